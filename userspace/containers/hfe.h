/* SPDX-License-Identifier: GPL-2.0 */
/* The layout of HxC's .hfe. */
#ifndef RETRODISK_HFE_H
#define RETRODISK_HFE_H

#include <retrodisk/capture.h>

#define HFE_SIGNATURE		"HXCPICFE"
#define HFE_V3_SIGNATURE	"HXCHFEV3"
/* A block's first half is side 0's. Cells go least significant bit first. */
#define HFE_BLOCK_BYTES		512
#define HFE_HALF_BYTES		(HFE_BLOCK_BYTES / RD_FLOPPY_SIDES)
#define HFE_MAX_SIDE_BYTES	0x7fff

struct hfe_header {
	char signature[8];
	u8 revision;
	u8 cylinders;
	u8 sides;
	u8 encoding;
	__le16 kbit_rate;	/* half that of the cells */
	__le16 rpm;
	u8 interface;
	u8 reserved;
	__le16 table_block;
};

struct hfe_cylinder {
	__le16 block;
	__le16 bytes;		/* of both sides, even if it has one */
};

/* Returns the offset of a side's byte from the start of the cylinder's first block. */
static inline u32 hfe_place_of(u32 side, u32 byte)
{
	return byte / HFE_HALF_BYTES * HFE_BLOCK_BYTES + side * HFE_HALF_BYTES +
	       byte % HFE_HALF_BYTES;
}

static inline u8 hfe_reverse(u8 byte)
{
	byte = byte << 4 | byte >> 4;
	byte = (byte & 0x33) << 2 | (byte >> 2 & 0x33);
	return (byte & 0x55) << 1 | (byte >> 1 & 0x55);
}

#endif
