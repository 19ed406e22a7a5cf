// SPDX-License-Identifier: GPL-2.0
/* Finds the format and the geometry at attach: from our table, or from a few cylinders. */
#include <linux/slab.h>
#include <linux/sort.h>

#include "internal.h"

/* Below cylinder 256, some formats have the same IDs. */
#define TELLING_CYLINDER	300

static int look_for_table(struct rd_volume *volume, struct rd_survey *survey)
{
	struct rd_geometry geometry = volume->geometry;
	const struct rd_format *format;
	int err;

	err = rd_fixed_probe(volume, survey, geometry.cylinders - 1);
	if (!err && !rd_survey_best(survey) && geometry.cylinders > 1)
		err = rd_fixed_probe(volume, survey, geometry.cylinders - 2);
	format = rd_survey_best(survey);
	if (err)
		return err;
	if (!format)
		return -ENOENT;

	rd_survey_geometry(survey, format, volume->model->track_bytes, &geometry);
	if (geometry.sector_size != format->sector_size || !rd_format_is_formattable(format))
		return -ENOENT;
	rd_volume_set_format(volume, format, &geometry);
	return rd_volume_load_table(volume);
}

static int compare_cylinders(const void *a, const void *b)
{
	return *(const int *)b - *(const int *)a;
}

/* Probes in one sweep. The last cylinder is left out, since diagnostics reformat it. */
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
		err = rd_fixed_probe(volume, survey, done);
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
	u32 pitch = volume->info->sector_pitch;

	if (!pitch || pitch == format->pitch_bytes)
		return 0;
	if (pitch >= rd_format_sector_bytes(format, format->sector_size) &&
	    rd_format_has_ids(format) &&
	    volume->geometry.sectors ==
	    (volume->model->track_bytes - format->lead_bytes) / pitch &&
	    volume->geometry.least_pitch + format->id.preamble_bytes >= pitch)
		return 0;
	return rd_volume_reject_disk(volume, rd_volume_wrong_switches(volume, format));
}

static void remark_on_heads(struct rd_volume *volume, u32 dead)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 head;

	if (!volume->settings->heads && geometry->heads < volume->model->heads)
		rd_remark(volume->log, RD_FEWER_HEADS, geometry->heads, volume->model->heads);
	for (head = 0; head < geometry->heads; head++) {
		const struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (dead & BIT(head))
			rd_remark(volume->log, RD_DEAD_HEAD, head);
		if (quirk->cylinder_offset)
			rd_remark(volume->log, RD_OFFSET_HEAD, head, quirk->cylinder_offset);
		if (quirk->head_offset)
			rd_remark(volume->log, RD_ALIAS_HEAD, head, head + quirk->head_offset,
				  head);
	}
}

/* A Micropolis leaves the factory with its defect map in Xebec's format, and no more. */
static bool is_factory_fresh(const struct rd_volume *volume, const struct rd_survey *survey,
			     const struct rd_format *found)
{
	return volume->model->factory_map && found == rd_format_find("xebec-256") &&
	       !rd_survey_tally(survey, found)->last_cylinder;
}

static int conclude(struct rd_volume *volume, const struct rd_survey *survey,
		    const struct rd_format *told)
{
	const struct rd_format *format, *found = rd_survey_best(survey);
	struct rd_geometry geometry = volume->geometry;
	struct rd_remnant remnant;
	u32 dead, heads;

	if (found != told && is_factory_fresh(volume, survey, found))
		found = NULL;
	format = told ?: found;
	if (!format) {
		rd_volume_remark_on_format(volume, false);
		return 0;
	}
	if (found && !rd_survey_supports(survey, format))
		return rd_volume_wrong_format(volume, found);

	rd_survey_geometry(survey, format, volume->model->track_bytes, &geometry);
	remnant = rd_survey_remnant(survey, format);
	heads = volume->settings->heads ?: volume->model->heads;
	dead = rd_survey_dead_heads(survey, heads ?: geometry.heads, &geometry);
	if (volume->settings->heads)
		geometry.heads = volume->settings->heads;
	rd_volume_set_format(volume, format, &geometry);

	rd_volume_remark_on_format(volume, found);
	if (found && !rd_survey_tally(survey, format)->good_sectors)
		rd_remark(volume->log,
			  "the IDs are those of %s, but no data passed its check: the disk is badly worn, or its controller used another check",
			  format->name);
	if (!told && rd_survey_rival(survey))
		rd_remark(volume->log, RD_AMBIGUOUS, format->name, rd_survey_rival(survey)->name);
	if (geometry.in_doubt)
		rd_remark(volume->log, RD_MORE_SECTORS);
	if (remnant.format)
		rd_remark(volume->log, RD_REMNANT, remnant.first_cylinder, remnant.format->name);
	remark_on_heads(volume, dead);
	return check_sector_switches(volume);
}

/* Only a disk with no table of ours can have fewer cylinders than its drive. */
static void take_as_plain(struct rd_volume *volume)
{
	rd_volume_forget_format(volume);
	if (volume->settings->cylinders)
		volume->geometry.cylinders = volume->settings->cylinders;
}

static int detect_plain(struct rd_volume *volume, struct rd_survey *survey,
			const struct rd_volume_options *options)
{
	take_as_plain(volume);
	rd_survey_init(survey, options->choice.format);
	return probe_disk(volume, survey, options->probe_cylinder);
}

static int accept_table(struct rd_volume *volume, const struct rd_format *told)
{
	if (told && told != volume->format)
		return rd_volume_wrong_format(volume, volume->format);
	if (!volume->table->complete)
		rd_remark(volume->log,
			  "formatting was not finished; format the disk again");
	return check_sector_switches(volume);
}

/* A write has the gaps of our format, and they must fit between another controller's IDs. */
static int check_writable(struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;

	if (volume->writer && volume->format && !rd_format_is_writable(volume->format) &&
	    !volume->options.force)
		return rd_report(volume->log, -EROFS,
				 "%s can only be read; attach it read-only, or with force to format it anew",
				 volume->format->name);
	if (!volume->writer || !geometry->least_pitch || volume->info->sector_pitch ||
	    !rd_format_is_writable(volume->format) ||
	    geometry->least_pitch >= rd_format_least_pitch(volume->format, geometry->sector_size))
		return 0;
	return rd_report(volume->log, -EROFS,
			 "the sectors are only %u bytes apart, too close to rewrite safely; attach it read-only",
			 geometry->least_pitch);
}

static int report_no_marks(struct rd_volume *volume)
{
	return rd_report(volume->log, -EIO,
			 "the drive gives no sector marks; check its sector length switches and the cable");
}

/* The volume has no format yet. An unformatted disk is no error, and leaves it so. */
int rd_fixed_detect(struct rd_volume *volume)
{
	const struct rd_volume_options *options = &volume->options;
	struct rd_survey *survey;
	int search, err;

	if (rd_model_signal(volume->model) == RD_SIGNAL_NRZ && !volume->info->sector_pitch)
		return rd_volume_reject_disk(volume, report_no_marks(volume));
	if (options->choice.none) {
		take_as_plain(volume);
		return 0;
	}
	survey = kvmalloc(rd_survey_size(), GFP_KERNEL);
	if (!survey)
		return -ENOMEM;

	rd_survey_init(survey, options->choice.format);
	search = look_for_table(volume, survey);
	err = search == -ENOENT || search == -EUCLEAN ? detect_plain(volume, survey, options) :
							search;
	if (search == -EPROTO || search == -EINVAL) {
		err = rd_volume_reject_disk(volume, search);
	} else if (!err) {
		rd_volume_begin_remarks(volume);
		if (search == -EUCLEAN)
			rd_remark(volume->log,
				  "every copy of the defect table is damaged, so sectors that were moved to spares read as they were before");
		err = volume->table ? accept_table(volume, options->choice.format) :
				      conclude(volume, survey, options->choice.format);
	}
	kvfree(survey);
	if (err)
		return err;
	return check_writable(volume);
}
