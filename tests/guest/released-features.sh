#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The module finds in the images of release 1.2 what they were made for, and changes it.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

# start NAME
start()
{
	echo "$1"
	xzcat "/src/tests/released/1.2/$1.img.xz" >"$image"
	mount_image
}

finish()
{
	umount /mnt
	check_clean
}

remount()
{
	finish
	mount_image
}

# blocks_with FLAG FILE...: for each file, how many blocks have that flag of FIEMAP.
blocks_with()
{
	local flag="$1" file sectors flags total

	shift
	for file; do
		xfs_io -r -c 'fiemap -v' "/mnt/$file" | awk '$NF ~ /^0x/ { print $4, $NF }' >extents
		total=0
		while read -r sectors flags; do
			[ $((flags & flag)) = 0 ] || total=$((total + sectors / 8))
		done <extents
		echo $total
	done | xargs
}

UNWRITTEN=0x800 SHARED=0x2000

# create_files COUNT: they must all be there after a new scan, beside the old ones.
create_files()
{
	local before

	before=$(find /mnt -type f | wc -l)
	for name in $(seq "$1"); do
		echo "$name" >"/mnt/new$name"
	done
	remount
	same "the count of files" "$(find /mnt -type f | wc -l)" $((before + $1))
	same "their text" "$(cat /mnt/new* | sort -n | xargs)" "$(seq "$1" | xargs)"
}

start full
exits 0 Synchronous_Updates /usr/bin/lsattr -l /mnt/program
exits 0 Synchronous_Directory_Updates /usr/bin/lsattr -ld /mnt/empty
finish

start gaps
create_files 40
same "the last inumber" "$(stat -c %i /mnt/new* | sort -n | tail -n 1)" 71
finish

start lazy
create_files 130
finish

start marks
same "the unwritten blocks" "$(blocks_with $UNWRITTEN deep past striped)" "2 4 5"
for file in past striped; do
	cp /mnt/$file expected
	change_both /mnt/$file 'pwrite 21000 100'
	remount
	cmp expected /mnt/$file
done
same "the unwritten blocks" "$(blocks_with $UNWRITTEN deep past striped)" "2 3 4"
finish

start converting
echo more | dd of=/mnt/long bs=4096 seek=$((39 * 1024)) conv=notrunc status=none
remount
for leaf in 0 1 38 39; do
	dd if=/mnt/long bs=4096 skip=$((leaf * 1024)) count=1 status=none
done | tr -d '\0' >text
same "the text" "$(xargs <text)" "kept more"
finish
same "the part converted" "$(long-range "$image")" all

start clones
same "the shared blocks" "$(blocks_with $SHARED source whole part echo late)" "9 9 3 4 0"
finish

# The block that changes has four users, and one of them is only in the log.
start cloning
same "the shared blocks" "$(blocks_with $SHARED source whole part echo late)" "9 9 5 4 5"
cat /mnt/source /mnt/whole /mnt/late >others
cp /mnt/part expected
change_both /mnt/part 'pwrite 5000 100'
remount
cmp expected /mnt/part
cat /mnt/source /mnt/whole /mnt/late | cmp others
same "the shared blocks" "$(blocks_with $SHARED source whole part echo late)" "9 9 4 4 5"
finish
