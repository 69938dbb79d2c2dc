/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every case of fstest can use.
 *
 * A case starts in the root of a freshly mounted image. Its first failed
 * check ends the program, so no helper returns an error.
 */
#ifndef FSTEST_H
#define FSTEST_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>
#include <linux/fiemap.h>
#include <linux/fs.h>

#include "tests/lib/cases.h"
#include "tests/lib/check.h"
#include "tests/lib/shutdown.h"

#define BLOCK		4096L
#define MIB		(1024 * 1024L)
#define COURSE_MAX	(1029 * BLOCK)	/* as far as the course's pointers reach */
#define MAGIC		0xf0f03410
#define GUARD_MAGIC	0xf0f03411
#define MNT		"/mnt"
#define USER		1000		/* a user and group with no privilege */
#define PUNCH_HOLE	(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)
#define LITTLE		(MIB / 4)	/* more than a few commits write */

/* This mount option keeps timed commits out of a case. */
#define NO_TIMER	"commit=3600"

/* Flags for CASE_WITH(). */
enum {
	UNMOUNTED = 1,	/* the case mounts the image itself */
	FULL_ONLY = 2,	/* it is left out on a bare image */
	BY_NAME = 4,	/* it needs a special image or kernel, so its script names it */
};

/* main.c */
bool passes_in_child(void (*run)(void));
int run_program(char *const argv[], bool quietly);
bool checks_clean(void);

/* images.c */
int check_course_images(const char *folder);

/* disk.c: the image under test, and its mount. */
extern const char *image;
extern const char *device;	/* what gets mounted */

void attach(int flags);
int try_mount(unsigned long flags, const char *options);
void mount_image(unsigned long flags, const char *options);
void unmount(void);
void remount_with(unsigned long flags, const char *options);
void remount(void);
void change_mount(unsigned long flags);
void sync_mount(void);
int mount_ioctl(unsigned long request, void *arg);
bool read_only(void);
struct statfs space(void);
void expect_space(const struct statfs *before);
char *load_image(size_t *size);
void store_image(const char *bytes, size_t size);
void expect_image(char *before);
void await_on_disk(const void *bytes, size_t len);
void empty_caches(void);
void empty_device_cache(void);
void start_a_page(void);
void watch_log(void);
int log_lines(const char *text);

int shut_down(uint32_t how);
void crash(void);

/* mapper.c: a device-mapper table between the image and its mount. */
extern const char *lower_device;	/* the device under the table */
extern off_t disk_sectors;		/* its size */

void start_mapper(void);
void stop_mapper(void);
void load_table(const char *fmt, ...);
void sound_disk(void);
void hold_disk(void);
void release_disk(void);

/* gate.c: a disk that can hold one type of request, such as NBD_CMD_TRIM. */
void start_gate(void);
void stop_gate(void);
void close_gate(int type);
bool is_at_gate(void);
void await_at_gate(void);
void await_bytes_at_gate(long bytes);
void pass_gate(void);
void open_gate(void);

/* async.c: asynchronous I/O. */
void submit_read(int fd, char *buf, size_t len, off_t offset);
void submit_write(int fd, const char *buf, size_t len, off_t offset);
int requests_in_flight(void);
void await_requests(void);

/* nfs.c: the guest's own NFS server, on the mount. */
void start_nfs(void);
void stop_nfs(void);
uint64_t change_attribute(const char *name);

/* proc.c */
enum device_counter {
	SECTORS_READ = 2, SECTORS_WRITTEN = 6, IN_FLIGHT = 8, SECTORS_DISCARDED = 13, FLUSHES = 15,
};
long device_count(enum device_counter counter);
long bytes_written(void);
void write_setting(const char *path, const char *value);
void await_writes(long sectors);
bool mount_shows(const char *option);
pid_t in_background(void (*run)(void));
void await_blocked(pid_t child, long call);
void await_success(pid_t child);

/*
 * files.c: file content. Each seed stands for an endless run of bytes, of
 * which a file holds those at its own offsets.
 */
#define ZEROS		0

void pattern(char *buf, off_t offset, size_t len, int seed);
void put(int fd, off_t offset, off_t len, int seed);
void expect(int fd, off_t offset, off_t len, int seed);
int create(const char *name, off_t len, int seed);
int reopen(int fd, const char *name);
void make_file(const char *name, off_t len, int seed);
void make_synced(const char *name, off_t len, int seed);
void expect_file(const char *name, off_t len, int seed);
struct stat stat_of(const char *name);
struct statx statx_of(const char *name);
const char *numbered(int number);
int count_entries(const char *dir);
off_t fill(const char *name);
void leave_old_data(off_t len);
void copy_sparse(int from, int to);
char *map_file(int fd, void *where, off_t size, int prot);
bool is_unwritten(int fd, off_t offset);
bool is_shared(int fd, off_t offset);
off_t disk_offset(int fd, off_t offset);
void as_user(void (*run)(void));

#endif
