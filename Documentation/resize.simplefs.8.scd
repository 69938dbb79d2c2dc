resize.simplefs(8)

# NAME

resize.simplefs - grow or shrink a simplefs file system

# SYNOPSIS

*resize.simplefs* [_option_]... _device_ [_size_]

# DESCRIPTION

Gives the image in _device_, a block device or a file, a new _size_, written as
for *mkfs.simplefs*(8). Without one, the image fills _device_. Both full and
bare images can be resized, and every file keeps its inumber.

A file is extended to match. It is truncated only if it ended where the image did,
and has no partition table. A block device keeps its size: enlarge a partition
before the image in it, and shrink it after. An image that has _size_ already is
left as it is.

A _size_ that is too small is refused, and the error gives the minimum. An image
that a mount would find damaged is refused too. In both cases nothing is written.
Damage that only *fsck.simplefs -f* would find ends the resize when it is reached.

After an interruption or a power cut the image is consistent, and has every file.
Run the command again to finish. Until then a shrinking file ends with a line of
text that says so. On a nearly full image, or one with clones, *-M* may then find
another size.

Preallocated blocks stay preallocated. But an image of more than 8 TiB cannot mark
them as unwritten, so growing past that size first writes zeros to all of them,
mounted or not. A swap file in use that has such blocks makes that fail.

Blocks that clones share stay shared, and count once towards the minimum. An
interruption can leave up to 4 MiB of them in two places. The next resize first
joins again those that have not been changed in between, even if it then refuses
its _size_.

Progress is shown on a terminal, once the work has taken a second.

# MOUNTED IMAGES

An image that is mounted for writing can grow, and do nothing else. Name its
device, or the file behind its loop device or its *simplefs-fuse*(1). Under the
module this takes root. The inode table and the journal stay as they are.

# THE INODE TABLE AND THE JOURNAL

When the image is not mounted, these two are resized with it.

The table shrinks to a tenth of the image, and further if the files need the room.
It always reaches the highest inumber in use. It grows as far as one inode for each
16 KiB. On a bare image a tenth stays a tenth, since some courses' programs mount no
other.

The journal gets the length that mkfs would give it. It must move in one piece. If
the disk has too few free blocks for that, it stays where it is, and the image
cannot shrink past it.

# OPTIONS

*-M*, *--minimum*
	Make the image as small as it can be, with no room for data. So that it can
	grow while mounted, its inode table gets a fiftieth of it, and 4096 inodes
	where a tenth allows, unless the image would get larger. *-N* overrides that.

*-P*, *--print-minimum*
	Print that size in blocks, and change nothing.

*-N*, *--inodes* _count_
	Leave the image with this many inodes, rounded up to a multiple of 128.

*--offset* _bytes_
	The image starts this far into _device_, as for *mkfs.simplefs*(8), and must
	not be mounted. It stays within its partition.

*-q*, *--quiet*
	Print only errors and notices.

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# EXIT STATUS

0 on success, and 1 on any failure.

# EXAMPLES

```
resize.simplefs disk.img 2G
resize.simplefs -M disk.img
lvextend -L +10G vg/data && resize.simplefs /dev/vg/data
```

*lvextend -r* and *systemd-growfs* do not know simplefs, and refuse it.

# SEE ALSO

*mkfs.simplefs*(8), *tune.simplefs*(8), *fsck.simplefs*(8), *simplefs*(5)
