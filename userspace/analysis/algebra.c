// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a check's polynomial from the fields that end in it. The XOR of two such
 * fields has lost the seed, any inversion and all constant bytes, and is a
 * multiple of the polynomial. So that is the common divisor of a few XORs.
 */
#include <stdlib.h>

#include "analysis.h"

#define POLY_WORDS	(MAX_FIELD_BYTES / 8 + 2)
#define LEAST_BITS	16
#define MOST_BITS	64
/* Fields that are tried together. One that is damaged spoils its group. */
#define GROUP		4
#define MOST_REFINERS	64
/* In all, over so many trials, since long fields are slow. */
#define TRIAL_BYTES	12000
#define LEAST_TRIALS	6
#define SURE_PERCENT	80

struct poly {
	int degree;	/* -1 for 0 */
	u64 words[POLY_WORDS];
};

static void find_degree(struct poly *poly, int most)
{
	int word = most / 64;

	while (word >= 0 && !poly->words[word])
		word--;
	poly->degree = word < 0 ? -1 : word * 64 + fls64(poly->words[word]) - 1;
}

static void copy_poly(struct poly *to, const struct poly *from)
{
	to->degree = from->degree;
	memcpy(to->words, from->words, (from->degree / 64 + 2) * sizeof(u64));
}

/* The first @end bits, less the zeros at their end: the polynomial has no factor x. */
static void set_difference(struct poly *poly, const u8 *a, const u8 *b, u32 end)
{
	u32 byte;

	while (end && bit_of(a, end - 1) == bit_of(b, end - 1))
		end--;
	memset(poly->words, 0, (end / 64 + 2) * sizeof(u64));
	for (byte = 0; byte * 8 < end; byte++) {
		int place = end - 8 * byte - 8;
		u64 bits = (u8)(a[byte] ^ b[byte]) >> max(-place, 0);

		place = max(place, 0);
		poly->words[place / 64] |= bits << (place % 64);
		poly->words[place / 64 + 1] |= bits >> 1 >> (63 - place % 64);
	}
	find_degree(poly, end);
}

/* Leaves the remainder in @poly. @quotient is for one that fits a word, and may be NULL. */
static void divide(struct poly *poly, const struct poly *by, struct poly *quotient)
{
	if (quotient)
		*quotient = (struct poly) { poly->degree - by->degree };
	while (poly->degree >= by->degree) {
		u32 i, shift = poly->degree - by->degree;
		u64 *to = poly->words + shift / 64;

		for (i = 0; i <= by->degree / 64; i++) {
			to[i] ^= by->words[i] << (shift % 64);
			to[i + 1] ^= by->words[i] >> 1 >> (63 - shift % 64);
		}
		if (quotient)
			quotient->words[shift / 64] |= 1ULL << (shift % 64);
		find_degree(poly, poly->degree);
	}
}

/* Into @poly. It spoils @other. */
static void common_divisor(struct poly *poly, struct poly *other)
{
	struct poly *a = poly, *b = other;

	while (b->degree >= 0) {
		struct poly *rest = a;

		divide(a, b, NULL);
		a = b;
		b = rest;
	}
	if (a != poly)
		copy_poly(poly, a);
}

/* Few fields may share a small factor by chance. False unless just one can be taken off. */
static bool trim_to_bytes(struct poly *poly)
{
	struct poly factor = { poly->degree % 8 }, rest, quotient, found;
	u32 count = 0;

	if (!factor.degree)
		return true;
	if (poly->degree > MOST_BITS + 7)
		return false;
	for (factor.words[0] = BIT(factor.degree) + 1; factor.words[0] < BIT(factor.degree + 1);
	     factor.words[0] += 2) {
		copy_poly(&rest, poly);
		divide(&rest, &factor, &quotient);
		if (rest.degree < 0 && !count++)
			found = quotient;
	}
	if (count == 1)
		copy_poly(poly, &found);
	return count == 1;
}

static bool group_divisor(struct poly *poly, const struct field *const *group, u32 count, u32 end)
{
	struct poly other;
	u32 i, differences = 0;

	poly->degree = -1;
	poly->words[0] = 0;
	for (i = 1; i < count; i++) {
		set_difference(&other, group[0]->bytes, group[i]->bytes, end);
		if (other.degree < 0)
			continue;
		if (differences++)
			common_divisor(poly, &other);
		else
			copy_poly(poly, &other);
		if (poly->degree < LEAST_BITS)
			return false;
	}
	return differences > 1;
}

/* More fields take chance factors off. One that would leave too little is damaged. */
static void refine(struct poly *poly, const struct field *base, const struct field *const *others,
		   u32 count, u32 end)
{
	struct poly other, divisor;
	u32 i;

	for (i = 0; i < count; i += count / MOST_REFINERS + 1) {
		set_difference(&other, base->bytes, others[i]->bytes, end);
		copy_poly(&divisor, poly);
		common_divisor(&divisor, &other);
		if (divisor.degree >= LEAST_BITS)
			copy_poly(poly, &divisor);
	}
}

static u64 remainder_of(const struct relation *relation, const u8 *bytes)
{
	u64 value = 0, top = 1ULL << (relation->bits - 1);
	u32 bit;

	for (bit = 0; bit < relation->end; bit++)
		value = ((value & ~top) << 1 | bit_of(bytes, bit)) ^
			((value & top) ? relation->polynomial : 0);
	return value;
}

/* Of the @step bits before @end. A check's last ones do, and a postamble's do not. */
static bool ending_varies(const struct field *const *group, u32 count, u32 end, u32 step)
{
	u32 i, bit;

	for (i = 1; i < count; i++)
		for (bit = end - step; bit < end; bit++)
			if (bit_of(group[i]->bytes, bit) != bit_of(group[0]->bytes, bit))
				return true;
	return false;
}

/* The fields that differ from one another, in an order that is random but always the same. */
struct pool {
	const struct field **fields;
	u32 count;
	u32 compared_bytes;
	unsigned short random[3];
	struct relation best;
	const struct field *base;	/* one that fits it */
};

static void fill_pool(struct pool *pool, const struct fields *fields)
{
	u32 i, known;

	pool->fields = allocate(fields->count * sizeof(*pool->fields));
	for (i = 0; i < fields->count; i++) {
		for (known = 0; known < pool->count; known++)
			if (!memcmp(pool->fields[known]->bytes, fields->list[i].bytes,
				    pool->compared_bytes))
				break;
		if (known == pool->count)
			pool->fields[pool->count++] = &fields->list[i];
	}
}

static void draw_group(struct pool *pool)
{
	u32 i;

	for (i = 0; i < min_t(u32, GROUP, pool->count); i++) {
		u32 other = i + nrand48(pool->random) % (pool->count - i);
		const struct field *drawn = pool->fields[other];

		pool->fields[other] = pool->fields[i];
		pool->fields[i] = drawn;
	}
}

/* Short fields that differ only behind their supposed end say nothing more than one does. */
static bool is_news(const struct pool *pool, u32 index, u32 end)
{
	u32 i;

	for (i = 0; end < 8 * pool->compared_bytes && i < index; i++)
		if (!memcmp(pool->fields[i]->bytes, pool->fields[index]->bytes, end / 8))
			return false;
	return true;
}

static void try_end(struct pool *pool, u32 end)
{
	u32 i, group = min_t(u32, GROUP, pool->count);
	struct relation relation = { .end = end };
	struct poly poly;
	u64 wanted;

	if (end == pool->best.end || !group_divisor(&poly, pool->fields, group, end))
		return;
	refine(&poly, pool->fields[0], pool->fields, pool->count, end);
	if (!trim_to_bytes(&poly) || poly.degree < LEAST_BITS || poly.degree > MOST_BITS)
		return;
	relation.bits = poly.degree;
	relation.polynomial = poly.words[0] & (~0ULL >> (64 - poly.degree));
	wanted = remainder_of(&relation, pool->fields[0]->bytes);
	for (i = 0; i < pool->count; i++)
		relation.different += remainder_of(&relation, pool->fields[i]->bytes) == wanted &&
				      is_news(pool, i, end);
	if (relation.different > pool->best.different) {
		pool->best = relation;
		pool->base = pool->fields[0];
	}
}

static void try_group(struct pool *pool, u32 least_end, u32 most_end, u32 step)
{
	u32 end;

	draw_group(pool);
	for (end = least_end; end <= most_end; end += step)
		if (ending_varies(pool->fields, min_t(u32, MOST_REFINERS, pool->count), end, step))
			try_end(pool, end);
}

/*
 * Tries each end from @least_end in steps of 1 or 8 bits, and marks the fields
 * that fit the best. Fields count as different by their first @compared_bytes.
 */
bool find_relation(struct fields *fields, u32 compared_bytes, u32 least_end, u32 most_end, u32 step,
		   struct relation *relation)
{
	u32 i, trials = max_t(u32, TRIAL_BYTES / fields->bytes, LEAST_TRIALS);
	struct pool pool = { .compared_bytes = compared_bytes };
	u64 wanted;

	fill_pool(&pool, fields);
	for (i = 0; i < trials && pool.count >= 3; i++) {
		try_group(&pool, least_end, most_end, step);
		if (pool.best.different * 100 >= pool.count * SURE_PERCENT)
			break;
	}
	*relation = pool.best;
	free(pool.fields);
	if (!pool.base) {
		relation->different = pool.count;
		return false;
	}
	wanted = remainder_of(relation, pool.base->bytes);
	for (i = 0; i < fields->count; i++) {
		fields->list[i].fits = remainder_of(relation, fields->list[i].bytes) == wanted;
		relation->fitting += fields->list[i].fits;
	}
	return true;
}

/* The seed with which @count bytes are followed by their check. */
u64 solve_seed(const struct rd_crc_spec *spec, const u8 *bytes, u32 count)
{
	struct rd_crc_spec unseeded = *spec;
	u64 seed, top = 1ULL << (spec->bits - 1);
	struct rd_crc crc;
	u32 bit;

	unseeded.seed = 0;
	rd_crc_init(&crc, &unseeded);
	seed = rd_crc_syndrome(&crc, bytes, count);
	for (bit = 0; bit < 8 * count; bit++)
		seed = (seed & 1) ? (seed ^ spec->polynomial) >> 1 | top : seed >> 1;
	return seed;
}
