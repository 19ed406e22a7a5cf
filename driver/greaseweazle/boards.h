/* SPDX-License-Identifier: GPL-2.0 */
/* The Greaseweazle's boards, and the drives that each can select. */
#ifndef RETRODISK_GREASEWEAZLE_BOARDS_H
#define RETRODISK_GREASEWEAZLE_BOARDS_H

#include <linux/kernel.h>

#include "protocol.h"

/**
 * struct gw_board - a kind of adapter
 * @model: as in struct gw_firmware_info
 * @submodel: the same
 * @name: as its makers have it
 * @pc_units: 1 if it lacks pins 12 and 16
 * @shugart_units: 0 if it lacks pin 16, which is every unit's motor line; 3 if
 *	it lacks pin 6
 */
struct gw_board {
	u8 model;
	u8 submodel;
	const char *name;
	u8 pc_units;
	u8 shugart_units;
};

/* An unknown board is taken to have every pin. Its firmware refuses a unit that it lacks. */
static inline const struct gw_board *gw_board_of(const struct gw_firmware_info *info)
{
	static const struct gw_board unknown = { 0, 0, "board", 2, 4 };
	static const struct gw_board boards[] = {
		{ 1, 0, "F1",			1, 0 },
		{ 1, 1, "F1 Plus",		2, 4 },
		{ 1, 2, "F1 Plus (unbuffered)",	2, 4 },
		{ 4, 0, "V4",			2, 4 },
		{ 4, 1, "V4 Slim",		1, 0 },
		{ 4, 2, "V4.1",			2, 4 },
		{ 7, 0, "F7 v1",		2, 3 },
		{ 7, 1, "F7 Plus v1",		2, 3 },
		{ 7, 2, "F7 Lightning",		2, 4 },
		{ 7, 3, "F7 v2",		2, 4 },
		{ 7, 4, "F7 Plus v2",		2, 4 },
		{ 7, 5, "F7 Lightning Plus",	2, 4 },
		{ 7, 6, "F7 Slim",		1, 0 },
		{ 7, 7, "F7 v3",		2, 4 },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(boards); i++)
		if (boards[i].model == info->model && boards[i].submodel == info->submodel)
			return &boards[i];
	return &unknown;
}

#endif
