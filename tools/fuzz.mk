# `make fuzz` runs each target of tests/fuzz for FUZZ_SECONDS; docs/fuzzing.md has the rest.

FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(notdir $(wildcard tests/fuzz/inputs/*))
FUZZ_SOURCES := $(filter-out %/replay.c %/mutator.c,$(wildcard tests/fuzz/*.c))
FUZZ_CFLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=fuzzer-no-link,address,undefined \
	-fno-sanitize-recover=all -Wno-missing-field-initializers

.PHONY: fuzz fuzzer

fuzz:
	@tools/privileges.sh
	@tools/deps.sh build fuzz
	@$(MAKE) -j$(JOBS) all fuzzer
	tests/fuzz/seeds.py build/fuzz/corpus
	@printf '%s\n' $(FUZZ_TARGETS) | xargs -P $(JOBS) -n 1 tests/fuzz/run.sh $(FUZZ_SECONDS)

fuzzer:
	@$(MAKE) OUT=build/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)' build/fuzz/fuzzer

$(OUT)/fuzzer: $(call objects,$(FUZZ_SOURCES) tests/fuzz/mutator.c) $(ARCHIVE)
	@$(LINK) -fsanitize=fuzzer

$(OUT)/fuzz-replay: $(call objects,$(FUZZ_SOURCES) tests/fuzz/replay.c) $(ARCHIVE)
	@$(LINK)

test-programs: $(OUT)/fuzz-replay
