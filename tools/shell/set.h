/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of block numbers or inumbers. A zeroed structure is an empty set.
 */
#ifndef SET_H
#define SET_H

#include <stdbool.h>
#include <stdint.h>

struct set {
	uint64_t **chunks;
	uint32_t nchunks;
	uint32_t count;		/* the number of members */
};

void set_add(struct set *set, uint32_t first, uint32_t len);
bool set_has(const struct set *set, uint32_t number);
/*
 * Returns the lowest member that is at least @from and below @end, or else
 * @end.
 */
uint32_t set_next(const struct set *set, uint32_t from, uint32_t end);
/* The same for the lowest number that is not a member. */
uint32_t set_next_absent(const struct set *set, uint32_t from, uint32_t end);
void set_free(struct set *set);

#endif
