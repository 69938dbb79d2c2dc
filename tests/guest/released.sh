#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The module on the images of every release: each reads whole, on a read-only
# device and on a writable one, and then takes a write.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=tests/released/lib.sh
. /src/tests/released/lib.sh

for packed in /src/tests/released/*/*.img.xz; do
	echo "$packed"
	xzcat "$packed" >"$image"
	loop=$(losetup -f)
	losetup -r "$loop" "$image"
	mount -t simplefs -o ro "$loop" /mnt
	holds "$packed" /mnt
	free=$(stat -f -c %d /mnt)
	umount /mnt
	losetup -d "$loop"

	mount_image
	holds "$packed" /mnt
	case $packed in
	*/journal.*) orphans=1 ;;
	*) orphans=0 ;;
	esac
	same "the count of orphans freed" $(($(stat -f -c %d /mnt) - free)) $orphans
	echo new >/mnt/9
	umount /mnt
	check_clean
done
