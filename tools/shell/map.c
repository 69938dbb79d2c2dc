// SPDX-License-Identifier: GPL-2.0
/*
 * The map command. It goes over the files twice. The first pass learns which
 * blocks are in use and which files are largest. The rows are then laid out,
 * and the second pass adds each block to its cell.
 */
#include <strings.h>

#include "map.h"

/*
 * A stretch of free space, empty inode table or journal is folded into one row
 * only if it would otherwise fill at least this many rows.
 */
#define FOLD_ROWS	3
#define UNFOLDED_ROWS	16	/* a disk that fits in this many rows is not folded */

static const struct {
	char symbol;
	uint32_t colour;
	const char *label;
} styles[GROUP_COUNT] = {
	{ '@', 0x1f2937, "superblock" },
	{ '#', 0x526077, "inode table" },
	{ '-', 0xc3ccd9, "inode table, empty" },
	{ 'j', 0xc4b5a3, "journal" },
	{ 'r', 0x6e5a49, "attribute records" },
	{ 'n', 0xf2c230, "directories" },
	{ 'a', 0x3b82f6, "" }, { 'b', 0x22a873, "" }, { 'c', 0xf58a2e, "" }, { 'd', 0x9b6bea, "" },
	{ 'e', 0x22bdd6, "" }, { 'f', 0xee7db8, "" }, { 'g', 0x93c23a, "" }, { 'h', 0x3f47b5, "" },
	{ 'i', 0x0f7173, "" }, { 'k', 0xa8378f, "" }, { 'l', 0xb5701c, "" }, { 'm', 0x4d7c2a, "" },
	{ 'o', 0x8fb4d9, "other files" },
	{ '=', 0xc9a7f5, "shared by clones" },
	{ '?', 0xfbd9a5, "named past a size" },
	{ '.', 0xedf0f4, "free" },
	{ '!', 0xe11d2e, "damage" },
};

struct pass;
typedef void (*run_visit_t)(struct pass *pass, uint32_t start, uint32_t end, bool pointers);

/* The state of the two passes over the files. */
struct pass {
	struct map *map;
	run_visit_t visit;	/* what this pass does with each run of a file's blocks */
	/*
	 * The blocks in use. An empty block of the inode table does not count.
	 */
	struct set taken;
	/* The number of blocks, and the group, of the current file. */
	uint64_t blocks;
	int group;
	/* How many undamaged blocks each group has. */
	uint64_t sound[GROUP_COUNT];
};

/*
 * Sets *@start and *@end to the part of @ext that lies in the data area.
 * Returns false if no part does.
 */
static bool clip(const struct map *map, const struct sfs_extent *ext, uint32_t *start,
		 uint32_t *end)
{
	*start = MAX(ext->block, map->image->layout.data_start);
	*end = MIN((uint64_t)ext->block + ext->len, map->nblocks);
	return *start < *end;
}

/*
 * Passes to pass->visit the runs of @ext that lie in the data area and that no
 * clones share. The shared blocks are a group of their own.
 */
static int visit_own_runs(void *ctx, const struct sfs_extent *ext)
{
	struct pass *pass = ctx;
	const struct set *shared = &pass->map->image->shared;
	uint32_t start, end;

	if (!clip(pass->map, ext, &start, &end))
		return 0;
	while ((start = set_next_absent(shared, start, end)) < end) {
		uint32_t stop = set_next(shared, start, end);

		pass->visit(pass, start, stop, ext->height);
		start = stop;
	}
	return 0;
}

static void walk_blocks(const struct sfs_inode *inode, run_visit_t visit, struct pass *pass)
{
	pass->visit = visit;
	inspect_blocks(pass->map->image, inode->ino, visit_own_runs, pass);
	if (inode->xattr_block)
		visit_own_runs(pass, &(struct sfs_extent){ .block = inode->xattr_block, .len = 1 });
}

/*
 * First pass: adds the blocks from @start up to @end to pass->taken. Any that
 * are there already are used twice, which is damage.
 */
static void take_run(struct pass *pass, uint32_t start, uint32_t end, bool pointers)
{
	for (uint32_t at = start; (at = set_next(&pass->taken, at, end)) < end; at++)
		set_add(&pass->map->image->damaged, at, 1);
	set_add(&pass->taken, start, end - start);
	pass->blocks += end - start;
}

static int group_of(const struct map *map, const struct sfs_inode *inode)
{
	if (sfs_is_system(map->image->vol, inode->ino))
		return inode->ino == map->image->layout.journal_ino ? GROUP_JOURNAL : GROUP_RECORDS;
	if (S_ISDIR(inode->mode))
		return GROUP_DIRECTORIES;
	for (int i = GROUP_FILE; i < GROUP_OTHERS; i++)
		if (map->group[i].blocks && map->group[i].ino == inode->ino)
			return i;
	return GROUP_OTHERS;
}

/* First pass: counts the blocks of @inode towards its group. */
static void take_file(void *ctx, const struct sfs_inode *inode)
{
	struct pass *pass = ctx;
	struct group *group = pass->map->group;
	int i = group_of(pass->map, inode);

	set_add(&pass->taken, inode->table_block, 1);
	pass->blocks = 0;
	walk_blocks(inode, take_run, pass);
	if (i != GROUP_OTHERS) {
		group[i].blocks += pass->blocks;
		return;
	}

	/*
	 * Keep the groups of the largest files sorted by size. Whichever is
	 * smaller, this file or the last of them, counts towards the other
	 * files.
	 */
	group[i].blocks += MIN(pass->blocks, group[i - 1].blocks);
	for (i--; i >= GROUP_FILE && pass->blocks > group[i].blocks; i--) {
		if (i + 1 < GROUP_OTHERS) {
			group[i + 1].ino = group[i].ino;
			group[i + 1].blocks = group[i].blocks;
		}
		group[i].ino = inode->ino;
		group[i].blocks = pass->blocks;
	}
}

static bool in_journal(const struct sfs_layout *layout, uint32_t block)
{
	return block - layout->journal_start < layout->journal_blocks;
}

/*
 * Returns the group of @block if nothing is painted over it: empty inode table,
 * journal or free space.
 */
static int background(const struct map *map, uint32_t block)
{
	if (block < map->image->layout.data_start)
		return GROUP_EMPTY_TABLE;
	return in_journal(&map->image->layout, block) ? GROUP_JOURNAL : GROUP_FREE;
}

/*
 * Returns the end of the stretch from @block on that is all empty inode table,
 * all undamaged journal or all free space, and so could be drawn as one row.
 * It has no changed block. Returns @block if there is none.
 */
static uint32_t background_end(struct pass *pass, uint32_t block)
{
	const struct sfs_layout *layout = &pass->map->image->layout;
	uint32_t end = block < layout->data_start ? layout->data_start : pass->map->nblocks;

	if (in_journal(layout, block))
		end = set_next(&pass->map->image->damaged, block,
			       layout->journal_start + layout->journal_blocks);
	else
		end = set_next(&pass->taken, block, end);
	return set_next(pass->map->changed, block, end);
}

/*
 * Divides the disk into rows. Returns false if they do not fit at map->scale.
 */
static bool lay_out(struct pass *pass)
{
	struct map *map = pass->map;
	uint64_t width = (uint64_t)map->columns * map->scale;
	uint32_t nblocks = map->nblocks, at = 0;

	for (map->nrows = 0; at < nblocks && map->nrows < MAX_ROWS; map->nrows++) {
		struct row *row = &map->row[map->nrows];

		row->start = at;
		row->end = background_end(pass, at);
		row->ncells = 0;
		if (row->end < nblocks)
			row->end -= row->end % width;
		if (row->end - at < FOLD_ROWS * width || nblocks <= UNFOLDED_ROWS * map->columns) {
			row->end = MIN(at + width, nblocks);
			row->ncells = howmany(row->end - at, (uint64_t)map->scale);
		}
		at = row->end;
	}
	return at == nblocks;
}

/*
 * Adds the blocks from @start up to @end to their cells, as belonging to
 * @group.
 */
static void paint(struct map *map, uint32_t start, uint32_t end, int group, bool pointers)
{
	struct row *row = map->row;

	while (start < end) {
		uint32_t i, next;

		while (row->end <= start)
			row++;
		i = (start - row->start) / map->scale;
		next = MIN(row->start + (i + 1ULL) * map->scale, end);
		if (row->ncells) {
			row->cell[i].share[group] += next - start;
			row->cell[i].pointers |= pointers;
		}
		start = next;
	}
	map->pointers |= pointers;
}

/*
 * Counts the blocks from @start up to @end for @group in the legend. Damaged
 * blocks are left out, since the legend counts each of those once, as damage.
 */
static void count(struct pass *pass, uint32_t start, uint32_t end, int group)
{
	struct set *damaged = &pass->map->image->damaged;

	pass->sound[group] += end - start;
	for (uint32_t at = start; (at = set_next(damaged, at, end)) < end; at++)
		pass->sound[group]--;
}

static void paint_run(struct pass *pass, uint32_t start, uint32_t end, bool pointers)
{
	paint(pass->map, start, end, pass->group, pointers);
	count(pass, start, end, pass->group);
}

static void paint_file(void *ctx, const struct sfs_inode *inode)
{
	struct pass *pass = ctx;

	pass->group = group_of(pass->map, inode);
	walk_blocks(inode, paint_run, pass);
}

/* Paints the members of @set from @at up to @end, and returns their number. */
static uint32_t paint_set(struct pass *pass, struct set *set, uint32_t at, uint32_t end, int group)
{
	uint32_t painted = 0;

	for (; (at = set_next(set, at, end)) < end; at++) {
		paint(pass->map, at, at + 1, group, false);
		count(pass, at, at + 1, group);
		painted++;
	}
	return painted;
}

/*
 * Chooses the group that each cell of @row shows: damage if the cell has any,
 * then the superblock, and otherwise the group that uses the most blocks in it.
 * A cell shows free space or empty inode table only if none of its blocks is
 * used.
 */
static void choose_groups(struct map *map, struct row *row)
{
	for (int i = 0; i < MAX(row->ncells, 1); i++) {
		uint32_t start = row->start + i * map->scale;
		uint32_t end = MIN((uint64_t)start + map->scale, row->end);
		struct cell *cell = &row->cell[i];

		cell->group = background(map, start);
		for (int group = 0; group < GROUP_COUNT; group++)
			if (cell->share[group] > cell->share[cell->group])
				cell->group = group;
		cell->changed = row->ncells && set_next(map->changed, start, end) < end;
		if (cell->share[GROUP_SUPER])
			cell->group = GROUP_SUPER;
		if (cell->share[GROUP_DAMAGE])
			cell->group = GROUP_DAMAGE;
	}
}

/*
 * Labels the group of a large file with the first path found for it. Stops the
 * walk once all have one.
 */
static int name_file(void *ctx, uint32_t dir, const struct entry *entry, const char *path)
{
	struct map *map = ctx;
	bool done = true;

	for (struct group *group = map->group + GROUP_FILE; group < map->group + GROUP_OTHERS;
	     group++) {
		if (group->blocks && !*group->label && group->ino == entry->ino)
			snprintf(group->label, LABEL_SIZE, "%s", path);
		done &= !group->blocks || *group->label;
	}
	return done ? WALK_DONE : 0;
}

static void label(struct map *map)
{
	const struct sfs_info *info = &map->image->info;
	char size[16];

	if (info->full)
		walk_names(map->image->vol, name_file, map);
	for (int i = 0; i < GROUP_COUNT; i++) {
		struct group *group = &map->group[i];

		group->symbol = styles[i].symbol;
		group->colour = styles[i].colour;
		if (*styles[i].label)
			snprintf(group->label, LABEL_SIZE, "%s", styles[i].label);
		else if (!*group->label)
			snprintf(group->label, LABEL_SIZE, "inode %u",
				 group->ino + map->image->base);
	}
	snprintf(map->summary, sizeof(map->summary),
		 "%s%s %s image, %u blocks (%s), %u of %u inodes in use",
		 map->image->nfindings ? "damaged " : "",
		 map->image->layout.extended ? "full" : "bare", info->variant, info->nblocks,
		 human_size(info->nblocks, size), info->ninodes - info->free_inodes, info->ninodes);
}

/* Adds to @unowned the blocks that only a pointer past a size names, and takes them. */
static void take_leftovers(struct pass *pass, struct set *unowned)
{
	struct map *map = pass->map;
	struct set *named = &map->leftovers.blocks;

	find_leftovers(map->image, &map->leftovers);
	for (uint32_t at = 0; (at = set_next(named, at, map->nblocks)) < map->nblocks; at++) {
		if (!set_has(&pass->taken, at))
			set_add(unowned, at, 1);
		set_add(&pass->taken, at, 1);
	}
	set_free(named);
}

/* Calls @visit for each run of the blocks that clones share. */
static void walk_shared(run_visit_t visit, struct pass *pass)
{
	const struct set *shared = &pass->map->image->shared;
	uint32_t nblocks = pass->map->nblocks;

	pass->group = GROUP_SHARED;
	for (uint32_t at = 0, end; (at = set_next(shared, at, nblocks)) < nblocks; at = end) {
		end = set_next_absent(shared, at, nblocks);
		visit(pass, at, end, false);
	}
}

static void build(struct map *map)
{
	struct set *damaged = &map->image->damaged;
	uint32_t nblocks = map->nblocks, table_end = map->image->layout.data_start;
	struct group *group = map->group;
	struct pass pass = { .map = map };
	uint32_t table_used, ndamaged;
	struct set unowned = { };

	set_add(&pass.taken, 0, 1);
	inspect_files(map->image, take_file, &pass);
	walk_shared(take_run, &pass);
	for (uint32_t at = 0; (at = set_next(damaged, at, nblocks)) < nblocks; at++)
		set_add(&pass.taken, at, 1);
	take_leftovers(&pass, &unowned);

	for (map->scale = 1; !lay_out(&pass); map->scale *= 2)
		;
	paint_set(&pass, &pass.taken, 0, 1, GROUP_SUPER);
	table_used = paint_set(&pass, &pass.taken, 1, table_end, GROUP_TABLE);
	ndamaged = paint_set(&pass, damaged, 0, nblocks, GROUP_DAMAGE);
	paint_set(&pass, &unowned, table_end, nblocks, GROUP_LEFTOVER);
	inspect_files(map->image, paint_file, &pass);
	walk_shared(paint_run, &pass);
	for (int i = 0; i < map->nrows; i++)
		choose_groups(map, &map->row[i]);

	for (int i = 0; i < GROUP_COUNT; i++)
		group[i].blocks = pass.sound[i];
	group[GROUP_DAMAGE].blocks = ndamaged;
	group[GROUP_EMPTY_TABLE].blocks = table_end - 1 - table_used;
	group[GROUP_FREE].blocks = nblocks - pass.taken.count - group[GROUP_EMPTY_TABLE].blocks;
	set_free(&pass.taken);
	set_free(&unowned);
	label(map);
}

void describe_scale(const struct map *map, const char *pointer_mark, char text[static LABEL_SIZE])
{
	char size[16];
	int len;

	if (map->scale == 1)
		len = snprintf(text, LABEL_SIZE, "A cell is one block.");
	else
		len = snprintf(text, LABEL_SIZE, "A cell shows the main user of %u blocks (%s).",
			       map->scale, human_size(map->scale, size));
	if (map->pointers)
		snprintf(text + len, LABEL_SIZE - len, " %s marks a pointer block.", pointer_mark);
}

void describe_fold(const struct row *row, char text[static LABEL_SIZE])
{
	int group = row->cell[0].group;
	char size[16];

	snprintf(text, LABEL_SIZE, "%u %s blocks (%s)", row->end - row->start,
		 group == GROUP_EMPTY_TABLE ? "empty table" : styles[group].label,
		 human_size(row->end - row->start, size));
}

bool describe_damage(const struct map *map, uint32_t n, char text[static LABEL_SIZE])
{
	const struct finding *finding = &map->image->finding[n];

	if (n >= map->image->nfindings || n > FINDINGS_SHOWN)
		return false;
	if (n == FINDINGS_SHOWN)
		snprintf(text, LABEL_SIZE, "and %llu more: run fsck.simplefs -n",
			 (unsigned long long)map->image->nfindings - n);
	else if (finding->ino == SFS_NO_INO)
		snprintf(text, LABEL_SIZE, "block %u: %s", finding->block, finding->why);
	else
		snprintf(text, LABEL_SIZE, "inode %u, block %u: %s",
			 finding->ino + map->image->base, finding->block, finding->why);
	return true;
}

bool describe_leftover(const struct map *map, uint32_t n, char text[static LABEL_SIZE])
{
	const struct leftovers *leftovers = &map->leftovers;

	if (n >= leftovers->nfiles || n > FINDINGS_SHOWN)
		return false;
	if (n == FINDINGS_SHOWN)
		snprintf(text, LABEL_SIZE, "and %u more: run fsck.simplefs -nv",
			 leftovers->nfiles - n);
	else
		memcpy(text, leftovers->note[n], LABEL_SIZE);
	return true;
}

void describe_changes(const struct map *map, const char *mark, char text[static LABEL_SIZE])
{
	bool beyond = set_next(map->changed, map->nblocks, UINT32_MAX) < UINT32_MAX;

	snprintf(text, LABEL_SIZE, "%s marks what differs from %s: %u block%s.%s", mark, map->other,
		 map->changed->count, map->changed->count == 1 ? "" : "s",
		 beyond ? " Those past the last block are not drawn." : "");
}

static enum outcome draw(struct shell *sh, const struct map *map, const char *path)
{
	FILE *out;

	if (!path) {
		draw_terminal(map);
		return DONE;
	}
	out = open_output(sh, path);
	if (!out)
		return FAILED;
	draw_svg(map, out);
	return close_output(out, path);
}

/* Draws @image, to @picture unless that is NULL. @other names the source of @changed. */
static enum outcome map_image(struct shell *sh, struct inspection *image, const char *picture,
			      const char *other, const struct set *changed)
{
	struct map *map = must(calloc(1, sizeof(*map)));
	enum outcome outcome;

	map->image = image;
	map->nblocks = image->info.nblocks;
	map->path = last_name(sh->path);
	map->other = other;
	map->changed = changed;
	map->columns = picture ? svg_columns(map->nblocks) : terminal_columns(map->nblocks);
	build(map);
	outcome = caught_signal ? fail_errno("map", EINTR) : draw(sh, map, picture);
	free(map);
	return outcome;
}

static enum outcome map_changes(struct shell *sh, const char *other, const char *picture)
{
	struct comparison both;
	enum outcome outcome = compare_open(sh, other, &both);

	if (outcome == DONE)
		outcome = map_image(sh, both.now, picture, last_name(other), &both.changed);
	compare_close(&both);
	return outcome;
}

static enum outcome map_alone(struct shell *sh, const char *picture)
{
	struct inspection *image = inspect_disk(sh, sh->disk, sh->path, sh->variant);
	enum outcome outcome;

	/*
	 * Without its magic, a file passes for an image only if it has more inodes
	 * in use than faults in them. Otherwise let the library refuse it.
	 */
	if (image && image->guessed &&
	    image->info.ninodes - image->info.free_inodes < image->nfindings) {
		inspect_close(image);
		image = inspect_open(sh);
	}
	if (!image)
		return FAILED;
	outcome = map_image(sh, image, picture, NULL, &(struct set){ });
	inspect_close(image);
	return outcome;
}

static bool is_picture(const char *path)
{
	const char *dot = strrchr(path, '.');

	return (dot && !strcasecmp(dot, ".svg")) || !strcmp(path, "/dev/stdout");
}

static bool may_be_image(const char *path)
{
	struct stat st;

	return !is_picture(path) && !stat(path, &st) && st.st_size &&
	       st.st_size % SFS_BLOCK_SIZE == 0;
}

/* A lone argument is the other image if it can be one, and otherwise the picture. */
enum outcome do_map(struct shell *sh, char **arg)
{
	bool has_other = arg[0] && (arg[1] || may_be_image(arg[0]));
	const char *picture = arg[has_other];

	if (picture && !is_picture(picture))
		return fail("the picture is SVG, and '%s' does not end in .svg%s", picture,
			    has_other ? "" : "; nor is there an image of that name");
	return has_other ? map_changes(sh, arg[0], picture) : map_alone(sh, picture);
}
