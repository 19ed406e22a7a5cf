// SPDX-License-Identifier: GPL-2.0
/* Lays a track out as cells. */
#include "internal.h"

/**
 * rd_writer_init() - set a writer to a format
 * @writer: the writer
 * @format: a format whose code can encode, which must outlive its use by the writer
 *
 * Context: Any context.
 */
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

/* Appends a field from its sync to its check. The header and any data are in writer->field. */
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

/**
 * rd_writer_id() - append an ID from its sync to its check, as a card would match it
 * @writer: a writer, set to the format
 * @cells: the string to append to
 * @header: the ID's bytes, without the check
 *
 * Context: Any context.
 */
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

/**
 * rd_writer_data() - append all that the update of a sector writes
 * @writer: a writer, set to the format
 * @cells: gets the data field, with its preamble and postamble
 * @data: the sector's bytes
 * @size: the bytes of the sector's data
 * @mark: the data mark, or 0 for the usual one
 *
 * Context: Any context.
 */
void rd_writer_data(struct rd_writer *writer, struct rd_cells *cells, const u8 *data, u32 size,
		    u8 mark)
{
	put_data(writer, cells, data, size, mark, false);
}

/**
 * rd_writer_header() - make the ID of a sector that has no flags
 * @format: the format
 * @track: gives the ID's cylinder and head
 * @number: the sector's number
 * @size: the bytes of the sector's data
 * @last: whether the sector is the last before index
 * @header: gets the ID's bytes, without the check
 *
 * Context: Any context.
 */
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

/**
 * rd_writer_sector() - append a sector, from its ID's preamble to its data's postamble
 * @writer: a writer, set to the format
 * @cells: the string to append to
 * @track: has the sector's data, and its note
 * @slot: the sector's index in @track->sectors
 *
 * Context: Any context.
 */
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

static void put_index_mark(const struct rd_writer *writer, struct rd_cells *cells)
{
	const struct rd_format *format = writer->format;
	u32 left = format->index_mark_bytes;

	put_run(writer, cells, format->gap_byte, format->index_gap_bytes);
	put_run(writer, cells, format->id.preamble_fill, format->id.preamble_bytes);
	while (left--)
		rd_cells_append(cells, (u16)(format->index_mark_cells >> 16 * left), 16);
}

/**
 * rd_writer_track() - lay a whole track out, from index on
 * @writer: a writer, set to the format
 * @cells: gets the track, in place of what it held
 * @track: the sectors, in the order that they are to pass the head
 * @track_bytes: the length to fill up to with gap bytes
 *
 * Context: Any context.
 */
void rd_writer_track(struct rd_writer *writer, struct rd_cells *cells,
		     const struct rd_track *track, u32 track_bytes)
{
	const struct rd_format *format = writer->format;
	u32 gap = format->pitch_bytes - rd_format_sector_bytes(format, format->sector_size);
	u32 i, offset = format->lead_bytes;
	bool crowded = rd_floppy_shrink_gaps(format, track, &offset, &gap);

	cells->count = 0;
	if (format->skip_record)
		rd_skip_record_write(cells, track->skip_record.defects);
	if (format->index_mark_bytes && !crowded)
		put_index_mark(writer, cells);
	for (i = 0; i < track->count; i++) {
		put_gap_until(writer, cells, offset);
		rd_writer_sector(writer, cells, track, i);
		offset += rd_format_sector_bytes(format, track->sectors[i].size) + gap;
	}
	put_gap_until(writer, cells, track_bytes);
}
