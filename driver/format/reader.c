// SPDX-License-Identifier: GPL-2.0
/* Walks a string of cells and yields the sectors of one format, in order. */
#include "internal.h"

#define WANDER_BITS	64
#define SILENT_CELLS	32
/* A drive needs more zeros than this before a field. */
#define PREAMBLE_BITS	56

enum field_state {
	FIELD_ABSENT,
	FIELD_BAD,
	FIELD_GOOD,
};

/**
 * rd_reader_init() - set a reader to a format
 * @reader: a reader that is zeroed, or has been through this function before
 * @format: the format, which must outlive its use by the reader
 *
 * Context: Any context.
 */
void rd_reader_init(struct rd_reader *reader, const struct rd_format *format)
{
	if (reader->format == format)
		return;
	reader->format = format;
	reader->code = rd_code_of(format->encoding);
	if (rd_format_has_id_fields(format))
		rd_crc_init(&reader->id_check, &format->id.check);
	rd_crc_init(&reader->data_check, &format->data.check);
}

/**
 * rd_reader_start() - set a reader to the start of a string of cells
 * @reader: the reader
 * @cells: the cells, which must stay as they are while it reads them
 *
 * Context: Any context.
 */
void rd_reader_start(struct rd_reader *reader, const struct rd_cells *cells)
{
	reader->cells = cells;
	reader->position = 0;
}

static u32 field_start(const struct rd_reader *reader, const struct rd_field *field, u32 sync)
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

/* Counts the fixed bits of a field's header that @bytes has wrong. */
static unsigned int wrong_bits(const struct rd_field *field, const u8 *bytes)
{
	unsigned int i, wrong = 0;

	for (i = 0; i < field->header_bytes; i++)
		wrong += hweight8((bytes[i] ^ field->header[i]) & field->fixed_bits[i]);
	return wrong;
}

/*
 * Decodes the field into reader->field, if its header is there. With a corrector, one bit
 * of the header may be wrong.
 */
static bool find_field(struct rd_reader *reader, const struct rd_field *field, u32 sync,
		       u32 data_bytes)
{
	if (field_end(reader, field, sync, data_bytes) > reader->cells->count)
		return false;
	reader->decoded_at = sync;
	reader->code->decode(reader->cells, field_start(reader, field, sync), reader->field,
			     field->header_bytes);
	if (reader->code->implies_sync_byte)
		reader->field[0] = field->header[0];
	if (wrong_bits(field, reader->field) > !!reader->corrector)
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

/* Whether the field in the reader is zeros, from its byte @from to the end of its check. */
static bool is_zeros_from(const struct rd_reader *reader, const struct rd_field *field,
			  u32 data_bytes, u32 from)
{
	u32 i = rd_field_bytes(field, data_bytes);

	while (i > from && !reader->field[i - 1])
		i--;
	return i == from;
}

/* Whether the check of the field in the reader is zeros, like all that it covers. */
static bool is_trivial(const struct rd_reader *reader, const struct rd_field *field, u32 data_bytes)
{
	return is_zeros_from(reader, field, data_bytes, field->check_from);
}

/* A shorter field with zeros behind it passes the check too, unless that is inverted. */
static bool is_overlong(const struct rd_reader *reader, const struct rd_field *field,
			u32 data_bytes)
{
	return is_zeros_from(reader, field, data_bytes,
			     field->check_from + rd_field_covered(field, data_bytes)) &&
	       !is_trivial(reader, field, data_bytes);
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
	struct rd_corrector *corrector = reader->corrector;

	if (!find_field(reader, field, sync, 0))
		return false;
	if (corrector)
		return corrector->id(corrector, reader, field_start(reader, field, sync));
	return passes(reader, field, &reader->id_check, 0);
}

static enum field_state read_data(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	const struct rd_field *field = &reader->format->data;
	struct rd_corrector *corrector = reader->corrector;
	const u32 start = field_start(reader, field, sync);

	if (!find_field(reader, field, sync, read->data_bytes))
		return FIELD_ABSENT;
	read->corrected = corrector;
	if (!(corrector ? corrector->data(corrector, reader, start, read) :
			  passes(reader, field, &reader->data_check, read->data_bytes)))
		return FIELD_BAD;
	read->trivial = is_trivial(reader, field, read->data_bytes);
	read->overlong = is_overlong(reader, field, read->data_bytes);
	if (read->trivial && has_silence(reader, body_start(reader, field, sync),
					 field_end(reader, field, sync, read->data_bytes)))
		return FIELD_BAD;
	return FIELD_GOOD;
}

/**
 * rd_reader_has_data_at() - read a data field, whatever comes before it
 * @reader: a started reader, whose field gets the bytes
 * @sync: the cell at which the field's sync was found
 * @size: the bytes of the sector's data
 *
 * Context: Any context.
 * Return: True if a data field is there and passes its check.
 */
bool rd_reader_has_data_at(struct rd_reader *reader, u32 sync, u32 size)
{
	const struct rd_field *field = &reader->format->data;

	return find_field(reader, field, sync, size) &&
	       passes(reader, field, &reader->data_check, size);
}

/*
 * Whether a good data field that has lost its ID is at @sync. A stray bit in a gap of
 * zeros would pass for one, so a field of zeros does not count in such codes.
 */
bool rd_reader_has_orphan_at(struct rd_reader *reader, u32 sync, u32 size)
{
	return rd_reader_has_data_at(reader, sync, size) &&
	       !(reader->code->sync_in_data && is_trivial(reader, &reader->format->data, size));
}

/* Gives @read the data of the field in the reader, which was found at @sync. */
static void take_data(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	const struct rd_field *field = &reader->format->data;
	u8 *data = reader->field + rd_field_data_at(field);
	u32 i;

	for (i = 0; reader->format->inverted && i < read->data_bytes; i++)
		data[i] ^= 0xff;
	read->data = data;
	read->data_mark = reader->field[field->header_bytes - 1];
	read->data_at = field_start(reader, field, sync);
}

/* Returns the first sync in [@from, @to) whose data passes, or else the first with any, or @to. */
static u32 search_data(struct rd_reader *reader, u32 from, u32 to, struct rd_sector_read *read)
{
	const struct rd_code *code = reader->code;
	u32 sync, first = to;

	/* A stray sync in the gap must not hide the real one. */
	for (sync = code->find_sync(reader->cells, from, to); sync < to;
	     sync = code->find_sync(reader->cells, sync + 1, to)) {
		enum field_state state = read_data(reader, sync, read);

		read->data_good = state == FIELD_GOOD;
		if (read->data_good)
			return sync;
		if (state == FIELD_BAD && first == to)
			first = sync;
	}
	return first;
}

/*
 * In NRZ, a splice's bits may look like a sync, and once in a while they pass a short check. So
 * the place where the format has the data goes first. Data that follows its ID at once has too
 * few zeros before it for a search to find.
 */
static u32 search_nrz_data(struct rd_reader *reader, u32 to, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	const u32 from = reader->position;
	u32 gap = (format->id.postamble_bytes + format->data.preamble_bytes) * 8 +
		  reader->code->sync_offset(format->data.header[0]);
	u32 sync, early, middle = min(from + gap - min_t(u32, gap, WANDER_BITS), to);

	if (gap < RD_NRZ_SYNC_ZEROS && from + gap < to) {
		enum field_state state = read_data(reader, from + gap, read);

		read->data_good = state == FIELD_GOOD;
		if (state != FIELD_ABSENT)
			return from + gap;
	}
	sync = search_data(reader, middle, to, read);
	if (read->data_good)
		return sync;
	early = search_data(reader, from, middle, read);
	return early < middle && (read->data_good || sync == to) ? early : sync;
}

/*
 * Data counts only close behind its ID. Were the search to go on, a sector
 * that lost its data mark could be given the next sector's data.
 */
static void find_data(struct rd_reader *reader, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	u32 window = format->data_window_bytes * reader->code->cells_per_byte;
	u32 sync, limit = min(reader->position + window, reader->cells->count);

	if (format->encoding == RD_ENCODING_NRZ)
		sync = search_nrz_data(reader, limit, read);
	else
		sync = search_data(reader, reader->position, limit, read);
	if (sync == limit)
		return;
	if (reader->decoded_at != sync)
		find_field(reader, &format->data, sync, read->data_bytes);
	take_data(reader, sync, read);
	/* Bad data may overlay an ID, so search it too, unless data can look like a sync. */
	if (read->data_good || reader->code->sync_in_data)
		reader->position = field_end(reader, &format->data, sync, read->data_bytes);
}

static u32 angle_of(const struct rd_cells *cells, u32 at)
{
	return (at + cells->revolution - cells->index_at % cells->revolution) % cells->revolution;
}

/*
 * In NRZ, a splice or the skip-defect record may pass for a data field, once in a while. A splice
 * has fewer zeros before it.
 */
static bool may_start_data(const struct rd_reader *reader, u32 sync)
{
	const struct rd_format *format = reader->format;
	const struct rd_cells *cells = reader->cells;
	u32 zeros = min_t(u32, format->data.preamble_bytes * 8, PREAMBLE_BITS);

	if (format->encoding != RD_ENCODING_NRZ)
		return true;
	if (format->skip_record && cells->revolution &&
	    angle_of(cells, sync) < RD_PRIAM_LEAD_BYTES * 8)
		return false;
	return !zeros || sync < zeros || !(rd_cells_peek(cells, sync - zeros) >> (64 - zeros));
}

/* In some codes, the contents of a data field that lost its ID can pass for a sector. */
static void skip_orphan(struct rd_reader *reader, u32 sync)
{
	const struct rd_format *format = reader->format;

	if (reader->code->sync_in_data && may_start_data(reader, sync) &&
	    rd_reader_has_data_at(reader, sync, format->sector_size))
		reader->position = field_end(reader, &format->data, sync, format->sector_size);
}

/*
 * Finds the data behind the next ID. That ID may be across the gap at index, but must not
 * be so far off as to be the one after it.
 */
static void find_lagging_data(struct rd_reader *reader, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	u32 sync, reach = format->pitch_bytes * reader->code->cells_per_byte * 3 / 2;
	u32 limit = min(read->id_at + reach, reader->cells->count);

	while (reader->position < limit) {
		sync = reader->code->find_sync(reader->cells, reader->position, limit);
		if (sync < limit && read_id(reader, sync)) {
			reader->position = field_end(reader, &format->id, sync, 0);
			find_data(reader, read);
			reader->position = sync;
			return;
		}
		reader->position = min(sync + 1, limit);
		skip_orphan(reader, sync);
	}
}

static bool sector_by_id(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;

	if (!read_id(reader, sync)) {
		skip_orphan(reader, sync);
		return false;
	}
	memcpy(reader->header, reader->field, sizeof(reader->header));
	read->trivial_id = is_trivial(reader, &format->id, 0);
	rd_id_unpack(format, reader->header, &read->id);
	read->size = format->sizes[read->id.items[RD_ID_SIZE_CODE]];
	if (!read->size)
		return false;
	read->data_bytes = read->size;
	if (read->id.items[RD_ID_REDIRECTED] && format->pointer == RD_POINTER_ALONE)
		read->data_bytes = RD_POINTER_BYTES;
	read->id_at = field_start(reader, &format->id, sync);
	reader->position = field_end(reader, &format->id, sync, 0);
	if (format->data_lags)
		find_lagging_data(reader, read);
	else
		find_data(reader, read);
	if (read->data)
		rd_reader_find_pointer(reader, read);
	return true;
}

/* The ID has no check of its own, so it counts only if the data passes. */
static bool sector_with_id_inside(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	const u8 *id = reader->field + rd_field_id_at(&format->data, format->sector_size);

	read->size = format->sector_size;
	read->data_bytes = format->sector_size;
	if (!may_start_data(reader, sync) || read_data(reader, sync, read) != FIELD_GOOD)
		return false;
	reader->position = field_end(reader, &format->data, sync, read->size);
	if (wrong_bits(&format->id, id))
		return false;
	memcpy(reader->header, id, format->id.header_bytes);
	rd_id_unpack(format, reader->header, &read->id);
	take_data(reader, sync, read);
	read->data_good = true;
	read->trivial_id = read->trivial;
	read->id_at = read->data_at;
	return true;
}

/*
 * Gives the cells from index to the first sector. That is the drive's first mark, wherever it
 * lies, unless the sectors are timed from index. On SMD, the mark behind index is the second.
 */
static u32 first_sector_at(const struct rd_format *format, const struct rd_cells *cells)
{
	if (format->first_gate || !cells->first_mark ||
	    cells->first_mark + WANDER_BITS >= format->pitch_bytes * 8)
		return format->lead_bytes * 8;
	return cells->first_mark;
}

/* Without IDs, a field's number is that of the sector mark that it follows. */
static bool sector_by_angle(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	const struct rd_cells *cells = reader->cells;
	u32 latest = first_sector_at(format, cells) + format->data.preamble_bytes * 8 + WANDER_BITS;
	u32 earliest = latest - min(latest, 2U * WANDER_BITS);
	u32 angle, pitch = format->pitch_bytes * 8;
	enum field_state state;

	if (!cells->revolution)
		return false;
	angle = angle_of(cells, sync);
	if (angle < earliest || (angle - earliest) % pitch > 2 * WANDER_BITS)
		return false;
	read->id.items[RD_ID_SECTOR] = (angle - earliest) / pitch;
	read->size = format->sector_size;
	read->data_bytes = format->sector_size;
	state = read_data(reader, sync, read);
	if (state == FIELD_ABSENT)
		return false;

	take_data(reader, sync, read);
	read->data_good = state == FIELD_GOOD;
	read->id_at = read->data_at;
	if (read->data_good)
		reader->position = field_end(reader, &format->data, sync, read->size);
	return true;
}

static bool sector_at(struct rd_reader *reader, u32 sync, struct rd_sector_read *read)
{
	if (rd_format_has_id_fields(reader->format))
		return sector_by_id(reader, sync, read);
	if (rd_format_has_ids(reader->format))
		return sector_with_id_inside(reader, sync, read);
	return sector_by_angle(reader, sync, read);
}

/**
 * rd_reader_next() - read the next sector
 * @reader: a started reader
 * @read: gets the sector, whose data may be bad or absent
 *
 * Context: Any context.
 * Return: False at the end of the cells.
 */
bool rd_reader_next(struct rd_reader *reader, struct rd_sector_read *read)
{
	const u32 end = reader->cells->count;

	for (;;) {
		u32 sync = reader->code->find_sync(reader->cells, reader->position, end);

		if (sync == end)
			return false;
		reader->position = sync + 1;
		memset(read, 0, sizeof(*read));
		if (sector_at(reader, sync, read))
			return true;
	}
}
