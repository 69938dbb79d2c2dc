# SPDX-License-Identifier: GPL-2.0
# fsck.simplefs. Tests link FSCK_SOURCES, which is all but main(), and include fsck.h.

FSCK_SOURCES := $(filter-out %/main.c,$(wildcard tools/fsck/*.c))
TOOLS += $(B)/fsck.simplefs

$(B)/tools/fsck/%.o: override CFLAGS += $(KERNEL_CFLAGS)
$(B)/tools/fsck/%.o $(SANITIZED)/tools/fsck/%.o: override CPPFLAGS += $(LIB_CPPFLAGS) \
	-DVERSION='"$(VERSION)"'

$(B)/fsck.simplefs: $(B)/tools/fsck/main.o $(FSCK_SOURCES:%.c=$(B)/%.o) $(LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
