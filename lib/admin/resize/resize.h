/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Resizing an unmounted image. geometry.c plans the new layout, and steps.c
 * carries the plan out, using move-blocks.c and move-journal.c. uses.c and
 * resume.c keep shared blocks shared while they move.
 */
#ifndef SIMPLEFS_RESIZE_H
#define SIMPLEFS_RESIZE_H

#include "admin.h"
#include "simplefs-tune.h"

/* The disk blocks from @first up to, but not including, @end. */
struct sfs_span {
	u32 first, end;
};

/* The layout that the image will have after the resize. */
struct sfs_geometry {
	u32 nblocks, data_start;
	/*
	 * The end of the blocks that may be used meanwhile. A growing image takes
	 * its last block in the last step, so that an unfinished resize is never
	 * mistaken for one that has nothing to do.
	 */
	u32 end;
	struct sfs_span journal;	/* empty if the journal does not move */
	struct sfs_span temporary;	/* used first, if the old and new journals overlap */
};

/*
 * geometry.c. Fills in @geo with a layout that satisfies @resize, or returns an
 * error if there is none. The image is not changed.
 */
int sfs_plan_geometry(struct simplefs_fs *fs, const struct sfs_resize *resize,
		      struct sfs_geometry *geo);
/*
 * Returns the start of the first @len contiguous free blocks between @first and
 * @end, or 0. The range may reach outside the present data area.
 */
u32 sfs_find_free(struct simplefs_fs *fs, u32 first, u32 end, u32 len);

/*
 * The two calls below need an empty log. They leave the blocks that they free
 * set in fs->used, and stale buffers in the cache, so the caller must load the
 * image again afterwards.
 */

/*
 * move-blocks.c. Moves every file's blocks out of @zone, to free blocks at or
 * above @lowest.
 */
int sfs_vacate(struct simplefs_fs *fs, struct sfs_span zone, u32 lowest,
	       void (*progress)(uint64_t done, uint64_t total));

/* move-journal.c. Moves the journal to the blocks @to, which must be free. */
int sfs_move_journal(struct simplefs_fs *fs, struct sfs_span to);

/*
 * One run of a file's pointers to blocks that may be shared. The pointers lie in
 * one array, and the blocks in one window of the disk; see uses.c.
 */
struct sfs_use {
	u32 ino, index, block, len;
};

struct sfs_uses {
	struct sfs_use *use;
	size_t count;
	struct simplefs_bitmap blocks;	/* the blocks that they point to */
};

/* The @len blocks from @from on have been copied to those from @to on. */
struct sfs_move {
	u32 from, to, len;
};

/* uses.c */
/*
 * Lists the pointers to written data in @span, of all files that may share. The
 * caller calls sfs_free_uses(), even on failure.
 */
int sfs_find_uses(struct simplefs_fs *fs, struct sfs_span span, struct sfs_uses *uses);
void sfs_free_uses(struct sfs_uses *uses);
/*
 * Advances @move->from and @move->len, which start as zeros, to the next run of
 * @uses->blocks within one window. Returns false if there is none.
 */
bool sfs_next_run(struct sfs_uses *uses, struct sfs_move *move);
/* Points the users of the old blocks of @move, which lie in one window, at the new. */
int sfs_move_uses(struct simplefs_fs *fs, const struct sfs_uses *uses, const struct sfs_move *move);
/*
 * Changes the pointers of @from, which @path leads to, to the blocks from @block
 * on. Needs an operation. The caller writes the inode.
 */
void sfs_repoint(struct simplefs_inode *inode, const struct simplefs_path *path,
		 const struct simplefs_extent *from, u32 block);

/* resume.c */
/* Stores @move as the one in progress. Needs an operation. */
void sfs_note_move(struct simplefs_fs *fs, const struct sfs_move *move);
int sfs_forget_move(struct simplefs_fs *fs);
bool sfs_has_noted_move(const struct simplefs_fs *fs);
/* Finishes the noted move. The caller must load the image again afterwards. */
int sfs_finish_move(struct simplefs_fs *fs);
/* Clears in fs->used the blocks that sfs_finish_move() would free. Writes nothing. */
int sfs_foresee_move(struct simplefs_fs *fs);

#endif
