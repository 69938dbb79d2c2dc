// SPDX-License-Identifier: GPL-2.0
/*
 * Attach, mount, crash and inspect the image under test, and read what the
 * kernel logs about it.
 */
#include <sys/statvfs.h>
#include <linux/loop.h>

#include "fstest.h"

const char *image;
const char *device;

static int loop = -1, kmsg = -1;
static bool mounted;

/*
 * Sets @device. An image file gets a loop device, which is removed at its last
 * close.
 */
void attach(int flags)
{
	struct loop_config config = { .info.lo_flags = LO_FLAGS_AUTOCLEAR };
	static char name[32];
	int control;

	if (S_ISBLK(stat_of(image).st_mode)) {
		device = image;
		return;
	}
	if (loop >= 0)
		ok(close(loop));
	control = ok(open("/dev/loop-control", O_RDWR));
	snprintf(name, sizeof(name), "/dev/loop%lld", ok(ioctl(control, LOOP_CTL_GET_FREE)));
	device = name;
	loop = ok(open(device, flags));
	config.fd = ok(open(image, flags));
	ok(ioctl(loop, LOOP_CONFIGURE, &config));
	ok(close(config.fd));
	ok(close(control));
}

/* With FSTYPE in the environment, the case mounts that file system instead. */
int try_mount(unsigned long flags, const char *options)
{
	if (mount(device, MNT, getenv("FSTYPE") ?: "simplefs", flags, options))
		return -1;
	mounted = true;
	return chdir(MNT);
}

void mount_image(unsigned long flags, const char *options)
{
	ok(try_mount(flags, options));
}

/* Closes every file that the case left open on the mount, and leaves it. */
static void leave_mount(void)
{
	struct stat root, st;

	ok(chdir("/"));
	root = stat_of(device);
	for (int fd = 3; fd < 64; fd++)
		if (fd != loop && fd != kmsg && (fstat(fd, &st) || st.st_dev == root.st_rdev))
			close(fd);
	mounted = false;
}

/*
 * The kernel itself may hold a reference to the mount a little longer, as it
 * does after it has reported an asynchronous request's result.
 */
void unmount(void)
{
	if (!mounted)
		return;
	leave_mount();
	for (int tries = 0; umount(MNT); tries++) {
		equal(errno, EBUSY);
		check(tries < 300);
		usleep(100000);
	}
}

void remount_with(unsigned long flags, const char *options)
{
	unmount();
	mount_image(flags, options);
}

void remount(void)
{
	remount_with(0, "");
}

void change_mount(unsigned long flags)
{
	ok(mount(NULL, MNT, NULL, MS_REMOUNT | flags, ""));
}

void sync_mount(void)
{
	int fd = ok(open(MNT, O_RDONLY));

	ok(syncfs(fd));
	ok(close(fd));
}

int mount_ioctl(unsigned long request, void *arg)
{
	int fd = ok(open(MNT, O_RDONLY)), result = ioctl(fd, request, arg);

	ok(close(fd));
	return result;
}

int shut_down(uint32_t how)
{
	return mount_ioctl(SHUTDOWN, &how);
}

/* Lose whatever is not on the disk yet, and mount again. */
void crash(void)
{
	ok(shut_down(STOP_AT_ONCE));
	remount();
}

bool read_only(void)
{
	struct statfs st;

	ok(statfs(MNT, &st));
	return st.f_flags & ST_RDONLY;
}

/* Syncs, and then returns the counts of free space. */
struct statfs space(void)
{
	struct statfs st;

	sync_mount();
	ok(statfs(MNT, &st));
	return st;
}

void expect_space(const struct statfs *before)
{
	struct statfs now = space();

	equal(now.f_bfree, before->f_bfree);
	equal(now.f_bavail, before->f_bavail);
	equal(now.f_ffree, before->f_ffree);
}

/* The image file's bytes: what has really reached the disk. */
char *load_image(size_t *size)
{
	int fd = ok(open(image, O_RDONLY));
	char *bytes;

	*size = stat_of(image).st_size;
	bytes = malloc(*size);
	check(bytes);
	equal(read(fd, bytes, *size), *size);
	ok(close(fd));
	return bytes;
}

/* Unmount, and put these bytes on the disk. */
void store_image(const char *bytes, size_t size)
{
	int fd = ok(open(image, O_WRONLY));

	unmount();
	equal(write(fd, bytes, size), size);
	ok(close(fd));
	ok(ioctl(loop, BLKFLSBUF));
}

/* Checks that the image is still as load_image() gave it. Frees @before. */
void expect_image(char *before)
{
	size_t size;
	char *now = load_image(&size);

	check(!memcmp(before, now, size));
	free(before);
	free(now);
}

void await_on_disk(const void *bytes, size_t len)
{
	bool found = false;

	/*
	 * This waits twice the commit interval of 5 s, because the host may be
	 * busy.
	 */
	for (int tries = 0; !found; tries++) {
		size_t size;
		char *disk = load_image(&size);

		check(tries < 20);
		found = memmem(disk, size, bytes, len);
		free(disk);
		usleep(500000);
	}
}

void empty_caches(void)
{
	int fd = ok(open("/proc/sys/vm/drop_caches", O_WRONLY));

	sync_mount();
	ok(write(fd, "3", 1));
	ok(close(fd));
}

/*
 * Drops the device's cached blocks. On older kernels empty_caches() misses
 * those that were used last, which per-CPU lists still hold.
 */
void empty_device_cache(void)
{
	int fd = ok(open(device, O_RDONLY));

	ok(ioctl(fd, BLKFLSBUF));
	ok(close(fd));
}

/*
 * Fills a page's worth of metadata blocks, so that the next ones can leave the cache. A large
 * page would stay for the sake of an earlier block in it that is in use.
 */
void start_a_page(void)
{
	for (int i = 0; i < getpagesize() / BLOCK; i++)
		ok(symlink("spacer", numbered(1000 + i)));
}

void watch_log(void)
{
	kmsg = ok(open("/dev/kmsg", O_RDONLY | O_NONBLOCK));
	ok(lseek(kmsg, 0, SEEK_END));
}

/* How many of the file system's log lines since the case began hold @text. */
int log_lines(const char *text)
{
	static char lines[32][1024];
	static int known;
	int count = 0;

	while (read(kmsg, lines[known], sizeof(*lines) - 1) > 0) {
		if (strstr(lines[known], "simplefs"))
			known++;
		check(known < ARRAY_SIZE(lines));
		memset(lines[known], 0, sizeof(*lines));
	}
	equal(errno, EAGAIN);
	for (int i = 0; i < known; i++)
		count += !!strstr(lines[i], text);
	return count;
}
