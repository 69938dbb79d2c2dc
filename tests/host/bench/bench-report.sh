#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The benchmark must judge its goals rightly, and put only whole runs into the
# manual. The samples here are made up.

# shellcheck source=tests/lib/host.sh
. "$(dirname "$0")/../../lib/host.sh"

# A whole run, in which simplefs takes half the time of XFS and a quarter of ext4's.
whole_run()
{
	printf '%s\n' 'FS=simplefs ext4 xfs' SCALE=100 >settings
	awk '/^[a-z]/ {
		for (slow = 0; slow < 2; slow++) {
			row = $1 (slow ? ".slow " : ".fast ") $2
			print row, "simplefs seconds=1 wait=1 flushes=10 all_written_kib=100"
			print row, "xfs seconds=2 wait=0.1 flushes=1 all_written_kib=1"
			if ($1 != "clones")
				print row, "ext4 seconds=4 wait=1 flushes=10 all_written_kib=100"
		}
	}' "$top/bench/rows.txt" >samples
}

# change 'PART ROW FS' NAME VALUE
change()
{
	sed -i -E "/^$1 /s/ $2=[^ ]*/ $2=$3/" samples
}

# Prints the rows that miss a goal.
misses()
{
	"$top/bench/report" . | sed -n '/^Geometric/,$s/^      //p' | xargs
}

test_goals_met_at_their_limits()
{
	whole_run
	change 'demanding.slow vm simplefs' seconds 2.2
	change 'demanding.slow mount simplefs' seconds 50
	change 'table.fast read simplefs' flushes 15
	change 'table.fast stat (simplefs|ext4)' flushes 0
	change 'bystander.fast trim simplefs' wait 2
	gives 0 "$top/bench/report" .
	same "$(grep -c ': met (' out)" 5
	has out 'everyday: 0.50;'
	has out 'That mean at most 0.55: met (48 of 48 rows ran)'
}

test_each_miss_is_named()
{
	whole_run
	change 'clones.fast clone simplefs' seconds 2.4
	change 'demanding.slow vm simplefs' all_written_kib 160
	change 'everyday.fast git ext4' flushes 0
	change 'bystander.slow remount simplefs' wait 2.1
	same "$(misses)" "clones.fast clone 1.20 demanding.slow vm 1.60 everyday.fast git inf $(
		)bystander.slow remount 2.10"
}

test_mean_missed()
{
	whole_run
	change 'everyday.slow .* simplefs' seconds 2
	gives 0 "$top/bench/report" .
	has out 'everyday: 0.63; fast disk 0.50, slow disk 0.79'
	has out 'That mean at most 0.55: MISSED'
}

test_part_of_a_run_meets_no_goal()
{
	whole_run
	sed -i '/\.slow /d' samples
	gives 0 "$top/bench/report" .
	same "$(grep -c ': met as far as this run goes' out)" 5
}

test_manual_gets_whole_tables_only()
{
	whole_run
	change 'demanding.slow vm simplefs' flushes 20
	sed -i '/^clones.slow clone /d' samples
	cp "$top/Documentation/performance.md" old.md
	cp old.md new.md
	gives 0 "$top/bench/report" . new.md
	has new.md '| 1.00 | 4.00 | 2.00 | 0.50, 0.50 | 1.00, 1.00 | 1.00, **2.00** |'
	has new.md "48 ratios of time is 0.50."
	has performance.svg 'ratio 0.50'
	same "$(grep -c ' is new$' err)" 5
	for kept in '/bench: clones/,/<!-- end/p' '/<!-- bench/,/<!-- end/!p'; do
		cmp <(sed -n "$kept" old.md) <(sed -n "$kept" new.md)
	done
	keeps new.md gives 0 "$top/bench/report" . new.md
}

test_manual_refuses_a_small_or_failed_run()
{
	whole_run
	cp "$top/Documentation/performance.md" .
	echo table.fast >failed
	keeps performance.md fails 'no part failed' "$top/bench/report" . performance.md
	sed -i s/=100/=10/ settings
	keeps performance.md fails 'at full size' "$top/bench/report" . performance.md
}

test_step_notices_work_not_done()
{
	fsbench here . old-version 20
	ln -s "$(type -P true)" rsync
	PATH=$PWD:$PATH fails 'wrong data' fsbench here . rsync 20 unused/
}

run_cases
