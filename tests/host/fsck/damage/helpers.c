// SPDX-License-Identifier: GPL-2.0
/*
 * What several groups of cases use to damage the image, and to see what is left.
 */
#include "damage.h"

static struct sfs *vol;

static void mount_seed(int flags)
{
	check(!sfs_mount(&memory.disk, flags, &vol));
}

static void unmount(void)
{
	check(!sfs_unmount(vol));
}

/* Returns the attributes of @path, or all zeros if there is no such file. */
struct sfs_stat stat_of(const char *path)
{
	struct sfs_stat st = { };
	u32 ino;

	mount_seed(SFS_READ_ONLY);
	if (!sfs_resolve(vol, path, &ino))
		sfs_stat(vol, ino, &st);
	unmount();
	return st;
}

struct simplefs_super *super(void)
{
	return image_block(0);
}

void *first_block(u32 ino)
{
	return image_block(le32_to_cpu(image_inode(ino)->ptr[0]));
}

struct simplefs_dirent *entry(u32 dir, const char *name)
{
	char *found = memmem(first_block(dir), BLOCK, name, strlen(name));

	check(found);
	return container_of(found, struct simplefs_dirent, name[0]);
}

/*
 * Makes the entry @name of directory @dir name inode @ino, with the type in
 * @mode.
 */
void point(u32 dir, const char *name, u32 ino, u16 mode)
{
	entry(dir, name)->ino = cpu_to_le32(ino);
	entry(dir, name)->type = simplefs_dirent_type(mode);
}

struct simplefs_block_header *xattrs(void)
{
	return image_block(le32_to_cpu(image_record(stat_of("marked").ino)->xattr));
}

bool has_xattr(void)
{
	u32 ino = stat_of("marked").ino;
	bool has;

	mount_seed(SFS_READ_ONLY);
	has = sfs_getxattr(vol, ino, "user.colour", NULL, 0) == 4;
	unmount();
	return has;
}

bool names_intact(void)
{
	return stat_of("a/b/large").size == 30000 && stat_of("a/twin").links == 2 &&
	       stat_of("many/23").ino && S_ISDIR(stat_of("a/b/empty").mode) &&
	       S_ISLNK(stat_of("link").mode) && !stat_of("lost+found").ino;
}

bool all_intact(void)
{
	return names_intact() && stat_of("a/medium").uid == 1000 &&
	       stat_of("a/b").mode == (S_IFDIR | 0750);
}

void zero(void *data, size_t size)
{
	memset(data, 0, size);
}

/* Returns the pointer to block @index of file @ino, which is direct or singly indirect. */
__le32 *pointer(u32 ino, u32 index)
{
	struct simplefs_disk_inode *inode = image_inode(ino);

	if (index < SIMPLEFS_DIRECT)
		return &inode->ptr[index];
	return (__le32 *)image_block(le32_to_cpu(inode->ptr[SIMPLEFS_DIRECT])) + index -
	       SIMPLEFS_DIRECT;
}
