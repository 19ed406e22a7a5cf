/* SPDX-License-Identifier: GPL-2.0 */
/* What the kinds of floppy file share. */
#ifndef RETRODISK_FLOPPY_FILE_H
#define RETRODISK_FLOPPY_FILE_H

#include "media.h"

/* These are the values that rd_format_density() returns. */
enum density {
	DENSITY_SHORT = 5208,		/* the rate of double density, at 360 rpm */
	DENSITY_DOUBLE = 6250,
	DENSITY_EIGHT_INCH = 10416,	/* and 5.25-inch high density */
	DENSITY_HIGH = 12500,
};

#define EIGHT_INCH_CYLINDERS	77
#define FLOPPY_DATA_MARK	0xfb
#define FLOPPY_DELETED_MARK	0xf8

/* flux.c */

/* This counts the tracks that are not whole, and remembers the first. */
struct floppy_damage {
	u32 tracks;
	struct media_record first;
};

int floppy_add_record(struct media *media, const struct media_record *record);
void floppy_note_damage(struct floppy_damage *damage, const struct media_record *record);
void floppy_remark_damage(struct media *media, const struct floppy_damage *damage);
int floppy_count_holes(struct media *media);
int floppy_measure(struct media *media);
void flux_add_index(struct rd_capture *capture);
void flux_close_loop(struct rd_capture *capture, u64 trailing_ticks);
void flux_reverse(struct rd_capture *capture);

/* floppy_ids.c */

struct track_ids {
	const struct rd_format *format;	/* of their recording; NULL if there are none */
	u32 cylinder;
	u32 head;
	u32 checks[RD_SECTOR_NUMBERS];	/* of each good sector's data; 0 for the others */
};

bool floppy_sample_ids(struct track_ids *ids, const struct rd_capture *capture,
		       const struct rd_format *likely);
int floppy_find_reversed(struct media *media);

/* lay_out.c */
const struct rd_format *floppy_recording(enum density density, bool fm);
bool floppy_squeezes_in(const struct rd_format *format, u32 sectors, u32 data_bytes);
void floppy_lay_out(struct rd_capture *capture, const struct rd_format *format,
		    const struct rd_track *track);

/* listing.c: for files that list each track's sectors, and are read into media->contents. */

#define LISTING_MAX_BYTES	(16 << 20)
/* The tool writes this comment where the source has none. */
#define LISTING_OWN_COMMENT	"retrodisk"
#define LARGEST_SIZE_CODE	6

struct listed_sector {
	u8 cylinder;
	u8 head;
	u8 number;
	u8 size_code;
	bool deleted;
	enum rd_fault fault;
};

enum listing_state {
	LISTING_TRACK,
	LISTING_END,
	LISTING_CUT,		/* the track is cut short, but its sectors so far are sound */
	LISTING_DAMAGED,	/* the track's sectors so far are not sound */
};

struct listing {
	const struct media *media;
	u32 at;
	u32 previous_at;	/* where the previous track starts, or 0 */
	/* These describe the current track. */
	bool follows;		/* it seems to start where the one before should end */
	bool fm;
	bool fast;		/* 500 kbit/s */
	struct rd_track track;
	/* These count the sectors of the file so far. */
	u32 parsed;
	struct listing_losses {
		u32 left_out;
		u32 without_id;
		u32 failed_checks;
		u32 never_copied;
	} losses;
};

/* A parser takes one track from listing->at on, and sets listing->follows. */
typedef enum listing_state (*track_parser)(struct listing *listing);

/* A file's checks decide what can be done about damage in it. */
enum listing_checks {
	LISTING_UNCHECKED,	/* only the next header shows that a track has its right length */
	LISTING_CHECKED,
	LISTING_COMPRESSED,	/* checked, but nothing behind damage can be used */
};

int listing_load(struct media *media, const char *ending);
void listing_keep_comment(struct media *media, const u8 *text, u32 bytes);
const u8 *listing_take(struct listing *listing, u32 bytes);
bool listing_begin_track(struct listing *listing, u32 cylinder, u32 head);
void listing_add(struct listing *listing, const struct listed_sector *sector, const u8 *data);
int listing_open(struct media *media, u32 first_track_at, track_parser parse,
		 enum listing_checks checks);
int listing_read(const struct media *media, const struct media_record *record,
		 struct rd_capture *capture, track_parser parse);

/* listing_search.c */
enum listing_state listing_next(struct listing *listing, track_parser parse);
bool listing_is_regular(const struct listing *listing, u32 usual_count);
u32 listing_search(struct listing *listing, track_parser parse, u32 from, u32 usual_count);

/* kryoflux_set.c */

enum kryoflux_source {
	KRYOFLUX_ZIP,
	KRYOFLUX_FOLDER,
	KRYOFLUX_STREAM,	/* and its siblings */
};

bool kryoflux_is_in_zip(const struct media *media);
int kryoflux_gather(struct media *media, enum kryoflux_source source);

/* lzhuf.c */
size_t lzhuf_expand(const u8 *in, size_t in_bytes, u8 *out, size_t room);

#endif
