// SPDX-License-Identifier: GPL-2.0
/* Finds the format and the geometry from a few cylinders, at attach. */
#include <linux/log2.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "internal.h"

/* Below cylinder 256, some formats have the same IDs. */
#define TELLING_CYLINDER	300
/* One try may go to noise after spin-up, and one to a seek error. */
#define PROBE_TRIES		3

/* The most data that fits between the drive's sector marks, so the gate ends with it. */
static u32 likely_size(const struct rd_drive *drive, const struct rd_format *format)
{
	u32 overhead = format->pitch_bytes - format->sector_size;

	if (drive->sector_pitch <= overhead)
		return 0;
	return min_t(u32, rounddown_pow_of_two(drive->sector_pitch - overhead),
		     RD_MAX_SECTOR_BYTES);
}

/* One capture serves all formats, but for those that need another READ GATE. */
static int survey_track(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
			u32 head, struct rd_bearing *bearing)
{
	struct rd_gate_schedule gate, gate_used;
	bool captured = false;
	unsigned int i;

	for (i = 0; i < rd_format_count; i++) {
		const struct rd_format *format = &rd_formats[i];

		if (!rd_format_suits(format, rd_model_signal(volume->drive->model)))
			continue;
		rd_format_gate(format, likely_size(volume->drive, format), &gate);
		if (!captured || memcmp(&gate, &gate_used, sizeof(gate))) {
			int err = rd_volume_capture(volume, cylinder, head, RD_MAX_SECTOR_BYTES,
						    &gate);

			if (err)
				return err;
			gate_used = gate;
			captured = true;
		}
		rd_cells_recover(&volume->cells, &volume->capture, format->encoding,
				 format->bit_rate);
		rd_survey_add(survey, format, &volume->cells, cylinder, head, bearing);
	}
	return 0;
}

static int probe_track(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder,
		       u32 head)
{
	unsigned int try;

	for (try = 0; try < PROBE_TRIES; try++) {
		struct rd_bearing bearing = {};
		int err;

		if (signal_pending(current))
			return rd_drive_report(volume->drive, -EINTR,
					       "interrupted while detecting the format");
		err = survey_track(volume, survey, cylinder, head, &bearing);
		if (err && err != -EAGAIN)
			return err;
		if (rd_volume_check_bearing(volume, &bearing, cylinder) &&
		    (bearing.here || bearing.other_head))
			break;
	}
	return 0;
}

static int compare_cylinders(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

/* In one sweep. The last cylinder is left out, since diagnostics reformat it. */
static int probe_disk(struct rd_volume *volume, struct rd_survey *survey, int hint)
{
	const int cylinders = volume->geometry.cylinders;
	int places[] = { hint, 0, 1, TELLING_CYLINDER, cylinders / 2, cylinders - 2 };
	int err = 0, done = -1;
	unsigned int i, head;

	sort(places, ARRAY_SIZE(places), sizeof(*places), compare_cylinders, NULL);
	for (i = 0; i < ARRAY_SIZE(places); i++) {
		if (places[i] <= done || places[i] >= cylinders)
			continue;
		done = places[i];
		for (head = 0; head < volume->geometry.heads && !err; head++)
			err = probe_track(volume, survey, places[i], head);
	}
	return err;
}

/*
 * With the switches set wrong, some marks still fall on sectors. Those few
 * must not pass for the whole track.
 */
static int check_sector_switches(struct rd_volume *volume)
{
	const struct rd_format *format = volume->format;
	struct rd_drive *drive = volume->drive;
	u32 pitch = drive->sector_pitch, marks;

	if (!pitch || pitch == format->pitch_bytes)
		return 0;
	marks = (drive->model->track_bytes - format->lead_bytes) / pitch;
	if (pitch > format->pitch_bytes && volume->geometry.sectors == marks)
		return 0;
	return rd_drive_report(drive, -EINVAL,
			       "the drive's switches give sectors of %u bytes, and %s needs %u; set them so and attach again",
			       pitch, format->name, format->pitch_bytes);
}

static int conclude(struct rd_volume *volume, const struct rd_survey *survey,
		    const struct rd_volume_options *options)
{
	const struct rd_format *found = rd_survey_best(survey);
	const struct rd_format *format = options->format ?: found;
	struct rd_geometry *geometry = &volume->geometry;
	struct rd_drive *drive = volume->drive;
	const struct rd_tally *tally;

	drive->message[0] = '\0';
	if (!format)
		return rd_drive_report(drive, 0,
				       "no known format found: the disk is blank, or another kind of controller wrote it");
	tally = rd_survey_tally(survey, format);
	if (found && !rd_survey_supports(survey, format))
		return rd_drive_report(drive, -EMEDIUMTYPE,
				       "the disk's format is %s, not %s; attach it without a format",
				       found->name, format->name);

	volume->format = format;
	rd_survey_geometry(survey, format, geometry);
	if (options->heads)
		geometry->heads = options->heads;

	if (!found)
		rd_drive_report(drive, 0, "no %s sector found; assuming its usual layout",
				format->name);
	else if (!tally->good_sectors)
		rd_drive_report(drive, 0,
				"the IDs are those of %s, but no data passed its check: the disk is badly worn, or its controller used another check",
				format->name);
	else if (!options->heads && drive->model->cylinders &&
		 geometry->heads < drive->model->heads)
		rd_drive_report(drive, 0,
				"only %u of the %u heads have sectors of their own; if the others have died, give the number of heads",
				geometry->heads, drive->model->heads);
	return check_sector_switches(volume);
}

static int check_options(struct rd_drive *drive, const struct rd_volume_options *options)
{
	const struct rd_model *model = drive->model;
	const struct rd_format *format = options->format;

	if (options->heads > model->heads)
		return rd_drive_report(drive, -EINVAL, "a %s has only %u heads",
				       model->name, model->heads);
	if (format && !rd_format_suits(format, rd_model_signal(model)))
		return rd_drive_report(drive, -EINVAL, "a %s cannot hold the format %s",
				       model->name, format->name);
	return 0;
}

/* An unformatted disk is no error: it leaves volume->format NULL. */
int rd_volume_detect(struct rd_volume *volume, const struct rd_volume_options *options)
{
	struct rd_drive *drive = volume->drive;
	struct rd_survey *survey;
	int err;

	err = check_options(drive, options);
	if (err)
		return err;
	survey = kvzalloc(rd_survey_size(), GFP_KERNEL);
	if (!survey)
		return -ENOMEM;

	volume->geometry.cylinders = drive->cylinders;
	volume->geometry.heads = options->heads ?: drive->model->heads;
	err = probe_disk(volume, survey, options->probe_cylinder) ?:
	      conclude(volume, survey, options);
	kvfree(survey);
	return err;
}
