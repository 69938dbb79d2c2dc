/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The entry points that the VFS calls: mounting, inodes, names, attributes,
 * open files and ioctls.
 */
#ifndef SIMPLEFS_VFS_H
#define SIMPLEFS_VFS_H

#include <linux/fs_context.h>
#include <linux/fs_parser.h>
#include <linux/iversion.h>

#include "../data/data.h"

/*
 * Returns the st_ino for inumber @ino. User space treats an st_ino of 0 as
 * invalid, and a bare image's root has no inumber, so inode 0 and that root get
 * the two numbers after the last inode.
 */
static inline unsigned long simplefs_st_ino(const struct simplefs_fs *fs, u32 ino)
{
	if (ino == SIMPLEFS_NO_INO)
		return fs->ninodes + 1;
	return ino ? ino : fs->ninodes;
}

/* super.c */
int simplefs_fill_super(struct super_block *sb, struct fs_context *fc);
int simplefs_reconfigure(struct fs_context *fc);

/* options.c */
extern const struct fs_parameter_spec simplefs_parameters[];
int simplefs_init_fs_context(struct fs_context *fc);
int simplefs_show_options(struct seq_file *seq, struct dentry *root);

/* discard.c */
void simplefs_init_discards(struct simplefs_sb_info *sbi);
void simplefs_stop_discards(struct simplefs_sb_info *sbi);
void simplefs_finish_discards(struct simplefs_sb_info *sbi);
int simplefs_fitrim(struct file *file, void __user *arg);

/* inode.c */
int simplefs_inode_cache_create(void);
void simplefs_inode_cache_destroy(void);
struct inode *simplefs_alloc_inode(struct super_block *sb);
void simplefs_free_inode(struct inode *inode);
void simplefs_evict_inode(struct inode *inode);
void simplefs_dirty_inode(struct inode *inode, int flags);
struct inode *simplefs_iget(struct super_block *sb, u32 ino);
struct inode *simplefs_new_inode(struct mnt_idmap *idmap, struct inode *dir, umode_t mode,
				 dev_t rdev, const struct qstr *name);
void simplefs_copy_to_core(struct inode *inode);
void simplefs_inode_changed(struct inode *inode);
void simplefs_dir_changed(struct inode *dir);
void simplefs_apply_flags(struct inode *inode);

/* attr.c */
int simplefs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
		     u32 mask, unsigned int flags);
int simplefs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
int simplefs_fileattr_get(struct dentry *dentry, struct file_kattr *fa);
int simplefs_fileattr_set(struct mnt_idmap *idmap, struct dentry *dentry, struct file_kattr *fa);
extern const struct inode_operations simplefs_file_iops, simplefs_symlink_iops;
extern const struct inode_operations simplefs_special_iops;

/* namei.c, dir.c, file.c, export.c, ioctl.c, readahead.c */
extern const struct inode_operations simplefs_dir_iops;
extern const struct file_operations simplefs_dir_fops, simplefs_file_fops;
extern const struct export_operations simplefs_export_ops;
long simplefs_ioctl(struct file *file, unsigned int cmd, unsigned long arg);
void simplefs_read_neighbours(struct file *file);

/* xattr.c */
extern const struct xattr_handler *simplefs_xattr_handlers[];
ssize_t simplefs_listxattr(struct dentry *dentry, char *list, size_t size);
struct posix_acl *simplefs_get_acl(struct inode *inode, int type, bool rcu);
int simplefs_init_xattrs(struct inode *inode, struct inode *dir, const struct qstr *name,
			 struct posix_acl *default_acl, struct posix_acl *acl);

#endif
