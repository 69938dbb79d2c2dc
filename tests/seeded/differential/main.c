// SPDX-License-Identifier: GPL-2.0
/*
 * differential [--bare|--clones] SEED STEPS DIR DIR...	run, and stop at the first difference
 * differential --list DIR				print all that a remount must keep
 *
 * The folders must start with equal trees. With 0 steps, that is all it checks.
 * V=2 in the environment prints every step. It needs root.
 */
#include <err.h>
#include <grp.h>
#include <linux/magic.h>
#include <sys/statfs.h>
#include <sys/xattr.h>

#include "tests/lib/random.h"
#include "differential.h"

#define MAX_SIDES	3
#define STEPS_PER_TREE	500

struct side *side;
struct common common = { .simplefs = true, .holes = true, .tmpfile = true, .user_xattrs = true };
FILE *transcript;

static struct side sides[MAX_SIDES];
static int nsides;
static long calls, refusals;
static uint64_t state;

uint64_t below(uint64_t limit)
{
	return random_below(&state, limit);
}

bool one_in(int n)
{
	return !below(n);
}

void fill(void *bytes, size_t size)
{
	random_fill(&state, bytes, size);
}

long note(const char *text, long result)
{
	int error = errno;

	calls++;
	refusals += result < 0;
	if (result < 0)
		say("%s: %s\n", text, strerrorname_np(error));
	else
		say("%s = %ld\n", text, result);
	errno = error;
	return result;
}

static void add_side(const char *path)
{
	struct statfs fs;

	side = &sides[nsides++];
	side->path = path;
	side->root = open(path, O_RDONLY | O_DIRECTORY);
	if (side->root < 0 || fstatfs(side->root, &fs))
		err(2, "%s", path);
	memset(side->files, -1, sizeof(side->files));

	/*
	 * A feature is left out only if FUSE or tmpfs lacks it. The module must
	 * have them all.
	 */
	if (fs.f_type == FUSE_SUPER_MAGIC) {
		side->fuse = true;
		common.holes = false;
		common.tmpfile = false;
	}
	if (fs.f_type == TMPFS_MAGIC) {
		side->tmpfs = true;
		common.simplefs = false;
		if (fgetxattr(side->root, "user.probe", NULL, 0) < 0 && errno == EOPNOTSUPP)
			common.user_xattrs = false;
	}
}

/* Draws by weight. A bare image shares only its data operations with tmpfs. */
static const struct operation *choose(void)
{
	const struct operation *lists[] = {
		data_operations, name_operations, attr_operations, clone_operations,
	};
	const struct operation *chosen = data_operations;
	int count = common.clones ? 4 : 3, total = 0;

	if (common.bare && !common.simplefs)
		count = 1;
	for (int i = 0; i < count; i++) {
		for (const struct operation *op = lists[i]; op->name; op++) {
			total += op->weight;
			if (below(total) < op->weight)
				chosen = op;
		}
	}
	return chosen;
}

static void one_step(void)
{
	const struct operation *op = choose();
	int user = 0;

	if (!op->needs_root && !(common.bare && !common.simplefs) && one_in(4))
		user = FIRST_USER + below(2);
	say("%s, as user %d\n", op->name, user);
	if (user && (setegid(user) || seteuid(user)))
		err(2, "cannot become user %d", user);
	op->run();
	if (user && (seteuid(0) || setegid(0)))
		err(2, "cannot become root again");
}

static void whole_tree(void)
{
	/* FUSE hides the holes of an open file, which may be gigabytes long. */
	for (int i = 0; !common.holes && i < SLOTS; i++) {
		close(side->files[i]);
		side->files[i] = -1;
	}
	show_tree(false);
}

/* Shows the lines that lead up to the first difference, and each side's next two. */
static _Noreturn void report(const char *first, const char *other)
{
	size_t same = 0, start;

	for (size_t at = 0; first[at] && first[at] == other[at]; at++)
		if (first[at] == '\n')
			same = at + 1;
	start = same > 1500 ? same - 1500 : 0;
	printf("%.*s", (int)(same - start), first + start);
	printf("--- %s goes on:\n%.400s\n", sides[0].path, first + same);
	printf("--- %s goes on:\n%.400s\n", side->path, other + same);
	exit(1);
}

static void on_every_side(void (*run)(void), long seed, long step)
{
	char *first = NULL;

	for (side = sides; side < sides + nsides; side++) {
		char *text;
		size_t size;

		transcript = open_memstream(&text, &size);
		if (!transcript || fchdir(side->root))
			err(2, "%s", side->path);
		state = ((uint64_t)seed << 32) + step;
		run();
		fclose(transcript);
		if (!first) {
			first = text;
			continue;
		}
		if (strcmp(first, text) != 0) {
			printf("not ok: seed %ld differs at step %ld\n", seed, step);
			report(first, text);
		}
		free(text);
	}
	if (run == one_step && (getenv("V") ?: "")[0] == '2')
		printf("%ld: %s", step, first);
	free(first);
}

static _Noreturn void usage(void)
{
	errx(2, "Usage: differential [--bare|--clones] SEED STEPS DIR DIR [DIR], or --list DIR");
}

static long number(const char *text)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (end == text || *end || value < 0)
		usage();
	return value;
}

int main(int argc, char **argv)
{
	const gid_t extra_group = FIRST_USER + 2;
	long seed, steps;

	if (argc == 3 && !strcmp(argv[1], "--list")) {
		transcript = stdout;
		if (chdir(argv[2]))
			err(2, "%s", argv[2]);
		show_tree(true);
		return 0;
	}
	common.bare = argc > 1 && !strcmp(argv[1], "--bare");
	common.clones = argc > 1 && !strcmp(argv[1], "--clones");
	if (common.bare || common.clones) {
		argc--;
		argv++;
	}
	if (argc < 5 || argc > 3 + MAX_SIDES)
		usage();
	seed = number(argv[1]);
	steps = number(argv[2]);
	for (int i = 3; i < argc; i++)
		add_side(argv[i]);
	if (setgroups(1, &extra_group))
		err(2, "cannot set groups");

	for (long step = 0; step < steps; step++) {
		if (step % STEPS_PER_TREE == 0)
			on_every_side(whole_tree, seed, step);
		on_every_side(one_step, seed, step);
	}
	on_every_side(whole_tree, seed, steps);
	printf("seed %ld: %d sides agree on %ld calls, of which %ld were refused\n",
	       seed, nsides, calls / nsides, refusals / nsides);
	return 0;
}
