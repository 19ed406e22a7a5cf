/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the block layer share. */
#ifndef RETRODISK_BLOCK_INTERNAL_H
#define RETRODISK_BLOCK_INTERNAL_H

#include <linux/blk-mq.h>
#include <linux/notifier.h>
#include <linux/workqueue.h>
#include <retrodisk/disk.h>

/* The kernel searches for partitions as the disk is added. */
enum rd_partition_scan {
	RD_PARTITION_SCAN_OVER,
	RD_PARTITION_SCAN_RUNNING,
	RD_PARTITION_SCAN_FAILED,	/* and still running */
};

struct rd_disk {
	struct gendisk *gendisk;
	struct blk_mq_tag_set tag_set;
	struct ida *indexes;
	int index;
	struct notifier_block shutdown;
	struct device *pm_device;
	enum rd_partition_scan partition_scan;

	/* This is a copy, so that sysfs does not wait for the drive. */
	spinlock_t description_lock;
	struct rd_description description;

	/* The lock makes the calls on the volume run one at a time. */
	struct mutex lock;
	struct rd_volume *volume;	/* NULL for an opener that has outlasted it */
	unsigned int noio;		/* of the task that holds the lock */

	/* The queue is ordered, so the fields that follow need no lock. */
	struct workqueue_struct *queue;
	struct work_struct read_ahead;
	sector_t next_block;
	u8 *write_buffer;
	DECLARE_BITMAP(failed_blocks, RD_MAX_REQUEST_BLOCKS);

	/* These are for a removable disk. */
	struct delayed_work idle;
	bool in_use;		/* an opener has had this disk; under open_mutex */
	atomic_t media_changed;	/* and the block layer has yet to be told */
};

/* state.c */
void rd_disk_lock(struct rd_disk *disk);
int rd_disk_lock_killable(struct rd_disk *disk);
void rd_disk_unlock(struct rd_disk *disk);
void rd_disk_describe(struct rd_disk *disk);
struct rd_description rd_disk_description(struct rd_disk *disk);
void rd_disk_keep_folios_small(struct rd_disk *disk);
void rd_disk_update_limits(struct rd_disk *disk);

/* removable.c */
void rd_disk_init_removable(struct rd_disk *disk);
int rd_disk_open(struct rd_opened *opened, blk_mode_t mode);
void rd_disk_release(struct gendisk *gendisk);
unsigned int rd_disk_check_events(struct gendisk *gendisk, unsigned int clearing);
void rd_disk_idle(struct work_struct *work);

/* request.c */
extern const struct blk_mq_ops rd_mq_ops;
void rd_disk_read_ahead(struct work_struct *work);

/* ioctl.c */
int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument);

/* sysfs.c */
extern const struct attribute_group *rd_disk_groups[];

/* power.c */
int rd_disk_register_power(struct rd_disk *disk);
void rd_disk_unregister_power(struct rd_disk *disk);

#endif
