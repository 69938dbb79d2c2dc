# SPDX-License-Identifier: GPL-2.0
# mkfs.simplefs, which sees only the library's public interface.

MKFS_SOURCES := $(wildcard mkfs/*.c) \
	$(addprefix tools/common/,feature-names.c printable.c report.c sizes.c)
MKFS_LIBS := -lblkid -luuid -larchive -lz
TOOLS += $(B)/mkfs.simplefs
PACKAGES += libblkid-dev uuid-dev libarchive-dev zlib1g-dev

$(B)/mkfs/%.o $(SANITIZED)/mkfs/%.o: override CPPFLAGS += $(PUBLIC_CPPFLAGS) -Itools/common \
	-DVERSION='"$(VERSION)"'

$(B)/mkfs.simplefs: $(MKFS_SOURCES:%.c=$(B)/%.o) $(PUBLIC_LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MKFS_LIBS)

$(SANITIZED)/mkfs.simplefs: $(MKFS_SOURCES:%.c=$(SANITIZED)/%.o) $(SANITIZED_LIB)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(MKFS_LIBS)
