// SPDX-License-Identifier: GPL-2.0
/*
 * Tells real syncs by their places. Where a sync is only a set bit, data has many that look
 * like one, but only the real ones come at the same phase of every sector.
 */
#include <stdlib.h>

#include "analysis.h"

#define MOST_PERIOD_BYTES	5000
/* Twice the period has nearly as many votes as the period. */
#define PERIOD_PERCENT		75
/* A field lies less than this from its usual place, and two syncs lie further apart. */
#define WANDER_BITS		64
/* A phase has at least this share of the syncs of the fullest. */
#define DENSE_SHARE		4

/* The cells from index to @at. */
u32 angle_of(const struct sample *sample, u32 at)
{
	const struct rd_cells *cells = &sample->cells;

	if (!cells->revolution)
		return at;
	return (at + cells->revolution - cells->index_at % cells->revolution) % cells->revolution;
}

static u32 *vote_on_period(const struct analysis *analysis, const struct fields *syncs)
{
	const struct field *sync, *later, *end = syncs->list + syncs->count;
	u32 *votes = allocate((MOST_PERIOD_BYTES + 8) * sizeof(*votes));
	const u32 byte = code_of(analysis)->cells_per_byte;

	for (sync = syncs->list; sync < end; sync++)
		for (later = sync + 1; later < end && later->sample == sync->sample &&
		     later->at - sync->at < MOST_PERIOD_BYTES * byte; later++)
			votes[DIV_ROUND_CLOSEST(later->at - sync->at, byte)]++;
	return votes;
}

static u32 votes_from(const u32 *votes, u32 bytes)
{
	return votes[bytes] + votes[bytes + 1] + votes[bytes + 2];
}

/* The commonest distance between two syncs that can hold a sector, in bytes; or 0. */
u32 find_period(const struct analysis *analysis, const struct fields *syncs)
{
	u32 i, bytes, most = 0, *votes;
	u64 sum = 0, count = 0;

	if (!syncs->count)
		return 0;
	votes = vote_on_period(analysis, syncs);
	for (bytes = LEAST_SECTOR_BYTES; bytes <= MOST_PERIOD_BYTES; bytes++)
		most = max(most, votes_from(votes, bytes));
	bytes = LEAST_SECTOR_BYTES;
	while (votes_from(votes, bytes) * 100ULL < (u64)most * PERIOD_PERCENT)
		bytes++;
	for (i = bytes; i < bytes + 5; i++) {
		sum += (u64)votes[i] * i;
		count += votes[i];
	}
	free(votes);
	return count ? DIV_ROUND_CLOSEST(sum, count) : 0;
}

/* Gives the count of the fullest window of @counts, and the median of that window. */
static u32 fullest_window(const u32 *counts, u32 period, u32 *middle)
{
	u32 i, first = 0, sum = 0, most = 0;

	for (i = 0; i < period + WANDER_BITS; i++) {
		sum += counts[i % period];
		if (i < WANDER_BITS)
			continue;
		sum -= counts[i - WANDER_BITS];
		if (sum > most) {
			most = sum;
			first = i + 1 - WANDER_BITS;
		}
	}
	for (sum = 0; 2 * (sum + counts[first % period]) < most; first++)
		sum += counts[first % period];
	*middle = first % period;
	return most;
}

static bool is_near(u32 offset, u32 period, u32 phase)
{
	return (offset + period + WANDER_BITS - 1 - phase) % period < 2 * WANDER_BITS - 1;
}

/*
 * Finds up to MAX_PHASES offsets, modulo @period, around which many of @fields lie. The fullest
 * comes first. Returns how many there are.
 */
u32 find_phases(const struct fields *fields, u32 period, u32 *phases)
{
	u32 i, found, most = 0, *counts = allocate(period * sizeof(*counts));

	for (i = 0; i < fields->count; i++)
		counts[fields->list[i].offset % period]++;
	for (found = 0; found < MAX_PHASES; found++) {
		u32 count = fullest_window(counts, period, &phases[found]);

		most = max(most, count);
		if (!count || count * DENSE_SHARE < most)
			break;
		for (i = 0; i < period; i++)
			if (is_near(i, period, phases[found]))
				counts[i] = 0;
	}
	free(counts);
	return found;
}

void gather_phase(const struct fields *fields, u32 period, u32 phase, struct fields *near)
{
	const struct field *field;

	for (field = fields->list; field < fields->list + fields->count; field++)
		if (is_near(field->offset, period, phase))
			add_field(near, field->sample, field->at, field->offset);
}

static bool comes_in_a_row(const struct fields *near, u32 period)
{
	const struct field *list = near->list;
	u32 i, followed = 0;

	for (i = 1; i < near->count; i++)
		followed += abs((int)(list[i].offset - list[i - 1].offset - period)) < 8;
	return followed * 2 > near->count;
}

/*
 * Whether the syncs of some phase mostly come a period apart. With a wrong @period, a few sectors
 * of each track still share a phase.
 */
bool is_period(const struct fields *syncs, u32 period)
{
	u32 i, phases[MAX_PHASES], count = find_phases(syncs, period, phases);
	bool found = false;

	for (i = 0; i < count && !found; i++) {
		struct fields near = {};

		gather_phase(syncs, period, phases[i], &near);
		found = comes_in_a_row(&near, period);
		free_fields(&near);
	}
	return found;
}
