// SPDX-License-Identifier: GPL-2.0
/*
 * VFS inodes: reading, creating and evicting them, and keeping each consistent
 * with the core inode that it wraps.
 */
#include "vfs.h"

static struct kmem_cache *simplefs_inode_cache;

int simplefs_inode_cache_create(void)
{
	simplefs_inode_cache = kmem_cache_create("simplefs_inode",
						 sizeof(struct simplefs_inode_info), 0,
						 SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT, NULL);
	return simplefs_inode_cache ? 0 : -ENOMEM;
}

void simplefs_inode_cache_destroy(void)
{
	/* Wait for the inodes that are still to be freed by RCU. */
	rcu_barrier();
	kmem_cache_destroy(simplefs_inode_cache);
}

struct inode *simplefs_alloc_inode(struct super_block *sb)
{
	struct simplefs_inode_info *si = alloc_inode_sb(sb, simplefs_inode_cache, GFP_NOFS);

	if (!si)
		return NULL;
	memset(si, 0, offsetof(struct simplefs_inode_info, vfs));
	INIT_LIST_HEAD(&si->dirty_link);
	inode_init_once(&si->vfs);
	return &si->vfs;
}

void simplefs_free_inode(struct inode *inode)
{
	if (inode->i_op == &simplefs_symlink_iops)
		kfree(inode->i_link);
	kmem_cache_free(simplefs_inode_cache, SIMPLEFS_I(inode));
}

/*
 * Copies the mode, owner and times from the VFS inode to the core inode. Needs
 * fs->lock exclusively, unless the inode is new and not yet hashed.
 */
void simplefs_copy_to_core(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (!inode_unhashed(inode))
		simplefs_assert_exclusive(core->fs);

	core->mode = inode->i_mode;
	core->uid = i_uid_read(inode);
	core->gid = i_gid_read(inode);
	core->time[SIMPLEFS_ATIME] = inode_get_atime(inode);
	core->time[SIMPLEFS_MTIME] = inode_get_mtime(inode);
	core->time[SIMPLEFS_CTIME] = inode_get_ctime(inode);
}

/*
 * Updates the VFS inode's link count, ctime and version after the core has
 * changed the file's names or attributes. Call it within the same operation.
 *
 * The core was given a provisional ctime, before the change was known to
 * succeed. The VFS now picks the real one, which is finer-grained if someone
 * has read the previous ctime. If the two differ, the record is written again.
 */
void simplefs_inode_changed(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);
	struct timespec64 now = inode_set_ctime_current(inode);

	simplefs_assert_exclusive(core->fs);

	set_nlink(inode, core->links);
	inode_maybe_inc_iversion(inode, false);
	if (!timespec64_equal(&now, &core->time[SIMPLEFS_CTIME])) {
		core->time[SIMPLEFS_CTIME] = now;
		simplefs_inode_write(core);
	}
}

/*
 * Like simplefs_inode_changed(), for a directory whose entries have changed.
 * Also updates its size and mtime.
 */
void simplefs_dir_changed(struct inode *dir)
{
	struct simplefs_inode *core = simplefs_core(dir);

	simplefs_assert_exclusive(core->fs);

	simplefs_inode_changed(dir);
	i_size_write(dir, core->size);
	inode_set_mtime_to_ts(dir, core->time[SIMPLEFS_CTIME]);
	if (!timespec64_equal(&core->time[SIMPLEFS_MTIME], &core->time[SIMPLEFS_CTIME])) {
		core->time[SIMPLEFS_MTIME] = core->time[SIMPLEFS_CTIME];
		simplefs_inode_write(core);
	}
}

/*
 * Adds the VFS's change to an inode, such as new times, to the running
 * transaction. Since that happens at once, no ->write_inode is needed.
 */
void simplefs_dirty_inode(struct inode *inode, int flags)
{
	/* A bare image stores no mode, owner or times to update. */
	if (!simplefs_fs(inode->i_sb)->full)
		return;
	if (simplefs_begin_nofail(inode->i_sb))
		return;
	simplefs_copy_to_core(inode);
	simplefs_inode_write(simplefs_core(inode));
	simplefs_done(inode->i_sb);
}

/* Sets the VFS inode's flags from the chattr flags in the record. */
void simplefs_apply_flags(struct inode *inode)
{
	u16 flags = simplefs_core(inode)->flags;
	unsigned int vfs_flags = 0;

	if (flags & SIMPLEFS_FLAG_IMMUTABLE)
		vfs_flags |= S_IMMUTABLE;
	if (flags & SIMPLEFS_FLAG_APPEND)
		vfs_flags |= S_APPEND;
	if (flags & SIMPLEFS_FLAG_NOATIME)
		vfs_flags |= S_NOATIME;
	if (flags & SIMPLEFS_FLAG_SYNC)
		vfs_flags |= S_SYNC;
	if (flags & SIMPLEFS_FLAG_DIRSYNC)
		vfs_flags |= S_DIRSYNC;
	inode_set_flags(inode, vfs_flags, S_IMMUTABLE | S_APPEND | S_NOATIME | S_SYNC | S_DIRSYNC);
}

static void set_operations(struct inode *inode)
{
	switch (inode->i_mode & S_IFMT) {
	case S_IFREG:
		inode->i_op = &simplefs_file_iops;
		inode->i_fop = &simplefs_file_fops;
		simplefs_init_mapping(inode);
		break;
	case S_IFDIR:
		inode->i_op = &simplefs_dir_iops;
		inode->i_fop = &simplefs_dir_fops;
		break;
	case S_IFLNK:
		inode->i_op = &simplefs_symlink_iops;
		inode->i_link = NULL;
		break;
	default:
		inode->i_op = &simplefs_special_iops;
		init_special_inode(inode, inode->i_mode,
				   new_decode_dev(simplefs_core(inode)->rdev));
	}
}

/* Sets the owner and mode from the mount options, as a bare image has none. */
static void set_bare_owner(struct inode *inode)
{
	const struct simplefs_options *opts = &SIMPLEFS_SB(inode->i_sb)->opts;

	if (S_ISDIR(inode->i_mode))
		inode->i_mode = S_IFDIR | (0777 & ~opts->umask);
	else
		inode->i_mode = S_IFREG | (0666 & ~opts->umask);
	inode->i_uid = opts->uid;
	inode->i_gid = opts->gid;
}

/* Initializes a VFS inode from its core inode. */
static void fill_inode(struct inode *inode)
{
	const struct simplefs_inode *core = simplefs_core(inode);

	inode->i_mode = core->mode;
	i_uid_write(inode, core->uid);
	i_gid_write(inode, core->gid);
	if (!core->fs->full)
		set_bare_owner(inode);
	inode->i_size = core->size;
	inode->i_generation = core->generation;
	inode_set_atime_to_ts(inode, core->time[SIMPLEFS_ATIME]);
	inode_set_mtime_to_ts(inode, core->time[SIMPLEFS_MTIME]);
	inode_set_ctime_to_ts(inode, core->time[SIMPLEFS_CTIME]);
	set_nlink(inode, core->links);
	simplefs_apply_flags(inode);
	set_operations(inode);
	if (!core->xattr)
		cache_no_acl(inode);
}

/*
 * Returns the VFS inode for inumber @ino, reading it if it is not cached.
 * Returns ERR_PTR(-ESTALE) for a system file, and for an uncached inode that is
 * free or has no links.
 */
struct inode *simplefs_iget(struct super_block *sb, u32 ino)
{
	struct simplefs_fs *fs = simplefs_fs(sb);
	struct inode *inode;
	int err;

	simplefs_assert_unlocked(fs);

	if (simplefs_is_system(fs, ino))
		return ERR_PTR(-ESTALE);
	inode = iget_locked(sb, simplefs_st_ino(fs, ino));
	if (!inode)
		return ERR_PTR(-ENOMEM);
	if (!(inode_state_read_once(inode) & I_NEW))
		return inode;

	simplefs_prefetch_inode(fs, ino);
	down_read(&fs->lock);
	err = simplefs_inode_read(fs, simplefs_core(inode), ino);
	up_read(&fs->lock);
	if (err == -ENOENT || (!err && !simplefs_core(inode)->links))
		err = -ESTALE;
	if (err) {
		iget_failed(inode);
		return ERR_PTR(err);
	}
	fill_inode(inode);
	unlock_new_inode(inode);
	return inode;
}

/*
 * Allocates an inumber for the new @inode and writes it, in one operation, and
 * then hashes it. @name matters only on a bare image, where it is the inumber.
 */
static int create_in_core(struct inode *inode, struct inode *dir, dev_t rdev,
			  const struct qstr *name)
{
	struct simplefs_fs *fs = simplefs_fs(dir->i_sb);
	struct simplefs_inode *core = simplefs_core(inode);
	u32 ino = fs->full ? SIMPLEFS_NO_INO : simplefs_name_to_ino(fs, name);
	struct timespec64 now = inode_set_ctime_current(inode);
	int err;

	simplefs_copy_to_core(inode);
	for (int i = 0; i < SIMPLEFS_NTIMES; i++)
		core->time[i] = now;
	core->rdev = new_encode_dev(rdev);
	core->generation = get_random_u32();
	core->flags = simplefs_inherited_flags(simplefs_core(dir), inode->i_mode);

	simplefs_prefetch_new_inode(fs);
	err = simplefs_begin(fs, SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	err = simplefs_inode_create(fs, core, ino);
	simplefs_done(dir->i_sb);
	if (err)
		return err;
	inode->i_ino = simplefs_st_ino(fs, core->ino);
	fill_inode(inode);
	if (insert_inode_locked(inode))
		return simplefs_corrupt(fs, simplefs_table_block(core->ino),
					"a free inode is in use");
	return 0;
}

/*
 * Creates a file with its inherited ACLs and security label, and returns its
 * inode locked. On a full image the file has no links yet. If it never gets a
 * name, eviction frees it, or after a crash the next mount does.
 */
struct inode *simplefs_new_inode(struct mnt_idmap *idmap, struct inode *dir, umode_t mode,
				 dev_t rdev, const struct qstr *name)
{
	struct inode *inode = new_inode(dir->i_sb);
	struct posix_acl *default_acl, *acl;
	int err;

	if (!inode)
		return ERR_PTR(-ENOMEM);
	inode_init_owner(idmap, inode, dir, mode);
	err = posix_acl_create(dir, &inode->i_mode, &default_acl, &acl);
	if (err) {
		iput(inode);
		return ERR_PTR(err);
	}
	err = create_in_core(inode, dir, rdev, name);
	if (err) {
		iput(inode);
		goto out;
	}
	if (simplefs_fs(dir->i_sb)->full) {
		err = simplefs_init_xattrs(inode, dir, name, default_acl, acl);
		if (err)
			discard_new_inode(inode);
	}
out:
	posix_acl_release(default_acl);
	posix_acl_release(acl);
	return err ? ERR_PTR(err) : inode;
}

static int try_to_delete(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	err = simplefs_free_in_steps(core, 0, U32_MAX);
	if (err)
		return err;
	err = simplefs_begin(core->fs, 0);
	if (err)
		return err;
	err = simplefs_inode_delete(core);
	simplefs_done(inode->i_sb);
	return err;
}

/*
 * Frees the blocks and the inumber of a file with no links. If this fails, the
 * next mount frees them.
 */
static void delete_in_core(struct inode *inode)
{
	int err;

	sb_start_intwrite(inode->i_sb);
	do {
		err = try_to_delete(inode);
	} while (simplefs_wait_for_memory(err));
	sb_end_intwrite(inode->i_sb);
}

void simplefs_evict_inode(struct inode *inode)
{
	simplefs_forget_dirty(inode);
	simplefs_evict_mapping(inode);
	if (!inode->i_nlink)
		delete_in_core(inode);
	simplefs_inode_release(simplefs_core(inode));
	clear_inode(inode);
}
