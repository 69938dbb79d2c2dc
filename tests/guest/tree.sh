#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# A real tree, a large file, a sparse one and a program, on a virtio disk.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

listing()
{
	/usr/bin/find "$1" -printf '%P %M %U %G %T@ %l' \( -type d -o -printf ' %s %n' \) \
		-printf '\n' | sort
}

cp -a /usr/include/linux .
image=$DISK
new_image 128M
mount_image
/usr/bin/cp -a linux /mnt/
cp /busybox/busybox /mnt/echo
same "a new program's output" "$(/mnt/echo hello)" hello
umount /mnt

mount_image
same "the program's output" "$(/mnt/echo again)" again
diff -r linux /mnt/linux
listing linux >before
listing /mnt/linux | diff before -
umount /mnt
check_clean

run_topic large 128M
