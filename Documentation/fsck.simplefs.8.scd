fsck.simplefs(8)

# NAME

fsck.simplefs - check and repair a simplefs file system

# SYNOPSIS

*fsck.simplefs* [*-n* | *-p* | *-a* | *-y*] [_option_]... _device_...

# DESCRIPTION

Checks a bare or full image, in a file or on a block device. It runs the scan
that a mount runs, and then reads every pointer, and the directories, symbolic
links and extended attributes. Each finding is one line, with the device,
the inode, the block, the rule broken and the repair. A verdict follows for each
_device_:

```
bob.img: Inode 2, block 5: a shared block: inode 1 uses it too. Would give
each user a copy of its own.
bob.img: damaged, 1 finding
```

The repair is first done as a dry run, in memory. So *-n* prints exactly what
*-y* would do, and a repair that cannot end clean writes nothing. An interrupted
repair is finished by running it again.

A log that waits to be replayed is not damage, nor is a file that was deleted
while open. *-n* calls such an image clean. The other modes also replay the log
and free the file.

Nor is it damage when clones share data blocks, and a repair keeps them shared.
The verdict counts such a block once, and says how many there are.

Nothing is written to a device that is mounted read-write, locked by another
program, or has a partition table or another format's signature. If such a signature
is stale, remove it with *wipefs*(8). *-n* accepts a mounted device, but its verdict
holds only if that is read-only or frozen. A device that is mounted read-only, as the
root is at boot, is repaired. The mount then refuses to become writable, and the
exit status asks for a reboot.

After the findings, and before the repair starts, each file that loses data or
attributes gets a line with its path and what it loses. The line is labelled
*Harmed*, or *Would harm* if nothing is written.

A disk may hold stale metadata that still verifies: from an earlier file system, from
before a resize, or from an image that is kept as a file. So a repair that no live
pointer or sum confirms is called a guess, and each file that rests on it is listed
as harmed. If its inode or record is a guess, it loses its set-user-ID and
set-group-ID bits, unless it is a directory. A file that a course tool seems to have
added or appended to is listed only if the repair has some other loss.

The terms _record_, _sums_, _first run_, _mark_, _sentinel_ and _guard magic_ are
defined in Documentation/format.md of the source.

# OPTIONS

With none of the first three, it shows its findings and asks once whether to
repair. If standard input is not a terminal, it only checks.

*-n*
	Check, and write nothing.

*-p*, *-a*
	Repair only if nothing is lost or guessed. If the repair would guess, or lose a
	byte, a name or an attribute, exit with status 4 and write nothing. The same goes
	for a short device, a lost superblock and a block that cannot be read. A device
	that is in use is only checked.

	On a full image this reads no more than a mount does, unless that shows damage
	or an orphan, or a mount has met damage since the last check.

*-y*
	Repair, even if that guesses or loses data.

*-f*
	With *-p*, read all metadata, as the other modes always do.

*-v*
	Add notes on what is unusual in a bare image but is not damage: an inode
	table that is not a tenth of the disk, a device longer than _nblocks_, inode 0
	in use, holes, and pointers past a file's size. Notes do not change the verdict.

*--offset* _bytes_
	The image starts this far into _device_, as for *mkfs.simplefs*(8).

*--from-one*
	Call the first slot of a bare image's table inode 1, as UFSC's course does.

*--json*
	Print the results as described under *JSON*, and never ask.

*-C* [_fd_], *-r*, *-t*, *-T*
	Accepted and ignored. Progress is shown whenever standard error is a terminal.

*--probe*
	Check nothing. Print the type, UUID and label as udev properties.

*--help*, *--version*
	Show the help or the version, and exit.

# REPAIRS

The first three lose nothing, since a checksum or the sums confirm them. Those with
"(sums)" need that feature, which *tune.simplefs*(8) adds to an image of release 1.0.

*One bit is wrong*
	It is corrected in the superblock, an inode, a record, a directory, the extended
	attributes and the log. It is also corrected in a link's target, a pointer block
	and the log's last commit (sums). That includes a pointer's unwritten mark.

*One pointer to data is wrong, or any number in a file's first run* (sums)
	They are restored. Without the guard magic a course tool may have moved the block,
	so a pointer into the data area that is off by more than one bit needs *-y*.

*An inode is zeroed or overwritten*
	It is derived from its record if the file's first 4 MiB lie in one run, with any
	unwritten blocks last (sums). A clone that has been overwritten there does not lie
	in one run. If no directory names the file, the record may be a deleted file's, so
	that is a guess. The attribute table's inode is restored from its copy in the
	journal, which releases before 1.2 do not keep (sums).

The other repairs may guess, or lose something.

*Pointers to records or to a directory's blocks are lost*
	The disk is searched for the blocks. They are a guess unless the sums confirm
	them, which they can for a directory of up to 5 blocks. If the attribute table's
	inode is lost and has no copy, the whole disk is read, and every file is a guess.

*The superblock does not verify*
	Its copy in the journal takes its place (sums). Otherwise it is rebuilt from the
	inodes, and may lose its label, UUID and features. Preallocated blocks then
	become holes, but those that release 1.1 preallocated expose stale data. If the
	first inodes are gone too, the journal is looked for where *mkfs.simplefs*(8)
	would put it, and in the first GiB (*-p* needs *-f* for that). Every file is then
	a guess. What an unfinished *mkfs.simplefs*(8) has left is refused.

*The superblock has lost the flags for clones*
	A clone's record shows that it had them, so they come back, with the features
	_sums_ and _reflink_. That loses nothing. Do not repair an image that has clones
	with release 1.0 or 1.1: if that rebuilds the superblock, it copies every shared
	block, and leaves holes where it has no room.

*The sentinel is lost*
	The inodes past it are kept if a course tool may have made them, and are ignored
	if they look older than the file system. Where that is unclear, it is a guess.

*A block cannot be read*
	Zeros are written over it, which makes a drive replace the sector, and the repair
	goes on. If it cannot be written either, copy the image to a working device first.

*A commit of the log does not verify*
	It is dropped, with those after it. If it is the last commit there is only a
	note, since a power cut has the same effect.

*ninodes is wrong, or the device is short*
	_ninodes_ is computed from _ninodeblocks_, and _nblocks_ is lowered to the
	device's size.

*A valid field is neither 0 nor 1*
	It becomes 1. An inode with no block, no record and an impossible size is freed.

*A size is past the largest file*
	The file ends with its last block, or where its record says.

*A pointer is out of range*
	It is cleared, and that part of the file reads as zeros.

*Marks are wrong, and the sums cannot tell which*
	They stay as they are, and the file is listed as *Harmed*. A block that has
	gained a mark reads as zeros, and one that has lost it exposes stale data.

*A block is used twice, and not only as the data of clones*
	Each user gets a copy. At most one of them holds the bytes written to it. All the
	clones count as one user, and go on sharing the block.

*An inode disagrees with its record by more than one bit*
	Under the guard magic the file keeps the greater size. Otherwise the inode is
	right, so what a course tool added, changed or deleted stands.
	A changed file loses its set-user-ID and set-group-ID bits. One with no
	record gets mode 0600, and belongs to whoever runs the repair.

*A directory block is damaged*
	It is rebuilt from the entries that can be read. A directory or symbolic
	link that holds something else altogether becomes a regular file.

*An entry is wrong*
	It is removed if it names a free or reserved inode, repeats a name, gives a
	directory a second name or closes a loop. Types, link counts and ".." are
	corrected.

*A file has no name*
	It becomes /lost+found/#_inumber_.

*Extended attributes are damaged*
	They are kept if only the checksum is wrong, and otherwise removed.

*A block of records is lost*
	Its 32 files lose their owners, modes, times and extended attributes, and what
	lies past their sizes or past 4,214,784 bytes. Their other preallocated blocks
	still read as zeros, but those that release 1.1 preallocated expose stale data.
	Clones stay clones.

*A system file is lost*
	It is recreated. If it is the journal, the changes that it held are lost.

*A course tool has reformatted a full image*
	The image becomes bare, and the new files keep their inumbers. That is a guess,
	since the loss of the first inodes and records looks the same.

# WHEN THERE IS NO ROOM

A repair always ends clean. When it lacks room, it gives up these in turn, and
says so:

. lost+found: files are named in the root.
. Blocks of the journal, down to 24.
. Copies: the second user of a shared block gets a hole.
. Names: the image becomes bare. Files go by inumber, without attributes, and end
  at 4,214,784 bytes. A bare image has no clones, so they get copies or holes.

Only *-y*, or a yes to the question, takes the last two steps.

# JSON

The output is an array, with an object for each _device_:

*image*
	Its name. A byte that is not part of a UTF-8 character becomes U+FFFD.

*findings*, *notes*
	Arrays of objects with *inode*, *block*, *other_inode*, *code*, *problem*,
	*repair*, *loss* and *guess*. A guess also has *loss*. A note with *loss* names a
	file that has lost something. A member that does not apply is null. The text output
	stops after ten findings in a row about one inode, but these arrays have them all.

*verdict*, *reason*, *status*
	*clean*, *damaged*, *repaired*, *not repaired* or *refused*; why, for the
	last two; and this device's exit status.

*level*, *variant*, *inodes*, *used_inodes*, *blocks*, *used_blocks*, *shared_blocks*
	Only if it is clean or repaired. The level is *bare* or *full*. A block that clones
	share counts once in each of the last two.

# CODES

A *code* in the JSON keeps its meaning in later releases, though its text may change.

_The superblock_
	*unreadable*, *magic-bit*, *magic-wrong*, *super-bit*, *signature-wrong*,
	*super-from-copy*, *super-from-search*, *super-lost*, *super-damaged*,
	*ninodes-wrong*, *short-device*, *log-unguarded*, *files-unguarded*,
	*table-not-zeroed*, *sharing-lost*, *reflink-lost*

_The journal_
	*header-bit*, *commit-bit*, *journal-damaged*, *log-lost*

_Inodes and records_
	*system-file*, *table-from-copy*, *inode-bit*, *record-bit*, *sentinel-bit*,
	*leftover-inodes*, *distant-inodes*, *inode-derived*, *inode-from-search*,
	*valid-wrong*, *inode-garbage*, *size-wrong*, *record-wrong*, *record-of-free*,
	*records-found*, *records-guessed*, *directory-found*, *directory-guessed*,
	*inode-reserved*, *reformatted*

_Pointers_
	*block-count*, *sums-wrong*, *first-run-wrong*, *pointer-wrong*, *hole-filled*,
	*pointer-range*, *shared-block*

_Directories, symbolic links and extended attributes_
	*block-bit*, *target-bit*, *target-damaged*, *not-a-directory*,
	*directory-damaged*, *directory-hole*, *xattrs-unverified*, *xattrs-damaged*

_Names_
	*entry-wrong*, *entry-type*, *inode-type*, *directory-loop*, *link-count*,
	*parent-wrong*, *root-parent*, *nameless*

_A disk that is too full to repair_
	*journal-shrunk*, *no-room-for-copy*, *no-room-for-hole*, *no-room-for-names*,
	*ranges-exposed*

_Notes on the log_
	*last-commit-bit*, *last-commit-torn*

_Notes on what a file has lost_
	*lost-file*, *lost-data*, *lost-by-sharing*, *lost-move*, *lost-length*,
	*lost-size*, *lost-checksum*, *lost-attributes*, *lost-attributes-and-range*,
	*lost-end*, *lost-end-and-range*, *lost-range*, *lost-prealloc*, *lost-type*,
	*lost-xattrs*, *lost-names*, *lost-root*, *doubted-origin*, *doubted-change*,
	*guessed-names*, *guessed-file*

_Notes of -v_
	*table-not-tenth*, *long-device*, *inode-0-used*, *holes*, *pointer-past-size*

# EXIT STATUS

The bitwise OR, over all devices, of:

|[ 0
:[ clean
|  1
:  repaired
|  2
:  repaired while mounted: reboot
|  4
:  damage is left
|  8
:  refused, or an error
|  16
:  wrong usage

# EXAMPLES

Repair an image, and check a directory of images:

```
fsck.simplefs -y disk.img
fsck.simplefs -n submissions/*.img
```

# SEE ALSO

*mkfs.simplefs*(8), *simplefs*(1), *simplefs*(5), *fsck*(8)
