# SPDX-License-Identifier: GPL-2.0
# The crash tests: native ones on the library, and the module's in a guest.

crash = $(addprefix tests/seeded/crash/,$1)
CRASH_COMMON := $(call crash,model.o workload.o verify.o library.o disk.o check.o) \
	tests/host/course/course.o $(FSCK_SOURCES:.c=.o) $(TEST_SOURCES:.c=.o)
CRASH_NATIVE := $(CRASH_COMMON) $(call crash,plans.o fixture.o native.o)
CRASH_SYSCALLS := $(call crash,syscalls.o) tests/lib/async.o tests/lib/share.o
CRASH_GUEST := $(CRASH_COMMON) $(CRASH_SYSCALLS) $(call crash,plans.o guest.o)
CRASH_RECORD := $(CRASH_COMMON) $(call crash,plans.o record.o) tests/lib/served.o
CRASH_CONCURRENT := $(CRASH_RECORD) $(CRASH_SYSCALLS) $(call crash,writers.o concurrent.o)
CRASH_REPLAY := $(CRASH_RECORD) $(call crash,replay.o)
CRASH_LDFLAGS := -Wl,--wrap=shim_alloc

# Each suite of native.c is a topic.
CRASH_SUITES := $(shell sed -n '/ suites\[\] = /,/^};/s/^\t{ "\([^"]*\)".*/\1/p' tests/seeded/crash/native.c)
NATIVE_TESTS += $(addprefix $(B)/crash-quick@,$(CRASH_SUITES))
GUEST_PROGRAMS += $(B)/crash-guest $(B)/crash-crowd $(B)/crash-replay

$(B)/tests/seeded/crash/%.o: override CPPFLAGS += $(LIB_CPPFLAGS) -Itools/fsck
$(SANITIZED)/tests/seeded/crash/%.o: override CPPFLAGS += -Itools/fsck
$(B)/tests/seeded/crash/%.o $(SANITIZED)/tests/seeded/crash/%.o: \
	override CFLAGS += -Wno-missing-field-initializers

$(B)/crash-test: $(addprefix $(B)/,$(CRASH_NATIVE)) $(LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) $(CRASH_LDFLAGS) -o $@ $^

$(B)/crash-quick: $(addprefix $(SANITIZED)/,$(CRASH_NATIVE)) $(SANITIZED_LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) $(CRASH_LDFLAGS) $(SANITIZE) -o $@ $^

$(B)/crash-guest: $(addprefix $(B)/,$(CRASH_GUEST)) $(LIB)
$(B)/crash-crowd: $(addprefix $(B)/,$(CRASH_CONCURRENT)) $(LIB)
$(B)/crash-replay: $(addprefix $(B)/,$(CRASH_REPLAY)) $(LIB)
$(B)/crash-guest $(B)/crash-crowd $(B)/crash-replay:
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

.PHONY: test-crash test-faults test-flushes test-log-writes test-kills test-crowd test-memory

# This runs a command under the watchdog, with a limit of ten minutes.
watched = bash -c '. scripts/timeout.sh; with_limit 600 "$$@"' --

test-crash: $(B)/crash-test ## Check over a million disks that a power cut could leave
	@$(watched) $< --long

test-faults: $(B)/crash-quick ## Fail each allocation, read, write and flush in turn, under ASan
	@$(watched) $< --long faults

test-flushes: $(B)/crash-test ## Take out each flush in turn, and see the crash test fail
	@tests/seeded/crash/flushes '$(LIB_SOURCES)' $(CC) $(LIB_CPPFLAGS) $(CFLAGS) $(KERNEL_CFLAGS) \
		$(CRASH_LDFLAGS) $(addprefix $(B)/,$(CRASH_NATIVE)) $(LIB)

test-log-writes: guest ## Check the module at every flush that dm-log-writes records; SEEDS=
	@tests/seeded/crash/log-writes

test-kills: guest ## Kill QEMU at random moments and check what the module left; KILLS=, SEED=
	@tests/seeded/crash/kills

# $(call long_test,NAME,KERNELS,RUNS) runs tests/seeded/crash/long/NAME.sh.
long_test = KERNELS='$2' T=$1 V=1 GUEST_TESTS=tests/seeded/crash/long \
	RUN_OPTIONS='--env SEED=$(or $(SEED),1) --env RUNS=$(or $(RUNS),$3) $(RUN_OPTIONS)' \
	tests/run

test-crowd: guest ## Record the module, and check a million power cuts; SEED=, RUNS=
	@tests/seeded/crash/crowd

test-memory: guest ## Fail each of the module's allocations in turn, on the debug kernel
	@KERNELS=debug T=memory V=1 tests/run
