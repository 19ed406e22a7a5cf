// SPDX-License-Identifier: GPL-2.0
/*
 * A floppy's block device. It takes up a new disk only when nobody has it open
 * for the old one, so no page that was meant for one disk can reach another.
 */
#include "internal.h"

void rd_disk_init_removable(struct rd_disk *disk)
{
	if (!disk->description.removable)
		return;
	disk->gendisk->flags |= GENHD_FL_REMOVABLE | GENHD_FL_NO_PART;
	disk->gendisk->events = DISK_EVENT_MEDIA_CHANGE;
	disk->gendisk->event_flags = DISK_EVENT_FLAG_UEVENT;
}

/* This takes the bare mutex, since rd_disk_unlock() would queue the work again. */
void rd_disk_idle(struct work_struct *work)
{
	struct rd_disk *disk = container_of(work, struct rd_disk, idle.work);

	mutex_lock(&disk->lock);
	if (disk->volume && !delayed_work_pending(&disk->idle))
		rd_volume_idle(disk->volume);
	mutex_unlock(&disk->lock);
}

/* Nothing is polled, since looking for a disk would start the motor. */
unsigned int rd_disk_check_events(struct gendisk *gendisk, unsigned int clearing)
{
	struct rd_disk *disk = gendisk->private_data;

	return atomic_xchg(&disk->media_changed, 0) ? DISK_EVENT_MEDIA_CHANGE : 0;
}

static int open_locked(struct rd_disk *disk, blk_mode_t mode)
{
	int err = rd_volume_check_change(disk->volume, disk->in_use);

	if (err == -ENOMEDIUM && !disk->in_use) {
		err = rd_volume_load(disk->volume);
		if (!err || get_capacity(disk->gendisk))
			atomic_set(&disk->media_changed, 1);
		rd_disk_describe(disk);
		set_capacity(disk->gendisk, disk->description.blocks);
		set_disk_ro(disk->gendisk, disk->description.read_only);
	}
	if (!err)
		err = rd_volume_open(disk->volume, mode & BLK_OPEN_WRITE);
	if (!err)
		disk->in_use = true;
	return err;
}

int rd_disk_open(struct rd_opened *opened, blk_mode_t mode)
{
	struct gendisk *gendisk = rd_opened_disk(opened);
	struct rd_disk *disk = gendisk->private_data;
	int err;

	if (!(gendisk->flags & GENHD_FL_REMOVABLE))
		return 0;
	err = rd_disk_lock_killable(disk);
	if (err)
		return err;
	err = open_locked(disk, mode);
	rd_disk_unlock(disk);
	rd_disk_update_limits(disk);
	disk_check_media_change(gendisk);
	return err == -ENOMEDIUM && (mode & BLK_OPEN_NDELAY) ? 0 : err;
}

void rd_disk_release(struct gendisk *gendisk)
{
	struct rd_disk *disk = gendisk->private_data;

	if (!disk->in_use || disk_openers(gendisk))
		return;
	disk->in_use = false;
	rd_disk_lock(disk);
	if (disk->volume)
		rd_volume_close(disk->volume);
	rd_disk_unlock(disk);
}
