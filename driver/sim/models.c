// SPDX-License-Identifier: GPL-2.0
/* The simulated drives, with the typical figures of their manuals. */
#include "sim.h"

/* 20,160 bytes of 960 ns. */
#define DISKOS		.revolution_ns = 19353600, .bit_ns = 120,	\
	.spin_up_ms = 30000, .one_track_us = 8000

#define DISKOS_3350	DISKOS, .cylinders = 561, .heads = 3, .drive_id = 1,	\
	.third_stroke_us = 45000, .full_stroke_us = 85000
#define DISKOS_6650	DISKOS, .cylinders = 1121, .heads = 3, .drive_id = 6,	\
	.third_stroke_us = 45000, .full_stroke_us = 85000
#define DISKOS_15450	DISKOS, .cylinders = 1121, .heads = 7, .drive_id = 7,	\
	.third_stroke_us = 40000, .full_stroke_us = 75000

/* 13,440 bytes of 1,240 ns. The other times are those of the 14-inch drives. */
#define DISKOS_8_INCH	.revolution_ns = 16665600, .bit_ns = 155, .heads = 5,	\
	.spin_up_ms = 30000, .one_track_us = 8000, .third_stroke_us = 45000, .full_stroke_us = 85000

#define ST506								\
	.pins = &sim_st506_pins, .revolution_ns = 16666667, .byte_ns = 1600, \
	.spin_up_ms = 20000, .one_track_us = 6000,			\
	.third_stroke_us = 31000, .full_stroke_us = 62000

#define MICROPOLIS_1320	ST506, .cylinders = 1024, .finds_zero = true

#define SA800								\
	.step_us = 3000, .settle_us = 13000, .reversal_us = 16000, .side_us = 100, \
	.byte_ns = 16000, .tpi = 48, .eight_inch = true, .is_sa800 = true

#define REMEX								\
	.step_us = 5000, .settle_us = 15000, .reversal_us = 20000, .side_us = 4, \
	.erase_us = 935, .max_precomp_ns = 150, .byte_ns = 32000,	\
	.steps_on_trailing_edge = true

#define FLOPPY(tracks, sides, rpm, start_ms)				\
	.pins = &sim_shugart_pins, .cylinders = tracks, .heads = sides,	\
	.revolution_ns = 60 * 1000000000ULL / (rpm), .spin_up_ms = start_ms

#define GENERIC_FLOPPY(rpm, step, byte)					\
	FLOPPY(RD_MAX_FLOPPY_CYLINDERS, 2, rpm, 500), .step_us = step, .byte_ns = byte, \
	.settle_us = 15000, .reversal_us = 18000, .side_us = 100, .erase_us = 650

static const struct sim_model models[] = {
	{ "diskos-3350", &sim_priam_pins, DISKOS_3350 },
	{ "diskos-6650", &sim_priam_pins, DISKOS_6650 },
	{ "diskos-15450", &sim_priam_pins, DISKOS_15450 },
	{ "diskos-3450", &sim_priam_pins, DISKOS_8_INCH, .cylinders = 525, .drive_id = 4 },
	{ "diskos-7050", &sim_priam_pins, DISKOS_8_INCH, .cylinders = 1049, .drive_id = 5 },
	{ "diskos-3350-smd", &sim_smd_pins, DISKOS_3350 },
	{ "diskos-6650-smd", &sim_smd_pins, DISKOS_6650 },
	{ "diskos-15450-smd", &sim_smd_pins, DISKOS_15450 },
	{
		"priam", &sim_priam_pins, DISKOS, .drive_id = 2,
		.third_stroke_us = 45000, .full_stroke_us = 85000,
	},
	{ "micropolis-1323", MICROPOLIS_1320, .heads = 4 },
	{ "micropolis-1323a", MICROPOLIS_1320, .heads = 5 },
	{ "micropolis-1324", MICROPOLIS_1320, .heads = 6 },
	{ "micropolis-1324a", MICROPOLIS_1320, .heads = 7 },
	{ "micropolis-1325", MICROPOLIS_1320, .heads = 8 },
	{ "st506", ST506 },
	{ "sa810", FLOPPY(77, 1, 360, 165), SA800 },
	{ "sa860", FLOPPY(77, 2, 360, 165), SA800 },
	{ "rfd480", FLOPPY(40, 2, 300, 200), REMEX, .tpi = 48 },
	{ "rfd960", FLOPPY(80, 2, 300, 200), REMEX, .tpi = 96 },
	{ "floppy-8", GENERIC_FLOPPY(360, 8000, 16000), .tpi = 48, .eight_inch = true },
	{ "floppy-5.25", GENERIC_FLOPPY(300, 6000, 32000) },
	{ "floppy-5.25-hd", GENERIC_FLOPPY(360, 3000, 16000), .tpi = 96 },
	{ "floppy-3.5", GENERIC_FLOPPY(300, 3000, 16000) },
};

/* @name may end in a newline. Returns NULL if there is no such model. */
const struct sim_model *sim_model_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(models); i++)
		if (sysfs_streq(models[i].name, name))
			return &models[i];
	return NULL;
}
