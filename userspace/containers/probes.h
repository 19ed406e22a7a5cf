/* SPDX-License-Identifier: GPL-2.0 */
/* The probes of a logic analyzer's capture of one track. */
#ifndef RETRODISK_PROBES_H
#define RETRODISK_PROBES_H

#include "media.h"

#define MAX_PROBES		64
#define PROBE_NAME_BYTES	64
/* This limit is lower than for other files, since each pulse takes 8 bytes until it is flux. */
#define MAX_PROBE_FLUX_BYTES	(32 << 20)

/**
 * struct probe - the signal on one input of the analyzer
 * @name: as the file gives it; may be empty
 * @label: its number and name, for messages
 * @starts_high: the level of the first sample
 * @edges: the samples at which the level changes
 * @count: of @edges, which may be only the first of the signal's
 * @first_leading: 0 or 1; from this one on, every second edge begins a pulse
 */
struct probe {
	char name[PROBE_NAME_BYTES];
	char label[PROBE_NAME_BYTES + 16];
	bool starts_high;
	u32 *edges;
	u32 count;
	u32 first_leading;
};

struct probes {
	struct probe list[MAX_PROBES];
	u32 count;
	u32 samples;
};

static inline u32 probe_pulses(const struct probe *probe)
{
	return (probe->count + 1 - probe->first_leading) / 2;
}

/* The sample at which pulse number @pulse begins. */
static inline u32 probe_pulse(const struct probe *probe, u32 pulse)
{
	return probe->edges[probe->first_leading + 2 * pulse];
}

/* Functions that return NULL or -1 have told the user why. */

/* probes.c */
struct probe *probes_find(const struct media *media, struct probes *probes, const char *word);
void probes_free(struct probes *probes);

/* probe_data.c */
struct probe *probes_choose_data(const struct media *media, struct probes *probes);
int probe_to_track(struct media *media, const struct probe *data);

/* probe_index.c */
int probes_mark_index(struct media *media, struct probes *probes, const struct probe *data,
		      const struct rd_format *format);

#endif
