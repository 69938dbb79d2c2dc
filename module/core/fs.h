/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The in-memory state of a mounted image and of a file. Every layer that
 * touches the disk shares these types. Documentation/design.md draws the
 * layers.
 *
 * Locking. One rwsem, fs->lock, covers all metadata. Readers hold it shared,
 * and an operation (see journal.h) holds it exclusively. journal.mutex
 * serializes writes to the log and to the superblock. The lock order is
 *
 *	i_rwsem > invalidate_lock > folio lock > journal.mutex > fs->lock
 *
 * fs->withhold_mutex has the same place in that order as journal.mutex.
 *
 * In the module, nothing waits for file data or a discard while it holds
 * journal.mutex or fs->lock. Beginning an operation may wait for a commit, and
 * a commit may wait for a file's writeback (see hold.c), so no operation begins
 * under a folio lock. A function that needs one of our two locks says so with
 * an assertion.
 *
 * Glossary:
 *
 *	course		An operating systems course whose students implement
 *			SimpleFS. A course tool is such an implementation.
 *	bare image	An image as the courses make it: numbered files only.
 *	full image	A bare image plus names, attributes and a journal.
 *	inumber		An inode number.
 *	record		The 128 bytes that a full image adds to each inode, such
 *			as its mode, owner and times. The records are stored in
 *			a file, the attribute table.
 *	high-water mark	The first inumber past the end of the attribute table.
 *	sentinel	A magic size in the free inode at the high-water mark.
 *			It proves that no inode above is in use. See table.c.
 *	gap		The inodes whose records would lie in a hole of the
 *			attribute table. A gap has a sentinel of its own.
 *	guard magic	The superblock's magic while a course tool could damage
 *			the image. Course tools do not know it, and so refuse.
 *	index		A block's position in its file, while a variable named
 *			"block" is its position on the disk. A range from
 *			@first up to @end always excludes @end.
 *	pointer		A block number in an inode or in a pointer block (an
 *			indirect block of any level). 0 is a hole.
 *	height		0 for a data block, 1 for a block of pointers to data,
 *			and so on. A pointer block of height 1 is a leaf.
 *	run		Blocks that are contiguous on the disk.
 *	first run	The run that a file starts with. See sums.c.
 *	sums		Two checksums over a file's pointers. See sums.c.
 *	unwritten	Preallocated. The block reads as zeros.
 *	mark		The bit in a pointer that makes its block unwritten.
 *	unwritten range	Blocks that release 1.1 of simplefs preallocated. It set
 *			no marks, and kept one range of indexes in the record.
 *	shared		A data block with more than one pointer to it, which
 *			only clones may have. See share.c.
 *	publish		To set a file's pointers and size to cover new data,
 *			once the write of that data has completed.
 *	operation	One atomic change to metadata. See journal.h.
 *	in place	At a block's own location on the disk (its home), as
 *			opposed to a copy in the log.
 *	pin		A reference that keeps a changed buffer in memory until
 *			the change has been written in place.
 *	hold		Delays a commit until a file is published. See hold.c.
 *	orphan		A file that is in use but has no name.
 *	tid		The number of a transaction, counted from the mount.
 *	scan		The pass over the inodes at mount. See scan.c.
 *	abort		To refuse all further changes after an error.
 */
#ifndef SIMPLEFS_FS_H
#define SIMPLEFS_FS_H

#include "containers.h"
#include "format.h"

/*
 * Long ranges are looked up or freed this many blocks at a time, so that
 * fs->lock is never held for long.
 */
#define SIMPLEFS_STEP	32768U

/*
 * An inumber that no inode has. It means "none", and also stands for the root
 * directory of a bare image, which exists only in memory.
 */
#define SIMPLEFS_NO_INO		U32_MAX

/* One of the courses' versions of the format. */
struct simplefs_variant {
	const char *name;
	u32 magic;
	u32 ndirect;
};

/* The checksums over a file's pointers. See sums.c. */
struct simplefs_sums {
	u32 plain;
	u64 weighted;
};

/* Data blocks that a file has stopped pointing to, as lists of runs. */
struct simplefs_dropped {
	struct list_head freed, shared;
	u32 nfreed, nshared;
};

/* An inode and its record, decoded. */
struct simplefs_inode {
	struct simplefs_fs *fs;
	u32 ino;

	/* Callers may set these, and then call simplefs_inode_write(). */
	u16 mode, flags;
	u32 uid, gid, rdev, generation;
	struct timespec64 time[SIMPLEFS_NTIMES];

	/* The size on disk. i_size is larger while data awaits publishing. */
	u64 size;
	u32 links, blocks, xattr;
	union {
		u32 parent;		/* of a directory */
		u32 target_checksum;	/* of a symbolic link */
	};
	/* The direct pointers, then the root of the tree of each height. */
	__le32 ptr[SIMPLEFS_DIRECT + SIMPLEFS_MAX_HEIGHT];
	struct simplefs_sums sums;
	/* How many of the file's first blocks are contiguous, from @ptr[0]. */
	u32 first_run;
	/*
	 * How many pointers have SIMPLEFS_UNWRITTEN_BIT. A file that is read
	 * without its record has 1 here if any might.
	 */
	u32 unwritten;
	/*
	 * The index after the last block that is preallocated past EOF or is in
	 * the range of @range_len. It is 0 if the file has neither.
	 */
	u32 prealloc_end;
	/*
	 * Release 1.1 kept one range of unwritten blocks per file instead of
	 * marks. The range has this length and ends at @prealloc_end.
	 */
	u32 range_len;
	/* Set if the record has SIMPLEFS_FLAG_SHARED. */
	bool may_share;

	/*
	 * The indexes, and the missing pointer blocks, for which space is
	 * reserved. See reserve.c.
	 */
	struct simplefs_bitmap reserved, reserved_pointers;
	/* Replaced blocks that wait for I/O to end. See publish.c. */
	struct simplefs_dropped replaced;
	/*
	 * Nonzero while a rename of this file delays the commit (see hold.c).
	 * It is how many blocks of the transaction are set aside to publish the
	 * file's data.
	 */
	u32 hold_room;
	struct list_head hold_link;	/* in journal.holders */

	/*
	 * The buffers that contain the inode and its record. They stay
	 * referenced so that simplefs_inode_write() never has to read, and
	 * cannot fail. NULL if the file has no inode, or no record, on the
	 * disk.
	 */
	struct buffer_head *table_bh, *record_bh;
	/* A directory's table of names in memory, built on first use. */
	struct simplefs_index *index;
	/* The transactions that fsync and fdatasync have to commit. */
	u64 tid, data_tid;
	u32 goal;		/* the block after the last one allocated */
	/* The index that the file is expected to grow to. See place.c. */
	u32 expected;
	/* The error that last made readdir skip a block of this directory. */
	int list_error;
	/* Set once the pointers past the file's end are known to be zero. */
	bool past_eof_cleared;
	/* Set if fs->guarded counts this file; see simplefs_needs_guard(). */
	bool guarded;
};

/* The kinds of damage that loading an image can find. */
enum simplefs_fault {
	SIMPLEFS_FAULT_SUPER,		/* the fields that a full image adds */
	SIMPLEFS_FAULT_NINODES,
	SIMPLEFS_FAULT_SHORT_DEVICE,
	SIMPLEFS_FAULT_JOURNAL,
	SIMPLEFS_FAULT_SYSTEM_FILE,
	SIMPLEFS_FAULT_INODE,		/* the valid field or the size */
	SIMPLEFS_FAULT_RECORD,		/* invalid, or contradicts its inode */
	SIMPLEFS_FAULT_BLOCK_COUNT,
	SIMPLEFS_FAULT_SUMS,		/* some pointer is wrong */
	/*
	 * A pointer contradicts the record's count of contiguous leading
	 * blocks. The scan checks this only with fs->scan_all.
	 */
	SIMPLEFS_FAULT_FIRST_RUN,
	SIMPLEFS_FAULT_POINTER,
	SIMPLEFS_FAULT_SHARED,		/* a block is used twice */
	SIMPLEFS_FAULT_UNREADABLE,
};

/* One report of damage. */
struct simplefs_finding {
	enum simplefs_fault fault;
	u32 ino;		/* the damaged file, or SIMPLEFS_NO_INO */
	u32 block;
	const char *why;
};

struct simplefs_journal {
	u32 start;
	/* The journal's length, or 0 on a bare image, which has no journal. */
	u32 blocks;
	u32 limit;			/* the most blocks in one transaction */

	/* The running transaction, under fs->lock. */
	u64 tid;
	struct list_head dirty;
	u32 ndirty;
	/* Set if file data must be flushed before this transaction commits. */
	bool publishes;
	struct list_head freed_data, freed_meta;
	/* The shared blocks that lose a user when this transaction commits. */
	struct list_head freed_shared;
	/* The metadata blocks that the current operation has freed. */
	struct list_head op_meta;
	/* Unused struct simplefs_pin, so that simplefs_dirty() cannot fail. */
	struct list_head credits;
	u32 ncredits;
	/*
	 * A rename can hold up the commit until its file's data is published
	 * (see hold.c). This is how many blocks of the transaction all such
	 * holds have set aside.
	 */
	u32 hold_room;
	bool commit_waiting;		/* a commit waits for holds to end */
	struct list_head holders;
	wait_queue_head_t hold_wait;

	/* The log, under @mutex. */
	struct mutex mutex;
	u64 durable;			/* the last transaction committed */
	/* The last transaction whose commit also made file data durable. */
	u64 flushed;
	struct list_head logged;
	/*
	 * Freed metadata blocks are not reused until the next checkpoint, since
	 * a replay could overwrite them with old copies from the log.
	 */
	struct list_head freed_logged;
	struct buffer_head *header;
	struct simplefs_log_block *tags;
	u64 first_sequence;		/* number of the log's first commit */
	u64 sequence;			/* number of the next commit */
	u32 head;			/* journal offset of the next commit */
	/* Set once start_log() has prepared the disk for commits. */
	bool log_started;
	/* Set if replay found the log's last commit incomplete. */
	bool torn;
};

#define SIMPLEFS_CURSORS	12

/* A mounted image. */
struct simplefs_fs {
	/* The caller zeroes the structure and sets these, then loads it. */
	struct super_block *sb;
	u64 device_blocks;
	bool show_bare;		/* name files by inumber, read-only */
	bool scan_all;		/* the scan reads every pointer */
	bool keep_headroom;	/* see simplefs_headroom() */
	/*
	 * The mode in which fsck works on a damaged image. Corruption fails the
	 * call that meets it, but does not abort the mount. No lock is needed.
	 */
	bool under_repair;
	/* The same calls must write the same bytes, so none may be random. */
	bool repeatable;
	/* Optional. Called for each piece of damage that the load finds. */
	void (*report)(struct simplefs_fs *fs, const struct simplefs_finding *finding);
	/* Optional. The scan calls it for each file whose record is valid. */
	void (*visit_inode)(struct simplefs_fs *fs, const struct simplefs_inode *inode);
	/*
	 * Optional. Lets the scan skip parts of the inode table that are known
	 * to be zeros. Returns the inumber to continue at: @ino, the start of a
	 * later batch, or @end.
	 */
	u32 (*next_batch)(struct simplefs_fs *fs, u32 ino, u32 end);
	/* Optional. Called under fs->lock when freed blocks become reusable. */
	void (*released)(struct simplefs_fs *fs, u32 block, u32 len);
	/*
	 * Called under fs->lock when a commit starts to wait for the files on
	 * journal.holders. It should start their writeback at once.
	 */
	void (*hurry_holders)(struct simplefs_fs *fs);
	/* Optional. Returns whether the file has direct I/O in flight. */
	bool (*has_direct_io)(const struct simplefs_inode *inode);

	struct buffer_head *super_bh;
	struct simplefs_super *super;
	const struct simplefs_variant *variant;
	u32 nblocks;		/* clipped to the size of the device */
	u32 ninodes;
	u32 data_start;		/* the block after the inode table */
	/* The inumber at which the scan stopped. No inode from there on is in use. */
	u32 scan_end;
	/* Set if the superblock has more than the courses' four fields. */
	bool extended;
	bool full;		/* names and attributes are available */
	u32 features;		/* the superblock's ro_compat flags */
	/* The superblock's incompat flags, plus those the next commit adds. */
	u32 incompat;
	bool no_readahead;	/* no readahead in simplefs_read_block() */
	u32 seed, root_ino, journal_ino;
	siphash_key_t hash_key;

	/* The first damage that the load found. @why is NULL if none. */
	struct simplefs_finding damage;
	bool writable;
	bool corrupt;		/* corruption was found after the scan */
	int error;		/* nonzero after an abort or a shutdown */

	struct rw_semaphore lock;
	struct simplefs_journal journal;
	struct simplefs_inode attrs;	/* the attribute table */
	struct simplefs_bitmap used;	/* data area blocks in use */
	/* For each block, how many users it has beyond the first. */
	struct simplefs_counts shares;
	/*
	 * The blocks whose first user allows others. It is empty after the
	 * scan, except under repair.
	 */
	struct simplefs_bitmap shareable;
	struct simplefs_bitmap inodes;	/* inumbers in use */
	/*
	 * The inodes that the scan found damaged. Reading this needs no lock.
	 */
	struct simplefs_bitmap bad_inodes;
	/* The files with no links that the scan found. */
	struct simplefs_bitmap orphans;
	/* How many free blocks are set aside for writes, but not allocated. */
	u32 reserved;
	u32 freeing;		/* blocks freed but not yet reusable */
	u64 unsharing;		/* counts in @shares that wait to fall */
	u32 withheld;		/* free blocks that are being discarded */
	/* Held for as long as any block is withheld. See alloc.c. */
	struct mutex withhold_mutex;
	u32 lowest_block, lowest_ino;	/* nothing below these is free */
	/*
	 * Entry N is the block where the search for 2^N contiguous free blocks
	 * resumes. See alloc.c.
	 */
	u32 cursor[SIMPLEFS_CURSORS];
	/* How many blocks were freed since those searches last started over. */
	u32 freed;
	/* How many files a course tool would damage if it were let in. */
	u32 guarded;
	/*
	 * How many resizes past 8 TiB are in progress. No block is marked
	 * unwritten meanwhile.
	 */
	u32 marks_disabled;
};

/*
 * Returns whether the locking rules apply. No operation can run until the mount
 * is writable, so replay, the scan and an upgrade take no locks. fsck is the
 * only user of its image, and makes many repairs outside any operation.
 */
static inline bool simplefs_needs_locks(const struct simplefs_fs *fs)
{
	return fs->writable && !fs->under_repair;
}

/*
 * Returns whether reading the block map of @inode needs fs->lock. A directory's
 * does not: its map changes only along with its entries, and the caller's
 * i_rwsem prevents that.
 */
static inline bool simplefs_map_needs_lock(const struct simplefs_inode *inode)
{
	return simplefs_needs_locks(inode->fs) && !S_ISDIR(inode->mode);
}

/* The assertions are macros so that a failure names the calling function. */

/* The caller holds fs->lock, shared or exclusively. */
#define simplefs_assert_locked(fs)					\
	do {								\
		if (simplefs_needs_locks(fs))				\
			lockdep_assert_held(&(fs)->lock);		\
	} while (0)

/* The caller may read the block map of @inode. */
#define simplefs_assert_map_locked(inode)				\
	do {								\
		if (simplefs_map_needs_lock(inode))			\
			lockdep_assert_held(&(inode)->fs->lock);	\
	} while (0)

/* The caller holds fs->lock exclusively, as every operation does. */
#define simplefs_assert_exclusive(fs)					\
	do {								\
		if (simplefs_needs_locks(fs))				\
			lockdep_assert_held_write(&(fs)->lock);		\
	} while (0)

/* The caller holds journal.mutex. */
#define simplefs_assert_log_locked(fs)					\
	do {								\
		if (simplefs_needs_locks(fs))				\
			lockdep_assert_held(&(fs)->journal.mutex);	\
	} while (0)

/* The caller does not hold fs->lock: the function takes it, or sleeps long. */
#define simplefs_assert_unlocked(fs)	lockdep_assert_not_held(&(fs)->lock)

/*
 * @len blocks of a file, starting at @index. They are contiguous on the disk
 * from @block on, or are a hole if @block is 0.
 */
struct simplefs_extent {
	u32 index, block, len;
	/* In a hole, how many pointer blocks are missing above @index. */
	u32 missing;
	/* From simplefs_walk(): 0 for data, or 1 to 3 for a pointer block. */
	u32 height;
	bool reserved;	/* space was reserved for new blocks here */
	bool shared;	/* its blocks have other users */
	bool allocated;	/* it has blocks, but no pointer to them yet */
	bool unwritten;	/* it is preallocated, and reads as zeros */
};

/* Returns false if @ext reads as zeros, being a hole or unwritten. */
static inline bool simplefs_has_data(const struct simplefs_extent *ext)
{
	return ext->block && !ext->unwritten;
}

/*
 * Returns whether a write to @ext, as simplefs_get_state() has mapped it, can go
 * to the blocks that it has. Any other write needs new blocks.
 */
static inline bool simplefs_in_place(const struct simplefs_extent *ext)
{
	return ext->block && !ext->shared;
}

/* Returns the pointer to the first block of @ext, as it is stored on disk. */
static inline u32 simplefs_pointer_to(const struct simplefs_extent *ext)
{
	return ext->unwritten ? ext->block | SIMPLEFS_UNWRITTEN_BIT : ext->block;
}

/* Drops the first @len blocks of @ext. */
static inline void simplefs_advance(struct simplefs_extent *ext, u32 len)
{
	ext->index += len;
	ext->len -= len;
	if (ext->block)
		ext->block += len;
}

static inline u32 simplefs_blocks_for(u64 size)
{
	return (size + SIMPLEFS_BLOCK_SIZE - 1) >> SIMPLEFS_BLOCK_BITS;
}

static inline u64 simplefs_bytes(u32 blocks)
{
	return (u64)blocks << SIMPLEFS_BLOCK_BITS;
}

/*
 * Returns the index at which the file's blocks end, counting those preallocated
 * past EOF. Pointers from there on are stale and must be ignored.
 */
static inline u32 simplefs_end_index(const struct simplefs_inode *inode)
{
	return max(simplefs_blocks_for(inode->size), inode->prealloc_end);
}

/* Returns whether the file has unwritten blocks, or blocks past EOF. */
static inline bool simplefs_has_preallocated(const struct simplefs_inode *inode)
{
	return inode->unwritten || inode->prealloc_end;
}

/* Returns whether blocks that were replaced in the file have yet to be freed. */
static inline bool simplefs_has_replaced(const struct simplefs_inode *inode)
{
	return READ_ONCE(inode->replaced.nfreed) || READ_ONCE(inode->replaced.nshared);
}

static inline bool simplefs_has_sums(const struct simplefs_fs *fs)
{
	return fs->features & SIMPLEFS_RO_COMPAT_SUMS;
}

static inline bool simplefs_has_prealloc(const struct simplefs_fs *fs)
{
	return fs->features & SIMPLEFS_RO_COMPAT_PREALLOC;
}

static inline bool simplefs_has_reflink(const struct simplefs_fs *fs)
{
	return fs->features & SIMPLEFS_RO_COMPAT_REFLINK;
}

static inline bool simplefs_is_lazy(const struct simplefs_fs *fs)
{
	return fs->features & SIMPLEFS_RO_COMPAT_LAZY;
}

/*
 * Returns whether the image needs the guard magic even when its log is empty,
 * because a course tool would damage some file or misread the inode table.
 */
static inline bool simplefs_must_guard(const struct simplefs_fs *fs)
{
	return fs->guarded || simplefs_is_lazy(fs);
}

/*
 * Returns whether blocks may be marked unwritten now. The mark is the top bit
 * of a pointer, which a disk over 8 TiB needs for its block numbers. Where this
 * returns false, fallocate writes zeros instead.
 */
static inline bool simplefs_can_mark(const struct simplefs_fs *fs)
{
	simplefs_assert_locked(fs);

	return simplefs_has_prealloc(fs) && fs->nblocks <= SIMPLEFS_UNWRITTEN_BIT &&
	       !fs->marks_disabled;
}

/*
 * Returns whether any file on this image can have pointers that are marked with
 * SIMPLEFS_UNWRITTEN_BIT. Only a file's record says for sure, so this is the
 * best guess for a file that is read without its record. Pointers that look
 * marked then read as zeros instead of failing, and the rest of the file can be
 * rescued.
 */
static inline bool simplefs_may_have_marks(const struct simplefs_fs *fs)
{
	return simplefs_has_prealloc(fs) && (READ_ONCE(fs->incompat) & SIMPLEFS_INCOMPAT_MARKS) &&
	       fs->nblocks <= SIMPLEFS_UNWRITTEN_BIT &&
	       fs->super->magic == cpu_to_le32(SIMPLEFS_MAGIC_GUARD);
}

/* Returns how many file blocks a pointer block of @height maps. */
static inline u32 simplefs_span(u32 height)
{
	return 1U << (height * SIMPLEFS_POINTER_BITS);
}

/* Returns the largest size that the direct and singly indirect pointers map. */
static inline u64 simplefs_course_max_size(const struct simplefs_fs *fs)
{
	return simplefs_bytes(fs->variant->ndirect + simplefs_span(1));
}

static inline u64 simplefs_max_size(const struct simplefs_fs *fs)
{
	return simplefs_course_max_size(fs) +
	       (fs->extended ? simplefs_bytes(simplefs_span(2) + simplefs_span(3)) : 0);
}

/* Returns whether @len blocks from @block lie inside the data area. */
static inline bool simplefs_in_data(const struct simplefs_fs *fs, u32 block, u32 len)
{
	return block >= fs->data_start && (u64)block + len <= fs->nblocks;
}

/*
 * Returns whether @ino is reserved on a full image: inode 0, the attribute
 * table or the journal. No directory entry may name these.
 */
static inline bool simplefs_is_system(const struct simplefs_fs *fs, u32 ino)
{
	return fs->full && (!ino || ino == fs->attrs.ino || ino == fs->journal_ino);
}

#endif
