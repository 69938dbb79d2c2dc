/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Layer 5, names: directories, and the operations that add, remove and move
 * names.
 */
#ifndef SIMPLEFS_NAMES_H
#define SIMPLEFS_NAMES_H

#include "files.h"

/*
 * Receives one entry of a directory listing, and the position @pos of that
 * entry. Returns false to stop the listing without consuming the entry.
 */
typedef bool (*simplefs_emit_t)(void *ctx, const struct qstr *name, u32 ino, u8 type, u64 pos);

/* A directory entry, or the place for a new one. The caller releases @bh. */
struct simplefs_entry {
	struct simplefs_inode *dir;
	struct buffer_head *bh;
	struct simplefs_dirent *de;
	u32 index;		/* which block of the directory @bh is */
	u32 hash;
};

static inline u8 simplefs_dirent_type(u16 mode)
{
	return mode >> 12;
}

/* dir.c: the entries in a directory's blocks. */
const char *simplefs_dir_check(const void *data);
int simplefs_dir_list(struct simplefs_inode *dir, u64 *pos, simplefs_emit_t emit, void *ctx);
void simplefs_dir_prepare(struct simplefs_inode *dir);
void simplefs_dir_prepare_add(struct simplefs_inode *dir);
int simplefs_dir_empty(struct simplefs_inode *dir);
int simplefs_dir_find(struct simplefs_inode *dir, const struct qstr *name,
		      struct simplefs_entry *entry);

/* These four change a directory, and so need an operation. */
int simplefs_dir_find_gap(struct simplefs_inode *dir, const struct qstr *name,
			  struct simplefs_entry *entry);
void simplefs_dir_insert(struct simplefs_entry *gap, const struct qstr *name,
			 const struct simplefs_inode *inode);
void simplefs_dir_point(struct simplefs_entry *entry, const struct simplefs_inode *inode);
void simplefs_dir_remove(struct simplefs_entry *entry);

/* name.c: names, with their link counts and times. */
u32 simplefs_name_to_ino(const struct simplefs_fs *fs, const struct qstr *name);

/*
 * For these three, the caller keeps @dir from changing, as its i_rwsem does,
 * and does not hold fs->lock.
 */
int simplefs_name_lookup(struct simplefs_inode *dir, const struct qstr *name, u32 *ino);
int simplefs_name_verify(struct simplefs_inode *dir, struct simplefs_inode *inode);
int simplefs_name_list(struct simplefs_inode *dir, u64 *pos, simplefs_emit_t emit, void *ctx);

/*
 * The remaining functions need an operation. They update link counts, "..",
 * ctime and mtime, and check for -ENOTEMPTY. The caller has already looked the
 * names up, and has checked file types, directory loops and permissions.
 */
int simplefs_name_add(struct simplefs_inode *dir, const struct qstr *name,
		      struct simplefs_inode *inode, struct timespec64 now);
int simplefs_name_remove(struct simplefs_inode *dir, const struct qstr *name,
			 struct simplefs_inode *inode, struct timespec64 now);

/* The arguments of a rename. */
struct simplefs_move {
	struct simplefs_inode *old_dir, *new_dir;
	const struct qstr *old_name, *new_name;
	struct simplefs_inode *source;
	/* The file that has @new_name before the rename, or NULL. */
	struct simplefs_inode *target;
	/*
	 * The file that gets @old_name: @target in an exchange, a whiteout, or
	 * NULL in a plain rename.
	 */
	struct simplefs_inode *replacement;
};

int simplefs_name_move(const struct simplefs_move *move, struct timespec64 now);

#endif
