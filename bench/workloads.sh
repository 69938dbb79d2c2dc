# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2030,SC2031,SC2034,SC2153,SC2154
#
# The rows of the parts "table" and "everyday", with their sizes.

phases()
{
	local mib files

	mib=$(scaled 512) files=$(scaled 10000)
	workload write 'read overwrite' write "$mib"
	workload read '' read "$mib"
	workload overwrite '' overwrite "$mib" "$(scaled 4000)"
	workload create 'stat cat remove' create "$files"
	workload stat '' stat "$files"
	workload cat '' cat "$files"
	workload remove '' remove "$files"
	workload fsync '' append 1 "$(scaled 300)" 4 fsync
}

# Each transaction adds a row of 1 KiB and changes an older one.
sqlite_script()
{
	echo "PRAGMA journal_mode=$1; CREATE TABLE t (n, b); CREATE INDEX by_n ON t (n);"
	seq "$2" | awk '{
		print "BEGIN; INSERT INTO t VALUES (0, zeroblob(1024));"
		print "UPDATE t SET n = n + 1 WHERE rowid = " int(($1 + 1) / 2) "; COMMIT;"
	}'
}

# sqlite ROW JOURNAL_MODE TRANSACTIONS
sqlite()
{
	chosen "$1" || return 0
	sqlite_script "$2" "$3" >/tmp/script
	measure "$1" run /dev/null sqlite3 -bail "$1.db" '.read /tmp/script'
	prepare run /tmp/output sqlite3 "$1.db" 'SELECT *, (SELECT count(*) FROM t),
		(SELECT sum(n) FROM t) FROM pragma_integrity_check'
	[ "$(cat /tmp/output)" = "ok|$3|$3" ] || { echo "$1: $(cat /tmp/output)" && false; }
}

# Commit a new project, and check out a copy of it. git runs from the guest's
# memory, and its background maintenance is turned off.
git_project()
{
	chosen git || return 0
	export GIT_EXEC_PATH=/opt/bin
	prepare sources "$1"
	measure git run /dev/null sh -ec 'cd sources
		git init -q -b main --template=
		git add .
		git -c user.name=bench -c user.email=bench@example.org -c maintenance.auto=false \
			commit -qm first
		git checkout-index -a --prefix=../copy/'
	prepare run /dev/null sh -ec 'git --git-dir=sources/.git --work-tree=copy diff --quiet HEAD'
}

everyday()
{
	local files mib

	workload save-rename '' save-rename "$(scaled 600)"
	workload save-in-place '' save-in-place "$(scaled 400)"
	workload log '' log "$(scaled 20000)"
	workload churn '' churn one 1 "$(scaled 1200)"
	workload churn4 '' churn four 4 "$(scaled 2000)"

	files=$(scaled 1000)
	workload tree-build 'tree-walk tree-read tree-remove' tree-build "$files"
	workload tree-walk '' tree-walk "$files"
	workload tree-read '' tree-read "$files"
	workload tree-remove '' tree-remove "$files"

	workload prealloc '' prealloc "$(scaled 64)"
	workload mmap '' mmap "$(scaled 16)"
	mib=$(scaled 16)
	! chosen database || prepare make-database "$mib"
	workload database '' database "$mib" "$(scaled 150)"
	workload mail '' mail 4 "$(scaled 200)"

	git_project "$(scaled 150)"
	sqlite sqlite delete "$(scaled 50)"
	sqlite sqlite-wal wal "$(scaled 150)"
}

# in_turns FUNCTION. A small round on the first disk warms the emulator up.
in_turns()
{
	if [ "$speed" = "${DISKS%% *}" ]; then
		for fs in $FS; do
			echo "$part: warming up, $fs"
			format
			(round=0 SCALE=1 && $1)
		done
	fi
	interleave "$FS" "$1"
}

# On the slow disk a quarter of the size takes about as long.
part_table()
{
	[ "$speed" = fast ] || SCALE=$(((SCALE + 3) / 4))
	in_turns phases
}

part_everyday()
{
	in_turns everyday
}
