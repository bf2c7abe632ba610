"""One boot of the qcow2, used as a lab would use it."""

import io
import json
import tarfile

import pytest

from appliance import Appliance, wait_until
from rig import ROOT


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    appliance = Appliance(ROOT / "build/sosrig.qcow2", tmp_path_factory.mktemp("vm"))
    try:
        appliance.wait_for_boot()
        appliance.as_root("systemctl is-system-running --wait")
        yield appliance
    finally:
        appliance.close()


def exported(rig, run=""):
    stream = io.BytesIO(rig.ssh(f"sosrig export {run}", text=False).stdout)
    with tarfile.open(fileobj=stream) as archive:
        return {member.name.partition("/")[2]: archive.extractfile(member).read()
                for member in archive if member.isfile()}


def passing_run(rig, flags=""):
    rig.ssh(f"sosrig run 19.1.1 {flags}")
    files = exported(rig)
    report = json.loads(files["report.json"])
    assert (report["ipsec"], [case["verdict"] for case in report["cases"]]) == ("kernel", ["pass"])
    assert files["19.1.1/wire.pcapng"] and files["report.html"]
    return report["cases"][0]


def states(rig):
    return {run["run"]: run["state"] for run in json.loads(rig.ssh("sosrig runs --json").stdout)}


def service(rig, setting):
    return rig.ssh(f"systemctl show --value -p {setting} sosrigd").stdout.strip()


def test_an_unprivileged_user_runs_a_case_and_exports_it(rig):
    assert rig.ssh("id -Gn").stdout.split() == ["lab", "sosrig"]
    for forbidden in ["sudo -n true", "cat /etc/sosrig/sosrig.yaml", "ls /var/lib/sosrig"]:
        assert not rig.succeeds(forbidden), forbidden
    assert rig.ssh("sosrig status", user="admin", check=False).returncode != 0
    assert passing_run(rig)["bench"] == "virtual"


def test_the_doctor_finds_nothing_wrong(rig):
    rig.ssh("sosrig doctor")
    rig.as_root("sosrig doctor")


def test_the_image_has_no_password_and_no_keys_of_its_own(rig):
    hashes = rig.as_root("cut -d: -f2 /etc/shadow").splitlines()
    assert hashes and all(entry and set(entry) <= set("!*") for entry in hashes)
    seed_read = int(rig.ssh("stat -c %Y /var/lib/cloud/instances").stdout)
    made = rig.ssh("stat -c %Y /etc/ssh/ssh_host_*_key").stdout.split()
    assert made and all(int(time) >= seed_read for time in made)


def test_a_ue_outside_the_vm_passes_through_two_network_cards(rig):
    for _ in range(2):
        case = passing_run(rig, "--bench rack --isolated")
        assert case["bench"] == "rack" and case["media"][0]["sent"] > 0
    assert rig.succeeds("ip link show eth1 && ip link show eth2")


def test_a_reload_keeps_the_daemon(rig):
    daemon = service(rig, "MainPID")
    rig.as_root("sh -c 'echo \"  added:\" >> /etc/sosrig/sosrig.yaml && systemctl reload sosrigd'")
    wait_until(lambda: "added" in rig.ssh("sosrig status").stdout, "the new bench")
    assert service(rig, "MainPID") == daemon


def test_results_outlive_a_killed_daemon_and_a_reboot(rig):
    passing_run(rig)
    finished = max(states(rig))
    results = exported(rig, finished)

    doomed = int(rig.ssh("sosrig run 19.5.8 --repeat 9 --bench rack --isolated --detach").stdout)
    wait_until(lambda: not rig.succeeds("ip link show eth2"), "the run to take its cards")
    rig.as_root("systemctl kill --kill-whom=main --signal=KILL sosrigd")
    wait_until(lambda: service(rig, "NRestarts") == "1" and rig.succeeds("sosrig status"),
               "systemd to restart the daemon")
    assert states(rig)[doomed] == "interrupted"
    passing_run(rig)
    passing_run(rig, "--bench rack --isolated")

    before = states(rig)
    rig.ssh("sudo systemctl reboot", user="admin", check=False)
    rig.wait_for_boot(count=2)
    wait_until(lambda: rig.succeeds("sosrig status"), "the service")
    assert states(rig) == before and exported(rig, finished) == results


def test_installing_the_package_again_restarts_the_service_and_keeps_everything(rig):
    daemon, before = service(rig, "MainPID"), states(rig)
    with max(ROOT.glob("build/sosrig_*.deb")).open("rb") as package:
        rig.ssh("cat > sosrig.deb && sudo dpkg -i sosrig.deb", user="admin", stdin=package)
    assert service(rig, "MainPID") not in (daemon, "0")
    assert states(rig) == before and "rack" in rig.ssh("sosrig status").stdout
