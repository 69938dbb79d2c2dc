// SPDX-License-Identifier: GPL-2.0
/*
 * Moving the blocks of files out of one range of the disk, the "zone".
 *
 * A move is ordered like any other write. The data is copied to free blocks,
 * and is flushed before the commit that changes the pointers. The old blocks
 * are not reused here, so after a crash both the old and the new pointers lead
 * to the right data.
 *
 * Pointer blocks and the attribute table change during the move, so they are
 * copied through the buffer cache and the journal. All other blocks are copied
 * directly on the disk.
 *
 * The data of clones moves first, in the order of the disk. Each run of it is
 * copied once, and then uses.c changes the pointers of all its users. Everything
 * else moves one file at a time.
 *
 * The old copy of a block of records or of a directory would go on verifying
 * while it grew stale, and fsck could find it. So the old copies of metadata
 * are zeroed once the move is durable.
 */
#include "resize.h"

/*
 * A bare image has no journal to limit the size of a transaction. To bound its
 * memory, commit once this many blocks are dirty.
 */
#define MAX_DIRTY	1000

struct mover {
	struct simplefs_fs *fs;
	struct simplefs_inode *inode;	/* the file being moved: &@file or &fs->attrs */
	struct simplefs_inode file;
	struct sfs_span zone;
	u32 next_run;		/* where the search for contiguous free blocks resumes */
	u32 next_free;		/* where the search for any free block resumes */
	u32 done, total;	/* blocks moved so far, and blocks to move */
	void (*progress)(uint64_t done, uint64_t total);
	char *buffer;		/* holds data being copied, up to SIMPLEFS_POINTERS blocks */
	struct simplefs_bitmap stale;	/* the old places of the metadata that has moved */
};

static bool in_zone(const struct mover *m, u32 block)
{
	return block >= m->zone.first && block < m->zone.end;
}

/*
 * Advances *@cursor to the next @len contiguous free blocks outside m->zone,
 * the range being emptied. Returns false if there are none.
 */
static bool advance(struct mover *m, u32 *cursor, u32 len)
{
	u32 block = sfs_find_free(m->fs, *cursor, m->zone.first, len);

	if (!block)
		block = sfs_find_free(m->fs, max(*cursor, m->zone.end), m->fs->nblocks, len);
	*cursor = block ? block : m->fs->nblocks;
	return block;
}

/*
 * Allocates blocks for @to, contiguously if it can. Otherwise takes the lowest
 * free run, and shortens @to to fit it.
 */
static int take_blocks(struct mover *m, struct simplefs_extent *to)
{
	struct simplefs_fs *fs = m->fs;

	if (advance(m, &m->next_run, to->len)) {
		to->block = m->next_run;
	} else if (advance(m, &m->next_free, 1)) {
		u32 end = m->next_free < m->zone.first ? m->zone.first : fs->nblocks;

		to->block = m->next_free;
		end = to->block + min(to->len, end - to->block);
		to->len = simplefs_bitmap_next_set(&fs->used, to->block, end) - to->block;
	} else {
		return -ENOSPC;
	}
	m->done += to->len;
	if (m->progress)
		m->progress(m->done, m->total);
	return simplefs_bitmap_set(&fs->used, to->block, to->block + to->len);
}

static int begin(struct simplefs_fs *fs)
{
	int err = fs->journal.ndirty > MAX_DIRTY ? simplefs_make_room(fs) : 0;

	if (err)
		return err;
	return simplefs_begin(fs, 0);
}

/*
 * Copies to->len blocks from disk block @from to @to, bypassing the cache. Runs
 * between simplefs_begin() and simplefs_end(), and sets journal.publishes so
 * that the copy is flushed before the new pointers are committed.
 */
static int copy_on_disk(struct mover *m, u32 from, const struct simplefs_extent *to)
{
	int err = shim_read(m->fs->sb->disk, from, to->len, m->buffer);

	if (err)
		return err;
	m->fs->journal.publishes = true;
	return shim_write(m->fs->sb->disk, to->block, to->len, m->buffer);
}

/*
 * Copies a metadata block through the buffer cache. Runs between
 * simplefs_begin() and simplefs_end(). The attribute table's inode, fs->attrs,
 * keeps a reference to the block that stores its own attributes. If that block
 * moves, the reference must move with it.
 */
static int copy_in_cache(struct simplefs_fs *fs, u32 from, u32 to)
{
	struct buffer_head *new, *old = simplefs_read_block(fs, from);

	if (IS_ERR(old))
		return PTR_ERR(old);
	new = simplefs_fill_block(fs, to, old->b_data);
	if (IS_ERR(new)) {
		brelse(old);
		return PTR_ERR(new);
	}
	simplefs_dirty(fs, new);
	if (old == fs->attrs.record_bh) {
		brelse(fs->attrs.record_bh);
		fs->attrs.record_bh = new;
		get_bh(new);
	}
	brelse(old);
	brelse(new);
	return 0;
}

/*
 * Moves as much of the extent @from as fits in one free run, and shortens @from
 * to that part. @path leads to the extent's pointers.
 */
static int move_extent(struct mover *m, const struct simplefs_path *path,
		       struct simplefs_extent *from)
{
	struct simplefs_inode *inode = m->inode;
	struct simplefs_extent to = *from;
	int err = begin(m->fs);

	if (err)
		return err;
	err = take_blocks(m, &to);
	if (err)
		goto out;
	if (from->height || inode == &m->fs->attrs)
		err = copy_in_cache(m->fs, from->block, to.block);
	else if (!from->unwritten)
		err = copy_on_disk(m, from->block, &to);
	if (!err && (inode == &m->fs->attrs || S_ISDIR(inode->mode)))
		err = simplefs_bitmap_set(&m->stale, from->block, from->block + to.len);
	if (err)
		goto out;

	/*
	 * Release 1.1 of simplefs stored a file's unwritten blocks as one
	 * range, and did not set the unwritten bit in their pointers. The new
	 * pointer must have that bit only if the old one had it, so go by the
	 * pointer itself.
	 */
	from->unwritten = le32_to_cpu(*path->slot) != from->block;
	from->len = to.len;
	sfs_repoint(inode, path, from, to.block);
	simplefs_inode_write(inode);
out:
	simplefs_end(m->fs);
	return err;
}

/*
 * Counts the leading pointers of @ext, stored at @slot, that agree in their
 * unwritten bit.
 */
static u32 pointers_alike(struct simplefs_inode *inode, const __le32 *slot,
			  const struct simplefs_extent *ext)
{
	struct simplefs_extent run = *ext;

	down_read(&inode->fs->lock);
	simplefs_read_slots(inode, slot, &run);
	up_read(&inode->fs->lock);
	return run.len;
}

/*
 * Moves those data blocks that lie in the zone, for one array of pointers from
 * @path on: the direct pointers, or one indirect block.
 */
static int move_data(struct mover *m, struct simplefs_path path)
{
	u32 end = min(path.first + simplefs_leaf_room(m->fs, path.first),
		      simplefs_end_index(m->inode));
	struct simplefs_extent ext;

	for (; path.first < end; path.first += ext.len, path.slot += ext.len) {
		int err = sfs_map(m->inode, path.first, end - path.first, &ext);

		if (err)
			return err;
		if (ext.block && ext.block < m->zone.first)
			ext.len = min(ext.len, m->zone.first - ext.block);
		if (!in_zone(m, ext.block))
			continue;
		ext.len = m->inode == &m->fs->attrs ? 1 : min(ext.len, m->zone.end - ext.block);
		ext.len = pointers_alike(m->inode, path.slot, &ext);
		err = move_extent(m, &path, &ext);
		if (err)
			return err;
	}
	return 0;
}

/*
 * Moves the pointer block at @path, and every block below it, out of the zone.
 */
static int move_tree(struct mover *m, const struct simplefs_path *path)
{
	struct simplefs_extent ext = {
		.index = path->first, .block = le32_to_cpu(*path->slot), .len = 1,
		.height = path->height,
	};
	struct simplefs_path below = { .first = path->first, .height = path->height - 1 };
	int err = 0;

	if (!ext.block || ext.index >= simplefs_end_index(m->inode))
		return 0;
	if (in_zone(m, ext.block))
		err = move_extent(m, path, &ext);
	if (err)
		return err;
	below.bh = simplefs_read_block(m->fs, le32_to_cpu(*path->slot));
	if (IS_ERR(below.bh))
		return PTR_ERR(below.bh);
	below.slot = (__le32 *)below.bh->b_data;
	if (!below.height)
		err = move_data(m, below);
	for (u32 i = 0; below.height && i < SIMPLEFS_POINTERS && !err; i++) {
		err = move_tree(m, &below);
		below.slot++;
		below.first += simplefs_span(below.height);
	}
	brelse(below.bh);
	return err;
}

static int move_blocks(struct mover *m)
{
	struct simplefs_inode *inode = m->inode;
	u32 ndirect = m->fs->variant->ndirect;
	struct simplefs_path path = { .slot = &inode->ptr[ndirect], .height = 1, .first = ndirect };
	int err;

	down_write(&m->fs->lock);
	err = simplefs_break_run(inode, 0, 0);
	up_write(&m->fs->lock);
	if (!err)
		err = move_data(m, (struct simplefs_path){ .slot = inode->ptr });
	for (; path.height <= SIMPLEFS_MAX_HEIGHT && !err; path.height++) {
		err = move_tree(m, &path);
		path.slot++;
		path.first += simplefs_span(path.height);
	}
	return err;
}

/*
 * Moves the file's xattr block, if it lies in the zone being emptied. Then
 * recomputes inode->first_run, the count of contiguous blocks at the file's
 * start, which move_blocks() resets to 0.
 */
static int finish_file(struct mover *m)
{
	struct simplefs_inode *inode = m->inode;
	struct simplefs_extent to = { .block = inode->xattr, .len = 1 };
	int err = begin(m->fs);

	if (err)
		return err;
	if (in_zone(m, inode->xattr)) {
		err = take_blocks(m, &to);
		if (!err)
			err = copy_on_disk(m, inode->xattr, &to);
		if (!err)
			err = simplefs_bitmap_set(&m->stale, inode->xattr, inode->xattr + 1);
	}
	if (!err) {
		inode->xattr = to.block;
		simplefs_grow_run(inode, U32_MAX);
		simplefs_inode_write(inode);
	}
	simplefs_end(m->fs);
	return err;
}

/* Ends a walk with -EXDEV at the first extent that overlaps the zone. */
static int stop_in_zone(void *ctx, const struct simplefs_extent *ext)
{
	const struct mover *m = ctx;

	return ext->block < m->zone.end && ext->block + ext->len > m->zone.first ? -EXDEV : 0;
}

static int move_file(struct mover *m, struct simplefs_inode *inode)
{
	int err;

	down_read(&m->fs->lock);
	err = simplefs_walk(inode, 0, U32_MAX, stop_in_zone, m);
	up_read(&m->fs->lock);
	m->inode = inode;
	if (err == -EXDEV)
		err = move_blocks(m);
	else if (!in_zone(m, inode->xattr))
		return err;
	if (err)
		return err;
	return finish_file(m);
}

/*
 * Moves every file's blocks out of the zone. An inode in memory holds a
 * reference to its block of the attribute table, so the table is moved first,
 * before any other inode is read.
 */
static int move_files(struct mover *m)
{
	struct simplefs_fs *fs = m->fs;
	int err = fs->full ? move_file(m, &fs->attrs) : 0;

	for (u32 ino = 0; !err && m->done < m->total; ino++) {
		ino = simplefs_bitmap_next_set(&fs->inodes, ino, fs->ninodes);
		if (ino == fs->ninodes)
			return shim_fail(-EUCLEAN, "a block in use belongs to no file");
		if (fs->full && ino == fs->attrs.ino)
			continue;
		err = sfs_read_inode(fs, &m->file, ino);
		if (!err)
			err = move_file(m, &m->file);
		simplefs_inode_release(&m->file);
	}
	return err;
}

/*
 * Copies as many of the blocks @move->from on as fit in one free run. Completes
 * @move to say so, and notes it on the disk.
 */
static int copy_shareable(struct mover *m, struct sfs_move *move)
{
	struct simplefs_extent to = { .len = move->len };
	int err = begin(m->fs);

	if (err)
		return err;
	err = take_blocks(m, &to);
	if (!err)
		err = copy_on_disk(m, move->from, &to);
	if (!err) {
		move->to = to.block;
		move->len = to.len;
		sfs_note_move(m->fs, move);
	}
	simplefs_end(m->fs);
	return err;
}

/* Moves out of the zone the written data of all files that may share blocks. */
static int move_shareable(struct mover *m)
{
	struct sfs_move move = { };
	struct sfs_uses uses;
	int err = sfs_find_uses(m->fs, m->zone, &uses);

	while (!err && sfs_next_run(&uses, &move)) {
		err = copy_shareable(m, &move);
		if (!err)
			err = sfs_move_uses(m->fs, &uses, &move);
	}
	sfs_free_uses(&uses);
	if (err)
		return err;
	return sfs_forget_move(m->fs);
}

/*
 * Commits the move, and then zeroes the blocks in m->stale. The log is emptied
 * first, since a checkpoint could write old copies back to them.
 */
static int zero_stale(struct mover *m)
{
	u32 block = 0;
	int err = simplefs_empty_log(m->fs);

	while (!err && (block = simplefs_bitmap_next_set(&m->stale, block, U32_MAX)) < U32_MAX) {
		u32 end = simplefs_bitmap_next_clear(&m->stale, block, U32_MAX);

		err = shim_zero(m->fs->sb->disk, block, end - block);
		block = end;
	}
	return err;
}

static u32 count_used(struct simplefs_fs *fs, struct sfs_span span)
{
	u32 count = 0, block = span.first;

	while ((block = simplefs_bitmap_next_set(&fs->used, block, span.end)) < span.end) {
		u32 end = simplefs_bitmap_next_clear(&fs->used, block, span.end);

		count += end - block;
		block = end;
	}
	return count;
}

int sfs_vacate(struct simplefs_fs *fs, struct sfs_span zone, u32 lowest,
	       void (*progress)(uint64_t done, uint64_t total))
{
	struct mover m = {
		.fs = fs, .zone = zone, .next_run = lowest, .next_free = lowest,
		.total = count_used(fs, zone), .progress = progress,
	};
	int err;

	if (!m.total)
		return 0;
	m.buffer = shim_alloc(simplefs_bytes(SIMPLEFS_POINTERS), false);
	if (!m.buffer)
		return -ENOMEM;
	simplefs_bitmap_init(&m.stale);
	err = move_shareable(&m);
	if (!err)
		err = move_files(&m);
	if (!err)
		err = zero_stale(&m);
	simplefs_bitmap_destroy(&m.stale);
	free(m.buffer);
	return err;
}
