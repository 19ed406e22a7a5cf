// SPDX-License-Identifier: GPL-2.0
/*
 * A DISKOS drive's marks and data separator. The separator locks on zeros
 * after READ GATE rises. If it meets data then, or a write splice later, it
 * gives garbage until the gate falls. Time here is in bit clocks.
 */
#include "sim.h"

#define FIRST_MARK_BITS	(36 * 8)

/* The first mark at or after @clock. A remainder too short for a sector has none. */
u64 sim_next_mark(const struct sim_drive *drive, u64 clock, bool *index)
{
	u32 pitch = drive->sector_pitch * 8, track_bits = sim_track_bits(drive);
	u32 angle, mark = drive->model->pins->index_is_sector ? pitch : FIRST_MARK_BITS;

	div_u64_rem(clock, track_bits, &angle);
	if (angle > mark)
		mark += roundup(angle - mark, pitch);
	*index = !angle || mark + pitch > track_bits;
	if (*index)
		mark = angle ? track_bits : 0;
	return clock - angle + mark;
}

/* A flaw in a gap misleads the best of hosts, so that is not held against it. */
static void garble(struct sim_drive *drive, const char *rule)
{
	if (!drive->separator.garbled && !drive->spoiled_count)
		sim_violation(drive, rule);
	drive->separator.garbled = true;
}

void sim_raise_read_gate(struct sim_drive *drive, u64 clock)
{
	const char *flaw = sim_read_flaw(drive, clock * drive->bit_ns);

	drive->separator = (struct sim_separator) {
		.garbled = drive->noisy || flaw,
		.locked_at = clock + drive->model->pins->lock_ns / drive->bit_ns,
	};
	if (flaw)
		sim_violation(drive, flaw);
}

static bool splice_within(struct sim_separator *separator, const struct sim_surface *surface,
			  u32 from, u32 count)
{
	if (!from)
		separator->next_splice = 0;
	for (; separator->next_splice < surface->splice_count; separator->next_splice++)
		if (surface->splices[separator->next_splice] >= from)
			return surface->splices[separator->next_splice] < from + count;
	return false;
}

/* Of @count bits from @at on, with the first in the highest place. */
static u32 spoiled_bits(const struct sim_drive *drive, u32 at, unsigned int count)
{
	u32 bits = 0;

	while (count) {
		u32 run = min(count, 8 - at % 8);

		bits <<= run;
		if (sim_is_spoiled(drive, at % sim_track_bits(drive) / 8))
			bits |= BIT(run) - 1;
		at += run;
		count -= run;
	}
	return bits;
}

/* The next @count bits, 1 to 32, under a high gate. They must not span the index. */
u32 sim_read_bits(struct sim_drive *drive, u64 clock, unsigned int count)
{
	const struct sim_surface *surface = sim_surface_under_head(drive);
	struct sim_separator *separator = &drive->separator;
	bool locking = clock < separator->locked_at;
	u32 at, bits = 0, sound = 0;

	div_u64_rem(clock, surface->loop_ns / drive->bit_ns, &at);
	if (at < surface->length)
		bits = (get_unaligned_be64(surface->data + at / 8) << (at % 8)) >> (64 - count);
	if (drive->spoiled_count)
		bits ^= spoiled_bits(drive, at, count);

	if (splice_within(separator, surface, at, count)) {
		/* The bits before it are as they were, wherever this run began. */
		if (!locking && !separator->garbled)
			sound = surface->splices[separator->next_splice] - at;
		garble(drive, "READ GATE held across a write splice");
	}
	if (locking && bits >> (count - min_t(u64, count, separator->locked_at - clock)))
		garble(drive, "READ GATE rose too close to data");
	if (locking || separator->garbled)
		return bits ^ (prandom_u32_state(&drive->random) >> (32 - count + sound));
	return bits;
}
