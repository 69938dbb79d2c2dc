#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# A sync does not wait for a file that replaces another in a group with a limit on its writes.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

limit_writes()
{
	echo "$(cat "/sys/block/${DISK##*/}/dev") wbps=$1" >groups/writer/io.max
}

start_groups writer
if [ ! -e groups/writer/io.max ]; then
	stop_groups
	echo "the kernel cannot limit a group's I/O"
	exit 77
fi
image=$DISK
new_image 64M
mount_image
# The rename keeps its own directory locked.
mkdir /mnt/dir
touch /mnt/file /mnt/dir/log

limit_writes 4096
sh -c 'echo $$ >groups/writer/cgroup.procs &&
	dd if=/dev/zero of=/mnt/new bs=1M count=2 status=none && mv /mnt/new /mnt/file' &
until grep -q '^file_writeback [1-9]' groups/writer/memory.stat; do
	sleep 0.1
done

# The limit is lifted once the bystander's sync has returned, or after 20 seconds.
(echo line >>/mnt/dir/log && /usr/bin/sync /mnt/dir/log && touch synced) &
tries=200
until [ -e synced ] || [ $((tries -= 1)) = 0 ]; do
	sleep 0.1
done
limit_writes max
wait
stop_groups

[ $tries -gt 0 ] || fail "a sync waited for another group's limit"
[ "$(stat -c %s /mnt/file)" = 2097152 ] || fail "the file was not replaced"
umount /mnt
check_clean
