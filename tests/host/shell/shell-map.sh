#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The picture of the disk, in the terminal and as SVG.

# shellcheck source=tests/host/shell/lib.sh
. "$(dirname "$0")/lib.sh"

# count FILE XPATH
count()
{
	xmllint --xpath "count($2)" "$1"
}

legend_total()
{
	sed '1,/^ *blocks$/d; /^$/,$d' "$1" | awk '{ n += $2 } END { print n }'
}

test_small()
{
	course-write disk format simplefs 20 add +100 add +30000
	same "$(run disk map | sed 's/ *$//')" \
"disk: bare simplefs image, 20 blocks (80 KiB), 2 of 256 inodes in use

 0  @ # - b a a a a a A a a a . . . . . . .

A cell is one block. A capital marks a pointer block.
        blocks
 @           1  superblock
 #           1  inode table
 -           1  inode table, empty
 a           9  inode 2
 b           1  inode 1
 .           7  free"
	run disk 'map out.svg'
	same "$(count out.svg '//*[local-name()="circle"]')" 1
	same "$(count out.svg '//*[local-name()="rect" and @width="42"]')" 20
}

test_damage()
{
	course-write disk format simplefs 20 add +100 add +100 add +100 point 3 0 4
	run disk map 'map out.svg' >out
	has out ' 0  @ # - a ! . '
	has out 'inode 2, block 4: '
	has out 'inode 3, block 4: '
	same "$(count out.svg '//*[@class="damage"]')" 2
	same "$(legend_total out)" 20
	course-write disk point 1 0 99 super ninodes 7
	run disk map >out
	same "$(legend_total out)" 20
}

test_clones()
{
	data file 30000
	echo other >start
	mkfs.simplefs -q -O reflink -N 128 disk 64
	run disk 'copyin file a' >out
	cp disk old
	run disk "clone a copy-"{1..10} >out
	run disk map 'map out.svg' >out
	has out ' =           8  shared by clones'
	has out ' a           1  /a'
	same "$(sed -n '/^ *[0-9]/p' out | tr -cd '=!')" ========
	same "$(legend_total out)" 64
	same "$(count out.svg '//*[@class="damage"]')" 0

	run old 'copyin start a' >out
	run disk 'diff old' >out
	has out ': shared data, was data of inode 4'
}

test_legend_counts_every_block()
{
	local commands=() i

	for i in {1..20}; do
		data "f$i" $((i * 7 % 20 * 30000))
		commands+=("copyin f$i /")
	done
	full disk 6000
	run disk "${commands[@]}" >/dev/null
	run disk map >out
	same "$(legend_total out)" 6000
	same "$(awk '$3 == "free" && $1 == "." { print $2 }' out)" \
		"$(run disk df | awk '/^blocks/ { print $4 }')"
	has out ' a         141  /f17'
	has out 'other files'
}

test_terabyte()
{
	data in 100000
	mkfs.simplefs -q disk 1T
	run disk 'copyin in /small' map 'map out.svg' >out
	has out 'A cell is one block.'
	has out ' a          26  /small'
	has out 'empty table blocks (102 GiB)'
	has out ' journal blocks ('
	[ "$(wc -l <out)" -lt 30 ]
	[ "$(stat -c %s out.svg)" -lt 50000 ]
}

test_names_stay_text()
{
	echo hello >in
	full '<i>.img' 200
	run '<i>.img' "copyin in '<script>&\"'" "copyin in '"$']]>\x01\xff\xef\xbf\xbf'"'" \
		'map out.svg'
	same "$(count out.svg '//*[local-name()="script" or local-name()="i"]')" 0
	same "$(count out.svg "//*[local-name()='text' and .='/<script>&\"']")" 1
	has out.svg ']]&gt;\x01\xff\xef\xbf\xbf'
}

# poke FILE OFFSET: set four bytes to zero.
poke()
{
	dd if=/dev/zero of="$1" bs=1 seek="$2" count=4 conv=notrunc status=none
}

test_pointers_past_the_size()
{
	course-write disk format simplefs 20 add +30000 add +100
	poke disk $((4096 + 32 + 4))
	run disk map 'map out.svg' >out
	has out ' 0  @ # - ? ? ? ? ? ? ? ? ? a . '
	has out ' ?           9  named past a size'
	has out 'inode 1 has 9 pointers past its size of 0 bytes, from block 3 on'
	has out.svg 'inode 1 has 9 pointers past'
	same "$(legend_total out)" 20
}

test_wiped_superblock()
{
	course-write disk format svsfs 20 add +20000
	dd if=/dev/zero of=disk bs=4096 count=1 conv=notrunc status=none
	keeps disk svsfs -c map disk >out
	has out ' 0  ! # - a a a A a a . '
	has out 'block 0: unknown magic 0x00000000; the layout is a guess, for svsfs'
	same "$(legend_total out)" 20
	truncate -s 80K blank
	data text 81920
	fails 'unknown magic' run blank map
	fails 'unknown magic' run text map
}

test_diff()
{
	course-write was format simplefs 20 add +100 add +5000
	cp was disk
	same "$(run disk 'diff was')" '0 blocks differ'
	data in 30000
	run disk 'delete 2' 'copyin in 1' >/dev/null
	same "$(run disk 'diff was')" \
"inode 1:
    size: 30000 bytes, was 100
    direct blocks: 3-7, was 3
    indirect block: 8, was none
    indirect data blocks: 9-11, was none
inode 2: free, was in use
    size: 0 bytes, was 5000
    direct blocks: none, was 4-5
block 1: inode table
block 3: data of inode 1
blocks 4-5: data of inode 1, was data of inode 2
blocks 6-7: data of inode 1, was free
block 8: indirect block of inode 1, was free
blocks 9-11: data of inode 1, was free
10 blocks differ"
	has <(simplefs --from-one -c 'diff disk' was) 'inode 3: in use, was free'
	fails 'gone: No such file' run disk 'diff gone'
}

test_diff_of_a_format()
{
	truncate -s 100K blank
	bare disk 20
	run disk 'diff blank' >out
	has out 'image: 20 blocks, was 25; the first 20 are compared'
	has out '    magic number: 0xf0f03410, was 0x00000000'
	has out '    inodes: 256, was 0'
	has out '1 block differs'
}

test_change_past_the_last_block()
{
	bare was 20
	cp was disk
	truncate -s 100K was
	echo stray | dd of=disk bs=4096 seek=22 conv=sync,notrunc status=none
	run disk 'diff was' 'map was' >out
	has out 'block 22: past the last block'
	has out 'from was: 1 block. Those past the last block are not drawn.'
}

test_changes_are_marked()
{
	echo hello >in
	bare '<was>' 100000
	cp '<was>' disk
	run disk create 'copyin in 1' >/dev/null
	echo stray | dd of=disk bs=4096 seek=64002 conv=notrunc status=none
	run disk "map '<was>'" "map '<was>' out.svg" >out
	same "$(grep -A 1 '^ *64000 ' out | tail -n 1)" '          ^'
	has out '^ marks what differs from <was>: 3 blocks.'
	same "$(count out.svg '//*[@stroke-width]')" 3
	fails 'nor is there an image of that name' run disk 'map out.png'
}

run_cases
