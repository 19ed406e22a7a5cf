// SPDX-License-Identifier: GPL-2.0
/* The tracks to go by: so chosen that each bit of the cylinder and the head varies by itself. */
#include <stdlib.h>

#include "../capture/gating.h"
#include "../containers/capture_log.h"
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

/* A track may have been captured with several schedules. The one that read most counts. */
static int take_from_file(const struct media *media, struct sample *sample)
{
	u32 i, count, best = 0;
	const struct media_record *records = media_find(media, sample->cylinder, sample->head,
							&count);
	struct capture_notes most = capture_log_notes(media, records);

	for (i = 1; i < count; i++) {
		const struct capture_notes notes = capture_log_notes(media, &records[i]);

		if (notes.repeats > most.repeats ||
		    (notes.repeats == most.repeats && notes.flags == CAPTURE_ENDS_VISIT)) {
			most = notes;
			best = i;
		}
	}
	sample->gate = most.gate;
	return media_read(media, &records[best], &sample->capture);
}

static int take_flux(const struct source *source, struct sample *sample)
{
	struct retrodisk_capture request = {
		sample->cylinder, sample->head, RETRODISK_CAPTURE_RAW
	};

	return source_capture(source, &request, &sample->capture) ? -1 : 0;
}

/* The sample that is being taken, and how many fields repeat in the capture that it has. */
struct best_read {
	struct sample *sample;
	u32 repeats;
};

static int keep_best(void *context, struct place place, const struct gated_read *read, u32 repeats)
{
	struct best_read *best = context;

	if (repeats < best->repeats)
		return 0;
	best->repeats = repeats;
	best->sample->gate = read->gate;
	capture_copy(&best->sample->capture, &read->capture);
	return 0;
}

static int take_best(struct gated_reader *reader, struct sample *sample)
{
	struct best_read *best = reader->context;

	*best = (struct best_read) { sample };
	if (read_gated_track(reader, (struct place) { sample->cylinder, sample->head }) < 0)
		return -1;
	return check_switches(reader);
}

/* The tracks that came before the first schedule was found are read again. */
static int take_gated(struct analysis *analysis)
{
	struct sample *samples = analysis->samples;
	struct raw_drive drive;
	struct best_read best = {};
	struct gated_reader reader = { &drive, .keep = keep_best, .context = &best };
	u32 i, count = analysis->sample_count, again = 0;

	if (raw_drive_init(&drive, analysis->source) ||
	    raw_drive_find_marks(&drive, (struct place) { samples->cylinder, samples->head }))
		return -1;
	for (i = 0; i < count + (reader.gating_count ? again : 0); i++) {
		if (take_best(&reader, &samples[i % count]))
			return -1;
		again += !reader.gating_count;
	}
	return 0;
}

int take_samples(struct analysis *analysis)
{
	const struct source *source = analysis->source;
	u32 i;

	if (source->device_fd >= 0 && source->has_marks)
		return take_gated(analysis);
	for (i = 0; i < analysis->sample_count; i++)
		if (source->device_fd >= 0 ? take_flux(source, &analysis->samples[i]) :
					     take_from_file(&source->media, &analysis->samples[i]))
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
