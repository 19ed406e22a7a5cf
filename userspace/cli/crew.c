// SPDX-License-Identifier: GPL-2.0
/* Threads that each decode a batch of tracks, and then hand it over in its turn. */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "cli.h"

/* Enough that waiting for a turn is rare. */
#define BATCH_TRACKS		16
/* More would only wait for the output, and each takes memory. */
#define MOST_USUAL_THREADS	4

struct crew {
	const struct source *source;
	const struct options *options;
	track_handler handle;
	void *context;
	u32 batch_tracks;

	pthread_mutex_t lock;
	pthread_cond_t turned;
	u32 next_to_take;
	u32 next_to_hand;
	bool failed;
};

struct hand {
	struct decoder *decoder;
	struct decoder *helper;
	u32 count;
	struct rd_track tracks[BATCH_TRACKS];
};

static bool wanted(u32 only, u32 value)
{
	return only == ANY || only == value;
}

static int decode_batch(const struct crew *crew, struct hand *hand, u32 first)
{
	const u32 heads = crew->source->findings.geometry.heads;
	const struct rd_track *track = &hand->decoder->track;
	u32 index, end = min(first + crew->batch_tracks, crew->source->end_track);

	for (hand->count = 0, index = first; index < end; index++) {
		if (!wanted(crew->options->only_cylinder, index / heads) ||
		    !wanted(crew->options->only_head, index % heads))
			continue;
		if (source_read_mapped(crew->source, hand->decoder, hand->helper, index / heads,
				       index % heads))
			return -1;
		memcpy(&hand->tracks[hand->count++], track,
		       offsetof(struct rd_track, data) + track->data_bytes);
	}
	return 0;
}

/* Holds the lock, except while it decodes and while it hands over. */
static void take_batch(struct crew *crew, struct hand *hand)
{
	u32 i, first = crew->next_to_take;
	bool failed, stopped;

	crew->next_to_take += crew->batch_tracks;
	pthread_mutex_unlock(&crew->lock);
	failed = decode_batch(crew, hand, first);

	pthread_mutex_lock(&crew->lock);
	while (crew->next_to_hand != first)
		pthread_cond_wait(&crew->turned, &crew->lock);
	stopped = crew->failed;
	pthread_mutex_unlock(&crew->lock);
	for (i = 0; i < hand->count && !stopped; i++)
		stopped = crew->handle(&hand->tracks[i], crew->context);

	pthread_mutex_lock(&crew->lock);
	crew->failed = failed || stopped;
	crew->next_to_hand += crew->batch_tracks;
	pthread_cond_broadcast(&crew->turned);
}

static void *work(void *argument)
{
	struct hand *hand = allocate(sizeof(*hand));
	struct crew *crew = argument;
	const struct source *source = crew->source;

	hand->decoder = decoder_new(&source->media, &source->findings);
	hand->helper = decoder_new(&source->media, &source->findings);
	pthread_mutex_lock(&crew->lock);
	while (!crew->failed && crew->next_to_take < source->end_track)
		take_batch(crew, hand);
	pthread_mutex_unlock(&crew->lock);
	decoder_free(hand->helper);
	decoder_free(hand->decoder);
	free(hand);
	return NULL;
}

static u32 thread_count(const struct source *source, const struct options *options)
{
	cpu_set_t cpus;

	if (source->device_fd >= 0 || sched_getaffinity(0, sizeof(cpus), &cpus))
		return 1;
	return options->jobs ?: min(CPU_COUNT(&cpus), MOST_USUAL_THREADS);
}

/* Files are decoded in parallel, but @handle sees one track at a time, in order. */
int source_for_each(const struct source *source, const struct options *options,
		    track_handler handle, void *context)
{
	u32 started = 0, count = thread_count(source, options);
	int share = count > 1 ? (source->end_track - source->first_track) / count / 4 : 1;
	pthread_t *threads = allocate(count * sizeof(*threads));
	struct crew crew = {
		source, options, handle, context,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.turned = PTHREAD_COND_INITIALIZER,
		.next_to_take = source->first_track,
		.next_to_hand = source->first_track,
	};

	crew.batch_tracks = clamp(share, 1, BATCH_TRACKS);
	while (started + 1 < count && !pthread_create(&threads[started], NULL, work, &crew))
		started++;
	work(&crew);
	while (started--)
		pthread_join(threads[started], NULL);
	free(threads);
	return crew.failed ? -1 : 0;
}
