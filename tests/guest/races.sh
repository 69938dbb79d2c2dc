#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Each pair of data operations races once around a file's last block.
# A few race on a disk that fails. `make test-races` runs this for longer.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

same "the count of CPUs that came up" "$(nproc)" "$CPUS"
modprobe nbd nbds_max=1
race "mkfs.simplefs -qf" 0 289
# A write in flight while the file grows.
race "mkfs.simplefs -qf" 50 50 async-write direct-write
# These seeds pair an asynchronous write with each operation.
race --failing "mkfs.simplefs -qf" 51 17
race --failing "mkfs.simplefs -qf" 0 20 replace shrink

clones="mkfs.simplefs -qf -O reflink"
# These seeds pair a clone of the file, and one into it, with each operation.
race "$clones" 440 44
# Two writes replace a shared block while its sibling goes, and a third file takes the space.
race --staged "$clones" 0 6 direct-write direct-write
# The same, with a read of that block in flight.
race --staged "$clones" 0 4 direct-write read
race --staged "$clones" 0 4 direct-write direct-read
