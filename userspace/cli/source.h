/* SPDX-License-Identifier: GPL-2.0 */
/* A source gives the tracks of a disk, whether that is in a file or in an attached drive. */
#ifndef RETRODISK_CLI_SOURCE_H
#define RETRODISK_CLI_SOURCE_H

#include <retrodisk/table.h>

#include "../decode/decoder.h"
#include "kernel.h"

/* This stands for a cylinder, head or track that is not given. */
#define ANY	UINT_MAX

/* Only the tool sets these, beside the kernel's RETRODISK_SECTOR_* flags. */
#define SECTOR_REASSIGNED	0x8000
#define SECTOR_EXTRA		0x4000

struct source {
	const char *path;
	/* These are as the user gave them. A file's type may add to its copy in media.hints. */
	const struct media_hints *hints;
	struct media media;
	struct device device;
	int device_fd;			/* -1 for a file */
	struct detection detected;
	struct rd_format own_format;	/* a device's format, if it is not built in */
	struct rd_table *table;		/* the disk's defect table, or NULL */
	/* These describe the drive, whatever part of it the format uses. */
	u32 cylinders;
	u32 heads;
	bool has_marks;
	bool floppy;
	/* These are the tracks that make up the image. */
	u32 first_track;
	u32 end_track;
};

/* This says what the image of a file with a single track holds. Other files ignore it. */
enum source_extent {
	EXTENT_OF_FILE,		/* only that track */
	EXTENT_OF_MODEL,	/* the whole disk, if the user has named a model */
};

/* source.c: the @path and @hints of a source must last as long as it is open. */
int source_open_as_it_is(struct source *source, const char *path, const struct media_hints *hints,
			 int access);
int source_open(struct source *source, const char *path, const struct media_hints *hints,
		int access);
int source_open_formatted(struct source *source, const char *path, const struct media_hints *hints,
			  enum source_extent extent);
int source_settle(struct source *source, enum source_extent extent);
bool source_is_sure(const struct source *source);
void source_close(struct source *source);
int source_read(const struct source *source, struct decoder *decoder, u32 cylinder, u32 head,
		u32 flags);
int source_capture(const struct source *source, struct retrodisk_capture *request,
		   struct rd_capture *capture);
int source_read_raw(const struct source *source, struct retrodisk_raw *request,
		    struct rd_capture *capture);
void describe_geometry(json_object *record, const struct source *source);

/* mapping.c: these give the tracks as the block device has them. */
int source_load_table(struct source *source);
int source_read_mapped(const struct source *source, struct decoder *decoder,
		       struct decoder *helper, u32 cylinder, u32 head);

/* worker_pool.c: @jobs is the number of threads, or 0 for the default. */
struct track_filter {
	u32 cylinder;			/* or ANY */
	u32 head;			/* or ANY */
};

typedef int (*track_handler)(const struct rd_track *track, void *context);
typedef int (*record_handler)(struct decoder *decoder, const struct media_record *record,
			      void *context);

int source_for_each(const struct source *source, u32 jobs, const struct track_filter *only,
		    track_handler handle, void *context);
int source_handle_records(const struct source *source, u32 jobs, record_handler handle,
			  void *context);

#endif
