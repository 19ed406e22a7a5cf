// SPDX-License-Identifier: GPL-2.0
/* Lays a track out as cells. */
#include <retrodisk/format.h>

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
	put_run(writer, cells, 0, field->preamble_bytes);
	if (!field->mark_cells)
		return;
	rd_cells_append(cells, field->mark_cells >> 32, 32);
	rd_cells_append(cells, field->mark_cells, 32);
	put_run(writer, cells, 0, field->mark_gap_bytes);
}

/* From the sync to the check. The header and any data are in writer->field. */
static void put_field(struct rd_writer *writer, struct rd_cells *cells,
		      const struct rd_field *field, const struct rd_crc *check, u32 data_bytes)
{
	u32 i;

	rd_crc_append(check, writer->field + field->check_from,
		      field->header_bytes - field->check_from + data_bytes);
	for (i = 0; i < rd_field_bytes(field, data_bytes); i++)
		writer->code->encode(cells, writer->field[i], i == 0);
}

/* An ID from its sync to its check, as a card would match it. */
void rd_writer_id(struct rd_writer *writer, struct rd_cells *cells, const u8 *header)
{
	memcpy(writer->field, header, writer->format->id.header_bytes);
	put_field(writer, cells, &writer->format->id, &writer->id_check, 0);
}

/* All that the update of a sector writes: its data field, between zeros. */
void rd_writer_data(struct rd_writer *writer, struct rd_cells *cells, const u8 *data, u32 size)
{
	const struct rd_field *field = &writer->format->data;

	memcpy(writer->field, field->header, field->header_bytes);
	memcpy(writer->field + field->header_bytes, data, size);
	put_preamble(writer, cells, field);
	put_field(writer, cells, field, &writer->data_check, size);
	put_run(writer, cells, 0, field->postamble_bytes);
}

/* The ID of a sector with no flags. @last: it is the last before index. */
void rd_writer_header(const struct rd_format *format, const struct rd_track *track,
		      u32 number, u32 size, bool last, u8 *header)
{
	struct rd_id id = { .items = {
		[RD_ID_CYLINDER] = track->cylinder,
		[RD_ID_HEAD] = track->id_head,
		[RD_ID_SECTOR] = number,
		[RD_ID_LAST] = last,
	} };
	u32 *code = &id.items[RD_ID_SIZE_CODE];

	while (*code < RD_SIZE_CODES - 1 && format->sizes[*code] != size)
		++*code;
	rd_id_pack(format, &id, header);
}

static void put_sector(struct rd_writer *writer, struct rd_cells *cells,
		       const struct rd_track *track, u32 slot)
{
	const struct retrodisk_sector *sector = &track->sectors[slot];
	const struct rd_format *format = writer->format;
	u8 header[RD_MAX_HEADER_BYTES];

	if (rd_format_has_ids(format)) {
		rd_writer_header(format, track, sector->number, sector->size,
				 slot == track->count - 1, header);
		put_preamble(writer, cells, &format->id);
		rd_writer_id(writer, cells, header);
		put_run(writer, cells, 0, format->id.postamble_bytes);
	}
	rd_writer_data(writer, cells, track->data + sector->offset, sector->size);
}

/* From index on, with the sectors in the order that @track has them. */
void rd_writer_track(struct rd_writer *writer, struct rd_cells *cells,
		     const struct rd_track *track, u32 track_bytes)
{
	const struct rd_format *format = writer->format;
	u32 i, offset = format->lead_bytes;

	cells->count = 0;
	if (format->skip_record)
		rd_skip_record_write(cells, track->skip_record.defects);
	for (i = 0; i < track->count; i++) {
		put_gap_until(writer, cells, offset);
		put_sector(writer, cells, track, i);
		offset += format->pitch_bytes - format->sector_size + track->sectors[i].size;
	}
	put_gap_until(writer, cells, track_bytes);
}
