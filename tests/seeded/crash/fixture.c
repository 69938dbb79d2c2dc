// SPDX-License-Identifier: GPL-2.0
/*
 * Run operations through the library while its disk or its allocator fails.
 * The linker's --wrap brings the allocations here.
 */
#include <errno.h>
#include <simplefs-tune.h>
#include <string.h>
#include <unistd.h>

#include "inode.h"
#include "tests/host/course/course.h"
#include "fixture.h"

struct fault fault;
long fixture_refusals;

static struct memory_disk memory;
struct sfs_disk *const fixture_disk = &memory.disk;

static struct volume vol = { &memory.disk };
static bool discarding;
static const struct op *before_write;	/* to do before the next write to the disk */

static bool should_fail(int on)
{
	if (checking || !(fault.on & on))
		return false;
	if (--fault.countdown && !(fault.fired && fault.lasting))
		return false;
	fault.fired = true;
	return true;
}

void *__real_shim_alloc(size_t size, bool zeroed);
void *__wrap_shim_alloc(size_t size, bool zeroed);

void *__wrap_shim_alloc(size_t size, bool zeroed)
{
	return should_fail(ON_ALLOC) ? NULL : __real_shim_alloc(size, zeroed);
}

static int before_read(uint32_t block, uint32_t count)
{
	return should_fail(ON_READ) ? -EIO : 0;
}

/*
 * This replaces the memory disk's own write, because disk.c must see each sector.
 * The first write that fails may put down some of its sectors.
 */
static int write_sectors(struct sfs_disk *self, uint32_t block, uint32_t count, const void *data)
{
	size_t sectors = count * BLOCK / SECTOR;
	const struct op *op = before_write;
	bool failed;

	before_write = NULL;
	if (op)
		fixture_try(op);
	failed = should_fail(ON_WRITE);
	if (failed)
		sectors = fault.countdown ? 0 : random_below(&disk.random, sectors);
	disk_write(block * BLOCK, data, sectors * SECTOR);
	return failed ? -EIO : 0;
}

static int flush(void)
{
	if (should_fail(ON_FLUSH))
		return -EIO;
	disk_flush();
	return 0;
}

/* The library has no discard of its own, so this stands in for the module's. */
static void discard_freed(struct simplefs_fs *fs, u32 block, u32 len)
{
	disk_discard(block * BLOCK, len * BLOCK);
}

/* A read that fails during the scan makes a read-only mount. */
static bool is_writable(void)
{
	struct sfs_info info;

	if (vol.sfs)
		sfs_info(vol.sfs, &info);
	return vol.sfs && !info.read_only;
}

static void mount_volume(void)
{
	static const struct timespec epoch;

	if (!sfs_mount(fixture_disk, 0, &vol.sfs))
		sfs_set_clock(vol.sfs, &epoch);
	if (!is_writable() && !fault.fired)
		fail("cannot mount for writing");
}

void fixture_start(const struct sfs_format *format, uint32_t nblocks, int samples)
{
	struct sfs_info info;

	fault = (struct fault){ };
	discarding = false;
	disk.samples = samples;
	disk_start(nblocks);
	memory_disk_init(&memory, disk.visible, nblocks);
	memory.disk.write = write_sectors;
	memory.on_read = before_read;
	memory.on_flush = flush;
	model_start(!format->bare);
	formatting = true;
	if (sfs_format(fixture_disk, format))
		fail("cannot format");
	formatting = false;
	disk_explore();
	mount_volume();
	sfs_info(vol.sfs, &info);
	if (info.full != model->full)
		fail("the image is of the wrong kind");
}

void fixture_allow_clones(void)
{
	if (volume_unmount(&vol) || sfs_set_features(fixture_disk, CLONE_FEATURES))
		fail("cannot turn clones on");
	model->reflink = true;
	mount_volume();
}

void fixture_discard(void)
{
	discarding = true;
}

void fixture_recover(void)
{
	do {
		volume_unmount(&vol);
		if (fault.fired)
			fault.on = 0;
		fault.fired = false;
		if (fault.cut) {
			disk_explore();
			disk_cut();
		}
		mount_volume();
	} while (!is_writable());
	model->held = 0;
	check_mounted(&library, &vol, 0);
}

/* A full disk must allow these, though the file shares its blocks. */
static bool only_frees(const struct step *step)
{
	return step->op.kind == REMOVE ||
	       (step->op.kind == TRUNCATE && step->size <= model->steps[step->previous].size);
}

void fixture_perform(const struct call *call)
{
	int now = model->last, error;

	vol.sfs->fs.released = discarding ? discard_freed : NULL;
	error = library.call(&vol, call);
	if (!error) {
		model_end(now);
		if (call->op->kind != REMOUNT || is_writable())
			return;
	}
	if (error == -ENOSPC && !only_frees(&model->steps[now]))
		fixture_refusals++;
	else if (!fault.fired)
		fail("%s", strerror(-error));
	if (!vol.holding)
		model->held = 0;

	/* A volume that goes on must have lost nothing but the operation that failed. */
	if (is_writable() && !(fault.fired && fault.lasting)) {
		fault.fired = false;
		check_mounted(&library, &vol, model->last - 1);
	} else {
		fixture_recover();
	}
}

bool fixture_try(const struct op *op)
{
	struct call call;
	bool possible = model_begin(op, &call);

	if (possible)
		fixture_perform(&call);
	return possible;
}

bool fixture_try_during_commit(const struct op *op)
{
	bool committed;

	before_write = op;
	fixture_try(&(struct op){ SYNC });
	committed = !before_write;
	before_write = NULL;
	return committed;
}

void fixture_finish(void)
{
	struct call call;

	while (volume_unmount(&vol)) {
		if (!fault.fired)
			fail("cannot unmount");
		fixture_recover();
	}
	/* To the model this is a remount that has not mounted yet. */
	model_begin(&(struct op){ REMOUNT }, &call);
	model_end(model->last);
	fault.on = 0;
	disk_explore();
}

void fixture_abandon(void)
{
	fault = (struct fault){ .on = ON_FLUSH, .countdown = 1 };
	volume_unmount(&vol);
	fault = (struct fault){ };
}

void fixture_label(void)
{
	const struct simplefs_super *super = (void *)disk.durable;
	char name[sizeof(super->uuid) + 1] = "";

	snprintf(name, sizeof(name), "at %ld", disk.flushes);
	if (sfs_set_label(vol.sfs, name) || strcmp(super->label, name))
		fail("the label is not durable");
	if (sfs_set_uuid(vol.sfs, (uint8_t *)name) ||
	    memcmp(super->uuid, name, sizeof(super->uuid)))
		fail("the UUID is not durable");
}

/* A file that has been lengthened may be short again after a power cut, until it is flushed. */
static int flush_length(void)
{
	if (le32_to_cpu(((struct simplefs_super *)disk.visible)->nblocks) != vol.sfs->fs.nblocks)
		fail("the image has grown before its disk's length is durable");
	memory.on_flush = flush;
	return flush();
}

void fixture_grow(void)
{
	memory.on_flush = flush_length;
	if (sfs_grow_mounted(vol.sfs, disk.nblocks) ||
	    le32_to_cpu(((struct simplefs_super *)disk.durable)->nblocks) != disk.nblocks)
		fail("the growth is not durable");
	memory.on_flush = flush;
}

static void set_old_range(struct simplefs_inode *inode, uint32_t first)
{
	struct simplefs_fs *fs = inode->fs;

	if (simplefs_begin(fs, 0))
		fail("cannot begin an operation");
	fs->incompat |= SIMPLEFS_INCOMPAT_RANGES;
	inode->prealloc_end = simplefs_blocks_for(inode->size);
	inode->range_len = inode->prealloc_end - first;
	simplefs_set_size(inode, inode->size);
	simplefs_end(fs);
}

void fixture_old_range(struct place place, uint32_t first)
{
	struct op zero = { ZERO, place, .offset = first * BLOCK };
	struct simplefs_inode *inode;
	struct call call;
	uint32_t ino;

	if (sfs_resolve(vol.sfs, name_of(place.name), &ino))
		fail("cannot find the file");
	inode = sfs_get(vol.sfs, ino);
	if (IS_ERR(inode))
		fail("cannot read the file");
	zero.len = inode->size - zero.offset;
	model_begin(&zero, &call);
	set_old_range(inode, first);
	model_end(model->last);
	sfs_put(vol.sfs, inode);
}

/* Points @count pointers from @at on at any blocks, in use or not. */
static void scatter(const struct course_image *image, off_t at, int count)
{
	uint32_t first = image->ninodeblocks + 1, *pointers = (uint32_t *)(disk.visible + at);

	while (at && count-- > 0)
		pointers[count] = htole32(first + random_below(&disk.random, disk.nblocks - first));
}

static void add_stale_to_inode(const struct course_image *image, uint32_t ino)
{
	const struct course_file *file = course_find(image, ino);
	int size = file ? file->size : 0, count = course_blocks(size);
	int ndirect = image->variant->ndirect;
	off_t at = size % BLOCK ? course_pointer_at(image, ino, count - 1) : 0;
	uint32_t last = at ? course_get(image, at) : 0;

	if (last)
		memset(disk.visible + last * BLOCK + size % BLOCK, JUNK, BLOCK - size % BLOCK);
	if (count > ndirect)
		scatter(image, course_pointer_at(image, ino, count),
			ndirect + COURSE_POINTERS - count);
	else
		scatter(image, course_inode_at(ino) + COURSE_INDIRECT - 4 * (ndirect - count),
			ndirect + 1 - count);
}

void fixture_add_stale_data(void)
{
	static struct course_image image;

	disk_flush();
	image.fd = disk.fd;
	course_scan(&image);
	for (int name = 0; name < SHORT_NAMES; name++)
		add_stale_to_inode(&image, name * name * name);
	memcpy(disk.durable, disk.visible, disk.nblocks * BLOCK);
}
