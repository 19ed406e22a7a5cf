// SPDX-License-Identifier: GPL-2.0
/* The card's flux timer. */
#include <retrodisk/capture.h>

#include "sim.h"

#define NOISE_MIN_TICKS		8
#define NOISE_SPREAD_TICKS	48

static u32 tick_at(const struct sim_capture *capture, u64 time)
{
	return (u32)(time - capture->began) / SIM_TICK_NS;
}

static __always_inline u32 put_silence(struct sim_card *card, u32 last, u32 tick)
{
	for (; tick > last + RD_FLUX_SILENCE_TICKS; last += RD_FLUX_SILENCE_TICKS)
		sim_capture_put(card, RD_FLUX_SILENCE);
	return last;
}

/*
 * Nearly all the simulator's time on flux is spent here. It stops at a silence or
 * at the end of the buffer, and returns the index of the next transition.
 */
static u32 time_plain_run(struct sim_capture *capture, const u32 *transitions, u32 i, u32 end,
			  u32 origin)
{
	u32 at = capture->fill % RD_CARD_BUFFER_BYTES, last = capture->last_tick, first = i;
	u8 *next = capture->buffer + at;

	end = min(end, i + min_t(u32, sim_capture_room(capture), RD_CARD_BUFFER_BYTES - at));
	for (; i < end; i++) {
		u32 tick = (origin + transitions[i]) / SIM_TICK_NS;

		if (tick <= last || tick > last + RD_FLUX_SILENCE_TICKS)
			break;
		*next++ = tick - last;
		last = tick;
	}
	capture->fill += i - first;
	capture->last_tick = last;
	return i;
}

static void time_transition(struct sim_card *card, u32 tick)
{
	struct sim_capture *capture = &card->capture;

	if (tick <= capture->last_tick)
		return;
	sim_capture_put(card, tick - put_silence(card, capture->last_tick, tick));
	capture->last_tick = tick;
}

/* The span lies within one revolution. */
static void time_transitions(struct sim_card *card, u64 from, u64 to)
{
	struct sim_capture *capture = &card->capture;
	struct sim_drive *drive = capture->drive;
	const struct sim_surface *surface = sim_surface_under_head(drive);
	u32 i, end, offset, origin;

	div_u64_rem(from, surface->loop_ns, &offset);
	origin = from - offset - capture->began;
	end = sim_first_transition(surface, offset + (to - from));
	for (i = sim_first_transition(surface, offset); i < end; i++) {
		if (!drive->spoiled_count)
			i = time_plain_run(capture, surface->transitions, i, end, origin);
		if (i < end)
			time_transition(card, (origin + sim_transition(drive, i)) / SIM_TICK_NS);
	}
}

static void time_noise(struct sim_card *card, u64 to)
{
	struct sim_capture *capture = &card->capture;

	while (capture->last_tick + NOISE_MIN_TICKS + NOISE_SPREAD_TICKS < tick_at(capture, to)) {
		u8 ticks = NOISE_MIN_TICKS +
			   prandom_u32_state(&capture->drive->random) % NOISE_SPREAD_TICKS;

		sim_capture_put(card, ticks);
		capture->last_tick += ticks;
	}
}

void sim_sample_flux(struct sim_card *card, u64 from, u64 to)
{
	struct sim_capture *capture = &card->capture;
	struct sim_drive *drive = capture->drive;

	if (drive && from < drive->up_at) {
		from = min(drive->up_at, to);
		capture->last_tick = put_silence(card, capture->last_tick, tick_at(capture, from));
	}
	while (drive && from < to) {
		bool index;
		u64 until;

		if (sim_next_hole(drive, from, &index) == from &&
		    !(card->status & RD_STATUS_OVERRUN))
			sim_capture_mark(capture, capture->fill, index);
		until = min(to, sim_next_hole(drive, from + 1, &index));
		if (drive->noisy)
			time_noise(card, until);
		else
			time_transitions(card, from, until);
		capture->last_tick = put_silence(card, capture->last_tick, tick_at(capture, until));
		from = until;
	}
	capture->last_tick = put_silence(card, capture->last_tick, tick_at(capture, to));
}
