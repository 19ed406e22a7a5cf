/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RETRODISK_VOLUME_INTERNAL_H
#define RETRODISK_VOLUME_INTERNAL_H

#include <retrodisk/volume.h>

/* cache.c */
int rd_cache_init(struct list_head *cache);
void rd_cache_free(struct list_head *cache);
struct rd_track *rd_cache_get(struct list_head *cache, u32 cylinder, u32 head);

/* fetch.c */
int rd_volume_capture(struct rd_volume *volume, u32 cylinder, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate);
bool rd_volume_check_bearing(struct rd_volume *volume, const struct rd_bearing *bearing,
			     u32 cylinder);
const u8 *rd_volume_fetch(struct rd_volume *volume, struct rd_track *track, u32 number,
			  struct rd_effort *effort);

/* detect.c */
int rd_volume_detect(struct rd_volume *volume, const struct rd_volume_options *options);

#endif
