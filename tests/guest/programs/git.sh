#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# timeout: 900
#
# git commits, clones, packs and checks a repository.

# shellcheck source=tests/guest/programs/lib.sh
. "${0%/*}/lib.sh"

export GIT_{AUTHOR,COMMITTER}_{NAME=test,EMAIL=test@example.org}

copy_project origin
git -C origin init -q -b main
git -C origin add .
git -C origin commit -qm first
git -C origin mv Documentation manual
git -C origin commit -qm second
git clone -q origin linked
git clone -q file:///mnt/origin packed
for repository in origin linked packed; do
	git -C $repository gc -q --prune=now
done

remount
for repository in origin linked packed; do
	git -C $repository fsck --full --strict
	same "the history" "$(git -C $repository log --format=%s | xargs)" "second first"
	same "the status" "$(git -C $repository status --porcelain)" ""
done
diff -r -x .git linked packed
unmount
