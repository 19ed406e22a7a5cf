// SPDX-License-Identifier: GPL-2.0
/* The lock around a disk's volume, and the copy of its description that needs no such lock. */
#include <linux/backing-dev-defs.h>
#include <linux/sched/mm.h>

#include "internal.h"

/* Writeback needs the lock too, so no allocation may wait for I/O while it is held. */
void rd_disk_lock(struct rd_disk *disk)
{
	mutex_lock(&disk->lock);
	disk->noio = memalloc_noio_save();
}

/* This is for an opener, who gets -ENODEV if the volume has gone. */
int rd_disk_lock_killable(struct rd_disk *disk)
{
	if (mutex_lock_killable(&disk->lock))
		return -EINTR;
	if (!disk->volume) {
		mutex_unlock(&disk->lock);
		return -ENODEV;
	}
	disk->noio = memalloc_noio_save();
	return 0;
}

/* If this was a floppy drive's last work for a while, its motor stops. */
void rd_disk_unlock(struct rd_disk *disk)
{
	u32 idle_ms = disk->description.idle_ms;

	if (idle_ms && disk->volume)
		mod_delayed_work(disk->queue, &disk->idle, msecs_to_jiffies(idle_ms));
	memalloc_noio_restore(disk->noio);
	mutex_unlock(&disk->lock);
}

/* Updates the copy. The caller holds the disk's lock, and may have changed the format. */
void rd_disk_describe(struct rd_disk *disk)
{
	spin_lock(&disk->description_lock);
	rd_volume_describe(disk->volume, &disk->description);
	spin_unlock(&disk->description_lock);
}

struct rd_description rd_disk_description(struct rd_disk *disk)
{
	struct rd_description description;

	spin_lock(&disk->description_lock);
	description = disk->description;
	spin_unlock(&disk->description_lock);
	return description;
}

/*
 * A folio fails as a whole, so in a large one a bad sector would take hundreds of
 * good ones with it. For reads, only the page cache's read-ahead makes such folios,
 * and the driver reads a track ahead by itself. Each change of limits undoes this.
 */
void rd_disk_keep_folios_small(struct rd_disk *disk)
{
	if (RD_LARGE_BDEV_FOLIOS)
		disk->gendisk->bdi->ra_pages = 0;
}

/* This follows rd_disk_describe() without the disk's lock, since the limits' lock is outside it. */
void rd_disk_update_limits(struct rd_disk *disk)
{
	u32 bytes = rd_disk_description(disk).physical_block_size;

	if (bytes == queue_physical_block_size(disk->gendisk->queue))
		return;
	rd_set_physical_block_size(disk->gendisk->queue, bytes);
	rd_disk_keep_folios_small(disk);
}
