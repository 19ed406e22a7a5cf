/* SPDX-License-Identifier: GPL-2.0 */
/* The gateware on its board, between a host's pins and one of the simulator's drives. */
#ifndef BENCH_H
#define BENCH_H

#include "../../driver/sim/sim.h"
#include "gateware.h"

/* Half of the card's cycle. */
#define BENCH_STEP_NS		10
#define BENCH_MAX_CELLS	(220 * NSEC_PER_MSEC / BENCH_STEP_NS)

struct cable {
	struct sim_drive drive;
	struct file medium;
	u32 outputs;		/* of the shift registers */
	u32 lines;		/* as the drive has them */

	u64 next_event;		/* 0 to look for it again */
	u64 event_ends;
	bool next_is_index;
	u64 next_hole;
	bool reading;
	bool bit;		/* that READ DATA settles to */

	bool writing;
	bool was_pulse;
	u64 pulse_at;
	struct sim_signal signal;
	u8 cells[BENCH_MAX_CELLS / 8 + 8];
};

struct board {
	u64 now;
	struct pins pins;
	struct cable cable;
	u32 steps_to_slip;
	u32 shifted_out;
	u32 latched;
	u32 shifted_in;
	bool loopback_plug;
	bool spikes_on_marks;

	/* The host's side of the link, and what is wrong with it. */
	u8 host_lines;		/* WIRE_* */
	u8 host_data;
	u8 stuck_low;
	u8 stuck_high;
	bool unplugged;
	bool unplugs_in_write;

	unsigned long bus_fights;
	unsigned long write_gates;
	u64 counts_until;
	u64 gate_rose_at;
	u64 gate_fell_at;
};

extern struct board board;

/* board.c */
void board_power_on(void);
void board_run(u64 ns);
void board_run_until(u64 time);

/* cable.c */
int bench_insert(struct sim_drive *drive, struct file *medium, const char *model, const char *path);
int cable_plug(struct cable *cable, u64 now, const char *model, const char *path);
void cable_unplug(struct cable *cable);
u32 cable_inputs(struct cable *cable, u64 now);
void cable_give(struct cable *cable, u64 now, struct pins *pins);
void cable_take(struct cable *cable, u64 now, const struct pins *pins);

/* host.c */
void host_set_lines(u8 lines, u8 data);
u8 host_sample(void);
size_t host_epp(u8 cycle, u8 *bytes, size_t count);
void host_spi_select(bool selected);
void host_spi(u8 *bytes, size_t count);

#endif
