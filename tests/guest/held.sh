#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Calls that must go on while the disk completes no request.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

modprobe nbd nbds_max=1
run_topic held 8M
run_topic held/removal_of_replacing_files 32M
