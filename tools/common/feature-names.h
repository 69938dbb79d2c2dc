/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names of the features, and the option -O of mkfs.simplefs and
 * tune.simplefs.
 */
#ifndef SIMPLEFS_FEATURE_NAMES_H
#define SIMPLEFS_FEATURE_NAMES_H

struct feature {
	const char *name;
	unsigned int bit;
};

/* The SFS_FEATURE_ bits that -O turns on and off. No bit is in both. */
struct feature_changes {
	unsigned int on, off;
};

extern const struct feature features[];	/* ends with a NULL name */

/*
 * Adds a list such as "reflink,^lazy" to @changes. The last mention of a
 * feature wins. Exits if a name is unknown.
 */
void parse_features(char *text, struct feature_changes *changes);

#endif
