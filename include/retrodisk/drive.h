/* SPDX-License-Identifier: GPL-2.0 */
/* A drive, whatever its cable. The caller runs one call at a time on each. */
#ifndef RETRODISK_DRIVE_H
#define RETRODISK_DRIVE_H

#include <retrodisk/model.h>

#define RD_MESSAGE_BYTES	1024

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

/* What is known of a floppy drive and its disk. Times are the card's. */
struct rd_floppy {
	bool lock_door;		/* the caller's wish */
	bool door_locked;
	bool running;
	bool inward;		/* the last step */
	bool low_density;
	u32 step_us;		/* of the last seek */
	u32 slow_step_us;	/* once that has proved to be needed */

	/* Set by rd_drive_accept_disk(). */
	u32 rpm;
	u32 sides;
	u32 lines;		/* as they were then */
	bool has_holes;
	bool holes_on_index;

	u64 seen_at;
	bool unsure;		/* there has been time to swap the disk */
	bool lapsed;		/* it went unwatched while it was being questioned */
	bool gone;		/* it is not the one that was accepted */
};

struct rd_drive {
	/* Set by the caller of rd_drive_start(), which completes a generic model. */
	struct rd_card *card;
	unsigned int unit;
	struct rd_model model;
	struct rd_drive_settings settings;
	bool interruptible;	/* a signal ends a wait */

	u32 sector_pitch;	/* bytes between sector marks; 0 without marks */
	u32 cylinder;
	bool position_known;
	bool stepped_ahead;	/* since the last capture */
	bool maybe_at_stop;	/* no ID has shown that the cylinder exists */
	u32 missed_cylinder;
	u32 misses;		/* of that cylinder, in a row */
	bool slow_steps;
	bool revival_tried;	/* since it was last READY */
	bool stopped;
	struct rd_floppy floppy;
	/* The capture that was started before it was asked for. */
	struct rd_early {
		u32 head;
		u32 bytes;
		struct rd_gate_schedule gate;
	} early;

	unsigned long captures;
	unsigned long early_captures;
	unsigned long writes;
	unsigned long seeks;
	unsigned long recalibrations;
	unsigned long faults;
	char message[RD_MESSAGE_BYTES];
};

/* A track, and when READ GATE is high on it. */
struct rd_place {
	u32 cylinder;
	u32 head;
	const struct rd_gate_schedule *gate;
	bool next_is_inward;	/* the heads may move on during the read-out */
	bool next_head_follows;	/* its capture may start while this one is decoded */
	bool has_no_ids;	/* so only the drive can tell that it has left the track */
	/* For writing a floppy: */
	u32 cell_hz;
	bool double_density;
};

/* Those that return -EAGAIN may succeed on another try. */

int rd_drive_start(struct rd_drive *drive);
int rd_drive_reread_switches(struct rd_drive *drive);
int rd_drive_stop(struct rd_drive *drive, bool wait);
void rd_drive_release(struct rd_drive *drive);
int rd_drive_seek(struct rd_drive *drive, u32 cylinder, u32 *took_us);
int rd_drive_read(struct rd_drive *drive, const struct rd_place *place, u32 overlap_bytes,
		  struct rd_capture *capture);
int rd_drive_check_writable(struct rd_drive *drive, u32 head);
int rd_drive_write(struct rd_drive *drive, const struct rd_place *place,
		   const struct rd_write *writes, u32 count);
int rd_drive_time_revolution(struct rd_drive *drive, u32 *ns);
int rd_drive_reposition(struct rd_drive *drive);
void rd_drive_missed(struct rd_drive *drive);
void rd_drive_arrived(struct rd_drive *drive);
void rd_drive_saw_nothing(struct rd_drive *drive);
int rd_drive_get_status(struct rd_drive *drive, u32 *status);
const char *rd_drive_status_name(unsigned int bit);

/* For floppy drives only. */
int rd_drive_accept_disk(struct rd_drive *drive);
int rd_drive_sense_disk(struct rd_drive *drive);
void rd_drive_question_disk(struct rd_drive *drive);
void rd_drive_trust_disk(struct rd_drive *drive);
int rd_drive_lose_disk(struct rd_drive *drive);
int rd_drive_set_density(struct rd_drive *drive, u32 track_bytes);
bool rd_drive_writes_whole_tracks(struct rd_drive *drive);
const char *rd_drive_write_obstacle(const struct rd_drive *drive);
void rd_drive_rest(struct rd_drive *drive);

__printf(3, 4)
int rd_drive_report(struct rd_drive *drive, int err, const char *format, ...);

__printf(2, 3) void rd_drive_remark(struct rd_drive *drive, const char *format, ...);

/* The next access recalibrates first. */
static inline void rd_drive_distrust_position(struct rd_drive *drive)
{
	drive->position_known = false;
}

static inline u32 rd_drive_max_heads(const struct rd_drive *drive)
{
	if (drive->floppy.sides)
		return drive->floppy.sides;
	if (drive->model.heads)
		return drive->model.heads;
	return drive->settings.low_current_cylinder == RD_NEVER ? RD_MAX_HEADS : 8;
}

#endif
