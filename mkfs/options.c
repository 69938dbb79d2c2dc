// SPDX-License-Identifier: GPL-2.0
/*
 * The command line of mkfs.simplefs.
 */
#include <getopt.h>
#include <sys/param.h>

#include "mkfs.h"

#define LATEST_TIME	(sizeof(time_t) == sizeof(int64_t) ? INT64_MAX : INT32_MAX)

static const char usage[] =
"Usage: mkfs.simplefs [OPTION]... DEVICE [SIZE]\n"
"Make a simplefs file system on a block device or in a file.\n"
"\n"
"SIZE is in blocks of 4096 bytes, or in bytes with K, M, G or T. Without it all\n"
"of DEVICE is used, and a missing or empty file gets 64M, or what -d needs.\n"
"\n"
"  -f, -F, --force    overwrite another file system, or ours on a device\n"
"  -n, --dry-run      check and describe, but write nothing\n"
"  -q, --quiet        print only errors\n"
"      --bare         the course format alone: no names, no journal\n"
"      --variant V    simplefs, or the bare c0debabe, svsfs or simplefs-2022\n"
"  -L, --label LABEL  at most 64 bytes\n"
"  -U, --uuid UUID    in place of a random one\n"
"  -N, --inodes N     in place of a tenth of the disk\n"
"  -O, --features L   such as reflink, which allows clones; with ^ in front, off\n"
"  -m PERCENT         keep this share for root, in place of 1% up to 256M\n"
"  -d, --dir TREE     copy in this directory or tarball; - is standard input\n"
"      --root-owner   give every file to root\n"
"      --spare SIZE   leave at least this much free\n"
"      --offset BYTES start this far into DEVICE, as a partition does\n"
"  -b 4096            the block size; there is no other\n"
"  -h, --help         print this\n"
"  -V, --version      print the version\n";

static uint64_t parse_new_size(const char *text)
{
	uint64_t nblocks = parse_image_size(text);

	if (nblocks < SFS_MIN_BLOCKS)
		die("the size %s is too small: an image needs at least %u blocks", text,
		    SFS_MIN_BLOCKS);
	return nblocks;
}

static void parse_option(struct job *job, int option)
{
	switch (option) {
	case 'f':
	case 'F':
		job->force = true;
		break;
	case 'n':
		job->dry_run = true;
		break;
	case 'R':
		job->tree.root_owner = true;
		break;
	case 'S':
		job->spare = howmany(parse_size(optarg, SFS_BLOCK_SIZE), SFS_BLOCK_SIZE);
		job->has_spare = true;
		break;
	case 'o':
		job->offset = parse_size(optarg, 1);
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
			die("'%s' is not a UUID, which looks like %s", optarg,
			    "01234567-89ab-4cde-8f01-23456789abcd");
		job->format.uuid = job->uuid;
		break;
	case 'N':
		job->format.ninodes = parse_number("the count of inodes", optarg, 1, UINT32_MAX);
		break;
	case 'O':
		parse_features(optarg, &job->turn);
		break;
	case 'm':
		job->reserve = parse_reserve(optarg);
		job->has_reserve = true;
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

void parse_options(struct job *job, int argc, char **argv)
{
	static const struct option options[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "bare", no_argument, NULL, 'B' },
		{ "variant", required_argument, NULL, 'v' },
		{ "label", required_argument, NULL, 'L' },
		{ "uuid", required_argument, NULL, 'U' },
		{ "inodes", required_argument, NULL, 'N' },
		{ "features", required_argument, NULL, 'O' },
		{ "dir", required_argument, NULL, 'd' },
		{ "dry-run", no_argument, NULL, 'n' },
		{ "root-owner", no_argument, NULL, 'R' },
		{ "spare", required_argument, NULL, 'S' },
		{ "offset", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	const char *epoch = getenv("SOURCE_DATE_EPOCH");
	struct sfs_format *format = &job->format;
	struct sfs_info plan;
	int option;

	while ((option = getopt_long(argc, argv, "fFnqL:U:N:O:m:d:b:hV", options, NULL)) != -1)
		parse_option(job, option);
	if (optind == argc || argc - optind > 2)
		die("usage: mkfs.simplefs [OPTION]... DEVICE [SIZE]; --help says more");
	job->device = argv[optind];
	if (argv[optind + 1])
		job->nblocks = parse_new_size(argv[optind + 1]);
	if (epoch && *epoch) {
		job->epoch.tv_sec = parse_number("SOURCE_DATE_EPOCH", epoch, 0, LATEST_TIME);
		format->now = &job->epoch;
		job->tree.latest = &job->epoch;
	}

	if (sfs_plan(format, UINT32_MAX, &plan))
		die("%s", sfs_message());
	format->bare = !plan.full;
	if (format->bare && (format->label || format->uuid || job->tree.path))
		die("a bare image has no label, UUID or directories, "
		    "so -L, -U and -d cannot apply");
	if (format->bare && job->reserve)
		die("a bare image keeps nothing for root, so -m cannot apply");
	if (format->bare && job->turn.on)
		die("a bare image has no features, so -O cannot apply");
	if ((job->turn.on & SFS_FEATURE_REFLINK) && (job->turn.off & SFS_FEATURE_SUMS))
		die("the feature reflink needs the feature sums");
	if (job->has_spare && !job->tree.path)
		die("--spare counts from the tree that -d names; without one, give a SIZE");
	if (!job->tree.root_owner) {
		format->uid = getuid();
		format->gid = getgid();
	}
	job->reproducible = format->uuid && format->now;
	if (!format->uuid)
		uuid_generate(job->uuid);
	format->uuid = job->uuid;
}
