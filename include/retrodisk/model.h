/* SPDX-License-Identifier: GPL-2.0 */
/* The drives that the driver knows. Built into the tool as well. */
#ifndef RETRODISK_MODEL_H
#define RETRODISK_MODEL_H

#include <retrodisk/capture.h>

enum rd_interface {
	RD_INTERFACE_PRIAM,
	RD_INTERFACE_ST506,
	RD_INTERFACES
};

struct rd_timing {
	u32 spin_up_limit_ms;
	u32 spin_down_limit_ms;
	u32 seek_limit_ms;
	u32 recalibrate_limit_ms;
	u32 select_ns;		/* from drive select to any other line */
	u32 head_switch_ns;	/* from head select to reading */
	u32 separator_lock_ns;	/* from READ GATE to valid data */
	u16 step_width_us;
	u16 step_period_us;
};

struct rd_model {
	const char *name;
	const char *description;
	enum rd_interface interface;
	u16 cylinders;		/* 0: the drive or the user tells */
	u8 heads;
	u16 rpm;
	u16 track_bytes;	/* unformatted */
	u32 bit_rate;
	u8 drive_id;		/* PRIAM: the reply to Read Drive ID */
	u8 read_retries;
	bool fast_recalibrate;	/* on more outward steps than cylinders */
	const struct rd_timing *timing;
	const char *not_ready_hint;
};

extern const struct rd_model rd_models[];
extern const unsigned int rd_model_count;

const struct rd_model *rd_model_find(const char *name);
const char *rd_interface_name(enum rd_interface interface);

static inline enum rd_signal rd_model_signal(const struct rd_model *model)
{
	return model->interface == RD_INTERFACE_ST506 ? RD_SIGNAL_FLUX : RD_SIGNAL_NRZ;
}

#endif
