/* SPDX-License-Identifier: GPL-2.0 */
/* The drives that the driver knows. Built into the tool as well. */
#ifndef RETRODISK_MODEL_H
#define RETRODISK_MODEL_H

#include <retrodisk/cable.h>
#include <retrodisk/capture.h>

struct rd_drive_settings;
struct rd_format;

enum rd_interface {
	RD_INTERFACE_PRIAM,
	RD_INTERFACE_ST506,
	RD_INTERFACE_SMD,
	RD_INTERFACE_SHUGART,
	RD_INTERFACES
};

struct rd_timing {
	u32 spin_up_limit_ms;
	u32 spin_down_limit_ms;
	u32 seek_limit_ms;	/* also of a recalibration */
	u32 select_ns;		/* from drive select to any other line */
	u32 head_switch_ns;	/* from head select to reading */
	u32 separator_lock_ns;	/* from READ GATE to valid data */
	u32 write_to_read_ns;
	u16 step_width_us;
	u16 step_period_us;
};

struct rd_floppy_traits {
	u16 motor_start_ms;
	u8 settle_ms;		/* after the last step's period */
	u8 reversal_ms;		/* from a step to one the other way */
	u16 least_track_bytes;	/* of its lowest double density */
	u8 tpi;
	u8 low_current_cylinder;	/* 0 if it has no such line */
	bool density_line;	/* that line selects the lowest density instead */
	bool buffers_steps;
	bool true_ready;
	bool tells_sides;	/* by READY and TWO SIDED */
	bool pc_cable;
};

struct rd_model {
	const char *name;
	const char *description;
	enum rd_interface interface;
	bool generic;		/* the drive or the user gives the geometry */
	u16 cylinders;
	u8 heads;
	u16 rpm;
	u16 track_bytes;	/* unformatted; of a floppy, at its highest density */
	u32 bit_rate;		/* of a hard disk */
	u8 drive_id;		/* PRIAM: the reply to Read Drive ID */
	u8 read_retries;
	u8 write_tries;
	bool fast_recalibrate;	/* on more outward steps than cylinders */
	bool factory_map;	/* Micropolis's, on three cylinders */
	/* The manual's figures, to check a drive against; 0 if it has none. */
	u16 rpm_tolerance;
	u8 one_track_ms;
	u8 third_stroke_ms;
	u8 full_stroke_ms;
	const struct rd_timing *timing;
	const struct rd_floppy_traits *floppy;	/* NULL for a hard disk */
	const char *not_ready_hint;
	/* This says which setting the model cannot take, or gives NULL. */
	const char *(*misfit)(const struct rd_model *model,
			      const struct rd_drive_settings *settings);
};

#define RD_MIN_STEP_US		6
#define RD_MAX_STEP_US		60000
#define RD_MAX_SETTLE_MS	250
#define RD_MAX_MOTOR_MS		5000
/* Some drives park this far beyond their last cylinder. */
#define RD_PARKING_CYLINDERS	128
/* No such cylinder. */
#define RD_NEVER		RD_MAX_CYLINDERS

enum rd_floppy_cable {
	RD_FLOPPY_CABLE_USUAL,		/* for the model */
	RD_FLOPPY_CABLE_SHUGART,	/* straight */
	RD_FLOPPY_CABLE_PC,		/* with a twist; unit 0 is A:, and 1 is B: */
};

/* What a user says of a drive. A setting that is 0, or RD_NEVER for a cylinder, is the model's. */
struct rd_drive_settings {
	u32 cylinders;
	u32 heads;
	u32 track_bytes;
	u32 rpm;
	u32 step_us;
	u32 precompensation_cylinder;
	u32 low_current_cylinder;
	u32 park_cylinder;
	/* Floppy drives only: */
	u32 settle_ms;
	u32 motor_ms;
	u32 side_select;	/* enum rd_side_select */
	u32 cable;		/* enum rd_floppy_cable */
	u32 change_line;	/* DISK CHANGE is wired up; on 34 pins, in place of READY */
};

#define RD_DRIVE_DEFAULTS {				\
	.precompensation_cylinder = RD_NEVER,		\
	.low_current_cylinder = RD_NEVER,		\
	.park_cylinder = RD_NEVER,			\
}

extern const struct rd_model rd_models[];
extern const unsigned int rd_model_count;

const struct rd_model *rd_model_find(const char *name);
const char *rd_model_fit(struct rd_model *model, const struct rd_drive_settings *settings);
bool rd_model_holds(const struct rd_model *model, const struct rd_format *format);
const char *rd_interface_name(enum rd_interface interface);

/**
 * rd_model_signal() - tell what a drive's read line carries
 * @model: the drive's model
 *
 * Return: RD_SIGNAL_NRZ if the drive has its own data separator, and else RD_SIGNAL_FLUX.
 */
static inline enum rd_signal rd_model_signal(const struct rd_model *model)
{
	if (model->interface == RD_INTERFACE_PRIAM || model->interface == RD_INTERFACE_SMD)
		return RD_SIGNAL_NRZ;
	return RD_SIGNAL_FLUX;
}

/**
 * rd_model_units() - tell how many drives a model's cable can select
 * @model: the drive's model
 *
 * Return: The number of unit addresses, which count from 0.
 */
static inline unsigned int rd_model_units(const struct rd_model *model)
{
	return model->interface == RD_INTERFACE_SMD ? RD_SMD_UNITS : RD_SELECT_LINES;
}

#endif
