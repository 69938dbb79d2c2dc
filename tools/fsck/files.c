// SPDX-License-Identifier: GPL-2.0
/*
 * The pass that repairs the damage to files that the scan finds, and that
 * exact.c could not undo.
 *
 * It goes over the inodes twice: first to learn which blocks are in use, and
 * then to repair each file's pointers and write its inode back. A system file
 * (the journal or the attribute table) that cannot be recognised is recreated,
 * and any file that has its inumber is kept as an ordinary file. The changes
 * are collected in memory and written at the end, bypassing the log.
 */
#include <unistd.h>

#include "repair.h"

struct files {
	struct repair *r;
	struct claims claims;
	bool new_journal;	/* replace the journal even if it is sound */
	bool has_table;
	bool had_journal;	/* a journal was recognised, even if unusable */
	/* Set if the journal that was recognised can be kept. */
	bool has_journal;
	bool has_directory;
	u32 root;		/* the root's inumber, or 0 if there is none */
};

/*
 * Returns the first free inumber from @ino on that the superblock does not give to
 * the journal or the root, or fs->ninodes.
 */
static u32 next_spare(struct simplefs_fs *fs, u32 ino)
{
	for (;; ino++) {
		ino = simplefs_bitmap_next_clear(&fs->inodes, ino, fs->ninodes);
		if (ino == fs->ninodes || (ino != fs->journal_ino && ino != fs->root_ino))
			return ino;
	}
}

/*
 * Sets *@ino to @old if that inumber is free, and otherwise to a spare one. That of
 * a lost file comes last, since a directory may still name it.
 */
static int choose_inumber(struct simplefs_fs *fs, u32 old, u32 *ino)
{
	*ino = old;
	if (!simplefs_bitmap_test(&fs->inodes, old))
		return simplefs_add_credits(fs);
	*ino = next_spare(fs, 1);
	while (*ino < fs->ninodes && simplefs_bitmap_test(&fs->bad_inodes, *ino))
		*ino = next_spare(fs, *ino + 1);
	if (*ino == fs->ninodes)
		*ino = next_spare(fs, 1);
	return *ino < fs->ninodes ? simplefs_add_credits(fs) : -ENOSPC;
}

/*
 * Reports each file for which the search of the disk has found lost blocks. If
 * that file is a directory, counts its inode as in use.
 */
static int note_found(struct repair *r)
{
	const struct found *found;
	unsigned long ino;
	int err = 0;

	xa_for_each(&r->found, ino, found) {
		if (ino == FOUND_TABLE)
			fsck_report(r, found->confirmed ? PROBLEM_RECORDS_FOUND :
							  PROBLEM_RECORDS_GUESSED,
				    r->fs->attrs.ino, simplefs_table_block(r->fs->attrs.ino));
		else
			fsck_report(r, found->confirmed ? PROBLEM_DIRECTORY_FOUND :
							  PROBLEM_DIRECTORY_GUESSED,
				    ino, found->blocks[0], .is = found->count);
		if (!err && ino != FOUND_TABLE)
			err = fsck_set_bit(&r->fs->inodes, ino);
	}
	return err;
}

/*
 * Returns whether the scan has found nothing wrong with the attribute table's
 * pointers. Without the sums, only a wrong count of blocks shows a lost one.
 */
static bool table_scans_clean(struct repair *r)
{
	return !simplefs_bitmap_test(&r->fs->bad_inodes, r->fs->attrs.ino) &&
	       (simplefs_has_sums(r->fs) || !fsck_found(r, SIMPLEFS_FAULT_BLOCK_COUNT));
}

/*
 * Sets fs->attrs to what can be salvaged of the attribute table, and searches
 * for its lost blocks. Leaves f->has_table false if nothing of it is left.
 */
static int find_table(struct files *f)
{
	struct simplefs_fs *fs = f->r->fs;
	struct simplefs_inode *attrs = &fs->attrs;
	u32 ino = attrs->ino;
	struct simplefs_disk_inode disk;
	const struct found *found;
	bool sound = attrs->record_bh && table_scans_clean(f->r);
	struct salvage file;
	int err;

	simplefs_inode_release(attrs);
	err = fsck_read_inode(fs, ino, &disk);
	if (err)
		return err;
	err = fsck_salvage(f->r, ino, &file);
	if (err)
		return err;
	*attrs = disk.valid ? file.inode : (struct simplefs_inode){ .fs = fs, .ino = ino };
	fsck_forget_prealloc(attrs);
	err = fsck_search(f->r, sound, &f->has_table);
	if (!err)
		err = fsck_confirm_found(f->r, file.sound);
	if (!err)
		err = note_found(f->r);
	if (err)
		return err;
	found = xa_load(&f->r->found, FOUND_TABLE);
	f->has_table |= disk.valid && fsck_starts_like_table(fs, &disk);
	if (!f->has_table) {
		/*
		 * The file with the table's inumber is not the table. Set the
		 * table's inumber to 0, which has no record, so that no file is
		 * mistaken for it.
		 */
		*attrs = (struct simplefs_inode){ .fs = fs };
		if (!found)
			return 0;
		err = choose_inumber(fs, ino, &attrs->ino);
		if (err)
			return err;
		fs->super->attrs_ino = cpu_to_le32(attrs->ino);
		f->has_table = true;
	}
	if (!file.sound || !S_ISREG(attrs->mode) || !attrs->links)
		sfs_default_attrs(attrs, SFS_SYSTEM_MODE, 0, 0, f->r->now);
	/* The table must not reach the inodes that the scan has left out. */
	attrs->size = min(max(attrs->size, found ? simplefs_bytes(found->count) : 0),
			  (u64)fs->scan_end * sizeof(struct simplefs_record));
	attrs->size = max(attrs->size, (attrs->ino + 1ULL) * sizeof(struct simplefs_record));
	attrs->size = round_up(attrs->size, SIMPLEFS_BLOCK_SIZE);
	attrs->first_run = min(attrs->first_run, simplefs_end_index(attrs));
	return 0;
}

static int free_inode(struct simplefs_fs *fs, u32 ino)
{
	struct buffer_head *bh;

	if (simplefs_add_credits(fs))
		return -ENOMEM;
	bh = simplefs_read_block(fs, simplefs_table_block(ino));
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	*simplefs_inode_in(bh, ino) = (struct simplefs_disk_inode){ };
	simplefs_dirty(fs, bh);
	brelse(bh);
	simplefs_bitmap_clear(&fs->inodes, ino, ino + 1);
	return 0;
}

/*
 * Decides whether the journal can be kept. If the file with the journal's
 * inumber is recognised as a journal but cannot be kept, frees its inode.
 */
static int find_journal(struct files *f)
{
	struct simplefs_fs *fs = f->r->fs;
	struct simplefs_disk_inode disk;
	struct simplefs_inode *inode;
	struct salvage file;
	int err;

	err = fsck_read_inode(fs, fs->journal_ino, &disk);
	if (!err)
		err = fsck_salvage(f->r, fs->journal_ino, &file);
	if (err || !disk.valid)
		return err;
	inode = &file.inode;
	f->had_journal = (file.sound && inode->mode == SFS_SYSTEM_MODE) ||
			 fsck_starts_like_journal(fs, &disk) ||
			 (disk.ptr[0] == fs->super->journal_start &&
			  inode->size == simplefs_bytes(le32_to_cpu(fs->super->journal_blocks)));
	f->has_journal = !f->new_journal && !fsck_found(f->r, SIMPLEFS_FAULT_JOURNAL) &&
			 f->had_journal && simplefs_is_journal(inode);
	return f->had_journal && !f->has_journal ? free_inode(fs, fs->journal_ino) : 0;
}

/*
 * Rebuilds fs->used from the pointers of all files, and chooses the root. A
 * directory that is its own parent is preferred, and after that the one that
 * the superblock names.
 */
static int survey_files(struct files *f)
{
	struct simplefs_fs *fs = f->r->fs;
	int err, best = 0;

	simplefs_bitmap_destroy(&fs->used);
	for_each_number(ino, &fs->inodes) {
		struct salvage file;
		int score;

		if (f->has_table && ino == fs->attrs.ino)
			continue;
		err = fsck_salvage(f->r, ino, &file);
		if (err)
			return err;
		err = fsck_note_blocks(&f->claims, &file.inode);
		if (err)
			return err;
		if (!S_ISDIR(file.inode.mode))
			continue;
		f->has_directory |= file.inode.size > 0;
		score = 2 * (file.inode.parent == ino) + (ino == fs->root_ino);
		if (score > best) {
			best = score;
			f->root = ino;
		}
	}
	return f->has_table ? fsck_note_blocks(&f->claims, &fs->attrs) : 0;
}

static int write_inode(struct simplefs_inode *inode)
{
	int err = simplefs_add_credits(inode->fs);

	if (!err)
		err = simplefs_inode_attach(inode);
	simplefs_inode_release(inode);
	return err;
}

static int repair_table(struct files *f)
{
	struct simplefs_fs *fs = f->r->fs;
	struct buffer_head *bh;
	u32 ino;
	int err;

	if (!f->has_table) {
		err = choose_inumber(fs, le32_to_cpu(fs->super->attrs_ino), &ino);
		if (err)
			return err;
		return sfs_make_attr_table(fs, ino, f->r->now);
	}
	err = fsck_repair_pointers(&f->claims, &fs->attrs);
	if (err)
		return err;
	err = simplefs_add_credits(fs);
	if (err)
		return err;
	err = simplefs_inode_attach(&fs->attrs);
	if (err)
		return err;
	/*
	 * Make sure that the table has a block for the record slot of its own
	 * inumber. If that were a hole, the scan would take the table's inode
	 * for one that has no record.
	 */
	bh = simplefs_records_get(fs, fs->attrs.ino);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	brelse(bh);
	return 0;
}

static int clear_record(struct simplefs_fs *fs, u32 ino)
{
	struct buffer_head *bh;

	if (simplefs_add_credits(fs))
		return -ENOMEM;
	bh = simplefs_records_read(fs, ino);
	if (IS_ERR_OR_NULL(bh))
		return PTR_ERR(bh);
	memset(simplefs_record_in(bh, ino), 0, sizeof(struct simplefs_record));
	simplefs_dirty(fs, bh);
	brelse(bh);
	return 0;
}

/*
 * Clears the records of free inodes: those that the scan has found, and those in
 * the blocks that are only guessed to be the attribute table's. The latter may
 * belong to files that were deleted long ago.
 */
static int clear_free_records(struct files *f)
{
	const struct found *found = xa_load(&f->r->found, FOUND_TABLE);
	u32 guessed = found && !found->confirmed ? found->count : 0;
	struct simplefs_fs *fs = f->r->fs;
	int err = 0;

	for (u32 ino = 1; ino < guessed * SIMPLEFS_RECORDS_PER_BLOCK && !err; ino++)
		if (found->blocks[ino / SIMPLEFS_RECORDS_PER_BLOCK] &&
		    !simplefs_bitmap_test(&fs->inodes, ino))
			err = clear_record(fs, ino);
	for_each_number(ino, &fs->bad_inodes) {
		if (err || simplefs_bitmap_test(&fs->inodes, ino))
			continue;
		/* find_journal() has freed the inode of a journal that is being replaced. */
		if (ino != fs->journal_ino || !f->had_journal)
			fsck_report(f->r, PROBLEM_RECORD_OF_FREE, ino, simplefs_table_block(ino));
		err = clear_record(fs, ino);
	}
	return err;
}

/*
 * Moves a file out of inode 0, which is reserved on a full image. A later
 * commit empties inode 0, so a crash may duplicate the file but cannot lose it.
 */
static int move_inode_zero(struct files *f, struct simplefs_inode *inode)
{
	struct repair *r = f->r;
	int err = choose_inumber(r->fs, 0, &inode->ino);

	if (err)
		return err;
	fsck_report(r, PROBLEM_INODE_RESERVED, 0, simplefs_table_block(0), .right = inode->ino);
	sfs_default_attrs(inode, S_IFREG | 0600, getuid(), getgid(), r->now);
	return write_inode(inode);
}

/* Returns whether @a and @b would differ on the disk. */
static bool differ(const struct simplefs_inode *a, const struct simplefs_inode *b)
{
	struct simplefs_record recs[2] = { };
	struct simplefs_disk_inode disks[2];

	simplefs_inode_encode(a, &disks[0], a->fs->full && a->ino ? &recs[0] : NULL);
	simplefs_inode_encode(b, &disks[1], b->fs->full && b->ino ? &recs[1] : NULL);
	return memcmp(&disks[0], &disks[1], sizeof(*disks)) != 0 ||
	       memcmp(&recs[0], &recs[1], sizeof(*recs)) != 0;
}

/*
 * Describes the data that a file has lost in the repair of its pointers, if
 * any. @before is its inode before that repair.
 */
static enum problem_id describe_data_loss(const struct claims *c, const struct salvage *file,
					  const struct simplefs_inode *before)
{
	if (c->cleared)
		return LOST_DATA;
	if (file->sound && simplefs_has_sums(before->fs) && before->fs->full && before->ino) {
		if (simplefs_same_sums(&c->old_sums, &before->sums) ||
		    before->first_run == simplefs_end_index(before))
			return NO_PROBLEM;
		return LOST_DATA;
	}
	if (c->had_shared)
		return LOST_BY_SHARING;
	/*
	 * The counts of blocks and of unwritten blocks, compared below, prove
	 * nothing if the inode was damaged. Nor do they if a sound file has a
	 * loss already, which means that its preallocated blocks were freed.
	 */
	if (!file->sound || file->loss)
		return NO_PROBLEM;
	if (file->inode.blocks < before->blocks || file->inode.unwritten != before->unwritten)
		return LOST_DATA;
	return NO_PROBLEM;
}

static int repair_file(struct files *f, struct salvage *file)
{
	struct simplefs_inode *inode = &file->inode, before = *inode;
	int err = fsck_repair_pointers(&f->claims, inode);
	enum problem_id loss = describe_data_loss(&f->claims, file, &before);

	if (!loss)
		loss = f->claims.moved_back ? LOST_MOVE : file->loss;
	if (!err && loss && !(f->has_journal && inode->ino == inode->fs->journal_ino))
		err = fsck_add_loss(f->r, inode->ino, loss);
	if (!err && file->recordless)
		err = fsck_set_bit(&f->r->typeless, inode->ino);
	else if (!err && !file->sound && inode->fs->full && S_ISREG(inode->mode))
		err = fsck_add_doubt(f->r, inode->ino, DOUBTED_CHANGE);
	if (err)
		return err;
	if (file->garbage && !f->claims.end && !S_ISDIR(inode->mode))
		return free_inode(inode->fs, inode->ino);
	/* A damaged file was only assumed to be a clone. It stays one if it has to. */
	if (!file->sound && !f->claims.had_cloned && !f->claims.had_shared)
		inode->may_share = false;
	if (file->size_unknown)
		inode->size = simplefs_bytes(f->claims.end);
	if (f->root && inode->ino == f->root) {
		inode->links = max(inode->links, 2);
		inode->parent = f->root;
	}
	if (inode->fs->full && !inode->ino && inode->size)
		return move_inode_zero(f, inode);
	return file->sound && !differ(&before, inode) ? 0 : write_inode(inode);
}

/*
 * A shared block stays with the first file that claims it. So the journal goes
 * first, since it must not move, and the other files by how far they are trusted.
 */
enum turn { TURN_JOURNAL, TURN_SOUND, TURN_WRONG_SUMS, TURN_DAMAGED, NTURNS };

static enum turn turn_of(struct files *f, const struct salvage *file)
{
	u32 ino = file->inode.ino;

	if (f->has_journal && ino == f->r->fs->journal_ino)
		return TURN_JOURNAL;
	if (!file->sound)
		return TURN_DAMAGED;
	return simplefs_bitmap_test(&f->claims.suspects, ino) ? TURN_WRONG_SUMS : TURN_SOUND;
}

/* Repairs the files in @todo, each in its turn. */
static int repair_each(struct files *f, struct simplefs_bitmap *todo)
{
	struct simplefs_fs *fs = f->r->fs;
	struct salvage file;
	int err = 0;

	for (enum turn turn = 0; turn < NTURNS; turn++) {
		for_each_number(ino, todo) {
			if (turn == TURN_JOURNAL && ino != fs->journal_ino)
				continue;
			err = fsck_salvage(f->r, ino, &file);
			if (!err && turn_of(f, &file) <= turn) {
				simplefs_bitmap_clear(todo, ino, ino + 1);
				err = repair_file(f, &file);
			}
			if (err)
				return err;
		}
	}
	return 0;
}

/*
 * Allocates the blocks of a new journal, @run, and starts an empty log in them.
 */
static int place_journal(struct files *f, struct simplefs_extent *run)
{
	struct simplefs_fs *fs = f->r->fs;
	int err = sfs_place_journal(fs, run);

	if (!err && f->r->fallback == FALLBACK_MIN_JOURNAL) {
		simplefs_unalloc(fs, run->block + SIMPLEFS_JOURNAL_MIN,
				 run->len - SIMPLEFS_JOURNAL_MIN);
		run->len = SIMPLEFS_JOURNAL_MIN;
	}
	if (err)
		return err;
	err = simplefs_log_open(fs, run->block, run->len);
	if (err)
		return err;
	return simplefs_log_reset(fs);
}

/* Creates the journal's inode and the root directory, if they are missing. */
static int make_missing(struct files *f, const struct simplefs_extent *run)
{
	struct simplefs_fs *fs = f->r->fs;
	struct simplefs_inode root = { };
	u32 ino;
	int err;

	if (!f->has_journal) {
		err = choose_inumber(fs, fs->journal_ino, &ino);
		if (err)
			return err;
		err = sfs_make_journal(fs, ino, run, f->r->now);
		if (err)
			return err;
	}
	if (f->root) {
		fs->super->root_ino = cpu_to_le32(f->root);
		return 0;
	}
	err = choose_inumber(fs, fs->root_ino, &ino);
	if (err)
		return err;
	err = sfs_make_root(fs, &root, ino, getuid(), getgid(), f->r->now);
	simplefs_inode_release(&root);
	return err ? err : fsck_add_loss(f->r, ino, LOST_ROOT);
}

/*
 * Zeroes @block, the header of a journal that has been replaced, unless it is in
 * use again. A later search could take its copy of the superblock for current.
 */
static int erase_old_header(struct files *f, u32 block)
{
	struct simplefs_fs *fs = f->r->fs;

	if (!f->had_journal || !simplefs_in_data(fs, block, 1) ||
	    simplefs_bitmap_test(&fs->used, block))
		return 0;
	return shim_zero(fs->sb->disk, block, 1);
}

static int repair_full(struct files *f, struct simplefs_bitmap *todo)
{
	struct simplefs_fs *fs = f->r->fs;
	u32 old_header = le32_to_cpu(fs->super->journal_start);
	struct simplefs_extent run = { };
	int err;

	if (!f->has_journal) {
		err = place_journal(f, &run);
		if (err)
			return err;
	}
	err = repair_table(f);
	if (!err)
		err = clear_free_records(f);
	if (err)
		return err;
	err = repair_each(f, todo);
	if (err)
		return err;
	err = make_missing(f, &run);
	if (err)
		return err;

	/*
	 * Write the superblock before the inodes. Otherwise an interrupted
	 * repair could leave it naming as a system file an inode that is now an
	 * ordinary one.
	 */
	err = fsck_write_super(fs);
	if (err)
		return err;
	err = fsck_commit_in_place(fs);
	if (err)
		return err;
	err = erase_old_header(f, old_header);
	if (err)
		return err;
	err = write_inode(&(struct simplefs_inode){ .fs = fs });
	if (err)
		return err;
	return fsck_commit_in_place(fs);
}

/*
 * Makes the image bare, as a course tool's format has left it. Damage that takes
 * the first inodes looks the same, and the inodes that are left may then be stale.
 */
static int accept_reformat(struct repair *r)
{
	fsck_report(r, PROBLEM_REFORMATTED, SIMPLEFS_NO_INO, 0);
	for_each_number(ino, &r->fs->inodes) {
		int err = fsck_add_doubt(r, ino, DOUBTED_ORIGIN);

		if (err)
			return err;
	}
	return fsck_make_bare(r);
}

static int repair_all(struct files *f, struct simplefs_bitmap *todo)
{
	struct simplefs_fs *fs = f->r->fs;
	int err = 0;

	/*
	 * The scan clears fs->full if the root or the attribute table is
	 * missing. This pass can recreate both, so it sets the flag again.
	 */
	fs->full = fs->extended;
	if (fs->full) {
		fs->root_ino = le32_to_cpu(fs->super->root_ino);
		err = find_table(f);
		/* The records may have been out of reach until now. */
		if (!err && f->has_table)
			err = min(fsck_allow_sharing(f->r), 0);
		if (!err)
			err = find_journal(f);
	}
	if (!err)
		err = survey_files(f);
	for_each_number(ino, &fs->inodes)
		if (!err && (!f->has_table || ino != fs->attrs.ino))
			err = fsck_set_bit(todo, ino);
	if (err)
		return err;

	if (!fs->full) {
		err = repair_each(f, todo);
		return fsck_changed(err ? err : fsck_commit_in_place(fs));
	}
	if (f->has_table || f->had_journal || f->has_directory)
		return fsck_changed(repair_full(f, todo));
	return accept_reformat(f->r);
}

int fsck_repair_files(struct repair *r, bool new_journal)
{
	struct files f = { .r = r, .claims.r = r, .new_journal = new_journal };
	struct simplefs_bitmap todo;
	int err = fsck_make_writable(r);

	if (err)
		return err;
	/*
	 * The core must not commit in the middle of this pass, and
	 * simplefs_begin() might. So the pass does not call that again. Before
	 * each change it calls only simplefs_add_credits(), which allocates the
	 * memory for tracking the changed blocks.
	 */
	simplefs_bitmap_init(&todo);
	err = repair_all(&f, &todo);
	simplefs_bitmap_destroy(&todo);
	fsck_claims_destroy(&f.claims);
	return err;
}

int fsck_pass_files(struct repair *r)
{
	int ret = r->fs->attrs.record_bh ? fsck_allow_sharing(r) : 0;

	if (!ret)
		ret = fsck_report_faults(r);
	if (!ret)
		ret = fsck_repair_files(r, false);
	return ret == -ENOSPC ? fsck_make_room(r) : ret;
}
