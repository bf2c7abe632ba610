# Installing, the Debian package and the images.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
UNITDIR ?= $(PREFIX)/lib/systemd/system
# The programs look for their scenarios in ../share/sosrig, from where they are.
SHARE = $(DESTDIR)$(BINDIR)/../share

DEB := build/sosrig_$(VERSION)_$(shell dpkg --print-architecture 2>/dev/null).deb
MANUALS := $(patsubst docs/man/%,build/man/%,$(wildcard docs/man/*))
PAGES := $(wildcard *.md docs/*.md docs/*.png)
SHIPPED := $(shell find scenarios schemas systemd docs/man -type f) $(PAGES) tools/completion.sh

.PHONY: install uninstall deb image-vm image-container test-images

build/man/%: docs/man/% tools/manual.sh $(PROGRAMS)
	@mkdir -p $(@D)
	@tools/manual.sh $(OUT) $(VERSION) $< > $@.new && mv $@.new $@

install: $(PROGRAMS) $(MANUALS)
	install -D -t "$(DESTDIR)$(BINDIR)" $(PROGRAMS)
	rm -rf "$(SHARE)/sosrig/scenarios"
	find scenarios schemas -type f -exec install -D -m 644 {} "$(SHARE)/sosrig/{}" ';'
	install -D -m 644 -t "$(SHARE)/man/man1" $(filter %.1,$(MANUALS))
	install -D -m 644 -t "$(SHARE)/man/man8" $(filter %.8,$(MANUALS))
	for page in $(PAGES); do install -D -m 644 $$page "$(SHARE)/doc/sosrig/$$page" || exit; done
	install -D -m 644 tools/completion.sh "$(SHARE)/bash-completion/completions/sosrig"
	install -D -m 644 systemd/sysusers.conf "$(DESTDIR)$(PREFIX)/lib/sysusers.d/sosrig.conf"
	install -D -m 644 systemd/modules-load.conf "$(DESTDIR)$(PREFIX)/lib/modules-load.d/sosrig.conf"
	sed 's|@BINDIR@|$(BINDIR)|' systemd/sosrigd.service.in > build/sosrigd.service
	install -D -m 644 -t "$(DESTDIR)$(UNITDIR)" build/sosrigd.service

uninstall:
	rm -rf "$(SHARE)/sosrig" "$(SHARE)/doc/sosrig"
	rm -f $(foreach program,$(notdir $(PROGRAMS)),"$(DESTDIR)$(BINDIR)/$(program)" \
		"$(SHARE)"/man/man[18]/$(program).[18]) "$(SHARE)/bash-completion/completions/sosrig" \
		"$(DESTDIR)$(PREFIX)"/lib/*.d/sosrig.conf "$(DESTDIR)$(UNITDIR)/sosrigd.service"

$(DEB): $(PROGRAMS) $(SHIPPED) tools/package.mk $(wildcard debian/[cr]*)
	dh_clean
	MAKEFLAGS= DEB_RULES_REQUIRES_ROOT=no debian/rules binary PACKAGE_FOLDER=build
	dh_clean
	@test -f $@ || { echo "debian/changelog does not have version $(VERSION)." >&2; exit 1; }

deb:
	@tools/deps.sh build deb
	@$(MAKE) -j$(JOBS) $(DEB)

build/sosrig.qcow2: $(DEB) images/vm.sh images/bootstrap.sh $(shell find images/vm -type f)
	images/vm.sh $< $@

build/sosrig.oci.tar: $(DEB) images/container.sh images/bootstrap.sh
	images/container.sh $< $@

image-vm: deb
	@tools/deps.sh images
	@$(MAKE) build/sosrig.qcow2

image-container: deb
	@tools/deps.sh images
	@$(MAKE) build/sosrig.oci.tar

test-images: deb
	@tools/privileges.sh
	@tools/deps.sh test images boot
	@$(MAKE) -j$(JOBS) build/sosrig.qcow2 build/sosrig.oci.tar
	PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/images $(PYTEST_FLAGS)
