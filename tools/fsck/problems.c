// SPDX-License-Identifier: GPL-2.0
/*
 * The table of problems. Each has a code, the cost of its remedy, a text and
 * the remedy.
 */
#include <stddef.h>

#include "problems.h"

const struct problem_type fsck_problems[NPROBLEMS] = {
	/* The superblock */
	[PROBLEM_UNREADABLE] = {
		"unreadable", LOSS,
		"this block cannot be read",
		"write zeros over it, and go on",
	},
	[PROBLEM_MAGIC_BIT] = {
		"magic-bit", HARMLESS,
		"one bit of the magic is wrong",
		"correct it",
	},
	[PROBLEM_MAGIC_WRONG] = {
		"magic-wrong", LOSS,
		"the magic is $name, but the rest verifies",
		"restore it",
	},
	[PROBLEM_SUPER_BIT] = {
		"super-bit", HARMLESS,
		"one bit of the superblock is wrong",
		"correct it",
	},
	[PROBLEM_SIGNATURE_WRONG] = {
		"signature-wrong", HARMLESS,
		"the signature is wrong, but the rest verifies",
		"restore it",
	},
	[PROBLEM_SUPER_FROM_COPY] = {
		"super-from-copy", LOSS,
		"the superblock does not verify",
		"write its copy, from block $is, over what is there",
	},
	[PROBLEM_SUPER_FROM_SEARCH] = {
		"super-from-search", GUESS,
		"the superblock does not verify, and a search finds a journal that may be an "
		"earlier file system's",
		"write its copy, from block $is, over what is there",
	},
	[PROBLEM_SUPER_LOST] = {
		"super-lost", GUESS,
		"the superblock does not verify, and has no copy",
		"make one for the whole device, with $right blocks of inodes",
	},
	[PROBLEM_SUPER_DAMAGED] = {
		"super-damaged", LOSS,
		"$why",
		"rebuild the superblock from the system files",
	},
	[PROBLEM_NINODES_WRONG] = {
		"ninodes-wrong", HARMLESS,
		"$why: they are $is and $right",
		"make the two agree",
	},
	[PROBLEM_SHORT_DEVICE] = {
		"short-device", LOSS,
		"$why, $is",
		"lower that to $right",
	},
	[PROBLEM_LOG_UNGUARDED] = {
		"log-unguarded", HARMLESS,
		"the log holds a commit, though the magic is a course's",
		"set it to 0xf0f03411",
	},
	[PROBLEM_FILES_UNGUARDED] = {
		"files-unguarded", HARMLESS,
		"the magic is a course's, but a course tool would overwrite blocks in use",
		"set it to 0xf0f03411",
	},
	[PROBLEM_TABLE_NOT_ZEROED] = {
		"table-not-zeroed", HARMLESS,
		"the unused part of the inode table is not zeros",
		"turn on the feature lazy",
	},
	[PROBLEM_SHARING_LOST] = {
		"sharing-lost", HARMLESS,
		"this file has been cloned, but the superblock allows no shared blocks",
		"allow them",
	},
	[PROBLEM_REFLINK_LOST] = {
		"reflink-lost", HARMLESS,
		"files have been cloned, but the superblock lacks the features for that",
		"turn on the features sums and reflink",
	},

	/* The journal */
	[PROBLEM_HEADER_BIT] = {
		"header-bit", HARMLESS,
		"one bit of the journal's header is wrong",
		"correct it",
	},
	[PROBLEM_COMMIT_BIT] = {
		"commit-bit", HARMLESS,
		"one bit of this commit is wrong",
		"correct it",
	},
	[PROBLEM_JOURNAL_DAMAGED] = {
		"journal-damaged", HARMLESS,
		"$why",
		"make a new journal",
	},
	[PROBLEM_LOG_LOST] = {
		"log-lost", LOSS,
		"$why",
		"make a new journal, and drop the commits in this one",
	},

	/* Inodes and records */
	[PROBLEM_SYSTEM_FILE] = {
		"system-file", HARMLESS,
		"$why",
		"repair or recreate it, and keep any file in its place",
	},
	[PROBLEM_TABLE_FROM_COPY] = {
		"table-from-copy", HARMLESS,
		"the attribute table's inode is lost",
		"restore it from its copy in the journal's header",
	},
	[PROBLEM_INODE_BIT] = {
		"inode-bit", HARMLESS,
		"one bit of the inode is wrong",
		"correct it",
	},
	[PROBLEM_RECORD_BIT] = {
		"record-bit", HARMLESS,
		"one bit of the record is wrong",
		"correct it",
	},
	[PROBLEM_SENTINEL_BIT] = {
		"sentinel-bit", HARMLESS,
		"one bit of the sentinel is wrong",
		"correct it",
	},
	[PROBLEM_LEFTOVER_INODES] = {
		"leftover-inodes", GUESS,
		"the sentinel is lost, and the inodes in use from here on, $is in all, look older "
		"than this file system",
		"ignore them",
	},
	[PROBLEM_DISTANT_INODES] = {
		"distant-inodes", GUESS,
		"the inodes in use from here on may be a course tool's, or older than this file "
		"system",
		"keep them",
	},
	[PROBLEM_INODE_DERIVED] = {
		"inode-derived", HARMLESS,
		"the inode is lost, but can be derived from its record",
		"restore it",
	},
	[PROBLEM_INODE_FROM_SEARCH] = {
		"inode-from-search", GUESS,
		"the inode is lost, and a search finds a record for it that may be stale",
		"restore it from that",
	},
	[PROBLEM_VALID_WRONG] = {
		"valid-wrong", HARMLESS,
		"$why, but $is",
		"set it to 1",
	},
	[PROBLEM_INODE_GARBAGE] = {
		"inode-garbage", HARMLESS,
		"$why, but $is",
		"set it to 1, or to 0 if the inode has no block and no record",
	},
	[PROBLEM_SIZE_WRONG] = {
		"size-wrong", LOSS,
		"$why: $is bytes, of at most $right",
		"end the file with its last block",
	},
	[PROBLEM_RECORD_WRONG] = {
		"record-wrong", HARMLESS,
		"$why",
		"keep the file, and rewrite its record to match",
	},
	[PROBLEM_RECORD_OF_FREE] = {
		"record-of-free", LOSS,
		"the inode is free but has a record, as if a course tool deleted it",
		"clear the record",
	},
	[PROBLEM_RECORDS_FOUND] = {
		"records-found", HARMLESS,
		"the attribute table has lost blocks of records",
		"reattach them",
	},
	[PROBLEM_RECORDS_GUESSED] = {
		"records-guessed", GUESS,
		"the attribute table has lost blocks of records, and those found may be stale",
		"reattach them",
	},
	[PROBLEM_DIRECTORY_FOUND] = {
		"directory-found", HARMLESS,
		"this directory's inode is lost",
		"recreate it from the $is blocks found",
	},
	[PROBLEM_DIRECTORY_GUESSED] = {
		"directory-guessed", GUESS,
		"this directory's inode is lost, and its blocks may be stale",
		"recreate it from the $is blocks found",
	},
	[PROBLEM_INODE_RESERVED] = {
		"inode-reserved", HARMLESS,
		"this inode is reserved",
		"move its file to inode $right",
	},
	[PROBLEM_REFORMATTED] = {
		"reformatted", GUESS,
		"no system file or directory is left, as if a course tool reformatted the disk",
		"make the image bare, and keep its files' inumbers",
	},

	/* Pointers */
	[PROBLEM_BLOCK_COUNT] = {
		"block-count", HARMLESS,
		"$why",
		"count the blocks again",
	},
	[PROBLEM_SUMS_WRONG] = {
		"sums-wrong", LOSS,
		"$why",
		"rebuild the first run's pointers, and keep the others",
	},
	[PROBLEM_FIRST_RUN_WRONG] = {
		"first-run-wrong", HARMLESS,
		"$why",
		"rebuild the pointers from the first run",
	},
	[PROBLEM_POINTER_WRONG] = {
		"pointer-wrong", HARMLESS,
		"pointer $name is $is, but should be $right",
		"correct it",
	},
	[PROBLEM_HOLE_FILLED] = {
		"hole-filled", LOSS,
		"this pointer should be 0 but has one bit set, unless a course tool filled the "
		"hole",
		"clear the pointer",
	},
	[PROBLEM_POINTER_RANGE] = {
		"pointer-range", COMMON_LOSS,
		"$why",
		"clear the pointer, which leaves a hole",
	},
	[PROBLEM_SHARED_BLOCK] = {
		"shared-block", COMMON_LOSS,
		"a shared block: $why",
		"give each user a copy of its own",
	},

	/* Directories, symbolic links and extended attributes */
	[PROBLEM_BLOCK_BIT] = {
		"block-bit", HARMLESS,
		"one bit of this block is wrong",
		"correct it",
	},
	[PROBLEM_TARGET_BIT] = {
		"target-bit", HARMLESS,
		"one bit of this link's target is wrong",
		"correct it",
	},
	[PROBLEM_TARGET_DAMAGED] = {
		"target-damaged", LOSS,
		"this symbolic link's target is missing, holds a NUL or does not verify",
		"make it a regular file with the same bytes",
	},
	[PROBLEM_NOT_A_DIRECTORY] = {
		"not-a-directory", LOSS,
		"this directory holds no entries but other bytes, as if a course tool wrote it",
		"make it a regular file with the same bytes",
	},
	[PROBLEM_DIRECTORY_DAMAGED] = {
		"directory-damaged", LOSS,
		"in this directory, $why",
		"rebuild it from the $is entries that can be read",
	},
	[PROBLEM_DIRECTORY_HOLE] = {
		"directory-hole", HARMLESS,
		"this directory has a hole",
		"fill it with an empty block",
	},
	[PROBLEM_XATTRS_UNVERIFIED] = {
		"xattrs-unverified", LOSS,
		"in the extended attributes, $why",
		"keep them as they are",
	},
	[PROBLEM_XATTRS_DAMAGED] = {
		"xattrs-damaged", LOSS,
		"in the extended attributes, $why",
		"remove them",
	},

	/* Names */
	[PROBLEM_ENTRY_WRONG] = {
		"entry-wrong", LOSS,
		"the entry \"$name\" names inode $is, $why",
		"remove the entry",
	},
	[PROBLEM_ENTRY_TYPE] = {
		"entry-type", HARMLESS,
		"the entry \"$name\" and its inode, $is, differ in type",
		"change the entry",
	},
	[PROBLEM_INODE_TYPE] = {
		"inode-type", HARMLESS,
		"the entry \"$name\" and its inode, $is, differ in type",
		"change the inode",
	},
	[PROBLEM_DIRECTORY_LOOP] = {
		"directory-loop", HARMLESS,
		"this directory lies inside itself",
		"take it out of directory $is",
	},
	[PROBLEM_LINK_COUNT] = {
		"link-count", HARMLESS,
		"the link count is $is",
		"set it to the $right found",
	},
	[PROBLEM_PARENT_WRONG] = {
		"parent-wrong", HARMLESS,
		"\"..\" is inode $is, which does not list this directory",
		"set it to $right",
	},
	[PROBLEM_ROOT_PARENT] = {
		"root-parent", HARMLESS,
		"the root is not its own parent",
		"replace it with a directory that is, or else correct its parent",
	},
	[PROBLEM_NAMELESS] = {
		"nameless", HARMLESS,
		"no directory names this $why",
		"name it $name",
	},

	/* A disk that is too full to repair */
	[PROBLEM_JOURNAL_SHRUNK] = {
		"journal-shrunk", HARMLESS,
		"the disk is too full to repair",
		"take some blocks from the journal",
	},
	[PROBLEM_NO_ROOM_FOR_COPY] = {
		"no-room-for-copy", LOSS,
		"there is no room for a copy",
		"give this file a hole in its place",
	},
	[PROBLEM_NO_ROOM_FOR_HOLE] = {
		"no-room-for-hole", LOSS,
		"there is no room to fill a hole in this directory",
		"truncate it there",
	},
	[PROBLEM_NO_ROOM_FOR_NAMES] = {
		"no-room-for-names", LOSS,
		"there is no room to keep every file under a name",
		"make the image bare, so that files go by inumber, lose their attributes, and "
		"end at $right bytes",
	},
	[PROBLEM_RANGES_EXPOSED] = {
		"ranges-exposed", LOSS,
		"a bare image has no unwritten blocks",
		"expose stale data in what release 1.1 preallocated",
	},

	/* Notes, which are not damage */
	[NOTE_COMMIT_BIT] = {
		"last-commit-bit", HARMLESS,
		"one bit of the log's last commit is wrong, and a repair corrects it",
		NULL,
	},
	[NOTE_COMMIT_TORN] = {
		"last-commit-torn", HARMLESS,
		"the log's last commit does not verify, as after a power cut, and is dropped",
		NULL,
	},

	/* What a file has lost, for the list at the end */
	[LOST_FILE] = {
		"lost-file", LOSS,
		"it is gone",
		NULL,
	},
	[LOST_DATA] = {
		"lost-data", LOSS,
		"part of its data is lost or wrong",
		NULL,
	},
	[LOST_BY_SHARING] = {
		"lost-by-sharing", LOSS,
		"it shared a block, so part of its data may be wrong",
		NULL,
	},
	[LOST_MOVE] = {
		"lost-move", LOSS,
		"a block is back in its old place, without what a course tool may have written",
		NULL,
	},
	[LOST_LENGTH] = {
		"lost-length", LOSS,
		"it is shorter than its record says",
		NULL,
	},
	[LOST_SIZE] = {
		"lost-size", GUESS,
		"its size is a guess",
		NULL,
	},
	[LOST_CHECKSUM] = {
		"lost-checksum", LOSS,
		"its inode or record was damaged, so its data or attributes may be wrong",
		NULL,
	},
	[LOST_ATTRIBUTES] = {
		"lost-attributes", LOSS,
		"its owner, mode, times and extended attributes are lost",
		NULL,
	},
	[LOST_ATTRIBUTES_AND_RANGE] = {
		"lost-attributes-and-range", LOSS,
		"its owner, mode, times and extended attributes are lost, and its preallocated "
		"blocks may expose stale data",
		NULL,
	},
	[LOST_END] = {
		"lost-end", LOSS,
		"its end is lost, and so are its owner, mode and times",
		NULL,
	},
	[LOST_END_AND_RANGE] = {
		"lost-end-and-range", LOSS,
		"its end is lost, and so are its owner, mode and times, and its preallocated "
		"blocks may expose stale data",
		NULL,
	},
	[LOST_RANGE] = {
		"lost-range", LOSS,
		"its preallocated blocks may expose stale data",
		NULL,
	},
	[LOST_PREALLOC] = {
		"lost-prealloc", LOSS,
		"the blocks that it had preallocated are freed",
		NULL,
	},
	[LOST_TYPE] = {
		"lost-type", LOSS,
		"it has become a regular file",
		NULL,
	},
	[LOST_XATTRS] = {
		"lost-xattrs", LOSS,
		"its extended attributes are lost or wrong",
		NULL,
	},
	[LOST_NAMES] = {
		"lost-names", LOSS,
		"some of its names may be wrong, or have gone to /lost+found",
		NULL,
	},
	[LOST_ROOT] = {
		"lost-root", LOSS,
		"it is made anew, and what it held is gone or in /lost+found",
		NULL,
	},
	[DOUBTED_ORIGIN] = {
		"doubted-origin", LOSS,
		"unless a course tool made it, it has lost its name and attributes, or is stale",
		NULL,
	},
	[DOUBTED_CHANGE] = {
		"doubted-change", LOSS,
		"unless a course tool appended to it, its size and attributes may be wrong",
		NULL,
	},
	[GUESSED_NAMES] = {
		"guessed-names", GUESS,
		"its entries are a guess, and may be stale",
		NULL,
	},
	[GUESSED_FILE] = {
		"guessed-file", GUESS,
		"it is a guess: it may have been changed or deleted since",
		NULL,
	},
};
