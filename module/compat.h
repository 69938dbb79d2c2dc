/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every test of the kernel's version. The module is written for Linux 6.12, and
 * this file makes 6.1 look like it.
 */
#ifndef SIMPLEFS_COMPAT_H
#define SIMPLEFS_COMPAT_H

#include <linux/exportfs.h>
#include <linux/fs.h>
#include <linux/iomap.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <linux/version.h>

int simplefs_map_blocks(struct iomap_writepage_ctx *wpc, struct inode *inode, loff_t pos,
			unsigned int len);

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)

#define SIMPLEFS_MAP_BLOCKS	simplefs_map_blocks
#define SIMPLEFS_ENCODE_FH	generic_encode_ino32_fh
#define SIMPLEFS_ACL_HANDLERS	NULL

/* What the ACL operations act on. */
#define acl_target		dentry
#define acl_target_of(dentry)	(dentry)
#define acl_target_inode(t)	d_inode(t)

#define ioend_bio(ioend)	(&(ioend)->io_bio)

#elif LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)

#define SIMPLEFS_MAP_BLOCKS	compat_map_blocks
#define SIMPLEFS_ENCODE_FH	NULL
#define SIMPLEFS_ACL_HANDLERS \
	&posix_acl_access_xattr_handler, &posix_acl_default_xattr_handler, NULL

#define acl_target		inode
#define acl_target_of(dentry)	d_inode(dentry)
#define acl_target_inode(t)	(t)

#define ioend_bio(ioend)	((ioend)->io_bio)

#define mnt_idmap		user_namespace
#define get_inode_acl		get_acl
#define iomap_folio_ops		iomap_page_ops
#define folio_ops		page_ops
#define iomap_dirty_folio	filemap_dirty_folio
#define filemap_splice_read	generic_file_splice_read
#define iomap_ioend_from_bio(bio)		((struct iomap_ioend *)(bio)->bi_private)
#define super_set_uuid(sb, uuid, len)		memcpy(&(sb)->s_uuid, uuid, len)

#define inode_get_atime(inode)			((inode)->i_atime)
#define inode_get_mtime(inode)			((inode)->i_mtime)
#define inode_set_atime_to_ts(inode, ts)	((inode)->i_atime = (ts))
#define inode_set_mtime_to_ts(inode, ts)	((inode)->i_mtime = (ts))

/* Writeback asks for one block at a time. */
static inline int compat_map_blocks(struct iomap_writepage_ctx *wpc, struct inode *inode,
				    loff_t pos)
{
	return simplefs_map_blocks(wpc, inode, pos, i_blocksize(inode));
}

static inline void compat_fillattr(struct user_namespace *userns, u32 mask, struct inode *inode,
				   struct kstat *stat)
{
	generic_fillattr(userns, inode, stat);
}

/* The caller advances the position. */
static inline ssize_t compat_buffered_write(struct kiocb *iocb, struct iov_iter *from,
					    const struct iomap_ops *ops, void *private)
{
	ssize_t ret = iomap_file_buffered_write(iocb, from, ops);

	if (ret > 0)
		iocb->ki_pos += ret;
	return ret;
}

#define generic_fillattr		compat_fillattr
#define iomap_file_buffered_write	compat_buffered_write

#else
#error "simplefs builds for Linux 6.1 and 6.12"
#endif

#endif
