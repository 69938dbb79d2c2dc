# SPDX-License-Identifier: GPL-2.0
CONFIG_SIMPLEFS_FS ?= m
obj-$(CONFIG_SIMPLEFS_FS) += simplefs.o

simplefs-version := 1.2

vfs := attr dir discard export file inode ioctl namei options readahead super xattr
data := clone direct eof fallocate iomap mapping mmap publish read replace truncate write writeback
core := alloc bitmap block clone commit counts dir error fallocate flags hold index inode log map \
	name place prefetch publish record replay reserve scan share header sums superblock \
	table transaction truncate unwritten volume xattr

simplefs-y := module/platform.o module/sync.o module/trace.o
simplefs-y += $(vfs:%=module/vfs/%.o) $(data:%=module/data/%.o) $(core:%=module/core/%.o)
CFLAGS_module/vfs/super.o := -DSIMPLEFS_RELEASE='"$(simplefs-version)"'
CFLAGS_module/trace.o := -I$(src)/module

# The series of Linux that module/compat/ is written for. Any other is refused, since
# code that compiles against a kernel can still lose data on it.
simplefs-kernels := 6.1 6.6 6.8 6.12 6.14 6.17 6.18 6.19 7.0 7.1 7.2 7.3

simplefs-cleaning := $(filter %/Makefile.clean,$(MAKEFILE_LIST))
simplefs-instead := simplefs-fuse mounts the same images on any kernel

ifeq ($(simplefs-cleaning)$(filter 1,$(SIMPLEFS_ANY_KERNEL)),)
ifeq ($(filter $(VERSION).$(PATCHLEVEL),$(simplefs-kernels)),)
$(error simplefs.ko does not support Linux $(VERSION).$(PATCHLEVEL), only $(simplefs-kernels). \
	$(simplefs-instead). To try anyway, on data that you can lose, set SIMPLEFS_ANY_KERNEL=1)
endif
ifeq ($(shell grep -l iomap_valid $(srctree)/include/linux/iomap.h),)
$(error simplefs.ko needs a later update of Linux $(VERSION).$(PATCHLEVEL), whose iomap can tell \
	a stale mapping. $(simplefs-instead))
endif
endif
