// SPDX-License-Identifier: GPL-2.0
/* Measures how far apart a disk's sectors are, where the drive's marks do not fall on them. */
#include <retrodisk/medium.h>
#include <stdlib.h>

#include "gating.h"

/* Most preambles leave the gate at least this much room to rise in. */
#define STEP_BITS	48
#define HUNT_BITS	256
/* Noise has this many zeros too seldom to matter, even if the card lags by some of them. */
#define SPARE_ZEROS	14
#define WINDOW_BITS	32
#define LEAST_PITCH	128
#define LEAST_SECTORS	5
#define MOST_SYNCS	2048

struct syncs {
	u32 angles[MOST_SYNCS];
	u32 count;
};

static void add_sync(struct syncs *syncs, u32 angle)
{
	u32 i;

	for (i = 0; i < syncs->count; i++)
		if (abs((int)(syncs->angles[i] - angle)) < WINDOW_BITS)
			return;
	if (syncs->count < MOST_SYNCS)
		syncs->angles[syncs->count++] = angle;
}

/* As the rise moves through the drive's pitch, it meets each sector's preamble once. */
static int gather(const struct raw_drive *drive, struct place place, u16 sampling,
		  struct gated_read *read, struct syncs *syncs)
{
	const struct rd_gate_timing *timing = &drive->timing;
	const struct rd_capture *capture = &read->capture;
	struct gating gating = { sampling, timing->marks, .count = 1 };
	const int hunt = min(timing->lock + HUNT_BITS, timing->pitch - 8);
	u32 i, phase;

	for (phase = 0; phase < timing->pitch; phase += STEP_BITS) {
		gating.fields[0] = (struct gated_field) {
			.rise = timing->first_mark + phase,
			.hunt = hunt,
			.length = 1,
		};
		if (read_gated(drive, place, &gating, (struct gate_choice) {}, read))
			return -1;
		for (i = 0; i < MAX_GATED_SECTORS; i++) {
			const struct field_pass *pass = read->passes[i];
			const u32 turn = capture->revolution_bits;
			const u32 index = rd_capture_index(capture) % turn;

			if (pass->found && pass->sync >= pass->rise + timing->lock + SPARE_ZEROS)
				add_sync(syncs, (pass->sync + turn - index) % turn);
		}
	}
	return 0;
}

/* Counts the most syncs that lie at one place in sectors of @pitch bits. */
static u32 count_in_step(const struct syncs *syncs, u32 pitch)
{
	u32 i, most = 0, counts[RD_MEDIUM_MAX_PITCH * 8 / (WINDOW_BITS / 2) + 2] = {};

	/* Each window overlaps the next by half. */
	for (i = 0; i < syncs->count; i++) {
		u32 *count = &counts[syncs->angles[i] % pitch / (WINDOW_BITS / 2)];

		count[0]++;
		count[1]++;
		most = max(most, max(count[0], count[1]));
	}
	return most;
}

/* A multiple of the pitch fits too, so the least that has most of its sectors counts. */
static u32 fit_pitch(const struct syncs *syncs, u32 track_bytes)
{
	u32 pitch;

	for (pitch = LEAST_PITCH; pitch <= RD_MEDIUM_MAX_PITCH; pitch++) {
		u32 count = count_in_step(syncs, pitch * 8);

		if (count >= LEAST_SECTORS && count * 3 >= track_bytes / pitch * 2)
			return pitch;
	}
	return 0;
}

/**
 * measure_disk_pitch() - find the sector length that a disk was formatted with
 * @drive: the drive, whose marks have been found
 * @place: a track that is not blank
 *
 * It takes a revolution for every six bytes between the drive's marks.
 *
 * Return: The bytes from one sector to the next; 0 if the track shows no sectors; or -1.
 */
int measure_disk_pitch(const struct raw_drive *drive, struct place place)
{
	struct gated_read *read = allocate(sizeof(*read));
	struct syncs syncs = {};
	int result = gather(drive, place, drive->timing.sampling, read, &syncs);

	free(read->capture.data);
	free(read);
	return result ? -1 : (int)fit_pitch(&syncs, drive->model.track_bytes);
}
