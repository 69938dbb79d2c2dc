// SPDX-License-Identifier: GPL-2.0
/*
 * Direct reads and writes. Most take i_rwsem shared, and may still be in flight
 * when the call returns, so code that must exclude them also calls
 * inode_dio_wait(). simplefs_direct_write() says which writes take the lock
 * exclusively.
 */
#include "data.h"

/*
 * One direct write, from its submission until it is published. iomap passes
 * only a kiocb to the completion handler. So the write is submitted with a copy
 * of the caller's kiocb, from which container_of() finds this structure.
 */
struct direct_write {
	struct kiocb iocb;
	struct kiocb *caller;
	struct list_head extents;
	loff_t mapped_end;	/* where the last mapping ended, or 0 */
	bool published;		/* if so, it completes in a task */
};

/* An entry in direct_write.extents: blocks to publish on completion. */
struct direct_extent {
	struct list_head list;
	struct simplefs_extent ext;
};

/* Before a new direct I/O, frees the blocks that waited for the earlier ones. */
static void free_replaced(struct kiocb *iocb)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_inode *core = simplefs_core(inode);

	if (!simplefs_has_replaced(core))
		return;
	if (!(iocb->ki_flags & IOCB_NOWAIT) || simplefs_could_begin(core->fs))
		simplefs_direct_ended(inode);
}

static int lock_shared(struct kiocb *iocb)
{
	struct inode *inode = file_inode(iocb->ki_filp);

	if (iocb->ki_flags & IOCB_NOWAIT)
		return inode_trylock_shared(inode) ? 0 : -EAGAIN;
	inode_lock_shared(inode);
	return 0;
}

static int lock_exclusive(struct kiocb *iocb)
{
	struct inode *inode = file_inode(iocb->ki_filp);

	if (iocb->ki_flags & IOCB_NOWAIT)
		return inode_trylock(inode) ? 0 : -EAGAIN;
	inode_lock(inode);
	return 0;
}

/*
 * Returns whether all @count bytes of this I/O can be mapped without waiting
 * for fs->lock or the disk. IOCB_NOWAIT checks this up front, because an I/O
 * that gets -EAGAIN after part of it was submitted cannot always be retried.
 */
static bool can_map_nowait(struct kiocb *iocb, size_t count)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_inode *core = simplefs_core(inode);
	loff_t end = min_t(u64, iocb->ki_pos + count, inode->i_size);
	bool cached;

	if (!down_read_trylock(&core->fs->lock))
		return false;
	cached = iocb->ki_pos >= end ||
		 simplefs_map_is_cached(core, iocb->ki_pos >> SIMPLEFS_BLOCK_BITS,
					simplefs_blocks_for(end));
	up_read(&core->fs->lock);
	return cached;
}

/*
 * Returns 1 if this direct read crosses EOF and the last block has stale bytes
 * there, which the device would copy into the user's buffer. Otherwise returns
 * 0 or an error.
 */
static int reads_old_tail(struct kiocb *iocb, size_t count)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	loff_t size = inode->i_size;

	if (iocb->ki_pos >= size || iocb->ki_pos + count <= size ||
	    IS_ALIGNED(size, SIMPLEFS_BLOCK_SIZE) || READ_ONCE(SIMPLEFS_I(inode)->tail_zeroed))
		return 0;
	if (iocb->ki_flags & IOCB_NOWAIT)
		return -EAGAIN;
	return simplefs_check_tail(inode);
}

ssize_t simplefs_direct_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	if (!iov_iter_count(to))
		return 0;
	file_accessed(iocb->ki_filp);
	free_replaced(iocb);
	ret = lock_shared(iocb);
	if (ret)
		return ret;
	if ((iocb->ki_flags & IOCB_NOWAIT) && !can_map_nowait(iocb, iov_iter_count(to)))
		ret = -EAGAIN;
	else
		ret = reads_old_tail(iocb, iov_iter_count(to));
	if (ret > 0)
		ret = filemap_read(iocb, to, 0);
	else if (!ret)
		ret = iomap_dio_rw(iocb, to, &simplefs_lookup_ops, NULL, 0, NULL, 0);
	inode_unlock_shared(inode);
	return ret;
}

/*
 * Allocates blocks for @ext if it still needs them, and may shorten it. A
 * reservation there belongs to cached data that writeback may be writing, so
 * this takes other free space. It never returns -EAGAIN, because
 * simplefs_begin() has already reclaimed the freed blocks.
 */
static int allocate_blocks(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode *core = simplefs_core(inode);
	u32 ahead = ext->len;
	int err;

	err = simplefs_begin(core->fs, SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	err = simplefs_get_state(core, ext);
	if (!err && !simplefs_in_place(ext)) {
		ext->reserved = false;
		err = simplefs_allocate(core, ext, ahead);
	}
	simplefs_end(core->fs);
	return err;
}

/*
 * Maps the start of @ext for a direct write, allocating blocks if need be, and
 * shortens @ext to the result. Returns -EAGAIN if @flags allow only an
 * overwrite, or no waiting, and no single existing extent can take the write.
 */
static int map_for_write(struct inode *inode, struct simplefs_extent *ext, unsigned int flags)
{
	u32 len = ext->len;
	bool fits;
	int err;

	err = simplefs_lookup_blocks(inode, ext);
	if (err)
		return err;

	/*
	 * A write that may only overwrite, or may not wait, must fit in one
	 * extent. Otherwise a later extent could get -EAGAIN after the first
	 * had been submitted.
	 */
	fits = simplefs_in_place(ext) && ext->len == len;
	if (flags & IOMAP_OVERWRITE_ONLY)
		return fits && !ext->unwritten ? 0 : -EAGAIN;
	if (flags & IOMAP_NOWAIT)
		return fits ? 0 : -EAGAIN;

	return simplefs_in_place(ext) ? 0 : allocate_blocks(inode, ext);
}

static int add_extent(struct direct_write *write, const struct simplefs_extent *ext)
{
	struct direct_extent *entry = kmalloc(sizeof(*entry), GFP_NOFS);

	if (!entry)
		return -ENOMEM;
	entry->ext = *ext;
	list_add_tail(&entry->list, &write->extents);
	return 0;
}

/*
 * Maps the next part of a direct write for iomap. If that part will need
 * publishing, it is added to the write's list for simplefs_direct_end_io().
 */
static int simplefs_direct_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct direct_write *write = container_of(iomap, struct iomap_iter, iomap)->private;
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	int err;

	/*
	 * If iomap cannot pin part of the user's buffer, it skips the rest of
	 * the mapping and asks for it again. The skipped blocks are on our list
	 * but have no data, so end the write before them. iomap takes -ENOTBLK
	 * to mean a short write, not an error.
	 */
	if (pos < write->mapped_end)
		return -ENOTBLK;
	err = map_for_write(inode, &ext, flags);
	if (err == -ENOSPC && write->mapped_end)
		return -ENOTBLK;
	if (err)
		return err;
	write->mapped_end = min_t(loff_t, pos + len, simplefs_bytes(ext.index + ext.len));

	simplefs_set_iomap(iomap, inode, &ext);
	/* The pointers may be uncommitted, so O_DSYNC needs a real fsync. */
	iomap->flags |= IOMAP_F_DIRTY;
	/* IOMAP_F_NEW makes iomap zero the rest of a partly written block. */
	if (ext.allocated)
		iomap->flags |= IOMAP_F_NEW;

	if (!ext.allocated && !ext.unwritten && write->mapped_end <= simplefs_disk_size(inode))
		return 0;
	/*
	 * Publishing sleeps, so the write must not complete in an interrupt.
	 * IOMAP_F_SHARED makes iomap complete it in a task.
	 */
	iomap->flags |= IOMAP_F_SHARED;
	err = add_extent(write, &ext);
	if (err)
		simplefs_cancel_write(inode, &ext);
	return err;
}

DEFINE_IOMAP_OPS(simplefs_direct_ops, simplefs_direct_begin, NULL);

/*
 * Publishes what a direct write that ended at byte @end has put in @ext. A bad
 * address in the user's buffer can end a write inside a block, and iomap then
 * zeroes the rest of that block. Such a block must not replace one with data.
 */
static int publish_extent(struct inode *inode, struct simplefs_extent *ext, loff_t end)
{
	loff_t whole = round_down(end, SIMPLEFS_BLOCK_SIZE);

	if (ext->shared && whole < end && whole < simplefs_bytes(ext->index + ext->len))
		return -EFAULT;
	return simplefs_publish_direct(inode, ext, end);
}

/*
 * Completes a direct write: publishes the @size bytes that were written, and
 * frees any blocks that were allocated but not published.
 *
 * An @err does not abort the mount, since it need not come from the disk. The
 * block layer also reports a misaligned buffer this way.
 */
static int simplefs_direct_end_io(struct kiocb *iocb, ssize_t size, int err, unsigned int flags)
{
	struct direct_write *write = container_of(iocb, struct direct_write, iocb);
	struct inode *inode = file_inode(iocb->ki_filp);
	struct direct_extent *entry, *next;

	/*
	 * A pure overwrite has nothing to publish. It may complete in an
	 * interrupt, where i_size_read() is not safe, so return now.
	 */
	if (list_empty(&write->extents))
		return err;
	write->published = true;
	list_for_each_entry_safe(entry, next, &write->extents, list) {
		if (!err && size)
			err = publish_extent(inode, &entry->ext, iocb->ki_pos + size);
		simplefs_cancel_write(inode, &entry->ext);
		kfree(entry);
	}
	/*
	 * A write that grows the file is synchronous, and its caller holds
	 * i_rwsem exclusively, so i_size can be updated here.
	 */
	if (iocb->ki_pos + size > i_size_read(inode)) {
		if (err)
			WRITE_ONCE(SIMPLEFS_I(inode)->tail_zeroed, false);
		simplefs_update_i_size(inode);
	}
	return err;
}

static const struct iomap_dio_ops simplefs_dio_ops = {
	.end_io		= simplefs_direct_end_io,
};

/* Ends @write, which no longer counts as direct I/O in flight. */
static void end_write(struct direct_write *write)
{
	write->caller->ki_pos = write->iocb.ki_pos;
	if (write->published)
		simplefs_direct_ended(file_inode(write->iocb.ki_filp));
	kfree(write);
}

/* Passes the result of an asynchronous write on to the caller's kiocb. */
static void complete_write(struct kiocb *iocb, long ret)
{
	struct direct_write *write = container_of(iocb, struct direct_write, iocb);
	struct kiocb *caller = write->caller;

	end_write(write);
	caller->ki_complete(caller, ret);
}

/*
 * Submits a direct write. Its struct direct_write is freed here, or by
 * complete_write() if the write is still in flight on return.
 */
static ssize_t submit_write(struct kiocb *iocb, struct iov_iter *from, unsigned int dio_flags)
{
	struct direct_write *write;
	ssize_t ret;

	if ((iocb->ki_flags & IOCB_NOWAIT) && !can_map_nowait(iocb, iov_iter_count(from)))
		return -EAGAIN;
	write = kzalloc(sizeof(*write), GFP_KERNEL);
	if (!write)
		return -ENOMEM;
	kiocb_clone(&write->iocb, iocb, iocb->ki_filp);
	write->iocb.ki_flags &= ~COMPAT_IOCB_CALLER_COMP;
	if (!is_sync_kiocb(iocb))
		write->iocb.ki_complete = complete_write;
	write->caller = iocb;
	INIT_LIST_HEAD(&write->extents);

	ret = iomap_dio_rw(&write->iocb, from, &simplefs_direct_ops, &simplefs_dio_ops, dio_flags,
			   write, 0);
	if (ret != -EIOCBQUEUED)
		end_write(write);
	return ret;
}

static bool covers_whole_blocks(struct kiocb *iocb, struct iov_iter *from)
{
	return IS_ALIGNED(iocb->ki_pos | iov_iter_count(from), SIMPLEFS_BLOCK_SIZE);
}

/*
 * Checks the blocks that a write of @count bytes covers only in part. Returns
 * -ENOTBLK if one is shared, because only the page cache can merge its old
 * bytes with the new.
 */
static int check_edges(struct kiocb *iocb, size_t count)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	loff_t edges[] = { iocb->ki_pos, iocb->ki_pos + count };

	if (!IS_ALIGNED(iocb->ki_pos | count, bdev_logical_block_size(inode->i_sb->s_bdev)))
		return -EINVAL;
	for (int i = 0; i < ARRAY_SIZE(edges); i++) {
		struct simplefs_extent ext = simplefs_extent_of(edges[i], 1);
		int err;

		if (IS_ALIGNED(edges[i], SIMPLEFS_BLOCK_SIZE))
			continue;
		err = simplefs_lookup_blocks(inode, &ext);
		if (err)
			return err;
		if (ext.shared)
			return -ENOTBLK;
	}
	return 0;
}

/*
 * Returns whether the write grows the file, or ends at an EOF that is inside a
 * block. In the second case iomap zeroes the rest of that block.
 */
static bool changes_eof(struct kiocb *iocb, struct iov_iter *from)
{
	loff_t size = file_inode(iocb->ki_filp)->i_size;
	u64 end = iocb->ki_pos + iov_iter_count(from);

	return end > size || (end == size && !IS_ALIGNED(size, SIMPLEFS_BLOCK_SIZE));
}

/*
 * Tries a direct write with i_rwsem shared. Returns -EAGAIN, with nothing
 * written, if the write needs the lock exclusively.
 */
static ssize_t write_shared(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	lockdep_assert_held(&inode->i_rwsem);
	/* Without S_NOSEC, the write may have to clear the set-user-ID bits. */
	if ((iocb->ki_flags & IOCB_APPEND) || !IS_NOSEC(inode) || changes_eof(iocb, from))
		return -EAGAIN;
	ret = simplefs_prepare_write(iocb, from);
	if (ret <= 0)
		return ret;
	if (covers_whole_blocks(iocb, from))
		return submit_write(iocb, from, 0);
	return submit_write(iocb, from, IOMAP_DIO_OVERWRITE_ONLY);
}

/*
 * Does a direct write with i_rwsem held exclusively. If the write is unaligned
 * or changes EOF, it first waits for all other direct I/O, and is synchronous.
 */
static ssize_t write_exclusive(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t count;
	int err;

	lockdep_assert_held_write(&inode->i_rwsem);
	count = simplefs_prepare_write(iocb, from);
	if (count <= 0)
		return count;
	if (covers_whole_blocks(iocb, from) && !changes_eof(iocb, from))
		return submit_write(iocb, from, 0);

	if (iocb->ki_flags & IOCB_NOWAIT)
		return -EAGAIN;
	inode_dio_wait(inode);
	err = check_edges(iocb, count);
	if (err)
		return err;
	if (iocb->ki_pos + count > inode->i_size) {
		err = simplefs_prepare_growth(inode, iocb->ki_pos);
		if (err)
			return err;
	}
	return submit_write(iocb, from, IOMAP_DIO_FORCE_WAIT);
}

/*
 * Falls back to a buffered write and waits for its writeback. This is for a
 * direct write whose range could not be dropped from the page cache, for
 * example because it is mapped, and for one to part of a shared block.
 */
static ssize_t write_through_cache(struct kiocb *iocb, struct iov_iter *from)
{
	ssize_t ret = simplefs_buffered_write(iocb, from);
	int err;

	if (ret <= 0)
		return ret;
	err = filemap_write_and_wait_range(iocb->ki_filp->f_mapping, iocb->ki_pos - ret,
					   iocb->ki_pos - 1);
	return err ? err : ret;
}

/*
 * Does a direct write, and chooses its locking. Writes of whole blocks inside
 * the file run concurrently under a shared i_rwsem, and so do overwrites of
 * part of a written block, unless they append or may have to clear a
 * set-user-ID bit.
 *
 * Two kinds of write take the lock exclusively and are synchronous. A write to
 * part of a new or unwritten block makes iomap zero the rest, which could
 * destroy a concurrent write to that block. And a write that grows the file
 * changes i_size, which needs the exclusive lock. A write that ends at an EOF
 * inside a block is treated likewise.
 */
ssize_t simplefs_direct_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	bool nowait = iocb->ki_flags & IOCB_NOWAIT;
	ssize_t ret;

	/*
	 * An overwrite changes no metadata, so nothing else would schedule the
	 * commit that flushes its data.
	 */
	simplefs_commit_soon(inode->i_sb);
	free_replaced(iocb);

	ret = lock_shared(iocb);
	if (ret)
		return ret;
	ret = write_shared(iocb, from);
	inode_unlock_shared(inode);

	if (ret == -EAGAIN) {
		ret = lock_exclusive(iocb);
		if (ret)
			return ret;
		ret = write_exclusive(iocb, from);
		inode_unlock(inode);
	}
	if (ret == -ENOTBLK)
		return nowait ? -EAGAIN : write_through_cache(iocb, from);
	return ret;
}
