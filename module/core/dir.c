// SPDX-License-Identifier: GPL-2.0
/*
 * The entries in a directory's blocks.
 *
 * An entry never moves, so its byte offset in the directory serves both as its
 * position in the table of names in memory (see index.c) and as its readdir
 * cookie. When an entry is removed, the entry before it takes over its space.
 * The first entry of a block has none before it, and stays in place as an
 * unused entry.
 *
 * If a block cannot be read or fails verification, the names in the other
 * blocks stay accessible. The bad block is tried again whenever a search could
 * depend on it, so a lookup returns an error and never a false -ENOENT.
 */
#include "names.h"

/*
 * The value in index->gaps[] for an unreadable block. No entry fits in one
 * byte, so a search for free space passes over the block.
 */
#define UNREAD		1
/*
 * Set in a readdir position once the listing has skipped an unreadable block.
 * No directory is large enough for a real offset to have this bit.
 */
#define SKIPPED		(1U << 31)

#define for_each_entry(de, bh)							\
	for ((de) = (void *)(bh)->b_data + SIMPLEFS_FIRST_ENTRY;		\
	     (char *)(de) < (bh)->b_data + SIMPLEFS_BLOCK_SIZE; (de) = next_entry(de))

static struct simplefs_dirent *next_entry(struct simplefs_dirent *de)
{
	return (void *)de + le16_to_cpu(de->length);
}

static u32 used_by(const struct simplefs_dirent *de)
{
	return de->ino ? simplefs_dirent_size(de->name_len) : 0;
}

/* Returns the free bytes within @de that a new entry could use. */
static u16 gap_after(const struct simplefs_dirent *de)
{
	return le16_to_cpu(de->length) - used_by(de);
}

static u32 position(u32 index, const struct buffer_head *bh, const struct simplefs_dirent *de)
{
	return simplefs_bytes(index) + ((const char *)de - bh->b_data);
}

static u32 hash_name(const struct simplefs_inode *dir, const void *name, u32 len)
{
	return siphash(name, len, &dir->fs->hash_key);
}

static const char *check_name(const struct simplefs_dirent *de)
{
	if (!de->name_len || (de->name_len <= 2 && !memcmp(de->name, "..", de->name_len)))
		return "a directory entry's name is empty, . or ..";
	for (u32 i = 0; i < de->name_len; i++)
		if (de->name[i] == '/' || !de->name[i])
			return "a directory entry's name holds a slash or a NUL";
	if (de->type > simplefs_dirent_type(S_IFMT))
		return "a directory entry has no type";
	return NULL;
}

/* Checks the entries of a directory block. Returns what is wrong, or NULL. */
const char *simplefs_dir_check(const void *data)
{
	const char *why = NULL;
	u32 length;

	for (u32 at = SIMPLEFS_FIRST_ENTRY; at < SIMPLEFS_BLOCK_SIZE && !why; at += length) {
		const struct simplefs_dirent *de = data + at;

		if (at + sizeof(*de) > SIMPLEFS_BLOCK_SIZE)
			return "the directory entries do not fill their block";
		length = le16_to_cpu(de->length);
		if (length % 4 || length < sizeof(*de) || length < used_by(de) ||
		    at + length > SIMPLEFS_BLOCK_SIZE)
			return "a directory entry has an impossible length";
		if (de->ino)
			why = check_name(de);
	}
	return why;
}

static struct buffer_head *read_dir_block(struct simplefs_inode *dir, u32 index)
{
	struct simplefs_extent ext;
	int err = simplefs_map(dir, index, 1, &ext);

	if (err)
		return ERR_PTR(err);
	return simplefs_read_checksummed(dir, ext.block, simplefs_dir_check);
}

/*
 * Calls @emit for each entry of @dir from position *@pos on, and advances
 * *@pos. An unreadable block is skipped. Its error is returned only after the
 * last entry, because callers stop listing at the first error.
 *
 * This takes no fs->lock, so nobody waits while it reads the disk or while
 * @emit takes a page fault. The caller's i_rwsem keeps the directory's entries
 * and pointers from changing. A concurrent commit changes only a block's
 * checksum, which is not read again once the block has been verified.
 */
int simplefs_dir_list(struct simplefs_inode *dir, u64 *pos, simplefs_emit_t emit, void *ctx)
{
	u64 skipped = READ_ONCE(dir->list_error) ? *pos & SKIPPED : 0;
	u64 at = *pos - skipped;

	while (at < dir->size) {
		u32 index = at >> SIMPLEFS_BLOCK_BITS;
		struct simplefs_dirent *de;
		struct buffer_head *bh;

		if (at < SIMPLEFS_FIRST_ENTRY && dir->size > SIMPLEFS_BLOCK_SIZE && !dir->index)
			simplefs_file_readahead(dir, 0, U32_MAX);
		bh = read_dir_block(dir, index);
		if (IS_ERR(bh)) {
			WRITE_ONCE(dir->list_error, PTR_ERR(bh));
			skipped = SKIPPED;
			goto next;
		}

		for_each_entry(de, bh) {
			struct qstr name = { .name = (u8 *)de->name };

			if (!de->ino || position(index, bh, de) < at)
				continue;
			name.len = de->name_len;
			*pos = skipped + position(index, bh, de);
			if (!emit(ctx, &name, le32_to_cpu(de->ino), de->type, *pos)) {
				brelse(bh);
				return 0;
			}
		}
		brelse(bh);
next:
		at = simplefs_bytes(index + 1);
		*pos = skipped + at;
	}
	return skipped ? READ_ONCE(dir->list_error) : 0;
}

/*
 * Adds the names and the free space of block @nr of @dir to @index. An
 * unreadable block is only noted as such, and is not an error.
 */
static int index_block(struct simplefs_inode *dir, struct simplefs_index *index, u32 nr)
{
	struct buffer_head *bh = read_dir_block(dir, nr);
	struct simplefs_dirent *de;
	int err = 0;

	if (IS_ERR(bh)) {
		index->gaps[nr] = UNREAD;
		index->unread++;
		return 0;
	}
	for_each_entry(de, bh) {
		err = simplefs_index_reserve(index, nr + 1);
		if (err)
			break;
		index->gaps[nr] = max(index->gaps[nr], gap_after(de));
		if (de->ino)
			simplefs_index_add(index, hash_name(dir, de->name, de->name_len),
					   position(nr, bh, de));
	}
	brelse(bh);
	return err;
}

/*
 * Reads all of @dir and builds dir->index, the table in memory of its names and
 * free space, unless that exists already.
 *
 * Two lookups can get here at once. Each builds an index, the first to finish
 * installs its own, and the other frees its copy. The two are identical,
 * because the directory cannot change meanwhile.
 */
static int build_index(struct simplefs_inode *dir)
{
	u32 blocks = simplefs_blocks_for(dir->size);
	struct simplefs_index *index;
	int err;

	if (READ_ONCE(dir->index))
		return 0;
	index = kzalloc(sizeof(*index), GFP_NOFS);
	if (!index)
		return -ENOMEM;
	if (blocks > 1)
		simplefs_file_readahead(dir, 0, blocks);
	err = simplefs_index_reserve(index, blocks);
	if (err)
		goto out_free;
	for (u32 nr = 0; nr < blocks; nr++) {
		err = index_block(dir, index, nr);
		if (err)
			goto out_free;
		cond_resched();
	}
	if (!cmpxchg(&dir->index, NULL, index))
		return 0;
out_free:
	simplefs_index_free(index);
	return err;
}

/*
 * Builds the table of names dir->index ahead of an operation, so that the
 * directory is not read under fs->lock. The caller keeps @dir from changing.
 * Errors are ignored, since the operation will try again.
 */
void simplefs_dir_prepare(struct simplefs_inode *dir)
{
	if (S_ISDIR(dir->mode) && dir->size)
		build_index(dir);
}

/*
 * Makes room in dir->index for one more name, ahead of the operation that adds
 * it. Growing the index moves every name, which takes too long for fs->lock.
 * The caller keeps all others out of @dir. Errors are ignored, as above.
 */
void simplefs_dir_prepare_add(struct simplefs_inode *dir)
{
	if (dir->index)
		simplefs_index_reserve(dir->index, simplefs_blocks_for(dir->size) + 1);
}

static bool has_name(const struct simplefs_dirent *de, const struct qstr *name)
{
	return de->name_len == name->len && !memcmp(de->name, name->name, name->len);
}

/*
 * Searches the blocks of @dir that were unreadable when dir->index was built,
 * for @name or, if @name is NULL, for any entry. Returns 0 and fills @entry on
 * a match. Otherwise returns -ENOENT, or the error of a block that is still
 * unreadable.
 */
static int find_unread(struct simplefs_inode *dir, const struct qstr *name,
		       struct simplefs_entry *entry)
{
	int err = -ENOENT;

	if (!dir->index->unread)
		return -ENOENT;
	for (u32 nr = 0; nr < simplefs_blocks_for(dir->size); nr++) {
		struct simplefs_dirent *de;
		struct buffer_head *bh;

		if (dir->index->gaps[nr] != UNREAD)
			continue;
		bh = read_dir_block(dir, nr);
		if (IS_ERR(bh)) {
			err = PTR_ERR(bh);
			continue;
		}
		for_each_entry(de, bh) {
			if (de->ino && (!name || has_name(de, name))) {
				*entry = (struct simplefs_entry){
					.dir = dir, .bh = bh, .de = de, .index = nr,
				};
				return 0;
			}
		}
		brelse(bh);
	}
	return err;
}

/*
 * Returns -ENOTEMPTY if @dir is a directory with entries, 0 if it is empty or
 * is no directory, or another error if it cannot be read.
 */
int simplefs_dir_empty(struct simplefs_inode *dir)
{
	struct simplefs_entry entry = { };
	int err;

	if (!S_ISDIR(dir->mode) || !dir->size)
		return 0;
	err = build_index(dir);
	if (err)
		return err;
	if (dir->index->count)
		return -ENOTEMPTY;

	err = find_unread(dir, NULL, &entry);
	if (err == -ENOENT)
		return 0;
	if (err)
		return err;
	brelse(entry.bh);
	return -ENOTEMPTY;
}

/*
 * Looks up @name in @dir and fills @entry. Returns -ENOENT if there is no such
 * name. The caller releases @entry->bh.
 */
int simplefs_dir_find(struct simplefs_inode *dir, const struct qstr *name,
		      struct simplefs_entry *entry)
{
	u32 hash = hash_name(dir, name->name, name->len);
	u32 probe = hash;
	int err;

	*entry = (struct simplefs_entry){ .dir = dir, .hash = hash };
	if (!dir->size)
		return -ENOENT;
	err = build_index(dir);
	if (err)
		return err;
	for (;;) {
		u32 pos = simplefs_index_next(dir->index, hash, &probe);
		struct simplefs_dirent *de;
		struct buffer_head *bh;

		if (!pos)
			break;
		bh = read_dir_block(dir, pos >> SIMPLEFS_BLOCK_BITS);
		if (IS_ERR(bh))
			return PTR_ERR(bh);
		de = (void *)bh->b_data + pos % SIMPLEFS_BLOCK_SIZE;
		if (has_name(de, name)) {
			entry->bh = bh;
			entry->de = de;
			entry->index = pos >> SIMPLEFS_BLOCK_BITS;
			return 0;
		}
		brelse(bh);
	}
	return find_unread(dir, name, entry);
}

/* Appends block @nr to @dir, holding one unused entry. Returns its buffer. */
static struct buffer_head *add_dir_block(struct simplefs_inode *dir, u32 nr)
{
	struct simplefs_dirent *de;
	struct buffer_head *bh;

	if (nr == SIMPLEFS_DIR_MAX_BLOCKS)
		return ERR_PTR(-ENOSPC);
	bh = simplefs_add_block(dir, nr, simplefs_bytes(nr + 1));
	if (IS_ERR(bh))
		return bh;
	simplefs_header_init(dir, bh);
	de = (void *)bh->b_data + SIMPLEFS_FIRST_ENTRY;
	de->length = cpu_to_le16(SIMPLEFS_ENTRY_ROOM);
	dir->index->gaps[nr] = SIMPLEFS_ENTRY_ROOM;
	return bh;
}

/*
 * Finds space for @name in @dir, adding a block if necessary, and fills @entry
 * for simplefs_dir_insert(). The caller releases @entry->bh, even on failure.
 */
int simplefs_dir_find_gap(struct simplefs_inode *dir, const struct qstr *name,
			  struct simplefs_entry *entry)
{
	u32 blocks = simplefs_blocks_for(dir->size);
	u32 need = simplefs_dirent_size(name->len);
	u32 nr = 0;
	struct simplefs_index *index;
	struct simplefs_dirent *de;
	struct buffer_head *bh;
	int err;

	simplefs_assert_exclusive(dir->fs);

	*entry = (struct simplefs_entry){ .dir = dir };
	err = build_index(dir);
	if (err)
		return err;
	err = simplefs_index_reserve(dir->index, blocks + 1);
	if (err)
		return err;
	index = dir->index;
	/*
	 * Resume at the block where the last search ended, which keeps adding
	 * names fast but may miss smaller gaps before it. If the disk is too
	 * full to add a block, search the whole directory.
	 */
	if (simplefs_allowance(dir->fs) >= SIMPLEFS_WANT_BLOCK)
		nr = min(index->first_gap, blocks);
	while (nr < blocks && index->gaps[nr] < need)
		nr++;
	index->first_gap = nr;

	if (nr < blocks)
		bh = read_dir_block(dir, nr);
	else
		bh = add_dir_block(dir, nr);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	entry->bh = bh;
	entry->index = nr;
	entry->hash = hash_name(dir, name->name, name->len);
	for_each_entry(de, bh) {
		entry->de = de;
		if (gap_after(de) >= need)
			return 0;
	}
	return simplefs_corrupt(dir->fs, bh->b_blocknr, "a directory block changed while mounted");
}

/* Makes an existing directory entry refer to @inode. */
void simplefs_dir_point(struct simplefs_entry *entry, const struct simplefs_inode *inode)
{
	simplefs_assert_exclusive(entry->dir->fs);

	entry->de->ino = cpu_to_le32(inode->ino);
	entry->de->type = simplefs_dirent_type(inode->mode);
	simplefs_dirty_checksummed(entry->dir->fs, entry->bh);
}

/* Adds an entry for @inode in the space that simplefs_dir_find_gap() found. */
void simplefs_dir_insert(struct simplefs_entry *gap, const struct qstr *name,
			 const struct simplefs_inode *inode)
{
	struct simplefs_index *index = gap->dir->index;
	struct simplefs_dirent *de = gap->de;
	u16 longest = 0, length = gap_after(de);

	simplefs_assert_exclusive(gap->dir->fs);

	if (de->ino) {
		de->length = cpu_to_le16(used_by(de));
		de = next_entry(de);
	}
	de->length = cpu_to_le16(length);
	de->name_len = name->len;
	memcpy(de->name, name->name, name->len);
	gap->de = de;
	simplefs_dir_point(gap, inode);

	simplefs_index_add(index, gap->hash, position(gap->index, gap->bh, de));
	for_each_entry(de, gap->bh)
		longest = max(longest, gap_after(de));
	index->gaps[gap->index] = longest;
}

/*
 * Frees the empty blocks at the end of @dir. Failure is ignored, because a
 * directory with empty blocks is still valid.
 */
static void shrink(struct simplefs_inode *dir)
{
	u32 blocks = simplefs_blocks_for(dir->size);

	while (blocks && dir->index->gaps[blocks - 1] == SIMPLEFS_ENTRY_ROOM)
		blocks--;
	if (simplefs_bytes(blocks) < dir->size)
		simplefs_truncate(dir, simplefs_bytes(blocks));
}

/* Removes @entry, and frees any empty blocks at the end of its directory. */
void simplefs_dir_remove(struct simplefs_entry *entry)
{
	struct simplefs_dirent *de = entry->de, *prev;
	struct simplefs_index *index = entry->dir->index;
	u32 nr = entry->index;
	void *end = next_entry(de);

	simplefs_assert_exclusive(entry->dir->fs);

	for_each_entry(prev, entry->bh)
		if (next_entry(prev) >= de)
			break;
	memset(de, 0, used_by(de));
	prev->length = cpu_to_le16(end - (void *)prev);
	simplefs_dirty_checksummed(entry->dir->fs, entry->bh);

	if (index->gaps[nr] == UNREAD)
		return;
	simplefs_index_remove(index, entry->hash, position(nr, entry->bh, de));
	index->gaps[nr] = max(index->gaps[nr], gap_after(prev));
	index->first_gap = min(index->first_gap, nr);
	shrink(entry->dir);
}
