#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Directories, links, renames and file handles.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

run_topic names 32M
