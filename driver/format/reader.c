// SPDX-License-Identifier: GPL-2.0
/* Walks a string of cells and yields the sectors of one format, in order. */
#include <retrodisk/format.h>

/* A moved track's data fields hold the cylinder and head of its alternate. */
#define POINTER_BYTES	3
#define WANDER_BITS	64
#define SILENT_CELLS	32

enum field_state {
	FIELD_ABSENT,
	FIELD_BAD,
	FIELD_GOOD,
};

/* @reader is zeros, or has been through this before. */
void rd_reader_init(struct rd_reader *reader, const struct rd_format *format)
{
	if (reader->format == format)
		return;
	reader->format = format;
	reader->code = rd_code_of(format->encoding);
	if (rd_format_has_ids(format))
		rd_crc_init(&reader->id_check, &format->id.check);
	rd_crc_init(&reader->data_check, &format->data.check);
}

void rd_reader_start(struct rd_reader *reader, const struct rd_cells *cells)
{
	reader->cells = cells;
	reader->position = 0;
}

static u32 field_start(const struct rd_reader *reader, const struct rd_field *field,
		       u32 sync)
{
	return sync - reader->code->sync_offset(field->header[0]);
}

/* The code of what follows a field's header. */
static const struct rd_code *body_code(const struct rd_reader *reader, u32 data_bytes)
{
	return data_bytes && reader->code->body ? reader->code->body : reader->code;
}

static u32 body_bytes(const struct rd_field *field, u32 data_bytes)
{
	return rd_field_bytes(field, data_bytes) - field->header_bytes;
}

static u32 body_start(const struct rd_reader *reader, const struct rd_field *field, u32 sync)
{
	return field_start(reader, field, sync) +
	       field->header_bytes * reader->code->cells_per_byte;
}

static u32 field_end(const struct rd_reader *reader, const struct rd_field *field,
		     u32 sync, u32 data_bytes)
{
	return body_start(reader, field, sync) +
	       body_bytes(field, data_bytes) * body_code(reader, data_bytes)->cells_per_byte;
}

/* Decodes it into reader->field, if its header is there. A mender may put a bit of that right. */
static bool find_field(struct rd_reader *reader, const struct rd_field *field, u32 sync,
		       u32 data_bytes)
{
	unsigned int i, wrong = 0;

	if (field_end(reader, field, sync, data_bytes) > reader->cells->count)
		return false;
	reader->code->decode(reader->cells, field_start(reader, field, sync), reader->field,
			     field->header_bytes);
	if (reader->code->implies_sync_byte)
		reader->field[0] = field->header[0];
	for (i = 0; i < field->header_bytes; i++)
		wrong += hweight8((reader->field[i] ^ field->header[i]) & field->fixed_bits[i]);
	if (wrong > !!reader->mender)
		return false;

	body_code(reader, data_bytes)->decode(reader->cells, body_start(reader, field, sync),
					      reader->field + field->header_bytes,
					      body_bytes(field, data_bytes));
	return true;
}

static bool passes(const struct rd_reader *reader, const struct rd_field *field,
		   const struct rd_crc *check, u32 data_bytes)
{
	return rd_crc_passes(check, reader->field + field->check_from,
			     rd_field_covered(field, data_bytes));
}

static bool is_trivial(const struct rd_reader *reader, const struct rd_field *field, u32 data_bytes)
{
	u32 i = rd_field_bytes(field, data_bytes);

	while (i > field->check_from && !reader->field[i - 1])
		i--;
	return i == field->check_from;
}

/* Silence reads as zeros too, and some checks would pass it. */
static bool has_silence(const struct rd_reader *reader, u32 from, u32 to)
{
	for (; reader->code->max_run && from + SILENT_CELLS <= to; from += SILENT_CELLS)
		if (!(rd_cells_peek(reader->cells, from) >> (64 - SILENT_CELLS)))
			return true;
	return false;
}

static bool read_id(struct rd_reader *reader, u32 sync)
{
	const struct rd_field *field = &reader->format->id;

	if (!find_field(reader, field, sync, 0))
		return false;
	if (reader->mender)
		return reader->mender->id(reader->mender, reader, field_start(reader, field, sync));
	return passes(reader, field, &reader->id_check, 0);
}

static enum field_state read_data(struct rd_reader *reader, u32 sync, struct rd_sighting *sighting)
{
	const struct rd_field *field = &reader->format->data;
	struct rd_mender *mender = reader->mender;

	if (!find_field(reader, field, sync, sighting->data_bytes))
		return FIELD_ABSENT;
	sighting->mended = mender;
	if (!(mender ? mender->data(mender, reader, field_start(reader, field, sync), sighting) :
		       passes(reader, field, &reader->data_check, sighting->data_bytes)))
		return FIELD_BAD;
	sighting->trivial = is_trivial(reader, field, sighting->data_bytes);
	if (sighting->trivial && has_silence(reader, body_start(reader, field, sync),
					     field_end(reader, field, sync, sighting->data_bytes)))
		return FIELD_BAD;
	return FIELD_GOOD;
}

/* Whether a good data field has its sync there, whatever comes before. It is left in the reader. */
bool rd_reader_has_data_at(struct rd_reader *reader, u32 sync, u32 size)
{
	const struct rd_field *field = &reader->format->data;

	return find_field(reader, field, sync, size) &&
	       passes(reader, field, &reader->data_check, size);
}

/*
 * Data counts only close behind its ID. Were the search to go on, a sector
 * that lost its data mark could be given the next sector's data.
 */
static void find_data(struct rd_reader *reader, struct rd_sighting *sighting)
{
	const struct rd_field *field = &reader->format->data;
	const struct rd_code *code = reader->code;
	u32 window = reader->format->data_window_bytes * code->cells_per_byte;
	u32 limit = min(reader->position + window, reader->cells->count);
	u32 sync = code->find_sync(reader->cells, reader->position, limit);
	u32 i, best = limit, last = limit, size = sighting->data_bytes;

	/* A stray sync in the gap must not hide the real one. */
	for (; sync < limit; sync = code->find_sync(reader->cells, sync + 1, limit)) {
		enum field_state state = read_data(reader, sync, sighting);

		last = sync;
		sighting->data_good = state == FIELD_GOOD;
		if (state == FIELD_GOOD || (state == FIELD_BAD && best == limit))
			best = sync;
		if (state == FIELD_GOOD)
			break;
	}
	if (best == limit)
		return;
	if (best != last)
		find_field(reader, field, best, size);

	for (i = 0; reader->format->inverted && i < size; i++)
		reader->field[field->header_bytes + i] ^= 0xff;
	sighting->data = reader->field + field->header_bytes;
	sighting->data_mark = sighting->data[-1];
	sighting->data_at = field_start(reader, field, best);
	/* Bad data may overlay an ID, so it is searched unless it could pass for one. */
	if (sighting->data_good || code->sync_in_data)
		reader->position = field_end(reader, field, best, size);
}

/* In some codes, the contents of a data field that lost its ID can pass for a sector. */
static void skip_orphan(struct rd_reader *reader, u32 sync)
{
	const struct rd_format *format = reader->format;

	if (reader->code->sync_in_data && rd_reader_has_data_at(reader, sync, format->sector_size))
		reader->position = field_end(reader, &format->data, sync, format->sector_size);
}

/* The next ID may be across the gap at index, but not so far as to be the one after. */
static void find_lagging_data(struct rd_reader *reader, struct rd_sighting *sighting)
{
	const struct rd_format *format = reader->format;
	u32 sync, reach = format->pitch_bytes * reader->code->cells_per_byte * 3 / 2;
	u32 limit = min(sighting->id_at + reach, reader->cells->count);

	while (reader->position < limit) {
		sync = reader->code->find_sync(reader->cells, reader->position, limit);
		if (sync < limit && read_id(reader, sync)) {
			reader->position = field_end(reader, &format->id, sync, 0);
			find_data(reader, sighting);
			reader->position = sync;
			return;
		}
		reader->position = min(sync + 1, limit);
		skip_orphan(reader, sync);
	}
}

static bool sector_by_id(struct rd_reader *reader, u32 sync, struct rd_sighting *sighting)
{
	const struct rd_format *format = reader->format;

	if (!read_id(reader, sync)) {
		skip_orphan(reader, sync);
		return false;
	}
	memcpy(reader->header, reader->field, sizeof(reader->header));
	sighting->trivial_id = is_trivial(reader, &format->id, 0);
	rd_id_unpack(format, reader->header, &sighting->id);
	sighting->size = format->sizes[sighting->id.items[RD_ID_SIZE_CODE]];
	if (!sighting->size)
		return false;
	sighting->data_bytes = sighting->size;
	if (sighting->id.items[RD_ID_REDIRECTED] && format->pointer == RD_POINTER_ALONE)
		sighting->data_bytes = POINTER_BYTES;
	sighting->id_at = field_start(reader, &format->id, sync);
	reader->position = field_end(reader, &format->id, sync, 0);
	if (format->data_lags)
		find_lagging_data(reader, sighting);
	else
		find_data(reader, sighting);
	return true;
}

/* Without IDs, a field's number is that of the sector mark that it follows. */
static bool sector_by_angle(struct rd_reader *reader, u32 sync, struct rd_sighting *sighting)
{
	const struct rd_format *format = reader->format;
	const struct rd_cells *cells = reader->cells;
	u32 earliest = (format->lead_bytes + format->data.preamble_bytes) * 8 - WANDER_BITS;
	u32 angle, pitch = format->pitch_bytes * 8;
	enum field_state state;

	if (!cells->revolution)
		return false;
	angle = (sync + cells->revolution - cells->index_at % cells->revolution) %
		cells->revolution;
	if (angle < earliest || (angle - earliest) % pitch > 2 * WANDER_BITS)
		return false;
	sighting->id.items[RD_ID_SECTOR] = (angle - earliest) / pitch;
	sighting->size = format->sector_size;
	sighting->data_bytes = format->sector_size;
	state = read_data(reader, sync, sighting);
	if (state == FIELD_ABSENT)
		return false;

	sighting->data = reader->field + format->data.header_bytes;
	sighting->data_good = state == FIELD_GOOD;
	sighting->data_at = field_start(reader, &format->data, sync);
	sighting->id_at = sighting->data_at;
	if (sighting->data_good)
		reader->position = field_end(reader, &format->data, sync, sighting->size);
	return true;
}

bool rd_reader_next(struct rd_reader *reader, struct rd_sighting *sighting)
{
	const u32 end = reader->cells->count;

	for (;;) {
		u32 sync = reader->code->find_sync(reader->cells, reader->position, end);

		if (sync == end)
			return false;
		reader->position = sync + 1;
		memset(sighting, 0, sizeof(*sighting));
		if (rd_format_has_ids(reader->format) ? sector_by_id(reader, sync, sighting) :
							sector_by_angle(reader, sync, sighting))
			return true;
	}
}
