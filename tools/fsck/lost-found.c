// SPDX-License-Identifier: GPL-2.0
/*
 * Gives each file that no directory entry names the name "#INUMBER" in
 * /lost+found.
 */
#include "repair.h"

static const struct qstr lost_found = QSTR_INIT("lost+found", sizeof("lost+found") - 1);

/* Creates /lost+found. The caller has called fsck_begin(). */
static int make_lost_found(struct repair *r, struct lost *lost)
{
	struct simplefs_inode *dir = &lost->dir, *root = &lost->root;
	int err;

	sfs_default_attrs(dir, S_IFDIR | 0700, root->uid, root->gid, r->now);
	err = simplefs_inode_create(r->fs, dir, SIMPLEFS_NO_INO);
	if (err)
		return err;
	err = simplefs_name_add(root, &lost_found, dir, r->now);
	if (err)
		simplefs_inode_delete(dir);
	return err;
}

/*
 * Finds the inumber of @name in @dir. The caller has called fsck_begin() and so
 * holds fs->lock, which simplefs_name_lookup() would take again.
 */
static int look_up(struct simplefs_inode *dir, const struct qstr *name, u32 *ino)
{
	struct simplefs_entry entry;
	int err = simplefs_dir_find(dir, name, &entry);

	if (err)
		return err;
	*ino = le32_to_cpu(entry.de->ino);
	brelse(entry.bh);
	return 0;
}

/*
 * Reads the root and /lost+found into @lost, and creates the latter if needed.
 * If there can be no such directory, sets lost->dir.links to 0. The caller has
 * called fsck_begin().
 */
static int open_lost_found(struct repair *r, struct lost *lost)
{
	u32 ino;
	int err;

	err = simplefs_inode_read(r->fs, &lost->root, r->fs->root_ino);
	if (!err)
		err = look_up(&lost->root, &lost_found, &ino);
	if (!err)
		err = simplefs_inode_read(r->fs, &lost->dir, ino);
	if (err == -ENOENT)
		err = simplefs_available(r->fs) ? make_lost_found(r, lost) : -ENOSPC;
	if (err || !S_ISDIR(lost->dir.mode))
		lost->dir.links = 0;
	return err == -ENOSPC ? 0 : err;
}

/*
 * Adds @inode to @dir as "#INUMBER", with a suffix if that name is taken. The
 * caller has called fsck_begin().
 */
static int give_name(struct repair *r, struct simplefs_inode *dir, struct simplefs_inode *inode)
{
	char text[sizeof("#4294967295.4294967295")];
	char path[sizeof("/lost+found/") + sizeof(text)];
	struct qstr name = QSTR_INIT(text, snprintf(text, sizeof(text), "#%u", inode->ino));
	u32 other;
	int err;

	for (u32 n = 2; !(err = look_up(dir, &name, &other)); n++)
		name.len = snprintf(text, sizeof(text), "#%u.%u", inode->ino, n);
	if (err == -ENOENT)
		err = simplefs_name_add(dir, &name, inode, r->now);
	if (err)
		return err;
	snprintf(path, sizeof(path), "%s/%s", dir->ino == r->fs->root_ino ? "" : "/lost+found",
		 text);
	fsck_report(r, PROBLEM_NAMELESS, inode->ino, simplefs_table_block(inode->ino),
		    .why = S_ISDIR(inode->mode) ? "directory" : "file", .name = path);
	return 0;
}

int fsck_reconnect(struct repair *r, struct lost *lost, u32 ino, u32 subdirs)
{
	struct simplefs_inode inode = { };
	int err;

	/*
	 * A record with neither an inode nor a name may be the stale one of a
	 * deleted file, whose blocks now hold another file's data.
	 */
	err = simplefs_bitmap_test(&r->derived, ino) ? fsck_distrust(r, ino) : 0;
	if (err)
		return err;
	err = fsck_begin(r);
	if (err)
		return err;
	err = lost->root.fs ? 0 : open_lost_found(r, lost);
	simplefs_end(r->fs);
	if (err)
		return err;
	err = fsck_begin(r);
	if (err)
		return err;

	/*
	 * Forget that the file had no record. Otherwise a later round would
	 * take the new entry as evidence that it once had one, and report its
	 * attributes as lost.
	 */
	if (simplefs_bitmap_clear(&r->typeless, ino, ino + 1))
		err = fsck_add_doubt(r, ino, DOUBTED_ORIGIN);
	if (!err)
		err = simplefs_inode_read(r->fs, &inode, ino);
	if (!err) {
		inode.links = subdirs;
		err = lost->dir.links ? give_name(r, &lost->dir, &inode) : -ENOSPC;
		if (err == -ENOSPC)
			err = give_name(r, &lost->root, &inode);
	}
	simplefs_inode_release(&inode);
	simplefs_end(r->fs);
	return err;
}
