// SPDX-License-Identifier: GPL-2.0
/* Goes through the lines of an attached drive's cable, each as far as those before it allow. */
#include <math.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "diagnose.h"

/* The card would cut a write short at a speed that is this much off. */
#define SPEED_PERCENT		4
/* Such a capture has two index pulses. */
#define TIMED_REVOLUTIONS_X10	22
#define MARK_JITTER_BITS	16
#define TRACK_LENGTH_SHARE	100
#define SHORT_SEEK_CYLINDERS	16

static int seek_to(const struct diagnosis *diagnosis, u32 cylinder)
{
	struct retrodisk_seek seek = { .cylinder = cylinder };

	return ioctl(diagnosis->source.device_fd, RETRODISK_TIME_SEEK, &seek);
}

/* The seek clears a fault that has been latched, and fails if the drive is not ready. */
static int check_status(struct diagnosis *diagnosis)
{
	const struct device *device = &diagnosis->source.device;
	char status[ATTRIBUTE_BYTES];

	if (seek_to(diagnosis, 0) && (errno != EAGAIN || seek_to(diagnosis, 0)))
		return device_failure(device, "seek");
	if (read_attribute(device->folder, "status", status))
		return device_failure(device, "get the drive's status");
	if (strstr(status, "fault"))
		find_fault(diagnosis, FAULT_DRIVE, "a fault will not clear; the status is: %s",
			   status);
	else
		find_good(diagnosis, CHECK_STATUS, "the drive is ready%s",
			  strstr(status, "write-protect") ? ", and write protected" : "");
	return 0;
}

static void judge_speed(struct diagnosis *diagnosis, double rpm)
{
	const struct rd_model *model = &diagnosis->drive.model;
	const double off = fabs(rpm - model->rpm);

	if (off * 100 > model->rpm * SPEED_PERCENT)
		find_fault(diagnosis, FAULT_SPEED, "the disk turns at %.0f rpm, and should at %u",
			   rpm, model->rpm);
	else if (!model->generic && model->rpm_tolerance && off > model->rpm_tolerance)
		find_note(diagnosis, CHECK_INDEX,
			  "the disk turns at %.0f rpm, where its manual has %u +/- %u. It can be read.",
			  rpm, model->rpm, model->rpm_tolerance);
	else
		find_good(diagnosis, CHECK_INDEX, "a pulse every %.2f ms, which is %.0f rpm",
			  60000 / rpm, rpm);
}

/* Returns 1 if the heads can be tried, or -1. */
static int check_flux_index(struct diagnosis *diagnosis)
{
	u32 ns;

	if (!ioctl(diagnosis->source.device_fd, RETRODISK_TIME_REVOLUTION, &ns))
		judge_speed(diagnosis, 60e9 / ns);
	else if (errno == EIO)
		find_fault(diagnosis, FAULT_NO_INDEX, "no index pulse comes");
	else
		return device_failure(&diagnosis->source.device, "time a revolution");
	return 1;
}

struct pulses {
	u32 indexes;
	u32 revolution_bits;	/* 0 with fewer than two indexes */
	u32 marks;
	u32 gaps;		/* from one sector mark to the next */
	u32 even_gaps;
};

static struct pulses count_pulses(const struct rd_capture *capture, u32 pitch)
{
	const struct rd_mark *marks = capture->marks;
	struct pulses pulses = {};
	u32 i, last_index = 0;

	for (i = 0; i < capture->mark_count; i++) {
		if (marks[i].index) {
			if (pulses.indexes++)
				pulses.revolution_bits = marks[i].position - last_index;
			last_index = marks[i].position;
			continue;
		}
		pulses.marks++;
		if (!i || marks[i - 1].index)
			continue;
		pulses.gaps++;
		pulses.even_gaps += abs((int)(marks[i].position - marks[i - 1].position - pitch)) <=
				    MARK_JITTER_BITS;
	}
	return pulses;
}

/* @clock_share is the clock's rate as a share of the model's, or 0 if there is no clock. */
static void judge_index(struct diagnosis *diagnosis, const struct pulses *pulses,
			double clock_share)
{
	const struct rd_model *model = &diagnosis->drive.model;
	const int bytes = DIV_ROUND_CLOSEST(pulses->revolution_bits, 8);

	if (!pulses->indexes)
		find_fault(diagnosis, FAULT_NO_INDEX, "no index pulse comes");
	else if (!clock_share)
		find_good(diagnosis, CHECK_INDEX, "pulses come, but cannot be timed with no clock");
	else if (bytes && abs(bytes - model->track_bytes) > model->track_bytes / TRACK_LENGTH_SHARE)
		find_fault(diagnosis, FAULT_TRACK_LENGTH,
			   "a revolution has %d bytes, and should have %u", bytes,
			   model->track_bytes);
	else
		judge_speed(diagnosis, model->rpm * clock_share);
}

/* With no index, the longer gap at the end of each revolution counts as one between marks. */
static void judge_marks(struct diagnosis *diagnosis, const struct pulses *pulses, bool has_clock)
{
	const u32 pitch = diagnosis->drive.timing.pitch / 8;
	const u32 long_gaps = pulses->indexes ? 0 : DIV_ROUND_UP(TIMED_REVOLUTIONS_X10, 10);

	if (!pulses->marks)
		find_fault(diagnosis, FAULT_NO_MARKS, "no sector mark comes");
	else if (!has_clock)
		find_good(diagnosis, CHECK_MARKS, "pulses come, but cannot be timed with no clock");
	else if (pulses->even_gaps + long_gaps < pulses->gaps)
		find_fault(diagnosis, FAULT_UNEVEN_MARKS,
			   "%u of %u sector marks do not come %u bytes after the one before",
			   pulses->gaps - pulses->even_gaps, pulses->gaps, pitch);
	else
		find_good(diagnosis, CHECK_MARKS, "a sector mark every %u bytes", pitch);
}

/* The bits of a capture of known duration give the clock's rate. Returns 1 if all is well. */
static int check_nrz_timing(struct diagnosis *diagnosis)
{
	struct raw_drive *drive = &diagnosis->drive;
	const u32 faults = diagnosis->faults;
	const u32 bytes = drive->model.track_bytes * TIMED_REVOLUTIONS_X10 / 10;
	const struct rd_gate_schedule low = {};
	struct rd_capture capture = {};
	const int result = raw_drive_read(drive, (struct place) {}, &low, bytes, 0, &capture);
	const struct pulses pulses = count_pulses(&capture, drive->timing.pitch);
	const double clock_share = capture.length / (8.0 * bytes);

	free(capture.data);
	if (result)
		return -1;
	judge_index(diagnosis, &pulses, clock_share);
	judge_marks(diagnosis, &pulses, capture.length);
	if (capture.length)
		find_good(diagnosis, CHECK_CLOCK, "%.2f MHz", capture.clock_hz * clock_share / 1e6);
	else
		find_fault(diagnosis, FAULT_NO_CLOCK, "no read clock comes");
	if (diagnosis->faults > faults)
		return 0;
	return raw_drive_find_marks(drive, (struct place) {}) ? -1 : 1;
}

/* The way out has fewer steps a seek than the way in, so lost steps show at TRACK 0. */
static int check_seeks(struct diagnosis *diagnosis)
{
	const struct device *device = &diagnosis->source.device;
	const u32 inner = min_t(u32, SHORT_SEEK_CYLINDERS, diagnosis->drive.model.cylinders - 1);
	const u32 cylinders[] = { inner, inner / 2, inner ? 1 : 0, 0 };
	char message[ATTRIBUTE_BYTES];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cylinders); i++) {
		if (!seek_to(diagnosis, cylinders[i]))
			continue;
		if (errno != EAGAIN)
			return device_failure(device, "seek");
		read_attribute(device->folder, "last_message", message);
		find_fault(diagnosis, FAULT_SEEK, "%s", message);
		return 0;
	}
	if (inner)
		find_good(diagnosis, CHECK_SEEK, "the heads go to cylinder %u and back", inner);
	diagnosis->other_cylinder = inner / 2;
	return 0;
}

/* The seeks come before the heads, which may then be tried on a second cylinder. */
int check_cable(struct diagnosis *diagnosis)
{
	struct raw_drive *drive = &diagnosis->drive;
	struct capture_shape *shape = &diagnosis->tracks.shape;
	int can_read;

	if (check_status(diagnosis))
		return -1;
	if (diagnosis->faults)
		return 0;
	if (raw_drive_init(drive, &diagnosis->source))
		return -1;
	*shape = (struct capture_shape) {
		.cylinders = drive->model.cylinders,
		.heads = drive->model.heads,
		.sector_pitch = drive->timing.pitch / 8,
		.rpm = drive->model.rpm,
		.drive_id = device_number(&diagnosis->source.device, "drive_id"),
		.model = drive->model.name,
	};
	can_read = raw_drive_is_nrz(drive) ? check_nrz_timing(diagnosis) :
					     check_flux_index(diagnosis);
	if (can_read < 0 || check_seeks(diagnosis))
		return -1;
	return can_read ? check_heads(diagnosis) : 0;
}
