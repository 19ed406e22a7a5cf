/* SPDX-License-Identifier: GPL-2.0 */
/* A drive, whatever its cable. The caller runs one call at a time on each. */
#ifndef RETRODISK_DRIVE_H
#define RETRODISK_DRIVE_H

#include <retrodisk/model.h>

#define RD_MESSAGE_BYTES	320

struct rd_card;

enum rd_drive_status {
	RD_DRIVE_READY		= BIT(0),
	RD_DRIVE_SEEK_COMPLETE	= BIT(1),
	RD_DRIVE_SEEK_FAULT	= BIT(2),
	RD_DRIVE_CYLINDER_ZERO	= BIT(3),
	RD_DRIVE_BUSY		= BIT(4),
	RD_DRIVE_FAULT		= BIT(5),
	RD_DRIVE_WRITE_PROTECT	= BIT(6),
	RD_DRIVE_REJECT		= BIT(7),
	RD_DRIVE_ABSENT		= BIT(8),
};

struct rd_drive {
	/* Set by the caller of rd_drive_start(), which may refine the last two. */
	struct rd_card *card;
	unsigned int unit;
	const struct rd_model *model;
	u32 cylinders;		/* 0 for the model's */

	u32 sector_pitch;	/* bytes between sector marks; 0 without marks */
	u32 cylinder;
	bool position_known;

	unsigned long captures;
	unsigned long seeks;
	unsigned long recalibrations;
	char message[RD_MESSAGE_BYTES];
};

struct rd_read_request {
	u32 cylinder;
	u32 head;
	u32 overlap_bytes;	/* read this much more than a revolution */
	const struct rd_gate_schedule *gate;
};

int rd_drive_start(struct rd_drive *drive);
void rd_drive_release(struct rd_drive *drive);
int rd_drive_spin_down(struct rd_drive *drive);
int rd_drive_read(struct rd_drive *drive, const struct rd_read_request *request,
		  struct rd_capture *capture);
int rd_drive_get_status(struct rd_drive *drive, u32 *status);
const char *rd_drive_status_name(unsigned int bit);

__printf(3, 4)
int rd_drive_report(struct rd_drive *drive, int err, const char *format, ...);

/* The heads are not where they should be: recalibrate before the next read. */
static inline void rd_drive_distrust_position(struct rd_drive *drive)
{
	drive->position_known = false;
}

#endif
