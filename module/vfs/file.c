// SPDX-License-Identifier: GPL-2.0
/*
 * The file operations of an open regular file. Most pass the call on to the
 * data path in data/.
 */
#include "vfs.h"

static ssize_t simplefs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	if (simplefs_is_shut_down(file_inode(iocb->ki_filp)->i_sb))
		return -EIO;
	if (iocb->ki_flags & IOCB_DIRECT)
		return simplefs_direct_read(iocb, to);
	/* Reading ahead into other files can block on their inodes. */
	if (!(iocb->ki_flags & (IOCB_NOWAIT | IOCB_WAITQ)))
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

static ssize_t simplefs_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	if (iocb->ki_flags & IOCB_DIRECT)
		return simplefs_direct_write(iocb, from);
	return simplefs_buffered_write(iocb, from);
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
	int err;

	if (simplefs_is_shut_down(inode->i_sb))
		return -EIO;
	if (file->f_mode & FMODE_WRITE) {
		err = simplefs_aborted(inode->i_sb);
		if (err)
			return err;
		err = simplefs_convert_file(inode);
		if (err)
			return err;
	}
	file->f_mode |= FMODE_CAN_ODIRECT | FMODE_NOWAIT | COMPAT_FMODE;
	return generic_file_open(inode, file);
}

static int simplefs_file_release(struct inode *inode, struct file *file)
{
	simplefs_direct_ended(inode);
	if (file->f_mode & FMODE_WRITE)
		simplefs_close_rewritten(inode);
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
	/* Aligns mappings, so that one fault can map a whole large folio. */
	.get_unmapped_area = thp_get_unmapped_area,
	.fsync		= simplefs_fsync,
	.fallocate	= simplefs_fallocate,
	.remap_file_range = simplefs_remap_file_range,
	.setlease	= generic_setlease,
	.unlocked_ioctl	= simplefs_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	COMPAT_FOP_FLAGS(FOP_BUFFER_RASYNC | FOP_DIO_PARALLEL_WRITE),
};
