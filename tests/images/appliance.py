"""The VM image under QEMU, in a network namespace that stands for the lab.

Its first card leads only to the SSH port and to the UE's driver. The other two are cabled to the
taps ims0 and sos0 of the namespace, where a UE outside the VM has its addresses.
"""

import json
import shlex
import subprocess
import time

from rig import ROOT

CONFIGURATION = """\
format: 1
benches:
  virtual: {ipsec: kernel}
  rack:
    ipsec: kernel
    subscriber: {k: 000102030405060708090a0b0c0d0e0f, opc: 101112131415161718191a1b1c1d1e1f}
    bearers:
      normal: {attach: interface, interface: eth1, pcscf: 192.0.2.1/24}
      emergency: {attach: interface, interface: eth2, pcscf: 198.51.100.1/24}
    driver:
      command: bash -c 'exec 3<>/dev/tcp/203.0.113.100/7000; cat <&3 & cat >&3; kill $!'
"""

OUTSIDE_UE = """\
#!/bin/sh
export SOSRIG_IMS_ADDR=192.0.2.10 SOSRIG_IMS_PCSCF=192.0.2.1 SOSRIG_ACCESS=eutran \\
    SOSRIG_SOS_ADDR=198.51.100.10 SOSRIG_SOS_PCSCF=198.51.100.1 SOSRIG_IPSEC=auto \\
    SOSRIG_IMSI=001010123456789 SOSRIG_IMEI=001234567890128 SOSRIG_AKA=milenage \\
    SOSRIG_DOMAIN=ims.mnc001.mcc001.3gppnetwork.org \\
    SOSRIG_K=000102030405060708090a0b0c0d0e0f SOSRIG_OPC=101112131415161718191a1b1c1d1e1f
exec {program} 2>> ue.log
"""

LAB = """\
ip link set lo up
ip tuntap add ims0 mode tap && ip address add 192.0.2.10/24 dev ims0 && ip link set ims0 up
ip tuntap add sos0 mode tap && ip address add 198.51.100.10/24 dev sos0 && ip link set sos0 up
exec "$@"
"""


def wait_until(condition, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)


class Appliance:
    def __init__(self, image, folder):
        self.folder = folder
        self._run("qemu-img", "create", "-q", "-f", "qcow2", "-F", "qcow2", "-b", image, "disk")
        self._write_seed()
        (folder / "ue").write_text(
            OUTSIDE_UE.format(program=shlex.quote(str(ROOT / "build/sosrig-ue"))))
        (folder / "ue").chmod(0o755)
        self.qemu = subprocess.Popen(["unshare", "-n", "sh", "-ec", LAB, "sh", *self._machine()],
                                     cwd=folder, stdin=subprocess.DEVNULL)

    def _run(self, *command):
        subprocess.run(command, cwd=self.folder, check=True)

    def _write_seed(self):
        self._run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "test", "-f", "key")
        keys = [(self.folder / "key.pub").read_text().strip()]
        admin = {"name": "admin", "sudo": "ALL=(ALL) NOPASSWD:ALL", "ssh_authorized_keys": keys}
        settings = {"ssh_authorized_keys": keys, "users": ["default", admin],
                    "write_files": [{"path": "/etc/sosrig/sosrig.yaml", "permissions": "0600",
                                     "content": CONFIGURATION}]}
        (self.folder / "user-data").write_text("#cloud-config\n" + json.dumps(settings))
        (self.folder / "meta-data").write_text("instance-id: rig1\nlocal-hostname: rig1\n")
        self._run("genisoimage", "-quiet", "-r", "-V", "cidata", "-o", "seed.iso", "user-data",
                  "meta-data")

    @staticmethod
    def _machine():
        management = ("user,restrict=on,ipv6=off,net=203.0.113.0/24,hostfwd=tcp:127.0.0.1:2222-:22,"
                      "guestfwd=tcp:203.0.113.100:7000-cmd:./ue")
        cards = [management, "tap,ifname=ims0,script=no,downscript=no",
                 "tap,ifname=sos0,script=no,downscript=no"]
        return ["qemu-system-x86_64", "-accel", "tcg", "-m", "1024", "-nodefaults",
                "-display", "none", "-serial", "file:console.log",
                "-drive", "file=disk,if=virtio,cache=unsafe",
                "-drive", "file=seed.iso,if=virtio,format=raw,readonly=on",
                *(word for card in cards for word in ["-nic", f"{card},model=virtio-net-pci"])]

    def ssh(self, command, user="lab", check=True, text=True, stdin=subprocess.DEVNULL):
        """The host key that is met first must stay, across reboots too."""
        assert self.qemu.poll() is None, "QEMU has ended"
        done = subprocess.run(
            ["nsenter", "-n", "-t", str(self.qemu.pid), "ssh", "-F", "none", "-i", "key",
             "-p", "2222", "-o", "BatchMode=yes", "-o", "ConnectTimeout=20",
             "-o", "UserKnownHostsFile=known_hosts", "-o", "StrictHostKeyChecking=accept-new",
             "-o", "ControlMaster=auto", "-o", "ControlPath=ssh-%r", "-o", "ControlPersist=60",
             "-o", "ServerAliveInterval=20", f"{user}@127.0.0.1", command],
            cwd=self.folder, stdin=stdin, capture_output=True, text=text, timeout=300,
            check=False)
        assert not check or done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
        return done

    def as_root(self, command):
        return self.ssh(f"sudo {command}", user="admin").stdout.strip()

    def succeeds(self, command):
        return self.ssh(command, check=False).returncode == 0

    def wait_for_boot(self, count=1):
        console = self.folder / "console.log"
        wait_until(lambda: console.exists() and console.read_bytes().count(b" login:") >= count,
                   f"a login prompt in {console}")
        wait_until(lambda: self.succeeds("true"), "SSH")

    def close(self):
        self.qemu.kill()
        self.qemu.wait()
