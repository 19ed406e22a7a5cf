// SPDX-License-Identifier: GPL-2.0
/* The spacing of the fields. Reading flux needs little of it; READ GATE and writing need all. */
#include <stdlib.h>

#include "analysis.h"

#define MOST_PREAMBLE_BYTES	40
#define USUAL_POSTAMBLE_BYTES	2
#define WINDOW_MARGIN_BYTES	16
/* A lost ID doubles a distance, and nothing shortens one. */
#define PITCH_PERCENT		25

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
	pitch = in_bytes(analysis, quantile(values, count, PITCH_PERCENT));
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
	const struct rd_code *code = code_of(analysis);
	u32 early = code->sync_in_data ? code->sync_offset(data->bytes[0]) : 0;

	return in_bytes(analysis, data->offset - min(data->offset, early));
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

static void measure_gap_behind_id(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	u32 distance = usual(analysis, &analysis->data, distance_of);

	format->id.postamble_bytes = min_t(u32, USUAL_POSTAMBLE_BYTES, distance);
	format->data.preamble_bytes = distance - format->id.postamble_bytes;
	format->data_window_bytes = min_t(u32, distance + WINDOW_MARGIN_BYTES,
					  MAX_WINDOW_BYTES + 8);
}

int measure_gaps(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	const bool has_id_fields = rd_format_has_id_fields(format);
	struct rd_field *first = has_id_fields ? &format->id : &format->data;
	u32 over;

	first->preamble_bytes = usual(analysis, has_id_fields ? &analysis->ids : &analysis->data,
				      zeros_before);
	format->data.postamble_bytes = USUAL_POSTAMBLE_BYTES;
	if (has_id_fields)
		measure_gap_behind_id(analysis);
	/* The zeros before a sector may be the last one's postamble as well. */
	over = rd_format_sector_bytes(format, format->sector_size);
	over -= min_t(u32, over, format->pitch_bytes);
	first->preamble_bytes -= min_t(u32, over, first->preamble_bytes);
	if (!is_nrz(analysis))
		return 0;
	format->gap_byte = 0;
	format->skip_record = has_skip_records(analysis);
	return measure_timing(analysis);
}
