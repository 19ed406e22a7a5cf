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
	.write_to_read_ns = 13000,
};

static const struct rd_timing smd_timing = {
	.spin_up_limit_ms = 135000,
	.seek_limit_ms = 3000,
	.recalibrate_limit_ms = 10000,
	.select_ns = 1000,
	.head_switch_ns = 24000,
	.separator_lock_ns = 8000,
	.write_to_read_ns = 14000,
};

static const struct rd_timing st506_timing = {
	/* The Micropolis 1320 takes 25 s at most. */
	.spin_up_limit_ms = 45000,
	.seek_limit_ms = 3000,
	.recalibrate_limit_ms = 10000,
	.select_ns = 1000,
	.head_switch_ns = 8000,
	.write_to_read_ns = 8000,
	/* The 1320 is fastest at 20 us or less, and forbids 200 us to 1 ms. */
	.step_width_us = 3,
	.step_period_us = 15,
};

#define DISKOS								\
	.rpm = 3100,							\
	.track_bytes = 20160,						\
	.bit_rate = 8333333,						\
	.read_retries = 10,						\
	.rpm_tolerance = 80,						\
	.not_ready_hint = "set the spindle and head locks to UNLOCK, "	\
			  "check the +24 V supply, and cycle the power"

#define DISKOS_3350	DISKOS, .cylinders = 561, .heads = 3,		\
	.one_track_ms = 8, .third_stroke_ms = 45, .full_stroke_ms = 85
#define DISKOS_6650	DISKOS, .cylinders = 1121, .heads = 3,		\
	.one_track_ms = 8, .third_stroke_ms = 48, .full_stroke_ms = 85
#define DISKOS_15450	DISKOS, .cylinders = 1121, .heads = 7,		\
	.one_track_ms = 8, .third_stroke_ms = 45, .full_stroke_ms = 75
#define ON_PRIAM	.interface = RD_INTERFACE_PRIAM, .timing = &diskos_timing
#define ON_SMD		.interface = RD_INTERFACE_SMD, .timing = &smd_timing

#define ST506								\
	.interface = RD_INTERFACE_ST506,				\
	.rpm = 3600,							\
	.rpm_tolerance = 18,						\
	.track_bytes = 10416,						\
	.bit_rate = 5000000,						\
	.read_retries = 6,						\
	.timing = &st506_timing

#define MICROPOLIS_1320							\
	ST506,								\
	.cylinders = 1024,						\
	.fast_recalibrate = true,					\
	.factory_map = true,						\
	.one_track_ms = 6, .third_stroke_ms = 31, .full_stroke_ms = 62,	\
	.not_ready_hint = "if it spins and then stops, the heads are probably stuck to " \
			  "their decayed rubber stop; if it never spins, check the +12 V supply"

const struct rd_model rd_models[] = {
	{ "diskos-3350", "PRIAM DISKOS 3350", DISKOS_3350, ON_PRIAM, .drive_id = 0x01 },
	{ "diskos-6650", "PRIAM DISKOS 6650", DISKOS_6650, ON_PRIAM, .drive_id = 0x06 },
	{ "diskos-15450", "PRIAM DISKOS 15450", DISKOS_15450, ON_PRIAM, .drive_id = 0x07 },
	{ "diskos-3350-smd", "PRIAM DISKOS 3350 with SMD", DISKOS_3350, ON_SMD },
	{ "diskos-6650-smd", "PRIAM DISKOS 6650 with SMD", DISKOS_6650, ON_SMD },
	{ "diskos-15450-smd", "PRIAM DISKOS 15450 with SMD", DISKOS_15450, ON_SMD },
	{ "micropolis-1323", "Micropolis 1323", MICROPOLIS_1320, .heads = 4 },
	{ "micropolis-1323a", "Micropolis 1323A", MICROPOLIS_1320, .heads = 5 },
	{ "micropolis-1324", "Micropolis 1324", MICROPOLIS_1320, .heads = 6 },
	{ "micropolis-1324a", "Micropolis 1324A", MICROPOLIS_1320, .heads = 7 },
	{ "micropolis-1325", "Micropolis 1325", MICROPOLIS_1320, .heads = 8 },
	{
		"priam", "Any PRIAM drive, by its ID or a given geometry", DISKOS, ON_PRIAM,
		.generic = true,
	}, {
		"st506", "Any ST-506 drive, by a given geometry", ST506,
		.generic = true, .not_ready_hint = "check its power and its cables",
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

static const char *misfit(const struct rd_model *model, const struct rd_drive_settings *settings)
{
	bool stepper = model->interface == RD_INTERFACE_ST506;

	if (!model->generic && settings->cylinders > model->cylinders)
		return "has fewer cylinders than that";
	if (settings->heads > (model->heads ?: stepper ? RD_MAX_HEADS : 8))
		return "has fewer heads than that";
	if ((settings->track_bytes || settings->rpm) && (stepper || !model->generic))
		return "takes no track length or speed; only the model priam does";
	if (settings->step_us && !stepper)
		return "takes no step rate";
	if (settings->step_us > 200 && settings->step_us <= 1000 && model->fast_recalibrate)
		return "forbids step periods from 200 us to 1 ms";
	if ((settings->precompensation_cylinder != RD_NEVER ||
	     settings->low_current_cylinder != RD_NEVER || settings->park_cylinder != RD_NEVER) &&
	    !(stepper && model->generic))
		return "needs no precompensation, reduced write current or parking";
	if (settings->low_current_cylinder != RD_NEVER && settings->heads > 8)
		return "has no pin for reduced write current if it has over 8 heads";
	return NULL;
}

/* Fills in a copy of a generic model. Returns what is wrong with @settings, or NULL. */
const char *rd_model_fit(struct rd_model *model, const struct rd_drive_settings *settings)
{
	const char *problem = misfit(model, settings);

	if (problem || !model->generic)
		return problem;
	model->cylinders = settings->cylinders;
	model->heads = settings->heads;
	if (settings->track_bytes || settings->rpm) {
		model->track_bytes = settings->track_bytes ?: model->track_bytes;
		model->rpm = settings->rpm ?: model->rpm;
		model->bit_rate = model->track_bytes * 8 * model->rpm / 60;
	}
	return NULL;
}

const char *rd_interface_name(enum rd_interface interface)
{
	static const char *const names[RD_INTERFACES] = {
		[RD_INTERFACE_PRIAM] = "priam",
		[RD_INTERFACE_ST506] = "st506",
		[RD_INTERFACE_SMD] = "smd",
	};

	return names[interface];
}
