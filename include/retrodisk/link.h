/* SPDX-License-Identifier: GPL-2.0 */
/* What a link module provides: a way to a card's registers. */
#ifndef RETRODISK_LINK_H
#define RETRODISK_LINK_H

#include <linux/types.h>

struct rd_link;

/**
 * struct rd_link_ops - all may sleep
 * @read: read registers from @reg on
 * @write: write registers from @reg on
 * @now: the card's time in nanoseconds; optional, the default is the host's
 * @wait: let that time pass; needed with @now, and may run beside any other op
 */
struct rd_link_ops {
	int (*read)(void *context, u8 reg, void *buffer, size_t count);
	int (*write)(void *context, u8 reg, const void *buffer, size_t count);
	u64 (*now)(void *context);
	void (*wait)(void *context, u64 ns);
};

struct rd_link *rd_link_register(const char *name, const struct rd_link_ops *ops,
				 void *context);
void rd_link_unregister(struct rd_link *link);
void rd_link_sleep(u64 ns);

#endif
