simplefs(1)

# NAME

simplefs, svsfs, sfssh - the SimpleFS course shells

# SYNOPSIS

*simplefs* [*-c* _COMMAND_]... _IMAGE_ [_NBLOCKS_]

# DESCRIPTION

The shell works on a SimpleFS image with no root and no kernel module. It reads
commands from a terminal, where Tab completes and the arrow keys recall, or from
a pipe. The name by which it is run selects the course whose shell it imitates.
That shell's answers go to standard output, and the reason for a failure to
standard error.

With _NBLOCKS_, a missing or shorter _IMAGE_ is made that many blocks of 4096
bytes long, and *format* uses that many. A file is never shortened. Without
_NBLOCKS_ the size is the image's own. _NBLOCKS_ may also be a size with a suffix,
such as 10M, as for *mkfs.simplefs*(8).

Each command is on the disk when it ends. The shell refuses to write to an image
that is mounted or has another writer. A file that it may not write is opened
read-only, and a damaged image mounts read-only.

# OPTIONS

*-c* _COMMAND_
	Mount the image if the command needs that, run it, and print only its
	result: *cat* prints the file and nothing else. Several run in order, and
	the first failure ends the run. If none of them writes, the image is only
	read, and is neither made nor locked.

*--from-one*
	Call the first slot of a bare image's table inode 1, and create files from
	there on, as UFSC's course does. A path, such as */0*, still names a file as
	a mount does, by its slot.

*--offset* _BYTES_
	The image starts this far into _IMAGE_, as for *mkfs.simplefs*(8).

*--variant* _NAME_
	Have *format* write this variant, and not the dialect's own: *simplefs*,
	*svsfs*, *simplefs-2022* or *c0debabe*.

*-h*, *--help*
	Show the options and the commands.

*-V*, *--version*
	Show the version.

# COMMANDS

A _bare_ image is the course's format, in which a file has only an inumber. A
_full_ image also has names and directories. There an _INODE_ that is not all
digits is a path: *cat 7* shows inode 7, and *cat /7* the file named 7. Paths
start at the root, and symbolic links are not followed.

*format*
	Make an empty bare image, without asking. Fails on a mounted disk.

*mount*
	Scan the image. All commands below but *debug*, *map*, *diff* and *upgrade*
	need it.
	A bare image's whole inode table is read, which at a terabyte is 102 GiB.

*debug*
	List the superblock, and each inode in use with its blocks and any damage.
	On a bare image it lists every pointer that is not 0, even past the size.

*create*
	Make an empty file in the first free inode. On a full image the inumber
	is also its name, in the root directory.

*delete* _INODE_
	Remove a file or an empty directory. An inumber loses all of its names.
	The system files of a full image cannot be deleted or overwritten.

*getsize* _INODE_
	Show a file's size in bytes.

*cat* _INODE_
	Print a file.

*copyin* _FILE_ _INODE_
	Replace a file's content with that of the host's _FILE_. A path may be new,
	or name the directory to copy into. If the disk fills, what fitted is kept.

*copyout* _INODE_ _FILE_
	Copy a file to the host. Its holes stay holes.

*clone* _INODE_ _INODE_
	Replace the second file's content with the first's, by sharing its blocks. As
	for *copyin*, the second may be a new path or a directory. The image needs
	the feature *reflink* of *tune.simplefs*(8).

*extract* _PATH_ _DIR_
	Copy all that the directory _PATH_ holds, or the one file _PATH_, into the
	host's _DIR_, which is made if it is missing. Modes, times, hard and symbolic
	links, holes, special files, ACLs and extended attributes are kept, and
	owners where the host allows it; a file that cannot have its owner loses its
	set-ID bit. An attribute that the host refuses is reported, and costs only
	itself. The flags of *chattr*(1) are not kept, and no default ACL of the
	host is inherited. Each clone becomes a whole copy.

	Nothing is written outside _DIR_, and no symbolic link in it is followed. A
	directory that exists is filled, and keeps its own attributes. Any other name
	that exists is left alone, and is reported unless it has the same content
	and modification time. Of a file that cannot be read, the size stands for the
	content. After a failure the rest is still copied, and the
	command then fails.

	If a signal or a full disk stops the command, run it again. A file gets its
	name only when it is whole, so use *copyout* for the start of a damaged one.
	Until then it is called _.simplefs-draft-INUMBER_, and the next run removes
	one that SIGKILL left. An unfinished directory has the mode 1700, and the
	next run gives any such directory its attributes.

*ls* [_PATH_]
	List the inumber, mode, size and name of each file in a directory.

*mkdir* _PATH_
	Make a directory. Needs a full image.

*rm* _PATH_
	Remove one name, or an empty directory.

*df*
	Count the blocks and the inodes, used and free. With the feature *reflink*,
	also count the shared blocks.

*map* [_OTHER_] [_FILE_.svg]
	Draw the disk in the terminal, or as a picture. The blocks that differ from
	those of the image _OTHER_ are marked. See *THE MAP*.

*diff* _OTHER_
	List the superblock's fields, the inodes and the blocks that differ from those
	of the image _OTHER_. Each line gives this image's value, and then what it
	"was" in _OTHER_. A difference is no failure. Of a file's pointers it lists
	the direct and singly indirect ones.

*upgrade*
	Turn a sound bare image of the simplefs variant into a full one, in place.
	Each file is named by its inumber. After a crash the image is either bare or full.

*help*, *quit*, *exit*
	List the commands, or leave.

# DIALECTS

[[ 
:[ *simplefs*
:[ *svsfs*
:[ *sfssh*
|  variant that *format* writes
:  simplefs
:  svsfs
:  simplefs
|  first inumber
:  1
:  1
:  0
|  to remove a file
:  *delete*
:  *delete*
:  *remove*
|  to show its size
:  *getsize*
:  *getsize*
:  *stat*
|  prompt goes to
:  stdout
:  stdout
:  stderr
|  blocks read and written, on exit
:  yes
:  no
:  yes

Each mounts every variant. *sfssh* does not mount an image whose counts of inodes
and inode blocks disagree.

Except under *-c*, the shells print what the instructors' do. So a copy to or from
a free inode, or on an unmounted disk, answers "0 bytes copied", with the reason on
standard error; such a *copyout* makes _FILE_ but does not empty it. *simplefs* and
*svsfs* also report on standard output a host file that cannot be opened, and the
piece of 16,384 bytes in which a *copyin* ran out of room.

The counts of reads and writes are this program's real ones. It has a cache, so
they differ from those of a course's solution.

# SCRIPTS

A script is UTF-8, or UTF-16 with a byte-order mark, and has any kind of line
ending. A line has at most 8192 bytes. Quotes, backslashes and *#* work as in
*sh*(1), and nothing is expanded. When a name is shown, control characters and
bytes that are not UTF-8 appear as \\xNN.

# THE MAP

Each row starts with the number of its first block. A long stretch of free
blocks, empty inode table or journal is folded into one row. If the rest needs
more than 32 rows, a cell stands for several blocks, and shows damage if it has
any, and otherwise whatever has most of its blocks.

The twelve largest files have a colour and a letter each, and the others share
one. A capital letter, or a dot in the picture, marks a pointer block. A block that
is used twice, other than by clones, is drawn as damage, and so is the table block of
a faulty inode. The legend counts such a block once, as damage, so it adds up to the
disk. The bar at the top of the picture shows each part's share of the whole disk.

Blocks that clones share are drawn as *=*. They count once, and not towards any file.

On a bare image, a free block that a pointer past a file's size names is drawn as *?*, and
the file gets a note. With _OTHER_, a changed cell has a *^* under it, or a frame in the picture.

If the magic is unknown, as when data has gone to block 0, *map* and *diff* assume the
superblock that *format* would write. The variant is the other image's, or else the shell's.
*map* says so, and does it for a lone image only if that shows some sound inodes.

*map* and *debug* show the damage that a mount finds. Only *fsck.simplefs*(8) also
checks the directories.

# ENVIRONMENT

*NO_COLOR*
	If set and not empty, the map in the terminal has no colour.

Key bindings come from *editrc*(5).

# EXIT STATUS

0 on success, 1 on failure, and 2 for wrong arguments. As in the courses, a command
that fails changes the status only under *-c*.

# EXAMPLES

Make a course image and put a file in it:

```
simplefs -c format -c create -c 'copyin notes.txt 1' disk.img 200
```

Give it directories, and draw it:

```
simplefs -c upgrade -c 'mkdir "my docs"' \\
         -c 'copyin notes.txt "my docs"' -c 'map disk.svg' disk.img
simplefs -c 'cat "my docs/notes.txt"' disk.img | wc
```

# SEE ALSO

*mkfs.simplefs*(8), *fsck.simplefs*(8), *simplefs-grade*(1), *simplefs-fuse*(1), *simplefs*(5)
