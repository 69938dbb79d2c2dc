// SPDX-License-Identifier: GPL-2.0
/*
 * Clones: they take no space, and no change to one file shows in another.
 */
#include <signal.h>
#include <sys/mman.h>
#include <sys/swap.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <linux/nbd.h>

#include "fstest.h"

/* This reaches past the course's pointers, and ends inside a block. */
#define SIZE		(5 * MIB + 1000)
#define SMALL		(16 * BLOCK)
#define GIB		(1024 * MIB)

static int clone_range(int from, off_t from_offset, int to, off_t to_offset, off_t len)
{
	struct file_clone_range range = { from, from_offset, len, to_offset };

	return ioctl(to, FICLONERANGE, &range);
}

/* Returns the status of the one target. */
static int dedupe(int from, int to, off_t len)
{
	struct file_dedupe_range *range = calloc(1, sizeof(*range) + sizeof(range->info[0]));
	int status;

	check(range);
	range->src_length = len;
	range->dest_count = 1;
	range->info[0].dest_fd = to;
	ok(ioctl(from, FIDEDUPERANGE, range));
	status = range->info[0].status;
	free(range);
	return status;
}

/* Makes @name a clone of @from, and returns it open. */
static int clone_as(const char *name, int from)
{
	int fd = create(name, 0, 1);

	ok(ioctl(fd, FICLONE, from));
	return fd;
}

/* Makes the file "a" with seed 1, and returns its clone "b". */
static int make_pair(off_t len)
{
	int from = create("a", len, 1), fd = clone_as("b", from);

	ok(close(from));
	return fd;
}

static long used_blocks(void)
{
	sync_mount();
	return space().f_blocks - space().f_bfree;
}

/* Checks "b", whose bytes from @start up to @end now have @seed, and "a". */
static void expect_changed(int fd, off_t size, off_t start, off_t end, int seed)
{
	for (int pass = 0; pass < 2; pass++) {
		expect(fd, 0, start, 1);
		expect(fd, start, end - start, seed);
		expect(fd, end, size - end, 1);
		expect_file("a", size, 1);
		fd = reopen(fd, "b");
	}
	ok(close(fd));
}

CASE_WITH(need_the_feature, BY_NAME)
{
	int from = create("a", SMALL, 1), to = create("b", 0, 1);

	fails(ioctl(to, FICLONE, from), EOPNOTSUPP);
	fails(fallocate(from, FALLOC_FL_UNSHARE_RANGE, 0, SMALL), EOPNOTSUPP);
	equal(copy_file_range(from, NULL, to, NULL, SMALL, 0), SMALL);
	check(!is_shared(to, 0));
	expect_file("b", SMALL, 1);
	ok(close(from));
	ok(close(to));
}

CASE(take_no_space)
{
	struct statfs before;
	int from, fd;
	long used;

	make_synced("other", 0, 1);
	before = space();
	from = create("a", SIZE, 1);
	used = used_blocks();
	fd = create("b", 0, 1);
	equal(copy_file_range(from, NULL, fd, NULL, GIB, 0), SIZE);
	ok(close(from));
	equal(used_blocks() - used, 3);		/* its pointer blocks */
	fd = reopen(fd, "b");
	equal(used_blocks() - used, 3);
	check(is_shared(fd, 0) && is_shared(fd, SIZE - 1));
	equal(stat_of("b").st_blocks, stat_of("a").st_blocks);

	ok(unlink("a"));
	equal(used_blocks(), used);
	check(!is_shared(fd, 0));
	expect_file("b", SIZE, 1);
	ok(close(fd));
	ok(unlink("b"));
	expect_space(&before);
}

CASE(all_removed_in_one_commit)
{
	struct statfs before;
	int fd;

	make_synced("other", 0, 1);
	remount_with(0, NO_TIMER);
	before = space();
	fd = make_pair(SIZE);
	ok(close(clone_as("c", fd)));
	ok(close(fd));
	ok(unlink("a"));
	ok(unlink("b"));
	ok(unlink("c"));
	check(space().f_bfree <= before.f_bfree);
	sync_mount();
	expect_space(&before);
}

CASE(buffered_write)
{
	int fd = make_pair(SIZE);

	empty_caches();
	put(fd, 3 * BLOCK + 10, COURSE_MAX, 2);
	check(is_shared(fd, 2 * BLOCK) && !is_shared(fd, 3 * BLOCK));
	expect_changed(fd, SIZE, 3 * BLOCK + 10, 3 * BLOCK + 10 + COURSE_MAX, 2);
}

CASE(mapped_write)
{
	int fd = make_pair(SIZE);
	char *map = map_file(fd, NULL, SIZE, PROT_READ | PROT_WRITE);

	pattern(map + SIZE - 5000, SIZE - 5000, 5000, 2);
	ok(munmap(map, SIZE));
	expect_changed(fd, SIZE, SIZE - 5000, SIZE, 2);
}

CASE(source_mapped_before_the_clone)
{
	int fd = create("b", SMALL, 1);
	char *map = map_file(fd, NULL, SMALL, PROT_READ | PROT_WRITE);

	pattern(map, 0, SMALL, 1);
	ok(close(clone_as("a", fd)));
	pattern(map + BLOCK, BLOCK, 10, 2);
	ok(munmap(map, SMALL));
	expect_changed(fd, SMALL, BLOCK, BLOCK + 10, 2);
}

CASE(direct_write)
{
	int fd = make_pair(SIZE), direct = ok(open("b", O_RDWR | O_DIRECT));

	put(direct, BLOCK, 2 * MIB, 2);
	/* These two cover part of a shared block. */
	put(direct, BLOCK - 512, 512, 2);
	put(direct, 2 * MIB, BLOCK + 512, 2);
	fails(pwrite(direct, "x", 1, 4 * MIB), EINVAL);
	ok(close(direct));
	expect_changed(fd, SIZE, BLOCK - 512, 2 * MIB + BLOCK + 512, 2);
}

CASE(direct_writes_let_go_of_the_old_blocks)
{
	static _Alignas(BLOCK) char block[BLOCK];
	int fd = make_pair(SMALL), other = ok(open("a", O_RDONLY));
	int direct = ok(open("b", O_RDWR | O_DIRECT));

	put(direct, 0, BLOCK, 2);
	sync_mount();
	check(!is_shared(other, 0));
	for (off_t at = BLOCK; at < 5 * BLOCK; at += BLOCK)
		submit_write(direct, block, BLOCK, at);
	await_requests();
	sync_mount();
	check(!is_shared(other, BLOCK) && !is_shared(other, 4 * BLOCK));
	check(is_shared(other, 5 * BLOCK));
	ok(close(fd));
	ok(close(other));
	ok(close(direct));
}

/*
 * Replaces the first block of @fd while a direct read of @direct is held at the gate. The read
 * is of the next page, since it would first write back a dirty page in its own range.
 */
static void replace_during_a_read(int fd, int direct)
{
	static _Alignas(BLOCK) char block[BLOCK];

	put(fd, 0, BLOCK, 2);
	close_gate(NBD_CMD_READ);
	submit_read(direct, block, BLOCK, getpagesize());
	await_at_gate();
	ok(fsync(fd));
	open_gate();
	await_requests();
}

/* A read ends in an interrupt, so it cannot itself free the block that waited for it. */
CASE_WITH(direct_reads_let_go_of_the_old_blocks, UNMOUNTED)
{
	start_gate();
	mount_image(MS_NOATIME, NO_TIMER);
	for (int closing = 1; closing >= 0; closing--) {
		int fd = make_pair(SMALL), other = ok(open("a", O_RDONLY));
		int direct = ok(open("b", O_RDONLY | O_DIRECT));

		replace_during_a_read(fd, direct);
		check(is_shared(other, 0));
		if (closing)
			ok(close(ok(open("b", O_RDONLY))));
		else
			expect(direct, 0, BLOCK, 2);
		sync_mount();
		check(!is_shared(other, 0));
		ok(close(fd));
		ok(close(other));
		ok(close(direct));
		ok(unlink("a"));
		ok(unlink("b"));
	}
	stop_gate();
}

CASE(direct_write_from_a_bad_address)
{
	static _Alignas(BLOCK) char good[BLOCK];
	char *bad = mmap(NULL, BLOCK, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct iovec parts[] = { { good, 512 }, { bad, BLOCK - 512 } };
	int fd = make_pair(SMALL), direct = ok(open("b", O_RDWR | O_DIRECT));

	pattern(good, 0, BLOCK, 1);
	check(pwritev(direct, parts, 2, 0) < BLOCK);
	ok(close(direct));
	expect_changed(fd, SMALL, 0, 0, 1);
}

CASE(punch_and_zero)
{
	int fd = make_pair(SIZE);

	ok(fallocate(fd, PUNCH_HOLE, 100, MIB));
	ok(fallocate(fd, FALLOC_FL_ZERO_RANGE, MIB, MIB + 100));
	check(is_unwritten(fd, MIB + BLOCK) && !is_shared(fd, MIB + BLOCK));
	/* This goes in place, so the unwritten block must be the file's own. */
	put(fd, MIB + BLOCK, BLOCK, ZEROS);
	expect_changed(fd, SIZE, 100, 2 * MIB + 100, ZEROS);
}

CASE(shrink_and_grow)
{
	int fd = make_pair(SIZE);

	ok(ftruncate(fd, MIB + 100));
	fd = reopen(fd, "b");
	/* The clone's last block has the rest of that block of "a" past EOF. */
	ok(close(clone_as("c", fd)));
	ok(truncate("c", SIZE));
	ok(ftruncate(fd, SIZE));
	expect_changed(fd, SIZE, MIB + 100, SIZE, ZEROS);
	expect_changed(ok(open("c", O_RDWR)), SIZE, MIB + 100, SIZE, ZEROS);
}

CASE(unshare_range)
{
	int fd = make_pair(SIZE);

	ok(fallocate(fd, PUNCH_HOLE, 2 * MIB, MIB));
	ok(fallocate(fd, FALLOC_FL_UNSHARE_RANGE, MIB + 1, SIZE - MIB - 1));
	check(is_shared(fd, MIB - 1));
	check(!is_shared(fd, MIB) && !is_shared(fd, SIZE - 1));
	check(is_unwritten(fd, 2 * MIB));
	expect_changed(fd, SIZE, 2 * MIB, 3 * MIB, ZEROS);
}

CASE(range_over_cached_data)
{
	int from = create("a", SIZE, 1), fd = create("b", 3 * MIB + 100, 2);

	ok(fallocate(from, PUNCH_HOLE, MIB, BLOCK));
	ok(fallocate(from, FALLOC_FL_ZERO_RANGE, MIB + BLOCK, BLOCK));
	ok(clone_range(from, MIB - BLOCK, fd, MIB - BLOCK, 4 * BLOCK));
	ok(clone_range(from, 4 * MIB, fd, 4 * MIB, 0));
	fails(clone_range(from, 4 * MIB, fd, 0, 0), EINVAL);
	ok(close(from));
	for (int pass = 0; pass < 2; pass++) {
		equal(stat_of("b").st_size, SIZE);
		expect(fd, 0, MIB - BLOCK, 2);
		expect(fd, MIB - BLOCK, BLOCK, 1);
		expect(fd, MIB, 2 * BLOCK, ZEROS);
		expect(fd, MIB + 2 * BLOCK, BLOCK, 1);
		expect(fd, MIB + 3 * BLOCK, 2 * MIB - 3 * BLOCK + 100, 2);
		expect(fd, 3 * MIB + 100, MIB - 100, ZEROS);
		expect(fd, 4 * MIB, SIZE - 4 * MIB, 1);
		fd = reopen(fd, "b");
	}
	equal(lseek(fd, 0, SEEK_HOLE), MIB);
	ok(close(fd));
}

CASE(dedupe_keeps_times)
{
	int from = create("a", SIZE, 1), other = create("c", SIZE, 2), fd;
	struct stat before;

	make_file("b", SIZE, 1);
	before = stat_of("b");
	fd = ok(open("b", O_RDONLY));
	equal(dedupe(from, other, SIZE), FILE_DEDUPE_RANGE_DIFFERS);
	equal(dedupe(from, fd, SIZE), FILE_DEDUPE_RANGE_SAME);
	check(is_shared(fd, SIZE - 1) && !is_shared(other, 0));
	equal(disk_offset(fd, MIB), disk_offset(from, MIB));
	equal(stat_of("b").st_mtim.tv_nsec, before.st_mtim.tv_nsec);
	ok(close(from));
	ok(close(other));
	expect_changed(fd, SIZE, 0, 0, 1);
}

/* After a failed write, the cache has data that the file's blocks lack. */
CASE_WITH(dedupe_from_a_failed_write, UNMOUNTED)
{
	int from, fd;

	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
	make_synced("good", SMALL, 1);
	make_synced("bad", SMALL, 2);
	from = ok(open("bad", O_RDWR));
	put(from, 0, SMALL, 1);
	load_table("0 %ld error\n", disk_sectors);
	fails(fsync(from), EIO);
	sound_disk();

	fd = ok(open("good", O_RDWR));
	equal(dedupe(from, fd, SMALL), FILE_DEDUPE_RANGE_DIFFERS);
	expect_file("good", SMALL, 1);
	put(from, 0, SMALL, 1);
	equal(dedupe(from, fd, SMALL), FILE_DEDUPE_RANGE_SAME);
	expect_file("good", SMALL, 1);
	ok(close(from));
	ok(close(fd));
	stop_mapper();
}

CASE(sole_owner_only_after_the_commit)
{
	int fd = make_pair(SMALL);
	off_t shared = disk_offset(fd, 0);

	ok(close(fd));
	remount_with(0, NO_TIMER);
	fd = ok(open("b", O_RDWR));
	ok(unlink("a"));
	put(fd, 0, BLOCK, 2);
	check(disk_offset(fd, 0) != shared);
	shared = disk_offset(fd, BLOCK);
	sync_mount();
	put(fd, BLOCK, BLOCK, 2);
	equal(disk_offset(fd, BLOCK), shared);
	ok(close(fd));
}

CASE(no_swap_on_shared_blocks)
{
	int fd = create("a", 2 * MIB, 1);

	ok(fchmod(fd, 0600));
	equal(run_program((char *[]){ "mkswap", "a", NULL }, true), 0);
	ok(close(clone_as("b", fd)));
	fails(swapon("a", 0), EINVAL);
	ok(fallocate(fd, FALLOC_FL_UNSHARE_RANGE, 0, 2 * MIB));
	ok(close(fd));
	ok(swapon("a", 0));
	ok(swapoff("a"));

	remount_with(0, NO_TIMER);
	fd = ok(open("a", O_RDONLY));
	ok(close(clone_as("c", fd)));
	ok(close(fd));
	sync_mount();
	ok(unlink("c"));
	ok(swapon("a", 0));
	ok(swapoff("a"));
}

/* Takes every free block, after the file "a" and its clone "b" are made. */
static int fill_beside_pair(void)
{
	static const char block[BLOCK];
	int fd = make_pair(SIZE), last;

	make_synced("empty", 0, 1);
	last = create("last", 0, 1);
	fill("filler");
	/* The filler may have stopped short, for lack of a pointer block. */
	while (write(last, block, BLOCK) > 0)
		;
	ok(close(last));
	return fd;
}

CASE(full_disk_refuses_at_the_call)
{
	static _Alignas(BLOCK) char block[BLOCK];
	int fd = fill_beside_pair(), direct = ok(open("b", O_RDWR | O_DIRECT));
	int empty = ok(open("empty", O_RDWR)), status;

	fails(pwrite(fd, block, 10, MIB), ENOSPC);
	fails(pwrite(fd, block, 10, SIZE), ENOSPC);
	fails(pwrite(direct, block, BLOCK, MIB), ENOSPC);
	fails(pwrite(direct, block, 512, MIB), ENOSPC);
	fails(fallocate(fd, FALLOC_FL_UNSHARE_RANGE, 0, MIB), ENOSPC);
	fails(fallocate(fd, FALLOC_FL_ZERO_RANGE, 0, MIB), ENOSPC);
	fails(fallocate(fd, PUNCH_HOLE, 10, 10), ENOSPC);
	fails(ioctl(empty, FICLONE, fd), ENOSPC);	/* for its pointer blocks */
	expect(empty, 0, stat_of("empty").st_size, 1);
	if (!ok(fork())) {
		*map_file(fd, NULL, BLOCK, PROT_READ | PROT_WRITE) = 0;
		_exit(0);
	}
	ok(wait(&status));
	check(WIFSIGNALED(status) && WTERMSIG(status) == SIGBUS);
	ok(fsync(fd));
	ok(close(direct));
	ok(close(empty));
	expect_changed(fd, SIZE, 0, 0, 1);
}

CASE(hopeless_fallocate_changes_nothing)
{
	struct statfs before;
	int fd;

	make_synced("room", MIB, 1);
	fd = fill_beside_pair();
	ok(unlink("room"));
	sync_mount();
	before = space();
	fails(fallocate(fd, FALLOC_FL_UNSHARE_RANGE, 0, SIZE), ENOSPC);
	expect_space(&before);
	fails(fallocate(fd, FALLOC_FL_ZERO_RANGE, 0, SIZE), ENOSPC);
	expect_space(&before);
	ok(fallocate(fd, 0, 0, SIZE));
	ok(fallocate(fd, FALLOC_FL_UNSHARE_RANGE, 0, MIB));
	expect_changed(fd, SIZE, 0, 0, 1);
}

/*
 * A write waits for one commit, in case that ends a sharing. If it also waited
 * for the pointers that others drop meanwhile, it might never return.
 */
CASE_WITH(full_disk_refuses_while_others_unshare, UNMOUNTED)
{
	pid_t writer;
	int fd, from;

	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
	fd = fill_beside_pair();
	from = ok(open("a", O_RDONLY));
	ok(fallocate(fd, PUNCH_HOLE, 0, BLOCK));

	hold_disk();
	writer = ok(fork());
	if (!writer) {
		fails(pwrite(fd, "x", 1, MIB), ENOSPC);
		_exit(0);
	}
	await_blocked(writer, SYS_pwrite64);
	/* The writer has the lock of "b", so this changes "a". */
	ok(truncate("a", 5 * MIB));
	release_disk();
	await_success(writer);
	check(!is_shared(from, 0) && is_shared(fd, 5 * MIB));
	ok(close(from));
	ok(close(fd));
	stop_mapper();
}

CASE(full_disk_lets_a_clone_shrink)
{
	int fd = fill_beside_pair();

	ok(fallocate(fd, PUNCH_HOLE, 0, BLOCK));
	ok(ftruncate(fd, SIZE - 100));
	ok(ftruncate(fd, MIB + 100));
	ok(fsync(fd));
	fd = reopen(fd, "b");
	expect(fd, 0, BLOCK, ZEROS);
	expect(fd, BLOCK, MIB + 100 - BLOCK, 1);
	ok(close(fd));
	ok(unlink("b"));
	remount();
	expect_file("a", SIZE, 1);
}

CASE(full_disk_overwrites_once_the_clone_is_gone)
{
	int fd = fill_beside_pair();

	ok(close(fd));
	remount_with(0, NO_TIMER);
	fd = ok(open("b", O_RDWR));
	ok(truncate("a", 5 * MIB - 100 * BLOCK));
	put(fd, 5 * MIB - 100 * BLOCK, 100 * BLOCK, 2);
	fd = reopen(fd, "b");
	expect(fd, 5 * MIB - 100 * BLOCK, 100 * BLOCK, 2);
	expect_file("a", 5 * MIB - 100 * BLOCK, 1);
	ok(close(fd));
}

CASE(full_disk_takes_a_store_once_the_clone_is_gone)
{
	int fd;
	char *map;

	remount_with(0, NO_TIMER);
	make_synced("small", BLOCK, 1);
	fd = ok(open("small", O_RDWR));
	ok(close(clone_as("c", fd)));
	ok(close(fill_beside_pair()));
	ok(truncate("c", 0));
	map = map_file(fd, NULL, BLOCK, PROT_READ | PROT_WRITE);
	pattern(map, 0, BLOCK, 2);
	ok(munmap(map, BLOCK));
	ok(close(reopen(fd, "small")));
	expect_file("small", BLOCK, 2);
}

static long bytes_to_mount(void)
{
	long before;

	unmount();
	empty_device_cache();
	before = device_count(SECTORS_READ);
	mount_image(0, "");
	return (device_count(SECTORS_READ) - before) * 512;
}

CASE_WITH(cost_little, BY_NAME)
{
	int from = create("a", 0, 1), direct = ok(open("a", O_RDWR | O_DIRECT));
	long before, one_file;

	put(direct, 0, GIB, ZEROS);
	ok(close(direct));
	ok(close(from));
	for (int i = 0; i < 100; i++)
		make_file(numbered(i), 0, 1);
	one_file = bytes_to_mount();

	from = ok(open("a", O_RDONLY));
	before = bytes_written();
	for (int i = 0; i < 100; i++) {
		int fd = ok(open(numbered(i), O_WRONLY));

		ok(ioctl(fd, FICLONE, from));
		ok(close(fd));
		if (!i) {
			from = reopen(from, "a");
			check(bytes_written() - before < 4 * MIB);
		}
	}
	ok(close(from));
	/* As for any file of 1 GiB in one run, only its doubly indirect block is read. */
	check(bytes_to_mount() <= one_file + 100 * BLOCK);
}
