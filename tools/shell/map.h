/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map of a disk, as data for terminal.c and svg.c to draw: rows of cells,
 * and a legend.
 *
 * A long stretch of free blocks, of empty inode table or of journal is "folded"
 * into a single row. Each cell then stands for as few blocks as will let the
 * rest fit. So a few small files are shown block by block even on a huge disk.
 */
#ifndef MAP_H
#define MAP_H

#include "inspect.h"

/* The largest files each get a colour and a line in the legend. */
#define NAMED_FILES	12
#define MAX_ROWS	32
#define MAX_COLUMNS	64
#define FINDINGS_SHOWN	8
#define LABEL_SIZE	512

/*
 * The groups into which blocks are sorted, in the legend's order. Each of the
 * largest files is a group of its own, from GROUP_FILE on.
 */
enum {
	GROUP_SUPER, GROUP_TABLE, GROUP_EMPTY_TABLE, GROUP_JOURNAL, GROUP_RECORDS,
	GROUP_DIRECTORIES, GROUP_FILE,
	GROUP_OTHERS = GROUP_FILE + NAMED_FILES, GROUP_SHARED, GROUP_LEFTOVER, GROUP_FREE,
	GROUP_DAMAGE, GROUP_COUNT
};

struct group {
	char symbol;		/* shown in upper case for a pointer block */
	uint32_t colour;		/* 0xRRGGBB */
	char label[LABEL_SIZE];	/* not yet escaped for output */
	uint32_t ino;
	/*
	 * The group's number of blocks. If it is 0, the legend omits the group.
	 */
	uint64_t blocks;
};

struct cell {
	uint32_t share[GROUP_COUNT];	/* how many of the cell's blocks each group has */
	int group;		/* the group whose colour it shows */
	bool pointers;		/* it includes a pointer block */
	bool changed;		/* it includes a block that differs from the other image */
};

struct row {
	uint32_t start, end;
	/*
	 * The number of cells. It is 0 for a folded row, which stands for a
	 * long stretch of blocks that all belong to cell[0].group.
	 */
	int ncells;
	struct cell cell[MAX_COLUMNS];
};

/*
 * The pointers past the sizes of a bare image's files. They own nothing, but a
 * student who has not saved a size needs to see them.
 */
struct leftovers {
	struct set blocks;	/* the blocks of the data area that they name */
	uint32_t nfiles;
	char note[FINDINGS_SHOWN][LABEL_SIZE];	/* one for each of the first files */
};

/* leftovers.c */
void find_leftovers(struct inspection *image, struct leftovers *leftovers);

struct map {
	const struct set *changed;	/* the blocks that differ from the other image */
	const char *other;		/* that image's name, or NULL */
	struct leftovers leftovers;
	struct inspection *image;
	uint32_t nblocks;
	const char *path;
	char summary[160];
	int columns, nrows;
	uint32_t scale;		/* blocks per cell */
	bool pointers;		/* some cell includes a pointer block */
	struct group group[GROUP_COUNT];
	struct row row[MAX_ROWS];
};

/* Returns whether @colour is light enough that text on it must be dark. */
static inline bool is_pale(uint32_t colour)
{
	return 3 * (colour >> 16) + 6 * (uint8_t)(colour >> 8) + (uint8_t)colour > 1500;
}

/* map.c: phrases that both drawings use. */
void describe_scale(const struct map *map, const char *pointer_mark, char text[static LABEL_SIZE]);
void describe_fold(const struct row *row, char text[static LABEL_SIZE]);
/* Writes line @n of the list of damage. Returns false past the list's end. */
bool describe_damage(const struct map *map, uint32_t n, char text[static LABEL_SIZE]);
/* The same for the list of the files that have pointers past their sizes. */
bool describe_leftover(const struct map *map, uint32_t n, char text[static LABEL_SIZE]);
void describe_changes(const struct map *map, const char *mark, char text[static LABEL_SIZE]);

/*
 * terminal.c and svg.c. Each says how many columns it wants, and draws the map.
 */
int terminal_columns(uint32_t nblocks);
void draw_terminal(const struct map *map);
int svg_columns(uint32_t nblocks);
void draw_svg(const struct map *map, FILE *out);

#endif
