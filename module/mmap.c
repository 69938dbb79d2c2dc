// SPDX-License-Identifier: GPL-2.0
/* Mapped files: the faults that read a page, and those that first write to it. */
#include <linux/rmap.h>

#include "simplefs.h"

static vm_fault_t simplefs_page_mkwrite(struct vm_fault *vmf)
{
	struct inode *inode = file_inode(vmf->vma->vm_file);
	struct folio *folio = page_folio(vmf->page);
	vm_fault_t ret;
	int err;

	sb_start_pagefault(inode->i_sb);
	filemap_invalidate_lock_shared(inode->i_mapping);
	err = simplefs_may_write(inode);
	if (!err)
		err = simplefs_wipe_ahead(inode, folio_pos(folio), folio_size(folio));
	if (!err) {
		file_update_time(vmf->vma->vm_file);
		ret = iomap_page_mkwrite(vmf, &simplefs_reserve_ops, NULL);
	} else {
		/* The fault comes again once the signal has been handled. */
		ret = err == -ERESTARTNOINTR ? VM_FAULT_NOPAGE : VM_FAULT_SIGBUS;
	}
	filemap_invalidate_unlock_shared(inode->i_mapping);
	sb_end_pagefault(inode->i_sb);
	simplefs_write_soon(inode->i_sb);
	return ret;
}

/*
 * Call before and after i_size rises from @old over a gap. The last folio may be mapped writable
 * as a whole, with no room reserved in the gap. This makes the next store to it fault.
 */
void simplefs_protect_gap(struct inode *inode, loff_t old)
{
	struct folio *folio = filemap_lock_folio(inode->i_mapping, old >> PAGE_SHIFT);

	if (IS_ERR_OR_NULL(folio))
		return;
	if (folio_mkclean(folio))
		folio_mark_dirty(folio);
	folio_unlock(folio);
	folio_put(folio);
}

/* A mapping shows the whole last page, and a fault on any page may map all of its folio. */
static vm_fault_t simplefs_fault(struct vm_fault *vmf)
{
	vm_fault_t ret = filemap_fault(vmf);

	if (ret & VM_FAULT_LOCKED)
		simplefs_clear_tail(file_inode(vmf->vma->vm_file), page_folio(vmf->page));
	return ret;
}

/* Maps the cached pages around a fault, but leaves the last folio to simplefs_fault(). */
static vm_fault_t simplefs_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	struct address_space *mapping = vmf->vma->vm_file->f_mapping;
	pgoff_t partial = i_size_read(mapping->host) >> PAGE_SHIFT;
	struct folio *folio = filemap_get_folio(mapping, vmf->pgoff);
	vm_fault_t ret = 0;

	if (IS_ERR_OR_NULL(folio))
		return 0;
	if (folio->index + folio_nr_pages(folio) <= partial)
		ret = filemap_map_pages(vmf, first, min(last, partial - 1));
	folio_put(folio);
	return ret;
}

static const struct vm_operations_struct simplefs_vm_ops = {
	.fault		= simplefs_fault,
	.map_pages	= simplefs_map_pages,
	.page_mkwrite	= simplefs_page_mkwrite,
};

int simplefs_mmap_prepare(struct vm_area_desc *desc)
{
	file_accessed(desc->file);
	desc->vm_ops = &simplefs_vm_ops;
	return 0;
}
