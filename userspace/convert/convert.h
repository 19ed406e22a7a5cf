/* SPDX-License-Identifier: GPL-2.0 */
/* Writes a disk as another kind of file. */
#ifndef RETRODISK_CONVERT_H
#define RETRODISK_CONVERT_H

#include "../decode/decoder.h"

/* revolutions.c */
u32 make_loop(struct rd_capture *capture, bool closed, u32 most);
u32 count_indexes(const struct rd_capture *capture);
bool may_overlap(const struct media *media, const struct media_record *record);
bool join_record(struct join *join, const struct media *media, const struct detection *detected,
		 const struct media_record *record, const struct rd_capture *capture);
int floppy_read_revolutions(const struct media *media, const struct detection *detected,
			    const struct media_record *record, struct rd_capture *capture);

/* Each of the other functions writes a whole file. */

/* medium_export.c; @model may be NULL */
int media_to_native(const struct target *target, const struct media *media,
		    const struct detection *detected, const struct rd_model *model);

/* factory.c; @format, which may be NULL, sets the sector switches or holes */
int media_factory_fresh(const struct target *target, const struct rd_model *model,
			const struct rd_format *format, const struct retrodisk_defect *defects,
			u32 defect_count);

/* export.c */
int media_to_emu(const struct target *target, const struct media *media,
		 const struct detection *detected);
int media_to_tr(const struct target *target, const struct media *media,
		const struct detection *detected);
int media_to_nrz(const struct target *target, const struct media *media,
		 const struct detection *detected);

/* These write a floppy. The first two need detected->format. */
int media_to_hfe(const struct target *target, const struct media *media,
		 const struct detection *detected);
int media_to_imd(const struct target *target, const struct media *media,
		 const struct detection *detected);
int media_to_scp(const struct target *target, const struct media *media,
		 const struct detection *detected);

#endif
