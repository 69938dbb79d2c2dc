/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Layer 0: three in-memory containers, which know nothing of the disk. They do
 * no locking of their own.
 */
#ifndef SIMPLEFS_CONTAINERS_H
#define SIMPLEFS_CONTAINERS_H

#include "platform.h"

/*
 * A set of 32-bit numbers. It is stored as a bitmap in chunks, so that a range
 * with no bit set takes no memory. See bitmap.c.
 */
struct simplefs_bitmap {
	struct xarray chunks;
	u32 count;		/* how many bits are set */
};

void simplefs_bitmap_init(struct simplefs_bitmap *map);
void simplefs_bitmap_destroy(struct simplefs_bitmap *map);
int simplefs_bitmap_set(struct simplefs_bitmap *map, u32 start, u32 end);
u32 simplefs_bitmap_clear(struct simplefs_bitmap *map, u32 start, u32 end);
bool simplefs_bitmap_test(struct simplefs_bitmap *map, u32 bit);
u32 simplefs_bitmap_next_set(struct simplefs_bitmap *map, u32 start, u32 end);
u32 simplefs_bitmap_next_clear(struct simplefs_bitmap *map, u32 start, u32 end);
bool simplefs_bitmap_test_run(struct simplefs_bitmap *map, u32 start, u32 *len);

/* A counter for each 32-bit number. Those that are 0 take no memory. */
struct simplefs_counts {
	struct simplefs_bitmap nonzero;
	struct xarray excess;	/* arrays of the counters' values less 1 */
};

void simplefs_counts_init(struct simplefs_counts *counts);
void simplefs_counts_destroy(struct simplefs_counts *counts);
u64 simplefs_counts_get(struct simplefs_counts *counts, u32 n);
int simplefs_counts_add(struct simplefs_counts *counts, u32 start, u32 end);
void simplefs_counts_sub(struct simplefs_counts *counts, u32 start, u32 end);

/*
 * A directory's index, which finds a name or free space without reading the
 * whole directory. It lives as long as the cached inode. See index.c.
 */
struct simplefs_index {
	/* Maps name hashes to entry positions. A @pos of 0 is an empty slot. */
	struct simplefs_slot {
		u32 hash, pos;
	} *slots;
	u32 nslots, count;

	u16 *gaps;		/* for each block, its largest free space */
	u32 ngaps;		/* the capacity of @gaps */
	/* How many blocks of the directory could not be read into the index. */
	u32 unread;
	u32 first_gap;		/* the block where a search for space starts */
};

void simplefs_index_free(struct simplefs_index *index);
int simplefs_index_reserve(struct simplefs_index *index, u32 blocks);
void simplefs_index_add(struct simplefs_index *index, u32 hash, u32 pos);
void simplefs_index_remove(struct simplefs_index *index, u32 hash, u32 pos);
u32 simplefs_index_next(const struct simplefs_index *index, u32 hash, u32 *probe);

#endif
