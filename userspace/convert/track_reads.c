// SPDX-License-Identifier: GPL-2.0
/* Turns each read of a track into cells, among which every readable sector has a good copy. */
#include <stdlib.h>

#include "best_track.h"
#include "convert.h"

/* Of a field's preamble. Some codes need them to find its sync. */
#define LEADING_BYTES		4
#define SECTOR_CELL_BYTES	(4 * RD_MAX_ODD_SECTOR_BYTES)

u32 field_cells(const struct rd_format *format, const struct rd_field *field, u32 data_bytes)
{
	return rd_field_bytes(field, data_bytes) * rd_code_of(format->encoding)->cells_per_byte;
}

/* Writes over cells of @to, as far as both strings reach. */
void copy_cells(struct rd_cells *to, u32 at, const struct rd_cells *from, u32 first, u32 count)
{
	for (; count && at < to->count && first < from->count; count--, at++, first++) {
		to->data[at / 8] &= ~(0x80 >> (at % 8));
		if (from->data[first / 8] & (0x80 >> (first % 8)))
			to->data[at / 8] |= 0x80 >> (at % 8);
	}
}

static void list_copies(struct track_reads *reads, struct track_read *read)
{
	const struct rd_format *format = reads->format;
	struct rd_sector_read sector;

	read->count = 0;
	if (!format)
		return;
	rd_reader_init(&reads->reader, format);
	rd_reader_start(&reads->reader, &read->cells);
	while (rd_reader_next(&reads->reader, &sector)) {
		struct sector_copy copy = {
			.header = { sector.id.items[RD_ID_SECTOR] },
			.id_at = sector.id_at,
			.data_at = sector.data_at,
			.data_mark = sector.data_mark,
			.good = sector.data_good,
		};

		memcpy(copy.header, reads->reader.header, format->id.header_bytes);
		if (sector.data)
			copy.data_cells = field_cells(format, &format->data, sector.data_bytes);
		read->copies = must_have(reallocarray(read->copies, read->count + 1, sizeof(copy)));
		read->copies[read->count++] = copy;
	}
}

/* From an ID to its return, or 0. */
static u32 measure_revolution(const struct track_read *read, u32 usual)
{
	const struct sector_copy *copy, *later, *end = read->copies + read->count;

	for (copy = read->copies; copy < end; copy++) {
		for (later = copy + 1; later < end; later++) {
			u32 cells = later->id_at - copy->id_at;

			if (cells > usual + usual / LENGTH_SHARE)
				break;
			if (cells > usual - usual / LENGTH_SHARE && is_same_sector(copy, later))
				return cells;
		}
	}
	return 0;
}

static struct track_read *new_read(struct track_reads *reads, bool sectors_only)
{
	if (reads->count == reads->allocated) {
		reads->reads = must_have(reallocarray(reads->reads, ++reads->allocated,
						      sizeof(*reads->reads)));
		reads->reads[reads->count] = (struct track_read) {
			/* Loops add the count to this pointer, which C does not allow for NULL. */
			.copies = allocate(sizeof(struct sector_copy)),
		};
	}
	reads->reads[reads->count].sectors_only = sectors_only;
	reads->reads[reads->count].revolution = 0;
	return &reads->reads[reads->count++];
}

static struct track_read *add_read(struct track_reads *reads, struct rd_capture *capture,
				   bool closed, bool sectors_only)
{
	struct track_read *read = new_read(reads, sectors_only);
	u32 length = capture->length, revolutions = media_unroll(capture, closed);

	recover_cells(&read->cells, capture, &reads->recording);
	list_copies(reads, read);
	read->revolution = capture->signal == RD_SIGNAL_NRZ ? reads->usual_cells :
			   measure_revolution(read, reads->usual_cells);
	if (!read->revolution && revolutions) {
		u64 unrolled_ticks = rd_capture_ticks(capture);

		capture->length = length;
		read->revolution = read->cells.count * rd_capture_ticks(capture) / unrolled_ticks /
				   revolutions;
	}
	capture->length = length;
	return read;
}

static void add_joined(struct track_reads *reads, const struct join *join)
{
	struct rd_capture revolution = {};
	u32 i;

	for (i = 0; i < join->count; i++) {
		join_one(&revolution, &reads->capture, &join->cuts[(join->best + i) % join->count]);
		add_read(reads, &revolution, true, false);
	}
	free(revolution.data);
}

/* What lies before a capture's index, or behind its next one, gives only single sectors. */
static int add_record(struct track_reads *reads, const struct media_record *record)
{
	const struct media *media = reads->decoder->media;
	struct rd_capture *capture = &reads->capture;
	struct track_read *whole;
	struct join join;

	if (media_read(media, record, capture))
		return -1;
	if (!capture->length)
		return 0;
	whole = add_read(reads, capture, !record->open_ended, false);
	if (join_record(&join, media, reads->decoder->detected, record, capture)) {
		whole->sectors_only = true;
		join_drop_repeats(&join);
		add_joined(reads, &join);
		return 0;
	}
	if (capture->signal == RD_SIGNAL_NRZ && media->unaligned)
		media_turn_to_index(capture);
	else if (capture->signal != RD_SIGNAL_FLUX || !media_cut_to_indexes(capture, 1))
		return 0;
	whole->sectors_only = true;
	add_read(reads, capture, true, false);
	return 0;
}

static bool has_good_copy(const struct track_reads *reads, const struct sector_copy *sector)
{
	const struct track_read *read;
	u32 i;

	for (read = reads->reads; read < reads->reads + reads->count; read++)
		for (i = 0; i < read->count; i++)
			if (read->copies[i].good && is_same_sector(&read->copies[i], sector))
				return true;
	return false;
}

/* Whether recovery could add nothing. */
static bool has_every_sector(const struct track_reads *reads)
{
	const struct track_read *read = reads->reads;
	u32 i, sectors = 0;

	for (i = 0; i < read->count; i++) {
		u32 first = 0;

		if (!read->copies[i].good && !has_good_copy(reads, &read->copies[i]))
			return false;
		while (!is_same_sector(&read->copies[first], &read->copies[i]))
			first++;
		sectors += first == i;
	}
	return sectors >= reads->decoder->detected->geometry.sectors;
}

/* Whether the decoder has its sector @index, and no read does. Sets the header of @sector. */
static bool is_recovered(const struct track_reads *reads, u32 index, struct sector_copy *sector)
{
	const struct rd_track *track = &reads->decoder->track;

	*sector = (struct sector_copy) { .header = { track->sectors[index].number } };
	memcpy(sector->header, track->notes[index].header, reads->format->id.header_bytes);
	return track->sectors[index].status >= RETRODISK_CORRECTED && !has_good_copy(reads, sector);
}

static bool any_is_recovered(const struct track_reads *reads)
{
	struct sector_copy sector;
	u32 i;

	for (i = 0; i < reads->decoder->track.count; i++)
		if (is_recovered(reads, i, &sector))
			return true;
	return false;
}

/* Lays the decoder's sector @index out by itself, and says in @laid where its fields are. */
static void encode_sector(struct track_reads *reads, u32 index, struct rd_cells *cells,
			  struct sector_copy *laid)
{
	const struct rd_format *format = reads->format;
	const struct rd_track *track = &reads->decoder->track;
	const struct retrodisk_sector *sector = &track->sectors[index];
	const u32 byte_cells = reads->writer.code->cells_per_byte;
	u8 data[RD_MAX_SECTOR_BYTES];
	u32 i;

	for (i = 0; i < format->id.preamble_bytes; i++)
		reads->writer.code->encode(cells, format->id.preamble_fill, false);
	laid->id_at = cells->count;
	if (rd_format_has_ids(format))
		rd_writer_id(&reads->writer, cells, laid->header);
	for (i = 0; i < format->id.postamble_bytes; i++)
		reads->writer.code->encode(cells, format->id.postamble_fill, false);
	for (i = 0; i < sector->size; i++)
		data[i] = track->data[sector->offset + i] ^ (format->inverted ? 0xff : 0);
	rd_writer_data(&reads->writer, cells, data, sector->size, laid->data_mark);
	laid->data_cells = field_cells(format, &format->data, sector->size) -
			   format->data.trailer_bytes * byte_cells;
	laid->data_at = cells->count - format->data.postamble_bytes * byte_cells - laid->data_cells;
	/* The decoder does not keep a trailer, so that and the check must stay as they are. */
	if (format->data.trailer_bytes)
		laid->data_cells -= format->data.check.bits / 8 * byte_cells;
}

static void rewrite_field(struct track_read *read, u32 at, const struct rd_cells *cells, u32 first,
			  u32 count, u32 leading)
{
	leading = min(leading, min(at, first));
	copy_cells(&read->cells, at - leading, cells, first - leading, leading + count);
}

/* Writes the fields of the decoder's sector @index anew, where @read has them damaged. */
static void rewrite_sector(struct track_reads *reads, struct track_read *read, u32 index,
			   struct sector_copy *laid)
{
	const struct rd_format *format = reads->format;
	const struct rd_sector_note *note = &reads->decoder->track.notes[index];
	const u32 byte_cells = reads->writer.code->cells_per_byte;
	const u32 leading = LEADING_BYTES * byte_cells;
	const u32 reach = (reads->decoder->track.sectors[index].size + format->data_window_bytes +
			   RD_MAX_FIELD_OVERHEAD) * byte_cells;
	const struct sector_copy *copy, *own = NULL, *spaced = NULL;
	u8 room[SECTOR_CELL_BYTES] = {};
	struct rd_cells cells = { .data = room, .size = sizeof(room) };
	u32 at;

	for (copy = read->copies; copy < read->copies + read->count; copy++) {
		/* The end of the read may have cut a copy off behind its ID. */
		if (is_same_sector(copy, laid) && !(own && own->data_cells) &&
		    (copy->data_cells || copy->id_at + reach < read->cells.count))
			own = copy;
		if (copy->data_cells && (!spaced || copy == own))
			spaced = copy;
	}
	at = own ? own->id_at : note->id_at;
	laid->data_mark = own && own->data_cells ? own->data_mark : 0;
	encode_sector(reads, index, &cells, laid);
	if (!rd_format_has_ids(format))
		laid->id_at = laid->data_at;
	else if (!own)
		rewrite_field(read, at, &cells, laid->id_at, field_cells(format, &format->id, 0),
			      leading);
	spaced = spaced ?: laid;
	rewrite_field(read, at + spaced->data_at - spaced->id_at, &cells, laid->data_at,
		      laid->data_cells, leading);
}

/* For the sectors that cannot be written anew: recovery may have had them from another loop. */
static void add_other_loops(struct track_reads *reads, bool closed)
{
	struct rd_capture *capture = &reads->decoder->capture;
	const struct rd_format *format = reads->format;
	s32 rate = 0;
	u32 i;

	media_unroll(capture, closed);
	for (i = 0; i < RD_LOOP_SETTINGS && any_is_recovered(reads); i++) {
		struct track_read *read = new_read(reads, true);

		cells_reserve(&read->cells, capture);
		rate = rd_pll_trace(&reads->decoder->recovery->clocking, &read->cells, capture,
				    rd_code_of(format->encoding), rd_format_cell_hz(format, 0), i,
				    i > 2 ? rate : 0);
		list_copies(reads, read);
	}
}

/* Makes good copies of what the decoder has just recovered from its capture. */
static void add_recovered(struct track_reads *reads, bool closed)
{
	struct decoder *decoder = reads->decoder;
	struct sector_copy sector;
	struct track_read *read;
	u32 i;

	if (!any_is_recovered(reads))
		return;
	/* The decoder may have put right the interval across the capture's ends. */
	read = add_read(reads, &decoder->capture, closed, true);
	if (rd_code_of(reads->format->encoding)->encode && !reads->format->data.id_bytes) {
		rd_writer_init(&reads->writer, reads->format);
		for (i = 0; i < decoder->track.count; i++)
			if (is_recovered(reads, i, &sector) &&
			    !(decoder->track.sectors[i].flags & RETRODISK_SECTOR_REDIRECTED))
				rewrite_sector(reads, read, i, &sector);
		list_copies(reads, read);
	}
	if (decoder->capture.signal == RD_SIGNAL_FLUX)
		add_other_loops(reads, closed);
}

/* The track keeps its place in the file, so the decoder is to take whatever IDs it has. */
static void aim_decoder(const struct track_reads *reads, u32 cylinder, u32 head)
{
	const struct rd_geometry *geometry = &reads->decoder->detected->geometry;
	struct rd_track *track = &reads->decoder->track;
	const struct track_read *read = reads->reads;
	struct rd_id id;
	u32 i;

	rd_track_init(track, cylinder - min(cylinder, geometry->reserved_cylinders), head);
	rd_geometry_map_track(geometry, track);
	while (read + 1 < reads->reads + reads->count && !read->count)
		read++;
	for (i = 0; i < read->count && rd_format_has_ids(reads->format); i++) {
		rd_id_unpack(reads->format, read->copies[i].header, &id);
		if (!i || id.items[RD_ID_BLOCK] < track->first_block)
			track->first_block = id.items[RD_ID_BLOCK];
		if (i != read->count / 2)
			continue;
		track->id_cylinder = id.items[RD_ID_CYLINDER];
		track->id_head = id.items[RD_ID_HEAD];
	}
}

static int recover(struct track_reads *reads, const struct media_record *records, u32 count)
{
	struct decoder *decoder = reads->decoder;
	const struct rd_format *foreign;
	u32 i, r;

	aim_decoder(reads, records->cylinder, records->head);
	for (i = 0; i < count; i++) {
		if (media_read(decoder->media, &records[i], &decoder->capture))
			return -1;
		decoder_merge(decoder, !records[i].open_ended);
		foreign = decoder->track.foreign;
		/* A file has one rate. */
		if (foreign && foreign->bit_rate != reads->format->bit_rate)
			return 0;
		if (foreign && foreign != reads->format) {
			reads->format = foreign;
			for (r = 0; r < reads->count; r++)
				list_copies(reads, &reads->reads[r]);
		}
		add_recovered(reads, !records[i].open_ended);
	}
	return 0;
}

/* Of the track that the file has at that place. It may have no reads. */
int track_reads_gather(struct track_reads *reads, u32 cylinder, u32 head)
{
	u32 i, count;
	const struct media_record *records = media_find(reads->decoder->media, cylinder, head,
							&count);

	reads->format = reads->decoder->detected->format;
	reads->count = 0;
	for (i = 0; i < count; i++)
		if (add_record(reads, &records[i]))
			return -1;
	if (!reads->count || !reads->format || has_every_sector(reads))
		return 0;
	return recover(reads, records, count);
}

void track_reads_release(struct track_reads *reads)
{
	u32 i;

	for (i = 0; i < reads->allocated; i++) {
		free(reads->reads[i].cells.data);
		free(reads->reads[i].copies);
	}
	free(reads->reads);
	free(reads->capture.data);
}
