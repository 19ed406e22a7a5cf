// SPDX-License-Identifier: GPL-2.0
/* Lists of fields: where their syncs are, what bytes follow, and how those vary. */
#include <stdlib.h>

#include "analysis.h"

/* Where a sync is only a set bit, so many zeros must come before it. */
#define PREAMBLE_BYTES		5
/* Of the fields, so many must agree for a byte to be taken as constant. */
#define CONSTANT_PERCENT	90
/* A bit of the cylinder or the head changes so often between tracks, and only by damage on one. */
#define CHANGING_SHARE		4
#define STEADY_SHARE		32

void free_fields(struct fields *fields)
{
	while (fields->count)
		free(fields->list[--fields->count].bytes);
	free(fields->list);
	fields->list = NULL;
}

void add_field(struct fields *fields, const struct sample *sample, u32 at, u32 offset)
{
	/* The room is the count, rounded up to a power of two. */
	if (!(fields->count & (fields->count - 1)))
		fields->list = must_have(reallocarray(fields->list, 2 * fields->count + 1,
						      sizeof(*fields->list)));
	fields->list[fields->count++] = (struct field) { sample, at, NULL, offset };
}

/* What lies beyond the capture stays zeros, since the field may well end before it. */
static void decode_field(const struct analysis *analysis, const struct fields *fields,
			 struct field *field)
{
	const struct rd_cells *cells = &field->sample->cells;
	const struct rd_code *code = code_of(analysis);
	u32 present = (cells->count - field->at) / code->cells_per_byte;

	field->cut = present < fields->bytes;
	code->decode(cells, field->at, field->bytes, min(fields->bytes, present));
	/* It has no bits of its own. The seed makes up for any other. */
	if (code->implies_sync_byte)
		field->bytes[0] = 0xa1;
}

void load_fields(const struct analysis *analysis, struct fields *fields, u32 bytes)
{
	u32 i;

	fields->bytes = bytes;
	for (i = 0; i < fields->count; i++) {
		fields->list[i].bytes = allocate(bytes);
		decode_field(analysis, fields, &fields->list[i]);
	}
}

/* The first set cell from @from on, or the count of cells. */
u32 next_set_bit(const struct rd_cells *cells, u32 from)
{
	while (from < cells->count && !bit_of(cells->data, from))
		from++;
	return min(from, cells->count);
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
u32 next_field(const struct rd_code *code, const struct rd_cells *cells, u32 from)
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

void gather_syncs(const struct analysis *analysis, struct fields *syncs)
{
	const struct rd_code *code = code_of(analysis);
	const struct sample *sample;
	u32 at;

	for (sample = analysis->samples; sample < analysis->samples + analysis->sample_count;
	     sample++)
		for (at = next_field(code, &sample->cells, 0); at < sample->cells.count;
		     at = next_field(code, &sample->cells, at + code->cells_per_byte))
			add_field(syncs, sample, at, 0);
}

/* The bits from one end that a field may have to the next. */
u32 step_of(const struct analysis *analysis)
{
	return code_of(analysis)->sync_in_data ? 1 : 8;
}

/*
 * Keeps the fields that fit. Where a sync is a set bit, only the check's end tells
 * where the bytes begin. Returns the bytes before the check.
 */
u32 take_relation(const struct analysis *analysis, struct fields *fields,
		  const struct relation *relation, struct rd_field *result)
{
	const u32 cells = relation->end * code_of(analysis)->cells_per_byte / 8;
	u32 i, kept = 0, early_bits = -relation->end % 8;

	for (i = 0; i < fields->count; i++) {
		struct field *field = &fields->list[i];

		/* With a seed of 0, the zeros that stand for a field beyond the capture fit too. */
		if (!field->fits || field->at + cells > field->sample->cells.count) {
			free(field->bytes);
			continue;
		}
		field->at -= early_bits * code_of(analysis)->cells_per_byte / 8;
		decode_field(analysis, fields, field);
		fields->list[kept++] = *field;
	}
	fields->count = kept;
	result->check = relation->check;
	return (relation->end + early_bits - relation->check.bits) / 8;
}

/* The value that nearly all of @fields have in that byte, or -1. */
int constant_at(const struct fields *fields, u32 byte)
{
	u32 i, counts[256] = {};

	for (i = 0; i < fields->count; i++)
		if (++counts[fields->list[i].bytes[byte]] * 100 >= fields->count * CONSTANT_PERCENT)
			return fields->list[i].bytes[byte];
	return -1;
}

/* A splice or a defect record may pass for a field. Returns whether a few were dropped. */
bool drop_other_marks(struct fields *fields, u16 mark_bits)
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

static bool bit_follows_the_track(const struct fields *fields, u32 bit)
{
	u32 pairs[2] = {}, changes[2] = {};
	const struct field *field;

	for (field = fields->list + 1; field < fields->list + fields->count; field++) {
		bool same_track = field->sample == field[-1].sample;

		pairs[same_track]++;
		changes[same_track] += bit_of(field->bytes, bit) != bit_of(field[-1].bytes, bit);
	}
	return pairs[true] > pairs[false] && changes[false] * CHANGING_SHARE > pairs[false] &&
	       changes[true] * STEADY_SHARE < pairs[true] && changes[true] * 2 < changes[false];
}

/* Whether a bit of those bytes stays as it is along a track, and often changes with the track. */
bool follows_the_track(const struct fields *fields, u32 first_byte, u32 bytes)
{
	u32 bit;

	for (bit = 8 * first_byte; bit < 8 * (first_byte + bytes); bit++)
		if (bit_follows_the_track(fields, bit))
			return true;
	return false;
}
