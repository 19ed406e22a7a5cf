/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drive, whatever its cable and its port. The caller runs one call at a time on each.
 *
 * "The drive's error" below is a negative errno. -EAGAIN means that another try may
 * work, -ENOMEDIUM that the floppy has gone, and -ENODEV that the drive has been stopped.
 * The cause of any other is in the drive's log.
 */
#ifndef RETRODISK_DRIVE_H
#define RETRODISK_DRIVE_H

#include <retrodisk/log.h>
#include <retrodisk/model.h>

struct rd_drive;
struct rd_port;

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

/**
 * enum rd_medium_state - whether the drive has the disk that was loaded
 * @RD_MEDIUM_PRESENT: it has, as a hard disk always has
 * @RD_MEDIUM_UNSURE: there has been time to swap the disk, so only its data can tell
 * @RD_MEDIUM_ABSENT: it has not, and nothing is read or written until the next load
 */
enum rd_medium_state {
	RD_MEDIUM_PRESENT,
	RD_MEDIUM_UNSURE,
	RD_MEDIUM_ABSENT,
};

/**
 * enum rd_sector_holes - how a floppy's sector holes have been seen
 * @RD_HOLES_NONE: not at all
 * @RD_HOLES_ON_SECTOR: on the SECTOR line
 * @RD_HOLES_ON_INDEX: on the INDEX line
 */
enum rd_sector_holes {
	RD_HOLES_NONE,
	RD_HOLES_ON_SECTOR,
	RD_HOLES_ON_INDEX,
};

/**
 * enum rd_seek_result - what the IDs in a capture say of the last seek
 * @RD_SEEK_VERIFIED: they are those of the cylinder that was sought
 * @RD_SEEK_UNVERIFIED: they say nothing
 * @RD_SEEK_ERROR: they are those of another cylinder
 */
enum rd_seek_result {
	RD_SEEK_VERIFIED,
	RD_SEEK_UNVERIFIED,
	RD_SEEK_ERROR,
};

/* The names are those in sysfs. */
struct rd_drive_counters {
	unsigned long captures;
	unsigned long early_captures;
	unsigned long writes;
	unsigned long seeks;
	unsigned long recalibrations;
	unsigned long faults;
};

/**
 * struct rd_drive_info - what is known of a drive; only the drive layer changes it
 * @model: a copy, which is completed from @settings and from what the drive tells
 * @settings: what the user has said of the drive
 * @sector_pitch: bytes between the drive's sector marks, or 0 if it gives none
 * @gate_timing: what a READ GATE schedule must know of a drive that gives NRZ
 * @drive_id: a PRIAM's reply to Read Drive ID, or 0
 * @slow_steps: the drive has proved to lose fast steps
 * @whole_tracks: its port writes only whole tracks
 * @medium: whether it has its disk
 * @holes: the sector holes of a floppy
 * @rpm: the measured speed of a floppy, or 0
 * @sides: the sides of a floppy, or 0
 * @counters: how much it has been worked
 */
struct rd_drive_info {
	struct rd_model model;
	struct rd_drive_settings settings;
	u32 sector_pitch;
	struct rd_gate_timing gate_timing;
	u8 drive_id;
	bool slow_steps;
	bool whole_tracks;
	enum rd_medium_state medium;
	enum rd_sector_holes holes;
	u32 rpm;
	u32 sides;
	struct rd_drive_counters counters;
};

/**
 * struct rd_access - a track to read or write, and how
 * @cylinder: the drive's cylinder
 * @head: the drive's head
 * @gate: when READ GATE is high
 * @next_is_inward: the heads may move on to the next cylinder while the data is read out
 * @next_head_follows: the next head's capture may start while this one is decoded
 * @has_no_ids: only the drive can tell that it has left the track
 * @cell_hz: the rate at which a floppy is written
 * @double_density: a floppy is written with precompensation
 */
struct rd_access {
	u32 cylinder;
	u32 head;
	const struct rd_gate_schedule *gate;
	bool next_is_inward;
	bool next_head_follows;
	bool has_no_ids;
	u32 cell_hz;
	bool double_density;
};

/**
 * rd_drive_max_heads() - tell how many heads can be selected
 * @info: the drive
 *
 * Return: The heads of the model or the sides of the floppy, or else all that the cable has.
 */
static inline u32 rd_drive_max_heads(const struct rd_drive_info *info)
{
	if (info->sides)
		return info->sides;
	if (info->model.heads)
		return info->model.heads;
	return info->settings.low_current_cylinder == RD_NEVER ? RD_MAX_HEADS : 8;
}

/* drive.c */
struct rd_drive *rd_drive_create(struct rd_port *port, struct rd_log *log,
				 const struct rd_model *model,
				 const struct rd_drive_settings *settings);
void rd_drive_destroy(struct rd_drive *drive);
const struct rd_drive_info *rd_drive_info(const struct rd_drive *drive);
unsigned long rd_drive_link_errors(const struct rd_drive *drive);
void rd_drive_ignore_signals(struct rd_drive *drive);
int rd_drive_stop(struct rd_drive *drive, bool wait);
void rd_drive_resume(struct rd_drive *drive);
void rd_drive_set_sampling(struct rd_drive *drive, u16 sampling);
int rd_drive_reread_switches(struct rd_drive *drive);
int rd_drive_get_status(struct rd_drive *drive, u32 *status);

/* transfer.c */
int rd_drive_read_part(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
		       struct rd_capture *capture);
int rd_drive_read(struct rd_drive *drive, const struct rd_access *access, u32 overlap_bytes,
		  struct rd_capture *capture);
int rd_drive_check_writable(struct rd_drive *drive, u32 head);
int rd_drive_write(struct rd_drive *drive, const struct rd_access *access,
		   const struct rd_write *writes, u32 count);

/* rotation.c */
int rd_drive_time_revolution(struct rd_drive *drive, u32 *ns);

/* seek.c */
int rd_drive_seek(struct rd_drive *drive, u32 cylinder, u32 *took_us);
int rd_drive_seek_by_steps(struct rd_drive *drive, u32 cylinder);
int rd_drive_reposition(struct rd_drive *drive);
void rd_drive_distrust_position(struct rd_drive *drive);
void rd_drive_end_seek(struct rd_drive *drive, enum rd_seek_result result);
bool rd_drive_retry_seek(struct rd_drive *drive, u32 retries);

/* For floppy drives only: floppy_change.c */
int rd_drive_lose_medium(struct rd_drive *drive);
void rd_drive_reject_medium(struct rd_drive *drive);
int rd_drive_check_medium(struct rd_drive *drive);
void rd_drive_trust_medium(struct rd_drive *drive);
void rd_drive_begin_verify(struct rd_drive *drive);
void rd_drive_end_verify(struct rd_drive *drive, bool same);

/* For floppy drives only: shugart.c */
void rd_drive_motor_off(struct rd_drive *drive);
const char *rd_drive_write_obstacle(const struct rd_drive *drive);

/* For floppy drives only: floppy.c */
int rd_drive_load_medium(struct rd_drive *drive);
int rd_drive_set_density(struct rd_drive *drive, u32 track_bytes);
void rd_drive_lock_door(struct rd_drive *drive, bool lock);

#endif
