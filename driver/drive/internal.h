/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the drive layer share. */
#ifndef RETRODISK_DRIVE_INTERNAL_H
#define RETRODISK_DRIVE_INTERNAL_H

#include <retrodisk/drive.h>
#include <retrodisk/port.h>

/**
 * struct rd_drive_type - what differs between hard disks and floppy drives
 * @init: fill in drive->unit before the port is claimed; optional
 * @release: before the port is released, if the drive has not been stopped; optional
 * @stop: see rd_drive_stop(). It takes the port's lock.
 * @query_status: see rd_drive_get_status(). It takes the port's lock if it needs it.
 * @read: see rd_drive_read(). The port is locked, and the drive is not yet selected.
 * @capture: capture as long as it takes @bytes to pass the selected head
 * @prepare_write: select a head, and check that it can write
 * @write: write with the selected head
 */
struct rd_drive_type {
	void (*init)(struct rd_drive *drive);
	void (*release)(struct rd_drive *drive);
	int (*stop)(struct rd_drive *drive, bool wait);
	int (*query_status)(struct rd_drive *drive, u32 *status);
	int (*read)(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
		    struct rd_capture *capture);
	int (*capture)(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
		       struct rd_capture *capture);
	int (*prepare_write)(struct rd_drive *drive, u32 head);
	int (*write)(struct rd_drive *drive, const struct rd_access *access,
		     const struct rd_write *writes, u32 count);
};

/**
 * struct rd_interface_ops - the protocol of one kind of cable
 * @type: hard disk or floppy drive
 * @cable: the kind of cable
 * @restore_revives: a recalibration can bring READY back
 * @first_mark_bytes: from index to the first sector mark, as the manual has it
 * @select: in place of a plain rd_port_select(); optional
 * @start: bring the drive to READY, and learn what it tells about itself
 * @select_head: select a head, and make it ready for reading or writing
 * @recalibrate: move to cylinder 0 from an unknown position
 * @seek: move on from drive->cylinder
 * @get_status: give the valid bits of enum rd_drive_status; for hard disks, like all below
 * @clear_fault: reset the fault latches
 * @spin_up: bring the drive to READY
 * @park: park the heads and spin down, as far as the drive can
 * @reread_switches: update the sector pitch; for drives with sector marks
 * @next_cylinder: give the steps that lead there; for drives that take steps
 *
 * All are called with the port locked, and all but @select with the drive selected.
 */
struct rd_interface_ops {
	const struct rd_drive_type *type;
	enum rd_cable cable;
	bool restore_revives;
	u8 first_mark_bytes;
	int (*select)(struct rd_drive *drive);
	int (*start)(struct rd_drive *drive);
	int (*select_head)(struct rd_drive *drive, u32 head);
	int (*recalibrate)(struct rd_drive *drive);
	int (*seek)(struct rd_drive *drive, u32 cylinder);
	int (*get_status)(struct rd_drive *drive, u32 *status);
	int (*clear_fault)(struct rd_drive *drive);
	int (*spin_up)(struct rd_drive *drive);
	int (*park)(struct rd_drive *drive, bool wait);
	int (*reread_switches)(struct rd_drive *drive);
	struct rd_steps (*next_cylinder)(const struct rd_drive *drive);
};

/* These are the input lines that give a drive's status, as RD_IN_*, or 0 where it has none. */
struct rd_status_lines {
	u32 selected;
	u32 seek_end;
	u32 seek_complete;
	u32 seek_fault;
	u32 cylinder_zero;
	u32 fault;
	u32 write_protect;
};

enum rd_drive_state {
	RD_DRIVE_STARTED,
	RD_DRIVE_STOPPED,	/* every access fails */
	RD_DRIVE_PARKED,	/* since a system sleep; the next access spins it up */
};

enum rd_last_seek {
	RD_SOUGHT_OUTWARD,
	RD_SOUGHT_INWARD,
	RD_SOUGHT_AHEAD,	/* a cylinder inward, after the last capture had ended */
};

struct rd_floppy {
	bool running;		/* its motor is on */
	bool low_density;
	bool unwatched;		/* there has been time for a swap since rd_drive_begin_verify() */
	u32 lines;		/* the inputs as they were when the disk was loaded */
	u64 seen_at;		/* when the disk was last seen to turn, by the port's clock */
};

struct rd_drive {
	struct rd_drive_info info;
	struct rd_unit unit;
	struct rd_log *log;
	const struct rd_interface_ops *ops;
	const struct rd_timing *timing;
	enum rd_drive_state state;
	bool interruptible;	/* a signal ends a wait */
	bool revival_tried;	/* since the drive was last READY */

	u32 cylinder;		/* valid while unit.position_known */
	enum rd_last_seek last_seek;
	u32 innermost_seen;	/* of the cylinders that IDs have shown to exist */
	bool maybe_at_stop;	/* the heads are beyond that cylinder, and found no ID */
	u32 missed_cylinder;
	u32 misses;		/* of that cylinder, in a row */
	u32 step_us;		/* of a floppy drive's last seek */
	u32 slow_step_us;	/* the period that has proved to be needed, or 0 */
	u32 sound_heads;	/* a bit for each that has passed, since the last fault */
	u32 absent_heads;	/* and for each that faults the drive */

	struct rd_floppy floppy;
	/* This is the capture that was started before it was asked for. */
	struct rd_early_capture {
		u32 head;
		u32 bytes;
		struct rd_gate_schedule gate;
	} early;
};

/* Unless a comment says otherwise, the functions below need the port's lock. */

/* cable.c */
int rd_drive_fit(struct rd_drive *drive);
int rd_drive_select(struct rd_drive *drive);
int rd_drive_run(struct rd_drive *drive, int (*work)(struct rd_drive *drive));
int rd_drive_await_status(struct rd_drive *drive, u32 wanted, u32 fatal, const char *what,
			  u32 limit_ms, u32 *status);
int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status);
int rd_drive_await_arrival(struct rd_drive *drive, const char *what, u32 *status);
int rd_drive_no_longer_ready(struct rd_drive *drive);
int rd_drive_not_ready(struct rd_drive *drive);
int rd_drive_await_ready(struct rd_drive *drive);

/* seek.c */
int rd_drive_wake(struct rd_drive *drive);
int rd_drive_position(struct rd_drive *drive, u32 cylinder);
int rd_drive_select_cylinder(struct rd_drive *drive, u32 cylinder);
bool rd_drive_keeps_missing(const struct rd_drive *drive, u32 cylinder);
int rd_drive_check_track_0(struct rd_drive *drive, u32 cylinder, bool at_track_0);

/* transfer.c */
int rd_drive_capture_track(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
			   struct rd_capture *capture);

/* hard_disk.c */
extern const struct rd_drive_type rd_hard_disk;
int rd_select_head_by_lines(struct rd_drive *drive, u32 head);
int rd_get_status_by_lines(struct rd_drive *drive, const struct rd_status_lines *has, u32 *status);
void rd_hard_disk_set_pitch(struct rd_drive *drive, u32 bytes);
u32 rd_hard_disk_bytes_to_us(const struct rd_drive *drive, u32 bytes);

/* rotation.c */
int rd_drive_time_marks(struct rd_drive *drive);
int rd_drive_measure(struct rd_drive *drive, u32 *ns);

/* floppy_change.c */
void rd_floppy_doubt(struct rd_drive *drive);
void rd_floppy_check_unseen(struct rd_drive *drive);
u64 rd_floppy_busy_ns(struct rd_drive *drive, u64 began, u32 work_us);
int rd_floppy_watch(struct rd_drive *drive);
void rd_floppy_check_latch(struct rd_drive *drive, u32 lines);
int rd_floppy_observe(struct rd_drive *drive, struct rd_capture *capture, u64 ended);

/* shugart.c */
int rd_shugart_await(struct rd_drive *drive, u32 line);
int rd_shugart_deselect(struct rd_drive *drive);

extern const struct rd_interface_ops rd_priam_ops;
extern const struct rd_interface_ops rd_shugart_ops;
extern const struct rd_interface_ops rd_smd_ops;
extern const struct rd_interface_ops rd_st506_ops;

/* drive.c. These take the port's lock. */
int rd_drive_start(struct rd_drive *drive);
void rd_drive_release(struct rd_drive *drive);

#endif
