// SPDX-License-Identifier: GPL-2.0
/* Lays a floppy's sectors out as flux, for the files that hold only sectors. */
#include <stdlib.h>

#include "floppy_file.h"

/* Every interval of FM and MFM then takes one byte. */
#define CLOCK_HZ	24000000
/* Before the first sector of a crowded track, and behind the last. */
#define LEAD_BYTES	16
#define TAIL_BYTES	4

/* A format with the usual fields and gaps. FM has no high density of its own. */
const struct rd_format *floppy_recording(enum density density, bool fm)
{
	if (density == DENSITY_SHORT)
		return rd_format_find(fm ? "ecma-fm-360rpm" : "ecma-mfm-360rpm");
	if (density == DENSITY_DOUBLE)
		return rd_format_find(fm ? "ecma-fm" : "pc-360");
	if (fm)
		return rd_format_find("ibm-3740");
	return rd_format_find(density == DENSITY_HIGH ? "pc-1440" : "pc-1200");
}

static u32 least_bytes(const struct rd_format *format, u32 sectors, u32 data_bytes)
{
	return LEAD_BYTES + sectors * rd_format_sector_bytes(format, 0) + data_bytes + TAIL_BYTES;
}

/* With no gaps, and as a slow spindle would have written them. */
bool floppy_squeezes_in(const struct rd_format *format, u32 sectors, u32 data_bytes)
{
	return least_bytes(format, sectors, data_bytes) * 100 <=
	       rd_format_track_bytes(format) * (100 + MEDIA_SPEED_TOLERANCE_PERCENT);
}

/*
 * At the speed that @capture has. A track that is too full lasts longer than a
 * revolution, and has no second index, which would misstate its rate.
 */
void floppy_lay_out(struct rd_capture *capture, const struct rd_format *format,
		    const struct rd_track *track)
{
	u32 usual_bytes = rd_format_track_bytes(format), i;
	u32 bytes = max(usual_bytes, least_bytes(format, track->count, track->data_bytes));
	u64 turn_cells = (u64)usual_bytes * rd_code_of(format->encoding)->cells_per_byte;
	u64 turn_ticks = (u64)CLOCK_HZ * 60 / capture->rpm, last = 0;
	struct rd_capture cells = {};

	media_lay_out(&cells, format, track, bytes);
	capture->clock_hz = CLOCK_HZ;
	for (i = 0; i < cells.length; i++) {
		u64 now;

		if (!(cells.data[i / 8] & (0x80 >> (i % 8))))
			continue;
		now = (i + 1) * turn_ticks / turn_cells;
		capture_add_interval(capture, now - last);
		last = now;
	}
	flux_close_loop(capture, cells.length * turn_ticks / turn_cells - last);
	if (bytes == usual_bytes)
		flux_add_index(capture);
	free(cells.data);
}
