// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing data blocks, which clones may share.
 *
 * fs->shares counts the users of each block beyond the first. Like the bitmap
 * of used blocks, it is an index that the scan derives and the disk does not
 * store. A block with a nonzero count is never written in place.
 *
 * A count rises at once, but falls only after the commit of the transaction
 * that dropped the pointer. Otherwise a file could be deleted, its clone
 * overwritten in place, and a crash could then bring the first file back with
 * the second one's bytes.
 */
#include "journal.h"

void simplefs_init_dropped(struct simplefs_dropped *dropped)
{
	*dropped = (struct simplefs_dropped){ };
	INIT_LIST_HEAD(&dropped->freed);
	INIT_LIST_HEAD(&dropped->shared);
}

/*
 * Adds to @dropped a run of data blocks whose pointers are about to be cleared
 * or replaced. Nothing else changes until simplefs_free_dropped().
 */
int simplefs_add_dropped(struct simplefs_fs *fs, struct simplefs_dropped *dropped, u32 block,
			 u32 count)
{
	simplefs_assert_exclusive(fs);

	if (!simplefs_in_data(fs, block, count))
		return simplefs_corrupt(fs, block, "a pointer is out of range");
	while (count) {
		u32 len = count;
		int err;

		if (simplefs_is_shared(fs, block, &len)) {
			err = simplefs_freed_add(&dropped->shared, block, len);
			dropped->nshared += len;
		} else {
			err = simplefs_freed_add(&dropped->freed, block, len);
			dropped->nfreed += len;
		}
		if (err)
			return err;
		block += len;
		count -= len;
	}
	return 0;
}

/* Empties the lists of @dropped without freeing their blocks. */
void simplefs_forget_dropped(struct simplefs_dropped *dropped)
{
	simplefs_freed_forget(&dropped->freed);
	simplefs_freed_forget(&dropped->shared);
}

/* Moves all the blocks on @from to @to. */
void simplefs_join_dropped(struct simplefs_dropped *to, struct simplefs_dropped *from)
{
	list_splice_tail(&from->freed, &to->freed);
	list_splice_tail(&from->shared, &to->shared);
	to->nfreed += from->nfreed;
	to->nshared += from->nshared;
	simplefs_init_dropped(from);
}

/* Moves the blocks on @dropped to the running transaction. Cannot fail. */
void simplefs_free_dropped(struct simplefs_fs *fs, struct simplefs_dropped *dropped)
{
	simplefs_assert_exclusive(fs);

	list_splice_tail(&dropped->freed, &fs->journal.freed_data);
	list_splice_tail(&dropped->shared, &fs->journal.freed_shared);
	fs->freeing += dropped->nfreed;
	fs->unsharing += dropped->nshared;
	simplefs_init_dropped(dropped);
}

/*
 * Takes one user from the first few blocks of @run, and removes them from @run.
 * A block's other users may have gone since it was listed, and it is then added
 * to @freed. If memory is too short for that, the block is made available at
 * once, which only skips its discard.
 */
static void lower_some(struct simplefs_fs *fs, struct simplefs_run *run, struct list_head *freed)
{
	u32 len = min(run->len, SIMPLEFS_STEP);

	simplefs_assert_exclusive(fs);

	if (simplefs_is_shared(fs, run->block, &len))
		simplefs_counts_sub(&fs->shares, run->block, run->block + len);
	else if (simplefs_freed_add(freed, run->block, len) == 0)
		fs->freeing += len;
	else
		simplefs_unalloc(fs, run->block, len);
	fs->unsharing -= len;
	run->block += len;
	run->len -= len;
}

/*
 * Lowers the counts of the blocks on @shared, which a transaction that is now
 * durable has dropped, and empties that list. The blocks that have no user left
 * are added to @freed.
 */
void simplefs_lower_counts(struct simplefs_fs *fs, struct list_head *shared,
			   struct list_head *freed)
{
	struct simplefs_run *run;

	simplefs_assert_log_locked(fs);

	list_for_each_entry(run, shared, list) {
		while (run->len) {
			down_write(&fs->lock);
			lower_some(fs, run, freed);
			up_write(&fs->lock);
			cond_resched();
		}
	}
	simplefs_freed_forget(shared);
}
