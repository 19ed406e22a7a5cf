// SPDX-License-Identifier: GPL-2.0
/*
 * The quick way from flux to cells: each interval is rounded by itself, from a table.
 * With no loop to wait for, eight intervals go at a time. This bears less jitter than a
 * PLL, so it gives up on a signal with many marginal intervals.
 */
#include <retrodisk/codec.h>

/* The parts of a table entry. Eight entries can be summed without a carry between parts. */
#define RUN_MASK	0x003f
#define MARGINAL	0x0040
#define MARGINAL_MASK	0x03c0
#define LONG		0x0400
#define GROUP		8
#define MAX_RUN		7

/* An interval is marginal from this many sixteenths of a cell off a whole number. */
#define CLEAR_SIXTEENTHS	5
/* The count of marginal intervals is checked after each stretch of this many. */
#define STRETCH		4096

/* Cells go into @word at its low end, and from there to @out in whole bytes. */
struct sink {
	u8 *out;
	u64 word;
	unsigned int held;
	u32 rest;	/* left over from a silence, in 65,536ths of a cell */
};

static __always_inline void flush(struct sink *sink, unsigned int added)
{
	sink->held += added;
	put_unaligned_be64(sink->word << (63 - sink->held) << 1, sink->out);
	sink->out += sink->held / 8;
	sink->held %= 8;
}

static void fill_table(u16 *table, u32 rate)
{
	u32 ticks;

	for (ticks = 0; ticks < RD_FLUX_SILENCE; ticks++) {
		u32 sixteenths = ticks * rate >> 12, run = (ticks * rate + 0x8000) >> 16;

		table[ticks] = !run || run > MAX_RUN ? LONG | MARGINAL : run;
		if (sixteenths % 16 >= CLEAR_SIXTEENTHS && sixteenths % 16 < 16 - CLEAR_SIXTEENTHS)
			table[ticks] |= MARGINAL;
	}
	table[RD_FLUX_SILENCE] = LONG;
}

/*
 * Takes intervals of any length. The sink goes by value, so that the caller's stays in
 * registers.
 */
static struct sink put_slowly(struct sink sink, const u8 *flux, u32 count, u32 rate)
{
	for (; count--; flux++) {
		bool transition = *flux != RD_FLUX_SILENCE;
		u32 time = sink.rest + rd_flux_ticks(*flux) * rate + (transition ? 0x8000 : 0);
		u32 run = time >> 16;

		sink.rest = transition ? 0 : time & 0xffff;
		while (run) {
			unsigned int piece = min(run, 32U);

			run -= piece;
			sink.word = sink.word << piece | (transition && !run);
			flush(&sink, piece);
		}
	}
	return sink;
}

/* Returns the count of marginal intervals, times MARGINAL. */
static __always_inline u32 put_group(struct sink *sink, const u16 *table, const u8 *flux, u32 rate)
{
	u64 word = sink->word;
	u32 i, sum = 0;

#pragma GCC unroll 8
	for (i = 0; i < GROUP; i++) {
		u32 entry = table[flux[i]];

		word = word << (entry & RUN_MASK) | 1;
		sum += entry;
	}
	if (sum < LONG && !sink->rest) {
		sink->word = word;
		flush(sink, sum & RUN_MASK);
	} else {
		*sink = put_slowly(*sink, flux, GROUP, rate);
	}
	return sum & MARGINAL_MASK;
}

/**
 * rd_slice() - turn clean flux into cells quickly, with no phase-locked loop
 * @cells: gets the cells
 * @capture: a capture of flux
 * @cell_hz: cells a second
 * @marginal_share: it gives up if over one interval in this many is near the edge of a cell
 *
 * Context: Any context.
 * Return: True if it worked. False if it gave up, if the capture's clock is too slow, or if
 * @cells is too small; @cells are then of no use.
 */
bool rd_slice(struct rd_cells *cells, const struct rd_capture *capture, u32 cell_hz,
	      u32 marginal_share)
{
	const u32 rate = div_u64((u64)cell_hz << 16, capture->clock_hz), length = capture->length;
	struct sink sink = { cells->data, .held = 1 };
	const u8 *flux = capture->data, *last_start;
	u32 at = 0, marginal = 0, group_bytes;
	u16 table[RD_FLUX_SILENCE + 1];

	group_bytes = GROUP * (RD_FLUX_SILENCE * rate / 65536 + 1) / 8 + 2 * RD_CELLS_SLACK;
	if (capture->clock_hz < cell_hz || cells->size < group_bytes)
		return false;
	last_start = cells->data + cells->size - group_bytes;
	fill_table(table, rate);

	while (at + GROUP <= length) {
		u32 end = min(at + STRETCH, length - GROUP + 1);

		for (; at < end; at += GROUP) {
			if (sink.out > last_start)
				return false;
			marginal += put_group(&sink, table, flux + at, rate);
		}
		if (marginal / MARGINAL > (at + STRETCH) / marginal_share)
			return false;
	}
	if (sink.out > last_start)
		return false;
	sink = put_slowly(sink, flux + at, length - at, rate);
	flush(&sink, 0);
	memset(sink.out + 1, 0, RD_CELLS_SLACK);
	cells->count = (sink.out - cells->data) * 8 + sink.held;
	cells->revolution = 0;
	return true;
}
