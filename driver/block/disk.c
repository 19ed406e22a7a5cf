// SPDX-License-Identifier: GPL-2.0
/* The block device's life. */
#include <linux/hdreg.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/reboot.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "disk.h"

/* A short queue leaves the requests with the scheduler, which sorts them. */
#define QUEUE_DEPTH	2

static DEFINE_IDA(priam_indexes);
static DEFINE_IDA(st506_indexes);
static DEFINE_IDA(shugart_indexes);

static const struct family {
	const char *stem;
	struct ida *indexes;
} families[RD_INTERFACES] = {
	[RD_INTERFACE_PRIAM] = { "priam", &priam_indexes },
	[RD_INTERFACE_SMD] = { "priam", &priam_indexes },
	[RD_INTERFACE_ST506] = { "st506", &st506_indexes },
	[RD_INTERFACE_SHUGART] = { "shugart", &shugart_indexes },
};

/*
 * For those who hold the disk open. On success, both locks are held.
 * Writeback needs them too, so no allocation meanwhile may wait for it.
 */
struct rd_volume *rd_disk_lock_volume(struct rd_disk *disk)
{
	int err = -ENODEV;

	down_read(&disk->volume_lock);
	if (disk->volume)
		err = mutex_lock_killable(&disk->volume->lock);
	if (!err) {
		disk->noio = memalloc_noio_save();
		return disk->volume;
	}
	up_read(&disk->volume_lock);
	return ERR_PTR(err);
}

void rd_disk_unlock_volume(struct rd_disk *disk)
{
	memalloc_noio_restore(disk->noio);
	rd_disk_unlock_drive(disk);
	up_read(&disk->volume_lock);
}

/* HDIO_GETGEO counts 512-byte sectors, whatever size the disk's have. */
static int rd_getgeo(struct block_device *bdev, struct hd_geometry *geo)
{
	struct rd_disk *disk = bdev->bd_disk->private_data;
	const struct rd_volume *volume = rd_disk_lock_volume(disk);

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	geo->cylinders = rd_volume_user_cylinders(volume);
	geo->heads = volume->geometry.heads;
	geo->sectors = rd_track_data_bytes(&volume->geometry) / SECTOR_SIZE;
	rd_disk_unlock_volume(disk);
	return 0;
}

/* The heads leave the data at once; the brake need not hold up the machine. */
static int stop_at_shutdown(struct notifier_block *block, unsigned long action, void *unused)
{
	struct rd_disk *disk = container_of(block, struct rd_disk, shutdown);
	struct rd_volume *volume = disk->volume;

	flush_workqueue(disk->queue);
	mutex_lock(&volume->lock);
	if (!rd_drive_stop(volume->drive, false))
		pr_warn("%s: parked for shutdown\n", disk->gendisk->disk_name);
	mutex_unlock(&volume->lock);
	return NOTIFY_DONE;
}

static void rd_free_disk(struct gendisk *gendisk)
{
	struct rd_disk *disk = gendisk->private_data;

	ida_free(disk->indexes, disk->index);
	kvfree(disk->write_buffer);
	kfree(disk);
}

RD_DEFINE_RELEASE(release, rd_disk_release)

/* A floppy's cache takes most of what a drive may hold. */
static u32 request_blocks(const struct rd_volume *volume)
{
	return volume->removable ? RD_MAX_REQUEST_BLOCKS / 4 : RD_MAX_REQUEST_BLOCKS;
}

static const struct block_device_operations rd_disk_ops = {
	.owner = THIS_MODULE,
	.open = rd_disk_open,
	.release = release,
	.check_events = rd_disk_check_events,
	.ioctl = rd_disk_ioctl,
	.compat_ioctl = blkdev_compat_ptr_ioctl,
	.getgeo = rd_getgeo,
	.free_disk = rd_free_disk,
};

static int publish(struct rd_disk *disk, const char *stem)
{
	struct gendisk *gendisk;
	int err;

	gendisk = rd_alloc_gendisk(&disk->tag_set, request_blocks(disk->volume), disk);
	if (IS_ERR(gendisk))
		return PTR_ERR(gendisk);
	disk->gendisk = gendisk;
	gendisk->fops = &rd_disk_ops;
	gendisk->private_data = disk;
	snprintf(gendisk->disk_name, DISK_NAME_LEN, "%s%d", stem, disk->index);
	set_capacity(gendisk, rd_volume_blocks(disk->volume));
	set_disk_ro(gendisk, rd_volume_write_obstacle(disk->volume));
	if (disk->volume->removable) {
		gendisk->flags |= GENHD_FL_REMOVABLE | GENHD_FL_NO_PART;
		gendisk->events = DISK_EVENT_MEDIA_CHANGE;
		gendisk->event_flags = DISK_EVENT_FLAG_UEVENT;
	}

	err = device_add_disk(NULL, gendisk, rd_disk_groups);
	if (err)
		put_disk(gendisk);
	return err;
}

struct rd_disk *rd_disk_add(struct rd_volume *volume)
{
	const struct family *family = &families[volume->drive->model.interface];
	struct rd_disk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	int err = -ENOMEM;

	if (!disk)
		return ERR_PTR(-ENOMEM);
	disk->volume = volume;
	disk->indexes = family->indexes;
	disk->shutdown.notifier_call = stop_at_shutdown;
	init_rwsem(&disk->volume_lock);
	INIT_WORK(&disk->read_ahead, rd_disk_read_ahead);
	INIT_DELAYED_WORK(&disk->rest, rd_disk_rest);
	if (volume->scribe) {
		disk->write_buffer = kvmalloc_array(request_blocks(volume), SECTOR_SIZE,
						    GFP_KERNEL);
		if (!disk->write_buffer)
			goto free_disk;
	}

	disk->index = ida_alloc(disk->indexes, GFP_KERNEL);
	if (disk->index < 0) {
		err = disk->index;
		goto free_disk;
	}
	disk->queue = alloc_ordered_workqueue("%s%d", WQ_MEM_RECLAIM, family->stem, disk->index);
	if (!disk->queue)
		goto free_index;
	disk->tag_set = (struct blk_mq_tag_set) {
		.ops = &rd_mq_ops,
		.nr_hw_queues = 1,
		.queue_depth = QUEUE_DEPTH,
		.numa_node = NUMA_NO_NODE,
		.cmd_size = sizeof(struct work_struct),
		.flags = BLK_MQ_F_SHOULD_MERGE,
	};
	err = blk_mq_alloc_tag_set(&disk->tag_set);
	if (err)
		goto free_queue;
	err = publish(disk, family->stem);
	if (err)
		goto free_tag_set;
	register_reboot_notifier(&disk->shutdown);
	mutex_lock(&volume->lock);
	rd_disk_unlock_drive(disk);
	return disk;

free_tag_set:
	cancel_delayed_work_sync(&disk->rest);
	blk_mq_free_tag_set(&disk->tag_set);
free_queue:
	destroy_workqueue(disk->queue);
free_index:
	ida_free(disk->indexes, disk->index);
free_disk:
	kvfree(disk->write_buffer);
	kfree(disk);
	return ERR_PTR(err);
}

/* An open partition holds the whole disk open too. An open that is under way is waited for. */
bool rd_disk_is_open(struct rd_disk *disk)
{
	bool open;

	mutex_lock(&disk->gendisk->open_mutex);
	open = disk_openers(disk->gendisk);
	mutex_unlock(&disk->gendisk->open_mutex);
	return open;
}

/* The volume is unused afterwards. @disk goes with its last opener. */
void rd_disk_remove(struct rd_disk *disk)
{
	unregister_reboot_notifier(&disk->shutdown);
	del_gendisk(disk->gendisk);
	flush_workqueue(disk->queue);

	down_write(&disk->volume_lock);
	disk->volume = NULL;
	up_write(&disk->volume_lock);
	cancel_delayed_work_sync(&disk->rest);
	destroy_workqueue(disk->queue);

	blk_mq_free_tag_set(&disk->tag_set);
	put_disk(disk->gendisk);
}
