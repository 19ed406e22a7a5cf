/* SPDX-License-Identifier: GPL-2.0 */
/* A drive's disk as an array of 512-byte blocks. */
#ifndef RETRODISK_VOLUME_H
#define RETRODISK_VOLUME_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <retrodisk/atlas.h>
#include <retrodisk/drive.h>
#include <retrodisk/recovery.h>
#include <retrodisk/table.h>

struct rd_volume_options {
	const struct rd_format *format;	/* NULL to detect it */
	u32 probe_cylinder;		/* look here too */
	u32 writable;
	u32 force;			/* write a disk with tracks of another width */
	u32 ecc_span;			/* bits of blind burst correction */
};

struct rd_volume_counters {
	unsigned long retries;
	unsigned long corrections;
	unsigned long seek_errors;
	unsigned long failed_blocks;
	unsigned long tracks_read_ahead;
	unsigned long rewrites;
	unsigned long reassignments;
};

struct rd_volume {
	struct rd_drive *drive;
	struct rd_volume_options options;

	struct mutex lock;		/* the drive, and all below */
	const struct rd_format *format;	/* NULL on an unformatted disk */
	struct rd_format offered;	/* its version is 0 until one is */
	struct rd_format laid;		/* a copy of that, once the disk has it */
	struct rd_geometry geometry;
	struct rd_table *table;		/* NULL on a disk with none of ours */
	bool table_stale;		/* some copy on the disk is not this one */
	unsigned long sound_copies;
	struct rd_formatter *formatter;	/* while a format is under way */
	struct rd_scribe *scribe;	/* NULL if read-only */
	struct rd_removable *removable;	/* NULL on a hard disk */
	struct list_head cache;		/* most recently used first */
	struct rd_volume_counters counters;
	struct rd_capture capture;
	struct rd_cells cells;
	struct rd_reader reader;
	struct rd_bearing bearing;	/* of the last capture */
	struct rd_recovery *recovery;
	/* By number, each sector's turn in the last full capture; 0 before one. */
	u16 turns[RD_SECTOR_NUMBERS];
	u32 next_in_sequence;	/* the track after the last one captured */
	u32 last_turn;
	u32 sectors_in_turn;	/* that a revolution of that capture had */
	struct rd_table_image table_image;
	struct rd_track spare_track;	/* for what does not go in the cache */
};

/*
 * The reads that one request has spent on its current track. Nothing else
 * remembers a failure, so every request gets a fresh chance.
 */
struct rd_effort {
	bool no_retries;
	u32 track;
	u32 reads;
};

struct rd_volume *rd_volume_create(struct rd_drive *drive,
				   const struct rd_volume_options *options);
void rd_volume_destroy(struct rd_volume *volume);

/* All of these need volume->lock. */

sector_t rd_volume_blocks(const struct rd_volume *volume);
u32 rd_volume_user_cylinders(const struct rd_volume *volume);
const char *rd_volume_write_obstacle(const struct rd_volume *volume);
int rd_volume_vouch(struct rd_volume *volume);
int rd_volume_vouch_afresh(struct rd_volume *volume);
int rd_volume_load(struct rd_volume *volume);
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_effort *effort);
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block);
void rd_volume_write(struct rd_volume *volume, sector_t block, u32 count, const u8 *data,
		     unsigned long *failed);
const struct rd_track *rd_volume_inspect(struct rd_volume *volume,
					 const struct retrodisk_track *request);
int rd_volume_offer(struct rd_volume *volume, const struct rd_format *format);
int rd_volume_sample(struct rd_volume *volume, struct retrodisk_capture *request);
int rd_volume_format_begin(struct rd_volume *volume, const struct retrodisk_format *request,
			   const struct retrodisk_defect *defects);
int rd_volume_format_next(struct rd_volume *volume, struct retrodisk_progress *progress);

#endif
