#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Leaks, and disks that run out of blocks or inodes.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic space 4M
run_topic filling 100
run_topic filling --bare 100
run_topic available 64M
run_topic inodes -N 128 4M
