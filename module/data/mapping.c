// SPDX-License-Identifier: GPL-2.0
/*
 * Setting up and tearing down the data path: the workqueues of a mount, and the
 * address space of a regular file.
 */
#include "data.h"

/* The most files that are written back for renames at once, a thread each. */
#define REPLACE_THREADS	16

int simplefs_start_data(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	spin_lock_init(&sbi->ioend_lock);
	INIT_LIST_HEAD(&sbi->ioends);
	INIT_LIST_HEAD(&sbi->deferred_ioends);
	INIT_WORK(&sbi->ioend_work, simplefs_ioend_worker);
	sbi->fs.hurry_holders = simplefs_hurry_replaces;
	sbi->fs.has_direct_io = simplefs_has_direct_io;

	sbi->ioend_queue = alloc_workqueue("simplefs/%s", WQ_MEM_RECLAIM | WQ_FREEZABLE | WQ_PERCPU,
					   0, sb->s_id);
	if (!sbi->ioend_queue)
		return -ENOMEM;
	/*
	 * Work on this queue waits for work on ioend_queue. Under memory
	 * pressure each needs its own rescuer thread, so they are separate.
	 */
	sbi->replace_queue = alloc_workqueue("simplefs-replace/%s", WQ_MEM_RECLAIM | WQ_UNBOUND,
					     REPLACE_THREADS, sb->s_id);
	if (!sbi->replace_queue) {
		destroy_workqueue(sbi->ioend_queue);
		return -ENOMEM;
	}
	return 0;
}

void simplefs_stop_data(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	destroy_workqueue(sbi->replace_queue);
	destroy_workqueue(sbi->ioend_queue);
}

/*
 * Gives the kernel the blocks of a file that is to be used for swap. The kernel
 * writes to a swap file's blocks directly, and publishes nothing. So unwritten
 * blocks stay unwritten, and the swapped data never shows in the file.
 */
static int simplefs_swap_activate(struct swap_info_struct *sis, struct file *file, sector_t *span)
{
	struct simplefs_inode *core = simplefs_core(file_inode(file));

	/*
	 * iomap refuses shared blocks, and a block stays shared until the
	 * removal of its other users is committed.
	 */
	if (core->may_share) {
		int err = simplefs_commit(core->fs, SIMPLEFS_TID_ALL, SIMPLEFS_METADATA_ONLY);

		if (err)
			return err;
	}
	return iomap_swapfile_activate(sis, file, span, &simplefs_lookup_ops);
}

static const struct address_space_operations simplefs_aops = {
	.read_folio		= simplefs_read_folio,
	.readahead		= simplefs_readahead,
	.writepages		= simplefs_writepages,
	.dirty_folio		= iomap_dirty_folio,
	.release_folio		= iomap_release_folio,
	.invalidate_folio	= iomap_invalidate_folio,
	.is_partially_uptodate	= iomap_is_partially_uptodate,
	.migrate_folio		= filemap_migrate_folio,
	.swap_activate		= simplefs_swap_activate,
};

void simplefs_init_mapping(struct inode *inode)
{
	struct address_space *mapping = inode->i_mapping;

	INIT_DELAYED_WORK(&SIMPLEFS_I(inode)->replace_work, simplefs_replace_worker);
	mapping->a_ops = &simplefs_aops;
	mapping_set_large_folios(mapping);
	/*
	 * Clear __GFP_FS: reclaim that entered the file system while we hold a
	 * folio lock could wait for that same folio.
	 */
	mapping_set_gfp_mask(mapping, mapping_gfp_constraint(mapping, ~__GFP_FS));
}

/*
 * Drops the cached data and the reservations of an inode that is being evicted.
 * The inode may be of any type, and may have failed to load.
 */
void simplefs_evict_mapping(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (inode->i_mapping->a_ops == &simplefs_aops)
		simplefs_evict_replace(inode);
	truncate_inode_pages_final(&inode->i_data);
	if (core->reserved.count || core->reserved_pointers.count) {
		down_write(&core->fs->lock);
		simplefs_unreserve(core, 0, U32_MAX);
		up_write(&core->fs->lock);
	}
}
