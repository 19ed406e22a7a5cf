/* SPDX-License-Identifier: GPL-2.0 */
/* The layout of ImageDisk's .imd. */
#ifndef RETRODISK_IMD_H
#define RETRODISK_IMD_H

#include <retrodisk/portable.h>

#define IMD_SIGNATURE		"IMD "
#define IMD_UTILITY_SIGNATURE	"IMDU"
#define IMD_END_OF_TEXT		0x1a

/* A mode is the controller's rate, plus IMD_MFM. FM carries half that rate. */
#define IMD_500_KBIT		0
#define IMD_250_KBIT		2
#define IMD_MFM			3
#define IMD_MODES		6

/*
 * The first two are flags in a track's head, and the last stands in place of its size code.
 * Each announces a map, which follows the sectors' numbers.
 */
#define IMD_CYLINDER_MAP	0x80
#define IMD_HEAD_MAP		0x40
#define IMD_SIZE_MAP		0xff

/* A sector's type is the first of these, or the second plus any of the flags. */
#define IMD_UNAVAILABLE		0
#define IMD_DATA		1
#define IMD_COMPRESSED		1
#define IMD_DELETED		2
#define IMD_ERROR		4
#define IMD_LAST_TYPE		8

struct imd_track {
	u8 mode;
	u8 cylinder;
	u8 head;
	u8 sectors;
	u8 size_code;
};

#endif
