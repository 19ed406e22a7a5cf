// SPDX-License-Identifier: GPL-2.0
/* Finds which fields a sector has: an ID and its data, or else a lone field. */
#include "analysis.h"

#define LEAST_ID_BYTES		4
#define LEAST_IDS		8
/* So many are no proof of a check, but do show that the field is not all of the sector. */
#define SUSPECT_IDS		4
/* A lone field ends at least this far before the next. */
#define LEAST_GAP_BYTES		2

#define NO_IDS \
	"no IDs were found that end in a CRC, nor other fields that do: the disk is blank, or its sectors are too much alike, or they have another kind of check"

/* What came of taking some fields for IDs. */
enum outcome {
	NOT_IDS,
	IDS_ALONE,
	IDS_AND_DATA,
};

/* Tries the fields in analysis->ids, which are not loaded yet. */
static enum outcome try_ids(struct analysis *analysis)
{
	const size_t evidence = json_object_array_length(analysis->evidence);
	const size_t doubts = json_object_array_length(analysis->doubts);
	struct rd_field *id = &analysis->format.id;
	struct fields *ids = &analysis->ids;
	struct relation relation;

	*id = (struct rd_field) {};
	load_fields(analysis, ids, MAX_ID_BYTES);
	if (!find_relation(ids, 8 * LEAST_ID_BYTES, step_of(analysis), &relation) ||
	    relation.different < SUSPECT_IDS ||
	    relation.end < relation.check.bits + 9 ||
	    relation.end > relation.check.bits + 8 * RD_MAX_HEADER_BYTES)
		return NOT_IDS;
	if (relation.different < LEAST_IDS)
		return IDS_ALONE;
	/* An ID reads the same wherever its bytes are taken to begin. */
	settle_end(analysis, ids, &relation);
	id->header_bytes = take_relation(analysis, ids, &relation, id);
	if (constant_at(ids, 0) >= 0)
		drop_other_marks(ids, 0xff00);
	note_evidence(analysis,
		      "%u IDs of %u bytes, on %u tracks tried, differ by multiples of one%s polynomial of %u bits.",
		      ids->count, id->header_bytes, analysis->sample_count,
		      relation.check.reflected ? " reflected" : "", relation.check.bits);
	if (!is_nrz(analysis))
		analysis->format.pitch_bytes = measure_pitch(analysis);
	if (id->header_bytes <= RD_MAX_HEADER_BYTES && !find_data(analysis))
		return IDS_AND_DATA;
	forget_since(analysis->evidence, evidence);
	forget_since(analysis->doubts, doubts);
	*id = (struct rd_field) {};
	return IDS_ALONE;
}

static int take_lone_fields(struct analysis *analysis, struct choice *choice)
{
	int bytes = take_choice(analysis, choice);

	return bytes < 0 ? -1 : split_lone_field(analysis, bytes);
}

static void recover_all(struct analysis *analysis, enum rd_encoding encoding)
{
	u32 i;

	analysis->format.encoding = encoding;
	for (i = 0; i < analysis->sample_count; i++)
		recover_cells(&analysis->samples[i].cells, &analysis->samples[i].capture,
			      &analysis->format);
}

/* On flux, an ID is a field that another follows closely. */
static enum outcome try_flux_ids(struct analysis *analysis)
{
	const u32 reach = (MAX_ID_BYTES + MAX_WINDOW_BYTES) * code_of(analysis)->cells_per_byte;
	struct fields syncs = {};
	u32 i;

	free_fields(&analysis->ids);
	gather_syncs(analysis, &syncs);
	for (i = 1; i < syncs.count; i++) {
		const struct field *sync = &syncs.list[i - 1];

		if (sync[1].sample == sync->sample && sync[1].at - sync->at <= reach)
			add_field(&analysis->ids, sync->sample, sync->at, 0);
	}
	free_fields(&syncs);
	return try_ids(analysis);
}

static void choose_lone_on_flux(struct analysis *analysis, struct choice *choice)
{
	struct fields syncs = {};
	u32 pitch;

	gather_syncs(analysis, &syncs);
	pitch = find_period(analysis, &syncs);
	analysis->format.pitch_bytes = pitch;
	consider(analysis, choice, &syncs, pitch - min_t(u32, pitch, LEAST_GAP_BYTES), 0);
}

/* Of the framings that find IDs, the first that finds data too; or else the first's failure. */
static int find_flux_layout(struct analysis *analysis, bool rll)
{
	static const u8 framings[][4] = {
		{ RD_ENCODING_MFM, RD_ENCODING_MFM_BIT_SYNC, RD_ENCODINGS },
		{ RD_ENCODING_RLL_ADAPTEC, RD_ENCODING_RLL_OMTI, RD_ENCODING_RLL_WD, RD_ENCODINGS },
	};
	char failure[sizeof(analysis->failure)] = "";
	struct choice choice = {};
	const u8 *encoding;

	for (encoding = framings[rll]; *encoding != RD_ENCODINGS; encoding++) {
		enum outcome outcome;

		recover_all(analysis, *encoding);
		outcome = try_flux_ids(analysis);
		if (outcome == IDS_AND_DATA)
			return 0;
		if (outcome == IDS_ALONE && !*failure)
			strscpy_pad(failure, analysis->failure, sizeof(failure));
	}
	if (*failure)
		return give_up(analysis, "%s", failure);
	for (encoding = framings[rll]; *encoding != RD_ENCODINGS; encoding++) {
		recover_all(analysis, *encoding);
		choose_lone_on_flux(analysis, &choice);
		if (choice.fields.count)
			return take_lone_fields(analysis, &choice);
	}
	return -1;
}

/* The syncs of an NRZ sample, with their angles for offsets, and their phases at one pitch. */
struct phasing {
	struct fields syncs;
	u32 period;
	u32 count;
	u32 phases[MAX_PHASES];
	u32 id_phases;	/* a bit for each at which IDs were found, but no data behind them */
};

/* Whether something like an ID lies outside the chosen fields. Its numbers may be in any order. */
static bool has_other_ids(const struct analysis *analysis, const struct phasing *phasing,
			  const struct choice *choice)
{
	const u32 period = phasing->period;
	bool found = false;
	u32 i;

	for (i = 0; i < phasing->count && !found; i++) {
		u32 ahead = (choice->phase + period - phasing->phases[i]) % period;
		struct fields fields = {};

		if (!ahead || period - ahead < choice->relation.end)
			continue;
		gather_phase(&phasing->syncs, period, phasing->phases[i], &fields);
		load_fields(analysis, &fields, min_t(u32, ahead / 8, RD_MAX_HEADER_BYTES));
		found = (phasing->id_phases & BIT(i)) ||
			follows_the_track(&fields, 0, fields.bytes);
		free_fields(&fields);
	}
	return found;
}

/* A relation holds on from a data field to the next ID, if both have the same check. */
static int take_lone_beside_ids(struct analysis *analysis, struct choice *choice)
{
	char failure[sizeof(analysis->failure)];

	strscpy_pad(failure, analysis->failure, sizeof(failure));
	if (take_lone_fields(analysis, choice) || !is_usual_size(analysis->format.sector_size))
		return give_up(analysis, "%s", failure);
	return 0;
}

/* Returns as try_pitch() does. */
static int try_lone_fields(struct analysis *analysis, const struct phasing *phasing)
{
	struct choice choice = {};
	u32 i;

	for (i = 0; i < phasing->count; i++) {
		struct fields fields = {};

		if (!(phasing->id_phases & BIT(i)))
			gather_phase(&phasing->syncs, phasing->period, phasing->phases[i], &fields);
		consider(analysis, &choice, &fields, phasing->period / 8 - LEAST_GAP_BYTES,
			 phasing->phases[i]);
	}
	if (!choice.fields.count)
		return 1;
	if (has_other_ids(analysis, phasing, &choice)) {
		free_fields(&choice.fields);
		return give_up(analysis,
			       "the data's check was worked out, but not the field before it, which seems to be an ID");
	}
	if (phasing->id_phases)
		return take_lone_beside_ids(analysis, &choice);
	return take_lone_fields(analysis, &choice);
}

/* Returns 0 if a layout was found at this pitch, 1 if none was, or -1 if no other can help. */
static int try_pitch(struct analysis *analysis, struct phasing *phasing, u32 pitch)
{
	u32 i;

	analysis->format.pitch_bytes = pitch;
	phasing->period = 8 * pitch;
	phasing->id_phases = 0;
	phasing->count = find_phases(&phasing->syncs, phasing->period, phasing->phases);
	for (i = 0; i < phasing->count; i++) {
		enum outcome outcome;

		free_fields(&analysis->ids);
		gather_phase(&phasing->syncs, phasing->period, phasing->phases[i], &analysis->ids);
		outcome = try_ids(analysis);
		if (outcome == IDS_AND_DATA)
			return 0;
		if (outcome == IDS_ALONE)
			phasing->id_phases |= BIT(i);
	}
	return try_lone_fields(analysis, phasing);
}

/* From one sector mark to the next, in bytes; or 0. */
static u32 pitch_of_marks(const struct analysis *analysis)
{
	const struct rd_capture *capture = &analysis->samples->capture;
	u32 count = 0, pitches[RD_MAX_MARKS];
	const struct rd_mark *mark;

	for (mark = capture->marks + 1; mark < capture->marks + capture->mark_count; mark++)
		if (!mark->index && !mark[-1].index)
			pitches[count++] = mark->position - mark[-1].position;
	return count ? DIV_ROUND_CLOSEST(median(pitches, count), 8) :
		       analysis->source->media.sector_pitch;
}

/*
 * The drive's switches may be set for another disk. Tables in the data may give the syncs a false
 * period, so that goes second, unless a pitch of the marks would hold several sectors.
 */
static int find_nrz_layout(struct analysis *analysis)
{
	u32 i, marks = pitch_of_marks(analysis), own, pitches[2];
	struct phasing phasing = {};
	int result = 1;

	recover_all(analysis, RD_ENCODING_NRZ);
	gather_syncs(analysis, &phasing.syncs);
	for (i = 0; i < phasing.syncs.count; i++) {
		struct field *sync = &phasing.syncs.list[i];

		sync->offset = angle_of(sync->sample, sync->at);
	}
	own = find_period(analysis, &phasing.syncs);
	pitches[0] = own && !(marks % own) ? own : marks;
	pitches[1] = pitches[0] == own ? marks : own;
	for (i = 0; i < (own == marks ? 1 : 2) && result > 0; i++)
		if (pitches[i] > LEAST_SECTOR_BYTES && (pitches[i] == own ||
							is_period(&phasing.syncs, 8 * pitches[i])))
			result = try_pitch(analysis, &phasing, pitches[i]);
	free_fields(&phasing.syncs);
	return result ? -1 : 0;
}

/* Leaves the fields in analysis->ids and analysis->data, and their lengths in the format. */
int find_layout(struct analysis *analysis, bool rll)
{
	give_up(analysis, NO_IDS);
	if (analysis->samples->capture.signal == RD_SIGNAL_NRZ)
		return find_nrz_layout(analysis);
	return find_flux_layout(analysis, rll);
}
