# SPDX-License-Identifier: GPL-2.0
# README.md and Documentation/development.md describe the targets.

KDIR ?= /lib/modules/$(shell uname -r)/build
MODULES := modules
VM ?= uml
SERIES ?= default
SECTORS ?= 1000000
MINUTES ?= 10
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

COUNTED := $(if $(COVERAGE),-coverage)
# UML has one CPU, and atomic counters would slow the decoder many times over.
UML := ARCH=um $(if $(COVERAGE),GCOV_PROFILE=y CFLAGS_GCOV="--coverage -fno-tree-loop-im")

NEED := userspace/vm/need
KERNEL := userspace/vm/kernel
DEBIAN_KERNEL := userspace/vm/debian-kernel

MAKEFLAGS += --no-print-directory

.PHONY: all modules tools tools-for-guests vm demo test clean guest-uml guest-qemu guest-kunit
.PHONY: test-all bitstream card-test guest-bench bench fuzz stress debian-test coverage

all: modules tools

include packaging/Makefile

# $(call kbuild,folder under build/,KDIR,arguments). Kbuild can only build
# beside the sources, so each kernel gets a tree of links to them.
define kbuild
	mkdir -p build/$(1) && \
	exec 9>build/$(1).lock && flock 9 && \
	find build/$(1) -xtype l -delete && \
	cp -rsn $(addprefix "$(CURDIR)"/,Kbuild driver formats hardware include kunit userspace) \
		build/$(1) && \
	$(MAKE) -s $(JOBS) -C $(2) M="$(CURDIR)/build/$(1)" $(3) modules >&2
endef

modules:
	@test -d "$(KDIR)" || { echo "error: no kernel headers at $(KDIR); install those" \
		"of your kernel, or set KDIR" >&2; exit 2; }
	+@$(call kbuild,$(MODULES),"$(KDIR)",$(KBUILD_ARGS))

tools:
	@$(NEED) tools
	@mkdir -p build && flock build/tools.lock $(MAKE) -s $(JOBS) -f userspace/Makefile

tools-for-guests: tools
	@$(NEED) guest
	@flock build/tools.lock $(MAKE) -s -f userspace/Makefile build/guest/retrodisk

.PHONY: overlays
overlays:
	@$(NEED) overlays
	@mkdir -p build/overlays
	@for dts in hardware/overlays/*.dts; do \
		dtc -@ -I dts -O dtb -o build/overlays/$$(basename $$dts .dts).dtbo $$dts || exit; \
	done

guest-uml:
	@$(NEED) uml
	+@kdir=$$($(KERNEL) uml) && $(call kbuild,uml$(COUNTED),"$$kdir",$(UML) RETRODISK_BENCH=m)

guest-kunit:
	@$(NEED) uml
	+@kdir=$$($(KERNEL) uml) && $(call kbuild,kunit$(COUNTED),"$$kdir",$(UML) RETRODISK_KUNIT=y W=1)

guest-qemu:
	@$(NEED) qemu
	+@kdir=$$($(DEBIAN_KERNEL) headers $(SERIES)) && \
		$(call kbuild,debian-$(SERIES),"$$kdir",CONFIG_DEBUG_INFO_BTF_MODULES= KCFLAGS=-g0)

guest-bench: guest-uml
	@$(NEED) bench
	@$(MAKE) -s $(JOBS) -f hardware/Makefile bench

guest-%:
	@echo "error: VM is uml, qemu or bench, not $*" >&2; exit 2

vm: tools-for-guests guest-$(VM)
	@SERIES=$(SERIES) userspace/vm/boot $(VM) $(if $(RUN),"$(RUN)")

bitstream:
	@$(NEED) bitstream
	@$(MAKE) -s -f hardware/Makefile bitstream

card-test:
	@$(NEED) tools guest uml bench test
	@userspace/tests/run card

bench: tools
	@$(NEED) uml qemu test
	@$(MAKE) -s $(JOBS) -f userspace/Makefile build/trial
	@PATH="$(CURDIR)/build:$$PATH" userspace/tests/figures/figures.py $(SECTORS) $(PARTS)

fuzz:
	@$(NEED) tools fuzz
	@userspace/tests/fuzz/run -max_total_time=$$(($(MINUTES) * 60)) $(TARGETS)

stress:
	@$(NEED) tools guest uml qemu test
	@MINUTES=$(MINUTES) userspace/tests/run stress_uml stress_qemu

debian-test:
	@$(NEED) tools guest qemu demo test
	@userspace/tests/run qemu demo $$(yes debian | head -n $$(nproc))

coverage:
	@$(NEED) tools guest uml demo bench test
	@userspace/tests/coverage

demo:
	@$(NEED) tools guest qemu demo
	@$(MAKE) $(JOBS) vm VM=qemu RUN=userspace/vm/demo

test:
	@$(NEED) tools guest uml demo bench test overlays devicetree deb
	@userspace/tests/run short

test-all: test
	@$(NEED) qemu cross fuzz analysis bitstream
	@userspace/tests/run long

clean:
	rm -rf build
