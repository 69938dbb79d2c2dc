/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the two parts of tune.simplefs share.
 */
#ifndef SIMPLEFS_TUNE_TOOL_H
#define SIMPLEFS_TUNE_TOOL_H

#include <simplefs-host.h>
#include <simplefs-tune.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>

#include "feature-names.h"
#include "mounted.h"
#include "report.h"
#include "sizes.h"

/* list.c */
void list_image(const char *device, uint64_t offset, bool json);

#endif
