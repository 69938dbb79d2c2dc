#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# File content, on full and bare images.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic data 16M
run_topic tail 16M
run_topic append 8M
run_topic data --bare --variant svsfs 16M
