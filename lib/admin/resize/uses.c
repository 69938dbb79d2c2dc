// SPDX-License-Identifier: GPL-2.0
/*
 * Finding and changing the pointers to blocks that may be shared.
 *
 * A shared block is copied once, and then every pointer to it must change. The
 * disk has no map from a block to its users, so one is built here: a list of
 * the uses of a span of blocks, sorted by block.
 */
#include "resize.h"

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
	if (uses->count == search->room && enlarge(search))
		return -ENOMEM;
	uses->use[uses->count++] = use;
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
static int by_block(const void *first, const void *second)
{
	const struct sfs_use *a = first, *b = second;

	if (a->block != b->block)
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
	if (!(fs->incompat & SIMPLEFS_INCOMPAT_SHARED))
		return 0;
	while (!err) {
		search.ino = simplefs_bitmap_next_set(&fs->inodes, search.ino + 1, fs->ninodes);
		if (search.ino == fs->ninodes)
			break;
		err = search_file(fs, &search);
	}
	if (uses->count)
		qsort(uses->use, uses->count, sizeof(*uses->use), by_block);
	return err;
}

/*
 * Returns the position of the first use that could reach @block. No use is
 * longer than SIMPLEFS_POINTERS.
 */
static size_t first_near(const struct sfs_uses *uses, u32 block)
{
	size_t low = 0, high = uses->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if ((u64)uses->use[middle].block + SIMPLEFS_POINTERS <= block)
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

/*
 * Points @use at the blocks from @block on, unless it has been moved already.
 * Needs an operation. The caller writes the inode.
 */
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
	if (le32_to_cpu(*path.slot) == use->block)
		sfs_repoint(inode, &path, &from, block);
	brelse(path.bh);
	return 0;
}

/*
 * Repoints one use, in an operation of its own. The first run of @open is left
 * short, since its other blocks are still moving.
 */
static int move_use(struct simplefs_fs *fs, struct simplefs_inode *open, const struct sfs_use *use,
		    u32 block)
{
	struct simplefs_inode other = {}, *inode = open;
	int err = simplefs_begin(fs, 0);

	if (err)
		return err;
	if (!open || open->ino != use->ino) {
		inode = &other;
		err = simplefs_inode_read(fs, inode, use->ino);
	}
	if (!err)
		err = repoint_use(inode, use, block);
	if (!err && inode != open)
		simplefs_grow_run(inode, U32_MAX);
	if (!err)
		simplefs_inode_write(inode);
	simplefs_inode_release(&other);
	simplefs_end(fs);
	return err;
}

int sfs_move_uses(struct simplefs_fs *fs, const struct sfs_uses *uses, struct simplefs_inode *open,
		  const struct sfs_move *move)
{
	struct sfs_span old = { move->from, move->from + move->len };
	size_t i = first_near(uses, old.first);
	int err = 0;

	for (; !err && i < uses->count && uses->use[i].block < old.end; i++) {
		struct sfs_use use = uses->use[i];

		if (clip(&use, old))
			err = move_use(fs, open, &use, move->to + (use.block - move->from));
	}
	return err;
}
