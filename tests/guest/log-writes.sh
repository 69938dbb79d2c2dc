#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Record a workload with dm-log-writes, and check power cuts at every flush.
# `make test-log-writes` runs this for longer.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

blocks=1024
modprobe dm-log-writes

# try KIND STEPS [MKFS-OPTION]...
try()
{
	kind=$1 count=$2
	shift 2
	blkdiscard "$DISK"
	dmsetup create logged --table "0 $((blocks * 8 + 8)) log-writes $DISK $DISK2"
	mkfs.simplefs -qf -N 256 "$@" /dev/dm-0 $blocks
	crash-guest work /dev/dm-0 /mnt "$kind" "$seed" "$count" 0
	dmsetup remove logged
	crash-guest log "$DISK2" $blocks "${CUTS:-3}"
}

steps=${STEPS:-600}
for seed in $(seq "${SEEDS:-1}"); do
	try full "$steps"
	try bare "$steps" --bare
	try clones $((steps / 2)) -O reflink
	MOUNT_OPTIONS=discard try clones $((steps / 2)) -O reflink
done
