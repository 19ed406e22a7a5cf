// SPDX-License-Identifier: GPL-2.0
/* Where on its track a sector lies, even one whose ID is gone. */
#include <stdlib.h>

#include "rescue.h"

/* A data field counts for a sector if it is within this share of a pitch of its place. */
#define TOLERANCE_SHARE	3

/* The sectors of the decoder's track, in the order in which they are meant to pass. */
struct ring {
	u32 count;
	u8 order[RD_MAX_SECTORS];
	const struct rd_sector_note *notes[RD_MAX_SECTORS];	/* NULL if it was not seen */
	u32 pitch;
};

static void survey_ring(const struct rescue *rescue, u32 index, struct ring *ring)
{
	const struct rd_track *track = &rescue->decoder->track;
	u32 slot;

	ring->count = rd_geometry_sectors(rescue->geometry, index);
	rd_interleave(ring->count, rescue->geometry->interleave ?: 1, ring->order);
	for (slot = 0; slot < ring->count; slot++) {
		const struct rd_location loc = rd_geometry_locate(rescue->geometry, index,
								  ring->order[slot]);
		const struct retrodisk_sector *sector = rd_track_find(track, loc.number, loc.size);

		ring->notes[slot] = sector ? rd_track_note(track, sector) : NULL;
	}
	ring->pitch = FULL_TURN / (ring->count ?: 1);
	for (slot = 1; slot < ring->count; slot++)
		if (ring->notes[slot] && ring->notes[slot - 1])
			ring->pitch = min_t(u32, ring->pitch, (u16)(ring->notes[slot]->angle -
							       ring->notes[slot - 1]->angle));
}

/* From the nearest that was seen, but not across index, where the gap is longer. */
static u16 angle_of(const struct ring *ring, u32 slot)
{
	u32 distance, pitch = ring->pitch;

	for (distance = 0; distance < ring->count; distance++) {
		const struct rd_sector_note *before = ring->notes[(slot + ring->count - distance) %
								  ring->count];
		const struct rd_sector_note *after = ring->notes[(slot + distance) % ring->count];

		if (before &&
		    before->angle + distance * pitch + (distance ? pitch : 0) <= FULL_TURN)
			return before->angle + distance * pitch;
		if (after && after->angle >= distance * pitch)
			return after->angle - distance * pitch;
	}
	return slot * pitch;
}

/* A read that shows less than an earlier one does not move a sector. */
void place_sectors(struct rescue *rescue, u32 track)
{
	struct ring ring;
	u32 slot;

	survey_ring(rescue, track, &ring);
	for (slot = 0; slot < ring.count; slot++) {
		struct entry *entry = &rescue->entries[rescue->firsts[track] + ring.order[slot]];

		if (ring.notes[slot] || (!entry->status && rescue->decoder->track.count) ||
		    !entry->angle)
			entry->angle = htole16(angle_of(&ring, slot));
	}
}

static u32 apart(u16 angle, u16 other)
{
	return abs((s16)(angle - other));
}

static bool follows_an_id(const struct rd_track *track, u16 angle, u32 tolerance)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (apart(track->notes[i].angle, angle) < tolerance)
			return true;
	return false;
}

/*
 * A data field of the last capture that passes its check, has no ID, and lies
 * where @loc's would; or NULL. Other IDs must have shown that it is the track.
 */
const u8 *data_by_position(struct rescue *rescue, const struct rd_location *loc)
{
	struct decoder *decoder = rescue->decoder;
	const struct rd_layout *layout = rd_layout_of(rescue->geometry, decoder->track.cylinder,
						      decoder->track.head);
	const struct rd_format *format = layout ? layout->format : decoder->format;
	u32 tolerance = FULL_TURN / rd_geometry_sectors(rescue->geometry, loc->track) /
			TOLERANCE_SHARE;
	u32 sync, id_cells, wanted = le16toh(entry_at(rescue, loc)->angle);
	struct rd_reader *reader = &decoder->reader;
	struct rd_cells *cells = &decoder->cells;
	const u8 *data = NULL;

	if (!decoder->counts.here || !rd_format_has_id_fields(format) || format->inverted)
		return NULL;
	recover_cells(cells, &decoder->capture, format);
	decoder_find_index(decoder);
	rd_reader_init(reader, format);
	rd_reader_start(reader, cells);
	id_cells = (rd_field_bytes(&format->id, 0) + format->id.postamble_bytes +
		    format->data.preamble_bytes) * reader->code->cells_per_byte;
	for (sync = 0; !data && cells->revolution; sync++) {
		u16 angle;

		sync = reader->code->find_sync(cells, sync, cells->count);
		if (sync == cells->count)
			break;
		angle = rd_cells_angle(cells, sync + cells->revolution - id_cells);
		if (apart(angle, wanted) < tolerance &&
		    !follows_an_id(&decoder->track, angle, tolerance) &&
		    rd_reader_has_data_at(reader, sync, loc->size))
			data = reader->field + format->data.header_bytes;
	}
	rd_reader_init(reader, decoder->format);
	return data;
}
