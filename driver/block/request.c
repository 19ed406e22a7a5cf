// SPDX-License-Identifier: GPL-2.0
/*
 * Requests run on the disk's own workqueue, because they take revolutions, and
 * a link may itself do I/O. A write completes once it has been read back, so
 * there is no cache to flush, and every write is as good as FUA.
 */
#include <linux/highmem.h>
#include <linux/sched/mm.h>

#include "disk.h"

static int read_current_block(struct rd_disk *disk, struct request *rq,
			      struct rd_effort *effort)
{
	struct bio_vec segment = bio_iovec(rq->bio);
	u8 *buffer = bvec_kmap_local(&segment);
	int err;

	mutex_lock(&disk->volume->lock);
	err = rd_volume_read_block(disk->volume, blk_rq_pos(rq), buffer, effort);
	rd_disk_unlock_drive(disk);
	kunmap_local(buffer);
	flush_dcache_page(segment.bv_page);
	return err;
}

/* Both complete block by block, so that a bad one fails no bio but its own. */
static int serve_read(struct rd_disk *disk, struct request *rq)
{
	struct rd_effort effort = { .no_retries = rq->cmd_flags & REQ_RAHEAD };
	bool sequential = blk_rq_pos(rq) && blk_rq_pos(rq) == disk->next_block;
	int err;

	disk->next_block = blk_rq_pos(rq) + blk_rq_sectors(rq);
	do {
		err = read_current_block(disk, rq, &effort);
	} while (blk_update_request(rq, errno_to_blk_status(err), SECTOR_SIZE));

	if (sequential && !err)
		queue_work(disk->queue, &disk->read_ahead);
	return err;
}

/* From a copy, since a page may change between the write and its reading back. */
static int serve_write(struct rd_disk *disk, struct request *rq)
{
	u8 *next = disk->write_buffer;
	struct req_iterator iterator;
	struct bio_vec segment;
	unsigned int block = 0;
	int err;

	rq_for_each_segment(segment, rq, iterator) {
		memcpy_from_bvec(next, &segment);
		next += segment.bv_len;
	}
	mutex_lock(&disk->volume->lock);
	rd_volume_write(disk->volume, blk_rq_pos(rq), blk_rq_sectors(rq), disk->write_buffer,
			disk->failed_blocks);
	rd_disk_unlock_drive(disk);

	do {
		err = test_bit(block++, disk->failed_blocks) ? -EIO : 0;
	} while (blk_update_request(rq, errno_to_blk_status(err), SECTOR_SIZE));
	return err;
}

/* Even what is cached is served only while its disk is in the drive. */
static int check_disk(struct rd_disk *disk)
{
	int err;

	if (!disk->volume->removable)
		return 0;
	mutex_lock(&disk->volume->lock);
	err = rd_volume_vouch(disk->volume);
	rd_disk_unlock_drive(disk);
	if (err == -ENOMEDIUM)
		invalidate_bdev(disk->gendisk->part0);
	return err;
}

static void serve_request(struct work_struct *work)
{
	struct request *rq = blk_mq_rq_from_pdu(work);
	struct rd_disk *disk = rq->q->queuedata;
	unsigned int noio = memalloc_noio_save();
	int err = check_disk(disk);

	if (err)
		blk_update_request(rq, BLK_STS_IOERR, blk_rq_bytes(rq));
	else
		err = req_op(rq) == REQ_OP_READ ? serve_read(disk, rq) : serve_write(disk, rq);
	memalloc_noio_restore(noio);
	__blk_mq_end_request(rq, errno_to_blk_status(err));
}

void rd_disk_read_ahead(struct work_struct *work)
{
	struct rd_disk *disk = container_of(work, struct rd_disk, read_ahead);
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&disk->volume->lock);
	rd_volume_read_ahead(disk->volume, disk->next_block - 1);
	rd_disk_unlock_drive(disk);
	memalloc_noio_restore(noio);
}

static blk_status_t rd_queue_rq(struct blk_mq_hw_ctx *hctx,
				const struct blk_mq_queue_data *data)
{
	struct rd_disk *disk = hctx->queue->queuedata;
	struct request *rq = data->rq;

	if (req_op(rq) != REQ_OP_READ && (req_op(rq) != REQ_OP_WRITE || !disk->write_buffer))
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

const struct blk_mq_ops rd_mq_ops = {
	.queue_rq = rd_queue_rq,
	.init_request = rd_init_request,
};
