// SPDX-License-Identifier: GPL-2.0
/* Finds a file's format and geometry, as attach does for a drive. */
#include <stdlib.h>

#include "survey.h"

#define SAMPLED_CYLINDERS	16
/* On a worn disk most tracks read poorly, and are in place all the same. */
#define MOST_SUSPECTS		8

struct surveyor {
	struct media *media;
	struct rd_survey *survey;
	struct rd_recovery *recovery;
	struct rd_capture capture;
	struct rd_cells cells;
	const struct media_record *records;	/* in place, as far as that is known */
	u32 count;
	u32 stride;
	const struct media_record *first;	/* that has IDs of its own */
	const struct rd_format *misplaced;		/* of the first that is out of place */
	u32 suspects;				/* that were tried for that */
};

static int add_record(struct surveyor *surveyor, const struct media_record *record)
{
	struct media *media = surveyor->media;
	struct rd_id_counts counts = {};
	bool reads_well;

	if (media_read(media, record, &surveyor->capture))
		return -1;
	media_unroll(&surveyor->capture, !record->open_ended);
	cells_reserve(&surveyor->cells, &surveyor->capture);
	reads_well = rd_survey_capture(surveyor->survey, &surveyor->capture, &surveyor->cells,
				       surveyor->recovery, record->cylinder, record->head,
				       &counts);
	if (counts.here && !surveyor->first)
		surveyor->first = record;
	if (reads_well || surveyor->misplaced || media->placed || media->single_track)
		return 0;
	if ((counts.other_cylinder || (counts.other_head && media_heads_may_slip(media))) &&
	    surveyor->suspects++ < MOST_SUSPECTS)
		surveyor->misplaced = media_misplaced_format(media, record);
	return 0;
}

/* Of the cylinders from @from and below @end that the file has, takes every @stride-th. */
static int add_cylinders(struct surveyor *surveyor, u32 from, u32 end, u32 stride)
{
	u32 r, passed = 0;

	for (r = 0; r < surveyor->count; r++) {
		const struct media_record *record = &surveyor->records[r];

		passed += r && record->cylinder != record[-1].cylinder;
		if (record->cylinder >= from && record->cylinder < end && !(passed % stride) &&
		    add_record(surveyor, record))
			return -1;
	}
	return 0;
}

/* Starts afresh. */
static int sample(struct surveyor *surveyor)
{
	const struct media *media = surveyor->media;

	surveyor->records = media->placed ?: media->records;
	surveyor->count = media->placed ? media->placed_count : media->record_count;
	surveyor->stride = min(media->cylinders, surveyor->count / media->heads) /
			   SAMPLED_CYLINDERS ?: 1;
	surveyor->first = NULL;
	rd_survey_init(surveyor->survey, media->hints.format);
	surveyor->survey->hint = media_hint(media);
	if (add_cylinders(surveyor, 0, RD_MAX_CYLINDERS, surveyor->stride))
		return -1;
	if (surveyor->first || surveyor->misplaced || surveyor->stride == 1)
		return 0;
	surveyor->stride = 1;
	return add_cylinders(surveyor, 0, RD_MAX_CYLINDERS, 1);
}

/* The one that the user named, unless nothing speaks for it. */
static const struct rd_format *likely_format(const struct surveyor *surveyor)
{
	const struct rd_format *told = surveyor->media->hints.format;

	return told && rd_survey_supports(surveyor->survey, told) ? told :
	       rd_survey_best(surveyor->survey);
}

/* This comes before any track is moved, since that would hide the signs. */
static void check_packing(const struct surveyor *surveyor, struct detection *detected)
{
	const struct rd_format *format = likely_format(surveyor);

	detected->misread = !surveyor->media->hints.format && format &&
			    rd_survey_misreads(surveyor->survey, format);
}

/* The whole file is read only if something shows that a track is out of place. */
static int put_in_place(struct surveyor *surveyor, struct detection *detected)
{
	const struct rd_format *const formats[] = { likely_format(surveyor), surveyor->misplaced };
	const struct rd_format *format = formats[0] ?: formats[1];
	struct rd_geometry geometry = detected->geometry;
	struct media *media = surveyor->media;
	int misplaced = !!surveyor->misplaced;

	if (!format || media->single_track || detected->misread)
		return 0;
	rd_survey_geometry(surveyor->survey, format, media->track_bytes, &geometry);
	if (!misplaced && rd_format_has_ids(format) &&
	    (surveyor->stride > 1 || surveyor->suspects > MOST_SUSPECTS || geometry.numbers_blocks))
		misplaced = media_has_misplaced(media, format, geometry.sectors);
	if (misplaced <= 0)
		return misplaced;
	if (media_place_tracks(media, formats, &geometry, detected))
		return -1;
	detected->geometry.cylinders = detected->cylinders;
	return media->placed ? sample(surveyor) : 0;
}

/* The sample shows only between which of its cylinders an older format begins. */
static int find_remnant(struct surveyor *surveyor, struct detection *detected)
{
	const struct rd_format *format = likely_format(surveyor);
	struct rd_remnant *remnant = &detected->remnant;
	u32 end;

	if (!format)
		return 0;
	*remnant = rd_survey_remnant(surveyor->survey, format);
	if (!remnant->format || surveyor->stride == 1)
		return 0;
	end = max(remnant->first_cylinder, remnant->own_cylinders + surveyor->stride);
	if (add_cylinders(surveyor, remnant->own_cylinders, end, 1))
		return -1;
	*remnant = rd_survey_remnant(surveyor->survey, likely_format(surveyor));
	return 0;
}

/* The mean over a few tracks, in which the wander of single sectors cancels. */
static int measure_pitch(struct surveyor *surveyor, struct detection *detected)
{
	const struct media_record *record = surveyor->first;
	const struct media_record *end = surveyor->records + surveyor->count;
	struct rd_reader *reader = &surveyor->survey->reader;
	const struct rd_format *format = detected->format;
	u32 bits = 0, pitches = 0;

	rd_reader_init(reader, format);
	for (; record && record < end && pitches < 4 * RD_MAX_SECTORS; record++) {
		struct rd_sector_read read;
		u32 previous = 0;

		if (media_read(surveyor->media, record, &surveyor->capture))
			return -1;
		recover_cells(&surveyor->cells, &surveyor->capture, format);
		rd_reader_start(reader, &surveyor->cells);
		for (; rd_reader_next(reader, &read); previous = read.id_at) {
			/* Twice the pitch means a lost ID between. */
			if (previous && read.id_at - previous < format->pitch_bytes * 12U) {
				bits += read.id_at - previous;
				pitches++;
			}
		}
	}
	detected->sector_pitch = pitches ? DIV_ROUND_CLOSEST(bits, 8 * pitches) :
					   format->pitch_bytes;
	return 0;
}

/* A header that names a format was written for those heads, which may have died since. */
static void check_hint(const struct surveyor *surveyor, struct detection *detected)
{
	const struct rd_tally *tally = rd_survey_tally(surveyor->survey, detected->format);
	const struct rd_geometry *geometry = &detected->geometry;
	const struct rd_hint *hint = &surveyor->survey->hint;
	const struct media *media = surveyor->media;

	if (hint->sectors && tally->ids && !geometry->numbers_blocks && !media->hints.sectors &&
	    (hint->sectors != geometry->sectors || hint->first_sector != geometry->first_sector))
		remark_on(media->path,
			  "its header gives %u sectors from %u, but the tracks have %u from %u, which are taken",
			  hint->sectors, hint->first_sector, geometry->sectors,
			  geometry->first_sector);
	if (hint->names_format && !media->hints.heads && hint->heads > geometry->heads &&
	    hint->heads <= media->heads && !tally->heads[geometry->heads].alias_tracks)
		detected->in_doubt = true;
}

/* Nothing but their gaps tells two formats apart that give each ID another sector's data. */
static bool may_be_rival(const struct rd_survey *survey, const struct detection *detected)
{
	const struct rd_format *format = detected->format, *rival = detected->rival;

	return rival && rival->data_lags != format->data_lags &&
	       rd_survey_tally(survey, format)->usual_pitches <=
	       rd_survey_tally(survey, rival)->usual_pitches;
}

static int conclude(struct surveyor *surveyor, struct detection *detected)
{
	const struct rd_survey *survey = surveyor->survey;
	const struct media *media = surveyor->media;
	const struct rd_format *best = rd_survey_best(survey);
	const struct rd_format *format = media->hints.format ?: best;

	if (!format)
		return 0;
	if (best && !rd_survey_supports(survey, format))
		return fail("the format of %s is %s, not %s; leave the format out", media->path,
			    best->name, format->name);
	if (!rd_format_suits(format, media->signal))
		return fail("%s comes from a kind of drive that cannot hold the format %s",
			    media->path, format->name);

	detected->format = format;
	detected->rival = media->hints.format ? NULL : rd_survey_rival(survey);
	detected->in_doubt |= detected->misread || may_be_rival(survey, detected);
	detected->data_passes = rd_survey_tally(survey, format)->good_sectors;
	detected->first_cylinder = surveyor->first ? surveyor->first->cylinder : 0;
	if (detected->remnant.format) {
		detected->geometry.cylinders = detected->remnant.first_cylinder;
		detected->in_doubt |= survey->hint.cylinders != detected->remnant.first_cylinder &&
				      !media->hints.cylinders;
	}
	rd_survey_geometry(survey, format, media->track_bytes, &detected->geometry);
	detected->dead_heads = rd_survey_dead_heads(survey, media->heads, &detected->geometry);
	check_hint(surveyor, detected);
	if (media->signal != RD_SIGNAL_NRZ || detected->sector_pitch)
		return 0;
	return measure_pitch(surveyor, detected);
}

static int survey_all(struct surveyor *surveyor, struct detection *detected)
{
	if (sample(surveyor))
		return -1;
	check_packing(surveyor, detected);
	if (put_in_place(surveyor, detected) || find_remnant(surveyor, detected))
		return -1;
	return conclude(surveyor, detected);
}

/**
 * media_survey() - find the format and the geometry of a file
 * @media: its tracks are put in place, if any is not
 * @detected: the result; its format is NULL if none is known, which is no error
 *
 * Return: 0 or -1.
 */
int media_survey(struct media *media, struct detection *detected)
{
	struct surveyor surveyor = { media };
	int result;

	*detected = (struct detection) {
		.geometry = { .cylinders = media->cylinders, .heads = media->heads },
		.cylinders = media->cylinders,
		.sector_pitch = media->sector_pitch,
	};
	if (media->floppy)
		return floppy_survey(media, detected);
	free(media->placed);
	media->placed = NULL;
	media->placed_count = 0;
	surveyor.survey = allocate(rd_survey_size());
	surveyor.recovery = allocate(sizeof(*surveyor.recovery));
	result = survey_all(&surveyor, detected);
	free(surveyor.survey);
	free(surveyor.recovery);
	free(surveyor.capture.data);
	free(surveyor.cells.data);
	return result;
}
