// SPDX-License-Identifier: GPL-2.0
/*
 * The names of the features, and the parser of a list of them.
 */
#include <simplefs.h>
#include <string.h>

#include "feature-names.h"
#include "report.h"

const struct feature features[] = {
	{ "sums", SFS_FEATURE_SUMS },
	{ "prealloc", SFS_FEATURE_PREALLOC },
	{ "lazy", SFS_FEATURE_LAZY },
	{ "reflink", SFS_FEATURE_REFLINK },
	{}
};

static unsigned int feature_bit(const char *name)
{
	for (const struct feature *feature = features; feature->name; feature++)
		if (!strcmp(feature->name, name))
			return feature->bit;
	die("there is no feature '%s', only sums, prealloc, lazy and reflink", name);
}

void parse_features(char *text, struct feature_changes *changes)
{
	for (const char *word; (word = strsep(&text, ","));) {
		bool off = *word == '^';
		unsigned int bit = feature_bit(word + off);

		if (off) {
			changes->off |= bit;
			changes->on &= ~bit;
		} else {
			changes->on |= bit;
			changes->off &= ~bit;
		}
	}
}
