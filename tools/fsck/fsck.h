/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The checker, as main() and the tests call it.
 *
 * A check is a rehearsal: the whole repair, with its writes kept in memory. So
 * it reports exactly what a repair would do, and proves that it ends clean.
 */
#ifndef SIMPLEFS_FSCK_H
#define SIMPLEFS_FSCK_H

#include <stdio.h>

#include "simplefs.h"

struct fsck {
	/* Zero the structure and set these. All but the disk are optional. */
	struct sfs_disk *disk;
	FILE *out;		/* for the findings */
	void (*progress)(const char *stage, uint32_t done, uint32_t total);
	/* The first block from @block on that may hold anything but zeros. */
	uint32_t (*next_data)(struct sfs_disk *disk, uint32_t block);

	unsigned long problems;
	bool lossy;		/* for lack of room, the repair gives up something readable */
	bool unfinished;	/* a log or orphans are left, which is no damage */
	struct sfs_info info;	/* of the image once it is clean */
};

/* These return 0, or an error that sfs_message() explains. A check writes nothing. */
int fsck_check(struct fsck *fsck);
int fsck_repair(struct fsck *fsck);
/* Prints the type, UUID and label for udev, or nothing if this is no SimpleFS image. */
int fsck_probe(const char *path);

#endif
