// SPDX-License-Identifier: GPL-2.0
/* The data separator: turns a capture of any signal into the cells of a line code. */
#include "clocked.h"
#include "loop.h"

/* Cells that come ready-made must be at their format's rate, to within this share. */
#define RATE_SHARE	16

/**
 * rd_code_of() - look up a line code
 * @encoding: the encoding
 *
 * Context: Any context.
 * Return: Its code, never NULL.
 */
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

/**
 * rd_cells_recover() - turn a capture into cells
 * @cells: gets the cells; none if @capture cannot hold this encoding at this rate
 * @capture: the capture
 * @encoding: the encoding
 * @bit_rate: data bits a second
 *
 * Flux goes through the phase-locked loop. Other signals are cells already, and are copied.
 *
 * Context: Any context.
 */
void rd_cells_recover(struct rd_cells *cells, const struct rd_capture *capture,
		      enum rd_encoding encoding, u32 bit_rate)
{
	const struct rd_code *code = rd_code_of(encoding);
	u32 bytes, i, cell_hz = bit_rate * (code->cells_per_byte / 8);

	cells->count = 0;
	cells->revolution = 0;
	cells->first_mark = 0;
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
	cells->first_mark = rd_capture_first_mark(capture);
	for (i = 0; i < capture->mark_count; i++) {
		if (capture->marks[i].index) {
			cells->index_at = capture->marks[i].position;
			cells->revolution = capture->revolution_bits;
		}
	}
}
