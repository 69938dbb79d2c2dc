# SPDX-License-Identifier: GPL-2.0
#
# Print the file named by `manual` with new figures. Runs after samples.awk.
#
# Each table lies between the lines "<!-- bench: NAME -->" and "<!-- end -->". It
# is replaced only if all its rows ran, and is otherwise copied as it is.

function marked(x, limit)
{
	return x > limit ? "**" figure(x) "**" : figure(x)
}

# A time, with two or three digits that count.
function amount(x)
{
	if (!x)
		return "-"
	return sprintf(x >= 10 ? "%.0f" : x >= 0.1 ? "%.2f" : x >= 0.01 ? "%.3f" : "%.4f", x)
}

function header(titles,    rule)
{
	rule = titles
	gsub(/[^|]+/, "---", rule)
	return "| " titles " |\n|" rule "|\n"
}

function each_fs(part, row, name, factor,    j, text)
{
	for (j = 1; j <= fs_count; j++)
		text = text " | " amount(factor * median(part, row, fs_at[j], name))
	return text
}

# A ratio on the fast disk and on the slow one.
function both(fast, slow, limit)
{
	return " | " marked(fast, limit) ", " marked(slow, limit)
}

function costs(fast, slow, row, name)
{
	return both(cost(fast, row, name), cost(slow, row, name), COST_LIMIT)
}

function work_line(fast, slow, row)
{
	return each_fs(fast, row, "seconds", 1) \
	       both(ratio(fast, row, "seconds", "ext4 xfs"),
		    ratio(slow, row, "seconds", "ext4 xfs"), TIME_LIMIT) \
	       costs(fast, slow, row, "all_written_kib") costs(fast, slow, row, "flushes")
}

function wait_line(fast, slow, row)
{
	return each_fs(fast, row, "wait", 1000) \
	       both(ratio(fast, row, "wait", "ext4"), ratio(slow, row, "wait", "ext4"), WAIT_LIMIT)
}

function comparison(kind,    i, text)
{
	if (!ran_whole(kind))
		return ""
	if (kind == "bystander")
		text = header("Meanwhile | simplefs | ext4 | XFS | Wait")
	else
		text = header("Work | simplefs | ext4 | XFS | Time | Bytes | Flushes")
	for (i = 1; i <= known; i++) {
		if (known_kind[i] != kind)
			continue
		text = text "| " known_title[i]
		if (kind == "bystander")
			text = text wait_line(kind ".fast", kind ".slow", known_row[i]) " |\n"
		else
			text = text work_line(kind ".fast", kind ".slow", known_row[i]) " |\n"
	}
	return text
}

function phases(    text)
{
	text = comparison("table")
	return text == "" ? "" : text "\n![The eight phases on the fast disk](performance.svg)\n"
}

function summary(    x)
{
	if (!ran_whole("table") || !ran_whole("everyday"))
		return ""
	x = core_mean("fast slow")
	return "The geometric mean of the first two tables' " core_all " ratios of time is " \
	       figure(x) ".\nThat is from " runs("table.fast", "write", subject, "seconds") \
	       " rounds on Linux " kernel ".\n"
}

function mount_line(row, words)
{
	return sprintf("| %s | %s | %s |\n", words, amount(seconds("mount", row, subject)),
		       amount(median("mount", row, subject, "read_kib") / 1024))
}

function mounts()
{
	if (!rows["mount"])
		return ""
	return header("The disk holds | Seconds | MiB read") mount_line("empty", "Nothing") \
	       mount_line("files:10000", "10,000 empty files") \
	       mount_line("files:100000", "100,000") mount_line("files:1000000", "1,000,000")
}

function over(part, row, other)
{
	return seconds(part, row, subject) / seconds(part, other, subject)
}

function per_file(step)
{
	return figure(over("directory", step ":100000", step ":10000") / 10)
}

function age_and_tools()
{
	if (!rows["aged"] || !rows["directory"] || !rows["native"])
		return ""
	return header("Measure | Result") \
	       "| Speed of a large write on an aged disk, over a fresh one | " \
	       figure(over("aged", "write:fresh", "write:aged")) " |\n" \
	       "| The same for a large read | " \
	       figure(over("aged", "read:fresh", "read:aged")) " |\n" \
	       "| Time a file to create, stat and remove among 100,000, over among 10,000 | " \
	       per_file("create") ", " per_file("stat") ", " per_file("remove") " |\n" \
	       "| Time of `mkfs.simplefs -d /usr/include` over `mke2fs -d`, on the host | " \
	       figure(ratio("native", "mkfs-d", "seconds", "ext4")) " |\n" \
	       "| Time of `fsck.simplefs -f` on that image over `e2fsck -f`, on the host | " \
	       figure(ratio("native", "fsck-f", "seconds", "ext4")) " |\n"
}

function fuse(    i, text)
{
	if (rows["fuse"] != rows_known["table"])
		return ""
	text = header("Write | Read | Overwrite | Create | Stat | Read small | Remove | fsync")
	for (i = 1; i <= rows["fuse"]; i++)
		text = text "| " figure(ratio("fuse", row_at["fuse", i], "seconds", "ext4")) " "
	return text "|\n"
}

function table_named(name)
{
	if (name == "summary")
		return summary()
	if (name == "table")
		return phases()
	if (name == "mount")
		return mounts()
	if (name == "aged")
		return age_and_tools()
	if (name == "fuse")
		return fuse()
	return comparison(name)
}

END {
	while ((status = getline <manual) > 0) {
		if ($0 == "<!-- end -->")
			fresh = ""
		if (fresh == "")
			print
		if ($1 $2 != "<!--bench:")
			continue
		fresh = table_named($3)
		if (fresh != "")
			printf "\n%s\n", fresh
		print manual ": " $3 (fresh == "" ? " is left as it was" : " is new") >"/dev/stderr"
	}
	if (status < 0 || fresh != "") {
		print manual " cannot be read, or a table in it has no end" >"/dev/stderr"
		exit 1
	}
}
