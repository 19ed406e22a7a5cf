/* SPDX-License-Identifier: GPL-2.0 */
/* Saves the surface of a disk in our capture file; see Documentation/capture.md. */
#ifndef RETRODISK_SWEEP_H
#define RETRODISK_SWEEP_H

#include "../containers/capture_log.h"
#include "gating.h"

enum track_state {
	TRACK_NOT_SAVED,
	TRACK_SAVED,
	TRACK_SAVED_UNSETTLED,	/* some of it did not read the same twice */
};

struct track_entry {
	enum track_state state;
	bool wanted;
	u32 captures;		/* that the file has of it */
	u32 discoveries;	/* of gatings, as of its last visit in this run */
};

struct sweep {
	/* The caller sets these, and marks the tracks that are wanted. */
	struct raw_drive drive;
	struct capture_log log;
	u32 revolutions;
	struct track_entry *tracks;	/* in the order of cylinder and head */

	u32 visited;			/* tracks, in this run */
	bool stopped;			/* before the end; the user has been told why */
};

static inline u32 sweep_tracks(const struct sweep *sweep)
{
	return sweep->drive.model.cylinders * sweep->drive.model.heads;
}

static inline struct place place_of(const struct sweep *sweep, u32 track)
{
	const u32 heads = sweep->drive.model.heads;

	return (struct place) { track / heads, track % heads };
}

/* These return -1 after telling the user. */
int sweep_resume(struct sweep *sweep);
int sweep_run(struct sweep *sweep);

#endif
