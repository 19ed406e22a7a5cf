// SPDX-License-Identifier: GPL-2.0
/* Finds a file's format and geometry, as attach does for a drive. */
#include <stdlib.h>

#include "decoder.h"

#define SAMPLED_CYLINDERS	16

struct surveyor {
	struct rd_survey *survey;
	struct rd_recovery *recovery;
	struct rd_capture capture;
	struct rd_cells cells;
	const struct media_record *first;	/* that has IDs */
};

/* Of the cylinders that the file has, takes every @stride-th. */
static int sample(struct surveyor *surveyor, const struct media *media, u32 stride)
{
	u32 r, passed = 0;

	for (r = 0; r < media->record_count; r++) {
		const struct media_record *record = &media->records[r];
		struct rd_bearing bearing = {};

		passed += r && record->cylinder != record[-1].cylinder;
		if (passed % stride)
			continue;
		if (media_read(media, record, &surveyor->capture))
			return -1;
		if (media->signal != RD_SIGNAL_NRZ && !record->open_ended &&
		    media_revolutions(&surveyor->capture))
			media_repeat_start(&surveyor->capture);
		make_room(&surveyor->cells, &surveyor->capture);
		rd_survey_capture(surveyor->survey, &surveyor->capture, &surveyor->cells,
				  surveyor->recovery, record->cylinder, record->head, &bearing);
		if (bearing.here && !surveyor->first)
			surveyor->first = record;
	}
	return 0;
}

/* The mean over a few tracks, in which the wander of single sectors cancels. */
static int measure_pitch(struct surveyor *surveyor, const struct media *media,
			 struct findings *findings)
{
	const struct media_record *record = surveyor->first;
	const struct media_record *end = media->records + media->record_count;
	struct rd_reader *reader = &surveyor->survey->reader;
	const struct rd_format *format = findings->format;
	u32 bits = 0, pitches = 0;

	rd_reader_init(reader, format);
	for (; record && record < end && pitches < 4 * RD_MAX_SECTORS; record++) {
		struct rd_sighting sighting;
		u32 previous = 0;

		if (media_read(media, record, &surveyor->capture))
			return -1;
		recover_cells(&surveyor->cells, &surveyor->capture, format);
		rd_reader_start(reader, &surveyor->cells);
		for (; rd_reader_next(reader, &sighting); previous = sighting.id_at) {
			/* Twice the pitch means a lost ID between. */
			if (previous && sighting.id_at - previous < format->pitch_bytes * 12U) {
				bits += sighting.id_at - previous;
				pitches++;
			}
		}
	}
	findings->sector_pitch = pitches ? DIV_ROUND_CLOSEST(bits, 8 * pitches) :
					   format->pitch_bytes;
	return 0;
}

static int conclude(struct surveyor *surveyor, const struct media *media,
		    struct findings *findings)
{
	const struct rd_format *best = rd_survey_best(surveyor->survey);
	const struct rd_format *format = media->hints.format ?: best;

	if (!format)
		return 0;
	if (best && !rd_survey_supports(surveyor->survey, format))
		return fail("the format of %s is %s, not %s; leave the format out", media->path,
			    best->name, format->name);
	if (!rd_format_suits(format, media->signal))
		return fail("%s comes from a kind of drive that cannot hold the format %s",
			    media->path, format->name);

	findings->format = format;
	findings->rival = rd_survey_rival(surveyor->survey);
	findings->data_passes = rd_survey_tally(surveyor->survey, format)->good_sectors;
	findings->first_cylinder = surveyor->first ? surveyor->first->cylinder : 0;
	rd_survey_geometry(surveyor->survey, format, media->track_bytes, &findings->geometry);
	findings->dead_heads = rd_survey_dead_heads(surveyor->survey, media->heads,
						    &findings->geometry);
	if (media->signal != RD_SIGNAL_NRZ || findings->sector_pitch)
		return 0;
	return measure_pitch(surveyor, media, findings);
}

/* A file of no known format is no error: it leaves findings->format NULL. */
int media_survey(const struct media *media, struct findings *findings)
{
	struct surveyor surveyor = {};
	u32 stride = min(media->cylinders, media->record_count / media->heads) /
		     SAMPLED_CYLINDERS ?: 1;
	int result;

	*findings = (struct findings) {
		.geometry = { .cylinders = media->cylinders, .heads = media->heads },
		.sector_pitch = media->sector_pitch,
	};
	if (media->floppy)
		return floppy_survey(media, findings);
	surveyor.survey = allocate(rd_survey_size());
	rd_survey_init(surveyor.survey, media->hints.format);
	surveyor.recovery = allocate(sizeof(*surveyor.recovery));
	result = sample(&surveyor, media, stride);
	if (!result && !surveyor.first && stride > 1)
		result = sample(&surveyor, media, 1);
	if (!result)
		result = conclude(&surveyor, media, findings);
	free(surveyor.survey);
	free(surveyor.recovery);
	free(surveyor.capture.data);
	free(surveyor.cells.data);
	return result;
}
