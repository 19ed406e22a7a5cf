/* SPDX-License-Identifier: GPL-2.0 */
/* What each cable protocol provides to drive.c, and what it may use of it. */
#ifndef RETRODISK_DRIVE_INTERFACE_H
#define RETRODISK_DRIVE_INTERFACE_H

#include <retrodisk/card.h>
#include <retrodisk/drive.h>

/**
 * struct rd_interface_ops - called with the cable locked and the drive selected
 * @cable: the card's mode for this interface
 * @lasting_lines: those of OUT that must stay when the drives are deselected
 * @restore_revives: a recalibration can bring READY back
 * @mark_delay_bytes: from the drive's sector marks to our sectors
 * @select: called first, with the cable only locked
 * @select_head: and make ready for reading or writing
 * @get_status: as enum rd_drive_status, with only the bits that are valid
 * @start: bring the drive to READY, and learn what it tells about itself
 * @reread_switches: for drives with sector marks
 * @stop: park and spin down; not for floppies, which only rest
 * @recalibrate: move to cylinder 0 from an unknown position
 * @seek: move on from drive->cylinder
 * @step_ahead: start for the next cylinder, and do not wait; optional
 * @clear_fault: reset the fault latches; NULL if it has neither those nor a READY to rely on
 * @capture: in place of the card's; optional
 * @check_writable: the same
 * @write: the same
 *
 * A fault that another try may get past is -EAGAIN.
 */
struct rd_interface_ops {
	enum rd_cable cable;
	u32 lasting_lines;
	bool restore_revives;
	u8 mark_delay_bytes;
	int (*select)(struct rd_drive *drive);
	int (*select_head)(struct rd_drive *drive, u32 head);
	int (*get_status)(struct rd_drive *drive, u32 *status);
	int (*start)(struct rd_drive *drive);
	int (*reread_switches)(struct rd_drive *drive);
	int (*stop)(struct rd_drive *drive, bool wait);
	int (*recalibrate)(struct rd_drive *drive);
	int (*seek)(struct rd_drive *drive, u32 cylinder);
	int (*step_ahead)(struct rd_drive *drive);
	int (*clear_fault)(struct rd_drive *drive);
	int (*capture)(struct rd_drive *drive, u32 duration_us, struct rd_capture *capture);
	int (*check_writable)(struct rd_drive *drive);
	int (*write)(struct rd_drive *drive, const struct rd_place *place,
		     const struct rd_write *writes, u32 count);
};

extern const struct rd_interface_ops rd_priam_ops;
extern const struct rd_interface_ops rd_shugart_ops;
extern const struct rd_interface_ops rd_smd_ops;
extern const struct rd_interface_ops rd_st506_ops;

const struct rd_interface_ops *rd_drive_ops(const struct rd_drive *drive);
int rd_drive_take_cable(struct rd_drive *drive);
int rd_drive_leave_cable(struct rd_drive *drive, int err);
int rd_drive_fit(struct rd_drive *drive);
bool rd_drive_keeps_missing(const struct rd_drive *drive, u32 cylinder);
int rd_drive_not_ready(struct rd_drive *drive);

/* These need the cable. */
int rd_select_by_line(struct rd_drive *drive);
int rd_select_head_by_lines(struct rd_drive *drive, u32 head);
int rd_drive_await_status(struct rd_drive *drive, u32 wanted, const char *what, u32 limit_ms,
			  u32 *status);
int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status);
int rd_drive_await_ready(struct rd_drive *drive);
int rd_drive_position(struct rd_drive *drive, u32 cylinder);
int rd_drive_time_marks(struct rd_drive *drive);
int rd_drive_check_jumper(struct rd_drive *drive);
int rd_drive_measure(struct rd_drive *drive, u32 *ns);

#endif
