/* SPDX-License-Identifier: GPL-2.0 */
/* The good sectors of a file, by which a conversion is checked. */
#ifndef RETRODISK_INVENTORY_H
#define RETRODISK_INVENTORY_H

#include "source.h"

#define NOT_IN_IMAGE	(~0ULL)

struct good_sector {
	struct sector_address address;
	u32 size;
	u64 offset;		/* in the disk's image, or NOT_IN_IMAGE */
	u64 data_hash;
	u64 hash;		/* covers its ID as well as its data */
};

struct sector_list {
	struct good_sector *sectors;
	size_t count;
};

struct inventory {
	const struct source *source;
	u32 jobs;		/* the threads that decode it, or 0 for the default */
	/* These are the sectors that the command "sectors" lists, by the address that it gives. */
	struct sector_list listed;
	/*
	 * These are the other sectors, by their place in the file. They lie on tracks outside
	 * the geometry, or have another track's IDs, or share their ID with a sector that has
	 * other bytes.
	 */
	struct sector_list unlisted;
};

/* inventory.c */
u64 hash_of(const u8 *data, u32 size);
int compare_addresses(const void *first, const void *second);
int compare_hashes(const void *first, const void *second);
void sector_list_add(struct sector_list *list, const struct good_sector *sector);
void sector_list_sort(struct sector_list *list, __compar_fn_t compare);
const struct good_sector *sector_list_find(const struct sector_list *list,
					   const struct good_sector *sector, __compar_fn_t compare);
int inventory_add_track(const struct rd_track *track, void *inventory);
int inventory_take_listed(struct inventory *inventory);
int inventory_take_unlisted(struct inventory *inventory);
void inventory_release(struct inventory *inventory);

/* read_back.c: each lists what the draft of @path lacks, and returns an exit status. */
int read_back_image(struct inventory *inventory, const char *path, const struct target *draft);
int read_back_capture(struct inventory *inventory, const char *path, const struct target *draft,
		      const struct media_type *type);

#endif
