/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A disk in memory whose power can be cut, and the checks on what a cut leaves.
 */
#ifndef CRASH_H
#define CRASH_H

#include <simplefs.h>

#include "tests/lib/memory-disk.h"
#include "tests/lib/served.h"
#include "model.h"

#define CLONE_FEATURES	(SFS_FEATURE_SUMS | SFS_FEATURE_PREALLOC | SFS_FEATURE_REFLINK)

extern struct disk {
	uint32_t nblocks;
	char *visible;		/* what reads return */
	char *durable;		/* what the last flush left */
	int fd;			/* @durable, as a file */
	int samples;		/* how many cuts to try before each flush */
	uint64_t random;
	long writes, flushes, checked, distinct;
} disk;

/* disk.c */
/* Starts again with a disk that is full of junk. */
void disk_start(uint32_t nblocks);
void disk_write(off_t at, const void *data, size_t len);
/* Fills a range with junk again, as a write would. */
void disk_discard(off_t at, size_t len);
/* Checks disks that a power cut could leave now. */
void disk_explore(void);
/* Explores, and then makes every write durable. */
void disk_flush(void);
/* The same for only the writes that disk.writes had counted when it was @writes. */
void disk_flush_early(long writes);
/* The same for only the sectors in a range, as a write with FUA does. */
void disk_flush_range(off_t at, size_t len);
/* Cuts the power: any of the sectors written since the last flush are lost. */
void disk_cut(void);

/* check.c */
extern char run_name[100];		/* for the report of a failure */
extern bool formatting;		/* the disk need not have a superblock yet */
extern bool checking;		/* the library is busy with a check, not the workload */

/* For on_failure: prints the last operations, and "not ok" with the name of the run. */
void report_failure(void);
/* Returns the number in @text, and exits unless that is from 1 to @most. */
int parse_count(const char *text, int most);
/* What is wrong with disk.durable, or NULL. */
const char *check_disk(void);
/* Holds a mounted file system to the model, and goes on from what it shows. */
void check_mounted(const struct backend *backend, void *fs, int since);

/* library.c */
struct volume {
	struct sfs_disk *disk;
	struct sfs *sfs;
	uint64_t held;
	bool holding;
};

extern const struct backend library;	/* takes a struct volume */
int volume_unmount(struct volume *vol);

/* syscalls.c */
struct mount {
	const char *device, *dir, *options;
	int held;
};

extern const struct backend syscalls;	/* takes a struct mount */
int mount_enter(struct mount *mnt);
int mount_leave(struct mount *mnt);

#endif
