/* SPDX-License-Identifier: GPL-2.0 */
/* All that code built into both the kernel and the tool may rely on. */
#ifndef RETRODISK_PORTABLE_H
#define RETRODISK_PORTABLE_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>
#include <retrodisk/compat.h>
#else
#include <kernel_shim.h>
#endif

#endif
