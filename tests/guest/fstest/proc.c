// SPDX-License-Identifier: GPL-2.0
/*
 * What /proc and /sys say of the mount and its device, and of a child process.
 */
#include <mntent.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>

#include "fstest.h"

/* A number from the device's "stat" file. */
long device_count(enum device_counter counter)
{
	dev_t dev = stat_of(device).st_rdev;
	char name[64];
	long value;
	FILE *file;

	snprintf(name, sizeof(name), "/sys/dev/block/%u:%u/stat", major(dev), minor(dev));
	file = fopen(name, "r");
	check(file);
	for (int i = 0; i <= counter; i++)
		equal(fscanf(file, "%ld", &value), 1);
	ok(fclose(file));
	return value;
}

long bytes_written(void)
{
	return device_count(SECTORS_WRITTEN) * 512;
}

/* Waits until the device has been sent that many sectors since it was made. */
void await_writes(long sectors)
{
	for (int tries = 0; device_count(SECTORS_WRITTEN) < sectors; tries++) {
		check(tries < 1000);
		usleep(100000);
	}
}

bool mount_shows(const char *option)
{
	FILE *mounts = setmntent("/proc/mounts", "r");
	struct mntent *entry;
	bool shown = false;

	check(mounts);
	while ((entry = getmntent(mounts)))
		if (!strcmp(entry->mnt_dir, MNT))
			shown = hasmntopt(entry, option);
	endmntent(mounts);
	return shown;
}

void write_setting(const char *path, const char *value)
{
	int fd = ok(open(path, O_WRONLY));

	ok(write(fd, value, strlen(value)));
	ok(close(fd));
}

/* Starts a child process that calls @run. */
pid_t in_background(void (*run)(void))
{
	pid_t child = ok(fork());

	if (!child) {
		run();
		_exit(0);
	}
	return child;
}

static bool is_blocked_in(pid_t child, long call)
{
	char path[32], text[16] = "";
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/syscall", child);
	fd = ok(open(path, O_RDONLY));
	ok(read(fd, text, sizeof(text) - 1));
	ok(close(fd));
	return strtol(text, NULL, 10) == call;
}

/* Waits until @child sleeps in the system call that has the number @call. */
void await_blocked(pid_t child, long call)
{
	while (!is_blocked_in(child, call)) {
		if (ok(waitpid(child, NULL, WNOHANG)))
			fail("system call %ld did not wait", call);
		usleep(10000);
	}
}

void await_success(pid_t child)
{
	int status;

	ok(waitpid(child, &status, 0));
	equal(status, 0);
}
