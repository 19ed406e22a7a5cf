/* SPDX-License-Identifier: GPL-2.0 */
/* The interface card: cable lines, step pulses and captures. */
#ifndef RETRODISK_CARD_H
#define RETRODISK_CARD_H

#include <linux/mutex.h>
#include <retrodisk/capture.h>
#include <retrodisk/registers.h>

/* What -ECOMM means, from any call here. */
#define RD_GARBLED_TEXT	"the link cable garbles transfers; check it, shorten it or slow it down"
#define RD_LINK_GONE_TEXT	"the link to the card is gone"

struct rd_port_ops;

struct rd_card {
	struct rd_link *link;
	const char *name;
	bool is_adapter;	/* no card of ours: it has a port, and no registers */
	u32 tick_hz;

	struct mutex lock;	/* the cable, and all below */
	enum rd_cable cable;
	unsigned long claimed_units;
	unsigned long spinning_units;	/* where one line spins them all */
	u32 lines;		/* as last written to OUT */
	bool in_doubt;		/* the card may have other lines, or another cable */
	u64 capture_ends;	/* 0 unless one has been started */
	unsigned int capture_unit;
	unsigned long link_errors;
	char problem[160];	/* why it could not be taken into use */
};

/* What the drive's data lines are like. */
struct rd_channel {
	enum rd_signal signal;
	u32 cell_hz;
	u32 precompensation_ns;
	/* Optional: called if a capture ends with much of it still to be read out. */
	int (*heads_free)(void *context);
	void *context;
	u16 recovery;		/* cells from the end of a write to reading */
	/* NRZ only, in bit clocks: */
	u16 lock;		/* not data, after each rise of READ GATE */
	u16 mark_delay;		/* from the drive's sector marks to the sectors */
	const struct rd_gate_schedule *gate;
};

int rd_card_open(struct rd_card *card, const char *link_name);
void rd_card_close(struct rd_card *card);
int rd_card_claim(struct rd_card *card, enum rd_cable cable, unsigned long units);
void rd_card_release(struct rd_card *card, unsigned long units);
int rd_card_self_test(struct rd_card *card, char *text, size_t size);

const struct rd_port_ops *rd_link_enter(struct rd_link *link, void **context);
void rd_link_leave(struct rd_link *link);

u64 rd_card_now(struct rd_card *card);
void rd_card_wait(struct rd_card *card, u64 ns);

/* These need card->lock. */
int rd_card_restore(struct rd_card *card);
int rd_card_set_lines(struct rd_card *card, u32 mask, u32 lines, u32 hold_ns);
int rd_card_get_lines(struct rd_card *card, u32 *lines);
int rd_card_step(struct rd_card *card, u16 count, u16 width_us, u16 period_us);
int rd_card_start_capture(struct rd_card *card, const struct rd_channel *channel, u32 duration_us);
int rd_card_stop_capture(struct rd_card *card);
int rd_card_capture(struct rd_card *card, const struct rd_channel *channel, u32 duration_us,
		    struct rd_capture *capture);
int rd_card_check_jumper(struct rd_card *card);
int rd_card_write(struct rd_card *card, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us);

#endif
