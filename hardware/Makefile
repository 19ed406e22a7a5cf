# SPDX-License-Identifier: GPL-2.0
# The bitstream and the bench. The top Makefile runs this from the top folder.

VERILOG := $(wildcard hardware/gateware/*.v)
PINS := hardware/gateware/upduino.pcf
GATEWARE := build/gateware
BENCH := build/bench

.PHONY: bitstream bench
.DELETE_ON_ERROR:
.SECONDARY:

bitstream: $(GATEWARE)/retrodisk.bin
	@sed -n 's/^Info:\s*\(ICESTORM_\(LC\|RAM\|SPRAM\):\)/\1/p' $(GATEWARE)/nextpnr.log
	@sed -n 's/^Info: Max frequency/Max frequency/p' $(GATEWARE)/nextpnr.log | tail -n 3

$(GATEWARE)/retrodisk.json: $(VERILOG)
	mkdir -p $(@D)
	yosys -q -w tri-state -p 'read_verilog -sv $(sort $^)' \
		-p 'synth_ice40 -abc9 -device u -spram -top retrodisk -json $@'

# nextpnr fails unless every clock reaches 50 MHz, which its seed moves by a few percent.
$(GATEWARE)/retrodisk.asc: $(GATEWARE)/retrodisk.json $(PINS)
	for seed in 1 2 3 4 5; do \
		nextpnr-ice40 -q --up5k --package sg48 --freq 50 --seed $$seed --json $< \
			--pcf $(PINS) --asc $@ --log $(@D)/nextpnr.log && exit; \
	done; false

$(GATEWARE)/retrodisk.bin: $(GATEWARE)/retrodisk.asc
	icepack $< $@

bench: $(BENCH)/server $(BENCH)/conformance

SIM := $(filter-out %/configfs.c %/unit.c,$(wildcard driver/sim/*.c))
SHARED := $(patsubst %.c,$(BENCH)/%.o,$(SIM) $(addprefix hardware/bench/,board.c cable.c host.c))
SUITE := $(patsubst %.c,$(BENCH)/%.o,$(wildcard hardware/conformance/*.c))
VERILATED := $(addprefix $(BENCH)/verilated/,gateware.o Vpads__ALL.a verilated.o \
	verilated_threads.o)
# sim_shim.h stands in for these.
KERNEL_HEADERS := $(patsubst %,$(BENCH)/linux/%.h,bitfield bits crc32 file fs log2 mutex \
	prandom printk sched sizes slab timekeeping)

FLAGS := -std=gnu11 -O2 -g -D_GNU_SOURCE -Iinclude -Iuserspace/include -I$(BENCH) \
	-include hardware/bench/sim_shim.h -Wall -Wextra -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-sign-compare -Wno-missing-field-initializers

$(KERNEL_HEADERS):
	mkdir -p $(@D)
	touch $@

# The simulator's messages have the kernel's own conversions.
$(BENCH)/driver/%.o: FLAGS += -Wno-format

$(BENCH)/%.o: %.c | $(KERNEL_HEADERS)
	mkdir -p $(@D)
	$(CC) $(FLAGS) -MMD -MP -c -o $@ $<

# Verilator warns on standard error. Its later versions print statistics on standard output.
$(VERILATED) &: $(VERILOG) $(addprefix hardware/bench/,pads.v gateware.cpp gateware.h)
	mkdir -p $(BENCH)
	verilator --cc --exe -O3 --x-assign fast --top-module pads --Mdir $(BENCH)/verilated \
		$(VERILOG) hardware/bench/pads.v "$(CURDIR)/hardware/bench/gateware.cpp" >/dev/null
	$(MAKE) -C $(BENCH)/verilated -f Vpads.mk OPT_FAST=-Os OPT_GLOBAL=-O1 \
		$(notdir $(VERILATED)) >/dev/null
	touch $(VERILATED)

$(BENCH)/server: $(BENCH)/hardware/bench/server.o $(SHARED) $(VERILATED)
	$(CXX) -o $@ $^ -lz -pthread

$(BENCH)/conformance: $(SUITE) $(SHARED) $(VERILATED)
	$(CXX) -o $@ $^ -lz -pthread

-include $(SHARED:.o=.d) $(SUITE:.o=.d) $(BENCH)/hardware/bench/server.d
