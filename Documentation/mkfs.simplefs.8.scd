mkfs.simplefs(8)

# NAME

mkfs.simplefs - make a simplefs file system

# SYNOPSIS

*mkfs.simplefs* [_option_]... _device_ [_size_]

# DESCRIPTION

Makes a simplefs file system on a block device or in a file, and prints what it
made. For a file it needs no privilege.

By default the image is _full_: it has names, directories, attributes and a
journal. A _bare_ image is the format of the operating systems courses alone, in
which a file is known by its number. An image has 3 to 4294967295 blocks. Below
30 there is no room for a full one, so it is made bare, with a notice.

_size_ is a count of 4096-byte blocks, or of bytes if *K*, *M*, *G* or *T*
follows. Without it all of _device_ is used. A file is lengthened to _size_, and
never shortened. A missing file is created, though not under /dev. A missing or
empty file gets 64 MiB if there is no _size_.

The inode table, a tenth of the disk and at most 128 GiB, must be all zeros. That
is quick in a file, or on a device that can zero by itself. On another device the
table is read, and written where it holds something else; *-N* makes it shorter.

A simplefs image in a file is overwritten without a question. One on a block
device needs *-f*, as does another file system or a partition table. A device
that is mounted, a file that is mounted through a loop device and a file that
another program has locked are always refused.

# OPTIONS

*-f*, *--force*
	Overwrite any file system or partition table, and wipe its signature.

*-q*, *--quiet*
	Print only errors and notices.

*--bare*
	Make a bare image. *-L*, *-U* and *-d* cannot be used with it.

*--variant* _name_
	*simplefs*, the default, or *c0debabe*, *svsfs* or *simplefs-2022*, which
	imply *--bare*.

*-L*, *--label* _label_
	Name the file system, in at most 64 bytes.

*-U*, *--uuid* _uuid_
	Use this UUID and not a random one.

*-N*, *--inodes* _count_
	Make room for this many inodes, rounded up to a multiple of 128. By default
	they get a tenth of the disk, which is 12.8 inodes for each block.

*-d*, *--dir* _directory_
	Copy this tree into the image; see below.

*-b* 4096
	The block size. There is no other.

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# COPYING A TREE

*-d* keeps modes, owners, access and modification times, hard and symbolic
links, holes, devices, FIFOs, sockets, ACLs, and the user, trusted and security
attributes that the caller can read. It does not keep the flags of *chattr*(1).
The root gets the attributes of _directory_. Without *-d* it belongs to the
caller.

A missing or empty file with no _size_ is made large enough for the tree, with
about 5% to spare. The tree is measured before anything is written. If it does
not fit, the error gives the size that it needs. A file that cannot be opened,
or whose attributes take more than 4088 bytes, is refused then too.

# ENVIRONMENT

*SOURCE_DATE_EPOCH*
	Seconds since 1970, used in place of the present time. With *-d*, a later
	modification time is lowered to it, and each access time is set to the
	modification time. With *-U* as well, the same tree and options give the
	same image, byte for byte. On a block device the free blocks keep their old
	bytes.

# EXIT STATUS

0 on success, and 1 on any failure. After a failure or a power cut part of the
way through, run it again.

# EXAMPLES

```
mkfs.simplefs disk.img
mkfs.simplefs --variant svsfs course.img 200
mkfs.simplefs -L headers -d /usr/include headers.img
```

# SEE ALSO

*fsck.simplefs*(8), *simplefs*(1), *simplefs-fuse*(1), *simplefs*(5), *mkfs*(8)
