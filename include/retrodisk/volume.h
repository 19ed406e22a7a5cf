/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drive's disk as an array of 512-byte blocks. The caller runs one call at a time on each.
 * Errors that are not named come from the drive, as drive.h describes them.
 */
#ifndef RETRODISK_VOLUME_H
#define RETRODISK_VOLUME_H

#include <retrodisk/drive.h>
#include <retrodisk/format.h>

/* A request may have this many blocks, so that few tracks are split between two writes. */
#define RD_MAX_REQUEST_BLOCKS	2048

struct rd_volume;

/**
 * struct rd_volume_choice - the format that the user has asked for
 * @format: the format, or NULL to detect it
 * @none: detect nothing, and give the volume no blocks
 */
struct rd_volume_choice {
	const struct rd_format *format;
	bool none;
};

/**
 * struct rd_volume_options - what the user has said of the disk
 * @choice: its format
 * @probe_cylinder: a cylinder that detection is to look at too
 * @writable: allow writes
 * @force: write even where that would harm other tracks, or the format can only be read
 * @ecc_span: bits of blind burst correction
 */
struct rd_volume_options {
	struct rd_volume_choice choice;
	u32 probe_cylinder;
	u32 writable;
	u32 force;
	u32 ecc_span;
};

/* The names are those in sysfs. */
struct rd_volume_counters {
	struct rd_drive_counters drive;
	unsigned long link_errors;
	unsigned long retries;
	unsigned long corrections;
	unsigned long seek_errors;
	unsigned long failed_blocks;
	unsigned long tracks_read_ahead;
	unsigned long rewrites;
	unsigned long reassignments;
	unsigned long spares_used;
};

/* This changes only with the disk or its format. */
struct rd_description {
	enum rd_interface interface;
	bool removable;
	u32 idle_ms;	/* from the last access to rd_volume_idle(), or 0 for no such call */
	bool attached_writable;
	bool read_only;
	u32 max_request_blocks;
	u32 physical_block_size;
	sector_t blocks;

	/* From here on, the names are those in sysfs. */
	const char *model;
	const char *card;
	char format[RETRODISK_NAME_BYTES];
	u32 unit;
	u32 drive_id;
	const char *clock_edge;
	const char *polarity;
	u32 geometry_in_doubt;
	u32 cylinders;
	u32 heads;
	u32 sectors;
	u32 first_sector;
	u32 sector_size;
	u32 interleave;
	u32 sector_pitch;
	u32 track_bytes;
	u32 rpm;
	u32 drive_cylinders;
	u32 drive_heads;
	u32 selectable_heads;
	u32 user_cylinders;
	u32 spares;
};

/**
 * struct rd_retry_state - the reads that one request has spent; all zeros at first
 * @no_retries: the caller sets this to allow one read a track
 * @track: the track that the request is on
 * @reads: the reads of that track so far
 */
struct rd_retry_state {
	bool no_retries;
	u32 track;
	u32 reads;
};

/* volume.c */
struct rd_volume *rd_volume_create(struct rd_drive *drive, struct rd_log *log,
				   const struct rd_volume_options *options);
void rd_volume_destroy(struct rd_volume *volume);
void rd_volume_describe(const struct rd_volume *volume, struct rd_description *description);
struct rd_volume_counters rd_volume_counters(const struct rd_volume *volume);
struct rd_log *rd_volume_log(const struct rd_volume *volume);
int rd_volume_suspend(struct rd_volume *volume);
void rd_volume_resume(struct rd_volume *volume);

/* capture.c */
int rd_volume_revalidate(struct rd_volume *volume);

/* read.c */
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_retry_state *retry);
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block);

/* write_blocks.c */
void rd_volume_write(struct rd_volume *volume, sector_t block, u32 count, const u8 *data,
		     unsigned long *failed);

/* inspect.c */
int rd_volume_inspect(struct rd_volume *volume, const struct retrodisk_track *request,
		      struct rd_track *copy);
int rd_volume_sample(struct rd_volume *volume, struct retrodisk_capture *request, u8 *data);
int rd_volume_read_raw(struct rd_volume *volume, struct retrodisk_raw *request, u8 *data);
int rd_volume_get_layout(const struct rd_volume *volume, struct retrodisk_layout *request);
int rd_volume_get_format(const struct rd_volume *volume, struct rd_format *format);
int rd_volume_get_status(struct rd_volume *volume, u32 *status);
int rd_volume_time_seek(struct rd_volume *volume, struct retrodisk_seek *request);
int rd_volume_time_revolution(struct rd_volume *volume, u32 *ns);

/* mapping.c */
int rd_volume_offer_format(struct rd_volume *volume, const struct rd_format *format);

/* rescan.c */
int rd_volume_rescan(struct rd_volume *volume, const char *name);

/* format_plan.c and format_run.c */
int rd_volume_format_begin(struct rd_volume *volume, const struct retrodisk_format *request,
			   const struct retrodisk_defect *defects);
int rd_volume_format_next(struct rd_volume *volume, struct retrodisk_progress *progress);

/* For a removable disk only: removable.c */
int rd_volume_check_change(struct rd_volume *volume, bool in_use);
int rd_volume_load(struct rd_volume *volume);
int rd_volume_open(struct rd_volume *volume, bool for_writing);
void rd_volume_close(struct rd_volume *volume);
void rd_volume_idle(struct rd_volume *volume);

#endif
