/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RETRODISK_BLOCK_DISK_H
#define RETRODISK_BLOCK_DISK_H

#include <linux/blk-mq.h>
#include <linux/workqueue.h>
#include <retrodisk/volume.h>

struct rd_disk {
	struct gendisk *gendisk;
	struct blk_mq_tag_set tag_set;
	enum rd_interface interface;
	int index;
	struct rd_geometry geometry;

	/* An opener may outlast the volume; requests and sysfs are drained first. */
	struct rw_semaphore volume_lock;
	struct rd_volume *volume;

	/* Ordered, so @next_block needs no lock. */
	struct workqueue_struct *queue;
	struct work_struct read_ahead;
	sector_t next_block;
};

/* disk.c */
struct rd_disk *rd_disk_add(struct rd_volume *volume);
bool rd_disk_is_open(struct rd_disk *disk);
void rd_disk_remove(struct rd_disk *disk);

/* ioctl.c */
int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument);

/* sysfs.c */
extern const struct attribute_group *rd_disk_groups[];

#endif
