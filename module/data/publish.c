// SPDX-License-Identifier: GPL-2.0
/*
 * The last step of a write. Once its data has reached the device, its pointers
 * and the new size are published. Blocks that it allocated but did not publish
 * are freed again.
 */
#include "data.h"

/*
 * Publishes the start of @ext, up to byte @end or the end of what one pointer
 * block maps, and advances @ext past that part. Needs an operation.
 */
static int publish_leaf(struct inode *inode, struct simplefs_extent *ext, loff_t end)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_extent part = *ext;
	u64 size;
	int err;

	part.len = min3(ext->len, simplefs_leaf_room(si->core.fs, ext->index),
			simplefs_blocks_for(end) - ext->index);
	size = min_t(u64, end, simplefs_bytes(part.index + part.len));
	err = simplefs_publish(&si->core, &part, size);
	if (err)
		return err;
	WRITE_ONCE(si->map_seq, si->map_seq + 1);
	simplefs_advance(ext, part.len);
	return 0;
}

/*
 * Publishes @ext up to byte @end, in one operation for each pointer block.
 * @begin starts each operation. On return, @ext is the part not published.
 */
static int publish(struct inode *inode, struct simplefs_extent *ext, loff_t end,
		   int (*begin)(struct simplefs_inode *core))
{
	while (ext->len && ext->index < simplefs_blocks_for(end)) {
		struct simplefs_inode *core = simplefs_core(inode);
		int err = ext->allocated ? simplefs_shorten_run(core, ext->index) : 0;

		if (!err)
			err = begin(core);
		if (!err) {
			err = publish_leaf(inode, ext, end);
			simplefs_done(inode->i_sb);
		}
		if (err && !simplefs_wait_for_memory(err))
			return err;
	}
	return 0;
}

static int begin_direct(struct simplefs_inode *core)
{
	return simplefs_begin(core->fs, 0);
}

/*
 * Publishes the blocks of a direct write, up to byte @end. Truncation waits for
 * direct I/O, so the file cannot have shrunk since the write began.
 */
int simplefs_publish_direct(struct inode *inode, struct simplefs_extent *ext, loff_t end)
{
	return publish(inode, ext, end, begin_direct);
}

/*
 * Publishes blocks that were written back, up to byte @end. Returns -EAGAIN if
 * the transaction is full and a rename is holding up its commit. @ext is then
 * the part still to publish.
 *
 * Writeback holds no inode lock, so it can race with a truncation. Truncation
 * lowers i_size, waits for writeback past the new size, which includes this
 * call, and only then frees blocks. So it is enough to publish nothing past
 * i_size. If this still sees the old i_size, the truncation comes later and
 * frees what was published.
 */
int simplefs_publish_cached(struct inode *inode, struct simplefs_extent *ext, loff_t end)
{
	return publish(inode, ext, min(end, i_size_read(inode)), simplefs_begin_publish);
}

/* Frees the blocks of @ext if they were allocated and not published. */
void simplefs_cancel_write(struct inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (!ext->allocated || !ext->len)
		return;
	down_write(&core->fs->lock);
	simplefs_cancel(core, ext);
	up_write(&core->fs->lock);
}

/*
 * Returns whether I/O may be in flight to blocks that have been replaced in the
 * file. Only direct I/O has to be counted. Writeback replaces blocks whose folios
 * are up to date, and so are not being read. A direct write waits for the reads
 * and the writeback of the folios in its range before it stops counting.
 */
bool simplefs_has_direct_io(const struct simplefs_inode *core)
{
	return atomic_read(&container_of(core, struct simplefs_inode_info, core)->vfs.i_dio_count);
}

/*
 * Frees the replaced blocks that waited for the file's direct I/O, if that has
 * all ended. A read or an overwrite ends in an interrupt and cannot call this,
 * so it is also called before the next direct I/O, and when the file is closed.
 */
void simplefs_direct_ended(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (!simplefs_has_replaced(core) || simplefs_has_direct_io(core))
		return;
	down_write(&core->fs->lock);
	simplefs_free_replaced(core);
	up_write(&core->fs->lock);
	simplefs_commit_soon(inode->i_sb);
}
