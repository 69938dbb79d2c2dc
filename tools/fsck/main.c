// SPDX-License-Identifier: GPL-2.0
/*
 * fsck.simplefs: the command line, the question, the verdict and the exit code.
 */
#include <ctype.h>
#include <getopt.h>
#include <unistd.h>

#include "fsck.h"
#include "volume.h"

/* As fsck(8) has them. */
enum { CLEAN = 0, REPAIRED = 1, DAMAGED = 4, FAILED = 8, USAGE = 16 };

enum mode { ASK, CHECK, PREEN, REPAIR };

static const char help[] =
"Usage: fsck.simplefs [-n | -p | -a | -y] [-f] DEVICE...\n"
"Check a SimpleFS image, and repair it. With none of these options, ask first.\n"
"\n"
"  -n          only check, and write nothing\n"
"  -p, -a      repair, unless the disk is too full to keep all that can be read\n"
"  -y          repair\n"
"  -f          accepted; every check is a full one\n"
"  --probe     only print the type, UUID and label, for udev\n"
"  --help      show this\n"
"  --version   show the version\n"
"\n"
"Exit status: 0 clean, 1 repaired, 4 damage is left, 8 could not check or repair,\n"
"16 wrong usage. For several devices it is the bitwise OR.\n";

/* Shows nothing in the first half second. A NULL @stage clears the line. */
static void show_progress(const char *stage, uint32_t done, uint32_t total)
{
	static long due;
	static bool shown;
	struct timespec now;
	long ms;

	clock_gettime(CLOCK_MONOTONIC, &now);
	ms = now.tv_sec * 1000 + now.tv_nsec / 1000000;
	due = due ?: ms + 500;
	if (!stage && shown) {
		fputs("\r\033[K", stderr);
		shown = false;
	} else if (stage && ms >= due) {
		fprintf(stderr, "\r\033[KChecking %s: %llu%%", stage, 100ULL * done / total);
		shown = true;
		due = ms + 100;
	}
}

/* Most of a large image's inode table is a hole in its file. */
static uint32_t next_data(struct sfs_disk *disk, uint32_t block)
{
	off_t at = lseek(sfs_disk_fd(disk), (off_t)simplefs_bytes(block), SEEK_DATA);

	if (at < 0)
		return errno == ENXIO ? U32_MAX : block;
	return min(at / SFS_BLOCK_SIZE, U32_MAX);
}

/* A file's name comes from whoever handed it in, and must not drive the terminal. */
static void start_verdict(const char *path)
{
	show_progress(NULL, 0, 0);
	for (; *path; path++)
		putchar(iscntrl((unsigned char)*path) ? '?' : *path);
	fputs(": ", stdout);
}

static int refuse(const char *path, const char *why, int status)
{
	start_verdict(path);
	printf("%s: %s\n", status & DAMAGED ? "not repaired" : "refused", why);
	return status;
}

static int verdict(const char *path, const struct fsck *fsck, int status)
{
	const struct sfs_info *info = &fsck->info;

	start_verdict(path);
	if (status != CLEAN)
		printf("%s, %lu finding%s", status == DAMAGED ? "damaged" : "repaired",
		       fsck->problems, fsck->problems == 1 ? "" : "s");
	if (status != DAMAGED)
		printf("%s, %s %s, %u/%u inodes, %u/%u blocks", status == CLEAN ? "clean" : "",
		       info->full ? "full" : "bare", info->variant,
		       info->ninodes - info->free_inodes, info->ninodes,
		       info->nblocks - info->free_blocks, info->nblocks);
	putchar('\n');
	return status;
}

static bool agrees(void)
{
	char answer[16];

	show_progress(NULL, 0, 0);
	fputs("Repair as described? [y/N] ", stdout);
	fflush(stdout);
	return fgets(answer, sizeof(answer), stdin) && tolower((unsigned char)*answer) == 'y';
}

static int check_disk(const char *path, struct fsck *fsck, enum mode mode)
{
	struct fsck real;

	if (fsck_check(fsck))
		return refuse(path, sfs_message(), FAILED | (fsck->problems ? DAMAGED : 0));
	if (!fsck->problems && (mode == CHECK || !fsck->unfinished))
		return verdict(path, fsck, CLEAN);
	if (mode == CHECK || (mode == ASK && fsck->problems && !agrees()))
		return verdict(path, fsck, DAMAGED);
	if (mode == PREEN && fsck->lossy)
		return refuse(path, "not all can be kept; run fsck.simplefs -y to go on", DAMAGED);

	/* The check has said what this does. */
	real = *fsck;
	real.out = NULL;
	if (fsck_repair(&real))
		return refuse(path, sfs_message(), FAILED | (fsck->problems ? DAMAGED : 0));
	return verdict(path, fsck, fsck->problems ? REPAIRED : CLEAN);
}

static int check_path(const char *path, enum mode mode)
{
	struct fsck fsck = {
		.out = stdout, .next_data = next_data,
		.progress = isatty(STDERR_FILENO) ? show_progress : NULL,
	};
	int ret = sfs_disk_open(path, 0, mode == CHECK ? SFS_READ_ONLY : 0, &fsck.disk);

	/* Boot scripts pass a root that is mounted read-only. */
	if (ret == -EBUSY && mode == PREEN) {
		start_verdict(path);
		printf("%s, so it is only checked\n", sfs_message());
		mode = CHECK;
		ret = sfs_disk_open(path, 0, SFS_READ_ONLY, &fsck.disk);
	}
	if (ret)
		return refuse(path, sfs_message(), FAILED);
	ret = check_disk(path, &fsck, mode);
	sfs_disk_close(fsck.disk);
	return ret;
}

/* udev takes standard output for properties, so the reason goes elsewhere. */
static int probe_path(const char *path)
{
	if (!fsck_probe(path))
		return CLEAN;
	fprintf(stderr, "fsck.simplefs: %s\n", sfs_message());
	return FAILED;
}

static int usage(const char *why)
{
	if (why)
		fprintf(stderr, "fsck.simplefs: %s\n", why);
	fputs("Try 'fsck.simplefs --help'.\n", stderr);
	return USAGE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' }, { "version", no_argument, NULL, 'V' },
		{ "probe", no_argument, NULL, 'P' }, { }
	};
	enum mode mode = ASK, wanted;
	int option, status = CLEAN;
	bool probing = false;

	while ((option = getopt_long(argc, argv, "npayfrvtTC::hV", options, NULL)) != -1) {
		switch (option) {
		case 'n':
		case 'p':
		case 'a':
		case 'y':
			wanted = option == 'n' ? CHECK : option == 'y' ? REPAIR : PREEN;
			if (mode != ASK && (mode == CHECK) != (wanted == CHECK))
				return usage("-n cannot go with -p, -a or -y");
			mode = max(mode, wanted);
			break;
		case 'C':
			/* Its descriptor, which we have no use for, may be a word of its own. */
			if (!optarg && optind + 1 < argc && *argv[optind] &&
			    !argv[optind][strspn(argv[optind], "0123456789")])
				optind++;
			break;
		case 'P':
			probing = true;
			break;
		case 'h':
			fputs(help, stdout);
			return CLEAN;
		case 'V':
			puts("fsck.simplefs " VERSION);
			return CLEAN;
		case '?':
			return usage(NULL);
		default:
			break;
		}
	}
	if (optind == argc)
		return usage("no device is named");
	if (mode == ASK && !isatty(STDIN_FILENO))
		mode = CHECK;

	for (; optind < argc; optind++)
		status |= probing ? probe_path(argv[optind]) : check_path(argv[optind], mode);
	return fflush(stdout) ? status | FAILED : status;
}
