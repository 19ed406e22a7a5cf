// SPDX-License-Identifier: GPL-2.0
/* MFM: a clock cell and a data cell for each bit; a clock only between zeros. */
#include <retrodisk/codec.h>

#define CELLS_PER_BYTE	16
#define DATA_CELLS	0x5555
/* A1 without one of its clocks, which no data can produce at any alignment. */
#define SYNC_CELLS	0x4489
#define MISSING_CLOCK	0x0020
/* 00 01 */
#define BIT_SYNC_CELLS	0xaaaaaaa9

/* The first place of a byte whose cells, with @before ahead of them, are @pattern. */
static __always_inline u32 find_pattern(const struct rd_cells *cells, u32 from, u32 to,
					u32 pattern, unsigned int before)
{
	u32 at = max(from, before);

	while (at < to) {
		u64 window = rd_cells_peek(cells, at - before);
		u32 reload_at = min(at + 40 - before, to);

		for (; at < reload_at; at++, window <<= 1)
			if (window >> (48 - before) == pattern)
				return at;
	}
	return to;
}

static u32 mfm_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return find_pattern(cells, from, to, SYNC_CELLS, 0);
}

static u32 mfm_find_bit_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	return find_pattern(cells, from, to, BIT_SYNC_CELLS, CELLS_PER_BYTE);
}

static u32 mfm_sync_offset(u8 sync_byte)
{
	return 0;
}

static void mfm_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++, at += CELLS_PER_BYTE) {
		u32 bits = (rd_cells_peek(cells, at) >> 48) & DATA_CELLS;

		bits = (bits | bits >> 1) & 0x3333;
		bits = (bits | bits >> 2) & 0x0f0f;
		bytes[i] = bits | bits >> 4;
	}
}

static void mfm_encode(struct rd_cells *cells, u8 byte, bool sync)
{
	u32 previous = cells->count ? rd_cells_peek(cells, cells->count - 1) >> 63 : 0;
	u32 data = byte, clocks;

	data = (data | data << 4) & 0x0f0f;
	data = (data | data << 2) & 0x3333;
	data = (data | data << 1) & DATA_CELLS;
	clocks = ~(data << 1 | data >> 1 | previous << 15) & (DATA_CELLS << 1);
	if (sync)
		clocks &= ~MISSING_CLOCK;
	rd_cells_append(cells, data | clocks, CELLS_PER_BYTE);
}

const struct rd_code rd_mfm = {
	.name = "mfm",
	.cells_per_byte = CELLS_PER_BYTE,
	.min_run = 2,
	.max_run = 4,
	.find_sync = mfm_find_sync,
	.sync_offset = mfm_sync_offset,
	.decode = mfm_decode,
	.encode = mfm_encode,
};

static void mfm_encode_plain(struct rd_cells *cells, u8 byte, bool sync)
{
	mfm_encode(cells, byte, false);
}

/* For controllers whose sync is just the first set bit after zeros. */
const struct rd_code rd_mfm_bit_sync = {
	.name = "mfm",
	.cells_per_byte = CELLS_PER_BYTE,
	.min_run = 2,
	.max_run = 4,
	.sync_in_data = true,
	.find_sync = mfm_find_bit_sync,
	.sync_offset = mfm_sync_offset,
	.decode = mfm_decode,
	.encode = mfm_encode_plain,
};
