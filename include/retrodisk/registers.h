/* SPDX-License-Identifier: GPL-2.0 */
/* The interface card's registers. Documentation/card.md says what they do. */
#ifndef RETRODISK_REGISTERS_H
#define RETRODISK_REGISTERS_H

#include <linux/bits.h>
#include <linux/sizes.h>
#include <linux/types.h>
#include <retrodisk/cable.h>

#define RD_CARD_MAGIC		0x4b534452	/* "RDSK" */
#define RD_CARD_VERSION		1
#define RD_CARD_UNITS		RD_SMD_UNITS
#define RD_CARD_BUFFER_BYTES	SZ_128K
/* The card's fill level lags, so it stops a little early. */
#define RD_CARD_CAPACITY	(RD_CARD_BUFFER_BYTES - 16)
/* Faster, and a bit would not be ready for the drive's next clock. */
#define RD_CARD_MAX_NRZ_HZ	8800000
#define RD_CARD_MARKS		256
/* OUT and IN pass through shift registers. */
#define RD_CARD_LINE_LATENCY_NS	6000
/* With no transfer for this long, the card gives up a list of writes. */
#define RD_CARD_SILENCE_US	50000

/* Values are little-endian. The address advances, except at a port. */
enum rd_register {
	RD_REG_MAGIC		= 0x00,	/* 4 */
	RD_REG_VERSION		= 0x04,	/* 1 */
	RD_REG_CABLE		= 0x06,	/* 1 */
	RD_REG_COMMAND		= 0x07,	/* 1 */
	RD_REG_TICK_HZ		= 0x08,	/* 4 */
	RD_REG_OUT		= 0x0c,	/* 4 */
	RD_REG_IN		= 0x10,	/* 4 */
	RD_REG_STEP_COUNT	= 0x14,	/* 2 */
	RD_REG_STEP_WIDTH_US	= 0x16,	/* 2 */
	RD_REG_STEP_PERIOD_US	= 0x18,	/* 2 */
	RD_REG_DURATION_US	= 0x1c,	/* 4 */
	RD_REG_STATUS		= 0x20,	/* 2 */
	RD_REG_MARK_COUNT	= 0x22,	/* 2 */
	RD_REG_FILL		= 0x24,	/* 4 */
	RD_REG_CHECK		= 0x28,	/* 4 */
	RD_REG_GATE_LOCK	= 0x30,	/* 2 */
	RD_REG_GATE_INDEX	= 0x32,	/* a gate list */
	RD_REG_GATE_SECTOR	= 0x40,	/* a gate list */
	RD_REG_MARK_DELAY	= 0x4e,	/* 2 */
	RD_REG_WRITE_COUNT	= 0x50,	/* 1 */
	RD_REG_CELL_TICKS	= 0x52,	/* 2 */
	RD_REG_PRECOMP_TICKS	= 0x54,	/* 1 */
	RD_REG_ARM		= 0x55,	/* 1 */
	RD_REG_RECOVERY		= 0x56,	/* 2 */
	RD_REG_SAMPLING		= 0x58,	/* 1 */
	RD_REG_DATA_PORT	= 0x70,
	RD_REG_MARK_PORT	= 0x71,
};

/* Offsets in a gate list: the lead, then two fields. All are 2 bytes wide. */
#define RD_GATE_LEAD		0
#define RD_GATE_HUNT(field)	(2 + 6 * (field))
#define RD_GATE_LENGTH(field)	(4 + 6 * (field))
#define RD_GATE_PAUSE(field)	(6 + 6 * (field))
#define RD_GATE_LIST_FIELDS	2
#define RD_GATE_LIST_BYTES	14

enum rd_command {
	RD_COMMAND_STOP,
	RD_COMMAND_STEP,
	RD_COMMAND_CAPTURE,
	RD_COMMAND_LOAD,
	RD_COMMAND_WRITE,
};

#define RD_ARM_KEY		0xa5
#define RD_CARD_PATTERN_BYTES	32

/* In the buffer, each write starts with this; its pattern and its cells follow. */
struct rd_write_record {
	u8 trigger;
	u8 argument;	/* the mark's number, or the pattern's bytes */
	__le16 delay;
	__le32 cell_bytes;
};

#define RD_RECORD_ON_INDEX	0
#define RD_RECORD_ON_MARK	1
#define RD_RECORD_ON_PATTERN	2
#define RD_RECORD_ENDS_AT_INDEX	BIT(7)

#define RD_STATUS_STEPPING	BIT(0)
#define RD_STATUS_CAPTURING	BIT(1)
#define RD_STATUS_OVERRUN	BIT(2)
#define RD_STATUS_WRITING	BIT(3)
#define RD_STATUS_ABANDONED	BIT(4)
#define RD_STATUS_JUMPER	BIT(5)

#define RD_CARD_FALLING_EDGE	BIT(0)
#define RD_CARD_INVERTED	BIT(1)

#define RD_MARK_INDEX		BIT(31)
#define RD_MARK_POSITION	GENMASK(30, 0)

/* The bits of OUT that the loopback plug brings back to IN. */
#define RD_LOOPBACK_LINES	GENMASK(26, 0)

#endif
