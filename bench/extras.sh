# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034,SC2153,SC2154
#
# The parts that run only on request, on the fast disk: mounting, other people's
# benchmarks, fragmentation, age and a large directory.

mounts()
{
	for round in $(seq "$ROUNDS"); do
		measure "$1" mount memory
	done
}

# grow STEP UNIT LARGEST: fills the disk to a hundredth of LARGEST, a tenth, and
# all of it, and measures a mount each time.
grow()
{
	local have=0 want

	for want in $(($3 / 100)) $(($3 / 10)) "$3"; do
		[ "$want" -gt "$have" ] || continue
		echo "$part: $want $2"
		prepare "$1" "$2.$want" $((want - have))
		have=$want
		mounts "$2:$want"
	done
}

# The host formats the two disks of 1 TiB, since it can do so sparsely.
part_mount()
{
	fs=$subject disk=/dev/vdc
	mounts empty
	grow populate files "$(scaled 1000000)"
	disk=/dev/vdd
	grow zeros MiB "$(scaled 10240)"
}

# One fio runs all the jobs and times each, because it is slow to start.
fio_jobs()
{
	local io jobs rw

	printf '%s\n' '[global]' bs=4k thread group_reporting clocksource=clock_gettime \
		create_serialize=0 fallocate=none end_fsync=1
	for io in buffered direct; do
		for jobs in 1 4; do
			for rw in write read randwrite randread; do
				printf '%s\n' "[$rw,$io,$jobs]" stonewall "$io=1" "rw=$rw" \
					"numjobs=$jobs" "filename_format=$io.$jobs.\$jobnum" \
					"size=$(scaled $((128 / jobs)))m"
				case $rw in
				rand*) echo "io_size=$(($(scaled $((1600 / jobs))) * 4))k" ;;
				*) echo bs=1m ;;
				esac
			done
		done
	done
}

fio_once()
{
	prepare run /tmp/output fio --minimal --max-jobs=64 /tmp/jobs
	# Fields 9 and 50 are the milliseconds spent reading and writing.
	awk -F ';' '$1 == 3 { print $3, "seconds=" ($9 + $50) / 1000 }' /tmp/output |
		while read -r row figures; do
			record "$row" "$figures"
		done
}

part_fio()
{
	fio_jobs >/tmp/jobs
	interleave 'ext4 xfs' fio_once
}

fs_mark_once()
{
	measure fsync,1 run /dev/null fs_mark -l /dev/null -d a -s 10240 -S 1 -n "$(scaled 500)"
	measure nosync,4 run /dev/null fs_mark -l /dev/null -d b -s 10240 -S 0 -t 4 \
		-n "$(scaled 1000)"
}

part_fs_mark()
{
	interleave 'ext4 xfs' fs_mark_once
}

# dbench runs for a fixed time, so its throughput is converted to the seconds
# that 100 MB take.
dbench_once()
{
	local seconds

	prepare run /tmp/output dbench -c /tmp/client.txt -t $(($(scaled 3) + 1)) 2
	seconds=$(awk '$1 == "Throughput" && $2 > 0 { print 100 / $2 }' /tmp/output)
	record 100MB,2 "seconds=${seconds:?dbench gave no throughput}"
}

part_dbench()
{
	cp /usr/share/dbench/client.txt /tmp
	interleave 'ext4 xfs' dbench_once
	rm /tmp/client.txt
}

unpack_once()
{
	measure tar run /dev/null tar -xf /tmp/tree.tar
}

part_unpack()
{
	cp /input/tree.tar /tmp
	interleave 'ext4 xfs' unpack_once
	rm /tmp/tree.tar
}

# extents ROW APPENDS KIB [fsync]
extents()
{
	local row="$1"

	shift
	prepare append 4 "$@"
	prepare run /tmp/output sh -c 'filefrag logs/* && rm -r logs'
	record "$row" "$(awk '{ n += $2 } END { print "extents=" n }' /tmp/output)"
}

extents_once()
{
	extents buffered "$(scaled 1024)" 64
	extents fsync "$(scaled 128)" 16 fsync
}

part_extents()
{
	interleave ext4 extents_once
}

# fstrim runs first, so that the host has to allocate the written blocks on the
# fresh and on the aged disk alike.
large_file()
{
	local mib=$(($(blockdev --getsize64 "$disk") / 16 >> 20))

	for round in $(seq 0 "$ROUNDS"); do
		prepare run /dev/null fstrim .
		measure "write:$1" write "$mib"
		measure "read:$1" read "$mib"
		prepare run /dev/null sh -c 'rm file*'
	done
}

part_aged()
{
	fs=$subject
	echo "$part: $fs"
	format
	large_file fresh
	prepare age 90
	large_file aged
}

# directory_of FILES
directory_of()
{
	local step

	for step in create stat remove; do
		measure "$step:$1" "$step" "$1"
	done
}

# The large directory is measured in one round only. That takes as long as ten
# runs of the small one, and so is steady enough.
directory_once()
{
	directory_of "$(scaled 10000)"
	[ "$round" != $(((ROUNDS + 1) / 2)) ] || directory_of $(($(scaled 10000) * 10))
}

part_directory()
{
	interleave '' directory_once
}
