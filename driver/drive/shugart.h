/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the floppy protocol share. All of it needs the cable. */
#ifndef RETRODISK_DRIVE_SHUGART_H
#define RETRODISK_DRIVE_SHUGART_H

#include <retrodisk/port.h>

#include "interface.h"

/* shugart_port.c */
const struct rd_port_ops *rd_port_enter(struct rd_drive *drive, void **context);
void rd_port_leave(struct rd_drive *drive);

/* Calls one of the drive's struct rd_port_ops, unless its adapter has gone. */
#define rd_port_call(drive, op, ...) ({						\
	struct rd_drive *__drive = (drive);					\
	void *__context;							\
	const struct rd_port_ops *__port = rd_port_enter(__drive, &__context);	\
	int __err = __port ? (*__port).op(__context, __drive, ##__VA_ARGS__) : -ENOLINK; \
										\
	rd_port_leave(__drive);							\
	__err;									\
})

/* shugart.c */
int rd_shugart_await(struct rd_drive *drive, u32 line);
int rd_shugart_rest(struct rd_drive *drive);

/* diskette.c */
void rd_diskette_doubt(struct rd_drive *drive);
u64 rd_diskette_busy_ns(struct rd_drive *drive, u64 began, u32 work_us);
int rd_diskette_watch(struct rd_drive *drive);
int rd_diskette_read_latch(struct rd_drive *drive);
int rd_diskette_observe(struct rd_drive *drive, struct rd_capture *capture, u64 ended);

#endif
