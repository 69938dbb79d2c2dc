#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The images of release 1.2 hold what they were made for, and the library can change
# it. The offsets are those of Documentation/format.md.

# shellcheck source=tests/lib/host.sh
. "$(dirname "$0")/../lib/host.sh"
# shellcheck source=tests/released/lib.sh
. "$top/tests/released/lib.sh"
images=$top/tests/released/1.2

unpack()
{
	xz -dc "$images/$1.img.xz" >image
}

# The superblock's magic, ro_compat and incompat.
flags()
{
	printf '%x %x %x' "$(peek image 0)" "$(peek image 32)" "$(peek image 36)"
}

# inode_field INUMBER OFFSET
inode_field()
{
	peek image $((4096 + $1 * 32 + $2))
}

# record_field SLOT OFFSET: the slot must be in a direct block of the attribute table.
record_field()
{
	peek image $(($(inode_field 1 $((8 + 4 * ($1 / 32)))) * 4096 + $1 % 32 * 128 + $2))
}

record_flags()
{
	printf %x $(($(record_field "$1" 0) >> 16))
}

# setting KEY: as tune.simplefs lists it.
setting()
{
	tune.simplefs --json image | jq -r ".$1"
}

# create_files COUNT
create_files()
{
	{ echo mount; seq -f 'copyin /dev/null /new%g' "$1"; } | simplefs image >/dev/null
	same "the count of new files" "$(list-tree image | grep -c '^./new')" "$1"
	clean image
}

test_new_fields()
{
	local journal

	unpack full
	journal=$(($(peek image 124) * 4096))
	same root_reserve "$(peek image 144)" 10000
	same has_attrs_ptr "$(peek image $((journal + 20)))" 1
	same attrs_ptr "$(peek image $((journal + 488)))" "$(inode_field 1 8)"
	same "the flags of /empty and /program" "$(record_flags 6) $(record_flags 59)" "100 8"
}

test_gaps()
{
	unpack gaps
	same "$(flags)" "f0f03410 3 0"
	for first in 32 64 96 160; do
		same "the size of inode $first" "$(inode_field $first 4)" $((0x454c4f48))
	done
	same "the pointer to records 32 to 63" "$(inode_field 1 12)" 0
	create_files 40
	same "whether inode 64 is in use" "$(inode_field 64 0)" 1
}

test_lazy()
{
	unpack lazy
	same "$(flags)" "f0f03411 7 0"
	dd if=image of=inodes bs=4096 skip=2 count=1 status=none
	has inodes stale
	create_files 130
	dd if=image of=inodes bs=4096 skip=2 count=1 status=none
	lacks inodes stale
}

# Inodes 4, 5 and 6 are /deep, /past and /striped.
test_marks()
{
	unpack marks
	same "$(flags)" "f0f03411 3 2"
	for file in 4:2 5:4 6:5; do
		same "the flags" "$(record_flags "${file%:*}")" 8000
		same "the count of marks" "$(record_field "${file%:*}" 84)" "${file#*:}"
	done
	same "prealloc_end of /past" "$(record_field 5 120)" 8
	dd if=image of=old bs=4096 skip=$(($(inode_field 6 12) - 0x80000000)) count=1 status=none
	same "the text under a mark" "$(xargs <old)" 2

	tune.simplefs -O ^prealloc image
	same "$(flags)" "f0f03411 1 0"
	run image 'copyout /striped striped'
	same "the text of /striped" "$(tr -d '\0' <striped | xargs)" "1 4 8"
	clean image
}

test_converting()
{
	unpack converting
	same "$(flags)" "f0f03411 3 3"
	same "the part converted" "$(long-range image)" part
}

test_clones()
{
	unpack clones
	same "$(flags)" "f0f03411 b 4"
	same "the count of shared blocks" "$(setting shared_blocks)" 11
	run image 'copyout /source expected' 'copyin /dev/null /source' 'copyout /whole whole'
	cmp expected whole
	same "the count of shared blocks" "$(setting shared_blocks)" 5
	clean image
}

test_clone_in_the_log()
{
	unpack cloning
	same "the count of shared blocks" "$(setting shared_blocks)" 13
	dd if=/dev/zero of=image bs=4096 count=23 conv=notrunc seek=$(($(peek image 124) + 1))
	same "the count without the log" "$(setting shared_blocks)" 11
	holds "$images/clones.img.xz" image
}

# The users of one block are split between it and its copy, until a resize joins them.
test_resizing()
{
	unpack resizing
	fsck.simplefs -p image
	same "the length of the noted move" "$(record_field 0 28)" 1
	same "the count of shared blocks" "$(setting shared_blocks)" 2
	resize.simplefs image 500
	same "the count after a resize" "$(setting shared_blocks)" 1
	holds "$images/resizing.img.xz" image
	clean image
}

run_cases
