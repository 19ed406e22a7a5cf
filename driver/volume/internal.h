/* SPDX-License-Identifier: GPL-2.0 */
/* Tracks and sectors are counted in the order of the block device. */
#ifndef RETRODISK_VOLUME_INTERNAL_H
#define RETRODISK_VOLUME_INTERNAL_H

#include <retrodisk/volume.h>

/* One sector of a track, on its way to the disk. */
struct rd_job {
	u32 number;
	u32 size;
	u32 index;	/* among the sectors of the track that it is meant for */
	const u8 *data;
	bool done;
};

/* What only a writable volume needs. */
struct rd_scribe {
	struct rd_writer writer;
	bool ids_vary;		/* from what we would write, so they are read first */
	struct rd_write writes[RD_MAX_SECTORS];
	struct rd_job *queue[RD_MAX_SECTORS];
	struct rd_job jobs[RD_MAX_SECTORS];
	struct rd_job table_jobs[RD_TABLE_BYTES / 128];
	u8 ends[2][RD_MAX_SECTOR_BYTES];	/* sectors that a request covers in part */
};

/* What only a floppy needs. */
struct rd_removable {
	struct rd_atlas atlas;
	u32 last_written;		/* a track */
	struct rd_track witness;
};

/* Formatted first, to tell whether the heads run into the end of their travel. */
#define RD_LEAST_TAIL_CYLINDERS	2

struct rd_formatter {
	bool certify;
	bool failed;
	u32 first_of_tail;
	struct retrodisk_progress progress;
	struct rd_table *table;		/* the volume's too, unless the format is plain */
	u32 step;			/* of the drive, for each cylinder */
};

static inline const struct rd_layout *rd_volume_layout(const struct rd_volume *volume,
						       const struct rd_track *track)
{
	return rd_layout_of(&volume->geometry, track->cylinder, track->head);
}

/* cache.c */
int rd_cache_init(struct list_head *cache, u32 tracks);
void rd_cache_free(struct list_head *cache);
void rd_cache_drop(struct list_head *cache);
struct rd_track *rd_cache_get(struct list_head *cache, u32 cylinder, u32 head);

/* volume.c */
void rd_volume_set_format(struct rd_volume *volume, const struct rd_format *format,
			  const struct rd_geometry *geometry);
const struct rd_format *rd_volume_find_format(const struct rd_volume *volume, const char *name);
void rd_volume_forget_codes(struct rd_volume *volume);
u64 rd_volume_bytes(const struct rd_volume *volume);
struct rd_spot rd_volume_home(const struct rd_volume *volume, const struct rd_spot *spot);

/* fetch.c */
struct rd_track *rd_volume_track(struct rd_volume *volume, u32 index);
int rd_volume_capture(struct rd_volume *volume, u32 position, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate);
bool rd_volume_check_bearing(struct rd_volume *volume, const struct rd_bearing *bearing,
			     u32 cylinder);
int rd_volume_merge(struct rd_volume *volume, struct rd_track *track,
		    const struct rd_format *format);
int rd_volume_read_once(struct rd_volume *volume, struct rd_track *track);
int rd_volume_salvage(struct rd_volume *volume, struct rd_track *track);
const struct retrodisk_sector *rd_volume_settle(struct rd_volume *volume, struct rd_track *track,
						u32 number, u32 size, struct rd_effort *effort);
struct rd_track *rd_volume_alternate(struct rd_volume *volume, const struct rd_track *track);
const u8 *rd_volume_fetch(struct rd_volume *volume, const struct rd_spot *spot,
			  struct rd_effort *effort);

/* store.c */
int rd_volume_store(struct rd_volume *volume, u32 track, struct rd_job *jobs, u32 count);

/* lay.c */
struct rd_place rd_volume_aim_write(struct rd_volume *volume, struct rd_track *track,
				    const struct rd_format *format);
const struct rd_format *rd_volume_recording(const struct rd_volume *volume,
					    const struct rd_track *track,
					    const struct retrodisk_sector *sector);
int rd_volume_lay(struct rd_volume *volume, struct rd_track *track, const struct rd_format *format);
bool rd_volume_laid(const struct rd_volume *volume, const struct rd_track *track, u32 slot);

/* rewrite.c */
int rd_volume_rewrite(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
		      u32 count);

/* removable.c */
int rd_volume_confirm(struct rd_volume *volume, struct rd_track *track);
void rd_volume_blame(struct rd_volume *volume, const struct rd_track *track);

/* scanning.c */
int rd_volume_scan(struct rd_volume *volume);

/* defects.c */
int rd_volume_load_table(struct rd_volume *volume);
int rd_volume_save_table(struct rd_volume *volume);
int rd_volume_take_spare(struct rd_volume *volume, struct rd_table *table);
int rd_volume_reassign(struct rd_volume *volume, u32 sector, const u8 *data);

/* probe.c */
int rd_volume_probe(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder);

/* detect.c */
int rd_volume_detect(struct rd_volume *volume);
int rd_volume_wrong_format(struct rd_volume *volume, const struct rd_format *found);
int rd_volume_wrong_switches(struct rd_volume *volume, const struct rd_format *format);

/* formatter.c */
void rd_volume_format_end(struct rd_volume *volume);

#endif
