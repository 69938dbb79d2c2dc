// SPDX-License-Identifier: GPL-2.0
/*
 * race [--failing|--staged] MKFS SEED COUNT [FIRST SECOND]
 *
 * Run COUNT races, each with the next seed. The seeds take the pairs of operations in
 * turn, unless one pair is named. MKFS is a command that formats the device named after
 * it. FSTYPE in the environment puts the test to another file system.
 *
 * Each race has a new file, which is verified at once and synced. After a batch of races
 * the file system is stopped dead and mounted again, and each file must be the same,
 * with only zeros to show when it grows.
 *
 * With --failing, the disk starts to fail during each race. That may stop the mount,
 * so each race in which it did is followed by a crash of its own.
 *
 * If MKFS asks for reflink, the file shares its blocks, and there are more operations.
 * One race in five is then staged, as sibling.c describes. With --staged, each one is.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/param.h>
#include <unistd.h>

#include "tests/lib/served.h"
#include "tests/lib/shutdown.h"
#include "race.h"

#define MNT		"/mnt"
#define BATCH		(PLAIN_KINDS * PLAIN_KINDS)
#define CLONES_BATCH	100	/* each of these races leaves up to four files */

/* What a race left, for the check after the crash. */
static struct result {
	struct content content;
	bool promised;		/* no call failed, so @content must be there */
	struct content clones_out[2];
} results[BATCH];

static struct race race;
static struct file file;
static sem_t second_done, third_go, third_done;
static atomic_bool returned[2];
static char **named;		/* the pair, if there is only one */
static int failures, disk_failures;
bool clones, failing, all_staged;

static void *run_second(void *unused)
{
	for (;;) {
		await_start();
		perform(&file, &race.ops[1], 1);
		returned[1] = true;
		ok(sem_post(&second_done));
	}
	return NULL;
}

static void *run_third(void *unused)
{
	for (;;) {
		ok(sem_wait(&third_go));
		disturb(&file, &race, returned);
		ok(sem_post(&third_done));
	}
	return NULL;
}

static void run_both(void)
{
	returned[0] = false;
	returned[1] = false;
	disk_arm();
	if (clones)
		ok(sem_post(&third_go));
	if (race.timing == TOGETHER)
		start_second();
	perform(&file, &race.ops[0], 0);
	returned[0] = true;
	if (race.timing != STAGED)
		start_second();
	ok(sem_wait(&second_done));
	if (clones)
		ok(sem_wait(&third_done));
}

/* A number, since a bare image takes no other name. */
static const char *name_of(int seed)
{
	static char name[16];

	snprintf(name, sizeof(name), "%d", 1 + seed % BATCH);
	return name;
}

static enum kind kind_named(const char *name)
{
	for (enum kind kind = 0; kind < KINDS; kind++)
		if (!strcmp(name, kind_names[kind]))
			return kind;
	errx(2, "there is no operation '%s'", name);
}

static void plan(int seed)
{
	int kinds = clones ? KINDS : PLAIN_KINDS;

	if (named)
		plan_race(&race, kind_named(named[0]), kind_named(named[1]), seed);
	else
		plan_race(&race, seed / kinds % kinds, seed % kinds, seed);
}

/* Reports @why, unless it is NULL. Returns whether it did. */
static bool report(int seed, const char *when, const char *why)
{
	if (!why)
		return false;
	print_race(&race);
	printf("not ok race, seed %d, %s %s: %s%s\n", seed, kind_names[race.ops[0].kind],
	       kind_names[race.ops[1].kind], when, why);
	failures++;
	return true;
}

static void enter(void)
{
	const char *type = getenv("FSTYPE");

	ok(mount(SERVED_DEVICE, MNT, type ? type : "simplefs", 0, NULL));
	ok(chdir(MNT));
}

static void crash(uint32_t how)
{
	int fd = ok(open(MNT, O_RDONLY));

	ok(ioctl(fd, SHUTDOWN, &how));
	ok(close(fd));
	ok(chdir("/"));
	ok(umount(MNT));
}

/* Verifies the file as it is found at some time after its race. */
static const char *verify_later(const struct content *found, const struct result *result)
{
	if (result->promised)
		return compare(found, &result->content);
	return verify_failed_race(&race, found);
}

/* Reads the whole file, and on past its size, from the disk. */
static const char *verify_direct_read(const struct result *result, bool may_fail)
{
	static struct op read = { .kind = DIRECT_READ, .len = MAX_SIZE };
	static struct content found;

	perform(&file, &read, 0);
	if (read.result < 0)
		return may_fail ? NULL : strerror(-read.result);
	found.size = read.result;
	memcpy(found.bytes, read.data, found.size);
	return verify_later(&found, result) ?: verify_past_size(&read);
}

/* Runs the race and syncs the file. Returns the error of a call besides the two, or 0. */
static int race_and_sync(int seed, struct content *after)
{
	int error = 0;

	disk_begin_race(&race, seed);
	if (start_writeback(&file, &race))
		error = errno;
	run_both();
	disk_end_race();
	if (read_content(file.cached, after))
		error = errno;
	if (fdatasync(file.cached))
		error = errno;
	return error;
}

/* Notes what each clone of the file has read, and verifies all the other files. */
static const char *settle_others(struct result *result, bool disk_failed)
{
	const char *why = finish_shared(&file, &race);

	for (int i = 0; i < 2; i++) {
		const struct op *op = &race.ops[i];
		struct content *clone = &result->clones_out[i];

		memset(clone, 0, sizeof(*clone));
		clone->size = failing || op->result < 0 ? -1 : op->result;
		if (op->kind == CLONE_OUT && clone->size > 0)
			memcpy(clone->bytes, op->data, clone->size);
	}
	if (why || disk_failed)
		return why;
	return verify_others(file.name, &race, result->clones_out, false);
}

static void run_race(int seed)
{
	struct result *result = &results[seed % BATCH];
	struct content *after = &result->content;
	const char *why = NULL;
	bool disk_failed;
	int error;

	plan(seed);
	open_file(&file, name_of(seed));
	/* The file's name must outlive the failure. */
	if (failing)
		ok(fsync(file.cached));
	if (clones)
		prepare_shared(&file, &race);
	else
		prepare(&file, &race);
	error = race_and_sync(seed, after);
	disk_failed = disk_heal();

	/* A failure of the disk excuses nothing unless some call has reported it. */
	result->promised = !disk_failed || (!error && both_succeeded(&race));
	if (result->promised)
		why = error ? strerror(error) : verify_race(&race, after);
	else if (after->size >= 0)
		why = verify_failed_race(&race, after);
	if (!report(seed, disk_failed ? "on a failing disk, " : "", why))
		report(seed, "in a direct read, ", verify_direct_read(result, disk_failed));
	if (clones)
		report(seed, "", settle_others(result, disk_failed));
	close_file(&file);

	if (disk_failed) {
		disk_failures++;
		crash(STOP_AT_ONCE);
		enter();
	}
}

static const char *verify_kept(struct result *result)
{
	static struct content found;
	const char *why = verify_direct_read(result, false);

	if (why)
		return why;
	ok(read_content(file.cached, &found));
	why = verify_later(&found, result);
	if (why)
		return why;

	/* Whatever the file holds now, growing it adds only zeros. */
	result->content = found;
	result->content.size = MAX_SIZE;
	ok(ftruncate(file.cached, MAX_SIZE));
	ok(read_content(file.cached, &found));
	return compare(&found, &result->content);
}

static void check_kept(int seed)
{
	struct result *result = &results[seed % BATCH];

	plan(seed);
	ok(access(name_of(seed), F_OK));
	open_file(&file, name_of(seed));
	report(seed, "after a crash, ", verify_kept(result));
	if (clones)
		report(seed, "after a crash, ",
		       verify_others(file.name, &race, result->clones_out, true));
	close_file(&file);
}

/*
 * Makes the files that start as CRASHED. The crash comes when their new sizes are
 * committed and their last blocks are not written, so the disk has junk past each size.
 */
static void cut_and_crash(int first, int end)
{
	for (int seed = first; seed < end; seed++) {
		plan(seed);
		if (race.start == CRASHED)
			write_uncut(name_of(seed), &race.before);
	}
	sync();
	for (int seed = first; seed < end; seed++) {
		plan(seed);
		if (race.start == CRASHED)
			ok(truncate(name_of(seed), race.before.size));
	}
	crash(STOP_AFTER_COMMIT);
}

static void run_on_disk(const char *program)
{
	char command[200];

	snprintf(command, sizeof(command), "%s %s >/dev/null", program, SERVED_DEVICE);
	if (system(command))
		errx(1, "'%s' failed", command);
}

static void run_batch(const char *mkfs, int first, int end)
{
	run_on_disk(mkfs);
	enter();
	cut_and_crash(first, end);
	enter();
	for (int seed = first; seed < end; seed++)
		run_race(seed);
	crash(STOP_AT_ONCE);
	enter();
	for (int seed = first; seed < end; seed++)
		check_kept(seed);
	crash(STOP_AT_ONCE);
	if (!getenv("FSTYPE"))
		run_on_disk("fsck.simplefs -nf");
}

int main(int argc, char **argv)
{
	pthread_t second, third;
	int first, end, batch;

	failing = argc > 1 && !strcmp(argv[1], "--failing");
	all_staged = argc > 1 && !strcmp(argv[1], "--staged");
	if (failing || all_staged) {
		argc--;
		argv++;
	}
	if (argc != 4 && argc != 6)
		errx(2, "usage: race [--failing|--staged] MKFS SEED COUNT [FIRST SECOND]");
	first = atoi(argv[2]);
	end = first + atoi(argv[3]);
	if (first < 0 || end <= first)
		errx(2, "SEED must be 0 or more, and COUNT 1 or more");
	if (argc == 6)
		named = argv + 4;
	setlinebuf(stdout);
	clones = strstr(argv[1], "reflink");
	if (all_staged && !clones)
		errx(2, "--staged needs an image with the feature reflink");
	batch = clones ? CLONES_BATCH : BATCH;
	ok(sem_init(&second_done, 0, 0));
	ok(sem_init(&third_go, 0, 0));
	ok(sem_init(&third_done, 0, 0));
	disk_start();
	calls_start(strstr(argv[1], "--bare"));
	if (pthread_create(&second, NULL, run_second, NULL) ||
	    pthread_create(&third, NULL, run_third, NULL))
		errx(2, "cannot start a thread");

	for (int seed = first; seed < end; seed += batch)
		run_batch(argv[1], seed, MIN(seed + batch, end));
	stop_serving();
	if (failing && !disk_failures)
		errx(1, "the disk failed in no race");
	printf("%s %s: %d races, %d on a failing disk, %d wrong\n", failures ? "not ok" : "ok",
	       argv[1], end - first, disk_failures, failures);
	return failures > 0;
}
