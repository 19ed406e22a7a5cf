/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of driver/format share with each other and with nothing else. */
#ifndef RETRODISK_FORMAT_INTERNAL_H
#define RETRODISK_FORMAT_INTERNAL_H

#include <retrodisk/recovery.h>
#include <retrodisk/survey.h>
#include <retrodisk/track_map.h>

/* A moved track's data fields hold the cylinder (2 bytes) and the head of its alternate. */
#define RD_POINTER_BYTES	3
#define RD_SKIP_RECORD_BYTES	9

static inline void rd_track_clear_pointers(struct rd_track *track)
{
	track->least_block = ~0U;
	track->most_block = 0;
	track->has_flaws = false;
	track->pointed_head = ~0U;
}

/* id.c */
bool rd_id_says(const struct rd_format *format, const struct rd_id *id,
		enum rd_id_item item, u32 value);
bool rd_id_counts_add(struct rd_id_counts *counts, const struct rd_format *format,
		      const struct rd_id *id, u32 cylinder, u32 head);

/* alternate_pointer.c */
void rd_reader_find_pointer(struct rd_reader *reader, struct rd_sector_read *read);

/* reader.c */
bool rd_reader_has_orphan_at(struct rd_reader *reader, u32 sync, u32 size);

/* gaps.c */
void rd_gaps_add(struct rd_gaps *gaps, const struct rd_sector_read *read, bool is_sector);
struct rd_slots rd_gaps_count(const struct rd_gaps *gaps, struct rd_reader *reader, u32 revolution);

/* track_map.c */
u32 rd_track_map_place(const struct rd_geometry *geometry, struct rd_track *track);
int rd_layout_index(const struct rd_layout *layout, struct retrodisk_slot slot);

/* floppy_spacing.c */
void rd_floppy_measure(struct rd_track *track, const struct rd_reader *reader, u32 id_at,
		       struct rd_sector_note *previous, struct retrodisk_sector *sector);
bool rd_floppy_shrink_gaps(const struct rd_format *format, const struct rd_track *track, u32 *lead,
			   u32 *gap);

/* merge.c */
bool rd_track_match_id(struct rd_track *track, const struct rd_format *format, struct rd_id *id,
		       struct rd_id_counts *counts);
void rd_track_begin_pass(struct rd_track *track);
void rd_track_take(struct rd_track *track, struct rd_reader *reader, const struct rd_cells *cells,
		   struct rd_id_counts *counts);

/* recover.c */
void rd_recover(struct rd_recovery *recovery, struct rd_track *track,
		const struct rd_geometry *geometry, struct rd_reader *reader,
		const struct rd_capture *capture, struct rd_cells *cells,
		struct rd_id_counts *counts);

/* foreign_track.c */
const struct rd_format *rd_track_find_format(const struct rd_track *track, struct rd_reader *reader,
					     const struct rd_capture *capture,
					     struct rd_cells *cells);

/* survey_zone.c */
void rd_zone_add(struct rd_tally *tally, const struct rd_zone_track *track);
void rd_zone_number(const struct rd_zone *zone, const struct rd_hint *hint,
		    struct rd_geometry *geometry);

/* The formats to try, by the index of their tallies; then NULL. */
static inline const struct rd_format *rd_survey_candidate(const struct rd_survey *survey, u32 index)
{
	if (index == rd_format_count)
		return survey->user_format;
	return index < rd_format_count ? &rd_formats[index] : NULL;
}

/* The parts of a floppy's scan. */

/* IDs that are this near to their position name a cylinder, whatever the other tracks have. */
#define RD_MAX_DRIFT	2

/* track_map.c */
bool rd_layout_add(struct rd_layout *layout, struct retrodisk_slot slot);
void rd_layout_add_all(struct rd_layout *layout, const struct rd_format *format);
u32 rd_layout_bytes(const struct rd_layout *layout);
bool rd_layout_is_similar(const struct rd_layout *layout, const struct rd_layout *other);

/* scan_place.c */
u32 rd_scan_extent(const struct rd_scan_track tracks[][RD_FLOPPY_SIDES]);
bool rd_is_usual_extent(u32 cylinders);
void rd_scan_place(struct rd_scan *scan);

/* scan_extent.c */
u32 rd_scan_heads(const struct rd_scan *scan, u32 *caveats);
const struct rd_scan_track *rd_scan_nearest(const struct rd_scan *scan, u32 cylinder, u32 head,
					    int step);
void rd_scan_cut_remnant(struct rd_scan *scan);
void rd_scan_drop_odd_tracks(struct rd_scan *scan);
u32 rd_scan_skipped(const struct rd_scan *scan);
u32 rd_scan_round_extent(const struct rd_scan *scan, u32 most);

/* scan_infer.c */
const struct rd_format *rd_scan_match(const struct rd_scan *scan, u32 heads, bool allow_holes);
bool rd_scan_supports(const struct rd_scan *scan, const struct rd_format *format);
void rd_scan_infer(struct rd_scan *scan, struct rd_track_map *map);

#endif
