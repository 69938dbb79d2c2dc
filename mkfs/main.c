// SPDX-License-Identifier: GPL-2.0
/*
 * mkfs.simplefs: the command line, the checks on the device, and the report.
 * All that can be refused is refused before the first write.
 */
#include <ctype.h>
#include <getopt.h>
#include <libgen.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "mkfs.h"

#define DEFAULT_BLOCKS	16384

static const char usage[] =
"Usage: mkfs.simplefs [OPTION]... DEVICE [SIZE]\n"
"Make a simplefs file system on a block device or in a file.\n"
"\n"
"SIZE is in blocks of 4096 bytes, or in bytes with K, M, G or T. Without it all\n"
"of DEVICE is used, and a missing or empty file gets 64M, or what -d needs.\n"
"\n"
"  -f, --force        overwrite another file system, or ours on a device\n"
"  -q, --quiet        print only errors\n"
"      --bare         the course format alone: no names, no journal\n"
"      --variant V    simplefs, or the bare c0debabe, svsfs or simplefs-2022\n"
"  -L, --label LABEL  at most 64 bytes\n"
"  -U, --uuid UUID    in place of a random one\n"
"  -N, --inodes N     in place of a tenth of the disk\n"
"  -d, --dir DIR      copy this tree in\n"
"  -b 4096            the block size; there is no other\n"
"  -h, --help         print this\n"
"  -V, --version      print the version\n";

struct job {
	const char *device;
	u64 nblocks;		/* 0 until it is known */
	bool force, reproducible;
	struct sfs_format format;
	struct tree tree;	/* has no path without -d */
	uuid_t uuid;
	struct timespec epoch;
};

/* Reads digits, and leaves *@rest after them. U64_MAX if there are none or too many. */
static u64 parse_digits(const char *text, char **rest)
{
	u64 n = strtoull(text, rest, 10);

	return isdigit((u8)*text) ? n : U64_MAX;
}

static u64 parse_number(const char *what, const char *text, u64 low, u64 high)
{
	char *rest;
	u64 n = parse_digits(text, &rest);

	if (*rest || n < low || n > high)
		die("%s must be a number from %llu to %llu, not '%s'", what,
		    (unsigned long long)low, (unsigned long long)high, text);
	return n;
}

static u64 parse_size(const char *text)
{
	static const char units[] = "KMGT";
	char *rest;
	u64 n = parse_digits(text, &rest);
	const char *unit = *rest ? strchr(units, toupper((u8)*rest)) : NULL;
	int shift = unit ? 10 * (unit - units + 1) : SIMPLEFS_BLOCK_BITS;

	if (!isdigit((u8)*text) || (*rest && (!unit || rest[1])))
		die("'%s' is no size: give blocks, or bytes with K, M, G or T", text);
	if (n > U64_MAX >> shift || (n << shift) / SFS_BLOCK_SIZE > U32_MAX)
		die("the size %s is too large: an image has at most %u blocks", text, U32_MAX);
	n = (n << shift) / SFS_BLOCK_SIZE;
	if (n < SFS_MIN_BLOCKS)
		die("the size %s is too small: an image needs at least %u blocks", text,
		    SFS_MIN_BLOCKS);
	return n;
}

static void parse_option(struct job *job, int option)
{
	switch (option) {
	case 'f':
		job->force = true;
		break;
	case 'q':
		quiet = true;
		break;
	case 'B':
		job->format.bare = true;
		break;
	case 'v':
		job->format.variant = optarg;
		break;
	case 'L':
		job->format.label = optarg;
		break;
	case 'U':
		if (uuid_parse(optarg, job->uuid))
			die("'%s' is no UUID, which looks like %s", optarg,
			    "01234567-89ab-4cde-8f01-23456789abcd");
		job->format.uuid = job->uuid;
		break;
	case 'N':
		job->format.ninodes = parse_number("the count of inodes", optarg, 1, U32_MAX);
		break;
	case 'd':
		job->tree.path = optarg;
		break;
	case 'b':
		if (strcmp(optarg, "4096") != 0)
			die("the block size is always 4096");
		break;
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("mkfs.simplefs " VERSION);
		exit(EXIT_SUCCESS);
	default:
		die("try 'mkfs.simplefs --help'");
	}
}

static void parse(struct job *job, int argc, char **argv)
{
	static const struct option options[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "bare", no_argument, NULL, 'B' },
		{ "variant", required_argument, NULL, 'v' },
		{ "label", required_argument, NULL, 'L' },
		{ "uuid", required_argument, NULL, 'U' },
		{ "inodes", required_argument, NULL, 'N' },
		{ "dir", required_argument, NULL, 'd' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	const char *epoch = getenv("SOURCE_DATE_EPOCH");
	struct sfs_format *format = &job->format;
	struct simplefs_super super;
	int option;

	while ((option = getopt_long(argc, argv, "fqL:U:N:d:b:hV", options, NULL)) != -1)
		parse_option(job, option);
	if (optind == argc || argc - optind > 2)
		die("usage: mkfs.simplefs [OPTION]... DEVICE [SIZE]; --help says more");
	job->device = argv[optind];
	if (argv[optind + 1])
		job->nblocks = parse_size(argv[optind + 1]);
	if (epoch && *epoch) {
		job->epoch.tv_sec = parse_number("SOURCE_DATE_EPOCH", epoch, 0, LONG_MAX);
		format->now = &job->epoch;
		job->tree.latest = &job->epoch;
	}

	if (sfs_plan(format, U32_MAX, &super))
		die("%s", sfs_message());
	format->bare |= super.magic != cpu_to_le32(SIMPLEFS_MAGIC);
	if (format->bare && (format->label || format->uuid || job->tree.path))
		die("a bare image has no label, UUID or directories, so -L, -U and -d cannot apply");
	job->reproducible = format->uuid && format->now;
	if (!format->uuid)
		uuid_generate(job->uuid);
	format->uuid = job->uuid;
}

/* A mistyped device name must not become a file that fills /dev. */
static bool under_dev(const char *path)
{
	char *copy = checked(strdup(path)), *dir = realpath(dirname(copy), NULL);
	struct stat dev, here;
	bool under = dir && !strncmp(dir, "/dev", 4) && (!dir[4] || dir[4] == '/') &&
		     !stat("/dev", &dev) && !stat(dir, &here) && dev.st_dev == here.st_dev;

	free(dir);
	free(copy);
	return under;
}

/* Settles the size, for a device that has @have blocks, and checks all that depends on it. */
static void choose_size(struct job *job, u64 have, bool empty)
{
	struct tree *tree = &job->tree;
	u32 ninodes = job->format.ninodes;
	struct simplefs_super super;

	if (!job->nblocks && !empty)
		job->nblocks = min(have, U32_MAX);
	else if (!job->nblocks && tree->path)
		job->nblocks = size_for_tree(tree, ninodes, tree->blocks / 20 + 64);
	else if (!job->nblocks)
		job->nblocks = DEFAULT_BLOCKS;

	if (sfs_plan(&job->format, job->nblocks, &super))
		die("%s: %s", job->device, sfs_message());
	if (tree->path && !tree_fits(tree, job->nblocks, ninodes)) {
		unsigned long long need = size_for_tree(tree, ninodes, 0);

		die("%s does not fit in %u blocks: it needs a SIZE of %llu (%lluM)", tree->path,
		    (u32)job->nblocks, need, DIV_ROUND_UP(need, 256));
	}
	job->format.nblocks = job->nblocks;
}

/* An image file is made anew often, but a device of ours is as precious as any other. */
static void clear_signatures(const struct job *job, struct sfs_disk *disk)
{
	if (!job->force)
		refuse_used(job->device, disk, S_ISBLK(job->tree.image.st_mode));
	wipe_signatures(job->device, disk);
}

static struct sfs_disk *open_device(struct job *job)
{
	struct stat *st = &job->tree.image;
	bool missing = stat(job->device, st);
	struct sfs_disk *disk = NULL;
	int err;

	if (missing && under_dev(job->device))
		die("%s: there is no such device", job->device);
	err = missing ? 0 : sfs_disk_open(job->device, 0, 0, &disk);
	if (err)
		die("%s: %s", job->device, cause(err));
	if (job->tree.path)
		survey_tree(&job->tree);
	choose_size(job, disk ? disk->nblocks : 0,
		    !disk || (S_ISREG(st->st_mode) && !st->st_size));

	if (!disk) {
		err = sfs_disk_open(job->device, job->nblocks, SFS_CREATE, &disk);
	} else if (S_ISBLK(st->st_mode)) {
		err = sfs_disk_grow(disk, job->nblocks);
		if (!err)
			clear_signatures(job, disk);
	} else {
		if (st->st_size)
			clear_signatures(job, disk);
		err = sfs_disk_grow(disk, job->nblocks);
		/* Old bytes in the free blocks would make two builds differ. */
		if (!err && st->st_size && job->reproducible)
			err = shim_zero(disk, 0, job->nblocks);
	}
	if (err)
		die("%s: %s", job->device, cause(err));
	return disk;
}

static void describe(const struct sfs_info *info)
{
	char uuid[UUID_STR_LEN];

	printf("Made a %s %s image\n", info->full ? "full" : "bare", info->variant);
	printf("  blocks   %u of %u bytes (%.1f MiB), %u free\n", info->nblocks, SFS_BLOCK_SIZE,
	       info->nblocks / 256.0, info->free_blocks);
	printf("  inodes   %u in %u blocks, %u free\n", info->ninodes, info->ninodeblocks,
	       info->free_inodes);
	if (!info->full)
		return;
	uuid_unparse(info->uuid, uuid);
	printf("  journal  %u blocks\n  UUID     %s\n", info->journal_blocks, uuid);
}

/* Mounting a bare image reads its whole table, and an empty one holds no surprise. */
static void plan_info(const struct job *job, struct sfs_info *info)
{
	struct simplefs_super super;

	sfs_plan(&job->format, job->nblocks, &super);
	*info = (struct sfs_info){
		.variant = job->format.variant ?: "simplefs",
		.nblocks = job->nblocks,
		.ninodeblocks = le32_to_cpu(super.ninodeblocks),
		.ninodes = le32_to_cpu(super.ninodes),
		.free_blocks = job->nblocks - 1 - le32_to_cpu(super.ninodeblocks),
		.free_inodes = le32_to_cpu(super.ninodes),
	};
}

static int fill(struct job *job, struct sfs_disk *disk, struct sfs_info *info)
{
	struct sfs *vol;
	int err = sfs_mount(disk, job->tree.path ? 0 : SFS_READ_ONLY, &vol);

	if (err)
		return err;
	sfs_set_clock(vol, job->format.now);
	if (job->tree.path)
		copy_tree(&job->tree, vol);
	sfs_info(vol, info);
	return sfs_unmount(vol);
}

static void zeroing(uint64_t done, uint64_t total)
{
	show_progress("Clearing the inode table", done, total);
}

static int skip_flush(struct sfs_disk *disk)
{
	return 0;
}

int main(int argc, char **argv)
{
	struct job job = { .format = { .progress = zeroing } };
	int (*flush)(struct sfs_disk *disk);
	struct sfs_disk *disk;
	struct sfs_info info;
	int err;

	parse(&job, argc, argv);
	disk = open_device(&job);
	job.format.uid = getuid();
	job.format.gid = getgid();

	/* Half an image is worth nothing, so one flush at the end is enough. */
	flush = disk->flush;
	disk->flush = skip_flush;
	plan_info(&job, &info);
	err = sfs_format(disk, &job.format);
	if (!err && !job.format.bare)
		err = fill(&job, disk, &info);
	if (!err)
		err = flush(disk);
	if (err)
		die("%s: %s", job.device, cause(err));
	sfs_disk_close(disk);
	free_tree(&job.tree);

	if (!info.full && !job.format.bare)
		notice("%s is too small for names and a journal, so the image is bare", job.device);
	if (!quiet)
		describe(&info);
	return EXIT_SUCCESS;
}
