// SPDX-License-Identifier: GPL-2.0
/* FM: a clock before every bit. An address mark lacks three of them. */
#include "clocked.h"

#define MARK_CLOCKS	0xc7
/* These match the bytes F8 to FF with those clocks. */
#define MARK_CELLS	0xf56a
#define MARK_MASK	0xffea

static u32 fm_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, MARK_CELLS, MARK_MASK, CELLS_PER_BYTE, 0);
}

static void fm_encode(struct rd_cells *cells, u8 byte, bool sync)
{
	rd_cells_append(cells, rd_spread(sync ? MARK_CLOCKS : 0xff) << 1 | rd_spread(byte),
			CELLS_PER_BYTE);
}

const struct rd_code rd_fm = {
	.name = "fm",
	.cells_per_byte = CELLS_PER_BYTE,
	.min_run = 1,
	.max_run = 2,
	.runs_after = { BIT(1) | BIT(2), BIT(1) },
	.find_sync = fm_find_sync,
	.sync_offset = rd_clocked_sync_offset,
	.decode = rd_clocked_decode,
	.encode = fm_encode,
};
