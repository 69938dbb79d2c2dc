// SPDX-License-Identifier: GPL-2.0
/*
 * fsck.simplefs: parses the command line, decides whether to repair each image,
 * and computes the exit status.
 */
#include <ctype.h>
#include <fcntl.h>
#include <getopt.h>
#include <unistd.h>

#include "output.h"
#include "simplefs-host.h"
#include "volume.h"

enum mode { ASK, CHECK, PREEN, REPAIR };

struct options {
	enum mode mode;
	bool force, notes, json, from_one;
	uint64_t offset;
};

static const char help[] =
"Usage: fsck.simplefs [-n | -p | -a | -y] [OPTION]... DEVICE...\n"
"Check a SimpleFS image, and repair it. With none of the first three, ask first.\n"
"\n"
"  -n          only check, and write nothing\n"
"  -p, -a      repair only if nothing is lost or guessed; read what a mount reads\n"
"  -y          repair, and name each file that loses something\n"
"  -v          add notes on oddities in a course image that are not damage\n"
"  --from-one  call the first inode of a course image 1, as UFSC's course does\n"
"  --json      print JSON, and never ask\n"
"  -f          with -p, read all metadata, as the other modes do\n"
"  --offset N  the image starts N bytes into DEVICE\n"
"  --probe     only print the type, UUID and label, for udev\n"
"  --help      show this\n"
"  --version   show the version\n"
"\n"
"Exit status: 0 clean, 1 repaired, 3 repaired while mounted, so reboot, 4 damage is\n"
"left, 8 could not check or repair, 16 wrong usage. For several devices it is the\n"
"bitwise OR of their statuses.\n";

/*
 * Shows the progress on standard error, but not in the first half second. A
 * NULL @stage clears the line.
 */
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

static bool user_agrees(void)
{
	char answer[16];

	show_progress(NULL, 0, 0);
	fputs("Repair as described? [y/N] ", stdout);
	fflush(stdout);
	return fgets(answer, sizeof(answer), stdin) && tolower((unsigned char)*answer) == 'y';
}

/* Gives up on an image for the reason @why, and returns the exit status. */
static int refuse(struct fsck *fsck, const char *why, int status)
{
	return output_verdict(fsck, status | (fsck->problems ? DAMAGED : 0), why);
}

/*
 * Returns 0 if the repair may go ahead. Otherwise prints the verdict and
 * returns the exit status. @foreign is the result of fsck_foreign().
 */
static int confirm_repair(struct fsck *fsck, enum mode mode, const char *foreign)
{
	if (foreign)
		return refuse(fsck, foreign, DAMAGED);
	if (mode == CHECK || (mode == ASK && fsck->problems && !user_agrees()))
		return output_verdict(fsck, DAMAGED, NULL);
	if (mode == PREEN && fsck->guessed)
		return refuse(fsck, "the repair would guess, and may lose data; "
			      "run fsck.simplefs -y to go on", DAMAGED);
	if (mode == PREEN && fsck->lossy)
		return refuse(fsck, "the repair would lose data; run fsck.simplefs -y to go on",
			      DAMAGED);
	return 0;
}

/*
 * Returns whether there is anything to write. A log to replay and orphans to
 * free are not damage, so they are left to the next mount if @mode is CHECK or
 * the image is mounted.
 */
static bool has_work(const struct fsck *fsck, enum mode mode)
{
	return fsck->problems || (fsck->unfinished && mode != CHECK && !fsck->mounted);
}

/* Returns a copy of @fsck that prints no findings and no notes. */
static struct fsck silenced(const struct fsck *fsck)
{
	struct fsck copy = *fsck;

	copy.out = NULL;
	copy.on_finding = NULL;
	copy.note = NULL;
	return copy;
}

static int check_disk(struct fsck *fsck, enum mode mode, bool notes)
{
	struct fsck quiet = silenced(fsck);
	const char *foreign;
	int status;

	/*
	 * With -p, check silently first. At boot the image is usually clean,
	 * and no more need be done. Otherwise quiet.lossy says whether -p will
	 * refuse to repair, which decides how the findings are worded.
	 */
	if (mode == PREEN && !fsck_check(&quiet) && !quiet.problems && !quiet.unfinished &&
	    !notes) {
		fsck->info = quiet.info;
		fsck->shared_blocks = quiet.shared_blocks;
		return output_verdict(fsck, CLEAN, NULL);
	}
	foreign = fsck_foreign(fsck->disk);
	fsck->would = mode == CHECK || mode == ASK || quiet.lossy || foreign;
	if (fsck_check(fsck)) {
		if (foreign && mode == PREEN)
			return refuse(fsck, foreign, DAMAGED);
		return refuse(fsck, sfs_message(), FAILED);
	}
	if (notes)
		print_notes(fsck);
	if (!has_work(fsck, mode))
		return output_verdict(fsck, CLEAN, NULL);
	status = confirm_repair(fsck, mode, foreign);
	if (status)
		return status;

	/*
	 * The check has printed every finding and every loss, so repair
	 * silently. Flush them first: if the repair is interrupted, the next
	 * check cannot know what this one has already given up.
	 */
	fflush(stdout);
	quiet = silenced(fsck);
	quiet.may_lose = fsck->lossy;
	if (fsck_repair(&quiet))
		return refuse(fsck, sfs_message(), FAILED);
	if (!fsck->problems)
		return output_verdict(fsck, CLEAN, NULL);
	return output_verdict(fsck, fsck->mounted ? REPAIRED | REBOOT : REPAIRED, NULL);
}

static int open_path(struct fsck *fsck, const char *path, const struct options *options, int flags)
{
	return sfs_disk_open_at(path, options->offset, 0, flags, &fsck->disk);
}

static int check_path(const char *path, const struct options *options)
{
	enum mode mode = options->mode;
	struct fsck fsck = {
		.next_data = sfs_disk_next_data, .from_one = options->from_one,
		.progress = isatty(STDERR_FILENO) ? show_progress : NULL,
		.quick = mode == PREEN && !options->force,
	};
	struct sfs_host host;
	int ret;

	output_image(&fsck, path);
	ret = open_path(&fsck, path, options, mode == CHECK ? SFS_READ_ONLY : 0);
	/*
	 * If the device is busy, open it again in a way that allows a read-only
	 * mount. Boot scripts check the root file system while it is mounted
	 * like that.
	 */
	if (ret == -EBUSY) {
		ret = open_path(&fsck, path, options, SFS_IDLE_MOUNT);
		fsck.mounted = !ret;
	}
	if (ret == -EBUSY && mode == PREEN) {
		fprintf(options->json ? stderr : stdout, "%s: %s, so it is only checked\n",
			fsck.name, sfs_message());
		mode = CHECK;
		ret = open_path(&fsck, path, options, SFS_READ_ONLY);
	}
	if (ret)
		return refuse(&fsck, sfs_message(), FAILED);
	if (fsck.quick) {
		/* The scan does its own readahead, so turn off the host's. */
		sfs_disk_host(fsck.disk, &host);
		posix_fadvise(host.fd, 0, 0, POSIX_FADV_RANDOM);
	}
	ret = check_disk(&fsck, mode, options->notes);
	sfs_disk_close(fsck.disk);
	return ret;
}

/*
 * Handles --probe. udev parses standard output, so an error goes to standard
 * error.
 */
static int probe_path(const char *path, const struct options *options)
{
	if (!fsck_probe(path, options->offset))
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
	static const struct option names[] = {
		{ "help", no_argument, NULL, 'h' }, { "version", no_argument, NULL, 'V' },
		{ "probe", no_argument, NULL, 'P' }, { "json", no_argument, NULL, 'J' },
		{ "from-one", no_argument, NULL, '1' },
		{ "offset", required_argument, NULL, 'O' }, { }
	};
	struct options options = { .mode = ASK };
	int option, status = CLEAN;
	bool probing = false;
	enum mode wanted;

	while ((option = getopt_long(argc, argv, "npayfrvtTC::hV", names, NULL)) != -1) {
		switch (option) {
		case 'n':
		case 'p':
		case 'a':
		case 'y':
			wanted = option == 'n' ? CHECK : option == 'y' ? REPAIR : PREEN;
			if (options.mode != ASK && (options.mode == CHECK) != (wanted == CHECK))
				return usage("-n cannot go with -p, -a or -y");
			options.mode = max(options.mode, wanted);
			break;
		case 'f':
			options.force = true;
			break;
		case 'v':
			options.notes = true;
			break;
		case 'J':
			options.json = true;
			break;
		case '1':
			options.from_one = true;
			break;
		case 'O':
			if (sfs_parse_size(optarg, 1, &options.offset))
				return usage("--offset takes bytes, or a number with K, M, G or T");
			break;
		case 'C':
			/*
			 * fsck(8) may pass the descriptor of -C as a separate
			 * argument. It is not used, so skip it.
			 */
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
	if (probing && options.json)
		return usage("--probe cannot go with --json");
	if (options.mode == ASK && (options.json || !isatty(STDIN_FILENO)))
		options.mode = CHECK;

	output_begin(options.json);
	for (; optind < argc; optind++)
		status |= probing ? probe_path(argv[optind], &options) :
				    check_path(argv[optind], &options);
	output_end();
	return fflush(stdout) ? status | FAILED : status;
}
