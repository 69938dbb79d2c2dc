/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The disk format and nothing else. Documentation/format.md describes it, and
 * fs.h has a glossary.
 */
#ifndef SIMPLEFS_FORMAT_H
#define SIMPLEFS_FORMAT_H

#include "platform.h"

#define SIMPLEFS_BLOCK_BITS	12
#define SIMPLEFS_BLOCK_SIZE	4096U

#define SIMPLEFS_MAGIC		0xf0f03410
#define SIMPLEFS_MAGIC_C0DEBABE	0xc0debabe
#define SIMPLEFS_MAGIC_SVSFS	0x34341023
#define SIMPLEFS_MAGIC_2022	0x30341003
/*
 * The guard magic. It replaces SIMPLEFS_MAGIC while a student's implementation
 * of the format could damage the image. Such a tool does not know this magic,
 * and so refuses the image.
 */
#define SIMPLEFS_MAGIC_GUARD	0xf0f03411

#define SIMPLEFS_SIGNATURE	"SFS-FULL"
/*
 * While a disk is being formatted, block 0 has this signature and is otherwise
 * zeros. It tells fsck that the rest of the disk is no image to be rescued.
 */
#define SIMPLEFS_SIGNATURE_VOID	"SFS-VOID"
#define SIMPLEFS_FORMAT_VERSION	1
#define SIMPLEFS_LABEL_SIZE	64
#define SIMPLEFS_MAX_RESERVE	500000

/* A mount found corruption, so the next fsck must check everything. */
#define SIMPLEFS_COMPAT_CHECK		1
/*
 * Records have the fields @sum, @weighted_sum and @first_run, commits have a
 * parity word, and the journal's header has its copies.
 */
#define SIMPLEFS_RO_COMPAT_SUMS		1
/* Files may have unwritten blocks, and blocks past EOF. */
#define SIMPLEFS_RO_COMPAT_PREALLOC	2
/*
 * The inode table has not been zeroed past the inodes that the attribute table
 * covers. A course tool would read those bytes as inodes, so the image always
 * has the guard magic.
 */
#define SIMPLEFS_RO_COMPAT_LAZY		4
/* Files may be cloned. This needs SIMPLEFS_RO_COMPAT_SUMS. */
#define SIMPLEFS_RO_COMPAT_REFLINK	8
#define SIMPLEFS_RO_COMPAT_KNOWN \
	(SIMPLEFS_RO_COMPAT_SUMS | SIMPLEFS_RO_COMPAT_PREALLOC | SIMPLEFS_RO_COMPAT_LAZY | \
	 SIMPLEFS_RO_COMPAT_REFLINK)
/*
 * Set once any file has had a range of unwritten blocks, which is how release
 * 1.1 records preallocation.
 */
#define SIMPLEFS_INCOMPAT_RANGES	1
/*
 * Set once any file has had a pointer marked with SIMPLEFS_UNWRITTEN_BIT, or
 * blocks past EOF that are not in a range of release 1.1.
 */
#define SIMPLEFS_INCOMPAT_MARKS		2
/* Set once any file has had SIMPLEFS_FLAG_SHARED. */
#define SIMPLEFS_INCOMPAT_SHARED	4
#define SIMPLEFS_INCOMPAT_KNOWN \
	(SIMPLEFS_INCOMPAT_RANGES | SIMPLEFS_INCOMPAT_MARKS | SIMPLEFS_INCOMPAT_SHARED)

/* The first sector of block 0. A bare image has only the first four fields. */
struct simplefs_super {
	__le32 magic;
	__le32 nblocks;
	__le32 ninodeblocks;
	__le32 ninodes;

	char signature[8];
	__le32 version;
	__le32 compat;		/* an unknown bit is ignored */
	__le32 ro_compat;	/* an unknown bit forbids writing */
	__le32 incompat;	/* an unknown bit forbids mounting */
	__u8 uuid[16];
	char label[SIMPLEFS_LABEL_SIZE];	/* padded with NULs */
	/* The initial value of every CRC but the superblock's own. */
	__le32 seed;
	__le32 journal_start;
	__le32 journal_blocks;
	__le32 attrs_ino;
	__le32 journal_ino;
	__le32 root_ino;
	/* The share of the disk that only root may fill, in millionths. */
	__le32 root_reserve;
	__u8 padding[360];
	__le32 checksum;	/* covers all fields but @magic */
};

static_assert(sizeof(struct simplefs_super) == 512);

#define SIMPLEFS_DIRECT		5
#define SIMPLEFS_TIMED_DIRECT	3
#define SIMPLEFS_POINTER_BITS	10
#define SIMPLEFS_POINTERS	1024U	/* pointers in a pointer block */
#define SIMPLEFS_MAX_HEIGHT	3	/* triply indirect */

/*
 * This bit marks a pointer to data as unwritten: the file owns the block, but
 * reads zeros there. The bit has that meaning only in a file whose record has a
 * nonzero @unwritten count. A disk over 8 TiB needs the bit for block numbers,
 * and so has no such files.
 */
#define SIMPLEFS_UNWRITTEN_BIT	0x80000000U

/* The inode as the courses define it: direct pointers, then an indirect one. */
struct simplefs_disk_inode {
	__le32 valid;
	__le32 size;
	union {
		__le32 ptr[SIMPLEFS_DIRECT + 1];
		struct {	/* used by svsfs and simplefs-2022 */
			__le64 created;
			__le32 ptr[SIMPLEFS_TIMED_DIRECT + 1];
		} timed;
	};
};

static_assert(sizeof(struct simplefs_disk_inode) == 32);

#define SIMPLEFS_INODES_PER_BLOCK	128U
#define SIMPLEFS_MAX_INODE_BLOCKS	(0xffffffffU / SIMPLEFS_INODES_PER_BLOCK)

/*
 * The bytes "MARK", stored as the size of the first inode past the end of the
 * attribute table. While that inode is free and has this size, no later inode
 * is in use, whatever bytes the inode table holds there.
 */
#define SIMPLEFS_SENTINEL	0x4b52414d

static inline bool simplefs_is_sentinel(const struct simplefs_disk_inode *disk)
{
	return !disk->valid && le32_to_cpu(disk->size) == SIMPLEFS_SENTINEL;
}

/*
 * The bytes "HOLE", stored as the size of the first inode of a block of records
 * when that block is freed. While that inode is free and has this size, no inode
 * is in use from there to the end of the hole in the attribute table.
 */
#define SIMPLEFS_GAP_SENTINEL	0x454c4f48

static inline bool simplefs_is_gap_sentinel(const struct simplefs_disk_inode *disk)
{
	return !disk->valid && le32_to_cpu(disk->size) == SIMPLEFS_GAP_SENTINEL;
}

enum { SIMPLEFS_ATIME, SIMPLEFS_MTIME, SIMPLEFS_CTIME, SIMPLEFS_BTIME, SIMPLEFS_NTIMES };

#define SIMPLEFS_FLAG_SYNC	0x8
#define SIMPLEFS_FLAG_IMMUTABLE	0x10
#define SIMPLEFS_FLAG_APPEND	0x20
#define SIMPLEFS_FLAG_NODUMP	0x40
#define SIMPLEFS_FLAG_NOATIME	0x80
#define SIMPLEFS_FLAG_DIRSYNC	0x100
/*
 * The file may share its written data blocks, with itself and with other files
 * that have this flag. It needs SIMPLEFS_INCOMPAT_SHARED.
 */
#define SIMPLEFS_FLAG_SHARED	0x4000
/*
 * The file has pointers marked with SIMPLEFS_UNWRITTEN_BIT, and the record's
 * @unwritten counts them.
 */
#define SIMPLEFS_FLAG_UNWRITTEN	0x8000

/*
 * Record N of the attribute table belongs to inode N, and is all zeros while
 * that inode is free. Inode 0 has no record. Slot 0 holds the attribute table's
 * own record instead, so that a mount can find it through a direct pointer.
 */
struct simplefs_record {
	__le16 mode;
	__le16 flags;
	__le32 links;
	__le32 uid;
	__le32 gid;
	__le64 size;
	__le32 blocks;		/* data, pointer and xattr blocks */
	__le32 generation;
	__le64 sec[SIMPLEFS_NTIMES];	/* seconds since 1970, signed */
	__le32 nsec[SIMPLEFS_NTIMES];
	__le32 rdev;		/* device number, as new_encode_dev() has it */
	union {
		/*
		 * A directory keeps the inumber of its parent here, and a
		 * symbolic link the checksum of its target.
		 */
		__le32 parent;
		/*
		 * A file with SIMPLEFS_FLAG_UNWRITTEN keeps its count of marked
		 * pointers here.
		 */
		__le32 unwritten;
	};
	__le32 ptr[2];		/* doubly and triply indirect */
	__le32 xattr;
	__le32 sum;		/* sum of all pointers; see sums.c */
	__le64 weighted_sum;	/* sum of each pointer times its index */
	/* How many of the file's first blocks are contiguous on the disk. */
	__le32 first_run;
	/*
	 * The file's blocks from index @range_first up to @prealloc_end read as
	 * zeros, although their pointers are not marked. Only release 1.1 of
	 * simplefs preallocated in that way, so the two are normally equal.
	 */
	__le32 range_first;
	/*
	 * The index after the last block that is preallocated past EOF, or that
	 * is in the range from @range_first. It is 0 if the file has neither.
	 */
	__le32 prealloc_end;
	__le32 checksum;	/* covers the record, inode and inumber */
};

static_assert(sizeof(struct simplefs_record) == 128);

#define SIMPLEFS_RECORDS_PER_BLOCK	32U
#define SIMPLEFS_LINK_MAX		0x7fffffffU
#define SIMPLEFS_SYMLINK_MAX		(SIMPLEFS_BLOCK_SIZE - 1)

/* The start of every directory block and every xattr block. */
struct simplefs_block_header {
	__le32 checksum;	/* covers the rest of the block */
	__le32 owner;		/* the inumber of the block's file */
};

static_assert(sizeof(struct simplefs_block_header) == 8);

/* The offset of the entries after a block header, and the space for them. */
#define SIMPLEFS_FIRST_ENTRY	sizeof(struct simplefs_block_header)
#define SIMPLEFS_ENTRY_ROOM	(SIMPLEFS_BLOCK_SIZE - SIMPLEFS_FIRST_ENTRY)

#define SIMPLEFS_NAME_MAX	255
#define SIMPLEFS_DIR_MAX_BLOCKS	(1U << 18)

/* Directory entries fill their block exactly, from its header to its end. */
struct simplefs_dirent {
	__le32 ino;		/* 0 if the entry is unused */
	__le16 length;		/* bytes to the next entry; a multiple of 4 */
	__u8 name_len;
	__u8 type;		/* the top four bits of the mode */
	char name[];
};

static_assert(sizeof(struct simplefs_dirent) == 8);

static inline u32 simplefs_dirent_size(u32 name_len)
{
	return ALIGN(sizeof(struct simplefs_dirent) + name_len, 4);
}

/*
 * Extended attributes follow the block header, each padded to 4 bytes. The list
 * ends at a @name_len of 0, or at the end of the block.
 */
struct simplefs_xattr {
	__le16 value_len;
	__u8 name_len;
	__u8 padding;
	char text[];		/* the name, with its prefix, then the value */
};

static_assert(sizeof(struct simplefs_xattr) == 4);

static inline u32 simplefs_xattr_size(u32 name_len, u32 value_len)
{
	return ALIGN(sizeof(struct simplefs_xattr) + name_len + value_len, 4);
}

#define SIMPLEFS_JOURNAL_MIN	24U
#define SIMPLEFS_JOURNAL_MAX	1029U
#define SIMPLEFS_LOG_HEADER	0x4c4e524a	/* "JRNL" */
#define SIMPLEFS_LOG_COMMIT	0x54494d43	/* "CMIT" */
#define SIMPLEFS_LOG_TAGS	1018U

/* How many of the superblock's first bytes the journal's header copies. */
#define SIMPLEFS_SUPER_COPY	464

/*
 * The journal's first block. Only its first sector ever changes, so it is
 * written atomically. The two copies need SIMPLEFS_RO_COMPAT_SUMS, and only
 * fsck reads them.
 */
struct simplefs_log_header {
	__le32 checksum;	/* covers the rest of the block */
	__le32 magic;
	__le64 sequence;	/* that of the log's first commit */
	__le32 zero;
	/* 1 if @attrs_ptr is valid. Release 1.1 writes 0 here. */
	__le32 has_attrs_ptr;
	__u8 super[SIMPLEFS_SUPER_COPY];
	/* The pointers in the inode of the attribute table. */
	__le32 attrs_ptr[SIMPLEFS_DIRECT + 1];
	__u8 padding[SIMPLEFS_BLOCK_SIZE - 512];
};

static_assert(sizeof(struct simplefs_log_header) == SIMPLEFS_BLOCK_SIZE);

/*
 * A commit is this descriptor block followed by @count copies of metadata
 * blocks. Its tags, the entries of @blocknr, say where on the disk each copy
 * belongs.
 */
struct simplefs_log_block {
	__le32 checksum;	/* covers the rest of the commit */
	__le32 magic;
	__le64 sequence;
	__le32 count;
	/* Makes the commit's 32-bit words, except @checksum, XOR to zero. */
	__le32 parity;
	__le32 blocknr[SIMPLEFS_LOG_TAGS];
};

static_assert(sizeof(struct simplefs_log_block) == SIMPLEFS_BLOCK_SIZE);

#endif
