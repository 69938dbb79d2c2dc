#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Writeback is charged to the control group that dirtied the data, whoever syncs it.
# Commits, flushes and reads of metadata, which any task may wait for, are charged to none.
# A group's rename waits for its own data, and fails if that does.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

start_groups writer namer
image=$DISK
new_image 64M
mount_image
sh -c 'echo $$ >groups/writer/cgroup.procs &&
	dd if=/dev/zero of=/mnt/file bs=1M count=4 status=none'
sync
written=$(sed -n 's/.*wbytes=\([0-9]*\).*/\1/p' groups/writer/io.stat)

mkdir /mnt/dir
seq 100 | (cd /mnt/dir && xargs mkdir)
umount /mnt
mount_image
sh -c 'echo $$ >groups/namer/cgroup.procs && echo 3 >/proc/sys/vm/drop_caches &&
	mkdir /mnt/dir/100/new && /usr/bin/sync /mnt/dir/100 /mnt/file'
requests=$(grep '[rw]ios=[1-9]' groups/namer/io.stat || true)

modprobe dm-delay
sh -c 'echo $$ >groups/writer/cgroup.procs &&
	exec fstest flakey/replacing_in_a_group "$PWD/small" 8M'

stop_groups
[ "${written:-0}" -ge 4194304 ] || fail "the writer was charged ${written:-0} bytes"
[ -z "$requests" ] || fail "metadata was charged to a group: $requests"
umount /mnt
check_clean
