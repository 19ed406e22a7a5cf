// SPDX-License-Identifier: GPL-2.0
/* The card's READ GATE sequencer and NRZ shift register, on the drive's clock. */
#include "sim.h"

#define MAX_RUN_BITS	32

static void shift_in(struct sim_card *card, u32 bits, unsigned int count)
{
	struct sim_capture *capture = &card->capture;

	capture->shifter = capture->shifter << count | bits;
	for (capture->shifted += count; capture->shifted >= 8; capture->shifted -= 8)
		sim_capture_put(card, capture->shifter >> (capture->shifted - 8));
}

static u32 list_value(const struct sim_card *card, unsigned int offset)
{
	return sim_register16(card, card->capture.list + offset);
}

static void enter(struct sim_capture *capture, enum sim_gate_state state, u32 clocks)
{
	capture->state = state;
	capture->clocks_left = clocks;
}

static void open_field(struct sim_card *card, u64 clock, unsigned int field)
{
	struct sim_capture *capture = &card->capture;

	capture->field = field;
	if (field >= RD_GATE_LIST_FIELDS || !list_value(card, RD_GATE_LENGTH(field))) {
		enter(capture, SIM_GATE_IDLE, 0);
		return;
	}
	sim_raise_read_gate(capture->drive, clock);
	enter(capture, SIM_GATE_LOCK, sim_register16(card, RD_REG_GATE_LOCK));
}

static void next_state(struct sim_card *card, u64 clock)
{
	struct sim_capture *capture = &card->capture;
	u32 lock = sim_register16(card, RD_REG_GATE_LOCK);
	unsigned int field = capture->field;

	switch (capture->state) {
	case SIM_GATE_IDLE:
		if (!capture->pending_list || clock < capture->pending_at) {
			capture->clocks_left = capture->pending_list ?
					       capture->pending_at - clock : U32_MAX;
			break;
		}
		capture->list = capture->pending_list;
		capture->pending_list = 0;
		open_field(card, clock, 0);
		break;
	case SIM_GATE_LOCK:
		enter(capture, SIM_GATE_HUNT,
		      max(list_value(card, RD_GATE_HUNT(field)), lock) - lock);
		break;
	case SIM_GATE_HUNT:
		/* Later fields are timed from this one, which was not found, so skip them. */
		capture->field = RD_GATE_LIST_FIELDS;
		fallthrough;
	case SIM_GATE_FIELD:
		enter(capture, SIM_GATE_PAUSE, list_value(card, RD_GATE_PAUSE(field)));
		break;
	case SIM_GATE_PAUSE:
		open_field(card, clock, field + 1);
		break;
	}
}

/* A mark never cuts a field short: its gate list waits for the current one to end. */
static void queue_list(struct sim_card *card, u64 clock, u8 list)
{
	struct sim_capture *capture = &card->capture;

	capture->pending_list = list;
	capture->pending_at = clock + sim_register16(card, list + RD_GATE_LEAD);
	if (capture->state == SIM_GATE_IDLE)
		capture->clocks_left = 0;
}

static void handle_mark(struct sim_card *card, u64 clock, bool index)
{
	struct sim_capture *capture = &card->capture;

	if (!sim_gives_mark(capture->drive, index))
		return;
	sim_capture_mark(card, capture->fill * 8 + capture->shifted, index);
	if (index)
		queue_list(card, clock, RD_REG_GATE_INDEX);
	if (!index || card->registers[RD_REG_CABLE] == RD_CABLE_SMD)
		capture->delayed_mark = clock + sim_register16(card, RD_REG_MARK_DELAY);
}

/* Samples at most @limit bits, and returns how many. Invalid bits are stored as zeros. */
static u32 sample_bits(struct sim_card *card, u64 clock, u32 limit)
{
	struct sim_capture *capture = &card->capture;
	enum sim_gate_state state = capture->state;
	u32 count = state == SIM_GATE_HUNT ? 1 : min(limit, capture->clocks_left);
	u32 bits = 0;

	if (state != SIM_GATE_IDLE && state != SIM_GATE_PAUSE)
		bits = sim_sample_bits(capture->drive, card->registers[RD_REG_SAMPLING], clock,
				       count);
	if (state == SIM_GATE_HUNT && bits)
		enter(capture, SIM_GATE_FIELD,
		      max(list_value(card, RD_GATE_LENGTH(capture->field)), 1U));
	shift_in(card, state == SIM_GATE_LOCK ? 0 : bits, count);
	capture->clocks_left -= count;
	return count;
}

/* Runs the gate lists between two times, and stores the bits and the marks. */
void sim_sample_nrz(struct sim_card *card, u64 from, u64 to)
{
	struct sim_capture *capture = &card->capture;
	u64 clock, end, mark;
	bool index;

	if (!capture->drive)
		return;
	clock = DIV_ROUND_UP_ULL(from, capture->drive->bit_ns);
	end = DIV_ROUND_UP_ULL(to, capture->drive->bit_ns);
	mark = sim_next_mark(capture->drive, clock, &index);
	while (clock < end) {
		u64 until;

		if (clock == mark) {
			handle_mark(card, clock, index);
			mark = sim_next_mark(capture->drive, clock + 1, &index);
		}
		if (capture->drive->knobs.no_clock) {
			clock = mark;
			continue;
		}
		if (clock == capture->delayed_mark)
			queue_list(card, clock, RD_REG_GATE_SECTOR);
		while (!capture->clocks_left)
			next_state(card, clock);

		until = min3(end, mark, clock + MAX_RUN_BITS);
		if (capture->delayed_mark > clock)
			until = min(until, capture->delayed_mark);
		clock += sample_bits(card, clock, until - clock);
	}
}
