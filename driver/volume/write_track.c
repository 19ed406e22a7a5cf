// SPDX-License-Identifier: GPL-2.0
/* Writes a whole track, IDs and all, as volume->scratch_track has it. */
#include "internal.h"

/* This much more gap allows for a slow spindle. The index ends the write anyway. */
#define OVERRUN_BYTES		384
/* The card would see the index too late to keep off the skip-defect record. */
#define UNDERRUN_BYTES		3

/* Makes the encoder ready, with no cells yet, and gives the track that they will go to. */
struct rd_access rd_volume_begin_write(struct rd_volume *volume, struct rd_track *track,
				       const struct rd_format *format)
{
	/* What we write has its splices where the format says. */
	volume->gate_retries = (struct rd_gate_retries) {};
	/* The card raises READ GATE only while a write waits for an ID. */
	rd_format_gate(format, 0, &volume->info->gate_timing, 0, &volume->writer->gate);
	if (volume->writer->encoder.format != format)
		rd_writer_init(&volume->writer->encoder, format);
	volume->cells.count = 0;
	return (struct rd_access) {
		.cylinder = rd_geometry_map_track(&volume->geometry, track),
		.head = track->head,
		.gate = &volume->writer->gate,
		.cell_hz = 2 * rd_format_rate(format, volume->info->rpm),
		.double_density = !rd_format_is_fm(format),
	};
}

static u32 sector_by_sector(struct rd_volume *volume, struct rd_write *writes)
{
	const struct rd_track *image = &volume->scratch_track;
	struct rd_cells *cells = &volume->cells;
	u32 slot;

	for (slot = 0; slot < image->count; slot++) {
		u32 start = cells->count / 8;

		rd_writer_sector(&volume->writer->encoder, cells, image, slot);
		writes[slot] = (struct rd_write) {
			.trigger = RD_TRIGGER_MARK,
			.mark = slot,
			.cells = cells->data + start,
			.cell_bytes = cells->count / 8 - start,
		};
	}
	return image->count;
}

static u32 in_one_piece(struct rd_volume *volume, struct rd_write *write)
{
	struct rd_writer *encoder = &volume->writer->encoder;
	const struct rd_format *format = encoder->format;
	/* With sector marks, the first one is the trigger, and the record before it stays. */
	u32 kept = volume->info->sector_pitch ? format->lead_bytes : 0;
	u32 bytes = volume->ops->track_bytes(volume, format);

	rd_writer_track(encoder, &volume->cells, &volume->scratch_track,
			bytes + (kept ? -UNDERRUN_BYTES : OVERRUN_BYTES));
	*write = (struct rd_write) {
		.trigger = kept ? RD_TRIGGER_MARK : RD_TRIGGER_INDEX,
		.ends_at_index = true,
		.cells = volume->cells.data + kept,
		.cell_bytes = volume->cells.count / 8 - kept,
	};
	return 1;
}

/* Writes volume->scratch_track in the place of @track, which the cache forgets. */
int rd_volume_write_track(struct rd_volume *volume, struct rd_track *track,
			  const struct rd_format *format)
{
	const struct rd_access access = rd_volume_begin_write(volume, track, format);
	struct rd_write *writes = volume->writer->writes;
	u32 count = format->holes ? sector_by_sector(volume, writes) : in_one_piece(volume, writes);

	rd_track_init(track, track->cylinder, track->head);
	return rd_drive_write(volume->drive, &access, writes, count);
}

/* Tells whether the sector in @slot of volume->scratch_track has been read back into @track. */
bool rd_volume_verify_slot(const struct rd_volume *volume, const struct rd_track *track, u32 slot)
{
	const struct rd_track *image = &volume->scratch_track;
	const struct retrodisk_sector *meant = &image->sectors[slot];
	const struct retrodisk_sector *got = rd_track_find(track, meant->number, meant->size);

	return got && got->status == RETRODISK_OK &&
	       !memcmp(track->data + got->offset, image->data + meant->offset, meant->size);
}
