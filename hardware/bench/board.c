// SPDX-License-Identifier: GPL-2.0
/* The card's oscillator, its shift registers and the loopback plug. */
#include "bench.h"
#include "wire.h"

/* The oscillator is 100 ppm slow, so that the drive's clock meets it in every phase. */
#define STEPS_A_SLIP	10007
/* Long enough for the slow lines to go out and come back. */
#define SETTLING_NS	(20 * NSEC_PER_USEC)
/* The card counts this long after an index, whether it is busy or not. */
#define HOLD_OFF_NS	(1010 * NSEC_PER_USEC)
#define SPIKE_NS	40
#define SPIKE_PERIOD_NS	1730

struct board board;

/* The simulator's card links to this, for a clock that the bench never uses. */
void rd_link_sleep(u64 ns)
{
	abort();
}

void board_power_on(void)
{
	cable_unplug(&board.cable);
	memset(&board, 0, sizeof(board));
	board.steps_to_slip = STEPS_A_SLIP;
	/* Shift registers wake up with anything in them. */
	board.shifted_out = U32_MAX;
	board.latched = U32_MAX;
	board.pins.spi_cs_n = 1;
	gateware_power_on();
	host_set_lines(0, 0);
	gateware_settle(&board.pins);
}

static void run_chain(const struct pins *before)
{
	struct pins *pins = &board.pins;

	if (pins->chain_clock && !before->chain_clock) {
		board.shifted_out = board.shifted_out << 1 | before->chain_out;
		board.shifted_in <<= 1;
	}
	if (!pins->chain_latch_n && before->chain_latch_n)
		board.shifted_in = board.loopback_plug ? board.cable.outputs :
							 cable_inputs(&board.cable, board.now);
	if (pins->chain_latch_n && !before->chain_latch_n)
		board.latched = board.shifted_out;
	pins->chain_in = board.shifted_in >> 23 & 1;
	board.cable.outputs = pins->chain_enable_n ? 0 : board.latched;
}

static void watch_write_gate(void)
{
	if (board.pins.write_gate_n) {
		board.gate_fell_at = board.now;
		return;
	}
	board.gate_rose_at = board.now;
	board.write_gates++;
	if (board.unplugs_in_write) {
		board.unplugs_in_write = false;
		board.unplugged = true;
		board.pins.spi_cs_n = 1;
		host_set_lines(board.host_lines, board.host_data);
	}
}

static void step(void)
{
	struct pins *pins = &board.pins, before = *pins;

	board.now += BENCH_STEP_NS;
	if (--board.steps_to_slip)
		pins->clk = !pins->clk;
	else
		board.steps_to_slip = STEPS_A_SLIP;
	if (board.loopback_plug) {
		pins->index = pins->step;
		pins->sector = pins->read_gate;
		pins->read_data = pins->write_data;
	} else {
		cable_give(&board.cable, board.now, pins);
	}
	if (board.spikes_on_marks && board.now % SPIKE_PERIOD_NS < SPIKE_NS) {
		pins->index ^= 1;
		pins->sector ^= 1;
	}
	if (pins->index && !before.index)
		board.counts_until = board.now + HOLD_OFF_NS;
	gateware_settle(pins);

	run_chain(&before);
	cable_take(&board.cable, board.now, pins);
	if (pins->write_gate_n != before.write_gate_n)
		watch_write_gate();
	board.bus_fights += pins->host_data_driven && (board.host_lines & WIRE_DRIVES_DATA);
	/* Another device on the SPI bus may be answering. */
	board.bus_fights += pins->spi_miso_driven && pins->spi_cs_n;
}

void board_run(u64 ns)
{
	u64 end = board.now + ns;

	while (board.now < end)
		step();
}

/*
 * Skips most of a long wait while the card is idle. The card counts sectors, so the
 * time skipped is a whole number of revolutions.
 */
void board_run_until(u64 time)
{
	const struct sim_drive *drive = &board.cable.drive;
	bool gives_marks = drive->plugged && sim_is_nrz(drive) && drive->up_at <= time;
	u64 unit = gives_marks ? drive->revolution_ns : SETTLING_NS;

	while (board.now < time) {
		board_run(min(time - board.now, SETTLING_NS));
		if (!board.pins.busy_n || board.now < board.counts_until ||
		    board.now + unit + SETTLING_NS > time)
			continue;
		board.now += (time - board.now - SETTLING_NS) / unit * unit;
		board.cable.next_event = 0;
	}
}
