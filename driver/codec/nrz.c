// SPDX-License-Identifier: GPL-2.0
/* NRZ: a cell is a data bit, and a sync is the first set bit after zeros. */
#include <retrodisk/codec.h>

static u32 nrz_find_sync(const struct rd_cells *cells, u32 from, u32 to)
{
	u32 at = max_t(u32, from, RD_NRZ_SYNC_ZEROS);

	while (at < to) {
		u32 ahead = rd_cells_peek(cells, at) >> 32;

		at += 32 - fls(ahead);
		if (!ahead)
			continue;
		if (at >= to)
			break;
		if (!(rd_cells_peek(cells, at - RD_NRZ_SYNC_ZEROS) >> (64 - RD_NRZ_SYNC_ZEROS)))
			return at;
		at += RD_NRZ_SYNC_ZEROS + 1;
	}
	return to;
}

static u32 nrz_sync_offset(u8 sync_byte)
{
	return 8 - fls(sync_byte);
}

static void nrz_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	for (; count--; at += 8)
		*bytes++ = rd_cells_peek(cells, at) >> 56;
}

static void nrz_encode(struct rd_cells *cells, u8 byte, bool sync)
{
	rd_cells_append(cells, byte, 8);
}

const struct rd_code rd_nrz = {
	.name = "nrz",
	.cells_per_byte = 8,
	.sync_in_data = true,
	.find_sync = nrz_find_sync,
	.sync_offset = nrz_sync_offset,
	.decode = nrz_decode,
	.encode = nrz_encode,
};
