// SPDX-License-Identifier: GPL-2.0
/* Lays a track out as cells. */
#include <retrodisk/format.h>

void rd_writer_init(struct rd_writer *writer, const struct rd_format *format)
{
	writer->format = format;
	writer->code = rd_code_of(format->encoding);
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

/* The header and any data are in writer->field. */
static void put_field(struct rd_writer *writer, struct rd_cells *cells,
		      const struct rd_field *field, const struct rd_crc *check, u32 data_bytes)
{
	u32 i;

	rd_crc_append(check, writer->field + field->check_from,
		      field->header_bytes - field->check_from + data_bytes);
	put_run(writer, cells, 0, field->preamble_bytes);
	for (i = 0; i < rd_field_bytes(field, data_bytes); i++)
		writer->code->encode(cells, writer->field[i], i == 0);
	put_run(writer, cells, 0, field->postamble_bytes);
}

static u32 size_code(const struct rd_format *format, u32 size)
{
	u32 code = 0;

	while (code < RD_SIZE_CODES - 1 && format->sizes[code] != size)
		code++;
	return code;
}

static void put_sector(struct rd_writer *writer, struct rd_cells *cells,
		       const struct rd_track *track, const struct retrodisk_sector *sector)
{
	const struct rd_format *format = writer->format;
	const struct rd_id id = { .items = {
		[RD_ID_CYLINDER] = track->cylinder,
		[RD_ID_HEAD] = track->head,
		[RD_ID_SECTOR] = sector->number,
		[RD_ID_SIZE_CODE] = size_code(format, sector->size),
		[RD_ID_BAD] = !!(sector->flags & RETRODISK_SECTOR_BAD_FLAG),
	} };

	rd_id_pack(format, &id, writer->field);
	put_field(writer, cells, &format->id, &writer->id_check, 0);

	memcpy(writer->field, format->data.header, format->data.header_bytes);
	memcpy(writer->field + format->data.header_bytes, track->data + sector->offset,
	       sector->size);
	put_field(writer, cells, &format->data, &writer->data_check, sector->size);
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
		put_sector(writer, cells, track, &track->sectors[i]);
		offset += format->pitch_bytes - format->sector_size + track->sectors[i].size;
	}
	put_gap_until(writer, cells, track_bytes);
}
