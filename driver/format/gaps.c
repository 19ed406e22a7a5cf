// SPDX-License-Identifier: GPL-2.0
/*
 * Counts a track's slots, from its IDs and from what lies in the gaps between
 * them. A sector whose ID is lost on every track leaves no other trace.
 */
#include "internal.h"

/* A gap's filler repeats after this many cells, in every line code. */
#define PERIOD_CELLS		96
#define WINDOW_CELLS		32
/* A write splice breaks the filler in fewer windows than this. */
#define LEAST_BROKEN_WINDOWS	16
/* The lead goes from index to the first ID. A floppy has its index mark in there. */
#define MOST_LEAD_BYTES		192
#define USUAL_LEAD_BYTES	64
#define PITCH_TOLERANCE_SHARE	32
/* No spindle is so far off its speed. */
#define SPEED_TOLERANCE_SHARE	64

/* The cells from one ID to the next. A gap that passes the last cell goes on at the first. */
struct gap {
	const struct rd_gaps *gaps;
	struct rd_reader *reader;
	u32 from;
	u32 to;
	u32 pitch;
};

/**
 * rd_gaps_add() - note the next ID of a capture
 * @gaps: the IDs so far
 * @read: the sector that has the ID
 * @is_sector: false for a spare, and for an ID of another track
 */
void rd_gaps_add(struct rd_gaps *gaps, const struct rd_sector_read *read, bool is_sector)
{
	const u32 name = read->id.items[RD_ID_SECTOR] | read->id.items[RD_ID_BLOCK] << 8;
	u32 i;

	if (gaps->closed || gaps->count == ARRAY_SIZE(gaps->id_at))
		return;
	for (i = 0; i < min_t(u32, gaps->count, ARRAY_SIZE(gaps->names)); i++) {
		if (gaps->names[i] != name)
			continue;
		gaps->closed = true;
		gaps->first = i;
	}
	if (gaps->count < ARRAY_SIZE(gaps->names))
		gaps->names[gaps->count] = name;
	gaps->uncounted += !is_sector && !gaps->closed;
	gaps->mixed |= gaps->count && read->size != gaps->size;
	gaps->size = read->size;
	if (read->data)
		gaps->data_offset = read->data_at - read->id_at;
	gaps->id_at[gaps->count++] = read->id_at;
}

/* Returns the fewest cells from one sector's ID to the next, or 0 if the IDs do not tell. */
static u32 least_pitch(const struct rd_gaps *gaps, const struct rd_reader *reader)
{
	const struct rd_code *code = reader->code;
	u32 i, least = 0;

	if (code->body)
		code = code->body;
	for (i = 1; i < gaps->count && !gaps->mixed; i++) {
		u32 pitch = gaps->id_at[i] - gaps->id_at[i - 1];

		if (pitch > gaps->size * code->cells_per_byte && (!least || pitch < least))
			least = pitch;
	}
	return least;
}

static bool is_about(u32 cells, u32 pitch)
{
	return abs((int)(cells - pitch)) <= pitch / PITCH_TOLERANCE_SHARE;
}

static u32 count_data_fields(const struct gap *gap, struct rd_slots *slots)
{
	const struct rd_cells *cells = gap->reader->cells;
	u32 count = 0, at = gap->from + gap->pitch;

	while (at < gap->to) {
		u32 base = at < cells->count ? 0 : cells->count;
		u32 end = min(gap->to - base, cells->count);
		u32 sync = gap->reader->code->find_sync(cells, at - base, end);
		u32 id_at = base + sync - gap->gaps->data_offset % gap->pitch;

		at = base + min(sync + 1, end);
		if (sync == end || !rd_reader_has_orphan_at(gap->reader, sync, gap->gaps->size))
			continue;
		count++;
		at += gap->pitch / 2;
		/* The gap at index is the only one that is longer than the others. */
		slots->first_is_lost |= is_about(gap->to - id_at, gap->pitch) &&
					!is_about(id_at - gap->from, gap->pitch);
	}
	return count;
}

static u32 window_at(const struct rd_cells *cells, u32 at)
{
	return rd_cells_peek(cells, at % cells->count) >> (64 - WINDOW_CELLS);
}

/* NRZ has zeros in its gaps, so only other codes can be silent. */
static bool is_silent(const struct gap *gap, u32 at)
{
	return gap->reader->code->max_run && !window_at(gap->reader->cells, at);
}

static bool is_broken(const struct gap *gap, u32 at)
{
	const struct rd_cells *cells = gap->reader->cells;

	return is_silent(gap, at) || window_at(cells, at) != window_at(cells, at + PERIOD_CELLS);
}

/* Whether the filler goes on for longer than it would before a lost last sector. */
static bool starts_clean(const struct gap *gap)
{
	u32 at, first = gap->from + gap->pitch, last = gap->to - gap->pitch;

	for (at = first; at < (first + last) / 2; at += WINDOW_CELLS)
		if (is_broken(gap, at))
			return false;
	return !is_about(last - gap->from, gap->pitch);
}

/* Programs pad a short track with silence, from its last sector to index and of any length. */
static bool is_padded(const struct gap *gap)
{
	return is_silent(gap, gap->to - USUAL_LEAD_BYTES * gap->reader->code->cells_per_byte) &&
	       is_silent(gap, gap->from + gap->pitch + gap->pitch / 4) &&
	       !is_about(gap->to - gap->from - gap->pitch, gap->pitch) && !starts_clean(gap);
}

/* Counts the windows that are not filler, in the place @slot slots behind the gap's first ID. */
static u32 count_broken(const struct gap *gap, u32 slot)
{
	u32 lead = min_t(u32, MOST_LEAD_BYTES * gap->reader->code->cells_per_byte, gap->pitch / 3);
	u32 at = gap->from + slot * gap->pitch, end = min(at + gap->pitch, gap->to - lead);
	u32 count = 0;

	for (; at + PERIOD_CELLS + WINDOW_CELLS <= end; at += WINDOW_CELLS)
		count += is_broken(gap, at);
	return count;
}

static void add_slots(struct rd_slots *slots, enum rd_slot_kind kind, u32 count)
{
	slots->up_to[kind] = min_t(u32, slots->up_to[kind] + count, RD_MAX_SECTORS);
}

static void search_gap(const struct gap *gap, struct rd_slots *slots)
{
	u32 pitches = (gap->to - gap->from + 2 * gap->pitch / PITCH_TOLERANCE_SHARE) / gap->pitch;
	u32 slot, room = min_t(u32, pitches - !!pitches, RD_MAX_SECTORS);
	u32 fields, noisy, disturbed = 0, broken = 0;

	if (!room)
		return;
	/* What is left over may hold most of a first sector, which lies against the next ID. */
	for (slot = 1; slot <= room + 1; slot++) {
		u32 count = count_broken(gap, slot);

		broken += count;
		disturbed += count >= LEAST_BROKEN_WINDOWS;
	}
	disturbed = min(disturbed, room);
	fields = min(count_data_fields(gap, slots), room);
	noisy = is_padded(gap) ? 0 : DIV_ROUND_CLOSEST(broken * WINDOW_CELLS, gap->pitch);
	if (!fields && disturbed)
		slots->first_is_lost |= starts_clean(gap);

	add_slots(slots, RD_SLOT_DATA, fields);
	add_slots(slots, RD_SLOT_NOISY, max(fields, min(noisy, disturbed)));
	add_slots(slots, RD_SLOT_DISTURBED, max(fields, disturbed));
	add_slots(slots, RD_SLOT_CLEAN, room);
}

/**
 * rd_gaps_count() - count the slots of a track
 * @gaps: all the IDs of a capture
 * @reader: the reader that found them, which still has the cells
 * @revolution: the cells in a revolution, or 0 if the speed is too unsteady to tell
 *
 * Return: the slots of one revolution. A track of several sector sizes has only its IDs.
 */
struct rd_slots rd_gaps_count(const struct rd_gaps *gaps, struct rd_reader *reader, u32 revolution)
{
	const struct rd_cells *cells = reader->cells;
	struct gap gap = { gaps, reader, .pitch = least_pitch(gaps, reader) };
	u32 i, fitting, end = gaps->count - gaps->closed;
	u32 ids = end - min(end, gaps->first + gaps->uncounted);
	struct rd_slots slots = {};

	memset(slots.up_to, min_t(u32, ids, RD_MAX_SECTORS), sizeof(slots.up_to));
	if (!gap.pitch)
		return slots;
	for (i = gaps->first; i < end; i++) {
		gap.from = gaps->id_at[i];
		gap.to = i + 1 < gaps->count ? gaps->id_at[i + 1] : cells->count + gaps->id_at[0];
		search_gap(&gap, &slots);
	}

	/* A sector may be in what was not captured. */
	fitting = revolution / gap.pitch;
	if (gap.to - gaps->id_at[gaps->first] < revolution - revolution / SPEED_TOLERANCE_SHARE &&
	    fitting > gaps->uncounted + slots.up_to[RD_SLOT_CLEAN]) {
		u32 unseen = fitting - gaps->uncounted - slots.up_to[RD_SLOT_CLEAN];

		add_slots(&slots, RD_SLOT_DISTURBED, unseen);
		add_slots(&slots, RD_SLOT_CLEAN, unseen);
	}
	return slots;
}
