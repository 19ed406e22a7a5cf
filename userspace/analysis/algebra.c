// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a check's polynomial from the fields that end in it. The XOR of two such
 * fields has lost the seed, any inversion and all constant bytes, and is a
 * multiple of the polynomial. So that is the common divisor of a few XORs.
 */
#include "analysis.h"

#define POLY_WORDS	(MAX_FIELD_BYTES / 8 + 3)
#define LEAST_BITS	16
#define MOST_BITS	64
/* Fields that are tried together. One that is damaged spoils its group. */
#define GROUP		4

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

/* Copies the first @end bits, behind as many zeros as make them whole bytes. Returns those. */
u32 align_to_end(u8 *to, const u8 *from, u32 end)
{
	u32 i, count = DIV_ROUND_UP(end, 8), shift = -end % 8;

	for (i = 0; i < count; i++)
		to[i] = ((i ? from[i - 1] << 8 : 0) | from[i]) >> shift;
	return count;
}

/* The XOR of two fields up to @end, less the zeros at its end: the polynomial has no factor x. */
static void set_difference(struct poly *poly, const u8 *a, const u8 *b, u32 end, bool reflected)
{
	u8 difference[MAX_FIELD_BYTES], padded[8 + MAX_FIELD_BYTES];
	u32 i, zeros, count = DIV_ROUND_UP(end, 8), words = DIV_ROUND_UP(count, 8);

	for (i = 0; i < count; i++)
		difference[i] = a[i] ^ b[i];
	memset(padded, 0, 8);
	align_to_end(padded + 8, difference, end);
	for (i = 0; i < words; i++) {
		u64 word = get_unaligned_be64(padded + count - 8 * i);

		poly->words[i] = reflected ? rd_reflect(word) : word;
	}
	poly->words[words] = 0;
	poly->words[words + 1] = 0;
	find_degree(poly, 64 * words);
	if (poly->degree < 0)
		return;
	for (zeros = 0; !(poly->words[zeros / 64] >> zeros % 64 & 1); zeros++)
		;
	for (i = 0; i < words; i++) {
		const u64 *from = poly->words + min(i + zeros / 64, words);

		poly->words[i] = from[0] >> zeros % 64 | from[1] << 1 << (63 - zeros % 64);
	}
	poly->degree -= zeros;
}

/* Leaves the remainder in @poly. @quotient is for one that fits a word, and may be NULL. */
static void divide(struct poly *poly, const struct poly *by, struct poly *quotient)
{
	if (quotient)
		*quotient = (struct poly) { poly->degree - by->degree };
	while (poly->degree >= by->degree) {
		u32 i, shift = poly->degree - by->degree, words = by->degree / 64 + 1;
		u64 carry = 0, *to = poly->words + shift / 64;

		for (i = 0; i < words; i++) {
			u64 word = by->words[i];

			to[i] ^= word << (shift % 64) | carry;
			carry = word >> 1 >> (63 - shift % 64);
		}
		to[words] ^= carry;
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

/*
 * Completes @check, which says whether it is reflected, from at least three fields that all
 * differ before @end. The first few must be sound. The others take chance factors off, but one
 * that would leave too little is damaged.
 */
bool find_polynomial(const struct field *const *fields, u32 count, u32 end,
		     struct rd_crc_spec *check)
{
	struct poly poly, other, divisor;
	u32 i;

	set_difference(&poly, fields[0]->bytes, fields[1]->bytes, end, check->reflected);
	for (i = 2; i < count; i++) {
		set_difference(&other, fields[0]->bytes, fields[i]->bytes, end, check->reflected);
		copy_poly(&divisor, &poly);
		common_divisor(&divisor, &other);
		if (divisor.degree >= LEAST_BITS)
			copy_poly(&poly, &divisor);
		else if (i < GROUP)
			return false;
	}
	if (!trim_to_bytes(&poly) || poly.degree < LEAST_BITS || poly.degree > MOST_BITS)
		return false;
	check->bits = poly.degree;
	check->polynomial = poly.words[0] & (~0ULL >> (64 - poly.degree));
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
