// SPDX-License-Identifier: GPL-2.0
/*
 * The defect table's copies on the disk, and moving sectors to spares.
 *
 * The copies are written one after another, each with a higher generation, so
 * a power cut spoils one at most. A spare has its data before any copy names it.
 */
#include <linux/slab.h>

#include "internal.h"

#define LEAST_GOOD_COPIES	2

/* This tries again only where there is a sign of a table, since most disks have none. */
static int read_copy(struct rd_volume *volume, u32 index, struct rd_table *table, u32 reads)
{
	struct rd_track *track = rd_volume_track(volume, index);

	for (;;) {
		int err = rd_volume_read_once(volume, track);
		const struct retrodisk_sector *first;

		if (err && err != -EAGAIN)
			return err;
		err = rd_table_unpack(table, &volume->table_image, track, volume->format);
		first = rd_track_find(track, volume->format->first_sector,
				      volume->format->sector_size);
		if (!--reads || !err || err == -EPROTO ||
		    (err == -ENOENT && first && rd_sector_is_settled(first)))
			return err;
	}
}

static bool is_absent(int err)
{
	return err == -ENOENT || err == -EUCLEAN;
}

/* Until one copy has told the geometry, the others' places are not known. */
static int find_any_copy(struct rd_volume *volume, struct rd_table *table)
{
	u32 tracks = volume->geometry.cylinders * volume->geometry.heads;
	u32 back, searched = min(tracks, max_t(u32, RD_TABLE_COPIES, volume->geometry.heads));
	int result = -ENOENT;

	for (back = 1; back <= searched; back++) {
		int err = read_copy(volume, tracks - back, table, 3);

		if (!is_absent(err))
			return err;
		if (err == -EUCLEAN)
			result = err;
	}
	return result;
}

static int choose_newest(struct rd_volume *volume, struct rd_table *newest, struct rd_table *other)
{
	unsigned int copy;

	for (copy = 0; copy < RD_TABLE_COPIES; copy++) {
		int err = read_copy(volume, rd_table_track(newest, copy), other,
				    volume->model->read_retries);

		if (err && !is_absent(err))
			return err;
		__assign_bit(copy, &volume->sound_copies, !err);
		if (err || other->generation != newest->generation)
			volume->table_stale = true;
		if (!err && other->format == newest->format &&
		    other->generation > newest->generation)
			*newest = *other;
	}
	return 0;
}

/*
 * The volume has the format and heads of the last cylinder. If there is a
 * table, the volume takes on the table's. Returns -ENOENT if there is none, -EUCLEAN
 * if every copy is damaged, and -EPROTO or -EINVAL for a table that cannot be used.
 */
int rd_volume_load_table(struct rd_volume *volume)
{
	struct rd_table *table = kvzalloc(sizeof(*table), GFP_KERNEL);
	struct rd_table *other = kvzalloc(sizeof(*other), GFP_KERNEL);
	int err = table && other ? find_any_copy(volume, table) : -ENOMEM;

	if (!err && (table->geometry.cylinders != volume->model->cylinders ||
		     table->geometry.heads > rd_drive_max_heads(volume->info)))
		err = rd_report(volume->log, -EINVAL,
				"the disk was formatted with %u cylinders and %u heads; attach it with those",
				table->geometry.cylinders, table->geometry.heads);
	if (!err) {
		rd_volume_set_format(volume, table->format, &table->geometry);
		err = choose_newest(volume, table, other);
	}
	if (!err) {
		rd_volume_set_format(volume, table->format, &table->geometry);
		swap(volume->table, table);
	}
	kvfree(other);
	kvfree(table);
	if (err == -EPROTO)
		return rd_report(volume->log, err, RD_TABLE_UNKNOWN);
	return err;
}

static int write_copy(struct rd_volume *volume, unsigned int copy, u32 bytes)
{
	struct rd_job *jobs = volume->writer->table_jobs;
	u32 i, size = volume->geometry.sector_size;

	for (i = 0; i < DIV_ROUND_UP(bytes, size); i++)
		jobs[i] = (struct rd_job) {
			.number = volume->geometry.first_sector + i,
			.size = size,
			.data = volume->table_image.bytes + i * size,
		};
	return rd_volume_write_sectors(volume, rd_table_track(volume->table, copy), jobs, i);
}

/* Damaged copies go first, so that the last sound one is never the one at risk. */
int rd_volume_save_table(struct rd_volume *volume)
{
	unsigned long was_sound = volume->sound_copies;
	unsigned int turn;
	u32 bytes;

	volume->table->generation++;
	volume->table_stale = true;
	bytes = rd_table_pack(volume->table, &volume->table_image);
	for (turn = 0; turn < 2 * RD_TABLE_COPIES; turn++) {
		unsigned int copy = turn % RD_TABLE_COPIES;
		int err;

		if (test_bit(copy, &was_sound) != turn / RD_TABLE_COPIES)
			continue;
		if (volume->sound_copies == BIT(copy))
			break;
		err = write_copy(volume, copy, bytes);
		__assign_bit(copy, &volume->sound_copies, !err);
		if (err && err != RD_MISCOMPARE)
			return err;
	}
	if (hweight_long(volume->sound_copies) < LEAST_GOOD_COPIES)
		return rd_report(volume->log, -EIO,
				 "the disk's last tracks will not hold two copies of the defect table");
	volume->table_stale = false;
	return 0;
}

/* Returns the next spare that no listed defect touches, or -ENOSPC. */
int rd_volume_take_spare(struct rd_volume *volume, struct rd_table *table)
{
	while (table->spares_used < table->spares)
		if (!rd_table_lists(table, rd_table_user_sectors(table) + table->spares_used++))
			return table->spares_used - 1;
	return rd_report(volume->log, -ENOSPC,
			 "all %u spare sectors are used up; only a format with more spares can help",
			 table->spares);
}

/* Lists @physical, and the spares from @first up to @end, which were tried in its place. */
static void record_defects(struct rd_table *table, u32 physical, u32 first, u32 end)
{
	rd_table_add_grown(table, physical);
	while (first < end)
		rd_table_add_grown(table, rd_table_user_sectors(table) + first++);
}

/* Returns a spare that holds @data now, or an error. */
static int write_to_spare(struct rd_volume *volume, const u8 *data, u32 *spares_tried)
{
	const struct rd_geometry *geometry = &volume->geometry;

	while ((*spares_tried)++ < RD_SPARES_PER_REQUEST) {
		struct rd_job job = { .size = geometry->sector_size, .data = data };
		int err, spare = rd_volume_take_spare(volume, volume->table);
		u32 sector;

		if (spare < 0)
			return spare;
		sector = rd_table_user_sectors(volume->table) + spare;
		job.number = geometry->first_sector + sector % geometry->sectors;
		err = rd_volume_write_sectors(volume, sector / geometry->sectors, &job, 1);
		if (!err)
			return spare;
		if (err != RD_MISCOMPARE)
			return err;
		if (job.state != RD_JOB_ON_DEFECT)
			return rd_report(volume->log, -EIO,
					 "the track of the next spare does not read; if that lasts, save the data and format the disk");
	}
	return rd_report(volume->log, -EIO,
			 "one write has tried %u spares, and gets no more: the drive does not write well, or the surface is failing",
			 RD_SPARES_PER_REQUEST);
}

/**
 * rd_volume_reassign() - give a sector that lies on a defect a spare
 * @volume: a volume with a defect table
 * @sector: in the order of the block device
 * @data: what it would not hold
 * @spares_tried: by this request so far; is counted up
 *
 * A drive that reads but does not write makes every place look like a defect. So
 * the table changes only once a spare has held the data.
 *
 * Return: 0 if the data is on a spare and the table on the disk names it.
 */
int rd_volume_reassign(struct rd_volume *volume, u32 sector, const u8 *data, u32 *spares_tried)
{
	struct rd_table *table = volume->table;
	const u32 used = table->spares_used, known = table->defect_count;
	const u32 physical = rd_table_locate(table, sector);
	int spare = write_to_spare(volume, data, spares_tried);

	if (spare >= 0) {
		record_defects(table, physical, used, spare);
		rd_table_remap(table, sector, spare);
		volume->counters.reassignments++;
		return rd_volume_save_table(volume);
	}
	/* With no spare left, the defect is recorded for the next format, if the table holds it. */
	if (spare == -ENOSPC) {
		record_defects(table, physical, used, table->spares_used);
		if (table->defect_count > known && !rd_volume_save_table(volume))
			return spare;
	}
	table->spares_used = used;
	table->defect_count = known;
	return spare;
}
