#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# timeout: 300
#
# The same seeded operations on tmpfs, the module and FUSE. After each run the
# module and FUSE trade images, and each must see exactly what the other left.
# For a longer run, set SEEDS to a list and STEPS to a number.

# shellcheck source=tests/lib/fuse.sh
. /src/tests/lib/fuse.sh

mount_both()
{
	mount -t simplefs "$for_module" module
	mount_fuse "$for_fuse"
}

unmount_both()
{
	umount module
	unmount_fuse "$for_fuse"
	for image in "$for_module" "$for_fuse"; do
		check_clean
	done
}

# start [MKFS-OPTION]...
start()
{
	for_module=one.img for_fuse=other.img
	mkfs.simplefs -q "$@" "$for_module" 64M
	mkfs.simplefs -q "$@" "$for_fuse" 64M
	mount -t tmpfs -o mode=777 tmpfs tmpfs
	mount_both
	[ "${1-}" = --bare ] || chmod 777 module fuse
}

trade()
{
	sync -f module
	differential --list module >module.list
	differential --list fuse >fuse.list
	unmount_both
	set -- "$for_module" "$for_fuse"
	for_module=$2 for_fuse=$1
	mount_both
	differential --list fuse >list
	same_files "FUSE reads the module's image differently" module.list list
	differential --list module >list
	same_files "the module reads FUSE's image differently" fuse.list list
}

finish()
{
	unmount_both
	umount tmpfs
}

umask 0
steps=${STEPS:-500}
for seed in ${SEEDS:-1}; do
	start
	differential "${seed}0" "$steps" tmpfs module fuse
	trade
	differential "${seed}1" "$steps" tmpfs module fuse
	# Without tmpfs: our own limits, and on 6.1 the user attributes.
	differential "${seed}2" "$steps" module fuse
	trade
	finish

	# Without FUSE: O_TMPFILE.
	start
	differential "${seed}3" "$steps" tmpfs module
	finish

	start -O reflink
	differential --clones "${seed}6" $((steps / 2)) tmpfs module fuse
	trade
	differential --clones "${seed}7" $((steps / 4)) tmpfs module fuse
	finish

	# Without FUSE: clones of whole sparse files.
	start -O reflink
	differential --clones "${seed}8" $((steps / 2)) tmpfs module
	finish

	start --bare
	differential --bare "${seed}4" $((steps / 2)) tmpfs module fuse
	differential --bare "${seed}5" $((steps / 2)) module fuse
	finish
done
