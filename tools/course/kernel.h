/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What lib/shim/shim.h takes from Linux's headers in the other builds.
 */
#ifndef COURSE_KERNEL_H
#define COURSE_KERNEL_H

/* glibc's own headers may have included <linux/types.h>. */
#ifndef _LINUX_TYPES_H
typedef unsigned char __u8;
typedef unsigned short __u16, __le16;
typedef unsigned int __u32, __le32;
typedef unsigned long long __u64, __le64;
typedef long long __s64;
#endif

/* The shim defines the kernel's macro of this name, and BSD has another. */
#undef LIST_HEAD

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define little_endian(bits, value)	((__u##bits)(value))
#else
#define little_endian(bits, value)	((__u##bits)__builtin_bswap##bits(value))
#endif

#define __cpu_to_le16(value)	little_endian(16, value)
#define __cpu_to_le32(value)	little_endian(32, value)
#define __cpu_to_le64(value)	little_endian(64, value)
#define __le16_to_cpu		__cpu_to_le16
#define __le32_to_cpu		__cpu_to_le32
#define __le64_to_cpu		__cpu_to_le64
#define __swab32		__builtin_bswap32

#ifndef FALLOC_FL_KEEP_SIZE
#define FALLOC_FL_KEEP_SIZE	0x01
#define FALLOC_FL_PUNCH_HOLE	0x02
#endif
#ifndef FALLOC_FL_ZERO_RANGE
#define FALLOC_FL_ZERO_RANGE	0x10
#endif
#ifndef FALLOC_FL_UNSHARE_RANGE
#define FALLOC_FL_UNSHARE_RANGE	0x40
#endif

#define XATTR_CREATE		1
#define XATTR_REPLACE		2
#ifndef XATTR_NAME_MAX
#define XATTR_NAME_MAX		255
#endif
#define XATTR_TRUSTED_PREFIX	"trusted."
#define XATTR_TRUSTED_PREFIX_LEN (sizeof(XATTR_TRUSTED_PREFIX) - 1)

#endif
