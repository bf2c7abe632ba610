"""A stand-in for a packet core: a router between the rig's bearers and a UE one hop away.

    rig ── ims, sos ── core ── radio (MTU 1280) ── UE

The rig runs in the core's namespace, as it would on a host that it shares with a real core.
"""

import ctypes
import os
import shlex
import subprocess
from dataclasses import dataclass

from rig import reference_ue

CLONE_NEWNET = 0x40000000
MTU = 1280
SETNS = ctypes.CDLL(None).setns


@dataclass
class Bearer:
    pcscf: str
    gateway: str
    pool: str
    router: str
    ue: str


# An IPv6 UE picks any address in its /64.
BEARERS = {
    4: (Bearer("192.0.2.2/30", "192.0.2.1", "198.51.100.0/24", "198.51.100.1", "198.51.100.77"),
        Bearer("192.0.2.6/30", "192.0.2.5", "203.0.113.0/24", "203.0.113.1", "203.0.113.78")),
    6: (Bearer("2001:db8:1::2/64", "2001:db8:1::1", "2001:db8:a::/64", "2001:db8:a::1",
               "2001:db8:a:0:9c41:7eff:fe02:b3d5"),
        Bearer("2001:db8:2::2/64", "2001:db8:2::1", "2001:db8:b::/64", "2001:db8:b::1",
               "2001:db8:b:0:51aa:c3ff:fe90:17")),
}


class Namespace:
    """Lasts as long as a process that waits in it for its input to end."""

    def __init__(self):
        self.holder = subprocess.Popen(["unshare", "-n", "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.holder.stdout.readline()
        self.path = f"/proc/{self.holder.pid}/ns/net"
        self.shell("ip link set lo up; echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad")

    def enter(self):
        """For a child process, as its preexec_fn."""
        assert SETNS(os.open(self.path, os.O_RDONLY), CLONE_NEWNET) == 0

    def shell(self, script):
        return subprocess.run(["nsenter", f"--net={self.path}", "sh", "-ec", script], check=True,
                              stdout=subprocess.PIPE, text=True).stdout

    def close(self):
        self.holder.communicate()


class Core:
    def __init__(self, ip):
        self.bearers = BEARERS[ip]
        self.router, self.ue = Namespace(), Namespace()
        self.router.shell(f"""
            echo 1 > /proc/sys/net/ipv4/ip_forward
            echo 1 > /proc/sys/net/ipv6/conf/all/forwarding
            ip link add radio mtu {MTU} up type veth peer radio mtu {MTU} netns {self.ue.holder.pid}
            nft add table inet core
            nft add chain inet core through '{{ type filter hook forward priority 0; }}'""")
        self.ue.shell("ip link set radio up")
        for bearer in self.bearers:
            self.router.shell(f"ip address add {bearer.router}/{self.length} dev radio")
            self.add_ue_address(bearer.ue)
        self.ue.shell(f"ip route add default via {self.bearers[0].router}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.router.close()
        self.ue.close()

    @property
    def length(self):
        return self.bearers[0].pool.split("/")[1]

    def add_ue_address(self, address):
        self.ue.shell(f"ip address add {address}/{self.length} dev radio")

    def add_rule(self, rule):
        """An nftables rule for what the core forwards."""
        self.router.shell(f"nft add rule inet core through {shlex.quote(rule)}")

    def counted(self):
        """The packets that all `counter` statements have seen."""
        words = self.router.shell("nft list chain inet core through").split()
        return sum(int(count) for word, count in zip(words, words[1:]) if word == "packets")

    def ue_command(self, *flags):
        return f"nsenter --net={self.ue.path} {reference_ue(*flags)}"

    def configuration(self, state, shared=False, more=""):
        def attach(bearer, interface):
            return (f"{{attach: veth, interface: {interface}, pcscf: '{bearer.pcscf}', "
                    f"gateway: '{bearer.gateway}', pool: '{bearer.pool}', ue: '{bearer.ue}'}}")

        normal, emergency = self.bearers
        sharing = f"{{attach: shared, pool: '{emergency.pool}', ue: '{emergency.ue}'}}"
        return f"""
format: 1
state: {state}
benches:
  routed:
    mtu: {MTU}
    {more}
    bearers:
      normal: {attach(normal, "ims")}
      emergency: {sharing if shared else attach(emergency, "sos")}
"""
