/* SPDX-License-Identifier: GPL-2.0 */
/* What the kinds of floppy file share. */
#ifndef RETRODISK_FLOPPY_FILE_H
#define RETRODISK_FLOPPY_FILE_H

#include "media.h"

/* As rd_format_density() gives them. */
enum density {
	DENSITY_DOUBLE = 6250,
	DENSITY_EIGHT_INCH = 10416,	/* and 5.25-inch high density */
	DENSITY_HIGH = 12500,
};

#define EIGHT_INCH_CYLINDERS	77
#define FLOPPY_DATA_MARK	0xfb
#define FLOPPY_DELETED_MARK	0xf8

/* flux.c */
int floppy_add_record(struct media *media, const struct media_record *record);
void floppy_remark_damage(const struct media *media, u32 tracks);
int floppy_measure(struct media *media);
bool flux_is_full(const struct rd_capture *capture);
void flux_add_index(struct rd_capture *capture);
void flux_close_loop(struct rd_capture *capture, u64 trailing_ticks);

/* lay_out.c */
const struct rd_format *floppy_recording(enum density density, bool fm);
bool floppy_squeezes_in(const struct rd_format *format, u32 sectors, u32 data_bytes);
void floppy_lay_out(struct rd_capture *capture, const struct rd_format *format,
		    const struct rd_track *track);

/* listing.c: for files that list each track's sectors, and are read into media->contents. */

#define LISTING_MAX_BYTES	(16 << 20)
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
	LISTING_CUT,		/* the track's sectors so far are sound */
	LISTING_DAMAGED,	/* they are not */
	LISTING_ASTRAY,		/* nor are those of the track before */
};

struct listing {
	const struct media *media;
	u32 at;
	/* The track in hand. */
	bool fm;
	bool fast;		/* 500 kbit/s */
	struct rd_track track;
	/* Sectors so far. */
	u32 left_out;
	u32 failed_checks;
	u32 never_copied;
};

/* Takes one track, from listing->at on. */
typedef enum listing_state (*track_parser)(struct listing *listing);

int listing_load(struct media *media);
const u8 *listing_take(struct listing *listing, u32 bytes);
bool listing_begin_track(struct listing *listing, u32 cylinder, u32 head);
void listing_add(struct listing *listing, const struct listed_sector *sector, const u8 *data);
int listing_open(struct media *media, u32 first_track_at, track_parser parse);
int listing_read(const struct media *media, const struct media_record *record,
		 struct rd_capture *capture, track_parser parse);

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
