// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>

MODULE_DESCRIPTION("KUnit suites of retrodisk, with the code that they test");
MODULE_LICENSE("GPL");
