/* SPDX-License-Identifier: GPL-2.0 */
/* A drive's disk as an array of 512-byte blocks. */
#ifndef RETRODISK_VOLUME_H
#define RETRODISK_VOLUME_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <retrodisk/drive.h>
#include <retrodisk/format.h>

/* What the user knows better than detection would. */
struct rd_volume_options {
	const struct rd_format *format;	/* or NULL */
	u32 heads;			/* or 0 */
	u32 probe_cylinder;		/* look here too */
};

struct rd_volume_counters {
	unsigned long retries;
	unsigned long seek_errors;
	unsigned long failed_blocks;
	unsigned long tracks_read_ahead;
};

struct rd_volume {
	struct rd_drive *drive;
	const struct rd_format *format;	/* NULL on an unformatted disk */
	struct rd_geometry geometry;

	struct mutex lock;		/* the drive, and all below */
	struct list_head cache;		/* most recently used first */
	struct rd_volume_counters counters;
	struct rd_capture capture;
	struct rd_cells cells;
	struct rd_reader reader;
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
sector_t rd_volume_blocks(const struct rd_volume *volume);
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_effort *effort);
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block);
int rd_volume_read_track(struct rd_volume *volume, u32 cylinder, u32 head,
			 struct rd_track *track);
int rd_volume_drive_status(struct rd_volume *volume, u32 *status);

#endif
