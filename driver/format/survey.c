// SPDX-License-Identifier: GPL-2.0
/* Works out a disk's format and geometry from a sample of its tracks. */
#include <retrodisk/recovery.h>

/* Controllers give these numbers to spare sectors. */
#define FIRST_SPARE_NUMBER	254
/* No head is further out of line than this. */
#define MAX_CYLINDER_OFFSET	2
/* Tracks that get the slow treatment, on a disk where no data passes as it is. */
#define MAX_RECOVERIES		4
#define SURVEY_DOUBT_SHARE	256
/* If the formats that have read before get this much of a track, no other is tried. */
#define ENOUGH_BYTES		4096
/* No track has room for a number that would lie further on than this; it holds a flag. */
#define MOST_NUMBERED_BYTES	32768

/* One track's share of a survey. */
struct visit {
	struct rd_tally *tally;
	const struct rd_reader *reader;
	u32 cylinder;
	u32 head;
	u16 turn;			/* IDs so far */
	u16 turns[RD_SECTOR_NUMBERS];	/* each number's last, from 1 */
	u32 last_at;
	u32 good_bytes;
	bool offset;
	bool alias;
};

static void note_pitch(struct visit *visit, const struct rd_sighting *sighting)
{
	const struct rd_format *format = visit->reader->format;
	u32 cells = sighting->id_at - visit->last_at;
	u32 pitch = DIV_ROUND_CLOSEST(cells, visit->reader->code->cells_per_byte);
	u32 usual = format->pitch_bytes - format->sector_size + sighting->size;
	struct rd_tally *tally = visit->tally;

	visit->last_at = sighting->id_at;
	if (visit->turn == 1)
		return;
	tally->usual_pitches += pitch + 1 >= usual && pitch <= usual + 1;
	if (pitch > sighting->size && (!tally->least_pitch || pitch < tally->least_pitch))
		tally->least_pitch = pitch;
}

static bool has_room_for(const struct rd_format *format, const struct rd_sighting *sighting)
{
	u32 number = sighting->id.items[RD_ID_SECTOR];

	return number * sighting->size < MOST_NUMBERED_BYTES || number >= FIRST_SPARE_NUMBER ||
	       number - format->first_sector < format->sectors;
}

static void count_sector(struct visit *visit, const struct rd_sighting *sighting)
{
	const struct rd_format *format = visit->reader->format;
	u8 number = sighting->id.items[RD_ID_SECTOR];
	struct rd_tally *tally = visit->tally;

	visit->turn++;
	/* A stray bit in a gap of zeros would make one. */
	tally->ids += !sighting->trivial_id;
	if (sighting->data_good && !sighting->trivial_id && has_room_for(format, sighting)) {
		tally->good_sectors++;
		visit->good_bytes += sighting->size;
	}
	tally->size_votes[sighting->id.items[RD_ID_SIZE_CODE]]++;
	note_pitch(visit, sighting);
	if (!visit->turns[number])
		tally->tracks_with[number]++;
	if (number && visit->turns[number - 1]) {
		u16 distance = visit->turn - visit->turns[number - 1];

		if (distance < RD_MAX_SECTORS)
			tally->interleave_votes[distance]++;
	}
	visit->turns[number] = visit->turn;
}

static void take_print(struct visit *visit, const struct rd_sighting *sighting)
{
	u32 number = sighting->id.items[RD_ID_SECTOR];

	if (sighting->data_good && number < RD_PRINTED_SECTORS)
		visit->tally->heads[visit->head].prints[number] =
			rd_crc_of(&visit->reader->data_check, sighting->data,
				  sighting->data_bytes) ?: 1;
}

static bool prints_differ(const struct rd_head_tally *a, const struct rd_head_tally *b)
{
	unsigned int i;

	for (i = 0; i < RD_PRINTED_SECTORS; i++)
		if (a->prints[i] && b->prints[i] && a->prints[i] != b->prints[i])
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
		if (heads[head].printed_cylinder != visit->cylinder ||
		    head + heads[head].quirk.head_offset != visit->head + own->quirk.head_offset)
			continue;
		if (!prints_differ(own, &heads[head]))
			return false;
		compared = true;
	}
	return compared;
}

static void note_stranger(struct visit *visit, const struct rd_sighting *sighting)
{
	const struct rd_format *format = visit->reader->format;
	struct rd_head_quirk *quirk = &visit->tally->heads[visit->head].quirk;
	int offset = sighting->id.items[RD_ID_CYLINDER] - visit->cylinder;

	if (rd_id_says(format, &sighting->id, RD_ID_CYLINDER, visit->cylinder)) {
		visit->alias = true;
		quirk->head_offset = sighting->id.items[RD_ID_HEAD] - visit->head;
		take_print(visit, sighting);
	} else if (rd_id_says(format, &sighting->id, RD_ID_HEAD, visit->head) &&
		   offset >= -MAX_CYLINDER_OFFSET && offset <= MAX_CYLINDER_OFFSET) {
		visit->offset = true;
		quirk->cylinder_offset = offset;
	}
}

/* The formats to try, by the index of their tallies; then NULL. */
static const struct rd_format *candidate(const struct rd_survey *survey, u32 index)
{
	if (index == rd_format_count)
		return survey->stranger;
	return index < rd_format_count ? &rd_formats[index] : NULL;
}

/* @told may be NULL. */
void rd_survey_init(struct rd_survey *survey, const struct rd_format *told)
{
	memset(survey, 0, rd_survey_size());
	survey->stranger = told && !rd_format_is_built_in(told) ? told : NULL;
}

/* Of any geometry that the format could have, and not the same as the head before. */
static bool may_be_here(const struct visit *visit, u32 block)
{
	const struct rd_head_tally *before = &visit->tally->heads[visit->head - !!visit->head];
	u32 sectors = visit->reader->format->sectors;

	return block < (visit->cylinder * RD_MAX_HEADS + visit->head + 1) * (sectors + 2) &&
	       block >= (visit->cylinder + visit->head) * sectors / 2 &&
	       (!visit->head || before->printed_cylinder != visit->cylinder ||
		block >= before->first_block + sectors / 2);
}

/* Block numbers are counted from the track's first. */
static void find_first_block(struct visit *visit, struct rd_reader *reader,
			     const struct rd_cells *cells)
{
	u32 least = ~0U;
	struct rd_sighting sighting;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting))
		if (may_be_here(visit, sighting.id.items[RD_ID_BLOCK]))
			least = min(least, sighting.id.items[RD_ID_BLOCK]);
	if (least != ~0U || !visit->head)
		visit->tally->heads[visit->head].first_block = least == ~0U ? 0 : least;
	else
		visit->tally->heads[visit->head].first_block =
			visit->tally->heads[visit->head - 1].first_block;
}

/* If the IDs have too few bits for it, it may be a lower head under another number. */
static bool names_head(const struct rd_format *format, u32 head)
{
	return !rd_format_has_ids(format) || !(head & ~rd_format_item_bits(format, RD_ID_HEAD));
}

static bool is_here(struct visit *visit, struct rd_sighting *sighting, struct rd_bearing *bearing)
{
	const struct rd_format *format = visit->reader->format;
	u32 *items = sighting->id.items;

	if (!rd_format_has_item(format, RD_ID_BLOCK)) {
		if (format->pointer == RD_POINTER_IN_ID &&
		    (items[RD_ID_REDIRECTED] || items[RD_ID_ALTERNATE]))
			return false;
		if (rd_bearing_add(bearing, format, &sighting->id, visit->cylinder, visit->head) &&
		    names_head(format, visit->head))
			return true;
		note_stranger(visit, sighting);
		return false;
	}
	items[RD_ID_SECTOR] = items[RD_ID_BLOCK] - visit->tally->heads[visit->head].first_block;
	if (items[RD_ID_BAD] || items[RD_ID_SECTOR] >= RD_MAX_SECTORS ||
	    !may_be_here(visit, items[RD_ID_BLOCK]))
		return false;
	bearing->here++;
	return true;
}

/* Give it a cylinder's heads in order. Returns how many bytes were good. */
u32 rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		  const struct rd_cells *cells, u32 cylinder, u32 head, struct rd_bearing *bearing)
{
	struct rd_tally *tally = &survey->tallies[rd_survey_tally(survey,
								  format) - survey->tallies];
	struct visit visit = {
		tally, &survey->reader, cylinder - format->reserved_cylinders, head
	};
	struct rd_head_tally *own = &tally->heads[head];
	struct rd_sighting sighting;

	if (cylinder < format->reserved_cylinders)
		return 0;
	own->printed_cylinder = visit.cylinder;
	memset(own->prints, 0, sizeof(own->prints));
	rd_reader_init(&survey->reader, format);
	if (rd_format_has_item(format, RD_ID_BLOCK))
		find_first_block(&visit, &survey->reader, cells);
	rd_reader_start(&survey->reader, cells);
	while (rd_reader_next(&survey->reader, &sighting)) {
		/* Without an ID, only its check tells a sector from noise. */
		if ((!rd_format_has_ids(format) && !sighting.data_good) ||
		    !is_here(&visit, &sighting, bearing))
			continue;
		count_sector(&visit, &sighting);
		take_print(&visit, &sighting);
	}

	if (visit.turn) {
		tally->tracks++;
		tally->last_cylinder = max(tally->last_cylinder, cylinder);
		own->own_tracks++;
	} else {
		own->offset_tracks += visit.offset;
		own->alias_tracks += visit.alias;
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

	for (i = 0; (format = candidate(survey, i)); i++) {
		struct rd_bearing bearing = {};

		if (!survey->tallies[i].ids)
			continue;
		rd_reader_init(&survey->reader, format);
		rd_track_init(&survey->track, cylinder - format->reserved_cylinders, head);
		survey->track.first_block = survey->tallies[i].heads[head].first_block;
		survey->track.blocks = format->sectors;
		rd_recover(recovery, &survey->track, NULL, &survey->reader, capture, cells,
			   &bearing);
		survey->tallies[i].good_sectors += rd_track_good_sectors(&survey->track);
	}
}

/* What rd_survey_capture() is given, and how far it has got. */
struct trial {
	const struct rd_capture *capture;
	struct rd_cells *cells;
	u32 cylinder;
	u32 head;
	struct rd_bearing *bearing;
	u32 rate;		/* of the cells */
};

static void make_cells(struct trial *trial, const struct rd_format *format)
{
	const struct rd_capture *capture = trial->capture;

	if (trial->rate != format->bit_rate &&
	    !(capture->signal == RD_SIGNAL_FLUX &&
	      rd_slice(trial->cells, capture, rd_format_cell_hz(format, 0), SURVEY_DOUBT_SHARE)))
		rd_cells_recover(trial->cells, capture, format->encoding, format->bit_rate);
	trial->rate = format->bit_rate;
}

/* Those that have read data before, or else the others. Returns the most bytes that one got. */
static u32 try_formats(struct rd_survey *survey, struct trial *trial, bool proven)
{
	const struct rd_format *format;
	u32 i, most = 0;

	for (i = 0; (format = candidate(survey, i)); i++) {
		struct rd_tally *tally = &survey->tallies[i];

		if (proven)
			tally->proven = tally->good_sectors || format == survey->stranger;
		if (tally->proven != proven || !rd_format_suits(format, trial->capture->signal))
			continue;
		make_cells(trial, format);
		most = max(most, rd_survey_add(survey, format, trial->cells, trial->cylinder,
					       trial->head, trial->bearing));
	}
	return most;
}

/* Tries a hard disk's capture in every format that it could have. */
void rd_survey_capture(struct rd_survey *survey, const struct rd_capture *capture,
		       struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder, u32 head,
		       struct rd_bearing *bearing)
{
	struct trial trial = { capture, cells, cylinder, head, bearing };
	u32 before = bearing->here;

	if (try_formats(survey, &trial, true) < ENOUGH_BYTES)
		try_formats(survey, &trial, false);
	if (!bearing->here && !bearing->other_head && !bearing->other_cylinder) {
		if (capture->signal != RD_SIGNAL_NRZ)
			rd_cells_recover(cells, capture, RD_ENCODING_MFM, RD_ST506_BIT_RATE);
		survey->noisy_tracks[head] += rd_cells_are_noise(cells);
	}
	if (trial.bearing->here > before && !good_in_all(survey) &&
	    survey->recoveries++ < MAX_RECOVERIES)
		add_recovered(survey, capture, cells, recovery, cylinder, head);
}

/*
 * A surface that was never formatted has the factory's test pattern, or nothing.
 * Noise is from a head that has died, which keeps its place in @geometry if it is
 * one of the drive's @heads. Returns a bit for each.
 */
u32 rd_survey_dead_heads(const struct rd_survey *survey, u32 heads, struct rd_geometry *geometry)
{
	const struct rd_format *best = rd_survey_best(survey);
	u32 head, dead = 0;

	for (head = 0; best && head < heads; head++) {
		const struct rd_head_tally *own = &rd_survey_tally(survey, best)->heads[head];

		if (!survey->noisy_tracks[head] || own->own_tracks || own->offset_tracks ||
		    own->alias_tracks)
			continue;
		dead |= BIT(head);
		geometry->heads = max(geometry->heads, head + 1);
	}
	return dead;
}

static int compare_tallies(const struct rd_tally *tally, const struct rd_tally *other)
{
	return (int)(tally->good_sectors - other->good_sectors) ?: (int)(tally->ids - other->ids);
}

/* Gaps choose only between formats that are used alike, so a later entry takes nothing away. */
static bool outdoes(const struct rd_survey *survey, const struct rd_format *format,
		    const struct rd_format *other)
{
	const struct rd_tally *own = rd_survey_tally(survey, format);
	const struct rd_tally *others = rd_survey_tally(survey, other);
	int order = compare_tallies(own, others);

	if (order || format == survey->stranger)
		return order >= 0;
	return own->usual_pitches > others->usual_pitches &&
	       format->read_only == other->read_only &&
	       !memcmp(format->id_pieces, other->id_pieces, sizeof(format->id_pieces));
}

/* NULL if none found an ID. */
const struct rd_format *rd_survey_best(const struct rd_survey *survey)
{
	const struct rd_format *format, *best = rd_formats;
	u32 i;

	for (i = 1; (format = candidate(survey, i)); i++)
		if (outdoes(survey, format, best))
			best = format;
	return rd_survey_tally(survey, best)->ids ? best : NULL;
}

/* Zeros fit many checks, and no check tells whose data a field is. */
static bool reads_as_well(const struct rd_survey *survey, const struct rd_format *format,
			  const struct rd_format *best)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_tally *bests = rd_survey_tally(survey, best);

	if (format->data_lags != best->data_lags)
		return tally->good_sectors > bests->good_sectors / 2;
	return tally->good_sectors && !compare_tallies(tally, bests) &&
	       format->data.check.polynomial != best->data.check.polynomial;
}

/* A format that the sample cannot tell from the best, though the disk may; or NULL. */
const struct rd_format *rd_survey_rival(const struct rd_survey *survey)
{
	const struct rd_format *format, *best = rd_survey_best(survey);
	u32 i;

	for (i = 0; best && (format = candidate(survey, i)); i++)
		if (reads_as_well(survey, format, best))
			return format;
	return NULL;
}

/* Whether @format reads any data, or any ID if no format does better. */
bool rd_survey_supports(const struct rd_survey *survey, const struct rd_format *format)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_format *best = rd_survey_best(survey);

	return best && tally->ids &&
	       (tally->good_sectors || !rd_survey_tally(survey, best)->good_sectors);
}

static u32 most_voted(const u32 *votes, u32 count)
{
	u32 i, winner = 0;

	for (i = 1; i < count; i++)
		if (votes[i] > votes[winner])
			winner = i;
	return winner;
}

/*
 * A number counts if over a quarter of the tracks have it. So neither damage
 * nor an odd track changes the layout of the whole disk.
 */
static void find_numbering(const struct rd_tally *tally, struct rd_geometry *geometry)
{
	u32 most = min_t(u32, RD_MAX_SECTORS, RD_MAX_TRACK_BYTES / geometry->sector_size);
	bool found = false;
	u32 number;

	for (number = 0; number < FIRST_SPARE_NUMBER; number++) {
		if (tally->tracks_with[number] * 4 <= tally->tracks)
			continue;
		/* Numbering starts at 0 or 1; a later start is a loss. */
		if (!found && number <= 1)
			geometry->first_sector = number;
		found = true;
		if (number - geometry->first_sector < most)
			geometry->sectors = number - geometry->first_sector + 1;
	}
	geometry->sectors = min(geometry->sectors, most);
}

/* A single track cannot tell a lost first or last sector from a shorter layout. */
static bool may_be_damage(const struct rd_tally *tally, const struct rd_geometry *found,
			  const struct rd_geometry *usual)
{
	return tally->tracks == 1 && !tally->tracks_with[FIRST_SPARE_NUMBER] &&
	       !tally->tracks_with[FIRST_SPARE_NUMBER + 1] &&
	       found->sector_size == usual->sector_size &&
	       found->first_sector >= usual->first_sector &&
	       found->first_sector + found->sectors <= usual->first_sector + usual->sectors;
}

/* A quirk counts only on a head that never showed IDs of its own. */
static void find_heads(const struct rd_tally *tally, struct rd_geometry *geometry)
{
	u32 head;

	for (head = 0; head < RD_MAX_HEADS; head++) {
		const struct rd_head_tally *own = &tally->heads[head];
		struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (!own->own_tracks && own->offset_tracks > own->alias_tracks)
			quirk->cylinder_offset = own->quirk.cylinder_offset;
		else if (!own->own_tracks && own->alias_tracks)
			quirk->head_offset = own->quirk.head_offset;
		if (own->own_tracks || quirk->cylinder_offset || own->alias_differs)
			geometry->heads = head + 1;
	}
}

/* @geometry has the drive's cylinders, and the heads that stay if there is no evidence. */
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			u32 track_bytes, struct rd_geometry *geometry)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	struct rd_geometry usual;

	rd_format_usual_geometry(format, track_bytes, geometry);
	geometry->cylinders -= min(geometry->reserved_cylinders, geometry->cylinders - 1);
	usual = *geometry;
	if (!tally->ids)
		return;
	find_heads(tally, geometry);
	if (!rd_format_has_ids(format))
		return;
	geometry->sector_size = format->sizes[most_voted(tally->size_votes, RD_SIZE_CODES)];
	geometry->interleave = most_voted(tally->interleave_votes, RD_MAX_SECTORS) ?: 1;
	geometry->least_pitch = tally->least_pitch;
	find_numbering(tally, geometry);
	if (may_be_damage(tally, geometry, &usual)) {
		geometry->first_sector = usual.first_sector;
		geometry->sectors = usual.sectors;
	}
}
