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

/* One track's share of a survey. */
struct visit {
	struct rd_tally *tally;
	const struct rd_reader *reader;
	u32 cylinder;
	u32 head;
	u16 turn;			/* IDs so far */
	u16 turns[RD_SECTOR_NUMBERS];	/* each number's last, from 1 */
	u32 last_at;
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

static void count_sector(struct visit *visit, const struct rd_sighting *sighting)
{
	u8 number = sighting->id.items[RD_ID_SECTOR];
	struct rd_tally *tally = visit->tally;

	visit->turn++;
	tally->ids++;
	tally->good_sectors += sighting->data_good;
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

/* Give it a cylinder's heads in order. */
void rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		   const struct rd_cells *cells, u32 cylinder, u32 head,
		   struct rd_bearing *bearing)
{
	struct rd_tally *tally = &survey->tallies[format - rd_formats];
	struct visit visit = { tally, &survey->reader, cylinder, head };
	struct rd_head_tally *own = &tally->heads[head];
	struct rd_sighting sighting;

	own->printed_cylinder = cylinder;
	memset(own->prints, 0, sizeof(own->prints));
	rd_reader_init(&survey->reader, format);
	rd_reader_start(&survey->reader, cells);
	while (rd_reader_next(&survey->reader, &sighting)) {
		/* Without an ID, only its check tells a sector from noise. */
		if (!rd_format_has_ids(format) && !sighting.data_good)
			continue;
		if (!rd_bearing_add(bearing, format, &sighting.id, cylinder, head)) {
			note_stranger(&visit, &sighting);
			continue;
		}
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
}

static u32 good_in_all(const struct rd_survey *survey)
{
	u32 i, good = 0;

	for (i = 0; i < rd_format_count; i++)
		good += survey->tallies[i].good_sectors;
	return good;
}

/* Formats that share an ID can be told apart only by data that passes. */
static void add_recovered(struct rd_survey *survey, const struct rd_capture *capture,
			  struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder,
			  u32 head)
{
	u32 i;

	for (i = 0; i < rd_format_count; i++) {
		struct rd_bearing bearing = {};

		if (!survey->tallies[i].ids)
			continue;
		rd_reader_init(&survey->reader, &rd_formats[i]);
		rd_track_init(&survey->track, cylinder, head);
		rd_recover(recovery, &survey->track, NULL, &survey->reader, capture, cells,
			   &bearing);
		survey->tallies[i].good_sectors += rd_track_good_sectors(&survey->track);
	}
}

/* Tries a hard disk's capture in every format that it could have. */
void rd_survey_capture(struct rd_survey *survey, const struct rd_capture *capture,
		       struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder, u32 head,
		       struct rd_bearing *bearing)
{
	const struct rd_format *format;
	u32 rate = 0, before = bearing->here;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		if (!rd_format_suits(format, capture->signal))
			continue;
		if (rate != format->bit_rate &&
		    !(capture->signal == RD_SIGNAL_FLUX &&
		      rd_slice(cells, capture, rd_format_cell_hz(format, 0), SURVEY_DOUBT_SHARE)))
			rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
		rate = format->bit_rate;
		rd_survey_add(survey, format, cells, cylinder, head, bearing);
	}
	if (!bearing->here && !bearing->other_head && !bearing->other_cylinder)
		survey->noisy_tracks[head] += rd_cells_are_noise(cells);
	if (bearing->here > before && !good_in_all(survey) && survey->recoveries++ < MAX_RECOVERIES)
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

static bool outdoes(const struct rd_tally *tally, const struct rd_tally *other)
{
	if (tally->good_sectors != other->good_sectors)
		return tally->good_sectors > other->good_sectors;
	if (tally->ids != other->ids)
		return tally->ids > other->ids;
	return tally->usual_pitches > other->usual_pitches;
}

/* NULL if none found an ID. */
const struct rd_format *rd_survey_best(const struct rd_survey *survey)
{
	const struct rd_tally *best = survey->tallies;
	unsigned int i;

	for (i = 1; i < rd_format_count; i++)
		if (outdoes(&survey->tallies[i], best))
			best = &survey->tallies[i];
	return best->ids ? &rd_formats[best - survey->tallies] : NULL;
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

/* Leaves the cylinders alone, and the heads too if there is no evidence. */
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			u32 track_bytes, struct rd_geometry *geometry)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	struct rd_geometry usual;

	rd_format_usual_geometry(format, track_bytes, geometry);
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
