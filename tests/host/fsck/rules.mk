# SPDX-License-Identifier: GPL-2.0
# The tests of fsck.simplefs. fsck-damage uses the fuzzer's seed images.

NATIVE_TESTS += $(addprefix tests/host/fsck/,fsck.sh fsck-evidence.sh fsck-stale.sh) \
	$(B)/fsck-damage
PACKAGES += dosfstools bsdutils fdisk jq

FSCK_DAMAGE := $(wildcard tests/host/fsck/damage/*.c) tests/released/range.c $(TEST_SOURCES) \
	$(addprefix tests/seeded/fuzz/,image.c seeds.c mutate.c exercise.c)

$(B)/tests/host/fsck/%.o $(SANITIZED)/tests/host/fsck/%.o: override CPPFLAGS += \
	$(LIB_CPPFLAGS) -Itools/fsck -Itests/seeded/fuzz

$(B)/fsck-damage: $(patsubst %.c,$(SANITIZED)/%.o,$(FSCK_DAMAGE) $(FSCK_SOURCES)) $(SANITIZED_LIB)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^
