// SPDX-License-Identifier: GPL-2.0
/* Measures time in a capture, and sorts out the pulses of a floppy's index line. */
#include <retrodisk/capture.h>

/* This is well under the 2.6 ms from an index hole to the sector hole beside it. */
#define BOUNCE_US		1000
/* Pulses closer than this come from sector holes, of which a disk has ten or more. */
#define LONGEST_SECTOR_US	40000

static u64 ticks_between(const struct rd_capture *capture, u32 from, u32 to)
{
	u64 ticks = 0;

	while (from < to)
		ticks += rd_flux_ticks(capture->data[from++]);
	return ticks;
}

/**
 * rd_capture_ticks() - get the duration of a capture
 * @capture: the capture
 *
 * Context: Any context.
 * Return: Periods of the capture's clock.
 */
u64 rd_capture_ticks(const struct rd_capture *capture)
{
	if (capture->signal != RD_SIGNAL_FLUX)
		return capture->length;
	return ticks_between(capture, 0, capture->length);
}

/**
 * rd_capture_index() - find the first index pulse of a capture
 * @capture: the capture
 *
 * Context: Any context.
 * Return: Its position in the unit of @capture->length, or 0 if there is none.
 */
u32 rd_capture_index(const struct rd_capture *capture)
{
	u32 i;

	for (i = 0; i < capture->mark_count; i++)
		if (capture->marks[i].index)
			return capture->marks[i].position;
	return 0;
}

static void time_marks(struct rd_capture *capture)
{
	u32 i, kept = 0, at = 0, index_us = 0;
	bool had_index = false;
	u64 ticks = 0;

	for (i = 0; i < capture->mark_count; i++) {
		struct rd_mark mark = capture->marks[i];

		if (mark.position < at || mark.position > capture->length)
			continue;
		ticks += ticks_between(capture, at, mark.position);
		at = mark.position;
		mark.time_us = div_u64(ticks * 1000000, capture->clock_hz);
		if (mark.index && had_index && mark.time_us - index_us < BOUNCE_US)
			continue;
		if (mark.index)
			index_us = mark.time_us;
		had_index |= mark.index;
		capture->marks[kept++] = mark;
	}
	capture->mark_count = kept;
}

static u32 gap_before(const struct rd_capture *capture, u32 i)
{
	return capture->marks[i].time_us - capture->marks[i - 1].time_us;
}

/**
 * rd_capture_tidy_marks() - time a floppy's index pulses, and sort out the true ones
 * @capture: a capture of flux, whose marks are changed
 *
 * Drops the bounces of INDEX, and marks that are out of order. A hard-sectored floppy gives its
 * sector holes on that line too; the index is then the hole halfway between two others.
 *
 * Context: Any context.
 * Return: True if the floppy is hard-sectored.
 */
bool rd_capture_tidy_marks(struct rd_capture *capture)
{
	u32 i, pitch = 0;

	time_marks(capture);
	for (i = 0; i < capture->mark_count; i++) {
		if (!capture->marks[i].index)
			return false;
		if (i)
			pitch = max(pitch, gap_before(capture, i));
	}
	if (capture->mark_count < 3 || pitch > LONGEST_SECTOR_US)
		return false;

	for (i = 0; i < capture->mark_count; i++)
		capture->marks[i].index = i && i + 1 < capture->mark_count &&
					  gap_before(capture, i) + gap_before(capture, i + 1) <
					  pitch * 5 / 4;
	return true;
}

/**
 * rd_capture_revolution_us() - measure the time of a revolution
 * @capture: a capture that has been through rd_capture_tidy_marks()
 *
 * Context: Any context.
 * Return: The mean in microseconds, or 0 if there are fewer than two index pulses.
 */
u32 rd_capture_revolution_us(const struct rd_capture *capture)
{
	u32 i, first = 0, last = 0, count = 0;

	for (i = 0; i < capture->mark_count; i++) {
		if (!capture->marks[i].index)
			continue;
		last = capture->marks[i].time_us;
		if (!count++)
			first = last;
	}
	return count > 1 ? (last - first) / (count - 1) : 0;
}

/**
 * rd_capture_first_mark() - measure from an index to the sector mark that follows it
 * @capture: the capture
 *
 * Context: Any context.
 * Return: The distance in the unit of @capture->length, or 0 if it has no such pair.
 */
u32 rd_capture_first_mark(const struct rd_capture *capture)
{
	u32 i;

	for (i = 1; i < capture->mark_count; i++)
		if (capture->marks[i - 1].index && !capture->marks[i].index)
			return capture->marks[i].position - capture->marks[i - 1].position;
	return 0;
}
