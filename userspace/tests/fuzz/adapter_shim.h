/* SPDX-License-Identifier: GPL-2.0 */
/* What the Greaseweazle's commands need of the kernel, beyond what the bench has. */
#ifndef FUZZ_ADAPTER_SHIM_H
#define FUZZ_ADAPTER_SHIM_H

#include "../../../hardware/bench/sim_shim.h"

#include <limits.h>

#define SZ_4K				(4 << 10)
#define SZ_512K				(512 << 10)
#define USEC_PER_MSEC			1000L
#define jiffies				0
#define msecs_to_jiffies(ms)		(ms)
#define clamp_t(type, value, low, high)	clamp((type)(value), low, high)
#define mul_u64_u32_div(a, b, divisor)	((u64)(a) * (b) / (divisor))
#define wait_queue_head_t		int

struct kfifo {};
struct ktermios {};

#endif
