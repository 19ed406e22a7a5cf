// SPDX-License-Identifier: GPL-2.0
/* CRCs of any polynomial up to 64 bits; the kernel's own have fixed ones. */
#include <retrodisk/codec.h>

/* The register is kept in the top bits, so that one loop serves every width. */
static unsigned int unused_bits(const struct rd_crc *crc)
{
	return 64 - crc->spec.bits;
}

void rd_crc_init(struct rd_crc *crc, const struct rd_crc_spec *spec)
{
	unsigned int byte, bit;
	u64 polynomial;

	crc->spec = *spec;
	polynomial = spec->polynomial << unused_bits(crc);
	for (byte = 0; byte < ARRAY_SIZE(crc->table); byte++) {
		u64 value = (u64)byte << 56;

		for (bit = 0; bit < 8; bit++)
			value = (value << 1) ^ (value >> 63 ? polynomial : 0);
		crc->table[byte] = value;
	}
}

u64 rd_crc_of(const struct rd_crc *crc, const u8 *bytes, u32 count)
{
	u64 value = crc->spec.seed << unused_bits(crc);
	u32 i;

	for (i = 0; i < count; i++)
		value = (value << 8) ^ crc->table[(value >> 56) ^ bytes[i]];
	return (value >> unused_bits(crc)) ^ crc->spec.final_xor;
}

/* Stores the check of @count bytes behind them. */
void rd_crc_append(const struct rd_crc *crc, u8 *bytes, u32 count)
{
	u8 check[8];

	put_unaligned_be64(rd_crc_of(crc, bytes, count) << unused_bits(crc), check);
	memcpy(bytes + count, check, crc->spec.bits / 8);
}

/* Whether @count bytes are followed by their check. */
bool rd_crc_passes(const struct rd_crc *crc, const u8 *bytes, u32 count)
{
	u64 stored = 0;
	unsigned int i;

	for (i = 0; i < crc->spec.bits / 8; i++)
		stored = stored << 8 | bytes[count + i];
	return stored == rd_crc_of(crc, bytes, count);
}
