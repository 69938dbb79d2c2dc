// SPDX-License-Identifier: GPL-2.0
/*
 * The tail of a file: what its last block holds past the size.
 *
 * Nobody may see those bytes but as zeros. On the disk they can be anything: a
 * course's tools leave old bytes there, and so does a crash after a truncation.
 * Old bytes must be overwritten, on the disk, before the file grows past them,
 * since the write of another block could publish the new size first. That is a
 * wait, so it is done only for a tail that may need it, which si->tail tells.
 *
 * The page cache shows the disk's tail until something clears it there. So all
 * that does, under the folio's lock, first takes si->tail out of UNSEEN.
 */
#include <linux/highmem.h>

#include "simplefs.h"

/* Zeroes the page past the size, if the locked and up-to-date @folio holds it. */
void simplefs_clear_tail(struct inode *inode, struct folio *folio)
{
	loff_t size = i_size_read(inode);
	size_t len = PAGE_SIZE - offset_in_page(size);
	void *tail;
	bool old;

	if (len == PAGE_SIZE || !folio_contains(folio, size >> PAGE_SHIFT))
		return;
	tail = kmap_local_folio(folio, offset_in_folio(folio, size));
	old = memchr_inv(tail, 0, len);
	kunmap_local(tail);
	cmpxchg(&SIMPLEFS_I(inode)->tail, SIMPLEFS_TAIL_UNSEEN,
		old ? SIMPLEFS_TAIL_OLD : SIMPLEFS_TAIL_ZERO);
	if (old)
		folio_zero_range(folio, offset_in_folio(folio, size), len);
}

/* Reads the folio at @pos, and locks it. Direct I/O or reclaim may drop it in between. */
struct folio *simplefs_read_and_lock(struct inode *inode, loff_t pos)
{
	struct folio *folio;

	for (;;) {
		folio = read_mapping_folio(inode->i_mapping, pos >> PAGE_SHIFT, NULL);
		if (IS_ERR(folio))
			return folio;
		folio_lock(folio);
		if (folio->mapping == inode->i_mapping && folio_test_uptodate(folio) &&
		    folio_contains(folio, pos >> PAGE_SHIFT))
			return folio;
		folio_unlock(folio);
		folio_put(folio);
	}
}

/*
 * Whether the block at @pos is unwritten, with no data on its way from its locked
 * @folio. Writing zeros to it would only have the blocks below it wiped.
 */
static bool stays_unwritten(struct inode *inode, struct folio *folio, loff_t pos)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, 1);

	if (folio_test_dirty(folio) || folio_test_writeback(folio))
		return false;
	return simplefs_lookup_blocks(inode, &ext) == SIMPLEFS_UNWRITTEN;
}

/*
 * Zeroes bytes @pos to @end of one block, through the page cache. Needs i_rwsem,
 * and no direct write in flight: the block is read, and written back whole.
 */
int simplefs_zero_part(struct inode *inode, loff_t pos, loff_t end)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, 1);
	struct folio *folio;
	int state;

	if (pos >= end)
		return 0;
	state = simplefs_lookup_blocks(inode, &ext);
	if (state < 0)
		return state;
	if (state == SIMPLEFS_HOLE)
		return 0;
	folio = simplefs_read_and_lock(inode, pos);
	if (IS_ERR(folio))
		return PTR_ERR(folio);
	folio_wait_stable(folio);
	simplefs_clear_tail(inode, folio);
	folio_zero_range(folio, offset_in_folio(folio, pos), end - pos);
	if (state != SIMPLEFS_UNWRITTEN || !stays_unwritten(inode, folio, pos))
		folio_mark_dirty(folio);
	folio_unlock(folio);
	folio_put(folio);
	return 0;
}

/* A direct write may still be busy in the last block, so this waits for that first. */
static int look_at_tail(struct inode *inode)
{
	struct folio *folio;

	inode_dio_wait(inode);
	folio = simplefs_read_and_lock(inode, inode->i_size - 1);
	if (IS_ERR(folio))
		return PTR_ERR(folio);
	simplefs_clear_tail(inode, folio);
	folio_unlock(folio);
	folio_put(folio);
	return 0;
}

/* Call this, with i_rwsem held exclusively, before the file grows by data at @pos. */
int simplefs_prepare_growth(struct inode *inode, loff_t pos)
{
	loff_t size = inode->i_size, end = round_up(size, SIMPLEFS_BLOCK_SIZE);
	int *tail = &SIMPLEFS_I(inode)->tail;
	int err;

	if (pos > size)
		simplefs_protect_gap(inode, size);
	/* Only a gap can show what the user of a mapping has stored past the size. */
	if (offset_in_page(size) &&
	    ((pos > size && inode->i_mapping->nrpages) || READ_ONCE(*tail) != SIMPLEFS_TAIL_ZERO)) {
		err = look_at_tail(inode);
		if (err)
			return err;
	}
	if (size < end && READ_ONCE(*tail) != SIMPLEFS_TAIL_ZERO) {
		err = simplefs_zero_part(inode, size, end);
		if (!err)
			err = filemap_write_and_wait_range(inode->i_mapping, size - 1, size - 1);
		if (err)
			return err;
	}
	WRITE_ONCE(*tail, SIMPLEFS_TAIL_ZERO);
	return 0;
}
