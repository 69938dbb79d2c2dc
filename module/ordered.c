// SPDX-License-Identifier: GPL-2.0
/*
 * Ordered data: a small file that replaces another, and that the commit writes.
 *
 * A crash must leave the old text or the new. So the new one has to be published in
 * the same transaction as the rename or the cut, but nobody should wait for the disk.
 * Here blocks are published at once, before they are written, and the commit writes
 * them ahead of its first flush. It can take no folio's lock, so it holds references.
 * If the file is replaced in turn before that, it is never written at all.
 *
 * The folios stay dirty, and writeback may write the same bytes too. They must not
 * change meanwhile, so whatever changes the file calls simplefs_settle() first.
 * If the mount stops, the blocks are never written, and the folios are held until the
 * inode goes: a read from the disk would show what those blocks held before.
 */
#include "simplefs.h"

#define MAX_FILE_BLOCKS		256
#define MAX_BLOCKS		4096	/* of all files */

/* Published blocks, within one folio, that may not have been written. */
struct piece {
	struct list_head list;
	struct folio *folio;
	struct simplefs_extent ext;
};

static void add_to_batch(struct simplefs_batch *batch, struct simplefs_inode_info *si)
{
	struct piece *piece;

	list_for_each_entry(piece, &si->ordered, list) {
		for (u32 i = 0; i < piece->ext.len; i++) {
			size_t at = offset_in_folio(piece->folio, simplefs_bytes(piece->ext.index + i));

			simplefs_batch_add_page(batch, piece->ext.block + i,
						folio_page(piece->folio, at >> PAGE_SHIFT),
						offset_in_page(at));
		}
	}
}

/* A pointer must never lead to a block that was not written, so a failure stops the mount. */
static int wait_for_batch(struct simplefs_batch *batch)
{
	if (simplefs_batch_wait(batch))
		return simplefs_write_failed(simplefs_fs(batch->sb), 0,
					     "writing a file that replaces another failed");
	return READ_ONCE(simplefs_fs(batch->sb)->error) ? -EIO : 0;
}

static void forget(struct simplefs_inode_info *si)
{
	struct piece *piece, *next;

	list_for_each_entry_safe(piece, next, &si->ordered, list) {
		SIMPLEFS_SB(si->vfs.i_sb)->ordered_blocks -= piece->ext.len;
		folio_put(piece->folio);
		kfree(piece);
	}
	INIT_LIST_HEAD(&si->ordered);
	/* This comes last, since the inode may be freed as soon as it is seen. */
	list_del_init_careful(&si->ordered_link);
}

/* The commit calls this after it has closed its transaction, and before it writes anything. */
int simplefs_write_ordered(struct simplefs_fs *fs)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(fs->sb);
	struct simplefs_batch batch = { .sb = fs->sb };
	struct simplefs_inode_info *si, *next;
	int err;

	mutex_lock(&sbi->ordered_lock);
	list_for_each_entry(si, &sbi->ordered, ordered_link)
		add_to_batch(&batch, si);
	err = wait_for_batch(&batch);
	if (!err)
		list_for_each_entry_safe(si, next, &sbi->ordered, ordered_link)
			forget(si);
	mutex_unlock(&sbi->ordered_lock);
	return err;
}

/*
 * Writes the file's ordered data now. If it has lost all its blocks, as @gone tells,
 * that is needed only if they are in a transaction that a commit has closed already.
 */
int simplefs_settle(struct inode *inode, bool gone)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(inode->i_sb);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_batch batch = { .sb = inode->i_sb };
	int err;

	if (list_empty_careful(&si->ordered_link))
		return 0;
	mutex_lock(&sbi->ordered_lock);
	if (!READ_ONCE(sbi->fs.error) && (!gone || si->ordered_tid != si->core.data_tid))
		add_to_batch(&batch, si);
	err = wait_for_batch(&batch);
	if (!err || (inode_state_read_once(inode) & I_FREEING))
		forget(si);
	mutex_unlock(&sbi->ordered_lock);
	return err;
}

/* Orders the first blocks of @ext, and shortens it to those. Returns whether it could. */
static bool order_piece(struct inode *inode, struct folio *folio, struct simplefs_extent *ext)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(inode->i_sb);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	loff_t end = folio_pos(folio) + folio_size(folio);
	struct piece *piece;

	if (!folio_test_dirty(folio) || folio_test_writeback(folio) || folio_mapped(folio))
		return false;
	piece = kmalloc(sizeof(*piece), GFP_NOFS);
	ext->len = simplefs_blocks_for(min(end, inode->i_size)) - ext->index;
	if (!piece || simplefs_choose_reserved(inode, ext) != SIMPLEFS_CHOSEN) {
		kfree(piece);
		return false;
	}
	folio_get(folio);
	*piece = (struct piece){ .folio = folio, .ext = *ext };
	mutex_lock(&sbi->ordered_lock);
	if (list_empty(&si->ordered)) {
		list_add_tail(&si->ordered_link, &sbi->ordered);
		si->ordered_tid = READ_ONCE(sbi->fs.journal.tid);
	}
	list_add_tail(&piece->list, &si->ordered);
	sbi->ordered_blocks += ext->len;
	mutex_unlock(&sbi->ordered_lock);
	/* The file had no pointer block to read, so this fails only if the mount has stopped. */
	return !simplefs_finish_write(inode, *ext, simplefs_bytes(ext->index + ext->len), true, 0);
}

/* Needs i_rwsem. Returns whether all of the file is published now. */
bool simplefs_order_data(struct inode *inode)
{
	u32 blocks = simplefs_blocks_for(inode->i_size);
	struct simplefs_extent ext = { };
	bool done = true;

	/* If writeback is publishing some right now, its folio is refused below. */
	if (blocks > MAX_FILE_BLOCKS || data_race(simplefs_end_index(simplefs_core(inode))) ||
	    READ_ONCE(SIMPLEFS_SB(inode->i_sb)->ordered_blocks) > MAX_BLOCKS)
		return false;
	filemap_invalidate_lock(inode->i_mapping);
	for (; done && ext.index < blocks; ext.index += ext.len) {
		/* With pages larger than blocks, this first zeroes the rest of the last one. */
		struct folio *folio = simplefs_read_and_lock(inode, simplefs_bytes(ext.index));

		done = !IS_ERR(folio);
		if (!done)
			break;
		done = order_piece(inode, folio, &ext);
		folio_unlock(folio);
		folio_put(folio);
	}
	filemap_invalidate_unlock(inode->i_mapping);
	return done;
}
