// SPDX-License-Identifier: GPL-2.0
/* The card's flux timer. */
#include <retrodisk/capture.h>

#include "sim.h"

#define NOISE_MIN_TICKS		8
#define NOISE_SPREAD_TICKS	48
/* A dead head's noise has come through the drive's filter, which is slower on a floppy drive. */
#define FLOPPY_NOISE_SCALE	4

static u32 tick_at(const struct sim_capture *capture, u64 time)
{
	return (u32)(time - capture->began) / SIM_TICK_NS;
}

/* Stores codes for silence until the interval that is left before @tick fits in a byte. */
static __always_inline void put_silence(struct sim_card *card, u32 tick)
{
	u32 *last = &card->capture.last_tick;

	for (; tick > *last + RD_FLUX_SILENCE_TICKS; *last += RD_FLUX_SILENCE_TICKS)
		sim_capture_put(card, RD_FLUX_SILENCE);
}

/*
 * The fast path, where nearly all the simulator's time on flux is spent. The loop stops at a
 * silence or at the end of the buffer. Returns the index of the next transition.
 */
static u32 sample_fast(struct sim_capture *capture, const u32 *transitions, u32 i, u32 end,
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

static void put_transition(struct sim_card *card, u32 tick)
{
	struct sim_capture *capture = &card->capture;

	if (tick <= capture->last_tick)
		return;
	put_silence(card, tick);
	sim_capture_put(card, tick - capture->last_tick);
	capture->last_tick = tick;
}

/* The span lies within one revolution. */
static void sample_transitions(struct sim_card *card, u64 from, u64 to)
{
	struct sim_capture *capture = &card->capture;
	struct sim_drive *drive = capture->drive;
	const struct sim_surface *surface = sim_surface_under_head(drive);
	u32 offset = sim_phase(from, surface->loop_ns), origin = from - offset - capture->began;
	u32 i, end = sim_first_transition(surface, offset + (to - from));

	for (i = sim_first_transition(surface, offset); i < end; i++) {
		if (!drive->active_flaw_count)
			i = sample_fast(capture, surface->transitions, i, end, origin);
		if (i < end)
			put_transition(card, (origin + sim_transition(drive, i)) / SIM_TICK_NS);
	}
}

static void sample_noise(struct sim_card *card, u64 to)
{
	struct sim_capture *capture = &card->capture;
	struct sim_drive *drive = capture->drive;
	bool slow = drive->model->pins->removable && sim_head_is_dead(drive);
	u32 scale = slow ? FLOPPY_NOISE_SCALE : 1;
	u32 least = NOISE_MIN_TICKS * scale, spread = NOISE_SPREAD_TICKS * scale;

	while (capture->last_tick + least + spread < tick_at(capture, to)) {
		u8 ticks = least + prandom_u32_state(&drive->random) % spread;

		sim_capture_put(card, ticks);
		capture->last_tick += ticks;
	}
}

/* Stores the flux intervals and the marks between two times. */
void sim_sample_flux(struct sim_card *card, u64 from, u64 to)
{
	struct sim_capture *capture = &card->capture;
	struct sim_drive *drive = capture->drive;

	if (drive && from < drive->up_at) {
		from = min(drive->up_at, to);
		put_silence(card, tick_at(capture, from));
	}
	while (drive && from < to) {
		bool index, connected = !drive->knobs.no_data;
		u64 until;

		if (sim_next_hole(drive, from, &index) == from && sim_gives_mark(drive, index))
			sim_capture_mark(card, capture->fill, index);
		until = min(to, sim_next_hole(drive, from + 1, &index));
		if (connected && drive->noisy)
			sample_noise(card, until);
		else if (connected)
			sample_transitions(card, from, until);
		put_silence(card, tick_at(capture, until));
		from = until;
	}
	put_silence(card, tick_at(capture, to));
}
