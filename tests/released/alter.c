// SPDX-License-Identifier: GPL-2.0
/*
 * alter CHANGE IMAGE: gives an image what mkfs cannot copy in from a tree.
 * make-images changes the expected tree in the same way.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include <simplefs-tune.h>

#include "inode.h"
#include "tests/lib/check.h"

#define BLOCKS(n)	simplefs_bytes(n)

static const struct timespec now = { 1700000000, 0 };
static const char *path;
static struct sfs_disk *disk;
static struct sfs *vol;

static void mount_image(void)
{
	ok(sfs_mount(disk, 0, &vol));
	sfs_set_clock(vol, &now);
}

static u32 find(const char *name)
{
	u32 ino;

	ok(sfs_resolve(vol, name, &ino));
	return ino;
}

static void set_flags(const char *name, u32 flags)
{
	ok(sfs_setattr(vol, find(name), &(struct sfs_stat){ .flags = flags }, SFS_SET_FLAGS));
}

static void make_synchronous(void)
{
	mount_image();
	set_flags("/program", SIMPLEFS_FLAG_SYNC);
	set_flags("/empty", FS_DIRSYNC_FL);
	ok(sfs_unmount(vol));
}

static void remove_files(int first, int last)
{
	char name[16];

	for (int n = first; n <= last; n++) {
		snprintf(name, sizeof(name), "%03d", n);
		ok(sfs_unlink(vol, find("/"), name));
	}
}

/* Each file is named after its inumber, and 32 inodes share a block of records. */
static void make_gaps(void)
{
	mount_image();
	remove_files(32, 127);
	remove_files(160, 191);
	ok(sfs_unmount(vol));
}

/* Zeroing a range marks its blocks, and leaves their old bytes on the disk. */
static void make_marks(void)
{
	mount_image();
	ok(sfs_fallocate(vol, find("/striped"), FALLOC_FL_ZERO_RANGE, BLOCKS(1), BLOCKS(2)));
	ok(sfs_fallocate(vol, find("/striped"), FALLOC_FL_ZERO_RANGE, BLOCKS(4), BLOCKS(3)));
	ok(sfs_fallocate(vol, find("/deep"), FALLOC_FL_ZERO_RANGE, BLOCKS(1029), BLOCKS(1)));
	ok(sfs_fallocate(vol, find("/deep"), FALLOC_FL_ZERO_RANGE, BLOCKS(1049605), BLOCKS(1)));
	ok(sfs_fallocate(vol, find("/past"), FALLOC_FL_KEEP_SIZE, BLOCKS(4), BLOCKS(4)));
	ok(sfs_unmount(vol));
}

static void make_clones(void)
{
	mount_image();
	ok(sfs_clone(vol, find("/source"), 0, find("/whole"), 0, 0));
	ok(sfs_clone(vol, find("/source"), BLOCKS(4), find("/part"), BLOCKS(1), BLOCKS(3)));
	ok(sfs_clone(vol, find("/echo"), 0, find("/echo"), BLOCKS(1029), BLOCKS(2)));
	ok(sfs_unmount(vol));
}

/* There is no unmount, so the commit stays in the log. */
static void log_clone(void)
{
	mount_image();
	ok(sfs_clone(vol, find("/part"), 0, find("/late"), 0, 0));
	ok(sfs_sync(vol));
}

static int (*real_flush)(struct sfs_disk *disk);
static bool (*is_halfway)(struct sfs *seen);

/* Ends the program at the first flush after which a mount finds the work halfway. */
static int flush_or_stop(struct sfs_disk *flushed)
{
	struct sfs_disk *reader;
	struct sfs *seen;

	ok(real_flush(flushed));
	ok(sfs_disk_open(path, 0, SFS_READ_ONLY, &reader));
	ok(sfs_mount(reader, SFS_READ_ONLY, &seen));
	if (is_halfway(seen))
		exit(0);
	ok(sfs_unmount(seen));
	sfs_disk_close(reader);
	return 0;
}

static void stop_when(bool (*condition)(struct sfs *seen))
{
	is_halfway = condition;
	real_flush = disk->flush;
	disk->flush = flush_or_stop;
}

static bool notes_a_move(struct sfs *seen)
{
	return seen->fs.attrs.generation;
}

/*
 * The inode table grows over a block that has users under 40 pointer blocks. A
 * small journal needs several commits to move that.
 */
static void interrupt_resize(void)
{
	mount_image();
	for (u32 leaf = 1; leaf <= 40; leaf++)
		ok(sfs_clone(vol, find("/echo"), 0, find("/echo"), BLOCKS(leaf * 1024), BLOCKS(1)));
	ok(sfs_unmount(vol));
	stop_when(notes_a_move);
	ok(sfs_resize(disk, &(struct sfs_resize){ .nblocks = disk->nblocks, .ninodes = 12800 }));
	fail("the resize noted no move");
}

static bool has_range_and_marks(struct sfs *seen)
{
	struct simplefs_inode *inode;
	bool both;
	u32 ino;

	ok(sfs_resolve(seen, "/long", &ino));
	inode = sfs_get(seen, ino);
	ok(PTR_ERR_OR_ZERO(inode));
	both = inode->range_len && inode->unwritten;
	ok(sfs_put(seen, inode));
	return both;
}

/* The file comes from long-range, which leaves the real time in it and in the root. */
static void interrupt_conversion(void)
{
	struct sfs_stat st = { .mtime = now };

	mount_image();
	ok(sfs_setattr(vol, find("/"), &st, SFS_SET_MTIME));
	ok(sfs_setattr(vol, find("/long"), &st, SFS_SET_MTIME));
	stop_when(has_range_and_marks);
	ok(sfs_write(vol, find("/long"), "kept\n", 5, 0));
	fail("no commit held a part of the conversion");
}

static const struct {
	const char *name;
	void (*make)(void);
} changes[] = {
	{ "synchronous", make_synchronous },
	{ "gaps", make_gaps },
	{ "marks", make_marks },
	{ "clones", make_clones },
	{ "cloning", log_clone },
	{ "resizing", interrupt_resize },
	{ "converting", interrupt_conversion },
};

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: alter CHANGE IMAGE");
	path = argv[2];
	ok(sfs_disk_open(path, 0, 0, &disk));
	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		if (!strcmp(argv[1], changes[i].name)) {
			changes[i].make();
			return 0;
		}
	}
	errx(2, "there is no change '%s'", argv[1]);
}
