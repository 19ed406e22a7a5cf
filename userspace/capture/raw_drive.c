// SPDX-License-Identifier: GPL-2.0
/* Reads the tracks of a drive for as long as is asked, whatever they hold. */
#include <stdlib.h>
#include <sys/ioctl.h>

#include "raw_drive.h"

/* A spindle's speed may change by this share while a disk is read. */
#define DRIFT_SHARE	200
/* A measured revolution that is further than this share from the model's is not believed. */
#define SPEED_SHARE	5

/* The driver times a floppy's captures by its measured speed already. */
static u32 measure_revolution(const struct raw_drive *drive)
{
	const u64 usual = drive->model.track_bytes;
	u64 bytes = usual;
	u32 ns;

	if (!drive->model.floppy &&
	    !ioctl(drive->source->device_fd, RETRODISK_TIME_REVOLUTION, &ns))
		bytes = usual * ns * drive->model.rpm / 60000000000ULL;
	bytes = clamp(bytes, usual - usual / SPEED_SHARE, usual + usual / SPEED_SHARE);
	return bytes + bytes / DRIFT_SHARE;
}

static u16 sampling_of(const struct device *device)
{
	char edge[ATTRIBUTE_BYTES], polarity[ATTRIBUTE_BYTES];

	read_attribute(device->folder, "clock_edge", edge);
	read_attribute(device->folder, "polarity", polarity);
	return (strcmp(edge, "falling") ? 0 : RD_SAMPLING_FALLING_EDGE) |
	       (strcmp(polarity, "inverted") ? 0 : RD_SAMPLING_INVERTED);
}

/* @source is an open device. This times a revolution, and so also spends a bad first capture. */
int raw_drive_init(struct raw_drive *drive, const struct source *source)
{
	const struct device *device = &source->device;
	u32 heads = device_number(device, "geometry/selectable_heads");

	if (!heads)
		return fail("the driver is older than this tool, and cannot read raw; update it");
	*drive = (struct raw_drive) { source };
	device_model(device, &drive->model);
	drive->model.heads = min_t(u32, drive->model.heads, heads);
	/* With no format, these are the cylinders that the user has named, if any. */
	if (!source->detected.format)
		drive->model.cylinders = source->detected.geometry.cylinders;
	drive->revolution_bytes = measure_revolution(drive);
	drive->timing.pitch = device_number(device, "geometry/sector_pitch") * 8;
	drive->timing.sampling = sampling_of(device);
	return 0;
}

/* @bytes is the time, in the drive's unformatted bytes. @flags are RETRODISK_RAW_*. */
int raw_drive_read(const struct raw_drive *drive, struct place place,
		   const struct rd_gate_schedule *gate, u32 bytes, u32 flags,
		   struct rd_capture *capture)
{
	struct retrodisk_raw request = { *gate, bytes, flags, { place.cylinder, place.head } };

	return source_read_raw(drive->source, &request, capture) ? -1 : 0;
}

static int take_marks(struct raw_drive *drive, const struct rd_capture *capture)
{
	struct rd_gate_timing *timing = &drive->timing;
	u32 first_mark = rd_capture_first_mark(capture);

	if (!timing->pitch || !first_mark || first_mark >= capture->revolution_bits)
		return fail_on(drive->source->path,
			       "the drive gives no index, or no sector marks that READ GATE can be timed from; 'retrodisk diagnose' says what to check");
	timing->first_mark = drive->model.interface == RD_INTERFACE_SMD ? 0 : first_mark;
	timing->marks = (capture->revolution_bits - timing->first_mark) / timing->pitch;
	timing->lock = DIV_ROUND_UP((u64)drive->model.timing->separator_lock_ns * capture->clock_hz,
				    1000000000);
	return 0;
}

/* Completes the timing of a drive that gives NRZ. */
int raw_drive_find_marks(struct raw_drive *drive, struct place place)
{
	const struct rd_gate_schedule low = {};
	struct rd_capture capture = {};
	int result;

	result = raw_drive_read(drive, place, &low,
				drive->revolution_bytes + 2 * drive->timing.pitch / 8, 0, &capture);
	if (!result)
		result = take_marks(drive, &capture);
	free(capture.data);
	return result;
}
