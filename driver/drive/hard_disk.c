// SPDX-License-Identifier: GPL-2.0
/* What the PRIAM, SMD and ST-506 drives have in common: reading, writing and parking. */
#include <linux/bitfield.h>
#include <retrodisk/trace.h>

#include "internal.h"

#define PRECOMPENSATION_NS	12
/* A single fault as a head is selected may be chance. */
#define HEAD_TRIES		2

int rd_select_head_by_lines(struct rd_drive *drive, u32 head)
{
	return rd_port_set_lines(&drive->unit, RD_OUT_HEAD, FIELD_PREP(RD_OUT_HEAD, head),
				 drive->timing->head_switch_ns);
}

int rd_get_status_by_lines(struct rd_drive *drive, const struct rd_status_lines *has, u32 *status)
{
	u32 lines;
	int err = rd_port_get_lines(&drive->unit, &lines);

	*status = ((lines & has->selected) ? 0 : RD_DRIVE_ABSENT) |
		  ((lines & RD_IN_READY) ? RD_DRIVE_READY : 0) |
		  ((lines & RD_IN_READY) && !(lines & has->seek_end) ? RD_DRIVE_BUSY : 0) |
		  ((lines & has->seek_complete) ? RD_DRIVE_SEEK_COMPLETE : 0) |
		  ((lines & has->seek_fault) ? RD_DRIVE_SEEK_FAULT : 0) |
		  ((lines & has->cylinder_zero) ? RD_DRIVE_CYLINDER_ZERO : 0) |
		  ((lines & has->fault) ? RD_DRIVE_FAULT : 0) |
		  ((lines & has->write_protect) ? RD_DRIVE_WRITE_PROTECT : 0);
	return err;
}

static u32 ns_to_bits(const struct rd_drive *drive, u32 ns)
{
	return DIV_ROUND_UP_ULL((u64)ns * drive->info.model.bit_rate, NSEC_PER_SEC);
}

/* Gives the time that @bytes take to pass the head. This needs no lock. */
u32 rd_hard_disk_bytes_to_us(const struct rd_drive *drive, u32 bytes)
{
	return DIV_ROUND_UP_ULL((u64)bytes * 8 * USEC_PER_SEC, drive->info.model.bit_rate);
}

static void set_marks(struct rd_drive *drive, u32 first_mark)
{
	struct rd_gate_timing *timing = &drive->info.gate_timing;
	u32 track_bits = drive->info.model.track_bytes * 8;

	timing->first_mark = min(first_mark, track_bits);
	timing->pitch = drive->info.sector_pitch * 8;
	timing->marks = timing->pitch ? (track_bits - timing->first_mark) / timing->pitch : 0;
	timing->lock = ns_to_bits(drive, drive->timing->separator_lock_ns);
}

/* The first mark is taken to be where the manual says, until a capture shows it. */
void rd_hard_disk_set_pitch(struct rd_drive *drive, u32 bytes)
{
	drive->info.sector_pitch = bytes;
	set_marks(drive, drive->info.gate_timing.first_mark ?: drive->ops->first_mark_bytes * 8);
}

static struct rd_channel channel_of(const struct rd_drive *drive, const struct rd_access *access)
{
	enum rd_signal signal = rd_model_signal(&drive->info.model);
	u32 cells_per_bit = signal == RD_SIGNAL_NRZ ? 1 : 2;
	bool inner = drive->cylinder >= drive->info.settings.precompensation_cylinder;

	return (struct rd_channel) {
		.signal = signal,
		.cell_hz = drive->info.model.bit_rate * cells_per_bit,
		.precompensation_ns = inner ? PRECOMPENSATION_NS : 0,
		.lock = ns_to_bits(drive, drive->timing->separator_lock_ns),
		.recovery = ns_to_bits(drive, drive->timing->write_to_read_ns) * cells_per_bit,
		.gate = access->gate,
	};
}

static int hard_disk_capture(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
			     struct rd_capture *capture)
{
	struct rd_channel channel = channel_of(drive, access);
	struct rd_steps steps = {};
	int err;

	if (access->next_is_inward && drive->ops->next_cylinder) {
		steps = drive->ops->next_cylinder(drive);
		channel.steps_after = &steps;
	}
	drive->info.counters.captures++;
	capture->revolution_bits = drive->info.model.track_bytes * 8;
	err = rd_port_capture(&drive->unit, &channel, rd_hard_disk_bytes_to_us(drive, bytes),
			      capture);
	if (!err && drive->ops->first_mark_bytes && rd_capture_first_mark(capture))
		set_marks(drive, rd_capture_first_mark(capture));
	if (!steps.started)
		return err;

	/* The next access waits for the heads to settle. */
	drive->info.counters.seeks++;
	drive->cylinder++;
	drive->last_seek = RD_SOUGHT_AHEAD;
	trace_retrodisk_seek(drive->log, drive->cylinder, err == -EAGAIN ? 0 : err);
	if (err && err != -EAGAIN)
		rd_drive_distrust_position(drive);
	return err;
}

/* A drive that loses its track goes back to cylinder 0 by itself. The next access clears that. */
static int check_on_track(struct rd_drive *drive)
{
	const u32 mask = RD_DRIVE_READY | RD_DRIVE_SEEK_FAULT | RD_DRIVE_FAULT;
	u32 status;
	int err = drive->ops->get_status(drive, &status);

	if (err || (status & mask) == RD_DRIVE_READY)
		return err;
	return rd_report(drive->log, -EAGAIN, "the drive faulted as it read cylinder %u",
			 drive->cylinder);
}

static bool is_sound(u32 status)
{
	return (status & (RD_DRIVE_FAULT | RD_DRIVE_READY)) == RD_DRIVE_READY;
}

/* Some drives fault on a head that they lack, so the status is read until a head has passed. */
static int select_sound_head(struct rd_drive *drive, u32 head)
{
	int err = drive->ops->select_head(drive, head);
	u32 status;

	if (err || (drive->sound_heads & BIT(head)))
		return err;
	err = drive->ops->get_status(drive, &status);
	if (err)
		return err;
	if (!is_sound(status))
		return -EAGAIN;
	drive->sound_heads |= BIT(head);
	return 0;
}

/* Finds out whether a head faults the drive. One that does is never selected for a read again. */
static int try_head(struct rd_drive *drive, const struct rd_access *access)
{
	int try, err;

	if ((drive->sound_heads | drive->absent_heads) & BIT(access->head))
		return 0;
	for (try = 0; try < HEAD_TRIES; try++) {
		err = rd_drive_select_cylinder(drive, access->cylinder);
		if (err)
			return err;
		err = select_sound_head(drive, access->head);
		if (err != -EAGAIN)
			return err;
	}
	drive->absent_heads |= BIT(access->head);
	return rd_drive_position(drive, access->cylinder);
}

/* The capture is empty, as a survey of the heads expects of one that is not there. */
static int read_absent_head(struct rd_drive *drive, u32 head, struct rd_capture *capture)
{
	capture->signal = rd_model_signal(&drive->info.model);
	capture->clock_hz = drive->info.model.bit_rate;
	capture->revolution_bits = drive->info.model.track_bytes * 8;
	capture->length = 0;
	capture->mark_count = 0;
	return rd_report(drive->log, 0, "the drive faults when head %u is selected", head);
}

/*
 * The port captures the next head by itself, so that the disk does not turn idly
 * while the host decodes. If that fails, the next read finds out.
 */
static void start_early(struct rd_drive *drive, const struct rd_access *access, u32 bytes)
{
	const struct rd_channel channel = channel_of(drive, access);

	drive->early = (struct rd_early_capture) { access->head + 1, bytes, *access->gate };
	if (!(drive->absent_heads & BIT(drive->early.head)) &&
	    !rd_drive_position(drive, access->cylinder) &&
	    !select_sound_head(drive, drive->early.head))
		rd_port_start_capture(&drive->unit, &channel,
				      rd_hard_disk_bytes_to_us(drive, bytes));
}

static bool has_started_early(struct rd_drive *drive, const struct rd_access *access, u32 bytes)
{
	const struct rd_early_capture *early = &drive->early;

	return rd_port_is_capturing(&drive->unit) && drive->unit.position_known &&
	       drive->cylinder == access->cylinder && early->head == access->head &&
	       early->bytes == bytes && !memcmp(&early->gate, access->gate, sizeof(early->gate));
}

static int hard_disk_read(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
			  struct rd_capture *capture)
{
	const struct rd_access staying = { access->cylinder, access->head, access->gate };
	int err = try_head(drive, access);

	if (err)
		return err;
	if (drive->absent_heads & BIT(access->head))
		return read_absent_head(drive, access->head, capture);
	if (has_started_early(drive, access, bytes)) {
		drive->info.counters.early_captures++;
		err = hard_disk_capture(drive, access, bytes, capture);
	} else {
		err = rd_drive_capture_track(drive, access, bytes, capture);
	}
	if (err == -EAGAIN && access->next_is_inward)
		err = rd_drive_capture_track(drive, &staying, bytes, capture);
	if (!err && access->has_no_ids)
		err = check_on_track(drive);
	if (!err && access->next_head_follows &&
	    (rd_port_caps(&drive->unit) & RD_PORT_EARLY_CAPTURE))
		start_early(drive, access, bytes);
	return err;
}

static int hard_disk_prepare_write(struct rd_drive *drive, u32 head)
{
	u32 status;
	int err;

	err = rd_port_check_writable(&drive->unit, drive->info.model.bit_rate);
	if (!err)
		err = drive->ops->select_head(drive, head);
	if (!err)
		err = drive->ops->get_status(drive, &status);
	if (err)
		return err;
	if (status & RD_DRIVE_WRITE_PROTECT)
		return rd_report(drive->log, -EROFS,
				 "head %u is write protected by a switch on the drive", head);
	if (status & RD_DRIVE_FAULT)
		return rd_report(drive->log, -EIO, "the drive has a fault that will not clear");
	return 0;
}

static int hard_disk_write(struct rd_drive *drive, const struct rd_access *access,
			   const struct rd_write *writes, u32 count)
{
	const struct rd_channel channel = channel_of(drive, access);
	int outcome, err;
	u32 status;

	outcome = rd_port_write(&drive->unit, &channel, writes, count,
				rd_hard_disk_bytes_to_us(drive, drive->info.model.track_bytes));
	if (outcome && outcome != -EAGAIN)
		return outcome;
	rd_port_wait(&drive->unit, drive->timing->write_to_read_ns);

	/* The next access clears a fault. */
	err = drive->ops->get_status(drive, &status);
	if (err)
		return err;
	if (is_sound(status))
		return outcome;
	return rd_report(drive->log, -EAGAIN, "the drive faulted as it wrote cylinder %u head %u",
			 access->cylinder, access->head);
}

static int hard_disk_query_status(struct rd_drive *drive, u32 *status)
{
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select(drive);
	if (!err)
		err = drive->ops->get_status(drive, status);
	rd_port_unlock(&drive->unit);
	return err;
}

static int hard_disk_stop(struct rd_drive *drive, bool wait)
{
	u32 status = RD_DRIVE_READY;
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select(drive);
	/* A parked drive has started by itself if its power went and came back. */
	if (!err && drive->state == RD_DRIVE_PARKED)
		err = drive->ops->get_status(drive, &status);
	if (!err && (status & RD_DRIVE_READY))
		err = drive->ops->park(drive, wait);
	rd_port_unlock(&drive->unit);
	return err;
}

/* There is no release, so a failed attach does not stop a disk that may not start twice. */
const struct rd_drive_type rd_hard_disk = {
	.stop = hard_disk_stop,
	.query_status = hard_disk_query_status,
	.read = hard_disk_read,
	.capture = hard_disk_capture,
	.prepare_write = hard_disk_prepare_write,
	.write = hard_disk_write,
};
