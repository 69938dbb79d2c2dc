/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of mkfs.simplefs share. Every failure ends the program.
 */
#ifndef SIMPLEFS_MKFS_H
#define SIMPLEFS_MKFS_H

#include <simplefs-host.h>
#include <simplefs-tune.h>
#include <uuid/uuid.h>

#include "feature-names.h"
#include "sizes.h"
#include "tree.h"

struct job {
	const char *device;
	uint64_t offset;
	uint64_t nblocks;	/* the image's size; 0 until it is known */
	uint64_t spare;		/* the blocks that --spare asks to leave free */
	uint32_t reserve;	/* the share that is kept for root, in millionths */
	bool has_reserve, has_spare, force, dry_run, reproducible;
	struct sfs_format format;
	struct feature_changes turn;
	struct tree tree;	/* its path is NULL without -d */
	uuid_t uuid;
	struct timespec epoch;

	struct sfs_disk *disk;	/* NULL until the image's file exists */
	struct sfs_host host;	/* the file or device, as it was before any write */
	bool lazy;		/* the inode table is left as it is, and not zeroed */
	int home;		/* the initial working directory, since -d changes it */
};

/* options.c */
void parse_options(struct job *job, int argc, char **argv);

/* probe.c */
/*
 * Exits if the device holds another file system or a partition table. A
 * simplefs image counts too, unless it is in a regular file.
 */
void refuse_used(const struct job *job);
void erase_signatures(const struct job *job);
/*
 * Returns whether the block device can zero blocks without being sent the
 * zeros. Finds out by trying that on block 1 of the image.
 */
bool device_can_zero(const struct job *job);

/* stage.c */
/*
 * Returns a disk that passes I/O on to @real, but holds back block 0 until
 * finish_stage(). Until then @real has no valid superblock.
 */
struct sfs_disk *start_stage(struct sfs_disk *real);
int finish_stage(void);

#endif
