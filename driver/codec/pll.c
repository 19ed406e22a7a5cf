// SPDX-License-Identifier: GPL-2.0
/*
 * A second-order phase-locked loop that turns flux intervals into cells.
 *
 * It keeps its frequency as cells per tick, so no step divides. Time is never
 * dropped, not in silence and not in noise: the reader measures the distance
 * from an ID to its data in cells.
 */
#include <retrodisk/codec.h>

#define PHASE_BITS		20
#define RATE_BITS		30
#define ONE_CELL		BIT(PHASE_BITS)

/*
 * Each transition corrects 1/8 of the phase error, and the rate by 1/1024 of
 * it. Less would bear more jitter, but not lock on a spindle 3% off speed.
 */
#define PHASE_GAIN_SHIFT	3
#define RATE_GAIN_SHIFT		10
/* The rate stays within 1/16 of nominal. */
#define RATE_RANGE_SHIFT	4
/* An impossible run is noise, and pulls the rate 1/16 of the way to nominal. */
#define NOISE_PULL_SHIFT	4

void rd_pll_run(struct rd_cells *cells, const struct rd_capture *capture,
		const struct rd_code *code, u32 cell_hz)
{
	const u32 min_run = code->min_run, max_run = code->max_run;
	const u32 room = rd_cells_room(cells), length = capture->length;
	const u8 *flux = capture->data;
	u32 i, now = 0, last_transition = 0;
	s32 nominal, range, rate, phase = 0;
	u8 *out = cells->data;

	cells->count = 0;
	if (capture->clock_hz < cell_hz)
		return;
	nominal = div_u64((u64)cell_hz << RATE_BITS, capture->clock_hz);
	range = nominal >> RATE_RANGE_SHIFT;
	rate = nominal;
	memset(out, 0, cells->size);

	for (i = 0; i < length; i++) {
		u32 run;

		phase += ((u64)rd_flux_ticks(flux[i]) * rate) >> (RATE_BITS - PHASE_BITS);
		run = (u32)(phase + ONE_CELL / 2) >> PHASE_BITS;
		phase -= run << PHASE_BITS;
		if (now + run >= room)
			break;
		now += run;
		if (flux[i] == RD_FLUX_SILENCE)
			continue;

		out[now / 8] |= 0x80 >> (now % 8);
		run = now - last_transition;
		last_transition = now;
		if (run < min_run || run > max_run) {
			rate += (nominal - rate) >> NOISE_PULL_SHIFT;
			continue;
		}
		rate -= ((s64)phase * nominal) >> (PHASE_BITS + RATE_GAIN_SHIFT);
		rate = clamp(rate, nominal - range, nominal + range);
		phase -= phase >> PHASE_GAIN_SHIFT;
	}
	cells->count = length ? now + 1 : 0;
}
