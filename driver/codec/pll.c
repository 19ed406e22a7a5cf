// SPDX-License-Identifier: GPL-2.0
/* Turns flux intervals into cells with a phase-locked loop. */
#include "loop.h"

/* Lower gains would bear more jitter, but would not lock on a spindle that is 3% off speed. */
static const struct rd_gains hard_disk_gains = { 3, 10, 4 };
/* A floppy wobbles, and each of its sectors may have been written at another speed. */
static const struct rd_gains floppy_gains = { 2, 7, 3 };

/* The settings for recovery go from the quickest loop to the steadiest. */
static const struct rd_gains settings[RD_LOOP_SETTINGS] = {
	{ 1, 5, 3 }, { 2, 7, 3 }, { 3, 9, 3 }, { 4, 11, 4 }, { 5, 13, 4 },
};

/* What a traced run keeps between transitions. */
struct trace {
	struct rd_clocking *clocking;
	u32 run_before;
	s32 offset;
	u32 transitions;
	u64 squares;
	u64 rates;
};

static void trace_transition(struct trace *trace, s32 offset, u32 run, s32 rate)
{
	struct rd_shifts *shifts = &trace->clocking->shifts;

	run = rd_run_class(run);
	shifts->sums[trace->run_before][run] += trace->offset;
	shifts->counts[trace->run_before][run]++;
	trace->run_before = run;
	trace->offset = offset;
	trace->transitions++;
	trace->squares += offset * offset;
	trace->rates += rate;
}

static __always_inline void run_loop(struct rd_cells *cells, const struct rd_capture *capture,
				     const struct rd_code *code, s32 nominal, struct rd_gains gains,
				     u32 index_position, struct trace *trace)
{
	const u32 min_run = code->min_run, max_run = code->max_run;
	const u32 room = rd_cells_room(cells), length = capture->length;
	struct rd_clocking *clocking = trace ? trace->clocking : NULL;
	struct rd_loop loop = { .rate = nominal };
	const u8 *flux = capture->data;
	u8 *out = cells->data;
	u32 i;

	memset(out, 0, cells->size);
	for (i = 0; i < length; i++) {
		s32 offset;
		u32 run;

		if (trace && !(i & (BIT(clocking->stride_shift) - 1)))
			clocking->checkpoints[clocking->checkpoint_count++] = loop;
		if (i == index_position)
			cells->index_at = loop.now;
		rd_loop_advance(&loop, flux[i]);
		if (loop.now >= room)
			break;
		if (flux[i] == RD_FLUX_SILENCE)
			continue;

		out[loop.now / 8] |= 0x80 >> (loop.now % 8);
		offset = loop.phase >> OFFSET_SHIFT;
		run = rd_loop_lock(&loop, gains, nominal, min_run, max_run);
		if (trace)
			trace_transition(trace, offset, run, loop.rate);
	}
	cells->count = length ? min(loop.now + 1, room) : 0;
}

/* Empties @cells. Returns the loop's nominal rate, or 0 if the capture's clock is too slow. */
static s32 prepare(struct rd_cells *cells, const struct rd_capture *capture, u32 cell_hz)
{
	cells->count = 0;
	cells->index_at = 0;
	cells->revolution = 0;
	if (capture->clock_hz < cell_hz)
		return 0;
	return div_u64((u64)cell_hz << RATE_BITS, capture->clock_hz);
}

/*
 * Counts the cells of a revolution as recorded, which may be denser than @cell_hz. If the
 * cells were cut short, the nominal count is used.
 */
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
	s32 nominal = prepare(cells, capture, cell_hz);

	if (nominal && !capture->rpm) {
		run_loop(cells, capture, code, nominal, hard_disk_gains, ~0U, NULL);
	} else if (nominal) {
		run_loop(cells, capture, code, nominal, floppy_gains, rd_capture_index(capture),
			 NULL);
		cells->revolution = cells_in_revolution(cells, capture, cell_hz);
	}
}

/**
 * rd_pll_trace() - turn flux into cells, and record the loop for rd_soft_decode()
 * @clocking: gets the record
 * @cells: gets the cells
 * @capture: a capture of flux
 * @code: the line code
 * @cell_hz: nominal cells a second
 * @setting: which gains to use, from 0 (the quickest) to RD_LOOP_SETTINGS - 1
 * @rate: the rate to start from, which an earlier call returned; or 0 for the nominal one
 *
 * A steady loop locks only from near the right rate, so a quicker one can find that first.
 *
 * Context: Any context.
 * Return: The loop's mean rate. 0 if the capture has no transitions, or too slow a clock.
 */
s32 rd_pll_trace(struct rd_clocking *clocking, struct rd_cells *cells,
		 const struct rd_capture *capture, const struct rd_code *code, u32 cell_hz,
		 unsigned int setting, s32 rate)
{
	s32 nominal = prepare(cells, capture, cell_hz);
	struct trace trace = { clocking };

	memset(clocking, 0, offsetof(struct rd_clocking, checkpoints));
	clocking->gains = settings[setting];
	clocking->nominal = rate ?: nominal;
	clocking->stride_shift = max(fls(capture->length / RD_CHECKPOINTS), 4);
	if (nominal)
		run_loop(cells, capture, code, clocking->nominal, clocking->gains,
			 rd_capture_index(capture), &trace);
	if (!trace.transitions)
		return 0;
	if (capture->rpm)
		cells->revolution = cells_in_revolution(cells, capture, cell_hz);
	clocking->mean_square_error = div_u64(trace.squares, trace.transitions);
	return div_u64(trace.rates, trace.transitions);
}
