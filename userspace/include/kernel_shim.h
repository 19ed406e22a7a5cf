/* SPDX-License-Identifier: GPL-2.0 */
/* The few kernel helpers that the portable code uses, for the tool. */
#ifndef RETRODISK_KERNEL_SHIM_H
#define RETRODISK_KERNEL_SHIM_H

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s8 s8;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define __printf(string, first)	__attribute((format(printf, string, first)))

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define U16_MAX			0xffff
#define BIT(n)			(1UL << (n))

#define min(a, b)		({ __auto_type a_ = (a); __auto_type b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ __auto_type c_ = (a); __auto_type d_ = (b); c_ > d_ ? c_ : d_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp(value, low, high)	min(max(value, low), high)
#define DIV_ROUND_UP(n, d)	({ __auto_type e_ = (d); ((n) + e_ - 1) / e_; })
#define DIV_ROUND_CLOSEST(n, d)	({ __auto_type f_ = (d); ((n) + f_ / 2) / f_; })

#define hweight8		__builtin_popcount
#define hweight64		__builtin_popcountll
#define le16_to_cpu		le16toh
#define le32_to_cpu		le32toh
#define cpu_to_le16		htole16
#define cpu_to_le32		htole32
#define __packed		__attribute((packed))

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline int fls(u32 word)
{
	return word ? 32 - __builtin_clz(word) : 0;
}

static inline int fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

static inline u16 get_unaligned_be16(const void *at)
{
	const u8 *bytes = at;

	return bytes[0] << 8 | bytes[1];
}

static inline u16 get_unaligned_le16(const void *at)
{
	const u8 *bytes = at;

	return bytes[1] << 8 | bytes[0];
}

static inline u32 get_unaligned_le32(const void *at)
{
	u32 value;

	memcpy(&value, at, sizeof(value));
	return le32toh(value);
}

static inline u64 get_unaligned_be64(const void *at)
{
	u64 value;

	memcpy(&value, at, sizeof(value));
	return be64toh(value);
}

static inline void put_unaligned_be32(u32 value, void *at)
{
	value = htobe32(value);
	memcpy(at, &value, sizeof(value));
}

static inline void put_unaligned_be64(u64 value, void *at)
{
	value = htobe64(value);
	memcpy(at, &value, sizeof(value));
}

static inline void strscpy_pad(char *to, const char *from, size_t size)
{
	memset(to, 0, size);
	memcpy(to, from, min(strlen(from), size - 1));
}

#endif
