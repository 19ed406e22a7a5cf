/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of a file's survey share. */
#ifndef RETRODISK_MEDIA_SURVEY_H
#define RETRODISK_MEDIA_SURVEY_H

#include "decoder.h"

/* command_line.c */
struct rd_hint media_hint(const struct media *media);

/* placement.c */
bool media_heads_may_slip(const struct media *media);
const struct rd_format *media_misplaced_format(struct media *media,
					       const struct media_record *record);
int media_has_misplaced(struct media *media, const struct rd_format *format, u32 sectors);
int media_place_tracks(struct media *media, const struct rd_format *const formats[2],
		       const struct rd_geometry *geometry, struct detection *detected);

#endif
