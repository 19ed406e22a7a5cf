/* SPDX-License-Identifier: GPL-2.0 */
/* Reads sectors from a file, with the code that the kernel reads them with. */
#ifndef RETRODISK_DECODER_H
#define RETRODISK_DECODER_H

#include <retrodisk/recovery.h>

#include "media.h"

/* What a survey of a file found. */
struct findings {
	const struct rd_format *format;	/* NULL if none fits */
	const struct rd_format *rival;	/* that fits as well, or NULL */
	struct rd_geometry geometry;
	struct rd_atlas atlas;		/* of a floppy; the geometry points to it */
	u32 first_cylinder;		/* that has IDs */
	u32 sector_pitch;		/* NRZ: bytes from ID to ID */
	u32 dead_heads;			/* a bit for each */
	bool data_passes;
	u32 caveats;		/* of a floppy's scan */
};

/* One for each thread. */
struct decoder {
	const struct media *media;
	const struct findings *findings;
	const struct rd_format *format;
	bool as_it_is;		/* the track in hand need not fit the geometry */
	bool hasty;		/* no recovery is wanted */
	struct rd_recovery *recovery;
	struct rd_capture capture;
	struct rd_capture seam;
	struct rd_cells cells;
	struct rd_reader reader;
	struct rd_track track;
	struct rd_bearing bearing;	/* of the last capture */
};

int media_survey(const struct media *media, struct findings *findings);

/* floppy.c */
int floppy_survey(const struct media *media, struct findings *findings);
const struct rd_format *floppy_main_format(const struct findings *findings);
bool floppy_is_wide(const struct media *media, const struct findings *findings);
int floppy_check_fit(const struct media *media, const struct findings *findings,
		     const struct rd_model *model);

struct decoder *decoder_new(const struct media *media, const struct findings *findings);
void decoder_free(struct decoder *decoder);
void decoder_use(struct decoder *decoder, const struct rd_format *format);
void decoder_begin_any(struct decoder *decoder, u32 cylinder, u32 head);
void decoder_merge(struct decoder *decoder, bool closed);
void decoder_find_index(struct decoder *decoder);
int decoder_take_all(struct decoder *decoder, u32 position, u32 head);
int decoder_read_track(struct decoder *decoder, u32 cylinder, u32 head);

void make_room(struct rd_cells *cells, const struct rd_capture *capture);
/* Makes room in @cells first. */
void recover_cells(struct rd_cells *cells, const struct rd_capture *capture,
		   const struct rd_format *format);

/* convert.c */
int floppy_read_revolutions(const struct media *media, const struct findings *findings,
			    const struct media_record *record, struct rd_capture *capture);

/* The rest each write a whole file. */

/* convert.c; @model may be NULL */
int media_to_native(const struct target *target, const struct media *media,
		    const struct findings *findings, const struct rd_model *model);

/* factory.c; @format, which may be NULL, sets the sector switches or holes */
int media_factory_fresh(const struct target *target, const struct rd_model *model,
			const struct rd_format *format, const struct retrodisk_defect *defects,
			u32 defect_count);

/* export.c */
int media_to_emu(const struct target *target, const struct media *media);
int media_to_tr(const struct target *target, const struct media *media);
int media_to_nrz(const struct target *target, const struct media *media);

/* Of a floppy, each in a file of its own. The first two need findings->format. */
int media_to_hfe(const struct target *target, const struct media *media,
		 const struct findings *findings);
int media_to_imd(const struct target *target, const struct media *media,
		 const struct findings *findings);
int media_to_scp(const struct target *target, const struct media *media,
		 const struct findings *findings);

#endif
