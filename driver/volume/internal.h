/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the volume layer share. A track's index, and a sector's, count
 * in the order of the block device.
 */
#ifndef RETRODISK_VOLUME_INTERNAL_H
#define RETRODISK_VOLUME_INTERNAL_H

#include <linux/blk_types.h>
#include <linux/list.h>
#include <retrodisk/recovery.h>
#include <retrodisk/survey.h>
#include <retrodisk/table.h>
#include <retrodisk/track_map.h>
#include <retrodisk/volume.h>

/* No format puts more than this around a sector's data. */
#define RD_SECTOR_OVERHEAD_BYTES	96
/* A request that needs more spares, bad ones included, has met something worse than flaws. */
#define RD_SPARES_PER_REQUEST		16
/* The last cylinders are formatted first, to tell whether the heads reach that far. */
#define RD_LEAST_TAIL_CYLINDERS		2

/* A function that writes and verifies returns one of these, or a negative errno. */
enum rd_verify_result {
	RD_VERIFIED,
	RD_MISCOMPARE,		/* the drive showed no fault, but the data did not read back */
};

enum rd_job_state {
	RD_JOB_PENDING,
	RD_JOB_DONE,
	RD_JOB_ON_DEFECT,	/* it failed every time, while the sectors around it read */
};

/* A job is one sector that is to be written. */
struct rd_job {
	u32 number;
	u32 size;
	u32 index;		/* among the sectors of the track that it is meant for */
	const u8 *data;
	enum rd_job_state state;
};

/* These are the captures in a row that show a sound channel, and the sectors good in all. */
struct rd_evidence {
	u32 captures;
	DECLARE_BITMAP(good, RD_MAX_SECTORS);
};

struct rd_track_writer {
	struct rd_writer encoder;
	bool ids_vary;		/* from those that we would write, so a track is read first */
	struct rd_gate_schedule gate;
	struct rd_write writes[RD_MAX_SECTORS];
	struct rd_job *queue[RD_MAX_SECTORS];
	struct rd_job jobs[RD_MAX_SECTORS];
	struct rd_job table_jobs[RD_TABLE_BYTES / 128];
	u8 ends[2][RD_MAX_SECTOR_BYTES];	/* the sectors that a request covers in part */
};

/* These say which of rd_format_gate()'s retries a capture gets. */
struct rd_gate_retries {
	u32 usual;		/* the last that found the data behind every ID */
	u32 next;		/* one more than that for the next read of @track, or 0 */
	u32 track;
};

struct rd_removable {
	struct rd_track_map map;
	struct rd_track reread;	/* a second read of a cached track, to compare with it */
};

struct rd_formatter {
	bool certify;
	bool failed;
	u32 first_of_tail;	/* the cylinder that is formatted first */
	struct retrodisk_progress progress;
	struct rd_table *table;	/* the volume's too, unless the format is plain */
	int good_track;		/* the last that read back, or -1 */
	u32 step;		/* the drive's cylinders for each of the disk's */
};

/**
 * struct rd_media_ops - what differs between a fixed disk and a removable one
 * @removable: the disk can be changed
 * @has_spares: a format may give it a defect table and spares
 * @idle_ms: the motor stops after this long with no access, or never if it is 0
 * @capture_bytes: the room for a capture
 * @cells_bytes: the room for its cells
 * @max_request_blocks: the longest request
 * @init: allocate the cache
 * @detect: find the format of the disk that is there, as the options ask
 * @revalidate: see rd_volume_revalidate(); optional. It may move the heads.
 * @overlap_bytes: give a track's longest sector in the drive's bytes; by default @sector_size
 * @track_bytes: give the unformatted bytes of a track that is written in a format
 * @write_format: give the format to write a sector in; the sector is NULL if it has not been seen
 * @verify_track: check a track just before it is written; optional
 * @write_sectors: see rd_volume_write_sectors()
 * @write_obstacle: say why this disk cannot be written, or give NULL; optional
 * @plan_format: complete the cylinders, heads and step of a formatter; optional
 * @prepare_format: make the drive ready for a plan that has passed all checks; optional
 * @map_tracks: give each track of that plan its layout; optional
 */
struct rd_media_ops {
	bool removable;
	bool has_spares;
	u32 idle_ms;
	u32 capture_bytes;
	u32 cells_bytes;
	u32 max_request_blocks;
	int (*init)(struct rd_volume *volume);
	int (*detect)(struct rd_volume *volume);
	int (*revalidate)(struct rd_volume *volume);
	u32 (*overlap_bytes)(const struct rd_volume *volume, const struct rd_track *track,
			     const struct rd_format *format, u32 sector_size);
	u32 (*track_bytes)(const struct rd_volume *volume, const struct rd_format *format);
	const struct rd_format *(*write_format)(const struct rd_volume *volume,
						const struct rd_track *track,
						const struct retrodisk_sector *sector);
	int (*verify_track)(struct rd_volume *volume, struct rd_track *track);
	int (*write_sectors)(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
			     u32 count);
	const char *(*write_obstacle)(const struct rd_volume *volume);
	int (*plan_format)(struct rd_volume *volume, struct rd_formatter *formatter);
	int (*prepare_format)(struct rd_volume *volume, const struct rd_format *format);
	void (*map_tracks)(struct rd_volume *volume, struct rd_formatter *formatter);
};

struct rd_volume {
	const struct rd_media_ops *ops;
	struct rd_log *log;
	struct rd_drive *drive;
	const struct rd_drive_info *info;
	const struct rd_model *model;			/* of @info */
	const struct rd_drive_settings *settings;	/* of @info */
	struct rd_volume_options options;
	struct rd_volume_counters counters;

	const struct rd_format *format;	/* NULL on an unformatted disk */
	struct rd_format offered;	/* a user's format; its version is 0 until there is one */
	struct rd_format own_format;	/* a copy of that, once the disk has been given it */
	struct rd_geometry geometry;
	struct rd_table *table;		/* NULL on a disk with no defect table of ours */
	bool table_stale;		/* some copy on the disk differs from @table */
	unsigned long sound_copies;
	struct rd_formatter *formatter;	/* while a format is under way */
	struct rd_track_writer *writer;	/* NULL if the drive is attached read-only */
	struct rd_removable *removable;	/* NULL on a fixed disk */

	struct list_head cache;		/* most recently used first */
	struct rd_capture capture;
	struct rd_cells cells;
	struct rd_reader reader;
	struct rd_id_counts counts;	/* of the last capture */
	struct rd_gate_retries gate_retries;
	struct rd_recovery *recovery;
	u32 next_in_sequence;		/* the track after the last one captured */
	u32 last_read_ahead;		/* a track; track 0 is never read ahead */
	u32 last_written;		/* a track */

	/* These give the rotational position, as the last full capture has shown it. */
	u16 positions[RD_SECTOR_NUMBERS];	/* of each sector number, from 1; 0 before that */
	u32 last_position;			/* at which that capture ended */
	u32 sectors_per_revolution;

	struct rd_table_image table_image;
	struct rd_track scratch_track;	/* for what does not go in the cache */
};

/* cache.c */
int rd_cache_init(struct list_head *cache, u32 tracks);
void rd_cache_free(struct list_head *cache);
void rd_cache_drop(struct list_head *cache);
struct rd_track *rd_cache_get(struct list_head *cache, u32 cylinder, u32 head);

/* mapping.c */
u32 rd_volume_user_cylinders(const struct rd_volume *volume);
u64 rd_volume_bytes(const struct rd_volume *volume);
sector_t rd_volume_blocks(const struct rd_volume *volume);
struct rd_location rd_volume_remap(const struct rd_volume *volume, const struct rd_location *loc);
struct rd_track *rd_volume_track(struct rd_volume *volume, u32 index);
void rd_volume_set_format(struct rd_volume *volume, const struct rd_format *format,
			  const struct rd_geometry *geometry);
void rd_volume_forget_format(struct rd_volume *volume);
void rd_volume_reset_codecs(struct rd_volume *volume);
const struct rd_format *rd_volume_find_format(const struct rd_volume *volume, const char *name);

/* capture.c */
int rd_volume_capture(struct rd_volume *volume, u32 cylinder, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate);
bool rd_volume_verify_seek(struct rd_volume *volume, const struct rd_id_counts *counts,
			   u32 cylinder);
int rd_volume_merge(struct rd_volume *volume, struct rd_track *track,
		    const struct rd_format *format);
int rd_volume_read_once(struct rd_volume *volume, struct rd_track *track);
int rd_volume_read_recover(struct rd_volume *volume, struct rd_track *track);

/* read.c */
const struct retrodisk_sector *rd_volume_retry_sector(struct rd_volume *volume,
						      struct rd_track *track, u32 number, u32 size,
						      struct rd_retry_state *retry);
struct rd_track *rd_volume_alternate(struct rd_volume *volume, const struct rd_track *track);
const u8 *rd_volume_read_sector(struct rd_volume *volume, const struct rd_location *loc,
				struct rd_retry_state *retry);

/* evidence.c */
bool rd_volume_mostly_reads(const struct rd_volume *volume, u32 index, const unsigned long *good);
void rd_evidence_add(struct rd_evidence *evidence, struct rd_volume *volume, u32 index);
int rd_volume_check_channel(struct rd_volume *volume, u32 index);

/* write_track.c */
struct rd_access rd_volume_begin_write(struct rd_volume *volume, struct rd_track *track,
				       const struct rd_format *format);
int rd_volume_write_track(struct rd_volume *volume, struct rd_track *track,
			  const struct rd_format *format);
bool rd_volume_verify_slot(const struct rd_volume *volume, const struct rd_track *track, u32 slot);

/* write_sectors.c */
int rd_volume_write_fields(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
			   u32 count, u32 refused);
int rd_volume_write_sectors(struct rd_volume *volume, u32 index, struct rd_job *jobs, u32 count);

/* defects.c */
int rd_volume_load_table(struct rd_volume *volume);
int rd_volume_save_table(struct rd_volume *volume);
int rd_volume_take_spare(struct rd_volume *volume, struct rd_table *table);
int rd_volume_reassign(struct rd_volume *volume, u32 sector, const u8 *data, u32 *spares_tried);

/* write_blocks.c */
const char *rd_volume_write_obstacle(const struct rd_volume *volume);

/* format_run.c */
void rd_volume_format_end(struct rd_volume *volume);

/* detect.c */
int rd_volume_check_signal(struct rd_volume *volume);
int rd_volume_check_named(struct rd_volume *volume);
int rd_volume_reject_disk(struct rd_volume *volume, int err);
int rd_volume_wrong_format(struct rd_volume *volume, const struct rd_format *found);
int rd_volume_wrong_switches(struct rd_volume *volume, const struct rd_format *format);
void rd_volume_begin_remarks(struct rd_volume *volume);
void rd_volume_remark_on_format(struct rd_volume *volume, bool saw_sectors);

/* fixed_probe.c, fixed_detect.c and fixed.c */
int rd_fixed_probe(struct rd_volume *volume, struct rd_survey *survey, u32 cylinder);
int rd_fixed_detect(struct rd_volume *volume);
extern const struct rd_media_ops rd_fixed_ops;

/* removable_change.c */
int rd_removable_reread(struct rd_volume *volume, u32 cylinder, u32 head);
int rd_removable_revalidate(struct rd_volume *volume);
int rd_removable_revalidate_all(struct rd_volume *volume);
int rd_removable_verify_track(struct rd_volume *volume, struct rd_track *track);

/* removable_update.c, removable_detect.c and removable.c */
int rd_removable_update_track(struct rd_volume *volume, struct rd_track *track,
			      struct rd_job *jobs, u32 count);
int rd_removable_detect(struct rd_volume *volume);
extern const struct rd_media_ops rd_removable_ops;

#endif
