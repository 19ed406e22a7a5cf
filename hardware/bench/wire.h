/* SPDX-License-Identifier: GPL-2.0 */
/* What the guest's test ports and the bench say to each other, through two pipes. */
#ifndef BENCH_WIRE_H
#define BENCH_WIRE_H

#include <linux/types.h>

#define WIRE_MOST_BYTES		4096

/* Lines that the host asserts. */
#define WIRE_ADDRESS		0x01
#define WIRE_STROBE		0x02
#define WIRE_WRITE		0x04
#define WIRE_DRIVES_DATA	0x08

enum wire_action {
	WIRE_SET,		/* @lines and @data; the only one with no answer */
	WIRE_SAMPLE,		/* gives the data lines */
	WIRE_EPP,		/* a cycle of @lines for each byte, until one times out */
	WIRE_SPI_SELECT,	/* @data */
	WIRE_SPI,
	WIRE_COMMAND,		/* text, both ways */
};

/* The bench first runs up to @now. In an answer, the guest then does. The bytes follow. */
struct wire_message {
	__u64 now;
	__u32 count;
	__u16 action;
	__u8 lines;
	__u8 data;
};

#endif
