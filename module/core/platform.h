/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Everything that the core needs from its environment: some kernel helpers,
 * which lib/shim imitates in user space, and a few functions that the module and
 * the library each implement.
 */
#ifndef SIMPLEFS_PLATFORM_H
#define SIMPLEFS_PLATFORM_H

#ifdef __KERNEL__
#include <linux/bitmap.h>
#include <linux/blkdev.h>
#include <linux/buffer_head.h>
#include <linux/delay.h>
#include <linux/fs.h>
#include <linux/falloc.h>
#include <linux/list_sort.h>
#include <linux/math64.h>
#include <linux/random.h>
#include <linux/sched/signal.h>
#include <linux/siphash.h>
#include <linux/slab.h>
#include <linux/wait.h>
#include <linux/xarray.h>
#include <linux/xattr.h>

#include "../compat/crc.h"
#include "../trace.h"
#else
#include "shim.h"
#endif

/* Why a block is read. A device may drop a read ahead if it is busy. */
enum simplefs_read_mode { SIMPLEFS_READ_NOW, SIMPLEFS_READ_AHEAD };

/*
 * Starts reading @block into the buffer cache, unless it is there or on its way.
 * sb_bread() waits for the result, and reads the block itself if there is none.
 */
void simplefs_start_read(struct super_block *sb, u32 block, enum simplefs_read_mode mode);

/*
 * A group of block writes that are waited for together. Start with a zeroed
 * structure, and set @sb.
 */
struct simplefs_batch {
	struct super_block *sb;
	/* Write with FUA, which makes these writes durable but no others. */
	bool durable;
	void *pending;
	int error;
};

/*
 * Queues a write of @data to @block, bypassing the buffer cache. @data must
 * stay valid until simplefs_batch_wait() returns.
 */
void simplefs_batch_add(struct simplefs_batch *batch, u32 block, void *data);
int simplefs_batch_wait(struct simplefs_batch *batch);

/* Writes zeros to @len blocks from @block, and waits for completion. */
int simplefs_write_zeros(struct super_block *sb, u32 block, u32 len);

/*
 * Makes every completed write durable, unless the user has turned flushes off.
 */
int simplefs_flush(struct super_block *sb);

/* Returns whether the calling task may use the blocks that are kept for root. */
bool simplefs_may_use_reserve(void);

/* Logs one line for the user. */
__printf(2, 3)
void simplefs_msg(struct super_block *sb, const char *fmt, ...);

/* Called once, when an error has aborted the mount and has been logged. */
void simplefs_note_aborted(struct super_block *sb);

#endif
