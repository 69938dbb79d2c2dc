/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The problems that fsck can find. To add one, name it here, word it in
 * problems.c, list its code in the man page, and pass it to fsck_report().
 */
#ifndef SIMPLEFS_PROBLEMS_H
#define SIMPLEFS_PROBLEMS_H

enum problem_id {
	NO_PROBLEM,

	/* The superblock */
	PROBLEM_UNREADABLE,
	PROBLEM_MAGIC_BIT,
	PROBLEM_MAGIC_WRONG,
	PROBLEM_SUPER_BIT,
	PROBLEM_SIGNATURE_WRONG,
	PROBLEM_SUPER_FROM_COPY,
	PROBLEM_SUPER_FROM_SEARCH,
	PROBLEM_SUPER_LOST,
	PROBLEM_SUPER_DAMAGED,
	PROBLEM_NINODES_WRONG,
	PROBLEM_SHORT_DEVICE,
	PROBLEM_LOG_UNGUARDED,
	PROBLEM_FILES_UNGUARDED,
	PROBLEM_TABLE_NOT_ZEROED,
	PROBLEM_SHARING_LOST,
	PROBLEM_REFLINK_LOST,

	/* The journal */
	PROBLEM_HEADER_BIT,
	PROBLEM_COMMIT_BIT,
	PROBLEM_JOURNAL_DAMAGED,
	PROBLEM_LOG_LOST,

	/* Inodes and records */
	PROBLEM_SYSTEM_FILE,
	PROBLEM_TABLE_FROM_COPY,
	PROBLEM_INODE_BIT,
	PROBLEM_RECORD_BIT,
	PROBLEM_SENTINEL_BIT,
	PROBLEM_LEFTOVER_INODES,
	PROBLEM_DISTANT_INODES,
	PROBLEM_INODE_DERIVED,
	PROBLEM_INODE_FROM_SEARCH,
	PROBLEM_VALID_WRONG,
	PROBLEM_INODE_GARBAGE,
	PROBLEM_SIZE_WRONG,
	PROBLEM_RECORD_WRONG,
	PROBLEM_RECORD_OF_FREE,
	PROBLEM_RECORDS_FOUND,
	PROBLEM_RECORDS_GUESSED,
	PROBLEM_DIRECTORY_FOUND,
	PROBLEM_DIRECTORY_GUESSED,
	PROBLEM_INODE_RESERVED,
	PROBLEM_REFORMATTED,

	/* Pointers */
	PROBLEM_BLOCK_COUNT,
	PROBLEM_SUMS_WRONG,
	PROBLEM_FIRST_RUN_WRONG,
	PROBLEM_POINTER_WRONG,
	PROBLEM_HOLE_FILLED,
	PROBLEM_POINTER_RANGE,
	PROBLEM_SHARED_BLOCK,

	/* Directories, symbolic links and extended attributes */
	PROBLEM_BLOCK_BIT,
	PROBLEM_TARGET_BIT,
	PROBLEM_TARGET_DAMAGED,
	PROBLEM_NOT_A_DIRECTORY,
	PROBLEM_DIRECTORY_DAMAGED,
	PROBLEM_DIRECTORY_HOLE,
	PROBLEM_XATTRS_UNVERIFIED,
	PROBLEM_XATTRS_DAMAGED,

	/* Names */
	PROBLEM_ENTRY_WRONG,
	PROBLEM_ENTRY_TYPE,
	PROBLEM_INODE_TYPE,
	PROBLEM_DIRECTORY_LOOP,
	PROBLEM_LINK_COUNT,
	PROBLEM_PARENT_WRONG,
	PROBLEM_ROOT_PARENT,
	PROBLEM_NAMELESS,

	/* A disk that is too full to repair */
	PROBLEM_JOURNAL_SHRUNK,
	PROBLEM_NO_ROOM_FOR_COPY,
	PROBLEM_NO_ROOM_FOR_HOLE,
	PROBLEM_NO_ROOM_FOR_NAMES,
	PROBLEM_RANGES_EXPOSED,

	/* Notes, which are not damage */
	NOTE_COMMIT_BIT,
	NOTE_COMMIT_TORN,

	/* What a file has lost, for the list at the end */
	LOST_FILE,
	LOST_DATA,
	LOST_BY_SHARING,
	LOST_MOVE,
	LOST_LENGTH,
	LOST_SIZE,
	LOST_CHECKSUM,
	LOST_ATTRIBUTES,
	LOST_ATTRIBUTES_AND_RANGE,
	LOST_END,
	LOST_END_AND_RANGE,
	LOST_RANGE,
	LOST_PREALLOC,
	LOST_TYPE,
	LOST_XATTRS,
	LOST_NAMES,
	LOST_ROOT,
	DOUBTED_ORIGIN,
	DOUBTED_CHANGE,
	GUESSED_NAMES,
	GUESSED_FILE,

	NPROBLEMS
};

/* What a remedy costs. Without a user's consent, only a harmless one is made. */
enum cost {
	HARMLESS,
	/* The remedy truncates, zeroes or removes something. */
	LOSS,
	/* As LOSS, but one inode can have thousands, so not all are printed. */
	COMMON_LOSS,
	/* No live fact confirms the remedy, so it may bring back something stale. */
	GUESS,
};

/*
 * In @text and @remedy, each of $is, $right, $why and $name stands for that
 * member of struct details. Neither ends with a full stop.
 */
struct problem_type {
	const char *code;	/* for the JSON; a released code never changes */
	enum cost cost;
	const char *text;
	const char *remedy;	/* an imperative, or NULL in a note */
};

extern const struct problem_type fsck_problems[NPROBLEMS];

#endif
