// SPDX-License-Identifier: GPL-2.0
/*
 * The block device. Requests run on a workqueue of its own, because a read
 * takes revolutions, and a link may itself do I/O.
 */
#include <linux/hdreg.h>
#include <linux/highmem.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "disk.h"

/* A short queue leaves the requests with the scheduler, which sorts them. */
#define QUEUE_DEPTH		2
#define MAX_REQUEST_BLOCKS	256

static struct ida disk_indexes[RD_INTERFACES] = {
	[RD_INTERFACE_PRIAM] = IDA_INIT(disk_indexes[RD_INTERFACE_PRIAM]),
	[RD_INTERFACE_ST506] = IDA_INIT(disk_indexes[RD_INTERFACE_ST506]),
};

static int read_current_block(struct rd_disk *disk, struct request *rq,
			      struct rd_effort *effort)
{
	struct bio_vec segment = bio_iovec(rq->bio);
	u8 *buffer = bvec_kmap_local(&segment);
	int err = rd_volume_read_block(disk->volume, blk_rq_pos(rq), buffer, effort);

	kunmap_local(buffer);
	flush_dcache_page(segment.bv_page);
	return err;
}

/* Completes block by block, so that a bad one fails no bio but its own. */
static void serve_request(struct work_struct *work)
{
	struct request *rq = blk_mq_rq_from_pdu(work);
	struct rd_disk *disk = rq->q->queuedata;
	struct rd_effort effort = { .no_retries = rq->cmd_flags & REQ_RAHEAD };
	bool sequential = blk_rq_pos(rq) && blk_rq_pos(rq) == disk->next_block;
	unsigned int noio = memalloc_noio_save();
	int err;

	disk->next_block = blk_rq_pos(rq) + blk_rq_sectors(rq);
	do {
		err = read_current_block(disk, rq, &effort);
	} while (blk_update_request(rq, errno_to_blk_status(err), SECTOR_SIZE));

	if (sequential && !err)
		queue_work(disk->queue, &disk->read_ahead);
	memalloc_noio_restore(noio);
	__blk_mq_end_request(rq, errno_to_blk_status(err));
}

static void read_ahead(struct work_struct *work)
{
	struct rd_disk *disk = container_of(work, struct rd_disk, read_ahead);
	unsigned int noio = memalloc_noio_save();

	rd_volume_read_ahead(disk->volume, disk->next_block - 1);
	memalloc_noio_restore(noio);
}

static blk_status_t rd_queue_rq(struct blk_mq_hw_ctx *hctx,
				const struct blk_mq_queue_data *data)
{
	struct rd_disk *disk = hctx->queue->queuedata;
	struct request *rq = data->rq;

	if (req_op(rq) != REQ_OP_READ)
		return BLK_STS_NOTSUPP;
	blk_mq_start_request(rq);
	queue_work(disk->queue, blk_mq_rq_to_pdu(rq));
	return BLK_STS_OK;
}

static int rd_init_request(struct blk_mq_tag_set *set, struct request *rq,
			   unsigned int hctx_index, unsigned int node)
{
	struct work_struct *work = blk_mq_rq_to_pdu(rq);

	INIT_WORK(work, serve_request);
	return 0;
}

static const struct blk_mq_ops rd_mq_ops = {
	.queue_rq = rd_queue_rq,
	.init_request = rd_init_request,
};

/* HDIO_GETGEO counts 512-byte sectors, whatever size the disk's have. */
static int rd_getgeo(struct block_device *bdev, struct hd_geometry *geo)
{
	const struct rd_disk *disk = bdev->bd_disk->private_data;

	geo->cylinders = disk->geometry.cylinders;
	geo->heads = disk->geometry.heads;
	geo->sectors = rd_track_data_bytes(&disk->geometry) / SECTOR_SIZE;
	return 0;
}

static void rd_free_disk(struct gendisk *gendisk)
{
	struct rd_disk *disk = gendisk->private_data;

	ida_free(&disk_indexes[disk->interface], disk->index);
	kfree(disk);
}

static const struct block_device_operations rd_disk_ops = {
	.owner = THIS_MODULE,
	.ioctl = rd_disk_ioctl,
	.compat_ioctl = blkdev_compat_ptr_ioctl,
	.getgeo = rd_getgeo,
	.free_disk = rd_free_disk,
};

static int publish(struct rd_disk *disk)
{
	struct gendisk *gendisk;
	int err;

	gendisk = rd_alloc_gendisk(&disk->tag_set, MAX_REQUEST_BLOCKS, disk);
	if (IS_ERR(gendisk))
		return PTR_ERR(gendisk);
	disk->gendisk = gendisk;
	gendisk->fops = &rd_disk_ops;
	gendisk->private_data = disk;
	snprintf(gendisk->disk_name, DISK_NAME_LEN, "%s%d",
		 rd_interface_name(disk->interface), disk->index);
	set_capacity(gendisk, rd_volume_blocks(disk->volume));
	set_disk_ro(gendisk, true);

	err = device_add_disk(NULL, gendisk, rd_disk_groups);
	if (err)
		put_disk(gendisk);
	return err;
}

struct rd_disk *rd_disk_add(struct rd_volume *volume)
{
	struct rd_disk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	int err;

	if (!disk)
		return ERR_PTR(-ENOMEM);
	disk->volume = volume;
	disk->geometry = volume->geometry;
	disk->interface = volume->drive->model->interface;
	init_rwsem(&disk->volume_lock);
	INIT_WORK(&disk->read_ahead, read_ahead);

	disk->index = ida_alloc(&disk_indexes[disk->interface], GFP_KERNEL);
	if (disk->index < 0) {
		err = disk->index;
		goto free_disk;
	}
	disk->queue = alloc_ordered_workqueue("%s%d", WQ_MEM_RECLAIM,
					      rd_interface_name(disk->interface), disk->index);
	if (!disk->queue) {
		err = -ENOMEM;
		goto free_index;
	}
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
	err = publish(disk);
	if (err)
		goto free_tag_set;
	return disk;

free_tag_set:
	blk_mq_free_tag_set(&disk->tag_set);
free_queue:
	destroy_workqueue(disk->queue);
free_index:
	ida_free(&disk_indexes[disk->interface], disk->index);
free_disk:
	kfree(disk);
	return ERR_PTR(err);
}

/* An open partition holds the whole disk open too. */
bool rd_disk_is_open(struct rd_disk *disk)
{
	return disk_openers(disk->gendisk);
}

/* The volume is unused afterwards. @disk goes with its last opener. */
void rd_disk_remove(struct rd_disk *disk)
{
	del_gendisk(disk->gendisk);
	destroy_workqueue(disk->queue);

	down_write(&disk->volume_lock);
	disk->volume = NULL;
	up_write(&disk->volume_lock);

	blk_mq_free_tag_set(&disk->tag_set);
	put_disk(disk->gendisk);
}
