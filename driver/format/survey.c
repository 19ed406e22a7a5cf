// SPDX-License-Identifier: GPL-2.0
/* Works out a disk's format and geometry from a sample of its tracks. */
#include <retrodisk/format.h>

/* Controllers give these numbers to spare sectors. */
#define FIRST_SPARE_NUMBER	254

void rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		   const struct rd_cells *cells, u32 cylinder, u32 head,
		   struct rd_bearing *bearing)
{
	struct rd_tally *tally = &survey->tallies[format - rd_formats];
	/* Where each number last came in the order of IDs, from 1. */
	u16 places[RD_SECTOR_NUMBERS] = {};
	struct rd_sighting sighting;
	u16 place = 0;

	rd_reader_init(&survey->reader, format);
	rd_reader_start(&survey->reader, cells);
	while (rd_reader_next(&survey->reader, &sighting)) {
		u8 number = sighting.id.items[RD_ID_SECTOR];

		if (!rd_bearing_add(bearing, format, &sighting.id, cylinder, head))
			continue;
		place++;
		tally->ids++;
		tally->good_sectors += sighting.data_good;
		tally->size_votes[sighting.id.items[RD_ID_SIZE_CODE]]++;
		if (!places[number])
			tally->tracks_with[number]++;
		if (number && places[number - 1]) {
			u16 distance = place - places[number - 1];

			if (distance < RD_MAX_SECTORS)
				tally->interleave_votes[distance]++;
		}
		places[number] = place;
	}
	if (place) {
		tally->tracks++;
		tally->head_mask |= BIT(head);
	}
}

/* The format that read the most sectors, failing that the most IDs, or NULL. */
const struct rd_format *rd_survey_best(const struct rd_survey *survey)
{
	const struct rd_tally *best = survey->tallies;
	unsigned int i;

	for (i = 1; i < rd_format_count; i++) {
		const struct rd_tally *tally = &survey->tallies[i];

		if (tally->good_sectors > best->good_sectors ||
		    (tally->good_sectors == best->good_sectors && tally->ids > best->ids))
			best = tally;
	}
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

/* Leaves the cylinders alone, and the heads too if there is no evidence. */
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			struct rd_geometry *geometry)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);

	rd_format_usual_geometry(format, geometry);
	if (!tally->ids)
		return;
	geometry->heads = fls(tally->head_mask);
	geometry->sector_size = format->sizes[most_voted(tally->size_votes, RD_SIZE_CODES)];
	geometry->interleave = most_voted(tally->interleave_votes, RD_MAX_SECTORS) ?: 1;
	find_numbering(tally, geometry);
}
