#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# timeout: 7200
#
# Each pair of operations, $RUNS times on each kind of image. On a disk that
# fails each race needs a new mount, so there they run a quarter as often.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

pairs=289 clone_pairs=484
failing_runs=$(((RUNS + 3) / 4))
modprobe nbd nbds_max=1
race "mkfs.simplefs -qf" $((SEED * pairs)) $((RUNS * pairs))
race "mkfs.simplefs -qf --bare" $(((SEED + RUNS) * pairs)) $((RUNS * pairs))
race --failing "mkfs.simplefs -qf" $((SEED * pairs)) $((failing_runs * pairs))
race --failing "mkfs.simplefs -qf --bare" $(((SEED + RUNS) * pairs)) $((failing_runs * pairs))
race "mkfs.simplefs -qf -O reflink" $((SEED * clone_pairs)) $((RUNS * clone_pairs))
race --failing "mkfs.simplefs -qf -O reflink" $((SEED * clone_pairs)) \
	$((failing_runs * clone_pairs))
