// SPDX-License-Identifier: GPL-2.0
/*
 * Sectors that are all alike show no polynomial. Many controllers have one check for both
 * fields, though, and a single content is enough to confirm that.
 */
#include "analysis.h"

#define AGREEING_PERCENT	90

/* Zeros with a check of zeros would pass at any length. */
static const struct field *find_telling(const struct fields *fields, u32 mark)
{
	const struct field *field;

	for (field = fields->list; field < fields->list + fields->count; field++)
		if (!field->cut && !is_zeros(field->bytes + mark + 1, fields->bytes - mark - 1))
			return field;
	return NULL;
}

/* So many sizes would give a false match now and then, so an odd one must end at a gap. */
static bool may_end_at(const struct fields *fields, const struct field *field, u32 end)
{
	u8 bytes[MAX_FIELD_BYTES];
	u32 count;

	if (end + 8 > 8 * fields->bytes)
		return false;
	count = align_to_end(bytes, field->bytes, end + 8);
	return bytes[count - 2] && !bytes[count - 1];
}

static bool try_end(const struct analysis *analysis, struct fields *fields,
		    const struct field *base, struct relation *relation)
{
	u8 bytes[MAX_FIELD_BYTES];
	u32 i, whole = 0, count = align_to_end(bytes, base->bytes, relation->end);

	if (is_zeros(bytes + count - relation->check.bits / 8, relation->check.bits / 8) ||
	    !has_seed_of_id(analysis, &relation->check, bytes, count))
		return false;
	mark_fitting(fields, base, relation);
	for (i = 0; i < fields->count; i++)
		whole += !fields->list[i].cut;
	return relation->fitting * 100 >= whole * AGREEING_PERCENT;
}

/*
 * Tries the ID's check on the fields behind it, at the usual sizes first. The data must start a
 * whole number of bytes behind the ID. If it passes, @relation keeps its count of contents.
 */
bool borrow_check(const struct analysis *analysis, struct fields *fields,
		  struct relation *relation)
{
	const struct rd_code *code = code_of(analysis);
	const u32 mark = usual_mark_bytes(analysis);
	const struct field *base = find_telling(fields, mark);
	u32 odd, size, early;

	relation->check = analysis->format.id.check;
	if (!base || !relation->check.bits)
		return false;
	early = code->sync_in_data ? base->offset * 8 / code->cells_per_byte % 8 : 0;
	for (odd = 0; odd < 2; odd++) {
		for (size = LEAST_SECTOR_BYTES;
		     mark + size + relation->check.bits / 8 <= fields->bytes; size++) {
			relation->end = 8 * (mark + size) + relation->check.bits - early;
			if ((odd ? may_end_at(fields, base, relation->end) : is_usual_size(size)) &&
			    try_end(analysis, fields, base, relation))
				return true;
		}
	}
	return false;
}
