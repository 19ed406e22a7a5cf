// SPDX-License-Identifier: GPL-2.0
/*
 * A check's seed, coverage and inversion. Constant bytes at a field's start can
 * be traded for another seed, so the data alone cannot tell these apart. What a
 * controller would do can: start from zeros or ones, or the same for both fields.
 */
#include "analysis.h"

struct subject {
	const char *name;
	struct rd_field *field;
	const u8 *bytes;	/* of one that fits */
	u32 data_bytes;
	u32 most_from;
};

static u64 all_ones(const struct rd_field *field)
{
	return ~0ULL >> (64 - field->check.bits);
}

/* Those without inversion come first, and of those the ones that cover most. */
static bool set_choice(const struct subject *subject, u32 choice)
{
	struct rd_field *field = subject->field;

	if (choice >= 2 * (subject->most_from + 1))
		return false;
	field->check_from = choice % (subject->most_from + 1);
	field->check.final_xor = choice > subject->most_from ? all_ones(field) : 0;
	field->check.seed = solve_seed(&field->check, subject->bytes + field->check_from,
				       rd_field_covered(field, subject->data_bytes));
	return true;
}

static bool choose_plain(const struct subject *subject)
{
	const struct rd_field *field = subject->field;
	u32 choice;

	for (choice = 0; set_choice(subject, choice); choice++)
		if (!field->check.seed || field->check.seed == all_ones(field))
			return true;
	set_choice(subject, 0);
	return false;
}

static bool choose_alike(const struct subject *id, const struct subject *data)
{
	u32 one, other;

	for (one = 0; set_choice(id, one); one++)
		for (other = 0; set_choice(data, other); other++)
			if (!memcmp(&id->field->check, &data->field->check,
				    sizeof(id->field->check)))
				return true;
	set_choice(id, 0);
	set_choice(data, 0);
	return false;
}

/* Sets @field up for @count bytes that end in @check, and that start with a sync and any mark. */
static struct subject subject_of(const struct analysis *analysis, struct rd_field *field,
				 const struct rd_crc_spec *check, const u8 *bytes, u32 count)
{
	const u32 mark = usual_mark_bytes(analysis);

	*field = (struct rd_field) { *check, .header_bytes = mark };
	return (struct subject) { NULL, field, bytes, count - rd_field_bytes(field, 0), mark };
}

/* Whether a field of @count bytes, with its check, can have the same seed as the IDs. */
bool has_seed_of_id(const struct analysis *analysis, const struct rd_crc_spec *check,
		    const u8 *bytes, u32 count)
{
	const struct rd_field *known = &analysis->format.id;
	struct rd_field id_field, field;
	struct subject id, subject;

	if (!known->check.bits)
		return false;
	id = subject_of(analysis, &id_field, &known->check, analysis->ids.list->bytes,
			rd_field_bytes(known, 0));
	subject = subject_of(analysis, &field, check, bytes, count);
	return choose_alike(&id, &subject);
}

/* Whether such a field has a seed that is no accident: zeros, ones, or that of the IDs. */
bool has_likely_seed(const struct analysis *analysis, const struct rd_crc_spec *check,
		     const u8 *bytes, u32 count)
{
	struct rd_field field;
	const struct subject subject = subject_of(analysis, &field, check, bytes, count);

	return choose_plain(&subject) || has_seed_of_id(analysis, check, bytes, count);
}

static void report(struct analysis *analysis, const struct subject *subject, bool told)
{
	const struct rd_field *field = subject->field;

	if (told)
		note_evidence(analysis, "The %s's check starts from %llx at its byte %u%s.",
			      subject->name, field->check.seed, field->check_from,
			      field->check.final_xor ? ", and is inverted" : "");
	else
		note_doubt(analysis,
			   "The %s's seed %llx holds if the check covers the whole field. The controller may do otherwise, to the same effect.",
			   subject->name, field->check.seed);
}

static u32 constant_start(const struct rd_field *field)
{
	u32 bytes = 0;

	while (bytes < field->header_bytes && field->fixed_bits[bytes] == 0xff)
		bytes++;
	return bytes;
}

static void settle_both(struct analysis *analysis, const struct subject *data)
{
	struct rd_format *format = &analysis->format;
	const struct subject id = {
		"ID", &format->id, analysis->ids.list->bytes, 0, constant_start(&format->id)
	};
	bool id_told = choose_plain(&id), data_told = choose_plain(data);
	bool alike = !id_told && !data_told && choose_alike(&id, data);

	report(analysis, &id, id_told || alike);
	report(analysis, data, data_told || alike);
}

void settle_checks(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	const struct subject data = {
		"data", &format->data, analysis->data.list->bytes, format->sector_size,
		constant_start(&format->data)
	};

	if (rd_format_has_id_fields(format))
		settle_both(analysis, &data);
	else
		report(analysis, &data, choose_plain(&data));
}
