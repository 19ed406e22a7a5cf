/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A second-order phase-locked loop. It keeps its frequency as cells per tick, so
 * no step divides. Time is never dropped, not in silence and not in noise: the
 * reader measures the distance from an ID to its data in cells.
 */
#ifndef RETRODISK_CODEC_LOOP_H
#define RETRODISK_CODEC_LOOP_H

#include <retrodisk/recovery.h>

#define PHASE_BITS		20
#define RATE_BITS		30
#define ONE_CELL		((s32)BIT(PHASE_BITS))
/* This shift converts the loop's phase to 256ths of a cell. */
#define OFFSET_SHIFT		(PHASE_BITS - 8)
/* An impossible run is noise, and pulls the rate 1/16 of the way to nominal. */
#define NOISE_PULL_SHIFT	4

static __always_inline s32 rd_loop_span(const struct rd_loop *loop, u32 ticks)
{
	return ((u64)ticks * loop->rate) >> (RATE_BITS - PHASE_BITS);
}

/* Advances to the nearest cell. The phase is what is left over. */
static __always_inline void rd_loop_advance(struct rd_loop *loop, u8 flux)
{
	u32 run;

	loop->phase += rd_loop_span(loop, rd_flux_ticks(flux));
	run = (u32)(loop->phase + ONE_CELL / 2) >> PHASE_BITS;
	loop->phase -= run << PHASE_BITS;
	loop->now += run;
}

/* @direction is 1, or -1 for a loop that runs back in time. */
static __always_inline void rd_loop_correct(struct rd_loop *loop, struct rd_gains gains,
					    s32 nominal, s32 error, int direction)
{
	s32 range = nominal >> gains.range;

	loop->rate -= direction * (s32)(((s64)error * nominal) >> (PHASE_BITS + gains.rate));
	loop->rate = clamp(loop->rate, nominal - range, nominal + range);
	loop->phase -= error >> gains.phase;
}

/* Takes a transition at loop->now. Returns the run that it ends. */
static __always_inline u32 rd_loop_lock(struct rd_loop *loop, struct rd_gains gains, s32 nominal,
					u32 min_run, u32 max_run)
{
	u32 run = loop->now - loop->last_transition;

	loop->last_transition = loop->now;
	if (run < min_run || run > max_run)
		loop->rate += (nominal - loop->rate) >> NOISE_PULL_SHIFT;
	else
		rd_loop_correct(loop, gains, nominal, loop->phase, 1);
	return run;
}

static inline u32 rd_run_class(u32 run)
{
	return min_t(u32, run, RD_RUN_CLASSES - 1);
}

void rd_pll_run(struct rd_cells *cells, const struct rd_capture *capture,
		const struct rd_code *code, u32 cell_hz);

#endif
