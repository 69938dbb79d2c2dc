#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Nobody waits for another task's discards, reads or writeback.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

modprobe nbd nbds_max=1
run_topic bystander -N 1000 8M
run_topic bystander/writeback_passes_a_busy_folio 16M
run_topic cold -O reflink -N 1000 8M
if [ -e /sys/power/pm_test ]; then
	modprobe dm-delay
	run_topic bystander/suspend_during_a_trim 8M
fi
