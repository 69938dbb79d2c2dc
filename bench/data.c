// SPDX-License-Identifier: GPL-2.0
/*
 * The data that the workloads write and read. It is random, but each sector
 * starts with a stamp made of its offset and an ID, which stands for a file or
 * for a version of one. Readers check only the stamps. That finds a lost, stale
 * or misplaced sector, and is too quick to distort the measurement.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fsbench.h"
#include "tests/lib/random.h"

#define SECTOR	512
#define STAMP	sizeof(uint64_t)

static uint64_t buffer[MIB / STAMP] __attribute__((aligned(4096)));

void data_init(void)
{
	uint64_t seed = 1;

	random_fill(&seed, buffer, sizeof(buffer));
	srandom(1);
}

long parse_up_to(const char *text, long max)
{
	char *end;
	long n = strtol(text, &end, 10);

	if (*end || n < 1 || n > max)
		errx(2, "'%s' is not a number from 1 to %ld", text, max);
	return n;
}

long count(const char *text)
{
	return parse_up_to(text, INT32_MAX);
}

/* A number that looks random, and is different for each @n. */
uint32_t scramble(uint32_t n)
{
	n *= 2654435761U;
	return n ^ n >> 15;
}

/* Returns a new array of @n zeros. */
long *numbers(long n)
{
	long *array = calloc(n, sizeof(*array));

	if (!array)
		err(1, "calloc");
	return array;
}

/* Returns the numbers below @n, in a random order that is the same in each run. */
long *shuffled(long n)
{
	long *order = numbers(n);

	for (long i = 0; i < n; i++) {
		long other = random() % (i + 1);

		order[i] = order[other];
		order[other] = i;
	}
	return order;
}

/*
 * Returns the name of file number @file. The digits are made by hand, because
 * under emulation printf() is slow enough to show in the time of a stat().
 */
const char *name_of(long file)
{
	static char name[sizeof("file0123456789")] = "file";

	for (char *digit = name + sizeof(name) - 2; digit >= name + 4; digit--, file /= 10)
		*digit = '0' + file % 10;
	return name;
}

static uint64_t stamp(long id, off_t offset)
{
	return id == ZEROS ? 0 : ~((uint64_t)id << 40 | offset);
}

/* Returns the data for up to 1 MiB at @offset, in a shared buffer. */
const void *stamped(long id, off_t offset, long size)
{
	for (long i = 0; i < size; i += SECTOR)
		buffer[i / STAMP] = stamp(id, offset + i);
	return buffer;
}

void put(int fd, long id, off_t offset, long size)
{
	if (ok(pwrite(fd, stamped(id, offset, size), size, offset)) != size)
		errx(1, "ID %ld: short write at %ld", id, offset);
}

/* Reads up to 1 MiB into the shared buffer, and returns that. */
const void *fetch(int fd, off_t offset, long size)
{
	if (ok(pread(fd, buffer, size, offset)) != size)
		errx(1, "short read at %ld", offset);
	return buffer;
}

void check_stamps(const void *data, long id, off_t offset, long size)
{
	const uint64_t *words = data;

	for (long i = 0; i + STAMP <= size; i += SECTOR)
		if (words[i / STAMP] != stamp(id, offset + i))
			errx(1, "ID %ld: wrong data at %ld", id, offset + i);
}

void get(int fd, long id, off_t offset, long size)
{
	check_stamps(fetch(fd, offset, size), id, offset, size);
}

int create(const char *path)
{
	return ok(open(path, O_RDWR | O_CREAT | O_EXCL, 0644));
}

void fill(int fd, long id, off_t size)
{
	for (off_t at = 0; at < size; at += MIB)
		put(fd, id, at, size - at < MIB ? size - at : MIB);
}

void write_file(const char *path, long id, off_t size)
{
	int fd = create(path);

	fill(fd, id, size);
	ok(close(fd));
}

void read_file(const char *path, long id, off_t size)
{
	int fd = ok(open(path, O_RDONLY));

	for (off_t at = 0; at < size; at += MIB)
		get(fd, id, at, size - at < MIB ? size - at : MIB);
	close(fd);
}

/* As read_file(), and also checks that the file has exactly @size bytes. */
void check_file(const char *path, long id, off_t size)
{
	struct stat st;

	ok(stat(path, &st));
	if (st.st_size != size)
		errx(1, "%s has %ld bytes, not %ld", path, st.st_size, size);
	read_file(path, id, size);
}

void enter_new(const char *dir)
{
	ok(mkdir(dir, 0755));
	ok(chdir(dir));
}

void wait_for_child(const char *what)
{
	int status;

	ok(wait(&status));
	if (status)
		errx(1, "%s failed", what);
}

/* Standard output carries our figures, so the program's goes to @output. */
void run_program(const char *output, char **argv)
{
	pid_t child = ok(fork());
	int status;

	if (!child) {
		ok(dup2(ok(open(output, O_WRONLY | O_CREAT | O_TRUNC, 0644)), STDOUT_FILENO));
		execvp(argv[0], argv);
		err(127, "%s", argv[0]);
	}
	ok(waitpid(child, &status, 0));
	if (status)
		errx(1, "%s failed", argv[0]);
}
