# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Bash completion for all the programs. Where this offers nothing, bash offers files.

_simplefs()
{
	local program=${1##*/} word=$2 previous=$3 words='' head=''

	case $program:$previous in
	*:--variant)
		words='simplefs c0debabe svsfs simplefs-2022'
		;;
	simplefs-grade:--dialect) words='simplefs svsfs sfssh' ;;
	simplefs-grade:--first) words='0 1' ;;
	mkfs.simplefs:-b) words=4096 ;;
	tune.simplefs:-U | tune.simplefs:--uuid) words='random time clear' ;;
	*.simplefs:-O | *.simplefs:--features)
		words='sums prealloc lazy reflink ^sums ^prealloc ^lazy ^reflink'
		head=${word%"${word##*,}"}
		;;
	simplefs-fuse:-o)
		words='ro bare noatime allow_other uid= gid= umask= commit= offset='
		head=${word%"${word##*,}"}
		;;
	simplefs:-c | svsfs:-c | sfssh:-c)
		words='format debug create cat copyin copyout extract ls mkdir rm df map'
		words+=' clone diff upgrade help'
		[ "$program" = sfssh ] && words+=' remove stat' || words+=' delete getsize'
		;;
	*)
		[[ $word == -* ]] || return 0
		case $program in
		mkfs.simplefs)
			words='--force --dry-run --quiet --bare --variant --label --uuid --inodes'
			words+=' --features --dir --root-owner --spare'
			;;
		resize.simplefs) words='--minimum --print-minimum --inodes --quiet' ;;
		tune.simplefs) words='--label --uuid --features --list --json' ;;
		fsck.simplefs) words='-n -p -a -y -f -v --json --from-one --probe' ;;
		simplefs-grade)
			words='--dialect --variant --first --from-one --timeout --json --list'
			words+=' --source --only --weight --csv'
			;;
		simplefs-fuse) words='-o -f -d' ;;
		*) words='-c --from-one --variant' ;;
		esac
		[ "$program" = simplefs-grade ] || words+=' --offset'
		words+=' --help --version'
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -P "$head" -W "$words" -- "${word#"$head"}")
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

complete -o default -F _simplefs {mkfs,fsck,resize,tune}.simplefs \
	simplefs svsfs sfssh simplefs-{fuse,grade}
