// SPDX-License-Identifier: GPL-2.0
/*
 * Write files whose every byte can be checked later, and check them.
 */
#include <dirent.h>
#include <grp.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/sendfile.h>

#include "tests/lib/random.h"
#include "fstest.h"

/* A prime, so that a block in the wrong place never holds the right bytes. */
#define PERIOD		16381

/* Aligned for direct I/O. */
static _Alignas(BLOCK) char wanted[MIB], found[MIB];

void pattern(char *buf, off_t offset, size_t len, int seed)
{
	static char noise[PERIOD];
	size_t at = (offset + seed * 7919L) % PERIOD;

	if (seed == ZEROS) {
		memset(buf, 0, len);
		return;
	}
	if (!noise[0]) {
		random_fill(&(uint64_t){ 1 }, noise, PERIOD);
		/* No byte is 0, so data never passes for a hole. */
		for (int i = 0; i < PERIOD; i++)
			noise[i] |= 1;
	}
	for (size_t done = 0; done < len; done += PERIOD - at, at = 0)
		memcpy(buf + done, noise + at, MIN(len - done, PERIOD - at));
}

void put(int fd, off_t offset, off_t len, int seed)
{
	for (off_t end = offset + len; offset < end; offset += MIB) {
		len = MIN(end - offset, MIB);
		pattern(wanted, offset, len, seed);
		equal(ok(pwrite(fd, wanted, len, offset)), len);
	}
}

void expect(int fd, off_t offset, off_t len, int seed)
{
	for (off_t end = offset + len; offset < end; offset += MIB) {
		int i = 0;

		len = MIN(end - offset, MIB);
		pattern(wanted, offset, len, seed);
		equal(ok(pread(fd, found, len, offset)), len);
		if (!memcmp(found, wanted, len))
			continue;
		while (found[i] == wanted[i])
			i++;
		fail("byte %ld is %#hhx, not %#hhx of seed %d", offset + i, found[i], wanted[i],
		     seed);
	}
}

/* Returns the new file, open for reading and writing. */
int create(const char *name, off_t len, int seed)
{
	int fd = ok(open(name, O_RDWR | O_CREAT | O_EXCL, 0644));

	put(fd, 0, len, seed);
	return fd;
}

/* Close, remount and open again, so that what is read comes from the disk. */
int reopen(int fd, const char *name)
{
	ok(close(fd));
	remount();
	return ok(open(name, O_RDWR));
}

void make_file(const char *name, off_t len, int seed)
{
	ok(close(create(name, len, seed)));
}

void make_synced(const char *name, off_t len, int seed)
{
	int fd = create(name, len, seed);

	ok(fsync(fd));
	ok(close(fd));
}

void expect_file(const char *name, off_t len, int seed)
{
	int fd = ok_at(__FILE__, __LINE__, name, open(name, O_RDONLY));

	equal(lseek(fd, 0, SEEK_END), len);
	expect(fd, 0, len, seed);
	ok(close(fd));
}

struct stat stat_of(const char *name)
{
	struct stat st;

	ok_at(__FILE__, __LINE__, name, lstat(name, &st));
	return st;
}

struct statx statx_of(const char *name)
{
	struct statx st;

	ok(statx(AT_FDCWD, name, 0, STATX_BASIC_STATS | STATX_BTIME, &st));
	return st;
}

/*
 * Returns the number as a name, which a bare image takes too. The next call
 * overwrites it.
 */
const char *numbered(int number)
{
	static char name[16];

	snprintf(name, sizeof(name), "%d", number);
	return name;
}

/* Counts the entries other than "." and "..", which must both be there. */
int count_entries(const char *path)
{
	DIR *dir = opendir(path);
	int count = 0, dots = 0;
	struct dirent *entry;

	check(dir);
	for (errno = 0; (entry = readdir(dir)); count++) {
		check(entry->d_ino);
		dots += !strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..");
	}
	equal(errno, 0);
	equal(dots, 2);
	ok(closedir(dir));
	return count - dots;
}

/* Write until the disk is full. All that was accepted must reach it. */
off_t fill(const char *name)
{
	int fd = create(name, 0, 1);
	char buf[5 * BLOCK + 100];
	off_t size = 0;
	ssize_t len;

	do {
		pattern(buf, size, sizeof(buf), 1);
		len = write(fd, buf, sizeof(buf));
		size += len > 0 ? len : 0;
	} while (len > 0);
	fails(len, ENOSPC);
	ok(fsync(fd));
	ok(close(fd));
	return size;
}

/* Leaves a deleted file's data in the blocks that will be given out next. */
void leave_old_data(off_t len)
{
	make_synced("9", len, 9);
	ok(unlink("9"));
	remount();
}

/* Copies the file @from into the empty file @to, and keeps its holes. */
void copy_sparse(int from, int to)
{
	off_t at = 0;

	ok(ftruncate(to, ok(lseek(from, 0, SEEK_END))));
	while ((at = lseek(from, at, SEEK_DATA)) >= 0) {
		off_t end = ok(lseek(from, at, SEEK_HOLE));

		ok(lseek(to, at, SEEK_SET));
		while (at < end)
			check(ok(sendfile(to, from, &at, end - at)));
	}
	equal(errno, ENXIO);
}

char *map_file(int fd, void *where, off_t size, int prot)
{
	char *map = mmap(where, size, prot, MAP_SHARED, fd, 0);

	check(map != MAP_FAILED);
	return map;
}

/* Writes the file back, and returns the extent that must hold @offset. */
static struct fiemap_extent extent_at(int fd, off_t offset)
{
	struct fiemap_extent extent;
	struct fiemap *map = calloc(1, sizeof(*map) + sizeof(extent));

	check(map);
	map->fm_start = offset;
	map->fm_length = 1;
	map->fm_flags = FIEMAP_FLAG_SYNC;
	map->fm_extent_count = 1;
	ok(ioctl(fd, FS_IOC_FIEMAP, map));
	equal(map->fm_mapped_extents, 1);
	extent = map->fm_extents[0];
	free(map);
	return extent;
}

bool is_unwritten(int fd, off_t offset)
{
	return extent_at(fd, offset).fe_flags & FIEMAP_EXTENT_UNWRITTEN;
}

bool is_shared(int fd, off_t offset)
{
	return extent_at(fd, offset).fe_flags & FIEMAP_EXTENT_SHARED;
}

/* Where on the disk a byte of a file lies. */
off_t disk_offset(int fd, off_t offset)
{
	struct fiemap_extent extent = extent_at(fd, offset);

	return extent.fe_physical + offset - extent.fe_logical;
}

void as_user(void (*run)(void))
{
	pid_t child = ok(fork());

	if (!child) {
		ok(setgroups(0, NULL));
		ok(setgid(USER));
		ok(setuid(USER));
		run();
		exit(0);
	}
	await_success(child);
}
