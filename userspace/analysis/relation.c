// SPDX-License-Identifier: GPL-2.0
/* Searches for the length at which fields end in a CRC, and for the fields that are sound. */
#include <stdlib.h>

#include "analysis.h"

#define LEAST_DIFFERENT	3
#define MOST_DRAWN	64
/* In all, over so many trials, since long fields are slow. */
#define TRIAL_BYTES	12000
#define LEAST_TRIALS	3
#define SURE_PERCENT	80
/* So many bits that are alike in so many fields are taken for a gap. */
#define GAP_BITS	4
#define GAP_FIELDS	8
#define FILL_BITS	16

/* Behind a field, a splice and a gap vary too, so the last end that varies need not be its own. */
struct reach {
	u32 free_ends;		/* that vary, and are tried whatever size they give */
	u32 extra_bytes;	/* beside a power of two, in the ends that are tried after those */
	bool any_gap;		/* so is each end that has a gap behind it */
};

static const struct reach first_trials = { 768, RD_MAX_FIELD_OVERHEAD, true };
/* These are for a disk with many damaged fields. */
static const struct reach later_trials = { 48, 12 };

struct member {
	struct field *field;
	u32 common_bits;	/* with the field that sorts before it */
	bool repeats;		/* another field is the same, so it is hardly damaged */
};

/* Up to any end, the members whose common bits are fewer have each content once. */
struct pool {
	struct fields *fields;
	struct member *members;	/* in an order that is random, but always the same */
	u32 count;
	u32 least_end;
	u32 step;
	unsigned short random[3];
	struct relation best;
	const struct field *base;	/* one that fits it */
};

static int compare_members(const void *first, const void *second, void *bytes)
{
	const struct member *a = first, *b = second;

	return memcmp(a->field->bytes, b->field->bytes, *(const u32 *)bytes);
}

static u32 common_bits(const u8 *a, const u8 *b, u32 bytes)
{
	u32 i = 0;

	while (i < bytes && a[i] == b[i])
		i++;
	return 8 * i + (i < bytes ? 8 - fls(a[i] ^ b[i]) : 0);
}

/* A field that the capture cuts short would be one more content, and a damaged one. */
static void fill_pool(struct pool *pool)
{
	struct fields *fields = pool->fields;
	struct member *members = allocate(fields->count * sizeof(*members));
	const u8 *last = NULL;
	u32 i, count = 0;

	for (i = 0; i < fields->count; i++)
		if (!fields->list[i].cut)
			members[count++].field = &fields->list[i];
	qsort_r(members, count, sizeof(*members), compare_members, &fields->bytes);
	for (i = 0; i < count; i++) {
		struct field *field = members[i].field;
		u32 common = last ? common_bits(last, field->bytes, fields->bytes) : 0;

		if (common < 8 * fields->bytes)
			members[pool->count++] = (struct member) { field, common };
		else
			members[pool->count - 1].repeats = true;
		last = field->bytes;
	}
	pool->members = members;
}

static void swap_members(struct pool *pool, u32 one, u32 other)
{
	const struct member member = pool->members[one];

	pool->members[one] = pool->members[other];
	pool->members[other] = member;
}

static void shuffle(struct pool *pool, bool repeats_first)
{
	u32 i, front = 0;

	for (i = 0; i < pool->count; i++)
		swap_members(pool, i, i + nrand48(pool->random) % (pool->count - i));
	for (i = 0; i < pool->count && repeats_first; i++)
		if (pool->members[i].repeats)
			swap_members(pool, i, front++);
}

static u32 count_contents(const struct pool *pool, u32 end)
{
	u32 i, count = 0;

	for (i = 0; i < pool->count; i++)
		count += pool->members[i].common_bits < end;
	return count;
}

static u32 draw(const struct pool *pool, u32 end, const struct field **drawn, u32 most)
{
	u32 i, count = 0;

	for (i = 0; i < pool->count && count < most; i++)
		if (pool->members[i].common_bits < end)
			drawn[count++] = pool->members[i].field;
	return count;
}

static bool ending_differs(const struct field *a, const struct field *b, u32 end, u32 bits)
{
	u32 bit;

	for (bit = end - bits; bit < end; bit++)
		if (bit_of(a->bytes, bit) != bit_of(b->bytes, bit))
			return true;
	return false;
}

/* A check's last bits vary, and a postamble's do not. */
static bool ending_varies(const struct field *const *drawn, u32 count, u32 end, u32 bits)
{
	u32 i;

	for (i = 1; i < count; i++)
		if (ending_differs(drawn[i], drawn[0], end, bits))
			return true;
	return false;
}

static u64 syndrome_of(const struct rd_crc *crc, const struct field *field, u32 end)
{
	u8 bytes[MAX_FIELD_BYTES];
	u32 count = align_to_end(bytes, field->bytes, end);

	return rd_crc_syndrome(crc, bytes, count - crc->spec.bits / 8);
}

/*
 * Whether the field only repeats itself up to @end. Sectors that are each filled with a byte or a
 * word have common divisors at many lengths, which are no check.
 */
static bool ends_in_a_fill(const struct field *field, u32 end)
{
	u32 bit, period = 2 * FILL_BITS;

	/* The sync is no part of the fill. */
	while (period > 8 && end < 8 + period + FILL_BITS)
		period /= 2;
	for (bit = end - FILL_BITS; bit < end; bit++)
		if (bit_of(field->bytes, bit) != bit_of(field->bytes, bit - period))
			return false;
	return true;
}

/* Marks and counts the fields that are the same as @base, modulo the relation's polynomial. */
void mark_fitting(struct fields *fields, const struct field *base, struct relation *relation)
{
	struct rd_crc crc;
	u64 wanted;
	u32 i;

	rd_crc_init(&crc, &relation->check);
	wanted = syndrome_of(&crc, base, relation->end);
	relation->fitting = 0;
	for (i = 0; i < fields->count; i++) {
		fields->list[i].fits = syndrome_of(&crc, &fields->list[i], relation->end) == wanted;
		relation->fitting += fields->list[i].fits;
	}
}

static void count_fitting(struct pool *pool, const struct field *base, struct relation *relation)
{
	u32 i;

	mark_fitting(pool->fields, base, relation);
	relation->different = 0;
	for (i = 0; i < pool->count; i++)
		relation->different += pool->members[i].field->fits &&
				       pool->members[i].common_bits < relation->end &&
				       !ends_in_a_fill(pool->members[i].field, relation->end);
}

/* Among many fields with a splice behind them, one may fit by chance. */
static bool ends_alike(const struct pool *pool, const struct field *base,
		       const struct relation *relation, u32 bits)
{
	const struct fields *fields = pool->fields;
	u32 i, others = 0;

	for (i = 0; i < fields->count; i++)
		others += fields->list[i].fits &&
			  ending_differs(&fields->list[i], base, relation->end, bits);
	return !others || (others == 1 && relation->different >= MOST_DRAWN);
}

/* A reflected check holds only for whole bytes, so its end moves by those. */
static u32 unit_of(const struct pool *pool, const struct relation *relation)
{
	return relation->check.reflected ? 8 : pool->step;
}

/* A relation holds on over a postamble, for those fields that have no splice in it. */
static void try_relation(struct pool *pool, const struct field *base, struct relation relation)
{
	const u32 bits = unit_of(pool, &relation), end = relation.end;

	count_fitting(pool, base, &relation);
	if (relation.different < LEAST_DIFFERENT)
		return;
	while (relation.end >= pool->least_end && ends_alike(pool, base, &relation, bits))
		relation.end -= bits;
	if (relation.end < pool->least_end)
		return;
	if (relation.end < end)
		count_fitting(pool, base, &relation);
	if (relation.different >= LEAST_DIFFERENT && relation.fitting > pool->best.fitting) {
		pool->best = relation;
		pool->base = base;
	}
}

/* Returns whether a check could end there. */
static bool try_end(struct pool *pool, u32 end)
{
	const struct field *drawn[MOST_DRAWN];
	u32 reflected, count = draw(pool, end, drawn, MOST_DRAWN);

	if (count < LEAST_DIFFERENT || !ending_varies(drawn, count, end, 8))
		return false;
	for (reflected = 0; reflected < 2; reflected++) {
		struct relation relation = { .check.reflected = reflected, .end = end };

		if (ending_varies(drawn, count, end, unit_of(pool, &relation)) &&
		    find_polynomial(drawn, count, end, &relation.check))
			try_relation(pool, drawn[0], relation);
	}
	return true;
}

static bool is_sure(const struct pool *pool)
{
	const struct relation *best = &pool->best;

	if (!pool->base)
		return false;
	if (best->different >= MOST_DRAWN &&
	    best->fitting * 100 >= pool->fields->count * SURE_PERCENT)
		return true;
	return best->different * 100 >= count_contents(pool, best->end) * SURE_PERCENT;
}

/* A sector takes a good part of the room that it has. */
static bool ends_a_usual_size(const struct pool *pool, const struct reach *reach, u32 end)
{
	u32 bytes = DIV_ROUND_UP(end, 8), size = BIT(fls(bytes) - 1);

	return bytes - size <= reach->extra_bytes && size * 4 > pool->fields->bytes;
}

/* A postamble is the same in every field. */
static bool ends_before_a_gap(const struct pool *pool, u32 end)
{
	const struct field *drawn[GAP_FIELDS];

	return end + GAP_BITS <= 8 * pool->fields->bytes &&
	       !ending_varies(drawn, draw(pool, end, drawn, GAP_FIELDS), end + GAP_BITS, GAP_BITS);
}

static void try_ends(struct pool *pool, const struct reach *reach)
{
	u32 end, tried = 0;

	for (end = 8 * pool->fields->bytes; end >= pool->least_end && !is_sure(pool);
	     end -= pool->step)
		if (tried < reach->free_ends || ends_a_usual_size(pool, reach, end) ||
		    (reach->any_gap && ends_before_a_gap(pool, end)))
			tried += try_end(pool, end);
}

/*
 * Tries the ends from the fields' last bit down to @least_end, in steps of 1 or 8 bits, and marks
 * the fields that fit the best. If none does, @relation counts the different contents.
 */
bool find_relation(struct fields *fields, u32 least_end, u32 step, struct relation *relation)
{
	u32 i, trials = max_t(u32, TRIAL_BYTES / fields->bytes, LEAST_TRIALS);
	struct pool pool = { fields, .least_end = least_end, .step = step };

	fill_pool(&pool);
	for (i = 0; i < trials && !is_sure(&pool); i++) {
		shuffle(&pool, i % 2);
		try_ends(&pool, i < LEAST_TRIALS ? &first_trials : &later_trials);
	}
	*relation = pool.best;
	if (pool.base)
		count_fitting(&pool, pool.base, relation);
	else
		relation->different = count_contents(&pool, least_end);
	free(pool.members);
	return pool.base && relation->fitting * FITTING_SHARE >= fields->count;
}
