// SPDX-License-Identifier: GPL-2.0
/*
 * Puts a hard disk's tracks where their IDs say, if the file has them elsewhere.
 * A capture may have lost a step, begun some cylinders in, or left a track out.
 */
#include <stdlib.h>

#include "survey.h"

#define MOST_TRACKS		(RD_MAX_CYLINDERS * RD_MAX_HEADS)
/* From a track's lead to the end of its first ID. */
#define FIRST_ID_BYTES		96
/* More would slow the decoding of a clean file down. */
#define MOST_LOOKS		128
/* Without good data, IDs that lead further are another format's, misread. */
#define MOST_UNPROVEN_CYLINDERS	64
/* If a track's IDs hardly agree, the format takes the sector's bits for the cylinder. */
#define LEAST_LEAD_SHARE	8
/* A single track that is out of place disagrees with both its neighbours. */
#define LEAST_DISAGREEMENTS	3

/* Where the IDs of one record say that it is from. */
struct claim {
	bool known;
	int shift;	/* tracks from its place in the file */
	u32 score;	/* of IDs and good data */
	const struct rd_format *format;
};

struct placer {
	struct media *media;
	const struct rd_format *format;
	u32 sectors;		/* a track, where IDs number blocks */
	struct rd_capture capture;
	struct rd_cells cells;
	struct rd_reader reader;
	struct claim *claims;	/* for each record */
	u32 *support;		/* the records with each shift, from -MOST_TRACKS */
	u32 known;
};

static struct placer *placer_new(struct media *media, const struct rd_format *format, u32 sectors)
{
	struct placer *placer = allocate(sizeof(*placer));

	*placer = (struct placer) { media, format, sectors };
	return placer;
}

static void placer_free(struct placer *placer)
{
	free(placer->capture.data);
	free(placer->cells.data);
	free(placer->claims);
	free(placer->support);
	free(placer);
}

/* A file with no headers has nothing but its IDs to tell one head from another. */
bool media_heads_may_slip(const struct media *media)
{
	return media->type == &media_nrz;
}

/* An ID with few bits names many cylinders, and the nearest is meant. */
static int cylinder_shift(const struct placer *placer, const struct rd_id *id, u32 position)
{
	const struct rd_format *format = placer->format;
	int shift, span = rd_format_item_bits(format, RD_ID_CYLINDER) + 1;

	/* Blocks slip inward by right, and the reader follows them there. */
	if (rd_format_has_item(format, RD_ID_BLOCK))
		return max_t(int, id->items[RD_ID_BLOCK] / placer->sectors / placer->media->heads -
				  position, 0);
	shift = id->items[RD_ID_CYLINDER] + format->reserved_cylinders - position;
	while (shift < -span / 2 && position + shift + span < placer->media->cylinders)
		shift += span;
	return span > 1 ? shift : 0;
}

static bool names_its_track(const struct placer *placer, const struct rd_sector_read *read)
{
	const struct rd_format *format = placer->format;
	const u32 *items = read->id.items;

	if (rd_format_has_item(format, RD_ID_BLOCK))
		return !items[RD_ID_BAD];
	return !read->trivial_id && items[RD_ID_HEAD] < placer->media->heads &&
	       items[RD_ID_SECTOR] < RD_FIRST_SPARE_NUMBER;
}

/* What most IDs of the placer's capture say, which is that of @record. */
static struct claim find_claim(struct placer *placer, const struct media_record *record)
{
	const struct rd_format *format = placer->format;
	struct rd_sector_read read;
	struct claim claim = { .format = format };
	bool proven = false;
	int lead = 0, ids = 0;

	cells_reserve(&placer->cells, &placer->capture);
	if (!rd_format_slice(format, &placer->capture, &placer->cells))
		recover_cells(&placer->cells, &placer->capture, format);
	rd_reader_init(&placer->reader, format);
	rd_reader_start(&placer->reader, &placer->cells);
	while (rd_reader_next(&placer->reader, &read)) {
		int shift = cylinder_shift(placer, &read.id, record->cylinder);

		/* It has another track's IDs by right, so no other format may move it. */
		if (rd_format_swaps_ids(format) &&
		    (read.id.items[RD_ID_REDIRECTED] || read.id.items[RD_ID_ALTERNATE]))
			return (struct claim) { .score = ~0U };
		if (!names_its_track(placer, &read) || abs(shift) >= RD_MAX_CYLINDERS)
			continue;
		shift *= (int)placer->media->heads;
		if (media_heads_may_slip(placer->media) && rd_format_has_item(format, RD_ID_HEAD))
			shift += read.id.items[RD_ID_HEAD] - record->head;
		if (!lead)
			claim.shift = shift;
		lead += shift == claim.shift ? 1 : -1;
		ids++;
		claim.score += 1 + read.data_good;
		proven |= read.data_good;
	}
	proven |= abs(claim.shift) <= MOST_UNPROVEN_CYLINDERS * placer->media->heads;
	claim.known = proven && lead * LEAST_LEAD_SHARE > ids;
	return claim.known ? claim : (struct claim) {};
}

/* Keeps the claim that @format makes, if that reads more than @best, or as much and nearer. */
static void try_format(struct placer *placer, const struct rd_format *format,
		       const struct media_record *record, struct claim *best)
{
	struct claim claim;

	if (!format || !rd_format_has_ids(format) || record->cylinder < format->reserved_cylinders)
		return;
	placer->format = format;
	claim = find_claim(placer, record);
	if (claim.score > best->score ||
	    (claim.score == best->score && abs(claim.shift) < abs(best->shift)))
		*best = claim;
}

/**
 * media_misplaced_format() - find the format of a track that may be out of place
 * @media: the file
 * @record: of the track
 *
 * Return: the one that reads most of it, if that puts it elsewhere; otherwise NULL.
 */
const struct rd_format *media_misplaced_format(struct media *media,
					       const struct media_record *record)
{
	struct placer *placer = placer_new(media, NULL, 0);
	u32 i, count = media_read(media, record, &placer->capture) ? 0 : rd_format_count + 1;
	struct claim most = {};

	for (i = !media->hints.format; i < count; i++) {
		const struct rd_format *format = i ? &rd_formats[i - 1] : media->hints.format;

		placer->sectors = format->sectors;
		if (rd_format_suits(format, media->signal))
			try_format(placer, format, record, &most);
	}
	placer_free(placer);
	return most.shift ? most.format : NULL;
}

/**
 * media_has_misplaced() - look at one ID of many cylinders, which takes little time
 * @media: the file; one whose records cannot be read in part is not looked at
 * @format: the disk's
 * @sectors: on each of its tracks
 *
 * Return: 1 if any is out of place, 0 if none is, or -1.
 */
int media_has_misplaced(struct media *media, const struct rd_format *format, u32 sectors)
{
	const u32 track_bytes = media->track_bytes ?: RD_ST506_TRACK_BYTES;
	const u32 stride = DIV_ROUND_UP(media->cylinders, MOST_LOOKS);
	struct placer *placer;
	int result = 0;
	u32 cylinder;

	if (media->type != &media_emu && media->type != &media_tr && media->type != &media_nrz)
		return 0;
	placer = placer_new(media, format, sectors);
	for (cylinder = (media->cylinders - 1) % stride; cylinder < media->cylinders && !result;
	     cylinder += stride) {
		u32 count;
		const struct media_record *whole = media_find(media, cylinder,
							      cylinder / stride % media->heads,
							      &count);
		struct media_record start;

		if (!whole)
			continue;
		start = *whole;
		start.bytes = min_t(u64, whole->bytes, (u64)whole->bytes *
				    (format->lead_bytes + FIRST_ID_BYTES) / track_bytes);
		result = media_read(media, &start, &placer->capture) ?:
			 find_claim(placer, &start).shift != 0;
	}
	placer_free(placer);
	return result;
}

static u32 support_for(const struct placer *placer, const struct claim *claim)
{
	return claim->known ? placer->support[MOST_TRACKS + claim->shift] : 0;
}

static int expected_shift(const struct media *media, const struct rd_geometry *geometry,
			  const struct media_record *record)
{
	return geometry->quirks[record->head].cylinder_offset * (int)media->heads;
}

/* Returns 1 if any record is out of place, other than under a head that is out of line. */
static int find_claims(struct placer *placer, const struct rd_format *const formats[2],
		       const struct rd_geometry *geometry)
{
	const struct media *media = placer->media;
	bool misplaced = false;
	u32 i;

	placer->claims = allocate(media->record_count * sizeof(*placer->claims));
	placer->support = allocate(2 * MOST_TRACKS * sizeof(*placer->support));
	for (i = 0; i < media->record_count; i++) {
		const struct media_record *record = &media->records[i];
		struct claim *claim = &placer->claims[i];

		if (media_read(media, record, &placer->capture))
			return -1;
		try_format(placer, formats[0], record, claim);
		if (formats[1] != formats[0])
			try_format(placer, formats[1], record, claim);
		if (!claim->known)
			continue;
		placer->known++;
		placer->support[MOST_TRACKS + claim->shift]++;
		misplaced |= claim->shift != expected_shift(media, geometry, record);
	}
	return misplaced;
}

/*
 * The heads move together, so a slip shifts all of a cylinder's tracks alike. If they often
 * disagree, the format takes other bits of the IDs for the cylinder.
 */
static bool heads_disagree(const struct placer *placer, const struct rd_geometry *geometry)
{
	const struct media *media = placer->media;
	u32 i, last = 0, pairs = 0, differing = 0;

	for (i = 1; i < media->record_count; i++) {
		const struct media_record *record = &media->records[i];
		const struct media_record *other = &media->records[last];
		int apart = placer->claims[i].shift - placer->claims[last].shift;

		if (!placer->claims[i].known)
			continue;
		if (placer->claims[last].known && other->cylinder == record->cylinder &&
		    other->head != record->head) {
			pairs++;
			differing += apart && apart != expected_shift(media, geometry, record) -
						       expected_shift(media, geometry, other);
		}
		last = i;
	}
	return differing >= LEAST_DISAGREEMENTS && differing * 2 > pairs;
}

/* One track alone may be a remnant, or the work of a diagnostic. */
static bool is_of_a_run(const struct placer *placer, const struct claim *claim)
{
	u32 support = support_for(placer, claim);

	return support > placer->media->heads || support * 2 > placer->known;
}

/* The shift of the first run from record @from on, among the next @most. Otherwise @otherwise. */
static int next_shift(const struct placer *placer, u32 from, u32 most, int otherwise)
{
	u32 i;

	for (i = from; i < placer->media->record_count && i - from < most; i++)
		if (is_of_a_run(placer, &placer->claims[i]))
			return placer->claims[i].shift;
	return otherwise;
}

static int track_of(const struct placer *placer, u32 index)
{
	const struct media_record *record = &placer->media->records[index];

	return record->cylinder * placer->media->heads + record->head + placer->claims[index].shift;
}

/* Gives the records with no IDs the shift of their neighbours. Returns the disk's cylinders. */
static u32 fill_in_claims(struct placer *placer)
{
	const struct media *media = placer->media;
	const int heads = media->heads;
	int shift = next_shift(placer, 0, media->record_count, 0);
	int tracks = max((int)media->cylinders * heads + shift, 1);
	u32 i;

	for (i = 0; i < media->record_count; i++) {
		struct claim *claim = &placer->claims[i];

		if (is_of_a_run(placer, claim)) {
			shift = claim->shift;
			tracks = max(tracks, track_of(placer, i) + 1);
		} else if (!claim->known) {
			claim->shift = next_shift(placer, i, heads - media->records[i].head, shift);
		}
	}
	return min(DIV_ROUND_UP(tracks, heads), RD_MAX_CYLINDERS);
}

/* By their tracks, and then the likeliest to be right first. */
static int compare_claims(const void *first, const void *second, void *context)
{
	const struct placer *placer = context;
	const u32 a = *(const u32 *)first, b = *(const u32 *)second;
	const struct claim *claims = placer->claims;
	int order = track_of(placer, a) - track_of(placer, b);

	if (!order)
		order = support_for(placer, &claims[b]) - support_for(placer, &claims[a]);
	if (!order)
		order = abs(claims[a].shift) - abs(claims[b].shift);
	if (!order)
		order = a - b;
	return order;
}

/* 1 if two records of one track have a good sector that differs, 0 if not, or -1. */
static int conflict(struct placer *placer, u32 first, u32 second)
{
	const u32 both[] = { first, second }, heads = placer->media->heads;
	const struct rd_format *format = placer->claims[second].format;
	struct rd_track *track = allocate(sizeof(*track));
	u32 i, index = track_of(placer, first);
	int result = 0;

	rd_reader_init(&placer->reader, format);
	rd_track_init(track, index / heads - format->reserved_cylinders, index % heads);
	for (i = 0; i < ARRAY_SIZE(both) && !result; i++) {
		result = media_read(placer->media, &placer->media->records[both[i]],
				    &placer->capture);
		cells_reserve(&placer->cells, &placer->capture);
		if (!result)
			rd_track_merge(track, &placer->reader, &placer->capture, &placer->cells);
	}
	for (i = 0; i < track->count && !result; i++)
		result = !!(track->sectors[i].flags & RETRODISK_SECTOR_CONFLICT);
	free(track);
	return result;
}

/* Makes media->placed of the records in @order. */
static int gather(struct placer *placer, const u32 *order, struct detection *detected)
{
	struct media *media = placer->media;
	u32 i, first = order[0], moved = 0, stale = 0, first_moved = ~0U;

	media->placed = allocate(media->record_count * sizeof(*media->placed));
	for (i = 0; i < media->record_count; i++) {
		const struct claim *claim = &placer->claims[order[i]];
		int differs = 0, track = track_of(placer, order[i]);
		struct media_record *placed = &media->placed[media->placed_count];

		if (track != track_of(placer, first))
			first = order[i];
		if (track < 0 || track >= detected->cylinders * media->heads)
			continue;
		if (claim->known && claim->shift != placer->claims[first].shift)
			differs = conflict(placer, first, order[i]);
		if (differs < 0)
			return -1;
		stale += differs;
		if (differs)
			continue;
		*placed = media->records[order[i]];
		placed->cylinder = track / media->heads;
		placed->head = track % media->heads;
		media->placed_count++;
		moved += claim->known && claim->shift;
		if (claim->known && claim->shift)
			first_moved = min(first_moved, media->records[order[i]].cylinder);
	}
	if (moved)
		remark_on(media->path,
			  "%u tracks, from the file's cylinder %u on, are not where their IDs say, and are placed by their IDs",
			  moved, first_moved);
	if (stale)
		remark_on(media->path,
			  "%u tracks have the IDs of another track and other data; they are taken for an older format's, and left out",
			  stale);
	detected->in_doubt |= !!stale;
	return 0;
}

/**
 * media_place_tracks() - read every record's IDs, and place the records by them
 * @media: gets its list of placed records, if any is out of place
 * @formats: that of the tracks in place, and that of one that is not; either may be NULL
 * @geometry: as far as the tracks that are in place have shown it
 * @detected: gets the cylinders that the disk then has, or learns that the IDs are misread
 *
 * Return: 0 or -1.
 */
int media_place_tracks(struct media *media, const struct rd_format *const formats[2],
		       const struct rd_geometry *geometry, struct detection *detected)
{
	struct placer *placer = placer_new(media, NULL, geometry->sectors);
	u32 i, *order = allocate(media->record_count * sizeof(*order));
	int result = find_claims(placer, formats, geometry);

	if (result > 0 && heads_disagree(placer, geometry)) {
		detected->misread = true;
		result = 0;
	} else if (result > 0) {
		detected->cylinders = fill_in_claims(placer);
		for (i = 0; i < media->record_count; i++)
			order[i] = i;
		qsort_r(order, media->record_count, sizeof(*order), compare_claims, placer);
		result = gather(placer, order, detected);
	}
	free(order);
	placer_free(placer);
	return result;
}
