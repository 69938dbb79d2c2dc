#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# timeout: 7200
#
# The guest's half of tests/seeded/crash/crowd: record each workload $RUNS times, on a
# sound disk and on failing ones.

# shellcheck source=tests/lib/guest.sh
. /src/tests/lib/guest.sh

# save NAME ARGUMENT...: add one record to the archives on the host's disk.
save()
{
	crash-crowd "$@"
	tar -c "$1" >&3
	rm "$1"
}

# record WORKLOAD KIND FAULT STEPS [MOUNT_OPTIONS]
# The disk offers FUA if the seed is odd. A run has an odd number of records,
# so in two runs each workload gets both kinds of disk.
record()
{
	save "honest-$seed" "$1" "$2" "$3" "$seed" "$4" ${5:+"$5"}
	seed=$((seed + 1))
}

exec 3>/dev/vdc
modprobe nbd nbds_max=1
seed=${SEED:-1}
for _ in $(seq "$RUNS"); do
	record mixed full none 200
	record mixed full none 100 discard
	record mixed bare none 100
	record mixed bare none 50 discard
	record shared full none 300
	record shared bare none 100
	record prealloc full none 400
	record async full none 300
	record async bare none 100
	record ranges full none 200
	record renames full none 200 discard
	record holds full none 250
	record large full none 60
	record clones full none 400
	record clones full none 300 discard
	record siblings full none 150
	record siblings full none 100 discard
	record mixed-clones full none 100
	record mixed-clones full none 100 discard
	for fault in data-fails writes-fail flush-fails all-fails; do
		record mixed full $fault 40
		record mixed bare $fault 30
		record prealloc full $fault 60
		record holds full $fault 40
		record siblings full $fault 40
	done
done

for seed in $seed $((seed + 1)); do
	for kind in full bare; do
		save "lying-$kind-$seed" shared $kind flushes-dropped "$seed" 100
	done
done
exec 3>&-
