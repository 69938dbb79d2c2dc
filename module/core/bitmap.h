/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of 32-bit numbers, kept as a bitmap in chunks so that an empty stretch
 * costs no memory. Ranges are half-open. The caller does the locking.
 */
#ifndef SIMPLEFS_BITMAP_H
#define SIMPLEFS_BITMAP_H

#include "platform.h"

struct simplefs_bitmap {
	struct xarray chunks;
	u32 count;		/* of set bits */
};

void simplefs_bitmap_init(struct simplefs_bitmap *map);
/* Leaves the map empty and usable. */
void simplefs_bitmap_destroy(struct simplefs_bitmap *map);
/* On -ENOMEM the map is as it was. */
int simplefs_bitmap_set(struct simplefs_bitmap *map, u32 start, u32 end);
/* Returns how many of the bits were set. */
u32 simplefs_bitmap_clear(struct simplefs_bitmap *map, u32 start, u32 end);
bool simplefs_bitmap_test(struct simplefs_bitmap *map, u32 bit);
/* These two return @end if there is no such bit. */
u32 simplefs_bitmap_next_set(struct simplefs_bitmap *map, u32 start, u32 end);
u32 simplefs_bitmap_next_clear(struct simplefs_bitmap *map, u32 start, u32 end);

#endif
