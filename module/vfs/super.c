// SPDX-License-Identifier: GPL-2.0
/*
 * Module registration and the super operations: mount, remount, statfs, freeze
 * and unmount.
 */
#include <linux/module.h>
#include <linux/statfs.h>

#include "vfs.h"

static int simplefs_statfs(struct dentry *dentry, struct kstatfs *buf)
{
	struct super_block *sb = dentry->d_sb;
	struct simplefs_fs *fs = simplefs_fs(sb);

	buf->f_type = SIMPLEFS_MAGIC;
	buf->f_bsize = SIMPLEFS_BLOCK_SIZE;
	buf->f_namelen = SIMPLEFS_NAME_MAX;
	if (fs->full)
		buf->f_fsid = uuid_to_fsid(fs->super->uuid);
	else
		buf->f_fsid = u64_to_fsid(huge_encode_dev(sb->s_dev));
	buf->f_blocks = fs->nblocks - fs->data_start;
	buf->f_files = fs->ninodes;
	down_read(&fs->lock);
	buf->f_bfree = simplefs_free_blocks(fs);
	buf->f_bavail = simplefs_usable_blocks(fs);
	buf->f_bavail -= min_t(u64, buf->f_bavail, simplefs_root_reserve(fs));
	buf->f_ffree = fs->ninodes - fs->inodes.count;
	up_read(&fs->lock);
	return 0;
}

static int simplefs_freeze_fs(struct super_block *sb)
{
	return simplefs_quiesce(simplefs_fs(sb));
}

static void simplefs_put_super(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	simplefs_stop_data(sb);
	simplefs_stop_timers(sbi);
	simplefs_make_read_only(&sbi->fs);
	simplefs_finish_discards(sbi);
	simplefs_unload(&sbi->fs);
	/*
	 * Our writes bypassed the block device's page cache, so drop what it
	 * holds, which may be stale.
	 */
	invalidate_bdev(sb->s_bdev);
	sb->s_fs_info = NULL;
	kfree(sbi);
}

static const struct super_operations simplefs_super_ops = {
	.alloc_inode	= simplefs_alloc_inode,
	.free_inode	= simplefs_free_inode,
	.dirty_inode	= simplefs_dirty_inode,
	.evict_inode	= simplefs_evict_inode,
	.put_super	= simplefs_put_super,
	.sync_fs	= simplefs_sync_fs,
	.freeze_fs	= simplefs_freeze_fs,
	.statfs		= simplefs_statfs,
	.show_options	= simplefs_show_options,
};

/* Applies the options that a remount can change, at mount and at remount. */
static void set_policy(struct super_block *sb, const struct simplefs_policy *new)
{
	struct simplefs_policy *policy = &SIMPLEFS_SB(sb)->opts.policy;
	bool can_discard = bdev_max_discard_sectors(sb->s_bdev);

	if (new->discard && !can_discard)
		simplefs_msg(sb, "the device cannot discard, so that option is ignored");
	WRITE_ONCE(policy->discard, new->discard && can_discard);
	WRITE_ONCE(policy->commit_seconds, new->commit_seconds);
	WRITE_ONCE(policy->barrier, new->barrier);
	WRITE_ONCE(policy->panic, new->panic);
}

static int remount_writable(struct super_block *sb)
{
	struct simplefs_fs *fs = simplefs_fs(sb);
	const char *why = simplefs_why_read_only(fs);

	if (SIMPLEFS_SB(sb)->opts.norecovery)
		why = "it was mounted with norecovery";
	if (why) {
		simplefs_msg(sb, "staying read-only: %s", why);
		return -EROFS;
	}
	if (!sb_rdonly(sb))
		return 0;
	return simplefs_make_writable(fs);
}

/*
 * Syncs, and makes the mount read-only. This must fail on an aborted mount: the
 * VFS skips read-only mounts in syncfs, and would then report success for
 * changes that were lost.
 */
static int remount_read_only(struct super_block *sb)
{
	int err = sync_filesystem(sb);

	if (err)
		return err;
	err = simplefs_make_read_only(simplefs_fs(sb));
	simplefs_stop_discards(SIMPLEFS_SB(sb));
	return err;
}

int simplefs_reconfigure(struct fs_context *fc)
{
	const struct simplefs_options *opts = fc->fs_private;
	struct super_block *sb = fc->root->d_sb;
	int err;

	if (fc->sb_flags_mask & SB_RDONLY) {
		if (fc->sb_flags & SB_RDONLY)
			err = remount_read_only(sb);
		else
			err = remount_writable(sb);
		if (err)
			return err;
	}
	set_policy(sb, &opts->policy);
	simplefs_restart_timers(SIMPLEFS_SB(sb));
	return 0;
}

static void log_damage(struct super_block *sb, const struct simplefs_finding *damage)
{
	char inode[sizeof("inode 4294967295, ")] = "";

	if (damage->ino != SIMPLEFS_NO_INO)
		snprintf(inode, sizeof(inode), "inode %u, ", damage->ino);
	simplefs_msg(sb, "%sblock %u: %s; damaged, so read-only: run fsck.simplefs",
		     inode, damage->block, damage->why);
}

/*
 * Makes a new mount writable unless it was mounted read-only. If the image
 * cannot be written, logs why and falls back to read-only. Only -ENOMEM fails
 * the mount.
 */
static int start_writing(struct super_block *sb)
{
	struct simplefs_fs *fs = simplefs_fs(sb);
	const struct simplefs_finding *damage = &fs->damage;
	const char *why;
	int err = 0;

	if (!damage->why && !sb_rdonly(sb))
		err = simplefs_make_writable(fs);
	if (err == -ENOMEM)
		return err;
	if (damage->why) {
		log_damage(sb, damage);
	} else if (err) {
		why = simplefs_why_read_only(fs);
		simplefs_msg(sb, "mounted read-only: %s",
			     why ? why : "a deleted file's blocks could not be freed");
	}
	if (!fs->writable)
		sb->s_flags |= SB_RDONLY;
	return 0;
}

/* Fills in the VFS superblock from the loaded image. */
static void describe_super(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);
	struct simplefs_fs *fs = &sbi->fs;

	sb->s_op = &simplefs_super_ops;
	sb->s_magic = SIMPLEFS_MAGIC;
	sb->s_maxbytes = simplefs_max_size(fs);
	sb->s_max_links = SIMPLEFS_LINK_MAX;
	sb->s_time_gran = 1;
	sb->s_flags |= SB_NOSEC;
	sb->s_iflags |= SB_I_CGROUPWB;
	if (!fs->full)
		return;
	sb->s_flags |= SB_POSIXACL;
	sb->s_xattr = simplefs_xattr_handlers;
	sb->s_export_op = &simplefs_export_ops;
	super_set_uuid(sb, fs->super->uuid, sizeof(fs->super->uuid));
	if (sbi->opts.owner_given)
		simplefs_msg(sb, "uid=, gid= and umask= are ignored on a full image");
}

static int alloc_sb_info(struct super_block *sb, const struct simplefs_options *opts)
{
	struct simplefs_sb_info *sbi = kzalloc(sizeof(*sbi), GFP_KERNEL);
	int err;

	if (!sbi)
		return -ENOMEM;
	simplefs_init_timers(sbi);
	simplefs_init_discards(sbi);
	sbi->opts = *opts;
	sbi->fs.sb = sb;
	sbi->fs.device_blocks = sb_bdev_nr_blocks(sb);
	sbi->fs.show_bare = opts->bare;
	sbi->fs.keep_headroom = true;

	sb->s_fs_info = sbi;
	err = simplefs_start_data(sb);
	if (err) {
		sb->s_fs_info = NULL;
		kfree(sbi);
	}
	return err;
}

/*
 * Sets the block size, and writes out and drops the block device's page cache.
 * Our writes bypass that cache, so dirty pages that a program such as mkfs left
 * in it would otherwise overwrite them later.
 */
static int take_device(struct super_block *sb, struct fs_context *fc)
{
	int err;

	if (!sb_set_blocksize(sb, SIMPLEFS_BLOCK_SIZE)) {
		if (!(sb->s_flags & SB_SILENT))
			errorfc(fc, "the device's sectors are larger than a block of 4096 bytes");
		return -EINVAL;
	}
	err = sync_blockdev(sb->s_bdev);
	if (err) {
		errorfc(fc, "earlier writes to the device have failed");
		return err;
	}
	invalidate_bdev(sb->s_bdev);
	return 0;
}

int simplefs_fill_super(struct super_block *sb, struct fs_context *fc)
{
	const struct simplefs_options *opts = fc->fs_private;
	struct simplefs_fs *fs;
	struct inode *root;
	int err;

	err = take_device(sb, fc);
	if (err)
		return err;
	err = alloc_sb_info(sb, opts);
	if (err)
		return err;
	fs = simplefs_fs(sb);

	/* Read the superblock, replay the log and build the bitmaps. */
	err = simplefs_load(fs);
	if (err)
		goto fail;
	describe_super(sb);
	set_policy(sb, &opts->policy);
	err = start_writing(sb);
	if (err)
		goto fail;

	root = simplefs_iget(sb, fs->root_ino);
	if (IS_ERR(root)) {
		err = PTR_ERR(root);
		goto fail;
	}
	sb->s_root = d_make_root(root);
	if (!sb->s_root) {
		err = -ENOMEM;
		goto fail;
	}
	if (fs->journal.ndirty)
		simplefs_commit_soon(sb);
	return 0;

fail:
	simplefs_put_super(sb);
	return err;
}

static struct file_system_type simplefs_type = {
	.owner			= THIS_MODULE,
	.name			= "simplefs",
	.init_fs_context	= simplefs_init_fs_context,
	.parameters		= simplefs_parameters,
	.kill_sb		= kill_block_super,
	.fs_flags		= FS_REQUIRES_DEV | FS_ALLOW_IDMAP | FS_MGTIME,
};
MODULE_ALIAS_FS("simplefs");

static int __init simplefs_init(void)
{
	int err;

	err = simplefs_inode_cache_create();
	if (err)
		return err;
	err = register_filesystem(&simplefs_type);
	if (err)
		simplefs_inode_cache_destroy();
	return err;
}
module_init(simplefs_init);

static void __exit simplefs_exit(void)
{
	unregister_filesystem(&simplefs_type);
	simplefs_wait_for_reads();
	simplefs_inode_cache_destroy();
}
module_exit(simplefs_exit);

MODULE_DESCRIPTION("SimpleFS, the file system of operating systems courses");
MODULE_LICENSE("GPL");
/* DKMS does not replace a module unless the new one has a later version. */
MODULE_VERSION(SIMPLEFS_RELEASE);
