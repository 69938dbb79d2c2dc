#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# timeout: 900
#
# overlayfs, with both of its layers on simplefs.

# shellcheck source=tests/guest/programs/lib.sh
. "${0%/*}/lib.sh"

mount_overlay()
{
	mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work,index=on,redirect_dir=on \
		overlay merged
}

change()
{
	echo more >>"$1/Makefile"
	chmod 600 "$1/COPYING"
	rm -r "$1/qemu" "$1/tests/run"
	mkdir "$1/qemu"
	mv "$1/Documentation" "$1/tests/manual"
	mv "$1/scripts/lib.sh" "$1/moved"
}

modprobe overlay
copy_project lower
cp -a lower "$TMP/original"
cp -a lower "$TMP/changed"
mkdir upper work merged
mount_overlay
change merged
change "$TMP/changed"
umount merged

remount
mount_overlay
diff -r "$TMP/changed" merged
diff -r "$TMP/original" lower
same "the whiteout" "$(stat -c '%F %t:%T' upper/tests/run)" "character special file 0:0"
umount merged
# overlayfs logs each feature that it misses in the upper layer.
same "its remarks" "$(dmesg | grep overlayfs: || true)" ""
unmount
