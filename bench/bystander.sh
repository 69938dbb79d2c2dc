# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034,SC2153,SC2154
#
# The part "bystander". The disks for the removals and the lookup would take too
# long to fill in the guest, so bench/images makes them on the host.

# load IMAGE
load()
{
	blank /dev/vdb
	bench-image unpack "/images/$fs.$1" "$disk"
}

# removal ROW PIECES
removal()
{
	chosen "$1" || return 0
	for round in $(seq "$ROUNDS"); do
		if [ "$fs" = simplefs ]; then
			load "$1"
		else
			load empty
			prepare reserve-huge "$huge_mib" "$2"
		fi
		measure "$1" remove-huge "$huge_mib"
	done
}

first_lookup()
{
	chosen names || return 0
	load names
	for round in $(seq "$ROUNDS"); do
		measure names look-up "$names"
	done
}

# throttled MIB MIB_A_SECOND. The memory controller tells writeback whose data it has.
throttled()
{
	local root=/sys/fs/cgroup

	mountpoint -q $root || mount -t cgroup2 none $root
	echo +io +memory >$root/cgroup.subtree_control
	mkdir -p $root/limited
	echo "$(cat "/sys/block/${disk##*/}/dev") wbps=$(($2 << 20))" >$root/limited/io.max
	measure throttle throttle "$1" "$2" $root/limited/cgroup.procs $root/cgroup.procs
	rmdir $root/limited
	echo -io -memory >$root/cgroup.subtree_control
}

# This uses most of the disk, so it comes last.
trimmed()
{
	prepare make-gaps "$(scaled 1000)"
	measure trim trim "$(scaled 1000)"
}

upkeep()
{
	! chosen throttle || throttled 4 8
	workload remount '' remount "$(scaled 64)"
	! chosen trim || trimmed
}

on_images()
{
	# shellcheck source=/dev/null
	. /images/sizes
	for fs in $FS; do
		among "$fs" 'simplefs ext4 xfs' || continue
		echo "$part: $fs"
		removal huge 1
		removal pieces "$pieces"
		first_lookup
	done
}

part_bystander()
{
	! chosen huge pieces names || on_images
	slow_discard=1
	! chosen trim throttle remount || in_turns upkeep
}
