/* SPDX-License-Identifier: GPL-2.0 */
/* The kinds of drive cable, and their lines. The card's registers have the same values. */
#ifndef RETRODISK_CABLE_H
#define RETRODISK_CABLE_H

enum rd_cable {
	RD_CABLE_OFF,
	RD_CABLE_PRIAM,
	RD_CABLE_ST506,
	RD_CABLE_SMD,
	RD_CABLE_SHUGART,
	RD_CABLE_LOOPBACK,
};

/* SMD has binary addresses. The other cables have a line for each drive. */
#define RD_SELECT_LINES		4
#define RD_SMD_UNITS		16

/* How a floppy drive is jumpered to select its side. */
enum rd_side_select {
	RD_SIDE_BY_LINE,
	RD_SIDE_BY_DIRECTION,
	RD_SIDE_BY_DRIVE_SELECT,	/* side 1 is the next unit */
};

/* A set bit is an asserted line, whatever its level on the cable. */
#define RD_OUT_SELECT		GENMASK(3, 0)
#define RD_OUT_HEAD		GENMASK(7, 4)
#define RD_OUT_PRIAM_BUS	GENMASK(15, 8)
#define RD_OUT_PRIAM_ADDRESS	GENMASK(17, 16)
#define RD_OUT_PRIAM_RD		BIT(18)
#define RD_OUT_PRIAM_WR		BIT(19)
#define RD_OUT_PRIAM_RESET	BIT(20)
#define RD_OUT_PRIAM_DRIVE_BUS	BIT(21)
#define RD_OUT_ST506_INWARD	BIT(8)
/* Older drives have this on the pin of HEAD SELECT 8. */
#define RD_OUT_ST506_LOW_CURRENT BIT(7)
#define RD_OUT_SHUGART_SIDE	BIT(4)
#define RD_OUT_SHUGART_MOTOR	BIT(5)
#define RD_OUT_SHUGART_IN_USE	BIT(6)
#define RD_OUT_SHUGART_LOW_CURRENT BIT(7)
#define RD_OUT_SHUGART_INWARD	BIT(8)
#define RD_OUT_SMD_UNIT		GENMASK(3, 0)
#define RD_OUT_SMD_UNIT_TAG	BIT(4)
#define RD_OUT_SMD_TAG_1	BIT(5)
#define RD_OUT_SMD_TAG_2	BIT(6)
#define RD_OUT_SMD_TAG_3	BIT(7)
#define RD_OUT_SMD_TAGS		(RD_OUT_SMD_TAG_1 | RD_OUT_SMD_TAG_2 | RD_OUT_SMD_TAG_3)
#define RD_OUT_SMD_BUS		GENMASK(18, 8)
#define RD_OUT_SMD_PICK		BIT(19)
#define RD_OUT_SMD_HOLD		BIT(20)
/* The inverse of OPEN CABLE DETECT. */
#define RD_OUT_SMD_CABLE_IN	BIT(21)

#define RD_IN_READY		BIT(0)
#define RD_IN_ST506_SEEK_DONE	BIT(1)
#define RD_IN_ST506_TRACK_0	BIT(2)
#define RD_IN_ST506_WRITE_FAULT	BIT(3)
#define RD_IN_ST506_SELECTED	BIT(4)
#define RD_IN_SHUGART_TRUE_READY BIT(1)
#define RD_IN_SHUGART_TRACK_0	BIT(2)
#define RD_IN_SHUGART_PROTECTED	BIT(3)
#define RD_IN_SHUGART_TWO_SIDED	BIT(4)
#define RD_IN_SHUGART_CHANGED	BIT(5)
#define RD_IN_SMD_ON_CYLINDER	BIT(1)
#define RD_IN_SMD_SEEK_ERROR	BIT(2)
#define RD_IN_SMD_FAULT		BIT(3)
#define RD_IN_SMD_SELECTED	BIT(4)
#define RD_IN_SMD_PROTECTED	BIT(5)
#define RD_IN_SMD_SEEK_END	BIT(6)
#define RD_IN_PRIAM_BUS		GENMASK(15, 8)

#endif
