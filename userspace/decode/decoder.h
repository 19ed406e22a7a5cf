/* SPDX-License-Identifier: GPL-2.0 */
/* Reads sectors from a file, with the code that the kernel reads them with. */
#ifndef RETRODISK_DECODER_H
#define RETRODISK_DECODER_H

#include <retrodisk/recovery.h>
#include <retrodisk/survey.h>

#include "../containers/media.h"

/* What a survey of a file found. */
struct detection {
	const struct rd_format *format;	/* NULL if none fits */
	const struct rd_format *rival;	/* another format that fits as well, or NULL */
	struct rd_geometry geometry;
	struct rd_track_map map;	/* of a floppy; the geometry points to it */
	u32 cylinders;			/* of the drive, once its tracks are in place */
	bool in_doubt;			/* for a reason other than geometry.in_doubt */
	bool misread;			/* that is because the IDs seem to be packed otherwise */
	struct rd_remnant remnant;	/* left out of the geometry */
	u32 first_cylinder;		/* the first cylinder that has IDs */
	u32 sector_pitch;		/* NRZ: bytes from ID to ID */
	u32 dead_heads;			/* a bit for each */
	bool data_passes;
	u32 caveats;			/* of a floppy's scan */
};

/* Each thread needs a decoder of its own. */
struct decoder {
	const struct media *media;
	const struct detection *detected;
	const struct rd_format *format;
	bool as_it_is;		/* the current track need not fit the geometry */
	bool skip_recovery;		/* bad sectors are left as they are */
	struct rd_recovery *recovery;
	struct rd_capture capture;
	struct rd_capture seam;
	struct rd_cells cells;
	struct rd_reader reader;
	struct rd_track track;
	struct rd_id_counts counts;	/* of the last capture */
};

int media_survey(struct media *media, struct detection *detected);
int media_override(const struct media *media, struct detection *detected);

/* floppy.c */
int floppy_survey(const struct media *media, struct detection *detected);
const struct rd_format *floppy_main_format(const struct detection *detected);
bool floppy_is_wide(const struct media *media, const struct detection *detected);
int floppy_check_fit(const struct media *media, const struct detection *detected,
		     const struct rd_model *model);

struct decoder *decoder_new(const struct media *media, const struct detection *detected);
void decoder_free(struct decoder *decoder);
void decoder_use(struct decoder *decoder, const struct rd_format *format);
void decoder_begin_any(struct decoder *decoder, u32 cylinder, u32 head);
void decoder_merge(struct decoder *decoder, bool closed);
void decoder_find_index(struct decoder *decoder);
int decoder_take_all(struct decoder *decoder, u32 position, u32 head);
int decoder_read_track(struct decoder *decoder, u32 cylinder, u32 head);

#endif
