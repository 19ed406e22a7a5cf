// SPDX-License-Identifier: GPL-2.0
/* Gathers the evidence for each format from a sample of a hard disk's tracks. */
#include "internal.h"

/* No head is further out of line than this. */
#define MAX_CYLINDER_OFFSET	2
/* On a disk where no data passes as it is, this many tracks go through recovery. */
#define MAX_RECOVERIES		4
#define SURVEY_MARGINAL_SHARE	256
/* If the formats that have read before get this much of a track, no other is tried. */
#define ENOUGH_BYTES		4096
/* A sector number that would lie further into a track than this holds a flag. */
#define MOST_NUMBERED_BYTES	32768

/* The state of a survey while it reads one track in one format. */
struct visit {
	struct rd_tally *tally;
	const struct rd_reader *reader;
	u32 cylinder;
	u32 head;
	struct rd_zone_track *track;
	int size_lead;			/* votes for the track's sector size, less all others */
	u32 last_at;
	u32 good_bytes;
	bool offset;
	bool alias;
	bool stray;
};

static void note_pitch(struct visit *visit, const struct rd_sector_read *read)
{
	const struct rd_format *format = visit->reader->format;
	u32 cells = read->id_at - visit->last_at;
	u32 pitch = DIV_ROUND_CLOSEST(cells, visit->reader->code->cells_per_byte);
	u32 usual = format->pitch_bytes - format->sector_size + read->size;
	struct rd_zone_track *track = visit->track;

	visit->last_at = read->id_at;
	if (track->ids == 1)
		return;
	visit->tally->usual_pitches += pitch + 1 >= usual && pitch <= usual + 1;
	if (pitch > read->size && (!track->least_pitch || pitch < track->least_pitch))
		track->least_pitch = pitch;
}

static bool has_room_for(const struct rd_format *format, const struct rd_sector_read *read)
{
	u32 number = read->id.items[RD_ID_SECTOR];

	return number * read->size < MOST_NUMBERED_BYTES || number >= RD_FIRST_SPARE_NUMBER ||
	       number - format->first_sector < format->sectors;
}

static void count_sector(struct visit *visit, const struct rd_sector_read *read)
{
	const struct rd_format *format = visit->reader->format;
	u8 number = read->id.items[RD_ID_SECTOR];
	struct rd_tally *tally = visit->tally;
	struct rd_zone_track *track = visit->track;

	track->ids++;
	/* A stray bit in a gap of zeros would make an ID of zeros. */
	tally->ids += !read->trivial_id;
	if (read->data_good && !read->trivial_id && has_room_for(format, read)) {
		tally->good_sectors++;
		tally->overlong_sectors += read->overlong;
		track->good_sectors++;
		visit->good_bytes += read->size;
	}
	if (!visit->size_lead)
		track->size = read->size;
	visit->size_lead += read->size == track->size ? 1 : -1;
	note_pitch(visit, read);
	if (number && track->turns[number - 1]) {
		u16 distance = track->ids - track->turns[number - 1];

		if (distance < RD_MAX_SECTORS)
			tally->interleave_votes[distance]++;
	}
	track->turns[number] = min_t(u32, track->ids, U16_MAX);
}

static void note_hash(struct visit *visit, const struct rd_sector_read *read)
{
	const struct rd_crc *check = &visit->reader->data_check;
	u32 number = read->id.items[RD_ID_SECTOR];

	if (read->data_good && number < RD_HASHED_SECTORS)
		visit->tally->heads[visit->head].hashes[number] =
			max(rd_crc_of(check, read->data, read->data_bytes), 1ULL);
}

static bool hashes_differ(const struct rd_head_tally *a, const struct rd_head_tally *b)
{
	unsigned int i;

	for (i = 0; i < RD_HASHED_SECTORS; i++)
		if (a->hashes[i] && b->hashes[i] && a->hashes[i] != b->hashes[i])
			return true;
	return false;
}

/* A head that only mirrors a lower one has its data as well as its IDs. */
static bool has_own_data(const struct visit *visit)
{
	const struct rd_head_tally *heads = visit->tally->heads, *own = &heads[visit->head];
	bool compared = false;
	u32 head;

	for (head = 0; head < visit->head; head++) {
		if (heads[head].hashed_cylinder != visit->cylinder ||
		    head + heads[head].quirk.head_offset != visit->head + own->quirk.head_offset)
			continue;
		if (!hashes_differ(own, &heads[head]))
			return false;
		compared = true;
	}
	return compared;
}

static void note_other_id(struct visit *visit, const struct rd_sector_read *read)
{
	const struct rd_format *format = visit->reader->format;
	struct rd_head_quirk *quirk = &visit->tally->heads[visit->head].quirk;
	int offset = read->id.items[RD_ID_CYLINDER] - visit->cylinder;

	if (rd_id_says(format, &read->id, RD_ID_CYLINDER, visit->cylinder)) {
		visit->alias = true;
		quirk->head_offset = read->id.items[RD_ID_HEAD] - visit->head;
		note_hash(visit, read);
	} else if (abs(offset) > MAX_CYLINDER_OFFSET) {
		visit->stray |= read->data_good;
	} else if (rd_id_says(format, &read->id, RD_ID_HEAD, visit->head)) {
		visit->offset = true;
		quirk->cylinder_offset = offset;
	}
}

/**
 * rd_survey_init() - start a survey
 * @survey: rd_survey_size() bytes, which need not be zeroed
 * @told: the format that the user gave, or NULL; it is tried beside the built-in ones
 *
 * Context: Any context.
 */
void rd_survey_init(struct rd_survey *survey, const struct rd_format *told)
{
	u32 i;

	/* The zones are large, and few are ever used. */
	memset(survey, 0, sizeof(*survey));
	for (i = 0; i <= rd_format_count; i++)
		memset(&survey->tallies[i], 0, offsetof(struct rd_tally, zones));
	survey->user_format = told && !rd_format_is_built_in(told) ? told : NULL;
}

/*
 * Whether @block could be on this track in any geometry that the format could have, and
 * lies beyond those of the head before.
 */
static bool may_be_here(const struct visit *visit, u32 block)
{
	const struct rd_head_tally *before = &visit->tally->heads[visit->head - !!visit->head];
	u32 sectors = visit->reader->format->sectors;

	return block < (visit->cylinder * RD_MAX_HEADS + visit->head + 1) * (sectors + 2) &&
	       block >= (visit->cylinder + visit->head) * sectors / 2 &&
	       (!visit->head || before->hashed_cylinder != visit->cylinder ||
		block >= before->first_block + sectors / 2);
}

/* Finds the track's first block, from which its sector numbers are counted. */
static void find_first_block(struct visit *visit, struct rd_reader *reader,
			     const struct rd_cells *cells)
{
	struct rd_head_tally *own = &visit->tally->heads[visit->head];
	u32 least = ~0U;
	struct rd_sector_read read;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &read))
		if (may_be_here(visit, read.id.items[RD_ID_BLOCK]))
			least = min(least, read.id.items[RD_ID_BLOCK]);
	if (least == ~0U)
		least = visit->head ? own[-1].first_block : 0;
	own->first_block = least;
}

/* If the IDs have too few bits for @head, it may be a lower head under another number. */
static bool names_head(const struct rd_format *format, u32 head)
{
	return !rd_format_has_ids(format) || !(head & ~rd_format_item_bits(format, RD_ID_HEAD));
}

static bool is_here(struct visit *visit, struct rd_sector_read *read, struct rd_id_counts *counts)
{
	const struct rd_format *format = visit->reader->format;
	u32 *items = read->id.items;

	if (!rd_format_has_item(format, RD_ID_BLOCK)) {
		if (rd_format_swaps_ids(format) &&
		    (items[RD_ID_REDIRECTED] || items[RD_ID_ALTERNATE]))
			return false;
		if (rd_id_counts_add(counts, format, &read->id, visit->cylinder, visit->head) &&
		    names_head(format, visit->head))
			return true;
		note_other_id(visit, read);
		return false;
	}
	items[RD_ID_SECTOR] = items[RD_ID_BLOCK] - visit->tally->heads[visit->head].first_block;
	if (items[RD_ID_BAD] || items[RD_ID_SECTOR] >= RD_MAX_SECTORS ||
	    !may_be_here(visit, items[RD_ID_BLOCK]))
		return false;
	counts->here++;
	return true;
}

static bool repeats_within(const struct rd_gaps *gaps, u32 cells)
{
	return gaps->closed && gaps->id_at[gaps->count - 1] - gaps->id_at[gaps->first] < cells;
}

/* Whether a field with no ID passes, and has only its preamble where an ID would lie. */
static bool is_alone(const struct rd_survey *survey, const struct rd_format *format,
		     const struct rd_sector_read *read)
{
	/* A splice may lie at the start of the preamble. A user's format is taken at its word. */
	u32 i, zeros = format == survey->user_format ? 0 : format->data.preamble_bytes * 2 / 3;

	for (i = 1; i <= zeros && 8 * i <= read->data_at; i++)
		if (rd_cells_peek(survey->reader.cells, read->data_at - 8 * i) >> 56)
			return false;
	return read->data_good;
}

/**
 * rd_survey_add() - add what one format reads of one track
 * @survey: the survey
 * @format: a built-in format, or the survey's user format
 * @cells: the track's cells, at the format's rate
 * @cylinder: the drive's cylinder
 * @head: the head; a cylinder's heads must come in order
 * @counts: the track's IDs are added to these
 *
 * Context: Any context.
 * Return: How many bytes of data were good.
 */
u32 rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		  const struct rd_cells *cells, u32 cylinder, u32 head, struct rd_id_counts *counts)
{
	const u32 index = rd_survey_tally(survey, format) - survey->tallies;
	struct rd_tally *tally = &survey->tallies[index];
	struct visit visit = {
		tally, &survey->reader, cylinder - format->reserved_cylinders, head,
		&survey->visited,
	};
	struct rd_head_tally *own = &tally->heads[head];
	struct rd_sector_read read;

	if (cylinder < format->reserved_cylinders)
		return 0;
	survey->visited = (struct rd_zone_track) { cylinder, head };
	memset(&survey->gaps, 0, sizeof(survey->gaps));
	own->hashed_cylinder = visit.cylinder;
	memset(own->hashes, 0, sizeof(own->hashes));
	rd_reader_init(&survey->reader, format);
	if (rd_format_has_item(format, RD_ID_BLOCK))
		find_first_block(&visit, &survey->reader, cells);
	rd_reader_start(&survey->reader, cells);
	while (rd_reader_next(&survey->reader, &read)) {
		/* Without an ID, only its check tells a sector from noise. */
		bool here = (rd_format_has_ids(format) || is_alone(survey, format, &read)) &&
			    is_here(&visit, &read, counts);

		rd_gaps_add(&survey->gaps, &read,
			    here && read.id.items[RD_ID_SECTOR] < RD_FIRST_SPARE_NUMBER);
		if (!here)
			continue;
		count_sector(&visit, &read);
		note_hash(&visit, &read);
	}

	if (survey->visited.ids) {
		/* No hard disk that gives flux is faster than 3,600 rpm. */
		u32 revolution = cells->revolution ?: rd_format_cell_hz(format, 0) / 60;

		survey->visited.slots = rd_gaps_count(&survey->gaps, &survey->reader, revolution);
		rd_zone_add(tally, &survey->visited);
		own->good_tracks += !!visit.good_bytes;
		tally->last_cylinder = max(tally->last_cylinder, cylinder);
		own->own_tracks++;
		tally->repeating_tracks += repeats_within(&survey->gaps, revolution / 2);
	} else {
		own->offset_tracks += visit.offset;
		own->alias_tracks += visit.alias;
		own->stray_tracks += visit.stray;
		own->alias_differs |= visit.alias && has_own_data(&visit);
	}
	return visit.good_bytes;
}

static u32 good_in_all(const struct rd_survey *survey)
{
	u32 i, good = 0;

	for (i = 0; i <= rd_format_count; i++)
		good += survey->tallies[i].good_sectors;
	return good;
}

/* Formats that share an ID can be told apart only by data that passes. */
static void add_recovered(struct rd_survey *survey, const struct rd_capture *capture,
			  struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder,
			  u32 head)
{
	const struct rd_format *format;
	u32 i;

	for (i = 0; (format = rd_survey_candidate(survey, i)); i++) {
		struct rd_id_counts counts = {};

		if (!survey->tallies[i].ids)
			continue;
		rd_reader_init(&survey->reader, format);
		rd_track_init(&survey->track, cylinder - format->reserved_cylinders, head);
		survey->track.first_block = survey->tallies[i].heads[head].first_block;
		survey->track.blocks = format->sectors;
		rd_recover(recovery, &survey->track, NULL, &survey->reader, capture, cells,
			   &counts);
		survey->tallies[i].good_sectors += rd_track_good_sectors(&survey->track);
	}
}

static void make_cells(struct rd_cells *cells, const struct rd_capture *capture,
		       const struct rd_format *format)
{
	if (capture->signal != RD_SIGNAL_FLUX ||
	    !rd_slice(cells, capture, rd_format_cell_hz(format, 0), SURVEY_MARGINAL_SHARE))
		rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
}

/*
 * Tries the formats that have read data before, and then the others unless one of
 * the first has read enough. Returns whether any has.
 */
static bool try_formats(struct rd_survey *survey, const struct rd_capture *capture,
			struct rd_cells *cells, u32 cylinder, u32 head, struct rd_id_counts *counts)
{
	const struct rd_format *format;
	u32 pass, i, most = 0, rate = 0;

	for (pass = 0; pass < 2 && most < ENOUGH_BYTES; pass++) {
		for (i = 0; (format = rd_survey_candidate(survey, i)); i++) {
			struct rd_tally *tally = &survey->tallies[i];

			if (!pass)
				tally->pass = !tally->good_sectors && format != survey->user_format;
			if (tally->pass != pass || !rd_format_suits(format, capture->signal))
				continue;
			if (rate != format->bit_rate)
				make_cells(cells, capture, format);
			rate = format->bit_rate;
			most = max(most,
				   rd_survey_add(survey, format, cells, cylinder, head, counts));
		}
	}
	return most >= ENOUGH_BYTES;
}

/**
 * rd_survey_capture() - try a hard disk's capture in every format that it could have
 * @survey: the survey
 * @capture: the capture
 * @cells: room for the capture's cells
 * @recovery: room to work in, for a disk on which no data passes as it is
 * @cylinder: the drive's cylinder
 * @head: the head; a cylinder's heads must come in order
 * @counts: the IDs that any format finds are added to these
 *
 * Context: Any context.
 * Return: True if some format reads the capture well.
 */
bool rd_survey_capture(struct rd_survey *survey, const struct rd_capture *capture,
		       struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder, u32 head,
		       struct rd_id_counts *counts)
{
	u32 before = counts->here;

	if (try_formats(survey, capture, cells, cylinder, head, counts))
		return true;
	if (!counts->here && !counts->other_head && !counts->other_cylinder) {
		if (capture->signal != RD_SIGNAL_NRZ)
			rd_cells_recover(cells, capture, RD_ENCODING_MFM, RD_ST506_BIT_RATE);
		survey->noisy_tracks[head] += rd_cells_are_noise(cells);
	}
	if (counts->here > before && !good_in_all(survey) && survey->recoveries++ < MAX_RECOVERIES)
		add_recovered(survey, capture, cells, recovery, cylinder, head);
	return false;
}
