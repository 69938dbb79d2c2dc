// SPDX-License-Identifier: GPL-2.0
/*
 * What a race may leave: the file as if the operations had run one after the other,
 * in either order. Where no lock orders them, each byte may follow an order of its own.
 * Once a call has failed, each byte need only be one that the file could have held.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "race.h"

const char *wrong(const char *format, ...)
{
	static char text[200];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return text;
}

static void apply(struct content *file, const struct op *op)
{
	off_t at = op->kind == APPEND ? file->size : op->offset;

	if (!changes_file(op))
		return;
	if (op->kind <= MAPPED_WRITE || op->kind == CLONE_IN)
		memcpy(file->bytes + at, op->data, op->len);
	else if (op->kind == PUNCH || op->kind == ZERO)
		memset(file->bytes + at, 0, op->len);

	if (op->kind == SHRINK || op->kind == GROW)
		file->size = at;
	else if (op->kind != PUNCH && op->kind != MAPPED_WRITE)
		file->size = MAX(file->size, at + op->len);
	memset(file->bytes + file->size, 0, MAX_SIZE - file->size);
}

/* A clone of the file is read as soon as it is made. */
static bool is_read(const struct op *op)
{
	return (op->kind >= READ && op->kind <= MAPPED_READ) || op->kind == CLONE_OUT;
}

static off_t readable(const struct op *op, const struct content *file)
{
	return MAX(0, MIN(op->len, file->size - op->offset));
}

/* A read may leave its buffer past the size as it was, or zero it. */
static bool is_blank(char byte)
{
	return byte == UNREAD || !byte;
}

/* For a read that nothing raced with. */
const char *verify_past_size(const struct op *read)
{
	for (off_t i = read->result; i < read->len; i++)
		if (!is_blank(read->data[i]))
			return wrong("byte %ld, past the size, was read as %hhu",
				     read->offset + i, read->data[i]);
	return NULL;
}

/*
 * A read sees each byte as it was before the other operation, or after it.
 * That holds for all of its buffer, whatever count it returns.
 */
static const char *verify_read(const struct op *op, const struct op *other,
			      const struct content *old)
{
	static struct content new;

	new = *old;
	apply(&new, other);
	/* Mappings share the page, and so what is stored in it past the size. */
	if (op->kind == MAPPED_READ && other->kind == MAPPED_WRITE)
		memcpy(new.bytes + other->offset, other->data, other->len);
	if (op->kind != MAPPED_READ && (op->result < MIN(readable(op, old), readable(op, &new)) ||
					op->result > MAX(readable(op, old), readable(op, &new))))
		return wrong("the read has a wrong length");
	for (off_t i = 0, at = op->offset; i < op->len; i++, at++) {
		if (i >= op->result && is_blank(op->data[i]))
			continue;
		if (op->data[i] != old->bytes[at] && op->data[i] != new.bytes[at])
			return wrong("byte %ld was read as %hhu, not %hhu or %hhu", at, op->data[i],
				     old->bytes[at], new.bytes[at]);
	}
	return NULL;
}

/* A dedupe is refused if the other operation has changed the bytes or the size first. */
static bool came_too_late(const struct op *op, const struct op *other)
{
	return (op->kind == DEDUPE_IN || op->kind == DEDUPE_OUT) && changes_file(other) &&
	       (op->result == -EBADE || op->result == -EINVAL);
}

static const char *verify_result(const struct op *op, const struct op *other,
				const struct content *before)
{
	/* The page may have been cut off under the mapping. */
	if (op->result == -EFAULT && (op->kind == MAPPED_WRITE || op->kind == MAPPED_READ) &&
	    other->kind == SHRINK && roundup(other->offset, BLOCK) < op->offset + op->len)
		return NULL;
	if (op->result < 0 && !came_too_late(op, other))
		return wrong("%s: %s", kind_names[op->kind], strerror(-op->result));
	if (op->kind <= MAPPED_WRITE && op->result != op->len)
		return wrong("the write was short");
	return is_read(op) ? verify_read(op, other, before) : NULL;
}

static bool overlap(const struct op *a, const struct op *b)
{
	return a->offset < b->offset + b->len && b->offset < a->offset + a->len;
}

static bool may_interleave(const struct op *a, const struct op *b)
{
	if (a->kind == MAPPED_WRITE || b->kind == MAPPED_WRITE)
		return true;
	return is_direct_write(a) && is_direct_write(b) && overlap(a, b);
}

static bool is_same(const struct content *a, const struct content *b)
{
	return a->size == b->size && !memcmp(a->bytes, b->bytes, a->size);
}

/* Whether @op has failed, or stopped short, as it may on a full disk. */
static bool lacked_room(const struct op *op)
{
	if (op->kind == SHRINK || (op->kind >= READ && op->kind <= EVICT))
		return false;
	if (op->kind == MAPPED_WRITE)
		return op->result == -EFAULT;
	if (op->kind < MAPPED_WRITE && op->result > 0)
		return op->result < op->len;
	return op->result == -ENOSPC;
}

const char *verify_race(const struct race *race, const struct content *after)
{
	static struct content orders[2];

	if (race->tight && (lacked_room(&race->ops[0]) || lacked_room(&race->ops[1])))
		return verify_failed_race(race, after);
	for (int i = 0; i < 2; i++) {
		const char *why = verify_result(&race->ops[i], &race->ops[!i], &race->before);

		if (why)
			return why;
		orders[i] = race->before;
		apply(&orders[i], &race->ops[i]);
		apply(&orders[i], &race->ops[!i]);
	}
	if (is_same(after, &orders[0]) || is_same(after, &orders[1]))
		return NULL;
	if (is_same(&orders[0], &orders[1]))
		return compare(after, &orders[0]);
	if (after->size != orders[0].size && after->size != orders[1].size)
		return wrong("the size is %ld, not %ld or %ld", after->size, orders[0].size,
			     orders[1].size);
	for (off_t i = 0; i < after->size; i++)
		if (after->bytes[i] != orders[0].bytes[i] && after->bytes[i] != orders[1].bytes[i])
			return wrong("byte %ld is %hhu, not %hhu or %hhu", i, after->bytes[i],
				     orders[0].bytes[i], orders[1].bytes[i]);
	if (!may_interleave(&race->ops[0], &race->ops[1]))
		return wrong("the file is a mixture of the two orders");
	return NULL;
}

bool both_succeeded(const struct race *race)
{
	for (const struct op *op = race->ops; op < race->ops + 2; op++) {
		bool moves_bytes = op->kind <= MAPPED_WRITE || is_read(op);

		/* A short read may have met the failure, or only the size. */
		if (op->result < 0 || (moves_bytes && op->result < op->len))
			return false;
	}
	return true;
}

/* The file before the race, after each operation alone, and after each order. */
#define VERSIONS	5

static void list_versions(const struct race *race, struct content *versions)
{
	versions[0] = race->before;
	for (int i = 0; i < 2; i++) {
		struct content *alone = &versions[1 + i], *both = &versions[3 + i];

		*alone = race->before;
		apply(alone, &race->ops[i]);
		*both = *alone;
		apply(both, &race->ops[!i]);
	}
}

/* Whether the file cannot lose what it had before the race. A full disk loses nothing. */
static bool is_safe(const struct race *race)
{
	return !failing || race->start == CLEAN || race->start == CRASHED;
}

static bool could_hold(const struct race *race, const struct content *versions,
		       off_t at, char byte)
{
	for (int i = 0; i < VERSIONS; i++)
		if (versions[i].bytes[at] == byte)
			return true;
	if (is_safe(race))
		return false;
	if (byte == EARLIER && clones && starts_overwritten(race))
		return true;
	if (byte == EARLIER)
		return race->start == DIRTY || race->start == CUT;
	return !byte;
}

/*
 * Each operation may have been done in part, and what was not synced may be
 * lost. The file still shows no byte that is not its own, to a racing read either.
 */
const char *verify_failed_race(const struct race *race, const struct content *after)
{
	static struct content versions[VERSIONS];
	off_t least = MAX_SIZE;

	list_versions(race, versions);
	for (int i = 0; i < VERSIONS; i++)
		least = MIN(least, versions[i].size);
	if (is_safe(race) && after->size < least)
		return wrong("the size is %ld, though %ld bytes were synced",
			     after->size, least);
	for (off_t at = 0; at < after->size; at++)
		if (!could_hold(race, versions, at, after->bytes[at]))
			return wrong("byte %ld is %hhu, which the file never held there",
				     at, after->bytes[at]);

	for (const struct op *op = race->ops; op < race->ops + 2; op++) {
		/* A mapping may show what was stored in its page past the size. */
		if (!is_read(op) || op->kind == MAPPED_READ)
			continue;
		for (off_t i = 0; i < op->result; i++)
			if (!could_hold(race, versions, op->offset + i, op->data[i]))
				return wrong("byte %ld was read as %hhu, which the file never held",
					     op->offset + i, op->data[i]);
	}
	return NULL;
}

const char *compare(const struct content *found, const struct content *wanted)
{
	off_t i = 0;

	if (is_same(found, wanted))
		return NULL;
	if (found->size != wanted->size)
		return wrong("the size is %ld, not %ld", found->size, wanted->size);
	while (found->bytes[i] == wanted->bytes[i])
		i++;
	return wrong("byte %ld is %hhu, not %hhu", i, found->bytes[i], wanted->bytes[i]);
}
