# SPDX-License-Identifier: GPL-2.0
#
# Print each part's figures beside its target. Runs after samples.awk.

function quotient(a, b)
{
	return a && b ? a / b : ""
}

# verdict(X, "<=" or "<" or ">=", TARGET)
function verdict(x, relation, target,    ok)
{
	if (x == "")
		return sprintf("%2s %.1f  not judged", relation, target)
	ok = relation == ">=" ? x >= target : relation == "<" ? x < target : x <= target
	judged++
	met += ok
	return sprintf("%2s %.1f  %s", relation, target, ok ? "met" : "MISSED")
}

function timing(part, row, fs,    t, spread)
{
	t = seconds(part, row, fs)
	if (!t)
		return "-"
	spread = 50 * (slowest(part, row, fs) - fastest(part, row, fs)) / t
	return sprintf(t < 0.1 ? "%.4f %3.0f%%" : "%.3f %3.0f%%", t, spread)
}

function heading(part, text)
{
	if (rows[part])
		printf "\n%s\n", text
	return rows[part]
}

# Set column[] to the file systems that ran a part, and return their number.
function columns(part,    j, n)
{
	for (j = 1; j <= fs_count; j++)
		if (runs(part, row_at[part, 1], fs_at[j], "seconds"))
			column[++n] = fs_at[j]
	return n
}

# The ratios of bytes written and of flushes, for a part that counts them.
function cost_titles(part)
{
	return part ~ /\./ ? sprintf("%8s%8s", "bytes", "flushes") : ""
}

function costs(part, row)
{
	if (cost_titles(part) == "")
		return ""
	return sprintf("%8s%8s", figure(cost(part, row, "all_written_kib")),
		       figure(cost(part, row, "flushes")))
}

function compare(part, text, peers, target,    i, j, n, row, x)
{
	if (!heading(part, text))
		return
	n = columns(part)
	printf "%-30s", ""
	for (j = 1; j <= n; j++)
		printf "%13s", column[j]
	printf "%s%7s%s  target\n", cost_titles(part), "time", (n > 3 ? " to best" : "")
	for (i = 1; i <= rows[part]; i++) {
		row = row_at[part, i]
		printf "%-30s", title(part, row)
		for (j = 1; j <= n; j++)
			printf "%13s", timing(part, row, column[j])
		x = ratio(part, row, "seconds", peers)
		printf "%s%7s", costs(part, row), figure(x)
		if (n > 3)
			printf "%8s", figure(ratio(part, row, "seconds", fs_list))
		print row == "mount" ? "" : "  " verdict(x, "<=", target)
	}
}

# The figures named, times factor, with slashes between them.
function cell(part, row, fs, names, factor,    list, n, k, text)
{
	if (!seconds(part, row, fs))
		return "-"
	n = split(names, list, " ")
	for (k = 1; k <= n; k++)
		text = text sprintf("/%.0f", median(part, row, fs, list[k]) * factor)
	return substr(text, 2)
}

# What each row asked of the disk, and what it left for the mount and the unmount.
function details(part,    i, j, n, row)
{
	if (!heading(part, "Requests (reads/writes/flushes), MiB (read/written), ms (mount/unmount)"))
		return
	n = columns(part)
	printf "%-16s", ""
	for (j = 1; j <= n; j++)
		printf "%16s%17s", column[j], ""
	for (i = 1; i <= rows[part]; i++) {
		row = row_at[part, i]
		printf "\n%-16s", row
		for (j = 1; j <= n; j++)
			printf "%16s %7s %8s", cell(part, row, column[j], "reads writes flushes", 1),
			       cell(part, row, column[j], "read_kib written_kib", 1 / 1024),
			       cell(part, row, column[j], "mount unmount", 1000)
	}
	print ""
	totals(part, n)
}

function totals(part, n,    i, j, row)
{
	heading(part, "KiB written, up to the end of the unmount")
	printf "%-16s", ""
	for (j = 1; j <= n; j++)
		printf "%16s", column[j]
	for (i = 1; i <= rows[part]; i++) {
		row = row_at[part, i]
		printf "\n%-16s", row
		for (j = 1; j <= n; j++)
			printf "%16s", cell(part, row, column[j], "all_written_kib", 1)
	}
	print ""
}

function bystander(part, text,    i, j, n, row, x)
{
	if (!heading(part, text))
		return
	n = columns(part)
	printf "%-14s", ""
	for (j = 1; j <= n; j++)
		printf "%20s", column[j]
	printf "%s%7s  target\n", cost_titles(part), "wait"
	for (i = 1; i <= rows[part]; i++) {
		row = row_at[part, i]
		printf "%-14s", row
		for (j = 1; j <= n; j++)
			printf "%20s", sprintf("%.1f (%.0f)", 1000 * median(part, row, column[j], "wait"),
					       1000 * seconds(part, row, column[j]))
		x = ratio(part, row, "wait", "ext4")
		printf "%s%7s  %s\n", costs(part, row), figure(x), verdict(x, "<=", WAIT_LIMIT)
	}
}

function work(kind, disk, text)
{
	compare(kind "." disk, "The " disk " disk: " text, "ext4 xfs", TIME_LIMIT)
	details(kind "." disk)
}

function on_disk(disk)
{
	work("table", disk, "the eight phases")
	work("everyday", disk, "everyday work")
	work("demanding", disk, "demanding work")
	work("clones", disk, "clones, with bytes and flushes over XFS's")
	bystander("bystander." disk,
		  "The " disk " disk: a bystander's worst wait in ms (and the whole step's time)")
	details("bystander." disk)
}

function mount_figure(row, name)
{
	return median("mount", row, subject, name)
}

# Linear growth is a cost for each file, or MiB, that does not rise with their number.
function growth(unit, name, text,    i, word, size, each, last, x)
{
	for (i = 1; i <= rows["mount"]; i++) {
		split(row_at["mount", i], word, ":")
		if (word[1] != unit)
			continue
		last = each
		size = word[2]
		each = mount_figure(row_at["mount", i], name) / size
	}
	x = each > 0 && last > 0 ? each / last : ""
	printf "%-58s%7s  %s\n", text ", at " size " over at a tenth of that", figure(x),
	       verdict(x, "<=", 1)
}

function mounting(    i, row, x)
{
	if (!heading("mount", "Mounting 1 TiB of " subject "; held memory is without caches"))
		return
	printf "%-16s%13s%10s%10s%10s\n", "", "seconds", "requests", "KiB read", "KiB held"
	for (i = 1; i <= rows["mount"]; i++) {
		row = row_at["mount", i]
		printf "%-16s%13s%10d%10d%10d\n", row, timing("mount", row, subject),
		       mount_figure(row, "reads"), mount_figure(row, "read_kib"),
		       mount_figure(row, "held_kib")
	}
	x = mount_figure("empty", "read_kib") / 1024
	printf "%-58s%7.2f  %s\n", "empty: MiB read", x, verdict(x, "<", 1)
	x = mount_figure("empty", "held_kib") / 1024
	printf "%-58s%7.2f  %s\n", "empty: MiB held", x, verdict(x, "<", 4)
	growth("files", "seconds", "time a file")
	growth("files", "held_kib", "memory a file")
	growth("MiB", "seconds", "time a MiB")
	growth("MiB", "held_kib", "memory a MiB")
}

function extents(    i, row, x)
{
	if (!heading("extents", "Extents in four files appended to in turn"))
		return
	printf "%-16s%13s%13s%7s  target\n", "", subject, "ext4", "ratio"
	for (i = 1; i <= rows["extents"]; i++) {
		row = row_at["extents", i]
		x = ratio("extents", row, "extents", "ext4")
		printf "%-16s%13d%13s%7s  %s\n", row, median("extents", row, subject, "extents"),
		       median("extents", row, "ext4", "extents") + 0, figure(x), verdict(x, "<=", 1)
	}
}

function aged(step,    fresh, old, x)
{
	fresh = step ":fresh"
	old = step ":aged"
	x = quotient(seconds("aged", fresh, subject), seconds("aged", old, subject))
	printf "%-8s%13s%13s%8d%8d%7s  %s\n", step, timing("aged", fresh, subject),
	       timing("aged", old, subject), median("aged", fresh, subject, step "s"),
	       median("aged", old, subject, step "s"), figure(x), verdict(x, ">=", 0.8)
}

function directory(step, files,    few, many, x)
{
	few = seconds("directory", step ":" files, subject) / files
	many = seconds("directory", step ":" files * 10, subject) / files / 10
	x = quotient(many, few)
	printf "%-16s%13.1f%13.1f%7s  %s\n", step, few * 1e6, many * 1e6, figure(x),
	       verdict(x, "<=", 1.3)
}

END {
	printf "\n%s%s, at %d%% of full size.\n", subject, kernel ? " on Linux " kernel : "", scale
	print "Times are median seconds, each with half its range. The column \"time\" is over"
	print "the faster of ext4 and XFS, and \"to best\" over the fastest peer. The columns"
	print "\"bytes\", \"flushes\" and \"wait\" are over ext4's."
	print "Each step starts from a fresh mount, and includes the sync that ends it."

	on_disk("fast")
	on_disk("slow")
	compare("fuse", "On the host: simplefs-fuse, and fuse2fs for ext4", "ext4", 1)
	mounting()
	compare("fio", "fio: pattern, I/O, jobs", "ext4 xfs", 1.1)
	compare("fs_mark", "fs_mark: syncing, threads", "ext4 xfs", 1.1)
	compare("dbench", "dbench: amount moved, clients", "ext4 xfs", 1.1)
	compare("unpack", "Unpacking a source tree", "ext4 xfs", 1.1)
	extents()
	if (heading("aged", "A large file on " subject ", fresh and churned at 90% full")) {
		printf "%-8s%13s%13s%16s%7s  target\n", "", "fresh", "aged", "their requests", "speed"
		aged("write")
		aged("read")
	}
	if (heading("directory", "Microseconds a file on " subject ", by files in the directory")) {
		printf "%-16s%13d%13d%7s  target\n", "", scaled(10000), scaled(10000) * 10, "ratio"
		directory("create", scaled(10000))
		directory("stat", scaled(10000))
		directory("remove", scaled(10000))
	}
	compare("native", "On the host: making an image from a tree, and checking it", "ext4", 1)
	printf "\n%d of %d targets met\n", met, judged
}
