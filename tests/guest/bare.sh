#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Files named by inumber: bare images, and full ones mounted with -o bare.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic bare --bare 8M
run_topic bare --bare --variant svsfs 8M
run_topic bare_option 4M
