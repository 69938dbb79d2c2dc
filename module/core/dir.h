/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Directory entries, and the index that finds them. name.c builds on these.
 */
#ifndef SIMPLEFS_DIR_H
#define SIMPLEFS_DIR_H

#include "core.h"

/* What is known of a directory without reading it. It goes with the cached inode. */
struct simplefs_index {
	/* An open hash table of the entries' positions. No entry is at 0. */
	struct simplefs_slot {
		u32 hash, pos;
	} *slots;
	u32 nslots, count;

	u16 *gaps;		/* the longest in each block */
	u32 ngaps;		/* allocated */
	u32 first_gap;		/* the block where the search for one starts */
};

/* index.c */
void simplefs_index_free(struct simplefs_index *index);
/* Makes sure of room for one more name and for @blocks blocks. */
int simplefs_index_reserve(struct simplefs_index *index, u32 blocks);
void simplefs_index_add(struct simplefs_index *index, u32 hash, u32 pos);
void simplefs_index_remove(struct simplefs_index *index, u32 hash, u32 pos);
/* The next position with @hash, or 0. Start *@probe at @hash. */
u32 simplefs_index_next(const struct simplefs_index *index, u32 hash, u32 *probe);

/* An entry, or the place for one. The caller releases @bh. */
struct simplefs_entry {
	struct simplefs_inode *dir;
	struct buffer_head *bh;
	struct simplefs_dirent *de;
	u32 index;		/* of the block */
	u32 hash;
};

static inline u8 simplefs_dirent_type(u16 mode)
{
	return mode >> 12;
}

/* dir.c. Only those that return an error can fail. */
const char *simplefs_dir_check(const void *data);
int simplefs_dir_list(struct simplefs_inode *dir, u64 *pos, simplefs_emit_t emit, void *ctx);
/* -ENOTEMPTY if @dir has an entry. */
int simplefs_dir_empty(struct simplefs_inode *dir);
int simplefs_dir_find(struct simplefs_inode *dir, const struct qstr *name,
		      struct simplefs_entry *entry);
/* The entry that a listing gave at @pos, which a look-up may miss on a damaged image. */
int simplefs_dir_entry_at(struct simplefs_inode *dir, u32 pos, struct simplefs_entry *entry);
/* Finds a gap for @name, adding an empty block if it must. */
int simplefs_dir_find_gap(struct simplefs_inode *dir, const struct qstr *name,
			  struct simplefs_entry *entry);
void simplefs_dir_insert(struct simplefs_entry *gap, const struct qstr *name,
			 const struct simplefs_inode *inode);
void simplefs_dir_point(struct simplefs_entry *entry, const struct simplefs_inode *inode);
/* Also releases empty blocks at the directory's end. */
void simplefs_dir_remove(struct simplefs_entry *entry);

#endif
