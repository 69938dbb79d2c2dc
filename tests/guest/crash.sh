#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Sync, freeze, remount, shutdown and replay.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic crash 4M
run_topic crash --bare 4M
run_topic journal 4M
