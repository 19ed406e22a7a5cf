/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The factory defect map of a Micropolis 1320, from appendix B of its manual.
 * Each surface has its own, in sector 0 of three cylinders.
 */
#ifndef RETRODISK_MICROPOLIS_MAP_H
#define RETRODISK_MICROPOLIS_MAP_H

#include <retrodisk/format.h>

#define MAP_FORMAT	"xebec-256"
#define MAP_COPIES	3
#define MAP_ENTRIES	50
#define MAP_END		0xffff

struct micropolis_map {
	u8 month;
	u8 day;
	u8 year;
	u8 head;
	u8 zeros[2];
	struct {
		__be16 cylinder;
		__be16 byte;
		u8 zero;
	} __packed entries[MAP_ENTRIES];
} __packed;

static inline u32 map_cylinder(unsigned int copy, u32 cylinders)
{
	return copy ? cylinders - 1 - 8 * (MAP_COPIES - 1 - copy) : 0;
}

#endif
