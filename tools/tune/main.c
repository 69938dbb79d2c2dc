// SPDX-License-Identifier: GPL-2.0
/*
 * tune.simplefs: its command line, and changing the label, the UUID, the
 * reserve and the features.
 */
#include <errno.h>
#include <getopt.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "tune.h"

#define LABEL_SIZE	64

const char *const program = "tune.simplefs";

static const char usage[] =
"Usage: tune.simplefs [OPTION]... DEVICE\n"
"Change or list the settings of a simplefs file system.\n"
"\n"
"  -L, --label LABEL     at most 64 bytes\n"
"  -U, --uuid UUID       or 'random', 'time' or 'clear'\n"
"  -O, --features LIST   turn on sums, prealloc, lazy or reflink; with ^, off\n"
"  -m PERCENT            keep this share for root\n"
"  -l, --list            list the superblock and the state, after any change\n"
"      --json            the same, as JSON\n"
"      --offset BYTES    the image starts this far into DEVICE\n"
"  -h, --help            print this\n"
"  -V, --version         print the version\n";

static const char *device, *label;
static uint64_t offset;
static uuid_t uuid;
static struct feature_changes turn;
static uint32_t reserve;
static bool has_uuid, has_reserve, list, json;

static void parse_uuid(const char *text)
{
	if (!strcmp(text, "random"))
		uuid_generate_random(uuid);
	else if (!strcmp(text, "time"))
		uuid_generate_time(uuid);
	else if (!strcmp(text, "clear"))
		uuid_clear(uuid);
	else if (uuid_parse(text, uuid))
		die("'%s' is not a UUID, which looks like %s", text,
		    "01234567-89ab-4cde-8f01-23456789abcd");
	has_uuid = true;
}

static void parse_option(int option)
{
	switch (option) {
	case 'L':
		if (strlen(optarg) > LABEL_SIZE)
			die("a label has at most %u bytes", LABEL_SIZE);
		label = optarg;
		break;
	case 'U':
		parse_uuid(optarg);
		break;
	case 'O':
		parse_features(optarg, &turn);
		break;
	case 'm':
		reserve = parse_reserve(optarg);
		has_reserve = true;
		break;
	case 'j':
		json = true;
		list = true;
		break;
	case 'l':
		list = true;
		break;
	case 'o':
		offset = parse_size(optarg, 1);
		break;
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("tune.simplefs " VERSION);
		exit(EXIT_SUCCESS);
	default:
		die("try 'tune.simplefs --help'");
	}
}

static void parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "label", required_argument, NULL, 'L' },
		{ "uuid", required_argument, NULL, 'U' },
		{ "features", required_argument, NULL, 'O' },
		{ "list", no_argument, NULL, 'l' },
		{ "json", no_argument, NULL, 'j' },
		{ "offset", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "L:U:O:m:lhV", options, NULL)) != -1)
		parse_option(option);
	if (argc - optind != 1)
		die("usage: tune.simplefs [OPTION]... DEVICE; --help says more");
	device = argv[optind];
}

/*
 * Sets the label of a mounted image, through the module's ioctl. Exits if FUSE
 * serves the mount, or if any other change was asked for.
 */
static void change_mounted(const char *why_busy)
{
	char text[FSLABEL_MAX] = "";
	struct mounted mounted;
	struct sfs_disk *disk;

	must(device, sfs_disk_open_at(device, offset, 0, SFS_READ_ONLY, &disk));
	if (offset || !find_mount(disk, &mounted))
		die("%s: %s", device, why_busy);
	sfs_disk_close(disk);
	if (mounted.fuse || has_uuid || has_reserve || turn.on || turn.off)
		die("%s is mounted: unmount it first", device);
	snprintf(text, sizeof(text), "%s", label);
	if (ioctl(mounted.dir, FS_IOC_SETFSLABEL, text))
		die("%s: its mount cannot change the label: %s", device, strerror(errno));
}

static struct sfs *mount_sound_image(struct sfs_disk *disk)
{
	struct sfs_info info;
	struct sfs *vol;

	must(device, sfs_mount(disk, 0, &vol));
	sfs_info(vol, &info);
	if (info.read_only)
		die("%s: %s", device, sfs_strerror(-EROFS));
	if (sfs_state(vol) & SFS_STATE_SUSPECT)
		die("%s: a mount has met corruption; run fsck.simplefs", device);
	return vol;
}

static void change_features(struct sfs_disk *disk)
{
	struct sfs *vol = mount_sound_image(disk);
	unsigned int had = sfs_features(vol);

	must(device, sfs_unmount(vol));
	must(device, sfs_set_features(disk, (had | turn.on) & ~turn.off));
}

static void change_settings(struct sfs_disk *disk)
{
	struct sfs *vol = mount_sound_image(disk);

	if (label)
		must(device, sfs_set_label(vol, label));
	if (has_uuid)
		must(device, sfs_set_uuid(vol, uuid));
	if (has_reserve)
		must(device, sfs_set_root_reserve(vol, reserve));
	must(device, sfs_unmount(vol));
}

static void change(void)
{
	struct sfs_disk *disk;
	int err = sfs_disk_open_at(device, offset, 0, 0, &disk);
	char why[256];

	if (err == -EBUSY) {
		snprintf(why, sizeof(why), "%s", sfs_strerror(err));
		change_mounted(why);
		return;
	}
	must(device, err);
	/* The features come first, so that a refusal of them changes nothing. */
	if (turn.on || turn.off)
		change_features(disk);
	if (label || has_uuid || has_reserve)
		change_settings(disk);
	sfs_disk_close(disk);
}

int main(int argc, char **argv)
{
	parse_options(argc, argv);
	if (label || has_uuid || has_reserve || turn.on || turn.off)
		change();
	else if (!list)
		die("nothing to do: give -L, -U, -O, -m or -l");
	if (list)
		list_image(device, offset, json);
	return finish_output();
}
