/* SPDX-License-Identifier: GPL-2.0 */
/* What the simulator needs of the kernel, beyond what the tool has. There is one thread. */
#ifndef BENCH_SIM_SHIM_H
#define BENCH_SIM_SHIM_H

#include <kernel_shim.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define U8_MAX			UINT8_MAX
#define U32_MAX			UINT32_MAX
#define U64_MAX			UINT64_MAX
#define SZ_128K			(128 << 10)
#define USEC_PER_SEC		1000000L
#define NSEC_PER_USEC		1000L
#define NSEC_PER_MSEC		1000000L
#define NSEC_PER_SEC		1000000000L

#define fallthrough		__attribute((__fallthrough__))
#define READ_ONCE(value)	(value)
#define GENMASK(high, low)	(~0UL >> (63 - (high)) & ~0UL << (low))
#define FIELD_GET(mask, value)	field_get(mask, value)
#define FIELD_PREP(mask, value)	field_prep(mask, value)
#define min3(a, b, c)		min(({ __auto_type g_ = min(a, b); g_; }), c)
#define roundup(n, step)	({ __auto_type h_ = (step); DIV_ROUND_UP(n, h_) * h_; })
#define roundup_pow_of_two(n)	BIT(fls((n) - 1))
#define hweight32		__builtin_popcount
#define __fls(word)		(fls(word) - 1)
#define DIV_ROUND_UP_ULL(n, d)	DIV_ROUND_UP((u64)(n), d)
#define DIV_ROUND_CLOSEST_ULL(n, d) DIV_ROUND_CLOSEST((u64)(n), d)
#define sysfs_streq(a, b)	(!strcmp(a, b))
#define crc32_le(sum, at, n)	((u32)~crc32((u32)~(sum), at, n))

#define memset_startat(object, value, member) ({				\
	__auto_type o_ = (object);						\
	size_t from_ = offsetof(typeof(*o_), member);				\
	memset((u8 *)o_ + from_, value, sizeof(*o_) - from_);			\
})

#define kvmalloc(bytes, ...)			malloc(bytes)
#define kvzalloc(bytes, ...)			calloc(1, bytes)
#define kvmalloc_array(count, bytes, ...)	calloc(count, bytes)
#define kvfree					free

#define ERR_PTR(err)		((void *)(long)(err))
#define pr_err(...)		fprintf(stderr, __VA_ARGS__)
#define pr_err_ratelimited	pr_err
/* The tests ask for violations by name. */
#define pr_notice_ratelimited(...)

#define mutex_lock(...)
#define mutex_unlock(...)
#define cond_resched()
#define ktime_get_ns()		0

/* The bench runs on x86 alone. */
#define le32_to_cpu_array(...)
#define cpu_to_le32_array(...)

#define FMODE_WRITE		1
#define file_inode(file)	(file)
#define get_file(file)		(file)
#define fput(file)		close((file)->fd)

struct mutex {};	/* guards nothing */

struct file {
	int fd;
	int f_mode;
	mode_t i_mode;
};

struct rnd_state {
	unsigned short words[3];
};

static inline void prandom_seed_state(struct rnd_state *state, u64 seed)
{
	*state = (struct rnd_state) { { 1, seed, seed >> 16 } };
}

static inline u32 prandom_u32_state(struct rnd_state *state)
{
	return jrand48(state->words);
}

static inline ssize_t advance_by(ssize_t done, loff_t *at)
{
	*at += max(done, 0);
	return done < 0 ? -errno : done;
}

static inline ssize_t kernel_read(struct file *file, void *buffer, size_t bytes, loff_t *at)
{
	return advance_by(pread(file->fd, buffer, bytes, *at), at);
}

static inline ssize_t kernel_write(struct file *file, const void *buffer, size_t bytes, loff_t *at)
{
	return advance_by(pwrite(file->fd, buffer, bytes, *at), at);
}

static inline u64 field_get(u64 mask, u64 value)
{
	return (value & mask) >> __builtin_ctzl(mask);
}

static inline u64 field_prep(u64 mask, u64 value)
{
	return (value << __builtin_ctzl(mask)) & mask;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u32 int_sqrt(u64 square)
{
	return __builtin_sqrt(square);
}

static inline size_t memweight(const u8 *bytes, size_t count)
{
	size_t weight = 0;

	while (count--)
		weight += __builtin_popcount(*bytes++);
	return weight;
}

static inline void memcpy_and_pad(void *to, size_t room, const void *from, size_t count, int pad)
{
	memset(to, pad, room);
	memcpy(to, from, min(room, count));
}

static inline u32 get_unaligned_be32(const void *at)
{
	return __builtin_bswap32(get_unaligned_le32(at));
}

static inline void put_unaligned_le16(u16 value, void *at)
{
	memcpy(at, &value, sizeof(value));
}

static inline void put_unaligned_le32(u32 value, void *at)
{
	memcpy(at, &value, sizeof(value));
}

#endif
