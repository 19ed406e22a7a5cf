// SPDX-License-Identifier: GPL-2.0
/*
 * A second, slow pass over a capture, for the sectors that the first has failed.
 *
 * Any try at a check of n bits lets wrong data pass once in 2^n, so each sector
 * has a budget of tries over all its reads.
 */
#include "internal.h"

/* Wrong data may pass a sector's check once in 2^20, or about a million. */
#define RISK_BITS		20
/* A check that is too short for that risk still gets a few tries, on decodes that look clean. */
#define LEAST_GUESSES		4
/*
 * An ID's check is too weak to confirm one of so many tries, so check a corrected ID's
 * position on the track too.
 */
#define ID_GUESSES		64
#define MOST_SLOTS_FROM_LAST_ID	3
#define PITCH_TOLERANCE_SHARE	4
/* With more bits than this to guess outright, the budget cannot find them. */
#define MAX_ERASED_BITS		24
/* A tied bit is about as likely wrong as right. */
#define MAX_TIES		2
#define SETTINGS_TRIED		2
/* A track is given up once this many times its cells have been decoded. */
#define WORK_FACTOR		2

static struct rd_recovery *recovery_of(struct rd_corrector *corrector)
{
	return (struct rd_recovery *)((u8 *)corrector - offsetof(struct rd_recovery, corrector));
}

/* Fills recovery->bits for the field in the reader. Returns as rd_soft_decode() does. */
static int read_soft_bits(struct rd_recovery *recovery, struct rd_reader *reader,
			  const struct rd_field *field, u32 start, u32 bytes)
{
	const struct rd_capture *capture = recovery->capture;
	const struct rd_code *code = reader->code;
	const struct rd_span span = {
		start, start + code->cells_per_byte, start + bytes * code->cells_per_byte
	};
	u32 i, cells = span.end - span.start;
	int violations = -1;

	if (code->runs_after[0] && cells <= recovery->work_left) {
		recovery->work_left -= cells;
		violations = rd_soft_decode(&recovery->soft, capture->signal == RD_SIGNAL_FLUX ?
					    &recovery->clocking : NULL,
					    capture, reader->cells, code, &span, recovery->bits);
	}
	for (i = 0; i < 8 * bytes; i++) {
		u8 bit = 0x80 >> (i % 8);

		if (i / 8 < field->header_bytes && (field->fixed_bits[i / 8] & bit))
			recovery->bits[i] = (field->header[i / 8] & bit) ? 127 : -127;
		else if (violations < 0)
			recovery->bits[i] = RD_SOFT_SURE * ((reader->field[i / 8] & bit) ? 1 : -1);
	}
	return violations;
}

/* Returns whether the field passes. Leaves the best guess in the reader, good or not. */
static bool try_bits(struct rd_recovery *recovery, struct rd_reader *reader,
		     const struct rd_field *field, const struct rd_crc *check, const s8 *bits,
		     u32 bytes, u32 *budget)
{
	u32 erased = rd_harden(bits, reader->field, bytes), from = field->check_from;

	return erased <= MAX_ERASED_BITS &&
	       rd_guess(&recovery->guesser, check, reader->field + from,
			bytes - from - check->spec.bits / 8, bits + 8 * from, budget);
}

static bool is_numbered(const struct rd_geometry *geometry, const struct rd_id *id)
{
	return id->items[RD_ID_SECTOR] - geometry->first_sector < geometry->sectors;
}

/* Whether @id is just what the one before it, and the interleave, lead one to expect. */
static bool is_expected(const struct rd_recovery *recovery, const struct rd_reader *reader,
			const struct rd_id *id, u32 start)
{
	const struct rd_geometry *geometry = recovery->geometry;
	struct rd_id expected = recovery->last_id;
	u32 slots, pitch;

	if (!geometry || !recovery->has_last_id || !is_numbered(geometry, id) ||
	    !is_numbered(geometry, &expected))
		return false;
	slots = (rd_geometry_slot(geometry, id->items[RD_ID_SECTOR]) + geometry->sectors -
		 rd_geometry_slot(geometry, expected.items[RD_ID_SECTOR])) % geometry->sectors;
	pitch = geometry->least_pitch ?: reader->format->pitch_bytes;
	pitch *= reader->code->cells_per_byte;
	expected.items[RD_ID_SECTOR] = id->items[RD_ID_SECTOR];
	expected.items[RD_ID_BLOCK] = id->items[RD_ID_BLOCK];
	expected.items[RD_ID_LAST] = id->items[RD_ID_LAST];
	return slots && slots <= MOST_SLOTS_FROM_LAST_ID && !memcmp(id, &expected, sizeof(*id)) &&
	       abs((s32)(start - recovery->last_id_at - slots * pitch)) <
	       pitch / PITCH_TOLERANCE_SHARE;
}

static bool correct_id(struct rd_corrector *corrector, struct rd_reader *reader, u32 start)
{
	struct rd_recovery *recovery = recovery_of(corrector);
	const struct rd_format *format = reader->format;
	const struct rd_field *field = &format->id;
	u32 bytes = rd_field_bytes(field, 0), budget = ID_GUESSES;
	struct rd_id_counts counts = {};
	bool clean = true;
	struct rd_id id;

	if (!rd_crc_passes(&reader->id_check, reader->field + field->check_from,
			   rd_field_covered(field, 0))) {
		clean = !read_soft_bits(recovery, reader, field, start, bytes);
		if (!try_bits(recovery, reader, field, &reader->id_check, recovery->bits, bytes,
			      &budget))
			return false;
		clean &= budget == ID_GUESSES - 1;
	}
	rd_id_unpack(format, reader->field, &id);
	if (!rd_track_match_id(recovery->track, format, &id, &counts) ||
	    !(clean || is_expected(recovery, reader, &id, start)))
		return false;
	recovery->last_id = id;
	recovery->last_id_at = start;
	recovery->has_last_id = true;
	return true;
}

static u32 guess_budget(const struct rd_recovery *recovery, const struct rd_crc *check)
{
	u32 spare_bits = min(max(check->strength - RISK_BITS, 0), fls(RD_MAX_GUESSES) - 1);

	return max(max_t(u32, BIT(spare_bits), LEAST_GUESSES) >> recovery->budget_shift, 1U);
}

static s8 *add_to_sum(struct rd_recovery *recovery, const struct retrodisk_sector *sector,
		      u32 bytes)
{
	u32 i, index = sector - recovery->track->sectors;
	s8 *sum = recovery->sums + 8 * (sector->offset + index * RD_MAX_FIELD_OVERHEAD);
	u8 *summed = &recovery->track->notes[index].summed;

	for (i = 0; i < 8 * bytes; i++)
		sum[i] = clamp((*summed ? sum[i] : 0) + recovery->bits[i], -127, 127);
	*summed += *summed < 255;
	return sum;
}

static bool looks_clean(const s8 *bits, u32 bytes)
{
	u32 i, ties = 0;

	for (i = 0; i < 8 * bytes; i++) {
		if (abs(bits[i]) <= RD_SOFT_ERASED)
			return false;
		ties += abs(bits[i]) <= RD_SOFT_TIE;
	}
	return ties <= MAX_TIES;
}

/*
 * Tries @bits with @quarters of what is left of the sector's budget, so that later reads
 * get some. A short check gets only single tries, and only for bits that may well be
 * right.
 */
static bool try_within_budget(struct rd_recovery *recovery, struct rd_reader *reader,
			      struct rd_sector_note *note, const s8 *bits, u32 bytes, u32 quarters)
{
	const struct rd_crc *check = &reader->data_check;
	u32 budget, given, whole = guess_budget(recovery, check);
	u32 left = whole - min_t(u32, note->guesses, whole);
	bool good;

	given = DIV_ROUND_UP(left * quarters, 4);
	if (check->strength <= RISK_BITS)
		given = left && looks_clean(bits, bytes);
	budget = given;
	good = try_bits(recovery, reader, &reader->format->data, check, bits, bytes, &budget);
	note->guesses += given - budget;
	return good;
}

static bool try_burst(struct rd_recovery *recovery, struct rd_reader *reader,
		      struct rd_sector_read *read)
{
	const struct rd_field *field = &reader->format->data;
	u32 from = field->check_from;

	if (!recovery->ecc_span || field->check.bits < 32 ||
	    !rd_correct_burst(&reader->data_check, reader->field + from,
			      rd_field_covered(field, read->data_bytes), recovery->ecc_span))
		return false;
	read->flags |= RETRODISK_SECTOR_BURST;
	return true;
}

static bool correct_sector(struct rd_recovery *recovery, struct rd_reader *reader, u32 start,
			   u32 number, struct rd_sector_read *read)
{
	const struct rd_field *field = &reader->format->data;
	u32 bytes = rd_field_bytes(field, read->data_bytes);
	const struct retrodisk_sector *sector;
	struct rd_sector_note *note;
	const s8 *sum = NULL;
	int violations;
	bool fresh;

	sector = rd_track_place(recovery->track, number, read->size);
	if (!sector || rd_sector_is_settled(sector))
		return false;
	note = &recovery->track->notes[sector - recovery->track->sectors];
	violations = read_soft_bits(recovery, reader, field, start, bytes);
	/* Bits that the first pass has tried as they are need no second try. */
	fresh = (sector->flags & RETRODISK_SECTOR_NO_DATA) ||
		recovery->capture->signal == RD_SIGNAL_FLUX || violations > 0;
	if (recovery->first_setting)
		sum = add_to_sum(recovery, sector, bytes);
	if (note->summed < 2)
		sum = NULL;

	if (fresh && try_within_budget(recovery, reader, note, recovery->bits, bytes,
				       sum || !recovery->first_setting ? 1 : 3))
		return true;
	if (sum && try_within_budget(recovery, reader, note, sum, bytes, 2))
		return true;
	return recovery->first_setting && sector->status == RETRODISK_BAD &&
	       try_burst(recovery, reader, read);
}

static bool correct_data(struct rd_corrector *corrector, struct rd_reader *reader, u32 start,
			 struct rd_sector_read *read)
{
	struct rd_recovery *recovery = recovery_of(corrector);
	bool blocks = rd_format_has_item(reader->format, RD_ID_BLOCK);
	/* Only the ID that rd_track_match_id() has seen has a block's sector number. */
	const struct rd_id *id = blocks && recovery->has_last_id ? &recovery->last_id : &read->id;

	return correct_sector(recovery, reader, start, id->items[RD_ID_SECTOR], read);
}

/*
 * An ID inside the data is not checked yet, so it only says whose budget the tries come from.
 * They must leave it as it was, or they would come from another sector's.
 */
static bool correct_data_with_id(struct rd_corrector *corrector, struct rd_reader *reader,
				 u32 start, struct rd_sector_read *read)
{
	struct rd_recovery *recovery = recovery_of(corrector);
	const struct rd_format *format = reader->format;
	const u8 *inside = reader->field + rd_field_id_at(&format->data, read->size);
	struct rd_track *track = recovery->track;
	u8 header[RD_MAX_HEADER_BYTES] = {};
	struct rd_id_counts counts = {};
	struct rd_id id;

	memcpy(header, inside, format->id.header_bytes);
	rd_id_unpack(format, header, &id);
	if (track->blocks)
		id.items[RD_ID_SECTOR] = id.items[RD_ID_BLOCK] - track->first_block;
	return recovery->geometry && is_numbered(recovery->geometry, &id) &&
	       rd_id_counts_add(&counts, format, &id, track->id_cylinder, track->id_head) &&
	       correct_sector(recovery, reader, start, id.items[RD_ID_SECTOR], read) &&
	       !memcmp(header, inside, format->id.header_bytes);
}

static void take_pass(struct rd_recovery *recovery, struct rd_reader *reader,
		      const struct rd_cells *cells, struct rd_id_counts *counts)
{
	struct rd_id_counts own = {};

	recovery->has_last_id = false;
	recovery->work_left = WORK_FACTOR * cells->count;
	rd_track_begin_pass(recovery->track);
	reader->corrector = &recovery->corrector;
	rd_track_take(recovery->track, reader, cells, &own);
	reader->corrector = NULL;
	recovery->first_setting = false;
	counts->here = max(counts->here, own.here);
}

/* Runs every setting of the loop, and then takes those that fit the flux best. */
static void try_settings(struct rd_recovery *recovery, struct rd_reader *reader,
			 struct rd_cells *cells, struct rd_id_counts *counts)
{
	const struct rd_capture *capture = recovery->capture;
	u32 cell_hz = rd_format_cell_hz(reader->format, capture->rpm);
	struct rd_clocking *clocking = &recovery->clocking;
	s32 rates[RD_LOOP_SETTINGS + 1] = {};
	u32 i, turn, errors[RD_LOOP_SETTINGS];

	for (i = 0; i < RD_LOOP_SETTINGS; i++) {
		/* The quickest loops slip the most, so their rates are no guide. */
		s32 rate = rd_pll_trace(clocking, cells, capture, reader->code, cell_hz, i,
					rates[i]);

		if (!rate)
			return;
		rates[i + 1] = i < 2 ? 0 : rate;
		errors[i] = clocking->mean_square_error;
	}
	for (turn = 0; turn < SETTINGS_TRIED && (!turn || counts->here); turn++) {
		u32 best = 0;

		if (turn && !rd_geometry_lacks(recovery->geometry, recovery->track))
			return;
		for (i = 1; i < RD_LOOP_SETTINGS; i++)
			if (errors[i] < errors[best])
				best = i;
		errors[best] = ~0U;
		rd_pll_trace(clocking, cells, capture, reader->code, cell_hz, best, rates[best]);
		rd_soft_begin(&recovery->soft, &clocking->shifts);
		take_pass(recovery, reader, cells, counts);
	}
}

/*
 * Corrects what it can of @track, which has had @capture merged. @reader is in the format
 * to try.
 */
void rd_recover(struct rd_recovery *recovery, struct rd_track *track,
		const struct rd_geometry *geometry, struct rd_reader *reader,
		const struct rd_capture *capture, struct rd_cells *cells,
		struct rd_id_counts *counts)
{
	const struct rd_format *format = reader->format;
	u32 i;

	for (i = 0; recovery->track != track && i < track->count; i++)
		track->notes[i].summed = 0;
	recovery->track = track;
	recovery->corrector = (struct rd_corrector) {
		correct_id, format->data.id_bytes ? correct_data_with_id : correct_data
	};
	recovery->geometry = geometry;
	recovery->capture = capture;
	recovery->first_setting = true;
	if (capture->signal == RD_SIGNAL_FLUX) {
		try_settings(recovery, reader, cells, counts);
		return;
	}
	rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
	rd_soft_begin(&recovery->soft, NULL);
	take_pass(recovery, reader, cells, counts);
}
