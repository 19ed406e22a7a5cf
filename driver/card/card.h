/* SPDX-License-Identifier: GPL-2.0 */
/* Our interface card, as a port. Documentation/card.md describes its registers. */
#ifndef RETRODISK_CARD_CARD_H
#define RETRODISK_CARD_CARD_H

#include <retrodisk/link.h>
#include <retrodisk/port_ops.h>
#include <retrodisk/registers.h>

#define RD_LINK_TRIES		4
#define RD_LINK_GONE_TEXT	"the link to the card is gone"
/* The card may stay busy for this long past its time. */
#define RD_CARD_GRACE_NS	(100 * NSEC_PER_MSEC)

struct rd_link {
	const struct rd_link_ops *ops;
	void *context;
	size_t max_bytes;
	bool gone;		/* it is being unregistered, and every transfer fails */
};

/* The port's lock guards all of this. */
struct rd_card {
	struct rd_link link;
	struct rd_port *port;
	u32 tick_hz;
	enum rd_cable cable;
	u32 lines;		/* as last written to OUT */
	u64 capture_ends;	/* 0 unless a capture has been started */
	bool fell_silent;	/* in the last rd_card_finish(), for long enough to end a write */
};

/* One write of a list. A list is written in order, up to the first failure. */
struct rd_register_write {
	u8 reg;
	u8 bytes;
	u32 value;
};

/* One change of a list, as the arguments of rd_card_put_lines(). */
struct rd_line_change {
	u32 mask;
	u32 lines;
	u32 hold_ns;
};

/* transfer.c. A garbled transfer is -EILSEQ from rd_card_read_once(), and else -ECOMM. */
u64 rd_card_now(struct rd_card *card);
void rd_card_wait(struct rd_card *card, u64 ns);
int rd_card_read_once(struct rd_card *card, u8 reg, void *buffer, size_t count);
int rd_card_get(struct rd_card *card, u8 reg, size_t bytes, u32 *value);
int rd_card_restore(struct rd_card *card);
int rd_card_send(struct rd_card *card, u8 reg, const void *buffer, size_t count);
int rd_card_put(struct rd_card *card, u8 reg, size_t bytes, u32 value);
int rd_card_put_list(struct rd_card *card, const struct rd_register_write *list, size_t count);
int rd_card_finish(struct rd_card *card, u32 activity, u64 limit_ns);
int rd_card_stop_capture(struct rd_card *card);

/* identify.c */
int rd_card_open(struct rd_port *port);
void rd_card_close(struct rd_port *port);

/* cable.c */
int rd_card_put_lines(struct rd_card *card, u32 mask, u32 lines, u32 hold_ns);
int rd_card_change_lines(struct rd_card *card, const struct rd_line_change *changes, size_t count);
int rd_card_sample_lines(struct rd_card *card, u32 *lines);
int rd_card_step(struct rd_unit *unit, const struct rd_steps *steps);
int rd_card_read_register(struct rd_unit *unit, u8 address, u8 *value);
int rd_card_write_register(struct rd_unit *unit, u8 address, u8 value);

/* select.c */
u32 rd_card_lasting_lines(enum rd_cable cable);
int rd_card_select(struct rd_unit *unit);
int rd_card_deselect(struct rd_unit *unit, u32 *last_lines);
int rd_card_set_spindle(struct rd_unit *unit, bool on);

/* capture.c */
int rd_card_load_gate(struct rd_card *card, const struct rd_channel *channel);
int rd_card_start_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us);
int rd_card_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
		    struct rd_capture *capture);

/* write.c */
int rd_card_check_writable(struct rd_unit *unit, u32 bit_rate);
int rd_card_write(struct rd_unit *unit, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us);

/* self_test.c */
int rd_card_self_test(struct rd_port *port, char *text, size_t size);

#endif
