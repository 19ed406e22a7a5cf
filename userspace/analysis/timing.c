// SPDX-License-Identifier: GPL-2.0
/* Where an NRZ track's sectors lie from index, and when READ GATE is to rise for them. */
#include <stdlib.h>

#include "analysis.h"

/* A drive needs zeros for this long after a rise of the gate. */
#define LOCK_NS			9000
/* So many of the syncs may come too early for the gate, as a few damaged sectors may. */
#define EARLY_PERCENT		2
#define MOST_SLOTS		(RD_MAX_TRACK_BYTES / LEAST_SECTOR_BYTES + 2)
/* A place holds a sector if it does so on this share of the tracks that the fullest place does. */
#define USED_SHARE		4
#define NO_RISE			(~0U)

/* The places of a track, a pitch apart, at which the first fields of its sectors lie. */
struct slots {
	u32 period;
	u32 start;	/* half a pitch before the sync of slot 1 */
	u32 first;
	u32 count;
};

static u32 sync_of(const struct field *field)
{
	return field->at + rd_nrz.sync_offset(field->bytes[0]);
}

static u32 slot_of(const struct slots *slots, const struct field *field)
{
	u32 slot = (field->offset + slots->period - slots->start) / slots->period;

	return min_t(u32, slot, MOST_SLOTS - 1);
}

static struct slots find_slots(const struct fields *fields, u32 period)
{
	struct slots slots = { period, (fields->list->offset + period / 2) % period };
	u32 i, most = 0, counts[MOST_SLOTS] = {};

	for (i = 0; i < fields->count; i++)
		most = max(most, ++counts[slot_of(&slots, &fields->list[i])]);
	for (i = 0; i < MOST_SLOTS; i++) {
		if (counts[i] * USED_SHARE <= most)
			continue;
		if (!slots.count)
			slots.first = i;
		slots.count = i + 1 - slots.first;
	}
	return slots;
}

/* The cell at which the gate rose for the sync at @sync, if the sample's schedule tells it. */
static u32 rise_for(const struct sample *sample, u32 sync)
{
	const struct rd_gate_list *list = &sample->gate.sector;
	const struct rd_capture *capture = &sample->capture;
	u32 i, first_bit, rise = NO_RISE;

	for (i = 0; i < capture->mark_count && list->fields[0].length; i++) {
		u32 at = capture->marks[i].position + sample->gate.mark_delay + list->lead;

		if (at <= sync)
			rise = at;
	}
	if (rise == NO_RISE)
		return NO_RISE;
	first_bit = next_set_bit(&sample->cells, rise);
	if (first_bit == sync)
		return rise;
	rise = first_bit + list->fields[0].length + list->fields[0].pause;
	return list->fields[1].length && rise <= sync ? rise : NO_RISE;
}

/*
 * Gives the rise for @fields, whose syncs lie @syncs behind some point, from that same point. A
 * rise that has read them is known to lie behind the splice. Otherwise the latest is the safest.
 */
static int choose_rise(const struct analysis *analysis, const struct fields *fields, u32 *syncs)
{
	const u32 lock = DIV_ROUND_UP((u64)analysis->format.bit_rate * LOCK_NS, 1000000000);
	u32 i, known = 0, *rises = allocate(fields->count * sizeof(*rises));
	int result;

	for (i = 0; i < fields->count; i++) {
		const struct field *field = &fields->list[i];
		u32 rise = rise_for(field->sample, sync_of(field));

		if (rise != NO_RISE && sync_of(field) - rise < syncs[i])
			rises[known++] = syncs[i] - (sync_of(field) - rise);
	}
	if (known * 2 > fields->count)
		result = median(rises, known);
	else
		result = quantile(syncs, fields->count, EARLY_PERCENT) - lock - RD_GATE_LAG_BITS;
	free(rises);
	return result;
}

/* With no rise of its own, the data is read with the gate still up from the ID. */
static void time_data(struct analysis *analysis)
{
	const struct fields *data = &analysis->data;
	u32 i, *syncs = allocate(data->count * sizeof(*syncs));

	for (i = 0; i < data->count; i++)
		syncs[i] = data->list[i].offset;
	analysis->format.data_gate = max(choose_rise(analysis, data, syncs), 0);
	free(syncs);
}

/* Whether a sector may lie a pitch before @sync, where the gate was not up for one. */
static bool may_hide_a_sector(const struct analysis *analysis, const struct sample *sample,
			      u32 sync)
{
	const struct rd_format *format = &analysis->format;
	const struct rd_gate_schedule *gate = &sample->gate;
	const u32 period = 8 * format->pitch_bytes;
	/* On SMD the index is a mark too, so the next is a whole pitch behind it. */
	u32 mark = sample->cells.first_mark + 8 < period ? sample->cells.first_mark : 0;

	if (rd_format_has_ids(format) && !format->first_sector)
		return false;
	return sync >= period && sync - period < mark + gate->mark_delay + gate->sector.lead &&
	       memcmp(gate->index.fields, gate->sector.fields, sizeof(gate->index.fields));
}

/* Sets the lead, and counts the sectors if they have no IDs. The preambles are known by now. */
int measure_timing(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	const bool has_id_fields = rd_format_has_id_fields(format);
	const struct fields *fields = has_id_fields ? &analysis->ids : &analysis->data;
	struct rd_field *first = has_id_fields ? &format->id : &format->data;
	const struct slots slots = find_slots(fields, 8 * format->pitch_bytes);
	u32 i, start, *syncs = allocate(fields->count * sizeof(*syncs));
	int rise;

	for (i = 0; i < fields->count; i++)
		syncs[i] = fields->list[i].offset -
			   (slot_of(&slots, &fields->list[i]) - slots.first) * slots.period;
	rise = max(choose_rise(analysis, fields, syncs), 1);
	start = median(syncs, fields->count);
	free(syncs);
	if (may_hide_a_sector(analysis, fields->list[fields->count / 2].sample, start))
		return give_up(analysis,
			       "there is room for a sector right behind index, but READ GATE was not up for one there");
	start -= min(start, rd_nrz.sync_offset(first->header[0]));
	start = DIV_ROUND_CLOSEST(start, 8);
	if (rise > U16_MAX || slots.count > RD_MAX_SECTORS)
		return give_up(analysis,
			       "a track has %u sectors from its byte %u on, which no format can describe",
			       slots.count, start);

	first->preamble_bytes = min_t(u32, first->preamble_bytes, start);
	format->lead_bytes = start - first->preamble_bytes;
	format->first_gate = rise;
	if (has_id_fields)
		time_data(analysis);
	if (rd_format_has_ids(format))
		return 0;
	format->sectors = slots.count;
	note_evidence(analysis,
		      "The sectors have no IDs, and %u of them lie a pitch apart from byte %u on.",
		      slots.count, start);
	note_doubt(analysis,
		   "The sectors are numbered as they pass the head. No check shows an interleave.");
	return 0;
}
