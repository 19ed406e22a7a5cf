// SPDX-License-Identifier: GPL-2.0
/* The tracks to go by: so chosen that each bit of the cylinder and the head varies by itself. */
#include <stdlib.h>

#include "analysis.h"

#define SPREAD_CYLINDERS	16

static bool has_track(const struct source *source, u32 cylinder, u32 head)
{
	u32 count;

	return cylinder < source->cylinders &&
	       (source->device_fd >= 0 || media_find(&source->media, cylinder, head, &count));
}

static void choose(struct analysis *analysis, u32 cylinder, u32 head)
{
	struct sample *sample = analysis->samples;

	if (analysis->sample_count == MAX_SAMPLES || !has_track(analysis->source, cylinder, head))
		return;
	for (; sample < analysis->samples + analysis->sample_count; sample++)
		if (sample->cylinder == cylinder && sample->head == head)
			return;
	sample->cylinder = cylinder;
	sample->head = head;
	analysis->sample_count++;
}

static int compare_places(const void *first, const void *second)
{
	const struct sample *a = first, *b = second;

	return (int)(a->cylinder - b->cylinder) ?: (int)(a->head - b->head);
}

/* Most are on the first two heads, which a drive has even if it does not say how many. */
void choose_samples(struct analysis *analysis)
{
	const struct source *source = analysis->source;
	const struct media *media = &source->media;
	u32 i, cylinders = source->cylinders, heads = source->heads, few = min(heads, 2U);

	for (i = 0; i < heads; i++) {
		choose(analysis, 1, i);
		choose(analysis, cylinders / 2, i);
	}
	for (i = 0; BIT(i) < cylinders; i++) {
		choose(analysis, BIT(i), i % few);
		choose(analysis, BIT(i) + 1, (i + 1) % few);
	}
	for (i = 0; i < SPREAD_CYLINDERS; i++)
		choose(analysis, i * cylinders / SPREAD_CYLINDERS + (i ? i % 3 : 0), i % few);
	/* A file may have few tracks, or lack those. */
	for (i = 0; i < media->record_count; i += media->record_count / MAX_SAMPLES + 1)
		choose(analysis, media->records[i].cylinder, media->records[i].head);
	qsort(analysis->samples, analysis->sample_count, sizeof(*analysis->samples),
	      compare_places);
}

static int take_sample(const struct source *source, struct sample *sample)
{
	struct retrodisk_capture request = {
		sample->cylinder, sample->head, RETRODISK_CAPTURE_RAW
	};
	u32 count;

	if (source->device_fd >= 0)
		return source_capture(source, &request, &sample->capture) ? -1 : 0;
	return media_read(&source->media,
			  media_find(&source->media, sample->cylinder, sample->head, &count),
			  &sample->capture);
}

int take_samples(struct analysis *analysis)
{
	u32 i;

	for (i = 0; i < analysis->sample_count; i++)
		if (take_sample(analysis->source, &analysis->samples[i]))
			return -1;
	return 0;
}

void free_samples(struct analysis *analysis)
{
	u32 i;

	for (i = 0; i < analysis->sample_count; i++) {
		free(analysis->samples[i].capture.data);
		free(analysis->samples[i].cells.data);
	}
}
