// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls on the whole file system: the label, FITRIM, growing and shutdown.
 */
#include <linux/mount.h>
#include <linux/uaccess.h>

#include "vfs.h"

/*
 * Shuts the mount down. The ioctl has the same number as in ext4 and XFS, and
 * its argument says what to sync first.
 */
#define SIMPLEFS_IOC_SHUTDOWN	_IOR('X', 125, __u32)
enum {
	SHUTDOWN_SYNC,
	SHUTDOWN_COMMIT,
	SHUTDOWN_NOW,
};

/*
 * Grows the file system. The ioctl has the same number as EXT4_IOC_RESIZE_FS,
 * and its argument is the new block count.
 */
#define SIMPLEFS_IOC_GROW	_IOW('f', 16, __u64)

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
		simplefs_commit(fs, SIMPLEFS_TID_ALL, SIMPLEFS_WITH_DATA);
	}
	mutex_lock(&fs->journal.mutex);
	if (xchg(&fs->error, -EIO) != -EIO)
		simplefs_msg(sb, "shut down on request; unmount, and mount again to go on");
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

/*
 * Turns the unwritten blocks of file @ino into blocks of zeros, for
 * simplefs_grow(). -ESTALE can be ignored: a deleted file that is still open is
 * found in the inode cache, and one that is closed will never be read again.
 */
static int unmark(struct simplefs_fs *fs, u32 ino)
{
	struct inode *inode = simplefs_iget(fs->sb, ino);
	int err = 0;

	if (inode == ERR_PTR(-ESTALE))
		return 0;
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	if (S_ISREG(inode->i_mode))
		err = simplefs_unmark_file(inode);
	iput(inode);
	return err;
}

static int grow(struct simplefs_fs *fs, void __user *arg)
{
	u64 nblocks;

	if (copy_from_user(&nblocks, arg, sizeof(nblocks)))
		return -EFAULT;
	fs->device_blocks = sb_bdev_nr_blocks(fs->sb);
	return simplefs_grow(fs, nblocks, unmark);
}

/*
 * Calls @fn with write access to the mount, if the caller has capability @cap.
 */
static int as_writer(struct file *file, int cap,
		     int (*fn)(struct simplefs_fs *fs, void __user *arg), void __user *arg)
{
	int err;

	if (!capable(cap))
		return -EPERM;
	err = mnt_want_write_file(file);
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
		return as_writer(file, CAP_SYS_ADMIN, set_label, user);
	case FITRIM:
		return simplefs_fitrim(file, user);
	case SIMPLEFS_IOC_GROW:
		return as_writer(file, CAP_SYS_RESOURCE, grow, user);
	default:
		return -ENOTTY;
	}
}
