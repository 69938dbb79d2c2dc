simplefs-fuse(1)

# NAME

simplefs-fuse - mount a SimpleFS image with no root and no kernel module

# SYNOPSIS

*simplefs-fuse* [*-f*] [*-d*] [*-o* _option_[,_option_]...] _image_ _dir_

*fusermount3 -u* _dir_

# DESCRIPTION

*simplefs-fuse* mounts _image_, a file or a block device, on the directory
_dir_ and goes into the background. It runs the same core as the kernel module,
so either can mount what the other wrote.

If _image_ is missing or has a size of 0, it first becomes a full image of
64 MiB that belongs to you. Nothing else is formatted without *-o format*, and no
file is made under /dev. For another size, or for a bare image, use *mkfs.simplefs*(8).

A full image is a POSIX file system, with extended attributes, ACLs and the
*chattr*(1) flags *a*, *A*, *d*, *D*, *i* and *S*. A bare image is one directory in which
each file is named by its inumber: *cp photo.jpg* _dir_*/7* creates inode 7.
There *ls -i* shows inode 0 as the number of inodes, and the directory as one
more than that.

On an image with the feature *reflink*, *copy_file_range*(2) clones the whole blocks
of a range whose two offsets are multiples of 4096, and copies any other bytes. So
*cp* of coreutils 9 clones, unless it is given *--reflink=never*.

A damaged image is mounted read-only, and the cause is printed. An image has
one writer: if it is mounted or locked, and still is a second later, it is
refused. Messages also go to the system log.

# OPTIONS

*-o ro*
	Do not write to the image. A journal is replayed in memory. This takes no
	lock, so make sure that nothing else writes the image meanwhile.

*-o bare*
	Show any image by inumber, read-only.

*-o format*
	If _image_ is all zeros, first make it a full image of its own size. Any other
	image is mounted or refused as usual. With *-o ro* nothing is formatted.

*-o uid=*_n_, *-o gid=*_n_
	The owner and group of the files on a bare image. The default is yours.

*-o umask=*_nnn_
	The permissions, in octal, to take from 0666 for the files on a bare image
	and from 0777 for its directory. The default is your umask.

*-o noatime*, *nodiratime*, *strictatime*
	As in *mount*(8). Otherwise access times follow the _relatime_ rule.

*-o commit=*_seconds_
	Commit changes after this long. The default is 3, and the most is a day.

*-o sync*, *-o dirsync*
	Commit each change to a name or an attribute before it returns, and a file's
	data when it is closed.

*--offset* _bytes_, *-o offset=*_bytes_
	The image starts this far into _image_, as for *mkfs.simplefs*(8).

*-o allow_other*
	Let other users in, subject to each file's permissions. See
	*mount.fuse3*(8) for this and FUSE's other options.

*-f*
	Stay in the foreground.

*-d*
	Stay in the foreground and print every request.

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# IN FSTAB

The type is *fuse.simplefs-fuse*, or *fuseblk.simplefs-fuse* as /proc/mounts
shows a device that root has mounted. Either, with the options shown there, mounts
it again. So do the usual options of an fstab line, such as *nofail* and *x-\**.

```
/srv/disk.img  /data  fuse.simplefs-fuse  allow_other,nofail  0  0
```

# CRASHES AND UNMOUNTING

A change is on the disk when *fsync*(2), *fdatasync*(2) or a write with O_SYNC
returns, and otherwise after the time that *commit=* gives. If the program is
killed or the machine loses power, the image mounts again with no repair.

SIGINT, SIGTERM and SIGHUP write out the image and then unmount it. Stores to a
file that is still mapped at that moment are lost unless *msync*(2) was called.

A device can be unplugged as soon as it has been unmounted. If root mounted it,
the unmount waits for the last commit. For another user it cannot wait, so such a
mount behaves as with *-o dirsync*, which is slower.

For an image file, the last commit ends a moment after *fusermount3 -u* returns.
The file stays locked until then, and a script can wait for it:

```
fusermount3 -u dir && flock disk.img true
```

# DIFFERENCES FROM THE MODULE

- *sync*(2) and *syncfs*(2) do not reach the program. Use *fsync*(2) on any file
  or directory of the mount, as *sync* _dir_ does; it commits everything.
- A read that the page cache answers does not change the access time.
- While a file is open for both reading and writing, SEEK_HOLE finds no hole in
  it, since a mapping may have filled one.
- An append-only file can be mapped for writing, and the stores are refused at
  writeback. A mapping that is older than *chattr +i* stays writable.
- There is no O_TMPFILE, FIEMAP, birth time, NFS export, swap file, FITRIM or
  label ioctl.
- The kernel passes on neither FICLONE, FIDEDUPERANGE nor FALLOC_FL_UNSHARE_RANGE,
  so *cp --reflink=always* fails.
- On a full disk, a hole cannot be punched that starts or ends inside a shared block.
- *statfs*(2) gives FUSE's type, and may count a removed file for a moment longer.
- A file's mode and its ACL are two changes, and a crash may keep only the first.

# EXIT STATUS

0 if the image was mounted and 1 if not. With *-f*, also 1 if the image could
not be written out at the end.

# EXAMPLE

```
mkdir dir
simplefs-fuse disk.img dir
cp -r ~/notes dir
fusermount3 -u dir
```

# SEE ALSO

*simplefs*(1), *simplefs*(5), *mkfs.simplefs*(8), *fsck.simplefs*(8),
*fusermount3*(1), *mount.fuse3*(8)
