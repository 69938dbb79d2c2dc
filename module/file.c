// SPDX-License-Identifier: GPL-2.0
/* Open regular files: the checks and the locking around reads and writes. */
#include <linux/uio.h>

#include "simplefs.h"

static ssize_t simplefs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	if (simplefs_is_shut_down(file_inode(iocb->ki_filp)->i_sb))
		return -EIO;
	if (iocb->ki_flags & IOCB_DIRECT)
		return simplefs_direct_read(iocb, to);
	simplefs_read_neighbours(iocb->ki_filp);
	return filemap_read(iocb, to, 0);
}

static ssize_t simplefs_splice_read(struct file *file, loff_t *pos, struct pipe_inode_info *pipe,
				    size_t len, unsigned int flags)
{
	if (simplefs_is_shut_down(file_inode(file)->i_sb))
		return -EIO;
	simplefs_read_neighbours(file);
	return filemap_splice_read(file, pos, pipe, len, flags);
}

/* Needs i_rwsem, exclusively if the write grows the file. Returns how many bytes may go. */
ssize_t simplefs_prepare_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t count;
	int err;

	err = simplefs_may_write(inode);
	if (err)
		return err;
	count = generic_write_checks(iocb, from);
	if (count <= 0)
		return count;
	err = file_modified(iocb->ki_filp);
	if (err)
		return err;
	/* An asynchronous write cannot be restarted. */
	do {
		err = simplefs_wipe_ahead(inode, iocb->ki_pos, count);
	} while (err == -ERESTARTNOINTR && !is_sync_kiocb(iocb) && !fatal_signal_pending(current));
	if (err)
		return err;
	if (iocb->ki_pos + count > inode->i_size) {
		err = simplefs_prepare_growth(inode, iocb->ki_pos);
		if (err)
			return err;
	}
	simplefs_mark_touched(inode, iocb->ki_pos, count);
	return count;
}

static ssize_t simplefs_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	if (iocb->ki_flags & IOCB_DIRECT)
		return simplefs_direct_write(iocb, from);
	inode_lock(inode);
	ret = simplefs_prepare_write(iocb, from);
	if (ret > 0)
		ret = simplefs_iomap_write(iocb, from);
	inode_unlock(inode);
	if (ret <= 0)
		return ret;
	simplefs_write_soon(inode->i_sb);
	simplefs_write_behind(inode->i_sb, iocb->ki_pos - ret, iocb->ki_pos);
	return generic_write_sync(iocb, ret);
}

static loff_t simplefs_llseek(struct file *file, loff_t offset, int whence)
{
	struct inode *inode = file_inode(file);

	if (whence == SEEK_HOLE)
		offset = iomap_seek_hole(inode, offset, &simplefs_lookup_ops);
	else if (whence == SEEK_DATA)
		offset = iomap_seek_data(inode, offset, &simplefs_lookup_ops);
	else
		return generic_file_llseek(file, offset, whence);
	return offset < 0 ? offset : vfs_setpos(file, offset, inode->i_sb->s_maxbytes);
}

static int simplefs_file_open(struct inode *inode, struct file *file)
{
	int err = simplefs_stopped(inode->i_sb);

	if (simplefs_is_shut_down(inode->i_sb) || (err && (file->f_mode & FMODE_WRITE)))
		return err;
	file->f_mode |= FMODE_CAN_ODIRECT;
	return generic_file_open(inode, file);
}

/*
 * A file that is saved in place is cut to nothing, written and closed. Ordering
 * its data, or else sending it out now, lets the commit that records the cut publish it.
 */
static int simplefs_file_release(struct inode *inode, struct file *file)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	bool ordered;

	if ((file->f_mode & FMODE_WRITE) && READ_ONCE(si->emptied) && i_size_read(inode)) {
		WRITE_ONCE(si->emptied, false);
		ordered = inode_trylock(inode);
		if (ordered) {
			ordered = simplefs_order_data(inode);
			inode_unlock(inode);
		}
		if (!ordered)
			filemap_flush(inode->i_mapping);
	}
	return 0;
}

const struct file_operations simplefs_file_fops = {
	.open		= simplefs_file_open,
	.release	= simplefs_file_release,
	.llseek		= simplefs_llseek,
	.read_iter	= simplefs_read_iter,
	.write_iter	= simplefs_write_iter,
	.splice_read	= simplefs_splice_read,
	.splice_write	= iter_file_splice_write,
	.mmap_prepare	= COMPAT(simplefs_mmap_prepare),
	.get_unmapped_area = thp_get_unmapped_area,	/* so that one fault maps a whole folio */
	.fsync		= simplefs_fsync,
	.fallocate	= simplefs_fallocate,
	.setlease	= generic_setlease,
	.unlocked_ioctl	= simplefs_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
};
