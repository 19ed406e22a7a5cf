// SPDX-License-Identifier: GPL-2.0
/* The figures of each drive, from its manual. Limits leave room for age. */
#include <retrodisk/format.h>
#include <retrodisk/model.h>

/* Room for a seek error, then slow steps, and still two real tries. */
#define HARD_DISK_WRITE_TRIES	5
/* Any seek may end in the drive's own recalibration, which takes some drives 8 s. */
#define SEEK_LIMIT_MS		10000
#define LEAST_BUFFERED_STEP_US	15
#define MOST_BUFFERED_STEP_US	2900

static const struct rd_timing diskos_timing = {
	/* The drive itself gives up after two minutes. */
	.spin_up_limit_ms = 135000,
	.spin_down_limit_ms = 135000,
	.seek_limit_ms = SEEK_LIMIT_MS,
	.select_ns = 20000,
	.head_switch_ns = 25000,
	.separator_lock_ns = 9000,
	.write_to_read_ns = 13000,
};

static const struct rd_timing smd_timing = {
	.spin_up_limit_ms = 135000,
	.seek_limit_ms = SEEK_LIMIT_MS,
	.select_ns = 1000,
	.head_switch_ns = 24000,
	/* 72 clocks. */
	.separator_lock_ns = 8640,
	.write_to_read_ns = 14000,
};

static const struct rd_timing st506_timing = {
	/* The Micropolis 1320 takes 25 s at most. */
	.spin_up_limit_ms = 45000,
	.seek_limit_ms = SEEK_LIMIT_MS,
	.select_ns = 1000,
	.head_switch_ns = 8000,
	.write_to_read_ns = 8000,
	/* The 1320 is fastest at 20 us or less, and forbids 200 us to 1 ms. */
	.step_width_us = 3,
	.step_period_us = 15,
};

#define FLOPPY_TIMING(step_us, side_ns) {				\
	.select_ns = 1000,						\
	.head_switch_ns = side_ns,					\
	.write_to_read_ns = 935000,					\
	.step_width_us = 2,						\
	.step_period_us = step_us,					\
}

/* Shugart's figure for the time after a write is lost, so it gets Remex's. */
static const struct rd_timing shugart_timing = FLOPPY_TIMING(3000, 100000);
static const struct rd_timing remex_timing = FLOPPY_TIMING(5000, 4000);
/* For the rest, a rate that most can follow. The driver slows down for those that cannot. */
static const struct rd_timing older_floppy_timing = FLOPPY_TIMING(10000, 200000);
static const struct rd_timing newer_floppy_timing = FLOPPY_TIMING(4000, 200000);

static const struct rd_floppy_traits shugart_traits = {
	/* Later boards take 165 ms, but a host cannot tell them from MLC 0. */
	.motor_start_ms = 220,
	.settle_ms = 13,
	.reversal_ms = 16,
	.least_track_bytes = 10416,
	.tpi = 48,
	.low_current_cylinder = 40,
	.buffers_steps = true,
	.true_ready = true,
	.tells_sides = true,
};

/* Of a disk that was written at 250 kbit/s and 360 rpm. */
#define SHORT_TRACK_BYTES	5208

#define REMEX_TRAITS(density) {						\
	.motor_start_ms = 200, .settle_ms = 15, .reversal_ms = 20,	\
	.least_track_bytes = SHORT_TRACK_BYTES, .tpi = density,		\
}

#define ANY_TRAITS(least, density, rest...) {				\
	.motor_start_ms = 750, .settle_ms = 20, .reversal_ms = 24,	\
	.least_track_bytes = least, .tpi = density, rest		\
}

static const struct rd_floppy_traits rfd480_traits = REMEX_TRAITS(48);
static const struct rd_floppy_traits rfd960_traits = REMEX_TRAITS(96);
static const struct rd_floppy_traits eight_inch_traits =
	ANY_TRAITS(10416, 48, .low_current_cylinder = 43, .tells_sides = true);
static const struct rd_floppy_traits mini_traits =
	ANY_TRAITS(SHORT_TRACK_BYTES, 48, .pc_cable = true);
static const struct rd_floppy_traits mini_hd_traits =
	ANY_TRAITS(SHORT_TRACK_BYTES, 96, .density_line = true, .pc_cable = true);
static const struct rd_floppy_traits micro_traits =
	ANY_TRAITS(SHORT_TRACK_BYTES, 135, .pc_cable = true);

static const char *step_misfit(const struct rd_model *model, u32 step_us)
{
	if (!step_us || model->generic || step_us >= model->timing->step_period_us)
		return NULL;
	if (!model->floppy->buffers_steps)
		return "cannot step that fast";
	if (step_us < LEAST_BUFFERED_STEP_US || step_us > MOST_BUFFERED_STEP_US)
		return "takes steps 15 us to 2.9 ms apart, or 3 ms and more";
	return NULL;
}

static const char *floppy_misfit(const struct rd_model *model,
				 const struct rd_drive_settings *settings)
{
	if (settings->cylinders > RD_MAX_FLOPPY_CYLINDERS)
		return "has fewer cylinders than that";
	if (settings->heads > model->heads)
		return "has fewer heads than that";
	if (settings->track_bytes || settings->park_cylinder != RD_NEVER)
		return "takes no track length, and needs no parking";
	if (settings->rpm && !model->generic)
		return "has a speed of its own; only the generic models take one";
	if (settings->rpm > RD_MAX_FLOPPY_RPM)
		return "turns at 250 to 400 rpm";
	if (settings->side_select != RD_SIDE_BY_LINE && model->heads == 1)
		return "has no sides to select";
	return step_misfit(model, settings->step_us);
}

static const char *hard_disk_misfit(const struct rd_model *model,
				    const struct rd_drive_settings *settings)
{
	bool stepper = model->interface == RD_INTERFACE_ST506;

	if (settings->settle_ms || settings->motor_ms || settings->side_select || settings->cable ||
	    settings->change_line)
		return "is no floppy drive, and takes none of their settings";
	if (settings->heads > (model->heads ?: stepper ? RD_MAX_HEADS : 8))
		return "has fewer heads than that";
	if ((settings->track_bytes || settings->rpm) && (stepper || !model->generic))
		return "takes no track length or speed; only the model priam does";
	if (settings->rpm && settings->rpm < RD_MIN_RPM)
		return "turns at 2000 to 4000 rpm";
	if (settings->step_us && !stepper)
		return "takes no step rate";
	if (settings->step_us > 200 && settings->step_us <= 1000 && model->fast_recalibrate)
		return "forbids step periods from 200 us to 1 ms";
	if ((settings->precompensation_cylinder != RD_NEVER ||
	     settings->low_current_cylinder != RD_NEVER || settings->park_cylinder != RD_NEVER) &&
	    !(stepper && model->generic))
		return "needs no precompensation, reduced write current or parking";
	if (settings->park_cylinder != RD_NEVER && settings->cylinders &&
	    settings->park_cylinder > settings->cylinders + RD_PARKING_CYLINDERS)
		return "has no landing zone so far beyond its last cylinder";
	if (settings->low_current_cylinder != RD_NEVER && settings->heads > 8)
		return "has no pin for reduced write current if it has over 8 heads";
	return NULL;
}

#define DISKOS_AT(speed, bytes, rate)					\
	.rpm = speed,							\
	.track_bytes = bytes,						\
	.bit_rate = rate,						\
	.misfit = hard_disk_misfit,					\
	.read_retries = 10,						\
	.write_tries = HARD_DISK_WRITE_TRIES,				\
	.rpm_tolerance = 80,						\
	.not_ready_hint = "set the spindle and head locks to UNLOCK, "	\
			  "check the +24 V supply, and cycle the power"

#define DISKOS		DISKOS_AT(3100, 20160, 8333333)
/* No manual of these is at hand, so their seek times are not known. */
#define DISKOS_8_INCH	DISKOS_AT(3600, 13440, 6451200), .heads = 5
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
	.track_bytes = RD_ST506_TRACK_BYTES,				\
	.bit_rate = RD_ST506_BIT_RATE,					\
	.misfit = hard_disk_misfit,					\
	.read_retries = 6,						\
	.write_tries = HARD_DISK_WRITE_TRIES,				\
	.timing = &st506_timing

#define MICROPOLIS_1320							\
	ST506,								\
	.cylinders = 1024,						\
	.fast_recalibrate = true,					\
	.factory_map = true,						\
	.one_track_ms = 6, .third_stroke_ms = 31, .full_stroke_ms = 62,	\
	.not_ready_hint = "if it spins and then stops, the heads are probably stuck to " \
			  "their decayed rubber stop; if it never spins, check the +12 V supply"

/* Both manuals have ten reads, a step away and back, and ten more. */
#define FLOPPY(speed, bytes, times, traits)				\
	.interface = RD_INTERFACE_SHUGART,				\
	.rpm = speed,							\
	.track_bytes = bytes,						\
	.misfit = floppy_misfit,					\
	.read_retries = 19,						\
	.timing = &(times),						\
	.floppy = &(traits)

#define SA800								\
	FLOPPY(360, 10416, shugart_timing, shugart_traits), .cylinders = 77, \
	.write_tries = 10, .one_track_ms = 16, .third_stroke_ms = 89

#define REMEX(traits)							\
	FLOPPY(300, 6250, remex_timing, traits), .heads = 2,		\
	.write_tries = 4, .rpm_tolerance = 3, .one_track_ms = 20

#define ANY_FLOPPY(tracks)	.generic = true, .cylinders = tracks, .heads = 2, .write_tries = 4

const struct rd_model rd_models[] = {
	{ "diskos-3350", "PRIAM DISKOS 3350", DISKOS_3350, ON_PRIAM, .drive_id = 0x01 },
	{ "diskos-6650", "PRIAM DISKOS 6650", DISKOS_6650, ON_PRIAM, .drive_id = 0x06 },
	{ "diskos-15450", "PRIAM DISKOS 15450", DISKOS_15450, ON_PRIAM, .drive_id = 0x07 },
	{
		"diskos-3450", "PRIAM DISKOS 3450, 8-inch", DISKOS_8_INCH, ON_PRIAM,
		.cylinders = 525, .drive_id = 0x04,
	}, {
		"diskos-7050", "PRIAM DISKOS 7050, 8-inch", DISKOS_8_INCH, ON_PRIAM,
		.cylinders = 1049, .drive_id = 0x05,
	},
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
	{ "sa810", "Shugart SA810, 8-inch", SA800, .heads = 1 },
	{ "sa860", "Shugart SA860, 8-inch", SA800, .heads = 2 },
	{
		"rfd480", "Remex RFD480, 5.25-inch", REMEX(rfd480_traits),
		.cylinders = 40, .third_stroke_ms = 80,
	}, {
		"rfd960", "Remex RFD960, 5.25-inch", REMEX(rfd960_traits),
		.cylinders = 80, .third_stroke_ms = 147,
	}, {
		"floppy-8", "Any 8-inch drive", ANY_FLOPPY(77),
		FLOPPY(360, 10416, older_floppy_timing, eight_inch_traits),
	}, {
		"floppy-5.25", "Any 5.25-inch drive of double density", ANY_FLOPPY(40),
		FLOPPY(300, 6250, older_floppy_timing, mini_traits),
	}, {
		"floppy-5.25-hd", "Any 5.25-inch drive of high density", ANY_FLOPPY(80),
		FLOPPY(360, 10416, newer_floppy_timing, mini_hd_traits),
	}, {
		"floppy-3.5", "Any 3.5-inch drive", ANY_FLOPPY(80),
		FLOPPY(300, 12500, newer_floppy_timing, micro_traits),
	},
};

const unsigned int rd_model_count = ARRAY_SIZE(rd_models);

/**
 * rd_model_find() - look a model up by its name
 * @name: in any letter case
 *
 * Return: The model, or NULL if there is none of that name.
 */
const struct rd_model *rd_model_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < rd_model_count; i++)
		if (!strcasecmp(rd_models[i].name, name))
			return &rd_models[i];
	return NULL;
}

/**
 * rd_model_fit() - check a user's settings against a model, and complete a generic model
 * @model: a copy of the model; a generic one takes its figures from @settings
 * @settings: what the user has said of the drive
 *
 * Return: NULL, or what is wrong, as the end of a sentence that begins with the model's name.
 */
const char *rd_model_fit(struct rd_model *model, const struct rd_drive_settings *settings)
{
	const char *problem = model->misfit(model, settings);

	if (!model->generic && settings->cylinders > model->cylinders)
		return "has fewer cylinders than that";
	if (problem || !model->generic)
		return problem;
	model->cylinders = settings->cylinders ?: model->cylinders;
	model->track_bytes = settings->track_bytes ?: model->track_bytes;
	model->rpm = settings->rpm ?: model->rpm;
	if (!model->heads)
		model->heads = settings->heads;
	if (model->bit_rate && (settings->track_bytes || settings->rpm))
		model->bit_rate = model->track_bytes * 8 * model->rpm / 60;
	return NULL;
}

/**
 * rd_model_holds() - tell whether a drive can read a format
 * @model: the drive's model
 * @format: the format
 *
 * Return: true if the format is for this kind of drive, at a density that it has.
 */
bool rd_model_holds(const struct rd_model *model, const struct rd_format *format)
{
	u32 bytes;

	if (!model->floppy || !format->rpm)
		return !model->floppy && rd_format_suits(format, rd_model_signal(model));
	bytes = rd_format_density(format);
	return rd_format_is_scan(format) ||
	       (bytes >= model->floppy->least_track_bytes && bytes <= model->track_bytes);
}

/**
 * rd_interface_name() - name an interface
 * @interface: the interface
 *
 * Return: The name that the tool shows, in lower case.
 */
const char *rd_interface_name(enum rd_interface interface)
{
	static const char *const names[RD_INTERFACES] = {
		[RD_INTERFACE_PRIAM] = "priam",
		[RD_INTERFACE_ST506] = "st506",
		[RD_INTERFACE_SMD] = "smd",
		[RD_INTERFACE_SHUGART] = "shugart",
	};

	return names[interface];
}
