# SPDX-License-Identifier: GPL-2.0
#
# Print each part's figures beside its target. Runs after samples.awk.

function figure(x)
{
	return x == "" ? "-" : sprintf("%.2f", x)
}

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

function compare(part, text, peers, target,    i, j, row, x, goal)
{
	if (!heading(part, text))
		return
	printf "%-30s", ""
	for (j = 1; j <= fs_count; j++)
		if (runs(part, row_at[part, 1], fs_at[j], "seconds"))
			printf "%13s", fs_at[j]
	printf "%7s%s  target\n", "ratio", part == "table" ? " to best" : ""
	for (i = 1; i <= rows[part]; i++) {
		row = row_at[part, i]
		printf "%-30s", part == "table" ? title[row] : row
		for (j = 1; j <= fs_count; j++)
			if (runs(part, row_at[part, 1], fs_at[j], "seconds"))
				printf "%13s", timing(part, row, fs_at[j])
		x = ratio(part, row, "seconds", peers)
		printf "%7s", figure(x)
		if (part == "table")
			printf "%8s", figure(ratio(part, row, "seconds", fs_list))
		goal = part == "table" && row ~ /create|remove/ ? 0.5 : target
		print "  " verdict(x, "<=", goal)
	}
}

# More of the table's figures: for each file system, those named, times factor.
function details(text, names, factor,    list, n, i, j, k, row, cell, x)
{
	if (!heading("table", text))
		return
	n = split(names, list, " ")
	printf "%-10s", ""
	for (j = 1; j <= fs_count; j++)
		printf "%18s", fs_at[j]
	for (i = 1; i <= rows["table"]; i++) {
		row = row_at["table", i]
		printf "\n%-10s", row
		for (j = 1; j <= fs_count; j++) {
			cell = ""
			for (k = 1; k <= n; k++) {
				x = median("table", row, fs_at[j], list[k])
				cell = cell sprintf("/%.0f", x * factor)
			}
			printf "%18s", seconds("table", row, fs_at[j]) ? substr(cell, 2) : "-"
		}
	}
	print ""
}

function mount_figure(row, name)
{
	return median("mount", row, subject, name)
}

# Linear growth is a cost for each file, or MiB, that does not rise with their number.
function growth(unit, name, text,    i, word, size, cost, last, x)
{
	for (i = 1; i <= rows["mount"]; i++) {
		split(row_at["mount", i], word, ":")
		if (word[1] != unit)
			continue
		last = cost
		size = word[2]
		cost = mount_figure(row_at["mount", i], name) / size
	}
	x = cost > 0 && last > 0 ? cost / last : ""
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
	print "Times are median seconds, each with half its range. A ratio is " subject "'s time"
	print "over that of the faster of ext4 and XFS; \"to best\" is over the fastest peer's."

	compare("table", "Each phase from a fresh mount, with its closing sync", "ext4 xfs", 1)
	details("Requests: reads/writes/flushes", "reads writes flushes", 1)
	details("MiB: read/written", "read_kib written_kib", 1 / 1024)
	details("Milliseconds outside the phase: mount/unmount", "mount unmount", 1000)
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
