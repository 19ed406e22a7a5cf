// SPDX-License-Identifier: GPL-2.0
/* MFM: a clock cell and a data cell for each bit; a clock only between zeros. */
#include "clocked.h"

/* The sync is A1 without one of its clocks, which no data can produce at any alignment. */
#define SYNC_CELLS	0x4489
#define MISSING_CLOCK	0x0020
/* The bit sync is 15 zeros and a one. */
#define BIT_SYNC_CELLS	0xaaaaaaa9
#define BIT_SYNC_ZEROS	15

static u32 mfm_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, SYNC_CELLS, ~0U, CELLS_PER_BYTE, 0);
}

static u32 mfm_find_bit_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, BIT_SYNC_CELLS, ~0U, 2 * CELLS_PER_BYTE,
			     2 * BIT_SYNC_ZEROS);
}

static u32 mfm_bit_sync_offset(u8 sync_byte)
{
	return 2 * (8 - fls(sync_byte));
}

static void mfm_encode(struct rd_cells *cells, u8 byte, bool sync)
{
	u32 previous = cells->count ? rd_cells_peek(cells, cells->count - 1) >> 63 : 0;
	u32 data = rd_spread(byte);
	u32 clocks = ~(data << 1 | data >> 1 | previous << 15) & (DATA_CELLS << 1);

	if (sync)
		clocks &= ~MISSING_CLOCK;
	rd_cells_append(cells, data | clocks, CELLS_PER_BYTE);
}

#define MFM	.name = "mfm", .cells_per_byte = CELLS_PER_BYTE, .min_run = 2, .max_run = 4, \
		.runs_after = { BIT(2) | BIT(3), BIT(2) | BIT(3) | BIT(4) }

const struct rd_code rd_mfm = {
	MFM,
	.find_sync = mfm_find_sync,
	.sync_offset = rd_clocked_sync_offset,
	.decode = rd_clocked_decode,
	.encode = mfm_encode,
};

static void mfm_encode_plain(struct rd_cells *cells, u8 byte, bool sync)
{
	mfm_encode(cells, byte, false);
}

/* This code is for controllers whose sync is just the first set bit after zeros. */
const struct rd_code rd_mfm_bit_sync = {
	MFM,
	.sync_in_data = true,
	.find_sync = mfm_find_bit_sync,
	.sync_offset = mfm_bit_sync_offset,
	.decode = rd_clocked_decode,
	.encode = mfm_encode_plain,
};
