// SPDX-License-Identifier: GPL-2.0
/*
 * Where a sync is only a set bit, the check's end is all that tells where the bytes begin. The
 * check's last bits may be the same in every field, and then it seems to end too soon.
 */
#include "analysis.h"

/* With so many contents, the check's last bit hardly stays the same by chance. */
#define SURE_CONTENTS		12
#define ALIGNED_PERCENT		90

static const struct field *first_fitting(const struct fields *fields)
{
	const struct field *field = fields->list;

	while (!field->fits)
		field++;
	return field;
}

/* The latest end, within a byte, up to which the fitting fields go on alike. */
static u32 last_end(const struct fields *fields, u32 end)
{
	const struct field *field, *first = first_fitting(fields);
	u32 bit, limit = min(end + 7, 8 * fields->bytes);

	for (bit = end; bit < limit; bit++)
		for (field = first; field < fields->list + fields->count; field++)
			if (field->fits && bit_of(field->bytes, bit) != bit_of(first->bytes, bit))
				return bit;
	return limit;
}

/* Whether the fields end a whole number of bytes behind their IDs, or behind index. */
static bool is_aligned(const struct analysis *analysis, const struct fields *fields,
		       const struct relation *relation, u32 end)
{
	const u32 byte = code_of(analysis)->cells_per_byte;
	u32 i, aligned = 0, cells = end * byte / 8;

	for (i = 0; i < fields->count; i++)
		aligned += fields->list[i].fits && !((fields->list[i].offset + cells) % byte);
	return aligned * 100 >= relation->fitting * ALIGNED_PERCENT;
}

static bool gives_likely_seed(const struct analysis *analysis, const struct fields *fields,
			      const struct relation *relation, u32 end)
{
	u8 bytes[MAX_FIELD_BYTES];
	u32 count = align_to_end(bytes, first_fitting(fields)->bytes, end);

	return has_likely_seed(analysis, &relation->check, bytes, count);
}

/* Moves the relation's end on, if that gives a likely seed. Returns whether the end is sure. */
bool settle_end(const struct analysis *analysis, const struct fields *fields,
		struct relation *relation)
{
	u32 end, aligned = 0, last = last_end(fields, relation->end);
	const bool sure = relation->different >= SURE_CONTENTS;

	if (step_of(analysis) == 8 || relation->check.reflected)
		return true;
	for (end = relation->end; end <= last && !sure; end++)
		if (is_aligned(analysis, fields, relation, end))
			aligned = end;
	/* A seed of zeros may suit several ends, so the one at a byte's boundary goes first. */
	if (aligned && gives_likely_seed(analysis, fields, relation, aligned)) {
		relation->end = aligned;
		return true;
	}
	for (end = relation->end; end <= last; end++) {
		if (gives_likely_seed(analysis, fields, relation, end)) {
			relation->end = end;
			return true;
		}
	}
	return sure || aligned == relation->end;
}
