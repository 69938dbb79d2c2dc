#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Writeback is charged to the control group that dirtied the data, whoever syncs it.
# Commits, flushes and reads of metadata, which any task may wait for, are charged to none.
# Nor does a commit wait for a limited group's file that replaces another.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

mkdir groups
mount -t cgroup2 groups groups
if ! echo +io +memory >groups/cgroup.subtree_control; then
	echo "the kernel lacks the io or the memory controller"
	exit 77
fi
mkdir groups/writer
image=$DISK
new_image 64M
mount_image
sh -c 'echo $$ >groups/writer/cgroup.procs &&
	dd if=/dev/zero of=/mnt/file bs=1M count=4 status=none'
sync
written=$(sed -n 's/.*wbytes=\([0-9]*\).*/\1/p' groups/writer/io.stat)

mkdir groups/namer /mnt/dir
seq 100 | (cd /mnt/dir && xargs mkdir)
umount /mnt
mount_image
sh -c 'echo $$ >groups/namer/cgroup.procs && echo 3 >/proc/sys/vm/drop_caches &&
	mkdir /mnt/dir/100/new && /usr/bin/sync /mnt/dir/100 /mnt/file'
requests=$(grep '[rw]ios=[1-9]' groups/namer/io.stat || true)

# The limit is lifted once the bystander's sync has returned, or after 20 seconds.
number=$(cat "/sys/block/${DISK##*/}/dev")
echo "$number wbps=4096" >groups/writer/io.max
exec 3>>/mnt/dir/log
sh -c 'echo $$ >groups/writer/cgroup.procs &&
	dd if=/dev/zero of=/mnt/new bs=1M count=2 status=none && mv /mnt/new /mnt/file' &
until grep -q '^file_writeback [1-9]' groups/writer/memory.stat; do
	sleep 0.1
done
(echo line >&3 && /usr/bin/sync /mnt/dir/log && touch synced) &
tries=200
until [ -e synced ] || [ $((tries -= 1)) = 0 ]; do
	sleep 0.1
done
echo "$number wbps=max" >groups/writer/io.max
wait
exec 3>&-

modprobe dm-delay
sh -c 'echo $$ >groups/writer/cgroup.procs && exec fstest flakey/replacing_in_a_group "$PWD/small" 8M'

rmdir groups/writer groups/namer
echo -io -memory >groups/cgroup.subtree_control
[ "${written:-0}" -ge 4194304 ] || fail "the writer was charged ${written:-0} bytes"
[ -z "$requests" ] || fail "metadata was charged to a group: $requests"
[ $tries -gt 0 ] || fail "a sync waited for another group's limit"
[ "$(stat -c %s /mnt/file)" = 2097152 ] || fail "the file was not replaced"
umount /mnt
check_clean
