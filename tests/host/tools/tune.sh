#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317
#
# tune.simplefs on files.

# shellcheck source=tests/host/tools/lib.sh
. "$(dirname "$0")/lib.sh"

uuid=01234567-89ab-4cde-8f01-23456789abcd

# field IMAGE KEY [OPTION]...
field()
{
	tune.simplefs -l --json "${@:3}" "$1" | jq -cr ".$2"
}

test_label_and_uuid()
{
	local label=$'a "b"\e[2J\n\\'

	make_tree
	mkfs.simplefs -q -L old -d tree image
	tune.simplefs -L "$label" -U $uuid image
	same "$(field image label)" "$label"
	same "$(field image uuid)" $uuid
	fsck.simplefs --probe image | grep -x ID_FS_UUID=$uuid
	tune.simplefs -l image | grep -x 'label  *a "b"?\[2J?.'
	clean image
	same-tree image tree

	tune.simplefs -U random -L "$(printf 'x%.0s' {1..64})" image
	[[ $(field image uuid) != "$uuid" && $(field image 'label | length') = 64 ]]
	tune.simplefs -U clear -L '' image
	same "$(field image 'label + .uuid')" 00000000-0000-0000-0000-000000000000
}

test_features()
{
	make_tree
	mkfs.simplefs -q -d tree image
	same "$(field image features -O ^sums,^prealloc)" '[]'
	same "$(peek image 32)" 0
	clean image
	same "$(field image features -O sums)" '["sums"]'
	same "$(field image features -O prealloc)" '["sums","prealloc"]'
	clean image
	same-tree image tree
}

test_reflink()
{
	local uuid_and_time=(env SOURCE_DATE_EPOCH=1 mkfs.simplefs -q -U "$uuid" -O reflink)

	make_tree
	mkfs.simplefs -q -O reflink -d tree image
	same "$(field image features)" '["sums","prealloc","reflink"]'
	clean image
	same-tree image tree
	keeps image fails 'needs the feature sums' tune.simplefs -O ^sums image
	same "$(field image features -O ^sums,^reflink)" '["prealloc"]'
	keeps image fails 'needs the feature sums; turn both on' tune.simplefs -O reflink image
	same "$(field image features -O sums,reflink)" '["sums","prealloc","reflink"]'
	clean image

	"${uuid_and_time[@]}" first 100
	"${uuid_and_time[@]}" second 100
	cmp first second
}

test_reflink_goes_off()
{
	data file 100000
	mkfs.simplefs -q -O reflink image 200
	run image 'copyin file a' 'clone a b'
	same "$(field image '| [.shared_blocks, .magic]')" '[25,"0xf0f03411"]'
	keeps image fails 'shared blocks: 25.*reflink=never' tune.simplefs -L new -O ^reflink image
	run image 'copyin file b'
	same "$(field image '| [.shared_blocks, .magic, .features[2]]' -O ^reflink)" \
		'[0,"0xf0f03410",null]'
	same "$(peek image 36)" 0
	exits 0 ^sound course-read image
	clean image
	run image 'cat b' | cmp - file
}

test_features_of_mkfs()
{
	mkfs.simplefs -q -O lazy,^prealloc image 100
	same "$(field image features)" '["sums","lazy"]'
	clean image
	keeps image fails 'needs the feature sums' mkfs.simplefs -O reflink,^sums image
	keeps image fails "no feature 'extents'" mkfs.simplefs -O extents image
	keeps image fails 'bare image' mkfs.simplefs -O reflink --bare image
	keeps image fails 'bare image' mkfs.simplefs -O reflink image 20
}

# Old bytes in the inode table are harmless while lazy keeps course tools out.
test_lazy()
{
	mkfs.simplefs -q image 4M
	same "$(field image '| [.features[2], .magic]' -O lazy)" '["lazy","0xf0f03411"]'
	data junk 40960
	dd if=junk of=image bs=4096 seek=2 conv=notrunc status=none
	run image 'mkdir /new'
	same "$(field image magic)" 0xf0f03411
	clean image
	same "$(field image '| [.features[2], .magic]' -O ^lazy)" '[null,"0xf0f03410"]'
	exits 0 ^sound course-read image
	clean image
}

test_list()
{
	mkfs.simplefs -q --offset 1K -N 256 image 1000
	cp image before
	same "$(field image '| [.level, .state, .blocks, .inodes, .free_inodes, .journal_blocks]' \
		--offset 1K)" '["full","clean",1000,256,252,62]'
	cmp image before

	mkfs.simplefs -q --variant svsfs bare 20
	same "$(field bare '| [.label, .uuid, .variant, .magic, .free_blocks]')" \
		'[null,null,"svsfs","0x34341023",17]'
	printf '\2' | dd of=bare bs=1 seek=4096 conv=notrunc status=none
	same "$(field bare state)" damaged

	mkfs.simplefs -q killed 100
	faulty FAIL_FLUSH=3 simplefs -c 'mkdir /a' killed || true
	same "$(field killed state)" dirty
}

# A mount does not read the pointers of a first run, so this damage is found
# only when the resize moves the file. The image must then ask for a check.
test_image_that_asks_for_a_check()
{
	local block

	mkdir tree
	data tree/file 100000
	mkfs.simplefs -q -d tree image 8M
	block=$(peek image $((4096 + 4 * 32 + 28)))
	printf '\0' | dd of=image bs=1 seek=$((block * 4096 + 8)) conv=notrunc status=none
	fails disagrees resize.simplefs -M image
	same "$(field image state)" damaged
	keeps image fails fsck tune.simplefs -L new image
	keeps image fails fsck resize.simplefs image 2M
}

test_refusals()
{
	mkfs.simplefs -q image 100
	keeps image fails 'nothing to do' tune.simplefs image
	keeps image fails 'at most 64' tune.simplefs -U $uuid -L "$(printf 'x%.0s' {1..65})" image
	keeps image fails 'not a UUID' tune.simplefs -L new -U 1234 image
	keeps image fails "no feature 'extents'" tune.simplefs -L new -O sums,extents image
	keeps image fails locked hold-lock image tune.simplefs -L new image
	printf '\2' | dd of=image bs=1 seek=$((4096 + 3 * 32)) conv=notrunc status=none
	keeps image fails fsck tune.simplefs -L new image
	mkfs.simplefs -q --bare bare 100
	keeps bare fails 'bare image' tune.simplefs -L new bare
	keeps bare fails 'bare image' tune.simplefs -O sums bare
	keeps bare fails 'bare image' tune.simplefs -O reflink bare
}

# kept_for_root IMAGE
kept_for_root()
{
	tune.simplefs --json "$1" | jq .root_blocks
}

test_share_for_root()
{
	mkdir tree
	data tree/file 2000000
	mkfs.simplefs -q image 10000
	same "$(kept_for_root image)" 100
	tune.simplefs -m 2.5 image
	resize.simplefs image 20000
	same "$(kept_for_root image)" 500
	clean image
	keeps image fails 'from 0 to 50' tune.simplefs -m 51 image
	keeps image fails 'from 0 to 50' mkfs.simplefs -m nan image
	mkfs.simplefs -q -N 128 large 100G
	same "$(kept_for_root large)" 65536
	mkfs.simplefs -q -d tree fitted
	same "$(kept_for_root fitted)" 0
	fails 'bare image' mkfs.simplefs --bare -m 1 course 100
	mkfs.simplefs --bare course 100
	keeps course fails 'bare image' tune.simplefs -m 1 course
}

run_cases
