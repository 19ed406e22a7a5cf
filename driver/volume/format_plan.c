// SPDX-License-Identifier: GPL-2.0
/* Checks a request to format and lays the disk out, before anything is written. */
#include <linux/slab.h>

#include "internal.h"

#define USUAL_SPARES		256
#define SPARES_FOR_GROWTH	128

/* Heads that detection left out are formatted too, if the user or the model names them. */
static u32 heads_to_format(const struct rd_volume *volume)
{
	u32 heads = volume->settings->heads ?: volume->model->heads;

	return heads || !volume->format ? heads : volume->geometry.heads;
}

static int plan_geometry(struct rd_volume *volume, const struct retrodisk_format *request,
			 struct rd_formatter *formatter)
{
	struct rd_table *table = formatter->table;
	const struct rd_format *format = rd_volume_find_format(volume, request->format);
	struct rd_geometry *geometry = &table->geometry;
	int err;

	if (!format || !rd_model_holds(volume->model, format))
		return rd_report(volume->log, -EINVAL, "a %s cannot hold that format",
				 volume->model->name);
	if (rd_format_is_scan(format) || !rd_format_is_writable(format))
		return rd_report(volume->log, -EINVAL, "%s is for reading; name another format",
				 format->name);
	table->format = format;
	geometry->cylinders = volume->model->cylinders;
	/* A table belongs at the drive's very end, where attach looks for it. */
	if ((request->flags & RETRODISK_FORMAT_PLAIN) && volume->settings->cylinders)
		geometry->cylinders = volume->settings->cylinders;
	geometry->heads = heads_to_format(volume);
	err = volume->ops->plan_format ? volume->ops->plan_format(volume, formatter) : 0;
	if (err)
		return err;
	rd_format_usual_geometry(format, volume->model->track_bytes, geometry);
	geometry->interleave = request->interleave;

	if (!geometry->heads || geometry->cylinders < RD_LEAST_TAIL_CYLINDERS)
		return rd_report(volume->log, -EINVAL,
				 "attach this drive with its cylinders and heads to format it");
	if (!rd_format_reaches(format, geometry))
		return rd_report(volume->log, -EINVAL,
				 "the IDs of %s cannot number %u cylinders", format->name,
				 geometry->cylinders);
	if (!geometry->interleave || geometry->interleave >= max(geometry->sectors, 2U))
		return rd_report(volume->log, -EINVAL, "the interleave must be from 1 to %u",
				 geometry->sectors - 1);
	if (geometry->interleave > 1 && !rd_format_has_ids(format))
		return rd_report(volume->log, -EINVAL, "%s has no IDs, and so no interleave",
				 format->name);
	return 0;
}

static int take_defects(struct rd_volume *volume, const struct retrodisk_defect *defects,
			u32 count, struct rd_table *table)
{
	u32 i;

	for (i = 0; i < count; i++) {
		const struct retrodisk_defect *defect = &defects[i];

		if (defect->cylinder >= table->geometry.cylinders ||
		    defect->head >= rd_drive_max_heads(volume->info) ||
		    defect->source > RETRODISK_DEFECT_SUSPECT)
			return rd_report(volume->log, -EINVAL,
					 "the defect at cylinder %u head %u is not on this drive",
					 defect->cylinder, defect->head);
		/* The factory's list is kept as it is. */
		if (defect->source != RETRODISK_DEFECT_FACTORY &&
		    (defect->byte >= volume->model->track_bytes ||
		     defect->length > volume->model->track_bytes))
			return rd_report(volume->log, -EINVAL,
					 "the defect at cylinder %u head %u is beyond the track's %u bytes",
					 defect->cylinder, defect->head,
					 volume->model->track_bytes);
		table->defects[table->defect_count++] = *defect;
	}
	return 0;
}

/* This is an upper bound, since two defects may share a sector. */
static u32 sectors_touched(const struct rd_table *table)
{
	u32 i, slot, count = 0;

	for (i = 0; i < table->defect_count; i++)
		for (slot = 0; slot < table->geometry.sectors; slot++)
			count += rd_defect_touches(&table->defects[i], table->format, slot);
	return count;
}

static int plan_spares(struct rd_volume *volume, u32 wanted, struct rd_table *table)
{
	const struct rd_geometry *geometry = &table->geometry;
	u32 tracks, reserved, needed = sectors_touched(table);

	table->spares = wanted ?: clamp_t(u32, needed + SPARES_FOR_GROWTH, USUAL_SPARES,
					  RETRODISK_MAX_SPARES);
	if (table->spares < needed)
		return rd_report(volume->log, -ENOSPC,
				 "the listed defects need %u spare sectors, and there would be %u",
				 needed, table->spares);
	tracks = RD_TABLE_COPIES + DIV_ROUND_UP(table->spares, geometry->sectors);
	reserved = max_t(u32, DIV_ROUND_UP(tracks, geometry->heads), RD_LEAST_TAIL_CYLINDERS);
	/* Our own layout need not end within a block. */
	while ((geometry->cylinders - reserved) * geometry->heads * rd_track_data_bytes(geometry) %
	       SECTOR_SIZE)
		reserved++;
	if (reserved >= geometry->cylinders || rd_track_data_bytes(geometry) < RD_TABLE_BYTES)
		return rd_report(volume->log, -ENOSPC,
				 "the disk is too small for a defect table and %u spares",
				 table->spares);
	table->user_cylinders = geometry->cylinders - reserved;
	return 0;
}

static int check_drive(struct rd_volume *volume, const struct rd_table *table)
{
	u32 head, before = volume->info->sector_pitch;
	int err = 0;

	if (before && before != table->format->pitch_bytes) {
		err = rd_drive_reread_switches(volume->drive);
		/* The old format's sectors are no longer where its marks were. */
		if (volume->info->sector_pitch != before)
			rd_cache_drop(&volume->cache);
		if (!err && volume->info->sector_pitch != table->format->pitch_bytes)
			return rd_volume_wrong_switches(volume, table->format);
	}
	for (head = 0; head < table->geometry.heads && !err; head++)
		err = rd_drive_check_writable(volume->drive, head);
	return err;
}

static void start_formatter(struct rd_volume *volume, struct rd_formatter *formatter, bool plain)
{
	struct rd_table *table = formatter->table;
	u32 cylinders = table->geometry.cylinders;

	rd_volume_format_end(volume);
	if (table->format == &volume->offered) {
		volume->own_format = volume->offered;
		table->format = &volume->own_format;
		rd_volume_reset_codecs(volume);
	}
	/* Should the power fail among the old copies, a new one outranks them. */
	table->generation = volume->table ? volume->table->generation : 0;
	kvfree(volume->table);
	volume->table = plain ? NULL : table;
	volume->table_stale = false;
	volume->sound_copies = 0;
	volume->formatter = formatter;
	if (volume->ops->map_tracks)
		volume->ops->map_tracks(volume, formatter);
	rd_volume_set_format(volume, table->format, &table->geometry);

	formatter->first_of_tail = plain ? cylinders - min_t(u32, cylinders, RD_TABLE_COPIES) :
					   table->user_cylinders;
	formatter->progress.cylinders = cylinders;
	rd_drive_distrust_position(volume->drive);
}

/**
 * rd_volume_format_begin() - check a request to format the disk, and write nothing yet
 * @volume: the volume. Unless this is a dry run or fails, it has no blocks afterwards.
 * @request: the format and its options; the caller has checked their ranges
 * @defects: the known defects, as many as @request says
 *
 * Context: Sleeps.
 * Return: 0, -EROFS, -ENOMEM, or another error with a message.
 */
int rd_volume_format_begin(struct rd_volume *volume, const struct retrodisk_format *request,
			   const struct retrodisk_defect *defects)
{
	struct rd_formatter *formatter = kzalloc(sizeof(*formatter), GFP_KERNEL);
	struct rd_table *table = kvzalloc(sizeof(*table), GFP_KERNEL);
	bool plain = (request->flags & RETRODISK_FORMAT_PLAIN) || !volume->ops->has_spares;
	int err = -ENOMEM;

	if (!formatter || !table)
		goto out_free;
	formatter->table = table;
	formatter->certify = request->flags & RETRODISK_FORMAT_CERTIFY;
	formatter->good_track = -1;
	formatter->step = 1;

	err = volume->writer ? rd_volume_revalidate(volume) : -EROFS;
	if (!err)
		err = plan_geometry(volume, request, formatter);
	if (!err)
		err = take_defects(volume, defects, request->defect_count, table);
	if (!err && !plain)
		err = plan_spares(volume, request->spares, table);
	if (!err)
		err = check_drive(volume, table);
	if (err || (request->flags & RETRODISK_FORMAT_DRY_RUN))
		goto out_free;
	if (volume->ops->prepare_format)
		err = volume->ops->prepare_format(volume, table->format);
	if (err)
		goto out_free;
	start_formatter(volume, formatter, plain);
	return 0;

out_free:
	kvfree(table);
	kfree(formatter);
	return err;
}
