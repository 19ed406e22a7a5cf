// SPDX-License-Identifier: GPL-2.0
/*
 * DEC's RX02: IDs and marks in FM, and data in a kind of MFM at twice the rate.
 * The cells are those of the data, so FM has an empty one before each of its own.
 */
#include "clocked.h"

#define WIDE_CELLS_PER_BYTE	32
#define MARK_CELLS		0x55111444
#define MARK_MASK		0xfffffeee

static u32 rx02_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return rd_find_cells(cells, from, to, MARK_CELLS, MARK_MASK, WIDE_CELLS_PER_BYTE, 0);
}

static void wide_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	for (; count--; at += WIDE_CELLS_PER_BYTE) {
		u32 wide = rd_cells_peek(cells, at) >> 32;

		*bytes++ = rd_gather(rd_gather(wide >> 16) << 8 | rd_gather(wide));
	}
}

/*
 * Four ones between zeros would look like an FM mark, so they are written as
 * zeros without the clock between each pair. The data starts a cell late.
 */
static void body_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++, at += CELLS_PER_BYTE) {
		/* From the last data cell before this byte to the first one after it. */
		u32 window = rd_cells_peek(cells, at) >> (64 - CELLS_PER_BYTE - 3);
		u32 pairs = ~(window | window >> 1 | window >> 2) & (DATA_CELLS << 2 | 1);

		if (!i)
			pairs &= DATA_CELLS;
		bytes[i] = rd_gather((window | pairs | pairs << 2) >> 2);
	}
}

static const struct rd_code body = {
	.cells_per_byte = CELLS_PER_BYTE,
	.decode = body_decode,
};

const struct rd_code rd_rx02 = {
	.name = "rx02",
	.cells_per_byte = WIDE_CELLS_PER_BYTE,
	.min_run = 2,
	.max_run = 4,
	.find_sync = rx02_find_sync,
	.sync_offset = rd_clocked_sync_offset,
	.decode = wide_decode,
	.body = &body,
};
