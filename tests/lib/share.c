// SPDX-License-Identifier: GPL-2.0
/*
 * FICLONE, FICLONERANGE and FIDEDUPERANGE as plain calls.
 */
#include <errno.h>
#include <sys/ioctl.h>
#include <linux/fs.h>

#include "share.h"

int clone_range(int from, off_t from_offset, int to, off_t to_offset, off_t len)
{
	struct file_clone_range range = {
		.src_fd = from, .src_offset = from_offset, .src_length = len,
		.dest_offset = to_offset,
	};

	if (!from_offset && !to_offset && !len)
		return ioctl(to, FICLONE, from);
	return ioctl(to, FICLONERANGE, &range);
}

int dedupe_range(int from, off_t from_offset, int to, off_t to_offset, off_t len)
{
	union {
		struct file_dedupe_range range;
		char room[sizeof(struct file_dedupe_range) + sizeof(struct file_dedupe_range_info)];
	} request = { .range = { .src_offset = from_offset, .src_length = len, .dest_count = 1 } };
	struct file_dedupe_range_info *target = request.range.info;

	*target = (struct file_dedupe_range_info){ .dest_fd = to, .dest_offset = to_offset };
	if (ioctl(from, FIDEDUPERANGE, &request))
		return -1;
	if (target->status == FILE_DEDUPE_RANGE_SAME)
		return 0;
	errno = target->status == FILE_DEDUPE_RANGE_DIFFERS ? EBADE : -target->status;
	return -1;
}
