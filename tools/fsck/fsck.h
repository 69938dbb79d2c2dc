/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface of the checker, for main() and for the tests.
 *
 * A check is a dry run: it does the whole repair, but keeps the writes in
 * memory. It therefore reports exactly what a repair would do, and proves that
 * the repair would leave the image clean.
 */
#ifndef SIMPLEFS_FSCK_H
#define SIMPLEFS_FSCK_H

#include <stdio.h>

#include "simplefs.h"

/* One problem in an image, and what the repair does about it. */
struct fsck_finding {
	const char *code;	/* names the kind of problem, such as "shared-block" */
	uint32_t ino;		/* the inode, or SFS_NO_INO if the problem is in no file */
	uint32_t other;		/* the other user of a shared block, or SFS_NO_INO */
	uint32_t block;
	const char *problem;
	const char *repair;	/* an imperative, such as "clear the pointer", or NULL */
	bool loss;		/* the repair truncates, zeroes or removes something, or may */
	bool guess;		/* no live fact confirms the repair; implies @loss */
};

/* The options and the results of one check or repair. */
struct fsck {
	/*
	 * The caller zeroes the structure and sets these. Only @disk is
	 * required.
	 */
	struct sfs_disk *disk;
	FILE *out;		/* where the findings are printed, one to a line */
	const char *name;	/* the image's name, which starts each line */
	bool would;		/* print "Would ..." in place of "Repair: ..." */
	bool from_one;		/* number a bare image's inodes from 1 */
	bool quick;		/* read only what a mount reads, unless that shows damage */
	bool may_lose;		/* a repair may write zeros over a block that cannot be read */
	/*
	 * The image is mounted read-only. A repair then rewrites the journal's
	 * header, so that the mount refuses to become writable.
	 */
	bool mounted;
	/*
	 * Called after the last finding, for each remark that does not count as
	 * a problem. A note with @loss set names a file that has lost
	 * something.
	 */
	void (*note)(struct fsck *fsck, const struct fsck_finding *note);
	/*
	 * Called for every finding, even one that is not printed because its
	 * inode has had too many.
	 */
	void (*on_finding)(const struct fsck_finding *finding);
	void (*progress)(const char *stage, uint32_t done, uint32_t total);
	/*
	 * Returns the first block from @block on that is not known to be zeros.
	 * It lets the checker skip the holes of a sparse image file.
	 */
	uint32_t (*next_data)(struct sfs_disk *disk, uint32_t block);

	/* The results. */
	unsigned long problems;	/* the number of findings */
	bool lossy;		/* the repair loses data, names or attributes */
	bool guessed;		/* part of the repair is a guess; implies @lossy */
	/*
	 * Work is left that the next mount would do, such as replaying the log
	 * or freeing orphans. That is not damage.
	 */
	bool unfinished;
	struct sfs_info info;	/* describes the image as it is after the repair */
	uint32_t shared_blocks;	/* how many of its used blocks clones share */
};

/*
 * Both return 0, or an error that sfs_message() explains. fsck_check() writes
 * nothing to the disk.
 */
int fsck_check(struct fsck *fsck);
int fsck_repair(struct fsck *fsck);
/* Prints @finding to fsck->out, after a @label such as "Note: ". */
void fsck_print(struct fsck *fsck, const char *label, const struct fsck_finding *finding);
/*
 * Prints the image's type, UUID and label for udev. Fails and prints nothing if
 * @path is not a SimpleFS image.
 */
int fsck_probe(const char *path, uint64_t offset);
/*
 * If @disk has a partition table or another format's signature, returns a
 * message that says so. Otherwise returns NULL.
 */
const char *fsck_foreign(struct sfs_disk *disk);

#endif
