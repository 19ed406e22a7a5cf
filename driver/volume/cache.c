// SPDX-License-Identifier: GPL-2.0
/* A fixed set of decoded tracks, so that reading allocates nothing. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

#define NO_CYLINDER	U32_MAX

struct cached_track {
	struct list_head node;
	struct rd_track track;
};

/* A byte more would take twice the pages, and a floppy's cache would outgrow 8 MiB. */
static_assert(sizeof(struct cached_track) <= SZ_32K);

/* Fills the empty list @cache. The caller calls rd_cache_free() even if this fails. */
int rd_cache_init(struct list_head *cache, u32 tracks)
{
	unsigned int i;

	for (i = 0; i < tracks; i++) {
		struct cached_track *entry = kvmalloc(sizeof(*entry), GFP_KERNEL);

		if (!entry)
			return -ENOMEM;
		rd_track_init(&entry->track, NO_CYLINDER, 0);
		list_add(&entry->node, cache);
	}
	return 0;
}

void rd_cache_free(struct list_head *cache)
{
	struct cached_track *entry, *next;

	list_for_each_entry_safe(entry, next, cache, node)
		kvfree(entry);
}

void rd_cache_drop(struct list_head *cache)
{
	struct cached_track *entry;

	list_for_each_entry(entry, cache, node)
		rd_track_init(&entry->track, NO_CYLINDER, 0);
}

/* A track that was not cached comes empty, in place of the least recently used. */
struct rd_track *rd_cache_get(struct list_head *cache, u32 cylinder, u32 head)
{
	struct cached_track *entry;

	list_for_each_entry(entry, cache, node)
		if (entry->track.cylinder == cylinder && entry->track.head == head)
			goto found;

	entry = list_last_entry(cache, struct cached_track, node);
	rd_track_init(&entry->track, cylinder, head);
found:
	list_move(&entry->node, cache);
	return &entry->track;
}
