/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The picture of a disk, before it is drawn: rows of cells, and a legend.
 *
 * A long stretch of free blocks, empty table or journal is folded into one row,
 * and then a cell stands for as few blocks as will make the rest fit. So a few
 * small files show block by block even on a terabyte.
 */
#ifndef MAP_H
#define MAP_H

#include "survey.h"

#define NAMED_FILES	12	/* the largest have a colour and a line of the legend each */
#define MAX_ROWS	32
#define MAX_COLUMNS	64
#define FINDINGS_SHOWN	8
#define LABEL_SIZE	512

/* In the legend's order. */
enum {
	GROUP_SUPER, GROUP_TABLE, GROUP_EMPTY_TABLE, GROUP_JOURNAL, GROUP_RECORDS,
	GROUP_DIRECTORIES, GROUP_FILE,
	GROUP_OTHERS = GROUP_FILE + NAMED_FILES, GROUP_FREE, GROUP_DAMAGE, NGROUPS
};

struct group {
	char symbol;		/* its capital marks a pointer block */
	u32 colour;		/* 0xRRGGBB */
	char label[LABEL_SIZE];	/* unescaped */
	u32 ino;
	u64 blocks;		/* 0 keeps it out of the legend */
};

struct cell {
	u32 share[NGROUPS];	/* in blocks */
	int group;		/* the one that it shows */
	bool pointers;
};

struct row {
	u32 start, end;
	int ncells;		/* 0 if it is folded, and all of cell[0].group */
	struct cell cell[MAX_COLUMNS];
};

struct map {
	struct survey *survey;
	struct simplefs_fs *fs;
	const char *path;
	char summary[160];
	int columns, nrows;
	u32 scale;		/* blocks in a cell */
	bool pointers;		/* some cell has them */
	struct group group[NGROUPS];
	struct row row[MAX_ROWS];
};

/* Text on such a colour is dark, and on any other white. */
static inline bool is_pale(u32 colour)
{
	return 3 * (colour >> 16) + 6 * (u8)(colour >> 8) + (u8)colour > 1500;
}

/* map.c: phrases that both drawings use. */
void describe_scale(const struct map *map, const char *pointer_mark, char text[static LABEL_SIZE]);
void describe_fold(const struct row *row, char text[static LABEL_SIZE]);
/* Line @n of the list of damage. False past its end. */
bool describe_damage(const struct map *map, u32 n, char text[static LABEL_SIZE]);

/* terminal.c and svg.c. Each chooses its columns, and then draws. */
int terminal_columns(u32 nblocks);
void draw_terminal(const struct map *map);
int svg_columns(u32 nblocks);
void draw_svg(const struct map *map, FILE *out);

#endif
