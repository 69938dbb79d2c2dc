// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls on the whole file system: label, trim and shutdown.
 */
#include <linux/mount.h>
#include <linux/uaccess.h>

#include "simplefs.h"

/* As ext4 and XFS have it. The argument says what is made durable first. */
#define SIMPLEFS_IOC_SHUTDOWN	_IOR('X', 125, __u32)
enum { SHUTDOWN_SYNC, SHUTDOWN_COMMIT, SHUTDOWN_NOW };

/* The most blocks discarded in one go, since allocation waits meanwhile. */
#define TRIM_STEP	(1U << 16)

static int shut_down(struct super_block *sb, u32 __user *arg)
{
	struct simplefs_fs *fs = simplefs_fs(sb);
	u32 how;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (get_user(how, arg))
		return -EFAULT;
	if (how > SHUTDOWN_NOW)
		return -EINVAL;
	if (how == SHUTDOWN_SYNC) {
		down_read(&sb->s_umount);
		sync_filesystem(sb);
		up_read(&sb->s_umount);
	} else if (how == SHUTDOWN_COMMIT) {
		simplefs_commit(fs, SIMPLEFS_TID_ALL);
	}
	mutex_lock(&fs->journal.mutex);
	if (xchg(&fs->error, -EIO) != -EIO)
		simplefs_tell(sb, false, "shut down on request; unmount, and mount again to go on");
	mutex_unlock(&fs->journal.mutex);
	return 0;
}

static int get_label(struct simplefs_fs *fs, char __user *arg)
{
	char label[SIMPLEFS_LABEL_SIZE + 1] = "";

	mutex_lock(&fs->journal.mutex);
	if (fs->full)
		memcpy(label, fs->super->label, SIMPLEFS_LABEL_SIZE);
	mutex_unlock(&fs->journal.mutex);
	return copy_to_user(arg, label, sizeof(label)) ? -EFAULT : 0;
}

static int set_label(struct simplefs_fs *fs, void __user *arg)
{
	char label[SIMPLEFS_LABEL_SIZE + 1];

	if (strncpy_from_user(label, arg, sizeof(label)) < 0)
		return -EFAULT;
	return simplefs_set_label(fs, label);
}

/* Returns the number of blocks discarded. */
static s64 discard_free(struct simplefs_fs *fs, u32 block, u32 end, u32 min_len)
{
	s64 total = 0;
	int err = 0;

	while (block < end && !err) {
		u32 len;

		down_read(&fs->lock);
		block = simplefs_bitmap_next_clear(&fs->used, block, end);
		len = min(end - block, max(min_len, TRIM_STEP));
		len = simplefs_bitmap_next_set(&fs->used, block, block + len) - block;
		err = fs->error;
		if (!err && len >= min_len) {
			err = sb_issue_discard(fs->sb, block, len, GFP_NOFS, 0);
			total += len;
		}
		up_read(&fs->lock);
		block += len;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return err ?: total;
}

static int trim(struct simplefs_fs *fs, void __user *arg)
{
	u64 size = simplefs_bytes(fs->nblocks);
	struct fstrim_range range;
	u32 first, end;
	s64 ret;

	if (!bdev_max_discard_sectors(fs->sb->s_bdev))
		return -EOPNOTSUPP;
	if (copy_from_user(&range, arg, sizeof(range)))
		return -EFAULT;
	if (range.start >= size || range.len < SIMPLEFS_BLOCK_SIZE || range.minlen > size)
		return -EINVAL;
	range.minlen = max3(range.minlen, (u64)bdev_discard_granularity(fs->sb->s_bdev), 1ULL);
	first = max(simplefs_blocks_for(range.start), fs->data_start);
	end = (range.start + min(range.len, size - range.start)) >> SIMPLEFS_BLOCK_BITS;

	/* Blocks that were freed of late are free only after this. */
	ret = simplefs_make_room(fs, true);
	ret = ret ?: discard_free(fs, first, end, simplefs_blocks_for(range.minlen));
	if (ret < 0)
		return ret;
	range.len = simplefs_bytes(ret);
	return copy_to_user(arg, &range, sizeof(range)) ? -EFAULT : 0;
}

static int as_writer(struct file *file, int (*fn)(struct simplefs_fs *fs, void __user *arg),
		     void __user *arg)
{
	int err = capable(CAP_SYS_ADMIN) ? mnt_want_write_file(file) : -EPERM;

	if (err)
		return err;
	err = fn(simplefs_fs(file_inode(file)->i_sb), arg);
	mnt_drop_write_file(file);
	return err;
}

long simplefs_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct super_block *sb = file_inode(file)->i_sb;
	void __user *user = (void __user *)arg;

	switch (cmd) {
	case SIMPLEFS_IOC_SHUTDOWN:
		return shut_down(sb, user);
	case FS_IOC_GETFSLABEL:
		return get_label(simplefs_fs(sb), user);
	case FS_IOC_SETFSLABEL:
		return as_writer(file, set_label, user);
	case FITRIM:
		return as_writer(file, trim, user);
	default:
		return -ENOTTY;
	}
}
