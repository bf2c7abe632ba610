# Every case in four jobs, and one report. The runner must give its containers NET_ADMIN, NET_RAW,
# SYS_ADMIN and /dev/net/tun. Set SOSRIG_IMAGE to where you pushed the image.
default:
  image:
    name: $SOSRIG_IMAGE
    entrypoint: [""]

cases:
  stage: test
  parallel: 4
  script:
    - sosrig run --all --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --out "shards/$CI_NODE_INDEX"
  artifacts:
    when: always
    paths: [shards]

report:
  stage: .post
  when: always
  script:
    - sosrig report shards/* --out merged
  artifacts:
    when: always
    paths: [shards, merged]
    reports:
      junit: merged/junit.xml
