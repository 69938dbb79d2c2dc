// SPDX-License-Identifier: GPL-2.0
/*
 * mmap. The first store to a clean folio causes a write fault, which reserves
 * space for the folio's blocks.
 */
#include "data.h"

static vm_fault_t make_writable(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);

	lockdep_assert_held(&inode->i_mapping->invalidate_lock);
	simplefs_finish_replace(inode);
	if (simplefs_may_change(inode))
		return VM_FAULT_SIGBUS;
	file_update_time(vmf->vma->vm_file);
	return iomap_page_mkwrite(vmf, &simplefs_reserve_ops, NULL);
}

static vm_fault_t simplefs_page_mkwrite(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);
	vm_fault_t ret;

	sb_start_pagefault(inode->i_sb);
	filemap_invalidate_lock_shared(inode->i_mapping);
	ret = make_writable(vmf);
	filemap_invalidate_unlock_shared(inode->i_mapping);
	/*
	 * VM_FAULT_NOPAGE makes the kernel retry the fault. One cause is a full
	 * disk with freed blocks waiting for a commit, so reclaim those now
	 * that no folio is locked.
	 */
	if (ret == VM_FAULT_NOPAGE && simplefs_reclaim(simplefs_fs(inode->i_sb)))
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
