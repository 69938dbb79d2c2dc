// SPDX-License-Identifier: GPL-2.0
/*
 * A sparse bitmap: an xarray of fixed-size chunks. A chunk is allocated when
 * one of its bits is first set, and freed when its last bit is cleared.
 */
#include "containers.h"

#define CHUNK_BITS	1024U

struct chunk {
	DECLARE_BITMAP(bits, CHUNK_BITS);
	u32 count;
};

enum bit_value { BIT_CLEAR, BIT_SET };

/*
 * Returns the first bit from @start up to @end that lies in chunk @nr and has
 * @value, or @end if there is none.
 */
static u32 chunk_find(struct chunk *chunk, unsigned long nr, u32 start, u32 end,
		      enum bit_value value)
{
	u32 base = nr * CHUNK_BITS;
	u32 from = max(start, base) - base;
	u32 to = min(end - base, CHUNK_BITS);
	u32 bit;

	if (value == BIT_SET)
		bit = find_next_bit(chunk->bits, to, from);
	else
		bit = find_next_zero_bit(chunk->bits, to, from);
	return bit < to ? base + bit : end;
}

/*
 * Gives @value to the bits from @start up to @end that lie in chunk @nr.
 * Returns how many bits changed.
 */
static u32 chunk_fill(struct chunk *chunk, unsigned long nr, u32 start, u32 end,
		      enum bit_value value)
{
	enum bit_value other = value == BIT_SET ? BIT_CLEAR : BIT_SET;
	u32 changed = 0;

	end = min_t(u64, end, (nr + 1ULL) * CHUNK_BITS);
	for (;;) {
		u32 len;

		start = chunk_find(chunk, nr, start, end, other);
		if (start >= end)
			return changed;
		len = chunk_find(chunk, nr, start, end, value) - start;
		if (value == BIT_SET) {
			bitmap_set(chunk->bits, start % CHUNK_BITS, len);
			chunk->count += len;
		} else {
			bitmap_clear(chunk->bits, start % CHUNK_BITS, len);
			chunk->count -= len;
		}
		changed += len;
		start += len;
	}
}

void simplefs_bitmap_init(struct simplefs_bitmap *map)
{
	xa_init(&map->chunks);
	map->count = 0;
}

/* Frees all chunks, leaving @map empty and usable. Safe on a zeroed map. */
void simplefs_bitmap_destroy(struct simplefs_bitmap *map)
{
	struct chunk *chunk;
	unsigned long nr;

	if (xa_empty(&map->chunks))
		return;
	xa_for_each(&map->chunks, nr, chunk)
		kfree(chunk);
	xa_destroy(&map->chunks);
	map->count = 0;
}

/*
 * Sets the bits from @start up to @end. All chunks are allocated first, so no
 * bit has changed if this returns -ENOMEM.
 */
int simplefs_bitmap_set(struct simplefs_bitmap *map, u32 start, u32 end)
{
	unsigned long nr, last = (end - 1) / CHUNK_BITS;
	struct chunk *chunk;

	if (start >= end)
		return 0;
	for (nr = start / CHUNK_BITS; nr <= last; nr++) {
		if (xa_load(&map->chunks, nr))
			continue;
		chunk = kzalloc(sizeof(*chunk), GFP_NOFS);
		if (!chunk || xa_err(xa_store(&map->chunks, nr, chunk, GFP_NOFS))) {
			kfree(chunk);
			return -ENOMEM;
		}
	}
	for (nr = start / CHUNK_BITS; nr <= last; nr++)
		map->count += chunk_fill(xa_load(&map->chunks, nr), nr, start, end, BIT_SET);
	return 0;
}

/* Clears the bits from @start up to @end. Returns how many had been set. */
u32 simplefs_bitmap_clear(struct simplefs_bitmap *map, u32 start, u32 end)
{
	unsigned long last = (end - 1) / CHUNK_BITS;
	u32 cleared = 0;

	if (start >= end)
		return 0;
	for (unsigned long nr = start / CHUNK_BITS; nr <= last && cleared < map->count; nr++) {
		struct chunk *chunk = xa_find(&map->chunks, &nr, last, XA_PRESENT);

		if (!chunk)
			break;
		cleared += chunk_fill(chunk, nr, start, end, BIT_CLEAR);
		if (!chunk->count)
			kfree(xa_erase(&map->chunks, nr));
	}
	map->count -= cleared;
	return cleared;
}

bool simplefs_bitmap_test(struct simplefs_bitmap *map, u32 bit)
{
	struct chunk *chunk;

	if (!map->count)
		return false;
	chunk = xa_load(&map->chunks, bit / CHUNK_BITS);
	return chunk && test_bit(bit % CHUNK_BITS, chunk->bits);
}

/* Returns the first set bit from @start up to @end, or @end if none is. */
u32 simplefs_bitmap_next_set(struct simplefs_bitmap *map, u32 start, u32 end)
{
	unsigned long last = (end - 1) / CHUNK_BITS;

	if (start >= end || !map->count)
		return end;
	for (unsigned long nr = start / CHUNK_BITS; nr <= last; nr++) {
		struct chunk *chunk = xa_find(&map->chunks, &nr, last, XA_PRESENT);
		u32 bit;

		if (!chunk)
			break;
		bit = chunk_find(chunk, nr, start, end, BIT_SET);
		if (bit < end)
			return bit;
	}
	return end;
}

/* Returns the first clear bit from @start up to @end, or @end if none is. */
u32 simplefs_bitmap_next_clear(struct simplefs_bitmap *map, u32 start, u32 end)
{
	if (start >= end)
		return end;
	for (unsigned long nr = start / CHUNK_BITS; nr <= (end - 1) / CHUNK_BITS; nr++) {
		struct chunk *chunk = xa_load(&map->chunks, nr);
		u32 bit;

		if (!chunk)
			return max_t(u32, start, nr * CHUNK_BITS);
		if (chunk->count == CHUNK_BITS)
			continue;
		bit = chunk_find(chunk, nr, start, end, BIT_CLEAR);
		if (bit < end)
			return bit;
	}
	return end;
}

/*
 * Returns whether bit @start is set, and lowers *@len to the number of bits from
 * there on that have the same value.
 */
bool simplefs_bitmap_test_run(struct simplefs_bitmap *map, u32 start, u32 *len)
{
	bool set = simplefs_bitmap_test(map, start);
	u32 end = start + *len;

	if (set)
		end = simplefs_bitmap_next_clear(map, start + 1, end);
	else
		end = simplefs_bitmap_next_set(map, start + 1, end);
	*len = end - start;
	return set;
}
