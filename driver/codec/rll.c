// SPDX-License-Identifier: GPL-2.0
/*
 * 2,7 RLL, for reading. Each bit takes a pair of cells, in words of two to four bits:
 *
 *	11  1000	011  001000	0010  00100100
 *	10  0100	010  100100	0011  00001000
 *			000  000100
 *
 * WD swaps the words of 010 and 000. Every word ends in an empty pair behind a
 * full one, so a bit follows from the pairs around it, wherever its word began.
 */
#include "clocked.h"

/* The sync is a run of 8 and then one of 3, which no data can produce. */
#define SYNC_CELLS	0x809
#define SYNC_WIDTH	12
/* Decoding looks this far back. */
#define CELLS_BEFORE	6
/* These give the first byte's place, from the start of the sync's run. */
#define OMTI_CELLS_EARLY	2
#define ADAPTEC_CELLS_LATE	10

static __always_inline void decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count,
				   bool western_digital)
{
	for (; count--; at += CELLS_PER_BYTE) {
		/* Line both cells of each pair up with the first. A shift by 2 moves a pair. */
		u64 first = rd_cells_peek(cells, at - CELLS_BEFORE), second = first << 1;
		u64 full = first | second, second_is_one, ones;

		second_is_one = western_digital ? ~(first >> 2 & full >> 6) :
						  first >> 2 | full >> 4;
		ones = (first & ~(second << 2)) | (second & second_is_one) | (first >> 2 & ~second);
		*bytes++ = rd_gather(ones >> (64 - CELLS_BEFORE - CELLS_PER_BYTE + 1));
	}
}

static void decode_usual(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	decode(cells, at, bytes, count, false);
}

static void decode_western_digital(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	decode(cells, at, bytes, count, true);
}

static u32 find_run(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, max_t(u32, from, CELLS_BEFORE + OMTI_CELLS_EARLY), to,
			     SYNC_CELLS, ~0U, SYNC_WIDTH, 0);
}

static u32 find_behind_run(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, SYNC_CELLS, ~0U, SYNC_WIDTH, ADAPTEC_CELLS_LATE);
}

static u32 omti_sync_offset(u8 sync_byte)
{
	return OMTI_CELLS_EARLY;
}

#define RLL	.name = "rll", .cells_per_byte = CELLS_PER_BYTE, .min_run = 3, .max_run = 8

const struct rd_code rd_rll_wd = {
	RLL,
	.implies_sync_byte = true,
	.find_sync = find_run,
	.sync_offset = rd_clocked_sync_offset,
	.decode = decode_western_digital,
};

/* Seagate's controllers use this code too. */
const struct rd_code rd_rll_adaptec = {
	RLL,
	.find_sync = find_behind_run,
	.sync_offset = rd_clocked_sync_offset,
	.decode = decode_usual,
};

const struct rd_code rd_rll_omti = {
	RLL,
	.implies_sync_byte = true,
	.find_sync = find_run,
	.sync_offset = omti_sync_offset,
	.decode = decode_usual,
};
