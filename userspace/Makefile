# SPDX-License-Identifier: GPL-2.0
# The tool. The top Makefile runs this from the top folder.

OUT ?= build
HOSTCC ?= gcc
CFLAGS ?= -O2 -g
LIBRARIES := libarchive json-c liblzma nettle smartcols zlib

SHARED := $(wildcard driver/codec/*.c driver/format/*.c) driver/drive/models.c
LANGUAGE := $(addprefix userspace/language/, keys.c parse.c)
FOLDERS := analysis capture cli containers convert decode rescue support typed
SOURCES := $(wildcard $(FOLDERS:%=userspace/%/*.c)) \
	$(LANGUAGE) $(addprefix userspace/language/, print.c superseded.c) $(SHARED)
OBJECTS := $(SOURCES:%.c=$(OUT)/objects/%.o)
TRIAL := $(patsubst %.c,$(OUT)/objects/%.o,userspace/tests/figures/trial.c $(SHARED))

# The warnings are those of a kernel build with W=1.
FLAGS := -std=gnu11 -pthread -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude -Iuserspace/include \
	-Wall -Wextra -Wmissing-prototypes -Wno-unused-parameter -Wno-sign-compare \
	-Wno-missing-field-initializers $(shell pkg-config --cflags $(LIBRARIES))

$(OUT)/retrodisk: $(OBJECTS)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs $(LIBRARIES)) -lm

# The guests' tests start the tool thousands of times, and there shared libraries load slowly.
# The unused writers of libarchive are dropped, since they would need more libraries.
$(OUT)/guest/retrodisk: $(OBJECTS)
	mkdir -p $(@D)
	$(CC) -pthread -no-pie $(CFLAGS) -o $@ $^ -Wl,--gc-sections,-Bstatic -larchive -lbz2 -lzstd \
		$(shell pkg-config --libs $(filter-out smartcols,$(LIBRARIES))) \
		-Wl,-Bdynamic -lsmartcols -lm

include formats/order

$(OUT)/compile-formats: userspace/language/compile.c $(LANGUAGE) userspace/language/language.h \
		include/uapi/retrodisk_format.h
	mkdir -p $(@D)
	$(HOSTCC) -D_GNU_SOURCE -Iinclude -Iuserspace/include -o $@ $(filter %.c,$^)

$(OUT)/catalogue.inc: $(OUT)/compile-formats $(addprefix formats/, $(FORMAT_FILES))
	$^ >$@

$(OUT)/objects/driver/format/catalogue.o: $(OUT)/catalogue.inc
$(OUT)/objects/driver/format/catalogue.o: FLAGS += -I$(OUT)

$(OUT)/objects/userspace/cli/diagnose_pack.o: packaging/Makefile
$(OUT)/objects/userspace/cli/diagnose_pack.o: FLAGS += \
	-DRETRODISK_VERSION='"$(shell sed -n 's/^VERSION := //p' packaging/Makefile)"'

.DELETE_ON_ERROR:

$(OUT)/trial: $(TRIAL)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

FUZZER := $(filter-out %/cli/main.o,$(OBJECTS)) $(patsubst %.c,$(OUT)/objects/%.o, \
	$(wildcard userspace/tests/fuzz/*.c) $(addprefix driver/greaseweazle/, command.c flux.c))
ADAPTER := $(filter $(OUT)/objects/driver/greaseweazle/% %/fuzz/greaseweazle.o,$(FUZZER))
# adapter_shim.h stands in for these.
KERNEL_HEADERS := $(patsubst %,$(OUT)/linux/%.h,bits kfifo math64 mutex sizes string time64 \
	tty wait)

$(KERNEL_HEADERS):
	mkdir -p $(@D)
	touch $@

$(ADAPTER): FLAGS += -I$(OUT) -include userspace/tests/fuzz/adapter_shim.h
$(ADAPTER): | $(KERNEL_HEADERS)

$(OUT)/fuzzer: $(FUZZER)
	$(CC) -fsanitize=fuzzer $(CFLAGS) -o $@ $^ $(shell pkg-config --libs $(LIBRARIES)) -lm

CELL_LOOPS := driver/codec/% driver/format/writer.c userspace/support/support.c \
	$(addprefix userspace/containers/, flux.c lay_out.c) \
	$(addprefix userspace/convert/, hfe_export.c scp_export.c)

$(OUT)/objects/%.o: %.c userspace/Makefile
	mkdir -p $(@D)
	$(CC) $(FLAGS) $(CPPFLAGS) $(CFLAGS) $(if $(filter $(CELL_LOOPS),$<),$(CELL_CFLAGS)) \
		-MMD -MP -c -o $@ $<

-include $(OBJECTS:.o=.d) $(TRIAL:.o=.d) $(FUZZER:.o=.d)
