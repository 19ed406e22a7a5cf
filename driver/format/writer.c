// SPDX-License-Identifier: GPL-2.0
/* Lays a track out as cells. */
#include <retrodisk/format.h>

/* A floppy's last sector ends this share of a revolution before index, for a fast spindle. */
#define SPEED_TOLERANCE_SHARE	64
/* On a crowded floppy track, this is all that is left of the lead. */
#define LEAST_LEAD_BYTES	16

struct spacing {
	bool index_mark;
	u32 lead;
	u32 gap;	/* after each sector's postamble */
};

void rd_writer_init(struct rd_writer *writer, const struct rd_format *format)
{
	writer->format = format;
	writer->code = rd_code_of(format->encoding);
	if (rd_format_has_ids(format))
		rd_crc_init(&writer->id_check, &format->id.check);
	rd_crc_init(&writer->data_check, &format->data.check);
}

static void put_run(const struct rd_writer *writer, struct rd_cells *cells, u8 byte, u32 count)
{
	while (count--)
		writer->code->encode(cells, byte, false);
}

static void put_gap_until(const struct rd_writer *writer, struct rd_cells *cells, u32 offset)
{
	u32 written = cells->count / writer->code->cells_per_byte;

	if (offset > written)
		put_run(writer, cells, writer->format->gap_byte, offset - written);
}

static void put_preamble(const struct rd_writer *writer, struct rd_cells *cells,
			 const struct rd_field *field)
{
	u32 i;

	put_run(writer, cells, field->preamble_fill, field->preamble_bytes);
	for (i = 0; i < field->extra_syncs; i++)
		writer->code->encode(cells, field->header[0], true);
	if (!field->mark_cells)
		return;
	rd_cells_append(cells, field->mark_cells >> 32, 32);
	rd_cells_append(cells, field->mark_cells, 32);
	put_run(writer, cells, 0, field->mark_gap_bytes);
}

/* From the sync to the check. The header and any data are in writer->field. */
static void put_field(struct rd_writer *writer, struct rd_cells *cells,
		      const struct rd_field *field, const struct rd_crc *check, u32 data_bytes,
		      bool spoiled)
{
	u32 i;

	rd_crc_append(check, writer->field + field->check_from,
		      field->header_bytes - field->check_from + data_bytes);
	writer->field[field->header_bytes + data_bytes] ^= spoiled;
	for (i = 0; i < rd_field_bytes(field, data_bytes); i++)
		writer->code->encode(cells, writer->field[i], i == 0);
}

/* An ID from its sync to its check, as a card would match it. */
void rd_writer_id(struct rd_writer *writer, struct rd_cells *cells, const u8 *header)
{
	memcpy(writer->field, header, writer->format->id.header_bytes);
	put_field(writer, cells, &writer->format->id, &writer->id_check, 0, false);
}

static void put_data(struct rd_writer *writer, struct rd_cells *cells, const u8 *data, u32 size,
		     u8 mark, bool spoiled)
{
	const struct rd_field *field = &writer->format->data;

	memcpy(writer->field, field->header, field->header_bytes);
	if (mark)
		writer->field[field->header_bytes - 1] = mark;
	memcpy(writer->field + field->header_bytes, data, size);
	put_preamble(writer, cells, field);
	put_field(writer, cells, field, &writer->data_check, size, spoiled);
	put_run(writer, cells, field->postamble_fill, field->postamble_bytes);
}

/* All that the update of a sector writes. A @mark of 0 is the usual one. */
void rd_writer_data(struct rd_writer *writer, struct rd_cells *cells, const u8 *data, u32 size,
		    u8 mark)
{
	put_data(writer, cells, data, size, mark, false);
}

/* The ID of a sector with no flags. @last: it is the last before index. */
void rd_writer_header(const struct rd_format *format, const struct rd_track *track,
		      u32 number, u32 size, bool last, u8 *header)
{
	struct rd_id id = { .items = {
		[RD_ID_CYLINDER] = track->id_cylinder,
		[RD_ID_HEAD] = track->id_head,
		[RD_ID_SECTOR] = number,
		[RD_ID_LAST] = last,
	} };
	u32 *code = &id.items[RD_ID_SIZE_CODE];

	while (*code < RD_SIZE_CODES - 1 && format->sizes[*code] != size)
		++*code;
	rd_id_pack(format, &id, header);
}

/* From its ID's preamble to its data's postamble. */
void rd_writer_sector(struct rd_writer *writer, struct rd_cells *cells,
		      const struct rd_track *track, u32 slot)
{
	const struct retrodisk_sector *sector = &track->sectors[slot];
	const struct rd_sector_note *note = &track->notes[slot];
	const struct rd_format *format = writer->format;
	u8 header[RD_MAX_HEADER_BYTES];

	if (rd_format_has_ids(format)) {
		rd_writer_header(format, track, sector->number, sector->size,
				 slot == track->count - 1, header);
		put_preamble(writer, cells, &format->id);
		rd_writer_id(writer, cells, note->header[0] ? note->header : header);
		put_run(writer, cells, format->id.postamble_fill, format->id.postamble_bytes);
	}
	if (note->fault != RD_FAULT_NO_DATA)
		put_data(writer, cells, track->data + sector->offset, sector->size, note->data_mark,
			 note->fault == RD_FAULT_BAD_CHECK);
}

/* The bytes of a floppy track that are left for its lead and gaps. */
static int spare_bytes(const struct rd_format *format, const struct rd_track *track)
{
	u32 bytes = rd_format_track_bytes(format);

	return bytes - bytes / SPEED_TOLERANCE_SHARE - track->data_bytes -
	       track->count * rd_format_sector_bytes(format, 0);
}

/* Whether @track's sectors go into a revolution of a floppy. */
bool rd_writer_fits(const struct rd_format *format, const struct rd_track *track)
{
	return spare_bytes(format, track) >= LEAST_LEAD_BYTES;
}

/* A floppy may have more on a track than its format has room for; the gaps then shrink. */
static struct spacing space_out(const struct rd_format *format, const struct rd_track *track)
{
	struct spacing spacing = {
		.index_mark = format->index_mark_bytes,
		.lead = format->lead_bytes,
		.gap = format->pitch_bytes - rd_format_sector_bytes(format, format->sector_size),
	};
	int spare, gaps = track->count - 1;

	if (!format->rpm || format->holes || gaps < 1)
		return spacing;
	spare = spare_bytes(format, track);
	if (spare < (int)(spacing.lead + gaps * spacing.gap / 2)) {
		spacing.index_mark = false;
		spacing.lead = LEAST_LEAD_BYTES;
	}
	spacing.gap = min_t(u32, spacing.gap, max(spare - (int)spacing.lead, 0) / gaps);
	return spacing;
}

static void put_index_mark(const struct rd_writer *writer, struct rd_cells *cells)
{
	const struct rd_format *format = writer->format;
	u32 left = format->index_mark_bytes;

	put_run(writer, cells, format->gap_byte, format->index_gap_bytes);
	put_run(writer, cells, format->id.preamble_fill, format->id.preamble_bytes);
	while (left--)
		rd_cells_append(cells, (u16)(format->index_mark_cells >> 16 * left), 16);
}

/* From index on, with the sectors in the order that @track has them. */
void rd_writer_track(struct rd_writer *writer, struct rd_cells *cells,
		     const struct rd_track *track, u32 track_bytes)
{
	const struct rd_format *format = writer->format;
	const struct spacing spacing = space_out(format, track);
	u32 i, offset = spacing.lead;

	cells->count = 0;
	if (format->skip_record)
		rd_skip_record_write(cells, track->skip_record.defects);
	if (spacing.index_mark)
		put_index_mark(writer, cells);
	for (i = 0; i < track->count; i++) {
		put_gap_until(writer, cells, offset);
		rd_writer_sector(writer, cells, track, i);
		offset += rd_format_sector_bytes(format, track->sectors[i].size) + spacing.gap;
	}
	put_gap_until(writer, cells, track_bytes);
}
