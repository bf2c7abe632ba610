"""INVITE to 100 Trying: the rig, Kamailio and SIPp answer the same caller over a veth pair."""

import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

from rig import ROOT, SOSRIG

CALLER = f"{sys.executable} {shlex.quote(str(Path(__file__).with_name('caller.py')))}"
LOCAL, REMOTE = "198.51.100.10", "198.51.100.1"

KAMAILIO = f"""
children=1
disable_tcp=yes
auto_aliases=no
dns=no
listen=udp:{REMOTE}:5060
loadmodule "tm.so"
request_route {{
    if (method == "ACK") {{ t_check_trans(); exit; }}
    t_newtran();
    if (method == "INVITE") {{ t_reply("100", "Trying"); t_reply("180", "Ringing"); }}
    t_reply("200", "OK");
}}
"""


def _sipp_answer(status):
    tag = "" if status.startswith("100") or status.endswith("Bye") else ";tag=psap"
    return (f"<send><![CDATA[\nSIP/2.0 {status}\n[last_Via:]\n[last_From:]\n[last_To:]{tag}\n"
            "[last_Call-ID:]\n[last_CSeq:]\nContent-Length: 0\n\n]]></send>\n")


SIPP = ('<?xml version="1.0"?>\n<scenario name="psap">\n<recv request="INVITE"/>\n'
        + "".join(map(_sipp_answer, ("100 Trying", "180 Ringing", "200 OK")))
        + f'<recv request="ACK"/>\n<recv request="BYE"/>\n{_sipp_answer("200 Bye")}</scenario>\n')


def _against(server, folder):
    """Ending the process namespace ends the server."""
    subprocess.run(["unshare", "--net", "--mount", "--pid", "--fork", "bash", "-ec", f"""
        mount -t tmpfs tmpfs /run
        ip netns add ue
        ip link add psap type veth peer name ue netns ue
        ip address add {REMOTE}/24 dev psap && ip link set psap up && ip link set lo up
        ip -n ue address add {LOCAL}/24 dev ue && ip -n ue link set ue up
        {server} > server.log 2>&1 < /dev/null &
        sleep 2
        ip netns exec ue {CALLER} delays.json {LOCAL} {REMOTE}"""], cwd=folder, check=True)
    return json.loads((folder / "delays.json").read_text())


def of_kamailio(folder):
    """Unpacked, not installed: installing it would start a SIP server on this machine."""
    root = ROOT / "build/kamailio"
    if not (root / "usr").exists():
        root.mkdir(exist_ok=True)
        subprocess.run("apt-get -qq -o APT::Sandbox::User=root download kamailio && dpkg-deb -x *.deb .",
                       shell=True, cwd=root, check=True)
    (folder / "kamailio.cfg").write_text(KAMAILIO)
    (modules,) = root.glob("usr/lib/*/kamailio/modules")
    return _against(f"LD_LIBRARY_PATH={modules.parent} {root}/usr/sbin/kamailio -DD -E -m 256 "
                    f"-f {folder}/kamailio.cfg -L {modules} -Y {folder}", folder)


def of_sipp(folder):
    (folder / "psap.xml").write_text(SIPP)
    return _against(f"sipp -sf psap.xml -i {REMOTE} -p 5060 -nostdin", folder)


def of_rig(folder):
    result = folder / "rig.json"
    ue = (f'read -r action; echo ok; {CALLER} {result}.new "$SOSRIG_SOS_ADDR" "$SOSRIG_SOS_PCSCF"; '
          f"touch {result}.new; mv {result}.new {result}; while read -r action; do echo ok; done")
    with subprocess.Popen([SOSRIG, "serve", "--out", folder / "serve", "--ue-command", ue],
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as rig:
        print("power-on", file=rig.stdin, flush=True)
        while not result.exists() and rig.poll() is None:
            time.sleep(0.5)
        rig.communicate("quit\n")
    return json.loads(result.read_text())
