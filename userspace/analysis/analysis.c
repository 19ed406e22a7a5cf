// SPDX-License-Identifier: GPL-2.0
/* The steps of an analysis, and the proof of its result by the usual reader. */
#include <stdlib.h>

#include "../language/language.h"
#include "analysis.h"

/* With less, the format explains too little of the disk to be its own. */
#define LEAST_READ_SHARE	4
/* Without IDs, more sectors than this share that lie elsewhere show that the places are wrong. */
#define STRAY_SHARE		256

/* Whether @read is one of the sample's own sectors. A head that repeats another has none. */
static bool is_own(const struct rd_format *format, const struct sample *sample,
		   const struct rd_sector_read *read)
{
	if (!rd_format_has_ids(format))
		return read->id.items[RD_ID_SECTOR] < format->sectors;
	return rd_format_has_item(format, RD_ID_BLOCK) ||
	       read->id.items[RD_ID_HEAD] == sample->head;
}

/* Returns the good sectors that the reader finds, and notes how much data those are. */
static u32 read_sample(struct analysis *analysis, struct rd_reader *reader, u32 index)
{
	const struct sample *sample = &analysis->samples[index];
	bool seen[RD_SECTOR_NUMBERS] = {};
	struct rd_sector_read read;
	u32 good = 0;

	rd_reader_start(reader, &sample->cells);
	while (rd_reader_next(reader, &read)) {
		u8 number = read.id.items[RD_ID_SECTOR] + read.id.items[RD_ID_BLOCK];

		good += read.data_good;
		if (!read.data_good || seen[number] || !is_own(reader->format, sample, &read))
			continue;
		seen[number] = true;
		analysis->read_bytes[index] += read.size;
	}
	return good;
}

/* Counts the good data fields, wherever they lie. Zeros may pass behind any stray sync. */
static u32 count_data_fields(const struct analysis *analysis, struct rd_reader *reader)
{
	const struct rd_format *format = &analysis->format;
	struct fields syncs = {};
	u32 i, count = 0;

	gather_syncs(analysis, &syncs);
	for (i = 0; i < syncs.count; i++) {
		rd_reader_start(reader, &syncs.list[i].sample->cells);
		count += rd_reader_has_data_at(reader, syncs.list[i].at, format->sector_size) &&
			 !is_zeros(reader->field + format->data.header_bytes, format->sector_size);
	}
	free_fields(&syncs);
	return count;
}

static int prove(struct analysis *analysis)
{
	const u32 found = max(analysis->ids.count, analysis->data.count);
	struct rd_reader *reader = allocate(sizeof(*reader));
	u32 i, good = 0, anywhere = 0;

	rd_reader_init(reader, &analysis->format);
	for (i = 0; i < analysis->sample_count; i++)
		good += read_sample(analysis, reader, i);
	if (!rd_format_has_ids(&analysis->format))
		anywhere = count_data_fields(analysis, reader);
	free(reader);
	if (good * LEAST_READ_SHARE < found || anywhere > good + good / STRAY_SHARE)
		return give_up(analysis, "what was worked out reads only %u of %u sectors", good,
			       max(found, anywhere));
	note_evidence(analysis, "With all that, %u sectors of the sample pass.", good);
	return 0;
}

/* Its controller may need marks, labels or gaps that reading does without, so it is read-only. */
static int complete(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	struct rd_format_error error;

	format->sizes[0] = format->sector_size;
	settle_checks(analysis);
	if (measure_gaps(analysis))
		return -1;
	format->read_only = true;
	error = rd_format_validate(format);
	if (error.text)
		return give_up(analysis,
			       "what was worked out is no format that we can read; %s: %s",
			       error.key, error.text);
	note_doubt(analysis,
		   "No check shows whether the data is inverted, has its bits reversed or lags its ID, nor what the ID's constant bits mean. Look at the image.");
	return prove(analysis);
}

int analyze(struct analysis *analysis)
{
	bool rll;

	analysis->format = format_defaults;
	strscpy_pad(analysis->format.name, "analyzed", sizeof(analysis->format.name));
	strscpy_pad(analysis->format.description, "Worked out from the disk",
		    sizeof(analysis->format.description));
	if (!analysis->sample_count)
		choose_samples(analysis);
	if (!analysis->sample_count)
		return give_up(analysis, "it has no tracks");
	if (take_samples(analysis))
		return TOLD_USER;
	if (find_rate(analysis, &rll) || find_layout(analysis, rll))
		return -1;
	if (rd_format_has_ids(&analysis->format) && find_numbering(analysis))
		return -1;
	return complete(analysis);
}
