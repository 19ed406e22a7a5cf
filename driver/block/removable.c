// SPDX-License-Identifier: GPL-2.0
/*
 * A floppy's block device. It takes up a new disk only when nobody has it open
 * for the old one, so no page that was meant for one disk can reach another.
 */
#include "disk.h"

/* Sixteen revolutions, as Shugart asks. */
#define IDLE_MS		2600

/* Drops volume->lock. If that was the drive's last work for a while, its motor stops. */
void rd_disk_unlock_drive(struct rd_disk *disk)
{
	if (disk->volume->removable)
		mod_delayed_work(disk->queue, &disk->rest, msecs_to_jiffies(IDLE_MS));
	mutex_unlock(&disk->volume->lock);
}

void rd_disk_rest(struct work_struct *work)
{
	struct rd_disk *disk = container_of(work, struct rd_disk, rest.work);

	down_read(&disk->volume_lock);
	if (disk->volume) {
		mutex_lock(&disk->volume->lock);
		if (!delayed_work_pending(&disk->rest))
			rd_drive_rest(disk->volume->drive);
		mutex_unlock(&disk->volume->lock);
	}
	up_read(&disk->volume_lock);
}

/* Nothing is polled: to look for a disk is to spin it. */
unsigned int rd_disk_check_events(struct gendisk *gendisk, unsigned int clearing)
{
	struct rd_disk *disk = gendisk->private_data;

	return atomic_xchg(&disk->unannounced, 0) ? DISK_EVENT_MEDIA_CHANGE : 0;
}

static int revalidate(struct rd_disk *disk, struct rd_volume *volume, blk_mode_t mode)
{
	int err = disk->in_use ? rd_volume_vouch(volume) : rd_volume_vouch_afresh(volume);
	const char *obstacle;

	if (err == -ENOMEDIUM && disk->in_use)
		return rd_drive_report(volume->drive, err,
				       "the disk was taken out while in use; unmount or close it first");
	if (err == -ENOMEDIUM) {
		err = rd_volume_load(volume);
		if (!err || get_capacity(disk->gendisk))
			atomic_set(&disk->unannounced, 1);
		set_capacity(disk->gendisk, rd_volume_blocks(volume));
		set_disk_ro(disk->gendisk, rd_volume_write_obstacle(volume));
	}
	if (err)
		return err;
	obstacle = rd_volume_write_obstacle(volume);
	if ((mode & BLK_OPEN_WRITE) && volume->scribe && obstacle)
		return rd_drive_report(volume->drive, -EROFS, "%s", obstacle);
	disk->in_use = true;
	volume->drive->floppy.lock_door = true;
	return 0;
}

int rd_disk_open(struct rd_opened *opened, blk_mode_t mode)
{
	struct gendisk *gendisk = rd_opened_disk(opened);
	struct rd_disk *disk = gendisk->private_data;
	struct rd_volume *volume;
	int err;

	if (!(gendisk->flags & GENHD_FL_REMOVABLE))
		return 0;
	volume = rd_disk_lock_volume(disk);
	if (IS_ERR(volume))
		return PTR_ERR(volume);
	err = revalidate(disk, volume, mode);
	rd_disk_unlock_volume(disk);
	disk_check_media_change(gendisk);
	return err == -ENOMEDIUM && (mode & BLK_OPEN_NDELAY) ? 0 : err;
}

void rd_disk_release(struct gendisk *gendisk)
{
	struct rd_disk *disk = gendisk->private_data;

	if (!disk->in_use || disk_openers(gendisk))
		return;
	disk->in_use = false;
	down_read(&disk->volume_lock);
	if (disk->volume) {
		mutex_lock(&disk->volume->lock);
		disk->volume->drive->floppy.lock_door = false;
		rd_disk_unlock_drive(disk);
	}
	up_read(&disk->volume_lock);
}
