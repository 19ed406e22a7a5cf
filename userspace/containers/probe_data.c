// SPDX-License-Identifier: GPL-2.0
/* Finds the probe that has the read data, and turns its pulses into flux. */
#include <stdint.h>
#include <stdlib.h>

#include "probes.h"

#define MIN_SAMPLE_HZ		20000000
#define MIN_FLOPPY_SAMPLE_HZ	2000000
/* A hard disk has several times as many, and a floppy at most half. */
#define FLOPPY_PULSES_A_SECOND	1000000

/* No sector has fewer. */
#define MIN_DATA_PULSES		500
/* A revolution of the slowest disk. */
#define TRIAL_MS		(60000 / RD_MIN_FLOPPY_RPM)
/* In every encoding, the longest interval is under this many times the shortest. */
#define INTERVAL_RATIO		3
/* So many of the shortest and of the longest may be of splices and flaws. */
#define OUTLIER_PERCENT		5
#define MIN_VARIED_PERMILLE	5

/* What a probe's intervals look like, from the least likely to be read data. */
enum likeness {
	LIKE_NOTHING,
	LIKE_CONTROL_LINE,
	LIKE_CLOCK,
	LIKE_NOISE,
	LIKE_FLUX,
};

struct candidate {
	struct probe *probe;
	enum likeness likeness;
	u32 fields;		/* that a known format reads */
};

/*
 * The data is in the time between pulses, so the pulse is the level whose length
 * varies less. Only its leading edge is exact. In doubt, that is the rising one.
 */
static void find_polarity(struct probe *probe)
{
	const u32 *edges = probe->edges, rising = probe->starts_high;
	u64 variation[2] = {};
	u32 i;

	for (i = 0; i + 3 < probe->count; i++)
		variation[i % 2] += abs((int)(edges[i + 3] - edges[i + 2]) -
					(int)(edges[i + 1] - edges[i]));
	probe->first_leading = variation[!rising] < variation[rising] ? !rising : rising;
}

static int compare_intervals(const void *first, const void *second)
{
	const u32 *a = first, *b = second;

	return (*a > *b) - (*a < *b);
}

/* Flux has a few lengths of interval near one another. A clock has one, and noise has any. */
static enum likeness judge_intervals(const struct probe *probe)
{
	u32 i, median, outliers, shortest, longest, varied = 0, count = probe_pulses(probe);
	u32 *intervals;

	if (count < MIN_DATA_PULSES)
		return count ? LIKE_CONTROL_LINE : LIKE_NOTHING;
	intervals = allocate(--count * sizeof(*intervals));
	for (i = 0; i < count; i++)
		intervals[i] = probe_pulse(probe, i + 1) - probe_pulse(probe, i);
	qsort(intervals, count, sizeof(*intervals), compare_intervals);
	median = intervals[count / 2];
	outliers = count * OUTLIER_PERCENT / 100;
	shortest = intervals[outliers];
	longest = intervals[count - 1 - outliers];
	/* Sampling alone changes an interval by one. A clock's pauses do not count. */
	for (i = 0; i < count && intervals[i] <= median * INTERVAL_RATIO; i++)
		varied += abs((int)intervals[i] - (int)median) > median / 8 + 1;
	free(intervals);

	if (longest > (shortest + 1) * INTERVAL_RATIO)
		return LIKE_NOISE;
	return varied * 1000ULL < count * (u64)MIN_VARIED_PERMILLE ? LIKE_CLOCK : LIKE_FLUX;
}

/* Of the pulses from sample @from up to @to. It stops once the capture is too long for a track. */
static void add_flux(struct rd_capture *capture, const struct probe *probe, u32 from, u64 to)
{
	u32 i;

	for (i = 0; i < probe_pulses(probe) && capture->length <= MAX_PROBE_FLUX_BYTES; i++) {
		u32 sample = probe_pulse(probe, i);

		if (sample >= to)
			break;
		capture_add_interval(capture, sample - from);
		from = sample;
	}
}

/* By its commonest intervals, since a hard disk's track may have long silences too. */
static bool is_floppy(const struct rd_capture *capture)
{
	u32 i, balance = 0, long_ticks = capture->clock_hz / FLOPPY_PULSES_A_SECOND;

	for (i = 1; i < capture->length; i++)
		if (capture->data[i] != RD_FLUX_SILENCE)
			balance += capture->data[i - 1] == RD_FLUX_SILENCE ||
				   capture->data[i] > long_ticks ? 1 : -1;
	return (int)balance > 0;
}

static bool is_sampled_too_slowly(const struct rd_capture *capture, bool floppy)
{
	return capture->clock_hz < (floppy ? MIN_FLOPPY_SAMPLE_HZ : MIN_SAMPLE_HZ);
}

static u32 count_fields(const struct media *media, const struct probe *probe)
{
	struct rd_capture capture = { .signal = RD_SIGNAL_FLUX, .clock_hz = media->clock_hz };
	u32 from = probe_pulse(probe, 0), fields = 0;
	bool floppy;

	add_flux(&capture, probe, from, from + (u64)media->clock_hz * TRIAL_MS / 1000);
	floppy = is_floppy(&capture);
	if (capture.length && !is_sampled_too_slowly(&capture, floppy)) {
		if (floppy)
			capture.rpm = media_guess_rpm(&capture);
		fields = media_count_fields(media, &capture);
	}
	free(capture.data);
	return fields;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
	if (a->fields != b->fields)
		return a->fields > b->fields;
	return a->likeness > b->likeness;
}

static void remark_on_rivals(const struct media *media, const struct candidate *list, u32 count,
			     const struct candidate *best)
{
	const struct candidate *rival;

	for (rival = list; rival < list + count; rival++)
		if (rival != best && (rival->fields || !is_better(best, rival)))
			remark_on(media->path,
				  "reading probe %s, but probe %s may be the read data too; --data-probe chooses",
				  best->probe->label, rival->probe->label);
}

static struct probe *find_data(const struct media *media, struct probes *probes)
{
	struct candidate list[MAX_PROBES] = {}, *best = list;
	u32 i, busy = 0;

	for (i = 0; i < probes->count; i++) {
		list[i].probe = &probes->list[i];
		find_polarity(list[i].probe);
		list[i].likeness = judge_intervals(list[i].probe);
		busy += list[i].likeness > LIKE_CONTROL_LINE;
	}
	for (i = 0; i < probes->count; i++) {
		/* Decoding takes time, so it is left out if there is no choice. */
		if (busy > 1 && list[i].likeness > LIKE_CONTROL_LINE)
			list[i].fields = count_fields(media, list[i].probe);
		if (is_better(&list[i], best))
			best = &list[i];
	}
	if (best->likeness == LIKE_NOTHING) {
		remark("%s has no pulses on any probe, so it lacks the read data", media->path);
		return NULL;
	}
	remark_on_rivals(media, list, probes->count, best);
	return best->probe;
}

/**
 * probes_choose_data() - choose the probe of the read data, and set its polarity
 * @media: the file, whose hints may name the probe
 * @probes: its probes
 *
 * Unless it is named, it is the one on which a known format reads the most, and
 * after that the one whose intervals look most like flux.
 *
 * Return: the probe, which has pulses; or NULL.
 */
struct probe *probes_choose_data(const struct media *media, struct probes *probes)
{
	struct probe *probe;

	if (!media->hints.data_probe)
		return find_data(media, probes);
	probe = probes_find(media, probes, media->hints.data_probe);
	if (!probe)
		return NULL;
	find_polarity(probe);
	if (probe_pulses(probe))
		return probe;
	remark("%s has no pulses on probe %s", media->path, probe->label);
	return NULL;
}

/**
 * probe_to_track() - fill media->single_track, and tell whether it is a floppy's
 * @media: the file
 * @data: the probe of the read data
 *
 * Return: 0, or -1 if the track is too long or was sampled too slowly.
 */
int probe_to_track(struct media *media, const struct probe *data)
{
	struct rd_capture *track = media->single_track;

	track->clock_hz = media->clock_hz;
	add_flux(track, data, 0, UINT64_MAX);
	if (track->length > MAX_PROBE_FLUX_BYTES)
		return fail_on(media->path,
			       "too long for one track: the limit is %u MiB of flux; save fewer revolutions",
			       MAX_PROBE_FLUX_BYTES >> 20);
	media->floppy = is_floppy(track);
	if (is_sampled_too_slowly(track, media->floppy))
		return fail_on(media->path,
			       "sampled at %g MHz, too slowly; use 100 MHz or more for a hard disk, and 10 for a floppy",
			       media->clock_hz / 1e6);
	if (media->floppy) {
		media->rpm = media_guess_rpm(track);
		track->rpm = media->rpm;
	}
	return 0;
}
