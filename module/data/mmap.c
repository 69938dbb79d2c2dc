// SPDX-License-Identifier: GPL-2.0
/*
 * mmap. The first store to a clean folio causes a write fault, which reserves
 * space for the folio's blocks.
 */
#include "data.h"

static vm_fault_t make_writable(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);
	vm_fault_t ret = VM_FAULT_SIGBUS;

	filemap_invalidate_lock_shared(inode->i_mapping);
	simplefs_finish_replace(inode);
	if (!simplefs_may_change(inode)) {
		file_update_time(vmf->vma->vm_file);
		ret = iomap_page_mkwrite(vmf, &simplefs_reserve_ops, NULL);
	}
	filemap_invalidate_unlock_shared(inode->i_mapping);
	return ret;
}

static vm_fault_t simplefs_page_mkwrite(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);
	vm_fault_t ret;

	sb_start_pagefault(inode->i_sb);
	ret = make_writable(vmf);
	/* On a full disk, a commit may leave this file as a block's only user. */
	if (ret == VM_FAULT_SIGBUS && !simplefs_reclaim(fs))
		ret = make_writable(vmf);
	/*
	 * VM_FAULT_NOPAGE makes the kernel retry the fault. One cause is a full
	 * disk with freed blocks waiting for a commit, so reclaim those now
	 * that no folio is locked.
	 */
	if (ret == VM_FAULT_NOPAGE && simplefs_reclaim(fs))
		ret = VM_FAULT_SIGBUS;
	sb_end_pagefault(inode->i_sb);

	simplefs_write_soon(inode);
	return ret;
}

static const struct vm_operations_struct simplefs_vm_ops = {
	.fault		= COMPAT(filemap_fault),
	.map_pages	= COMPAT(filemap_map_pages),
	.page_mkwrite	= simplefs_page_mkwrite,
};

int simplefs_mmap_prepare(struct vm_area_desc *desc)
{
	file_accessed(desc->file);
	desc->vm_ops = &simplefs_vm_ops;
	return 0;
}
