# SPDX-License-Identifier: GPL-2.0
# The images that each release made, which all later ones must open.

NATIVE_TESTS += $(addprefix tests/released/,released-images.sh released-features.sh)
GUEST_PROGRAMS += $(B)/list-tree $(B)/long-range

$(B)/tests/released/%.o: override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Ilib/include

$(B)/list-tree $(B)/interrupt $(B)/alter: $(B)/%: $(B)/tests/released/%.o $(TEST_OBJECTS) $(LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

LONG_RANGE_OBJECTS := $(B)/tests/released/long-range.o $(B)/tests/released/range.o
$(LONG_RANGE_OBJECTS) $(B)/tests/released/alter.o: override CPPFLAGS += $(LIB_CPPFLAGS)
$(LONG_RANGE_OBJECTS) $(B)/tests/released/alter.o: override CFLAGS += $(KERNEL_CFLAGS)
$(B)/long-range: $(LONG_RANGE_OBJECTS) $(TEST_OBJECTS) $(LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

IMAGE_MAKERS := $(addprefix $(B)/,list-tree long-range interrupt alter)
everything: $(IMAGE_MAKERS)

.PHONY: released-images
released-images: tools $(IMAGE_MAKERS) ## Make this release's images in tests/released/; needs root
	@tests/released/make-images tests/released/$(VERSION)
