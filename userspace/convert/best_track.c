// SPDX-License-Identifier: GPL-2.0
/*
 * Takes the revolution with the most good sectors, and copies the fields of those
 * that it lacks from other reads into their places. The rest stays as it was read.
 */
#include <stdint.h>
#include <stdlib.h>

#include "best_track.h"

/* Some codes look this far before a field and behind it. */
#define MARGIN_BYTES	2

/* A field that the track is to have. */
struct field {
	const struct rd_cells *from;
	u32 first;	/* there */
	u32 count;
	u32 preamble;	/* cells that come with it */
	s64 at;		/* in the base */
};

struct plan {
	const struct track_reads *reads;
	const struct track_read *base;
	u32 margin;
	/* Those of the base come first. */
	struct field fields[4 * RD_MAX_SECTORS];
	u32 field_count;
	u32 own_fields;
	const struct sector_copy *sectors[2 * RD_MAX_SECTORS];
	u32 sector_count;
};

static u32 preamble_cells(const struct rd_format *format, const struct rd_field *field)
{
	return field->preamble_bytes * rd_code_of(format->encoding)->cells_per_byte;
}

/* A sector whose preamble lies across the start counts when it comes again. */
static bool is_in_revolution(const struct track_reads *reads, const struct track_read *read,
			     const struct sector_copy *copy)
{
	u32 preamble = preamble_cells(reads->format, &reads->format->id);

	if (!read->revolution)
		return copy->id_at < reads->usual_cells + reads->usual_cells / LENGTH_SHARE;
	if (read->cells.count <= read->revolution + preamble)
		preamble = 0;
	return copy->id_at >= preamble && copy->id_at < read->revolution + preamble;
}

/* Returns the first of the best reads, or NULL if none can serve as the whole track. */
static const struct track_read *choose_base(const struct track_reads *reads)
{
	const struct track_read *read, *base = NULL;
	u32 i, most = 0;

	if (!reads->count)
		return NULL;
	for (read = reads->reads; read < reads->reads + reads->count; read++) {
		u32 score = 0;

		for (i = 0; i < read->count; i++)
			if (is_in_revolution(reads, read, &read->copies[i]))
				score += read->copies[i].good ? RD_MAX_SECTORS : 1;
		if (!read->sectors_only && (!base || score > most)) {
			base = read;
			most = score;
		}
	}
	return base;
}

static const struct sector_copy *find_in_base(const struct plan *plan,
					      const struct sector_copy *sector)
{
	const struct track_read *base = plan->base;
	const struct sector_copy *copy;

	for (copy = base->copies; copy < base->copies + base->count; copy++)
		if (is_same_sector(copy, sector) && is_in_revolution(plan->reads, base, copy))
			return copy;
	return NULL;
}

/*
 * Where in the base the ID of @copy belongs. Reads slip against each other, so this
 * goes by the nearest ID that both have, and by index only if they have none.
 */
static s64 place_of(const struct plan *plan, const struct track_read *read,
		    const struct sector_copy *copy)
{
	const s64 revolution = plan->base->revolution;
	s64 at = (s64)copy->id_at - read->cells.index_at, least = INT64_MAX;
	const struct sector_copy *other;

	for (other = read->copies; other < read->copies + read->count; other++) {
		s64 distance = (s64)copy->id_at - other->id_at;
		const struct sector_copy *shared;

		if (llabs(distance) >= least)
			continue;
		shared = find_in_base(plan, other);
		if (shared) {
			least = llabs(distance);
			at = shared->id_at + distance;
		}
	}
	if (!least)
		return at;
	if (revolution)
		return (at % revolution + revolution) % revolution;
	return at < plan->reads->usual_cells + plan->reads->usual_cells / LENGTH_SHARE ? at : -1;
}

static bool is_planned(const struct plan *plan, const struct sector_copy *copy)
{
	u32 i;

	for (i = 0; i < plan->sector_count; i++)
		if (is_same_sector(plan->sectors[i], copy))
			return true;
	return false;
}

/* Its ID goes to @at. */
static void plan_sector(struct plan *plan, const struct track_read *read,
			const struct sector_copy *copy, s64 at)
{
	const struct rd_format *format = plan->reads->format;
	const u32 id_cells = field_cells(format, &format->id, 0);
	u32 spacing = copy->data_at - copy->id_at, preamble = preamble_cells(format, &format->data);
	s64 data_at = at + spacing;

	if (at < 0 || plan->sector_count == ARRAY_SIZE(plan->sectors))
		return;
	plan->sectors[plan->sector_count++] = copy;
	if (rd_format_has_id_fields(format)) {
		plan->fields[plan->field_count++] = (struct field) {
			&read->cells, copy->id_at, id_cells, preamble_cells(format, &format->id), at
		};
		preamble = min(preamble, spacing - min(spacing, id_cells));
	}
	/* The last sector's data then lies behind the first ID. */
	if (format->data_lags && plan->base->revolution)
		data_at %= plan->base->revolution;
	plan->fields[plan->field_count++] = (struct field) {
		&read->cells, copy->data_at, copy->data_cells, preamble, data_at
	};
}

static void plan_sectors(struct plan *plan)
{
	const struct track_read *read, *base = plan->base;
	const struct track_reads *reads = plan->reads;
	const struct sector_copy *copy;

	for (copy = base->copies; copy < base->copies + base->count; copy++)
		if (copy->good && is_in_revolution(reads, base, copy))
			plan_sector(plan, base, copy, copy->id_at);
	plan->own_fields = plan->field_count;
	for (read = reads->reads; read < reads->reads + reads->count; read++)
		for (copy = read->copies; copy < read->copies + read->count; copy++)
			if (copy->good && !is_planned(plan, copy))
				plan_sector(plan, read, copy, place_of(plan, read, copy));
}

/*
 * The cell of the base before which the track may be made longer or shorter. That is
 * the index, unless a sector lies across it; then it is ahead of the first whole one.
 */
static u32 find_joint(const struct plan *plan, u32 *needed)
{
	const struct field *field;
	s64 start = INT64_MAX, end = 0;

	for (field = plan->fields; field < plan->fields + plan->field_count; field++) {
		start = min(start, max(field->at - field->preamble, 0));
		end = max(end, field->at + field->count);
	}
	if (!plan->base->revolution || end <= plan->base->revolution)
		start = 0;
	*needed = end + plan->margin - start;
	return start;
}

static void append(struct rd_cells *to, const struct rd_cells *from, u32 first, u32 end)
{
	for (; first < end; first += 32) {
		u32 count = min(end - first, 32U);

		rd_cells_append(to, rd_cells_peek(from, first) >> (64 - count), count);
	}
}

/* With the code's shortest run, since an emulator needs transitions on a blank track too. */
static void fill(struct rd_cells *cells, const struct rd_code *code, u32 length)
{
	const u32 run = code->min_run;
	u32 i, at = cells->count;

	for (i = 1; i < run && i <= cells->count; i++)
		if (rd_cells_peek(cells, cells->count - i) >> 63)
			at = max(at, cells->count - i + run);
	for (; run && at < length; at += run)
		cells->data[at / 8] |= 0x80 >> (at % 8);
	cells->count = length;
}

static void put_field(struct rd_cells *cells, u32 joint, const struct field *field, u32 before,
		      u32 after)
{
	before = min_t(s64, min(before, field->first), field->at - joint);
	copy_cells(cells, field->at - joint - before, field->from, field->first - before,
		   before + field->count + after);
}

/* Fields go over preambles, and the base's own go last, so that no good one is harmed. */
static void put_fields(const struct plan *plan, struct rd_cells *cells, u32 joint)
{
	u32 i;

	for (i = plan->own_fields; i < plan->field_count; i++)
		put_field(cells, joint, &plan->fields[i], plan->fields[i].preamble, plan->margin);
	for (i = plan->field_count; i--;)
		put_field(cells, joint, &plan->fields[i], plan->margin, 0);
}

static void clear(struct rd_cells *cells, u32 length)
{
	free(cells->data);
	*cells = (struct rd_cells) { .size = DIV_ROUND_UP(length, 8) + 2 * RD_CELLS_SLACK };
	cells->data = allocate(cells->size);
}

/* Makes the cell @at the first. */
static void turn(struct rd_cells *cells, u32 at)
{
	struct rd_cells turned = {};

	clear(&turned, cells->count);
	append(&turned, cells, at, cells->count);
	append(&turned, cells, 0, at);
	free(cells->data);
	*cells = turned;
}

/**
 * best_track() - make one revolution with every good sector of a track's reads
 * @reads: from track_reads_gather()
 * @track: gets it; the caller frees its data, which this replaces
 * @length: the cells that it is to have
 *
 * Return: the cells that its sectors need. If that is over @length, some are cut off.
 */
u32 best_track(const struct track_reads *reads, struct rd_cells *track, u32 length)
{
	const struct rd_code *code = rd_code_of(reads->recording.encoding);
	struct plan plan = { reads, choose_base(reads), MARGIN_BYTES * code->cells_per_byte };
	const struct track_read *base = plan.base;
	u32 joint, needed, own;

	clear(track, length);
	if (!base) {
		fill(track, code, length);
		return 0;
	}
	plan_sectors(&plan);
	joint = find_joint(&plan, &needed);
	own = min(base->revolution ?: length, length);
	append(track, &base->cells, joint, min(joint + own, base->cells.count));
	fill(track, code, length);
	if (plan.field_count > plan.own_fields)
		put_fields(&plan, track, joint);
	if (joint && joint <= base->revolution && base->revolution - joint < length)
		turn(track, base->revolution - joint);
	return needed;
}
