// SPDX-License-Identifier: GPL-2.0
/* Reads and writes a track. */
#include "internal.h"

/* A revolution may take this much longer than nominal. A retry finds the rest. */
#define SPEED_MARGIN_PERCENT	1

/* Selects the drive and the track, and captures for as long as @bytes take to pass. */
int rd_drive_capture_track(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
			   struct rd_capture *capture)
{
	int err = rd_drive_select_cylinder(drive, access->cylinder);

	if (!err)
		err = drive->ops->select_head(drive, access->head);
	if (err)
		return err;
	return drive->ops->type->capture(drive, access, bytes, capture);
}

/**
 * rd_drive_read_part() - capture a track for a given time, from wherever the disk is
 * @drive: the drive
 * @access: the track
 * @bytes: the time, in unformatted bytes of the drive
 * @capture: gets the data and the marks
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_read_part(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
		       struct rd_capture *capture)
{
	int err;

	rd_port_lock(&drive->unit);
	err = drive->ops->type->read(drive, access, bytes, capture);
	rd_port_unlock(&drive->unit);
	return err;
}

/**
 * rd_drive_read() - capture a track, from wherever the disk is
 * @drive: the drive
 * @access: the track
 * @overlap_bytes: how much more than a revolution to capture
 * @capture: gets the data and the marks
 *
 * Only the IDs in the capture can show that the heads were on the right cylinder;
 * see rd_drive_end_seek().
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_read(struct rd_drive *drive, const struct rd_access *access, u32 overlap_bytes,
		  struct rd_capture *capture)
{
	u32 bytes = drive->info.model.track_bytes * (100 + SPEED_MARGIN_PERCENT) / 100;

	return rd_drive_read_part(drive, access, bytes + overlap_bytes, capture);
}

/**
 * rd_drive_check_writable() - find out whether a head can write, and write nothing
 * @drive: the drive
 * @head: the head, since write protection is by head
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, -EROFS with a message that says why not, or the drive's error.
 */
int rd_drive_check_writable(struct rd_drive *drive, u32 head)
{
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select_cylinder(drive, drive->cylinder);
	if (!err)
		err = drive->ops->type->prepare_write(drive, head);
	rd_port_unlock(&drive->unit);
	return err;
}

/**
 * rd_drive_write() - write fields of one track
 * @drive: the drive
 * @access: the track
 * @writes: the fields, in the order in which their triggers will pass
 * @count: how many
 *
 * Only reading back shows which of @writes met their trigger, and took.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, -EROFS as from rd_drive_check_writable(), or the drive's error.
 */
int rd_drive_write(struct rd_drive *drive, const struct rd_access *access,
		   const struct rd_write *writes, u32 count)
{
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select_cylinder(drive, access->cylinder);
	if (!err)
		err = drive->ops->type->prepare_write(drive, access->head);
	if (!err) {
		drive->info.counters.writes++;
		err = drive->ops->type->write(drive, access, writes, count);
	}
	rd_port_unlock(&drive->unit);
	return err;
}
