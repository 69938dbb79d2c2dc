/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A read-only look at the disk through the core, for debug and map. Each
 * command is committed as it ends, so this sees a mounted disk truly too.
 */
#ifndef SURVEY_H
#define SURVEY_H

#include "shell.h"
#include "volume.h"

#define MAX_FINDINGS	1000

struct finding {
	u32 ino, block;
	char why[160];
};

struct survey {
	struct sfs vol;
	u64 nfindings;
	struct finding finding[MAX_FINDINGS];	/* the first ones */
	struct simplefs_bitmap damaged;		/* the blocks that hold the faults */
};

/* Says why if it returns NULL. */
struct survey *survey_open(struct shell *sh);
void survey_close(struct survey *survey);

typedef void (*file_visit_t)(void *ctx, struct simplefs_inode *inode);
/* Visits each inode in use. One whose record is wrong comes as a course would read it. */
void survey_files(struct survey *survey, file_visit_t visit, void *ctx);
/* simplefs_walk() over a whole file, which follows only pointers that are safe to follow. */
void survey_walk(struct simplefs_inode *inode, simplefs_visit_t visit, void *ctx);

static inline void mark_blocks(struct simplefs_bitmap *map, u32 block, u32 len)
{
	if (simplefs_bitmap_set(map, block, block + len))
		must(NULL);
}

#endif
