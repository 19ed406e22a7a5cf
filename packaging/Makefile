# SPDX-License-Identifier: GPL-2.0
# Installing and packaging. The top Makefile includes this.

VERSION := 0.1.0
PREFIX ?= /usr/local
UDEV_RULES ?= /etc/udev/rules.d

RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' "$(KDIR)/include/generated/utsrelease.h")
MODULE_FOLDER = /lib/modules/$(RELEASE)/updates/retrodisk
SOURCE_FOLDER := /usr/src/retrodisk-$(VERSION)
DOCUMENTS := $(PREFIX)/share/doc/retrodisk
TOOL := $(PREFIX)/bin/retrodisk
MAN_PAGE := $(PREFIX)/share/man/man8/retrodisk.8
COMPLETION := $(PREFIX)/share/bash-completion/completions/retrodisk
RULES := $(UDEV_RULES)/59-retrodisk.rules

# Only on the machine itself, and not in a folder for a package.
LIVE = $(if $(DESTDIR),:,PATH=$$PATH:/usr/sbin:/sbin)
RELOAD_UDEV = $(LIVE) udevadm control --reload 2>/dev/null || true

.PHONY: install install-dkms install-tool install-source uninstall deb install-test

install: modules install-tool
	install -D -m 644 -t "$(DESTDIR)$(MODULE_FOLDER)" build/$(MODULES)/*.ko
	$(LIVE) depmod $(RELEASE)

install-dkms: install-tool install-source
	$(LIVE) dkms install retrodisk/$(VERSION)

install-tool: tools
	packaging/man-page build/retrodisk $(VERSION) >build/retrodisk.8
	install -D build/retrodisk "$(DESTDIR)$(TOOL)"
	install -D -m 644 build/retrodisk.8 "$(DESTDIR)$(MAN_PAGE)"
	install -D -m 644 packaging/completion.bash "$(DESTDIR)$(COMPLETION)"
	install -D -m 644 packaging/59-retrodisk.rules "$(DESTDIR)$(RULES)"
	install -D -m 644 -t "$(DESTDIR)$(DOCUMENTS)" README.md
	install -D -m 644 -t "$(DESTDIR)$(DOCUMENTS)/Documentation" Documentation/*.md
	$(RELOAD_UDEV)

install-source:
	rm -rf "$(DESTDIR)$(SOURCE_FOLDER)"
	find Kbuild driver formats include userspace/include userspace/language -type f \
		-exec install -D -m 644 {} "$(DESTDIR)$(SOURCE_FOLDER)/{}" \;
	sed 's/@VERSION@/$(VERSION)/' packaging/dkms.conf >"$(DESTDIR)$(SOURCE_FOLDER)/dkms.conf"

uninstall:
	[ ! -d "$(DESTDIR)$(SOURCE_FOLDER)" ] || $(LIVE) dkms remove retrodisk/$(VERSION) --all || true
	rm -rf "$(DESTDIR)$(SOURCE_FOLDER)" "$(DESTDIR)$(DOCUMENTS)"
	rm -f $(foreach file,$(TOOL) $(MAN_PAGE) $(COMPLETION) $(RULES),"$(DESTDIR)$(file)")
	for kernel in "$(DESTDIR)"/lib/modules/*; do \
		[ -d "$$kernel/updates/retrodisk" ] || continue; \
		rm -r "$$kernel/updates/retrodisk" && $(LIVE) depmod "$${kernel##*/}" || exit; \
	done
	$(RELOAD_UDEV)

deb: tools
	@$(NEED) deb
	@packaging/deb $(VERSION)

install-test: deb
	@$(NEED) qemu demo install
	@userspace/tests/install/run
