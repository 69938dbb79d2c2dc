# SPDX-License-Identifier: GPL-2.0
#
# Sum the report up, as a verdict on each of the project's goals for speed. Runs
# after report.awk.

# judge(GOAL, PART, ROW, X, LIMIT). A row that did not run has an X of "".
function judge(goal, part, row, x, limit)
{
	wanted[goal]++
	if (x == "")
		return
	tried[goal]++
	if (x > limit)
		missed[goal] = missed[goal] sprintf("\n      %-16s%-16s%6s", part, row, figure(x))
}

function judge_row(kind, disk, row,    part)
{
	part = kind "." disk
	if (kind == "bystander") {
		judge("wait", part, row, ratio(part, row, "wait", "ext4"), WAIT_LIMIT)
		return
	}
	if (row != "mount")
		judge("time", part, row, ratio(part, row, "seconds", "ext4 xfs"), TIME_LIMIT)
	if (kind == "clones")
		return
	judge("bytes", part, row, cost(part, row, "all_written_kib"), COST_LIMIT)
	judge("flushes", part, row, cost(part, row, "flushes"), COST_LIMIT)
}

# A goal is met only by a run of all its rows, at full size, with both peers.
function conclude(text, ok, ran, all,    word, peers)
{
	peers = " " fs_list " "
	word = "met"
	if (ran < all || scale < 100 || peers !~ / ext4 / || peers !~ / xfs /)
		word = "met as far as this run goes"
	if (!ok)
		word = "MISSED"
	if (!ran)
		word = "not judged"
	printf "%s: %s (%d of %d rows ran)", text, word, ran, all
}

function conclude_rows(goal, text)
{
	conclude(text, missed[goal] == "", tried[goal], wanted[goal])
	print missed[goal]
}

END {
	for (i = 1; i <= known; i++) {
		judge_row(known_kind[i], "fast", known_row[i])
		judge_row(known_kind[i], "slow", known_row[i])
	}
	if (!tried["time"] && !tried["bytes"] && !tried["wait"])
		exit
	fast_mean = core_mean("fast")
	slow_mean = core_mean("slow")
	overall = core_mean("fast slow")
	printf "\nGeometric mean of the times in table and everyday: %s;", figure(overall)
	printf " fast disk %s, slow disk %s\n", figure(fast_mean), figure(slow_mean)
	conclude("That mean at most " MEAN_LIMIT, overall <= MEAN_LIMIT, core_ran, core_all)
	print ""
	conclude_rows("time", "No time but the mount's above " TIME_LIMIT)
	conclude_rows("bytes", "No more than " COST_LIMIT " times ext4's bytes written")
	conclude_rows("flushes", "No more than " COST_LIMIT " times ext4's flushes")
	conclude_rows("wait", "No bystander's wait above " WAIT_LIMIT " times ext4's")
}
