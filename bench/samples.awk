# SPDX-License-Identifier: GPL-2.0
#
# Read the samples, "PART ROW FS NAME=VALUE...", for the report, the chart and
# the manual. The caller sets fs_list, kernel, scale and row_file.

BEGIN {
	fs_count = split(fs_list, fs_at, " ")
	subject = fs_at[1]
	read_rows()

	# The project's goals.
	TIME_LIMIT = 1.1
	MEAN_LIMIT = 0.55
	COST_LIMIT = 1.5
	WAIT_LIMIT = 2

	INFINITE = 1e9
}

# A kind is a part without its disk, such as "table" for "table.slow".
function read_rows(    line, word)
{
	while ((getline line <row_file) > 0) {
		if (line ~ /^#/ || split(line, word, /\t+/) != 3)
			continue
		known_kind[++known] = word[1]
		known_row[known] = word[2]
		known_title[known] = word[3]
		rows_known[word[1]]++
	}
}

{
	if (!(($1, $2) in seen))
		row_at[$1, ++rows[$1]] = $2
	seen[$1, $2]
	for (field = 4; field <= NF; field++) {
		split($field, pair, "=")
		insert($1 SUBSEP $2 SUBSEP $3 SUBSEP pair[1], pair[2] + 0)
	}
}

function share(n, percent)
{
	return int((n * percent + 99) / 100)
}

function scaled(n)
{
	return share(n, scale)
}

# The title of a row. The phases get a description, with their size, which on
# the slow disk is a quarter of the usual.
function title(part, row,    percent)
{
	percent = part == "table.slow" ? int((scale + 3) / 4) : scale
	if (row == "write")
		return "write " share(512, percent) " MiB"
	if (row == "read")
		return "read it, cold"
	if (row == "overwrite")
		return share(4000, percent) " random 4 KiB overwrites"
	if (row == "create")
		return "create " share(10000, percent) " files of 2 KiB"
	if (row == "stat")
		return "stat them, cold"
	if (row == "cat")
		return "read them, cold"
	if (row == "remove")
		return "remove them"
	if (row == "fsync")
		return share(300, percent) " appends with fsync"
	return row
}

# Each figure's values are kept in order.
function insert(key, x,    i)
{
	for (i = ++count[key]; i > 1 && value[key, i - 1] > x; i--)
		value[key, i] = value[key, i - 1]
	value[key, i] = x
}

function runs(part, row, fs, name)
{
	return count[part, row, fs, name] + 0
}

function median(part, row, fs, name,    n, low)
{
	n = runs(part, row, fs, name)
	low = value[part, row, fs, name, int((n + 1) / 2)]
	return (low + value[part, row, fs, name, int(n / 2) + 1]) / 2
}

function seconds(part, row, fs)
{
	return median(part, row, fs, "seconds")
}

function fastest(part, row, fs)
{
	return value[part, row, fs, "seconds", 1]
}

function slowest(part, row, fs)
{
	return value[part, row, fs, "seconds", runs(part, row, fs, "seconds")]
}

# The subject's median over the least of those peers', or "" if either is missing.
function ratio(part, row, name, peers,    list, i, x, best)
{
	for (i = split(peers, list, " "); i; i--) {
		x = median(part, row, list[i], name)
		if (list[i] != subject && x && (!best || x < best))
			best = x
	}
	return best && runs(part, row, subject, name) ? median(part, row, subject, name) / best : ""
}

# The subject's count over ext4's, or "" if either is missing. ext4 cannot clone,
# so there XFS stands in. Unlike a time, a count can be 0.
function cost(part, row, name,    peer, ours, theirs)
{
	peer = part ~ /^clones/ ? "xfs" : "ext4"
	if (peer == subject || !runs(part, row, subject, name) || !runs(part, row, peer, name))
		return ""
	ours = median(part, row, subject, name)
	theirs = median(part, row, peer, name)
	return theirs ? ours / theirs : ours ? INFINITE : 1
}

function figure(x)
{
	return x == "" ? "-" : x == INFINITE ? "inf" : sprintf("%.2f", x)
}

function ran_whole(kind)
{
	return rows[kind ".fast"] + rows[kind ".slow"] == 2 * rows_known[kind]
}

# The geometric mean of the ratios of time in "table" and "everyday" on those disks.
# Other rows stay out, so that releases can be compared. Sets core_ran to the number
# of ratios, and core_all to the number that a whole run has.
function core_mean(disks,    disk, d, i, x, sum)
{
	core_ran = core_all = 0
	for (d = split(disks, disk, " "); d; d--) {
		for (i = 1; i <= known; i++) {
			if (known_kind[i] != "table" && known_kind[i] != "everyday")
				continue
			core_all++
			x = ratio(known_kind[i] "." disk[d], known_row[i], "seconds", "ext4 xfs")
			if (x != "") {
				sum += log(x)
				core_ran++
			}
		}
	}
	return core_ran ? exp(sum / core_ran) : ""
}
