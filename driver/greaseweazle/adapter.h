/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A Greaseweazle. The port's lock makes its users take turns.
 *
 * Below the port, a call fails with -ENOLINK if the adapter is gone, -ETIMEDOUT
 * if it is silent and -EPROTO if its answer is invalid. A command returns the
 * adapter's own refusal as a positive enum gw_ack.
 */
#ifndef RETRODISK_GREASEWEAZLE_ADAPTER_H
#define RETRODISK_GREASEWEAZLE_ADAPTER_H

#include <linux/kfifo.h>
#include <linux/sizes.h>
#include <linux/tty.h>
#include <linux/wait.h>
#include <retrodisk/port.h>

#include "protocol.h"

/* For USB and a busy host, on top of the time that the work itself takes. */
#define GW_GRACE_MS		1000
/* More than the longest capture of the densest disk. */
#define GW_MAX_STREAM_BYTES	SZ_512K
#define GW_NO_UNIT		UINT_MAX

struct gw_line {
	struct tty_struct *tty;
	wait_queue_head_t wait;
	struct kfifo received;
	/* Set from the tty's side: */
	bool overrun;
	bool writable;
	bool gone;
};

struct gw_adapter {
	struct gw_line line;
	struct rd_port *port;
	struct file *file;	/* keeps the tty open while a drive is attached */
	struct ktermios old_termios;

	bool in_step;		/* the adapter waits for a command, and owes no byte */
	const char *awaited;	/* what the last command was, for a message */
	u32 sample_hz;		/* 0 until the firmware is accepted */
	struct gw_firmware_info firmware;
	bool lacks_low_current;	/* the track needs pin 2 low, and the board has no such pin */
	bool told_of_pin_2;

	/* As last told to the adapter: */
	enum gw_bus bus;
	unsigned int selected;
	unsigned long motors;
	u32 cylinders[RD_SELECT_LINES];
	bool interrupted;	/* the select and motor lines were off for a moment */

	struct rd_capture discard;	/* has no room, for flux that is not wanted */
	u8 piece[SZ_4K];	/* of a flux stream */
	u8 fifo[GW_MAX_STREAM_BYTES];
};

/* line.c: a deadline is in jiffies. */
void gw_line_received(struct gw_line *line, const u8 *bytes, size_t count);
void gw_line_wake_sender(struct gw_line *line);
void gw_line_hang_up(struct gw_line *line);
int gw_line_send(struct gw_line *line, const void *bytes, size_t count, unsigned long deadline);
int gw_line_receive_some(struct gw_line *line, void *bytes, size_t size, unsigned long deadline);
int gw_line_receive(struct gw_line *line, void *bytes, size_t count, unsigned long deadline);
bool gw_line_is_idle(struct gw_line *line);
int gw_line_clear(struct gw_line *line);

static inline unsigned long gw_deadline(u32 work_ms)
{
	return jiffies + msecs_to_jiffies(work_ms + GW_GRACE_MS);
}

/* command.c */
int gw_get_firmware(struct gw_adapter *adapter, struct gw_firmware_info *info);
int gw_get_selected_drive(struct gw_adapter *adapter, struct gw_drive_info *info);
int gw_reset(struct gw_adapter *adapter);
int gw_set_bus(struct gw_adapter *adapter, enum gw_bus bus);
int gw_set_delays(struct gw_adapter *adapter, u32 step_period_us, u32 settle_ms);
int gw_select(struct gw_adapter *adapter, u8 unit);
int gw_deselect(struct gw_adapter *adapter);
int gw_set_motor(struct gw_adapter *adapter, u8 unit, bool on);
int gw_set_head(struct gw_adapter *adapter, u8 head);
int gw_set_pin(struct gw_adapter *adapter, enum gw_pin pin, bool asserted);
int gw_get_pin(struct gw_adapter *adapter, enum gw_pin pin, bool *asserted);
int gw_seek(struct gw_adapter *adapter, u16 cylinder, u32 work_ms);
int gw_read_flux(struct gw_adapter *adapter, u32 duration_us, struct rd_capture *capture);
int gw_await_index(struct gw_adapter *adapter, u32 revolution_us);
int gw_write_flux(struct gw_adapter *adapter, const struct rd_channel *channel,
		  const struct rd_write *write, u32 revolution_us);

/* connect.c */
int gw_explain(struct rd_unit *unit, int result);
int gw_port_open(struct rd_port *port);
void gw_port_close(struct rd_port *port);
int gw_port_connect(struct rd_unit *unit);

/* port.c */
extern const struct rd_port_ops gw_port_ops;

#endif
