// SPDX-License-Identifier: GPL-2.0
/* Checks a request to format and lays the disk out, before anything is written. */
#include <linux/blk_types.h>
#include <linux/slab.h>

#include "internal.h"

#define USUAL_SPARES		256
#define SPARES_FOR_GROWTH	128

/* Heads that detection left out are formatted too, where the model vouches for them. */
static u32 heads_to_format(const struct rd_volume *volume)
{
	const struct rd_drive *drive = volume->drive;

	return drive->settings.heads ?: drive->model.heads ?:
	       (volume->format ? volume->geometry.heads : 0);
}

static int plan_floppy(struct rd_volume *volume, const struct rd_format *format,
		       struct rd_geometry *geometry, u32 *step)
{
	struct rd_drive *drive = volume->drive;
	const struct rd_model *model = &drive->model;
	u32 ns, sides = rd_drive_max_heads(drive);

	if (format->holes)
		rd_drive_time_revolution(drive, &ns);
	if (format->holes && (!drive->floppy.has_holes || rd_drive_writes_whole_tracks(drive)))
		return rd_drive_report(drive, -EINVAL,
				       "%s needs a disk with %u sector holes, and a card that sees them",
				       format->name, format->holes);
	if (model->floppy->tpi == 96 && format->cylinders &&
	    format->cylinders <= model->cylinders / 2)
		*step = 2;
	if (*step > 1 && !volume->options.force)
		return rd_drive_report(drive, -EINVAL,
				       "%s has tracks twice as wide as this drive writes; attach it with force if you must",
				       format->name);

	geometry->cylinders = min_t(u32, format->cylinders ?: model->cylinders,
				    drive->settings.cylinders ?: RD_MAX_FLOPPY_CYLINDERS);
	geometry->heads = drive->settings.heads ?: format->heads ?: sides;
	if (geometry->cylinders > model->cylinders || geometry->heads > sides)
		return rd_drive_report(drive, -EINVAL,
				       "that takes %u cylinders and %u sides, and this drive and disk have %u and %u",
				       geometry->cylinders, geometry->heads, model->cylinders,
				       sides);
	return 0;
}

static int plan_geometry(struct rd_volume *volume, const struct retrodisk_format *request,
			 struct rd_table *table, u32 *step)
{
	const struct rd_format *format = rd_volume_find_format(volume, request->format);
	struct rd_geometry *geometry = &table->geometry;
	struct rd_drive *drive = volume->drive;
	int err;

	if (!format || !rd_model_holds(&drive->model, format))
		return rd_drive_report(drive, -EINVAL, "a %s cannot hold that format",
				       drive->model.name);
	if (rd_format_is_scan(format) || !rd_format_is_writable(format))
		return rd_drive_report(drive, -EINVAL, "%s is for reading; name another format",
				       format->name);
	table->format = format;
	geometry->cylinders = drive->model.cylinders;
	/* A table belongs at the drive's very end, where attach looks for it. */
	if ((request->flags & RETRODISK_FORMAT_PLAIN) && drive->settings.cylinders)
		geometry->cylinders = drive->settings.cylinders;
	geometry->heads = heads_to_format(volume);
	*step = 1;
	err = volume->removable ? plan_floppy(volume, format, geometry, step) : 0;
	if (err)
		return err;
	rd_format_usual_geometry(format, drive->model.track_bytes, geometry);
	geometry->interleave = request->interleave;

	if (!geometry->heads || geometry->cylinders < RD_LEAST_TAIL_CYLINDERS)
		return rd_drive_report(drive, -EINVAL,
				       "attach this drive with its cylinders and heads to format it");
	if (!rd_format_reaches(format, geometry))
		return rd_drive_report(drive, -EINVAL,
				       "the IDs of %s cannot number %u cylinders", format->name,
				       geometry->cylinders);
	if (!geometry->interleave || geometry->interleave >= max(geometry->sectors, 2U))
		return rd_drive_report(drive, -EINVAL, "the interleave must be from 1 to %u",
				       geometry->sectors - 1);
	if (geometry->interleave > 1 && !rd_format_has_ids(format))
		return rd_drive_report(drive, -EINVAL, "%s has no IDs, and so no interleave",
				       format->name);
	return 0;
}

static int take_defects(struct rd_drive *drive, const struct retrodisk_defect *defects,
			u32 count, struct rd_table *table)
{
	u32 i;

	for (i = 0; i < count; i++) {
		const struct retrodisk_defect *defect = &defects[i];

		if (defect->cylinder >= table->geometry.cylinders ||
		    defect->head >= rd_drive_max_heads(drive) ||
		    defect->source > RETRODISK_DEFECT_SUSPECT)
			return rd_drive_report(drive, -EINVAL,
					       "the defect at cylinder %u head %u is not on this drive",
					       defect->cylinder, defect->head);
		/* The factory's list is kept as it is. */
		if (defect->source != RETRODISK_DEFECT_FACTORY &&
		    (defect->byte >= drive->model.track_bytes ||
		     defect->length > drive->model.track_bytes))
			return rd_drive_report(drive, -EINVAL,
					       "the defect at cylinder %u head %u is beyond the track's %u bytes",
					       defect->cylinder, defect->head,
					       drive->model.track_bytes);
		table->defects[table->defect_count++] = *defect;
	}
	return 0;
}

/* At most; two defects may share a sector. */
static u32 sectors_touched(const struct rd_table *table)
{
	u32 i, slot, count = 0;

	for (i = 0; i < table->defect_count; i++)
		for (slot = 0; slot < table->geometry.sectors; slot++)
			count += rd_defect_touches(&table->defects[i], table->format, slot);
	return count;
}

static int plan_spares(struct rd_drive *drive, u32 wanted, struct rd_table *table)
{
	const struct rd_geometry *geometry = &table->geometry;
	u32 tracks, reserved, needed = sectors_touched(table);

	table->spares = wanted ?: clamp_t(u32, needed + SPARES_FOR_GROWTH, USUAL_SPARES,
					  RETRODISK_MAX_SPARES);
	if (table->spares < needed)
		return rd_drive_report(drive, -ENOSPC,
				       "the listed defects need %u spare sectors, and there would be %u",
				       needed, table->spares);
	tracks = RD_TABLE_COPIES + DIV_ROUND_UP(table->spares, geometry->sectors);
	reserved = max_t(u32, DIV_ROUND_UP(tracks, geometry->heads), RD_LEAST_TAIL_CYLINDERS);
	/* Our own layout need not end within a block. */
	while ((geometry->cylinders - reserved) * geometry->heads * rd_track_data_bytes(geometry) %
	       SECTOR_SIZE)
		reserved++;
	if (reserved >= geometry->cylinders || rd_track_data_bytes(geometry) < RD_TABLE_BYTES)
		return rd_drive_report(drive, -ENOSPC,
				       "the disk is too small for a defect table and %u spares",
				       table->spares);
	table->user_cylinders = geometry->cylinders - reserved;
	return 0;
}

static int check_drive(struct rd_volume *volume, const struct rd_table *table)
{
	struct rd_drive *drive = volume->drive;
	int err = 0;
	u32 head;

	if (drive->sector_pitch && drive->sector_pitch != table->format->pitch_bytes) {
		u32 before = drive->sector_pitch;

		err = rd_drive_reread_switches(drive);
		/* The old format's sectors are no longer where its marks were. */
		if (drive->sector_pitch != before)
			rd_cache_drop(&volume->cache);
		if (!err && drive->sector_pitch != table->format->pitch_bytes)
			return rd_volume_wrong_switches(volume, table->format);
	}
	for (head = 0; head < table->geometry.heads && !err; head++)
		err = rd_drive_check_writable(drive, head);
	return err;
}

static void commence(struct rd_volume *volume, struct rd_formatter *formatter, bool plain)
{
	struct rd_table *table = formatter->table;
	u32 cylinders = table->geometry.cylinders;

	rd_volume_format_end(volume);
	if (table->format == &volume->offered) {
		volume->laid = volume->offered;
		table->format = &volume->laid;
		rd_volume_forget_codes(volume);
	}
	/* Should the power fail among the old copies, a new one outranks them. */
	table->generation = volume->table ? volume->table->generation : 0;
	kvfree(volume->table);
	volume->table = plain ? NULL : table;
	volume->table_stale = false;
	volume->sound_copies = 0;
	volume->formatter = formatter;
	if (volume->removable)
		rd_atlas_draw(&volume->removable->atlas, table->format, formatter->step,
			      &table->geometry);
	rd_volume_set_format(volume, table->format, &table->geometry);

	formatter->first_of_tail = plain ? cylinders - min_t(u32, cylinders, RD_TABLE_COPIES) :
					   table->user_cylinders;
	formatter->progress.cylinders = cylinders;
	rd_drive_distrust_position(volume->drive);
}

/* Writes nothing yet. The caller has checked the request's ranges. */
int rd_volume_format_begin(struct rd_volume *volume, const struct retrodisk_format *request,
			   const struct retrodisk_defect *defects)
{
	struct rd_formatter *formatter = kzalloc(sizeof(*formatter), GFP_KERNEL);
	struct rd_table *table = kvzalloc(sizeof(*table), GFP_KERNEL);
	/* A floppy goes to other machines, which would know nothing of spares. */
	bool plain = (request->flags & RETRODISK_FORMAT_PLAIN) || volume->removable;
	bool dry_run = request->flags & RETRODISK_FORMAT_DRY_RUN;
	int err = formatter && table ? 0 : -ENOMEM;

	if (!err && !volume->scribe)
		err = -EROFS;
	if (!err)
		err = rd_volume_vouch(volume) ?:
		      plan_geometry(volume, request, table, &formatter->step) ?:
		      take_defects(volume->drive, defects, request->defect_count, table) ?:
		      (plain ? 0 : plan_spares(volume->drive, request->spares, table)) ?:
		      check_drive(volume, table);
	if (!err && !dry_run && volume->removable)
		err = rd_drive_set_density(volume->drive, rd_format_density(table->format));
	if (err || dry_run) {
		kvfree(table);
		kfree(formatter);
		return err;
	}
	formatter->table = table;
	formatter->certify = request->flags & RETRODISK_FORMAT_CERTIFY;
	commence(volume, formatter, plain);
	return 0;
}
