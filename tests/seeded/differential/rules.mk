# SPDX-License-Identifier: GPL-2.0
# The program that runs the same operations on the module, FUSE and tmpfs.

PACKAGES += e2fsprogs
GUEST_PROGRAMS += $(B)/differential

DIFFERENTIAL_OBJECTS := $(patsubst %.c,$(B)/%.o,$(wildcard tests/seeded/differential/*.c))
$(DIFFERENTIAL_OBJECTS): override CPPFLAGS += -D_GNU_SOURCE

$(B)/differential: $(DIFFERENTIAL_OBJECTS) $(B)/tests/lib/random.o $(B)/tests/lib/share.o
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
