// SPDX-License-Identifier: GPL-2.0
/*
 * A DISKOS drive's marks and data separator. The separator locks on zeros
 * after READ GATE rises. If it meets data then, or a write splice later, it
 * gives garbage until the gate falls. Time here is in bit clocks.
 */
#include "sim.h"

#define FIRST_MARK_BITS	(36 * 8)
#define T_SYN_BITS	(9000 / SIM_NRZ_BIT_NS)
#define T_SH_NS		20000	/* from DRIVE SELECT to a selected head */
#define T_HR_NS		25000	/* from there to READ GATE */

static u32 track_bits(const struct sim_drive *drive)
{
	return drive->model->revolution_ns / SIM_NRZ_BIT_NS;
}

/* The first mark at or after @clock. A remainder too short for a sector has none. */
u64 sim_priam_next_mark(const struct sim_drive *drive, u64 clock, bool *index)
{
	u32 pitch = drive->priam.sector_pitch * 8;
	u32 angle, mark = FIRST_MARK_BITS;

	div_u64_rem(clock, track_bits(drive), &angle);
	if (angle > mark)
		mark += roundup(angle - mark, pitch);
	*index = !angle || mark + pitch > track_bits(drive);
	if (*index)
		mark = angle ? track_bits(drive) : 0;
	return clock - angle + mark;
}

static void garble(struct sim_drive *drive, const char *rule)
{
	if (!drive->priam.garbled)
		sim_violation(drive, rule);
	drive->priam.garbled = true;
}

void sim_priam_raise_gate(struct sim_drive *drive, u64 clock)
{
	struct sim_priam *priam = &drive->priam;
	u64 now = (clock + 1) * SIM_NRZ_BIT_NS;

	priam->garbled = drive->noisy;
	priam->locked_at = clock + T_SYN_BITS;
	priam->next_splice = 0;
	if (!sim_priam_ready(drive, now))
		garble(drive, "READ GATE while not READY");
	if (now < max(drive->head_at, drive->selected_at + T_SH_NS) + T_HR_NS)
		garble(drive, "READ GATE within 25 us of head selection");
}

static bool splice_within(struct sim_priam *priam, const struct sim_surface *surface,
			  u32 from, u32 count)
{
	if (!from)
		priam->next_splice = 0;
	for (; priam->next_splice < surface->splice_count; priam->next_splice++) {
		u32 splice = le32_to_cpu(surface->splices[priam->next_splice]);

		if (splice >= from)
			return splice < from + count;
	}
	return false;
}

/* The next @count bits, 1 to 32, under a high gate. They must not span the index. */
u32 sim_priam_read_data(struct sim_drive *drive, u64 clock, unsigned int count)
{
	const struct sim_surface *surface = sim_surface_under_head(drive);
	struct sim_priam *priam = &drive->priam;
	u32 at, bits = 0;
	bool locking = clock < priam->locked_at;

	div_u64_rem(clock, surface->loop_ns / SIM_NRZ_BIT_NS, &at);
	if (at < surface->bit_count)
		bits = (get_unaligned_be64(surface->bits + at / 8) << (at % 8)) >> (64 - count);

	if (splice_within(priam, surface, at, count))
		garble(drive, "READ GATE held across a write splice");
	if (locking && bits >> (count - min_t(u64, count, priam->locked_at - clock)))
		garble(drive, "READ GATE rose less than 9 us before data");
	if (locking || priam->garbled)
		return prandom_u32_state(&drive->random) >> (32 - count);
	return bits;
}
