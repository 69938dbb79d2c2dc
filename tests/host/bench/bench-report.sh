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
	change 'clones.fast clone simplefs' seconds 2.22
	change 'demanding.slow vm simplefs' all_written_kib 151
	change 'everyday.fast git ext4' flushes 0
	change 'bystander.slow remount simplefs' wait 2.01
	same "$(misses)" "clones.fast clone 1.11 demanding.slow vm 1.51 everyday.fast git inf $(
		)bystander.slow remount 2.01"
	gives 0 "$top/bench/report" .
	same "$(grep -c '^No .*: MISSED' out)" 4
}

# With the whole run's 1, the values are 1, 2, 4 and 90, in another order.
test_rounds_count_by_their_median()
{
	whole_run
	printf 'table.fast read simplefs seconds=%s\n' 90 2 4 >>samples
	same "$(misses)" "table.fast read 1.50"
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
	sed -i '/^bystander/d' samples
	gives 0 "$top/bench/report" .
	has out "ext4's: not judged (0 of 12 rows ran)"
}

test_small_run_or_one_peer_meets_no_goal()
{
	for edit in s/=100/=99/ 's/ ext4//' 's/ xfs//'; do
		whole_run
		sed -i "$edit" settings
		gives 0 "$top/bench/report" .
		same "$(grep -c ': met as far as this run goes' out)" 5
	done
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

test_mean_and_chart_need_the_first_table_whole()
{
	whole_run
	sed -i '/^table.slow read /d' samples
	cp "$top/Documentation/performance.md" .
	gives 0 "$top/bench/report" . performance.md
	has err 'summary is left as it was'
	[ ! -e performance.svg ] || fail "the chart was replaced without its table"
}

test_clones_cost_is_over_xfs()
{
	whole_run
	cp "$top/Documentation/performance.md" .
	gives 0 "$top/bench/report" . performance.md
	exits 0 '\*\*100.00\*\*.*\*\*10.00\*\*' grep '^| Clone a file' performance.md
}

test_manual_refuses_a_small_or_failed_run()
{
	whole_run
	cp "$top/Documentation/performance.md" .
	echo table.fast >failed
	keeps performance.md fails 'no part failed' "$top/bench/report" . performance.md
	rm failed
	for edit in s/=100/=10/ 's/ xfs//'; do
		whole_run
		sed -i "$edit" settings
		keeps performance.md fails 'at full size' "$top/bench/report" . performance.md
	done
}

test_step_notices_work_not_done()
{
	fsbench here . old-version 20
	ln -s "$(type -P true)" rsync
	PATH=$PWD:$PATH fails 'wrong data' fsbench here . rsync 20 unused/
}

run_cases
