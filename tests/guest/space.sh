#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Leaks of blocks and inodes, and running out of them.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

run_topic space 4M
run_topic space/available_fits_in_one_file -m 0 64M
run_topic space/inodes_run_out -N 128 4M
run_topic space/room_for_root -m 10 4M
run_topic space/replacing_beside_the_reserve -m 10 4M
run_topic space/replacing_as_root -m 50 8M
