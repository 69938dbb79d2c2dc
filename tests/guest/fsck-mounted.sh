#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The checker and a mounted image, and the module and a few of the fuzzer's images.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

mkfs.simplefs -q "$DISK" 16M
mount -t simplefs "$DISK" /mnt
echo text >/mnt/file
exits 8 "mounted" fsck.simplefs -y "$DISK"

# An open file with no name is an orphan, on a frozen disk too.
exec 3</mnt/file
rm /mnt/file
fsfreeze --freeze /mnt
exits 0 "clean" fsck.simplefs -n "$DISK"
fsfreeze --unfreeze /mnt
exec 3<&-

mount -o remount,ro /mnt
exits 0 "only checked" fsck.simplefs -a "$DISK"
umount /mnt

new_image 4M
mount_image
exits 8 "mounted" fsck.simplefs -y "$image"
umount /mnt

fuzz-guest 20
