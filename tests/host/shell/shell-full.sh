#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The shell on full images: paths, names, system files and upgrade.

# shellcheck source=tests/host/shell/lib.sh
. "$(dirname "$0")/lib.sh"

# inumber IMAGE PATH
inumber()
{
	run "$1" "getsize $2" | cut -d ' ' -f 2
}

test_paths()
{
	data in 5000000
	chmod 750 in
	full disk 4000
	run disk df >empty
	run disk 'mkdir a' 'mkdir /a/b/' 'copyin in a/b/big' 'copyin in /a' 'copyout /a/b/big out'
	cmp in out
	same "$(run disk 'ls a' | cut -c 9-)" 'drwxr-xr-x       4096 b
-rwxr-x---    5000000 in'
	run disk debug >out
	has out 'doubly indirect block: '
	run disk 'rm a/b/big' 'delete /a/in' 'rm a/b' 'rm a/'
	run disk df | diff empty -
}

test_bad_paths()
{
	echo hello >in
	full disk 200
	run disk 'mkdir a' 'copyin in a/f'
	refuses disk 'rm a' 'not empty'
	refuses disk 'rm /' 'root directory'
	refuses disk 'rm a/f/' 'Not a directory'
	refuses disk 'rm b' 'No such file'
	refuses disk 'mkdir a' 'File exists'
	refuses disk 'mkdir a/..' 'File exists'
	refuses disk 'mkdir b/c' 'No such file'
	refuses disk 'copyin in a/f/g' 'Not a directory'
	refuses disk 'copyin in b/' 'Not a directory'
	refuses disk 'copyin missing new' 'No such file'
	refuses disk 'cat a' 'Is a directory'
	refuses disk "mkdir $(printf '%256s' '' | tr ' ' n)" 'too long'
}

test_inumbers()
{
	local ino

	echo hello >in
	full disk 200
	ino=$(run disk create | cut -d ' ' -f 3)
	run disk "copyin in $ino" 'mkdir d' 'copyin in d/f'
	same "$(run disk "cat /$ino")" hello
	run disk "delete $ino" "delete $(inumber disk d/f)" "delete $(inumber disk d)"
	same "$(run disk ls)" ''
	same "$(course-read disk | cut -f 1)" sound
}

test_links()
{
	mkdir -p tree/d
	echo hello >tree/a
	ln tree/a tree/b
	ln tree/a tree/d/c
	ln -s $'to\e' tree/d/link
	mkfs.simplefs -q -d tree disk 200
	refuses disk 'cat d/link' 'symbolic link'
	same "$(run disk 'rm b' 'cat d/c')" hello
	run disk "delete $(inumber disk a)"
	same "$(run disk ls 'ls d' | cut -c 9-)" 'drwxr-xr-x       4096 d
lrwxrwxrwx          3 link -> to\x1b'
}

test_system_files()
{
	local ino root

	echo hello >in
	full disk 200
	root=$(inumber disk /)
	run disk debug | sed -n 's/^inode \(.*\):/\1/p' | grep -vx "$root" >system
	same "$(wc -l <system)" 3
	for ino in $(<system); do
		refuses disk "delete $ino" 'system file'
		refuses disk "copyin in $ino" 'system file'
	done
	refuses disk "delete $root" 'root directory'
	refuses disk "copyin in $root" 'Is a directory'
}

test_upgrade()
{
	data in 30000
	course-write disk format simplefs 200 add in
	refuses disk 'mkdir a' upgrade
	answers simplefs disk 200 mount upgrade 'mkdir a' 'copyout /1 out' upgrade >log
	same "$(grep -E 'upgrade' log)" ' simplefs> disk upgraded.
 simplefs> upgrade failed!'
	cmp in out
	course-read disk 1 | cmp - in

	course-write damaged format simplefs 200 add +100 set 1 valid 7
	refuses damaged upgrade 'damaged: '
	bare small 5
	refuses small upgrade 'small: '
}

test_control_characters()
{
	local name=$'\e[2J\a\xc2\x9b\x9b\xe2\x80\xae.'

	echo hello >"$name"
	full "disk$name" 200
	answers simplefs "disk$name" 200 mount "copyin '$name' '$name'" ls map "'$name'" \
		"copyout '$name' '$name'" "cat 'no$name'" >out
	has out '\x1b[2J\x07\xc2\x9b\x9b\xe2\x80\xae.'
	lacks out '[^ -~]'
	lacks err '[^ -~]'
	run "disk$name" 'mkdir café' ls >out
	has out café
}

# A shell that gets SIGTERM still unmounts, which removes the guard magic.
test_signal()
{
	local pid status=0

	full disk 200
	mkfifo commands replies
	simplefs disk <commands >replies &
	pid=$!
	exec 8>commands 9<replies
	printf 'mount\ncreate\n' >&8
	grep -q 'created inode' <&9
	same "$(od -An -N4 -tx1 disk)" ' 11 34 f0 f0'
	kill $pid
	exec 8>&-
	wait $pid || status=$?
	same $status 143
	same "$(od -An -N4 -tx1 disk)" ' 10 34 f0 f0'
}

test_clone()
{
	data in 100000
	data longer 200000
	mkfs.simplefs -q disk 200
	run disk 'copyin in a' 'copyin longer old' 'mkdir d' >out
	refuses disk 'clone a b' 'tune.simplefs -O reflink'
	tune.simplefs -O reflink disk
	refuses disk 'clone a /a' 'same file'
	refuses disk 'clone d b' 'Is a directory'
	refuses disk 'clone missing b' 'No such file'
	refuses disk 'clone 1 b' 'system file'
	refuses disk 'clone a 1' 'system file'

	same "$(run disk 'clone a b')" '100000 bytes cloned'
	run disk 'clone a old' 'clone a d' df >out
	has out 'reflink is on; shared blocks: 25'
	run disk 'copyin longer a' 'extract / tree' >out
	cmp longer tree/a
	cmp in tree/b
	cmp in tree/old
	cmp in tree/d/a
	clean disk

	bare course 20
	refuses course 'clone 0 1' 'bare image'
}

run_cases
