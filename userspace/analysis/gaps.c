// SPDX-License-Identifier: GPL-2.0
/* The spacing of the fields. Reading flux needs little of it; READ GATE and writing need all. */
#include <stdlib.h>

#include "analysis.h"

#define MOST_PREAMBLE_BYTES	40
#define USUAL_POSTAMBLE_BYTES	2
#define WINDOW_MARGIN_BYTES	16
#define LEAST_NRZ_PREAMBLE	10

static u32 in_bytes(const struct analysis *analysis, u32 cells)
{
	return DIV_ROUND_CLOSEST(cells, code_of(analysis)->cells_per_byte);
}

/* From one ID to the next. */
u32 measure_pitch(const struct analysis *analysis)
{
	const struct fields *ids = &analysis->ids;
	u32 i, pitch, count = 0, *values = allocate(ids->count * sizeof(*values));

	for (i = 1; i < ids->count; i++)
		if (ids->list[i].sample == ids->list[i - 1].sample)
			values[count++] = ids->list[i].at - ids->list[i - 1].at;
	pitch = in_bytes(analysis, median(values, count));
	free(values);
	return pitch;
}

static u32 zeros_before(const struct analysis *analysis, const struct field *field)
{
	const struct rd_code *code = code_of(analysis);
	u32 count;
	u8 byte;

	for (count = 0; count < MOST_PREAMBLE_BYTES &&
	     (count + 2) * code->cells_per_byte < field->at;
	     count++) {
		code->decode(&field->sample->cells, field->at - (count + 1) * code->cells_per_byte,
			     &byte, 1);
		if (byte)
			break;
	}
	return count;
}

/* From a sector mark of a drive, or else from where PRIAM's are. */
static u32 nrz_preamble(const struct analysis *analysis, const struct field *id)
{
	const struct rd_capture *capture = &id->sample->capture;
	u32 i, mark = 0, pitch = analysis->format.pitch_bytes;

	for (i = 0; i < capture->mark_count && capture->marks[i].position <= id->at; i++)
		mark = capture->marks[i].index ? 0 : capture->marks[i].position;
	if (mark)
		return in_bytes(analysis, id->at - mark);
	return (in_bytes(analysis, id->at) + pitch - RD_PRIAM_LEAD_BYTES) % pitch;
}

static u32 usual(const struct analysis *analysis, const struct fields *fields,
		 u32 (*measure)(const struct analysis *analysis, const struct field *field))
{
	u32 i, result, *values = allocate(fields->count * sizeof(*values));

	for (i = 0; i < fields->count; i++)
		values[i] = measure(analysis, &fields->list[i]);
	result = median(values, fields->count);
	free(values);
	return result;
}

/* From the end of its ID. */
static u32 distance_of(const struct analysis *analysis, const struct field *data)
{
	const struct fields *ids = &analysis->ids;
	u32 i, id_at = 0;

	for (i = 0; i < ids->count; i++)
		if (ids->list[i].sample == data->sample && ids->list[i].at < data->at)
			id_at = ids->list[i].at;
	return in_bytes(analysis, data->at - id_at) - rd_field_bytes(&analysis->format.id, 0);
}

static bool has_skip_records(const struct analysis *analysis)
{
	struct retrodisk_skip_record record = {};
	u32 i;

	for (i = 0; i < analysis->sample_count; i++)
		rd_skip_record_read(&record, &analysis->samples[i].cells,
				    rd_capture_index(&analysis->samples[i].capture));
	return record.status == RETRODISK_OK;
}

static void measure_nrz(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	u32 preamble = usual(analysis, &analysis->ids, nrz_preamble);

	format->gap_byte = 0;
	format->lead_bytes = RD_PRIAM_LEAD_BYTES;
	format->skip_record = has_skip_records(analysis);
	if (preamble >= LEAST_NRZ_PREAMBLE && preamble <= 2 * MOST_PREAMBLE_BYTES)
		format->id.preamble_bytes = preamble;
}

/* What is known of the ID's postamble stays. */
void measure_gaps(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	u32 over, distance = usual(analysis, &analysis->data, distance_of);

	format->pitch_bytes = measure_pitch(analysis);
	format->id.preamble_bytes = usual(analysis, &analysis->ids, zeros_before);
	format->id.postamble_bytes = min_t(u32, format->id.postamble_bytes ?: USUAL_POSTAMBLE_BYTES,
					   distance);
	format->data.preamble_bytes = distance - format->id.postamble_bytes;
	format->data.postamble_bytes = USUAL_POSTAMBLE_BYTES;
	format->data_window_bytes = min_t(u32, distance + WINDOW_MARGIN_BYTES,
					  MAX_WINDOW_BYTES + 8);
	if (format->encoding == RD_ENCODING_NRZ)
		measure_nrz(analysis);
	/* The zeros before an ID may be the last sector's postamble as well. */
	over = rd_format_sector_bytes(format, format->sector_size);
	over -= min_t(u32, over, format->pitch_bytes);
	format->id.preamble_bytes -= min_t(u32, over, format->id.preamble_bytes);
}
