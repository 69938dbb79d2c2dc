// SPDX-License-Identifier: GPL-2.0
/*
 * Inode attributes: stat, chmod, chown, truncate, the chattr flags and a
 * symlink's target. Also the inode operations of everything but directories.
 */
#include <linux/fs.h>
#include <linux/fiemap.h>
#include <linux/fileattr.h>

#include "vfs.h"

static_assert(SIMPLEFS_FLAG_IMMUTABLE == FS_IMMUTABLE_FL && SIMPLEFS_FLAG_APPEND == FS_APPEND_FL &&
	      SIMPLEFS_FLAG_NODUMP == FS_NODUMP_FL && SIMPLEFS_FLAG_NOATIME == FS_NOATIME_FL);

/* Returns the blocks that the file has, plus those reserved for its data. */
static u32 blocks_charged(const struct simplefs_inode *core)
{
	return READ_ONCE(core->blocks) + READ_ONCE(core->reserved.count) +
	       READ_ONCE(core->reserved_pointers.count);
}

int simplefs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
		     u32 mask, unsigned int flags)
{
	struct inode *inode = d_inode(path->dentry);
	const struct simplefs_inode *core = simplefs_core(inode);
	struct block_device *bdev = inode->i_sb->s_bdev;

	generic_fillattr(idmap, mask, inode, stat);
	generic_fill_statx_attr(inode, stat);
	stat->blocks = simplefs_bytes(blocks_charged(core)) >> SECTOR_SHIFT;
	stat->attributes_mask |= STATX_ATTR_NODUMP;
	if (core->flags & SIMPLEFS_FLAG_NODUMP)
		stat->attributes |= STATX_ATTR_NODUMP;
	if (core->fs->full || core->fs->variant->ndirect == SIMPLEFS_TIMED_DIRECT) {
		stat->result_mask |= STATX_BTIME;
		stat->btime = core->time[SIMPLEFS_BTIME];
	}
	if ((mask & STATX_DIOALIGN) && S_ISREG(inode->i_mode)) {
		stat->result_mask |= STATX_DIOALIGN;
		stat->dio_mem_align = bdev_dma_alignment(bdev) + 1;
		stat->dio_offset_align = bdev_logical_block_size(bdev);
	}
	return 0;
}

static bool changes_owner_or_mode(struct mnt_idmap *idmap, struct inode *inode, struct iattr *attr)
{
	if (i_uid_needs_update(idmap, attr, inode) || i_gid_needs_update(idmap, attr, inode))
		return true;
	if (!(attr->ia_valid & ATTR_MODE))
		return false;
	return (attr->ia_mode & S_IALLUGO) != (inode->i_mode & S_IALLUGO);
}

int simplefs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	struct inode *inode = d_inode(dentry);
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);
	umode_t old_mode = inode->i_mode;
	bool resizes;
	int err;

	lockdep_assert_held_write(&inode->i_rwsem);

	err = simplefs_may_change(inode);
	if (err)
		return err;
	err = setattr_prepare(idmap, dentry, attr);
	if (err)
		return err;
	if (!fs->full && changes_owner_or_mode(idmap, inode, attr))
		return -EPERM;

	resizes = (attr->ia_valid & ATTR_SIZE) && attr->ia_size != inode->i_size;
	if (attr->ia_valid & ATTR_SIZE) {
		err = simplefs_setsize(inode, attr->ia_size);
		if (err)
			return err;
	}
	/*
	 * truncate(2) does not ask for new times, because they change only if
	 * the size does. So set them here.
	 */
	if (resizes && !(attr->ia_valid & ATTR_MTIME))
		inode_set_mtime_to_ts(inode, inode_set_ctime_current(inode));
	setattr_copy(idmap, inode, attr);
	inode_maybe_inc_iversion(inode, false);
	if (attr->ia_valid & ATTR_MODE) {
		/* If the file has an ACL, this stores it with the new mode. */
		err = posix_acl_chmod(idmap, dentry, inode->i_mode);
		if (err) {
			inode->i_mode = old_mode;
			return err;
		}
	}

	err = simplefs_begin_nofail(inode->i_sb);
	if (err)
		return err;
	simplefs_copy_to_core(inode);
	simplefs_inode_write(simplefs_core(inode));
	return simplefs_done_sync(inode, 0);
}

int simplefs_fileattr_get(struct dentry *dentry, struct file_kattr *fa)
{
	fileattr_fill_flags(fa, simplefs_get_flags(simplefs_core(d_inode(dentry))));
	return 0;
}

static int store_flags(struct inode *inode, u32 flags)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	lockdep_assert_held_write(&inode->i_rwsem);

	err = simplefs_begin(core->fs, 0);
	if (err)
		return err;
	simplefs_set_flags(core, flags);
	simplefs_apply_flags(inode);
	inode_set_ctime_current(inode);
	inode_maybe_inc_iversion(inode, false);
	simplefs_copy_to_core(inode);
	simplefs_inode_write(core);
	return simplefs_done_sync(inode, 0);
}

/*
 * Sets the chattr flags. Before a file becomes immutable, its pending writes
 * are completed. Writeback also write-protects its mapped pages, so the next
 * store faults, and the invalidate lock blocks that fault until the flag is
 * set.
 */
int simplefs_fileattr_set(struct mnt_idmap *idmap, struct dentry *dentry, struct file_kattr *fa)
{
	struct inode *inode = d_inode(dentry);
	int err;

	if (!simplefs_fs(inode->i_sb)->full || fileattr_has_fsx(fa))
		return -EOPNOTSUPP;
	err = simplefs_check_flags(simplefs_core(inode), fa->flags);
	if (err)
		return err;
	if (!S_ISREG(inode->i_mode) || !(fa->flags & FS_IMMUTABLE_FL))
		return store_flags(inode, fa->flags);

	simplefs_lock_data(inode);
	err = filemap_write_and_wait(inode->i_mapping);
	if (!err)
		err = store_flags(inode, fa->flags);
	simplefs_unlock_data(inode);
	return err;
}

/*
 * Reads a symlink's target and caches it in i_link. The VFS uses i_link
 * directly from then on.
 */
static const char *simplefs_get_link(struct dentry *dentry, struct inode *inode,
				     struct delayed_call *done)
{
	struct simplefs_inode *core = simplefs_core(inode);
	char *target;
	int err;

	if (!dentry)
		return ERR_PTR(-ECHILD);
	target = kmalloc(core->size + 1, GFP_KERNEL);
	if (!target)
		return ERR_PTR(-ENOMEM);
	simplefs_prefetch_block(core->fs, le32_to_cpu(core->ptr[0]));
	down_read(&core->fs->lock);
	err = simplefs_target_read(core, target);
	up_read(&core->fs->lock);
	if (err) {
		kfree(target);
		return ERR_PTR(err);
	}
	/* Another task may have cached the target first. */
	if (cmpxchg_release(&inode->i_link, NULL, target))
		kfree(target);
	return READ_ONCE(inode->i_link);
}

static int simplefs_fiemap(struct inode *inode, struct fiemap_extent_info *info, u64 start, u64 len)
{
	return iomap_fiemap(inode, info, start, len, &simplefs_lookup_ops);
}

const struct inode_operations simplefs_file_iops = {
	.getattr	= simplefs_getattr,
	.setattr	= simplefs_setattr,
	.listxattr	= simplefs_listxattr,
	.get_inode_acl	= simplefs_get_acl,
	.set_acl	= COMPAT(simplefs_set_acl),
	.fileattr_get	= simplefs_fileattr_get,
	.fileattr_set	= simplefs_fileattr_set,
	.fiemap		= simplefs_fiemap,
};

const struct inode_operations simplefs_symlink_iops = {
	.get_link	= simplefs_get_link,
	.getattr	= simplefs_getattr,
	.setattr	= simplefs_setattr,
	.listxattr	= simplefs_listxattr,
};

const struct inode_operations simplefs_special_iops = {
	.getattr	= simplefs_getattr,
	.setattr	= simplefs_setattr,
	.listxattr	= simplefs_listxattr,
	.get_inode_acl	= simplefs_get_acl,
	.set_acl	= COMPAT(simplefs_set_acl),
};
