/* SPDX-License-Identifier: GPL-2.0 */
/* A file that holds a disk's tracks, whatever its type. */
#ifndef RETRODISK_MEDIA_H
#define RETRODISK_MEDIA_H

#include <retrodisk/track_map.h>
#include <retrodisk/model.h>

#include "../support/support.h"

/* One capture of a track may take this much in any file. That is 255 revolutions of any floppy. */
#define MEDIA_MAX_TRACK_BYTES	(128 << 20)
#define MEDIA_MAX_UNPACKED_BYTES	(8ULL << 30)
/* The hard disks that give flux turn at 3,600 rpm. */
#define MEDIA_REVOLUTION_NS	16666667ULL
/* A capture that is this near to whole revolutions is taken for them. */
#define MEDIA_SPEED_TOLERANCE_PERCENT	4
#define MEDIA_ZIP_SIGNATURE	"PK\3\4"

struct sector_address {
	u32 cylinder;
	u32 head;
	u32 number;
};

/* The user's layout for the tracks of a raw image. The skews are counted in sectors. */
struct raw_layout {
	u32 interleave;
	u32 head_skew;
	u32 cylinder_skew;
	bool has_skew;
	struct sector_address *bad;
	u32 bad_count;
};

/* What the user said of the disk. Each member may be NULL or 0. */
struct media_hints {
	const struct rd_model *model;
	const struct rd_format *format;
	u32 cylinders;
	u32 heads;
	u32 sectors;			/* a track */
	u32 first_sector;
	bool has_first_sector;
	u32 ecc_span;
	const char *data_probe;		/* of a sigrok session, by name or number */
	const char *index_probe;	/* the same, or "none" */
	struct raw_layout layout;
	bool is_for_drive;		/* so a disk that cannot be decoded counts as blank */
	/* These open a file that is still being written, and has no name yet. */
	const struct media_type *draft_type;
	int draft_fd;
};

/* One capture of a track. A file may have several captures of the same track. */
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
	bool corrupt;			/* it did not just end early, so any byte may be wrong */
	bool cut_zip;			/* the file is a zip that lacks its end */
	bool bad_zip_directory;		/* it is a zip whose directory leads to no member */
	u32 losses;			/* how many losses have been reported */
	bool incomplete;		/* some of the file is lost, and the user has been told */

	u32 version;			/* of our own capture file */
	enum rd_signal signal;
	u32 clock_hz;
	u32 cylinders;
	u32 heads;
	u32 rpm;			/* NRZ and floppies only */
	u32 track_bytes;		/* NRZ only, as is the next */
	u32 sector_pitch;		/* 0 if the file does not say */
	bool unaligned;			/* its captures start at any angle, and overlap */
	bool floppy;			/* its signal is then flux */
	bool reversed[RD_FLOPPY_SIDES];	/* the file has that side's flux backwards */
	u8 holes;			/* for a floppy's sectors */
	u8 tpi;				/* of a floppy; 0 if the file does not say */
	const struct rd_model *made_for;	/* or NULL */
	char *command_line;		/* that a .tr or .emu stores; otherwise NULL */
	char *note;			/* the same, or the comment of an .imd or .td0 */
	u32 start_ns;			/* from index to the start of each capture */
	struct rd_format image_format;	/* of a raw image */
	struct media_record *records;	/* by cylinder, then head */
	u32 record_count;
	/*
	 * If a survey has found any record out of place, this lists the records by the tracks
	 * that their IDs name. Otherwise it is NULL.
	 */
	struct media_record *placed;
	u32 placed_count;
	/* A file of one track keeps its capture here. Only its IDs tell which track it is. */
	struct rd_capture *single_track;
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
int media_refuse_probes(const struct media_hints *hints, const char *subject);
void media_close(struct media *media);
bool media_fits(const struct media *media, const struct rd_model *model);
int media_check_fit(const struct media *media, const struct rd_model *model);
const struct media_record *media_find(const struct media *media, u32 cylinder, u32 head,
				      u32 *count);
const struct media_record *media_find_placed(const struct media *media, u32 cylinder, u32 head,
					     u32 *count);
int media_read(const struct media *media, const struct media_record *record,
	       struct rd_capture *capture);
u64 media_revolution_ns(const struct rd_capture *capture);
u32 media_revolutions(const struct rd_capture *capture);
bool media_cut_to_indexes(struct rd_capture *capture, u32 most_revolutions);
void media_mark_revolutions(struct rd_capture *capture, u32 revolutions);
void media_turn_to_index(struct rd_capture *capture);

/* The rest is for the container formats and the converters. */
bool media_starts_with(const u8 *start, size_t bytes, const char *signature);
bool media_named(const struct media *media, const char *extension);
int media_add_record(struct media *media, const struct media_record *record);
int media_add_even_records(struct media *media, u32 track_bytes);
bool media_search(const struct media *media, const char *signature, u64 *at);
int media_read_bytes(const struct media *media, void *buffer, size_t bytes, u64 offset);
__printf(2, 3) void media_remark_loss(struct media *media, const char *format, ...);
void media_remark_cut(struct media *media);
void media_remark_gap(struct media *media, u64 from, u64 to);
void media_remark_limit(struct media *media, const struct media_record *record);

/* A few bytes of a file can claim hours of silence, which no real @record does. */
static inline bool media_capture_is_full(const struct rd_capture *capture,
					 const struct media_record *record)
{
	return capture->length >= (8 << 20) + 2 * record->bytes;
}

/* cells.c */
void cells_reserve(struct rd_cells *cells, const struct rd_capture *capture);
/* recover_cells() reserves the room in @cells itself. */
void recover_cells(struct rd_cells *cells, const struct rd_capture *capture,
		   const struct rd_format *format);

/* raw.c */
bool media_is_image_of(const struct media *media, u64 capacity);
void media_lay_out(struct rd_capture *capture, const struct rd_format *format,
		   const struct rd_track *track, u32 track_bytes);

static inline bool media_is_raw(const struct media *media)
{
	return media->type == &media_raw || media->type == &media_raw_floppy;
}

/* raw_layout.c */
int raw_take_sectors(struct media *media, u32 track_bytes);
int raw_conclude(const struct media *media, const char *clue);
const struct rd_format *raw_format_of(const struct media *media, const struct media_record *record);
struct rd_track *raw_read_sectors(const struct media *media, const struct media_record *record);

/* id_scan.c: these go by the IDs of a capture that has no index and no known track. */
const struct rd_format *media_first_id(const struct media *media, const struct rd_capture *capture,
				       struct rd_id *id);
u32 media_count_fields(const struct media *media, const struct rd_capture *capture);
bool media_ids_agree_with_indexes(const struct rd_capture *capture, const struct rd_format *format);
u32 media_guess_rpm(struct rd_capture *capture);
bool media_is_one_revolution(struct rd_capture *capture, const struct rd_format *format);
bool media_id_returns(const struct rd_capture *capture, const struct rd_format *format);
u32 media_unroll(struct rd_capture *capture, bool closed);

/* join.c */
#define JOIN_MAX_REVOLUTIONS	16

/* The revolutions of a capture. One after another, they hold all its flux in order. */
struct join {
	/* Places are in bytes of flux. A revolution goes from @index to @to, and on from @from. */
	struct join_cut {
		u32 from;
		u32 index;
		u32 to;
		u32 silence_ticks;	/* between @to and @from, if they may not belong together */
	} cuts[JOIN_MAX_REVOLUTIONS + 3];
	u32 count;
	u32 best;	/* the one that is cut where the passes agree for longest */
	struct join_cut middle;	/* is cut in the middle of that stretch */
	bool passes_agree;
	bool matched;	/* the length of a revolution is known, so no cut has silence */
	bool has_index;	/* otherwise they start at any angle, though all at the same */
};

bool media_join(struct join *join, const struct media *media, const struct rd_capture *capture,
		const struct rd_format *format);
void join_drop_repeats(struct join *join);
void join_one(struct rd_capture *out, const struct rd_capture *capture, const struct join_cut *cut);
void join_all(struct rd_capture *out, const struct rd_capture *capture, const struct join *join);
u64 media_seam_ticks(const struct rd_capture *capture);

/* kryoflux_set.c */
bool media_names_stream(const char *name);

/* unpack.c */
struct archive;
int media_unpack(struct media *media);
struct archive *media_open_zip(const struct media *media);
struct archive *media_open_zip_at(const struct media *media, u64 offset);
const char *media_next_member(struct archive *archive);
size_t media_read_member(struct archive *archive, void *buffer, size_t size, bool *failed);
bool media_member_is_cut(const struct media *media, struct archive *archive, u64 opened_at);

#endif
