// SPDX-License-Identifier: GPL-2.0
/* A pool of threads. Each decodes a batch of tracks, and the batches are delivered in order. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "source.h"

/* A batch is long enough that a thread seldom waits to deliver it. */
#define BATCH_TRACKS		16
/* More threads would only wait for the output, and each takes memory. */
#define MOST_USUAL_THREADS	4

struct track_pool {
	const struct source *source;
	const struct track_filter *only;	/* or NULL */
	track_handler handle;
	void *context;
	u32 batch_tracks;

	pthread_mutex_t lock;
	pthread_cond_t delivered;
	u32 next_to_take;
	u32 next_to_deliver;
	bool failed;
};

struct worker {
	struct decoder *decoder;
	struct decoder *helper;
	u32 count;
	struct rd_track tracks[BATCH_TRACKS];
};

static bool is_wanted(const struct track_filter *only, u32 cylinder, u32 head)
{
	if (!only)
		return true;
	return (only->cylinder == ANY || only->cylinder == cylinder) &&
	       (only->head == ANY || only->head == head);
}

static int decode_batch(const struct track_pool *pool, struct worker *worker, u32 first)
{
	const u32 heads = pool->source->detected.geometry.heads;
	const struct rd_track *track = &worker->decoder->track;
	u32 index, end = min(first + pool->batch_tracks, pool->source->end_track);

	for (worker->count = 0, index = first; index < end; index++) {
		if (!is_wanted(pool->only, index / heads, index % heads))
			continue;
		if (source_read_mapped(pool->source, worker->decoder, worker->helper, index / heads,
				       index % heads))
			return -1;
		memcpy(&worker->tracks[worker->count++], track,
		       offsetof(struct rd_track, data) + track->data_bytes);
	}
	return 0;
}

/* Returns false if no batch is left, or if another has failed. */
static bool take_batch(struct track_pool *pool, u32 *first)
{
	bool taken;

	pthread_mutex_lock(&pool->lock);
	taken = !pool->failed && pool->next_to_take < pool->source->end_track;
	*first = pool->next_to_take;
	if (taken)
		pool->next_to_take += pool->batch_tracks;
	pthread_mutex_unlock(&pool->lock);
	return taken;
}

/* Waits for the batches before this one. If it @failed partway, its first tracks still count. */
static void deliver_batch(struct track_pool *pool, const struct worker *worker, u32 first,
			  bool failed)
{
	bool stopped;
	u32 i;

	pthread_mutex_lock(&pool->lock);
	while (pool->next_to_deliver != first)
		pthread_cond_wait(&pool->delivered, &pool->lock);
	stopped = pool->failed;
	pthread_mutex_unlock(&pool->lock);

	for (i = 0; i < worker->count && !stopped; i++)
		stopped = pool->handle(&worker->tracks[i], pool->context);

	pthread_mutex_lock(&pool->lock);
	pool->failed = failed || stopped;
	pool->next_to_deliver += pool->batch_tracks;
	pthread_cond_broadcast(&pool->delivered);
	pthread_mutex_unlock(&pool->lock);
}

static void *work_on_tracks(void *argument)
{
	struct worker *worker = allocate(sizeof(*worker));
	struct track_pool *pool = argument;
	const struct source *source = pool->source;
	u32 first;

	worker->decoder = decoder_new(&source->media, &source->detected);
	worker->helper = decoder_new(&source->media, &source->detected);
	while (take_batch(pool, &first)) {
		bool failed = decode_batch(pool, worker, first);

		deliver_batch(pool, worker, first, failed);
	}
	decoder_free(worker->helper);
	decoder_free(worker->decoder);
	free(worker);
	return NULL;
}

static u32 thread_count(const struct source *source, u32 jobs)
{
	cpu_set_t cpus;

	if (source->device_fd >= 0 || sched_getaffinity(0, sizeof(cpus), &cpus))
		return 1;
	return jobs ?: min(CPU_COUNT(&cpus), MOST_USUAL_THREADS);
}

/* The caller's own thread is one of the @count. */
static void run_threads(u32 count, void *(*function)(void *), void *argument)
{
	pthread_t *threads = allocate(count * sizeof(*threads));
	u32 started = 0;

	while (started + 1 < count && !pthread_create(&threads[started], NULL, function, argument))
		started++;
	function(argument);
	while (started--)
		pthread_join(threads[started], NULL);
	free(threads);
}

/* Files are decoded in parallel, but @handle sees one track at a time, in order. */
int source_for_each(const struct source *source, u32 jobs, const struct track_filter *only,
		    track_handler handle, void *context)
{
	u32 count = thread_count(source, jobs);
	int share = count > 1 ? (source->end_track - source->first_track) / count / 4 : 1;
	struct track_pool pool = {
		source, only, handle, context,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.delivered = PTHREAD_COND_INITIALIZER,
		.next_to_take = source->first_track,
		.next_to_deliver = source->first_track,
	};

	pool.batch_tracks = clamp(share, 1, BATCH_TRACKS);
	run_threads(count, work_on_tracks, &pool);
	return pool.failed ? -1 : 0;
}

struct record_pool {
	const struct source *source;
	record_handler handle;
	void *context;
	atomic_uint next;
	atomic_bool failed;
};

static void *work_on_records(void *argument)
{
	struct record_pool *pool = argument;
	const struct media *media = &pool->source->media;
	struct decoder *decoder = decoder_new(media, &pool->source->detected);
	u32 i;

	for (i = pool->next++; i < media->record_count && !pool->failed; i = pool->next++)
		if (pool->handle(decoder, &media->records[i], pool->context))
			pool->failed = true;
	decoder_free(decoder);
	return NULL;
}

/* @source is a file. @handle runs in several threads, each with a decoder of its own. */
int source_handle_records(const struct source *source, u32 jobs, record_handler handle,
			  void *context)
{
	struct record_pool pool = { source, handle, context };

	run_threads(thread_count(source, jobs), work_on_records, &pool);
	return pool.failed ? -1 : 0;
}
