#!/bin/bash
# vm.sh PACKAGE IMAGE
# Builds the bootable qcow2, without a loop device or a mount of the image.
set -euo pipefail
package=$1 image=$2
here=$(realpath "$(dirname "$0")")
scratch=$(mktemp -d "$(realpath "$image").XXXXXX")
trap 'rm -rf --one-file-system "$scratch"' EXIT
root=$scratch/root disk=$scratch/disk
PATH=$PATH:/usr/sbin:/sbin

disk_mib=8192
packages=(linux-image-amd64 grub-pc-bin systemd-sysv systemd-resolved systemd-timesyncd udev dbus
    libpam-systemd e2fsprogs cloud-init cloud-guest-utils openssh-server sudo iproute2
    bash-completion less nano)

echo "Building $image. This takes a few minutes."
# The settings for the initramfs have to be there before the kernel is installed.
"$here/bootstrap.sh" "$package" "$root" --include="${packages[*]}" \
    --setup-hook="cp -r --no-preserve=mode,ownership '$here/vm/.' \"\$1\""

rm -f "$root"/etc/ssh/ssh_host_*
echo sosrig > "$root/etc/hostname"
ln -s ../run/systemd/resolve/stub-resolv.conf "$root/etc/resolv.conf"
chroot "$root" systemctl --quiet enable systemd-networkd
# Housekeeping that would wake up in the middle of a timed case.
chroot "$root" systemctl --quiet mask apt-daily{,-upgrade}.timer e2scrub_{all.timer,reap.service}
chroot "$root" grub-mkimage --format=i386-pc --prefix='(,msdos1)/boot/grub' \
    biosdisk part_msdos ext2 normal linux serial terminal > "$scratch/core.img"

# The boot sector loads GRUB from the gap before the only partition, which begins at 1 MiB.
truncate --size="${disk_mib}M" "$disk"
echo 'start=1MiB, type=linux, bootable' | sfdisk --quiet "$disk"
dd if="$root/usr/lib/grub/i386-pc/boot.img" of="$disk" bs=440 count=1 conv=notrunc status=none
dd if="$scratch/core.img" of="$disk" bs=512 seek=1 conv=notrunc status=none
mke2fs -q -t ext4 -L sosrig -d "$root" -E offset=$((1 << 20)) "$disk" "$((disk_mib - 1))M"

qemu-img convert -f raw -O qcow2 "$disk" "$scratch/image"
mv "$scratch/image" "$image"
