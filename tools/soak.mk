# `make soak` sends SOAK_RUNS runs through one daemon, and checks that nothing grows.

SOAK_RUNS ?= 2000

.PHONY: soak
soak:
	@tools/privileges.sh
	@tools/deps.sh build
	@$(MAKE) -j$(JOBS) all
	/usr/bin/python3 tests/e2e/soak.py $(SOAK_RUNS)
