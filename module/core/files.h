/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Layer 4, files: inodes and their blocks. Each source file listed below calls
 * only those listed before it. Functions are described where they are defined.
 */
#ifndef SIMPLEFS_FILES_H
#define SIMPLEFS_FILES_H

#include "journal.h"

/* record.c: converting inodes and records to and from their disk form. */
const char *simplefs_inode_decode(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino,
				  const struct simplefs_disk_inode *disk,
				  const struct simplefs_record *rec);
void simplefs_inode_encode(const struct simplefs_inode *inode, struct simplefs_disk_inode *disk,
			   struct simplefs_record *rec);
u32 simplefs_record_checksum(const struct simplefs_fs *fs, u32 ino,
			     const struct simplefs_disk_inode *disk,
			     const struct simplefs_record *rec);
bool simplefs_needs_guard(const struct simplefs_inode *inode);
void simplefs_inode_write(struct simplefs_inode *inode);
void simplefs_inode_put_buffers(struct simplefs_inode *inode);
void simplefs_inode_release(struct simplefs_inode *inode);

/* Returns the block of the inode table that contains inode @ino. */
static inline u32 simplefs_table_block(u32 ino)
{
	return 1 + ino / SIMPLEFS_INODES_PER_BLOCK;
}

static inline struct simplefs_disk_inode *simplefs_inode_in(struct buffer_head *bh, u32 ino)
{
	return (struct simplefs_disk_inode *)bh->b_data + ino % SIMPLEFS_INODES_PER_BLOCK;
}

/*
 * Returns which record of the attribute table belongs to inode @ino. That is
 * record @ino, except that the table itself has record 0.
 */
static inline u32 simplefs_record_slot(const struct simplefs_fs *fs, u32 ino)
{
	return ino == fs->attrs.ino ? 0 : ino;
}

static inline struct simplefs_record *simplefs_record_in(struct buffer_head *bh, u32 slot)
{
	return (struct simplefs_record *)bh->b_data + slot % SIMPLEFS_RECORDS_PER_BLOCK;
}

/* Returns the record of @inode within its buffer, or NULL if it has none. */
static inline struct simplefs_record *simplefs_record_of(const struct simplefs_inode *inode)
{
	if (!inode->record_bh)
		return NULL;
	return simplefs_record_in(inode->record_bh, simplefs_record_slot(inode->fs, inode->ino));
}

/* Returns the high-water mark: the first inumber past the attribute table. */
static inline u32 simplefs_high_water(const struct simplefs_fs *fs)
{
	return fs->attrs.size / sizeof(struct simplefs_record);
}

/* header.c: blocks that start with a checksum and an owner. */
typedef const char *(*simplefs_check_t)(const void *data);
const char *simplefs_header_verify(const struct simplefs_inode *owner, const void *data,
				   simplefs_check_t check);
struct buffer_head *simplefs_read_checksummed(struct simplefs_inode *owner, u32 block,
					      simplefs_check_t check);
void simplefs_header_init(struct simplefs_inode *owner, struct buffer_head *bh);

/*
 * map.c: reading the block map. These need fs->lock, shared or exclusively,
 * unless the file is a directory.
 */
int simplefs_map(struct simplefs_inode *inode, u32 index, u32 max, struct simplefs_extent *ext);
bool simplefs_map_is_cached(struct simplefs_inode *inode, u32 index, u32 end);
u32 simplefs_leaf_room(const struct simplefs_fs *fs, u32 index);

/*
 * Where a descent towards one index ended: at the pointer to its data block, or
 * higher up, at the pointer to a missing pointer block.
 */
struct simplefs_path {
	/* The block that contains @slot, or NULL if @slot is in the inode. */
	struct buffer_head *bh;
	__le32 *slot;
	/* The levels of pointer blocks under @slot, or 0 if it maps data. */
	u32 height;
	u32 first;			/* the first index under @slot */
};

/* Returns whether @path ends at a pointer to a pointer block, and not a stale one. */
static inline bool simplefs_leads_on(const struct simplefs_inode *inode,
				     const struct simplefs_path *path)
{
	return path->height && *path->slot && path->first < simplefs_end_index(inode);
}

/*
 * Returns whether the file has any pointer block. This needs no lock if a stale
 * answer only changes what is read ahead, or how many steps are taken.
 */
static inline bool simplefs_has_pointer_blocks(const struct simplefs_inode *inode)
{
	for (u32 i = 0; i < SIMPLEFS_MAX_HEIGHT; i++)
		if (READ_ONCE(inode->ptr[inode->fs->variant->ndirect + i]))
			return true;
	return false;
}

int simplefs_descend(struct simplefs_inode *inode, u32 index, struct simplefs_path *path);
int simplefs_descend_cached(struct simplefs_inode *inode, u32 index, struct simplefs_path *path);
void simplefs_step_down(struct simplefs_path *path, struct buffer_head *bh, u32 index);

void simplefs_read_slots(const struct simplefs_inode *inode, const __le32 *slot,
			 struct simplefs_extent *ext);
int simplefs_check_run(struct simplefs_inode *inode, u32 index);

#define SIMPLEFS_WALK_SKIP	1
typedef int (*simplefs_visit_t)(void *ctx, const struct simplefs_extent *ext);
int simplefs_walk(struct simplefs_inode *inode, u32 first, u32 end, simplefs_visit_t visit,
		  void *ctx);
int simplefs_count_blocks(struct simplefs_inode *inode);
void simplefs_file_readahead(struct simplefs_inode *inode, u32 first, u32 end);

/* prefetch.c: reading metadata ahead of fs->lock. Call these without it. */
bool simplefs_prefetch_block(struct simplefs_fs *fs, u32 block);
void simplefs_lock_map(struct simplefs_inode *inode, u32 first, u32 end);
void simplefs_lock_for_lookup(struct simplefs_inode *inode, const struct simplefs_extent *ext);
int simplefs_map_unlocked(struct simplefs_inode *inode, u32 index, u32 len,
			  struct simplefs_extent *ext);
void simplefs_prefetch_map(struct simplefs_inode *inode, u32 first, u32 end);
void simplefs_prefetch_eof(struct simplefs_inode *inode);
void simplefs_prefetch_inode(struct simplefs_fs *fs, u32 ino);
void simplefs_prefetch_new_inode(struct simplefs_fs *fs);

/*
 * sums.c: the checksums over a file's pointers, and the count of its leading
 * blocks that are contiguous (its first run).
 */
void simplefs_sum(struct simplefs_sums *sums, const struct simplefs_extent *ext, int sign);
void simplefs_grow_run(struct simplefs_inode *inode, u32 end);
int simplefs_break_run(struct simplefs_inode *inode, u32 first, u32 end);
int simplefs_shorten_run(struct simplefs_inode *inode, u32 index);

static inline bool simplefs_same_sums(const struct simplefs_sums *a, const struct simplefs_sums *b)
{
	return a->plain == b->plain && a->weighted == b->weighted;
}

/* place.c: choosing where a file's data goes. */
int simplefs_alloc_data(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead);

/* reserve.c: reserving and allocating blocks, in memory only. */
void simplefs_init_reservations(struct simplefs_inode *inode);
int simplefs_get_state(struct simplefs_inode *inode, struct simplefs_extent *ext);
int simplefs_reserve(struct simplefs_inode *inode, struct simplefs_extent *ext);
int simplefs_allocate(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead);
void simplefs_cancel(struct simplefs_inode *inode, const struct simplefs_extent *ext);
void simplefs_unreserve(struct simplefs_inode *inode, u32 first, u32 end);
int simplefs_new_branch(struct simplefs_inode *inode, u32 index, struct buffer_head **branch,
			u32 count);

/*
 * truncate.c: freeing blocks and changing the size. Call
 * simplefs_free_in_steps() without fs->lock, and the rest in an operation.
 */
void simplefs_set_size(struct simplefs_inode *inode, u64 size);
int simplefs_free_in_steps(struct simplefs_inode *inode, u32 first, u32 end);
int simplefs_punch(struct simplefs_inode *inode, u32 first, u32 end);
int simplefs_clear_past_eof(struct simplefs_inode *inode);
int simplefs_extend(struct simplefs_inode *inode, u64 size);
int simplefs_truncate(struct simplefs_inode *inode, u64 size);

/* publish.c: setting pointers. Call these in an operation. */
int simplefs_publish(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size);
int simplefs_mark_unwritten(struct simplefs_inode *inode, const struct simplefs_extent *ext);
void simplefs_free_replaced(struct simplefs_inode *inode);
struct buffer_head *simplefs_add_block(struct simplefs_inode *inode, u32 index, u64 size);

/*
 * unwritten.c: preallocated blocks whose pointers do not have, or must lose,
 * SIMPLEFS_UNWRITTEN_BIT. Call these without fs->lock.
 */
int simplefs_convert_range(struct simplefs_inode *inode);
int simplefs_zero_unwritten(struct simplefs_inode *inode);
int simplefs_zero_gap(struct simplefs_inode *inode, u64 old, u64 size);

/* fallocate.c: the modes of fallocate(). Call these without fs->lock. */

/*
 * The part of one block that fallocate() must zero: the file's bytes from @pos
 * up to @end. The part may be empty.
 */
struct simplefs_edge {
	u64 pos, end;
};

/* The plan for one call of fallocate(), and its progress. */
struct simplefs_falloc {
	bool punch;
	bool unshare;			/* the caller rewrites shared blocks */
	u64 size;			/* raise the size to this, unless 0 */
	u32 next, end;			/* blocks left to allocate or free */
	u32 zero_first, zero_end;	/* the whole blocks to zero or punch */
	struct simplefs_edge edges[2];	/* partial blocks, left to the caller */
};

int simplefs_plan_fallocate(struct simplefs_inode *inode, u64 size, int mode, u64 pos, u64 end,
			    struct simplefs_falloc *plan);
int simplefs_fallocate_step(struct simplefs_inode *inode, struct simplefs_falloc *plan);

/* clone.c: sharing blocks between files. Call this without fs->lock. */
int simplefs_clone(struct simplefs_inode *from, u64 from_pos, struct simplefs_inode *to,
		   u64 to_pos, u64 len);

/* hold.c: delaying a commit for a rename. Call these without fs->lock. */
int simplefs_hold_commit(struct simplefs_inode *inode, u32 leaves, u64 size);
bool simplefs_release_commit(struct simplefs_inode *inode);
int simplefs_begin_publish(struct simplefs_inode *inode);

/* table.c: the attribute table and its high-water mark. */
int simplefs_records_open(struct simplefs_fs *fs);
struct buffer_head *simplefs_records_read(struct simplefs_fs *fs, u32 slot);
struct buffer_head *simplefs_records_get(struct simplefs_fs *fs, u32 slot);
void simplefs_records_put(struct simplefs_fs *fs, u32 ino);
bool simplefs_has_sentinel(struct simplefs_fs *fs);
int simplefs_clear_inodes(struct simplefs_fs *fs, u32 last);

/* inode.c: reading, creating and deleting inodes, and symlink targets. */
int simplefs_inode_read(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino);
int simplefs_inode_attach(struct simplefs_inode *inode);
int simplefs_inode_create(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino);
void simplefs_inode_detach(struct simplefs_inode *inode);
int simplefs_inode_delete(struct simplefs_inode *inode);
u32 simplefs_target_checksum(const struct simplefs_fs *fs, const char *target, u32 len);
int simplefs_target_write(struct simplefs_inode *inode, const char *target, u32 len);
int simplefs_target_read(struct simplefs_inode *inode, char *target);

/* flags.c: the flags of chattr(1). */
u32 simplefs_get_flags(const struct simplefs_inode *inode);
int simplefs_check_flags(const struct simplefs_inode *inode, u32 flags);
void simplefs_set_flags(struct simplefs_inode *inode, u32 flags);
u16 simplefs_inherited_flags(const struct simplefs_inode *dir, u16 mode);

/* xattr.c: extended attributes. */
const char *simplefs_xattr_check(const void *data);
int simplefs_xattr_get(struct simplefs_inode *inode, const char *name, void *value, size_t size);
#define SIMPLEFS_LIST_TRUSTED	1	/* include the "trusted." names */
int simplefs_xattr_list(struct simplefs_inode *inode, char *list, size_t size, int flags);
int simplefs_xattr_set(struct simplefs_inode *inode, const char *name, const void *value,
		       size_t size, int flags);

#endif
