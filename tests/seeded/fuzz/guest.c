// SPDX-License-Identifier: GPL-2.0
/*
 * fuzz-guest COUNT: mounts COUNT of the fuzzer's images on /mnt with the
 * module, and reads and changes the files of each. The harness watches the
 * kernel's log.
 */
#include <dirent.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <linux/fs.h>
#include <linux/loop.h>

#include "fuzz.h"

#define MAX_VISITS	96
#define MAX_DEPTH	6

static unsigned int visits;
static bool met_damage;
static char buffer[8 * BLOCK];

static long note(long result)
{
	met_damage |= result < 0 && (errno == EUCLEAN || errno == EIO || errno == EROFS);
	return result;
}

static void use_file(const char *name, const struct stat *st)
{
	int fd = (int)note(open(name, O_RDONLY));
	off_t at = 0;

	while (fd >= 0 && (at = note(lseek(fd, at, SEEK_DATA))) >= 0 &&
	       note(pread(fd, buffer, sizeof(buffer), at)) > 0)
		at += sizeof(buffer);
	close(fd);

	fd = st->st_size ? (int)note(open(name, O_RDWR)) : -1;
	if (fd < 0)
		return;
	note(ioctl(fd, FICLONERANGE, &(struct file_clone_range){
		.src_fd = fd, .src_length = BLOCK, .dest_offset = round_up(st->st_size, BLOCK) }));
	note(pwrite(fd, buffer, 10, st->st_size + (off_t)(visits % 3) * BLOCK));
	note(pwrite(fd, buffer, 2UL * BLOCK, st->st_size / 2));
	note(fsync(fd));
	note(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 100, 9000));
	note(ftruncate(fd, st->st_size * 7 / 8));
	close(fd);
}

static void read_xattrs(const char *path)
{
	char list[BLOCK];
	long len = note(llistxattr(path, list, sizeof(list)));

	for (char *name = list; name < list + max(len, 0); name += strlen(name) + 1)
		note(lgetxattr(path, name, buffer, sizeof(buffer)));
}

static void change_names(const char *path, const struct stat *st)
{
	char new[PATH_MAX + 2];

	snprintf(new, sizeof(new), "%s%s", path, S_ISDIR(st->st_mode) ? "/9" : "9");
	switch (visits % 5) {
	case 0:
		note(rename(path, S_ISDIR(st->st_mode) ? "/mnt/d" : "/mnt/f"));
		return;
	case 1:
		note(link(path, "/mnt/linked"));
		note(lsetxattr(path, "user.colour", "green", 5, 0));
		break;
	case 2:
		note(visits % 2 ? mkdir(new, 0755) : mknod(new, S_IFREG | 0644, 0));
		return;
	}
	note(remove(path));
}

static void walk(const char *dir_path, unsigned int depth)
{
	DIR *dir = opendir(dir_path);
	struct dirent *entry;
	char path[PATH_MAX];
	struct stat st;

	if (note(dir ? 0 : -1))
		return;
	read_xattrs(dir_path);
	while (depth < MAX_DEPTH && visits < MAX_VISITS && (entry = readdir(dir))) {
		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
			continue;
		visits++;
		snprintf(path, sizeof(path), "%s/%s", dir_path, entry->d_name);
		if (note(lstat(path, &st)))
			continue;
		read_xattrs(path);
		if (S_ISDIR(st.st_mode))
			walk(path, depth + 1);
		else if (S_ISLNK(st.st_mode))
			note(readlink(path, buffer, sizeof(buffer)));
		else if (S_ISREG(st.st_mode))
			use_file(path, &st);
		change_names(path, &st);
	}
	closedir(dir);
}

/*
 * Mounts the image in @file and walks it. Returns whether it mounted. The loop
 * device is removed by the kernel at the unmount.
 */
static bool use_image(int file, bool *writable)
{
	struct loop_config config = { .fd = file, .info.lo_flags = LO_FLAGS_AUTOCLEAR };
	int control = open("/dev/loop-control", O_RDWR), loop;
	struct statvfs info;
	char device[32];
	bool mounted;

	snprintf(device, sizeof(device), "/dev/loop%d", ioctl(control, LOOP_CTL_GET_FREE));
	close(control);
	loop = open(device, O_RDWR);
	check(loop >= 0 && !ioctl(loop, LOOP_CONFIGURE, &config));
	mounted = !mount(device, "/mnt", "simplefs", MS_NODEV, NULL);
	close(loop);
	if (!mounted)
		return false;

	check(!statvfs("/mnt", &info));
	*writable = !(info.f_flag & ST_RDONLY);
	visits = 0;
	walk("/mnt", 0);
	check(!umount("/mnt"));
	return true;
}

int main(int argc, char **argv)
{
	unsigned long count = argc == 2 ? strtoul(argv[1], NULL, 0) : 0, mounted = 0, written = 0;
	struct input *input = malloc(INPUT_BYTES);
	int log = open("/dev/kmsg", O_WRONLY);
	unsigned int number;

	check(input && count);
	for (number = 0; mounted < count; number++) {
		int file = memfd_create("image", 0);
		bool clean, writable = false;
		ssize_t size;

		dprintf(log, "<6>input %u\n", number);
		mutate(input, make_input(input, number));
		size = (ssize_t)simplefs_bytes(memory.disk.nblocks);
		clean = count_problems() == 0;
		check(write(file, image.data, size) == size);
		met_damage = false;
		mounted += use_image(file, &writable);
		written += writable;
		if (clean) {
			check(writable && !met_damage);
			check(pread(file, image.data, size, 0) == size && count_problems() == 0);
			memset(image.changed, true, sizeof(image.changed));
		}
		close(file);
	}
	printf("ok fuzz/guest: of %u images %lu mounted, %lu of them read-write\n", number, mounted,
	       written);
	free(input);
	return 0;
}
