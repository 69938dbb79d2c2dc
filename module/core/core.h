/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core's types in memory, and its interface to the module and the library.
 *
 * One lock, fs->lock, covers all metadata. Calls marked [read] need it shared,
 * and calls marked [op] need an operation (see journal.h), which holds it
 * exclusively. The whole order is
 *
 *	i_rwsem > invalidate_lock > folio > journal.mutex > fs->lock
 *
 * Nothing waits for file data while it holds either of the last two.
 */
#ifndef SIMPLEFS_CORE_H
#define SIMPLEFS_CORE_H

#include "bitmap.h"
#include "journal.h"

/* No inode has this number. It is the one directory of a bare image. */
#define SIMPLEFS_NO_INO		U32_MAX

/* The flags that a new file takes from its directory, and all that can be set. */
#define SIMPLEFS_INHERITED_FLAGS (SIMPLEFS_FLAG_NODUMP | SIMPLEFS_FLAG_NOATIME)
#define SIMPLEFS_KNOWN_FLAGS \
	(SIMPLEFS_INHERITED_FLAGS | SIMPLEFS_FLAG_IMMUTABLE | SIMPLEFS_FLAG_APPEND)

struct simplefs_variant {
	const char *name;
	u32 magic;
	u32 ndirect;
};

struct simplefs_inode {
	struct simplefs_fs *fs;
	u32 ino;

	/* The caller may change these, and then calls simplefs_inode_write(). */
	u16 mode, flags;
	u32 uid, gid, rdev, generation;
	struct timespec64 time[SIMPLEFS_NTIMES];

	u64 size;		/* as published; the page cache may be ahead */
	u32 links, blocks, parent, xattr;
	/* The direct pointers, then one for each height. */
	__le32 ptr[SIMPLEFS_DIRECT + SIMPLEFS_MAX_HEIGHT];

	/* Held so that writing cannot fail. NULL if there is nowhere to write. */
	struct buffer_head *table_bh, *record_bh;
	struct simplefs_index *index;	/* of a directory, built on first use */
	u64 tid, data_tid;	/* the last change, and the last to size or map */
	u32 goal;		/* the block after the last one chosen */
	u32 expected;		/* the index up to which blocks will be asked for */
	bool trimmed;		/* known to have no pointers past its size */
	bool guarded;		/* counted in fs->guarded */
};

enum simplefs_fault {
	SIMPLEFS_FAULT_SUPER,		/* the extension does not verify */
	SIMPLEFS_FAULT_NINODES,
	SIMPLEFS_FAULT_SHORT_DEVICE,
	SIMPLEFS_FAULT_JOURNAL,
	SIMPLEFS_FAULT_SYSTEM_FILE,
	SIMPLEFS_FAULT_INODE,		/* the valid field or the size */
	SIMPLEFS_FAULT_RECORD,		/* wrong, or at odds with its inode */
	SIMPLEFS_FAULT_BLOCK_COUNT,
	SIMPLEFS_FAULT_POINTER,
	SIMPLEFS_FAULT_SHARED,		/* reported for every user of the block */
	SIMPLEFS_FAULT_UNREADABLE,
};

struct simplefs_finding {
	enum simplefs_fault fault;
	u32 ino;		/* or SIMPLEFS_NO_INO */
	u32 block;
	const char *why;
};

#define SIMPLEFS_ROTORS	12

struct simplefs_fs {
	/* Zero the structure and set these before simplefs_load(). */
	struct super_block *sb;
	u64 device_blocks;
	bool show_bare;		/* by inumber; a full image is then read-only */
	bool scan_all;		/* read the inode table past the mark */
	void (*report)(struct simplefs_fs *fs, const struct simplefs_finding *finding);
	/* Sees each file of a full image whose record verifies. */
	void (*witness)(struct simplefs_fs *fs, const struct simplefs_inode *inode);
	void (*progress)(struct simplefs_fs *fs, u32 done, u32 total);
	/* The first block from @block on that may hold anything but zeros. */
	u32 (*next_data)(struct simplefs_fs *fs, u32 block);

	struct buffer_head *super_bh;
	struct simplefs_super *super;
	const struct simplefs_variant *variant;
	u32 nblocks;		/* no more than the device has */
	u32 ninodes;
	u32 data_start;		/* the block after the inode table */
	bool extended;		/* the superblock has the extension */
	bool full;		/* and the names and attributes are in use */
	u32 seed, root_ino, journal_ino;
	siphash_key_t hash_key;

	struct simplefs_finding damage;	/* the first; @why is NULL if sound */
	bool writable;
	int error;		/* what operations get after a failure or shutdown */

	struct rw_semaphore lock;
	struct simplefs_journal journal;
	struct simplefs_inode attrs;	/* the attribute table */
	struct simplefs_bitmap used;	/* blocks from @data_start on */
	struct simplefs_bitmap inodes, spoilt, orphans;
	u32 reserved;		/* free blocks promised to cached data */
	u32 freeing;		/* used blocks that wait for a commit */
	u32 lowest_block, lowest_ino;	/* none below is free */
	u32 rotor[SIMPLEFS_ROTORS];	/* where the searches for data blocks go on */
	u32 freed;		/* blocks, since the rotors started */
	u32 guarded;		/* inodes that a course scan would misjudge */
};

/* A run of file blocks from @index that lies at @block, or is a hole if that is 0. */
struct simplefs_extent {
	u32 index, block, len;
	/* For a hole, the pointer blocks that @index lacks. See also simplefs_walk(). */
	u32 height;
};

static inline u32 simplefs_blocks_for(u64 size)
{
	return (size + SIMPLEFS_BLOCK_SIZE - 1) >> SIMPLEFS_BLOCK_BITS;
}

static inline u64 simplefs_bytes(u32 blocks)
{
	return (u64)blocks << SIMPLEFS_BLOCK_BITS;
}

/* The number of file blocks under a pointer block of @height. */
static inline u32 simplefs_span(u32 height)
{
	return 1U << (height * SIMPLEFS_POINTER_BITS);
}

static inline u64 simplefs_course_max_size(const struct simplefs_fs *fs)
{
	return simplefs_bytes(fs->variant->ndirect + simplefs_span(1));
}

static inline u64 simplefs_max_size(const struct simplefs_fs *fs)
{
	return simplefs_course_max_size(fs) +
	       (fs->full ? simplefs_bytes(simplefs_span(2) + simplefs_span(3)) : 0);
}

static inline bool simplefs_in_data(const struct simplefs_fs *fs, u32 block, u32 len)
{
	return block >= fs->data_start && (u64)block + len <= fs->nblocks;
}

/* Inode 0, the attribute table and the journal: no directory names them. */
static inline bool simplefs_is_system(const struct simplefs_fs *fs, u32 ino)
{
	return fs->full && (!ino || ino == fs->attrs.ino || ino == fs->journal_ino);
}

/* The blocks that can be taken now. */
static inline u32 simplefs_available(const struct simplefs_fs *fs)
{
	return fs->nblocks - fs->data_start - fs->used.count - fs->reserved;
}

/* The blocks that a user is told are free. */
static inline u32 simplefs_free_blocks(const struct simplefs_fs *fs)
{
	return simplefs_available(fs) + fs->freeing;
}

/* The size that a new file is sure to reach. On a bare image it is as the courses count. */
static inline u32 simplefs_usable_blocks(const struct simplefs_fs *fs)
{
	u32 free = simplefs_free_blocks(fs);

	return fs->full ? free - min(free, free / SIMPLEFS_POINTERS + SIMPLEFS_MAX_HEIGHT) : free;
}

/* superblock.c */
extern const struct simplefs_variant simplefs_variants[];	/* ends with a NULL name */
/* NULL if @magic is none of ours. */
const struct simplefs_variant *simplefs_variant_of(u32 magic);
u32 simplefs_super_checksum(const struct simplefs_super *super);
int simplefs_super_read(struct simplefs_fs *fs);
/* Writes fs->super, without a flush. Needs journal.mutex. */
int simplefs_super_write(struct simplefs_fs *fs);
int simplefs_set_label(struct simplefs_fs *fs, const char *label);

/* volume.c */
/*
 * Reads the superblock, replays the log into memory and scans, writing nothing.
 * Damage is no failure: it sets fs->damage, and clears fs->full if the names
 * cannot be trusted. Call simplefs_unload() afterwards even on failure.
 */
int simplefs_load(struct simplefs_fs *fs);
void simplefs_unload(struct simplefs_fs *fs);
/* Why the image must stay read-only, or NULL. */
const char *simplefs_why_read_only(const struct simplefs_fs *fs);
/* Finishes the replay on the disk, and frees the orphans. */
int simplefs_make_writable(struct simplefs_fs *fs);
int simplefs_make_read_only(struct simplefs_fs *fs);

/* error.c */
void simplefs_found(struct simplefs_fs *fs, enum simplefs_fault fault, u32 ino, u32 block,
		    const char *why);
/* These stop all changes, and return -EUCLEAN and -EIO. */
int simplefs_corrupt(struct simplefs_fs *fs, u32 block, const char *why);
int simplefs_write_failed(struct simplefs_fs *fs, u32 block, const char *why);

/* scan.c */
int simplefs_scan(struct simplefs_fs *fs);
/* Whether @inode is a file over just the blocks that the superblock gives the journal. */
bool simplefs_is_journal(struct simplefs_inode *inode);

/* block.c. Buffers come back as ERR_PTR() on failure. */
struct buffer_head *simplefs_read_block(struct simplefs_fs *fs, u32 block);
void simplefs_read_ahead(struct simplefs_fs *fs, u32 block, u32 len);
struct buffer_head *simplefs_fill_block(struct simplefs_fs *fs, u32 block, const void *data);
/* [op] Takes a block for metadata, zeroed. Dirty it, or simplefs_drop_block() it. */
struct buffer_head *simplefs_new_block(struct simplefs_fs *fs);
void simplefs_drop_block(struct simplefs_fs *fs, struct buffer_head *bh);
u32 simplefs_seal_checksum(const struct simplefs_fs *fs, const void *data);
typedef const char *(*simplefs_check_t)(const void *data);
/* Why a sealed block does not verify, or NULL. */
const char *simplefs_seal_verify(const struct simplefs_inode *owner, const void *data,
				 simplefs_check_t check);
struct buffer_head *simplefs_read_sealed(struct simplefs_inode *owner, u32 block,
					 simplefs_check_t check);
void simplefs_seal_init(struct simplefs_inode *owner, struct buffer_head *bh);

/* alloc.c. All need fs->lock exclusively. */
int simplefs_alloc_meta(struct simplefs_fs *fs, u32 *block);
/*
 * Chooses blocks for the hole @ext: sets its block, and may shorten it. @ahead
 * is how many blocks, these included, the caller expects to ask for.
 */
int simplefs_alloc_data(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead);
/* Gives back blocks that nothing on the disk points to. */
void simplefs_unalloc(struct simplefs_fs *fs, u32 block, u32 len);
/* [op] Frees a metadata block, once the log holds no copy of it. */
int simplefs_free_meta(struct simplefs_fs *fs, u32 block);
int simplefs_runs_add(struct list_head *runs, u32 block, u32 len);
/* Empties @runs, and with @release makes their blocks available. */
void simplefs_runs_clear(struct simplefs_fs *fs, struct list_head *runs, bool release);

/* map.c */
/* [read] The longest extent from @index, up to @max blocks. */
int simplefs_map(struct simplefs_inode *inode, u32 index, u32 max, struct simplefs_extent *ext);
/* [read] -ENOSPC if the holes from @index to @end plainly cannot all be filled. */
int simplefs_check_room(struct simplefs_inode *inode, u32 index, u32 end);
/* How many blocks from @index on have their pointers side by side. */
u32 simplefs_leaf_room(const struct simplefs_fs *fs, u32 index);
/*
 * [op] Points the file at the written blocks @ext, which must lie within
 * simplefs_leaf_room(), and grows it to @size, which must reach into the last.
 * A block whose place is taken already is given back. On failure none is.
 */
int simplefs_publish(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size);
/* [op] Fills a hole with a zeroed, dirty metadata block, and grows the file to @size. */
struct buffer_head *simplefs_add_block(struct simplefs_inode *inode, u32 index, u64 size);
#define SIMPLEFS_WALK_SKIP	1
typedef int (*simplefs_visit_t)(void *ctx, const struct simplefs_extent *ext);
/*
 * [read] Visits, in file order and within the size, what maps blocks @first to
 * @end: runs of data, with height 0, and pointer blocks, each before it is read
 * and with the first index that it covers. Pointers come unchecked. @visit
 * returns 0, an error, or SIMPLEFS_WALK_SKIP to leave a pointer block unread.
 */
int simplefs_walk(struct simplefs_inode *inode, u32 first, u32 end, simplefs_visit_t visit,
		  void *ctx);
/* [read] Adds up inode->blocks, for a file that has no record to say. */
int simplefs_count_blocks(struct simplefs_inode *inode);
/* [read] Starts to read blocks @first to @end of a file of metadata. */
void simplefs_file_ahead(struct simplefs_inode *inode, u32 first, u32 end);

/* truncate.c */
/* [op] Frees file blocks @first to @end. */
int simplefs_punch(struct simplefs_inode *inode, u32 first, u32 end);
/* [op] Clears old pointers past the size, as is needed before it grows. Writes no inode. */
int simplefs_trim(struct simplefs_inode *inode);
/*
 * [op] Sets the size. Before a file grows, by this or by simplefs_publish(), the
 * caller writes zeros to its last block past the old size. Shrinking a file on a
 * bare image may end the operation, commit, and begin another.
 */
int simplefs_resize(struct simplefs_inode *inode, u64 size);

/* record.c */
/* Fills @inode, as the course sees it if @rec is NULL. Returns the rule broken, or NULL. */
const char *simplefs_inode_decode(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino,
				  const struct simplefs_disk_inode *disk,
				  const struct simplefs_record *rec);
void simplefs_inode_encode(const struct simplefs_inode *inode, struct simplefs_disk_inode *disk,
			   struct simplefs_record *rec);
u32 simplefs_record_checksum(const struct simplefs_fs *fs, u32 ino,
			     const struct simplefs_disk_inode *disk,
			     const struct simplefs_record *rec);
bool simplefs_needs_guard(const struct simplefs_inode *inode);

/* table.c */
static inline u32 simplefs_table_block(u32 ino)
{
	return 1 + ino / SIMPLEFS_INODES_PER_BLOCK;
}

static inline struct simplefs_disk_inode *simplefs_inode_in(struct buffer_head *bh, u32 ino)
{
	return (struct simplefs_disk_inode *)bh->b_data + ino % SIMPLEFS_INODES_PER_BLOCK;
}

static inline u32 simplefs_record_slot(const struct simplefs_fs *fs, u32 ino)
{
	return ino == fs->attrs.ino ? 0 : ino;
}

static inline struct simplefs_record *simplefs_record_in(struct buffer_head *bh, u32 slot)
{
	return (struct simplefs_record *)bh->b_data + slot % SIMPLEFS_RECORDS_PER_BLOCK;
}

/* The first inumber with no record, where the scan of a full image stops. */
static inline u32 simplefs_mark(const struct simplefs_fs *fs)
{
	return fs->attrs.size / sizeof(struct simplefs_record);
}

/* Loads fs->attrs. -EUCLEAN if it does not verify. */
int simplefs_table_open(struct simplefs_fs *fs);
/* [read] The block of records that holds @slot, or NULL for a hole. */
struct buffer_head *simplefs_table_read(struct simplefs_fs *fs, u32 slot);
/* [op] The same, but fills a hole and raises the mark, and the sentinel, as needed. */
struct buffer_head *simplefs_table_get(struct simplefs_fs *fs, u32 slot);
/* [op] Releases empty blocks at the table's end. */
void simplefs_table_shrink(struct simplefs_fs *fs);
/* Whether the sentinel is at the mark. */
bool simplefs_table_marked(struct simplefs_fs *fs);
/* [op] Puts the sentinel at the mark if it is not there. */
int simplefs_table_mark(struct simplefs_fs *fs);

/* inode.c */
/* [read] -ENOENT if @ino is free, -EUCLEAN if it is spoilt. */
int simplefs_inode_read(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino);
/* [op] Gives @inode, with its fs and ino set, its place on the disk, and writes it. */
int simplefs_inode_attach(struct simplefs_inode *inode);
/*
 * [op] Makes an empty file from @inode, zeroed but for the caller's fields. It
 * takes the first free inumber if @ino is SIMPLEFS_NO_INO. On a full image it is
 * an orphan, which a crash removes, until it gets a name.
 */
int simplefs_inode_create(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino);
void simplefs_inode_write(struct simplefs_inode *inode);	/* [op] */
/* [op] Frees the inumber. The file lives on in memory. */
void simplefs_inode_detach(struct simplefs_inode *inode);
/* [op] Frees the blocks and the inumber of a file with no links. */
int simplefs_inode_delete(struct simplefs_inode *inode);
/* Frees the memory that @inode holds. Safe on a zeroed one, and after a failure. */
void simplefs_inode_release(struct simplefs_inode *inode);
int simplefs_target_write(struct simplefs_inode *inode, const char *target, u32 len); /* [op] */
/* [read] @target has room for the size and a NUL. */
int simplefs_target_read(struct simplefs_inode *inode, char *target);

/* name.c */
/* The inumber that a name on a bare image spells, or SIMPLEFS_NO_INO. */
u32 simplefs_name_to_ino(const struct simplefs_fs *fs, const struct qstr *name);
/* [read] Knows neither "." nor "..". -ENOENT if there is no such name. */
int simplefs_name_lookup(struct simplefs_inode *dir, const struct qstr *name, u32 *ino);
/* [read] Checks that the file which a lookup led to can be in @dir. */
int simplefs_name_verify(struct simplefs_inode *dir, struct simplefs_inode *inode);
/* @pos is the entry's own position. Returns false to stop before this entry. */
typedef bool (*simplefs_emit_t)(void *ctx, const struct qstr *name, u32 ino, u8 type, u64 pos);
/*
 * Lists @dir from *@pos, which starts at 2, without "." and "..". The caller
 * keeps @dir from changing, and does not hold fs->lock; nor does @emit.
 */
int simplefs_name_list(struct simplefs_inode *dir, u64 *pos, simplefs_emit_t emit, void *ctx);

/*
 * [op] These keep link counts, "..", ctime and mtime, and check -ENOTEMPTY. The
 * caller has looked the names up, and checked types, loops and permissions.
 */
int simplefs_name_add(struct simplefs_inode *dir, const struct qstr *name,
		      struct simplefs_inode *inode, struct timespec64 now);
int simplefs_name_remove(struct simplefs_inode *dir, const struct qstr *name,
			 struct simplefs_inode *inode, struct timespec64 now);

struct simplefs_move {
	struct simplefs_inode *old_dir, *new_dir;
	const struct qstr *old_name, *new_name;
	struct simplefs_inode *source;
	struct simplefs_inode *target;	/* has the new name now, or NULL */
	/* Gets the old name: @target for an exchange, a whiteout, or NULL. */
	struct simplefs_inode *heir;
};

int simplefs_name_move(const struct simplefs_move *move, struct timespec64 now);

/* What to pass to simplefs_begin() for any of the above: a block and its pointers. */
#define SIMPLEFS_WANT_BLOCK	(1 + SIMPLEFS_MAX_HEIGHT)

/* xattr.c. Names carry their prefix, as in "user.colour". */
const char *simplefs_xattr_check(const void *data);
/* [read] These return the length, and copy nothing if @size is 0. */
int simplefs_xattr_get(struct simplefs_inode *inode, const char *name, void *value, size_t size);
int simplefs_xattr_list(struct simplefs_inode *inode, char *list, size_t size, bool trusted);
/* [op] A NULL @value removes. @flags are those of setxattr(2). Writes the inode. */
int simplefs_xattr_set(struct simplefs_inode *inode, const char *name, const void *value,
		       size_t size, int flags);

#endif
