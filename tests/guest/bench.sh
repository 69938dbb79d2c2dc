#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The benchmark's steps for large files and a full disk, at a small size. Each
# checks its own data on a new mount.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

image=$DISK
new_image -O reflink 32M
for step in 'download 2' 'vm 2 100' 'direct-new 2 100' 'write 2' 'clone 2' \
	'clone-overwrite 2 100' 'direct-old 2 100' 'fill-disk 20 256' 'full 20 256'; do
	# shellcheck disable=SC2086 # a step and its arguments
	exits 0 'all_written_kib=[1-9]' fsbench simplefs "$image" $step
done
check_clean
