# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# What the host's scripts share: where things are, and the download cache.
# Nothing here installs a package: a .deb is only unpacked.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
cache=${SIMPLEFS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/simplefs}
B=$(realpath -m "${B:-$top/build}")
PATH=$PATH:/usr/sbin:/sbin

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

# cached NAME COMMAND...: make $cache/NAME once, by running COMMAND inside it.
# Whoever comes second waits. A folder that was left half made starts again.
cached()
{
	local dir=$cache/$1

	shift
	[ ! -e "$dir/.done" ] || return 0
	mkdir -p "$cache"
	(
		flock -n 9 || { say "waiting for $dir" && flock 9; }
		[ ! -e "$dir/.done" ] || exit 0
		rm -rf "$dir"
		mkdir "$dir"
		cd "$dir" || exit
		"$@" >&2
		touch .done
	) 9>"$dir.lock"
}

# Point apt at package lists of our own, which needs no root, and fill them.
# The system's may be missing, or name a kernel that has left the archive.
apt_options=(-o APT::Sandbox::User=root)
refresh_lists()
{
	mkdir -p "$PWD/lists/partial"
	apt_options+=(-o "Dir::State::Lists=$PWD/lists" -o Dir::Cache::pkgcache=
		      -o Dir::Cache::srcpkgcache=)
	apt-get -qq "${apt_options[@]}" update
}

# unpack COMMAND...: unpack, here, the packages that COMMAND names.
unpack()
{
	local deb

	if ! download "$@" 2>/dev/null; then
		refresh_lists
		download "$@" ||
			die "cannot download $*: apt needs Debian 12's main and security archives"
	fi
	for deb in *.deb; do
		dpkg-deb -x "$deb" .
	done
	rm -rf ./*.deb lists
}

download()
{
	local names

	names=$("$@") || return
	say "downloading ${names//$'\n'/ }"
	xargs apt-get -qq "${apt_options[@]}" download <<<"$names"
}

# The kernel's source, as a tarball, for checkpatch and for the debug kernel.
source_tarball=$cache/source/usr/src/linux-source-6.12.tar.xz
need_source()
{
	cached source unpack echo linux-source-6.12
}
