/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads an NRZ disk in an unknown format. The drive gives true bits only from a rise of READ
 * GATE in zeros to the next write splice, and noise otherwise. So what is true is what two
 * revolutions agree on. Documentation/capture.md has the method. Times are in bit clocks.
 */
#ifndef RETRODISK_GATING_H
#define RETRODISK_GATING_H

#include "raw_drive.h"

#define MAX_GATED_FIELDS	4
#define MAX_GATED_SECTORS	RD_MAX_MARKS
#define MAX_GATINGS		4
#define LONGEST_ID_BITS		(40 * 8)

/* The bits between one write splice and the next. */
struct gated_field {
	int rise;	/* of the first field, from index; of the others, from the first's sync */
	int sync;	/* from the rise to its first set bit, in the usual sector */
	int hunt;	/* from the rise to where that bit can no longer come */
	int length;	/* from that bit to the fall of the gate */
	int solid;	/* from that bit to the end of what must repeat */
};

/* When READ GATE is to be high on a track. */
struct gating {
	u16 sampling;
	u32 sectors;		/* places for one, whether it is used or not */
	u32 first_used;
	u32 last_used;
	bool is_partial;	/* the sectors have room for more fields than it can hold */
	u32 count;
	struct gated_field fields[MAX_GATED_FIELDS];
};

/* The card reads two fields of a sector. These say which, and by how much their rises move. */
struct gate_choice {
	u8 first;
	u8 second;	/* 0 for none */
	s8 first_shift;
	s8 second_shift;
};

/* One pass of a field under the head. */
struct field_pass {
	bool gated;	/* the gate was high for it, and the capture has all of it */
	bool found;	/* it has a set bit */
	u32 rise;	/* these two count from the start of the capture */
	u32 sync;
	u32 length;
};

/* One capture, and where its fields are. */
struct gated_read {
	struct rd_capture capture;
	struct rd_gate_schedule gate;
	struct field_pass passes[MAX_GATED_SECTORS][MAX_GATED_FIELDS];
};

/* gated_read.c; the first two return -1 after telling the user. */
int read_gated_sectors(const struct raw_drive *drive, struct place place,
		       const struct gating *gating, u32 sectors, struct gated_read *read);
int read_gated(const struct raw_drive *drive, struct place place, const struct gating *gating,
	       struct gate_choice choice, struct gated_read *read);
u32 agreed_bits(const struct gated_read *a, const struct gated_read *b, u32 sector, u32 field);
struct gating gating_of_whole_sectors(const struct raw_drive *drive, u16 sampling);
bool read_is_blank(const struct gated_read *read);

static inline bool bit_at(const struct rd_capture *capture, u32 at)
{
	return capture->data[at / 8] & (0x80 >> (at % 8));
}

/* gate_search.c: returns 1 with the result, 0 if the track shows none, or -1. */
int search_gating(const struct raw_drive *drive, struct place place, u16 sampling,
		  struct gating *gating);

/* disk_pitch.c: returns the bytes from sector to sector, 0 if the track shows none, or -1. */
int measure_disk_pitch(const struct raw_drive *drive, struct place place);

/* gated_track.c */

enum track_outcome {
	TRACK_REPEATS,		/* every field has read the same twice */
	TRACK_BLANK,
	TRACK_UNSETTLED,
};

/**
 * struct gated_reader - what has been learned of a disk so far
 * @drive: the drive, whose marks have been found
 * @least_reads: of each track
 * @keep: gets each capture, with the count of its fields that an earlier one has too;
 *	returns 0 or -1
 * @context: is passed to @keep
 * @gatings: those that have read a track, the last one first
 * @gating_count: how many there are
 * @discoveries: how many there have been
 * @heads: how each head has done
 * @disk_pitch: bytes from sector to sector, if the drive's switches give another number
 */
struct gated_reader {
	const struct raw_drive *drive;
	u32 least_reads;
	int (*keep)(void *context, struct place place, const struct gated_read *read, u32 repeats);
	void *context;

	struct gating gatings[MAX_GATINGS];
	u32 gating_count;
	u32 discoveries;
	struct head_history {
		u32 failed_searches;
		u32 tracks_to_search;	/* before the next search */
		u32 dead_tracks;	/* in a row, on which nothing repeated */
	} heads[RD_MAX_HEADS];
	u32 disk_pitch;
};

int read_gated_track(struct gated_reader *reader, struct place place);
int check_switches(const struct gated_reader *reader);

#endif
