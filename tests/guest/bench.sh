#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The benchmark's steps for large files and a full disk, at a small size. Each
# checks its own data on a new mount.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

# step NAME ARGUMENT...
step()
{
	exits 0 'all_written_kib=[1-9]' fsbench simplefs "$image" "$@"
}

# refused PATTERN NAME ARGUMENT...: a step that fails leaves the image mounted.
refused()
{
	local pattern="$1"

	shift
	exits 1 "$pattern" fsbench simplefs "$image" "$@"
	umount /mnt
}

image=$DISK
new_image -O reflink 32M
step download 2
step vm 2 100
step direct-new 2 100
step write 2
kib=${output##*all_written_kib=}
[ "$kib" -ge 2048 ] || fail "$kib KiB were counted for a write of 2 MiB"
[ "$kib" -lt 2560 ] || fail "$kib KiB were counted for a write of 2 MiB"
step clone 2
step clone-overwrite 2 100
step direct-old 2 100
# The step expects old data in the blocks that it does not write, but finds new.
refused 'wrong data' direct-old 2 1
refused 'not nearly full' full 20 256
step fill-disk 20 256
step full 20 256
check_clean
