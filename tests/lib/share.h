/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ioctls that make two files share blocks. Each returns 0, or -1 and errno.
 */
#ifndef TESTS_SHARE_H
#define TESTS_SHARE_H

#include <sys/types.h>

/* A @len of 0 reaches to the end of @from. */
int clone_range(int from, off_t from_offset, int to, off_t to_offset, off_t len);
/* Fails with EBADE if the bytes differ. */
int dedupe_range(int from, off_t from_offset, int to, off_t to_offset, off_t len);

#endif
