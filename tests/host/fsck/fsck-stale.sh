#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317
#
# fsck.simplefs on disks that hold stale metadata: from before a resize, from an
# earlier file system, or from an image inside a file.

# shellcheck source=tests/host/fsck/lib.sh
. "$(dirname "$0")/lib.sh"

uuid=01234567-89ab-4cde-8f01-23456789abcd

# make_files DIR COUNT: files f1 and up, each of another length.
make_files()
{
	local i

	mkdir -p "$1"
	for ((i = 1; i <= $2; i++)); do
		printf "$1 %$((i * 300))d\n" $i >"$1/f$i"
	done
}

# has_tree DIR: the image has exactly the files in DIR.
has_tree()
{
	rm -rf copy
	run disk 'extract / copy' >/dev/null
	diff -r "$1" copy
}

# repairs_exactly: once the first block of inodes is lost, -p brings back every file.
repairs_exactly()
{
	run disk 'extract / was' >/dev/null
	zero 1 1
	says 1 'restore it from its copy' -p disk
	lacks out 'Harmed\|guess'
	has_tree was
}

# flash IMAGE: copy it to the disk, but for its blocks of zeros.
flash()
{
	dd if="$1" of=disk bs=4096 conv=sparse,notrunc status=none
}

# flip BYTE: flip the lowest bit of that byte of the disk.
flip()
{
	printf '%b' "\\0$(printf %o $(($(peek disk "$1") & 255 ^ 1)))" |
		dd of=disk bs=1 seek="$1" conv=notrunc status=none
}

test_resized_then_lost_inodes()
{
	make_files tree 20
	mkfs.simplefs -q -d tree disk 4M
	resize.simplefs -q -N 30000 disk 8M
	run disk 'rm f1' 'rm f2' 'copyin tree/f20 later' >/dev/null
	repairs_exactly
}

# A longer inode table moves the records. Their old copy verifies, and may have older modes.
test_resized_then_lost_records()
{
	local old new

	make_files tree 40
	chmod 4755 tree/f9
	mkfs.simplefs -q -d tree disk 8M
	old=$(peek disk $((4096 + 32 + 12)))
	cp disk unresized
	resize.simplefs -q -N 50000 disk 8M
	new=$(peek disk $((4096 + 32 + 12)))
	[ "$old" != "$new" ]
	resize.simplefs -q -N 128 disk 8M
	# Release 1.1 left the old copy in place.
	dd if=unresized of=disk bs=4096 skip="$old" seek="$old" count=1 conv=notrunc status=none
	zero "$new" 1
	keeps disk says 4 'run fsck.simplefs -y' -p disk
	says 1 '"/f9": its owner, mode, times' -y disk
	has <(run disk 'ls f9') -rw-------
}

# The old journal and the old place of the root have the name too, until they are zeroed.
test_resize_leaves_no_old_copies()
{
	mkdir tree
	touch tree/peculiar
	mkfs.simplefs -q -d tree disk 16M
	resize.simplefs -q disk 8M
	same "$(grep -aoc peculiar disk)" 1
}

test_formatted_with_the_old_uuid()
{
	local seed

	make_files old 40
	make_files new 1
	mkfs.simplefs -q -U $uuid -d old disk 4M
	seed=$(peek disk 120)
	mkfs.simplefs -q -U $uuid -d new disk
	[ "$(peek disk 120)" != "$seed" ]
	repairs_exactly
}

# Both images are reproducible, so they have one seed, and all of the old one verifies.
test_flashed_over_an_earlier_build()
{
	make_files old 150
	make_files new 2
	SOURCE_DATE_EPOCH=1 mkfs.simplefs -q -U $uuid -d old disk 8M
	SOURCE_DATE_EPOCH=1 mkfs.simplefs -q -U $uuid -d new image 8M
	flash image
	says 0 clean -n disk
	has_tree new

	# The sentinel is lost too, so nothing says that the old inodes are not in use.
	zero 1 1
	keeps disk says 4 'the repair would guess' -p disk
	says 1 'ignore them. That is a guess.' -y disk
	has_tree new
}

test_flashed_over_other_data()
{
	local i commands=()

	make_files tree 2
	mkfs.simplefs -q -d tree image 4M
	data disk $((4 << 20))
	flash image
	says 0 clean -n disk
	for i in {1..300}; do
		commands+=("mkdir d$i")
		mkdir tree/d"$i"
	done
	run disk "${commands[@]}"
	says 0 clean -n disk
	has_tree tree
}

# The sentinel's block and the attribute table's own record are lost, but the table's inode
# still tells how far the records reach.
lose_both_ends()
{
	zero "$(peek disk $((4096 + 32 + 8)))" 1
	zero 2 1
}

test_lost_both_ends_over_other_data()
{
	make_files tree 140
	mkfs.simplefs -q -d tree image 8M
	data disk $((8 << 20))
	flash image
	lose_both_ends
	says 1 'derived from its record' -y disk
	same "$(grep -c 'it is gone' out || true)" 0
}

test_lost_both_ends_over_older_files()
{
	make_files old 300
	make_files new 130
	mkfs.simplefs -q -d old disk 24M
	mkfs.simplefs -q -d new image 24M
	flash image
	lose_both_ends
	says 1 'keep them. That is a guess.' -y disk
}

# One bad pointer does not show that the files around it are older than the file system.
test_distant_files_of_a_course_tool()
{
	make_files tree 1
	mkfs.simplefs -q -d tree disk 4M
	course-write disk create 32 delete 32 create 60 write 60 0 tree/f1 \
		create 61 write 61 0 tree/f1 point 61 0 99999
	says 1 'keep them' -y disk
	holds 'lost+found/#60' tree/f1
}

test_holds_its_own_backup()
{
	make_files tree 20
	mkfs.simplefs -q -d tree disk 4M
	cp disk backup
	resize.simplefs -q -M backup
	run disk 'copyin backup backup' 'rm f10' 'rm f11' >/dev/null
	repairs_exactly
}

# The journal has moved past the inner image's, which a search meets first.
test_holds_another_image()
{
	make_files tree 2
	mkfs.simplefs -q sparse 200K
	cp --sparse=never sparse tree/inner
	mkfs.simplefs -q -d tree disk 2M
	resize.simplefs -q disk 32M
	zero 0 2
	keeps disk says 4 'the repair would guess' -fp disk
	says 1 '"/inner": it is a guess' -y disk
	has_tree tree
}

# The inner journal lies just where that of an image of the whole disk would.
test_forgotten_offset()
{
	truncate -s 100M disk
	mkfs.simplefs -q --offset 1M disk 90M
	same "$((256 + $(peek disk $(((1 << 20) + 124)))))" 2561
	keeps disk says 8 'refused' -y disk
}

test_lost_superblock_and_header()
{
	make_files tree 3
	mkfs.simplefs -q -d tree disk 4M
	zero "$(peek disk 124)" 1
	zero 0 1
	says 1 'has no copy' -y disk
	has_tree tree
}

test_lost_superblock_and_a_bit_of_the_header()
{
	make_files tree/dir 20
	mkfs.simplefs -q -d tree disk 4M
	flip $(($(peek disk 124) * 4096 + 200))
	zero 0 1
	says 1 "one bit of the journal's header" -y disk
	lacks out 'one bit of th\(is block\|e record\)'
	has_tree tree
}

# Release 1.1 kept no copy of the attribute table's inode, so only a search finds the records.
test_lost_inodes_of_release_1_1()
{
	xz -dc "$top/tests/released/1.1/full.img.xz" >disk
	zero 1 1
	keeps disk says 4 'the repair would guess' -p disk
	says 1 '' -y --json disk
	jq '.[0].findings[] | select(.code == "inode-from-search").guess' out >guesses
	same "$(uniq guesses)" true
	has <(jq -r '.[0].notes[].code' out) guessed-file
}

# The harmed files' directory is the last of many names. Looking that name up again
# for each file would take time in proportion to the square of their number.
test_long_list_of_harmed_files()
{
	mkdir -p tree/z
	seq -f tree/%0200g 8000 | xargs touch
	seq -f tree/z/%g 8000 | xargs -n 500 sh -c 'echo | tee "$@"' sh >/dev/null
	mkfs.simplefs -q -d tree disk
	truncate -s 12M disk
	(ulimit -t 1 && says 4 damaged -n disk)
	(($(grep -c 'Would harm.*"/z/' out) > 6000))
}

# A block of records has missed a write, and still has that of a deleted clone.
test_stale_record_of_a_clone()
{
	local records

	mkfs.simplefs -q -O reflink disk 400
	data old 16384
	data new 1200000
	run disk 'copyin /dev/null '{1..30}.empty 'copyin old old' 'clone old twin' 'rm twin' >out
	records=$(peek disk $((4096 + 32 + 12)))
	cp disk earlier
	# Another file takes the blocks, and it is cloned too.
	run disk 'rm old'
	run disk 'copyin new 1.empty' 'clone 1.empty 2.empty' >out
	dd if=earlier of=disk bs=4096 skip="$records" seek="$records" count=1 conv=notrunc \
		status=none
	says 4 'deleted since' -p disk
	says 1 'deleted since' -y disk
	holds 1.empty new
}

run_cases
