#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# timeout: 900
#
# A parallel build of this project's tools gives programs that work.

# shellcheck source=tests/guest/programs/lib.sh
. "${0%/*}/lib.sh"

# The guest has the host's programs but not its list of packages, so skip that check.
# Its /bin/sh would run BusyBox's ar, which cannot make a library.
build=(make -s -C project -o packages SHELL=/bin/bash B=build CFLAGS=-O0)

copy_project project
"${build[@]}" -j4 tools
remount
same "what is left to do" "$("${build[@]}" -n tools | grep -c -- ' -c ' || true)" 0
project/build/mkfs.simplefs -q inner.img 100
project/build/fsck.simplefs -n inner.img
exits 0 ^sound course-read inner.img
unmount
