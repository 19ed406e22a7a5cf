/* SPDX-License-Identifier: GPL-2.0 */
/* What each cable protocol provides to drive.c, and what it may use of it. */
#ifndef RETRODISK_DRIVE_INTERFACE_H
#define RETRODISK_DRIVE_INTERFACE_H

#include <retrodisk/card.h>
#include <retrodisk/drive.h>

/**
 * struct rd_interface_ops - called with the cable locked and the drive selected
 * @cable: the card's mode for this interface
 * @get_status: as enum rd_drive_status, with only the bits that are valid
 * @start: bring the drive to READY, and learn what it tells about itself
 * @spin_down: optional
 * @recalibrate: move to cylinder 0 from an unknown position
 * @seek: move on from drive->cylinder
 * @clear_fault: reset the fault latches
 *
 * A fault that another try may get past is -EAGAIN.
 */
struct rd_interface_ops {
	enum rd_cable cable;
	int (*get_status)(struct rd_drive *drive, u32 *status);
	int (*start)(struct rd_drive *drive);
	int (*spin_down)(struct rd_drive *drive);
	int (*recalibrate)(struct rd_drive *drive);
	int (*seek)(struct rd_drive *drive, u32 cylinder);
	int (*clear_fault)(struct rd_drive *drive);
};

extern const struct rd_interface_ops rd_priam_ops;
extern const struct rd_interface_ops rd_st506_ops;

int rd_drive_select(struct rd_drive *drive);
int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status);
int rd_drive_not_ready(struct rd_drive *drive);
int rd_drive_capture(struct rd_drive *drive, const struct rd_read_request *request,
		     struct rd_capture *capture);

#endif
