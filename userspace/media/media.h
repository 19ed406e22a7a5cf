/* SPDX-License-Identifier: GPL-2.0 */
/* A file that holds a disk's tracks, whatever its type. */
#ifndef RETRODISK_MEDIA_H
#define RETRODISK_MEDIA_H

#include <retrodisk/atlas.h>
#include <retrodisk/model.h>

#include "support.h"

/* The most that one capture of a track may take, in any file. */
#define MEDIA_MAX_TRACK_BYTES	(16 << 20)
/* Of the hard disks that give flux: 3,600 rpm. */
#define MEDIA_REVOLUTION_NS	16666667ULL
/* A capture that is this near to whole revolutions is taken for them. */
#define MEDIA_SPEED_TOLERANCE_PERCENT	4
#define MEDIA_ZIP_SIGNATURE	"PK\3\4"

/* What the user said. Each may be NULL or 0. */
struct media_hints {
	const struct rd_model *model;
	const struct rd_format *format;
	u32 heads;
	u32 ecc_span;
};

/* One capture of a track. A file may have several of the same. */
struct media_record {
	u32 cylinder;
	u32 head;
	u64 offset;
	u32 bytes;
	bool open_ended;	/* its end may not lead on to its start */
};

struct media {
	const char *path;
	char *member;			/* the name inside a zip, or NULL */
	const struct media_type *type;
	struct media_hints hints;	/* a type may fill in what it works out */
	int fd;				/* unpacked */
	u64 size;
	u8 *contents;			/* all @size bytes, if its type keeps them */
	bool folder;
	u64 packed_size;		/* of the file itself; 0 if it is not packed */
	bool damaged;			/* unpacking failed partway */

	enum rd_signal signal;
	u32 clock_hz;
	u32 cylinders;
	u32 heads;
	u32 rpm;			/* NRZ and floppies only */
	u32 track_bytes;		/* NRZ only, as is the next */
	u32 sector_pitch;		/* 0 if the file does not say */
	bool unaligned;			/* its captures start at any angle, and overlap */
	bool floppy;			/* its signal is then flux */
	u8 holes;			/* for a floppy's sectors */
	u8 tpi;				/* of a floppy; 0 if the file does not say */
	const struct rd_model *made_for;	/* or NULL */
	struct rd_format image_format;	/* of a floppy's raw image */
	struct media_record *records;	/* by cylinder, then head */
	u32 record_count;
	/* For a file of one track, which only its IDs place. */
	struct rd_capture *lone_track;
};

/**
 * struct media_type - a kind of file
 * @claims: whether the file is of this kind, by its first bytes or its name;
 *	NULL for a floppy's raw image, which a hard disk's hands on to
 * @open: set the signal and the extent, and add the records
 * @read: get a record's data; may run in several threads. A floppy's starts at
 *	index unless this sets the marks, which then give its speed too.
 */
struct media_type {
	bool (*claims)(const struct media *media, const u8 *start, size_t bytes);
	int (*open)(struct media *media);
	int (*read)(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture);
};

extern const struct media_type media_capture_log, media_emu, media_hfe, media_imd, media_kryoflux,
	media_native, media_nrz, media_raw, media_raw_floppy, media_scp, media_sigrok,
	media_teledisk, media_tr;

/* Functions that return -1 have told the user why. */

int media_open(struct media *media, const char *path, const struct media_hints *hints);
void media_close(struct media *media);
bool media_fits(const struct media *media, const struct rd_model *model);
int media_check_fit(const struct media *media, const struct rd_model *model);
const struct media_record *media_find(const struct media *media, u32 cylinder, u32 head,
				      u32 *count);
int media_read(const struct media *media, const struct media_record *record,
	       struct rd_capture *capture);
u64 media_revolution_ns(const struct rd_capture *capture);
u32 media_revolutions(const struct rd_capture *capture);
bool media_cut_to_indexes(struct rd_capture *capture, u32 most_revolutions);
void media_mark_revolutions(struct rd_capture *capture, u32 revolutions);
void media_turn_to_index(struct rd_capture *capture);

/* For the types and the converters. */
bool media_starts_with(const u8 *start, size_t bytes, const char *signature);
bool media_named(const struct media *media, const char *extension);
int media_add_record(struct media *media, const struct media_record *record);
int media_add_even_records(struct media *media, u32 track_bytes);
int media_read_bytes(const struct media *media, void *buffer, size_t bytes, u64 offset);
void media_remark_cut(const struct media *media);

/* capture_log.c */
struct capture_log {
	struct target target;
	struct capture_shape {
		u64 id;
		u32 cylinders;
		u32 heads;
		u32 sector_pitch;
		u32 rpm;
	} shape;
	u64 end;
	bool failed;
};

int capture_log_resume(struct capture_log *log);
int capture_log_add(struct capture_log *log, u32 cylinder, u32 head,
		    const struct rd_capture *capture);

/* raw.c */
bool media_is_image_of(const struct media *media, u64 capacity);
struct rd_track *media_read_sectors(const struct media *media, const struct media_record *record,
				    const struct rd_format *format);
void media_lay_out(struct rd_capture *capture, const struct rd_format *format,
		   const struct rd_track *track, u32 track_bytes);

/* lone.c: for a capture with no index, and no word on where it is from. */
const struct rd_format *media_first_id(const struct media *media, const struct rd_capture *capture,
				       struct rd_id *id);
u32 media_guess_rpm(struct rd_capture *capture);
bool media_is_one_revolution(struct rd_capture *capture, const struct rd_format *format);
bool media_cut_to_revolutions(struct rd_capture *capture, const struct rd_format *format);
void media_repeat_start(struct rd_capture *capture);

/* kryoflux_set.c */
bool media_names_stream(const char *name);

/* unpack.c */
struct archive;
int media_unpack(struct media *media);
struct archive *media_open_zip(const struct media *media);
const char *media_next_member(struct archive *archive);

#endif
