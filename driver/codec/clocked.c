// SPDX-License-Identifier: GPL-2.0
/* Decoding for the codes that give each bit a clock cell and then a data cell. */
#include "clocked.h"

u32 rd_clocked_sync_offset(u8 sync_byte)
{
	return 0;
}

void rd_clocked_decode(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count)
{
	const u8 *from = cells->data + at / 8;
	unsigned int shift = at % 8;

	for (; count >= 4; count -= 4, bytes += 4, from += 8, at += 4 * CELLS_PER_BYTE) {
		u64 bits = get_unaligned_be64(from) << shift | from[8] >> (8 - shift);

		bits &= 0x5555555555555555;
		bits = (bits | bits >> 1) & 0x3333333333333333;
		bits = (bits | bits >> 2) & 0x0f0f0f0f0f0f0f0f;
		bits = (bits | bits >> 4) & 0x00ff00ff00ff00ff;
		bits = (bits | bits >> 8) & 0x0000ffff0000ffff;
		put_unaligned_be32(bits | bits >> 16, bytes);
	}
	for (; count--; at += CELLS_PER_BYTE)
		*bytes++ = rd_gather(rd_cells_peek(cells, at) >> 48);
}
