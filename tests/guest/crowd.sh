#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Power cuts under concurrent writers, on a sound disk and on a failing one.
# `make test-crowd` runs this for longer.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

modprobe nbd nbds_max=1
crash-crowd 1 prealloc full none 1 30
crash-crowd 2 holds full none 12 30
crash-crowd 3 shared bare data-fails 3 20
crash-crowd 4 mixed full writes-fail 4 25
crash-crowd 5 clones full none 5 100 discard
crash-replay 2 1 2 3 4 5
