// SPDX-License-Identifier: GPL-2.0
/*
 * Measuring how long a slow operation blocks an unrelated process, the
 * "bystander". It creates, writes and removes a small file in a directory of
 * its own, and pauses for a millisecond between turns. Its longest turn is
 * reported as "wait". Beside work that could hold up a commit, it also syncs
 * the file.
 */
#include <fcntl.h>
#include <linux/fs.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "fsbench.h"

#define WARM_TURNS	20
#define PAUSE_US	1000
#define POLL_US		20000
#define SPACE_TIMEOUT	600	/* seconds for a removed file's space to come back */
#define GAP		(64 * KIB)
#define HEADROOM	(32 * MIB)	/* left free beside the gaps */
#define COMMITS		20	/* that the throttled process asks for */

static struct {
	atomic_bool stop;
	double worst;
} *shared;

static bool syncing;

static double take_turn(void)
{
	double start;
	int fd;

	usleep(PAUSE_US);
	start = now();
	fd = create("note");
	fill(fd, 0, SMALL_FILE);
	if (syncing)
		ok(fsync(fd));
	ok(close(fd));
	ok(unlink("note"));
	return now() - start;
}

/* The bystander's loop. Its first turns warm the caches, and are not timed. */
static void stand_by(int ready)
{
	ok(prctl(PR_SET_PDEATHSIG, SIGKILL));
	enter_new("bystander");
	for (int i = 0; i < WARM_TURNS; i++)
		take_turn();
	close(ready);
	do {
		double wait = take_turn();

		if (wait > shared->worst)
			shared->worst = wait;
	} while (!shared->stop);
	ok(chdir(".."));
	ok(rmdir("bystander"));
}

static void start_bystander(char **args)
{
	int ready[2];
	char none;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		      -1, 0);
	if (shared == MAP_FAILED)
		err(1, "mmap");
	ok(pipe(ready));
	if (!ok(fork())) {
		stand_by(ready[1]);
		_exit(0);
	}
	close(ready[1]);
	ok(read(ready[0], &none, 1));
	close(ready[0]);
}

static void start_syncing_bystander(char **args)
{
	syncing = true;
	start_bystander(args);
}

static void stop_bystander(char **args)
{
	shared->stop = 1;
	wait_for_child("the bystander");
	printf(" wait=%.6f", shared->worst);
}

/*
 * Makes the huge file on ext4 or XFS. There fallocate() gives the same extents
 * as writing would, and is much quicker.
 */
static void reserve_huge(char **args)
{
	off_t size = count(args[0]) * MIB;
	long pieces = count(args[1]);
	int fd = create("huge");

	ok(fallocate(fd, 0, 0, size));
	for (long i = 1; i < pieces; i++)
		ok(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
			     size / BLOCK * i / pieces * BLOCK, BLOCK));
	ok(close(fd));
}

static off_t free_bytes(void)
{
	struct statvfs fs;

	ok(statvfs(".", &fs));
	return fs.f_bfree * fs.f_frsize;
}

/*
 * Removes the huge file. A file system may free it in the background after
 * unlink() returns, so wait until the space is free.
 */
static void remove_huge(char **args)
{
	off_t goal = free_bytes() + count(args[0]) * MIB / 100 * 99;
	double limit = now() + SPACE_TIMEOUT;
	int root = ok(open(".", O_RDONLY));

	ok(unlink("huge"));
	ok(syncfs(root));
	while (free_bytes() < goal) {
		if (now() > limit)
			errx(1, "the file's space has not come back");
		usleep(POLL_US);
		ok(syncfs(root));
	}
	close(root);
}

static void look_up(char **args)
{
	struct stat st;

	ok(chdir("names"));
	ok(stat(name_of(count(args[0]) - 1), &st));
	if (!S_ISREG(st.st_mode) || st.st_size)
		errx(1, "the last name is not that of an empty file");
}

/* Uses most of the disk, and leaves gaps, as removing many files does. */
static void make_gaps(char **args)
{
	long gaps = count(args[0]);
	int fd = create("gaps");
	struct statvfs fs;

	ok(fstatvfs(fd, &fs));
	ok(fallocate(fd, 0, 0, fs.f_bavail * fs.f_frsize - HEADROOM));
	for (long i = 0; i < gaps; i++)
		ok(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 2 * i * GAP, GAP));
	ok(close(fd));
}

static off_t discarded_before;

static void trim(char **args)
{
	struct fstrim_range everything = { .len = UINT64_MAX };
	int root = ok(open(".", O_RDONLY));

	discarded_before = discarded_bytes();
	ok(ioctl(root, FITRIM, &everything));
	close(root);
}

/* XFS returns from FITRIM before its discards are done, so this comes later. */
static void check_trimmed(char **args)
{
	off_t discarded = discarded_bytes() - discarded_before;

	if (discarded < count(args[0]) * GAP)
		errx(1, "only %ld bytes were discarded", discarded);
}

static void join_cgroup(const char *procs)
{
	int fd = ok(open(procs, O_WRONLY));

	ok(write(fd, "0", 1));
	close(fd);
}

/*
 * Joins a cgroup that has a write limit, uses the limit up with a file's data,
 * and then asks for commits by syncing a directory. If a commit's writes are
 * charged to this cgroup, everyone else's fsync waits behind that data.
 */
static void write_throttled(char **args)
{
	double least = (double)count(args[0]) / count(args[1]), start = now();
	int fd, dir;

	join_cgroup(args[2]);
	enter_new("limited");
	dir = ok(open(".", O_RDONLY));
	fd = create("throttled");
	fill(fd, 0, count(args[0]) * MIB);
	ok(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE));
	for (long i = 0; i < COMMITS; i++) {
		ok(mkdir(name_of(i), 0755));
		ok(fsync(dir));
	}
	close(dir);
	ok(fsync(fd));
	ok(close(fd));
	/* The limit lets a first burst through. */
	if (now() - start < least / 2)
		errx(1, "the cgroup's limit did not slow the write");
	join_cgroup(args[3]);
}

static void check_throttled(char **args)
{
	check_file("limited/throttled", 0, count(args[0]) * MIB);
}

static void dirty_files_and_stand_by(char **args)
{
	for (long i = 0, n = count(args[0]); i < n; i++)
		write_file(name_of(i), i, MIB);
	start_syncing_bystander(args);
}

/*
 * Some file systems write their dirty data back at a remount. The others do so
 * at the sync that ends the step, so the bystander meets that writeback on all.
 */
static void remount(char **args)
{
	struct statvfs fs;

	ok(mount(NULL, ".", NULL, MS_REMOUNT | MS_NOATIME, NULL));
	ok(statvfs(".", &fs));
	check(fs.f_flag & ST_NOATIME);
}

static void check_dirtied(char **args)
{
	for (long i = 0, n = count(args[0]); i < n; i++)
		check_file(name_of(i), i, MIB);
}

const struct step bystander_steps[] = {
	{ "reserve-huge", "MIB PIECES", 2, .run = reserve_huge },
	{ "remove-huge", "MIB", 1,
	  .before = start_bystander, .run = remove_huge, .after = stop_bystander },
	{ "look-up", "NAMES", 1,
	  .before = start_bystander, .run = look_up, .after = stop_bystander },
	{ "make-gaps", "GAPS", 1, .run = make_gaps },
	{ "trim", "GAPS", 1, .before = start_bystander, .run = trim, .after = stop_bystander,
	  .verify = check_trimmed },
	{ "throttle", "MIB MIB_A_SECOND LIMITED/cgroup.procs ROOT/cgroup.procs", 4,
	  .before = start_syncing_bystander, .run = write_throttled, .after = stop_bystander,
	  .verify = check_throttled },
	{ "remount", "MIB", 1, .before = dirty_files_and_stand_by, .run = remount,
	  .after = stop_bystander, .verify = check_dirtied },
	{ }
};
