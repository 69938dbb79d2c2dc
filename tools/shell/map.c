// SPDX-License-Identifier: GPL-2.0
/*
 * map: works out the picture in two passes over the files. The first learns
 * which blocks are in use and which files are largest, and the second, once the
 * rows are laid out, puts each block in its cell.
 */
#include <strings.h>

#include "map.h"

#define FOLD_ROWS	3	/* fewer rows than this are not worth folding */
#define UNFOLDED_ROWS	16	/* and a disk that has no more is drawn whole */

static const struct {
	char symbol;
	u32 colour;
	const char *label;
} styles[NGROUPS] = {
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
	{ '.', 0xedf0f4, "free" },
	{ '!', 0xe11d2e, "damage" },
};

struct pass {
	struct map *map;
	struct simplefs_bitmap taken;	/* all but free blocks and the empty part of the table */
	u64 blocks;			/* of the file at hand */
	int group;
};

/* Cuts @ext down to the blocks that a file may own. */
static bool clip(const struct simplefs_fs *fs, const struct simplefs_extent *ext, u32 *start,
		 u32 *end)
{
	*start = max(ext->block, fs->data_start);
	*end = min_t(u64, (u64)ext->block + (ext->height ? 1 : ext->len), fs->nblocks);
	return *start < *end;
}

static void walk_blocks(struct simplefs_inode *inode, simplefs_visit_t visit, struct pass *pass)
{
	survey_walk(inode, visit, pass);
	if (inode->xattr)
		visit(pass, &(struct simplefs_extent){ .block = inode->xattr, .len = 1 });
}

static int take_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct pass *pass = ctx;
	u32 start, end;

	if (!clip(pass->map->fs, ext, &start, &end))
		return 0;
	for (u32 at = start; (at = simplefs_bitmap_next_set(&pass->taken, at, end)) < end; at++)
		mark_blocks(&pass->map->survey->damaged, at, 1);
	mark_blocks(&pass->taken, start, end - start);
	pass->blocks += end - start;
	return 0;
}

static int group_of(const struct map *map, const struct simplefs_inode *inode)
{
	if (simplefs_is_system(map->fs, inode->ino))
		return inode->ino == map->fs->journal_ino ? GROUP_JOURNAL : GROUP_RECORDS;
	if (S_ISDIR(inode->mode))
		return GROUP_DIRECTORIES;
	for (int i = GROUP_FILE; i < GROUP_OTHERS; i++)
		if (map->group[i].blocks && map->group[i].ino == inode->ino)
			return i;
	return GROUP_OTHERS;
}

static void take_file(void *ctx, struct simplefs_inode *inode)
{
	struct pass *pass = ctx;
	struct group *group = pass->map->group;
	int i = group_of(pass->map, inode);

	mark_blocks(&pass->taken, simplefs_table_block(inode->ino), 1);
	pass->blocks = 0;
	walk_blocks(inode, take_extent, pass);
	if (i != GROUP_OTHERS) {
		group[i].blocks += pass->blocks;
		return;
	}

	/* The named files stay in order of size, and the smallest joins the others. */
	group[i].blocks += min(pass->blocks, group[i - 1].blocks);
	for (i--; i >= GROUP_FILE && pass->blocks > group[i].blocks; i--) {
		if (i + 1 < GROUP_OTHERS) {
			group[i + 1].ino = group[i].ino;
			group[i + 1].blocks = group[i].blocks;
		}
		group[i].ino = inode->ino;
		group[i].blocks = pass->blocks;
	}
}

static bool in_journal(const struct simplefs_fs *fs, u32 block)
{
	return fs->full && block - fs->journal.start < fs->journal.blocks;
}

/* What a cell shows if no file has a share in it, and what a folded row is made of. */
static int ground(const struct map *map, u32 block)
{
	if (block < map->fs->data_start)
		return GROUP_EMPTY_TABLE;
	return in_journal(map->fs, block) ? GROUP_JOURNAL : GROUP_FREE;
}

/* Where the stretch of bare ground that starts at @block ends. */
static u32 ground_until(struct pass *pass, u32 block)
{
	const struct simplefs_fs *fs = pass->map->fs;
	u32 end = block < fs->data_start ? min(fs->data_start, fs->nblocks) : fs->nblocks;

	if (in_journal(fs, block))
		return simplefs_bitmap_next_set(&pass->map->survey->damaged, block,
						fs->journal.start + fs->journal.blocks);
	return simplefs_bitmap_next_set(&pass->taken, block, end);
}

/* False if the rows do not fit at this scale. */
static bool lay_out(struct pass *pass)
{
	struct map *map = pass->map;
	u64 width = (u64)map->columns * map->scale;
	u32 nblocks = map->fs->nblocks, at = 0;

	for (map->nrows = 0; at < nblocks && map->nrows < MAX_ROWS; map->nrows++) {
		struct row *row = &map->row[map->nrows];

		row->start = at;
		row->end = ground_until(pass, at);
		row->ncells = 0;
		if (row->end < nblocks)
			row->end -= row->end % width;
		if (row->end - at < FOLD_ROWS * width || nblocks <= UNFOLDED_ROWS * map->columns) {
			row->end = min(at + width, nblocks);
			row->ncells = DIV_ROUND_UP(row->end - at, (u64)map->scale);
		}
		at = row->end;
	}
	return at == nblocks;
}

static void paint(struct map *map, u32 start, u32 end, int group, bool pointers)
{
	struct row *row = map->row;

	while (start < end) {
		u32 i, next;

		while (row->end <= start)
			row++;
		i = (start - row->start) / map->scale;
		next = min(row->start + (i + 1ULL) * map->scale, end);
		if (row->ncells) {
			row->cell[i].share[group] += next - start;
			row->cell[i].pointers |= pointers;
		}
		start = next;
	}
	map->pointers |= pointers;
}

static int paint_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct pass *pass = ctx;
	u32 start, end;

	if (clip(pass->map->fs, ext, &start, &end))
		paint(pass->map, start, end, pass->group, ext->height);
	return 0;
}

static void paint_file(void *ctx, struct simplefs_inode *inode)
{
	struct pass *pass = ctx;

	pass->group = group_of(pass->map, inode);
	walk_blocks(inode, paint_extent, pass);
}

static void paint_set(struct map *map, struct simplefs_bitmap *set, u32 at, u32 end, int group)
{
	for (; (at = simplefs_bitmap_next_set(set, at, end)) < end; at++) {
		paint(map, at, at + 1, group, false);
		map->group[group].blocks++;
	}
}

/* A cell shows damage, or else the superblock, or else what has most blocks in it. */
static void settle(struct map *map, struct row *row)
{
	for (int i = 0; i < (row->ncells ?: 1); i++) {
		struct cell *cell = &row->cell[i];

		cell->group = ground(map, row->start + i * map->scale);
		for (int group = 0; group < NGROUPS; group++)
			if (cell->share[group] > cell->share[cell->group])
				cell->group = group;
		if (cell->share[GROUP_SUPER])
			cell->group = GROUP_SUPER;
		if (cell->share[GROUP_DAMAGE])
			cell->group = GROUP_DAMAGE;
	}
}

static int name_file(void *ctx, u32 dir, const struct entry *entry, const char *path)
{
	struct map *map = ctx;
	bool done = true;

	for (struct group *group = map->group + GROUP_FILE; group < map->group + GROUP_OTHERS;
	     group++) {
		if (group->blocks && !*group->label && group->ino == entry->ino)
			snprintf(group->label, LABEL_SIZE, "%s", path);
		done &= !group->blocks || *group->label;
	}
	return done;
}

static void label(struct map *map)
{
	const struct simplefs_fs *fs = map->fs;
	char size[16];

	if (fs->full)
		walk_names(&map->survey->vol, name_file, map);
	for (int i = 0; i < NGROUPS; i++) {
		struct group *group = &map->group[i];

		group->symbol = styles[i].symbol;
		group->colour = styles[i].colour;
		if (*styles[i].label)
			snprintf(group->label, LABEL_SIZE, "%s", styles[i].label);
		else if (!*group->label)
			snprintf(group->label, LABEL_SIZE, "inode %u", group->ino);
	}
	snprintf(map->summary, sizeof(map->summary),
		 "%s%s %s image, %u blocks (%s), %u of %u inodes in use",
		 map->survey->nfindings ? "damaged " : "", fs->extended ? "full" : "bare",
		 fs->variant->name, fs->nblocks, human_size(simplefs_bytes(fs->nblocks), size),
		 fs->inodes.count, fs->ninodes);
}

static void build(struct map *map)
{
	struct simplefs_bitmap *damaged = &map->survey->damaged;
	u32 nblocks = map->fs->nblocks, table_end = min(map->fs->data_start, nblocks);
	struct group *group = map->group;
	struct pass pass = { .map = map };

	simplefs_bitmap_init(&pass.taken);
	mark_blocks(&pass.taken, 0, 1);
	survey_files(map->survey, take_file, &pass);
	for (u32 at = 0; (at = simplefs_bitmap_next_set(damaged, at, nblocks)) < nblocks; at++)
		mark_blocks(&pass.taken, at, 1);

	for (map->scale = 1; !lay_out(&pass); map->scale *= 2)
		;
	paint_set(map, &pass.taken, 0, 1, GROUP_SUPER);
	paint_set(map, &pass.taken, 1, table_end, GROUP_TABLE);
	paint_set(map, damaged, 0, nblocks, GROUP_DAMAGE);
	survey_files(map->survey, paint_file, &pass);
	for (int i = 0; i < map->nrows; i++)
		settle(map, &map->row[i]);

	group[GROUP_EMPTY_TABLE].blocks = table_end - 1 - group[GROUP_TABLE].blocks;
	group[GROUP_FREE].blocks = nblocks - pass.taken.count - group[GROUP_EMPTY_TABLE].blocks;
	simplefs_bitmap_destroy(&pass.taken);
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
			       map->scale, human_size(simplefs_bytes(map->scale), size));
	if (map->pointers)
		snprintf(text + len, LABEL_SIZE - len, " %s marks a pointer block.", pointer_mark);
}

void describe_fold(const struct row *row, char text[static LABEL_SIZE])
{
	int group = row->cell[0].group;
	char size[16];

	snprintf(text, LABEL_SIZE, "%u %s blocks (%s)", row->end - row->start,
		 group == GROUP_EMPTY_TABLE ? "empty table" : styles[group].label,
		 human_size(simplefs_bytes(row->end - row->start), size));
}

bool describe_damage(const struct map *map, u32 n, char text[static LABEL_SIZE])
{
	const struct finding *finding = &map->survey->finding[n];

	if (n >= map->survey->nfindings || n > FINDINGS_SHOWN)
		return false;
	if (n == FINDINGS_SHOWN)
		snprintf(text, LABEL_SIZE, "and %llu more: run fsck.simplefs -n",
			 (unsigned long long)map->survey->nfindings - n);
	else if (finding->ino == SIMPLEFS_NO_INO)
		snprintf(text, LABEL_SIZE, "block %u: %s", finding->block, finding->why);
	else
		snprintf(text, LABEL_SIZE, "inode %u, block %u: %s", finding->ino, finding->block,
			 finding->why);
	return true;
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

enum outcome do_map(struct shell *sh, char **arg)
{
	const char *path = arg[0];
	struct survey *survey;
	enum outcome outcome;
	struct map *map;

	if (path && strcasecmp(strrchr(path, '.') ?: "", ".svg") != 0 &&
	    strcmp(path, "/dev/stdout") != 0)
		return fail("the picture is SVG, and '%s' does not end in .svg", path);
	survey = survey_open(sh);
	if (!survey)
		return FAILED;
	map = must(calloc(1, sizeof(*map)));
	map->survey = survey;
	map->fs = &survey->vol.fs;
	map->path = basename(sh->path);
	map->columns = (path ? svg_columns : terminal_columns)(map->fs->nblocks);
	build(map);
	outcome = caught_signal ? fail_errno("map", EINTR) : draw(sh, map, path);
	free(map);
	survey_close(survey);
	return outcome;
}
