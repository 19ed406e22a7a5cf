/* SPDX-License-Identifier: GPL-2.0 */
/* Where a capture of flux passes the same part of its track again. */
#ifndef RETRODISK_OVERLAP_H
#define RETRODISK_OVERLAP_H

#include "media.h"

/* A point is a transition, counted from the capture's first. A long silence has points too. */
struct overlap {
	u32 end;		/* the last point */
	u32 *positions;		/* of each point, in bytes of flux */
	u32 *times;		/* the same in ticks */
	u8 *intervals;		/* from each point to the next, scaled to the shortest */
	u32 noise_floor;	/* what rounding to ticks alone adds to a distance */

	/* The points from @first to @last come again @shift points later. */
	struct stretch {
		u32 first;
		u32 last;
		u32 shift;
		u32 worst;	/* the greatest difference of two intervals */
	} match;
};

void overlap_init(struct overlap *overlap, const struct rd_capture *capture);
void overlap_release(struct overlap *overlap);
u32 overlap_point_at(const struct overlap *overlap, u32 position);
bool overlap_find(struct overlap *overlap, u32 least_ticks, u32 most_ticks);
void overlap_assume(struct overlap *overlap, u32 point, u32 again);
bool overlap_is_exact(const struct overlap *overlap);
bool overlap_later(const struct overlap *overlap, u32 point, u32 *later);
bool overlap_earlier(const struct overlap *overlap, u32 point, u32 *earlier);

#endif
