// SPDX-License-Identifier: GPL-2.0
/*
 * crash-guest: run a seeded workload on the module, and check what it left.
 *
 * The file system ends one block before its device does. Before each operation
 * the workload writes its number into that block, directly, so any record of the
 * disk also says how far the workload had come. The environment may have MOUNT_OPTIONS.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <linux/fs.h>

#include "tests/lib/async.h"
#include "crash.h"
#include "plans.h"

/* What dm-log-writes keeps: each of these has a sector to itself. */
#define LOG_MAGIC	0x6a736677736872
enum { LOG_FLUSH = 1, LOG_FUA = 2, LOG_DISCARD = 4 };

struct log_super {
	uint64_t magic, version, entries;
	uint32_t sector_size;
};

struct log_entry {
	uint64_t sector, sectors, flags, mark_len;
};

/* A full image with the feature reflink gets the workload "clones". */
enum image { BARE, FULL, CLONES, IMAGES };

static const char * const image_names[IMAGES] = { "bare", "full", "clones" };

struct progress {
	char magic[8];
	uint32_t seed, image, begun;
};

static struct plan plan;
static struct call call;

static int open_device(const char *path, int flags)
{
	int fd = open(path, flags);

	if (fd < 0)
		err(2, "%s", path);
	return fd;
}

static void read_at(int fd, void *data, size_t len, off_t at)
{
	if (pread(fd, data, len, at) != len)
		err(2, "cannot read at %ld", at);
}

/* Brings the model up to the operation that had begun. */
static void follow(const struct progress *progress)
{
	if (strcmp(progress->magic, "crash"))
		errx(2, "no workload has run on this disk");
	if (!plan.recipe) {
		model_start(progress->image != BARE);
		model->reflink = progress->image == CLONES;
		plan.recipe = recipe_named(model->reflink ? "clones" : "mixed");
		plan.load = (struct workload){ progress->seed, model->full ? NAMES : SHORT_NAMES };
	}
	while (model->last < progress->begun) {
		if (model->last)
			model_end(model->last);
		plan_next(&plan, &call);
	}
}

/*
 * dm-log-writes holds a plain write back until the next flush, and a commit that is sent with
 * FUA would overtake it. Only an asynchronous write gets FUA with no flush on every kernel.
 */
static void write_with_fua(int fd, const void *block, off_t at)
{
	struct iocb request = async_request(IOCB_CMD_PWRITE, fd, block, BLOCK, at);
	static struct async_queue queue;

	request.aio_rw_flags = RWF_DSYNC;
	async_submit(&queue, request);
	equal(async_finish(&queue), BLOCK);
}

/* The operation after the last is never begun: its number says that all have returned. */
static void work(struct mount *mnt, enum image image, int seed, int steps, int announce)
{
	static union {
		struct progress now;
		char block[BLOCK];
	} progress __attribute__((aligned(BLOCK)));
	int fd = open_device(mnt->device, O_WRONLY | O_DIRECT), error = mount_enter(mnt);
	off_t at = lseek(fd, -BLOCK, SEEK_END);

	for (int step = 1; !error; step++) {
		progress.now = (struct progress){ "crash", seed, image, step };
		follow(&progress.now);
		write_with_fua(fd, &progress, at);
		if (step == announce)
			dprintf(STDOUT_FILENO, "reached %d\n", step);
		if (step > steps)
			break;
		error = syscalls.call(mnt, &call);
	}
	if (error)
		fail("%s", strerror(-error));
	check_mounted(&syscalls, mnt, steps);
	if (mount_leave(mnt) || fsync(fd))
		fail("cannot unmount");
}

/* First as the tools see the disk, then as the module does once it has recovered. */
static void check_killed(struct mount *mnt)
{
	struct progress progress;
	int fd = open_device(mnt->device, O_RDONLY), error;
	off_t size = lseek(fd, -BLOCK, SEEK_END);

	read_at(fd, &progress, sizeof(progress), size);
	follow(&progress);
	disk_start(size / BLOCK);
	disk.samples = 1;
	read_at(fd, disk.durable, size, 0);
	disk_explore();

	error = mount_enter(mnt);
	if (error)
		fail("cannot mount: %s", strerror(-error));
	check_mounted(&syscalls, mnt, 0);
	if (mount_leave(mnt))
		fail("cannot unmount");
	read_at(fd, disk.durable, size, 0);
	disk_explore();
	printf("ok %s, in step %u\n", run_name, progress.begun);
}

/*
 * dm-log-writes records a write once it has completed and, without FUA, a flush has followed.
 * A log that began on a zeroed device includes mkfs, which is not explored.
 */
static void check_log(const char *path, uint32_t nblocks, int samples)
{
	static char data[16 << 20];
	struct log_super super;
	off_t size = nblocks * BLOCK, at = SECTOR;
	int fd = open_device(path, O_RDONLY), discards = 0;

	disk_start(nblocks);
	memset(disk.durable, 0, size);
	memset(disk.visible, 0, size);
	read_at(fd, &super, sizeof(super), 0);
	if (super.magic != LOG_MAGIC || super.sector_size != SECTOR)
		errx(2, "%s is no log of 512-byte sectors", path);

	while (super.entries--) {
		struct log_entry entry;
		size_t len;

		read_at(fd, &entry, sizeof(entry), at);
		at += SECTOR;
		len = entry.sectors * SECTOR;
		if (len > sizeof(data))
			errx(2, "a write of %zu bytes is too long", len);
		if (entry.flags & LOG_FLUSH)
			disk_flush();
		if (entry.flags & LOG_DISCARD) {
			disk_discard(entry.sector * SECTOR, len);
			discards++;
			continue;
		}
		read_at(fd, data, len, at);
		at += len;
		if (entry.sector * SECTOR == size) {
			follow((struct progress *)data);
			disk.samples = samples;
		} else if (len) {
			disk_write(entry.sector * SECTOR, data, len);
			if (entry.flags & LOG_FUA) {
				disk_explore();
				disk_flush_range(entry.sector * SECTOR, len);
			}
		}
	}
	disk_flush();
	disk_explore();
	if (!disk.checked)
		fail("the log holds no workload");
	printf("ok %s image: %d operations, %ld flushes, %d discards, %ld distinct states\n",
	       image_names[model->reflink ? CLONES : model->full], model->last - 1, disk.flushes,
	       discards, disk.distinct);
}

static enum image image_named(const char *name)
{
	for (enum image image = 0; image < IMAGES; image++)
		if (!strcmp(name, image_names[image]))
			return image;
	errx(2, "an image is full, bare or clones, and not '%s'", name);
}

int main(int argc, char **argv)
{
	struct mount mnt;

	on_failure = report_failure;
	if (argc >= 4) {
		mnt = (struct mount){ argv[2], argv[3], getenv("MOUNT_OPTIONS") };
		snprintf(run_name, sizeof(run_name), "%s %s", argv[1], argv[2]);
	}
	if (argc == 8 && !strcmp(argv[1], "work"))
		work(&mnt, image_named(argv[4]), atoi(argv[5]), atoi(argv[6]), atoi(argv[7]));
	else if (argc == 4 && !strcmp(argv[1], "killed"))
		check_killed(&mnt);
	else if (argc == 5 && !strcmp(argv[1], "log"))
		check_log(argv[2], atoi(argv[3]), atoi(argv[4]));
	else
		errx(2, "usage: work DEVICE DIR full|bare|clones SEED STEPS STEP_TO_ANNOUNCE\n"
		     "   or: killed DEVICE DIR\n   or: log LOG BLOCKS CUTS_PER_FLUSH");
	return 0;
}
