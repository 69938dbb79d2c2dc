// SPDX-License-Identifier: GPL-2.0
/*
 * A sparse array of counters. Most counters are 0 and most of the rest are 1,
 * so a bitmap says which are nonzero, and only the excess over 1 is stored as a
 * number. Lowering a counter therefore never needs memory.
 *
 * A counter that reaches its maximum stays there, so that it cannot fall to 0
 * too early.
 */
#include "containers.h"

#define CHUNK_COUNTERS	1024U
#define CHUNK_BYTES	(CHUNK_COUNTERS * sizeof(u32))

void simplefs_counts_init(struct simplefs_counts *counts)
{
	simplefs_bitmap_init(&counts->nonzero);
	xa_init(&counts->excess);
}

/* Frees all memory, leaving every counter 0. Safe on a zeroed structure. */
void simplefs_counts_destroy(struct simplefs_counts *counts)
{
	unsigned long nr;
	u32 *chunk;

	simplefs_bitmap_destroy(&counts->nonzero);
	if (xa_empty(&counts->excess))
		return;
	xa_for_each(&counts->excess, nr, chunk)
		kfree(chunk);
	xa_destroy(&counts->excess);
}

u64 simplefs_counts_get(struct simplefs_counts *counts, u32 n)
{
	u32 *chunk = xa_load(&counts->excess, n / CHUNK_COUNTERS);

	if (!simplefs_bitmap_test(&counts->nonzero, n))
		return 0;
	return chunk ? 1ULL + chunk[n % CHUNK_COUNTERS] : 1;
}

/* Returns how many of the counters from @start up to @end lie in one chunk. */
static u32 chunk_room(u32 start, u32 end)
{
	return min(end - start, CHUNK_COUNTERS - start % CHUNK_COUNTERS);
}

/* Raises @len counters from @start, which are nonzero and in one chunk. */
static int raise_counters(struct simplefs_counts *counts, u32 start, u32 len)
{
	unsigned long nr = start / CHUNK_COUNTERS;
	u32 *chunk = xa_load(&counts->excess, nr);

	if (!chunk) {
		chunk = kzalloc(CHUNK_BYTES, GFP_NOFS);
		if (!chunk || xa_err(xa_store(&counts->excess, nr, chunk, GFP_NOFS))) {
			kfree(chunk);
			return -ENOMEM;
		}
	}
	chunk += start % CHUNK_COUNTERS;
	for (u32 i = 0; i < len; i++)
		if (chunk[i] != U32_MAX)
			chunk[i]++;
	return 0;
}

/* Lowers @len counters from @start, which are in one chunk. */
static void lower_counters(struct simplefs_counts *counts, u32 start, u32 len)
{
	unsigned long nr = start / CHUNK_COUNTERS;
	u32 *chunk = xa_load(&counts->excess, nr);

	if (!chunk) {
		simplefs_bitmap_clear(&counts->nonzero, start, start + len);
		return;
	}
	for (u32 n = start; n < start + len; n++) {
		u32 *excess = &chunk[n % CHUNK_COUNTERS];

		if (!*excess)
			simplefs_bitmap_clear(&counts->nonzero, n, n + 1);
		else if (*excess != U32_MAX)
			(*excess)--;
	}
	if (!memchr_inv(chunk, 0, CHUNK_BYTES))
		kfree(xa_erase(&counts->excess, nr));
}

/* Subtracts 1 from the counters from @start up to @end, which are nonzero. */
void simplefs_counts_sub(struct simplefs_counts *counts, u32 start, u32 end)
{
	for (u32 len; start < end; start += len) {
		len = chunk_room(start, end);
		lower_counters(counts, start, len);
	}
}

/*
 * Adds 1 to the counters from @start up to @end. None has changed if this
 * returns -ENOMEM.
 */
int simplefs_counts_add(struct simplefs_counts *counts, u32 start, u32 end)
{
	for (u32 n = start, len; n < end; n += len) {
		int err;

		len = chunk_room(n, end);
		if (simplefs_bitmap_test_run(&counts->nonzero, n, &len))
			err = raise_counters(counts, n, len);
		else
			err = simplefs_bitmap_set(&counts->nonzero, n, n + len);
		if (err) {
			simplefs_counts_sub(counts, start, n);
			return err;
		}
	}
	return 0;
}
