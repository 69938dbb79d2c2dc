# SPDX-License-Identifier: GPL-2.0
#
# libsimplefs: the core, the shim and the library. For other folders:
#   LIB_CPPFLAGS   the include paths, for the library's inside and the core too
#   LIB            the static library
#   SANITIZED      a build folder in which X.o is X.c under ASan and UBSan
#   SANITIZED_LIB  the static library, so built; link it with $(SANITIZE)

LIB_CPPFLAGS := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Ilib/include -Ilib -Ilib/shim -Imodule/core
LIB_SOURCES := $(sort $(wildcard module/core/*.c lib/*.c lib/shim/*.c lib/course/*.c))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(B)/%.o)
LIB := $(B)/libsimplefs.a
SONAME := libsimplefs.so.1
TOOLS += $(LIB) $(B)/$(SONAME) $(B)/libsimplefs.so

SANITIZE ?= -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZED := $(B)/sanitized
SANITIZED_LIB := $(SANITIZED)/libsimplefs.a

# The core is kernel code, and relies on the kernel's flags.
KERNEL_CFLAGS := -fno-strict-aliasing -Wno-pointer-sign

$(LIB_OBJECTS): override CPPFLAGS += $(LIB_CPPFLAGS)
$(LIB_OBJECTS): override CFLAGS += $(KERNEL_CFLAGS) -fPIC -fno-semantic-interposition

$(SANITIZED)/%.o: %.c | packages
	@$(announce)mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(LIB_CPPFLAGS) $(CFLAGS) $(KERNEL_CFLAGS) $(SANITIZE) \
		-MMD -MP -MF $@.d -c -o $@ $<

$(LIB): $(LIB_OBJECTS)
$(SANITIZED_LIB): $(LIB_SOURCES:%.c=$(SANITIZED)/%.o)
$(LIB) $(SANITIZED_LIB):
	rm -f $@ && $(AR) qcs $@ $^

# The shared library exports the calls that the public headers declare, and no others.
$(B)/libsimplefs.map: $(wildcard lib/include/*.h)
	@mkdir -p $(@D)
	{ echo 'SIMPLEFS_1 { global:'; \
	  sed -nE '/^typedef/!s/^[a-z][^(]*[ *]((sfs|simplefs)_\w+)\(.*/\1;/p' $^; \
	  echo 'local: *; };'; } >$@

$(B)/$(SONAME): $(LIB_OBJECTS) $(B)/libsimplefs.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs \
		-Wl,--version-script,$(B)/libsimplefs.map -o $@ $(LIB_OBJECTS)

$(B)/libsimplefs.so: $(B)/$(SONAME)
	ln -sf $(SONAME) $@
