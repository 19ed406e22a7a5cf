/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between the supported kernels, 6.1 to 6.12. */
#ifndef RETRODISK_COMPAT_H
#define RETRODISK_COMPAT_H

#include <linux/version.h>

#define RD_LINUX	(LINUX_VERSION_MAJOR * 100 + LINUX_VERSION_PATCHLEVEL)

#if RD_LINUX >= 612
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#if RD_LINUX < 605
#define blk_mode_t	fmode_t
#define BLK_OPEN_READ	FMODE_READ
#define BLK_OPEN_WRITE	FMODE_WRITE
#define BLK_OPEN_NDELAY	FMODE_NDELAY
#define rd_opened	block_device
#define rd_opened_disk(bdev)		((bdev)->bd_disk)
#define disk_check_media_change(disk)	bdev_check_media_change((disk)->part0)
#define RD_DEFINE_RELEASE(name, function) \
	static void name(struct gendisk *disk, fmode_t mode) { function(disk); }
#else
#define rd_opened	gendisk
#define rd_opened_disk(disk)		(disk)
#define RD_DEFINE_RELEASE(name, function) \
	static void name(struct gendisk *disk) { function(disk); }
#endif

#if RD_LINUX < 606
#define rd_tty_flag_t	char
#define rd_tty_count_t	int
#else
#define rd_tty_flag_t	u8
#define rd_tty_count_t	size_t
#endif

#if RD_LINUX < 607
#define get_file_active(where) ({			\
	struct file *__file = *(where);			\
							\
	get_file_rcu(__file) ? __file : NULL;		\
})
#endif

#if RD_LINUX < 611
#define RD_PARPORT_DEVICE_MODEL .devmodel = true,
#else
#define RD_PARPORT_DEVICE_MODEL
#endif

/* Queue limits became an argument in 6.9, and "rotational" one of them in 6.11. */
#if RD_LINUX >= 611
#define RD_QUEUE_FEATURES .features = BLK_FEAT_ROTATIONAL
#else
#define RD_QUEUE_FEATURES
#endif

#if RD_LINUX >= 609
#define rd_alloc_gendisk(set, max_blocks, data)				\
	blk_mq_alloc_disk(set, (&(struct queue_limits) {		\
		.max_hw_sectors = (max_blocks),				\
		.max_segments = USHRT_MAX,				\
		RD_QUEUE_FEATURES					\
	}), data)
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
#endif

#endif
