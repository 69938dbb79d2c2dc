// SPDX-License-Identifier: GPL-2.0
/*
 * The operations on a file's content, at offsets that cluster around the places
 * where one level of pointers gives way to the next.
 */
#include <sys/mman.h>

#include "differential.h"

#define MAX_IO		(40 * BLOCK)
#define DIRECT		5L
#define POINTERS	1024L
#define SINGLE_END	(DIRECT + POINTERS)
#define DOUBLE_END	(SINGLE_END + POINTERS * POINTERS)
#define TRIPLE_END	(DOUBLE_END + POINTERS * POINTERS * POINTERS)

static char buffer[MAX_IO] __attribute__((aligned(BLOCK)));

/* On FUSE the kernel drops a user's set-ID bits before the server can refuse anything. */
static bool may_meet_limits(void)
{
	return common.simplefs && !geteuid();
}

off_t some_offset(void)
{
	static const long full[] = {
		DIRECT, SINGLE_END, SINGLE_END + POINTERS, DOUBLE_END, DOUBLE_END + POINTERS,
		DOUBLE_END + POINTERS * POINTERS,
	};
	long edge = common.bare ? (one_in(2) ? DIRECT : 500) : ONE_OF(full);
	off_t offset;

	if (may_meet_limits() && one_in(6))
		edge = common.bare ? SINGLE_END : TRIPLE_END;
	offset = one_in(2) ? below(8 * BLOCK) : (edge - 3) * BLOCK + below(6 * BLOCK);
	if (one_in(4))
		offset -= offset % BLOCK;
	if (one_in(60))
		offset = -1;
	say("offset %ld\n", offset);
	return offset;
}

static size_t some_length(void)
{
	static const long limits[] = { 2, 100, BLOCK, 3 * BLOCK, 6 * BLOCK, 6 * BLOCK, MAX_IO };
	size_t len = below(ONE_OF(limits));

	if (one_in(4))
		len -= len % BLOCK;
	say("length %zu\n", len);
	return len;
}

off_t size_of(int fd)
{
	struct stat st;

	return fstat(fd, &st) ? 0 : st.st_size;
}

/* A descriptor's number differs from side to side. FIFOs and devices are left alone. */
int open_safely(const char *path, int flags, mode_t mode)
{
	struct stat st;
	int fd;

	if (!stat(path, &st) && !S_ISREG(st.st_mode) && !(S_ISDIR(st.st_mode) && (flags & O_RDWR)))
		return -1;
	say("flags %o mode %o\n", flags, mode);
	fd = open(path, flags, mode);
	note("open", fd < 0 ? -1 : 0);
	return fd;
}

static int *emptied(int *slot)
{
	if (*slot >= 0)
		TRY(close(*slot));
	*slot = -1;
	return slot;
}

int *empty_slot(void)
{
	return emptied(&side->files[below(SLOTS)]);
}

static void open_into(int *slot)
{
	static const int choices[] = {
		O_RDWR, O_RDWR, O_RDWR, O_RDWR, O_RDWR, O_RDWR, O_RDONLY, O_WRONLY,
		O_RDWR | O_APPEND, O_RDWR | O_TRUNC, O_RDWR | O_SYNC, O_RDWR | O_NOFOLLOW,
	};
	const char *path = pick(S_IFREG);

	*slot = open_safely(path, ONE_OF(choices) | O_CREAT, 0666);
}

int some_file(void)
{
	int index = below(SLOTS);

	say("slot %d\n", index);
	if (side->files[index] < 0)
		open_into(&side->files[index]);
	return side->files[index];
}

void read_back(int fd, off_t offset, size_t len)
{
	ssize_t done = TRY(pread(fd, buffer, len, offset));

	say("bytes %lx\n", hash(0, buffer, done < 0 ? 0 : done));
}

/* Shows the file, and the bytes on both sides of a change that began at @offset. */
void show_around(int fd, off_t offset)
{
	show_open(fd);
	if (one_in(2))
		read_back(fd, offset > BLOCK ? offset - BLOCK : 0, 4 * BLOCK);
}

static void do_open(void)
{
	int *slot = empty_slot();

	open_into(slot);
	show_open(*slot);
}

/* The name goes, and may be taken again, while the old file is still open. */
static void do_replace(void)
{
	const char *path = pick(S_IFREG);

	*empty_slot() = open_safely(path, O_RDWR, 0);
	TRY(unlink(path));
	if (one_in(2))
		*empty_slot() = open_safely(path, O_RDWR | O_CREAT, 0666);
	for (int i = 0; i < SLOTS; i++)
		show_open(side->files[i]);
}

static void do_read(void)
{
	int fd = some_file();
	off_t offset = some_offset();

	/* Without this, most reads would never get past the page cache. */
	if (one_in(2))
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	read_back(fd, offset, some_length());
}

static void do_write(void)
{
	int fd = some_file();
	off_t offset = some_offset();
	size_t len = some_length();

	fill(buffer, len);
	TRY(pwrite(fd, buffer, len, offset));
	show_around(fd, offset);
}

/* An older tmpfs refuses O_DIRECT, and its plain I/O then gives the right answer. */
static void do_direct(void)
{
	int fd = some_file(), flags = fcntl(fd, F_GETFL);
	off_t offset = some_offset() / BLOCK * BLOCK;
	size_t len = some_length() / BLOCK * BLOCK;

	if (flags < 0)
		return;
	if (fcntl(fd, F_SETFL, O_DIRECT) && (!side->tmpfs || fcntl(fd, F_SETFL, 0)))
		note("O_DIRECT", -1);
	fill(buffer, len);
	if (one_in(2))
		TRY(pwrite(fd, buffer, len, offset));
	else
		read_back(fd, offset, len);
	TRY(fcntl(fd, F_SETFL, flags));
	show_around(fd, offset);
}

static void do_truncate(void)
{
	int fd = some_file();
	off_t size = some_offset();

	TRY(ftruncate(fd, size));
	show_around(fd, size);
}

static void do_truncate_path(void)
{
	const char *path = pick(S_IFREG);
	off_t size = some_offset();
	struct stat st;

	/* Whether the same size is a change is left to each file system. */
	if (!stat(path, &st) && st.st_size == size)
		size++;
	TRY(truncate(path, size));
	show(path);
}

static void do_mmap(void)
{
	static const struct timespec times[2] = { { 1, 2 }, { 3, 4 } };
	int fd = some_file(), sharing = one_in(5) ? MAP_PRIVATE : MAP_SHARED;
	off_t size = size_of(fd), offset = some_offset();
	size_t len = some_length(), lead;
	char *map;

	if (!size || !len)
		return;
	offset = offset < 0 || offset >= size ? size - 1 - below(size < BLOCK ? size : BLOCK) :
						offset;
	len = len < size - offset ? len : size - offset;
	lead = offset % getpagesize();
	map = mmap(NULL, lead + len, PROT_READ | PROT_WRITE, sharing, fd, offset - lead);
	if (note("mmap", map == MAP_FAILED ? -1 : 0))
		return;
	if (one_in(2))
		say("bytes %lx\n", hash(0, map, lead + len));
	fill(map + lead, len);
	if (one_in(3))
		TRY(msync(map, lead + len, MS_SYNC));
	TRY(munmap(map, lead + len));
	/* tmpfs does not see every store, and so does not always stamp one. */
	futimens(fd, times);
	show_around(fd, offset);
}

/* tmpfs lacks zero-range. A punched hole, allocated again, is the same. */
static int allocate(int fd, int mode, off_t offset, off_t len)
{
	if (!side->tmpfs || (mode & ~FALLOC_FL_KEEP_SIZE) != FALLOC_FL_ZERO_RANGE)
		return fallocate(fd, mode, offset, len);
	return fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, len) ?:
	       fallocate(fd, mode & FALLOC_FL_KEEP_SIZE, offset, len);
}

static void do_fallocate(void)
{
	static const int modes[] = {
		0,
		0,
		FALLOC_FL_KEEP_SIZE,
		FALLOC_FL_KEEP_SIZE,
		FALLOC_FL_ZERO_RANGE,
		FALLOC_FL_ZERO_RANGE,
		FALLOC_FL_ZERO_RANGE | FALLOC_FL_KEEP_SIZE,
		FALLOC_FL_PUNCH_HOLE,
		FALLOC_FL_COLLAPSE_RANGE,
	};
	int fd = some_file(), mode = ONE_OF(modes);
	off_t offset = some_offset(), len = some_length();

	/* A bare image allocates nothing past the end, and tmpfs does. */
	if (common.bare && !may_meet_limits() && offset + len > size_of(fd))
		mode &= ~FALLOC_FL_KEEP_SIZE;
	/* With two things wrong, either error is right. */
	if (mode == FALLOC_FL_COLLAPSE_RANGE)
		offset = 0;
	say("mode %d\n", mode);
	TRY(allocate(fd, mode, offset, len));
	show_around(fd, offset);
}

static void do_punch(void)
{
	int fd = some_file();
	off_t offset = some_offset(), len = one_in(3) ? some_offset() : some_length();

	TRY(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, len));
	show_around(fd, offset);
}

/* The holes of tmpfs are whole pages. They match ours if no larger page is split. */
static off_t some_edge(void)
{
	off_t offset = some_offset();

	return getpagesize() > BLOCK ? offset - offset % getpagesize() : offset;
}

/*
 * Sides differ on whether zeros that were allocated or mapped are data, so this
 * uses a new file. It is write-only, since FUSE hides the holes of one that
 * could be mapped. Its name suits a bare image too.
 */
static void do_seek(void)
{
	int fd = open("9999", O_WRONLY | O_CREAT | O_EXCL, 0600), page = getpagesize();
	off_t offset;

	if (TRY(fd < 0 ? -1 : unlink("9999")))
		return;
	fill(buffer, page);
	for (int i = 0; i < 3; i++)
		TRY(pwrite(fd, buffer, page, some_edge()));
	if (one_in(2))
		TRY(fsync(fd));
	offset = some_edge();
	TRY(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, 2 * page));
	if (one_in(2))
		TRY(ftruncate(fd, some_offset()));
	for (int i = 0; i < 4; i++) {
		offset = some_offset();
		TRY(lseek(fd, offset, SEEK_DATA));
		TRY(lseek(fd, offset, SEEK_HOLE));
	}
	close(fd);
}

/* One call may copy less than it is asked to. */
ssize_t copy_all(int from, off_t source, int to, off_t target, size_t len)
{
	ssize_t total = 0, done;

	do {
		done = copy_file_range(from, &source, to, &target, len - total, 0);
		if (done < 0)
			return total ?: done;
		total += done;
	} while (done && total < len);
	return total;
}

static void do_copy(void)
{
	int from = some_file(), to = some_file();
	off_t source = some_offset(), target = some_offset();
	size_t len = some_length();

	TRY(copy_all(from, source, to, target, len));
	show_around(to, target);
}

static void do_sync(void)
{
	int fd = some_file();

	TRY(one_in(2) ? fsync(fd) : fdatasync(fd));
}

const struct operation data_operations[] = {
	{ .name = "open", .run = do_open, .weight = 40 },
	{ .name = "replace", .run = do_replace, .weight = 10 },
	{ .name = "read", .run = do_read, .weight = 50 },
	{ .name = "write", .run = do_write, .weight = 110 },
	{ .name = "direct", .run = do_direct, .weight = 25 },
	{ .name = "ftruncate", .run = do_truncate, .weight = 30 },
	{ .name = "truncate", .run = do_truncate_path, .weight = 15 },
	{ .name = "mmap", .run = do_mmap, .weight = 35, .needs_root = true },
	{ .name = "fallocate", .run = do_fallocate, .weight = 30 },
	{ .name = "punch", .run = do_punch, .weight = 25 },
	{ .name = "seek", .run = do_seek, .weight = 10 },
	{ .name = "copy", .run = do_copy, .weight = 25 },
	{ .name = "sync", .run = do_sync, .weight = 10 },
	{ }
};
