# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034,SC2153,SC2154
#
# The rows of the parts "demanding" and "clones", with their sizes.

mount_row()
{
	chosen mount || return 0
	prepare create "$(scaled 10000)"
	measure mount mount
}

large_files()
{
	local mib writes

	mib=$(scaled 64) writes=$(scaled 4000)
	workload download '' download "$mib"
	workload vm '' vm "$mib" "$(scaled 1000)"
	workload direct-new '' direct-new "$mib" "$writes"
	! chosen direct-old || prepare write "$mib"
	workload direct-old '' direct-old "$mib" "$writes"
}

rsync_row()
{
	local files

	chosen rsync || return 0
	files=$(scaled 1000)
	if [ ! -d "/tmp/rsync.$files" ]; then
		mkdir "/tmp/rsync.$files"
		fsbench here "/tmp/rsync.$files" new-version "$files"
	fi
	prepare old-version "$files"
	measure rsync rsync "$files" "/tmp/rsync.$files/project/"
}

# make_cluster NAME: makes /tmp/cluster.tar, and keeps a copy with the results.
make_cluster()
{
	echo "$part: making PostgreSQL's cluster, once"
	install -d -o nobody /tmp/cluster
	su nobody -c "$(command -v initdb) --no-sync --data-checksums -A trust /tmp/cluster" \
		>/dev/null
	fsbench here /tmp pgbench-tables 2 2>/tmp/output || { cat /tmp/output && false; }
	tar -cf /tmp/cluster.tar -C /tmp cluster
	rm -rf /tmp/cluster /results/cluster.*
	dd if=/tmp/cluster.tar of=/results/cluster.new bs=1M status=none
	mv /results/cluster.new "/results/$1"
}

# Every file system gets a copy of one cluster. That is slow to make, so bench/run
# offers the last run's in /input. PostgreSQL itself runs from memory.
set_up_postgres()
{
	local name

	mkdir -p /tmp/postgres
	[ -d /tmp/postgres/usr ] || cp -a /postgres/usr /tmp/postgres/
	PATH=$(echo /tmp/postgres/usr/lib/postgresql/*/bin):$PATH
	[ ! -e /tmp/cluster.tar ] || return 0
	name=cluster.$({ postgres -V && cat bench/demanding.sh; } | md5sum | head -c 8).tar
	if [ -e "/input/$name" ]; then
		dd "if=/input/$name" of=/tmp/cluster.tar bs=1M status=none
	else
		make_cluster "$name"
	fi
}

pgbench_row()
{
	chosen pgbench || return 0
	prepare run /dev/null tar -xf /tmp/cluster.tar
	measure pgbench pgbench 2 "$(scaled 100)"
}

# This fills the disk, so it comes last.
full_row()
{
	chosen full || return 0
	prepare fill-disk "$(scaled 200)" 256
	measure full full "$(scaled 200)" 256
}

demanding()
{
	mount_row
	large_files
	rsync_row
	pgbench_row
	full_row
}

part_demanding()
{
	! chosen pgbench || set_up_postgres
	in_turns demanding
}

clones()
{
	local mib

	mib=$(scaled 1024)
	prepare write "$mib"
	workload clone clone-overwrite clone "$mib"
	workload clone-overwrite '' clone-overwrite "$mib" "$(scaled 4000)"
}

# Only simplefs and XFS can clone, and XFS's mkfs allows it by default. The slow
# disk gets a quarter of the size, as for the phases.
part_clones()
{
	local can='' simplefs_options='-O reflink'

	for fs in $FS; do
		! among "$fs" 'simplefs xfs' || can="$can $fs"
	done
	among "$subject" "$can" || return 0
	[ "$speed" = fast ] || SCALE=$(((SCALE + 3) / 4))
	FS=$can
	in_turns clones
}
