// SPDX-License-Identifier: GPL-2.0
/*
 * The operations that share blocks. Only the module takes their ioctls, so the
 * other sides apply the kernel's rules here, and then copy. On FUSE that copy
 * may be a clone.
 */
#include <sys/param.h>

#include "tests/lib/share.h"
#include "differential.h"

#define MAX_BLOCKS	12
#define MAX_DENSE	(64 * BLOCK)	/* the most to copy where holes read as data */
/* No range reaches our largest size, past which tmpfs goes on. */
#define MAX_END		(1L << 40)

struct range {
	int from, to;
	off_t source, target, len;
};

static char bytes[MAX_BLOCKS * BLOCK];
static const struct timespec old_times[2] = { { 1, 2 }, { 3, 4 } };

static bool has_ioctls(void)
{
	return !side->tmpfs && !side->fuse;
}

static int refuse(int error)
{
	errno = error;
	return -1;
}

/* Returns a file that is open to read and write anywhere, or -1 if a few tries find none. */
static int some_plain_file(void)
{
	for (int tries = 0; tries < SLOTS; tries++) {
		int fd = some_file();

		if (fd >= 0 && (fcntl(fd, F_GETFL) & (O_ACCMODE | O_APPEND)) == O_RDWR)
			return fd;
	}
	return -1;
}

static bool overlaps_itself(const struct range *range, off_t len)
{
	struct stat from, to;

	return !fstat(range->from, &from) && !fstat(range->to, &to) && from.st_ino == to.st_ino &&
	       labs(range->source - range->target) < roundup(len, BLOCK);
}

/* Chooses whole blocks, mostly inside the source. Returns false if it finds no two files. */
static bool pick_range(struct range *range)
{
	off_t back = below(4);

	range->from = some_plain_file();
	range->to = some_plain_file();
	range->source = some_offset() / BLOCK * BLOCK;
	if (range->source >= size_of(range->from) && !one_in(8))
		range->source = MAX(0, size_of(range->from) / BLOCK - back) * BLOCK;
	range->target = range->source;
	if (range->from == range->to || one_in(2))
		range->target = some_offset() / BLOCK * BLOCK;
	range->len = (1 + below(MAX_BLOCKS)) * BLOCK;
	return range->from >= 0 && range->to >= 0 &&
	       MAX(size_of(range->from), range->target) < MAX_END;
}

/* Copies only the data, since the range may have gigabytes of holes. */
static int copy_sparse(const struct range *range, off_t len)
{
	off_t at = range->source, end = at + len, shift = range->target - range->source;

	if (fallocate(range->to, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, range->target, len))
		return -1;
	while ((at = lseek(range->from, at, SEEK_DATA)) >= 0 && at < end) {
		off_t count = MIN(lseek(range->from, at, SEEK_HOLE), end) - at;

		if (copy_all(range->from, at, range->to, at + shift, count) != count)
			return -1;
		at += count;
	}
	if (size_of(range->to) < end + shift && ftruncate(range->to, end + shift))
		return -1;
	return futimens(range->to, NULL);
}

static int clone_by_copying(const struct range *range)
{
	off_t rest = size_of(range->from) - range->source, len = range->len ?: rest;

	if (!len)
		return 0;
	if (len < 0 || len > rest || range->target % BLOCK || overlaps_itself(range, len))
		return refuse(EINVAL);
	/* Part of a block can be shared only if it ends both files. */
	if (len % BLOCK && (len < rest || range->target + len < size_of(range->to)))
		return refuse(EINVAL);
	return copy_sparse(range, len);
}

static int make_clone(const struct range *range)
{
	if (!has_ioctls())
		return clone_by_copying(range);
	return clone_range(range->from, range->source, range->to, range->target, range->len);
}

static void do_clone(void)
{
	struct range range;

	if (!pick_range(&range))
		return;
	/* Files are mostly holes, so give the source some data, which is still dirty. */
	if (one_in(2)) {
		fill(bytes, range.len);
		TRY(pwrite(range.from, bytes, 1 + below(range.len), range.source));
	}
	if (one_in(4))
		range = (struct range){ .from = range.from, .to = range.to };
	else if (one_in(4))
		range.len = 0;
	else if (one_in(20))
		range.len -= below(BLOCK);
	else if (one_in(20))
		range.target += below(BLOCK);
	else if (range.source < size_of(range.from) && !one_in(8))
		range.len = MIN(range.len, size_of(range.from) - range.source);
	/* The source's last block fits only at the end of the target. */
	if (!range.len && range.from != range.to && !one_in(3))
		TRY(ftruncate(range.to, range.target));
	if (!common.holes && !range.len && size_of(range.from) - range.source > MAX_DENSE)
		return;
	say("%ld bytes from %ld to %ld\n", range.len, range.source, range.target);

	/* The target's old bytes are now cached, and must not be read again. */
	if (one_in(2))
		read_back(range.to, range.target, sizeof(bytes));

	/* A clone stamps its target, and not its source. */
	TRY(futimens(range.from, old_times));
	TRY(futimens(range.to, old_times));
	TRY(make_clone(&range));
	show_open(range.from);
	show_open(range.to);
	read_back(range.to, range.target, sizeof(bytes));
}

static int dedupe(const struct range *range, bool same)
{
	if (!has_ioctls())
		return same ? 0 : refuse(EBADE);
	return dedupe_range(range->from, range->source, range->to, range->target, range->len);
}

/* Writes the source's bytes to the target, at times with one changed, and dedupes them. */
static void do_dedupe(void)
{
	bool same = !one_in(4);
	struct range range;

	if (!pick_range(&range))
		return;
	range.len = MIN(range.len, (size_of(range.from) - range.source) / BLOCK * BLOCK);
	if (range.len <= 0 || overlaps_itself(&range, range.len))
		return;
	TRY(pread(range.from, bytes, range.len, range.source));
	if (!same)
		bytes[below(range.len)] ^= 1;
	TRY(pwrite(range.to, bytes, range.len, range.target));
	TRY(futimens(range.to, old_times));
	TRY(dedupe(&range, same));
	show_around(range.to, range.target);
}

/* FUSE passes no such mode on. To unshare is otherwise to preallocate. */
static int unshare_range(int fd, int mode, off_t offset, off_t len)
{
	return fallocate(fd, mode | (has_ioctls() ? FALLOC_FL_UNSHARE_RANGE : 0), offset, len);
}

static void do_unshare(void)
{
	int fd = some_file(), mode = one_in(2) ? FALLOC_FL_KEEP_SIZE : 0;
	off_t offset = some_offset(), len = below(MAX_BLOCKS * BLOCK);

	TRY(unshare_range(fd, mode, offset, len));
	show_around(fd, offset);
}

const struct operation clone_operations[] = {
	{ .name = "clone", .run = do_clone, .weight = 200, .needs_root = true },
	{ .name = "dedupe", .run = do_dedupe, .weight = 80, .needs_root = true },
	{ .name = "unshare", .run = do_unshare, .weight = 20, .needs_root = true },
	{ }
};
