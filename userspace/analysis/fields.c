// SPDX-License-Identifier: GPL-2.0
/* Finds the IDs and the data fields behind the syncs, and where each kind ends. */
#include <stdlib.h>

#include "analysis.h"

/* Where a sync is only a set bit, so many zeros must come before it. */
#define PREAMBLE_BYTES		5
#define LEAST_ID_BYTES		4
#define LEAST_IDS		8
#define LEAST_SECTOR_BYTES	128
#define MOST_FIELDS		1500
/* Between an ID and its data may lie a splice, or a field of another kind. */
#define SYNCS_TRIED		3
/* Of the fields, so many must agree for a byte to be taken as constant. */
#define CONSTANT_PERCENT	90
#define FITTING_SHARE		4
#define SURE_CONTENTS		5
#define MARK_BYTES		2

void free_fields(struct fields *fields)
{
	while (fields->count)
		free(fields->list[--fields->count].bytes);
	free(fields->list);
	fields->list = NULL;
}

static void decode_field(const struct analysis *analysis, const struct fields *fields,
			 struct field *field)
{
	const struct rd_code *code = code_of(analysis);

	code->decode(&field->sample->cells, field->at, field->bytes, fields->bytes);
	/* It has no bits of its own. The seed makes up for any other. */
	if (code->implies_sync_byte)
		field->bytes[0] = 0xa1;
}

static void add_field(const struct analysis *analysis, struct fields *fields,
		      const struct sample *sample, u32 at)
{
	struct field *field;

	if (at + fields->bytes * code_of(analysis)->cells_per_byte > sample->cells.count)
		return;
	fields->list = must_have(reallocarray(fields->list, fields->count + 1, sizeof(*field)));
	field = &fields->list[fields->count++];
	*field = (struct field) { sample, at, allocate(fields->bytes) };
	decode_field(analysis, fields, field);
}

static bool has_preamble(const struct rd_code *code, const struct rd_cells *cells, u32 sync)
{
	static const u8 zeros[PREAMBLE_BYTES];
	u8 bytes[PREAMBLE_BYTES];

	if (sync < PREAMBLE_BYTES * code->cells_per_byte)
		return false;
	code->decode(cells, sync - PREAMBLE_BYTES * code->cells_per_byte, bytes, sizeof(bytes));
	return !memcmp(bytes, zeros, sizeof(bytes));
}

/* The first cell of the next field, or the count of cells. Of syncs in a row, the last counts. */
static u32 next_field(const struct rd_code *code, const struct rd_cells *cells, u32 from)
{
	const u32 end = cells->count;
	u32 sync = code->find_sync(cells, min(from, end), end);

	while (sync < end && code->sync_in_data && !has_preamble(code, cells, sync))
		sync = code->find_sync(cells, sync + 1, end);
	while (sync < end && !code->sync_in_data) {
		u32 next = sync + code->cells_per_byte;

		if (next >= end || code->find_sync(cells, sync + 1, next + 1) != next)
			break;
		sync = next;
	}
	return sync < end ? sync - code->sync_offset(0x80) : end;
}

/* On a drive, nothing is read behind an ID yet, but it is the first field behind its mark. */
static void gather_by_marks(struct analysis *analysis, const struct sample *sample)
{
	const struct rd_capture *capture = &sample->capture;
	u32 i;

	for (i = 0; i + 1 < capture->mark_count; i++) {
		u32 at = next_field(code_of(analysis), &sample->cells, capture->marks[i].position);

		if (!capture->marks[i].index && at < capture->marks[i + 1].position)
			add_field(analysis, &analysis->ids, sample, at);
	}
}

/* An ID is a field that another follows closely. */
static void gather_ids(struct analysis *analysis, const struct sample *sample)
{
	const struct rd_code *code = code_of(analysis);
	const struct rd_cells *cells = &sample->cells;
	const u32 byte = code->cells_per_byte;
	u32 next, at = next_field(code, cells, 0);

	if (sample->capture.signal == RD_SIGNAL_NRZ && analysis->source->device_fd >= 0) {
		gather_by_marks(analysis, sample);
		return;
	}
	for (; at < cells->count; at = next) {
		next = next_field(code, cells, at + byte);
		if (next - at <= (MAX_ID_BYTES + MAX_WINDOW_BYTES) * byte)
			add_field(analysis, &analysis->ids, sample, at);
	}
}

/*
 * Keeps the fields that fit. Where a sync is a set bit, only the check's end tells
 * where the bytes begin. Returns the bytes before the check.
 */
static u32 take_relation(const struct analysis *analysis, struct fields *fields,
			 const struct relation *relation, struct rd_field *result)
{
	u32 i, kept = 0, early_bits = -relation->end % 8;

	for (i = 0; i < fields->count; i++) {
		struct field *field = &fields->list[i];

		if (!field->fits) {
			free(field->bytes);
			continue;
		}
		field->at -= early_bits * code_of(analysis)->cells_per_byte / 8;
		decode_field(analysis, fields, field);
		fields->list[kept++] = *field;
	}
	fields->count = kept;
	result->check = (struct rd_crc_spec) { relation->polynomial, .bits = relation->bits };
	return (relation->end + early_bits - relation->bits) / 8;
}

/* The value that nearly all of @fields have in that byte, or -1. */
static int constant_at(const struct fields *fields, u32 byte)
{
	u32 i, counts[256] = {};

	for (i = 0; i < fields->count; i++)
		if (++counts[fields->list[i].bytes[byte]] * 100 >= fields->count * CONSTANT_PERCENT)
			return fields->list[i].bytes[byte];
	return -1;
}

/* A splice or a defect record may pass for a field. Returns whether a few were dropped. */
static bool drop_other_marks(struct fields *fields, u16 mark_bits)
{
	u32 i, kept = 0, count = fields->count, *marks = allocate(count * sizeof(*marks)), usual;

	for (i = 0; i < count; i++)
		marks[i] = get_unaligned_be16(fields->list[i].bytes) & mark_bits;
	usual = median(marks, count);
	free(marks);
	for (i = 0; i < count; i++) {
		if ((get_unaligned_be16(fields->list[i].bytes) & mark_bits) == usual)
			fields->list[kept++] = fields->list[i];
		else
			free(fields->list[i].bytes);
	}
	fields->count = kept;
	return kept < count && kept > count / 2;
}

static u32 step_of(const struct analysis *analysis)
{
	return code_of(analysis)->sync_in_data ? 1 : 8;
}

int find_ids(struct analysis *analysis)
{
	struct rd_field *id = &analysis->format.id;
	struct fields *ids = &analysis->ids;
	struct relation relation;
	u32 i, found;

	free_fields(ids);
	ids->bytes = MAX_ID_BYTES;
	for (i = 0; i < analysis->sample_count; i++)
		gather_ids(analysis, &analysis->samples[i]);
	found = ids->count;
	if (!find_relation(ids, ids->bytes, 8 * LEAST_ID_BYTES, 8 * MAX_ID_BYTES, step_of(analysis),
			   &relation) || relation.different < LEAST_IDS ||
	    relation.fitting * FITTING_SHARE < found || relation.end < relation.bits + 9 ||
	    relation.end > relation.bits + 8 * RD_MAX_HEADER_BYTES)
		return give_up(analysis,
			       "no IDs were found that end in a CRC: the disk is blank, or its sectors have no IDs, or those have another kind of check");
	id->header_bytes = take_relation(analysis, ids, &relation, id);
	if (constant_at(ids, 0) >= 0)
		drop_other_marks(ids, 0xff00);
	note_evidence(analysis,
		      "%u IDs of %u bytes, on %u tracks tried, differ by multiples of one polynomial of %u bits.",
		      ids->count, id->header_bytes, analysis->sample_count, relation.bits);
	return 0;
}

static void gather_data(struct analysis *analysis, u32 skipped)
{
	const struct rd_code *code = code_of(analysis);
	const u32 byte = code->cells_per_byte, count = analysis->ids.count;
	u32 i, turn;

	for (i = 0; i < count; i += count / MOST_FIELDS + 1) {
		const struct field *id = &analysis->ids.list[i];
		u32 end = id->at + rd_field_bytes(&analysis->format.id, 0) * byte;
		u32 at = next_field(code, &id->sample->cells, end);

		for (turn = 0; turn < skipped; turn++)
			at = next_field(code, &id->sample->cells, at + byte);
		if (at - end < MAX_WINDOW_BYTES * byte)
			add_field(analysis, &analysis->data, id->sample, at);
	}
}

static u8 varying_bits(const struct fields *fields, u32 byte)
{
	u8 bits = 0;
	u32 i;

	for (i = 1; i < fields->count; i++)
		bits |= fields->list[i].bytes[byte] ^ fields->list->bytes[byte];
	return bits;
}

/* The @extra bytes that are no data are a header as far as they never vary, and then a trailer. */
static int split_extra(struct analysis *analysis, u32 extra)
{
	struct rd_field *data = &analysis->format.data;
	const struct fields *fields = &analysis->data;
	u32 i, header = 0, trailer = 0, size = analysis->format.sector_size;
	u32 most = min_t(u32, extra, RD_MAX_HEADER_BYTES);

	while (header < most && !varying_bits(fields, header))
		header++;
	while (trailer < extra && !varying_bits(fields, size + extra - 1 - trailer))
		trailer++;
	if (header > MARK_BYTES && header + trailer > extra)
		note_doubt(analysis,
			   "All sectors start and end alike, so the %u bytes taken for a header may be data.",
			   header);
	/* A few may have another mark. */
	while (header + trailer < extra && header < most && constant_at(fields, header) >= 0)
		header++;
	if (!header || header + trailer < extra || extra - header > RD_MAX_TRAILER_BYTES)
		return give_up(analysis,
			       "a data field has %u bytes beside %u of data, and nothing tells which are which",
			       extra, size);
	data->header_bytes = header;
	data->trailer_bytes = extra - header;
	for (i = 0; i < header; i++) {
		data->header[i] = constant_at(fields, i);
		data->fixed_bits[i] = ~varying_bits(fields, i);
	}
	if (data->trailer_bytes)
		note_doubt(analysis,
			   "The last %u bytes before the data's check never vary, and are left out of the sector.",
			   data->trailer_bytes);
	return 0;
}

static bool relate_data(struct analysis *analysis, u32 size, struct relation *relation)
{
	struct fields *data = &analysis->data;
	u32 step = step_of(analysis);

	return find_relation(data, size, 8 * (size + 2) + step, 8 * data->bytes, step, relation) &&
	       relation->fitting * FITTING_SHARE >= data->count &&
	       relation->end > 8 * size + relation->bits;
}

static bool try_size(struct analysis *analysis, u32 size, u32 skipped, struct relation *relation)
{
	struct fields *data = &analysis->data;

	free_fields(data);
	data->bytes = size + RD_MAX_FIELD_OVERHEAD;
	gather_data(analysis, skipped);
	return relate_data(analysis, size, relation) ||
	       (drop_other_marks(data, 0xffff) && relate_data(analysis, size, relation));
}

/* The largest sector that fits between two IDs goes first. */
int find_data(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	u32 size, turn, found, most = 0, pitch = measure_pitch(analysis);
	struct relation relation;

	size = BIT(fls(clamp((int)pitch, LEAST_SECTOR_BYTES, RD_MAX_HARD_SECTOR_BYTES)) - 1);
	for (turn = 0; turn < 2 * SYNCS_TRIED; turn++) {
		format->sector_size = max_t(u32, size >> (turn / SYNCS_TRIED), LEAST_SECTOR_BYTES);
		if (try_size(analysis, format->sector_size, turn % SYNCS_TRIED, &relation))
			break;
		most = max(most, turn ? 0 : relation.different);
	}
	if (turn == 2 * SYNCS_TRIED && most && most < 3)
		return give_up(analysis,
			       "the sectors hold only %u different contents, and it takes 3 to tell their check; try a capture with more data",
			       most);
	if (turn == 2 * SYNCS_TRIED)
		return give_up(analysis,
			       "the IDs were worked out, but no CRC ends the fields behind them at any usual size");
	found = analysis->data.count;
	size = take_relation(analysis, &analysis->data, &relation, &format->data);
	note_evidence(analysis,
		      "%u of %u data fields, with %u different contents, agree on %u bytes and a polynomial of %u bits.",
		      analysis->data.count, found, relation.different, size, relation.bits);
	if (relation.different < SURE_CONTENTS)
		note_doubt(analysis,
			   "So few contents may share a factor by chance. If other sectors fail, analyze a capture with more data.");
	return split_extra(analysis, size - format->sector_size);
}
