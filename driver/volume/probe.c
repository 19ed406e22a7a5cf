// SPDX-License-Identifier: GPL-2.0
/* Reads a cylinder of a disk whose format is not known yet, for a survey. */
#include <linux/log2.h>
#include <linux/sched/signal.h>

#include "internal.h"

/* The first capture after spin-up may be noise. */
#define TRIES_FOR_SILENCE	2
/* The third has slow steps. */
#define TRIES_FOR_SEEKING	3

/* The gate ends with the most data that fits between the drive's sector marks. */
static void likely_gate(const struct rd_drive *drive, const struct rd_format *format,
			struct rd_gate_schedule *gate)
{
	u32 overhead = rd_format_sector_bytes(format, 0), size = 0;

	if (drive->sector_pitch > overhead)
		size = min_t(u32, rounddown_pow_of_two(drive->sector_pitch - overhead),
			     RD_MAX_HARD_SECTOR_BYTES);
	rd_format_gate(format, size, gate);
}

static bool suits(const struct rd_volume *volume, const struct rd_format *format)
{
	return rd_format_suits(format, rd_model_signal(&volume->drive->model));
}

static int survey_capture(struct rd_volume *volume, struct rd_survey *survey,
			  const struct rd_place *place, struct rd_bearing *bearing)
{
	int err = rd_volume_capture(volume, place->cylinder, place->head, RD_MAX_HARD_SECTOR_BYTES,
				    place->gate);

	if (!err)
		rd_survey_capture(survey, &volume->capture, &volume->cells, volume->recovery,
				  place->cylinder, place->head, bearing);
	return err == -EAGAIN ? 0 : err;
}

static bool saw_any(const struct rd_bearing *bearing)
{
	return bearing->here || bearing->other_head || bearing->other_cylinder;
}

/* One from a file goes first. */
static const struct rd_format *in_turn(const struct rd_survey *survey, u32 turn)
{
	turn %= rd_format_count + 1;
	return turn ? &rd_formats[turn - 1] : survey->stranger;
}

/*
 * A gate that does not suit the disk garbles it. So the formats that match the
 * sector switches have the first turn, and the others one only on a disk that
 * has shown nothing so far. On flux they all make one and the same capture.
 */
static int survey_track(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			u32 head, struct rd_bearing *bearing)
{
	const u32 round = rd_format_count + 1;
	u32 turn, turns = round * (rd_survey_best(survey) ? 1 : 2);
	struct rd_gate_schedule gate, tried[5];
	const struct rd_place place = { cylinder, head, &gate };
	unsigned int i, count = 0;
	int err = 0;

	for (turn = 0; turn < 2 * round && !err && !saw_any(bearing); turn++) {
		const struct rd_format *format = in_turn(survey, turn);

		if (turn >= turns && count)
			break;
		if (!format || !suits(volume, format) || count == ARRAY_SIZE(tried) ||
		    (turn < round && format != survey->stranger &&
		     format->pitch_bytes != volume->drive->sector_pitch))
			continue;
		likely_gate(volume->drive, format, &gate);
		for (i = 0; i < count && memcmp(&gate, &tried[i], sizeof(gate)); i++)
			;
		if (i < count)
			continue;
		tried[count++] = gate;
		err = survey_capture(volume, survey, &place, bearing);
	}
	return err;
}

static int survey_heads(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			struct rd_bearing *total)
{
	u32 head, try;
	int err = 0;

	for (head = 0; head < volume->geometry.heads && !err; head++) {
		struct rd_bearing bearing = {};

		if (signal_pending(current))
			return rd_drive_report(volume->drive, -ERESTARTSYS,
					       "interrupted while detecting the format");
		for (try = 0; try < TRIES_FOR_SILENCE && !err && !saw_any(&bearing); try++)
			err = survey_track(volume, survey, cylinder, head, &bearing);
		total->here += bearing.here;
		total->other_cylinder += bearing.other_cylinder;
		if (bearing.other_cylinder)
			total->cylinder = bearing.cylinder;
	}
	return err;
}

/* It is a seek error only if no head is on the cylinder; else a head is out of line. */
int rd_volume_probe(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder)
{
	unsigned int try;

	for (try = 0; try < TRIES_FOR_SEEKING; try++) {
		struct rd_bearing bearing = {};
		int err = survey_heads(volume, survey, cylinder, &bearing);

		if (err || rd_volume_check_bearing(volume, &bearing, cylinder))
			return err;
	}
	return 0;
}
