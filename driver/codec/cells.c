// SPDX-License-Identifier: GPL-2.0
/* Strings of cells: from a capture, or built for writing. */
#include <retrodisk/codec.h>

#define NOISE_SHARE	64
/* Cells that come ready-made must be at their format's rate, to within this share. */
#define RATE_SHARE	16

const struct rd_code *rd_code_of(enum rd_encoding encoding)
{
	static const struct rd_code *const codes[] = {
		[RD_ENCODING_MFM] = &rd_mfm,
		[RD_ENCODING_NRZ] = &rd_nrz,
		[RD_ENCODING_MFM_BIT_SYNC] = &rd_mfm_bit_sync,
		[RD_ENCODING_FM] = &rd_fm,
		[RD_ENCODING_M2FM] = &rd_m2fm,
		[RD_ENCODING_RX02] = &rd_rx02,
		[RD_ENCODING_RLL_WD] = &rd_rll_wd,
		[RD_ENCODING_RLL_ADAPTEC] = &rd_rll_adaptec,
		[RD_ENCODING_RLL_OMTI] = &rd_rll_omti,
	};

	return codes[encoding];
}

/* Appends the low @count bits of @pattern, 1 to 32 of them, if they fit. */
void rd_cells_append(struct rd_cells *cells, u32 pattern, unsigned int count)
{
	unsigned int used = cells->count % 8;
	u8 *at = cells->data + cells->count / 8;
	u64 word = (u64)pattern << (64 - count) >> used;

	if (cells->count + count > rd_cells_room(cells))
		return;
	if (used)
		word |= (u64)(*at >> (8 - used)) << (64 - used);
	put_unaligned_be64(word, at);
	cells->count += count;
}

/* Transitions side by side are rare in any signal but FM, and common in noise. */
bool rd_cells_are_noise(const struct rd_cells *cells)
{
	u32 at, pairs = 0;

	for (at = 0; at + 64 <= cells->count; at += 64) {
		u64 word = rd_cells_peek(cells, at);

		pairs += hweight64(word & word << 1);
	}
	return pairs > cells->count / NOISE_SHARE;
}

/* Gives no cells if the capture cannot hold this encoding. */
void rd_cells_recover(struct rd_cells *cells, const struct rd_capture *capture,
		      enum rd_encoding encoding, u32 bit_rate)
{
	const struct rd_code *code = rd_code_of(encoding);
	u32 bytes, i, cell_hz = bit_rate * (code->cells_per_byte / 8);

	cells->count = 0;
	cells->revolution = 0;
	if (!rd_signal_carries(capture->signal, encoding))
		return;
	if (capture->signal == RD_SIGNAL_FLUX) {
		rd_pll_run(cells, capture, code, cell_hz);
		return;
	}
	if (capture->signal == RD_SIGNAL_CELLS &&
	    abs((int)(capture->clock_hz - cell_hz)) > cell_hz / RATE_SHARE)
		return;

	cells->count = min(capture->length, rd_cells_room(cells));
	bytes = DIV_ROUND_UP(cells->count, 8);
	memcpy(cells->data, capture->data, bytes);
	memset(cells->data + bytes, 0, RD_CELLS_SLACK);
	for (i = 0; i < capture->mark_count; i++) {
		if (capture->marks[i].index) {
			cells->index_at = capture->marks[i].position;
			cells->revolution = capture->revolution_bits;
		}
	}
}
