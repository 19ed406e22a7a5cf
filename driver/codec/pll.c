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

/* Each transition corrects the phase and the rate by 1/2^n of its phase error. */
struct gains {
	u8 phase;
	u8 rate;
	u8 range;	/* the rate stays within 1/2^n of nominal */
};

/* Less would bear more jitter, but not lock on a spindle 3% off speed. */
static const struct gains hard_disk_gains = { 3, 10, 4 };
/* A floppy wobbles, and each of its sectors may have been written at another speed. */
static const struct gains floppy_gains = { 2, 7, 3 };

/* An impossible run is noise, and pulls the rate 1/16 of the way to nominal. */
#define NOISE_PULL_SHIFT	4

static __always_inline void run_loop(struct rd_cells *cells, const struct rd_capture *capture,
				     const struct rd_code *code, u32 cell_hz, struct gains gains,
				     u32 index_position)
{
	const u32 min_run = code->min_run, max_run = code->max_run;
	const u32 room = rd_cells_room(cells), length = capture->length;
	const u8 *flux = capture->data;
	u32 i, now = 0, last_transition = 0;
	s32 nominal, range, rate, phase = 0;
	u8 *out = cells->data;

	nominal = div_u64((u64)cell_hz << RATE_BITS, capture->clock_hz);
	range = nominal >> gains.range;
	rate = nominal;
	memset(out, 0, cells->size);

	for (i = 0; i < length; i++) {
		u32 run;

		if (i == index_position)
			cells->index_at = now;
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
		rate -= ((s64)phase * nominal) >> (PHASE_BITS + gains.rate);
		rate = clamp(rate, nominal - range, nominal + range);
		phase -= phase >> gains.phase;
	}
	cells->count = length ? now + 1 : 0;
}

static u32 first_index(const struct rd_capture *capture)
{
	u32 i;

	for (i = 0; i < capture->mark_count; i++)
		if (capture->marks[i].index)
			return capture->marks[i].position;
	return 0;
}

/* As recorded, which may be denser than @cell_hz. Cells that were cut short do not tell. */
static u32 cells_in_revolution(const struct rd_cells *cells, const struct rd_capture *capture,
			       u32 cell_hz)
{
	u64 expected = div_u64(rd_capture_ticks(capture) * cell_hz, capture->clock_hz);
	u32 nominal = cell_hz * 60 / capture->rpm;

	if (!expected || cells->count < expected - (expected >> floppy_gains.range))
		return nominal;
	return div64_u64((u64)nominal * cells->count, expected);
}

void rd_pll_run(struct rd_cells *cells, const struct rd_capture *capture,
		const struct rd_code *code, u32 cell_hz)
{
	cells->count = 0;
	cells->index_at = 0;
	if (capture->clock_hz < cell_hz)
		return;
	if (!capture->rpm) {
		run_loop(cells, capture, code, cell_hz, hard_disk_gains, ~0U);
		return;
	}
	run_loop(cells, capture, code, cell_hz, floppy_gains, first_index(capture));
	cells->revolution = cells_in_revolution(cells, capture, cell_hz);
}
