// SPDX-License-Identifier: GPL-2.0
/*
 * Damages a full image in each of many ways, and checks what fsck reports and
 * what is left after the repair. Each repair is also interrupted at each of its
 * writes, and then run again.
 */
#include "damage.h"

const char *says;
bool loses;

static void check_findings(const char *name)
{
	struct fsck fsck = { .disk = &memory.disk };
	size_t size;
	char *text;

	fsck.out = open_memstream(&text, &size);
	check(fsck.out && !fsck_check(&fsck) && !fclose(fsck.out));
	if (!strstr(text, says) || getenv("V"))
		printf("# %s should say: %s\n%s", name, says, text);
	check(fsck.problems && strstr(text, says) && !memory.disk.writes);
	check(fsck.lossy == loses);
	free(text);
}

/*
 * Runs case @number of @group, and returns false if there is no such case. The
 * repair is interrupted after 0, 1, 2... writes, until one finishes.
 */
static bool run_case(const char *(*group)(int number, bool after), int number)
{
	const char *name = group(number, false);
	u32 before[MAX_INODES], after[MAX_INODES];
	struct fsck fsck = { .disk = &memory.disk };
	bool interrupted = true;

	if (!name)
		return false;
	check_findings(name);
	read_files(before);
	for (long writes = 0; interrupted; writes++) {
		group(number, false);
		image.writes_left = writes;
		interrupted = fsck_repair(&fsck);
		image.writes_left = -1;
		check(!fsck_repair(&fsck) && count_problems() == 0);
		group(number, true);
		read_files(after);
		for (u32 ino = 0; ino < MAX_INODES; ino++)
			check(!before[ino] || before[ino] == after[ino]);
	}
	check(exercise());
	printf("ok fsck-damage/%s\n", name);
	return true;
}

int main(void)
{
	const char *(*groups[])(int number, bool after) = {
		superblock_case, system_case, log_case, inode_case, mark_case, name_case,
		full_disk_case, clone_super_case, clone_file_case, collision_case
	};

	note_clones();
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		for (int number = 0; run_case(groups[i], number); number++)
			continue;
	test_types_from_entries();
	test_log_and_orphan();
	test_lost_features();
	test_marks_past_repair();
	test_range_without_record();
	test_unreadable();
	return 0;
}
