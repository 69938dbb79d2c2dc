// SPDX-License-Identifier: GPL-2.0
/*
 * Measure one step of the benchmark: mount, empty the caches, time the step
 * and the sync that ends it, unmount, and print a line of NAME=VALUE figures.
 * The mount and the unmount are timed apart, so that no work can hide in them.
 * The figure all_written_kib includes the unmount, since one file system may
 * leave until then what another writes at the sync.
 * "fsbench here DIR STEP" only runs and checks the step, and measures nothing.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <time.h>
#include <unistd.h>

#include "fsbench.h"

#define MOUNT_POINT "/mnt"

/*
 * Columns of /sys/block/DISK/stat. A flush with no data also counts as a write.
 */
enum {
	READS = 0,
	SECTORS_READ = 2,
	WRITES = 4,
	SECTORS_WRITTEN = 6,
	SECTORS_DISCARDED = 13,
	FLUSHES = 15,
	COLUMNS
};

static const struct step *const tables[] = {
	basic_steps, everyday_steps, tree_steps, large_steps, pgbench_steps, full_steps,
	bystander_steps, NULL
};

static const char *type, *device;

double now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static FILE *open_text(const char *path)
{
	FILE *file = fopen(path, "r");

	if (!file)
		err(1, "%s", path);
	return file;
}

static void write_sysctl(const char *path, char value)
{
	int fd = ok(open(path, O_WRONLY));

	ok(write(fd, &value, 1));
	close(fd);
}

static void empty_caches(void)
{
	write_sysctl("/proc/sys/vm/drop_caches", '3');
}

static void read_counters(long *counters)
{
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/block/%s/stat", basename(device));
	file = open_text(path);
	for (int i = 0; i < COLUMNS; i++)
		if (fscanf(file, "%ld", &counters[i]) != 1)
			errx(1, "%s has too few columns", path);
	fclose(file);
}

static void print_io_since(const long *before)
{
	long d[COLUMNS];

	read_counters(d);
	for (int i = 0; i < COLUMNS; i++)
		d[i] -= before[i];
	printf(" reads=%ld writes=%ld flushes=%ld read_kib=%ld written_kib=%ld",
	       d[READS], d[WRITES], d[FLUSHES], d[SECTORS_READ] / 2, d[SECTORS_WRITTEN] / 2);
}

static void print_written_since(const long *before)
{
	long after[COLUMNS];

	read_counters(after);
	printf(" all_written_kib=%ld", (after[SECTORS_WRITTEN] - before[SECTORS_WRITTEN]) / 2);
}

off_t discarded_bytes(void)
{
	long counters[COLUMNS];

	read_counters(counters);
	return counters[SECTORS_DISCARDED] * 512;
}

/*
 * Free memory, including the per-CPU page lists. MemFree leaves those out, and
 * they vary by megabytes.
 */
static long free_kib(void)
{
	long pages = 0, n;
	char line[256];
	FILE *file;

	write_sysctl("/proc/sys/vm/stat_refresh", '1');
	file = open_text("/proc/zoneinfo");
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, " pages free %ld", &n) == 1 ||
		    sscanf(line, " count: %ld", &n) == 1)
			pages += n;
	fclose(file);
	return pages * (getpagesize() / 1024);
}

/* Free memory once the caches are gone and deferred freeing has died down. */
static long stable_free_kib(void)
{
	long last, kib = 0;
	int tries = 20;

	do {
		last = kib;
		empty_caches();
		usleep(100 * 1000);
		kib = free_kib();
	} while (labs(kib - last) > 16 && --tries);
	return kib;
}

static double timed_mount(void)
{
	double start = now();

	if (mount(device, MOUNT_POINT, type, 0, NULL))
		err(1, "cannot mount %s as %s", device, type);
	return now() - start;
}

/*
 * io_uring reports a write as complete before it lets go of the file, so the
 * mount can be busy for a moment after a step. That wait is not timed.
 */
static double timed_unmount(void)
{
	for (int tries = 0; ; tries++) {
		double start = now();

		if (!umount(MOUNT_POINT))
			return now() - start;
		if (errno != EBUSY || tries == 1000)
			err(1, "cannot unmount %s", MOUNT_POINT);
		usleep(10 * 1000);
	}
}

static void measure_mount(bool with_memory)
{
	long counters[COLUMNS], kib = with_memory ? stable_free_kib() : 0;

	empty_caches();
	read_counters(counters);
	printf("seconds=%.6f", timed_mount());
	print_io_since(counters);
	if (with_memory)
		printf(" held_kib=%ld", kib - stable_free_kib());
	timed_unmount();
	print_written_since(counters);
	putchar('\n');
}

static void verify_step(const struct step *step, char **args)
{
	timed_mount();
	ok(chdir(MOUNT_POINT));
	step->verify(args);
	ok(chdir("/"));
	timed_unmount();
}

static void measure_step(const struct step *step, char **args)
{
	const char *profile = getenv("PROFILE_TO");
	double mounting, start;
	long counters[COLUMNS];
	int root;

	mounting = timed_mount();
	root = ok(open(MOUNT_POINT, O_RDONLY | O_CLOEXEC));
	ok(fchdir(root));
	/*
	 * What the mount read or dirtied must neither help nor burden the step.
	 */
	ok(syncfs(root));
	empty_caches();
	if (step->before)
		step->before(args);

	read_counters(counters);
	if (profile)
		profile_start();
	start = now();
	step->run(args);
	ok(syncfs(root));
	printf("seconds=%.6f", now() - start);
	if (profile)
		profile_stop(profile);
	print_io_since(counters);
	if (step->after)
		step->after(args);

	close(root);
	ok(chdir("/"));
	printf(" mount=%.6f unmount=%.6f", mounting, timed_unmount());
	print_written_since(counters);
	if (step->verify)
		verify_step(step, args);
	putchar('\n');
}

static void run_here(const struct step *step, char **args)
{
	int dir = ok(open(device, O_RDONLY | O_CLOEXEC));

	ok(fchdir(dir));
	if (step->before)
		step->before(args);
	step->run(args);
	if (step->after)
		step->after(args);
	ok(fchdir(dir));
	if (step->verify)
		step->verify(args);
}

static void usage(void)
{
	fputs("Usage: fsbench TYPE DEVICE STEP, or fsbench here DIR STEP\n"
	      "STEP is one of\n  mount [memory]\n", stderr);
	for (int i = 0; tables[i]; i++)
		for (const struct step *step = tables[i]; step->name; step++)
			fprintf(stderr, "  %s %s\n", step->name, step->usage);
	exit(2);
}

static const struct step *find_step(const char *name)
{
	for (int i = 0; tables[i]; i++)
		for (const struct step *step = tables[i]; step->name; step++)
			if (!strcmp(name, step->name))
				return step;
	return NULL;
}

int main(int argc, char **argv)
{
	const struct step *step;

	if (argc < 4)
		usage();
	type = argv[1];
	device = argv[2];
	if (!strcmp(argv[3], "mount")) {
		measure_mount(argv[4]);
		return 0;
	}
	step = find_step(argv[3]);
	if (!step || argc - 4 < step->min_args)
		usage();
	data_init();
	if (!strcmp(type, "here"))
		run_here(step, argv + 4);
	else
		measure_step(step, argv + 4);
	return 0;
}
