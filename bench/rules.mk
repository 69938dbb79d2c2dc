# SPDX-License-Identifier: GPL-2.0
# The benchmark. The packages of other file systems are asked for only when it
# runs them.

GUEST_PROGRAMS += $(B)/fsbench

FSBENCH_OBJECTS := $(patsubst %.c,$(B)/%.o,$(wildcard bench/*.c))
$(FSBENCH_OBJECTS): override CPPFLAGS += -D_GNU_SOURCE

$(B)/fsbench: $(FSBENCH_OBJECTS) $(TEST_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

BENCH_IMAGE_OBJECTS := $(patsubst %.c,$(B)/%.o,$(wildcard bench/image/*.c))
$(BENCH_IMAGE_OBJECTS): override CPPFLAGS += $(PUBLIC_CPPFLAGS)

$(B)/bench-image: $(BENCH_IMAGE_OBJECTS) $(B)/bench/data.o $(TEST_OBJECTS) $(PUBLIC_LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

everything: $(B)/bench-image

.PHONY: bench bench-manual bench-life

bench: guest $(B)/bench-image ## Compare with ext4 and XFS; bench/run --help lists the variables
	@bench/run

bench-manual: ## Put the last run's tables and chart into Documentation/performance.md; OUT=
	@bench/report '$(or $(OUT),$(B)/bench)' Documentation/performance.md >/dev/null

bench-life: tools ## Time mkfs -d, resize and extract beside e2fsprogs, and at ten times the size; TREE=
	@bench/life
