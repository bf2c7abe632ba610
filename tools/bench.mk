# `make bench` takes the measurements of docs/performance.md. BENCH names some of them.

.PHONY: bench
bench:
	@tools/privileges.sh
	@tools/deps.sh build bench test-platform
	@$(MAKE) -j$(JOBS) all build/tools/sa-timer
	PYTHONPATH=tests/e2e SOSRIG_TEST_BUILD=$(CURDIR)/build /usr/bin/python3 tests/bench/bench.py $(BENCH)
