/* SPDX-License-Identifier: GPL-2.0 */
/* The card layer's side of a link. */
#ifndef RETRODISK_CARD_BUS_H
#define RETRODISK_CARD_BUS_H

#include <retrodisk/card.h>
#include <retrodisk/link.h>

struct rd_link *rd_link_claim(const char *name);
void rd_link_release(struct rd_link *link);
const char *rd_link_name(const struct rd_link *link);
int rd_link_read(struct rd_link *link, u8 reg, void *buffer, size_t count);
int rd_link_write(struct rd_link *link, u8 reg, const void *buffer, size_t count);
u64 rd_link_now(struct rd_link *link);
void rd_link_wait(struct rd_link *link, u64 ns);

int rd_card_finish(struct rd_card *card, u32 activity, u64 limit_ns);
int rd_card_load_gate(struct rd_card *card, const struct rd_channel *channel);

static inline int rd_card_get(struct rd_card *card, u8 reg, size_t bytes, u32 *value)
{
	__le32 raw = 0;
	int err = rd_link_read(card->link, reg, &raw, bytes);

	*value = le32_to_cpu(raw);
	return err;
}

static inline int rd_card_put(struct rd_card *card, u8 reg, size_t bytes, u32 value)
{
	__le32 raw = cpu_to_le32(value);

	return rd_link_write(card->link, reg, &raw, bytes);
}

#endif
