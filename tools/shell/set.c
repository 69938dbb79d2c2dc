// SPDX-License-Identifier: GPL-2.0
/*
 * A set is a bitmap in chunks that are allocated on first use, so that the
 * empty part of a large disk costs neither memory nor time.
 */
#include "set.h"
#include "shell.h"

#define WORD_BITS	64U
#define CHUNK_WORDS	4096U
#define CHUNK_BITS	(CHUNK_WORDS * WORD_BITS)

/*
 * Returns the word that holds the bit of @number, or NULL if its chunk is not
 * allocated.
 */
static uint64_t *find_word(const struct set *set, uint32_t number)
{
	uint32_t chunk = number / CHUNK_BITS;

	if (chunk >= set->nchunks || !set->chunks[chunk])
		return NULL;
	return &set->chunks[chunk][number % CHUNK_BITS / WORD_BITS];
}

static uint64_t *make_word(struct set *set, uint32_t number)
{
	uint32_t chunk = number / CHUNK_BITS;

	if (chunk >= set->nchunks) {
		set->chunks = must(reallocarray(set->chunks, chunk + 1, sizeof(*set->chunks)));
		while (set->nchunks <= chunk)
			set->chunks[set->nchunks++] = NULL;
	}
	if (!set->chunks[chunk])
		set->chunks[chunk] = must(calloc(CHUNK_WORDS, sizeof(uint64_t)));
	return find_word(set, number);
}

void set_add(struct set *set, uint32_t first, uint32_t len)
{
	while (len) {
		uint32_t shift = first % WORD_BITS, n = MIN(len, WORD_BITS - shift);
		uint64_t bits = UINT64_MAX >> (WORD_BITS - n) << shift;
		uint64_t *word = make_word(set, first);

		set->count += __builtin_popcountll(bits & ~*word);
		*word |= bits;
		first += n;
		len -= n;
	}
}

bool set_has(const struct set *set, uint32_t number)
{
	const uint64_t *word = find_word(set, number);

	return word && (*word >> number % WORD_BITS & 1);
}

uint32_t set_next(const struct set *set, uint32_t from, uint32_t end)
{
	uint64_t at = from;

	while (at < end) {
		const uint64_t *word = find_word(set, at);
		uint64_t bits = word ? *word >> at % WORD_BITS : 0;
		uint32_t step = word ? WORD_BITS : CHUNK_BITS;

		if (bits)
			return MIN(at + __builtin_ctzll(bits), end);
		at += step - at % step;
	}
	return end;
}

uint32_t set_next_absent(const struct set *set, uint32_t from, uint32_t end)
{
	for (uint64_t at = from; at < end; at += WORD_BITS - at % WORD_BITS) {
		const uint64_t *word = find_word(set, at);
		uint64_t gaps = word ? ~*word >> at % WORD_BITS : 1;

		if (gaps)
			return MIN(at + __builtin_ctzll(gaps), end);
	}
	return end;
}

void set_free(struct set *set)
{
	for (uint32_t i = 0; i < set->nchunks; i++)
		free(set->chunks[i]);
	free(set->chunks);
	*set = (struct set){ };
}
