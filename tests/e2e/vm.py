"""Runs a shell script on a kernel that has ESP and VLANs: this one, or Debian's under QEMU.

The guest sees this machine's files, and has no network card. What it writes is lost, except in the
one folder that it is given. It is about fifteen times slower, so scripts leave slack in timing.
"""

import fcntl
import functools
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from rig import BUILD, ROOT, assert_sanitizers_quiet

CACHE = ROOT / "build/kernel"
MODULES = """virtio_pci 9pnet_virtio 9p overlay veth tun macvlan 8021q xfrm_user esp4 esp6 authenc
    echainiv seqiv des_generic cbc ctr gcm ghash-generic sha512_generic jitterentropy_rng
    drbg""".split()

PROBE = """ip xfrm state add src 192.0.2.1 dst 192.0.2.2 proto esp spi 256 \
        enc 'cbc(des3_ede)' 0x000102030405060708090a0b0c0d0e0f0001020304050607 &&
    ip xfrm state add src 2001:db8::1 dst 2001:db8::2 proto esp spi 256 \
        aead 'rfc4543(gcm(aes))' 0x000102030405060708090a0b0c0d0e0f00010203 128 &&
    ip link add a type veth peer name b && ip link add link a name v type vlan id 1"""

INIT = """#!/busybox sh
/busybox mkdir -p /bin /proc /host /changes /root
/busybox --install -s /bin
mount -t proc proc /proc
for module in /modules/*; do insmod "$module"; done
options=trans=virtio,version=9p2000.L,msize=512000
mount -t 9p -o "$options,ro,cache=loose" host /host
mount -t tmpfs tmpfs /changes
mkdir /changes/upper /changes/work
mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work overlay /root
mount -t proc proc /root/proc
mount -t sysfs sysfs /root/sys
mount -t devtmpfs devtmpfs /root/dev
mkdir -p /root/dev/shm /root/dev/pts
ln -s /proc/self/fd /root/dev/fd
mount -t devpts devpts /root/dev/pts
mount -t tmpfs tmpfs /root/run
mount -t 9p -o "$options" results "/root$folder"
exec switch_root /root /bin/sh -c '/bin/sh "$folder/.start"; echo o > /proc/sysrq-trigger; sleep 9'
"""


def _output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@functools.cache
def host_has_esp():
    probe = subprocess.run(["unshare", "-n", "sh", "-c", PROBE], capture_output=True, check=False)
    return probe.returncode == 0


def _download_kernel(folder):
    depends = _output("apt-cache", "depends", "linux-image-amd64").split()
    package = depends[depends.index("Depends:") + 1]
    _output("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", package, cwd=folder)
    return next(folder.glob("*.deb"))


def _unpack_kernel(folder):
    try:
        package = _download_kernel(folder)
    except (subprocess.CalledProcessError, ValueError):
        _output("apt-get", "-qq", "update")
        package = _download_kernel(folder)
    _output("dpkg-deb", "-x", package, folder)
    (modules,) = folder.glob("lib/modules/*")
    _output("/sbin/depmod", "-b", folder, modules.name)
    lines = _output("/sbin/modprobe", "-d", folder, "-S", modules.name, "--show-depends", "-a",
                    *MODULES).splitlines()
    needed = dict.fromkeys(line.split()[1] for line in lines if line.startswith("insmod"))
    return next(folder.glob("boot/vmlinuz-*")), list(map(Path, needed))


def _build_initramfs(tree, modules, archive):
    (tree / "modules").mkdir(parents=True)
    for position, module in enumerate(modules):
        shutil.copy(module, tree / "modules" / f"{position:03}-{module.name}")
    shutil.copy("/bin/busybox", tree)
    (tree / "init").write_text(INIT)
    (tree / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
    _output("cpio", "--quiet", "-o", "-H", "newc", "-O", archive, input=names, cwd=tree)


def _boot_files():
    """Made once, and again when this file changes."""
    kernel, initramfs = CACHE / "vmlinuz", CACHE / "initramfs"
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(CACHE / "lock", "w", encoding="ascii") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not initramfs.exists() or initramfs.stat().st_mtime < Path(__file__).stat().st_mtime:
            with tempfile.TemporaryDirectory(dir=CACHE) as name:
                scratch = Path(name)
                image, modules = _unpack_kernel(scratch)
                _build_initramfs(scratch / "tree", modules, scratch / "initramfs")
                image.replace(kernel)
                (scratch / "initramfs").replace(initramfs)
    return kernel, initramfs


def _qemu(folder):
    kernel, initramfs = _boot_files()
    share = "local,security_model=none,multidevs=remap"
    # The guest's clock runs on while it waits for a processor, so it goes before other tests.
    return ["nice", "-n", "-10", "qemu-system-x86_64",
            "-accel", "tcg", "-m", "2048", "-nodefaults", "-nic", "none",
            "-display", "none", "-serial", "stdio", "-no-reboot",
            "-kernel", kernel, "-initrd", initramfs,
            "-append", f'console=ttyS0 quiet panic=-1 mitigations=off folder="{folder}"',
            "-virtfs", f"{share},mount_tag=host,readonly=on,path=/",
            "-virtfs", f"{share},mount_tag=results,path={str(folder).replace(',', ',,')}"]


def run_with_kernel_esp(script, folder, timeout=900):
    """Runs `script` with `bash -e` as root, in `folder` and in a network namespace of its own.

    $BUILD is the sanitised build and $ROOT the checkout. Gives the exit status, and standard output
    and error together as `stdout`.
    """
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    variables = {"PATH": os.environ["PATH"], "BUILD": BUILD, "ROOT": ROOT}
    (folder / ".script").write_text(script)
    (folder / ".start").write_text(
        f"export {shlex.join(f'{name}={value}' for name, value in variables.items())}\n"
        f"cd {shlex.quote(str(folder))}\n"
        "unshare -n sh -c 'ip link set lo up && exec bash -e .script' > .output 2>&1 < /dev/null\n"
        "echo $? > .status\n")
    command = ["sh", folder / ".start"] if host_has_esp() else _qemu(folder)
    console = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                             errors="replace", timeout=timeout, check=False)
    assert (folder / ".status").exists(), console.stdout + console.stderr
    output = (folder / ".output").read_text(errors="replace")
    assert_sanitizers_quiet(output)
    return subprocess.CompletedProcess(script, int((folder / ".status").read_text()), output)
