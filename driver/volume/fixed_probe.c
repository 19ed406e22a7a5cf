// SPDX-License-Identifier: GPL-2.0
/* Reads a cylinder of a disk whose format is not known yet, for a survey. */
#include <linux/log2.h>

#include "internal.h"

/* The first capture after spin-up may be noise. */
#define TRIES_FOR_SILENCE	2
/* The third try has slow steps. */
#define TRIES_FOR_SEEKING	3
/* A blank track has its skip-defect record, which may pass twice. */
#define MOST_BYTES_OF_BLANK	20

/* Where the IDs give the size, the gate ends with the most data that fits between two marks. */
static void likely_gate(const struct rd_volume *volume, const struct rd_format *format,
			struct rd_gate_schedule *gate)
{
	u32 overhead = rd_format_sector_bytes(format, 0), size = 0;

	if (!rd_format_is_built_in(format) && !rd_format_has_item(format, RD_ID_SIZE_CODE))
		size = format->sector_size;
	else if (volume->info->sector_pitch > overhead)
		size = min_t(u32, rounddown_pow_of_two(volume->info->sector_pitch - overhead),
			     RD_MAX_HARD_SECTOR_BYTES);
	rd_format_gate(format, size, &volume->info->gate_timing, volume->gate_retries.usual, gate);
}

static bool suits(const struct rd_volume *volume, const struct rd_format *format)
{
	return rd_format_suits(format, rd_model_signal(volume->model));
}

static int survey_capture(struct rd_volume *volume, struct rd_survey *survey,
			  const struct rd_access *access, struct rd_id_counts *counts)
{
	u32 told = survey->user_format ? survey->user_format->sector_size : 0;
	int err = rd_volume_capture(volume, access->cylinder, access->head,
				    max_t(u32, told, RD_MAX_HARD_SECTOR_BYTES), access->gate);

	if (!err)
		rd_survey_capture(survey, &volume->capture, &volume->cells, volume->recovery,
				  access->cylinder, access->head, counts);
	return err == -EAGAIN ? 0 : err;
}

static bool saw_any(const struct rd_id_counts *counts)
{
	return counts->here || counts->other_head || counts->other_cylinder;
}

/* A user's format goes first. */
static const struct rd_format *in_turn(const struct rd_survey *survey, u32 turn)
{
	turn %= rd_format_count + 1;
	return turn ? &rd_formats[turn - 1] : survey->user_format;
}

/*
 * A gate that does not suit the disk garbles it. So the formats that match the
 * sector switches have the first turn, and the others one only on a disk that
 * has shown nothing so far. On flux they all make one and the same capture.
 */
static int survey_track(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			u32 head, struct rd_id_counts *counts)
{
	const u32 round = rd_format_count + 1;
	u32 turn, turns = round * (rd_survey_best(survey) ? 1 : 2);
	struct rd_gate_schedule gate, tried[5];
	const struct rd_access access = { cylinder, head, &gate };
	unsigned int i, count = 0;
	int err = 0;

	for (turn = 0; turn < 2 * round && !err && !saw_any(counts); turn++) {
		const struct rd_format *format = in_turn(survey, turn);

		if (turn >= turns && count)
			break;
		if (!format || !suits(volume, format) || count == ARRAY_SIZE(tried) ||
		    (turn < round && format != survey->user_format &&
		     format->pitch_bytes != volume->info->sector_pitch))
			continue;
		likely_gate(volume, format, &gate);
		for (i = 0; i < count && memcmp(&gate, &tried[i], sizeof(gate)); i++)
			;
		if (i < count)
			continue;
		tried[count++] = gate;
		err = survey_capture(volume, survey, &access, counts);
	}
	return err;
}

static bool has_read_data(const struct rd_survey *survey)
{
	const struct rd_format *best = rd_survey_best(survey);

	return best && rd_survey_tally(survey, best)->good_sectors;
}

/* Tries the other clock edge and polarity, until one shows more than the last capture did. */
static int try_samplings(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			 u32 head, struct rd_id_counts *counts)
{
	const u16 before = volume->info->gate_timing.sampling;
	const bool saw_ids = saw_any(counts);
	u16 change;
	int err = 0;

	/* IDs that pass show the polarity to be right, but may do so at a marginal edge. */
	for (change = 1; change < (saw_ids ? RD_SAMPLING_INVERTED : RD_SAMPLINGS) && !err;
	     change++) {
		struct rd_id_counts own = {};

		rd_drive_set_sampling(volume->drive, before ^ change);
		err = survey_track(volume, survey, cylinder, head, &own);
		if (saw_ids ? has_read_data(survey) : saw_any(&own)) {
			*counts = own;
			return err;
		}
	}
	rd_drive_set_sampling(volume->drive, before);
	return err;
}

/* Tells whether most IDs of the last capture have no data behind them, as if it were garbled. */
static bool lacks_data(struct rd_volume *volume, const struct rd_format *format, u32 cylinder,
		       u32 head)
{
	struct rd_id_counts counts;

	rd_track_init(&volume->scratch_track, cylinder, head);
	rd_reader_init(&volume->reader, format);
	counts = rd_track_merge(&volume->scratch_track, &volume->reader, &volume->capture,
				&volume->cells);
	return counts.without_data > counts.here / 2;
}

/* Tries the gates for a splice that is not where the format of the IDs has it. */
static int try_gates(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder, u32 head)
{
	const struct rd_format *format = rd_survey_best(survey);
	struct rd_gate_schedule gate;
	const struct rd_access access = { cylinder, head, &gate };
	u32 *retry = &volume->gate_retries.usual;
	int err = 0;

	if (!format || !lacks_data(volume, format, cylinder, head))
		return 0;
	for (*retry = 1; *retry <= RD_GATE_RETRIES && !err; ++*retry) {
		struct rd_id_counts counts = {};

		likely_gate(volume, format, &gate);
		err = survey_capture(volume, survey, &access, &counts);
		if (has_read_data(survey))
			return err;
	}
	*retry = 0;
	return err;
}

static bool is_blank(const struct rd_capture *capture)
{
	u32 i, count = 0;

	for (i = 0; i < rd_capture_bytes(capture); i++)
		count += !!capture->data[i];
	return count <= MOST_BYTES_OF_BLANK;
}

/* Until some data has read, the fault may lie in how an NRZ track is read. A blank shows none. */
static bool calls_for_other_reads(const struct rd_volume *volume, const struct rd_survey *survey)
{
	return rd_model_signal(volume->model) == RD_SIGNAL_NRZ && !has_read_data(survey) &&
	       !is_blank(&volume->capture);
}

static int try_other_reads(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			   u32 head, struct rd_id_counts *counts)
{
	int err = 0;

	if (!saw_any(counts))
		err = try_samplings(volume, survey, cylinder, head, counts);
	if (err || !counts->here || has_read_data(survey))
		return err;
	err = try_gates(volume, survey, cylinder, head);
	if (err || has_read_data(survey))
		return err;
	return try_samplings(volume, survey, cylinder, head, counts);
}

static int survey_heads(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			struct rd_id_counts *total)
{
	bool tried_others = false;
	u32 head, try;
	int err = 0;

	for (head = 0; head < volume->geometry.heads && !err; head++) {
		struct rd_id_counts counts = {};

		err = rd_volume_check_signal(volume);
		for (try = 0; try < TRIES_FOR_SILENCE && !err && !saw_any(&counts); try++)
			err = survey_track(volume, survey, cylinder, head, &counts);
		if (!err && !tried_others && calls_for_other_reads(volume, survey)) {
			tried_others = true;
			err = try_other_reads(volume, survey, cylinder, head, &counts);
		}
		total->here += counts.here;
		total->other_cylinder += counts.other_cylinder;
		if (counts.other_cylinder)
			total->cylinder = counts.cylinder;
	}
	return err;
}

/* Only if no head is on the cylinder is it a seek error. Otherwise a head is out of line. */
int rd_fixed_probe(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder)
{
	unsigned int try;

	for (try = 0; try < TRIES_FOR_SEEKING; try++) {
		struct rd_id_counts counts = {};
		int err = survey_heads(volume, survey, cylinder, &counts);

		if (err || rd_volume_verify_seek(volume, &counts, cylinder))
			return err;
	}
	return 0;
}
