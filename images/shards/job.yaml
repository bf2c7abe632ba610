# Every case in four pods, which write to one ReadWriteMany claim. Then, with that volume:
#   sosrig report shards/* --out merged
apiVersion: batch/v1
kind: Job
metadata:
  name: sosrig
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # A failed case is a result: it is not run again, and the other shards go on.
  backoffLimitPerIndex: 0
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: sosrig
          image: localhost/sosrig:latest
          imagePullPolicy: IfNotPresent
          command: [sh, -c]
          args:
            - k=$((JOB_COMPLETION_INDEX + 1)); exec sosrig run --all --shard "$k/4" --out "shards/$k"
          # Only a privileged pod may open /dev/net/tun without a device plugin.
          securityContext:
            privileged: true
          volumeMounts:
            - {name: results, mountPath: /results}
      volumes:
        - name: results
          persistentVolumeClaim:
            claimName: sosrig-results
