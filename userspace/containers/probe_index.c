// SPDX-License-Identifier: GPL-2.0
/* Finds the probe that has the index, and marks its pulses in the flux. */
#include <stdint.h>
#include <stdlib.h>

#include "probes.h"

#define US_A_MINUTE		60000000
/* A pulse that follows another this soon is a bounce. */
#define BOUNCE_US		1000
/* Longer ones are of a slow clock, or of mains hum on an open probe. */
#define MAX_DUTY_PERCENT	40

static u32 microseconds(const struct media *media, u32 samples)
{
	return min_t(u64, samples * 1000000ULL / media->clock_hz, UINT32_MAX);
}

/* The pulse is the level that takes less of the time. Returns its share, in percent. */
static u32 find_polarity(struct probe *probe, u32 samples)
{
	u64 away = 0;
	u32 i;

	for (i = 0; i < probe->count; i += 2)
		away += (i + 1 < probe->count ? probe->edges[i + 1] : samples) - probe->edges[i];
	probe->first_leading = 2 * away > samples;
	return min(away, samples - away) * 100 / samples;
}

/* Replaces the track's marks. Returns false if they cannot hold all the pulses. */
static bool set_marks(const struct media *media, const struct probe *probe)
{
	struct rd_capture *track = media->single_track;
	u32 i, at = 0, last_us = 0;
	u64 ticks = 0;

	track->mark_count = 0;
	for (i = 0; i < probe_pulses(probe) && track->mark_count < RD_MAX_MARKS; i++) {
		u32 sample = probe_pulse(probe, i), us = microseconds(media, sample);
		bool bounce = i && us - last_us < BOUNCE_US;

		last_us = us;
		if (bounce)
			continue;
		while (at < track->length && ticks + rd_flux_ticks(track->data[at]) <= sample)
			ticks += rd_flux_ticks(track->data[at++]);
		track->marks[track->mark_count++] = (struct rd_mark) { at, true, us };
	}
	/* A floppy's sector holes come on the same line. */
	if (media->floppy)
		rd_capture_tidy_marks(track);
	return i == probe_pulses(probe);
}

/* Whether the indexes come evenly, at a speed that such a disk has, and go on until @end_us. */
static bool comes_each_revolution(const struct media *media, u32 end_us)
{
	const struct rd_capture *track = media->single_track;
	u32 i, last_us = 0, turn_us = rd_capture_revolution_us(track);
	u32 rpm = turn_us ? US_A_MINUTE / turn_us : 0;
	/* An index hole is known only between two sector holes, so one at an end is missed. */
	u32 longest_end_us = turn_us + turn_us / 4;
	u32 tolerance_us = turn_us / 100 * MEDIA_SPEED_TOLERANCE_PERCENT;
	bool first = true;

	if (rpm < (media->floppy ? RD_MIN_FLOPPY_RPM : RD_MIN_RPM) ||
	    rpm > (media->floppy ? RD_MAX_FLOPPY_RPM : RD_MAX_RPM))
		return false;
	for (i = 0; i < track->mark_count; i++) {
		s64 gap_us = track->marks[i].time_us - last_us;

		if (!track->marks[i].index)
			continue;
		if (gap_us > longest_end_us)
			return false;
		if (!first && llabs(gap_us - turn_us) > tolerance_us)
			return false;
		last_us = track->marks[i].time_us;
		first = false;
	}
	return end_us <= last_us + longest_end_us;
}

static bool mark_if_index(const struct media *media, const struct probe *probe, u32 samples)
{
	bool whole = set_marks(media, probe);

	return comes_each_revolution(media, whole ? microseconds(media, samples) : 0);
}

static int mark_named(struct media *media, struct probes *probes, const struct probe *data)
{
	struct probe *probe = probes_find(media, probes, media->hints.index_probe);

	if (!probe)
		return -1;
	if (probe == data)
		return fail_on(media->path, "probe %s is the read data, and cannot be the index",
			       probe->label);
	find_polarity(probe, probes->samples);
	if (!probe->count)
		return fail("%s has no pulses on probe %s", media->path, probe->label);
	/* A short capture has too few indexes to show their period. */
	if (mark_if_index(media, probe, probes->samples) ||
	    !rd_capture_revolution_us(media->single_track))
		return 0;
	return fail_on(media->path, "probe %s is no index: it does not pulse once a revolution",
		       probe->label);
}

/**
 * probes_mark_index() - give media->single_track the marks of the index probe, if there is one
 * @media: the file, whose hints may name the probe, or "none"
 * @probes: its probes
 * @data: the probe of the read data
 * @format: of the track, or NULL if it is unknown
 *
 * A probe that is not named needs two indexes, since one looks like any other
 * pulse. A false index would join the track at the wrong place, so the IDs must
 * agree with it too.
 *
 * Return: 0, or -1 if the named probe is absent or no index.
 */
int probes_mark_index(struct media *media, struct probes *probes, const struct probe *data,
		      const struct rd_format *format)
{
	const char *word = media->hints.index_probe;
	struct probe *probe;

	if (word)
		return strcmp(word, "none") ? mark_named(media, probes, data) : 0;
	for (probe = probes->list; probe < probes->list + probes->count; probe++) {
		if (probe == data || find_polarity(probe, probes->samples) > MAX_DUTY_PERCENT)
			continue;
		if (mark_if_index(media, probe, probes->samples) &&
		    (!format || media_ids_agree_with_indexes(media->single_track, format)))
			return 0;
	}
	media->single_track->mark_count = 0;
	return 0;
}
