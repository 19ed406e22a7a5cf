/* SPDX-License-Identifier: GPL-2.0 */
/* What the line codes share. Most give each bit a clock cell and then a data cell. */
#ifndef RETRODISK_CODEC_CLOCKED_H
#define RETRODISK_CODEC_CLOCKED_H

#include <retrodisk/codec.h>

#define CELLS_PER_BYTE	16
#define DATA_CELLS	0x5555

/* Moves a byte's bits to their data cells. rd_gather() does the reverse. */
static inline u32 rd_spread(u32 byte)
{
	byte = (byte | byte << 4) & 0x0f0f;
	byte = (byte | byte << 2) & 0x3333;
	return (byte | byte << 1) & DATA_CELLS;
}

static inline u8 rd_gather(u32 cells)
{
	cells &= DATA_CELLS;
	cells = (cells | cells >> 1) & 0x3333;
	cells = (cells | cells >> 2) & 0x0f0f;
	return cells | cells >> 4;
}

/*
 * Returns the first place in [@from, @to) where @width cells, 32 at most, match @pattern
 * under @mask; or @to. The match starts @before cells ahead of that place.
 */
static __always_inline u32 rd_find_cells(const struct rd_cells *cells, u32 from, u32 to,
					 u32 pattern, u32 mask, unsigned int width,
					 unsigned int before)
{
	const unsigned int places = 56 - width;
	u32 at;

	/* Each bit of @hits stands for a place, and all are tried at once. */
	for (at = max(from, before); at < to; at += places) {
		u64 window = rd_cells_peek(cells, at - before), hits = ~0ULL << (64 - places);
		unsigned int i;

#pragma GCC unroll 32
		for (i = 0; i < width; i++)
			if (mask >> (width - 1 - i) & 1)
				hits &= ((pattern >> (width - 1 - i) & 1) ? window : ~window) << i;
		if (hits)
			return min(at + 64 - fls64(hits), to);
	}
	return to;
}

extern const struct rd_code rd_mfm_bit_sync;
extern const struct rd_code rd_rll_adaptec;
extern const struct rd_code rd_rll_omti;
extern const struct rd_code rd_rx02;

u32 rd_clocked_sync_offset(u8 sync_byte);
void rd_clocked_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count);

#endif
