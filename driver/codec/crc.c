// SPDX-License-Identifier: GPL-2.0
/* CRCs of any polynomial up to 64 bits; the kernel's own have fixed ones. */
#include <retrodisk/codec.h>

/* The register is kept in the top bits, so that one loop serves every width. */
static unsigned int unused_bits(const struct rd_crc *crc)
{
	return 64 - crc->spec.bits;
}

/* Turns bytes of the disk into those that the register takes, or back. */
static u64 in_order(const struct rd_crc *crc, u64 bytes)
{
	return crc->spec.reflected ? rd_reflect(bytes) : bytes;
}

static u64 add_byte(const struct rd_crc *crc, u64 value, u8 byte)
{
	return (value << 8) ^ crc->tables[0][(value >> 56) ^ byte];
}

/* Whether x^@period + 1 divides the polynomial. */
static bool has_period(const struct rd_crc_spec *spec, unsigned int period)
{
	u64 folded = 1ULL << (spec->bits % period);
	unsigned int bit;

	for (bit = 0; bit < spec->bits; bit++)
		folded ^= (spec->polynomial >> bit & 1) << (bit % period);
	return !folded;
}

/*
 * A Fire code is made for bursts. Scattered errors get past its factor x^n + 1
 * whenever they pair up modulo n, so those n bits are worth about half.
 */
static u8 strength_of(const struct rd_crc_spec *spec)
{
	unsigned int period = spec->bits - 1;

	while (period > 1 && !has_period(spec, period))
		period--;
	return spec->bits - period / 2;
}

/**
 * rd_crc_init() - build the tables of a check
 * @crc: gets them
 * @spec: the check's width, polynomial and seed
 *
 * Context: Any context.
 */
void rd_crc_init(struct rd_crc *crc, const struct rd_crc_spec *spec)
{
	unsigned int byte, bit, slice;
	u64 polynomial;

	crc->spec = *spec;
	crc->strength = strength_of(spec);
	polynomial = spec->polynomial << unused_bits(crc);
	for (byte = 0; byte < ARRAY_SIZE(crc->tables[0]); byte++) {
		u64 value = (u64)byte << 56;

		for (bit = 0; bit < 8; bit++)
			value = (value << 1) ^ (value >> 63 ? polynomial : 0);
		crc->tables[0][byte] = value;
	}
	for (slice = 1; slice < ARRAY_SIZE(crc->tables); slice++)
		for (byte = 0; byte < ARRAY_SIZE(crc->tables[0]); byte++)
			crc->tables[slice][byte] = add_byte(crc, crc->tables[slice - 1][byte], 0);
}

static u64 remainder_of(const struct rd_crc *crc, u64 seed, const u8 *bytes, u32 count)
{
	u64 value = seed << unused_bits(crc);

	for (; count >= 8; count -= 8, bytes += 8) {
		u64 word = value ^ in_order(crc, get_unaligned_be64(bytes));

		value = crc->tables[7][word >> 56] ^ crc->tables[6][(u8)(word >> 48)] ^
			crc->tables[5][(u8)(word >> 40)] ^ crc->tables[4][(u8)(word >> 32)] ^
			crc->tables[3][(u8)(word >> 24)] ^ crc->tables[2][(u8)(word >> 16)] ^
			crc->tables[1][(u8)(word >> 8)] ^ crc->tables[0][(u8)word];
	}
	while (count--)
		value = add_byte(crc, value, in_order(crc, *bytes++));
	return value >> unused_bits(crc);
}

/**
 * rd_crc_of() - compute a check
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that it covers
 * @count: how many bytes the check covers
 *
 * Context: Any context.
 * Return: The register, with the final XOR applied. A reflected check is not stored in this order.
 */
u64 rd_crc_of(const struct rd_crc *crc, const u8 *bytes, u32 count)
{
	return remainder_of(crc, crc->spec.seed, bytes, count) ^ crc->spec.final_xor;
}

/**
 * rd_crc_append() - compute a check, and store it behind the bytes
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that it covers, with room for the check behind them
 * @count: how many bytes the check covers
 *
 * Context: Any context.
 */
void rd_crc_append(const struct rd_crc *crc, u8 *bytes, u32 count)
{
	u8 check[8];

	put_unaligned_be64(in_order(crc, rd_crc_of(crc, bytes, count)) << unused_bits(crc), check);
	memcpy(bytes + count, check, crc->spec.bits / 8);
}

/**
 * rd_crc_syndrome() - compare bytes with their stored check
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that it covers, followed by the check
 * @count: how many bytes the check covers
 *
 * Context: Any context.
 * Return: The XOR of the stored check and the computed one, so 0 if they agree.
 */
u64 rd_crc_syndrome(const struct rd_crc *crc, const u8 *bytes, u32 count)
{
	u64 stored = 0;
	unsigned int i;

	for (i = 0; i < crc->spec.bits / 8; i++)
		stored = stored << 8 | bytes[count + i];
	return in_order(crc, stored) ^ rd_crc_of(crc, bytes, count);
}

/**
 * rd_crc_passes() - verify bytes against their stored check
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that it covers, followed by the check
 * @count: how many bytes the check covers
 *
 * A check with the former seed has no final XOR, so it leaves no remainder after its bytes.
 *
 * Context: Any context.
 * Return: True if the check is right with the seed, or with the former seed if there is one.
 */
bool rd_crc_passes(const struct rd_crc *crc, const u8 *bytes, u32 count)
{
	const struct rd_crc_spec *spec = &crc->spec;

	return !rd_crc_syndrome(crc, bytes, count) ||
	       (spec->former_seed &&
		!remainder_of(crc, spec->former_seed, bytes, count + spec->bits / 8));
}
