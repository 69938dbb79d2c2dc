// SPDX-License-Identifier: GPL-2.0
/*
 * Reading names: look-ups, paths, listings and symbolic links.
 */
#include <dirent.h>

#include "volume.h"

struct simplefs_inode *sfs_directory(struct sfs *vol, struct simplefs_inode *inode)
{
	if (IS_ERR(inode) || (S_ISDIR(inode->mode) && inode->links))
		return inode;
	return ERR_PTR(sfs_finish(vol, inode, S_ISDIR(inode->mode) ? -ENOENT : -ENOTDIR));
}

struct simplefs_inode *sfs_child(struct sfs *vol, struct simplefs_inode *dir,
				 const struct qstr *name)
{
	struct simplefs_inode *inode;
	u32 ino;
	int err;

	err = simplefs_name_lookup(dir, name, &ino);
	if (err)
		return err == -ENOENT ? NULL : ERR_PTR(err);
	inode = sfs_get(vol, ino);
	if (IS_ERR(inode))
		return inode;
	err = simplefs_name_verify(dir, inode);
	return err ? ERR_PTR(sfs_finish(vol, inode, err)) : inode;
}

/* Moves *@ino from a directory to its entry @text. */
static int step(struct sfs *vol, u32 *ino, const char *text, size_t len)
{
	struct simplefs_inode *dir = sfs_directory(vol, sfs_get(vol, *ino)), *inode;
	struct qstr name = QSTR_INIT(text, min(len, PATH_MAX));
	int err = 0;

	if (IS_ERR(dir))
		return PTR_ERR(dir);
	if (sfs_is_dots(&name)) {
		*ino = len == 2 ? dir->parent : dir->ino;
	} else if (!vol->fs.full) {
		/* The inode is left unread, so that a spoilt file still has its name. */
		err = simplefs_name_lookup(dir, &name, ino);
	} else {
		inode = sfs_child(vol, dir, &name) ?: ERR_PTR(-ENOENT);
		if (!IS_ERR(inode))
			*ino = inode->ino;
		err = sfs_finish(vol, inode, PTR_ERR_OR_ZERO(inode));
	}
	return sfs_finish(vol, dir, err);
}

int sfs_lookup(struct sfs *vol, uint32_t dir, const char *name, uint32_t *ino)
{
	int err = step(vol, &dir, name, strlen(name));

	if (!err)
		*ino = dir;
	return err;
}

int sfs_resolve(struct sfs *vol, const char *path, uint32_t *ino)
{
	u32 at = vol->fs.root_ino;
	int err = 0;

	while (*path && !err) {
		size_t len;

		path += strspn(path, "/");
		len = strcspn(path, "/");
		/* Only a directory may have a slash after it. */
		err = len ? step(vol, &at, path, len) : step(vol, &at, ".", 1);
		path += len;
	}
	if (!err)
		*ino = at;
	return err;
}

struct listing {
	sfs_emit_t emit;
	void *ctx;
};

static bool pass_on(void *ctx, const struct qstr *name, u32 ino, u8 type, u64 pos)
{
	char text[SIMPLEFS_NAME_MAX + 1];
	struct listing *listing = ctx;

	memcpy(text, name->name, name->len);
	text[name->len] = '\0';
	return listing->emit(listing->ctx, text, ino, type, pos + 1);
}

static int list(struct simplefs_inode *dir, u64 pos, struct listing *listing)
{
	for (; pos < 2; pos++)
		if (!listing->emit(listing->ctx, pos ? ".." : ".", pos ? dir->parent : dir->ino,
				   DT_DIR, pos + 1))
			return 0;
	return simplefs_name_list(dir, &pos, pass_on, listing);
}

int sfs_readdir(struct sfs *vol, uint32_t ino, uint64_t pos, sfs_emit_t emit, void *ctx)
{
	struct simplefs_inode *dir = sfs_directory(vol, sfs_get(vol, ino));
	struct listing listing = { emit, ctx };

	if (IS_ERR(dir))
		return PTR_ERR(dir);
	return sfs_finish(vol, dir, list(dir, pos, &listing));
}

ssize_t sfs_readlink(struct sfs *vol, uint32_t ino, char *target, size_t size)
{
	struct simplefs_inode *inode = sfs_get(vol, ino);
	char text[SIMPLEFS_SYMLINK_MAX + 1];
	int err;

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	err = S_ISLNK(inode->mode) ? simplefs_target_read(inode, text) : -EINVAL;
	if (err)
		return sfs_finish(vol, inode, err);
	memcpy(target, text, min(size, inode->size + 1));
	return sfs_finish(vol, inode, min(size, inode->size));
}
