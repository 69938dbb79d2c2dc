# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# What the suites' drivers share. Their settings come from make's command line,
# through the environment.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../../scripts/lib.sh"

kernel=$("$top/qemu/series" "${GUEST_KERNEL:-last}") || exit
fstyp=${FSTYP:-simplefs} jobs=${JOBS:-$(nproc)}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# need_built VARIABLE PROGRAM: the variable must name a tree that holds it.
need_built()
{
	[ -x "${!1-}/$2" ] || die "give $1=dir, a copy of the suite in which $2 has been built"
}

# results_for SUITE [KERNEL]: the folder that keeps a run's results.
results_for()
{
	echo "$B/$1/$fstyp${FEATURES:++$FEATURES}-$(label_of "${2:-$kernel}")"
}

# Build once, so that an edit or a rebuild during a long run changes nothing.
run=("$top/qemu/run" --kernel "$kernel" --env "FSTYP=$fstyp"
     --env "MKFS_FEATURES=${FEATURES:+-O $FEATURES}")
prepare_guest()
{
	local module

	if [ "$fstyp" = simplefs ]; then
		module=$("$top/qemu/module" "$kernel") && cp "$module" "$work" || exit
		run+=(--module "$work/simplefs.ko")
	else
		"$top/qemu/kernel" "$kernel" >/dev/null || exit
		run+=(--no-module)
	fi
}

# preload PROGRAM...: keep these of the host's programs in the guest's memory,
# where they start several times faster than over 9p.
preload()
{
	local name path

	for name; do
		path=$(PATH=/usr/sbin:/usr/bin type -P "$name") && run+=(--program "$path")
	done
}
