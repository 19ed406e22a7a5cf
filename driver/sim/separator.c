// SPDX-License-Identifier: GPL-2.0
/*
 * A DISKOS drive's marks and data separator. The separator locks on zeros
 * after READ GATE rises. If it meets data then, or a write splice later, it
 * gives garbage until the gate falls. Time here is in bit clocks.
 */
#include "sim.h"

#define FIRST_MARK_BYTES	36

/* Returns the bits from the index to the first edge of SECTOR. */
u32 sim_first_mark(const struct sim_drive *drive)
{
	if (drive->model->pins->index_is_sector)
		return drive->sector_pitch * 8;
	return (drive->knobs.first_mark ?: FIRST_MARK_BYTES) * 8;
}

/* Returns the first mark at or after @clock. A remainder too short for a sector has none. */
u64 sim_next_mark(const struct sim_drive *drive, u64 clock, bool *index)
{
	u32 pitch = drive->sector_pitch * 8, track_bits = sim_track_bits(drive);
	u32 mark = sim_first_mark(drive), angle = sim_phase(clock, track_bits);

	if (angle > mark)
		mark += roundup(angle - mark, pitch);
	*index = !angle || mark + pitch > track_bits;
	if (*index)
		mark = angle ? track_bits : 0;
	return clock - angle + mark;
}

/* A flaw in a gap can mislead a correct host, so a pass with flaws counts no violation. */
static void garble(struct sim_drive *drive, const char *rule)
{
	if (!drive->separator.garbled && !drive->active_flaw_count) {
		sim_violation(drive, rule);
		drive->lock_losses++;
	}
	drive->separator.garbled = true;
}

/* Checks that the drive may be read at @clock, and starts the separator locking. */
void sim_raise_read_gate(struct sim_drive *drive, u64 clock)
{
	bool too_early = sim_violation(drive, sim_check_read(drive, clock * drive->bit_ns));

	drive->separator = (struct sim_separator) {
		.garbled = drive->noisy || too_early,
		.locked_at = clock + drive->model->pins->lock_ns / drive->bit_ns,
	};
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

/* Returns a mask of the flawed bits among @count from @at on. The first bit is the highest. */
static u32 flawed_bits(const struct sim_drive *drive, u32 at, unsigned int count)
{
	u32 bits = 0;

	while (count) {
		u32 run = min(count, 8 - at % 8);

		bits <<= run;
		if (sim_in_flaw(drive, at % sim_track_bits(drive) / 8))
			bits |= BIT(run) - 1;
		at += run;
		count -= run;
	}
	return bits;
}

static u32 separate(struct sim_drive *drive, u64 clock, unsigned int count)
{
	const struct sim_surface *surface = sim_surface_under_head(drive);
	struct sim_separator *separator = &drive->separator;
	bool locking = clock < separator->locked_at;
	u32 at = sim_phase(clock, surface->loop_ns / drive->bit_ns), bits = 0, intact = 0;

	if (at < surface->length)
		bits = (get_unaligned_be64(surface->data + at / 8) << (at % 8)) >> (64 - count);
	if (drive->active_flaw_count)
		bits ^= flawed_bits(drive, at, count);

	if (splice_within(separator, surface, at, count)) {
		/* The bits before the splice stay intact, wherever this run of bits began. */
		if (!locking && !separator->garbled)
			intact = surface->splices[separator->next_splice] - at;
		garble(drive, "READ GATE held across a write splice");
	}
	if (locking && bits >> (count - min_t(u64, count, separator->locked_at - clock)))
		garble(drive, "READ GATE rose too close to data");
	if (locking || separator->garbled)
		return bits ^ (prandom_u32_state(&drive->random) >> (32 - count + intact));
	return bits;
}

/*
 * Returns @count bits, 1 to 32, as they arrive at the card with READ GATE high. They must not
 * span the index. The cable's faults lie behind the separator, which locks on the true bits.
 */
u32 sim_read_bits(struct sim_drive *drive, u64 clock, unsigned int count)
{
	u32 bits = separate(drive, clock, count);

	if (drive->knobs.no_data)
		return 0;
	return drive->knobs.inverted_data ? bits ^ GENMASK(count - 1, 0) : bits;
}

/*
 * Returns those bits as a card with this value of SAMPLING takes them. At the wrong edge the
 * data is changing, so each sample is at random the new bit or the one before.
 */
u32 sim_sample_bits(struct sim_drive *drive, u8 sampling, u64 clock, unsigned int count)
{
	u32 bits = sim_read_bits(drive, clock, count);
	u32 before = bits >> 1 | (u32)drive->separator.last_bit << (count - 1);

	drive->separator.last_bit = bits & 1;
	if (!!(sampling & RD_CARD_FALLING_EDGE) != drive->knobs.clock_edge)
		bits ^= (bits ^ before) & prandom_u32_state(&drive->random);
	return (sampling & RD_CARD_INVERTED) ? bits ^ GENMASK(count - 1, 0) : bits;
}
