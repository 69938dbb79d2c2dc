// SPDX-License-Identifier: GPL-2.0
/* The VFS's xattr handlers, and POSIX ACLs, which are stored as xattrs. */
#include <linux/security.h>

#include "vfs.h"

static int get_attr(struct inode *inode, const char *name, void *value, size_t size)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int ret;

	/*
	 * Writes look up security.capability, and most files have no xattrs, so
	 * check for that without taking the lock.
	 */
	if (!READ_ONCE(core->xattr))
		return -ENODATA;
	simplefs_prefetch_block(core->fs, READ_ONCE(core->xattr));
	down_read(&core->fs->lock);
	ret = simplefs_xattr_get(core, name, value, size);
	up_read(&core->fs->lock);
	return ret;
}

/*
 * Sets the attribute @name, or removes it if @value is NULL, and sets the
 * file's mode to @mode. One operation does both, so that a crash cannot
 * separate an ACL from its mode.
 */
static int set_attr(struct inode *inode, const char *name, const void *value, size_t size,
		    int flags, umode_t mode)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	simplefs_prefetch_block(core->fs, READ_ONCE(core->xattr));
	err = simplefs_begin(core->fs, value ? 1 : 0);
	if (err)
		return err;
	simplefs_copy_to_core(inode);
	core->mode = mode;
	core->time[SIMPLEFS_CTIME] = current_time(inode);
	err = simplefs_xattr_set(core, name, value, size, flags);
	if (err) {
		simplefs_copy_to_core(inode);
	} else {
		inode->i_mode = mode;
		simplefs_inode_changed(inode);
	}
	return simplefs_done_sync(inode, err);
}

ssize_t simplefs_listxattr(struct dentry *dentry, char *list, size_t size)
{
	struct simplefs_inode *core = simplefs_core(d_inode(dentry));
	int flags = 0;
	int ret;

	if (ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN))
		flags |= SIMPLEFS_LIST_TRUSTED;
	simplefs_prefetch_block(core->fs, READ_ONCE(core->xattr));
	down_read(&core->fs->lock);
	ret = simplefs_xattr_list(core, list, size, flags);
	up_read(&core->fs->lock);
	return ret;
}

static int handler_get(const struct xattr_handler *handler, struct dentry *dentry,
		       struct inode *inode, const char *name, void *value, size_t size)
{
	return get_attr(inode, xattr_full_name(handler, name), value, size);
}

static int handler_set(const struct xattr_handler *handler, struct mnt_idmap *idmap,
		       struct dentry *dentry, struct inode *inode, const char *name,
		       const void *value, size_t size, int flags)
{
	return set_attr(inode, xattr_full_name(handler, name), value, size, flags, inode->i_mode);
}

static const struct xattr_handler handlers[] = {
	{ .prefix = XATTR_USER_PREFIX, .get = handler_get, .set = handler_set },
	{ .prefix = XATTR_TRUSTED_PREFIX, .get = handler_get, .set = handler_set },
	{ .prefix = XATTR_SECURITY_PREFIX, .get = handler_get, .set = handler_set },
};

const struct xattr_handler *simplefs_xattr_handlers[] = {
	&handlers[0], &handlers[1], &handlers[2], COMPAT_LAST_HANDLERS
};

static const char *acl_name(int type)
{
	return type == ACL_TYPE_ACCESS ? XATTR_NAME_POSIX_ACL_ACCESS : XATTR_NAME_POSIX_ACL_DEFAULT;
}

struct posix_acl *simplefs_get_acl(struct inode *inode, int type, bool rcu)
{
	struct posix_acl *acl;
	void *value;
	int size;

	if (rcu)
		return ERR_PTR(-ECHILD);
	value = kmalloc(SIMPLEFS_BLOCK_SIZE, GFP_KERNEL);
	if (!value)
		return ERR_PTR(-ENOMEM);
	size = get_attr(inode, acl_name(type), value, SIMPLEFS_BLOCK_SIZE);
	if (size >= 0)
		acl = posix_acl_from_xattr(&init_user_ns, value, size);
	else if (size == -ENODATA)
		acl = NULL;
	else
		acl = ERR_PTR(size);
	kfree(value);
	return acl;
}

static int store_acl(struct inode *inode, int type, struct posix_acl *acl, umode_t mode)
{
	void *value = NULL;
	size_t size = 0;
	int err;

	if (acl) {
		if (posix_acl_xattr_size(acl->a_count) > SIMPLEFS_BLOCK_SIZE)
			return -E2BIG;
		value = posix_acl_to_xattr(&init_user_ns, acl, &size, GFP_KERNEL);
		if (!value)
			return -ENOMEM;
	}
	err = set_attr(inode, acl_name(type), value, size, 0, mode);
	kfree(value);
	if (err == -ENODATA) {
		/* There was no ACL to remove, but the mode may still change. */
		inode->i_mode = mode;
		inode_set_ctime_current(inode);
		inode_maybe_inc_iversion(inode, false);
		mark_inode_dirty(inode);
	} else if (err) {
		return err;
	}
	set_cached_acl(inode, type, acl);
	return 0;
}

int simplefs_set_inode_acl(struct mnt_idmap *idmap, struct inode *inode, struct posix_acl *acl,
			   int type)
{
	umode_t mode = inode->i_mode;
	int err;

	if (type == ACL_TYPE_ACCESS && acl) {
		err = posix_acl_update_mode(idmap, inode, &mode, &acl);
		if (err)
			return err;
	}
	return store_acl(inode, type, acl, mode);
}

int simplefs_set_acl(struct mnt_idmap *idmap, struct dentry *dentry, struct posix_acl *acl,
		     int type)
{
	return simplefs_set_inode_acl(idmap, d_inode(dentry), acl, type);
}

static int init_security(struct inode *inode, const struct xattr *xattr, void *data)
{
	for (; xattr->name; xattr++) {
		char *name = kasprintf(GFP_NOFS, XATTR_SECURITY_PREFIX "%s", xattr->name);
		int err;

		if (!name)
			return -ENOMEM;
		err = set_attr(inode, name, xattr->value, xattr->value_len, 0, inode->i_mode);
		kfree(name);
		if (err)
			return err;
	}
	return 0;
}

/* Gives a new file its inherited ACLs and its security label. */
int simplefs_init_xattrs(struct inode *inode, struct inode *dir, const struct qstr *name,
			 struct posix_acl *default_acl, struct posix_acl *acl)
{
	int err;

	if (default_acl) {
		err = store_acl(inode, ACL_TYPE_DEFAULT, default_acl, inode->i_mode);
		if (err)
			return err;
	}
	if (acl) {
		err = store_acl(inode, ACL_TYPE_ACCESS, acl, inode->i_mode);
		if (err)
			return err;
	}
	return security_inode_init_security(inode, dir, name, init_security, NULL);
}
