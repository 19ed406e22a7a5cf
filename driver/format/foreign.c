// SPDX-License-Identifier: GPL-2.0
/* A hard disk's track that is in another format than the rest, as diagnostics leave the last. */
#include <retrodisk/recovery.h>

/* Among so many formats, one sector may pass by chance. */
#define LEAST_PROOFS	2

/* Zeros with a check of zeros prove nothing, since they fit many formats. */
static u32 count_proofs(const struct rd_track *track, struct rd_reader *reader,
			const struct rd_cells *cells)
{
	struct rd_bearing bearing = {};
	struct rd_sighting sighting;
	u32 proofs = 0;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting))
		proofs += rd_bearing_add(&bearing, reader->format, &sighting.id, track->id_cylinder,
					 track->id_head) && sighting.data_good && !sighting.trivial;
	return proofs;
}

static bool may_stand_in(const struct rd_format *format, const struct rd_format *own,
			 enum rd_signal signal)
{
	return format != own && rd_format_suits(format, signal) &&
	       rd_format_has_item(format, RD_ID_CYLINDER) && rd_format_has_item(format,
										RD_ID_HEAD) &&
	       format->reserved_cylinders == own->reserved_cylinders &&
	       format->data_lags == own->data_lags && format->inverted == own->inverted;
}

/* The format that reads most of @capture as @track, or NULL. @reader is left in some other. */
const struct rd_format *rd_track_find_format(const struct rd_track *track,
					     struct rd_reader *reader,
					     const struct rd_capture *capture,
					     struct rd_cells *cells)
{
	const struct rd_format *own = reader->format, *format, *best = NULL, *last = NULL;
	u32 most = LEAST_PROOFS - 1;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		u32 proofs;

		if (!may_stand_in(format, own, capture->signal))
			continue;
		if (!last || last->bit_rate != format->bit_rate)
			rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
		last = format;
		rd_reader_init(reader, format);
		proofs = count_proofs(track, reader, cells);
		if (proofs > most) {
			most = proofs;
			best = format;
		}
	}
	return best;
}
