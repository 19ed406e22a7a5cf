/* SPDX-License-Identifier: GPL-2.0 */
/* The state of a search for a gating, which gate_search.c and field_search.c share. */
#ifndef RETRODISK_SEARCH_H
#define RETRODISK_SEARCH_H

#include "gating.h"

#define PROBE_HUNT_BITS		256
/* Noise begins with so many zeros only once in 16 times. */
#define SPARE_ZEROS		4
/* Noise agrees on so many bits behind a set one only once in 128 times. */
#define LOCKED_BITS		8
#define LOCATED_BITS		32

struct search {
	const struct raw_drive *drive;
	struct place place;
	u16 sampling;
	struct gating gating;
	struct gated_read reads[2];
	u32 false_entries;
	int lag;		/* by which the card's first bit follows the drive's lock */
	bool ends_in_splice;	/* the last field does */

	/* These are of the last two reads, for the sectors in which the last field locked. */
	u32 locked;
	u32 empty;		/* the sectors in which it has only zeros */
	u32 total_bits;		/* that agree */
	int sectors[MAX_GATED_SECTORS];
	int syncs[MAX_GATED_SECTORS];	/* from the rise; sorted, like the next */
	int agreed[MAX_GATED_SECTORS];
};

/* field_search.c; those that read return -1 after telling the user. */
int behind_first_mark(const struct rd_gate_timing *timing, int rise);
int search_least_sync(const struct search *search);
int search_read_twice(struct search *search);
int search_follow_fields(struct search *search, int rise);
int search_start_with_sector(struct search *search);

#endif
