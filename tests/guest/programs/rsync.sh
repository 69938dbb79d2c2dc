#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# timeout: 900
#
# rsync -aHAX copies a tree with every kind of attribute, and then finds nothing to do.

# shellcheck source=tests/guest/programs/lib.sh
. "${0%/*}/lib.sh"

from=$TMP/from
copy_project "$from"
ln "$from/Makefile" "$from/tests/hard link"
ln -s ../Makefile "$from/tests/soft link"
mkfifo "$from/fifo"
mknod "$from/null" c 1 3
chown 1234:5678 "$from/COPYING"
chmod 4750 "$from/COPYING"
# tmpfs has user attributes only since Linux 6.6.
setfattr -n trusted.colour -v red "$from/Makefile" "$from/tests"
setfacl -m u:1234:rw "$from/Makefile"
setfacl -d -m g:5678:rx "$from/tests"

# copy FROM TO
copy()
{
	rsync -aHAX "$1/" "$2"
	remount
	same "what is left to do" "$(rsync -aHAX --checksum --delete -ni "$1/" "$2")" ""
}

copy "$from" first
setfattr -n user.shape -v round first/COPYING
copy first second
same "the links" "$(stat -c %h second/Makefile)" 2
same "an attribute" "$(/usr/bin/getfattr --only-values -n trusted.colour second/tests)" red
same "an attribute" "$(/usr/bin/getfattr --only-values -n user.shape second/COPYING)" round
exits 0 ^user:1234:rw- getfacl -n second/Makefile
unmount
