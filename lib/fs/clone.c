// SPDX-License-Identifier: GPL-2.0
/*
 * Cloning and deduplicating. This file makes the checks that the kernel's VFS
 * makes for the module, and the core shares the blocks.
 */
#include "data.h"

/* Two ranges are compared this many bytes at a time. */
#define COMPARE_BYTES	(64 * BLOCK)

struct request {
	struct simplefs_inode *from, *to;
	u64 from_pos, to_pos, len;
};

/* Checks @req, and replaces a length of 0 by the rest of the source. */
static int check_request(struct request *req)
{
	struct simplefs_fs *fs = req->to->fs;
	u64 size = req->from->size, largest = simplefs_max_size(fs);

	if (!simplefs_has_reflink(fs))
		return shim_fail(-EOPNOTSUPP, "the image does not have the feature reflink");
	if (req->from_pos % BLOCK || req->to_pos % BLOCK)
		return shim_fail(-EINVAL, "a clone's offsets must be multiples of %u", BLOCK);
	if (req->from_pos > size || req->len > size - req->from_pos)
		return shim_fail(-EINVAL, "the range goes past the end of the source");
	if (!req->len)
		req->len = size - req->from_pos;
	if (req->to_pos > largest || req->len > largest - req->to_pos)
		return -EFBIG;
	if (req->len % BLOCK &&
	    (req->from_pos + req->len < size || req->to_pos + req->len < req->to->size))
		return shim_fail(-EINVAL, "a clone's length must be a multiple of %u, "
				 "unless it reaches the end of both files", BLOCK);
	if (req->from == req->to && req->from_pos < req->to_pos + req->len &&
	    req->to_pos < req->from_pos + req->len)
		return shim_fail(-EINVAL, "the two ranges overlap");
	return 0;
}

/* Returns -EBADE unless the two ranges of @req hold the same bytes. */
static int compare(const struct request *req)
{
	size_t room = min(req->len, COMPARE_BYTES);
	char *ours, *theirs;
	int err = 0;

	if (req->to_pos + req->len > req->to->size)
		return shim_fail(-EINVAL, "the range goes past the end of the target");
	ours = kmalloc(2 * room, GFP_KERNEL);
	if (!ours)
		return -ENOMEM;
	theirs = ours + room;
	for (u64 done = 0; done < req->len && !err; done += COMPARE_BYTES) {
		size_t size = min(req->len - done, COMPARE_BYTES);

		err = sfs_read_range(req->from, theirs, req->from_pos + done, size);
		if (!err)
			err = sfs_read_range(req->to, ours, req->to_pos + done, size);
		if (!err && memcmp(ours, theirs, size) != 0)
			err = shim_fail(-EBADE, "the two ranges differ");
	}
	kfree(ours);
	return err;
}

enum kind { CLONE, DEDUPE };

static int share(struct sfs *vol, struct request *req, enum kind kind)
{
	int err = check_request(req);

	if (err || !req->len)
		return err;
	err = kind == DEDUPE ? compare(req) : sfs_touch(vol, req->to);
	if (err)
		return err;
	err = sfs_prepare_change(req->to, req->to_pos);
	if (err)
		return err;
	return simplefs_clone(req->from, req->from_pos, req->to, req->to_pos, req->len);
}

/* Gets the two files, both of whose records change, and carries out @req. */
static int run_request(struct sfs *vol, uint64_t from, uint64_t to, struct request *req,
		       enum kind kind)
{
	int err;

	req->from = sfs_regular(vol, sfs_get_writable(vol, from));
	if (IS_ERR(req->from))
		return PTR_ERR(req->from);
	req->to = sfs_regular(vol, sfs_get_writable(vol, to));
	err = IS_ERR(req->to) ? PTR_ERR(req->to) : share(vol, req, kind);
	return sfs_finish(vol, req->from, sfs_finish(vol, req->to, err));
}

int sfs_clone(struct sfs *vol, uint64_t from, uint64_t from_offset, uint64_t to,
	      uint64_t to_offset, uint64_t len)
{
	struct request req = { .from_pos = from_offset, .to_pos = to_offset, .len = len };

	return run_request(vol, from, to, &req, CLONE);
}

int sfs_dedupe(struct sfs *vol, uint64_t from, uint64_t from_offset, uint64_t to,
	       uint64_t to_offset, uint64_t len)
{
	struct request req = { .from_pos = from_offset, .to_pos = to_offset, .len = len };

	return run_request(vol, from, to, &req, DEDUPE);
}
