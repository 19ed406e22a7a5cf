// SPDX-License-Identifier: GPL-2.0
/*
 * The card's list of triggered writes. The whole list is carried out when it starts,
 * and the card is then busy until the time at which the list would have ended.
 */
#include "sim.h"

#define PATTERN_WORDS	(RD_CARD_PATTERN_BYTES / 8)

/* A shift register and its comparator. Word 0 has the newest cells. */
struct matcher {
	u64 wanted[PATTERN_WORDS];
	u64 mask[PATTERN_WORDS];
	u64 seen[PATTERN_WORDS];
	u32 zeros_after;	/* the pattern's last cells, which have no transition to wait for */
};

/* The list in progress. */
struct run {
	struct sim_card *card;
	struct sim_drive *drive;
	u32 cell_ns;
	u64 now;
	u64 can_read_at;
	u64 deadline;
};

/* Shifts by @count cells, 1 to 63. The new cells are zeros, but the newest is @last. */
static void shift_in(u64 *words, unsigned int count, bool last)
{
	unsigned int i;

	for (i = PATTERN_WORDS - 1; i; i--)
		words[i] = words[i] << count | words[i - 1] >> (64 - count);
	words[0] = words[0] << count | last;
}

static void set_pattern(struct matcher *matcher, const u8 *pattern, u32 cells, bool trim)
{
	u32 i;

	memset(matcher, 0, sizeof(*matcher));
	for (; trim && cells && !sim_cell(pattern, cells - 1); cells--)
		matcher->zeros_after++;
	for (i = 0; i < cells; i++) {
		shift_in(matcher->wanted, 1, sim_cell(pattern, i));
		shift_in(matcher->mask, 1, true);
	}
}

static bool matches(const struct matcher *matcher)
{
	unsigned int i;

	for (i = 0; i < PATTERN_WORDS; i++)
		if ((matcher->seen[i] & matcher->mask[i]) != matcher->wanted[i])
			return false;
	return true;
}

/* The card has no PLL: it rounds each interval to cells. */
static u64 match_flux(struct run *run, struct matcher *matcher)
{
	const struct sim_surface *surface = &run->drive->surface;
	u64 last = max(run->now, run->can_read_at), base;
	u32 angle = sim_phase(last, surface->loop_ns), i = sim_first_transition(surface, angle);

	for (base = last - angle; base < run->deadline; base += surface->loop_ns, i = 0) {
		for (; i < surface->transition_count; i++) {
			u64 at = base + sim_transition(run->drive, i);
			u32 cells = DIV_ROUND_CLOSEST((u32)(at - last), run->cell_ns);

			if (at == last)
				continue;
			last = at;
			shift_in(matcher->seen, clamp(cells, 1U, 63U), true);
			if (matches(matcher))
				return at + (matcher->zeros_after + 1) * run->cell_ns;
		}
	}
	return SIM_NEVER;
}

/* Reads the sector gate list's first field into @matcher. Returns the clock at its end. */
static u64 read_first_field(struct run *run, struct matcher *matcher, u64 clock)
{
	const struct sim_card *card = run->card;
	u64 valid = clock + sim_register16(card, RD_REG_GATE_LOCK);
	u64 end = clock + sim_register16(card, RD_REG_GATE_SECTOR + RD_GATE_HUNT(0));
	u8 sampling = card->registers[RD_REG_SAMPLING];
	bool found = false;

	memset(matcher->seen, 0, sizeof(matcher->seen));
	sim_raise_read_gate(run->drive, clock);
	for (; clock < end; clock++) {
		bool bit = sim_sample_bits(run->drive, sampling, clock, 1) && clock >= valid;

		if (bit && !found)
			end = clock + sim_register16(card, RD_REG_GATE_SECTOR + RD_GATE_LENGTH(0));
		found |= bit;
		shift_in(matcher->seen, 1, bit);
	}
	return clock;
}

static u64 clock_at(const struct run *run, u64 time)
{
	return DIV_ROUND_UP_ULL(time, run->cell_ns);
}

/* Returns the clock of the first sector mark, as the card delays it, at or after @clock. */
static u64 next_sector(const struct run *run, u64 clock, u32 *number)
{
	u32 delay = sim_register16(run->card, RD_REG_MARK_DELAY);
	bool index, counts = run->card->registers[RD_REG_CABLE] == RD_CABLE_SMD;
	u32 first = counts ? 0 : sim_first_mark(run->drive);
	u64 mark = sim_next_mark(run->drive, clock - delay, &index);

	if (index && !counts)
		mark = sim_next_mark(run->drive, mark + 1, &index);
	*number = (sim_phase(mark, sim_track_bits(run->drive)) - first) /
		  (run->drive->sector_pitch * 8);
	return mark + delay;
}

static u64 match_nrz(struct run *run, struct matcher *matcher)
{
	u32 number, lead = sim_register16(run->card, RD_REG_GATE_SECTOR + RD_GATE_LEAD);
	u64 clock = clock_at(run, run->now);

	/* The mark that came as the last write ended still counts. */
	if (run->can_read_at)
		clock -= lead;
	while (clock < clock_at(run, run->deadline)) {
		clock = next_sector(run, clock, &number) + lead;
		clock = read_first_field(run, matcher, max(clock, clock_at(run, run->can_read_at)));
		if (matches(matcher))
			return clock * run->cell_ns;
	}
	return SIM_NEVER;
}

static u64 find_mark(struct run *run, u32 wanted)
{
	u64 clock;
	u32 number;

	for (clock = clock_at(run, run->now); clock < clock_at(run, run->deadline); clock++) {
		clock = next_sector(run, clock, &number);
		if (number == wanted)
			return clock * run->cell_ns;
	}
	return SIM_NEVER;
}

static u64 next_index(const struct run *run, u64 time)
{
	return time - sim_phase(time, run->drive->revolution_ns) + run->drive->revolution_ns;
}

/* Holes are numbered from the index, so count from the last one, which the card has seen. */
static u64 find_hole(const struct run *run, u32 wanted)
{
	u32 number = 0;
	bool index;
	u64 at;

	for (at = next_index(run, run->now) - run->drive->revolution_ns; at < run->deadline;
	     at++) {
		at = sim_next_hole(run->drive, at, &index);
		if (index)
			number = 0;
		else if (number++ == wanted && at >= run->now)
			return at + sim_register16(run->card, RD_REG_MARK_DELAY) * run->cell_ns;
	}
	return SIM_NEVER;
}

/* Whether the lines that a trigger depends on reach the card. Marks count from the index. */
static bool is_wired_for(const struct sim_drive *drive, u8 trigger)
{
	const struct sim_knobs *knobs = &drive->knobs;

	if (sim_is_nrz(drive) && knobs->no_clock)
		return false;
	if (trigger == RD_RECORD_ON_PATTERN)
		return !knobs->no_data && !(sim_is_nrz(drive) && knobs->no_marks);
	return !knobs->no_index && (trigger == RD_RECORD_ON_INDEX || !knobs->no_marks);
}

static u64 find_trigger(struct run *run, const struct rd_write_record *record, const u8 *pattern)
{
	u8 trigger = record->trigger & ~RD_RECORD_ENDS_AT_INDEX;
	bool nrz = sim_is_nrz(run->drive);
	struct matcher matcher;

	if (!is_wired_for(run->drive, trigger))
		return SIM_NEVER;
	switch (trigger) {
	case RD_RECORD_ON_INDEX:
		return next_index(run, run->now);
	case RD_RECORD_ON_MARK:
		return nrz ? find_mark(run, record->argument) : find_hole(run, record->argument);
	case RD_RECORD_ON_PATTERN:
		set_pattern(&matcher, pattern, record->argument * 8, !nrz);
		return nrz ? match_nrz(run, &matcher) : match_flux(run, &matcher);
	}
	return SIM_NEVER;
}

/*
 * Returns the cells until the card drops WRITE GATE by itself, at the second index or after
 * DURATION. An index that was the trigger counts as the first.
 */
static u64 cells_allowed(const struct run *run, const struct rd_write_record *record, u64 start)
{
	u64 index = next_index(run, start);

	if ((record->trigger & ~RD_RECORD_ENDS_AT_INDEX) != RD_RECORD_ON_INDEX)
		index = next_index(run, index);
	return clock_at(run, min(index - start, sim_duration_ns(run->card)));
}

/* Corrupts eight cells in the middle of a write, and the drive does not notice. */
static void inject_dropout(struct sim_drive *drive, u8 *cells, u32 bytes)
{
	if (bytes && sim_take_fault(&drive->knobs.write_dropouts))
		cells[bytes / 2] = cells[bytes / 2] == 0x41 ? 0x44 : 0x41;
}

/* Carries out the next record in the buffer. Returns false if the list must be abandoned. */
static bool run_record(struct run *run)
{
	struct sim_capture *fifo = &run->card->capture;
	u32 at = fifo->drained % RD_CARD_BUFFER_BYTES;
	u32 left = min_t(u32, fifo->fill - fifo->drained, RD_CARD_BUFFER_BYTES - at);
	u32 header_bytes, cell_bytes, recovery = sim_register16(run->card, RD_REG_RECOVERY);
	struct sim_signal signal = {
		.cell_ns = run->cell_ns,
		.precomp_ns = run->card->registers[RD_REG_PRECOMP_TICKS] * SIM_TICK_NS,
	};
	struct rd_write_record record;
	u64 trigger, wanted, cells;

	if (left < sizeof(record))
		return false;
	memcpy(&record, fifo->buffer + at, sizeof(record));
	header_bytes = sizeof(record);
	if ((record.trigger & ~RD_RECORD_ENDS_AT_INDEX) == RD_RECORD_ON_PATTERN)
		header_bytes += record.argument;
	if (header_bytes > min_t(u32, left, sizeof(record) + RD_CARD_PATTERN_BYTES))
		return false;
	cell_bytes = min(le32_to_cpu(record.cell_bytes), left - header_bytes);
	fifo->drained += header_bytes + cell_bytes;

	run->deadline = next_index(run, next_index(run, run->now));
	trigger = find_trigger(run, &record, fifo->buffer + at + sizeof(record));
	if (trigger == SIM_NEVER) {
		run->now = run->deadline;
		return false;
	}
	signal.start = trigger + le16_to_cpu(record.delay) * run->cell_ns;
	signal.cells = fifo->buffer + at + header_bytes;
	inject_dropout(run->drive, fifo->buffer + at + header_bytes, cell_bytes);
	wanted = le32_to_cpu(record.cell_bytes) * 8ULL;
	if (record.trigger & RD_RECORD_ENDS_AT_INDEX)
		wanted = min(wanted, clock_at(run, next_index(run, signal.start) - signal.start));
	cells = min(wanted, cells_allowed(run, &record, signal.start));
	cells = min_t(u64, cells, cell_bytes * 8);
	/* The surface takes no more than a revolution. */
	signal.count = min(cells, clock_at(run, run->drive->revolution_ns));

	run->now = signal.start + cells * run->cell_ns;
	run->can_read_at = run->now + recovery * run->cell_ns;
	if (run->drive->model->pins->mutes_after_write)
		run->can_read_at = max(run->can_read_at,
				       run->now + sim_write_to_read_ns(run->drive));
	return (!cells || sim_write_cells(run->drive, &signal)) && cells == wanted;
}

static bool run_list(struct run *run)
{
	struct sim_card *card = run->card;
	struct sim_drive *drive = run->drive;
	bool ok = true;
	u32 i;

	if (card->jumper_open || !drive || card->now < drive->up_at)
		return false;
	run->cell_ns = sim_is_nrz(drive) ? drive->bit_ns :
					   sim_register16(card, RD_REG_CELL_TICKS) * SIM_TICK_NS;
	if (!run->cell_ns)
		return false;

	drive->noisy = false;
	sim_write_begin(drive);
	for (i = 0; i < card->registers[RD_REG_WRITE_COUNT] && ok; i++)
		ok = run_record(run);
	sim_write_end(drive);
	return ok;
}

/* Executes the WRITE command. @drive is the selected drive, or NULL. */
void sim_write_list_start(struct sim_card *card, struct sim_drive *drive)
{
	struct run run = { card, drive, .now = card->now };

	card->write_abandoned = !run_list(&run);
	card->write_ends = run.now;
	card->status = (card->status & ~RD_STATUS_ABANDONED) | RD_STATUS_WRITING;
}
