# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034,SC2153,SC2154
#
# What the parts share: the two disks, and measuring a step on each file system
# in turn. Each measurement adds "PART ROW FS NAME=VALUE..." to the samples.

scaled()
{
	echo $((($1 * SCALE + 99) / 100))
}

# among WORD LIST
among()
{
	case " $2 " in *" $1 "*) return 0 ;; esac
	return 1
}

# slow_disk MIB: makes a new null_blk disk. Each request takes 1 ms, even a
# flush, and many may be in flight. A request has up to 1 MiB, and the write
# cache 64 MiB. It takes discards only if $slow_discard is 1.
slow_disk()
{
	local setting config=/sys/kernel/config/nullb/slow

	[ ! -d $config ] || rmdir $config
	mkdir $config
	for setting in "size=$1" memory_backed=1 cache_size=64 irqmode=2 \
		completion_nsec=1000000 max_sectors=2048 "discard=${slow_discard:-0}" power=1; do
		echo "${setting#*=}" >"$config/${setting%=*}"
	done
	disk=/dev/slow
}

# blank DEVICE: sets $disk to an empty disk. That is DEVICE if $speed is "fast",
# and otherwise a slow disk of the same size.
blank()
{
	if [ "$speed" = fast ]; then
		disk=$1
		blkdiscard "$disk"
	else
		slow_disk $(($(blockdev --getsize64 "$1") >> 20))
	fi
}

# The disk is empty already, and null_blk is slow to discard all of it.
format()
{
	blank /dev/vda
	# shellcheck disable=SC2086 # a list
	case $fs in
	simplefs) mkfs.simplefs -q ${simplefs_options-} "$disk" ;;
	ext?) "mkfs.$fs" -q -E lazy_itable_init=0,nodiscard "$disk" ;;
	xfs) mkfs.xfs -q -K "$disk" ;;
	*) "mkfs.$fs" -q "$disk" ;;
	esac
}

# record ROW FIGURES. Round 0 only warms up the emulator.
record()
{
	[ "$round" = 0 ] || echo "$part $1 $fs $2" >>/results/samples
}

# prepare STEP...
prepare()
{
	fsbench "$fs" "$disk" "$@" >/dev/null
}

# measure ROW STEP...
measure()
{
	local row="$1" figures

	shift
	figures=$(
		[ -z "$PROFILE" ] || [ "$round" = 0 ] ||
			export PROFILE_TO="/results/addresses/$part.$row.$fs"
		fsbench "$fs" "$disk" "$@"
	)
	record "$row" "$figures"
}

# chosen ROW...: whether any of them is to be measured.
chosen()
{
	local row

	for row; do
		! among "$row" "$WORKLOADS" || return 0
	done
	return 1
}

# workload ROW DEPENDANTS STEP...: measures STEP if ROW was chosen. Otherwise
# runs it unmeasured if a chosen row among DEPENDANTS needs its files.
workload()
{
	local row="$1" dependants="$2"

	shift 2
	# shellcheck disable=SC2086 # a list
	if chosen "$row"; then
		measure "$row" "$@"
	elif chosen $dependants; then
		prepare "$@"
	fi
}

# interleave PEERS FUNCTION: in each round, calls FUNCTION on a fresh disk for
# the file system under test and for each chosen one of PEERS. The order rotates
# from round to round.
interleave()
{
	local order="$subject"

	for fs in $FS; do
		[ "$fs" = "$subject" ] || ! among "$fs" "$1" || order="$order $fs"
	done
	for round in $(seq "$ROUNDS"); do
		for fs in $order; do
			echo "$part: round $round of $ROUNDS, $fs"
			format
			$2
		done
		order=$(echo "$order" | sed -E 's/^([^ ]+) (.*)/\2 \1/')
	done
}
