tune.simplefs(8)

# NAME

tune.simplefs - change or list the settings of a simplefs file system

# SYNOPSIS

*tune.simplefs* [*-L* _label_] [*-U* _uuid_] [*-O* _features_] [*-m* _percent_]
\[*-l* [*--json*]] _device_

# DESCRIPTION

Changes the label, the UUID, the features or root's share of the full image in
_device_, a block device or a file, and lists any image. A power cut leaves each setting
old or new, and the image consistent.

A damaged image can only be listed. A mounted one can be listed, and under the
module root can change its label.

# OPTIONS

*-L*, *--label* _label_
	Name the file system, in at most 64 bytes. An empty _label_ removes the name.

*-U*, *--uuid* _uuid_
	Set the UUID, or with *random*, *time* or *clear* make one of that kind. Only
	the superblock changes.

*-O*, *--features* [*^*]_feature_[,...]
	Turn each feature on, or with *^* off. A change of any but *lazy* may
	rewrite every file's record.

*-m* _percent_
	Keep this share of the image for root, as in *mkfs.simplefs*(8). The list gives
	it in blocks, as *root_blocks*.

*-l*, *--list*
	List the superblock and the state, after any change. Alone it writes nothing.

*--json*
	The same as one JSON object, with the same keys.

*--offset* _bytes_
	The image starts this far into _device_, as for *mkfs.simplefs*(8).

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# FEATURES

An image made by release 1.0 has none until they are turned on. Release 1.0 does
not write to an image that has any, nor release 1.1 to one that has *lazy* or
*reflink*, so turn them off before going back.
Release 1.1 refuses an image once a later release has preallocated on it, or has
opened for writing a file that 1.1 preallocated. To go back, turn *prealloc* off,
and then on again if it is wanted. It also refuses one on which a file has been
cloned, until *reflink* is turned off.

*sums*
	Each file's pointers are verified, and a mount reads few of them. The
	journal keeps copies of the superblock and of the attribute table's inode.

*prealloc*
	*fallocate*(2) writes no zeros, and can preallocate past the end of a file.
	Turning it off zeroes what was preallocated within files, and frees the rest.
	On an image of more than 8 TiB, *fallocate* writes zeros even with this on.

*lazy*
	The unused part of the inode table may hold old bytes, so course tools are kept
	out. *mkfs.simplefs*(8) sets this on a large device that cannot zero by itself.
	Turning it off zeroes that part, which can be a tenth of the device.

*reflink*
	Files can be cloned, as *cp*(1) does by default, and then share their blocks
	until they are written. It is off on a new image, and needs *sums*. Course
	tools are kept out while any file exists that was cloned, or is a clone.
	Turning it off ends that, but is refused while any block is shared. First
	delete the clones, or replace each by a copy from *cp --reflink=never*.

# THE LIST

[[ *Key*
:[ *Value*
|  label, uuid
:  On a bare image they are left out, or null in JSON.
|  level
:  *full* or *bare*
|  variant, magic
:  The course's variant, and the number in block 0.
|  state
:  *clean*; *mounted*; *dirty* if the next mount will replay the journal; or
   *damaged* if it needs *fsck.simplefs*(8).
|  features
:  A list of names.
|  block_size, blocks, free_blocks
:  The size of a block in bytes, and two counts of them.
|  shared_blocks
:  The blocks that clones share, each counted once.
|  inode_blocks, inodes, free_inodes
:  The length of the inode table, and two counts of inodes.
|  journal_start, journal_blocks
:  Where the journal lies, and its length. 0 on a bare image.

The state is what a mount would find, and a mount reads less than fsck does. The
free counts of a mounted image may be out of date.

# EXIT STATUS

0 on success, and 1 on any failure.

# EXAMPLES

```
tune.simplefs -L backup -U random copy.img
tune.simplefs -O sums,prealloc old.img
tune.simplefs -l --json disk.img | jq -r .uuid
```

# SEE ALSO

*mkfs.simplefs*(8), *resize.simplefs*(8), *fsck.simplefs*(8), *simplefs*(5)
