// SPDX-License-Identifier: GPL-2.0
/* The steps of an analysis, and the proof of its result by the usual reader. */
#include <stdlib.h>

#include "../language/language.h"
#include "analysis.h"

#define TOLD_USER		(-2)
/* With less, the format explains too little of the disk to be its own. */
#define LEAST_READ_SHARE	4
/* READ GATE waits so long for a field whose preamble is not known. */
#define HUNT_BYTES		60
#define USUAL_OVERHEAD_BYTES	56
#define LEAST_EXTRA_BYTES	3

static void recover_all(struct analysis *analysis)
{
	u32 i;

	for (i = 0; i < analysis->sample_count; i++)
		recover_cells(&analysis->samples[i].cells, &analysis->samples[i].capture,
			      &analysis->format);
}

/* With no ID, the gate stays up from a mark's first field on, and a splice garbles the rest. */
static struct rd_format gate_for(const struct analysis *analysis)
{
	const struct rd_field open = {
		{ 1, .bits = 16 }, { 0x80 }, { 0x80 }, 1, .preamble_bytes = HUNT_BYTES
	};
	u32 pitch = device_number(&analysis->source->device, "geometry/sector_pitch");
	struct rd_format gate = *rd_format_find("priam-hard-128");

	strscpy_pad(gate.name, "under-analysis", sizeof(gate.name));
	gate.read_only = true;
	gate.data = open;
	if (!analysis->ids.count)
		return gate;
	gate.id = open;
	gate.id.header_bytes = analysis->format.id.header_bytes;
	gate.id.check.bits = analysis->format.id.check.bits;
	gate.id.postamble_bytes = analysis->format.id.postamble_bytes;
	gate.id.header[0] = analysis->ids.list->bytes[0];
	gate.id.fixed_bits[0] = gate.id.header[0];
	gate.id_pieces[0] = (struct rd_id_piece) { RD_ID_SECTOR, .width = 1, .byte = 1 };
	gate.sector_size = BIT(fls(min_t(u32, pitch | 128, RD_MAX_HARD_SECTOR_BYTES)) - 1);
	gate.sizes[0] = gate.sector_size;
	/* As much as there may be beside the data, if the gate is still down by the next mark. */
	gate.data.trailer_bytes = clamp((int)(pitch - gate.sector_size) - USUAL_OVERHEAD_BYTES,
					LEAST_EXTRA_BYTES, RD_MAX_TRAILER_BYTES);
	gate.sectors = 1;
	gate.pitch_bytes = max_t(u32, pitch, gate.pitch_bytes);
	return gate;
}

static int retake(struct analysis *analysis)
{
	const struct rd_format gate = gate_for(analysis);

	if (take_samples(analysis, &gate))
		return TOLD_USER;
	recover_all(analysis);
	return 0;
}

static void forget_since(json_object *notes, size_t count)
{
	if (json_object_array_length(notes) > count)
		json_object_array_del_idx(notes, count, json_object_array_length(notes) - count);
}

/* The gate must be down over the splice behind the ID, wherever that is. */
static int find_gated_fields(struct analysis *analysis)
{
	static const u8 postambles[] = { 2, 4, 7, 0 };
	size_t notes = json_object_array_length(analysis->evidence);
	int result = find_ids(analysis);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(postambles) && (i ? result == -1 : !result); i++) {
		forget_since(analysis->evidence, notes);
		analysis->format.id.postamble_bytes = postambles[i];
		result = retake(analysis) ?: find_ids(analysis) ?: find_data(analysis);
	}
	return result;
}

/* Of the framings that find IDs, the first that finds data too; or else the first's failure. */
static int find_fields(struct analysis *analysis, bool rll)
{
	static const u8 framings[][3] = {
		{ RD_ENCODING_MFM, RD_ENCODING_MFM_BIT_SYNC, RD_ENCODINGS },
		{ RD_ENCODING_RLL_ADAPTEC, RD_ENCODING_RLL_OMTI, RD_ENCODING_RLL_WD },
		{ RD_ENCODING_NRZ, RD_ENCODINGS },
	};
	bool nrz = analysis->samples->capture.signal == RD_SIGNAL_NRZ;
	const u8 *encodings = framings[nrz ? 2 : rll];
	size_t notes = json_object_array_length(analysis->evidence);
	char failure[sizeof(analysis->failure)] = "";
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(*framings) && encodings[i] != RD_ENCODINGS; i++) {
		forget_since(analysis->evidence, notes);
		analysis->format.encoding = encodings[i];
		recover_all(analysis);
		if (nrz && analysis->source->device_fd >= 0)
			return find_gated_fields(analysis);
		if (find_ids(analysis))
			continue;
		if (!find_data(analysis))
			return 0;
		if (!*failure)
			strscpy_pad(failure, analysis->failure, sizeof(failure));
	}
	return *failure ? give_up(analysis, "%s", failure) : -1;
}

static int prove(struct analysis *analysis)
{
	struct rd_reader *reader = allocate(sizeof(*reader));
	u32 i, ids = 0, good = 0;

	rd_reader_init(reader, &analysis->format);
	for (i = 0; i < analysis->sample_count; i++) {
		struct rd_sector_read read;

		rd_reader_start(reader, &analysis->samples[i].cells);
		for (; rd_reader_next(reader, &read); ids++)
			good += read.data_good;
	}
	free(reader);
	if (good * LEAST_READ_SHARE < analysis->ids.count)
		return give_up(analysis, "what was worked out reads only %u of %u sectors", good,
			       analysis->ids.count);
	note_evidence(analysis,
		      "With all that, the sample gives %u IDs, and %u of their sectors pass.",
		      ids, good);
	return 0;
}

/* Its controller may need marks, labels or gaps that reading does without, so it is read-only. */
static int complete(struct analysis *analysis)
{
	struct rd_format *format = &analysis->format;
	struct rd_format_error error;

	format->sizes[0] = format->sector_size;
	settle_checks(analysis);
	measure_gaps(analysis);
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
	const struct source *source = analysis->source;
	bool rll;

	analysis->format = format_defaults;
	analysis->format.id.postamble_bytes = 0;
	strscpy_pad(analysis->format.name, "analyzed", sizeof(analysis->format.name));
	strscpy_pad(analysis->format.description, "Worked out from the disk",
		    sizeof(analysis->format.description));
	choose_samples(analysis);
	if (!analysis->sample_count)
		return give_up(analysis, "it has no tracks");
	if (source->device_fd >= 0 && source->has_marks) {
		const struct rd_format gate = gate_for(analysis);

		if (take_samples(analysis, &gate))
			return TOLD_USER;
	} else if (take_samples(analysis, NULL)) {
		return TOLD_USER;
	}
	return find_rate(analysis, &rll) ?: find_fields(analysis, rll) ?:
	       find_numbering(analysis) ?: complete(analysis);
}
