// SPDX-License-Identifier: GPL-2.0
/* Finds the format and the geometry at attach: from our table, or from a few cylinders. */
#include <linux/slab.h>
#include <linux/sort.h>

#include "internal.h"

/* Below cylinder 256, some formats have the same IDs. */
#define TELLING_CYLINDER	300

static struct rd_geometry whole_drive(const struct rd_drive *drive)
{
	return (struct rd_geometry) {
		.cylinders = drive->model.cylinders,
		.heads = drive->settings.heads ?: rd_drive_max_heads(drive),
	};
}

static int look_for_table(struct rd_volume *volume, struct rd_survey *survey)
{
	struct rd_geometry geometry = whole_drive(volume->drive);
	const struct rd_format *format;
	int err;

	volume->geometry = geometry;
	err = rd_volume_probe(volume, survey, geometry.cylinders - 1);
	if (!err && !rd_survey_best(survey) && geometry.cylinders > 1)
		err = rd_volume_probe(volume, survey, geometry.cylinders - 2);
	format = rd_survey_best(survey);
	if (err || !format)
		return err ?: -ENOENT;

	rd_survey_geometry(survey, format, volume->drive->model.track_bytes, &geometry);
	if (geometry.sector_size != format->sector_size || !rd_format_can_be_laid(format))
		return -ENOENT;
	rd_volume_set_format(volume, format, &geometry);
	return rd_volume_load_table(volume);
}

static int compare_cylinders(const void *a, const void *b)
{
	return *(const int *)b - *(const int *)a;
}

/* In one sweep. The last cylinder is left out, since diagnostics reformat it. */
static int probe_disk(struct rd_volume *volume, struct rd_survey *survey, int hint)
{
	const int cylinders = volume->geometry.cylinders;
	int places[] = { hint, 0, 1, TELLING_CYLINDER, cylinders / 2, cylinders - 2 };
	int err = 0, done = cylinders;
	unsigned int i;

	sort(places, ARRAY_SIZE(places), sizeof(*places), compare_cylinders, NULL);
	for (i = 0; i < ARRAY_SIZE(places) && !err; i++) {
		if (places[i] >= done || places[i] < 0)
			continue;
		done = places[i];
		err = rd_volume_probe(volume, survey, done);
	}
	return err;
}

int rd_volume_wrong_switches(struct rd_volume *volume, const struct rd_format *format)
{
	struct rd_drive *drive = volume->drive;

	return rd_drive_report(drive, -EINVAL,
			       "the drive's switches give sectors of %u bytes, and %s needs %u (on SMD, %u a track); set them so, cycle its power and try again",
			       drive->sector_pitch, format->name, format->pitch_bytes,
			       drive->model.track_bytes / format->pitch_bytes);
}

/*
 * With the switches set wrong, some marks still fall on sectors. Those few
 * must not pass for the whole track.
 */
static int check_sector_switches(struct rd_volume *volume)
{
	const struct rd_format *format = volume->format;
	u32 pitch = volume->drive->sector_pitch;

	if (!pitch || pitch == format->pitch_bytes)
		return 0;
	if (pitch > format->pitch_bytes && rd_format_has_ids(format) &&
	    volume->geometry.sectors ==
	    (volume->drive->model.track_bytes - format->lead_bytes) / pitch &&
	    volume->geometry.least_pitch + format->id.preamble_bytes >= pitch)
		return 0;
	return rd_volume_wrong_switches(volume, format);
}

int rd_volume_wrong_format(struct rd_volume *volume, const struct rd_format *found)
{
	return rd_drive_report(volume->drive, -EMEDIUMTYPE,
			       "the disk's format is %s, not %s; attach it without a format",
			       found->name, volume->options.format->name);
}

static void remark_on_heads(struct rd_volume *volume, u32 dead)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_drive *drive = volume->drive;
	u32 head;

	if (!drive->settings.heads && geometry->heads < drive->model.heads)
		rd_drive_remark(drive, RD_FEWER_HEADS, geometry->heads, drive->model.heads);
	for (head = 0; head < geometry->heads; head++) {
		const struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (dead & BIT(head))
			rd_drive_remark(drive, RD_DEAD_HEAD, head);
		if (quirk->cylinder_offset)
			rd_drive_remark(drive, RD_OFFSET_HEAD, head, quirk->cylinder_offset);
		if (quirk->head_offset)
			rd_drive_remark(drive, RD_ALIAS_HEAD, head, head + quirk->head_offset,
					head);
	}
}

/* A Micropolis leaves the factory with its defect map in Xebec's format, and no more. */
static bool is_factory_fresh(const struct rd_drive *drive, const struct rd_survey *survey,
			     const struct rd_format *found)
{
	return drive->model.factory_map && found == rd_format_find("xebec-256") &&
	       !rd_survey_tally(survey, found)->last_cylinder;
}

static int conclude(struct rd_volume *volume, const struct rd_survey *survey,
		    const struct rd_format *told)
{
	const struct rd_format *format, *found = rd_survey_best(survey);
	struct rd_geometry geometry = volume->geometry;
	struct rd_drive *drive = volume->drive;
	u32 dead;

	if (found != told && is_factory_fresh(drive, survey, found))
		found = NULL;
	format = told ?: found;
	if (!format) {
		rd_drive_remark(drive,
				"no known format found: the disk is blank, or another kind of controller wrote it");
		return 0;
	}
	if (found && !rd_survey_supports(survey, format))
		return rd_volume_wrong_format(volume, found);

	rd_survey_geometry(survey, format, drive->model.track_bytes, &geometry);
	dead = rd_survey_dead_heads(survey, drive->settings.heads ?: drive->model.heads ?:
				    geometry.heads, &geometry);
	geometry.heads = drive->settings.heads ?: geometry.heads;
	rd_volume_set_format(volume, format, &geometry);

	if (!found)
		rd_drive_remark(drive, "no %s sector found; assuming its usual layout",
				format->name);
	else if (!rd_survey_tally(survey, format)->good_sectors)
		rd_drive_remark(drive,
				"the IDs are those of %s, but no data passed its check: the disk is badly worn, or its controller used another check",
				format->name);
	if (!told && rd_survey_rival(survey))
		rd_drive_remark(drive, RD_AMBIGUOUS, format->name, rd_survey_rival(survey)->name);
	remark_on_heads(volume, dead);
	return check_sector_switches(volume);
}

static int detect_plain(struct rd_volume *volume, struct rd_survey *survey,
			const struct rd_volume_options *options)
{
	struct rd_geometry geometry = whole_drive(volume->drive);

	geometry.cylinders = volume->drive->settings.cylinders ?: geometry.cylinders;
	rd_volume_set_format(volume, NULL, &geometry);
	rd_survey_init(survey, options->format);
	return probe_disk(volume, survey, options->probe_cylinder);
}

static int accept_table(struct rd_volume *volume, const struct rd_format *told)
{
	if (told && told != volume->format)
		return rd_volume_wrong_format(volume, volume->format);
	if (!volume->table->complete)
		rd_drive_remark(volume->drive,
				"formatting was not finished; format the disk again");
	return check_sector_switches(volume);
}

/* Our gaps are what is written, and they must fit between another controller's IDs. */
static int check_writable(struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;

	if (volume->scribe && volume->format && !rd_format_is_writable(volume->format) &&
	    !volume->options.force)
		return rd_drive_report(volume->drive, -EROFS,
				       "%s can only be read; attach it read-only, or with force to format it anew",
				       volume->format->name);
	if (!volume->scribe || !geometry->least_pitch || volume->drive->sector_pitch ||
	    !rd_format_is_writable(volume->format) ||
	    geometry->least_pitch >= rd_format_least_pitch(volume->format, geometry->sector_size))
		return 0;
	return rd_drive_report(volume->drive, -EROFS,
			       "the sectors are only %u bytes apart, too close to rewrite safely; attach it read-only",
			       geometry->least_pitch);
}

/* An unformatted disk is no error: it leaves volume->format NULL. */
int rd_volume_detect(struct rd_volume *volume)
{
	const struct rd_volume_options *options = &volume->options;
	struct rd_drive *drive = volume->drive;
	struct rd_survey *survey;
	int search, err;

	survey = kvmalloc(rd_survey_size(), GFP_KERNEL);
	if (!survey)
		return -ENOMEM;

	rd_survey_init(survey, options->format);
	search = look_for_table(volume, survey);
	err = search == -ENOENT || search == -EUCLEAN ? detect_plain(volume, survey, options) :
							search;
	if (!err) {
		/* What went wrong along the way has been got past. */
		drive->message[0] = '\0';
		if (drive->slow_steps)
			rd_drive_remark(drive, "the drive loses fast steps, and gets slow ones");
		if (search == -EUCLEAN)
			rd_drive_remark(drive,
					"every copy of the defect table is damaged, so sectors that were moved to spares read as they were before");
		err = volume->table ? accept_table(volume, options->format) :
				      conclude(volume, survey, options->format);
	}
	kvfree(survey);
	return err ?: check_writable(volume);
}
