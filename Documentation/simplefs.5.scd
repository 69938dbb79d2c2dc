simplefs(5)

# NAME

simplefs - mount options and ioctls of the simplefs file system

# SYNOPSIS

*mount -t simplefs* [*-o* _option_[,_option_]...] _device_ _dir_

# DESCRIPTION

simplefs mounts two levels of one format. A _full_ image is a POSIX file system
with a journal. A _bare_ image is the format of the operating systems courses: one
directory, in which the name of a file is its inumber.

Mounting replays the journal and checks every inode in use. A damaged
image is mounted read-only, and the kernel's log says why; run
*fsck.simplefs*(8). Nothing is written to a read-only device: its journal is
replayed in memory.

*blkid*(8) does not know simplefs, so give the type for an image file. A disk needs
none, because our udev rule loads the module when it sees one. *UUID=* and *LABEL=*
work for a full image on a block device, through the links that udev makes. For
a check at boot, give the link itself in */etc/fstab*: without blkid, *fsck*(8)
cannot match *UUID=* or *LABEL=* to a device, and tries *fsck.ext2*. So end a line
that has either with 0, not 2.

# MOUNT OPTIONS

The generic options of *mount*(8) apply, such as *ro*, *sync*, *dirsync*, *noatime*
and *lazytime*. A remount changes those and the next four, and keeps what it does
not name.

*commit=*_seconds_
	How long a change that nobody syncs may wait before it is sent to the disk.
	The default is 5, and 0 means the default.

*errors=remount-ro*, *errors=panic*
	What happens when corruption is found, or metadata cannot be written. By
	default the mount aborts: all changes stop, and */proc/mounts* shows
	*emergency_ro*. Every later sync fails, and so does a remount: unmount instead.
	*errors=continue* is refused. Damage that a mount finds makes it read-only
	under either.

*discard*, *nodiscard*
	Whether the device is told of freed blocks, in the background after each commit.
	The default is not to; *fstrim*(8) does the same in one go. An unmount spends
	about a second at most on the discards that are left, and a remount to read-only
	drops them.

*barrier*, *nobarrier*, *barrier=*_0_|_1_
	Whether the device's cache is flushed, as it is by default. Without flushes a
	power cut can damage the image, unless that cache has a battery.

The rest hold until the unmount.

*bare*
	Show any image by inumber, read-only. This reaches the files of a full image
	whose directories are lost. A file whose record verifies is shown whole. Of any
	other, only the first 4,214,784 bytes can be found, and if there may have been
	more, reading past them fails.

*norecovery*
	With *ro*, refuse to be remounted for writing. Any read-only mount leaves the
	disk untouched and replays the journal in memory, so the files are up to date
	with or without this option.

*uid=*_n_, *gid=*_n_
	The owner and the group of all files on a bare image. The defaults are those
	of the process that mounts it.

*umask=*_nnn_
	The permissions, in octal, to take from 0666 for the files on a bare image and
	from 0777 for its directory. The default is the umask of the process that
	mounts it.

*acl*, *user_xattr*
	No effect: a full image always has both.

A full image ignores *uid=*, *gid=* and *umask=*, and logs that it did.

# IOCTLS

Those marked _root_ need CAP_SYS_ADMIN.

*FS_IOC_GETFLAGS*, *FS_IOC_SETFLAGS*
	The *chattr*(1) flags *a*, *A*, *d*, *D*, *i* and *S*. Another flag, or setting any on a
	bare image, gives EOPNOTSUPP. *i* also stops programs that have the file open
	or mapped.

*FS_IOC_FIEMAP*
	Where a file's blocks are, as *filefrag*(8) shows.

*FS_IOC_GETFSLABEL*, *FS_IOC_SETFSLABEL* (_root_)
	The label; see *ioctl_fslabel*(2). That of a bare image is empty, and setting
	it gives EOPNOTSUPP.

*FICLONE*, *FICLONERANGE*, *FIDEDUPERANGE*
	Share blocks between files; see *ioctl_ficlone*(2). Without the feature
	*reflink* of *tune.simplefs*(8), they give EOPNOTSUPP.

*FITRIM* (_root_)
	Discard the free blocks, as *fstrim*(8) does. A writer waits for a discard only
	if it finds no other room. A freeze or a suspend waits for one, and the trim
	goes on afterwards.

*\_IOW('f', 16, \_\_u64)* (CAP_SYS_RESOURCE)
	Grow to the count of blocks that the argument points to, as on ext4; see
	*resize.simplefs*(8). A smaller count gives EINVAL, and one past the end of
	the device ENOSPC. Growing past 8 TiB first writes zeros to every unwritten
	block, and gives ETXTBSY if a swap file in use has one.

*\_IOR('X', 125, \_\_u32)* (_root_)
	Shut down, as ext4 and XFS do, to test what a crash leaves. The argument points
	to 0 to write everything first, to 1 to commit only the metadata, or to 2 to
	write nothing more. Changes then fail with EIO until the next mount.

# EXAMPLES

Mount a course image so that user 1000 owns its files:

```
mount -t simplefs -o loop,uid=1000,gid=1000 course.img /mnt
```

A line in */etc/fstab*, for a device made with *mkfs.simplefs -L data*:

```
/dev/disk/by-label/data  /data  simplefs  defaults  0  2
```

# SEE ALSO

*mkfs.simplefs*(8), *fsck.simplefs*(8), *resize.simplefs*(8), *tune.simplefs*(8),
*simplefs*(1), *simplefs-fuse*(1), *mount*(8)

The page _using.md_ of the manual has the limits, and _crashes.md_ the errors.
