# What the tests share. Include a header as "tests/lib/NAME.h". For other folders:
#   TEST_SOURCES     the assertions, the cases, the generator and the disk in memory
#   TEST_OBJECTS     those compiled; SANITIZED_TEST_OBJECTS are under ASan and UBSan
#   GUEST_OBJECTS    TEST_OBJECTS, with the AIO calls, the clones and the disk served over nbd
#   TEST_CPPFLAGS    what finds these headers; objects of tests/ and bench/ get it

TEST_SOURCES := $(addprefix tests/lib/,check.c cases.c random.c memory-disk.c)
TEST_OBJECTS := $(TEST_SOURCES:%.c=$(B)/%.o)
SANITIZED_TEST_OBJECTS := $(TEST_SOURCES:%.c=$(SANITIZED)/%.o)
GUEST_OBJECTS := $(TEST_OBJECTS) $(addprefix $(B)/tests/lib/,async.o served.o share.o)
TEST_CPPFLAGS := -iquote .

$(B)/tests/%.o $(SANITIZED)/tests/%.o $(B)/bench/%.o: override CPPFLAGS += $(TEST_CPPFLAGS)
$(B)/tests/lib/%.o: override CPPFLAGS += $(PUBLIC_CPPFLAGS)

# $(call each_topic,PROGRAM,SOURCES) gives PROGRAM@TOPIC for each source that has
# cases. In NATIVE_TESTS that stands for the command "PROGRAM TOPIC", which
# T=PROGRAM, T=TOPIC and T=PROGRAM/TOPIC all find.
each_topic = $(addprefix $1@,$(basename $(notdir $(shell grep -l '^CASE' $2))))
