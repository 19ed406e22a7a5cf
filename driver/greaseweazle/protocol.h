/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Greaseweazle's serial protocol. A command is its code, its whole length
 * and its arguments. The answer is that code, an enum gw_ack and, on success,
 * any data. Only one command may be under way.
 */
#ifndef RETRODISK_GREASEWEAZLE_PROTOCOL_H
#define RETRODISK_GREASEWEAZLE_PROTOCOL_H

#include <linux/bits.h>
#include <linux/types.h>

/* A change to this baud rate makes the firmware drop whatever it is doing. */
#define GW_BAUD_CLEAR		10000
#define GW_BAUD_NORMAL		9600

#define GW_STEP_PULSE_US	15
#define GW_MAX_STEPS_TO_TRACK_0	256

enum gw_code {
	GW_GET_INFO		= 0,
	GW_SEEK			= 2,
	GW_HEAD			= 3,
	GW_SET_PARAMS		= 4,
	GW_MOTOR		= 6,
	GW_READ_FLUX		= 7,
	GW_WRITE_FLUX		= 8,
	GW_GET_FLUX_STATUS	= 9,
	GW_SELECT		= 12,
	GW_DESELECT		= 13,
	GW_SET_BUS		= 14,
	GW_SET_PIN		= 15,
	GW_RESET		= 16,
	GW_GET_PIN		= 20,
};

enum gw_ack {
	GW_ACK_OKAY,
	GW_ACK_BAD_COMMAND,
	GW_ACK_NO_INDEX,
	GW_ACK_NO_TRACK_0,
	GW_ACK_OVERFLOW,
	GW_ACK_UNDERFLOW,
	GW_ACK_PROTECTED,
	GW_ACK_NO_UNIT,
	GW_ACK_NO_BUS,
	GW_ACK_BAD_UNIT,
	GW_ACK_BAD_PIN,
	GW_ACK_BAD_CYLINDER,
	GW_ACKS
};

enum gw_bus {
	GW_BUS_NONE,
	GW_BUS_PC,
	GW_BUS_SHUGART,
};

/* All are active low. */
enum gw_pin {
	GW_PIN_LOW_CURRENT	= 2,
	GW_PIN_TRACK_0		= 26,
	GW_PIN_PROTECTED	= 28,
	GW_PIN_CHANGED		= 34,
};

#define GW_INFO_FIRMWARE	0

struct gw_firmware_info {
	u8 major;
	u8 minor;
	u8 is_main;		/* not the bootloader */
	u8 max_code;
	__le32 sample_hz;
	u8 model;
	u8 submodel;
	u8 unused[22];
};

#define GW_INFO_SELECTED_DRIVE	7
#define GW_DRIVE_CYLINDER_KNOWN	BIT(0)

struct gw_drive_info {
	__le32 flags;
	__le32 cylinder;
	u8 unused[24];
};

#define GW_PARAMS_DELAYS	0

struct gw_delays {
	u8 index;		/* GW_PARAMS_DELAYS */
	__le16 select_us;
	__le16 step_us;		/* from the end of a pulse */
	__le16 settle_ms;
	__le16 motor_ms;
	__le16 watchdog_ms;
	__le16 before_write_us;
	__le16 after_write_us;
	__le16 index_mask_us;
} __packed;

struct gw_read_limits {
	__le32 ticks;
	__le16 indexes;		/* 0 for any number */
} __packed;

struct gw_write_limits {
	u8 from_index;
	u8 to_index;
};

/*
 * A flux stream. A byte below GW_FLUX_TWO_BYTES is the ticks to the next
 * transition, and one from there on starts a longer interval. GW_FLUX_ESCAPE is
 * followed by an operation and a number, in seven bits a byte. No byte but the
 * last is 0.
 */
#define GW_FLUX_END		0
#define GW_FLUX_TWO_BYTES	250
#define GW_FLUX_ESCAPE		255
#define GW_FLUX_RADIX		255
#define GW_FLUX_NUMBER_BYTES	4
#define GW_FLUX_NUMBER_BITS	7
#define GW_FLUX_OPERATION_BYTES	(2 + GW_FLUX_NUMBER_BYTES)

enum gw_flux_operation {
	GW_FLUX_INDEX = 1,	/* comes this many ticks from here */
	GW_FLUX_SPACE = 2,	/* this many ticks pass */
};

#endif
