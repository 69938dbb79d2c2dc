#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Times, owners, flags, extended attributes, ACLs and the label.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic attrs 4M
