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

_size_ is a count of 4096-byte blocks, or a number such as 1.5 with a suffix, in
either case. *K*, *M*, *G*, *T* and *KiB* to *TiB* are powers of 1024, *KB* to
*TB* are powers of 1000, and *s* is a sector of 512 bytes. Without it all of
_device_ is used, up to the limit. A file is extended to _size_, and never
shortened; if it was preallocated it stays so. A missing file is created, though
not under /dev. A missing or empty file gets 64 MiB if there is no _size_.

The inode table is a tenth of the disk, and at most 128 GiB; *-N* makes it shorter.
Course tools read all of it, so it is zeroed. That is quick in a file, or on a device
that can zero by itself. On another device, a full image whose table passes 32 MiB
gets the feature *lazy* instead, and its table is not written. Course tools refuse
such an image, and releases before 1.2 only read it. *tune.simplefs -O ^lazy* zeroes
the table later.

A full image may be copied to a used device by a tool that skips the holes of its
file, such as *bmaptool*. The copy's inode table then has old bytes, which only a
course tool or a release before 1.2 would read. To clear them, turn *lazy* on and
then off.

A simplefs image in a file is overwritten without asking. One on a block
device needs *-f*, as does another file system or a partition table. A device
that is mounted, a file that is mounted through a loop device and a file that
another program has locked, as QEMU does, are always refused.

*blkid*(8) does not know simplefs, and takes such a disk for blank. So *wipefs*(8)
leaves it. *pvcreate*(8) and other mkfs programs overwrite it without asking, and
so do installers and services that format only blank disks. Before you use one,
ask *fsck.simplefs --probe* _device_ or *lsblk -f*. To remove an image, zero its
first 4096 bytes.

# OPTIONS

*-f*, *-F*, *--force*
	Overwrite any file system or partition table, and erase its signature. The
	backup superblocks of ext2, ext3 and ext4 are erased too.

*-n*, *--dry-run*
	Make every check and describe the image, but write nothing.

*-q*, *--quiet*
	Print only errors and notices.

*--bare*
	Make a bare image. *-L*, *-U*, *-O* and *-d* cannot be used with it.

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

*-O*, *--features* [*^*]_feature_[,...]
	Turn each feature on, or with *^* off; *tune.simplefs*(8) describes them. A
	full image starts with *sums* and *prealloc*. *-O reflink* lets files be cloned.

*-m* _percent_
	Keep this share of the image, from 0 to 50 and perhaps with a fraction, for root
	and for programs with CAP_SYS_RESOURCE. So a user who fills the disk does not
	stop the system. The default is 1, but at most 256 MiB, and 0 for an image that
	is sized to fit its files, or made with *--spare*. A resized image keeps its share. Only the module
	heeds it. Half of what exceeds 1 MiB, up to 16 MiB, is kept even from root: it
	lets files be replaced quickly on a full disk.

*-d*, *--dir* _tree_
	Copy this directory or tarball into the image; see below.

*--root-owner*
	Give every file, and the root directory, to user and group 0.

*--spare* _size_
	With *-d*, leave room for a file of this size.

*--offset* _bytes_
	Start the image this far into _device_; a suffix is as for _size_. If
	_device_ has a DOS or GUID partition table, a partition must start there
	unless *-f* is given, and the image ends with it. If it has none, and starts
	with a file system that may reach the offset, that too needs *-f*. Nothing
	before the offset is written. The simplefs tools can work on two partitions
	at once, but QEMU is locked out of the whole disk. The other tools take the same option.

*-b* 4096
	The block size. There is no other.

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# COPYING A TREE

*-d* keeps modes, owners, access and modification times, hard and symbolic
links, holes, devices, FIFOs, sockets, ACLs, and the user, trusted and security
extended attributes that the caller can read. It does not keep the flags of *chattr*(1).
The root gets the attributes of the directory. Without *-d* it belongs to the
caller.

A tarball, compressed or not, gives owners and devices with no need of root.
*-d -* reads one from standard input. A later member replaces an earlier one of
its name, and a directory that no member describes gets mode 755 and belongs to
root. A name with *..* in it, or that leads through a symbolic link, is refused,
and so is a compressed tarball whose checksum is wrong. One that ends after a
member, with no end-of-archive blocks, is copied with a notice.

An ACL names its users and groups by number if the tarball was made with
*tar --acls --xattrs*. Where it has only their names, those must be known
on this machine.

libarchive 3.6, which reads the tarball, does not pass on the records of a global
pax header, so an owner, time or attribute that is given only there is lost. It
leaves *%3D* and *%25* in an attribute's name undecoded, and can be up to two seconds
off for a time before 1970 that has a fraction.

A missing or empty file with no _size_ is made large enough for the tree, with
about 5% to spare or what *--spare* asks. The tree is measured before anything
is written. If it does not fit, the error gives the size that it needs. A file
that cannot be opened, or whose extended attributes take more than 4088 bytes,
is also refused at that stage.

# ENVIRONMENT

*SOURCE_DATE_EPOCH*
	Seconds since 1970, used in place of the present time. With *-d*, a later
	modification time is lowered to it, and each access time is set to the
	modification time. With *-U* as well, the same tree and options give the
	same image, byte for byte. On a block device the free blocks keep their old
	bytes.

# EXIT STATUS

0 on success, and 1 on any failure. A failure or a power cut part of the way
through leaves the old image or none, and never one that lacks some files.
*fsck.simplefs*(8) refuses what is left.

# EXAMPLES

```
mkfs.simplefs disk.img
mkfs.simplefs --variant svsfs course.img 200
mkfs.simplefs -L headers -d /usr/include headers.img
mkfs.simplefs --offset 2048s -d rootfs.tar.gz card.img
```

# SEE ALSO

*fsck.simplefs*(8), *resize.simplefs*(8), *tune.simplefs*(8), *simplefs*(1),
*simplefs-fuse*(1), *simplefs*(5), *mkfs*(8)
