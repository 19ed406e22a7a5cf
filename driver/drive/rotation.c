// SPDX-License-Identifier: GPL-2.0
/* Measures a revolution, and the distance between sector marks. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

/* This is enough for two index pulses, and the buffer holds their flux. */
#define TIMING_REVOLUTIONS_X10	22
#define TIMING_BYTES		SZ_512K
/* On a slow link the card may overrun first, depending on where the disk was. */
#define TIMING_TRIES		8

static u32 timing_length(const struct rd_drive *drive)
{
	return drive->info.model.track_bytes * TIMING_REVOLUTIONS_X10 / 10;
}

/* Captures with READ GATE low, since only the marks matter. The caller frees the result. */
static struct rd_capture *capture_marks(struct rd_drive *drive)
{
	static const struct rd_gate_schedule gate_low;
	static const struct rd_access access = { .gate = &gate_low };
	struct rd_capture *capture = kvzalloc(sizeof(*capture) + TIMING_BYTES, GFP_KERNEL);
	int err;

	if (!capture)
		return ERR_PTR(-ENOMEM);
	capture->data = (u8 *)(capture + 1);
	capture->size = TIMING_BYTES;
	err = drive->ops->select_head(drive, 0);
	if (!err)
		err = drive->ops->type->capture(drive, &access, timing_length(drive), capture);
	if (!err)
		return capture;
	kvfree(capture);
	return ERR_PTR(err);
}

/* Sets the sector pitch of a drive that cannot be asked for it. With no marks, that is 0. */
int rd_drive_time_marks(struct rd_drive *drive)
{
	struct rd_capture *capture = capture_marks(drive);
	u32 i, pitch = 0;

	if (IS_ERR(capture))
		return PTR_ERR(capture);
	for (i = 1; i < capture->mark_count && !pitch; i++) {
		const struct rd_mark *mark = &capture->marks[i];

		if (!mark->index && !mark[-1].index)
			pitch = (mark->position - mark[-1].position + 4) / 8;
	}
	kvfree(capture);
	rd_hard_disk_set_pitch(drive, pitch);
	return 0;
}

/* Returns 0 if @capture lacks what it takes to tell. */
static u64 revolution_ns(const struct rd_drive *drive, const struct rd_capture *capture)
{
	u32 i, at, indexes[2], found = 0;
	u64 ticks = 0;

	if (!capture->length)
		return 0;
	/* The bit clock comes from the servo track, and so turns with the disk. */
	if (capture->signal == RD_SIGNAL_NRZ)
		return div_u64((u64)rd_hard_disk_bytes_to_us(drive, timing_length(drive)) *
			       NSEC_PER_USEC * capture->revolution_bits, capture->length);

	for (i = 0; i < capture->mark_count && found < ARRAY_SIZE(indexes); i++)
		if (capture->marks[i].index && capture->marks[i].position <= capture->length)
			indexes[found++] = capture->marks[i].position;
	if (found < ARRAY_SIZE(indexes))
		return 0;
	for (at = indexes[0]; at < indexes[1]; at++)
		ticks += rd_flux_ticks(capture->data[at]);
	return div_u64(ticks * NSEC_PER_SEC, capture->clock_hz);
}

/* Gives the time of a revolution. */
int rd_drive_measure(struct rd_drive *drive, u32 *ns)
{
	u32 try;

	for (try = 0; try < TIMING_TRIES; try++) {
		struct rd_capture *capture = capture_marks(drive);

		if (IS_ERR(capture))
			return PTR_ERR(capture);
		*ns = revolution_ns(drive, capture);
		kvfree(capture);
		if (*ns)
			return 0;
	}
	return rd_report(drive->log, -EIO, "the drive gives no index or no clock");
}

/**
 * rd_drive_time_revolution() - measure a revolution, on the cylinder that the heads are on
 * @drive: the drive
 * @ns: gets its time
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, -ENOMEM, or the drive's error.
 */
int rd_drive_time_revolution(struct rd_drive *drive, u32 *ns)
{
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select_cylinder(drive, drive->cylinder);
	if (!err)
		err = rd_drive_measure(drive, ns);
	rd_port_unlock(&drive->unit);
	return err;
}
