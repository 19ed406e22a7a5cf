/* SPDX-License-Identifier: GPL-2.0 */
/* A floppy's tracks, which need not be alike. Built into the tool as well. */
#ifndef RETRODISK_ATLAS_H
#define RETRODISK_ATLAS_H

#include <retrodisk/format.h>

/* What one track gives to the block device. */
struct rd_layout {
	const struct rd_format *format;	/* for its encoding, rate and gaps */
	u32 offset;
	u8 position;			/* the drive's cylinder that has it */
	u8 id_cylinder;
	u8 id_head;
	u8 count;
	struct retrodisk_slot sectors[RETRODISK_LAYOUT_SECTORS];	/* by number */
};

struct rd_atlas {
	u32 step;	/* 2 for a disk with half the drive's tracks */
	u32 bytes;
	bool too_fine;	/* it has twice the drive's tracks */
	struct rd_layout tracks[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
};

/* NULL on a hard disk, and beyond the geometry. */
static inline const struct rd_layout *rd_layout_of(const struct rd_geometry *geometry,
						   u32 cylinder, u32 head)
{
	if (!geometry->atlas || cylinder >= geometry->cylinders || head >= geometry->heads)
		return NULL;
	return &geometry->atlas->tracks[cylinder][head];
}

static inline struct retrodisk_slot rd_sector_slot(const struct retrodisk_sector *sector)
{
	return (struct retrodisk_slot) { sector->number, sector->size };
}

/* atlas.c */

const struct rd_format *rd_format_of_track(const struct rd_format *format, u32 cylinder, u32 head);
int rd_layout_index(const struct rd_layout *layout, struct retrodisk_slot slot);
bool rd_layout_add(struct rd_layout *layout, struct retrodisk_slot slot);
void rd_layout_add_all(struct rd_layout *layout, const struct rd_format *format);
u32 rd_layout_bytes(const struct rd_layout *layout);
bool rd_layout_is_read(const struct rd_layout *layout, const struct rd_track *track);
void rd_atlas_draw(struct rd_atlas *atlas, const struct rd_format *format, u32 step,
		   struct rd_geometry *geometry);
void rd_atlas_finish(struct rd_atlas *atlas, struct rd_geometry *geometry);

/* recording.c */

/* For a track whose IDs may say anything. Its first read settles them. */
#define RD_ANY_ID	0xffff

bool rd_track_is_mixed(const struct rd_track *track);
struct rd_bearing rd_track_merge_any(struct rd_track *track, struct rd_reader *reader,
				     const struct rd_capture *capture, struct rd_cells *cells,
				     const struct rd_layout *expected);

/* scan.c */

/**
 * struct rd_scan_ops - how a scan gets at a disk
 * @read: merge one more capture of the drive's cylinder @position into @track,
 *	by rd_track_merge_any(). Returns 1 if more would add nothing.
 * @astray: the IDs were another cylinder's. Returns whether to try again.
 * @arrived: they were the right ones; optional
 * @keep: @track has found its place; optional
 */
struct rd_scan_ops {
	int (*read)(void *context, struct rd_track *track, u32 position);
	bool (*astray)(void *context);
	void (*arrived)(void *context);
	void (*keep)(void *context, const struct rd_track *track);
};

enum rd_caveat {
	RD_CAVEAT_MIRRORED,
	RD_CAVEAT_FEW_ON_SIDE_1,
	RD_CAVEAT_ODD_TRACK,
	RD_CAVEATS
};

extern const char * const rd_scan_caveats[RD_CAVEATS];

#define RD_TOO_FINE \
	"the disk has twice the tracks of the drive that reads it; the format ibm-scan gives every other one"

/* What a scan saw of one track. */
struct rd_finding {
	struct rd_layout layout;
	bool looked;		/* at the place where it ought to be */
	bool good[RETRODISK_LAYOUT_SECTORS];
};

struct rd_scan {
	/* The caller zeroes it all, and sets these. */
	const struct rd_scan_ops *ops;
	void *context;
	u32 positions;			/* the drive's cylinders */
	u32 sides;
	u32 stride;			/* between looks at a disk that seems blank; even */
	u32 hint;			/* a position to look at too */
	const struct rd_format *told;	/* these three may be 0 */
	u32 told_cylinders;
	u32 told_heads;

	/* The results. */
	const struct rd_format *format;	/* NULL if the disk is blank */
	const struct rd_format *other;	/* what the disk has, if it is not the one told */
	struct rd_geometry geometry;
	u32 first_cylinder;		/* that has sectors */
	u32 good_sectors;
	bool saw_sectors;
	u32 caveats;			/* a bit for each enum rd_caveat */

	bool mirrored;			/* side 1 only repeats side 0 */
	bool too_fine;
	u32 step;
	u32 extent;
	int drift;			/* of the last track's IDs from its position */
	u32 interleave;
	u32 last_count;
	bool two_sided;
	u32 prints[RD_SECTOR_NUMBERS];	/* of the last track on side 0 */
	u32 printed_position;
	u32 printed_head;
	struct rd_track track;
	struct rd_finding found[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
};

int rd_scan_run(struct rd_scan *scan, struct rd_atlas *atlas);

/* infer.c */

const struct rd_format *rd_scan_match(const struct rd_scan *scan, u32 heads, bool allow_holes);
bool rd_scan_supports(const struct rd_scan *scan, const struct rd_format *format);
void rd_scan_infer(struct rd_scan *scan, struct rd_atlas *atlas);

#endif
