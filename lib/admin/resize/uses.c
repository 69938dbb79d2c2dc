// SPDX-License-Identifier: GPL-2.0
/*
 * Finding and changing the pointers to blocks that may be shared.
 *
 * A shared block is copied once, and then every pointer to it must change. The
 * disk has no map from a block to its users, so one is built here: a list of
 * the uses of a span of blocks.
 *
 * The disk is divided into windows, and no move crosses the edge of one. The list
 * is sorted by window, and within that by file. So a move visits each of its
 * users once, however that file orders the blocks.
 */
#include "resize.h"

#define WINDOW	SIMPLEFS_POINTERS	/* in blocks */

static u32 window_of(u32 block)
{
	return block / WINDOW;
}

/* Returns how many blocks there are from @block to the end of its window. */
static u32 window_room(u32 block)
{
	return WINDOW - block % WINDOW;
}

/* The state of sfs_find_uses(). */
struct search {
	struct sfs_uses *uses;
	struct sfs_span span;
	u32 ino;		/* the file that is being walked */
	size_t room;		/* the capacity of uses->use */
};

/* Shortens @use to its part in @span. Returns false if it has no such part. */
static bool clip(struct sfs_use *use, struct sfs_span span)
{
	u32 first = max(use->block, span.first), end = min(use->block + use->len, span.end);

	if (first >= end)
		return false;
	use->index += first - use->block;
	use->block = first;
	use->len = end - first;
	return true;
}

static int enlarge(struct search *search)
{
	struct sfs_uses *uses = search->uses;
	size_t room = 2 * search->room + 64;
	struct sfs_use *larger = reallocarray(uses->use, room, sizeof(*larger));

	if (!larger)
		return -ENOMEM;
	uses->use = larger;
	search->room = room;
	return 0;
}

static int add_use(void *ctx, const struct simplefs_extent *ext)
{
	struct search *search = ctx;
	struct sfs_uses *uses = search->uses;
	struct sfs_use use = { search->ino, ext->index, ext->block, ext->len };

	if (ext->height || ext->unwritten || !clip(&use, search->span))
		return 0;
	while (use.len) {
		u32 len = min(use.len, window_room(use.block));

		if (uses->count == search->room && enlarge(search))
			return -ENOMEM;
		uses->use[uses->count++] = (struct sfs_use){ use.ino, use.index, use.block, len };
		if (simplefs_bitmap_set(&uses->blocks, use.block, use.block + len))
			return -ENOMEM;
		use.index += len;
		use.block += len;
		use.len -= len;
	}
	return 0;
}

static int search_file(struct simplefs_fs *fs, struct search *search)
{
	struct simplefs_inode inode;
	int err;

	down_read(&fs->lock);
	err = simplefs_inode_read(fs, &inode, search->ino);
	if (!err && inode.may_share)
		err = simplefs_walk(&inode, 0, U32_MAX, add_use, search);
	up_read(&fs->lock);
	simplefs_inode_release(&inode);
	return err;
}

/* Orders all uses, so that a resize writes the same bytes with any qsort(). */
static int by_window(const void *first, const void *second)
{
	const struct sfs_use *a = first, *b = second;

	if (window_of(a->block) != window_of(b->block))
		return a->block < b->block ? -1 : 1;
	if (a->ino != b->ino)
		return a->ino < b->ino ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

int sfs_find_uses(struct simplefs_fs *fs, struct sfs_span span, struct sfs_uses *uses)
{
	struct search search = { .uses = uses, .span = span };
	int err = 0;

	*uses = (struct sfs_uses){ };
	simplefs_bitmap_init(&uses->blocks);
	if (!(fs->incompat & SIMPLEFS_INCOMPAT_SHARED))
		return 0;
	while (!err) {
		search.ino = simplefs_bitmap_next_set(&fs->inodes, search.ino + 1, fs->ninodes);
		if (search.ino == fs->ninodes)
			break;
		err = search_file(fs, &search);
	}
	if (uses->count)
		qsort(uses->use, uses->count, sizeof(*uses->use), by_window);
	return err;
}

void sfs_free_uses(struct sfs_uses *uses)
{
	simplefs_bitmap_destroy(&uses->blocks);
	free(uses->use);
}

bool sfs_next_run(struct sfs_uses *uses, struct sfs_move *move)
{
	move->from = simplefs_bitmap_next_set(&uses->blocks, move->from + move->len, U32_MAX);
	if (move->from == U32_MAX)
		return false;
	move->len = min(window_room(move->from), U32_MAX - move->from);
	return simplefs_bitmap_test_run(&uses->blocks, move->from, &move->len);
}

/* Returns the position of the first use in @window or after it. */
static size_t first_in(const struct sfs_uses *uses, u32 window)
{
	size_t low = 0, high = uses->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (window_of(uses->use[middle].block) < window)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void sfs_repoint(struct simplefs_inode *inode, const struct simplefs_path *path,
		 const struct simplefs_extent *from, u32 block)
{
	struct simplefs_extent to = *from;

	simplefs_assert_exclusive(inode->fs);

	to.block = block;
	simplefs_sum(&inode->sums, from, -1);
	simplefs_sum(&inode->sums, &to, 1);
	for (u32 i = 0; i < to.len; i++)
		path->slot[i] = cpu_to_le32(simplefs_pointer_to(&to) + i);
	if (path->bh)
		simplefs_dirty(inode->fs, path->bh);
}

/* Points @use at the blocks from @block on. Needs an operation. */
static int repoint_use(struct simplefs_inode *inode, const struct sfs_use *use, u32 block)
{
	struct simplefs_extent from = { .index = use->index, .block = use->block, .len = use->len };
	struct simplefs_path path;
	int err = simplefs_break_run(inode, use->index, use->index);

	if (err)
		return err;
	err = simplefs_descend(inode, use->index, &path);
	if (err)
		return err;
	sfs_repoint(inode, &path, &from, block);
	brelse(path.bh);
	simplefs_grow_run(inode, U32_MAX);
	simplefs_inode_write(inode);
	return 0;
}

/* Repoints one use, in an operation of its own. */
static int move_use(struct simplefs_fs *fs, const struct sfs_use *use, u32 block)
{
	struct simplefs_inode inode;
	int err = simplefs_begin(fs, 0);

	if (err)
		return err;
	err = simplefs_inode_read(fs, &inode, use->ino);
	if (!err)
		err = repoint_use(&inode, use, block);
	simplefs_inode_release(&inode);
	simplefs_end(fs);
	return err;
}

int sfs_move_uses(struct simplefs_fs *fs, const struct sfs_uses *uses, const struct sfs_move *move)
{
	struct sfs_span old = { move->from, move->from + move->len };
	size_t end = first_in(uses, window_of(move->from) + 1);
	int err = 0;

	for (size_t i = first_in(uses, window_of(move->from)); i < end && !err; i++) {
		struct sfs_use use = uses->use[i];

		if (clip(&use, old))
			err = move_use(fs, &use, move->to + (use.block - move->from));
	}
	return err;
}
