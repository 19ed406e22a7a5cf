// SPDX-License-Identifier: GPL-2.0
/* Reading and writing a track, and measuring how it turns. */
#include <linux/slab.h>
#include <retrodisk/trace.h>

#include "interface.h"

/* A revolution may take this much longer than nominal. A retry finds the rest. */
#define SPEED_MARGIN_PERCENT	1
#define PRECOMPENSATION_NS	12
/* Enough for two index pulses, and for their flux. */
#define TIMING_REVOLUTIONS_X10	22
/* On a slow link the card may overrun first, depending on where the disk was. */
#define TIMING_TRIES		8
#define TIMING_BYTES		SZ_512K

static u32 clocks_in(const struct rd_drive *drive, u32 ns)
{
	return DIV_ROUND_UP_ULL((u64)ns * drive->model.bit_rate, NSEC_PER_SEC);
}

static u32 passing_us(const struct rd_drive *drive, u32 bytes)
{
	if (drive->model.floppy)
		return DIV_ROUND_UP_ULL((u64)bytes * 60 * USEC_PER_SEC,
					drive->floppy.rpm * drive->model.track_bytes);
	return DIV_ROUND_UP_ULL((u64)bytes * 8 * USEC_PER_SEC, drive->model.bit_rate);
}

static struct rd_channel channel_of(const struct rd_drive *drive,
				    const struct rd_gate_schedule *gate)
{
	const struct rd_model *model = &drive->model;
	enum rd_signal signal = rd_model_signal(model);
	u32 cells_per_bit = signal == RD_SIGNAL_NRZ ? 1 : 2;
	bool inner = drive->cylinder >= drive->settings.precompensation_cylinder;

	return (struct rd_channel) {
		.signal = signal,
		.cell_hz = model->bit_rate * cells_per_bit,
		.precompensation_ns = inner ? PRECOMPENSATION_NS : 0,
		.lock = clocks_in(drive, model->timing->separator_lock_ns),
		.recovery = clocks_in(drive, model->timing->write_to_read_ns) * cells_per_bit,
		.mark_delay = rd_drive_ops(drive)->mark_delay_bytes * 8,
		.gate = gate,
	};
}

/* The next access waits for the heads to settle. */
static int step_ahead(void *context)
{
	struct rd_drive *drive = context;
	int err = rd_drive_ops(drive)->step_ahead(drive);

	drive->seeks++;
	drive->cylinder++;
	drive->stepped_ahead = true;
	trace_retrodisk_seek(drive, drive->cylinder, err);
	if (err)
		rd_drive_distrust_position(drive);
	return err;
}

/* A drive that loses its track goes back to cylinder 0 by itself. The next access clears it. */
static int check_on_track(struct rd_drive *drive)
{
	const u32 telling = RD_DRIVE_READY | RD_DRIVE_SEEK_FAULT | RD_DRIVE_FAULT;
	u32 status;
	int err = rd_drive_ops(drive)->get_status(drive, &status);

	if (err || (status & telling) == RD_DRIVE_READY)
		return err;
	return rd_drive_report(drive, -EAGAIN, "the drive faulted as it read cylinder %u",
			       drive->cylinder);
}

/* The head is selected. */
static int take_capture(struct rd_drive *drive, const struct rd_place *place, u32 bytes,
			struct rd_capture *capture)
{
	struct rd_channel channel = channel_of(drive, place->gate);

	if (place->next_is_inward && rd_drive_ops(drive)->step_ahead) {
		channel.heads_free = step_ahead;
		channel.context = drive;
	}
	drive->captures++;
	if (rd_drive_ops(drive)->capture)
		return rd_drive_ops(drive)->capture(drive, passing_us(drive, bytes), capture);
	capture->revolution_bits = drive->model.track_bytes * 8;
	return rd_card_capture(drive->card, &channel, passing_us(drive, bytes), capture);
}

static int capture_bytes(struct rd_drive *drive, const struct rd_place *place, u32 bytes,
			 struct rd_capture *capture)
{
	return rd_drive_position(drive, place->cylinder) ?:
	       rd_drive_ops(drive)->select_head(drive, place->head) ?:
	       take_capture(drive, place, bytes, capture);
}

/* The card fills its buffer alone, so the disk need not turn idly while the host decodes. */
static int start_early(struct rd_drive *drive, const struct rd_place *place, u32 bytes)
{
	const struct rd_channel channel = channel_of(drive, place->gate);
	int err;

	drive->early = (struct rd_early) { place->head + 1, bytes, *place->gate };
	drive->card->capture_unit = drive->unit;
	err = rd_drive_position(drive, place->cylinder) ?:
	      rd_drive_ops(drive)->select_head(drive, drive->early.head) ?:
	      rd_card_start_capture(drive->card, &channel, passing_us(drive, bytes));
	if (err)
		rd_card_stop_capture(drive->card);
	return err;
}

/* Takes the cable if that capture is the one wanted. Any other use of the cable has ended it. */
static bool resume_early(struct rd_drive *drive, const struct rd_place *place, u32 bytes)
{
	const struct rd_early *early = &drive->early;
	struct rd_card *card = drive->card;

	mutex_lock(&card->lock);
	if (card->capture_ends && card->capture_unit == drive->unit && drive->position_known &&
	    drive->cylinder == place->cylinder && early->head == place->head &&
	    early->bytes == bytes && !memcmp(&early->gate, place->gate, sizeof(early->gate))) {
		drive->early_captures++;
		return true;
	}
	mutex_unlock(&card->lock);
	return false;
}

/* Captures a revolution and @overlap_bytes more. */
int rd_drive_read(struct rd_drive *drive, const struct rd_place *place, u32 overlap_bytes,
		  struct rd_capture *capture)
{
	u32 bytes = drive->model.track_bytes * (100 + SPEED_MARGIN_PERCENT) / 100 + overlap_bytes;
	const struct rd_place staying = { place->cylinder, place->head, place->gate };
	int err;

	if (resume_early(drive, place, bytes))
		err = take_capture(drive, place, bytes, capture);
	else
		err = rd_drive_take_cable(drive) ?: capture_bytes(drive, place, bytes, capture);
	if (err == -EAGAIN && place->next_is_inward && !drive->model.floppy)
		err = capture_bytes(drive, &staying, bytes, capture);
	if (!err && place->has_no_ids)
		err = check_on_track(drive);
	/* A drive that dies now does not take this capture with it. */
	if (!err && place->next_head_follows && !drive->model.floppy) {
		rd_drive_leave_cable(drive, start_early(drive, place, bytes));
		return 0;
	}
	return rd_drive_leave_cable(drive, err);
}

int rd_drive_check_jumper(struct rd_drive *drive)
{
	int err = rd_card_check_jumper(drive->card);

	return err == -EROFS ? rd_drive_report(drive, err, "the card's write jumper is out") : err;
}

/* Write protection is by head, so the head is selected first. */
static int prepare_head(struct rd_drive *drive, u32 head)
{
	const struct rd_interface_ops *ops = rd_drive_ops(drive);
	u32 status;
	int err;

	if (ops->check_writable)
		return ops->select_head(drive, head) ?: ops->check_writable(drive);
	err = rd_drive_check_jumper(drive);
	if (err)
		return err;
	if (drive->model.bit_rate > RD_CARD_MAX_NRZ_HZ)
		return rd_drive_report(drive, -EROFS, "the card cannot write %u bits a second",
				       drive->model.bit_rate);
	err = ops->select_head(drive, head) ?: ops->get_status(drive, &status);
	if (err)
		return err;
	if (status & RD_DRIVE_WRITE_PROTECT)
		return rd_drive_report(drive, -EROFS,
				       "head %u is write protected by a switch on the drive", head);
	if (status & RD_DRIVE_FAULT)
		return rd_drive_report(drive, -EIO, "the drive has a fault that will not clear");
	return 0;
}

int rd_drive_check_writable(struct rd_drive *drive, u32 head)
{
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?:
					   rd_drive_position(drive, drive->cylinder) ?:
					   prepare_head(drive, head));
}

static int write_here(struct rd_drive *drive, const struct rd_place *place,
		      const struct rd_write *writes, u32 count)
{
	const struct rd_channel channel = channel_of(drive, place->gate);
	u32 status;
	int err;

	drive->writes++;
	if (rd_drive_ops(drive)->write)
		return rd_drive_ops(drive)->write(drive, place, writes, count);
	err = rd_card_write(drive->card, &channel, writes, count,
			    passing_us(drive, drive->model.track_bytes));
	if (err)
		return err;
	rd_card_wait(drive->card, drive->model.timing->write_to_read_ns);

	/* The next access clears a fault. */
	err = rd_drive_ops(drive)->get_status(drive, &status);
	if (!err && (status & (RD_DRIVE_FAULT | RD_DRIVE_READY)) != RD_DRIVE_READY)
		err = rd_drive_report(drive, -EAGAIN,
				      "the drive faulted as it wrote cylinder %u head %u",
				      place->cylinder, place->head);
	return err;
}

/* Only reading back shows which of @writes met their trigger, and took. */
int rd_drive_write(struct rd_drive *drive, const struct rd_place *place,
		   const struct rd_write *writes, u32 count)
{
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?:
					   rd_drive_position(drive, place->cylinder) ?:
					   prepare_head(drive, place->head) ?:
					   write_here(drive, place, writes, count));
}

/* With READ GATE low, for the marks' sake. The caller frees it. */
static struct rd_capture *watch_marks(struct rd_drive *drive, u32 *bytes)
{
	static const struct rd_gate_schedule gate_low;
	struct rd_capture *capture = kvzalloc(sizeof(*capture) + TIMING_BYTES, GFP_KERNEL);
	int err;

	if (!capture)
		return ERR_PTR(-ENOMEM);
	capture->data = (u8 *)(capture + 1);
	capture->size = TIMING_BYTES;
	*bytes = drive->model.track_bytes * TIMING_REVOLUTIONS_X10 / 10;
	err = rd_drive_ops(drive)->select_head(drive, 0) ?:
	      take_capture(drive, &(struct rd_place){ .gate = &gate_low }, *bytes, capture);
	if (!err)
		return capture;
	kvfree(capture);
	return ERR_PTR(err);
}

/* Sets drive->sector_pitch, on a drive that cannot be asked for it. */
int rd_drive_time_marks(struct rd_drive *drive)
{
	u32 i, bytes;
	struct rd_capture *capture = watch_marks(drive, &bytes);

	if (IS_ERR(capture))
		return PTR_ERR(capture);
	drive->sector_pitch = 0;
	for (i = 1; i < capture->mark_count && !drive->sector_pitch; i++) {
		const struct rd_mark *mark = &capture->marks[i];

		if (!mark->index && !mark[-1].index)
			drive->sector_pitch = (mark->position - mark[-1].position + 4) / 8;
	}
	kvfree(capture);
	if (drive->sector_pitch)
		return 0;
	return rd_drive_report(drive, -EIO,
			       "the drive gives no sector marks; check its sector length switches and the cable");
}

/* 0 if @capture, which took @us, lacks what it takes to tell. */
static u64 revolution_ns(const struct rd_capture *capture, u32 us)
{
	u32 i, at, indexes[2], found = 0;
	u64 ticks = 0;

	if (!capture->length)
		return 0;
	/* The bit clock comes from the servo track, and so turns with the disk. */
	if (capture->signal == RD_SIGNAL_NRZ)
		return div_u64((u64)us * NSEC_PER_USEC * capture->revolution_bits,
			       capture->length);

	for (i = 0; i < capture->mark_count && found < ARRAY_SIZE(indexes); i++)
		if (capture->marks[i].index && capture->marks[i].position <= capture->length)
			indexes[found++] = capture->marks[i].position;
	if (found < ARRAY_SIZE(indexes))
		return 0;
	for (at = indexes[0]; at < indexes[1]; at++)
		ticks += rd_flux_ticks(capture->data[at]);
	return div_u64(ticks * NSEC_PER_SEC, capture->clock_hz);
}

/* The time of a revolution. */
int rd_drive_measure(struct rd_drive *drive, u32 *ns)
{
	u32 try, bytes;

	for (try = 0; try < TIMING_TRIES; try++) {
		struct rd_capture *capture = watch_marks(drive, &bytes);

		if (IS_ERR(capture))
			return PTR_ERR(capture);
		*ns = revolution_ns(capture, passing_us(drive, bytes));
		kvfree(capture);
		if (*ns)
			return 0;
	}
	return rd_drive_report(drive, -EIO, "the drive gives no index or no clock");
}

int rd_drive_time_revolution(struct rd_drive *drive, u32 *ns)
{
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?:
					   rd_drive_position(drive, drive->cylinder) ?:
					   rd_drive_measure(drive, ns));
}
