// SPDX-License-Identifier: GPL-2.0
/*
 * Discarding free blocks: all at once for fstrim, or, with the discard option,
 * in a worker after the commit that frees them.
 *
 * A discard can take seconds, so no lock that others need is held across it.
 * Instead one free run at a time is withheld from the allocator, discarded and
 * given back. Only a writer that finds no other room waits for that.
 */
#include <linux/freezer.h>
#include <linux/uaccess.h>

#include "vfs.h"

/*
 * One step searches and discards at most this many blocks, unless the user's
 * minimum length is larger.
 */
#define TRIM_STEP	(1U << 16)
/* While the file system is frozen, the worker tries again this often. */
#define FROZEN_INTERVAL	HZ
/* An unmount goes on discarding for this long. */
#define UNMOUNT_LIMIT	HZ

/* A request to discard the free runs of at least @min_len blocks in a range. */
struct trim {
	u32 next, end;		/* what is left of the range */
	u32 min_len;
	u32 discarded;		/* how many blocks so far */
};

/*
 * Advances @trim past its next free run, and returns the length of that run, or
 * 0 if it is not to be discarded. A run is cut at half of the available blocks,
 * so that writers can go on with the other half.
 */
static u32 pass_free_run(struct simplefs_fs *fs, struct trim *trim)
{
	u32 most = max(trim->min_len, min(simplefs_available(fs) / 2, TRIM_STEP));
	u32 block = trim->next, len;

	simplefs_assert_locked(fs);

	block = simplefs_bitmap_next_clear(&fs->used, block,
					   block + min(trim->end - block, TRIM_STEP));
	trim->next = simplefs_bitmap_next_set(&fs->used, block,
					      block + min(trim->end - block, most));
	len = trim->next - block;
	return len >= trim->min_len && len <= simplefs_available(fs) ? len : 0;
}

/* Advances @trim, and discards at most one run on the way. */
static int trim_step(struct simplefs_sb_info *sbi, struct trim *trim)
{
	struct simplefs_fs *fs = &sbi->fs;
	u32 from = trim->next, block, len;
	int err;

	lockdep_assert_held(&fs->withhold_mutex);

	down_write(&fs->lock);
	len = pass_free_run(fs, trim);
	block = trim->next - len;
	simplefs_bitmap_clear(&sbi->to_discard, from, trim->next);
	err = simplefs_aborted(fs->sb);
	if (!err)
		err = simplefs_withhold(fs, block, len);
	up_write(&fs->lock);

	if (!err && len) {
		err = sb_issue_discard(fs->sb, block, len, GFP_NOFS, 0);
		trim->discarded += len;
		down_write(&fs->lock);
		simplefs_give_back(fs, block, len);
		up_write(&fs->lock);
	}
	return err;
}

/*
 * Discards the first run of sbi->to_discard that is still free. Returns false if
 * the set was empty. Errors are ignored, since a discard is only a hint.
 */
static bool discard_freed_run(struct simplefs_sb_info *sbi)
{
	struct simplefs_fs *fs = &sbi->fs;
	struct trim trim = { .min_len = 1 };
	u32 limit;

	down_read(&fs->lock);
	trim.next = simplefs_bitmap_next_set(&sbi->to_discard, 0, fs->nblocks);
	limit = trim.next + min(fs->nblocks - trim.next, TRIM_STEP);
	trim.end = simplefs_bitmap_next_clear(&sbi->to_discard, trim.next, limit);
	up_read(&fs->lock);
	if (trim.next == trim.end)
		return false;
	mutex_lock(&fs->withhold_mutex);
	trim_step(sbi, &trim);
	mutex_unlock(&fs->withhold_mutex);
	return true;
}

/*
 * Makes one discard, and queues itself for the next. So a suspend or a freeze
 * waits for no more than one.
 */
static void discard_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, typeof(*sbi), discard_work.work);

	if (!sb_start_write_trylock(sbi->fs.sb)) {
		queue_delayed_work(system_freezable_wq, &sbi->discard_work, FROZEN_INTERVAL);
		return;
	}
	if (discard_freed_run(sbi))
		queue_delayed_work(system_freezable_wq, &sbi->discard_work, 0);
	sb_end_write(sbi->fs.sb);
}

/*
 * Hands blocks that have just become reusable to the worker, if the discard
 * option is on. Those that are allocated before it gets to them are skipped.
 */
static void discard_soon(struct simplefs_fs *fs, u32 block, u32 len)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(fs->sb);

	simplefs_assert_exclusive(fs);

	if (!READ_ONCE(sbi->opts.policy.discard))
		return;
	if (simplefs_bitmap_set(&sbi->to_discard, block, block + len) == 0)
		queue_delayed_work(system_freezable_wq, &sbi->discard_work, 0);
}

void simplefs_init_discards(struct simplefs_sb_info *sbi)
{
	simplefs_bitmap_init(&sbi->to_discard);
	INIT_DELAYED_WORK(&sbi->discard_work, discard_worker);
	sbi->fs.released = discard_soon;
}

/*
 * Stops the worker, forgets the discards that it has left, and waits for fstrim's
 * discard in flight. Call this once the mount is read-only. None may come later,
 * since fsck could then use the blocks.
 */
void simplefs_stop_discards(struct simplefs_sb_info *sbi)
{
	cancel_delayed_work_sync(&sbi->discard_work);
	simplefs_wait_for_withheld(&sbi->fs);
	simplefs_bitmap_destroy(&sbi->to_discard);
}

/*
 * Makes the last discards of an unmount. It gives up after UNMOUNT_LIMIT, since
 * the caller holds s_umount, for which any task's sync() waits.
 */
void simplefs_finish_discards(struct simplefs_sb_info *sbi)
{
	unsigned long end = jiffies + UNMOUNT_LIMIT;

	cancel_delayed_work_sync(&sbi->discard_work);
	while (sbi->to_discard.count && time_before(jiffies, end) && discard_freed_run(sbi))
		cond_resched();
	simplefs_stop_discards(sbi);
}

/*
 * Does all of @trim, unless the mount becomes read-only. Each step keeps a freeze
 * out anew, so that freezing the file system, or the tasks for a suspend, waits
 * for one discard at most. mnt_want_write() would make a remount fail with -EBUSY.
 */
static int trim_all(struct simplefs_sb_info *sbi, struct trim *trim)
{
	struct simplefs_fs *fs = &sbi->fs;

	while (trim->next < trim->end) {
		int err = -EROFS;

		sb_start_write(fs->sb);
		mutex_lock(&fs->withhold_mutex);
		if (READ_ONCE(fs->writable))
			err = trim_step(sbi, trim);
		mutex_unlock(&fs->withhold_mutex);
		sb_end_write(fs->sb);
		if (err)
			return err;
		if (fatal_signal_pending(current))
			return -EINTR;
		try_to_freeze();
		simplefs_yield_lock(fs);
	}
	return 0;
}

/* Commits and checkpoints, so that recently freed blocks show as free. */
static int release_freed_blocks(struct simplefs_fs *fs)
{
	int err = -EROFS;

	sb_start_write(fs->sb);
	if (READ_ONCE(fs->writable))
		err = simplefs_empty_log(fs);
	sb_end_write(fs->sb);
	return err;
}

int simplefs_fitrim(struct file *file, void __user *arg)
{
	struct simplefs_fs *fs = simplefs_fs(file_inode(file)->i_sb);
	u64 size = simplefs_bytes(fs->nblocks);
	struct fstrim_range range;
	struct trim trim = { };
	int err;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!bdev_max_discard_sectors(fs->sb->s_bdev))
		return -EOPNOTSUPP;
	if (copy_from_user(&range, arg, sizeof(range)))
		return -EFAULT;
	if (range.start >= size || range.len < SIMPLEFS_BLOCK_SIZE || range.minlen > size)
		return -EINVAL;
	range.minlen = max3(range.minlen, (u64)bdev_discard_granularity(fs->sb->s_bdev), 1ULL);
	trim.next = max(simplefs_blocks_for(range.start), fs->data_start);
	trim.end = (range.start + min(range.len, size - range.start)) >> SIMPLEFS_BLOCK_BITS;
	trim.min_len = simplefs_blocks_for(range.minlen);

	err = release_freed_blocks(fs);
	if (err)
		return err;
	err = trim_all(SIMPLEFS_SB(fs->sb), &trim);
	if (err)
		return err;
	range.len = simplefs_bytes(trim.discarded);
	return copy_to_user(arg, &range, sizeof(range)) ? -EFAULT : 0;
}
