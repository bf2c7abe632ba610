# `make mutate` judges MUTATE_CHANGES single changes to passing captures; docs/fuzzing.md has the rest.

MUTATE_CHANGES ?= 10000
MUTATE_SEED ?= 1

.PHONY: mutate
mutate:
	@tools/privileges.sh
	@tools/deps.sh build $(TEST_PACKAGES)
	@$(MAKE) -j$(JOBS) all
	@rm -rf build/mutate
	SOSRIG_TEST_BUILD=$(CURDIR)/build tests/e2e/mutate.py build/mutate --count $(MUTATE_CHANGES) --seed $(MUTATE_SEED)
