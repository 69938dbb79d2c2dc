#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317
#
# resize.simplefs on files. tests/guest/grow.sh has mounts and devices.

# shellcheck source=tests/host/tools/lib.sh
. "$(dirname "$0")/lib.sh"

# has_blocks IMAGE COUNT: by its superblock, and by its length.
has_blocks()
{
	same "$(peek "$1" 4) $(stat -c %s "$1")" "$2 $(($2 * 4096))"
	clean "$1"
}

test_whole_life()
{
	local at=(--offset 1M) least

	make_tree
	tar -C tree --posix --sparse --xattrs --acls --atime-preserve=system -czf tree.tgz .
	head -c 1M <(yes) >image
	mkfs.simplefs -q "${at[@]}" -d tree.tgz image
	resize.simplefs "${at[@]}" image 1G | grep -x 'The image now has 262144 blocks.*'
	same "$(stat -c %s image)" $((1025 << 20))
	least=$(resize.simplefs "${at[@]}" -P image)
	resize.simplefs -q "${at[@]}" -M image
	same "$(stat -c %s image)" $(((256 + least) * 4096))
	cmp -n 1M image <(yes)
	clean image "${at[@]}"
	tail -c +$((1 + (1 << 20))) image >alone
	same-tree alone tree
	simplefs "${at[@]}" -c 'extract / out' image
	same-tree alone out
}

test_fills_its_file()
{
	mkfs.simplefs -q image 100
	resize.simplefs image | grep already
	truncate -s 8M image
	resize.simplefs image
	has_blocks image 2048
	resize.simplefs image 2M
	has_blocks image 512
	resize.simplefs -N 1000 image
	same "$(peek image 12)" 1024
}

test_too_small()
{
	local least

	mkdir tree
	data tree/file 900000
	mkfs.simplefs -q -d tree image 8M
	least=$(resize.simplefs -P -N 128 image)
	keeps image fails "least that will do is $least " resize.simplefs image $((least - 1))
	keeps image fails "least that will do is $least " resize.simplefs image 0
	resize.simplefs image "$least"
	has_blocks image "$least"
	same-tree image tree
	resize.simplefs -M image | grep already
}

test_least_may_be_longer()
{
	mkfs.simplefs -q image 100
	resize.simplefs -M -N 12800 image
	has_blocks image 127
	same "$(peek image 12)" 12800
}

# This image was left by a crash while a large file was open and unlinked.
test_least_leaves_out_orphans()
{
	xz -dc "$top/tests/released/1.0/journal.img.xz" >image
	resize.simplefs -M -N 128 image
	has_blocks image 65
}

# share_after_minimum SIZE: the table's share of the image, in hundredths, with such a file.
share_after_minimum()
{
	head -c "$1" <(yes) >tree/file
	mkfs.simplefs -q -d tree image 32M
	resize.simplefs -q -M image
	echo $(((100 * $(peek image 8) + $(peek image 4) / 2) / $(peek image 4)))
}

test_minimum_leaves_inodes()
{
	mkdir tree
	same "$(share_after_minimum 600K)" 10
	same "$(share_after_minimum 12M)" 2
	share_after_minimum 2M
	same "$(peek image 12)" 4096
}

# shape IMAGE: the lengths of the file, the image, its inode table and its journal.
shape()
{
	stat -c %s "$1"
	od -An -tu4 -j4 -N12 "$1"
	peek "$1" 128
}

# ends_alike IMAGE ARGUMENT: wherever a resize is killed, a second run ends as one run does.
ends_alike()
{
	local fault n

	cp "$1" whole
	"$build/resize.simplefs" -q whole "$2"
	for fault in KILL_FLUSH KILL_WRITE; do
		for ((n = 1; ; n += 1 + n / 8)); do
			cp "$1" image
			if faulty $fault=$n resize.simplefs -q image "$2"; then break; fi
			"$build/resize.simplefs" -q image "$2"
			same "the shape after $fault=$n" "$(shape image)" "$(shape whole)"
		done 2>&1
		((n > 2))
	done
}

test_interrupted_ends_alike()
{
	mkdir tree
	data tree/file 200000
	mkfs.simplefs -q -N 128 -d tree small 100
	ends_alike small 16M
	mkfs.simplefs -q -d tree large 16M
	ends_alike large 2M
	ends_alike large -M
	bare course 200
	run course create 'copyin tree/file 1'
	ends_alike course 100
	ends_alike course 2000
}

test_keeps_what_follows()
{
	mkfs.simplefs -q image 4M
	echo another >>image
	keeps image resize.simplefs image 4M
	exits 0 'keeps its length' resize.simplefs -M image
	same "$(stat -c %s image) $(tail -c 8 image)" "$(((4 << 20) + 8)) another"
}

test_file_with_an_odd_length()
{
	truncate -s 10MB image
	mkfs.simplefs -q image
	keeps image resize.simplefs image
	resize.simplefs image 2M
	has_blocks image 512
}

test_minimum_of_a_full_image_keeps_its_inodes()
{
	mkdir tree
	head -c 12M <(yes) >tree/file
	mkfs.simplefs -q -N 1024 --spare 0 -d tree image
	touch -d @1000 image
	fails 'too few' resize.simplefs image 100
	same "$(stat -c %Y image)" 1000
	resize.simplefs -M image
	same "$(peek image 12)" 1024
}

test_refusals()
{
	mkfs.simplefs -q image 100
	keeps image fails 'SIZE cannot be given' resize.simplefs -M image 50
	keeps image fails 'too large' resize.simplefs image 16T
	keeps image fails 'not a size' resize.simplefs image big
	keeps image fails 'too few' resize.simplefs -N 100000 image 200
	keeps image fails locked hold-lock image resize.simplefs image 200
	fails 'No such file' resize.simplefs missing 200
	[ ! -e missing ]
	printf '\2' | dd of=image bs=1 seek=$((4096 + 3 * 32)) conv=notrunc status=none
	keeps image fails 'damaged.*fsck' resize.simplefs image 200
	mkfs.simplefs -q cut 100
	truncate -s 300K cut
	keeps cut fails 'short device' resize.simplefs cut 200
	mke2fs -q other 1M
	keeps other fails 'not a SimpleFS' resize.simplefs other 2M
}

test_bare_images()
{
	local variant size

	data file 100000
	for variant in simplefs svsfs; do
		rm -f image
		mkfs.simplefs -q --bare --variant $variant image 200
		run image create create 'copyin file 1' 'copyin file 2' 'delete 1'
		for size in 2000:200 95:10 28:1; do
			resize.simplefs image "${size%:*}"
			has_blocks image "${size%:*}"
			same "$(peek image 8)" "${size#*:}"
			course-read image 2 | cmp file
			course-read image
		done
	done
}

test_keeps_to_its_part_of_a_disk()
{
	head -c 8M <(yes) >disk
	printf 'label: dos\n,1M\n,1M\n' | sfdisk -q disk
	cp disk whole
	mkfs.simplefs -q --offset 1M disk 100
	keeps disk fails 'partition has only 256' resize.simplefs --offset 1M disk 257
	resize.simplefs --offset 1M disk | grep 'now has 256 '
	resize.simplefs --offset 1M -M disk
	cmp -n 1M disk whole
	cmp -i 2M disk whole

	mkfs.simplefs -q --offset 4096 image 100
	echo another >>image
	resize.simplefs --offset 4096 -M image
	same "$(tail -c 8 image)" another
}

test_host_is_full()
{
	local n

	mkdir tree
	data tree/file 200000
	mkfs.simplefs -q -d tree large 2M
	for ((n = 1; ; n += 3)); do
		cp large image
		if faulty FAIL_WRITE=$n resize.simplefs -M image 2>said; then break; fi
		has said 'No space left'
		"$build/fsck.simplefs" -n -f image >/dev/null
	done
	((n > 10))
}

# The files add up to more than the disk has, before and after.
test_clones()
{
	local i least

	data file 400000
	# The shared blocks then lie on both sides of block 1024, and move in two parts.
	data filler 3100000
	mkfs.simplefs -q -O reflink image 1300
	run image 'copyin filler filler' 'copyin file a' "clone a copy-"{1..20} 'rm filler' >out
	least=$(resize.simplefs -P image)
	((least < 200))
	resize.simplefs -M image
	same "$(tune.simplefs --json image | jq -c '[.blocks, .shared_blocks]')" "[$least,98]"
	clean image
	resize.simplefs -N 30000 image 1000
	same "$(tune.simplefs --json image | jq .shared_blocks)" 98
	clean image
	for i in a copy-{1,20}; do
		run image "cat $i" | cmp - file
	done
}

run_cases
