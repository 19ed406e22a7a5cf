/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of "diagnose" share. Each calls only those before it. */
#ifndef RETRODISK_CLI_DIAGNOSE_H
#define RETRODISK_CLI_DIAGNOSE_H

#include <stdio.h>

#include "../capture/gating.h"
#include "../containers/capture_log.h"

/* The report has them in this order. */
enum rig_check {
	CHECK_CARD,
	CHECK_SELECT,
	CHECK_STATUS,
	CHECK_INDEX,
	CHECK_MARKS,
	CHECK_CLOCK,
	CHECK_DATA,
	CHECK_SEEK,
	RIG_CHECKS
};

enum rig_fault {
	FAULT_CARD,
	FAULT_NO_DRIVE,
	FAULT_WRONG_UNIT,
	FAULT_WRONG_MODEL,
	FAULT_NOT_READY,
	FAULT_DRIVE,
	FAULT_NO_DISK,
	FAULT_NO_INDEX,
	FAULT_SPEED,
	FAULT_TRACK_LENGTH,
	FAULT_NO_MARKS,
	FAULT_UNEVEN_MARKS,
	FAULT_SWITCHES,
	FAULT_NO_CLOCK,
	FAULT_CLOCK_EDGE,
	FAULT_SWAPPED_PAIR,
	FAULT_NO_DATA,
	FAULT_DEAD_HEAD,
	FAULT_ABSENT_HEAD,
	FAULT_NO_TRACK_0,
	FAULT_RECALIBRATION,
	FAULT_BIT_10,
	FAULT_SEEK,
};

/* A head that is tried on several tracks counts as the highest of these. */
enum head_state {
	HEAD_SILENT,
	HEAD_NOISY,
	HEAD_FAULTS,
	HEAD_READS,
};

struct diagnosis {
	const struct rd_model *model;		/* NULL if it is not known */
	struct json_object *findings[RIG_CHECKS];	/* an array for each, or NULL */
	u32 faults;

	/* The rest is for a drive that is attached. */
	struct source source;
	struct raw_drive drive;
	struct capture_log tracks;		/* has no file unless they are to be kept */
	u32 other_cylinder;			/* that the heads can reach; or 0 */
	/* NRZ: what has been learned from the heads so far. */
	bool knows_sampling;
	bool sought_sectors;
	struct gating gating;			/* has no fields until it is found */
	u32 disk_pitch;				/* in bytes, if it is not the drive's */
};

/* diagnose_findings.c */
__printf(3, 4) void find_good(struct diagnosis *diagnosis, enum rig_check check,
			      const char *format, ...);
__printf(3, 4) void find_note(struct diagnosis *diagnosis, enum rig_check check,
			      const char *format, ...);
__printf(3, 4) void find_fault(struct diagnosis *diagnosis, enum rig_fault fault,
			       const char *format, ...);
bool find_in_message(struct diagnosis *diagnosis, int error, const char *message);
json_object *take_findings(struct diagnosis *diagnosis);
void print_findings(FILE *stream, json_object *report);

/* diagnose_pack.c */
int keep_track(struct diagnosis *diagnosis, struct place place, const struct rd_capture *capture,
	       const struct rd_gate_schedule *gate);
int pack_diagnosis(const struct target *target, json_object *report,
		   const struct capture_log *tracks);

/*
 * In the rest, -1 means that a call to the driver or a write has failed. The user has been told,
 * and errno says why.
 */

/* diagnose_nrz.c: the first returns an enum head_state, or -1. */
int try_nrz_head(struct diagnosis *diagnosis, struct place place);
void judge_nrz(struct diagnosis *diagnosis);

/* diagnose_heads.c */
int check_heads(struct diagnosis *diagnosis);

/* diagnose_cable.c */
int check_cable(struct diagnosis *diagnosis);

#endif
