// SPDX-License-Identifier: GPL-2.0
/* Finds the data fields among the syncs that may start them, and where they end. */
#include "analysis.h"

/* Between an ID and its data may lie a splice, or a field of another kind. */
#define SYNCS_TRIED		3
#define SURE_CONTENTS		5
#define LEAST_FIELD_BYTES	(LEAST_SECTOR_BYTES + 3)
/* The offsets behind an ID are taken modulo this, so that none wraps round. */
#define WINDOW_PERIOD		(16 * MAX_WINDOW_BYTES)

static bool has_usual_size(const struct relation *relation)
{
	return is_usual_size(DIV_ROUND_UP(relation->end - relation->check.bits, 8) - 1);
}

/* A relation holds too from a mark before the sync, or from within data that starts alike. */
static bool is_better(const struct relation *relation, const struct relation *other)
{
	if (relation->fitting != other->fitting)
		return relation->fitting > other->fitting;
	if (has_usual_size(relation) != has_usual_size(other))
		return has_usual_size(relation);
	return relation->end > other->end;
}

static bool relate(const struct analysis *analysis, struct fields *fields,
		   struct relation *relation)
{
	return find_relation(fields, 8 * (LEAST_FIELD_BYTES - 1) + step_of(analysis),
			     step_of(analysis), relation) &&
	       relation->end > 8 * LEAST_SECTOR_BYTES + relation->check.bits;
}

/* Keeps @fields in @choice if they are the best so far, or else frees them. They end in @bytes. */
void consider(const struct analysis *analysis, struct choice *choice, struct fields *fields,
	      u32 bytes, u32 phase)
{
	struct relation relation;
	bool found;

	if (fields->count < max(choice->relation.fitting, 1U) || bytes < LEAST_FIELD_BYTES) {
		free_fields(fields);
		return;
	}
	load_fields(analysis, fields, min_t(u32, bytes, MAX_FIELD_BYTES));
	found = relate(analysis, fields, &relation);
	choice->contents = choice->contents ?: relation.different;
	if (!found)
		found = borrow_check(analysis, fields, &relation);
	if (!found && !is_nrz(analysis) && drop_other_marks(fields, 0xffff))
		found = relate(analysis, fields, &relation);
	if (!found || !is_better(&relation, &choice->relation)) {
		free_fields(fields);
		return;
	}
	free_fields(&choice->fields);
	*choice = (struct choice) { *fields, relation, phase, choice->contents };
	*fields = (struct fields) {};
}

/* Makes the fields of @choice the data. Returns their bytes before the check, or -1. */
int take_choice(struct analysis *analysis, struct choice *choice)
{
	struct relation *relation = &choice->relation;
	u32 bytes, found = choice->fields.count;

	free_fields(&analysis->data);
	analysis->data = choice->fields;
	if (!settle_end(analysis, &analysis->data, relation))
		return give_up(analysis,
			       "the sectors hold only %u different contents, which do not show where their bytes begin; try a capture with more data",
			       relation->different);
	bytes = take_relation(analysis, &analysis->data, relation, &analysis->format.data);
	note_evidence(analysis,
		      "%u of %u data fields, with %u different contents, agree on %u bytes and a%s polynomial of %u bits.",
		      analysis->data.count, found, relation->different, bytes,
		      relation->check.reflected ? " reflected" : "", relation->check.bits);
	if (relation->different < SURE_CONTENTS)
		note_doubt(analysis,
			   "So few contents may share a factor by chance. If other sectors fail, analyze a capture with more data.");
	return bytes;
}

static u32 end_of_id(const struct analysis *analysis, const struct field *id)
{
	return id->at + rd_field_bytes(&analysis->format.id, 0) * code_of(analysis)->cells_per_byte;
}

/* Adds the field at @at, if it is near enough to be the data of @id. */
static bool add_behind(const struct analysis *analysis, const struct field *id, u32 at,
		       struct fields *fields)
{
	u32 offset = at - end_of_id(analysis, id);

	if (at >= id->sample->cells.count ||
	    offset >= MAX_WINDOW_BYTES * code_of(analysis)->cells_per_byte)
		return false;
	add_field(fields, id->sample, at, offset);
	return true;
}

/* The bytes from the start of such a field to the next ID. */
static u32 room_for(const struct analysis *analysis, const struct fields *fields)
{
	u32 i, used = 0, pitch = analysis->format.pitch_bytes;
	u64 sum = 0;

	if (!pitch)
		return MAX_FIELD_BYTES;
	for (i = 0; i < fields->count; i++)
		sum += fields->list[i].offset;
	if (fields->count)
		used = sum / fields->count / code_of(analysis)->cells_per_byte;
	return pitch - min(pitch, used + rd_field_bytes(&analysis->format.id, 0) + 1);
}

/* On flux, the spindle's speed moves a field that was written again, so the syncs are counted. */
static void choose_by_turn(const struct analysis *analysis, struct choice *choice)
{
	const struct field *id, *end = analysis->ids.list + analysis->ids.count;
	const struct rd_code *code = code_of(analysis);
	const u32 byte = code->cells_per_byte;
	u32 skipped, turn;

	for (skipped = 0; skipped < SYNCS_TRIED && !choice->fields.count; skipped++) {
		struct fields fields = {};

		for (id = analysis->ids.list; id < end; id++) {
			u32 at = next_field(code, &id->sample->cells, end_of_id(analysis, id));

			for (turn = 0; turn < skipped; turn++)
				at = next_field(code, &id->sample->cells, at + byte);
			add_behind(analysis, id, at, &fields);
		}
		consider(analysis, choice, &fields, room_for(analysis, &fields), 0);
	}
}

/* The first set bit behind an ID counts with no preamble, since the data may follow at once. */
static void choose_by_offset(const struct analysis *analysis, struct choice *choice)
{
	const struct field *id, *end = analysis->ids.list + analysis->ids.count;
	u32 i, count, phases[MAX_PHASES];
	struct fields syncs = {};

	for (id = analysis->ids.list; id < end; id++) {
		const struct rd_cells *cells = &id->sample->cells;
		u32 at = next_set_bit(cells, end_of_id(analysis, id));

		while (add_behind(analysis, id, at, &syncs))
			at = next_field(&rd_nrz, cells, at + 8);
	}
	count = find_phases(&syncs, WINDOW_PERIOD, phases);
	for (i = 0; i < count; i++) {
		struct fields fields = {};

		gather_phase(&syncs, WINDOW_PERIOD, phases[i], &fields);
		consider(analysis, choice, &fields, room_for(analysis, &fields), phases[i]);
	}
	free_fields(&syncs);
}

/* Finds the data behind the IDs. */
int find_data(struct analysis *analysis)
{
	struct choice choice = {};
	int bytes;

	if (is_nrz(analysis))
		choose_by_offset(analysis, &choice);
	else
		choose_by_turn(analysis, &choice);
	if (!choice.fields.count && choice.contents && choice.contents < 3)
		return give_up(analysis,
			       "the sectors hold only %u different contents, and it takes 3 to tell their check; try a capture with more data",
			       choice.contents);
	if (!choice.fields.count)
		return give_up(analysis,
			       "the IDs were worked out, but no CRC ends the fields behind them");
	bytes = take_choice(analysis, &choice);
	return bytes < 0 ? -1 : split_data(analysis, bytes);
}
