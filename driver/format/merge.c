// SPDX-License-Identifier: GPL-2.0
/* Merges one more read into a track, which keeps the best copy of each sector. */
#include "internal.h"

/* This is rd_track_match_id() for IDs that hold a block number. */
static bool match_block(struct rd_track *track, struct rd_id *id, struct rd_id_counts *counts)
{
	u32 block = id->items[RD_ID_BLOCK];

	if (!track->blocks)
		return false;
	if (id->items[RD_ID_BAD] || block / track->blocks >= RD_MAX_CYLINDERS * RD_MAX_HEADS) {
		track->has_flaws = true;
		return false;
	}
	track->least_block = min(track->least_block, block);
	track->most_block = max(track->most_block, block);
	if (block - track->first_block < track->blocks) {
		id->items[RD_ID_SECTOR] = block - track->first_block;
		counts->here++;
		return true;
	}
	/* A block only slips onward, so a later one here means that the head went too far. */
	if (block / track->blocks > track->first_block / track->blocks + track->displacement) {
		counts->other_cylinder++;
		counts->cylinder = track->cylinder + 1;
	}
	return false;
}

/*
 * Counts @id in @counts, and returns whether it belongs to @track. If so, its sector
 * number is set. Notes in @track where a foreign ID shows the track to be.
 */
bool rd_track_match_id(struct rd_track *track, const struct rd_format *format, struct rd_id *id,
		       struct rd_id_counts *counts)
{
	struct rd_id_counts unused = {};

	if (rd_format_has_item(format, RD_ID_BLOCK))
		return match_block(track, id, counts);
	if (!rd_format_swaps_ids(format))
		return rd_id_counts_add(counts, format, id, track->id_cylinder, track->id_head);
	if (id->items[RD_ID_REDIRECTED]) {
		track->pointed_cylinder = id->items[RD_ID_CYLINDER];
		track->pointed_head = id->items[RD_ID_HEAD];
		return false;
	}
	/* An alternate is meant to have another track's IDs, so they are no seek error. */
	if (id->items[RD_ID_ALTERNATE] &&
	    !rd_id_counts_add(&unused, format, id, track->id_cylinder, track->id_head))
		return false;
	id->items[RD_ID_ALTERNATE] = 0;
	return rd_id_counts_add(counts, format, id, track->id_cylinder, track->id_head);
}

static u8 recording_of(struct rd_track *track, const struct rd_format *format)
{
	u8 i = 0;

	while (i + 1 < RD_MAX_RECORDINGS && track->recordings[i] &&
	       !rd_format_records_like(track->recordings[i], format))
		i++;
	track->recordings[i] = format;
	return i;
}

static void keep_best(struct rd_track *track, struct retrodisk_sector *sector,
		      const struct rd_format *format, const struct rd_sector_read *read)
{
	const u8 usual_mark = format->data.header[format->data.header_bytes - 1];
	struct rd_sector_note *note = &track->notes[sector - track->sectors];
	u8 *data = track->data + sector->offset;

	if (sector->status == RETRODISK_OK) {
		if (read->data_good && memcmp(data, read->data, read->data_bytes))
			sector->flags |= RETRODISK_SECTOR_CONFLICT;
		return;
	}
	/* A bad read never replaces a corrected copy, but a good one does. */
	if (sector->status == RETRODISK_CORRECTED && !read->data_good)
		return;
	note->recording = recording_of(track, format);
	if (!read->data)
		return;
	memcpy(data, read->data, read->data_bytes);
	sector->status = !read->data_good ? RETRODISK_BAD :
			 read->corrected ? RETRODISK_CORRECTED : RETRODISK_OK;
	sector->flags &= ~(RETRODISK_SECTOR_NO_DATA | RETRODISK_SECTOR_DELETED |
			   RETRODISK_SECTOR_BURST);
	sector->flags |= read->flags;
	if (format == track->foreign)
		sector->flags |= RETRODISK_SECTOR_FOREIGN;
	if (!format->deleted_bit)
		return;
	note->data_mark = read->data_mark;
	if ((read->data_mark ^ usual_mark) & format->deleted_bit)
		sector->flags |= RETRODISK_SECTOR_DELETED;
}

static u16 id_flags(const struct rd_id *id)
{
	return (id->items[RD_ID_BAD] ? RETRODISK_SECTOR_BAD_FLAG : 0) |
	       (id->items[RD_ID_REDIRECTED] ? RETRODISK_SECTOR_REDIRECTED : 0) |
	       (id->items[RD_ID_ALTERNATE] ? RETRODISK_SECTOR_ALTERNATE : 0);
}

/* Whether the capture ends before the sector's data could. */
static bool is_cut_off(const struct rd_reader *reader, const struct rd_sector_read *read)
{
	u32 bytes = reader->format->data_window_bytes + read->size + 2 * RD_MAX_FIELD_OVERHEAD;

	return read->id_at + bytes * reader->code->cells_per_byte > reader->cells->count;
}

/* Call this before each pass over a capture. */
void rd_track_begin_pass(struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		track->notes[i].turn = 0;
}

/* Takes the sectors of @cells whose IDs name @track. */
void rd_track_take(struct rd_track *track, struct rd_reader *reader, const struct rd_cells *cells,
		   struct rd_id_counts *counts)
{
	const struct rd_format *format = reader->format;
	struct rd_sector_note *note = NULL;
	struct rd_sector_read read;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &read)) {
		struct retrodisk_sector *sector = NULL;

		if (rd_track_match_id(track, format, &read.id, counts)) {
			sector = rd_track_place(track, read.id.items[RD_ID_SECTOR], read.size);
			track->has_other_ids |= !sector;
			counts->without_data += !read.data && !is_cut_off(reader, &read);
		}
		rd_floppy_measure(track, reader, read.id_at, note, sector);
		note = sector ? &track->notes[sector - track->sectors] : NULL;
		if (!sector)
			continue;

		sector->flags |= id_flags(&read.id);
		memcpy(note->header, reader->header, sizeof(note->header));
		note->turn = counts->here;
		note->id_at = read.id_at;
		keep_best(track, sector, format, &read);
	}
	track->has_other_ids |= counts->here && (counts->other_head || counts->other_cylinder);
}

/**
 * rd_track_merge() - decode a capture as one more read of a track
 * @track: keeps the best copy of each sector whose ID names it
 * @reader: a reader, set to the format
 * @capture: the capture
 * @cells: room for the capture's cells
 *
 * Context: Any context.
 * Return: The counts of the IDs in @capture.
 */
struct rd_id_counts rd_track_merge(struct rd_track *track, struct rd_reader *reader,
				   const struct rd_capture *capture, struct rd_cells *cells)
{
	const struct rd_format *format = reader->format;
	struct rd_id_counts counts = {};
	u32 i;

	track->reads++;
	rd_track_begin_pass(track);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_track_take(track, reader, cells, &counts);

	if (format->skip_record && !rd_is_seek_error(&counts))
		for (i = 0; i < capture->mark_count; i++)
			if (capture->marks[i].index)
				rd_skip_record_read(&track->skip_record, cells,
						    capture->marks[i].position);
	return counts;
}
