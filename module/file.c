// SPDX-License-Identifier: GPL-2.0
/*
 * Open regular files: the checks and the locking around reads, writes and faults.
 */
#include <linux/mm.h>
#include <linux/uio.h>

#include "simplefs.h"

static ssize_t simplefs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	if (simplefs_is_shut_down(inode->i_sb))
		return -EIO;
	if (!(iocb->ki_flags & IOCB_DIRECT)) {
		simplefs_prepare_read(iocb->ki_filp, iocb->ki_pos);
		return filemap_read(iocb, to, 0);
	}
	if (!iov_iter_count(to))
		return 0;
	inode_lock_shared(inode);
	ret = simplefs_iomap_direct(iocb, to, false);
	inode_unlock_shared(inode);
	file_accessed(iocb->ki_filp);
	return ret;
}

static ssize_t simplefs_splice_read(struct file *file, loff_t *pos, struct pipe_inode_info *pipe,
				    size_t len, unsigned int flags)
{
	if (simplefs_is_shut_down(file_inode(file)->i_sb))
		return -EIO;
	simplefs_prepare_read(file, *pos);
	return filemap_splice_read(file, pos, pipe, len, flags);
}

/* Returns how many bytes may be written. */
static ssize_t prepare_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t count = simplefs_stopped(inode->i_sb) ?: generic_write_checks(iocb, from);
	int err;

	if (count <= 0)
		return count;
	simplefs_mark_written(inode, iocb->ki_pos, count);
	err = file_modified(iocb->ki_filp);
	if (!err && iocb->ki_pos + count > inode->i_size)
		err = simplefs_prepare_growth(inode, iocb->ki_pos);
	return err ?: count;
}

static bool is_overwrite(struct kiocb *iocb, size_t count)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_extent ext = { .index = iocb->ki_pos >> SIMPLEFS_BLOCK_BITS };
	u64 end = iocb->ki_pos + count;

	/* Dropping set-user-ID bits needs the lock exclusively. */
	if ((iocb->ki_flags & IOCB_APPEND) || end > inode->i_size || !IS_NOSEC(inode))
		return false;
	for (; ext.index < simplefs_blocks_for(end); ext.index += ext.len) {
		ext.len = simplefs_blocks_for(end) - ext.index;
		if (simplefs_lookup_blocks(inode, &ext) != SIMPLEFS_MAPPED)
			return false;
	}
	return true;
}

/* Overwrites share the lock, and may be asynchronous. -ENOTBLK for any other write. */
static ssize_t direct_overwrite(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret = -ENOTBLK;

	inode_lock_shared(inode);
	if (is_overwrite(iocb, iov_iter_count(from))) {
		ret = prepare_write(iocb, from);
		if (ret > 0)
			ret = simplefs_iomap_direct(iocb, from, false);
	}
	inode_unlock_shared(inode);
	return ret;
}

/* For a direct write whose range could not be dropped from the cache. */
static ssize_t write_through_cache(struct kiocb *iocb, struct iov_iter *from)
{
	ssize_t ret = simplefs_iomap_write(iocb, from);

	if (ret <= 0)
		return ret;
	return filemap_write_and_wait_range(iocb->ki_filp->f_mapping, iocb->ki_pos - ret,
					    iocb->ki_pos - 1) ?: generic_write_sync(iocb, ret);
}

static ssize_t direct_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret = direct_overwrite(iocb, from), done = 0;

	if (ret != -ENOTBLK)
		return ret;
	inode_lock(inode);
	ret = prepare_write(iocb, from);
	while (ret > 0 && iov_iter_count(from)) {
		ret = simplefs_iomap_direct(iocb, from, true);
		if (ret == -ENOTBLK)
			ret = write_through_cache(iocb, from);
		done += max_t(ssize_t, ret, 0);
	}
	inode_unlock(inode);
	return done ?: ret;
}

static ssize_t simplefs_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	simplefs_commit_soon(inode->i_sb);
	if (iocb->ki_flags & IOCB_DIRECT)
		return direct_write(iocb, from);
	inode_lock(inode);
	ret = prepare_write(iocb, from);
	if (ret > 0)
		ret = simplefs_iomap_write(iocb, from);
	inode_unlock(inode);
	if (ret <= 0)
		return ret;
	simplefs_write_behind(inode->i_sb, iocb->ki_pos - ret, iocb->ki_pos);
	return generic_write_sync(iocb, ret);
}

static vm_fault_t simplefs_page_mkwrite(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);
	vm_fault_t ret;

	if (simplefs_stopped(inode->i_sb))
		return VM_FAULT_SIGBUS;
	sb_start_pagefault(inode->i_sb);
	file_update_time(vmf->vma->vm_file);
	filemap_invalidate_lock_shared(inode->i_mapping);
	ret = simplefs_iomap_mkwrite(vmf);
	filemap_invalidate_unlock_shared(inode->i_mapping);
	sb_end_pagefault(inode->i_sb);
	simplefs_commit_soon(inode->i_sb);
	return ret;
}

/* A mapping shows the whole last page, and the disk may hold old bytes past the size. */
static vm_fault_t simplefs_fault(struct vm_fault *vmf)
{
	vm_fault_t ret = filemap_fault(vmf);
	loff_t size;

	if (!(ret & VM_FAULT_LOCKED))
		return ret;
	size = i_size_read(file_inode(vmf->vma->vm_file));
	if (vmf->pgoff == size >> PAGE_SHIFT)
		zero_user_segment(vmf->page, offset_in_page(size), PAGE_SIZE);
	return ret;
}

/* Leaves that page to simplefs_fault(). */
static vm_fault_t simplefs_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	pgoff_t whole = i_size_read(file_inode(vmf->vma->vm_file)) >> PAGE_SHIFT;

	return vmf->pgoff < whole ? filemap_map_pages(vmf, first, min(last, whole - 1)) : 0;
}

static const struct vm_operations_struct simplefs_vm_ops = {
	.fault		= simplefs_fault,
	.map_pages	= simplefs_map_pages,
	.page_mkwrite	= simplefs_page_mkwrite,
};

static int simplefs_mmap(struct file *file, struct vm_area_struct *vma)
{
	file_accessed(file);
	vma->vm_ops = &simplefs_vm_ops;
	return 0;
}

static loff_t simplefs_llseek(struct file *file, loff_t offset, int whence)
{
	struct inode *inode = file_inode(file);

	if (whence != SEEK_HOLE && whence != SEEK_DATA)
		return generic_file_llseek(file, offset, whence);
	offset = simplefs_iomap_seek(inode, offset, whence);
	return offset < 0 ? offset : vfs_setpos(file, offset, inode->i_sb->s_maxbytes);
}

static int simplefs_file_open(struct inode *inode, struct file *file)
{
	if (simplefs_is_shut_down(inode->i_sb))
		return -EIO;
	file->f_mode |= FMODE_CAN_ODIRECT;
	return generic_file_open(inode, file);
}

const struct file_operations simplefs_file_fops = {
	.open		= simplefs_file_open,
	.llseek		= simplefs_llseek,
	.read_iter	= simplefs_read_iter,
	.write_iter	= simplefs_write_iter,
	.splice_read	= simplefs_splice_read,
	.splice_write	= iter_file_splice_write,
	.mmap		= simplefs_mmap,
	.fsync		= simplefs_fsync,
	.fallocate	= simplefs_fallocate,
	.unlocked_ioctl	= simplefs_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
};
