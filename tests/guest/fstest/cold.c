// SPDX-License-Identifier: GPL-2.0
/*
 * Nobody waits while another task reads metadata that is not cached. Each read is
 * held at a gate in the disk, and the case goes on meanwhile.
 */
#include <sys/wait.h>
#include <sys/xattr.h>
#include <linux/nbd.h>

#include "fstest.h"

/* This lies under a pointer block that is itself under one. */
#define FAR	(8 * MIB)

/*
 * Runs @reader on a cold disk, and holds each of its reads. Another task must still
 * be able to write a new block and sync it. That takes the file system's lock
 * exclusively, the worker that publishes, and a commit.
 */
static void expect_unlocked_read(void (*reader)(void))
{
	int fd = ok(open("other", O_WRONLY));
	pid_t child;
	int status;

	empty_device_cache();
	close_gate(NBD_CMD_READ);
	child = in_background(reader);
	await_at_gate();
	while (!ok(waitpid(child, &status, WNOHANG))) {
		if (is_at_gate()) {
			ok(ftruncate(fd, 0));
			put(fd, 0, BLOCK, 1);
			ok(fsync(fd));
			pass_gate();
		}
		usleep(1000);
	}
	open_gate();
	equal(status, 0);
	ok(close(fd));
}

/* Mounts again, so that no inode is cached, and then looks up @name alone. */
static void cache_only(const char *name)
{
	struct stat st;

	remount_with(MS_NOATIME, NO_TIMER);
	ok(lstat(name, &st));
}

static void start_cold(void)
{
	start_gate();
	mount_image(MS_NOATIME, NO_TIMER);
	make_file("other", 0, 1);
	start_a_page();
}

static void read_link(void)
{
	char target[16];

	equal(readlink("link", target, sizeof(target)), 6);
}

static void get_attribute(void)
{
	equal(getxattr("file", "user.a", NULL, 0), 1);
}

static void list_attributes(void)
{
	equal(listxattr("file", NULL, 0), sizeof("user.a"));
}

static void set_attribute(void)
{
	ok(setxattr("file", "user.a", "b", 1, 0));
}

static void read_far_block(void)
{
	expect(ok(open("file", O_RDONLY)), FAR, BLOCK, 1);
}

static void empty_file(void)
{
	ok(truncate("file", 0));
}

CASE_WITH(blocks_of_a_file, UNMOUNTED)
{
	static void (*const readers[])(void) = {
		get_attribute, list_attributes, set_attribute, read_far_block, empty_file,
	};

	start_cold();
	ok(symlink("target", "link"));
	put(create("file", 0, 1), FAR, BLOCK, 1);
	set_attribute();
	cache_only("link");
	expect_unlocked_read(read_link);
	for (int i = 0; i < ARRAY_SIZE(readers); i++) {
		cache_only("file");
		/* A truncation looks for this attribute first. */
		if (readers[i] == empty_file)
			ok(removexattr("file", "user.a"));
		expect_unlocked_read(readers[i]);
	}
	stop_gate();
}

/* Runs @change on the sparse "file" and the contiguous "run", with their pointers cold. */
static void expect_unlocked_change(void (*change)(void))
{
	int fd;

	start_cold();
	make_synced("run", 8 * BLOCK, 1);
	fd = create("file", 0, 1);
	put(fd, FAR, BLOCK, 1);
	ok(close(fd));
	cache_only("file");
	stat_of("run");
	expect_unlocked_read(change);
	stop_gate();
}

static void append_block(void)
{
	put(ok(open("file", O_WRONLY)), FAR + BLOCK, BLOCK, 1);
}

CASE_WITH(append, UNMOUNTED)
{
	expect_unlocked_change(append_block);
}

static void append_directly(void)
{
	put(ok(open("file", O_WRONLY | O_DIRECT)), FAR + BLOCK, BLOCK, 1);
}

CASE_WITH(direct_append, UNMOUNTED)
{
	expect_unlocked_change(append_directly);
}

static void fill_hole(void)
{
	put(ok(open("file", O_WRONLY)), FAR - BLOCK, BLOCK, 1);
}

CASE_WITH(write_into_a_hole, UNMOUNTED)
{
	expect_unlocked_change(fill_hole);
}

static void grow_file(void)
{
	ok(truncate("file", 2 * FAR));
}

CASE_WITH(growth, UNMOUNTED)
{
	expect_unlocked_change(grow_file);
}

static void preallocate_inside(void)
{
	ok(fallocate(ok(open("file", O_WRONLY)), 0, FAR - BLOCK, BLOCK));
}

CASE_WITH(preallocation, UNMOUNTED)
{
	expect_unlocked_change(preallocate_inside);
}

static void preallocate_beyond(void)
{
	ok(fallocate(ok(open("file", O_WRONLY)), FALLOC_FL_KEEP_SIZE, 2 * FAR, BLOCK));
}

CASE_WITH(preallocation_past_eof, UNMOUNTED)
{
	expect_unlocked_change(preallocate_beyond);
}

static void clone_out(void)
{
	ok(ioctl(ok(open(".", O_TMPFILE | O_WRONLY, 0600)), FICLONE, ok(open("file", O_RDONLY))));
}

CASE_WITH(source_of_a_clone, UNMOUNTED)
{
	expect_unlocked_change(clone_out);
}

static void clone_in(void)
{
	struct file_clone_range range = { ok(open("run", O_RDONLY)), 0, BLOCK, FAR };

	ok(ioctl(ok(open("file", O_WRONLY)), FICLONERANGE, &range));
}

CASE_WITH(target_of_a_clone, UNMOUNTED)
{
	expect_unlocked_change(clone_in);
}

/* The pointers to the rest of the file's first run are verified before that is cut. */
static void zero_in_a_run(void)
{
	ok(fallocate(ok(open("run", O_WRONLY)), FALLOC_FL_ZERO_RANGE, 0, BLOCK));
}

CASE_WITH(change_in_the_first_run, UNMOUNTED)
{
	expect_unlocked_change(zero_in_a_run);
}

static void overwrite_a_clone(void)
{
	int fd = ok(open("run", O_WRONLY));

	put(fd, 0, BLOCK, 2);
	ok(fsync(fd));
}

/* The writer verifies the pointers of the first run, and not the worker that publishes. */
CASE_WITH(first_write_to_a_clone, UNMOUNTED)
{
	int from, to;

	start_cold();
	from = create("run", 8 * BLOCK, 1);
	to = create("copy", 0, 1);
	ok(ioctl(to, FICLONE, from));
	ok(close(from));
	ok(close(to));
	cache_only("run");
	expect_unlocked_read(overwrite_a_clone);
	stop_gate();
}

static void look_up_name(void)
{
	stat_of("dir/600");
}

static void make_nameless(void)
{
	ok(open(".", O_TMPFILE | O_RDWR, 0600));
}

static int handle_fd;
static union {
	struct file_handle handle;
	char room[MAX_HANDLE_SZ];
} far;

static void open_handle(void)
{
	ok(open_by_handle_at(handle_fd, &far.handle, O_RDONLY));
}

/* A lookup reads a directory first. A handle, and a new file, start with an inode. */
CASE_WITH(inodes, UNMOUNTED)
{
	int mount_id;

	start_cold();
	ok(mkdir("dir", 0755));
	ok(chdir("dir"));
	for (int i = 0; i <= 600; i++)
		ok(mknod(numbered(i), S_IFREG, 0));
	far.handle.handle_bytes = MAX_HANDLE_SZ - sizeof(far.handle);
	ok(name_to_handle_at(AT_FDCWD, "600", &far.handle, &mount_id, 0));

	cache_only("dir");
	expect_unlocked_read(look_up_name);
	cache_only("dir");
	expect_unlocked_read(make_nameless);
	cache_only("dir");
	handle_fd = ok(open(".", O_RDONLY));
	expect_unlocked_read(open_handle);
	stop_gate();
}
