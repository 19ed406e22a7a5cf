// SPDX-License-Identifier: GPL-2.0
/* M2FM: a clock only before a zero, and only if the bit before had no transition. */
#include "clocked.h"

/* Intel's marks have three clocks in a row. */
#define MARK_CLOCKS	0x70
/* These match half a byte of ones, and then the bytes 08 to 0F with those clocks. */
#define MARK_CELLS	0x552a40
#define MARK_MASK	0xffffe0
#define CELLS_BEFORE	8

static u32 m2fm_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, MARK_CELLS, MARK_MASK, CELLS_BEFORE + CELLS_PER_BYTE,
			     CELLS_BEFORE);
}

static void m2fm_encode(struct rd_cells *cells, u8 byte, bool sync)
{
	u32 out = cells->count >= 2 ? rd_cells_peek(cells, cells->count - 2) >> 62 : 0;
	u8 bit, forced = sync ? MARK_CLOCKS : 0;

	for (bit = 0x80; bit; bit >>= 1) {
		if (byte & bit)
			out = out << 2 | 1;
		else
			out = out << 2 | ((forced & bit) || !(out & 3)) << 1;
	}
	rd_cells_append(cells, out & 0xffff, CELLS_PER_BYTE);
}

const struct rd_code rd_m2fm = {
	.name = "m2fm",
	.cells_per_byte = CELLS_PER_BYTE,
	.min_run = 2,
	.max_run = 5,
	.runs_after = { BIT(3) | BIT(4) | BIT(5), BIT(2) | BIT(4) | BIT(5) },
	.find_sync = m2fm_find_sync,
	.sync_offset = rd_clocked_sync_offset,
	.decode = rd_clocked_decode,
	.encode = m2fm_encode,
};
