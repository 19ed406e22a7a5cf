// SPDX-License-Identifier: GPL-2.0
/* The figures of each drive, from its manual. Limits leave room for age. */
#include <retrodisk/model.h>

static const struct rd_timing diskos_timing = {
	/* The drive itself gives up after two minutes. */
	.spin_up_limit_ms = 135000,
	.spin_down_limit_ms = 135000,
	.seek_limit_ms = 3000,
	.recalibrate_limit_ms = 10000,
	.select_ns = 20000,
	.head_switch_ns = 25000,
	.separator_lock_ns = 9000,
};

static const struct rd_timing st506_timing = {
	/* The Micropolis 1320 takes 25 s at most. */
	.spin_up_limit_ms = 45000,
	.seek_limit_ms = 3000,
	.recalibrate_limit_ms = 10000,
	.select_ns = 1000,
	.head_switch_ns = 8000,
	/* The 1320 is fastest at 20 us or less, and forbids 200 us to 1 ms. */
	.step_width_us = 3,
	.step_period_us = 15,
};

#define DISKOS								\
	.interface = RD_INTERFACE_PRIAM,				\
	.rpm = 3100,							\
	.track_bytes = 20160,						\
	.bit_rate = 8333333,						\
	.read_retries = 10,						\
	.timing = &diskos_timing,					\
	.not_ready_hint = "set the spindle and head locks to UNLOCK, "	\
			  "check the +24 V supply, and cycle the power"

#define ST506								\
	.interface = RD_INTERFACE_ST506,				\
	.rpm = 3600,							\
	.track_bytes = 10416,						\
	.bit_rate = 5000000,						\
	.read_retries = 6,						\
	.timing = &st506_timing

#define MICROPOLIS_1320							\
	ST506,								\
	.cylinders = 1024,						\
	.fast_recalibrate = true,					\
	.not_ready_hint = "if it spins and then stops, the heads are probably stuck to " \
			  "their decayed rubber stop; if it never spins, check the +12 V supply"

const struct rd_model rd_models[] = {
	{
		"diskos-3350", "PRIAM DISKOS 3350", DISKOS,
		.cylinders = 561, .heads = 3, .drive_id = 0x01,
	}, {
		"diskos-6650", "PRIAM DISKOS 6650", DISKOS,
		.cylinders = 1121, .heads = 3, .drive_id = 0x06,
	}, {
		"diskos-15450", "PRIAM DISKOS 15450", DISKOS,
		.cylinders = 1121, .heads = 7, .drive_id = 0x07,
	},
	{ "micropolis-1323", "Micropolis 1323", MICROPOLIS_1320, .heads = 4 },
	{ "micropolis-1323a", "Micropolis 1323A", MICROPOLIS_1320, .heads = 5 },
	{ "micropolis-1324", "Micropolis 1324", MICROPOLIS_1320, .heads = 6 },
	{ "micropolis-1324a", "Micropolis 1324A", MICROPOLIS_1320, .heads = 7 },
	{ "micropolis-1325", "Micropolis 1325", MICROPOLIS_1320, .heads = 8 },
	{ "priam", "Any DISKOS above, told by its drive ID", DISKOS },
	{
		"st506", "Any ST-412 type drive, given its cylinders", ST506,
		.heads = 16, .not_ready_hint = "check its power and its cables",
	},
};

const unsigned int rd_model_count = ARRAY_SIZE(rd_models);

const struct rd_model *rd_model_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < rd_model_count; i++)
		if (!strcasecmp(rd_models[i].name, name))
			return &rd_models[i];
	return NULL;
}

/* Also the stem of the block devices' names. */
const char *rd_interface_name(enum rd_interface interface)
{
	static const char *const names[RD_INTERFACES] = {
		[RD_INTERFACE_PRIAM] = "priam",
		[RD_INTERFACE_ST506] = "st506",
	};

	return names[interface];
}
