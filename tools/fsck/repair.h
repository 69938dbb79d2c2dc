/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The checker's internal state, and the calls between its files.
 *
 * passes.c has the table of passes and the loop that runs them, and problems.c
 * has the table of problems that they report.
 *
 * A checksum proves that a block was once written, and not that it is current.
 * So a pass trusts a block only if a live fact confirms it: a chain of pointers
 * from the superblock, or the sums in a record that such a chain leads to.
 * Whatever else a search of the disk finds is reported as a guess.
 */
#ifndef SIMPLEFS_REPAIR_H
#define SIMPLEFS_REPAIR_H

#include "mount.h"
#include "fsck.h"
#include "admin.h"
#include "problems.h"

/* What a pass returns if it has changed the image. */
#define FSCK_CHANGED	1

/*
 * What the repair gives up when the disk is too full for it. Each time that a
 * pass fails with -ENOSPC, room.c tries the next level.
 */
enum fallback {
	FALLBACK_NONE,
	/* The journal is recreated with at most half of the free blocks. */
	FALLBACK_SMALL_JOURNAL,
	/*
	 * The journal shrinks to its minimum, and shared blocks are not copied.
	 */
	FALLBACK_MIN_JOURNAL,
	/* The image becomes bare, so files lose their names and attributes. */
	FALLBACK_BARE,
};

/* The state of one check or repair. @vol is loaded again in each round. */
struct repair {
	struct sfs vol;
	struct simplefs_fs *fs;		/* short for &vol.fs */
	struct fsck *fsck;
	struct timespec64 now;

	bool dry_run;
	struct sfs_disk disk;		/* wraps fsck->disk; see disk.c */
	struct xarray written;		/* the blocks that a dry run has written */
	/*
	 * Set if @bad_block could not be read, and was not replaced with zeros.
	 * The check or repair then fails.
	 */
	bool has_bad_block;
	u32 bad_block;

	/*
	 * Set while only what a mount reads is checked. It starts as
	 * fsck->quick, and any damage clears it.
	 */
	bool quick;
	/* Has a bit for each enum simplefs_fault that the last scan found. */
	u32 faults;
	/* The inodes in which the last scan found what no correct writer leaves. */
	struct simplefs_bitmap unsound;
	/* What the last scan saw of each file, by inumber; see tree.c. */
	struct file *files;
	/*
	 * Set if the superblock was rebuilt with all of its feature flags off.
	 */
	bool lost_features;
	enum fallback fallback;
	/*
	 * The inodes that had no record. Their directory entries may still give
	 * their types.
	 */
	struct simplefs_bitmap typeless;
	struct simplefs_bitmap zeroed;	/* the inodes that lay in an all-zero sector */
	struct simplefs_bitmap derived;	/* the inodes that were derived from their records */
	/*
	 * The groups of inodes whose inodes or records are a guess. A group
	 * shares one block of records, and is known by that block's index.
	 */
	struct simplefs_bitmap guessed;
	/*
	 * Maps an inumber to the struct found with the blocks that this round's
	 * search of the disk has found for that file.
	 */
	struct xarray found;
	/*
	 * Maps an inumber to the struct loss that says what that file has lost.
	 */
	struct xarray losses;
	/*
	 * The block at which the log's last commit starts, if one bit of that
	 * commit was corrected, or if the commit was torn and dropped.
	 * Otherwise 0.
	 */
	u32 corrected_commit, torn_commit;

	/*
	 * Maps a block that has several users to a struct first_user, which
	 * names the first inode that the scan found using it.
	 */
	struct xarray first_users;
	/*
	 * The inode of the latest finding, and how many findings in a row it
	 * has had.
	 */
	u32 last_ino, repeats;
};

#define for_each_number(n, map)							\
	for (u32 n = 0; (n = simplefs_bitmap_next_set(map, n, U32_MAX)) < U32_MAX; n++)

static inline int fsck_set_bit(struct simplefs_bitmap *map, u32 bit)
{
	return simplefs_bitmap_set(map, bit, bit + 1);
}

#define FAULT_BIT(fault)	(1U << (fault))
/* The faults that lie in the superblock. */
#define SUPER_FAULTS	(FAULT_BIT(SIMPLEFS_FAULT_SUPER) | FAULT_BIT(SIMPLEFS_FAULT_NINODES) | \
			 FAULT_BIT(SIMPLEFS_FAULT_SHORT_DEVICE))

static inline bool fsck_found(const struct repair *r, enum simplefs_fault fault)
{
	return r->faults & FAULT_BIT(fault);
}

static inline struct repair *fsck_repair_of(struct simplefs_fs *fs)
{
	return container_of(fs, struct repair, vol.fs);
}

/*
 * Returns whether the image has been changed since it was loaded. Every change
 * goes through fsck_begin() or fsck_patch(), which make it writable.
 */
static inline bool fsck_has_changed(const struct repair *r)
{
	return r->fs->writable;
}

/*
 * Returns whether the superblock has the guard magic, which makes course tools
 * refuse the image. If so, no course tool can have changed the image, and any
 * inconsistency is damage.
 */
static inline bool fsck_is_guarded(const struct simplefs_fs *fs)
{
	return fs->super->magic == cpu_to_le32(SIMPLEFS_MAGIC_GUARD);
}

/*
 * Returns whether a pointer may have changed from @was to @now because a course
 * tool moved the block. A change of one bit is taken to be corruption.
 */
static inline bool fsck_may_be_moved(const struct simplefs_fs *fs, u32 was, u32 now)
{
	return !fsck_is_guarded(fs) && simplefs_in_data(fs, now, 1) && hweight32(was ^ now) > 1;
}

static inline bool fsck_record_verifies(const struct simplefs_fs *fs, u32 ino,
					const struct simplefs_disk_inode *disk,
					const struct simplefs_record *rec)
{
	return le32_to_cpu(rec->checksum) == simplefs_record_checksum(fs, ino, disk, rec);
}

/*
 * Decodes @ptr, the pointer of @inode at file block @index. @height is 0 for a
 * pointer to data. Only in such a pointer, and only if inode->unwritten is
 * nonzero, does the top bit mark the block as unwritten (preallocated, and
 * reading as zeros).
 */
static inline struct simplefs_extent fsck_read_pointer(const struct simplefs_inode *inode, u32 ptr,
						       u32 index, u32 height)
{
	bool marked = !height && inode->unwritten && ptr > SIMPLEFS_UNWRITTEN_BIT;

	return (struct simplefs_extent){
		.index = index, .block = marked ? ptr - SIMPLEFS_UNWRITTEN_BIT : ptr, .len = 1,
		.height = height, .unwritten = marked,
	};
}

/* Returns whether @inode may share the blocks of @ext with other clones. */
static inline bool fsck_may_share(const struct simplefs_inode *inode,
				  const struct simplefs_extent *ext)
{
	return inode->may_share && !ext->height && !ext->unwritten;
}

/*
 * Returns whether @inode could have @ext, which is in range, beside the files
 * that the scan has found: each block is free, or is one that clones may share.
 */
static inline bool fsck_is_available(const struct simplefs_inode *inode,
				     const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;

	for (u32 block = ext->block; block < ext->block + ext->len; block++) {
		if (fsck_may_share(inode, ext) && simplefs_bitmap_test(&fs->shareable, block))
			continue;
		if (simplefs_bitmap_test(&fs->used, block))
			return false;
	}
	return true;
}

/*
 * Clears the fields that say that @inode has unwritten blocks or blocks past
 * EOF.
 */
static inline void fsck_forget_prealloc(struct simplefs_inode *inode)
{
	inode->unwritten = 0;
	inode->prealloc_end = 0;
	inode->range_len = 0;
}

/*
 * The passes, in their order. Each is in the file of its name, and returns 0 if
 * it has nothing to do, FSCK_CHANGED, or an error.
 */
int fsck_pass_super(struct repair *r);
int fsck_pass_log(struct repair *r);
int fsck_pass_table(struct repair *r);
int fsck_pass_exact(struct repair *r);
int fsck_pass_sentinel(struct repair *r);
int fsck_pass_files(struct repair *r);
int fsck_pass_guesses(struct repair *r);
int fsck_pass_tree(struct repair *r);
int fsck_pass_clones(struct repair *r);
int fsck_pass_finish(struct repair *r);

/* load.c */
/*
 * Loads the image as a mount does, and sets r->faults. Call fsck_unload()
 * afterwards, even on failure.
 */
int fsck_load(struct repair *r);
void fsck_unload(struct repair *r);
/* Drops any changes that are not committed, and loads the image again. */
int fsck_reload(struct repair *r);
/* As fsck_reload(), and reports each fault that the scan finds to the user. */
int fsck_report_faults(struct repair *r);
/* Returns whether a mount has found damage, and so has asked for a full check. */
bool fsck_is_requested(const struct simplefs_fs *fs);

/* write.c */
/*
 * Begins an operation, one atomic change to metadata, which simplefs_end()
 * ends. The first call after a load also writes the blocks of the replayed log to
 * their places on the disk.
 */
int fsck_begin(struct repair *r);
/* Does what the first fsck_begin() does, and leaves no operation open. */
int fsck_make_writable(struct repair *r);
/* Writes @inode in an operation of its own. */
int fsck_write(struct repair *r, struct simplefs_inode *inode);
/*
 * The two patch functions overwrite bytes of metadata in the buffer cache.
 * fsck_commit_in_place() then writes the changed blocks, bypassing the log.
 */
int fsck_patch(struct repair *r, u32 block, u32 offset, const void *data, size_t size);
int fsck_patch_inode(struct repair *r, u32 ino, const struct simplefs_disk_inode *disk);
int fsck_commit_in_place(struct simplefs_fs *fs);
/* Writes fs->super to the disk, and flushes. */
int fsck_write_super(struct simplefs_fs *fs);

/* Returns what a pass should, whose last step in changing the image gave @err. */
static inline int fsck_changed(int err)
{
	return err ? err : FSCK_CHANGED;
}

/* disk.c */
void fsck_disk_init(struct repair *r);
void fsck_disk_destroy(struct repair *r);
/*
 * Reads @count blocks, which need not be metadata. If one is unreadable, this
 * function just returns an error, whereas a read of r->disk may overwrite that
 * block with zeros.
 */
int fsck_peek(struct repair *r, u32 block, u32 count, void *data);
/* Returns the first block from @block on that is not known to be zeros. */
u32 fsck_next_data(struct repair *r, u32 block);

/* losses.c */
/*
 * Remembers that file @ino has lost something, and @why. Only a file's first
 * reason is kept.
 */
int fsck_add_loss(struct repair *r, u32 ino, enum problem_id why);
/*
 * Remembers that file @ino looks like the work of a course tool, which is no
 * loss. Damage can look the same, so the file is listed if the repair has any loss.
 */
int fsck_add_doubt(struct repair *r, u32 ino, enum problem_id why);
/*
 * Remembers that file @ino, which was @name in directory @dir, is lost
 * entirely.
 */
int fsck_add_lost_file(struct repair *r, u32 ino, u32 dir, const struct qstr *name);
/* Returns false only if every directory can be read and none names @ino. */
bool fsck_may_have_name(struct repair *r, u32 ino);
/* Gives a note with the path of each file that has lost something. */
int fsck_print_losses(struct repair *r);
void fsck_free_losses(struct repair *r);

/* faults.c. The two callbacks are for fs->report, and only the second prints. */
void fsck_note_fault(struct simplefs_fs *fs, const struct simplefs_finding *finding);
void fsck_report_fault(struct simplefs_fs *fs, const struct simplefs_finding *finding);
/* Call this after a scan that used fsck_report_fault(). */
void fsck_scan_end(struct repair *r);

/* report.c */
/* Where one problem lies, and the values that its text and remedy refer to. */
struct details {
	u32 ino;		/* SIMPLEFS_NO_INO if it lies in no file */
	u32 block;
	u32 other;		/* the other user of a shared block, or SIMPLEFS_NO_INO */
	u64 is, right;
	const char *why, *name;
};

/* Counts and prints a finding. */
void fsck_report_details(struct repair *r, enum problem_id problem, const struct details *details);
/*
 * As fsck_report_details(). Any further arguments set members of the details:
 *
 *	fsck_report(r, PROBLEM_LINK_COUNT, ino, block, .is = 7, .right = 2);
 */
#define fsck_report(r, problem, inumber, where, ...)				\
	fsck_report_details(r, problem, &(struct details){			\
		.ino = (inumber), .block = (where), .other = SIMPLEFS_NO_INO, __VA_ARGS__ })
void fsck_report_end(struct repair *r);
/* Notes in r->fsck what the remedy for @problem costs. */
void fsck_count_cost(struct repair *r, enum problem_id problem);
/*
 * Gives a note, which is a remark that does not count as a problem. It starts
 * with @path unless that is NULL. Notes must come after the last finding.
 */
void fsck_note(struct repair *r, enum problem_id problem, u32 ino, u32 block, const char *path);
/*
 * Returns the number under which the user knows inode @ino. --from-one does not
 * apply to a full image, whose directories store the inumbers.
 */
u32 fsck_shown_inumber(const struct repair *r, u32 ino);
/* Returns @name escaped to printable ASCII, in a static buffer. */
const char *fsck_quote(const struct qstr *name);

/*
 * first-sector.c. Runs before the first load, to give that a usable superblock.
 * Returns as a pass does.
 */
int fsck_find_super(struct repair *r);

/* seed.c */
/* Returns the seed with which @rec would verify as the record of inode @ino. */
u32 fsck_seed_of_record(u32 ino, const struct simplefs_disk_inode *disk,
			const struct simplefs_record *rec);
/*
 * Works out the image's seed, for a superblock that does not verify. @table is
 * the first block of the attribute table, and @header that of the journal.
 * Either is 0 if it is not known.
 */
u32 fsck_find_seed(struct simplefs_fs *fs, u32 table, u32 header);

/* crc.c */
static inline void fsck_flip_bit(void *data, long bit)
{
	((u8 *)data)[bit / 8] ^= 1 << bit % 8;
}

/*
 * Returns the value that a CRC had before @size zero bytes turned it into @crc.
 */
u32 fsck_crc_backwards(u32 crc, size_t size);
/*
 * @checksum was computed over @data, and should equal *@stored. If one wrong
 * bit in @data or in *@stored explains the difference, corrects it and returns
 * true.
 */
bool fsck_undo_flip(void *data, size_t size, u32 checksum, __le32 *stored);
/* As fsck_undo_flip(), for a block that starts with its own checksum. */
bool fsck_undo_block_flip(struct simplefs_fs *fs, void *block);

/* table.c */
/*
 * Returns whether the attribute table's inode is lost, and the journal's header
 * has a copy that the table's record confirms. If so, puts that into @disk.
 */
bool fsck_table_has_copy(struct repair *r, struct simplefs_disk_inode *disk);

/* exact.c */
/* Tries each exact repair on inode @ino, whose record lies in @block. */
int fsck_repair_exactly(struct repair *r, u32 ino, u32 block);
/*
 * Corrects the first pointer of the attribute table's inode, if one bit of it
 * is wrong.
 */
int fsck_repair_table_pointer(struct repair *r);
/*
 * Ends a pass that has restored inodes with fsck_patch(), or may have. Returns
 * what the pass should.
 */
int fsck_commit_restored(struct repair *r);

/* sentinel.c */
/*
 * Prepares for the image to become bare, when every inode will count. If there
 * are old bytes past the sentinel, shortens the inode table in fs->super.
 */
int fsck_cut_leftovers(struct repair *r);

/*
 * clones.c. If the superblock has lost SIMPLEFS_INCOMPAT_SHARED, sets that again.
 * Needs fs->attrs, and returns as a pass does.
 */
int fsck_allow_sharing(struct repair *r);

/* sums.c */
int fsck_repair_one_pointer(struct repair *r, struct simplefs_inode *inode);

/* derive.c */
/*
 * Returns whether inode @ino, which reads as @disk, was destroyed by damage. An
 * inode that a course tool could have written or deleted is not lost.
 */
bool fsck_is_lost(struct repair *r, u32 ino, const struct simplefs_disk_inode *disk);
/* Derives inode @ino from its record @rec into @disk, or returns false. */
bool fsck_derive(struct simplefs_fs *fs, u32 ino, const struct simplefs_record *rec,
		 struct simplefs_disk_inode *disk);
/* Restores inode @ino from its record @rec if it is lost, and reports @problem. */
int fsck_restore_inode(struct repair *r, u32 ino, const struct simplefs_record *rec,
		       enum problem_id problem);
/*
 * Returns the index in the attribute table that the block of records @rec has
 * or once had, or U32_MAX if it seems to be no such block. The inodes need not
 * exist.
 */
u32 fsck_index_of_records(struct simplefs_fs *fs, const struct simplefs_record *rec);

/*
 * guesses.c. Notes that the inodes or records of the files from inumber @first up
 * to @end are a guess. Both are multiples of SIMPLEFS_RECORDS_PER_BLOCK.
 */
int fsck_guess_files(struct repair *r, u32 first, u32 end);
/*
 * Lists file @ino as a guess. Unless it is a directory, also clears its set-ID
 * bits, which its owner may have cleared since.
 */
int fsck_distrust(struct repair *r, u32 ino);

/* search.c */
/*
 * The blocks that a search has found for a file that lost its pointers.
 * blocks[i] is block i of the file, or 0 if that was not found.
 */
struct found {
	u32 count, room;
	bool confirmed;		/* the sums in the file's record match these blocks */
	u32 blocks[];
};

/* The key of the attribute table in r->found. No directory has inumber 0. */
#define FOUND_TABLE	0

/*
 * Returns whether inode @ino, which is free, may have been zeroed by damage. If
 * not, it is taken to have been deleted by a course tool.
 */
bool fsck_may_be_lost(struct repair *r, u32 ino);
/* Examines one block. Returns 0 to go on, 1 to stop, or an error. */
typedef int (*fsck_try_t)(struct repair *r, u32 block, const void *data, void *ctx);
/*
 * Calls @try for each block below @end that the scan found free. The journal is
 * skipped, and so may be blocks that are known to be zeros.
 */
int fsck_search_disk(struct repair *r, u32 end, fsck_try_t try, void *ctx);
/*
 * Searches for lost blocks of records and of directories, and fills r->found.
 * @table_is_sound says that the pointers of fs->attrs are known to be right.
 * Sets *@table_verifies if they lead to any record that verifies.
 */
int fsck_search(struct repair *r, bool table_is_sound, bool *table_verifies);
/*
 * Remembers @block, which holds @data, as block @index of the attribute table,
 * unless a likelier one has been found.
 */
int fsck_offer_records(struct repair *r, u32 index, u32 block, const void *data);
/* Returns the latest time of change in the block of records @data, in seconds. */
s64 fsck_latest_change(const void *data);
u32 fsck_found_block(struct repair *r, u32 ino, u32 index);
void fsck_forget_found(struct repair *r);

/*
 * confirm.c. Tests what the search has found against the records. Drops what is
 * stale, and sets found->confirmed for what is current. @table_has_record says
 * that the record of fs->attrs verifies.
 */
int fsck_confirm_found(struct repair *r, bool table_has_record);

/* super.c */
/*
 * Describes what the file of @rec loses when the superblock loses its features.
 * Returns NO_PROBLEM if it loses nothing.
 */
enum problem_id fsck_prealloc_loss(const struct simplefs_fs *fs, const struct simplefs_record *rec);
/*
 * Calls fsck_add_loss() for each file that had preallocated blocks before the
 * superblock lost its features.
 */
int fsck_add_prealloc_losses(struct repair *r);

/* room.c. Both return as a pass does. */
/* Repairs the files again, giving up more each time, until there is room. */
int fsck_make_room(struct repair *r);
int fsck_make_bare(struct repair *r);

/* salvage.c. Nothing in it writes to the image. */
struct salvage {
	struct simplefs_inode inode;
	bool sound;		/* the inode and its record were valid on the disk */
	/*
	 * The size is only an upper bound. The file is to end with its last
	 * block.
	 */
	bool size_unknown;
	bool recordless;	/* its record was missing or unusable */
	enum problem_id loss;	/* what the file may have lost, or NO_PROBLEM */
	/*
	 * No field makes sense, so the inode is freed unless it points to a
	 * block.
	 */
	bool garbage;
};

int fsck_read_inode(struct simplefs_fs *fs, u32 ino, struct simplefs_disk_inode *disk);
/*
 * Reads the block that holds the record of @ino, which a search may have found.
 * Returns NULL if there is none.
 */
struct buffer_head *fsck_read_records(struct repair *r, u32 ino);
/*
 * Reads the record of inode @ino, which is @disk, into @rec. If the attribute
 * table has no block for it, @rec is zeroed.
 */
int fsck_read_record(struct repair *r, u32 ino, const struct simplefs_disk_inode *disk,
		     struct simplefs_record *rec);
/*
 * Fills @file with as much of inode @ino and its record as can be trusted. The
 * pointers are not checked yet. file->inode.unwritten, normally the count of
 * pointers marked as unwritten, may be just 1, to say that there can be some.
 * Likewise file->inode.may_share is set if a damaged file can be a clone.
 */
int fsck_salvage(struct repair *r, u32 ino, struct salvage *file);
/*
 * These recognise the attribute table and the journal by the first block and
 * the size of the file whose inode is @disk.
 */
bool fsck_starts_like_table(struct simplefs_fs *fs, const struct simplefs_disk_inode *disk);
bool fsck_starts_like_journal(struct simplefs_fs *fs, const struct simplefs_disk_inode *disk);

/* pointers.c */
/* Which blocks the files claim, while their pointers are repaired. */
struct claims {
	struct repair *r;
	/* The blocks with more than one user. All clones together count as one. */
	struct simplefs_bitmap shared;
	/* The blocks that clones use as data at least once, and at least twice. */
	struct simplefs_bitmap in_a_clone, in_many_clones;
	/* The inodes whose pointers disagree with their sums. */
	struct simplefs_bitmap suspects;
	/* For each height, the pointer blocks that were already read whole. */
	struct simplefs_bitmap walked[SIMPLEFS_MAX_HEIGHT];
	struct simplefs_bitmap taken;	/* blocks that a repaired file has kept */
	/* Those of @taken that a clone has kept, so that others may keep them too. */
	struct simplefs_bitmap kept_by_clones;
	/* The rest describes the file that is being repaired. */
	struct simplefs_inode *inode;
	u32 end;			/* the index after its last block so far */
	/*
	 * The first block and the length of the contiguous run with which the
	 * file starts. The length is 0 unless its record was sound.
	 */
	u32 run_start, run_len;
	const struct found *found;	/* the blocks that a search found for it, or NULL */
	/*
	 * The checksums over its pointers, taken after known values are
	 * restored but before any pointer is cleared or any block is copied.
	 */
	struct simplefs_sums old_sums;
	bool cleared;			/* a pointer was cleared, so data is lost */
	bool had_shared;		/* one of its blocks was shared */
	bool had_cloned;		/* one of its blocks was in many clones */
	/*
	 * A pointer was restored that a course tool may have changed on
	 * purpose.
	 */
	bool moved_back;
	u32 marks;			/* its pointers so far that are marked unwritten */
};

/*
 * Adds the blocks of @inode to fs->used. It must be called for every file
 * before the pointers of any file are repaired.
 */
int fsck_note_blocks(struct claims *c, struct simplefs_inode *inode);
/*
 * Repairs the pointers of @inode so that each is in range, and is shared only as
 * clones may be. Recomputes what the file's record says of them: the block count,
 * the checksums, and the length of the contiguous run with which the file starts.
 */
int fsck_repair_pointers(struct claims *c, struct simplefs_inode *inode);
void fsck_claims_destroy(struct claims *c);

/* files.c */
/*
 * Does the work of fsck_pass_files(), and reports only what the scan does not
 * find. With @new_journal, replaces the journal even if it is sound. May return
 * -ENOSPC, and has then changed nothing.
 */
int fsck_repair_files(struct repair *r, bool new_journal);

/* contents.c */
/*
 * Reads block @index of a directory or a symbolic link. Returns NULL for a
 * hole.
 */
struct buffer_head *fsck_read_at(struct simplefs_inode *inode, u32 index);
/*
 * Repairs the blocks of @inode that the scan does not read: directory entries,
 * a link's target and extended attributes. It may make @inode a regular file.
 * Returns FSCK_HAS_HOLE for a directory with a hole, which only files.c can fill.
 */
#define FSCK_HAS_HOLE	2
int fsck_repair_contents(struct repair *r, struct simplefs_inode *inode);

/* tree.c */
void fsck_note_file(struct simplefs_fs *fs, const struct simplefs_inode *inode);

/* lost-found.c */
/*
 * The root and /lost+found. The caller zeroes this structure before its first
 * use, and releases both inodes after the last.
 */
struct lost {
	struct simplefs_inode root, dir;
};

/*
 * Gives file @ino a name in /lost+found. The name goes into the root instead if
 * there is no room, or if /lost+found is not a directory. @subdirs is the
 * number of the file's subdirectories.
 */
int fsck_reconnect(struct repair *r, struct lost *lost, u32 ino, u32 subdirs);

#endif
