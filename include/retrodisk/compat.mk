# SPDX-License-Identifier: GPL-2.0
# Tells compat.h what the kernel has. Kbuild includes this.

# $(call probe,NAME,HEADER,PATTERN) defines RD_HAVE_NAME if linux/HEADER matches. A pattern may
# span lines, and has a dot for each comma or lone parenthesis, which make would take for its own.
probe = $(shell grep -qszE '$(3)' $(srctree)/include/linux/$(2) && echo -DRD_HAVE_$(1))

ccflags-y += \
	$(call probe,LINUX_UNALIGNED_H,unaligned.h,get_unaligned) \
	$(call probe,LINUX_HEX_H,hex.h,hex2bin) \
	$(call probe,BLK_MODE_T,blkdev.h,blk_mode_t) \
	$(call probe,GETGEO_OF_GENDISK,blkdev.h,getgeo..struct gendisk) \
	$(call probe,BLK_FEATURES,blkdev.h,BLK_FEAT_ROTATIONAL) \
	$(call probe,LARGE_BDEV_FOLIOS,blkdev.h,BLK_MAX_BLOCK_SIZE) \
	$(call probe,ATOMIC_QUEUE_LIMITS,blk-mq.h,define blk_mq_alloc_disk.set. lim) \
	$(call probe,SIGNED_NUMA_NODE,blk-mq.h,init_request[^;]*[^d]\sint( \w+)?.;) \
	$(call probe,SHOULD_MERGE,blk-mq.h,BLK_MQ_F_SHOULD_MERGE) \
	$(call probe,TTY_SIZE_T,tty_ldisc.h,receive_buf..struct[^;]*size_t count) \
	$(call probe,GET_FILE_ACTIVE,fs.h,get_file_active) \
	$(call probe,PARPORT_DEVMODEL,parport.h,struct parport_driver .[^}]*bool devmodel)
