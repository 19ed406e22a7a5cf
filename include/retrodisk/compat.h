/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Differences between the supported kernels, from 6.1 on. Distributions backport
 * them, so compat.mk looks for each in the kernel's headers, not at its version.
 */
#ifndef RETRODISK_COMPAT_H
#define RETRODISK_COMPAT_H

#ifdef RD_HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifdef RD_HAVE_LINUX_HEX_H
#include <linux/hex.h>
#endif

#ifdef RD_HAVE_BLK_MODE_T
#define rd_opened	gendisk
#define rd_opened_disk(disk)		(disk)
#define RD_DEFINE_RELEASE(name, function) \
	static void name(struct gendisk *disk) { function(disk); }
#else
#define blk_mode_t	fmode_t
#define BLK_OPEN_READ	FMODE_READ
#define BLK_OPEN_WRITE	FMODE_WRITE
#define BLK_OPEN_NDELAY	FMODE_NDELAY
#define rd_opened	block_device
#define rd_opened_disk(bdev)		((bdev)->bd_disk)
#define disk_check_media_change(disk)	bdev_check_media_change((disk)->part0)
#define RD_DEFINE_RELEASE(name, function) \
	static void name(struct gendisk *disk, fmode_t mode) { function(disk); }
#endif

#ifdef RD_HAVE_GETGEO_OF_GENDISK
#define rd_getgeo_device	gendisk
#define rd_getgeo_disk(disk)		(disk)
#else
#define rd_getgeo_device	block_device
#define rd_getgeo_disk(bdev)		((bdev)->bd_disk)
#endif

#ifdef RD_HAVE_SIGNED_NUMA_NODE
#define rd_numa_node_t	int
#else
#define rd_numa_node_t	unsigned int
#endif

/* Where the flag has gone, requests are always merged. */
#ifndef RD_HAVE_SHOULD_MERGE
#define BLK_MQ_F_SHOULD_MERGE	0
#endif

#ifdef RD_HAVE_BLK_FEATURES
#define RD_QUEUE_FEATURES .features = BLK_FEAT_ROTATIONAL
#else
#define RD_QUEUE_FEATURES
#endif

#ifdef RD_HAVE_LARGE_BDEV_FOLIOS
#define RD_LARGE_BDEV_FOLIOS	true
#else
#define RD_LARGE_BDEV_FOLIOS	false
#endif

#ifdef RD_HAVE_ATOMIC_QUEUE_LIMITS
#define rd_alloc_gendisk(set, max_blocks, data)				\
	blk_mq_alloc_disk(set, (&(struct queue_limits) {		\
		.max_hw_sectors = (max_blocks),				\
		.max_segments = USHRT_MAX,				\
		RD_QUEUE_FEATURES					\
	}), data)

/* No request depends on these two limits, so the queue is not frozen. */
#define rd_set_physical_block_size(queue, bytes) do {			\
	struct request_queue *__queue = (queue);			\
	struct queue_limits __limits = queue_limits_start_update(__queue); \
									\
	__limits.physical_block_size = (bytes);				\
	__limits.io_min = __limits.physical_block_size;			\
	queue_limits_commit_update(__queue, &__limits);			\
} while (0)
#else
#define rd_alloc_gendisk(set, max_blocks, data) ({			\
	struct gendisk *__disk = blk_mq_alloc_disk(set, data);		\
									\
	if (!IS_ERR(__disk)) {						\
		blk_queue_max_hw_sectors(__disk->queue, max_blocks);	\
		blk_queue_max_segments(__disk->queue, USHRT_MAX);	\
	}								\
	__disk;								\
})

#define rd_set_physical_block_size(queue, bytes) do {			\
	struct request_queue *__queue = (queue);			\
									\
	blk_queue_physical_block_size(__queue, bytes);			\
	blk_queue_io_min(__queue, 0);					\
} while (0)
#endif

#ifdef RD_HAVE_TTY_SIZE_T
#define rd_tty_flag_t	u8
#define rd_tty_count_t	size_t
#else
#define rd_tty_flag_t	char
#define rd_tty_count_t	int
#endif

#ifndef RD_HAVE_GET_FILE_ACTIVE
#define get_file_active(where) ({			\
	struct file *__file = *(where);			\
							\
	get_file_rcu(__file) ? __file : NULL;		\
})
#endif

#ifdef RD_HAVE_PARPORT_DEVMODEL
#define RD_PARPORT_DEVICE_MODEL .devmodel = true,
#else
#define RD_PARPORT_DEVICE_MODEL
#endif

#endif
