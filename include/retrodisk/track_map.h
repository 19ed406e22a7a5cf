/* SPDX-License-Identifier: GPL-2.0 */
/* A floppy's tracks, which need not be alike. Built into the tool as well. */
#ifndef RETRODISK_TRACK_MAP_H
#define RETRODISK_TRACK_MAP_H

#include <retrodisk/format.h>

/* The sectors that one track gives to the block device. */
struct rd_layout {
	const struct rd_format *format;	/* gives the encoding, rate and gaps */
	u32 offset;			/* in the block device, in bytes */
	u8 position;			/* the drive's cylinder that has the track */
	u8 id_cylinder;
	u8 id_head;
	u8 count;
	struct retrodisk_slot sectors[RETRODISK_LAYOUT_SECTORS];	/* sorted by number */
};

struct rd_track_map {
	u32 step;	/* 2 for a disk with half the drive's tracks */
	u32 bytes;
	bool too_fine;	/* the disk has twice the drive's tracks */
	struct rd_layout tracks[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
};

/**
 * rd_layout_of() - look a track up in the track map
 * @geometry: the disk's geometry, or NULL
 * @cylinder: the track's cylinder
 * @head: the track's head
 *
 * Return: The track's layout. NULL if there is no track map, as on a hard disk, or if the track
 * is beyond the geometry.
 */
static inline const struct rd_layout *rd_layout_of(const struct rd_geometry *geometry,
						   u32 cylinder, u32 head)
{
	if (!geometry || !geometry->map || cylinder >= geometry->cylinders ||
	    head >= geometry->heads)
		return NULL;
	return &geometry->map->tracks[cylinder][head];
}

/**
 * rd_sector_slot() - get a sector's number and size, as a layout lists them
 * @sector: a sector of a track
 *
 * Return: The number and size.
 */
static inline struct retrodisk_slot rd_sector_slot(const struct retrodisk_sector *sector)
{
	return (struct retrodisk_slot) { sector->number, sector->size };
}

/* track_map.c */

const struct rd_format *rd_format_of_track(const struct rd_format *format, u32 cylinder, u32 head);
u32 rd_layout_commonest_size(const struct rd_layout *layout);
bool rd_layout_is_read(const struct rd_layout *layout, const struct rd_track *track);
void rd_track_map_init(struct rd_track_map *map, const struct rd_format *format, u32 step,
		       struct rd_geometry *geometry);
void rd_track_map_finish(struct rd_track_map *map, struct rd_geometry *geometry);

/* recording.c */

/* The id_cylinder of a track whose IDs may say anything. Its first read then sets it. */
#define RD_ANY_ID	0xffff

bool rd_track_is_mixed(const struct rd_track *track);
bool rd_format_is_first_of_its_kind(const struct rd_format *format);
struct rd_id_counts rd_track_merge_any(struct rd_track *track, struct rd_reader *reader,
				       const struct rd_capture *capture, struct rd_cells *cells,
				       const struct rd_layout *expected);

/* scan.c */

/**
 * struct rd_scan_ops - how a scan gets at a disk
 * @read: merge one more capture of the drive's cylinder @position into @track,
 *	by rd_track_merge_any(). Returns 0, 1 if more captures would add nothing,
 *	or a negative errno, which ends the scan.
 * @wrong_cylinder: called when the IDs were another cylinder's. Returns whether to try again.
 * @arrived: optional; called when the IDs were the expected ones
 * @keep: optional; called with each @track that has been read, whose cylinder is
 *	that of its position
 */
struct rd_scan_ops {
	int (*read)(void *context, struct rd_track *track, u32 position);
	bool (*wrong_cylinder)(void *context);
	void (*arrived)(void *context);
	void (*keep)(void *context, const struct rd_track *track);
};

/* What the user should know of a scan's result. rd_scan_caveats[] has the messages. */
enum rd_caveat {
	RD_CAVEAT_MIRRORED,
	RD_CAVEAT_FROM_1,
	RD_CAVEAT_MOVED,
	/* The caveats from here on leave the geometry in doubt. */
	RD_CAVEAT_MAYBE_FROM_1,
	RD_CAVEAT_SAME_IDS,
	RD_CAVEAT_ODD_IDS,
	RD_CAVEAT_REMNANT,
	RD_CAVEAT_BETWEEN,
	RD_CAVEAT_FEW_ON_SIDE_1,
	RD_CAVEAT_OLDER_SIDE_1,
	RD_CAVEAT_NO_SIDE_1,
	RD_CAVEAT_ODD_TRACK,
	RD_CAVEAT_MORE_SECTORS,
	RD_CAVEATS
};

/**
 * rd_caveats_leave_doubt() - tell whether a scan's caveats make its geometry uncertain
 * @caveats: a bit for each enum rd_caveat
 *
 * Return: True if the disk may have another geometry.
 */
static inline bool rd_caveats_leave_doubt(u32 caveats)
{
	return caveats >= BIT(RD_CAVEAT_MAYBE_FROM_1);
}

extern const char * const rd_scan_caveats[RD_CAVEATS];

#define RD_TOO_FINE \
	"the disk has twice the tracks of the drive that reads it; the format ibm-scan gives every other one"

/* What a scan saw of one track. */
struct rd_scan_track {
	struct rd_layout layout;
	struct rd_slots slots;	/* at least as many as the layout has sectors */
	u32 hash;		/* of the data of its good sectors */
	bool looked;		/* the track's usual position has been read */
	bool by_id;		/* it was placed by its IDs, not by its position */
	u64 good;		/* a bit for each of the layout's sectors that was read well */
};

struct rd_scan {
	/* The caller zeroes the whole structure, and then sets these. */
	const struct rd_scan_ops *ops;
	void *context;
	u32 positions;			/* the drive's cylinders */
	u32 sides;
	u32 stride;			/* even; positions between reads of a blank disk */
	u32 hint;			/* one more position to read */
	const struct rd_format *told;	/* what the user gave; each may be 0 */
	u32 told_cylinders;
	u32 told_heads;

	/* The results. */
	const struct rd_format *format;	/* NULL if the disk is blank */
	const struct rd_format *other;	/* the disk's format, if it is not @told */
	struct rd_geometry geometry;
	u32 first_cylinder;		/* the first that has sectors */
	u32 good_sectors;
	bool saw_sectors;
	u32 caveats;			/* a bit for each enum rd_caveat */

	/* The rest is private to the scan. */
	bool mirrored;			/* side 1 only repeats side 0 */
	bool too_fine;
	u32 step;
	u32 extent;			/* cylinders up to the last with sectors */
	int drift;			/* from the last track's position to its IDs */
	u32 first_id;			/* the number in the IDs of cylinder 0 */
	u32 repeats;			/* cylinders that were seen a second time */
	bool displaced;			/* some IDs differ from their position */
	struct {			/* what a FAT's boot sector says, or 0 */
		u32 sectors;
		u32 heads;
	} boot;
	u32 interleave;
	u32 last_count;
	bool two_sided;
	u32 hashes[RD_SECTOR_NUMBERS];	/* of each sector of the last track on side 0 */
	u32 hashed_position;
	u32 hashed_head;
	struct rd_track track;
	/*
	 * @seen is indexed by position, in steps; @found by the cylinder that a track
	 * belongs to.
	 */
	struct rd_scan_track seen[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
	struct rd_scan_track found[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
};

int rd_scan_run(struct rd_scan *scan, struct rd_track_map *map);

#endif
