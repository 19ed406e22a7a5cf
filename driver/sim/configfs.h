/* SPDX-License-Identifier: GPL-2.0 */
/* What the configfs folders of a simulated card and of its units share. */
#ifndef RETRODISK_SIM_CONFIGFS_H
#define RETRODISK_SIM_CONFIGFS_H

#include <linux/configfs.h>
#include <linux/notifier.h>
#include <linux/sched/mm.h>

#include "sim.h"

/* The folder of a card, or of one of its units. */
struct sim_item {
	struct config_group group;
	struct card_item *card;
	struct sim_drive *drive;	/* NULL in the card's own folder */
};

struct card_item {
	struct sim_item item;
	struct sim_item units[RD_CARD_UNITS];
	struct sim_card sim;
	struct mutex power_lock;	/* protects @link; taken before sim.lock */
	struct rd_link *link;		/* NULL unless the card is live */
	struct notifier_block shutdown;
	unsigned int noio_flags;
};

static inline struct sim_item *to_sim_item(struct config_item *item)
{
	return container_of(to_config_group(item), struct sim_item, group);
}

/*
 * Takes both locks and brings a live card up to the present time. Writeback may be waiting
 * for the card, so allocations start no I/O until unlock_card().
 */
static inline void lock_card(struct card_item *card)
{
	mutex_lock(&card->power_lock);
	mutex_lock(&card->sim.lock);
	card->noio_flags = memalloc_noio_save();
	if (card->link)
		sim_card_catch_up(&card->sim);
}

static inline void unlock_card(struct card_item *card)
{
	memalloc_noio_restore(card->noio_flags);
	mutex_unlock(&card->sim.lock);
	mutex_unlock(&card->power_lock);
}

/* Defines name_show(). The card is locked while @value, which may use card and drive, is read. */
#define SIM_SHOW(name, conversion, value)					\
static ssize_t name##_show(struct config_item *item, char *page)		\
{										\
	const struct sim_drive *drive __maybe_unused = to_sim_item(item)->drive; \
	struct card_item *card = to_sim_item(item)->card;			\
	ssize_t length;								\
										\
	lock_card(card);							\
	length = sysfs_emit(page, conversion "\n", value);			\
	unlock_card(card);							\
	return length;								\
}

/* Defines name_store(), which calls set_name() with the card locked. */
#define SIM_STORE(name)								\
static ssize_t name##_store(struct config_item *item, const char *page, size_t count) \
{										\
	return sim_store_locked(to_sim_item(item), set_##name, page, count);	\
}

/* Defines name_show() and name_store() for the u32 @name in @owner, an expression of item. */
#define SIM_NUMBER(owner, name, max)						\
static u32 *name##_knob(struct sim_item *item)					\
{										\
	return &(owner).name;							\
}										\
static ssize_t name##_show(struct config_item *item, char *page)		\
{										\
	return sysfs_emit(page, "%u\n", READ_ONCE(*name##_knob(to_sim_item(item)))); \
}										\
static ssize_t name##_store(struct config_item *item, const char *page, size_t count) \
{										\
	return sim_store_knob(item, name##_knob(to_sim_item(item)), max, page, count); \
}

/* The entries of a table of attributes. */
#define SIM_ATTR(name, mode, show, store) \
	(&(struct configfs_attribute) { name, THIS_MODULE, mode, show, store })
#define SIM_ATTR_RW(name)	SIM_ATTR(#name, 0644, name##_show, name##_store)
#define SIM_ATTR_RO(name)	SIM_ATTR(#name, 0444, name##_show, NULL)
#define SIM_ATTR_WO(name)	SIM_ATTR(#name, 0200, NULL, name##_store)

/* unit.c */
extern const struct config_item_type sim_unit_type;
ssize_t sim_store_locked(struct sim_item *item, int (*set)(struct sim_item *, const char *),
			 const char *page, size_t count);
ssize_t sim_store_knob(struct config_item *item, u32 *knob, u32 max, const char *page,
		       size_t count);

#endif
