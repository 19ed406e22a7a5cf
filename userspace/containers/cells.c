// SPDX-License-Identifier: GPL-2.0
/* Recovers the bit cells of a capture into a buffer that grows as needed. */
#include <stdlib.h>

#include "media.h"

/*
 * No floppy at any speed, and no hard disk, has a higher cell rate, even with the PLL at its
 * fastest.
 */
#define FLOPPY_CELL_HZ		1600000
#define HARD_DISK_CELL_HZ	23000000
#define SPARE_CELL_BYTES	512

/* The size assumes that every interval is the longest, which saves adding them up. */
void cells_reserve(struct rd_cells *cells, const struct rd_capture *capture)
{
	u64 count = capture->length, bytes;

	if (capture->signal == RD_SIGNAL_FLUX)
		count = count * RD_FLUX_SILENCE_TICKS *
			(capture->rpm ? FLOPPY_CELL_HZ : HARD_DISK_CELL_HZ) / capture->clock_hz;
	bytes = min_t(u64, count / 8, MEDIA_MAX_TRACK_BYTES) + SPARE_CELL_BYTES;
	if (bytes <= cells->size)
		return;
	cells->size = bytes + bytes / 8;
	cells->data = must_have(realloc(cells->data, cells->size));
}

void recover_cells(struct rd_cells *cells, const struct rd_capture *capture,
		   const struct rd_format *format)
{
	cells_reserve(cells, capture);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
}
