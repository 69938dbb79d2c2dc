/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Older kernels' iomap writeback.
 *
 * From Linux 6.17, the file system adds each range to an ioend and submits the
 * ioend itself. Before that iomap did both, and called the file system only to
 * map blocks and to prepare an ioend. So on those kernels the helpers that add
 * and submit do nothing, and the old callbacks are wrappers around the new
 * ones.
 */
#include <linux/iomap.h>
#include <linux/pagemap.h>
#include <linux/sizes.h>
#include <linux/writeback.h>

#if LINUX_BEFORE(6, 19)
static inline int filemap_flush_range(struct address_space *mapping, loff_t start, loff_t end)
{
	struct writeback_control wbc = {
		.sync_mode	= WB_SYNC_NONE,
		.nr_to_write	= LONG_MAX,
		.range_start	= start,
		.range_end	= end,
	};

	return filemap_fdatawrite_wbc(mapping, &wbc);
}
#endif

#if LINUX_BEFORE(6, 12)
#define ioend_bio(ioend)		((ioend)->io_bio)
#define iomap_ioend_from_bio(bio)	((struct iomap_ioend *)(bio)->bi_private)
#else
#define ioend_bio(ioend)		(&(ioend)->io_bio)
#endif

/* Before 6.17, an ioend carries the type and flags of its struct iomap. */
#if !LINUX_BEFORE(6, 17)
#define ioend_is_unwritten(ioend)	((ioend)->io_flags & IOMAP_IOEND_UNWRITTEN)
#define ioend_is_shared(ioend)		((ioend)->io_flags & IOMAP_IOEND_SHARED)
#else
#define ioend_is_unwritten(ioend)	((ioend)->io_type == IOMAP_UNWRITTEN)
#define ioend_is_shared(ioend)		((ioend)->io_flags & IOMAP_F_SHARED)

struct compat_writepage_ctx {
	struct iomap iomap;
	struct inode *inode;
	struct writeback_control *wbc;
	const struct compat_writeback_ops *ops;
	void *wb_ctx;
};

struct compat_writeback_ops {
	ssize_t (*writeback_range)(struct compat_writepage_ctx *wpc, struct folio *folio, u64 pos,
				   unsigned int len, u64 end_pos);
	int (*writeback_submit)(struct compat_writepage_ctx *wpc, int error);
};

/* ->prepare_ioend gets no context, so the wrappers name our ops directly. */
extern const struct compat_writeback_ops simplefs_writeback_ops;

static inline int compat_map_range(struct iomap_writepage_ctx *old, struct inode *inode,
				   loff_t pos, unsigned int len)
{
	struct compat_writepage_ctx wpc = { .inode = inode };
	ssize_t ret = simplefs_writeback_ops.writeback_range(&wpc, NULL, pos, len, 0);

	old->iomap = wpc.iomap;
	return ret;
}

#if LINUX_BEFORE(6, 12)
static inline int compat_map_blocks(struct iomap_writepage_ctx *old, struct inode *inode,
				    loff_t pos)
{
	/*
	 * When an ioend's bio is full, iomap may chain another to it and submit
	 * the first without calling ->prepare_ioend. To prevent that, make the
	 * ioend seem to have too many folios, so that iomap starts a new one.
	 */
	if (old->ioend && (old->ioend->io_bio->bi_vcnt == old->ioend->io_bio->bi_max_vecs ||
			   old->ioend->io_size >= SZ_1G))
		old->ioend->io_folios = INT_MAX;
	return compat_map_range(old, inode, pos, i_blocksize(inode));
}
#else
#define compat_map_blocks	compat_map_range
#endif

static inline int compat_prepare_ioend(struct iomap_ioend *ioend, int error)
{
	struct compat_writepage_ctx wpc = { .inode = ioend->io_inode, .wb_ctx = ioend };

	return simplefs_writeback_ops.writeback_submit(&wpc, error);
}

static inline int compat_writepages(struct compat_writepage_ctx *wpc)
{
	static const struct iomap_writeback_ops old_ops = {
		.map_blocks	= compat_map_blocks,
		.prepare_ioend	= compat_prepare_ioend,
	};
	struct iomap_writepage_ctx old = { };

	return iomap_writepages(wpc->inode->i_mapping, wpc->wbc, &old, &old_ops);
}

#define iomap_writepage_ctx					compat_writepage_ctx
#define iomap_writeback_ops					compat_writeback_ops
#define iomap_writepages					compat_writepages
#define iomap_add_to_ioend(wpc, folio, pos, end_pos, len)	0
#define iomap_ioend_writeback_submit(wpc, error)		(error)
#endif
