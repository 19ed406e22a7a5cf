/* SPDX-License-Identifier: GPL-2.0 */
/* What a link module provides: a way to a card's registers. */
#ifndef RETRODISK_LINK_H
#define RETRODISK_LINK_H

#include <linux/types.h>

/* The bounds of a link's longest transfer. Registers are never split. */
#define RD_LINK_MIN_BYTES	14
#define RD_LINK_MAX_BYTES	4096
/* The least that a host which ignores WAIT keeps a strobe low, and both high. */
#define RD_LINK_STROBE_NS	150
#define RD_LINK_RECOVERY_NS	300

struct device;
struct rd_link;

/**
 * struct rd_link_ops - the operations of a link
 * @read: read registers from @reg on
 * @write: write registers from @reg on
 * @max_bytes: the longest @read or @write, asked once as the link is registered; optional
 * @echo: write an address byte and read it back; optional
 * @open: before the first transfer; optional. -EBUSY if another driver has the
 *	port, and -EOPNOTSUPP if the port cannot read.
 * @close: after the last; optional
 * @now: the card's time in nanoseconds; optional, the default is the host's
 * @wait: let that time pass; needed with @now
 *
 * All may sleep. All but @now and @wait run one at a time.
 */
struct rd_link_ops {
	int (*read)(void *context, u8 reg, void *buffer, size_t count);
	int (*write)(void *context, u8 reg, const void *buffer, size_t count);
	size_t (*max_bytes)(void *context);
	int (*echo)(void *context, u8 address, u8 *answer);
	int (*open)(void *context);
	void (*close)(void *context);
	u64 (*now)(void *context);
	void (*wait)(void *context, u64 ns);
};

struct rd_link *rd_link_register(const char *name, const struct rd_link_ops *ops,
				 void *context);
void rd_link_unregister(struct rd_link *link);
int devm_rd_link_register(struct device *dev, const char *name, const struct rd_link_ops *ops,
			  void *context);
void rd_link_sleep(u64 ns);

#endif
