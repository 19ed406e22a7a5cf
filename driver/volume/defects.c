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

/* Tries again only where there is a sign of a table, since most disks have none. */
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
				    volume->drive->model.read_retries);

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
 * table, it takes on the table's. -ENOENT if there is none.
 */
int rd_volume_load_table(struct rd_volume *volume)
{
	struct rd_table *table = kvzalloc(sizeof(*table), GFP_KERNEL);
	struct rd_table *other = kvzalloc(sizeof(*other), GFP_KERNEL);
	struct rd_drive *drive = volume->drive;
	int err = table && other ? find_any_copy(volume, table) : -ENOMEM;

	if (!err && (table->geometry.cylinders != drive->model.cylinders ||
		     table->geometry.heads > rd_drive_max_heads(drive)))
		err = rd_drive_report(drive, -EINVAL,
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
		return rd_drive_report(drive, err, RD_TABLE_UNKNOWN);
	return err;
}

static int write_copy(struct rd_volume *volume, unsigned int copy, u32 bytes)
{
	struct rd_job *jobs = volume->scribe->table_jobs;
	u32 i, size = volume->geometry.sector_size;

	for (i = 0; i < DIV_ROUND_UP(bytes, size); i++)
		jobs[i] = (struct rd_job) {
			.number = volume->geometry.first_sector + i,
			.size = size,
			.data = volume->table_image.bytes + i * size,
		};
	return rd_volume_store(volume, rd_table_track(volume->table, copy), jobs, i);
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
		if (err && err != -EBADMSG)
			return err;
	}
	if (hweight_long(volume->sound_copies) < LEAST_GOOD_COPIES)
		return rd_drive_report(volume->drive, -EIO,
				       "the disk's last tracks will not hold two copies of the defect table");
	volume->table_stale = false;
	return 0;
}

/* The next spare that no listed defect touches, or an error. */
int rd_volume_take_spare(struct rd_volume *volume, struct rd_table *table)
{
	while (table->spares_used < table->spares)
		if (!rd_table_lists(table, rd_table_user_sectors(table) + table->spares_used++))
			return table->spares_used - 1;
	return rd_drive_report(volume->drive, -ENOSPC,
			       "all %u spare sectors are used up; only a format with more spares can help",
			       table->spares);
}

/* The defect is recorded all the same, for the next format. */
static int give_up(struct rd_volume *volume, u32 defects_before)
{
	if (volume->table->defect_count > defects_before)
		rd_volume_save_table(volume);
	return -ENOSPC;
}

/* Gives @sector, which would not hold @data, a spare that does. */
int rd_volume_reassign(struct rd_volume *volume, u32 sector, const u8 *data)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_table *table = volume->table;
	u32 home = rd_table_locate(table, sector);
	u32 known = table->defect_count;
	int spare, err;

	do {
		struct rd_job job = { .size = geometry->sector_size, .data = data };

		rd_table_add_grown(table, home);
		spare = rd_volume_take_spare(volume, table);
		if (spare < 0)
			return give_up(volume, known);
		home = rd_table_user_sectors(table) + spare;
		job.number = geometry->first_sector + home % geometry->sectors;
		err = rd_volume_store(volume, home / geometry->sectors, &job, 1);
	} while (err == -EBADMSG);
	if (err)
		return err;

	rd_table_remap(table, sector, spare);
	volume->counters.reassignments++;
	return rd_volume_save_table(volume);
}
