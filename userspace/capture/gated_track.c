// SPDX-License-Identifier: GPL-2.0
/* Reads an NRZ track until each of its fields has come the same twice, or nothing more helps. */
#include <stdlib.h>

#include "../cli/report.h"
#include "gating.h"

/* A capture of as many revolutions as a user may ask for compares only its first. */
#define MOST_READS		48
/* A field that agrees for so long has locked, and no other rise will help it. */
#define LOCKED_BITS		16
/* A gating that leaves over this share of the fields unsettled may be wrong for the track. */
#define POOR_SHARE		4
/* The switches count bytes, so each sector moves by eight bits or by none. */
#define DRIFT_BITS		4
#define TRACKS_OF_DEAD_HEAD	3
#define MOST_BACKOFF		8

struct visit {
	struct gated_reader *reader;
	struct place place;
	struct gating *gating;		/* one of the reader's, or of the next two */
	struct gating found;
	struct gating other;
	struct gated_read *reads[MOST_READS + 1];	/* by this gating */
	u32 count;
	u32 agreed[MAX_GATED_SECTORS][MAX_GATED_FIELDS];	/* the most of any two reads */
};

static void begin(struct visit *visit, struct gating *gating)
{
	visit->gating = gating;
	visit->count = 0;
	memset(visit->agreed, 0, sizeof(visit->agreed));
}

static bool is_settled(const struct visit *visit, u32 sector, u32 field)
{
	return visit->agreed[sector][field] >= max(visit->gating->fields[field].solid, 1);
}

/* Returns how many fields of @read an earlier one has too. */
static u32 compare(struct visit *visit, const struct gated_read *read)
{
	struct gating *gating = visit->gating;
	u32 i, sector, field, repeats = 0;

	for (sector = 0; sector < min_t(u32, gating->sectors, MAX_GATED_SECTORS); sector++) {
		for (field = 0; field < gating->count; field++) {
			const u32 solid = max(gating->fields[field].solid, 1);
			u32 bits = 0;

			for (i = visit->count; i-- && bits < solid;)
				bits = max(bits, agreed_bits(visit->reads[i], read, sector, field));
			visit->agreed[sector][field] = max(visit->agreed[sector][field], bits);
			repeats += bits >= solid;
		}
		/* The track that was searched may have lost a sector at either end. */
		if (is_settled(visit, sector, 0) && is_settled(visit, sector, gating->count - 1)) {
			gating->first_used = min(gating->first_used, sector);
			gating->last_used = max(gating->last_used, sector);
		}
	}
	return repeats;
}

static int read_once(struct visit *visit, struct gate_choice choice)
{
	const struct gated_reader *reader = visit->reader;
	struct gated_read **read = &visit->reads[visit->count];
	u32 repeats;

	if (!*read)
		*read = allocate(sizeof(**read));
	if (read_gated(reader->drive, visit->place, visit->gating, choice, *read))
		return -1;
	repeats = compare(visit, *read);
	visit->count += visit->count < MOST_READS;
	return reader->keep(reader->context, visit->place, *read, repeats);
}

static int read_twice(struct visit *visit, struct gate_choice choice)
{
	return read_once(visit, choice) ? -1 : read_once(visit, choice);
}

/* Reads every field once, each with the first. */
static int read_all(struct visit *visit)
{
	struct gate_choice choice = { .second = visit->gating->count > 1 };

	do {
		if (read_once(visit, choice))
			return -1;
	} while (++choice.second < visit->gating->count);
	return 0;
}

/* Counts the sectors in which @field has not agreed for @bits, or in full if it is shorter. */
static u32 count_short(const struct visit *visit, u32 field, int bits)
{
	const struct gating *gating = visit->gating;
	u32 sector, count = 0;

	bits = clamp(gating->fields[field].solid, 1, bits);
	for (sector = gating->first_used;
	     sector <= min_t(u32, gating->last_used, MAX_GATED_SECTORS - 1); sector++)
		count += visit->agreed[sector][field] < bits;
	return count;
}

static u32 count_unsettled(const struct visit *visit)
{
	u32 field, count = 0;

	for (field = 0; field < visit->gating->count; field++)
		count += count_short(visit, field, INT_MAX);
	return count;
}

static u32 count_fields(const struct gating *gating)
{
	return (gating->last_used + 1 - gating->first_used) * gating->count;
}

/* A gate that loses all the data still reads half of the fields, so each kind counts by itself. */
static bool is_poor(const struct visit *visit)
{
	const struct gating *gating = visit->gating;
	u32 field;

	for (field = 0; field < gating->count; field++)
		if (count_short(visit, field, INT_MAX) * POOR_SHARE * gating->count >
		    count_fields(gating))
			return true;
	return false;
}

static u16 likely_sampling(const struct gated_reader *reader)
{
	return reader->gating_count ? reader->gatings->sampling : reader->drive->timing.sampling;
}

/* Returns 1 if the track has only zeros, 0 if not, or -1. */
static int check_blank(struct visit *visit)
{
	const struct gated_reader *reader = visit->reader;
	int result;

	visit->other = gating_of_whole_sectors(reader->drive, likely_sampling(reader));
	begin(visit, &visit->other);
	result = read_once(visit, (struct gate_choice) {});
	begin(visit, NULL);
	return result ? -1 : read_is_blank(visit->reads[0]);
}

/* Reads by @gating twice, and once more if a passing fault may have spoiled one of those. */
static int try_gating(struct visit *visit, struct gating *gating)
{
	begin(visit, gating);
	if (read_all(visit))
		return -1;
	if (read_is_blank(visit->reads[0]))
		return 0;
	if (read_all(visit))
		return -1;
	if (!count_unsettled(visit) ||
	    visit->reader->heads[visit->place.head].dead_tracks >= TRACKS_OF_DEAD_HEAD)
		return 0;
	return read_all(visit);
}

static void put_first(struct gated_reader *reader, u32 index)
{
	const struct gating gating = reader->gatings[index];

	memmove(reader->gatings + 1, reader->gatings, index * sizeof(gating));
	reader->gatings[0] = gating;
}

/* Tries the disk's other gatings. Returns 1 if one reads the track, 0 if none does, or -1. */
static int try_others(struct visit *visit)
{
	struct gated_reader *reader = visit->reader;
	u32 i;

	for (i = 1; i < reader->gating_count; i++) {
		if (try_gating(visit, &reader->gatings[i]))
			return -1;
		if (!is_poor(visit)) {
			put_first(reader, i);
			visit->gating = reader->gatings;
			return 1;
		}
	}
	return 0;
}

/* Marks that are too far apart have several sectors between them, which look like one. */
static bool may_be_several_sectors(const struct gating *gating)
{
	return gating->count > 2 ||
	       (gating->count == 2 && gating->fields[0].solid > LONGEST_ID_BITS);
}

/* Marks that are a byte or two out move away from the sectors, until the gate misses them. */
static bool drifts_from_marks(const struct visit *visit)
{
	const struct gating *gating = visit->gating;
	const int last = min_t(int, gating->last_used, MAX_GATED_SECTORS - 1);
	int sector, moves = 0;

	for (sector = gating->first_used; sector < last; sector++) {
		const struct field_pass *pass = visit->reads[0]->passes[sector];
		const struct field_pass *next = visit->reads[0]->passes[sector + 1];
		const int bits = (next->sync - next->rise) - (pass->sync - pass->rise);

		if (pass->found && next->found)
			moves += (bits >= DRIFT_BITS) - (bits <= -DRIFT_BITS);
	}
	return abs(moves) * 2 > last - (int)gating->first_used;
}

static bool switches_are_in_doubt(const struct visit *visit)
{
	const struct gating *gating = visit->gating;
	const u32 unused = gating->sectors - (gating->last_used + 1 - gating->first_used);

	return is_poor(visit) || unused * POOR_SHARE > gating->sectors ||
	       may_be_several_sectors(gating) || drifts_from_marks(visit);
}

/* Finds out whether the drive's switches are why a disk's first search has gone badly. */
static int measure_switches(struct visit *visit)
{
	struct gated_reader *reader = visit->reader;
	int pitch = measure_disk_pitch(reader->drive, visit->place);

	if (pitch > 0 && pitch * 8 != reader->drive->timing.pitch)
		reader->disk_pitch = pitch;
	return pitch < 0 ? -1 : 0;
}

/* Returns as search_gating() does, and leaves @visit with the reads by what is found. */
static int search_and_try(struct visit *visit, u16 sampling, struct gating *found)
{
	int result = search_gating(visit->reader->drive, visit->place, sampling, found);

	return result > 0 && try_gating(visit, found) ? -1 : result;
}

/* A marginal clock edge gives so few errors that only whole fields show them. */
static int search_at_both_edges(struct visit *visit)
{
	int result = search_and_try(visit, likely_sampling(visit->reader), &visit->found);

	if (result <= 0 || !is_poor(visit) || visit->reader->gating_count)
		return result;
	result = search_and_try(visit, visit->found.sampling ^ RD_SAMPLING_FALLING_EDGE,
				&visit->other);
	if (result < 0 || (result && !is_poor(visit)))
		return result;
	return try_gating(visit, &visit->found) ? -1 : 1;
}

/*
 * Searches the track for a gating that leaves fewer than @unsettled fields so, and returns as
 * try_others() does. A damaged surface is searched ever more seldom.
 */
static int try_new(struct visit *visit, u32 unsettled)
{
	struct gated_reader *reader = visit->reader;
	struct head_history *head = &reader->heads[visit->place.head];
	int result;

	if (head->tracks_to_search) {
		head->tracks_to_search--;
		return 0;
	}
	result = search_at_both_edges(visit);
	if (result < 0)
		return -1;
	if (!reader->gating_count && !head->failed_searches &&
	    (!result || switches_are_in_doubt(visit)) && measure_switches(visit))
		return -1;
	if (result && !reader->disk_pitch &&
	    (!reader->gating_count || (!is_poor(visit) && count_unsettled(visit) < unsettled))) {
		reader->gating_count += reader->gating_count < MAX_GATINGS;
		reader->gatings[reader->gating_count - 1] = *visit->gating;
		put_first(reader, reader->gating_count - 1);
		reader->discoveries++;
		visit->gating = reader->gatings;
		return 1;
	}
	if (result)
		begin(visit, NULL);
	head->tracks_to_search = BIT(min_t(u32, 2 * ++head->failed_searches, MOST_BACKOFF));
	return 0;
}

/* Moves the rise for each field that has not locked, as for a sector that was written elsewhere. */
static int try_shifts(struct visit *visit)
{
	static const s8 first_shifts[] = { 24, -24, 64, -64 };
	static const s8 later_shifts[] = { 4, -4, 12, -12, 24, 36, 48 };
	const u8 count = visit->gating->count;
	u32 i;
	u8 field;

	for (i = 0; i < ARRAY_SIZE(first_shifts) && count_short(visit, 0, LOCKED_BITS); i++)
		if (read_twice(visit, (struct gate_choice) { 0, count > 1, first_shifts[i] }))
			return -1;
	for (field = 1; field < count; field++) {
		for (i = 0; i < ARRAY_SIZE(later_shifts); i++) {
			const struct gate_choice choice = { 0, field, 0, later_shifts[i] };

			if (count_short(visit, field, LOCKED_BITS) <=
			    count_short(visit, 0, LOCKED_BITS))
				break;
			if (read_twice(visit, choice))
				return -1;
		}
		/* Where the first field is lost, the others are timed from the mark. */
		if (count_short(visit, 0, LOCKED_BITS) && count_short(visit, field, LOCKED_BITS) &&
		    read_twice(visit, (struct gate_choice) { field }))
			return -1;
	}
	return 0;
}

/* Leaves @visit with the reads of the best gating, or with none. Returns 1 for a blank, 0 or -1. */
static int choose_gating(struct visit *visit)
{
	struct gated_reader *reader = visit->reader;
	const bool dead = reader->heads[visit->place.head].dead_tracks >= TRACKS_OF_DEAD_HEAD;
	int result;

	if (reader->gating_count && try_gating(visit, reader->gatings))
		return -1;
	if (reader->gating_count && !is_poor(visit))
		return 0;
	if (!reader->gating_count || read_is_blank(visit->reads[0])) {
		result = check_blank(visit);
		if (result)
			return result;
	}
	result = dead ? 0 : try_others(visit);
	if (!result)
		result = try_new(visit, UINT_MAX);
	if (!result && reader->gating_count && visit->gating != reader->gatings)
		result = try_gating(visit, reader->gatings);
	return min(result, 0);
}

static int read_track(struct visit *visit)
{
	const struct gated_reader *reader = visit->reader;
	struct head_history *head = &visit->reader->heads[visit->place.head];
	const u32 discoveries = reader->discoveries;
	int result = choose_gating(visit);
	u32 reads;

	if (result)
		return result < 0 ? -1 : TRACK_BLANK;
	if (!visit->gating)
		return TRACK_UNSETTLED;
	for (reads = 2; reads < reader->least_reads; reads++)
		if (read_all(visit))
			return -1;
	if (count_unsettled(visit) < count_fields(visit->gating))
		head->dead_tracks = 0;
	if (head->dead_tracks < TRACKS_OF_DEAD_HEAD && try_shifts(visit))
		return -1;
	head->dead_tracks += count_unsettled(visit) == count_fields(visit->gating);
	if (visit->gating->is_partial)
		return TRACK_UNSETTLED;
	if (!count_unsettled(visit))
		return TRACK_REPEATS;
	/* What the gating takes for a gap may be data that was zeros on the track that gave it. */
	result = is_poor(visit) || discoveries != reader->discoveries ? 0 :
		 try_new(visit, count_unsettled(visit));
	if (result < 0)
		return -1;
	if (!result || count_unsettled(visit) || visit->gating->is_partial)
		return TRACK_UNSETTLED;
	return TRACK_REPEATS;
}

/**
 * read_gated_track() - read a track by the gatings that are known, or by one that is found on it
 * @reader: what has been learned of the disk; its keep() gets every whole revolution
 * @place: the track
 *
 * Return: An enum track_outcome, or -1.
 */
int read_gated_track(struct gated_reader *reader, struct place place)
{
	struct visit *visit = allocate(sizeof(*visit));
	int result;
	u32 i;

	visit->reader = reader;
	visit->place = place;
	result = read_track(visit);
	for (i = 0; i < ARRAY_SIZE(visit->reads) && visit->reads[i]; i++) {
		free(visit->reads[i]->capture.data);
		free(visit->reads[i]);
	}
	free(visit);
	return result;
}

/* Fails, with a message, if nothing has been read because the drive's switches are wrong. */
int check_switches(const struct gated_reader *reader)
{
	const struct raw_drive *drive = reader->drive;

	if (!reader->disk_pitch)
		return 0;
	end_progress();
	return fail_on(drive->source->path,
		       "the disk's sectors are %u bytes apart, and the drive's switches give %u, so READ GATE cannot follow them; set the switches to %u (on SMD, %u a track), run 'retrodisk rescan --format none', and begin anew",
		       reader->disk_pitch, drive->timing.pitch / 8, reader->disk_pitch,
		       drive->model.track_bytes / reader->disk_pitch);
}
