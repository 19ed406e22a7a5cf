// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the format of a hard disk's track that differs from the rest, as diagnostics
 * leave the last.
 */
#include "internal.h"

/* Among so many formats, one sector may pass by chance. */
#define LEAST_GOOD_SECTORS	2

/* Zeros with a check of zeros prove nothing, since they fit many formats. */
static u32 count_good(const struct rd_track *track, struct rd_reader *reader,
		      const struct rd_cells *cells)
{
	struct rd_id_counts counts = {};
	struct rd_sector_read read;
	u32 good = 0;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &read))
		good += rd_id_counts_add(&counts, reader->format, &read.id, track->id_cylinder,
					 track->id_head) && read.data_good && !read.trivial;
	return good;
}

static bool is_candidate(const struct rd_format *format, const struct rd_format *own,
			 enum rd_signal signal)
{
	return format != own && rd_format_suits(format, signal) &&
	       rd_format_has_item(format, RD_ID_CYLINDER) &&
	       rd_format_has_item(format, RD_ID_HEAD) &&
	       format->reserved_cylinders == own->reserved_cylinders &&
	       format->data_lags == own->data_lags && format->inverted == own->inverted;
}

/*
 * Returns the format that reads most of @capture as @track, or NULL. @reader is left in
 * an arbitrary format.
 */
const struct rd_format *rd_track_find_format(const struct rd_track *track, struct rd_reader *reader,
					     const struct rd_capture *capture,
					     struct rd_cells *cells)
{
	const struct rd_format *own = reader->format, *format, *best = NULL, *last = NULL;
	u32 most = LEAST_GOOD_SECTORS - 1;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		u32 good;

		if (!is_candidate(format, own, capture->signal))
			continue;
		if (!last || last->bit_rate != format->bit_rate)
			rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
		last = format;
		rd_reader_init(reader, format);
		good = count_good(track, reader, cells);
		if (good > most) {
			most = good;
			best = format;
		}
	}
	return best;
}
