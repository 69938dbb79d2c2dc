// SPDX-License-Identifier: GPL-2.0
/*
 * RWF_NOWAIT: a call that needs no wait is done, and any other gives EAGAIN.
 */
#include <sys/syscall.h>
#include <sys/uio.h>

#include "fstest.h"

#define SIZE	(16 * BLOCK)

static _Alignas(BLOCK) char buf[BLOCK];
static const struct iovec vector = { buf, BLOCK };

static ssize_t read_nowait(int fd, off_t offset)
{
	return preadv2(fd, &vector, 1, offset, RWF_NOWAIT);
}

static ssize_t write_nowait(int fd, off_t offset)
{
	return pwritev2(fd, &vector, 1, offset, RWF_NOWAIT);
}

static void expect_read(int fd, off_t offset, int seed)
{
	char wanted[BLOCK];

	equal(ok(read_nowait(fd, offset)), BLOCK);
	pattern(wanted, offset, BLOCK, seed);
	check(!memcmp(buf, wanted, BLOCK));
}

/* An access time that is due is a reason to wait, so these mounts keep none. */
CASE_WITH(cached_read, UNMOUNTED)
{
	int cached, uncached;

	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
	uncached = create("1", SIZE, 1);
	ok(fsync(uncached));
	equal(posix_fadvise(uncached, 0, 0, POSIX_FADV_DONTNEED), 0);
	cached = create("2", SIZE, 2);
	hold_disk();
	expect_read(cached, BLOCK, 2);
	fails(read_nowait(uncached, BLOCK), EAGAIN);
	release_disk();
	stop_mapper();
}

CASE_WITH(direct, UNMOUNTED)
{
	int cached, fd, tries = 0;

	mount_image(MS_NOATIME, NO_TIMER);
	cached = create("1", SIZE, 1);
	fd = ok(open("1", O_RDWR | O_DIRECT));
	/* The dirty pages would have to be written first. */
	fails(read_nowait(fd, BLOCK), EAGAIN);
	fails(write_nowait(fd, BLOCK), EAGAIN);
	ok(fsync(cached));
	equal(posix_fadvise(cached, 0, 0, POSIX_FADV_DONTNEED), 0);
	expect_read(fd, BLOCK, 1);

	/* A new modification time may need a wait, so the times are set just before. */
	pattern(buf, BLOCK, BLOCK, 2);
	do {
		check(tries++ < 100);
		put(fd, 0, BLOCK, 1);
	} while (write_nowait(fd, BLOCK) < 0 && errno == EAGAIN);
	expect(cached, BLOCK, BLOCK, 2);
}

/*
 * io_uring cannot always retry a read that is refused once a part has been submitted.
 * This one starts under the inode's own pointers, and ends under a block that is not cached.
 */
CASE_WITH(direct_read_is_refused_whole, UNMOUNTED)
{
	static _Alignas(BLOCK) char bytes[SIZE];
	const struct iovec whole = { bytes, SIZE };
	int fd;

	mount_image(MS_NOATIME, NO_TIMER);
	start_a_page();
	/* The hole keeps the blocks out of the first run, which needs no pointer block. */
	put(create("1", 0, 1), BLOCK, SIZE, 1);
	remount_with(MS_NOATIME, NO_TIMER);
	fd = ok(open("1", O_RDONLY | O_DIRECT));
	empty_caches();
	empty_device_cache();
	fails(preadv2(fd, &whole, 1, BLOCK, RWF_NOWAIT), EAGAIN);
	for (off_t i = 0; i < SIZE; i++)
		equal(bytes[i], 0);
	expect(fd, BLOCK, SIZE, 1);
	equal(preadv2(fd, &whole, 1, BLOCK, RWF_NOWAIT), SIZE);
}

/* A truncate holds the inode's lock while it waits for a write that the disk holds. */
CASE_WITH(direct_on_a_locked_file, UNMOUNTED)
{
	pid_t truncater;
	int fd;

	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
	fd = ok(open("1", O_RDWR | O_CREAT | O_DIRECT, 0644));
	put(fd, 0, SIZE, 1);
	hold_disk();
	submit_write(fd, buf, BLOCK, 0);
	truncater = ok(fork());
	if (!truncater)
		_exit(ftruncate(fd, SIZE / 2) != 0);
	await_blocked(truncater, SYS_ftruncate);
	fails(read_nowait(fd, BLOCK), EAGAIN);
	fails(write_nowait(fd, BLOCK), EAGAIN);
	release_disk();
	await_requests();
	await_success(truncater);
	stop_mapper();
}
