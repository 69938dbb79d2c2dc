/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Older kernels' iomap calls for buffered writes, zeroing, faults and direct
 * I/O.
 */
#include <linux/iomap.h>
#include <linux/pagemap.h>
#include <linux/writeback.h>

/* Defines the iomap_ops @name from its @begin and @end callbacks. */
#ifdef DEFINE_IOMAP_ITER_NEXT_END
#define DEFINE_IOMAP_OPS(name, begin, end)				\
	static DEFINE_IOMAP_ITER_NEXT_END(name##_next, begin, end)	\
	const struct iomap_ops name = { .iomap_next = name##_next }
#else
#define DEFINE_IOMAP_OPS(name, begin, end) \
	const struct iomap_ops name = { .iomap_begin = begin, .iomap_end = end }
#endif

/*
 * Before 6.17, the write ops are set in each struct iomap instead of being
 * passed to the write call, and their type has other names.
 */
#if LINUX_BEFORE(6, 6)
#define iomap_write_ops				iomap_page_ops
#define compat_set_write_ops(iomap, ops)	((iomap)->page_ops = (ops))
#elif LINUX_BEFORE(6, 17)
#define iomap_write_ops				iomap_folio_ops
#define compat_set_write_ops(iomap, ops)	((iomap)->folio_ops = (ops))
#else
#define compat_set_write_ops(iomap, ops)	do { } while (0)
#endif

#if LINUX_BEFORE(6, 6)
/*
 * Kernels before 6.6 track dirtiness per folio, not per block. A large folio
 * would have to be reserved and written whole, so large folios stay off.
 */
#define iomap_dirty_folio			filemap_dirty_folio
#define mapping_set_large_folios(mapping)	do { } while (0)

/* Before 6.6, the caller has to advance ki_pos after a buffered write. */
static inline ssize_t compat_buffered_write(struct kiocb *iocb, struct iov_iter *from,
					    const struct iomap_ops *ops)
{
	ssize_t ret = iomap_file_buffered_write(iocb, from, ops);

	if (ret > 0)
		iocb->ki_pos += ret;
	return ret;
}

#define iomap_file_buffered_write(iocb, from, ops, write_ops, private) \
	compat_buffered_write(iocb, from, ops)
#elif LINUX_BEFORE(6, 12)
#define iomap_file_buffered_write(iocb, from, ops, write_ops, private) \
	iomap_file_buffered_write(iocb, from, ops)
#elif LINUX_BEFORE(6, 17)
#define iomap_file_buffered_write(iocb, from, ops, write_ops, private) \
	iomap_file_buffered_write(iocb, from, ops, private)
#endif

#if LINUX_BEFORE(6, 17)
#define iomap_page_mkwrite(vmf, ops, private)	iomap_page_mkwrite(vmf, ops)
#define iomap_zero_range(inode, pos, len, did_zero, ops, write_ops, private) \
	iomap_zero_range(inode, pos, len, did_zero, ops)
#define iomap_file_unshare(inode, pos, len, ops, write_ops) \
	iomap_file_unshare(inode, pos, len, ops)
#endif

/*
 * Some kernels let io_uring complete a direct write in the submitting task,
 * through the submitter's kiocb. We submit a copy of it, and so clear the flag.
 */
#ifdef IOCB_DIO_CALLER_COMP
#define COMPAT_IOCB_CALLER_COMP	IOCB_DIO_CALLER_COMP
#else
#define COMPAT_IOCB_CALLER_COMP	0
#endif
