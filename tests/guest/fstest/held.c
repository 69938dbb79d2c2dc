// SPDX-License-Identifier: GPL-2.0
/*
 * Calls that must make progress while the disk is held: it takes requests and
 * completes none.
 */
#include <stdatomic.h>
#include <sys/syscall.h>
#include <linux/nbd.h>

#include "tests/lib/served.h"
#include "fstest.h"

#define REQUESTS	64
#define REQUEST_SIZE	(4 * BLOCK)
#define SIZE		(REQUESTS * REQUEST_SIZE)

static void start(void)
{
	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
}

/*
 * Puts writes to all of the file @fd in flight at once, in a scattered order.
 */
static void write_all_at_once(int fd)
{
	static _Alignas(BLOCK) char buf[SIZE];

	pattern(buf, 0, SIZE, 1);
	ok(fsync(fd));
	hold_disk();
	for (int i = 0; i < REQUESTS; i++) {
		off_t at = i * 27 % REQUESTS * REQUEST_SIZE;

		submit_write(fd, buf + at, REQUEST_SIZE, at);
	}
	equal(requests_in_flight(), REQUESTS);
	release_disk();
	await_requests();
	ok(fdatasync(fd));
	crash();
	expect_file("1", SIZE, 1);
}

CASE_WITH(direct_writes_into_holes, UNMOUNTED)
{
	int fd;

	start();
	fd = ok(open("1", O_RDWR | O_CREAT | O_DIRECT, 0644));
	ok(ftruncate(fd, SIZE));
	write_all_at_once(fd);
	stop_mapper();
}

CASE_WITH(direct_writes_into_preallocated_blocks, UNMOUNTED)
{
	int fd;

	start();
	fd = ok(open("1", O_RDWR | O_CREAT | O_DIRECT, 0644));
	ok(fallocate(fd, 0, 0, SIZE));
	write_all_at_once(fd);
	stop_mapper();
}

/* Only the commit waits for the renamed file's data, and it does not hold the directory. */
CASE_WITH(replacing, UNMOUNTED)
{
	pid_t committer;
	int fd;

	start();
	make_synced("1", 5000, 1);
	make_synced("2", 5000, 1);
	make_file("new", 2 * MIB, 2);
	hold_disk();
	ok(rename("new", "1"));
	/* Closing a file that was saved in place does not wait either. */
	fd = ok(open("2", O_WRONLY | O_TRUNC));
	put(fd, 0, 2 * MIB, 3);
	ok(close(fd));

	committer = ok(fork());
	if (!committer)
		_exit(fsync(ok(open(".", O_RDONLY))) != 0);
	await_blocked(committer, SYS_fsync);
	fails(access("absent", F_OK), ENOENT);
	equal(count_entries("."), 2);
	release_disk();
	await_success(committer);
	crash();
	expect_file("1", 2 * MIB, 2);
	stop_mapper();
}

/*
 * A write on a full disk waits for a commit that frees too little for it.
 * More is freed meanwhile, so there is room, though only after one more commit.
 */
CASE_WITH(room_freed_during_a_commit, UNMOUNTED)
{
	const off_t far = 8192 * MIB;	/* a block there needs three pointer blocks */
	pid_t writer;
	int fd;

	start();
	make_synced("small", BLOCK, 1);
	make_synced("large", MIB, 1);
	fd = create("1", 0, 1);
	fill("filler");
	check(space().f_bavail < 3);
	ok(truncate("small", 0));

	hold_disk();
	writer = ok(fork());
	if (!writer) {
		put(fd, far, BLOCK, 2);
		_exit(0);
	}
	await_blocked(writer, SYS_pwrite64);
	ok(truncate("large", 0));
	release_disk();
	await_success(writer);
	expect(reopen(fd, "1"), far, BLOCK, 2);
	stop_mapper();
}

/*
 * A freed block can be used again only after a commit, which the held disk
 * cannot do. So zero-range must keep its blocks.
 */
CASE_WITH(zero_range_on_a_full_disk, UNMOUNTED)
{
	fsblkcnt_t before;
	int fd;

	start();
	fd = create("1", MIB, 1);
	fill("2");
	before = space().f_bfree;
	hold_disk();
	ok(fallocate(fd, FALLOC_FL_ZERO_RANGE, 0, MIB));
	release_disk();
	equal(space().f_bfree, before);
	fill("3");
	expect(fd, 0, MIB, ZEROS);
	put(fd, 0, MIB, 2);
	remount();
	expect_file("1", MIB, 2);
	stop_mapper();
}

static void sync_directory(void)
{
	ok(fsync(ok(open(".", O_RDONLY))));
}

static struct {
	atomic_int count;
	atomic_bool stop;
} *links;

/* Each link takes a block of the running transaction. */
static void make_links(void)
{
	ok(chdir("links"));
	while (!links->stop)
		ok(symlinkat("target", AT_FDCWD, numbered(++links->count)));
}

/* Returns a process that has filled the transaction, and waits to make one last link. */
static pid_t fill_transaction(void)
{
	pid_t linker;
	int before;

	links->stop = false;
	linker = in_background(make_links);
	do {
		before = links->count;
		usleep(200000);
		await_blocked(linker, SYS_symlinkat);
	} while (links->count != before);
	links->stop = true;
	return linker;
}

static void replace_file(void)
{
	ok(renameat(AT_FDCWD, "new", AT_FDCWD, "old"));
}

/*
 * A rename and the worker that publishes its file both wait for room in the transaction, in that
 * order. The rename then takes its hold, and the worker must not wait for that to end.
 */
CASE_WITH(hold_while_publishing_waits, UNMOUNTED)
{
	links = shared(sizeof(*links));
	start_gate();
	mount_image(MS_NOATIME, NO_TIMER);
	ok(mkdir("links", 0755));
	make_synced("old", BLOCK, 1);
	for (int round = 2; round < 5; round++) {
		int fd = create("new", BLOCK, round);
		pid_t syncer, linker, renamer;

		close_gate(NBD_CMD_FLUSH);
		syncer = in_background(sync_directory);
		await_at_gate();
		linker = fill_transaction();
		renamer = in_background(replace_file);
		await_blocked(renamer, SYS_renameat);
		ok(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE));
		usleep(100000);
		open_gate();
		await_success(syncer);
		await_success(linker);
		await_success(renamer);
		ok(fsync(fd));
		ok(close(fd));
		expect_file("old", BLOCK, round);
	}
	stop_gate();
}

#define REPLACE_THREADS	16	/* as in the module */

static int doomed;

static void remove_doomed(void)
{
	ok(unlinkat(AT_FDCWD, numbered(doomed), 0));
}

/*
 * Every thread that writes replacing files is busy with one that is then removed, and one more
 * file waits for a thread. The removed files must still be published in a full transaction.
 */
CASE_WITH(removal_of_replacing_files, UNMOUNTED | BY_NAME)
{
	pid_t removers[REPLACE_THREADS], linker;

	links = shared(sizeof(*links));
	start_gate();
	mount_image(MS_NOATIME, NO_TIMER);
	ok(mkdir("links", 0755));
	for (int i = 0; i <= REPLACE_THREADS; i++)
		make_synced(numbered(i), 0, 1);
	close_gate(NBD_CMD_WRITE);
	for (int i = 0; i <= REPLACE_THREADS; i++) {
		await_bytes_at_gate(i * BLOCK);
		make_file("new", BLOCK, 2);
		ok(rename("new", numbered(i)));
	}
	for (doomed = 0; doomed < REPLACE_THREADS; doomed++) {
		removers[doomed] = in_background(remove_doomed);
		await_blocked(removers[doomed], SYS_unlinkat);
	}
	linker = fill_transaction();
	open_gate();
	await_success(linker);
	for (int i = 0; i < REPLACE_THREADS; i++)
		await_success(removers[i]);
	remount();
	expect_file(numbered(REPLACE_THREADS), BLOCK, 2);
	stop_gate();
}
