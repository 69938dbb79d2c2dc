// SPDX-License-Identifier: GPL-2.0
/*
 * The pass that repairs names. It runs once the scan finds nothing wrong, and
 * leaves one tree that holds every file, with the right types and link counts.
 *
 * A directory belongs to the parent that its record names, if that parent lists
 * it. Any other entry for the directory is called a stray. Strays are kept or
 * removed only after all entries have been seen.
 */
#include "repair.h"

/* What this pass knows of one inode. */
struct file {
	u32 links, dotdot;	/* the link count and the parent in its record */
	u32 parent;		/* the parent that this pass has chosen */
	/*
	 * How many entries that name this inode have been counted, and how many
	 * subdirectories have been counted in it.
	 */
	u32 names, subdirs;
	/*
	 * For a directory, another that lists it but is not its parent, or 0.
	 */
	u32 stray;
	/*
	 * The directory from which break_loop() first reached this one, or 0.
	 */
	u32 visitor;
	/*
	 * The file's type, as a directory entry gives it. It is 0 for a free
	 * inode, the journal and the attribute table.
	 */
	u8 type;
	bool has_contents;	/* it is a directory or a link, or has an xattr block */
	bool has_entries;
};

struct tree {
	struct repair *r;
	struct file *files;
	u32 count;
	bool parents_chosen;	/* from now on, stray entries are removed */
	bool has_strays;
	bool needs_files;	/* there is damage that only files.c can repair */
	bool retyped;		/* a file's type has changed, so the counts are stale */
	struct lost lost;

	/*
	 * The directory being listed, and why its listing stopped at an entry.
	 */
	struct simplefs_inode dir;
	int err;
	/* Why the entry must be removed, or NULL if only its type is wrong. */
	const char *why;
	bool stopped;
};

static bool is_dir(const struct file *file)
{
	return file->type == simplefs_dirent_type(S_IFDIR);
}

/*
 * Saves a file's link count, parent and type in r->files. The scan calls this
 * for each file, which avoids reading every record a second time.
 */
void fsck_note_file(struct simplefs_fs *fs, const struct simplefs_inode *inode)
{
	struct repair *r = fsck_repair_of(fs);

	if (!r->files)
		r->files = kvcalloc(simplefs_high_water(fs), sizeof(*r->files), GFP_KERNEL);
	if (!r->files)
		r->files = ERR_PTR(-ENOMEM);
	if (IS_ERR(r->files))
		return;
	r->files[inode->ino] = (struct file){
		.links = inode->links, .dotdot = inode->parent, .parent = inode->parent,
		.type = simplefs_is_system(fs, inode->ino) ? 0 : simplefs_dirent_type(inode->mode),
		.has_contents = S_ISDIR(inode->mode) || S_ISLNK(inode->mode) || inode->xattr,
	};
}

/*
 * Returns whether the entry at @pos is hidden by another entry with the same
 * @name. A lookup finds only one of them, so the others are useless.
 */
static bool is_hidden(struct tree *t, const struct qstr *name, u64 pos)
{
	struct simplefs_entry entry;
	bool hidden;

	t->err = simplefs_dir_find(&t->dir, name, &entry);
	if (t->err)
		return true;
	hidden = pos != simplefs_bytes(entry.index) + ((char *)entry.de - entry.bh->b_data);
	brelse(entry.bh);
	return hidden;
}

/*
 * Returns why the entry for @ino at @pos must be removed, or NULL if it can
 * stay.
 */
static const char *why_remove(struct tree *t, const struct qstr *name, u32 ino, u64 pos)
{
	struct simplefs_fs *fs = t->r->fs;
	struct file *file;

	if (!simplefs_bitmap_test(&fs->inodes, ino))
		return "which is free";
	if (simplefs_is_system(fs, ino) || ino == fs->root_ino)
		return "which is reserved";
	if (is_hidden(t, name, pos))
		return "but another entry has the same name";
	file = &t->files[ino];
	if (is_dir(file) && (file->parent == t->dir.ino ? file->names > 0 : t->parents_chosen))
		return "a directory that belongs elsewhere";
	return NULL;
}

/*
 * Called for each entry of a directory. Counts a good entry, and stops the
 * listing at a bad one, so that the caller can repair it.
 */
static bool check_entry(void *ctx, const struct qstr *name, u32 ino, u8 type, u64 pos)
{
	struct tree *t = ctx;
	struct file *dir = &t->files[t->dir.ino], *file;

	t->why = why_remove(t, name, ino, pos);
	/*
	 * Course tools do not make directory entries. So a file that has an
	 * entry and no record must have lost its record.
	 */
	if (!t->why && simplefs_bitmap_test(&t->r->typeless, ino))
		t->err = fsck_add_loss(t->r, ino, LOST_ATTRIBUTES);
	t->stopped = t->why || type != t->files[ino].type;
	if (t->stopped || t->err)
		return false;
	file = &t->files[ino];
	dir->has_entries = true;
	if (is_dir(file) && file->parent != t->dir.ino) {
		if (!file->stray)
			file->stray = t->dir.ino;
		t->has_strays = true;
	} else {
		file->names++;
		dir->subdirs += is_dir(file);
	}
	return true;
}

/*
 * If @inode has lost its record, gives it the @type that its entry has,
 * provided that its size suits that type. Returns whether it did. The caller
 * has called fsck_begin().
 */
static bool take_type(struct tree *t, struct simplefs_inode *inode, u8 type)
{
	u16 mode = type << 12;
	bool fits = inode->size ? S_ISLNK(mode) && inode->size <= SIMPLEFS_SYMLINK_MAX :
				  S_ISDIR(mode) || S_ISFIFO(mode) || S_ISSOCK(mode);

	if (!simplefs_bitmap_clear(&t->r->typeless, inode->ino, inode->ino + 1) || !fits ||
	    simplefs_has_preallocated(inode))
		return false;
	inode->mode = mode | (S_ISLNK(mode) ? 0777 : S_ISDIR(mode) ? 0700 : 0600);
	inode->may_share = false;
	if (S_ISLNK(mode))
		t->err = sfs_sum_target(inode);
	simplefs_inode_write(inode);
	t->files[inode->ino].type = type;
	/* An earlier entry may have been counted for the file's old type. */
	if (t->files[inode->ino].names)
		t->retyped = true;
	return true;
}

/*
 * Makes @entry and its inode agree on the file's type. The caller has called
 * fsck_begin().
 */
static int repair_type(struct tree *t, struct simplefs_entry *entry, const struct qstr *name)
{
	struct simplefs_inode inode;
	int err = simplefs_inode_read(t->r->fs, &inode, le32_to_cpu(entry->de->ino));

	if (!err) {
		bool taken = take_type(t, &inode, entry->de->type);

		fsck_report(t->r, taken ? PROBLEM_INODE_TYPE : PROBLEM_ENTRY_TYPE, t->dir.ino,
			    entry->bh->b_blocknr, .name = fsck_quote(name), .is = inode.ino);
		simplefs_dir_point(entry, &inode);
		err = t->err;
	}
	simplefs_inode_release(&inode);
	return err;
}

/*
 * Fills @entry for the entry at offset @pos of @dir. A lookup by name supplies
 * the hash, but may find another entry with the same name, so the position is
 * then overwritten.
 */
static int entry_at(struct simplefs_inode *dir, u32 pos, struct simplefs_entry *entry)
{
	struct buffer_head *bh = fsck_read_at(dir, pos >> SIMPLEFS_BLOCK_BITS);
	struct simplefs_dirent *de;
	int err;

	/*
	 * The listing has just read this block, so it is no hole, and only an
	 * I/O error is possible.
	 */
	if (IS_ERR_OR_NULL(bh))
		return -EIO;
	de = (void *)bh->b_data + pos % SIMPLEFS_BLOCK_SIZE;
	err = simplefs_dir_find(dir, &(struct qstr)QSTR_INIT(de->name, de->name_len), entry);
	if (err) {
		brelse(bh);
		return err;
	}
	brelse(entry->bh);
	entry->bh = bh;
	entry->de = de;
	entry->index = pos >> SIMPLEFS_BLOCK_BITS;
	return 0;
}

/*
 * Removes the entry at @pos, or corrects its type. The listing then resumes at
 * the same position.
 */
static int repair_entry(struct tree *t, u64 pos)
{
	struct simplefs_entry entry;
	struct qstr name;
	int err = fsck_begin(t->r);

	if (err)
		return err;
	err = entry_at(&t->dir, pos, &entry);
	if (err)
		goto out;
	name = (struct qstr)QSTR_INIT(entry.de->name, entry.de->name_len);
	if (t->why) {
		u32 ino = le32_to_cpu(entry.de->ino);

		fsck_report(t->r, PROBLEM_ENTRY_WRONG, t->dir.ino, entry.bh->b_blocknr,
			    .name = fsck_quote(&name), .is = ino, .why = t->why);
		if (!simplefs_bitmap_test(&t->r->fs->inodes, ino))
			err = fsck_add_lost_file(t->r, ino, t->dir.ino, &name);
		simplefs_dir_remove(&entry);
	} else {
		err = repair_type(t, &entry, &name);
	}
	brelse(entry.bh);
out:
	simplefs_end(t->r->fs);
	return err;
}

static int read_entries(struct tree *t)
{
	int err = 0;
	u64 pos = 0;

	while (!err) {
		t->stopped = false;
		err = simplefs_dir_list(&t->dir, &pos, check_entry, t);
		if (!err)
			err = t->err;
		if (err || !t->stopped)
			break;
		err = repair_entry(t, pos);
	}
	return err;
}

/*
 * Repairs the contents of file @ino and, for a directory, checks its entries.
 */
static int read_contents(struct tree *t, u32 ino)
{
	struct file *file = &t->files[ino];
	int err;

	if (!file->has_contents || t->needs_files)
		return 0;
	err = simplefs_inode_read(t->r->fs, &t->dir, ino);
	if (!err)
		err = fsck_repair_contents(t->r, &t->dir);
	if (err == FSCK_HAS_HOLE) {
		t->needs_files = true;
		err = 0;
	}
	if (!err && file->type && file->type != simplefs_dirent_type(t->dir.mode)) {
		file->type = simplefs_dirent_type(t->dir.mode);
		t->retyped = true;
	}
	if (!err && is_dir(file) && !t->needs_files)
		err = read_entries(t);
	simplefs_inode_release(&t->dir);
	return err;
}

static int visit_files(struct tree *t, const char *stage, int (*visit)(struct tree *t, u32 ino))
{
	struct fsck *fsck = t->r->fsck;
	int err = 0;

	for_each_number(ino, &t->r->fs->inodes) {
		if (err || ino >= t->count)
			break;
		if (fsck->progress && ino % 1024 == 0)
			fsck->progress(stage, ino, t->count);
		err = visit(t, ino);
	}
	return err;
}

/*
 * If directory @ino is not listed by the parent in its record, chooses as its
 * parent another directory that does list it. If there is none, the parent
 * becomes 0, and @ino later goes to /lost+found.
 */
static int choose_parent(struct tree *t, u32 ino)
{
	struct file *file = &t->files[ino];

	if (is_dir(file) && !file->names)
		file->parent = file->stray;
	return 0;
}

/*
 * Follows the parents upwards from directory @ino. If they lead in a circle,
 * detaches one directory of the circle.
 */
static int break_loop(struct tree *t, u32 ino)
{
	u32 at = ino;

	if (!is_dir(&t->files[ino]))
		return 0;
	for (; at && !t->files[at].visitor; at = t->files[at].parent)
		t->files[at].visitor = ino;
	if (at && t->files[at].visitor == ino) {
		fsck_report(t->r, PROBLEM_DIRECTORY_LOOP, at, simplefs_table_block(at),
			    .is = t->files[at].parent);
		t->files[at].parent = 0;
		t->has_strays = true;
	}
	return 0;
}

static int forget_names(struct tree *t, u32 ino)
{
	t->files[ino].names = 0;
	t->files[ino].subdirs = 0;
	return 0;
}

/* Corrects the link count and the parent of file @ino, if it has a name. */
static int repair_links(struct tree *t, u32 ino)
{
	struct file *file = &t->files[ino];
	bool root = ino == t->r->fs->root_ino;
	u32 links = is_dir(file) ? 2 + file->subdirs : file->names;
	u32 parent = root ? ino : file->parent, block = simplefs_table_block(ino);
	struct simplefs_inode inode;
	int err;

	if ((!file->names && !root) || (links == file->links && parent == file->dotdot))
		return 0;
	err = simplefs_inode_read(t->r->fs, &inode, ino);
	if (!err && inode.links != links)
		fsck_report(t->r, PROBLEM_LINK_COUNT, ino, block, .is = inode.links,
			    .right = links);
	if (!err && inode.parent != parent)
		fsck_report(t->r, PROBLEM_PARENT_WRONG, ino, block, .is = inode.parent,
			    .right = parent);
	if (!err && (inode.links != links || inode.parent != parent)) {
		inode.links = links;
		inode.parent = parent;
		err = fsck_write(t->r, &inode);
	}
	simplefs_inode_release(&inode);
	return err;
}

/*
 * Gives file @ino a name if it has none. The exception is a file whose link
 * count is 0, unless it is a directory that holds entries. Such an orphan is
 * not damage, and is left to be freed.
 */
static int find_lost(struct tree *t, u32 ino)
{
	struct file *file = &t->files[ino];

	if (!file->type || file->names || ino == t->r->fs->root_ino ||
	    (!file->links && !file->has_entries))
		return 0;
	return fsck_reconnect(t->r, &t->lost, ino, file->subdirs);
}

/*
 * Sets the guard magic, which keeps course tools out, if it is missing although
 * such a tool would damage some file. Writing any inode is enough: the core
 * sets that magic before a commit, and keeps it while a file needs it.
 */
static int repair_guard(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	if (!simplefs_must_guard(fs) || fsck_is_guarded(fs))
		return 0;
	fsck_report(r, PROBLEM_FILES_UNGUARDED, SIMPLEFS_NO_INO, 0);
	return fsck_write(r, &fs->attrs);
}

static int repair_tree(struct tree *t)
{
	struct repair *r = t->r;
	u32 root = r->fs->root_ino;
	int err;

	if (t->files[root].dotdot != root) {
		fsck_report(r, PROBLEM_ROOT_PARENT, root, simplefs_table_block(root));
		t->needs_files = true;
	}
	err = repair_guard(r);
	/*
	 * A quick check skips the directories, unless there are orphans. An
	 * orphan may be freed only when it is certain that no entry names it.
	 */
	if (err || (r->quick && !r->fs->orphans.count))
		return err;
	err = visit_files(t, "names", read_contents);
	if (err || t->needs_files || t->retyped)
		return err;
	err = visit_files(t, "loops", choose_parent);
	if (!err)
		err = visit_files(t, "loops", break_loop);
	t->parents_chosen = true;
	if (!err && t->has_strays) {
		err = visit_files(t, "names", forget_names);
		if (!err)
			err = visit_files(t, "names", read_contents);
	}
	if (err)
		return err;
	err = visit_files(t, "links", repair_links);
	if (err)
		return err;
	return visit_files(t, "links", find_lost);
}

/*
 * Commits what this pass has repaired. Then has files.c repair what this pass
 * cannot, or make room if it @ran_out of that.
 */
static int commit_and_go_on(struct tree *t, bool ran_out)
{
	struct repair *r = t->r;
	int ret = simplefs_make_read_only(r->fs);

	if (ret)
		return ret;
	if (ran_out)
		return fsck_make_room(r);
	if (!t->needs_files)
		return FSCK_CHANGED;
	return fsck_pass_files(r);
}

int fsck_pass_tree(struct repair *r)
{
	struct tree t = { .r = r, .files = r->files, .count = simplefs_high_water(r->fs) };
	int err;

	if (IS_ERR(t.files))
		return PTR_ERR(t.files);
	err = repair_tree(&t);
	simplefs_inode_release(&t.lost.dir);
	simplefs_inode_release(&t.lost.root);
	if (err && err != -ENOSPC)
		return err;
	if (!err && !t.needs_files && !fsck_has_changed(r))
		return 0;
	return commit_and_go_on(&t, err == -ENOSPC);
}
