// SPDX-License-Identifier: GPL-2.0
/* Writes a whole track, IDs and all, as volume->spare_track has it. */
#include "internal.h"

/* Gap for a slow spindle; the index ends the write anyway. */
#define OVERRUN_BYTES		384
/* The card would see the index too late to keep off the skip-defect record. */
#define UNDERRUN_BYTES		3

/* The format to write @sector in, which may be NULL: its track's, unless it is of another kind. */
const struct rd_format *rd_volume_recording(const struct rd_volume *volume,
					    const struct rd_track *track,
					    const struct retrodisk_sector *sector)
{
	const struct rd_layout *layout = rd_volume_layout(volume, track);
	const struct rd_format *found;

	if (!layout)
		return volume->format;
	found = sector ? rd_track_recording(track, sector - track->sectors) : layout->format;
	return rd_format_records_like(found, layout->format) ? layout->format : found;
}

/* Makes the writer ready, with no cells yet, and gives where they will go. */
struct rd_place rd_volume_aim_write(struct rd_volume *volume, struct rd_track *track,
				    const struct rd_format *format)
{
	static const struct rd_gate_schedule gate_low;

	if (volume->scribe->writer.format != format)
		rd_writer_init(&volume->scribe->writer, format);
	volume->cells.count = 0;
	return (struct rd_place) {
		.cylinder = rd_geometry_aim(&volume->geometry, track),
		.head = track->head,
		.gate = &gate_low,
		.cell_hz = 2 * rd_format_rate(format, volume->drive->floppy.rpm),
		.double_density = !rd_format_is_fm(format),
	};
}

static u32 sector_by_sector(struct rd_volume *volume, struct rd_write *writes)
{
	const struct rd_track *model = &volume->spare_track;
	struct rd_cells *cells = &volume->cells;
	u32 slot;

	for (slot = 0; slot < model->count; slot++) {
		u32 start = cells->count / 8;

		rd_writer_sector(&volume->scribe->writer, cells, model, slot);
		writes[slot] = (struct rd_write) {
			.trigger = RD_TRIGGER_MARK,
			.mark = slot,
			.cells = cells->data + start,
			.cell_bytes = cells->count / 8 - start,
		};
	}
	return model->count;
}

static u32 in_one_piece(struct rd_volume *volume, struct rd_write *write)
{
	struct rd_writer *writer = &volume->scribe->writer;
	const struct rd_format *format = writer->format;
	/* With sector marks, the first one is the trigger, and the record before it stays. */
	u32 kept = volume->drive->sector_pitch ? format->lead_bytes : 0;
	u32 bytes = format->rpm ? rd_format_track_bytes(format) : volume->drive->model.track_bytes;

	rd_writer_track(writer, &volume->cells, &volume->spare_track,
			bytes + (kept ? -UNDERRUN_BYTES : OVERRUN_BYTES));
	*write = (struct rd_write) {
		.trigger = kept ? RD_TRIGGER_MARK : RD_TRIGGER_INDEX,
		.ends_at_index = true,
		.cells = volume->cells.data + kept,
		.cell_bytes = volume->cells.count / 8 - kept,
	};
	return 1;
}

/* The cache forgets @track. */
int rd_volume_lay(struct rd_volume *volume, struct rd_track *track, const struct rd_format *format)
{
	const struct rd_place place = rd_volume_aim_write(volume, track, format);
	struct rd_write *writes = volume->scribe->writes;
	u32 count = format->holes ? sector_by_sector(volume, writes) : in_one_piece(volume, writes);

	rd_track_init(track, track->cylinder, track->head);
	return rd_drive_write(volume->drive, &place, writes, count);
}

/* Whether the sector in @slot has been read back into @track. */
bool rd_volume_laid(const struct rd_volume *volume, const struct rd_track *track, u32 slot)
{
	const struct rd_track *model = &volume->spare_track;
	const struct retrodisk_sector *meant = &model->sectors[slot];
	const struct retrodisk_sector *got = rd_track_find(track, meant->number, meant->size);

	return got && got->status == RETRODISK_OK &&
	       !memcmp(track->data + got->offset, model->data + meant->offset, meant->size);
}
