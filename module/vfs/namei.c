// SPDX-License-Identifier: GPL-2.0
/*
 * The inode operations of a directory: lookup, create, link, unlink, rename and
 * the like. Each change of names is one operation of the core, and so is atomic
 * in a crash.
 */
#include "vfs.h"

static struct dentry *simplefs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct simplefs_inode *core = simplefs_core(dir);
	struct inode *inode;
	u32 ino;
	int err;

	lockdep_assert_held(&dir->i_rwsem);

	err = simplefs_name_lookup(core, &dentry->d_name, &ino);
	if (err == -ENOENT)
		return d_splice_alias(NULL, dentry);
	if (err)
		return ERR_PTR(err);

	inode = simplefs_iget(dir->i_sb, ino);
	if (inode == ERR_PTR(-ESTALE))
		return ERR_PTR(simplefs_corrupt(core->fs, simplefs_table_block(ino),
						"a directory entry names a file with no links"));
	if (IS_ERR(inode))
		return ERR_CAST(inode);
	err = simplefs_name_verify(core, simplefs_core(inode));
	if (err) {
		iput(inode);
		return ERR_PTR(err);
	}
	return d_splice_alias(inode, dentry);
}

/*
 * On a bare image a file's name is its inumber. Returns -EINVAL for any other
 * @name, and explains that in the kernel log once per mount.
 */
static int check_bare_name(struct super_block *sb, const struct qstr *name)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	if (simplefs_name_to_ino(&sbi->fs, name) != SIMPLEFS_NO_INO)
		return 0;
	if (!sbi->warned_of_names)
		simplefs_msg(sb,
			     "a file on a bare image is named by its inumber, 0 to %u; "
			     "for names, unmount and run: simplefs -c upgrade IMAGE",
			     sbi->fs.ninodes - 1);
	sbi->warned_of_names = true;
	return -EINVAL;
}

/* Checks that a file can be created. A bare image has only regular files. */
static int may_make(struct inode *dir, const struct qstr *name, umode_t mode)
{
	int err;

	if (simplefs_fs(dir->i_sb)->full)
		return 0;
	err = check_bare_name(dir->i_sb, name);
	if (err)
		return err;
	return S_ISREG(mode) ? 0 : -EPERM;
}

/* Checks that a hard link can be made, which it cannot on a bare image. */
static int may_add_link(struct inode *dir, const struct qstr *name)
{
	int err;

	if (simplefs_fs(dir->i_sb)->full)
		return 0;
	err = check_bare_name(dir->i_sb, name);
	if (err)
		return err;
	return -EPERM;
}

static int add_name(struct inode *dir, struct dentry *dentry, struct inode *inode)
{
	int err;

	lockdep_assert_held_write(&dir->i_rwsem);

	simplefs_dir_prepare_add(simplefs_core(dir));
	err = simplefs_begin(simplefs_fs(dir->i_sb), SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	err = simplefs_name_add(simplefs_core(dir), &dentry->d_name, simplefs_core(inode),
				current_time(dir));
	if (!err) {
		simplefs_inode_changed(inode);
		simplefs_dir_changed(dir);
	}
	return simplefs_done_sync(dir, err);
}

static int write_target(struct inode *inode, const char *target)
{
	int err = simplefs_begin(simplefs_fs(inode->i_sb), 1);

	if (err)
		return err;
	err = simplefs_target_write(simplefs_core(inode), target, strlen(target));
	inode->i_size = simplefs_core(inode)->size;
	simplefs_done(inode->i_sb);
	return err;
}

/*
 * Creates a file of any type, with the symlink @target if that is not NULL. On
 * a full image the name is added last, so a crash before then leaves only a
 * file with no links, which the next mount frees.
 */
static int make_file(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
		     umode_t mode, dev_t rdev, const char *target)
{
	struct inode *inode;
	int err;

	err = may_make(dir, &dentry->d_name, mode);
	if (err)
		return err;
	inode = simplefs_new_inode(idmap, dir, mode, rdev, &dentry->d_name);
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	if (target) {
		err = write_target(inode, target);
		if (err)
			goto discard;
	}
	err = add_name(dir, dentry, inode);
	if (err)
		goto discard;
	d_instantiate_new(dentry, inode);
	return 0;

discard:
	/*
	 * On a bare image a new file starts with a link. Drop that link, so
	 * that eviction frees the file.
	 */
	clear_nlink(inode);
	discard_new_inode(inode);
	return err;
}

int simplefs_create_file(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			 umode_t mode)
{
	return make_file(idmap, dir, dentry, mode, 0, NULL);
}

static int simplefs_mknod(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			  umode_t mode, dev_t rdev)
{
	return make_file(idmap, dir, dentry, mode, rdev, NULL);
}

/*
 * Creates a directory. Returns NULL on success, which tells the VFS that
 * @dentry itself was used.
 */
struct dentry *simplefs_mkdir(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			      umode_t mode)
{
	int err = make_file(idmap, dir, dentry, S_IFDIR | mode, 0, NULL);

	if (err)
		return ERR_PTR(err);
	return NULL;
}

static int simplefs_symlink(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			    const char *target)
{
	return make_file(idmap, dir, dentry, S_IFLNK | 0777, 0, target);
}

static int simplefs_tmpfile(struct mnt_idmap *idmap, struct inode *dir, struct file *file,
			    umode_t mode)
{
	struct inode *inode;

	if (!simplefs_fs(dir->i_sb)->full)
		return -EOPNOTSUPP;
	inode = simplefs_new_inode(idmap, dir, mode, 0, NULL);
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	set_nlink(inode, 1);	/* for d_tmpfile() to drop */
	d_tmpfile(file, inode);
	unlock_new_inode(inode);
	return finish_open_simple(file, 0);
}

static int simplefs_link(struct dentry *old, struct inode *dir, struct dentry *dentry)
{
	struct inode *inode = d_inode(old);
	int err;

	err = may_add_link(dir, &dentry->d_name);
	if (err)
		return err;
	err = add_name(dir, dentry, inode);
	if (err)
		return err;
	ihold(inode);
	d_instantiate(dentry, inode);
	return 0;
}

/* Implements both unlink and rmdir. */
static int simplefs_unlink(struct inode *dir, struct dentry *dentry)
{
	struct simplefs_fs *fs = simplefs_fs(dir->i_sb);
	struct inode *inode = d_inode(dentry);
	int err;

	lockdep_assert_held_write(&dir->i_rwsem);
	lockdep_assert_held_write(&inode->i_rwsem);

	simplefs_dir_prepare(simplefs_core(inode));
	err = simplefs_begin(fs, 0);
	if (err)
		return err;
	err = simplefs_name_remove(simplefs_core(dir), &dentry->d_name, simplefs_core(inode),
				   current_time(dir));
	if (err)
		goto out;

	simplefs_inode_changed(inode);
	simplefs_dir_changed(dir);
	if (!fs->full) {
		/*
		 * The inumber is free for reuse, so iget must not find this
		 * inode. But writeback skips unhashed inodes and the file may
		 * still be open, so make it look hashed.
		 */
		remove_inode_hash(inode);
		inode_fake_hash(inode);
	}
out:
	return simplefs_done_sync(dir, err);
}

/*
 * Renames @old to @new in one operation. @replacement, unless it is NULL, gets
 * the old name: it is the other file of an exchange, or a whiteout.
 */
static int move_name(struct inode *old_dir, struct dentry *old, struct inode *new_dir,
		     struct dentry *new, struct inode *replacement)
{
	struct inode *source = d_inode(old), *target = d_inode(new);
	const struct simplefs_move move = {
		.old_dir	= simplefs_core(old_dir),
		.new_dir	= simplefs_core(new_dir),
		.old_name	= &old->d_name,
		.new_name	= &new->d_name,
		.source		= simplefs_core(source),
		.target		= target ? simplefs_core(target) : NULL,
		.replacement	= replacement ? simplefs_core(replacement) : NULL,
	};
	int err;

	lockdep_assert_held_write(&old_dir->i_rwsem);
	lockdep_assert_held_write(&new_dir->i_rwsem);

	if (!target)
		simplefs_dir_prepare_add(move.new_dir);
	err = simplefs_begin(simplefs_fs(old_dir->i_sb), target ? 0 : SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	err = simplefs_name_move(&move, current_time(old_dir));
	if (err)
		goto out;

	simplefs_dir_changed(old_dir);
	if (new_dir != old_dir)
		simplefs_dir_changed(new_dir);
	simplefs_inode_changed(source);
	if (target)
		simplefs_inode_changed(target);
	if (replacement && replacement != target)
		simplefs_inode_changed(replacement);
out:
	return simplefs_done_sync(IS_DIRSYNC(new_dir) ? new_dir : old_dir, err);
}

/*
 * Renames @old to @new, or exchanges the two. If the rename replaces a file,
 * simplefs_prepare_replace() first makes sure that the rename cannot commit
 * without the data of the file that takes over the name. A crash then leaves
 * that name with the old contents or the new.
 */
static int simplefs_rename(struct mnt_idmap *idmap, struct inode *old_dir, struct dentry *old,
			   struct inode *new_dir, struct dentry *new, unsigned int flags)
{
	struct inode *whiteout;
	int err;

	if (flags & ~(RENAME_NOREPLACE | RENAME_EXCHANGE | RENAME_WHITEOUT))
		return -EINVAL;
	if (!simplefs_fs(old_dir->i_sb)->full)
		return -EXDEV;
	if (d_really_is_positive(new)) {
		err = simplefs_prepare_replace(d_inode(old));
		if (err)
			return err;
	}
	if (flags & RENAME_EXCHANGE) {
		err = simplefs_prepare_replace(d_inode(new));
		if (err)
			return err;
		return move_name(old_dir, old, new_dir, new, d_inode(new));
	}
	if (d_really_is_positive(new))
		simplefs_dir_prepare(simplefs_core(d_inode(new)));
	if (!(flags & RENAME_WHITEOUT))
		return move_name(old_dir, old, new_dir, new, NULL);

	whiteout = simplefs_new_inode(idmap, old_dir, S_IFCHR | WHITEOUT_MODE, WHITEOUT_DEV,
				      &old->d_name);
	if (IS_ERR(whiteout))
		return PTR_ERR(whiteout);
	unlock_new_inode(whiteout);
	err = move_name(old_dir, old, new_dir, new, whiteout);
	iput(whiteout);
	return err;
}

const struct inode_operations simplefs_dir_iops = {
	.lookup		= simplefs_lookup,
	.create		= COMPAT(simplefs_create_file),
	.mknod		= simplefs_mknod,
	.mkdir		= COMPAT(simplefs_mkdir),
	.symlink	= simplefs_symlink,
	.tmpfile	= simplefs_tmpfile,
	.link		= simplefs_link,
	.unlink		= simplefs_unlink,
	.rmdir		= simplefs_unlink,
	.rename		= simplefs_rename,
	.getattr	= simplefs_getattr,
	.setattr	= simplefs_setattr,
	.listxattr	= simplefs_listxattr,
	.get_inode_acl	= simplefs_get_acl,
	.set_acl	= COMPAT(simplefs_set_acl),
	.fileattr_get	= simplefs_fileattr_get,
	.fileattr_set	= simplefs_fileattr_set,
};
