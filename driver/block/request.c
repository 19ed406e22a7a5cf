// SPDX-License-Identifier: GPL-2.0
/*
 * Requests run on the disk's own workqueue, because they take revolutions, and
 * a link may itself do I/O. A write completes once it has been read back, so
 * there is no cache to flush, and every write is as good as FUA.
 */
#include <linux/highmem.h>

#include "internal.h"

static int read_current_block(struct rd_disk *disk, struct request *rq,
			      struct rd_retry_state *retry)
{
	struct bio_vec segment = bio_iovec(rq->bio);
	u8 *buffer = bvec_kmap_local(&segment);
	int err;

	rd_disk_lock(disk);
	err = rd_volume_read_block(disk->volume, blk_rq_pos(rq), buffer, retry);
	rd_disk_unlock(disk);
	kunmap_local(buffer);
	flush_dcache_page(segment.bv_page);
	return err;
}

/*
 * Reads and completes the request's first bio. A bio fails as a whole, so the
 * drive does no more for it after one bad block.
 */
static int read_bio(struct rd_disk *disk, struct request *rq, struct rd_retry_state *retry)
{
	u32 left = rq->bio->bi_iter.bi_size;

	for (; left; left -= SECTOR_SIZE) {
		int err = -EIO;

		if (READ_ONCE(disk->partition_scan) != RD_PARTITION_SCAN_FAILED)
			err = read_current_block(disk, rq, retry);
		if (err) {
			/* Each kind of partition table would have the same sectors tried again. */
			cmpxchg(&disk->partition_scan, RD_PARTITION_SCAN_RUNNING,
				RD_PARTITION_SCAN_FAILED);
			blk_update_request(rq, BLK_STS_IOERR, left);
			return err;
		}
		blk_update_request(rq, BLK_STS_OK, SECTOR_SIZE);
	}
	return 0;
}

/*
 * The bios of a request may be different readers', so each gets its turn. Those
 * of read-ahead end with the first failure, and are read again if they are wanted.
 */
static int serve_read(struct rd_disk *disk, struct request *rq)
{
	bool sequential = blk_rq_pos(rq) && blk_rq_pos(rq) == disk->next_block;
	struct rd_retry_state retry = {};
	int err = 0;

	disk->next_block = blk_rq_pos(rq) + blk_rq_sectors(rq);
	while (rq->bio) {
		retry.no_retries = rq->bio->bi_opf & REQ_RAHEAD;
		if (err && retry.no_retries)
			blk_update_request(rq, BLK_STS_IOERR, rq->bio->bi_iter.bi_size);
		else if (read_bio(disk, rq, &retry))
			err = -EIO;
	}
	if (sequential && !err)
		queue_work(disk->queue, &disk->read_ahead);
	return err;
}

/* The data is copied, since a page may change between the write and its reading back. */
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
	rd_disk_lock(disk);
	rd_volume_write(disk->volume, blk_rq_pos(rq), blk_rq_sectors(rq), disk->write_buffer,
			disk->failed_blocks);
	rd_disk_unlock(disk);

	do {
		err = test_bit(block++, disk->failed_blocks) ? -EIO : 0;
	} while (blk_update_request(rq, errno_to_blk_status(err), SECTOR_SIZE));
	return err;
}

/* Even what is cached is served only while its disk is in the drive. */
static int revalidate(struct rd_disk *disk)
{
	int err;

	rd_disk_lock(disk);
	err = rd_volume_revalidate(disk->volume);
	rd_disk_unlock(disk);
	if (err == -ENOMEDIUM)
		invalidate_bdev(disk->gendisk->part0);
	return err;
}

static void serve_request(struct work_struct *work)
{
	struct request *rq = blk_mq_rq_from_pdu(work);
	struct rd_disk *disk = rq->q->queuedata;
	int err = revalidate(disk);

	if (err)
		blk_update_request(rq, BLK_STS_IOERR, blk_rq_bytes(rq));
	else
		err = req_op(rq) == REQ_OP_READ ? serve_read(disk, rq) : serve_write(disk, rq);
	__blk_mq_end_request(rq, errno_to_blk_status(err));
}

void rd_disk_read_ahead(struct work_struct *work)
{
	struct rd_disk *disk = container_of(work, struct rd_disk, read_ahead);

	rd_disk_lock(disk);
	rd_volume_read_ahead(disk->volume, disk->next_block - 1);
	rd_disk_unlock(disk);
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
			   unsigned int hctx_index, rd_numa_node_t node)
{
	struct work_struct *work = blk_mq_rq_to_pdu(rq);

	INIT_WORK(work, serve_request);
	return 0;
}

const struct blk_mq_ops rd_mq_ops = {
	.queue_rq = rd_queue_rq,
	.init_request = rd_init_request,
};
