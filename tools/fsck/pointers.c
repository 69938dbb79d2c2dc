// SPDX-License-Identifier: GPL-2.0
/*
 * Repairs a file's pointers. A pointer that is out of range is cleared, and a
 * shared block is copied. Pointers whose values are known are restored. They
 * are known from a search of the disk, or from the first run: the record says
 * how many contiguous blocks the file starts with.
 *
 * The first user of a shared data block keeps it. A shared pointer block or
 * block of records is about to be modified, so even its first user gets a copy.
 *
 * The clones that share a block count as one user. They keep the block if there
 * is room to copy it for the others, since they would need a copy each.
 *
 * A pointer that is marked as unwritten keeps its mark. If the superblock does
 * not allow marks, the pointer becomes a hole, which also reads as zeros.
 */
#include "repair.h"

static void start_file(struct claims *c, struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;

	c->inode = inode;
	c->run_start = le32_to_cpu(inode->ptr[0]);
	c->run_len = min(inode->first_run, fs->nblocks);
	c->old_sums = (struct simplefs_sums){ };
	c->found = NULL;
	if (inode == &fs->attrs)
		c->found = xa_load(&c->r->found, FOUND_TABLE);
	else if (inode->ino)
		c->found = xa_load(&c->r->found, inode->ino);
}

/*
 * Returns where block @index of the file lies, whatever its pointer says. That
 * is known if the search of the disk found the block, or if it is in the
 * contiguous run with which the file starts. Otherwise returns 0.
 */
static u32 known_block(const struct claims *c, u32 index)
{
	if (c->found && index < c->found->count && c->found->blocks[index])
		return c->found->blocks[index];
	return index < c->run_len ? c->run_start + index : 0;
}

static u32 known_end(const struct claims *c)
{
	return max(c->run_len, c->found ? c->found->count : 0);
}

static bool knows_any(const struct claims *c, u32 first, u32 count)
{
	for (u32 index = first; index < min(first + count, known_end(c)); index++)
		if (known_block(c, index))
			return true;
	return false;
}

/*
 * Counts a use of @block. The first goes into fs->used, and any other into
 * c->shared.
 */
static int note_block(struct claims *c, u32 block)
{
	struct simplefs_fs *fs = c->r->fs;

	if (!simplefs_in_data(fs, block, 1))
		return 0;
	return fsck_set_bit(simplefs_bitmap_test(&fs->used, block) ? &c->shared : &fs->used, block);
}

/* As note_block(), for a data block of a clone. Only the first such use counts. */
static int note_clone_block(struct claims *c, u32 block)
{
	int err;

	if (!simplefs_in_data(c->r->fs, block, 1))
		return 0;
	if (simplefs_bitmap_test(&c->in_a_clone, block))
		return fsck_set_bit(&c->in_many_clones, block);
	err = fsck_set_bit(&c->in_a_clone, block);
	return err ? err : note_block(c, block);
}

static int note_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct claims *c = ctx;
	struct simplefs_bitmap *walked;
	int err = 0;

	simplefs_sum(&c->old_sums, ext, 1);
	for (u32 i = 0; i < ext->len && !err; i++) {
		if (!ext->height && known_block(c, ext->index + i))
			continue;
		err = fsck_may_share(c->inode, ext) ? note_clone_block(c, ext->block + i) :
						      note_block(c, ext->block + i);
	}
	if (err || !ext->height)
		return err;

	/*
	 * Walk a whole pointer block at most once for each height, so that
	 * pointers that form a loop cannot make the walk endless.
	 */
	walked = &c->walked[ext->height - 1];
	if (!simplefs_in_data(c->r->fs, ext->block, 1) || simplefs_bitmap_test(walked, ext->block))
		return SIMPLEFS_WALK_SKIP;
	if (ext->index + simplefs_span(ext->height) > simplefs_end_index(c->inode))
		return 0;
	return fsck_set_bit(walked, ext->block);
}

int fsck_note_blocks(struct claims *c, struct simplefs_inode *inode)
{
	int err;

	start_file(c, inode);
	err = simplefs_walk(inode, 0, U32_MAX, note_extent, c);
	for (u32 index = 0; index < known_end(c) && !err; index++)
		err = inode->may_share ? note_clone_block(c, known_block(c, index)) :
					 note_block(c, known_block(c, index));
	if (!err && simplefs_has_sums(inode->fs) && !simplefs_same_sums(&c->old_sums, &inode->sums))
		err = fsck_set_bit(&c->suspects, inode->ino);
	if (err)
		return err;
	return note_block(c, inode->xattr);
}

/*
 * Replaces *@block with a newly allocated copy, or with a block of zeros if it
 * was 0. The old contents are read from the disk, which this pass has not
 * changed yet, and the copy is written at once.
 */
static int copy_block(struct claims *c, u32 *block, bool metadata)
{
	struct simplefs_fs *fs = c->r->fs;
	char data[SIMPLEFS_BLOCK_SIZE] = { };
	struct buffer_head *bh;
	u32 from = *block;
	int err;

	err = simplefs_alloc_meta(fs, block);
	/*
	 * A dry run keeps its writes in memory, and never reads file data back.
	 * So it does not copy file data, which saves that memory.
	 */
	if (err || (c->r->dry_run && !metadata))
		return err;
	err = from ? shim_read(fs->sb->disk, from, 1, data) : 0;
	if (err)
		return err;
	err = shim_write(fs->sb->disk, *block, 1, data);
	if (err)
		return err;
	fs->journal.publishes = true;
	bh = simplefs_fill_block(fs, *block, data);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	brelse(bh);
	return 0;
}

/* Returns whether shrinking the journal could still free some blocks. */
static bool journal_has_more(const struct repair *r)
{
	return r->fs->full && r->fallback == FALLBACK_NONE &&
	       le32_to_cpu(r->fs->super->journal_blocks) > SIMPLEFS_JOURNAL_MIN;
}

/*
 * Makes sure that the file may keep *@block. A block that is out of range
 * becomes 0. One that another file has kept is replaced with a copy, or with a
 * hole if no room for a copy can be made. With @give_way, the block is copied if
 * it is shared at all, even with a file that has yet to claim it.
 */
static int claim_block(struct claims *c, u32 *block, bool give_way, bool metadata)
{
	bool taken = simplefs_bitmap_test(&c->taken, *block);
	int err = 0;

	if (!simplefs_in_data(c->r->fs, *block, 1))
		*block = 0;
	else if (taken || (give_way && simplefs_bitmap_test(&c->shared, *block)))
		err = c->r->fallback == FALLBACK_MIN_JOURNAL ? -ENOSPC :
							       copy_block(c, block, metadata);
	if (err != -ENOSPC || journal_has_more(c->r))
		return err;
	if (taken) {
		fsck_report(c->r, PROBLEM_NO_ROOM_FOR_COPY, c->inode->ino, *block);
		*block = 0;
	}
	return 0;
}

/* As claim_block(), for a data block of a clone. Other clones may have kept it. */
static int claim_clone_block(struct claims *c, u32 *block)
{
	int err;

	if (simplefs_bitmap_test(&c->kept_by_clones, *block))
		return 0;
	err = claim_block(c, block, false, false);
	if (err || !*block)
		return err;
	return fsck_set_bit(&c->kept_by_clones, *block);
}

/* Adds @block, unless it is 0, to the file's block count and to c->taken. */
static int count_block(struct claims *c, u32 block)
{
	c->inode->blocks += !!block;
	return block ? fsck_set_bit(&c->taken, block) : 0;
}

/*
 * Fills a hole in a directory, which must have none, with a block of zeros.
 * contents.c later turns that into an empty directory block. If the disk is
 * full, truncates the directory at the hole instead.
 */
static int fill_hole(struct claims *c, u32 *block, u32 index)
{
	int err = copy_block(c, block, true);

	if (err != -ENOSPC)
		return err;
	fsck_report(c->r, PROBLEM_NO_ROOM_FOR_HOLE, c->inode->ino,
		    simplefs_table_block(c->inode->ino));
	c->inode->size = simplefs_bytes(index);
	return 0;
}

/* Claims the block of @ext, which is nonzero, in the way that its use calls for. */
static int claim_extent(struct claims *c, struct simplefs_extent *ext)
{
	struct simplefs_inode *inode = c->inode;
	bool changing = ext->height || inode == &inode->fs->attrs;
	bool cloned = simplefs_bitmap_test(&c->in_many_clones, ext->block);
	bool movable = inode->ino != inode->fs->journal_ino;

	c->had_shared |= simplefs_bitmap_test(&c->shared, ext->block);
	c->had_cloned |= cloned;
	if (fsck_may_share(inode, ext))
		return claim_clone_block(c, &ext->block);
	return claim_block(c, &ext->block, changing || (cloned && movable),
			   changing || !S_ISREG(inode->mode));
}

/*
 * Decides which block the pointer described by @ext should have. Sets
 * ext->block to that, or to 0 for a hole.
 */
static int choose_block(struct claims *c, struct simplefs_extent *ext)
{
	struct simplefs_inode *inode = c->inode;
	int err;

	if (!ext->height && ext->index < c->run_len)
		c->moved_back |= fsck_may_be_moved(inode->fs, c->run_start + ext->index,
						   ext->block);
	if (!ext->height && known_block(c, ext->index)) {
		ext->block = known_block(c, ext->index);
		ext->unwritten = false;
	}
	if (ext->unwritten && !simplefs_has_prealloc(inode->fs))
		ext->block = 0;
	if (ext->block) {
		simplefs_sum(&c->old_sums, ext, 1);
		err = claim_extent(c, ext);
		if (err)
			return err;
		c->cleared |= !ext->block &&
			      !(ext->height && c->run_len == simplefs_end_index(inode));
	}
	if (ext->block)
		return 0;
	if (S_ISDIR(inode->mode))
		return fill_hole(c, &ext->block, ext->index);
	if (!ext->height || !knows_any(c, ext->index, simplefs_span(ext->height)))
		return 0;
	err = copy_block(c, &ext->block, true);
	if (err != -ENOSPC || journal_has_more(c->r))
		return err;
	c->cleared = true;
	return 0;
}

/*
 * Repairs the pointer in @slot and all pointers below it. Also accounts for
 * them in the inode: in its checksums, its block count and the length of the
 * contiguous run with which it starts.
 */
static int repair_slot(struct claims *c, __le32 *slot, u32 index, u32 height)
{
	struct simplefs_extent ext = fsck_read_pointer(c->inode, le32_to_cpu(*slot), index, height);
	struct simplefs_inode *inode = c->inode;
	struct simplefs_fs *fs = inode->fs;
	struct buffer_head *bh;
	u32 block;
	int err;

	if (index >= simplefs_end_index(inode))
		return 0;
	err = choose_block(c, &ext);
	block = ext.block;
	*slot = cpu_to_le32(block ? simplefs_pointer_to(&ext) : 0);
	if (err || !block)
		return err;
	simplefs_sum(&inode->sums, &ext, 1);
	err = count_block(c, block);
	if (err)
		return err;
	if (!height) {
		c->end = index + 1;
		if (ext.unwritten)
			c->marks++;
		else if (simplefs_has_sums(fs) && index == inode->first_run &&
			 block == le32_to_cpu(inode->ptr[0]) + index)
			inode->first_run++;
		return 0;
	}

	bh = simplefs_read_block(fs, block);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	for (u32 i = 0; i < SIMPLEFS_POINTERS && !err; i++) {
		__le32 *home = (__le32 *)bh->b_data + i, ptr = *home;

		err = repair_slot(c, &ptr, index + i * simplefs_span(height - 1), height - 1);
		if (err || ptr == *home)
			continue;
		*home = ptr;
		err = simplefs_add_credits(fs);
		if (!err)
			simplefs_dirty(fs, bh);
	}
	brelse(bh);
	return err;
}

int fsck_repair_pointers(struct claims *c, struct simplefs_inode *inode)
{
	u32 ndirect = inode->fs->variant->ndirect, index = 0;
	int err = 0;

	start_file(c, inode);
	c->end = 0;
	c->cleared = false;
	c->had_shared = false;
	c->had_cloned = false;
	c->moved_back = false;
	c->marks = 0;
	inode->blocks = 0;
	inode->sums = (struct simplefs_sums){ };
	inode->first_run = 0;
	for (u32 i = 0; i < ndirect + SIMPLEFS_MAX_HEIGHT && !err; i++) {
		u32 height = i < ndirect ? 0 : i - ndirect + 1;

		err = repair_slot(c, &inode->ptr[i], index, height);
		index += simplefs_span(height);
	}
	if (err)
		return err;
	inode->unwritten = c->marks;
	err = claim_block(c, &inode->xattr, simplefs_bitmap_test(&c->in_many_clones, inode->xattr),
			  true);
	if (err)
		return err;
	return count_block(c, inode->xattr);
}

void fsck_claims_destroy(struct claims *c)
{
	simplefs_bitmap_destroy(&c->shared);
	simplefs_bitmap_destroy(&c->in_a_clone);
	simplefs_bitmap_destroy(&c->in_many_clones);
	simplefs_bitmap_destroy(&c->suspects);
	simplefs_bitmap_destroy(&c->taken);
	simplefs_bitmap_destroy(&c->kept_by_clones);
	for (int i = 0; i < SIMPLEFS_MAX_HEIGHT; i++)
		simplefs_bitmap_destroy(&c->walked[i]);
}
