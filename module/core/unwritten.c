// SPDX-License-Identifier: GPL-2.0
/*
 * Preallocated blocks, which belong to a file but read as zeros.
 *
 * A pointer has no bit to spare, so the record has one range of indexes in which
 * every block is unwritten. It may have holes. It may end past the size, but does
 * not start there. A write moves its start up, once the data has landed, so a crash
 * before that leaves zeros. The blocks that such a write skips are zeroed first.
 */
#include "files.h"

/* Unsure counts as no. */
static bool is_hole(struct simplefs_inode *inode, u32 first, u32 end)
{
	struct simplefs_extent ext;

	return first >= end ||
	       (!simplefs_map(inode, first, end - first, &ext) && !ext.block && ext.len == end - first);
}

bool simplefs_can_preallocate(struct simplefs_inode *inode, const struct simplefs_extent *hole)
{
	if (!simplefs_has_prealloc(inode->fs))
		return false;
	return !inode->unwritten_end ||
	       (is_hole(inode, inode->unwritten_end, hole->index) &&
		is_hole(inode, hole->index, inode->unwritten_first));
}

void simplefs_add_unwritten(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	if (!inode->unwritten_end)
		inode->unwritten_first = simplefs_blocks_for(inode->size);
	inode->unwritten_first = min(inode->unwritten_first, ext->index);
	inode->unwritten_end = max(inode->unwritten_end, ext->index + ext->len);
	WRITE_ONCE(inode->fs->has_unwritten, true);
}

void simplefs_keep_unwritten(struct simplefs_inode *inode, u32 first, u32 end)
{
	inode->unwritten_first = max(inode->unwritten_first, first);
	inode->unwritten_end = min(inode->unwritten_end, end);
	if (inode->unwritten_first >= inode->unwritten_end) {
		inode->unwritten_first = 0;
		inode->unwritten_end = 0;
	}
}
