// SPDX-License-Identifier: GPL-2.0
/*
 * simplefs-inspect.h: showing an image's structures as they are on the disk,
 * even if they are damaged.
 */
#include "simplefs-inspect.h"
#include "volume.h"

static_assert(sizeof(struct simplefs_super) == SFS_SUPER_SIZE);
static_assert(SFS_MAX_DIRECT == SIMPLEFS_DIRECT && SFS_POINTERS == SIMPLEFS_POINTERS);

static void decode_super(const struct simplefs_super *raw, struct sfs_super *super)
{
	const struct simplefs_variant *variant = simplefs_variant_of(le32_to_cpu(raw->magic));

	*super = (struct sfs_super){
		.magic = le32_to_cpu(raw->magic),
		.nblocks = le32_to_cpu(raw->nblocks),
		.ninodeblocks = le32_to_cpu(raw->ninodeblocks),
		.ninodes = le32_to_cpu(raw->ninodes),
		.variant = variant ? variant->name : NULL,
		.verified = le32_to_cpu(raw->checksum) == simplefs_super_checksum(raw),
	};
}

int sfs_read_super(struct sfs_disk *disk, struct sfs_super *super)
{
	struct simplefs_super block[SFS_BLOCK_SIZE / SFS_SUPER_SIZE];
	int err;

	shim_clear_message();
	if (!disk->nblocks)
		return shim_fail(-EINVAL, "cannot read a superblock, which takes 4096 bytes");
	err = shim_read(disk, 0, 1, block);
	if (err)
		return err;
	decode_super(block, super);
	return 0;
}

/*
 * A volume that sfs_inspect() has mounted, with the caller's callback. @vol
 * must be the first member, because sfs_unmount() calls free() on it and must
 * free the whole structure.
 */
struct inspection {
	struct sfs vol;
	sfs_report_t report;
	void *ctx;
};

static void pass_finding(struct simplefs_fs *fs, const struct simplefs_finding *found)
{
	struct inspection *inspection = container_of(fs, struct inspection, vol.fs);
	struct sfs_finding finding = {
		.ino = found->ino, .block = found->block, .site = found->block, .why = found->why,
	};

	if (found->ino != SIMPLEFS_NO_INO && found->fault != SIMPLEFS_FAULT_SHARED)
		finding.site = simplefs_table_block(found->ino);
	if (finding.site >= fs->nblocks)
		finding.site = 0;
	inspection->report(inspection->ctx, &finding);
}

int sfs_inspect(struct sfs_disk *disk, sfs_report_t report, void *ctx, struct sfs **vol)
{
	struct inspection *inspection = shim_alloc(sizeof(*inspection), false);
	int err;

	shim_clear_message();
	if (!inspection)
		return -ENOMEM;
	sfs_volume_init(&inspection->vol, disk);
	inspection->vol.fs.report = report ? pass_finding : NULL;
	inspection->report = report;
	inspection->ctx = ctx;
	err = sfs_volume_load(&inspection->vol, SFS_READ_ONLY);
	if (err) {
		sfs_volume_destroy(&inspection->vol);
		free(inspection);
		return err;
	}
	*vol = &inspection->vol;
	return 0;
}

void sfs_layout(struct sfs *vol, struct sfs_layout *layout)
{
	const struct simplefs_fs *fs = &vol->fs;

	*layout = (struct sfs_layout){
		.extended = fs->extended,
		.dated = fs->variant->ndirect == SIMPLEFS_TIMED_DIRECT,
		.ndirect = fs->variant->ndirect,
		.data_start = fs->data_start,
	};
	decode_super(fs->super, &layout->super);
	if (!fs->full)
		return;
	layout->attrs_ino = fs->attrs.ino;
	layout->journal_ino = fs->journal_ino;
	layout->journal_start = fs->journal.start;
	layout->journal_blocks = fs->journal.blocks;
}

bool sfs_is_system(struct sfs *vol, uint32_t ino)
{
	return simplefs_is_system(&vol->fs, ino);
}

/*
 * Reads an inode that failed to load. Includes its record, the entry for it in
 * the attribute table, if the two can be decoded together. Otherwise decodes
 * the inode alone.
 */
static int read_damaged(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino)
{
	struct buffer_head *table = simplefs_read_block(fs, simplefs_table_block(ino));
	struct buffer_head *records = NULL;
	const struct simplefs_disk_inode *disk;
	const char *wrong = "it has no record";

	if (IS_ERR(table))
		return PTR_ERR(table);
	disk = simplefs_inode_in(table, ino);
	if (fs->full)
		records = simplefs_records_read(fs, ino);
	if (!IS_ERR_OR_NULL(records)) {
		wrong = simplefs_inode_decode(fs, inode, ino, disk,
					      simplefs_record_in(records, ino));
		brelse(records);
	}
	if (wrong)
		simplefs_inode_decode(fs, inode, ino, disk, NULL);
	brelse(table);
	return 0;
}

/*
 * Reads an inode that is in use, even if it is damaged. On success the caller
 * releases @inode.
 */
static int read_any(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino)
{
	int err;

	if (!simplefs_bitmap_test(&fs->inodes, ino))
		return -ENOENT;
	down_read(&fs->lock);
	err = simplefs_inode_read(fs, inode, ino);
	if (err) {
		simplefs_inode_release(inode);
		err = read_damaged(fs, inode, ino);
	}
	up_read(&fs->lock);
	return err;
}

int sfs_next_inode(struct sfs *vol, uint32_t from, struct sfs_inode *result)
{
	struct simplefs_fs *fs = &vol->fs;
	struct simplefs_inode inode = {};
	u32 ino;

	shim_clear_message();
	for (ino = from; ino < fs->ninodes; ino++) {
		ino = simplefs_bitmap_next_set(&fs->inodes, ino, fs->ninodes);
		if (!read_any(fs, &inode, ino))
			break;
	}
	if (ino >= fs->ninodes)
		return -ENOENT;
	*result = (struct sfs_inode){
		.ino = ino,
		.mode = inode.mode,
		.table_block = simplefs_table_block(ino),
		.xattr_block = inode.xattr,
		.size = inode.size,
		.created = inode.time[SIMPLEFS_BTIME].tv_sec,
	};
	simplefs_inode_release(&inode);
	return 0;
}

struct walk {
	struct simplefs_fs *fs;
	sfs_visit_t visit;
	void *ctx;
	/* The pointer blocks visited so far, except the singly indirect one. */
	struct simplefs_bitmap followed;
};

/*
 * Passes one extent to the caller's function. In a damaged file every pointer
 * could lead back to one block, giving 2^30 extents. So a pointer block is
 * followed only if it lies in the data area, and only once among the doubly and
 * triply indirect trees.
 */
static int visit_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct sfs_extent extent = { ext->index, ext->block, ext->len, ext->height };
	struct walk *walk = ctx;
	int result;

	/*
	 * Drop fs->lock, because the callback may call the library, which would
	 * take the lock again.
	 */
	up_read(&walk->fs->lock);
	result = walk->visit(walk->ctx, &extent);
	down_read(&walk->fs->lock);

	if (result || !ext->height)
		return result;
	if (!simplefs_in_data(walk->fs, ext->block, 1))
		return SIMPLEFS_WALK_SKIP;
	if (ext->index <= walk->fs->variant->ndirect)
		return 0;
	if (simplefs_bitmap_test(&walk->followed, ext->block))
		return SIMPLEFS_WALK_SKIP;
	return simplefs_bitmap_set(&walk->followed, ext->block, ext->block + 1);
}

int sfs_walk(struct sfs *vol, uint32_t ino, sfs_visit_t visit, void *ctx)
{
	struct walk walk = { .fs = &vol->fs, .visit = visit, .ctx = ctx };
	struct simplefs_inode inode = {};
	int err;

	shim_clear_message();
	err = read_any(&vol->fs, &inode, ino);
	if (err)
		return err;
	simplefs_bitmap_init(&walk.followed);
	down_read(&vol->fs.lock);
	err = simplefs_walk(&inode, 0, U32_MAX, visit_extent, &walk);
	up_read(&vol->fs.lock);
	simplefs_bitmap_destroy(&walk.followed);
	simplefs_inode_release(&inode);
	return err;
}

uint32_t sfs_shared_blocks(struct sfs *vol)
{
	return vol->fs.shares.nonzero.count;
}

int sfs_next_shared(struct sfs *vol, uint32_t from, struct sfs_extent *run)
{
	struct simplefs_bitmap *shared = &vol->fs.shares.nonzero;
	u32 block = simplefs_bitmap_next_set(shared, from, U32_MAX);

	shim_clear_message();
	if (block == U32_MAX)
		return -ENOENT;
	*run = (struct sfs_extent){
		.block = block,
		.len = simplefs_bitmap_next_clear(shared, block, U32_MAX) - block,
	};
	return 0;
}

int sfs_read_pointers(struct sfs *vol, uint32_t ino, struct sfs_pointers *pointers)
{
	struct simplefs_fs *fs = &vol->fs;
	u32 ndirect = fs->variant->ndirect;
	struct simplefs_inode inode = {};
	struct buffer_head *bh;
	int err;

	shim_clear_message();
	err = read_any(fs, &inode, ino);
	if (err)
		return err;
	*pointers = (struct sfs_pointers){ .indirect = le32_to_cpu(inode.ptr[ndirect]) };
	for (u32 i = 0; i < ndirect; i++)
		pointers->block[i] = le32_to_cpu(inode.ptr[i]);
	simplefs_inode_release(&inode);
	if (!simplefs_in_data(fs, pointers->indirect, 1))
		return 0;

	bh = simplefs_read_block(fs, pointers->indirect);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	for (u32 i = 0; i < SFS_POINTERS; i++)
		pointers->block[ndirect + i] = le32_to_cpu(((__le32 *)bh->b_data)[i]);
	brelse(bh);
	return 0;
}
