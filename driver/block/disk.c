// SPDX-License-Identifier: GPL-2.0
/* Adds and removes a block device. */
#include <linux/hdreg.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "internal.h"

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

/* HDIO_GETGEO counts 512-byte sectors, whatever size the disk's have. */
static int rd_getgeo(struct rd_getgeo_device *device, struct hd_geometry *geo)
{
	struct rd_disk *disk = rd_getgeo_disk(device)->private_data;
	const struct rd_description description = rd_disk_description(disk);

	geo->cylinders = description.user_cylinders;
	geo->heads = description.heads;
	geo->sectors = description.sectors * description.sector_size / SECTOR_SIZE;
	return 0;
}

static void rd_free_disk(struct gendisk *gendisk)
{
	struct rd_disk *disk = gendisk->private_data;

	ida_free(disk->indexes, disk->index);
	kvfree(disk->write_buffer);
	kfree(disk);
}

RD_DEFINE_RELEASE(release, rd_disk_release)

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

	gendisk = rd_alloc_gendisk(&disk->tag_set, disk->description.max_request_blocks, disk);
	if (IS_ERR(gendisk))
		return PTR_ERR(gendisk);
	disk->gendisk = gendisk;
	gendisk->fops = &rd_disk_ops;
	gendisk->private_data = disk;
	snprintf(gendisk->disk_name, DISK_NAME_LEN, "%s%d", stem, disk->index);
	rd_disk_update_limits(disk);
	set_capacity(gendisk, disk->description.blocks);
	set_disk_ro(gendisk, disk->description.read_only);
	rd_disk_init_removable(disk);

	err = rd_disk_register_power(disk);
	if (err)
		goto put_disk;
	WRITE_ONCE(disk->partition_scan, RD_PARTITION_SCAN_RUNNING);
	err = device_add_disk(NULL, gendisk, rd_disk_groups);
	WRITE_ONCE(disk->partition_scan, RD_PARTITION_SCAN_OVER);
	if (err)
		goto unregister_power;
	rd_disk_keep_folios_small(disk);
	return 0;

unregister_power:
	rd_disk_unregister_power(disk);
put_disk:
	put_disk(gendisk);
	return err;
}

/**
 * rd_disk_add() - give a volume its block device
 * @volume: the volume, on which only the block layer calls from now until rd_disk_remove()
 *
 * Context: Sleeps. The kernel reads the disk's partition table before this returns.
 * Return: The disk, or an ERR_PTR() with the block layer's error.
 */
struct rd_disk *rd_disk_add(struct rd_volume *volume)
{
	struct rd_disk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	const struct family *family;
	int err = -ENOMEM;

	if (!disk)
		return ERR_PTR(-ENOMEM);
	disk->volume = volume;
	rd_volume_describe(volume, &disk->description);
	family = &families[disk->description.interface];
	disk->indexes = family->indexes;
	spin_lock_init(&disk->description_lock);
	mutex_init(&disk->lock);
	INIT_WORK(&disk->read_ahead, rd_disk_read_ahead);
	INIT_DELAYED_WORK(&disk->idle, rd_disk_idle);
	if (disk->description.attached_writable) {
		disk->write_buffer = kvmalloc_array(disk->description.max_request_blocks,
						    SECTOR_SIZE, GFP_KERNEL);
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
	/* Detection has left a floppy's motor running, and the unlock starts its idle timer. */
	rd_disk_lock(disk);
	rd_disk_unlock(disk);
	return disk;

free_tag_set:
	cancel_delayed_work_sync(&disk->idle);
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

/**
 * rd_disk_name() - name a disk's block device
 * @disk: the disk
 *
 * Return: The name under /dev.
 */
const char *rd_disk_name(const struct rd_disk *disk)
{
	return disk->gendisk->disk_name;
}

/**
 * rd_disk_is_open() - tell whether anyone has a disk open, or one of its partitions
 * @disk: the disk
 *
 * Context: Sleeps until an open that is under way has ended.
 * Return: true if it is open.
 */
bool rd_disk_is_open(struct rd_disk *disk)
{
	bool open;

	mutex_lock(&disk->gendisk->open_mutex);
	open = disk_openers(disk->gendisk);
	mutex_unlock(&disk->gendisk->open_mutex);
	return open;
}

/**
 * rd_disk_remove() - remove a block device, and end all use of its volume
 * @disk: the disk, which is freed once its last opener has gone
 *
 * Context: Sleeps until the requests have ended.
 */
void rd_disk_remove(struct rd_disk *disk)
{
	rd_disk_unregister_power(disk);
	del_gendisk(disk->gendisk);
	flush_workqueue(disk->queue);

	rd_disk_lock(disk);
	disk->volume = NULL;
	rd_disk_unlock(disk);
	cancel_delayed_work_sync(&disk->idle);
	destroy_workqueue(disk->queue);

	blk_mq_free_tag_set(&disk->tag_set);
	put_disk(disk->gendisk);
}
