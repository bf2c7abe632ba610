# `make` builds into build/. `make SANITIZE=1` builds the same under ASan and UBSan in build/asan/.

VERSION := 0.1.0
JOBS ?= $(shell nproc)
# Most tests wait more than they compute.
TEST_WORKERS ?= $(shell echo $$((2 * $(JOBS))))
MAKEFLAGS += --no-print-directory

LIBRARIES := sofia-sip-ua libevent_core libcrypto libmnl libnl-xfrm-3.0 libxml-2.0 yaml-0.1 jansson \
	zlib libzstd opencore-amrnb opencore-amrwb vo-amrwbenc
LIBRARY_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES) 2>/dev/null))
LDLIBS += $(shell pkg-config --libs $(LIBRARIES) 2>/dev/null) -lm

ifdef SANITIZE
OUT := build/asan
CFLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
else
OUT := build
CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
LDFLAGS ?= -Wl,-z,relro,-z,now
endif

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
COMPILE := -std=c17 -D_GNU_SOURCE -DSOSRIG_VERSION='"$(VERSION)"' -I. -Idaemon $(LIBRARY_CFLAGS) \
	$(WARNINGS)

MAINS := $(wildcard daemon/cli/sosrig.c daemon/service/sosrigd.c ue/sosrig-ue.c)
SOURCES := $(wildcard base/*.c netns/*.c xfrm/*.c daemon/*/*.c ue/*.c)
UNIT_SOURCES ?= $(wildcard tests/unit/*.c tests/unit/*/*.c)
TEST_TOOL_SOURCES := $(wildcard tests/tools/*.c)
C_FILES := $(wildcard base/*.[ch] netns/*.[ch] xfrm/*.[ch] daemon/*/*.[ch] ue/*.[ch] tests/*/*.[ch] \
	tests/unit/*/*.[ch])
SCRIPTS := $(wildcard .ci/run tools/*.sh tests/*/*.sh images/*.sh debian/*inst debian/*rm)
TEST_PACKAGES := $(notdir $(wildcard tools/packages/test*))

objects = $(patsubst %.c,$(OUT)/obj/%.o,$(1))
PROGRAMS := $(addprefix $(OUT)/,$(basename $(notdir $(MAINS))))
TEST_TOOLS := $(patsubst tests/tools/%.c,$(OUT)/tools/%,$(TEST_TOOL_SOURCES))
ARCHIVE := $(OUT)/libsosrig.a
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed -o $@ $^ $(LDLIBS)

.PHONY: all deps demo test test-programs lint lint-files format clean libraries
.SECONDARY:

all: $(PROGRAMS)

libraries:
	@pkg-config --exists $(LIBRARIES) 2>/dev/null || \
		{ echo "Libraries are missing: run 'make deps' as root." >&2; exit 1; }

$(OUT)/obj/%.o: %.c | libraries
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(CC) $(COMPILE) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(ARCHIVE): $(call objects,$(filter-out $(MAINS),$(SOURCES)))
	@rm -f $@ && $(AR) qcs $@ $^

$(OUT)/sosrig: $(OUT)/obj/daemon/cli/sosrig.o $(ARCHIVE)
	@$(LINK)

$(OUT)/sosrigd: $(OUT)/obj/daemon/service/sosrigd.o $(ARCHIVE)
	@$(LINK)

$(OUT)/sosrig-ue: $(OUT)/obj/ue/sosrig-ue.o $(ARCHIVE)
	@$(LINK)

$(OUT)/unit-tests: $(call objects,$(UNIT_SOURCES)) $(ARCHIVE)
	@$(LINK) -lcriterion

$(OUT)/tools/%: $(OUT)/obj/tests/tools/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK)

deps:
	@tools/deps.sh build $(TEST_PACKAGES) lint

demo:
	@tools/privileges.sh
	@tools/deps.sh build
	@$(MAKE) -j$(JOBS) all
	build/sosrig run 19.1.1 --out build/demo

test-programs: $(PROGRAMS) $(OUT)/unit-tests $(TEST_TOOLS)

test:
	@tools/privileges.sh
	@tools/deps.sh build $(TEST_PACKAGES)
	@$(MAKE) -j$(JOBS) all
	@$(MAKE) -j$(JOBS) SANITIZE=1 test-programs
	build/asan/unit-tests --timeout 120
	/usr/bin/python3 -m pytest -n $(TEST_WORKERS) --dist loadgroup -ra tests/e2e $(PYTEST_FLAGS)

build/lint/%.ok: %.c .clang-tidy | libraries
	@mkdir -p $(@D)
	@$(CC) $(COMPILE) -Werror -MMD -MP -MT $@ -MF $(@:.ok=.d) -c -o $(@:.ok=.o) $<
	@clang-tidy --quiet $< -- $(COMPILE) 2>$@.log || { cat $@.log >&2; exit 1; }
	@touch $@

lint-files: $(patsubst %.c,build/lint/%.ok,$(filter %.c,$(C_FILES)))

lint:
	@tools/deps.sh build lint
	@clang-format --dry-run --Werror $(C_FILES)
	@shellcheck $(SCRIPTS)
	@/usr/bin/python3 -m flake8 tests tools
	@$(MAKE) -k -j$(JOBS) lint-files
	@tools/layers.py build/lint $(SOURCES)
	@echo "lint: clean"

format:
	@clang-format -i $(C_FILES)

clean:
	rm -rf build

include $(wildcard tools/*.mk)
-include $(shell find $(OUT)/obj build/lint -name '*.d' 2>/dev/null)
