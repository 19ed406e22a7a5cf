/* SPDX-License-Identifier: GPL-2.0 */
/* Makes one revolution out of all the reads of a hard disk's track. */
#ifndef RETRODISK_BEST_TRACK_H
#define RETRODISK_BEST_TRACK_H

#include "../decode/decoder.h"

/* No revolution is off the usual length by more than this share. */
#define LENGTH_SHARE	4

/* One pass of a sector under the head. Places are in cells. */
struct sector_copy {
	u8 header[RD_MAX_HEADER_BYTES];	/* of its ID; where there are none, its number */
	u32 id_at;
	u32 data_at;
	u32 data_cells;			/* 0 if it has no data field */
	u8 data_mark;
	bool good;
};

struct track_read {
	struct rd_cells cells;
	u32 revolution;			/* its cells; 0 if not known */
	bool sectors_only;		/* it may give sectors, but never the whole track */
	struct sector_copy *copies;
	u32 count;
};

struct track_reads {
	/* The caller sets these. */
	struct decoder *decoder;
	struct rd_format recording;	/* only its encoding and rate count */
	u32 usual_cells;		/* of a revolution */

	/* These describe the current track. */
	const struct rd_format *format;	/* NULL if none is known */
	struct track_read *reads;
	u32 count;

	u32 allocated;
	struct rd_capture capture;
	struct rd_reader reader;
	struct rd_writer writer;
};

/* track_reads.c */
int track_reads_gather(struct track_reads *reads, u32 cylinder, u32 head);
void track_reads_release(struct track_reads *reads);
u32 field_cells(const struct rd_format *format, const struct rd_field *field, u32 data_bytes);
void copy_cells(struct rd_cells *to, u32 at, const struct rd_cells *from, u32 first, u32 count);

static inline bool is_same_sector(const struct sector_copy *a, const struct sector_copy *b)
{
	return !memcmp(a->header, b->header, sizeof(a->header));
}

/* best_track.c */
u32 best_track(const struct track_reads *reads, struct rd_cells *track, u32 length);

#endif
