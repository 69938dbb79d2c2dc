# SPDX-License-Identifier: GPL-2.0
# The targets that boot a guest.

PACKAGES += qemu-system-x86 busybox-static cpio kmod xz-utils libelf1 binutils

# The tests run on every kernel of KERNELS, and anything else on the last.
KERNELS := $(or $(KDIR),$(KERNEL),6.1 6.12)
export GUEST_KERNEL := $(lastword $(KERNELS))

.PHONY: guest test demo vm

guest: $(TOOLS) $(GUEST_PROGRAMS) | packages ## Build the programs that qemu/run puts in a guest
	@mkdir -p $(B)
	@printf '%s\n' $(abspath $^) >$(B)/guest-programs

# Without T every native test is needed, and with it only those that it names.
chosen = $(if $(T),$(filter $(foreach t,$(T),%/$t %/$t.sh),$(NATIVE_TESTS)),$(NATIVE_TESTS))

test: guest $(chosen) ## Run the tests; KERNEL=6.1|6.12|debug or KDIR= for one kernel, T=name for one test
	@KERNELS='$(KERNELS)' T='$(T)' tests/run $(NATIVE_TESTS)

demo: guest ## Boot QEMU and show insmod, mkfs, mount, use and remount
	@qemu/run --no-load qemu/guest/demo

vm: guest ## A shell in the guest; IMAGE=disk.img mounts that image, GDB=1 waits for gdb
	@qemu/run --shell $(if $(GDB),--gdb) $(if $(IMAGE),--disk "$$IMAGE") qemu/guest/shell
