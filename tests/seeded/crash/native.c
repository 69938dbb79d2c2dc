// SPDX-License-Identifier: GPL-2.0
/*
 * crash-test [--long] [SUITE]...: the workloads of the native crash test.
 */
#include <err.h>
#include <malloc.h>
#include <stdio.h>
#include <simplefs-tune.h>
#include <string.h>

#include "plans.h"
#include "fixture.h"

#define GOAL	1000000		/* distinct states in a long run of every suite */

static const struct image {
	const char *name, *variant;
	uint32_t nblocks;
	bool bare, stale, tight;
	bool warm;		/* sequences start with commits in the log */
	bool reflink, discard;
} images[] = {
	{ "full", NULL, 640, .warm = true },
	{ "bare", NULL, 128, .bare = true, .stale = true },
	{ "tight full", NULL, 44, .tight = true },
	{ "tight bare", "svsfs", 16, .bare = true, .stale = true, .tight = true },
	{ "short log", NULL, 160 },
	{ "clones", NULL, 640, .warm = true, .reflink = true },
	{ "discarded clones", NULL, 320, .reflink = true, .discard = true },
	{ "tight clones", NULL, 44, .tight = true, .reflink = true },
};

static bool long_run;
static long injected;

static struct sfs_format format_of(const struct image *image)
{
	static const struct timespec epoch;

	return (struct sfs_format){
		.variant = image->variant, .nblocks = image->nblocks, .ninodes = 256,
		.bare = image->bare, .uuid = (const uint8_t *)"simplefs crashes", .now = &epoch,
	};
}

/* The disk has @nblocks, which may be more than the image. */
static void start(const struct image *image, uint32_t nblocks)
{
	struct sfs_format format = format_of(image);

	fixture_start(&format, nblocks, 0);
	if (image->reflink)
		fixture_allow_clones();
	if (image->discard)
		fixture_discard();
}

static void add_stale_data(const struct image *image)
{
	if (!image->stale)
		return;
	fixture_finish();
	fixture_add_stale_data();
	fixture_recover();
}

/* Step 1 makes the second directory. A bare image has none, and refuses what needs it. */
#define A	{ 0, 1 }
#define B	{ 0, 2 }
#define C	{ 0, 3 }
#define D	{ 0, 4 }
#define D_E	{ 1, 5 }

static const struct op prelude[] = {
	{ MKDIR, D },
	{ CREATE, A }, { WRITE, A, .len = 6 * BLOCK + 700 },
	{ CREATE, B }, { WRITE, B, .len = BLOCK + 700 },
}, alphabet[] = {
	{ CREATE, C },
	{ WRITE, C, .len = BLOCK + 100 },
	{ WRITE, B, .offset = 100, .len = BLOCK },
	{ WRITE, A, .offset = 6 * BLOCK + 1500, .len = BLOCK },
	{ WRITE, B, .offset = 1028 * BLOCK, .len = 2 * BLOCK },
	{ WRITE, { HELD }, .offset = 7 * BLOCK, .len = 100 },
	{ TRUNCATE, A, .offset = 5 * BLOCK + 100 },
	{ TRUNCATE, A, .offset = 100 },
	{ TRUNCATE, A, .offset = 133 * BLOCK },
	{ ALLOCATE, B, .offset = 4 * BLOCK, .len = 2 * BLOCK },
	{ RESERVE, A, .offset = 6 * BLOCK, .len = 2 * BLOCK },
	{ PUNCH, A, .offset = 4 * BLOCK + 100, .len = 2 * BLOCK },
	{ ZERO, B, .offset = 1000, .len = 2 * BLOCK },
	{ REMOVE, A },
	{ REMOVE, D },
	{ RENAME, B, A },
	{ RENAME, C, A },
	{ RENAME, A, D_E },
	{ LINK, B, D_E },
	{ EXCHANGE, B, D },
	{ WHITEOUT, B, D_E },
	{ SYMLINK, C, .len = 600 },
	{ SETXATTR, A, .len = 600 },
	{ HOLD, A },
	{ SYNC },
};

/* C has the bytes of B in blocks of its own, and D_E is a clone of A. */
static const struct op clone_prelude[] = {
	{ CREATE, C }, { WRITE, C, .from = B, .copies = true },
	{ CREATE, D_E }, { CLONE, D_E, .from = A },
}, clone_alphabet[] = {
	{ CLONE, B, .from = A },
	{ CLONE, A, .offset = 4 * BLOCK, .len = BLOCK, .from = B },
	{ CLONE, A, .offset = 1028 * BLOCK, .len = 2 * BLOCK, .from = A },
	{ DEDUPE, C, .from = B },
	{ WRITE, B, .offset = 100, .len = BLOCK },
	{ WRITE, C, .from = B, .copies = true },
	{ WRITE, A, .offset = 4 * BLOCK, .len = 2 * BLOCK },
	{ WRITE, D_E, .offset = 4 * BLOCK + 100, .len = BLOCK },
	{ WRITE, D_E, .offset = 6 * BLOCK + 1500, .len = 100 },
	{ TRUNCATE, A, .offset = 4 * BLOCK + 100 },
	{ TRUNCATE, A, .offset = 133 * BLOCK },
	{ PUNCH, A, .offset = 3 * BLOCK + 100, .len = 2 * BLOCK },
	{ ZERO, D_E, .offset = 3 * BLOCK + 100, .len = 2 * BLOCK },
	{ UNSHARE, A, .offset = 4 * BLOCK, .len = 3 * BLOCK },
	{ REMOVE, A },
	{ REMOVE, D_E },
	{ SYNC },
};

static int letters_of(const struct image *image)
{
	return image->reflink ? ARRAY_SIZE(clone_alphabet) : ARRAY_SIZE(alphabet);
}

static void start_sequence(const struct image *image)
{
	start(image, image->nblocks);
	for (size_t i = 0; i < ARRAY_SIZE(prelude); i++)
		fixture_try(&prelude[i]);
	for (size_t i = 0; image->reflink && i < ARRAY_SIZE(clone_prelude); i++)
		fixture_try(&clone_prelude[i]);
	fixture_try(&(struct op){ image->warm ? SYNC : REMOUNT });
	add_stale_data(image);
}

/*
 * Power cuts are tried only from the last operation on. The earlier ones are
 * tried by a shorter sequence.
 */
static void run_sequence(const struct image *image, int number)
{
	const struct op *ops = image->reflink ? clone_alphabet : alphabet;
	const int letters = letters_of(image);
	bool possible = true;

	start_sequence(image);
	for (; number && possible; number = (number - 1) / letters) {
		if (number <= letters)
			disk.samples = 10;
		possible = fixture_try(&ops[(number - 1) % letters]);
	}
	if (!possible)
		disk.samples = 0;
	fixture_finish();
}

static void sequences(const struct image *image)
{
	int letters = letters_of(image), count = 0;

	for (int length = 0; length < (long_run ? 3 : 2); length++)
		count = (count + 1) * letters;
	for (int number = 1; number <= count; number++) {
		sprintf(run_name, "%s, %s, number %d", __func__, image->name, number);
		run_sequence(image, number);
	}
}

static void run_overlap(const struct image *image, const struct op *first, const struct op *write)
{
	start_sequence(image);
	fixture_try(first);
	disk.samples = 4;
	if (!fixture_try_during_commit(write))
		fail("there was no commit");
	fixture_finish();
}

/* Each write runs while each operation on clones is being committed. */
static void overlaps(const struct image *image)
{
	for (int first = 0; image->warm && first < letters_of(image); first++) {
		for (int second = 0; second < letters_of(image); second++) {
			const struct op *a = &clone_alphabet[first], *b = &clone_alphabet[second];

			sprintf(run_name, "%s, letters %d and %d", __func__, first, second);
			if (a->kind != SYNC && b->kind == WRITE)
				run_overlap(image, a, b);
		}
	}
}

static void run_steps(struct workload *load, int steps)
{
	struct call call;

	while (steps--) {
		workload_next(load, &call);
		fixture_perform(&call);
	}
}

/* Starts with some files, and now and then with more than one block of records holds. */
static struct workload start_seeded(const char *suite, const struct image *image, int seed)
{
	struct workload load = { seed, image->bare || seed % 4 ? SHORT_NAMES : NAMES };

	sprintf(run_name, "%s, %s, seed %d", suite, image->name, seed);
	disk.random = seed;
	start(image, image->nblocks);
	for (int name = 10; name < load.names; name++)
		fixture_try(&(struct op){ CREATE, { 0, name } });
	run_steps(&load, 30);
	add_stale_data(image);
	return load;
}

static void seeded(const struct image *image)
{
	for (int seed = 1; seed <= (long_run ? 200 : 3); seed++) {
		struct workload load = start_seeded("seeded", image, seed);

		disk.samples = 8;
		run_steps(&load, 150);
		fixture_finish();
	}
}

/* Makes the writer die in one of its next few writes or flushes. */
static void plan_death(void)
{
	if (fault.on)
		return;
	fault = (struct fault){ .on = ON_FLUSH, .lasting = true };
	if (random_below(&disk.random, 2))
		fault.on |= ON_WRITE;
	fault.countdown = 1 + random_below(&disk.random, 8);
	fault.cut = random_below(&disk.random, 2);
}

/*
 * The writer dies, with or without a power cut, and the next goes on from what
 * it finds. Cuts are tried throughout, so also while the log is replayed.
 */
static void restarts(const struct image *image)
{
	for (int seed = 1; seed <= (long_run ? 250 : 6); seed++) {
		struct workload load = start_seeded("restarts", image, seed);

		disk.samples = 8;
		for (int step = 0; step < 100; step++) {
			plan_death();
			run_steps(&load, 1);
		}
		fixture_finish();
	}
}

/* Starts a workload of plans.c, on an image that grows to @nblocks and keeps its small log. */
static void start_plan(struct plan *plan, const struct image *image, uint32_t nblocks)
{
	disk.random = plan->load.random;
	layout = plan->recipe->layout;
	start(image, nblocks);
	if (nblocks > image->nblocks)
		fixture_grow();
}

static void run_plan(struct plan *plan, int steps, bool dying)
{
	struct call call;

	disk.samples = 8;
	while (steps--) {
		if (dying)
			plan_death();
		plan_next(plan, &call);
		fixture_perform(&call);
	}
	fixture_finish();
	layout = &narrow_layout;
}

/* If the seed is even, the writer dies again and again. */
static void run_recipe(const char *name, const struct image *image, uint32_t nblocks, int seed)
{
	struct plan plan = { recipe_named(name), { seed } };

	sprintf(run_name, "%s, %s, seed %d", name, image->name, seed);
	start_plan(&plan, image, nblocks);
	run_plan(&plan, 100, seed % 2 == 0);
}

/* Blocks are preallocated, zeroed or punched, and then written in random order. */
static void unwritten(const struct image *image)
{
	for (int seed = 1; seed <= (long_run ? 80 : 2); seed++)
		run_recipe("prealloc", image, image->nblocks, seed);
	for (int seed = 1; !image->bare && !image->tight && seed <= (long_run ? 40 : 1); seed++)
		run_recipe("ranges", image, 4096, seed);
}

/* Files are cloned and deduplicated, and then changed in every way. */
static void clones(const struct image *image)
{
	for (int seed = 1; seed <= (long_run ? 150 : 4); seed++)
		run_recipe("clones", image, image->nblocks, seed);
	for (int seed = 1; !image->tight && seed <= (long_run ? 60 : 1); seed++)
		run_recipe("siblings", image, image->nblocks, seed);
}

/* A file has release 1.1's range, over old data, and its first change turns that into marks. */
static void conversions(const struct image *image)
{
	const struct recipe *recipe = recipe_named(image->reflink ? "clones" : "prealloc");

	for (int seed = 1; !image->bare && !image->tight && seed <= (long_run ? 200 : 4); seed++) {
		struct plan plan = { recipe, { seed } };

		sprintf(run_name, "%s, %s, seed %d", __func__, image->name, seed);
		start_plan(&plan, image, image->nblocks);
		fixture_try(&(struct op){ CREATE, A });
		for (int i = 0; i < layout->count; i++) {
			struct op write = { WRITE, A, .offset = layout->spans[i].start };

			write.len = layout->spans[i].end - write.offset;
			fixture_try(&write);
		}
		fixture_old_range((struct place)A, seed % (layout->spans[0].end / BLOCK));
		fixture_try(&(struct op){ REMOUNT });
		run_plan(&plan, 8, seed % 2 == 0);
	}
}

/*
 * Formats over junk, and then over that image once it has files. The second
 * image has another magic, so a disk with the first magic must have every file.
 */
static void formats(const struct image *image)
{
	struct sfs_format format = format_of(image);

	sprintf(run_name, "%s, %s", __func__, image->name);
	format.variant = NULL;
	fixture_start(&format, image->nblocks, 40);
	disk.samples = 0;
	for (size_t i = 0; i < ARRAY_SIZE(prelude); i++)
		fixture_try(&prelude[i]);
	fixture_finish();

	disk.samples = 40;
	format.variant = "c0debabe";
	formatting = true;
	if (sfs_format(fixture_disk, &format))
		fail("cannot format again");
	formatting = false;
}

/*
 * The names stay the inumbers, so the one model fits the image before and after.
 * Some upgrades follow a writer that died in a commit, and some move inode 0.
 */
static void upgrades(const struct image *image)
{
	struct sfs_format format = format_of(image);

	if (!image->bare || image->tight)
		return;
	for (int seed = 1; seed <= (long_run ? 100 : 10); seed++) {
		struct workload load = start_seeded("upgrades", image, seed);

		if (seed % 2) {
			fixture_try(&(struct op){ REMOVE, { 0, 0 } });
			fixture_abandon();
		} else {
			fixture_finish();
			fixture_add_stale_data();
		}
		disk.samples = 30;
		model->upgraded = true;
		if (sfs_upgrade(fixture_disk, &format))
			fail("cannot upgrade");
		disk_explore();
		if (memcmp(disk.durable + 16, "SFS-FULL", 8))
			fail("the upgrade is not durable");

		disk.samples = 4;
		fixture_recover();
		if (seed % 2)
			run_steps(&load, 30);
		fixture_label();
		fixture_finish();
	}
}

static void reshape(uint32_t nblocks, uint32_t ninodes)
{
	struct sfs_resize resize = { .nblocks = nblocks, .ninodes = ninodes };

	if (sfs_resize(fixture_disk, &resize))
		fail("cannot resize");
	disk_explore();
	if (nblocks && le32toh(((uint32_t *)disk.durable)[1]) != nblocks)
		fail("the new size is not durable");
}

/*
 * The files are pushed up the disk by a long table, brought down to the least size,
 * and given room again, unmounted or mounted. Some runs follow a writer that died.
 */
static void resizes(const struct image *image)
{
	for (int seed = 1; !image->tight && seed <= (long_run ? 60 : 4); seed++) {
		struct workload load = start_seeded("resizes", image, seed);
		uint32_t spare;

		if (seed % 2)
			fixture_abandon();
		else
			fixture_finish();
		disk.samples = 8;
		spare = image->nblocks - sfs_least_size(fixture_disk, 0);
		if (spare > 60)
			reshape(image->nblocks, spare / 3 * 128);
		reshape(0, 0);
		/* The workload's names on a bare image are inumbers, up to that many. */
		if (image->bare || seed / 2 % 2)
			reshape(seed / 2 % 2 ? image->nblocks : 0, image->bare ? 256 : 0);
		fixture_recover();
		fixture_grow();
		run_steps(&load, 20);
		fixture_finish();
	}
}

/* Puts junk in the second block of the inode table, which the workloads do not reach. */
static void spoil_unused_inodes(void)
{
	memset(disk.visible + 2 * BLOCK, JUNK, BLOCK);
	memset(disk.durable + 2 * BLOCK, JUNK, BLOCK);
}

/* Leaves each file only its first block, and gives it that for itself. */
static void end_sharing(void)
{
	const struct tree *tree = &model->steps[model->last].tree;

	fixture_try(&(struct op){ DROP });
	for (int i = 0; i < tree->count; i++) {
		struct place place = tree->entries[i].place;
		off_t end = layout->spans[layout->count - 1].end;

		fixture_try(&(struct op){ PUNCH, place, .offset = BLOCK, .len = end - BLOCK });
		fixture_try(&(struct op){ UNSHARE, place, .len = BLOCK });
	}
}

static void tune(unsigned int features)
{
	if (model->reflink && !(features & SFS_FEATURE_REFLINK))
		end_sharing();
	disk.samples = 6;
	fixture_label();
	fixture_finish();
	if (sfs_set_features(fixture_disk, features))
		fail("cannot set features %u", features);
	model->no_prealloc = !(features & SFS_FEATURE_PREALLOC);
	model->reflink = features & SFS_FEATURE_REFLINK;
	disk_explore();
	if (features & SFS_FEATURE_LAZY)
		spoil_unused_inodes();
	disk.samples = 0;
	fixture_recover();
}

/*
 * Takes sums and prealloc through every change of one or both. Last, lazy is
 * turned on, and then off with junk in the inode table. On an image with clones,
 * the other features change while blocks are shared, and reflink goes off and on.
 */
static void tunings(const struct image *image)
{
	static const unsigned int features[][11] = {
		{ 3, 0, 1, 3, 2, 1, 0, 2, 3, 7, 3 },
		{ 9, 11, 15, 11, 3, 11, 11, 0, 9, 11, 2 },
	};

	for (int seed = 1; !image->bare && !image->tight && seed <= (long_run ? 40 : 2); seed++) {
		struct workload load = start_seeded("tunings", image, seed);

		for (size_t i = 0; i < ARRAY_SIZE(features[0]); i++) {
			run_steps(&load, 5);
			tune(features[image->reflink][i]);
		}
		fixture_finish();
	}
}

static void under_workload(const struct image *image, struct workload *load, struct fault planned)
{
	fixture_abandon();
	fault = planned;
	fixture_recover();
	run_steps(load, 30);
	fixture_finish();
}

static void under_upgrade(const struct image *image, struct workload *load, struct fault planned)
{
	struct sfs_format format = format_of(image);

	fixture_finish();
	fault = planned;
	model->upgraded = true;
	if (sfs_upgrade(fixture_disk, &format) && !fault.fired)
		fail("cannot upgrade");
}

static void under_resize(const struct image *image, struct workload *load, struct fault planned)
{
	fixture_finish();
	fault = planned;
	if (sfs_resize(fixture_disk, &(struct sfs_resize){}) && !fault.fired)
		fail("cannot resize");
}

/* Fails the Nth call of each kind, once and for good, until N is more than @run makes. */
static void fail_each(const struct image *image, int seed, typeof(under_workload) *run)
{
	for (int on = ON_ALLOC; on <= ON_FLUSH; on *= 2) {
		int round = 0;

		do {
			struct workload load = start_seeded("faults", image, seed);
			struct fault planned = { on, 1 + round / 2, round % 2, round / 2 % 2 };

			sprintf(run_name + strlen(run_name), ", kind %d, round %d", on, round++);
			run(image, &load, planned);
			disk.samples = 4;
			disk_explore();
			injected += fault.countdown <= 0;
		} while (fault.countdown <= 0);
	}
}

static void faults(const struct image *image)
{
	for (int seed = 1; seed <= (long_run ? 4 : 1); seed++) {
		if (long_run || image->tight)
			fail_each(image, seed, under_workload);
		if (image->bare && !image->tight)
			fail_each(image, seed, under_upgrade);
		if (long_run && !image->tight)
			fail_each(image, seed, under_resize);
	}
}

static const struct suite {
	const char *name;
	void (*run)(const struct image *image);
	enum { PLAIN = 1, REFLINK = 2, BOTH = 3 } images;
	bool fills;		/* the workload must fill a tight image */
} suites[] = {
	/* rules.mk reads the names from these lines, so keep to one suite a line. */
	{ "formats", formats, PLAIN },
	{ "upgrades", upgrades, PLAIN },
	{ "seeded", seeded, BOTH, true },
	{ "restarts", restarts, BOTH, true },
	{ "sequences", sequences, BOTH, true },
	{ "faults", faults, BOTH },
	{ "resizes", resizes, BOTH },
	{ "tunings", tunings, BOTH },
	{ "unwritten", unwritten, PLAIN, true },
	{ "conversions", conversions, BOTH },
	{ "clones", clones, REFLINK, true },
	{ "overlaps", overlaps, REFLINK },
};

static void run_suite(const struct suite *suite)
{
	long before = disk.distinct;

	for (const struct image *image = images; image < images + ARRAY_SIZE(images); image++) {
		if (!(suite->images & (image->reflink ? REFLINK : PLAIN)))
			continue;
		fixture_refusals = 0;
		suite->run(image);
		if (image->tight && suite->fills && !fixture_refusals)
			fail("the disk never filled");
	}
	printf("ok crash/%s: %ld distinct states\n", suite->name, disk.distinct - before);
}

int main(int argc, char **argv)
{
	int first;

	setlinebuf(stdout);
	on_failure = report_failure;
	/* Every state is mounted afresh, so keep the heap. */
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
	long_run = argc > 1 && !strcmp(argv[1], "--long");
	first = 1 + long_run;
	for (int arg = first; arg < argc; arg++) {
		size_t i = 0;

		while (strcmp(argv[arg], suites[i].name))
			if (++i == ARRAY_SIZE(suites))
				errx(2, "there is no suite named %s", argv[arg]);
		run_suite(&suites[i]);
	}
	for (size_t i = 0; first == argc && i < ARRAY_SIZE(suites); i++)
		run_suite(&suites[i]);
	printf("# %ld states checked, %ld of them distinct; %ld runs with a failing call\n",
	       disk.checked, disk.distinct, injected);
	if (long_run && first == argc && disk.distinct < GOAL)
		errx(1, "that is fewer than %d", GOAL);
	return 0;
}
