#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Clones through simplefs-fuse, and the kernel's cache of the files around them.

# shellcheck source=tests/lib/fuse.sh
. /src/tests/lib/fuse.sh

shared()
{
	sync fuse/.
	tune.simplefs -l "$image" | awk '$1 == "shared_blocks" { print $2 }'
}

# copy FROM_OFFSET TO_OFFSET LENGTH: from the file a to b, and likewise on tmpfs.
copy()
{
	xfs_io -c "copy_range -s $1 -d $2 -l $3 fuse/a" fuse/b
	xfs_io -c "copy_range -s $1 -d $2 -l $3 data" expected
	cmp expected fuse/b
}

# The file reads the same from the kernel's cache as from the image.
cache_is_right()
{
	sync fuse/.
	simplefs -c "cat /$1" "$image" | cmp - "fuse/$1"
}

# io_fails PATTERN ARGUMENT...: xfs_io prints that error, whatever its exit status is.
io_fails()
{
	pattern=$1
	shift
	xfs_io "$@" >said 2>&1 || true
	has said "$pattern"
}

head -c 100000 /dev/urandom >data
head -c 120000 /dev/urandom >expected
new_image -O reflink -m 0 200
mount_fuse "$image"

echo "cp clones"
cp data fuse/a
/usr/bin/cp fuse/a fuse/clone
same "the shared blocks" "$(shared)" 25
echo changed | dd of=fuse/clone bs=1 seek=5000 conv=notrunc 2>/dev/null
same "the shared blocks after a write" "$(shared)" 24
cmp data fuse/a
cache_is_right a
/usr/bin/cp --reflink=never fuse/a fuse/clone
same "the shared blocks after a copy" "$(shared)" 0

echo "whole blocks are cloned over cached ones, and the rest is copied"
cp expected fuse/b
cmp expected fuse/b
copy 1 4097 20000
same "the shared blocks after an unaligned copy" "$(shared)" 0
copy 0 0 100000
same "the shared blocks inside a longer file" "$(shared)" 24
copy 98304 131072 5000
same "the shared blocks with the last one" "$(shared)" 25
cache_is_right b

echo "stores to a mapping come before the clone"
xfs_io -c 'mmap -w 0 8192' -c 'mwrite -S 0x41 0 4096' -c 'copy_range -s 0 -d 4096 -l 4096 fuse/a' \
	-c 'mwrite -S 0x42 4096 1' fuse/a
same "the bytes" "$(dd if=fuse/a bs=1 skip=4095 count=3 2>/dev/null)" ABA
cache_is_right a
cache_is_right b
cmp expected fuse/b

echo "a file that became immutable while open"
{
	echo 'truncate 4096'
	until [ "$(stat -c %s fuse/clone)" = 4096 ]; do
		sleep 0.1
	done
	/usr/bin/chattr +i fuse/clone
	echo 'copy_range -l 8192 fuse/a'
} | io_fails 'not permitted' fuse/clone
/usr/bin/chattr -i fuse/clone
same "the size" "$(stat -c %s fuse/clone)" 4096

echo "a full disk"
# Cloning over these five blocks frees none, and a sixth needs a pointer block.
tail -c 20480 data >fuse/other
/usr/bin/cp fuse/other fuse/short
cmp fuse/other fuse/short
sync fuse/.
exits 1 'No space' dd if=/dev/zero of=fuse/filler bs=4096
io_fails 'No space' -c 'copy_range -l 100000 fuse/a' fuse/short
cmp -n 20480 fuse/a fuse/short
cache_is_right short
io_fails 'No space' -c 'fpunch 9000 50000' fuse/b
cache_is_right b
io_fails 'No space' -c 'fzero 0 50000' fuse/b
cache_is_right b

echo "zeroing that does not fit changes no byte, and unshares nothing"
truncate -s $(($(stat -c %s fuse/filler) - 16384)) fuse/filler
/usr/bin/cp fuse/a fuse/third
sync fuse/.
free=$(stat -f -c %f fuse)
truncate -s 0 fuse/third
io_fails 'No space' -c 'fzero 0 50000' fuse/b
cache_is_right b
cmp expected fuse/b
same "the free blocks, with third's pointer block" "$(stat -f -c %f fuse)" $((free + 1))
unmount_fuse "$image"
check_clean
