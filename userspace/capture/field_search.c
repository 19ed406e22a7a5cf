// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a sector's fields from one rise of READ GATE that locks. Two revolutions part at the
 * next write splice, and the next rise is sought just behind it.
 */
#include <stdlib.h>

#include "search.h"

/* The gate leaves a field this much room to be early, where it can, and as much to be late. */
#define WANDER_BITS		64
#define SYNC_JITTER_BITS	1
/* The splices of the sectors lie within this of one another. */
#define SPLICE_SPREAD_BITS	32
#define LONGEST_GAP_BITS	(64 * 8)
#define LONGEST_CHECK_BITS	33
#define LEAST_SOLID_BITS	24
/* With more than this between a splice and the next sector, the gate stays high to see it. */
#define MOST_UNREAD_BITS	(64 * 8)
/* No field starts with so many ones, but an inverted preamble does. */
#define INVERTED_BITS		16

static int compare_numbers(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

static struct gated_field *last_field(struct search *search)
{
	return &search->gating.fields[search->gating.count - 1];
}

/* Gives the time from a rise to the first bit that is sure to be read. */
static int blind_bits(const struct search *search)
{
	return search->drive->timing.lock + max(search->lag, RD_GATE_LAG_BITS);
}

/* Gives the earliest that a sync can follow a rise, if zeros are to be seen before it. */
int search_least_sync(const struct search *search)
{
	return search->drive->timing.lock + search->lag + SPARE_ZEROS;
}

/* Gives the time from the last field's rise to the next sector's first. */
static int room_of(struct search *search)
{
	const struct gating *gating = &search->gating;
	int room = search->drive->timing.pitch - RD_GATE_LAG_BITS - 2;

	return gating->count == 1 ? room : room - gating->fields[0].sync - last_field(search)->rise;
}

int search_read_twice(struct search *search)
{
	const u32 field = search->gating.count - 1;
	const struct gate_choice choice = { .second = field };
	struct gated_read *reads = search->reads;
	u32 i;

	for (i = 0; i < 2; i++)
		if (read_gated(search->drive, search->place, &search->gating, choice, &reads[i]))
			return -1;
	search->locked = 0;
	search->empty = 0;
	search->total_bits = 0;
	for (i = 0; i < MAX_GATED_SECTORS; i++) {
		const struct field_pass *pass = &reads->passes[i][field];
		u32 bits = agreed_bits(&reads[0], &reads[1], i, field);

		search->empty += pass->gated && !pass->found;
		if (bits < LOCKED_BITS)
			continue;
		search->total_bits += bits;
		search->sectors[search->locked] = i;
		search->syncs[search->locked] = pass->sync - pass->rise;
		search->agreed[search->locked++] = bits;
	}
	qsort(search->syncs, search->locked, sizeof(int), compare_numbers);
	qsort(search->agreed, search->locked, sizeof(int), compare_numbers);
	return 0;
}

/* Reads only the start of the last field, wherever that is. */
static int locate(struct search *search, int hunt)
{
	struct gated_field *field = last_field(search);

	field->length = LOCATED_BITS;
	field->hunt = min(hunt, room_of(search) - LOCATED_BITS);
	return search_read_twice(search);
}

/* Moves the rise of a located field by @bits. A few sectors may have locked by chance. */
static void settle_rise(struct search *search, int bits)
{
	struct gated_field *field = last_field(search);
	const u32 count = search->locked;

	field->rise += bits;
	field->sync = search->syncs[count / 2] - bits;
	field->hunt = search->syncs[count - 1 - count / 16] - bits + WANDER_BITS;
}

/* Gives how much later the located field's rise could be. */
static int spare_bits(const struct search *search)
{
	return search->syncs[search->locked / 16] - blind_bits(search);
}

/* Gives the first place where the reads of several sectors part, or -1. */
static int find_splice(const struct search *search, int length, u32 *count)
{
	const int *agreed = search->agreed;
	u32 i;

	for (i = 0; i < search->locked && agreed[i] < length; i++) {
		for (*count = 1; i + *count < search->locked; ++*count)
			if (agreed[i + *count] >= min(agreed[i] + SPLICE_SPREAD_BITS, length))
				break;
		if (*count >= max(2U, search->locked / 8))
			return agreed[i];
	}
	return -1;
}

/* Gives the end of the last field's set bits before @limit. Only some checks end in one. */
static int find_solid(struct search *search, int limit)
{
	const u32 field = search->gating.count - 1;
	const struct gated_read *reads = search->reads;
	int ends[MAX_GATED_SECTORS] = {};
	u32 i;

	for (i = 0; i < search->locked; i++) {
		const u32 sector = search->sectors[i], sync = reads->passes[sector][field].sync;

		ends[i] = min_t(int, agreed_bits(&reads[0], &reads[1], sector, field), limit);
		while (ends[i] > 1 && !bit_at(&reads->capture, sync + ends[i] - 1))
			ends[i]--;
	}
	qsort(ends, search->locked, sizeof(*ends), compare_numbers);
	return max(ends[search->locked * 3 / 4], min(limit, LEAST_SOLID_BITS));
}

static u32 count_set(const struct search *search, int bit)
{
	const struct gated_read *read = search->reads;
	u32 i, count = 0;

	for (i = 0; i < search->locked; i++)
		count += bit_at(&read->capture, read->passes[search->sectors[i]][0].sync + bit);
	return count;
}

/*
 * A track that was never rewritten has no splice between an ID and its data, though others
 * have. Gives the sync behind the first gap in which the drive could lock, or -1.
 */
static int find_gap(const struct search *search, int limit)
{
	const int least = blind_bits(search) + 2;
	int bit, zeros = 0;

	for (bit = 0; bit < limit && zeros < LONGEST_GAP_BITS && bit - zeros < LONGEST_ID_BITS;
	     bit++) {
		if (!count_set(search, bit))
			zeros++;
		else if (zeros < least)
			zeros = 0;
		else
			return count_set(search, bit) * 2 > search->locked ? bit : -1;
	}
	return -1;
}

/* Adds the field behind @splice if there is one. Returns 1 if so, 0 if not, or -1. */
static int add_field(struct search *search, int splice, bool is_sure)
{
	/* A real card's gate lags, and noise may follow a splice for a while. */
	static const short tries[] = { 1, 2, 4, 8, 16, -2, 24, 32, 48, 64, 96, 128, 192, 256, 384 };
	const u32 sectors = search->locked, count = is_sure ? ARRAY_SIZE(tries) : 1;
	struct gated_field *field = &search->gating.fields[search->gating.count++];
	u32 i, most = 0;
	int best = 0;

	for (i = 0; i < count && most < sectors - sectors / 16; i++) {
		field->rise = splice + tries[i];
		if (room_of(search) < (int)search->drive->timing.lock + 2 * LOCATED_BITS)
			break;
		if (locate(search, INT_MAX))
			return -1;
		if (search->empty * 2 > sectors)
			break;
		if (search->locked > most) {
			most = search->locked;
			best = field->rise;
		}
	}
	if (most < max(2U, sectors / 4)) {
		search->gating.count--;
		return 0;
	}
	if (field->rise != best || search->locked != most) {
		field->rise = best;
		if (locate(search, INT_MAX))
			return -1;
	}
	if (!search->locked) {
		search->gating.count--;
		return 0;
	}
	/* The rise goes midway between the splice and the last moment. */
	settle_rise(search, max(max(spare_bits(search) / 2, spare_bits(search) - WANDER_BITS), 0));
	return 1;
}

/* Holds the gate from the last field's sync to the next sector, and so finds where it ends. */
static int follow_field(struct search *search)
{
	struct gated_field *field = last_field(search);
	const bool is_first = search->gating.count == 1;
	/* The rise of any later field counts from the first one's sync. */
	const int start = is_first ? 0 : field->rise + field->sync;
	const int room = room_of(search) - field->sync;
	int splice, gap, added = 0;
	u32 parted = 0, locked;

	field->length = room;
	if (search_read_twice(search))
		return -1;
	locked = search->locked;
	if (!locked) {
		field->solid = min(room, LEAST_SOLID_BITS);
		return 0;
	}
	splice = find_splice(search, room, &parted);
	gap = is_first ? find_gap(search, splice < 0 ? room : splice) : -1;
	if (gap >= 0)
		splice = gap - blind_bits(search) - 1;
	field->solid = find_solid(search, splice < 0 ? room : splice);
	search->ends_in_splice = splice >= 0;
	if (splice < 0)
		return 0;

	field->length = splice;
	if (search->gating.count < MAX_GATED_FIELDS)
		added = add_field(search, start + splice, gap < 0);
	else
		search->gating.is_partial = room - splice > MOST_UNREAD_BITS;
	/* If a long stretch behind the splice is neither a field nor zeros, it may be data. */
	if (!added && gap < 0 && parted * 4 >= locked * 3 && search->empty * 2 <= locked &&
	    room - splice > MOST_UNREAD_BITS)
		search->gating.is_partial = true;
	/* What lies behind a splice that only some sectors have may be data in the others. */
	if (!added && (gap >= 0 || parted * 4 < locked * 3 || room - splice > MOST_UNREAD_BITS))
		field->length = room;
	return added;
}

/* Gives the same place in the sector of the first mark. */
int behind_first_mark(const struct rd_gate_timing *timing, int rise)
{
	return timing->first_mark + (rise - timing->first_mark) % timing->pitch;
}

/* The other clock edge may give true bits too, but for less long. */
static int choose_edge(struct search *search)
{
	struct gating *gating = &search->gating;
	u32 bits, locked;

	if (locate(search, PROBE_HUNT_BITS + WANDER_BITS))
		return -1;
	bits = search->total_bits;
	locked = search->locked;
	if (locked * 4 > gating->sectors * 3 && bits * 16 > locked * LOCATED_BITS * 15)
		return 0;
	gating->sampling ^= RD_SAMPLING_FALLING_EDGE;
	if (search_read_twice(search))
		return -1;
	if (search->total_bits * 4 > bits * 5)
		return 0;
	gating->sampling ^= RD_SAMPLING_FALLING_EDGE;
	return search_read_twice(search);
}

/*
 * A drive may lock although a sync comes in the time that it gives no bits for. An earlier rise
 * then shows an earlier set bit. This leaves the first field located.
 */
static int find_true_sync(struct search *search)
{
	const struct rd_gate_timing *timing = &search->drive->timing;
	struct gated_field *field = search->gating.fields;
	int step, rise = field->rise, sync = search->syncs[search->locked / 2];
	const u32 least = search->locked - search->locked / 4;

	for (step = WANDER_BITS; step >= SPARE_ZEROS; step /= 2) {
		field->rise = behind_first_mark(timing, rise - step + timing->pitch);
		if (locate(search, PROBE_HUNT_BITS + 2 * WANDER_BITS))
			return -1;
		if (search->locked < least)
			continue;
		if (search->syncs[search->locked / 2] - step >= sync - SYNC_JITTER_BITS)
			break;
		rise = field->rise;
		sync = search->syncs[search->locked / 2];
	}
	field->rise = rise;
	return locate(search, PROBE_HUNT_BITS + 2 * WANDER_BITS);
}

/* Tells whether the located first field is all ones from the moment that the drive gives bits. */
static bool is_inverted_preamble(const struct search *search)
{
	int bit;

	for (bit = 0; bit < INVERTED_BITS; bit++)
		if (count_set(search, bit) * 2 <= search->locked)
			return false;
	return search->syncs[search->locked / 2] < search_least_sync(search);
}

/* Works the fields out from a rise that seems to lock. Returns 1, 0 if it does not, or -1. */
int search_follow_fields(struct search *search, int rise)
{
	struct gating *gating = &search->gating;
	const struct rd_gate_timing *timing = &search->drive->timing;
	int added;

	gating->count = 1;
	gating->is_partial = false;
	gating->fields[0].rise = behind_first_mark(timing, rise);
	if (choose_edge(search))
		return -1;
	if (search->locked < max(2U, gating->sectors / 3))
		return 0;
	if (is_inverted_preamble(search)) {
		gating->sampling ^= RD_SAMPLING_INVERTED;
		if (locate(search, PROBE_HUNT_BITS + WANDER_BITS))
			return -1;
	}
	if (search->locked && find_true_sync(search))
		return -1;
	if (!search->locked)
		return 0;
	settle_rise(search, max(spare_bits(search) - WANDER_BITS, 0));
	do {
		added = follow_field(search);
	} while (added > 0);
	return added < 0 ? -1 : 1;
}

/*
 * Gives the field that a sector starts with, which is the one behind its data. The search may
 * have come in elsewhere, even at the check behind a sector of zeros. Then it has followed the
 * data up to that check, and seen no splice end it.
 */
static u32 first_of_sector(const struct search *search)
{
	const struct gating *gating = &search->gating;
	const struct gated_field *fields = gating->fields;
	u32 i, longest = 0;

	if (gating->count > 1 && !search->ends_in_splice &&
	    (gating->count > 2 || fields[0].solid <= LONGEST_CHECK_BITS))
		return 1;
	for (i = 1; i < gating->count; i++)
		if (fields[i].length >= fields[longest].length)
			longest = i;
	return (longest + 1) % gating->count;
}

int search_start_with_sector(struct search *search)
{
	const struct gating found = search->gating;
	const struct gated_field *fields = found.fields;
	const u32 first = first_of_sector(search);
	int result;

	if (!first)
		return 1;
	result = search_follow_fields(search, fields[0].rise + fields[0].sync + fields[first].rise);
	if (!result)
		search->gating = found;
	return result < 0 ? -1 : 1;
}
