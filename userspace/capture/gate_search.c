// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a track's gating by trial. Short captures find one rise of READ GATE that locks,
 * field_search.c follows the fields from there, and then the track's sectors are counted.
 */
#include <stdlib.h>

#include "search.h"

#define PROBED_SECTORS		6
#define MOST_LAG_BITS		8
#define MOST_FALSE_ENTRIES	24

static void delay_rise(struct gated_field *field, int bits)
{
	field->rise += bits;
	field->sync -= bits;
	field->hunt -= bits;
}

/* The first sector's preamble may be shorter than the others' gaps, behind a skip-defect record. */
static void clear_skip_record(struct gated_field *field, const struct rd_gate_timing *timing)
{
	const int spare = field->sync - timing->lock - RD_GATE_LAG_BITS;

	if (field->rise + field->sync > RD_SKIP_RECORD_END_BITS)
		delay_rise(field, max(min(RD_SKIP_RECORD_END_BITS - field->rise, spare), 0));
}

/* Tells whether @sector has its last field too, as the skip-defect record has not; or gives -1. */
static int is_whole_sector(struct search *search, u32 sector)
{
	const u32 field = search->gating.count - 1;

	if (!field)
		return 1;
	if (search_read_twice(search))
		return -1;
	return sector < MAX_GATED_SECTORS &&
	       agreed_bits(&search->reads[0], &search->reads[1], sector, field) >= LOCKED_BITS;
}

/* A sector may lie before the first mark, or behind the last one. */
static int find_sectors(struct search *search)
{
	const struct rd_gate_timing *timing = &search->drive->timing;
	struct gating *gating = &search->gating;
	struct gated_field *field = gating->fields;
	/* The gate cannot rise before index, so a sector right behind it needs a later rise. */
	const int delay = max((int)timing->pitch - field->rise, 0);
	const bool earlier = !delay || field->sync - delay >= (int)timing->lock;
	const int extra = earlier ? 0 : gating->sectors;
	int has_more, locked[MAX_GATED_SECTORS], first = 0, last;
	struct gating found;

	clear_skip_record(field, timing);
	found = *gating;
	gating->count = 1;
	gating->sectors++;
	if (earlier) {
		delay_rise(field, delay);
		field->rise -= timing->pitch;
		clear_skip_record(field, timing);
	}
	field->length = min(field->length, LOCATED_BITS);
	if (search_read_twice(search))
		return -1;
	if (!search->locked) {
		*gating = found;
		return 1;
	}
	memcpy(locked, search->sectors, sizeof(locked));
	last = search->locked - 1;
	gating->count = found.count;
	field->length = found.fields[0].length;
	has_more = locked[earlier ? 0 : last] == extra;
	if (has_more) {
		has_more = is_whole_sector(search, extra);
		if (has_more < 0)
			return -1;
		if (!has_more && last) {
			first += earlier;
			last -= !earlier;
		}
	}
	gating->first_used = locked[first];
	gating->last_used = locked[last];
	/* Such a sector takes the index list, which otherwise reads the skip-defect record. */
	if (!has_more) {
		gating->sectors--;
		*field = found.fields[0];
		gating->first_used -= earlier && gating->first_used;
		gating->last_used = min(gating->last_used - earlier, gating->sectors - 1);
	}
	return 1;
}

/* Tells whether most sectors have a sync soon behind a rise, and zeros before it. */
static int seems_to_lock(struct search *search, int rise)
{
	const struct rd_gate_timing *timing = &search->drive->timing;
	struct gated_read *read = search->reads;
	u32 i, gated = 0, locked = 0;

	search->gating.count = 1;
	search->gating.fields[0] = (struct gated_field) {
		.rise = behind_first_mark(timing, rise),
		.hunt = timing->lock + PROBE_HUNT_BITS,
		.length = 1,
	};
	if (read_gated_sectors(search->drive, search->place, &search->gating, PROBED_SECTORS, read))
		return -1;
	for (i = 0; i < read->capture.mark_count; i++) {
		const struct field_pass *pass = read->passes[i];

		gated += pass->gated;
		if (!pass->found)
			continue;
		search->lag = min(search->lag, (int)(pass->sync - pass->rise - timing->lock));
		locked += pass->sync >= pass->rise + search_least_sync(search);
	}
	return locked > 2 && locked * 2 > gated;
}

/*
 * With the wrong polarity, a sync that begins with ones passes for zeros if the drive locks
 * just before it. The other polarity then shows true zeros a little earlier.
 */
static int try_polarity(struct search *search, int rise, u16 sampling)
{
	const int earlier = rise - SPARE_ZEROS + search->drive->timing.pitch;
	int result;

	search->gating.sampling = sampling;
	result = seems_to_lock(search, rise);
	if (result <= 0)
		return result;
	search->gating.sampling ^= RD_SAMPLING_INVERTED;
	result = seems_to_lock(search, earlier);
	if (result < 0)
		return -1;
	if (!result)
		search->gating.sampling = sampling;
	result = search_follow_fields(search, result ? earlier : rise);
	search->false_entries += !result;
	return result;
}

static int try_rise(struct search *search, int rise)
{
	int result = try_polarity(search, rise, search->sampling);

	return result ?: try_polarity(search, rise, search->sampling ^ RD_SAMPLING_INVERTED);
}

/* In one polarity or the other, the first bit that the card takes is set. */
static int measure_lag(struct search *search)
{
	u32 i;

	search->lag = MOST_LAG_BITS;
	for (i = 0; i < 2; i++) {
		search->gating.sampling = search->sampling ^ (i ? RD_SAMPLING_INVERTED : 0);
		if (seems_to_lock(search, search->drive->timing.first_mark) < 0)
			return -1;
	}
	return 0;
}

/* Most sectors start at their mark. For the others, the steps get finer. */
static int find_entry(struct search *search)
{
	static const u8 usual[] = { 48, 16, 80, 32, 64, 0, 112, 8, 96, 24, 144, 40, 176, 56, 208 };
	const struct rd_gate_timing *timing = &search->drive->timing;
	u32 i, step, phase;
	int result = 0;

	for (i = 0; i < ARRAY_SIZE(usual) && !result; i++)
		result = try_rise(search, timing->first_mark + usual[i]);
	for (step = 128; step >= 16; step /= 2) {
		/* The preamble of a sector that comes before its mark is at the end. */
		for (phase = step / 2; phase < timing->pitch && !result &&
		     search->false_entries < MOST_FALSE_ENTRIES; phase += step)
			result = try_rise(search, timing->first_mark + timing->pitch - phase);
	}
	return result;
}

/**
 * search_gating() - find when READ GATE is to be high on a track
 * @drive: the drive, whose marks have been found
 * @place: a track that is not blank
 * @sampling: the clock edge and the polarity to try first
 * @gating: gets the result, with the clock edge and the polarity that read
 *
 * It takes some 25 revolutions if the sectors start at their marks.
 *
 * Return: 1; 0 if no rise locks in most of the track's sectors; or -1.
 */
int search_gating(const struct raw_drive *drive, struct place place, u16 sampling,
		  struct gating *gating)
{
	struct search *search = allocate(sizeof(*search));
	int result;

	search->drive = drive;
	search->place = place;
	search->sampling = sampling;
	search->gating.sectors = drive->timing.marks;
	search->gating.last_used = drive->timing.marks - 1;
	result = measure_lag(search) ?: find_entry(search);
	if (result > 0)
		result = search_start_with_sector(search);
	if (result > 0)
		result = find_sectors(search);
	*gating = search->gating;
	free(search->reads[0].capture.data);
	free(search->reads[1].capture.data);
	free(search);
	return result;
}
