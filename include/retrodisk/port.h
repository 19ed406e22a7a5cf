/* SPDX-License-Identifier: GPL-2.0 */
/* A way to a floppy drive's cable: the card, or an adapter with its own processor. */
#ifndef RETRODISK_PORT_H
#define RETRODISK_PORT_H

#include <retrodisk/card.h>
#include <retrodisk/drive.h>

/**
 * struct rd_port_ops - what the floppy protocol needs of a cable
 * @whole_tracks: @write takes only one write, from index to index
 * @connect: before all else, for each drive; refuse settings that cannot be met
 * @select: select the drive and run its motor. Sets @started if either was not
 *	so all the time since the last call.
 * @rest: stop the motor, and deselect the drive
 * @select_side: and choose the write current
 * @get_lines: as RD_IN_READY and RD_IN_SHUGART_*; one that the port lacks is clear
 * @move: step from drive->cylinder to @cylinder
 * @find_track_0: step out until TRACK 0. -ENODATA if it never comes. It may stop
 *	the motor for a moment, which @select then tells.
 * @capture: flux and index marks for @duration_us from now, or until @capture is full
 * @write: -EROFS if the disk is protected, -ENOMEDIUM if no index comes
 *
 * The caller holds drive->card->lock, and does all the drive's own waiting:
 * for the motor, for the heads to settle, and for the tunnel erase. Steps are
 * @period_us apart, and a call returns a period after the last.
 *
 * -EAGAIN means that another try may work, and -ENOLINK that the adapter is
 * gone. Errors that are not named here come with an rd_drive_report(). A port
 * that may have lost count of the steps calls rd_drive_distrust_position().
 */
struct rd_port_ops {
	bool whole_tracks;
	int (*connect)(void *context, struct rd_drive *drive);
	int (*select)(void *context, struct rd_drive *drive, bool *started);
	int (*rest)(void *context, struct rd_drive *drive);
	int (*select_side)(void *context, struct rd_drive *drive, u32 head, bool low_current);
	int (*get_lines)(void *context, struct rd_drive *drive, u32 *lines);
	int (*move)(void *context, struct rd_drive *drive, u32 cylinder, u32 period_us);
	int (*find_track_0)(void *context, struct rd_drive *drive, u32 period_us);
	int (*capture)(void *context, struct rd_drive *drive, u32 duration_us,
		       struct rd_capture *capture);
	int (*write)(void *context, struct rd_drive *drive, const struct rd_channel *channel,
		     const struct rd_write *writes, u32 count, u32 revolution_us);
};

#endif
