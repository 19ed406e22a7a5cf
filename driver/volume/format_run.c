// SPDX-License-Identifier: GPL-2.0
/*
 * Low-level formatting, a cylinder a call. The last cylinders go first: they
 * take the defect list before the factory's own copies of it are overwritten.
 */
#include <linux/slab.h>

#include "internal.h"

#define FORMAT_TRIES		3

/* These are the worst for peak shift, the highest frequency, the lowest, and the fill byte. */
static const u8 patterns[][3] = {
	{ 0x6d, 0xb6, 0xdb }, { 0xff, 0xff, 0xff }, { 0xaa, 0xaa, 0xaa }, {},
};

static int seek_to(struct rd_volume *volume, u32 cylinder)
{
	int err = rd_volume_revalidate(volume);

	if (err)
		return err;
	return rd_drive_seek_by_steps(volume->drive, cylinder * volume->formatter->step);
}

static int write_pattern(struct rd_volume *volume, struct rd_track *track, const u8 *pattern)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const struct rd_format *format = volume->ops->write_format(volume, track, NULL);
	u32 i, index = rd_track_index(track, geometry);
	u32 sectors = rd_geometry_sectors(geometry, index);
	struct rd_track *image = &volume->scratch_track;
	u8 order[RD_MAX_SECTORS];

	rd_track_init(image, track->cylinder, track->head);
	rd_interleave(sectors, geometry->interleave, order);
	for (i = 0; i < sectors; i++)
		rd_track_add(image, format->first_sector + order[i], format->sector_size);
	for (i = 0; i < image->data_bytes; i++)
		image->data[i] = pattern[i % 3] ?: format->fill_byte;
	return rd_volume_write_track(volume, track, format);
}

/* Marks the sectors that did not read back, by their place in the block order. */
static u32 find_bad(const struct rd_volume *volume, const struct rd_track *track,
		    unsigned long *bad)
{
	const struct rd_track *image = &volume->scratch_track;
	u32 i, count = 0;

	for (i = 0; i < image->count; i++) {
		if (rd_volume_verify_slot(volume, track, i))
			continue;
		count++;
		if (bad)
			__set_bit(image->sectors[i].number - volume->geometry.first_sector, bad);
	}
	return count;
}

/* A second read allows for noise. If @strict, only a track that failed as a whole gets one. */
static int try_pattern(struct rd_volume *volume, struct rd_track *track, const u8 *pattern,
		       bool strict, unsigned long *bad)
{
	u32 forgiven_above = strict ? volume->geometry.sectors / 2 : 0;
	/* Where there can be no spares, a track with a bad sector is written again. */
	bool insist = !volume->ops->has_spares && !strict;
	u32 try, tries = insist ? volume->model->write_tries : FORMAT_TRIES;
	int err = -EAGAIN;

	for (try = 0; try < tries; try++) {
		/* A check for a change of disk may take the heads away. */
		err = volume->ops->revalidate ? seek_to(volume, track->cylinder) : 0;
		if (!err)
			err = write_pattern(volume, track, pattern);
		if (!err)
			err = rd_volume_read_once(volume, track);
		if (!err && find_bad(volume, track, NULL) > forgiven_above)
			err = rd_volume_read_once(volume, track);
		if (err != -EAGAIN && (err || !insist || !find_bad(volume, track, NULL)))
			break;
	}
	if (!err)
		find_bad(volume, track, bad);
	return err == -EAGAIN ? -EIO : err;
}

/* Gives a bit for each source of defects that the track has. */
static u32 sources_on(const struct rd_table *table, u32 cylinder, u32 head)
{
	u32 i, sources = 0;

	for (i = 0; i < table->defect_count; i++)
		if (table->defects[i].cylinder == cylinder && table->defects[i].head == head)
			sources |= BIT(table->defects[i].source);
	return sources;
}

static int map_out(struct rd_volume *volume, u32 first, const unsigned long *bad)
{
	struct rd_table *table = volume->table;
	u32 sector;

	for (sector = first; sector < first + volume->geometry.sectors; sector++) {
		int spare;

		if (test_bit(sector - first, bad))
			rd_table_add_grown(table, sector);
		if (!rd_table_lists(table, sector)) {
			if (!test_bit(sector - first, bad))
				continue;
			return rd_report(volume->log, -ENOSPC,
					 "the disk has over %u defects, more than the table holds",
					 RETRODISK_MAX_DEFECTS);
		}
		if (sector >= rd_table_user_sectors(table))
			continue;
		spare = rd_volume_take_spare(volume, table);
		if (spare < 0)
			return spare;
		rd_table_remap(table, sector, spare);
	}
	return 0;
}

static int try_patterns(struct rd_volume *volume, u32 index, bool certify, unsigned long *bad)
{
	struct rd_track *track = rd_volume_track(volume, index);
	unsigned int i;
	int err = seek_to(volume, track->cylinder);

	bitmap_zero(bad, RD_MAX_SECTORS);
	for (i = certify ? 0 : ARRAY_SIZE(patterns) - 1; i < ARRAY_SIZE(patterns) && !err; i++)
		err = try_pattern(volume, track, patterns[i], certify, bad);
	return err;
}

static bool mostly_holds(const struct rd_volume *volume, u32 index, const unsigned long *bad)
{
	DECLARE_BITMAP(good, RD_MAX_SECTORS);

	bitmap_complement(good, bad, RD_MAX_SECTORS);
	return rd_volume_mostly_reads(volume, index, good);
}

/*
 * Track @index has failed as a whole, and so has every track if it is the
 * channel that fails. The last good track shows which, or at first the next one.
 */
static int check_channel(struct rd_volume *volume, u32 index)
{
	const struct rd_formatter *formatter = volume->formatter;
	u32 control = formatter->good_track;
	DECLARE_BITMAP(bad, RD_MAX_SECTORS);
	int err = 0;

	if (formatter->good_track < 0) {
		control = index == rd_table_track(volume->table, 0) ? index - 1 : index + 1;
		err = try_patterns(volume, control, false, bad);
	}
	if (!err)
		err = rd_volume_check_channel(volume, control);
	if (err != RD_MISCOMPARE)
		return err;
	return rd_report(volume->log, -EIO,
			 "cylinder %u head %u does not read back, and nor does the track before or after it; check the data cable, and format again",
			 index / volume->geometry.heads, index % volume->geometry.heads);
}

static int format_track(struct rd_volume *volume, u32 index)
{
	struct rd_formatter *formatter = volume->formatter;
	u32 heads = volume->geometry.heads;
	u32 sources = sources_on(formatter->table, index / heads, index % heads);
	bool certify = formatter->certify || (sources & BIT(RETRODISK_DEFECT_SUSPECT));
	DECLARE_BITMAP(bad, RD_MAX_SECTORS);
	int err = try_patterns(volume, index, certify, bad);

	if (!err && volume->table && !mostly_holds(volume, index, bad)) {
		err = check_channel(volume, index);
		if (!err)
			err = try_patterns(volume, index, certify, bad);
	}
	if (err)
		return err;
	if (2 * bitmap_weight(bad, RD_MAX_SECTORS) < volume->geometry.sectors)
		formatter->good_track = index;
	volume->last_written = index;
	formatter->progress.bad_sectors += bitmap_weight(bad, RD_MAX_SECTORS);
	if (!volume->table || (!sources && bitmap_empty(bad, RD_MAX_SECTORS)))
		return 0;
	return map_out(volume, index * volume->geometry.sectors, bad);
}

/* Had the heads stopped short, the last cylinder would have overwritten this one. */
static int check_travel(struct rd_volume *volume)
{
	u32 cylinder = volume->geometry.cylinders - RD_LEAST_TAIL_CYLINDERS;
	struct rd_track *track = rd_volume_track(volume, cylinder * volume->geometry.heads);
	int err;

	rd_track_init(track, cylinder, 0);
	err = seek_to(volume, cylinder);
	if (!err)
		err = rd_volume_read_once(volume, track);
	if (err != -EAGAIN)
		return err;
	return rd_report(volume->log, -EINVAL, "the drive has fewer than %u cylinders",
			 volume->geometry.cylinders);
}

static int format_cylinder(struct rd_volume *volume, u32 cylinder)
{
	u32 head, heads = volume->geometry.heads;
	int err = 0;

	for (head = 0; head < heads && !err; head++)
		err = format_track(volume, cylinder * heads + head);
	if (err || cylinder != volume->geometry.cylinders - 1)
		return err == -EAGAIN ? -EIO : err;
	err = check_travel(volume);
	return !err && volume->table ? rd_volume_save_table(volume) : err;
}

void rd_volume_format_end(struct rd_volume *volume)
{
	if (volume->formatter && volume->formatter->table != volume->table)
		kvfree(volume->formatter->table);
	kfree(volume->formatter);
	volume->formatter = NULL;
}

/**
 * rd_volume_format_next() - format the next cylinder
 * @volume: the volume, after rd_volume_format_begin(). It has no blocks until the last cylinder.
 * @progress: gets how far the format has come
 *
 * Context: Sleeps.
 * Return: 0; -EINVAL if no format is under way; or another error with a message, after
 * which the format must begin again.
 */
int rd_volume_format_next(struct rd_volume *volume, struct retrodisk_progress *progress)
{
	struct rd_formatter *formatter = volume->formatter;
	u32 cylinders = volume->geometry.cylinders;
	int err;

	if (!formatter || formatter->failed)
		return -EINVAL;
	err = format_cylinder(volume, (formatter->first_of_tail +
				       formatter->progress.cylinders_done) % cylinders);
	if (!err && ++formatter->progress.cylinders_done == cylinders && volume->table) {
		volume->table->complete = true;
		err = rd_volume_save_table(volume);
	}
	*progress = formatter->progress;
	formatter->failed = err;
	if (!err && progress->cylinders_done == cylinders)
		rd_volume_format_end(volume);
	return err;
}
