# SPDX-License-Identifier: GPL-2.0
# mkfs.simplefs

MKFS_SOURCES := $(wildcard mkfs/*.c)
MKFS_LIBS := -lblkid -luuid
TOOLS += $(B)/mkfs.simplefs
PACKAGES += libblkid-dev uuid-dev

$(B)/mkfs/%.o $(SANITIZED)/mkfs/%.o: override CPPFLAGS += $(LIB_CPPFLAGS) -DVERSION='"$(VERSION)"'

$(B)/mkfs.simplefs: $(MKFS_SOURCES:%.c=$(B)/%.o) $(LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MKFS_LIBS)

$(SANITIZED)/mkfs.simplefs: $(MKFS_SOURCES:%.c=$(SANITIZED)/%.o) $(SANITIZED_LIB)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(MKFS_LIBS)
