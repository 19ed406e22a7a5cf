/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RETRODISK_BLOCK_DISK_H
#define RETRODISK_BLOCK_DISK_H

#include <linux/blk-mq.h>
#include <linux/notifier.h>
#include <linux/workqueue.h>
#include <retrodisk/volume.h>

/* Large, so that few tracks are split between two writes. */
#define RD_MAX_REQUEST_BLOCKS	2048

struct rd_disk {
	struct gendisk *gendisk;
	struct blk_mq_tag_set tag_set;
	struct ida *indexes;
	int index;
	struct notifier_block shutdown;

	/* An opener may outlast the volume; requests and sysfs are drained first. */
	struct rw_semaphore volume_lock;
	struct rd_volume *volume;
	unsigned int noio;	/* of whoever has called rd_disk_lock_volume() */

	/* Ordered, so what follows it needs no lock. */
	struct workqueue_struct *queue;
	struct work_struct read_ahead;
	sector_t next_block;
	u8 *write_buffer;
	DECLARE_BITMAP(failed_blocks, RD_MAX_REQUEST_BLOCKS);

	/* Floppies only. */
	struct delayed_work rest;
	bool in_use;		/* an opener has had this disk; under open_mutex */
	atomic_t unannounced;	/* a change of disk */
};

/* disk.c */
struct rd_disk *rd_disk_add(struct rd_volume *volume);
bool rd_disk_is_open(struct rd_disk *disk);
void rd_disk_remove(struct rd_disk *disk);
struct rd_volume *rd_disk_lock_volume(struct rd_disk *disk);
void rd_disk_unlock_volume(struct rd_disk *disk);

/* removable.c */
int rd_disk_open(struct rd_opened *opened, blk_mode_t mode);
void rd_disk_release(struct gendisk *gendisk);
unsigned int rd_disk_check_events(struct gendisk *gendisk, unsigned int clearing);
void rd_disk_rest(struct work_struct *work);
void rd_disk_unlock_drive(struct rd_disk *disk);

/* request.c */
extern const struct blk_mq_ops rd_mq_ops;
void rd_disk_read_ahead(struct work_struct *work);

/* ioctl.c */
int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument);

/* sysfs.c */
extern const struct attribute_group *rd_disk_groups[];

#endif
