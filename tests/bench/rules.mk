# SPDX-License-Identifier: GPL-2.0
# The benchmark. It asks for its peers' packages only when it runs them.

GUEST_PROGRAMS += $(B)/fsbench

FSBENCH_OBJECTS := $(patsubst %.c,$(B)/%.o,$(wildcard tests/bench/*.c))
$(FSBENCH_OBJECTS): override CPPFLAGS += -D_GNU_SOURCE

$(B)/fsbench: $(FSBENCH_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

.PHONY: bench

bench: guest ## Compare with ext4, XFS, ext2 and f2fs; tests/bench/run --help lists the variables
	@tests/bench/run
