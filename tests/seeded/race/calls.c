// SPDX-License-Identifier: GPL-2.0
/*
 * The operations as system calls.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/lib/async.h"
#include "tests/lib/junk.h"
#include "tests/lib/share.h"
#include "race.h"

static struct async_queue queues[2];	/* one for each of the racing threads */
static _Thread_local sigjmp_buf bus_error;
static bool bare;

static void on_bus_error(int number)
{
	siglongjmp(bus_error, 1);
}

void calls_start(bool bare_image)
{
	bare = bare_image;
	signal(SIGBUS, on_bus_error);
	for (int thread = 0; thread < 2; thread++)
		async_prepare(&queues[thread]);
}

/* Writes @content and a block of junk after it, for the caller to truncate. */
void write_uncut(const char *name, const struct content *content)
{
	static char bytes[MAX_SIZE];
	int fd = ok(creat(name, 0644));

	memset(bytes, JUNK, MAX_SIZE);
	memcpy(bytes, content->bytes, content->size);
	ok(write(fd, bytes, content->size + BLOCK));
	ok(close(fd));
}

void open_file(struct file *file, const char *name)
{
	file->name = name;
	memset(file->peers, -1, sizeof(file->peers));
	file->cached = ok(open(name, O_RDWR | O_CREAT, 0644));
	file->appending = ok(open(name, O_WRONLY | O_APPEND));
	file->direct = ok(open(name, O_RDWR | O_DIRECT));
	file->map = mmap(NULL, MAX_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file->cached, 0);
	if (file->map == MAP_FAILED)
		err(1, "cannot map %s", name);
	/* A store dirties its whole folio, which must not reach into a direct write's blocks. */
	ok(madvise(file->map, MAX_SIZE, MADV_RANDOM));
}

void close_file(const struct file *file)
{
	ok(munmap(file->map, MAX_SIZE));
	ok(close(file->cached));
	ok(close(file->appending));
	ok(close(file->direct));
	for (int thread = 0; thread < 2; thread++)
		if (file->peers[thread] >= 0)
			ok(close(file->peers[thread]));
}

static int evict(int fd)
{
	int flags = SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER;

	if (sync_file_range(fd, 0, 0, flags))
		return -1;
	errno = posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	return errno ? -1 : 0;
}

/* A bare image must refuse blocks past the size. */
static int preallocate(int fd, off_t offset, off_t len)
{
	int result = fallocate(fd, FALLOC_FL_KEEP_SIZE, offset, len);

	return result && bare && errno == EOPNOTSUPP ? 0 : result;
}

/* Renames a link to the file over another file. A bare image has no rename. */
static int replace(const char *name, int thread)
{
	char own[32], other[32];

	if (bare)
		return 0;
	snprintf(own, sizeof(own), "%s-own-%d", name, thread);
	snprintf(other, sizeof(other), "%s-other-%d", name, thread);
	if (link(name, own) || mknod(other, S_IFREG | 0644, 0))
		return -1;
	return rename(own, other) ? -1 : unlink(other);
}

/* Gives the file its content, which a CRASHED one has already. */
void prepare(struct file *file, const struct race *race)
{
	static char other[MAX_SIZE];
	const struct content *content = &race->before;
	off_t size = content->size, last = (size - 1) / BLOCK * BLOCK;
	int fd = file->cached;

	if (race->start == SAVED) {
		ok(ftruncate(fd, 1));
		file->saving = ok(open(file->name, O_WRONLY | O_TRUNC));
		ok(write(file->saving, content->bytes, size));
		return;
	}
	if (race->preallocated)
		ok(preallocate(fd, 0, MAX_SIZE));
	if (race->start == CRASHED)
		return;
	if (race->start == DIRTY || race->start == CUT) {
		memset(other, EARLIER, MAX_SIZE);
		ok(pwrite(fd, other, race->start == CUT ? size + BLOCK : size, 0));
		ok(evict(fd));
	}
	ok(pwrite(fd, content->bytes, race->start == HOLE ? last : size, 0));
	if (race->start == CUT || race->start == HOLE)
		ok(ftruncate(fd, size));
	if (race->start == CLEAN)
		ok(fdatasync(fd));
	else if (race->start >= UNCACHED)
		ok(evict(fd));
}

/* Takes the last step to a start that has the file's data on its way to the disk. */
int start_writeback(const struct file *file, const struct race *race)
{
	switch (race->start) {
	case IN_FLIGHT:
		return sync_file_range(file->cached, 0, 0, SYNC_FILE_RANGE_WRITE);
	case SAVED:
		return close(file->saving);
	case RENAMED:
		return replace(file->name, 0);
	default:
		return 0;
	}
}

static long write_async(int fd, const struct op *op, struct async_queue *queue)
{
	async_submit(queue, async_request(IOCB_CMD_PWRITE, fd, op->data, op->len, op->offset));
	return async_finish(queue);
}

/* Byte by byte, since memcpy() may store to a place twice. SIGBUS becomes EFAULT. */
static long copy_mapped(volatile char *to, const volatile char *from, off_t len)
{
	if (sigsetjmp(bus_error, 1)) {
		errno = EFAULT;
		return -1;
	}
	for (off_t i = 0; i < len; i++)
		to[i] = from[i];
	return len;
}

/* Clones the whole file, and reads the clone at once. Its blocks must never change again. */
static long clone_out(int fd, int peer, struct op *op)
{
	return clone_range(fd, 0, peer, 0, 0) ?: pread(peer, op->data, op->len, 0);
}

static long call(const struct file *file, struct op *op, int thread)
{
	int peer = file->peers[thread];

	switch (op->kind) {
	case WRITE:
		return pwrite(file->cached, op->data, op->len, op->offset);
	case APPEND:
		return write(file->appending, op->data, op->len);
	case DIRECT_WRITE:
		return pwrite(file->direct, op->data, op->len, op->offset);
	case ASYNC_WRITE:
		return write_async(file->direct, op, &queues[thread]);
	case MAPPED_WRITE:
		return copy_mapped(file->map + op->offset, op->data, op->len);
	case SHRINK:
	case GROW:
		return ftruncate(file->cached, op->offset);
	case ALLOCATE:
		return fallocate(file->cached, 0, op->offset, op->len);
	case PUNCH:
		return fallocate(file->cached, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
				 op->offset, op->len);
	case ZERO:
		return fallocate(file->cached, FALLOC_FL_ZERO_RANGE, op->offset, op->len);
	case READ:
		return pread(file->cached, op->data, op->len, op->offset);
	case DIRECT_READ:
		return pread(file->direct, op->data, op->len, op->offset);
	case MAPPED_READ:
		return copy_mapped(op->data, file->map + op->offset, op->len);
	case FSYNC:
		return fsync(file->cached);
	case PREALLOCATE:
		return preallocate(file->cached, op->offset, op->len);
	case REPLACE:
		return replace(file->name, thread);
	case UNSHARE:
		return fallocate(file->cached, FALLOC_FL_UNSHARE_RANGE | FALLOC_FL_KEEP_SIZE,
				 op->offset, op->len);
	case DEDUPE_IN:
		return dedupe_range(peer, op->offset, file->cached, op->offset, op->len);
	case DEDUPE_OUT:
		return dedupe_range(file->cached, op->offset, peer, op->offset, op->len);
	case CLONE_OUT:
		return clone_out(file->cached, peer, op);
	case CLONE_IN:
		return clone_range(peer, 0, file->cached, op->offset, op->len);
	default:
		return evict(file->cached);
	}
}

void perform(const struct file *file, struct op *op, int thread)
{
	long result;

	if (!changes_file(op))
		memset(op->data, UNREAD, op->len);
	result = call(file, op, thread);
	op->result = result < 0 ? -errno : result;
}

int read_content(int fd, struct content *content)
{
	memset(content->bytes, 0, MAX_SIZE);
	content->size = pread(fd, content->bytes, MAX_SIZE, 0);
	return content->size < 0 ? -1 : 0;
}
