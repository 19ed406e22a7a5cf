/* SPDX-License-Identifier: GPL-2.0 */
/* The card layer's side of a link. */
#ifndef RETRODISK_CARD_BUS_H
#define RETRODISK_CARD_BUS_H

#include <retrodisk/card.h>
#include <retrodisk/link.h>

#define RD_LINK_TRIES	4
/* How long past its time the card may stay busy. */
#define RD_CARD_GRACE_NS	(100 * NSEC_PER_MSEC)

/* link.c */
struct rd_link *rd_link_claim(const char *name);
void rd_link_release(struct rd_link *link);
const char *rd_link_name(const struct rd_link *link);
bool rd_link_is_adapter(const struct rd_link *link);
int rd_link_open(struct rd_link *link);
void rd_link_close(struct rd_link *link);
size_t rd_link_max_bytes(const struct rd_link *link);
int rd_link_echo(struct rd_link *link, u8 address, u8 *answer);
int rd_link_read(struct rd_link *link, u8 reg, void *buffer, size_t count);
int rd_link_write(struct rd_link *link, u8 reg, const void *buffer, size_t count);
u64 rd_link_now(struct rd_link *link);
void rd_link_wait(struct rd_link *link, u64 ns);

/* check.c; a garbled transfer is -EILSEQ from the first, and -ECOMM from the others */
int rd_card_read_once(struct rd_card *card, u8 reg, void *buffer, size_t count);
int rd_card_get(struct rd_card *card, u8 reg, size_t bytes, u32 *value);
int rd_card_send(struct rd_card *card, u8 reg, const void *buffer, size_t count);
int rd_card_put(struct rd_card *card, u8 reg, size_t bytes, u32 value);

/* identify.c */
int rd_card_connect(struct rd_card *card, enum rd_cable cable);
void rd_card_disconnect(struct rd_card *card);

/* card.c and capture.c */
int rd_card_finish(struct rd_card *card, u32 activity, u64 limit_ns);
int rd_card_load_gate(struct rd_card *card, const struct rd_channel *channel);

#endif
