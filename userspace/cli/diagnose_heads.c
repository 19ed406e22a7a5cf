// SPDX-License-Identifier: GPL-2.0
/* Tries each head, and tells one that has failed from one that the drive or the disk lacks. */
#include <stdlib.h>

#include "diagnose.h"

/* The start of such a capture comes round again. */
#define REVOLUTIONS_X10		12
/* The shortest sector has more. */
#define LEAST_TRANSITIONS	500

static enum head_state judge_flux(const struct rd_capture *capture)
{
	u32 i, transitions = 0;

	if (!capture->length)
		return HEAD_FAULTS;
	for (i = 0; i < capture->length; i++)
		transitions += capture->data[i] != RD_FLUX_SILENCE;
	if (transitions < LEAST_TRANSITIONS)
		return HEAD_SILENT;
	return flux_repeats(capture) ? HEAD_READS : HEAD_NOISY;
}

static int try_flux_head(struct diagnosis *diagnosis, struct place place)
{
	const struct raw_drive *drive = &diagnosis->drive;
	const struct rd_gate_schedule no_gate = {};
	struct rd_capture capture = {};
	int state = -1;

	if (!raw_drive_read(drive, place, &no_gate, drive->revolution_bytes * REVOLUTIONS_X10 / 10,
			    0, &capture) && !keep_track(diagnosis, place, &capture, NULL))
		state = judge_flux(&capture);
	free(capture.data);
	return state;
}

/* Tries the heads that have not yet read, and updates their @states. */
static int try_cylinder(struct diagnosis *diagnosis, u32 cylinder, enum head_state *states)
{
	struct place place = { cylinder };

	for (place.head = 0; place.head < diagnosis->drive.model.heads; place.head++) {
		int state;

		if (states[place.head] >= HEAD_FAULTS)
			continue;
		state = raw_drive_is_nrz(&diagnosis->drive) ? try_nrz_head(diagnosis, place) :
							      try_flux_head(diagnosis, place);
		if (state < 0)
			return -1;
		states[place.head] = max_t(int, states[place.head], state);
	}
	return 0;
}

/* The makers of PRIAM and Micropolis drives have written to every surface. */
static void judge_no_data(struct diagnosis *diagnosis, enum head_state state)
{
	const struct rd_model *model = &diagnosis->drive.model;
	const char *what = state == HEAD_NOISY ? "anything but noise" : "any signal";

	if (raw_drive_is_nrz(&diagnosis->drive) || model->factory_map)
		find_fault(diagnosis, FAULT_NO_DATA, "no head gives %s", what);
	else
		find_note(diagnosis, CHECK_DATA,
			  "no head gives %s. Either the disk is blank, or READ DATA does not arrive; a disk that is known to have data would tell.",
			  what);
}

/* With no number from its model or its user, a drive is given all the heads that its cable has. */
static bool knows_heads(const struct rd_model *model)
{
	return model->heads < RD_MAX_HEADS;
}

/* A drive ignores a select line that it does not need, so its heads may come round again. */
static u32 count_distinct(const struct rd_model *model, const enum head_state *states)
{
	u32 head, reading = 0, count = model->heads;

	if (knows_heads(model))
		return count;
	for (head = 0; head < count; head++)
		reading |= states[head] == HEAD_READS ? BIT(head) : 0;
	while (count > 1 && reading >> (count / 2) == reading % BIT(count / 2)) {
		count /= 2;
		reading >>= count;
	}
	return count;
}

/* @used counts the heads that the disk must have data under. */
static void judge_head(struct diagnosis *diagnosis, u32 head, enum head_state state, u32 used)
{
	const struct rd_model *model = &diagnosis->drive.model;
	const char *what = state == HEAD_NOISY ? "only noise" : "no signal";
	/* Only an 8-inch floppy shows whether it is meant to have a second side. */
	const bool is_there = knows_heads(model) && (!model->floppy || model->floppy->tells_sides);

	if (state == HEAD_FAULTS && (head < used || is_there))
		find_fault(diagnosis, FAULT_ABSENT_HEAD,
			   "the drive faults when head %u is selected", head);
	else if (head < used || (is_there && state == HEAD_NOISY))
		find_fault(diagnosis, FAULT_DEAD_HEAD, "head %u gives %s, while others read", head,
			   what);
	else if (is_there || model->floppy)
		find_note(diagnosis, CHECK_DATA,
			  "head %u gives %s. Either the disk does not use it, or it has failed.",
			  head, what);
}

static void judge_heads(struct diagnosis *diagnosis, const enum head_state *states)
{
	const struct detection *detected = &diagnosis->source.detected;
	u32 head, reading = 0, used = detected->format ? detected->geometry.heads : 0;
	const struct rd_model *model = &diagnosis->drive.model;
	const u32 heads = count_distinct(model, states);
	char list[4 * RD_MAX_HEADS], *end = list;

	for (head = 0; head < heads; head++) {
		if (states[head] != HEAD_READS)
			continue;
		end += sprintf(end, "%s%u", reading++ ? ", " : "", head);
		used = max(used, head + 1);
	}
	if (!reading) {
		judge_no_data(diagnosis, states[0]);
		return;
	}
	find_good(diagnosis, CHECK_DATA, "the same signal comes on each revolution from head%s %s",
		  reading > 1 ? "s" : "", list);
	if (!knows_heads(model))
		find_note(diagnosis, CHECK_DATA,
			  "the number of heads is not known, and the others may repeat these. With --heads, each is judged.");
	for (head = 0; head < heads; head++)
		if (states[head] != HEAD_READS)
			judge_head(diagnosis, head, states[head], used);
	if (raw_drive_is_nrz(&diagnosis->drive))
		judge_nrz(diagnosis);
}

/* One track may be blank or worn, so a head that fails on cylinder 0 gets another. */
int check_heads(struct diagnosis *diagnosis)
{
	enum head_state states[RD_MAX_HEADS] = {};

	if (try_cylinder(diagnosis, 0, states))
		return -1;
	if (diagnosis->other_cylinder && try_cylinder(diagnosis, diagnosis->other_cylinder, states))
		return -1;
	judge_heads(diagnosis, states);
	return 0;
}
