/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RETRODISK_SIM_CONFIGFS_H
#define RETRODISK_SIM_CONFIGFS_H

#include <linux/configfs.h>
#include <linux/sched/mm.h>

#include "sim.h"

struct unit_item {
	struct config_group group;
	struct card_item *card;
	struct sim_drive *drive;
};

struct card_item {
	struct config_group group;
	struct unit_item units[RD_CARD_UNITS];
	struct sim_card sim;
	struct mutex power_lock;	/* @link; taken before sim.lock */
	struct rd_link *link;		/* while live */
	unsigned int noio;		/* writeback may be waiting for the card */
};

extern const struct config_item_type sim_unit_type;

static inline void lock_card(struct card_item *card)
{
	mutex_lock(&card->power_lock);
	mutex_lock(&card->sim.lock);
	card->noio = memalloc_noio_save();
	if (card->link)
		sim_card_catch_up(&card->sim);
}

static inline void unlock_card(struct card_item *card)
{
	memalloc_noio_restore(card->noio);
	mutex_unlock(&card->sim.lock);
	mutex_unlock(&card->power_lock);
}

#endif
