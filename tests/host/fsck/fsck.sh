#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317
#
# fsck.simplefs as a user runs it: on course images, on full images that a course
# tool has changed, and with each option.

here=$(realpath "$(dirname "$0")")
course_images=${COURSE_IMAGES:+$(realpath "$COURSE_IMAGES")}
# shellcheck source=tests/host/fsck/lib.sh
. "$here/lib.sh"

# check_images DIR: check and repair each image that DIR/expected.tsv lists.
check_images()
{
	local image verdict files file

	while IFS=$'\t' read -r image verdict _ _ files; do
		cat "$1/$image" >disk
		case $verdict in
		sound) says 0 'disk: clean' -n disk; says 0 'disk: clean' -y disk ;;
		refused) says 8 'disk: refused' -n disk; says 8 'disk: refused' -y disk ;;
		damaged) says 4 'disk: damaged' -n disk ;;
		esac
		cmp disk "$1/$image"
		[ "$verdict" = damaged ] || continue

		says 1 'disk: repaired' -y disk
		says 0 'disk: clean' -y disk
		course-read disk >/dev/null
		for file in $files; do
			cmp <(course-read disk "${file%%:*}") \
				<(course-read "$1/$image" "${file%%:*}")
		done
	done < <(tail -n +2 "$1/expected.tsv")
	test -e disk
}

test_samples()
{
	"$here/../course/samples.sh" samples
	check_images samples
}

if [ -n "$course_images" ]; then
	test_course_images()
	{
		check_images "$course_images"
	}
fi

test_each_user_gets_a_copy()
{
	data one 30000
	course-write disk format simplefs 40 add one create 2 set 2 size 30000 >/dev/null
	dd if=disk of=disk bs=32 skip=129 seek=130 count=1 conv=notrunc status=none
	says 1 'Inode 2, block 5: a shared block' -y disk
	course-read disk 1 | cmp - one
	course-read disk 2 | cmp - one
}

test_no_free_block()
{
	course-write disk format simplefs 4 add +8192 create 2 set 2 size 10 point 2 0 2 >/dev/null
	keeps disk says 4 'run fsck.simplefs -y' -p disk
	says 1 'Inode 2, block 2: there is no room for a copy' -y disk
	says 0 clean -n disk
}

# Inodes 1 to 3 are the table, the journal and the root; then 4 is dir, 5 is dir/kept, 6 is victim.
make_full()
{
	data kept 30000
	data text 4096
	rm -f disk
	mkfs.simplefs -q disk 100
	run disk 'mkdir dir' 'copyin kept dir/kept' 'copyin text victim' >/dev/null
	course-read disk 5 | cmp - kept
}

# adopts TEXT COMMAND...: change a full image with those commands of course-write.
# fsck must print the text and repair the image. It needs -y only if data is lost.
adopts()
{
	make_full
	course-write disk "${@:2}" >/dev/null
	says 4 "$1" -n disk
	if grep -qE 'Would harm|make the image bare' out; then
		keeps disk says 4 'run fsck.simplefs -y' -fp disk
		says 1 "$1" -y disk
	else
		says 1 "$1" -fp disk
	fi
	fsck.simplefs -n disk
	course-read disk >/dev/null
}

test_course_tool_adds()
{
	adopts 'a course tool added it' add kept
	holds 'lost+found/#7' kept
	adopts 'a course tool added it' create 32 write 32 0 text create 33
	holds 'lost+found/#32' text
	holds dir/kept kept
}

test_course_tool_changes()
{
	adopts 'a course tool changed it' write 6 4096 kept
	holds victim <(cat text kept)
	adopts 'a course tool changed it' set 6 size 10
	has out 'Harmed: Inode 6, block 1: "/victim": it is shorter'
	holds victim <(head -c 10 text)
	holds dir/kept kept
}

# The size goes from 32768 to 36864, and the new pointer lies in the indirect block.
# So only one bit of the inode changes, which fsck must not take for corruption.
test_course_tool_appends_a_block()
{
	make_full
	data eight 32768
	run disk 'copyin eight victim' >/dev/null
	course-write disk write 6 32768 text
	says 1 'a course tool changed it' -p disk
	holds victim <(cat eight text)
}

# The moved block lies inside the first run the first time, and past it the second.
test_course_tool_moves_a_block()
{
	make_full
	course-write disk move 5 7 99
	says 4 'Would harm: Inode 5' -fp disk

	make_full
	course-write disk move 5 0 98
	says 1 'a course tool changed it' -y disk
	course-write disk move 5 7 99
	says 4 'Would harm: Inode 5' -p disk
	says 1 'Harmed: Inode 5' -y disk
}

test_course_tool_deletes()
{
	adopts 'a course tool deleted it' delete 6
	has out 'the entry "victim" names inode 6, which is free'
	holds dir/kept kept
	adopts 'a course tool deleted it' delete 4
	holds 'lost+found/#5' kept
}

# The new file takes the inumber, and perhaps the very blocks, of what was deleted.
test_course_tool_replaces()
{
	local ino file

	for ino in 0 1 2 3 4; do
		for file in text kept; do
			adopts Inode delete $ino create $ino write $ino 0 $file
			has out 'full simplefs'
			holds 5 kept
			holds 6 text
			holds "$((ino ? ino : 7))" $file
		done
	done
}

test_course_tool_reformats()
{
	adopts 'reformatted' format simplefs 100 add kept add text add text add kept
	has out 'bare simplefs, 4/'
	holds 1 kept
	holds 3 text
	adopts 'reformatted' format simplefs 60
	has out 'bare simplefs, 0/768 inodes, 7/60 blocks'
}

test_foreign()
{
	truncate -s 2M disk
	mkfs.vfat disk >/dev/null
	keeps disk says 8 'this is not a SimpleFS image' -y disk
	says 8 'No such file' -y missing
	test ! -e missing
	says 8 'neither a file nor a block device' -n .
}

test_repartitioned()
{
	mkfs.simplefs -q disk 8M
	printf 'label: dos\n,\n' | sfdisk -q --wipe never disk
	cp disk before
	says 4 'a partition table of type dos' -p disk
	says 4 'a partition table of type dos' -y disk
	dd if=/dev/zero of=disk bs=4 count=1 conv=notrunc status=none
	says 4 'a partition table of type dos' -p disk
	cmp -i 4 disk before
}

test_short_device()
{
	make_full
	truncate -s -4096 disk
	keeps disk says 4 'a short device' -p disk
	says 1 'lower that to 99' -y disk
	holds dir/kept kept
}

# Once the device's size has changed, the journal is not where mkfs would put it.
test_lost_start_of_resized_device()
{
	local change

	for change in +1M -100K; do
		make_full
		truncate -s $change disk
		zero 0 2
		says 1 'write its copy' -y disk
		holds dir/kept kept
	done
}

# Three blocks of inodes are lost, including the attribute table's inode. So fsck
# must search the data area for the records.
test_lost_start_of_many_files()
{
	local first i

	mkdir -p tree/dir
	for i in {1..300}; do
		echo "$i" >"tree/dir/$i"
	done
	for first in 0 1; do
		rm -rf disk copy
		mkfs.simplefs -q -d tree disk 4M
		zero $first 8
		says 1 'restore it' -y disk
		run disk 'extract / copy'
		diff -r tree copy
	done
}

test_forgotten_offset()
{
	make_full
	cat <(head -c 8192 /dev/zero) disk >outer
	cp outer before
	says 8 'block 0 is blank' -y outer
	cmp outer before
}

test_repair_renews_the_copy()
{
	make_full
	truncate -s -4096 disk
	says 1 'lower that to 99' -y disk
	zero 0 1
	says 1 'repaired, 1 finding' -y disk
}

test_damaged_signature()
{
	make_full
	printf x | dd of=disk bs=1 seek=18 conv=notrunc status=none
	says 1 'full simplefs' -p disk
	holds dir/kept kept
}

# Two pointers that are off by the same have the sums of one wrong pointer, halfway between them.
test_two_wrong_pointers()
{
	local first

	data long $((40 * 4096))
	mkfs.simplefs -q disk 200
	run disk 'copyin long long' >/dev/null
	first=$(peek disk $((4096 + 4 * 32 + 8)))
	course-write disk move 4 0 199
	says 1 'a course tool changed it' -y disk
	course-write disk point 4 30 $((first + 30 + 17)) point 4 38 $((first + 38 + 17)) \
		super magic 0xf0f03411
	says 4 'Would harm: Inode 4' -p disk
	says 1 'Harmed: Inode 4' -y disk
	cmp -i $((31 * 4096)) -n $((7 * 4096)) <(run disk 'cat long') long
}

# A member of a mirror starts with the image, and has its own superblock in the last 64 KiB.
test_raid_member()
{
	mkfs.simplefs -q disk 8M
	truncate -s +64K disk
	printf '\xfc\x4e\x2b\xa9' | dd of=disk bs=1 seek=$((8 << 20)) conv=notrunc status=none
	course-write disk create 4
	keeps disk says 4 'a signature of type linux_raid_member' -y disk
}

# Block 37 holds the root's entries. A mount does not read it, so neither does -p.
test_preen_reads_as_a_mount()
{
	make_full
	printf x | dd of=disk bs=1 seek=$((37 * 4096 + 4000)) conv=notrunc status=none
	says 0 clean -p disk
	says 4 'in this directory' -fp disk

	# A writer that finds the damage sets the flag that asks for a full check.
	if run disk 'mkdir new'; then false; fi
	says 4 'in this directory' -p disk
	says 1 'Harmed: Inode 3, block 1: "/"' -y disk
	holds dir/kept kept
}

make_damaged()
{
	rm -f "$1"
	course-write "$1" format simplefs 20 add +100 point 1 0 99 >/dev/null
}

test_in_use()
{
	make_damaged disk
	cp disk before
	exec 9<disk
	flock 9
	says 8 'in use' -y disk
	says 4 'only checked' -a disk
	says 4 'Inode 1, block 99: a pointer out of range' -n disk
	cmp disk before
}

test_several()
{
	bare good 20
	make_damaged $'bad\033'
	says 12 'good: clean' -n good $'bad\033' missing
	has out 'bad?: damaged, 1 finding'
	has out 'missing: refused'
}

test_options()
{
	bare disk 20
	says 0 clean -a -f -C -T disk
	says 0 clean -pC0 disk
	says 0 clean -C 3 -y disk
	says 0 Usage --help
	says 0 'fsck.simplefs ' --version
	says 16 'no device' -n
	says 16 'cannot go with' -n -y disk
	says 16 'invalid option' -Z disk
}

test_asks()
{
	make_damaged disk
	cp disk before
	says 4 damaged disk
	echo n | script -qec 'fsck.simplefs disk; echo status $?' /dev/null >out
	has out 'Repair as described?'
	has out 'status 4'
	cmp disk before
	echo y | script -qec 'fsck.simplefs disk; echo status $?' /dev/null >out
	has out 'status 1'
	says 0 clean -n disk
}

# Once the sentinel in inode 32 is gone, fsck must find an inode among the holes of the
# image file. It is so far from the others that it may be an earlier file system's.
test_sparse_table()
{
	mkfs.simplefs -q disk 64G
	printf '\1' | dd of=disk bs=32 seek=$((128 + 9999999)) conv=notrunc status=none
	says 0 clean -n disk
	dd if=/dev/zero of=disk bs=32 seek=$((128 + 32)) count=1 conv=notrunc status=none
	says 4 'the repair would guess' -p disk
	says 1 '"/lost+found/#9999999": it is a guess' -y disk
	says 0 clean -n disk
}

# Inode 32 starts a gap. With one bit wrong it is still no file.
test_bit_in_a_gap()
{
	local bit

	mkfs.simplefs -q -N 200 gap 2M
	run gap 'mkdir '{1..70} 'rm '{1..69}
	same "$(peek gap $((4096 + 32 * 32 + 4)))" $((0x454c4f48))
	for bit in '\1' '\2'; do
		cp gap disk
		printf %b "$bit" | dd of=disk bs=32 seek=$((128 + 32)) conv=notrunc status=none
		says 1 '' -pf disk
		says 0 clean -n disk
		same "$(run disk 'ls')" "$(run gap 'ls')"
	done
}

# The disk has no room to copy the clones, so each repair must keep them shared.
test_clones()
{
	local name

	mkfs.simplefs -q -O reflink disk 2M
	data one 409600
	run disk 'copyin one one' 'clone one '{two,three,four,five,six}
	says 0 'blocks, 100 of them shared' -p disk
	says 0 '' -n --json disk
	same "$(jq -c '.[0] | [.shared_blocks, .used_blocks < 200]' out)" '[100,true]'

	zero "$(peek disk 124)" 1
	zero 0 1
	says 1 'turn on the features sums and reflink' -y --json disk
	same "$(jq -r '.[0].findings[].code' out | grep -E 'shar|reflink' | xargs)" \
		'sharing-lost reflink-lost'
	same "$(jq -c '.[0] | [.shared_blocks, .notes]' out)" '[100,[]]'
	run disk 'clone six seven'
	for name in one six seven; do
		holds $name one
	done
}

run_cases
