#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Unloading after a failed mount, and loading again and again.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic module 4M
