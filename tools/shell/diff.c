// SPDX-License-Identifier: GPL-2.0
/*
 * The diff command: lists the superblock's fields, the inodes and the blocks that
 * differ from those of another image, in the words of debug.
 */
#include "inspect.h"

#define USE_SIZE	64

/* A changed block that a file uses. */
struct use {
	uint32_t block, ino;
	const char *what;
};

/* The changed blocks that the files of one image use, sorted by block. */
struct uses {
	struct inspection *image;
	const struct set *changed;
	uint32_t ino;		/* the file that is being walked */
	struct use *use;
	size_t count, room;
};

/* One inode of one image. All but @used is zeros if it is free. */
struct file {
	bool used;
	struct sfs_inode inode;
	struct sfs_pointers pointers;
	uint32_t ndirect;
};

static void diff_number(const char *name, long long was, long long now, const char *unit)
{
	if (was != now)
		printf("    %s: %lld%s, was %lld\n", name, now, unit, was);
}

static void diff_super(struct shell *sh, const struct comparison *both)
{
	struct sfs_super was = { }, now = { };

	sfs_read_super(both->other, &was);
	sfs_read_super(sh->disk, &now);
	if (was.magic == now.magic && was.nblocks == now.nblocks &&
	    was.ninodeblocks == now.ninodeblocks && was.ninodes == now.ninodes)
		return;
	puts("superblock:");
	if (was.magic != now.magic)
		printf("    magic number: 0x%08x, was 0x%08x\n", now.magic, was.magic);
	diff_number("blocks", was.nblocks, now.nblocks, "");
	diff_number("inode blocks", was.ninodeblocks, now.ninodeblocks, "");
	diff_number("inodes", was.ninodes, now.ninodes, "");
}

/* Prints @count pointers up to the last that is not 0, with "4-9" for a run. */
static void print_blocks(const uint32_t *block, uint32_t count)
{
	while (count && !block[count - 1])
		count--;
	if (!count)
		fputs(" none", stdout);
	for (uint32_t i = 0, len; i < count; i += len) {
		for (len = 1; block[i] && i + len < count && block[i + len] == block[i] + len;)
			len++;
		printf(" %u", block[i]);
		if (len > 1)
			printf("-%u", block[i + len - 1]);
	}
}

static void diff_blocks(const char *name, const uint32_t *was, const uint32_t *now, uint32_t count)
{
	if (!memcmp(was, now, count * sizeof(*was)))
		return;
	printf("    %s:", name);
	print_blocks(now, count);
	fputs(", was", stdout);
	print_blocks(was, count);
	putchar('\n');
}

static void diff_file(const struct file *was, const struct file *now, uint32_t inumber)
{
	uint32_t direct[2][SFS_MAX_DIRECT] = { };

	if (was->used == now->used && was->inode.size == now->inode.size &&
	    was->inode.created == now->inode.created && was->inode.mode == now->inode.mode &&
	    !memcmp(&was->pointers, &now->pointers, sizeof(was->pointers)))
		return;
	printf("inode %u:", inumber);
	if (was->used != now->used)
		fputs(now->used ? " in use, was free" : " free, was in use", stdout);
	putchar('\n');
	if (was->used && now->used) {
		diff_number("created", was->inode.created, now->inode.created, "");
		if (was->inode.mode != now->inode.mode)
			printf("    mode: %o, was %o\n", now->inode.mode, was->inode.mode);
	}
	diff_number("size", was->inode.size, now->inode.size, " bytes");
	memcpy(direct[0], was->pointers.block, was->ndirect * sizeof(uint32_t));
	memcpy(direct[1], now->pointers.block, now->ndirect * sizeof(uint32_t));
	diff_blocks("direct blocks", direct[0], direct[1], SFS_MAX_DIRECT);
	diff_blocks("indirect block", &was->pointers.indirect, &now->pointers.indirect, 1);
	diff_blocks("indirect data blocks", was->pointers.block + was->ndirect,
		    now->pointers.block + now->ndirect, SFS_POINTERS);
}

/* Returns the first inode in use from @from on, or SFS_NO_INO. */
static uint32_t next_inode(const struct inspection *image, uint32_t from, struct sfs_inode *inode)
{
	return sfs_next_inode(image->vol, from, inode) ? SFS_NO_INO : inode->ino;
}

static void load_file(const struct inspection *image, const struct sfs_inode *inode, bool used,
		      struct file *file)
{
	*file = (struct file){ .used = used, .ndirect = image->layout.ndirect };
	if (!used)
		return;
	file->inode = *inode;
	sfs_read_pointers(image->vol, inode->ino, &file->pointers);
}

static void diff_inodes(const struct comparison *both)
{
	static struct file was, now;
	struct sfs_inode old, new;
	uint32_t next_old = next_inode(both->was, 0, &old);
	uint32_t next_new = next_inode(both->now, 0, &new);
	uint32_t ino;

	while (!caught_signal && (ino = MIN(next_old, next_new)) != SFS_NO_INO) {
		load_file(both->was, &old, next_old == ino, &was);
		load_file(both->now, &new, next_new == ino, &now);
		diff_file(&was, &now, ino + both->now->base);
		if (next_old == ino)
			next_old = next_inode(both->was, ino + 1, &old);
		if (next_new == ino)
			next_new = next_inode(both->now, ino + 1, &new);
	}
}

static void add_uses(struct uses *uses, uint32_t block, uint32_t len, const char *what)
{
	uint32_t end = MIN((uint64_t)block + len, UINT32_MAX);

	for (; (block = set_next(uses->changed, block, end)) < end; block++) {
		if (uses->count == uses->room) {
			uses->room = 2 * uses->room + 64;
			uses->use = must(realloc(uses->use, uses->room * sizeof(*uses->use)));
		}
		uses->use[uses->count++] = (struct use){ block, uses->ino, what };
	}
}

static int add_extent(void *ctx, const struct sfs_extent *ext)
{
	add_uses(ctx, ext->block, ext->len, ext->height ? "indirect block" : "data");
	return 0;
}

static void add_file(void *ctx, const struct sfs_inode *inode)
{
	struct uses *uses = ctx;

	uses->ino = inode->ino;
	inspect_blocks(uses->image, inode->ino, add_extent, uses);
	if (inode->xattr_block)
		add_uses(uses, inode->xattr_block, 1, "xattr block");
}

static int by_block(const void *first, const void *second)
{
	const struct use *a = first, *b = second;

	return (a->block > b->block) - (a->block < b->block);
}

static void find_uses(struct uses *uses)
{
	inspect_files(uses->image, add_file, uses);
	if (uses->count)
		qsort(uses->use, uses->count, sizeof(*uses->use), by_block);
}

/* Says what the changed @block is used for in the image of @uses. */
static void describe_use(const struct uses *uses, uint32_t block, char text[static USE_SIZE])
{
	const struct use key = { .block = block }, *use = NULL;

	if (uses->count)
		use = bsearch(&key, uses->use, uses->count, sizeof(key), by_block);
	if (block < uses->image->layout.data_start)
		strcpy(text, block ? "inode table" : "superblock");
	else if (block >= uses->image->info.nblocks)
		strcpy(text, "past the last block");
	else if (!use)
		strcpy(text, "free");
	else if (set_has(&uses->image->damaged, block))
		strcpy(text, "used twice");
	else if (set_has(&uses->image->shared, block))
		strcpy(text, "shared data");
	else
		snprintf(text, USE_SIZE, "%s of inode %u", use->what, use->ino + uses->image->base);
}

static void describe_change(const struct uses *was, const struct uses *now, uint32_t block,
			    char text[static 3 * USE_SIZE])
{
	char old[USE_SIZE];

	describe_use(now, block, text);
	describe_use(was, block, old);
	if (strcmp(text, old) != 0)
		sprintf(text + strlen(text), ", was %s", old);
}

/* Prints a line for each run of changed blocks that have the same uses. */
static void diff_contents(const struct comparison *both)
{
	struct uses was = { .image = both->was, .changed = &both->changed };
	struct uses now = { .image = both->now, .changed = &both->changed };
	char text[3 * USE_SIZE], next[3 * USE_SIZE];
	uint32_t at = 0, end;

	find_uses(&was);
	find_uses(&now);
	for (; (at = set_next(&both->changed, at, both->nblocks)) < both->nblocks; at = end) {
		describe_change(&was, &now, at, text);
		for (end = at + 1; set_has(&both->changed, end); end++) {
			describe_change(&was, &now, end, next);
			if (strcmp(text, next) != 0)
				break;
		}
		if (end == at + 1)
			printf("block %u: %s\n", at, text);
		else
			printf("blocks %u-%u: %s\n", at, end - 1, text);
	}
	free(was.use);
	free(now.use);
}

static void print_diff(struct shell *sh, const struct comparison *both)
{
	unsigned long long was = both->other->nblocks, now = sh->disk->nblocks;

	if (was != now)
		printf("image: %llu blocks, was %llu; the first %u are compared\n", now, was,
		       both->nblocks);
	diff_super(sh, both);
	diff_inodes(both);
	diff_contents(both);
	printf("%u %s\n", both->changed.count,
	       both->changed.count == 1 ? "block differs" : "blocks differ");
}

enum outcome do_diff(struct shell *sh, char **arg)
{
	struct comparison both;
	enum outcome outcome = compare_open(sh, arg[0], &both);

	if (outcome == DONE)
		print_diff(sh, &both);
	compare_close(&both);
	return caught_signal ? fail_errno("diff", EINTR) : outcome;
}
