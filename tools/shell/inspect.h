/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A read-only view of the disk, for the debug, map and diff commands. It loads the
 * image separately from the shell's mount. Each command is committed when it
 * ends, so the view is up to date even while the disk is mounted.
 */
#ifndef INSPECT_H
#define INSPECT_H

#include "set.h"
#include "shell.h"

#define MAX_FINDINGS	1000

/* One fault that the scan found. */
struct finding {
	uint32_t ino, block;
	char why[160];
};

/* guess.c: a view of the disk @real, with another superblock. */
struct guessed_disk {
	struct sfs_disk disk, *real;
	char super[SFS_BLOCK_SIZE];
};

int guess_super(struct guessed_disk *guess, struct sfs_disk *real, const char *variant);

struct inspection {
	bool guessed;		/* the magic is unknown, so @vol lies on @guess */
	struct guessed_disk guess;
	struct sfs *vol;
	struct sfs_info info;
	struct sfs_layout layout;
	/*
	 * The number under which the inode table's first slot is shown, 0 or 1.
	 */
	uint32_t base;
	uint64_t nfindings;
	struct finding finding[MAX_FINDINGS];	/* only the first ones are kept */
	struct set damaged;			/* the blocks that hold the faults */
	struct set shared;			/* the blocks that clones share */
};

/* On failure, prints the reason and returns NULL. */
struct inspection *inspect_open(struct shell *sh);
/*
 * The same for any @disk, whose name is @path. If its magic is unknown and
 * @variant is not NULL, it is taken for a disk of that variant.
 */
struct inspection *inspect_disk(struct shell *sh, struct sfs_disk *disk, const char *path,
				const char *variant);
void inspect_close(struct inspection *image);

typedef void (*file_visit_t)(void *ctx, const struct sfs_inode *inode);
/* Calls @visit for each inode in use. */
void inspect_files(struct inspection *image, file_visit_t visit, void *ctx);
/*
 * Calls @visit for each extent of inode @ino, as sfs_walk() does. It does not
 * descend into a damaged pointer block, except for the inode's singly indirect
 * block.
 */
void inspect_blocks(struct inspection *image, uint32_t ino, sfs_visit_t visit, void *ctx);

/* compare.c: the shell's image as it is now, beside another as it was. */
struct comparison {
	struct sfs_disk *other;
	struct inspection *was, *now;
	uint32_t nblocks;	/* how many blocks both files have */
	struct set changed;	/* those of them that differ */
};

/* On failure, prints the reason. Call compare_close() in either case. */
enum outcome compare_open(struct shell *sh, const char *path, struct comparison *both);
void compare_close(struct comparison *both);

#endif
