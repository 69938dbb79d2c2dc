// SPDX-License-Identifier: GPL-2.0
/*
 * The disk of a rehearsal: it reads the real one, and keeps writes in memory.
 */
#include "repair.h"

static int overlay_read(struct sfs_disk *overlay, uint32_t block, uint32_t count, void *data)
{
	struct repair *r = container_of(overlay, struct repair, overlay);
	int err = shim_read(r->fsck->disk, block, count, data);
	void *copy;

	for (unsigned long nr = block; (copy = xa_next(&r->written, &nr, block + count - 1)); nr++)
		memcpy(data + simplefs_bytes(nr - block), copy, SIMPLEFS_BLOCK_SIZE);
	return err;
}

static int overlay_write(struct sfs_disk *overlay, uint32_t block, uint32_t count, const void *data)
{
	struct repair *r = container_of(overlay, struct repair, overlay);

	for (u32 i = 0; i < count; i++) {
		void *copy = shim_alloc(SIMPLEFS_BLOCK_SIZE, false);
		void *old = copy ? xa_replace(&r->written, block + i, copy) : ERR_PTR(-ENOMEM);

		if (xa_is_err(old)) {
			free(copy);
			return -ENOMEM;
		}
		free(old);
		memcpy(copy, data + simplefs_bytes(i), SIMPLEFS_BLOCK_SIZE);
	}
	return 0;
}

static int overlay_flush(struct sfs_disk *overlay)
{
	return 0;
}

void fsck_overlay_init(struct repair *r)
{
	r->overlay = (struct sfs_disk){
		.read = overlay_read, .write = overlay_write, .flush = overlay_flush,
		.nblocks = r->fsck->disk->nblocks,
	};
}

void fsck_overlay_destroy(struct repair *r)
{
	unsigned long nr;
	void *copy;

	xa_for_each(&r->written, nr, copy)
		free(copy);
	xa_destroy(&r->written);
}
