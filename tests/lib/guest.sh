# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# What the guest tests share. A test stops at its first failed command. A failed
# case of fstest only prints "not ok", so that the other cases still run.

set -eu
# shellcheck source=tests/lib/assert.sh
. /src/tests/lib/assert.sh

# What the helpers work on. A test may name a block device instead.
image=$TMP/disk.img

# kernel_is_before MAJOR MINOR
kernel_is_before()
{
	local major minor

	IFS=.- read -r major minor _ </proc/sys/kernel/osrelease
	[ $((major * 1000 + minor)) -lt $(($1 * 1000 + $2)) ]
}

# new_image [OPTION]... SIZE
new_image()
{
	[ -b "$image" ] || : >"$image"
	mkfs.simplefs -qf "$image" "$@"
}

mount_image()
{
	mount -t simplefs "$image" /mnt
}

# The image's magic, nblocks, ninodeblocks and ninodes.
superblock()
{
	{ od -An -tx4 -N4 "$image" && od -An -tu4 -j4 -N12 "$image"; } | xargs
}

# change_both FILE COMMAND [PLAIN_COMMAND]: xfs_io changes FILE, and ./expected to match.
change_both()
{
	xfs_io -c "$2" "$1" >/dev/null
	xfs_io -c "${3:-$2}" expected >/dev/null
	cmp expected "$1" || fail "$1 is wrong after '$2'"
}

# listing DIR: the path, mode, owner, time, target, size and link count of each file.
listing()
{
	/usr/bin/find "$1" -printf '%P %M %U %G %T@ %l' \( -type d -o -printf ' %s %n' \) \
		-printf '\n' | sort
}

# Every test ends with this.
check_clean()
{
	clean "$image"
}

# run_topic TOPIC[/CASE] [OPTION]... SIZE: run cases of fstest, each on a new image
# that is made with those options.
run_topic()
{
	local topic="$1"

	shift
	fstest "$topic" "$image" "$@" || echo "not ok $topic ($*)"
}

# start_groups NAME...: makes groups/NAME, control groups that are charged for their writeback.
start_groups()
{
	mkdir groups
	mount -t cgroup2 groups groups
	if ! echo +io +memory >groups/cgroup.subtree_control; then
		echo "the kernel lacks the io or the memory controller"
		exit 77
	fi
	(cd groups && mkdir "$@")
}

stop_groups()
{
	rmdir groups/*/
	echo -io -memory >groups/cgroup.subtree_control
}
