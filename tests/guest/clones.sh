#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Clones, on an image with the feature reflink.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

modprobe nbd nbds_max=1
run_topic clones -O reflink -N 200 48M
run_topic clones/need_the_feature -N 100 8M
run_topic clones/cost_little -O reflink -N 200 1400M
