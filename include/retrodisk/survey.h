/* SPDX-License-Identifier: GPL-2.0 */
/* Finds a hard disk's format and geometry from a sample of its tracks. Built into the tool too. */
#ifndef RETRODISK_SURVEY_H
#define RETRODISK_SURVEY_H

#include <retrodisk/format.h>

#define RD_HASHED_SECTORS	32
/* Controllers give these numbers to spare sectors. */
#define RD_FIRST_SPARE_NUMBER	254
#define RD_MAX_ZONES		3

/* What a file's header says of its disk, or 0. A hint counts only where the tracks allow it. */
struct rd_hint {
	u32 cylinders;
	u32 heads;
	u32 sectors;
	u32 first_sector;	/* valid if @sectors is set */
	u32 sector_size;
	u64 data_polynomial;
	bool names_format;
	bool data_lags;		/* valid if @names_format is set */
};

/* The size of a track's sectors, and the range of their numbers. */
struct rd_numbering {
	u16 size;
	u8 low;
	u8 high;
	bool whole;		/* nothing shows that a sector is lacking */
};

/* The evidence about the tracks that are laid out alike. */
struct rd_zone {
	struct rd_numbering numbering;
	u32 tracks;
	u32 ids;
	u32 heads;		/* a bit for each head */
	u32 least_pitch;
	u32 first_is_lost;
	/* These count only the tracks on which over a quarter of the data fields pass. */
	u32 good_tracks;
	u32 good_heads;
	u32 good_sectors;
	u32 first_cylinder;
	u32 last_cylinder;
	/* How many tracks have each sector number, and each count of slots. */
	u16 tracks_with[RD_SECTOR_NUMBERS];
	u16 slot_votes[RD_SLOT_KINDS][RD_MAX_SECTORS + 1];
};

/* What one track adds to its zone. */
struct rd_zone_track {
	u32 cylinder;			/* the drive's cylinder */
	u32 head;
	u32 size;			/* the size of most of its sectors */
	u32 ids;
	u32 good_sectors;
	u32 least_pitch;
	struct rd_slots slots;
	u16 turns[RD_SECTOR_NUMBERS];	/* each number's last place among the IDs, from 1 */
};

/* The evidence about one head. */
struct rd_head_tally {
	u32 own_tracks;		/* tracks with the IDs that they ought to have */
	u32 good_tracks;	/* own tracks with data that passes */
	u32 offset_tracks;	/* tracks with the IDs of a cylinder nearby */
	u32 alias_tracks;	/* tracks with the IDs of another head */
	u32 stray_tracks;	/* tracks with good data, and the IDs of a cylinder far off */
	bool alias_differs;	/* one of those had other data than that head */
	struct rd_head_quirk quirk;
	/* The last cylinder that was read, and a hash of each of its good sectors, or 0. */
	u32 hashed_cylinder;
	u32 first_block;
	u32 hashes[RD_HASHED_SECTORS];
};

/* The evidence for one format. */
struct rd_tally {
	u32 ids;
	u32 good_sectors;
	u32 overlong_sectors;	/* of those, the ones that a shorter size would explain */
	u8 pass;		/* 0 if the format had read data before the current capture, or 1 */
	u32 usual_pitches;	/* IDs that were spaced as the format has them */
	u32 repeating_tracks;	/* on which a sector's number comes again within half a turn */
	u32 last_cylinder;
	struct rd_head_tally heads[RD_MAX_HEADS];
	u32 interleave_votes[RD_MAX_SECTORS];
	u32 zone_count;
	struct rd_zone zones[RD_MAX_ZONES];
};

struct rd_survey {
	const struct rd_format *user_format;	/* a user's format to try too, or NULL */
	struct rd_hint hint;			/* may be set after rd_survey_init() */
	struct rd_reader reader;
	struct rd_track track;
	struct rd_zone_track visited;
	struct rd_gaps gaps;
	u32 recoveries;
	u32 noisy_tracks[RD_MAX_HEADS];
	struct rd_tally tallies[];	/* for the built-in formats, and then the user's */
};

/**
 * rd_survey_size() - get the size to allocate for a struct rd_survey
 *
 * Return: Its bytes, with a tally for each format.
 */
static inline size_t rd_survey_size(void)
{
	return sizeof(struct rd_survey) + (rd_format_count + 1) * sizeof(struct rd_tally);
}

/**
 * rd_survey_tally() - get a survey's evidence for one format
 * @survey: the survey
 * @format: a built-in format, or the survey's user format
 *
 * Return: The format's tally.
 */
static inline const struct rd_tally *rd_survey_tally(const struct rd_survey *survey,
						     const struct rd_format *format)
{
	if (format == survey->user_format)
		return &survey->tallies[rd_format_count];
	return &survey->tallies[format - rd_formats];
}

/* survey.c */

void rd_survey_init(struct rd_survey *survey, const struct rd_format *told);
u32 rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		  const struct rd_cells *cells, u32 cylinder, u32 head,
		  struct rd_id_counts *counts);
bool rd_survey_capture(struct rd_survey *survey, const struct rd_capture *capture,
		       struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder, u32 head,
		       struct rd_id_counts *counts);

/* survey_result.c */

/* What an older format has left behind the disk's own. */
struct rd_remnant {
	const struct rd_format *format;	/* NULL if there is none */
	u32 own_cylinders;		/* up to the last seen in the disk's own format */
	u32 first_cylinder;
};

struct rd_remnant rd_survey_remnant(const struct rd_survey *survey, const struct rd_format *format);
u32 rd_survey_dead_heads(const struct rd_survey *survey, u32 heads, struct rd_geometry *geometry);
const struct rd_format *rd_survey_best(const struct rd_survey *survey);
const struct rd_format *rd_survey_rival(const struct rd_survey *survey);
bool rd_survey_supports(const struct rd_survey *survey, const struct rd_format *format);
bool rd_survey_misreads(const struct rd_survey *survey, const struct rd_format *format);
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			u32 track_bytes, struct rd_geometry *geometry);

/* The driver and the tool both make these remarks on heads. */
#define RD_FEWER_HEADS \
	"only %u of the %u heads have sectors of their own; if the others have died, give --heads"
#define RD_DEAD_HEAD	"head %u gives only noise"
#define RD_OFFSET_HEAD	"head %u reads cylinder n%+d, which is made up for"
#define RD_ALIAS_HEAD	"head %u has the IDs of head %d, and is placed as %u"

/* The arguments are the first cylinder and the format's name. */
#define RD_REMNANT	"from cylinder %u on, the disk has an older format, %s"

/* The argument is the format's name. */
#define RD_MISREAD \
	"the IDs pass the check of %s, but seem to be packed otherwise, so sectors may be out of place; 'retrodisk analyze' may work the format out"

/* The arguments are the names of the best format and its rival. */
#define RD_AMBIGUOUS \
	"the format is ambiguous: %s was chosen, and %s reads as much; if the result is wrong, name that one"

#endif
