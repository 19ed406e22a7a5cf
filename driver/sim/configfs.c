// SPDX-License-Identifier: GPL-2.0
/*
 * retrodisk-sim/<name>/ is a simulated card, with a folder for each unit.
 * Writing 1 to its "live" powers it on and offers it as the link <name>.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "configfs.h"

/* Slower, and a single transfer would take minutes. */
#define MIN_LINK_SPEED	10000

static struct card_item *to_card(struct config_item *item)
{
	return container_of(to_config_group(item), struct card_item, group);
}

static int power_on(struct card_item *card)
{
	const char *name = config_item_name(&card->group.cg_item);
	struct rd_link *link;
	int err;

	err = sim_card_power_on(&card->sim, name);
	if (err)
		return err;
	link = rd_link_register(name, &sim_link_ops, &card->sim);
	if (IS_ERR(link)) {
		sim_card_power_off(&card->sim);
		return PTR_ERR(link);
	}
	card->link = link;
	return 0;
}

/* To a driver that is using the card, this is a pulled cable. */
static void power_off(struct card_item *card)
{
	rd_link_unregister(card->link);
	card->link = NULL;
	sim_card_power_off(&card->sim);
}

/* The link's ops cannot run in either of those two, so sim.lock is not needed. */
static ssize_t card_live_store(struct config_item *item, const char *page, size_t count)
{
	struct card_item *card = to_card(item);
	bool live;
	int err;

	err = kstrtobool(page, &live);
	if (err)
		return err;
	mutex_lock(&card->power_lock);
	if (live && !card->link)
		err = power_on(card);
	else if (!live && card->link)
		power_off(card);
	mutex_unlock(&card->power_lock);
	return err ?: count;
}

static ssize_t card_clock_store(struct config_item *item, const char *page, size_t count)
{
	static const char *const clocks[] = { "instant", "real" };
	int choice = sysfs_match_string(clocks, page);
	struct card_item *card = to_card(item);
	int err = 0;

	if (choice < 0)
		return choice;
	lock_card(card);
	if (card->link)
		err = -EBUSY;
	else
		card->sim.real_clock = choice;
	unlock_card(card);
	return err ?: count;
}

static ssize_t card_link_speed_store(struct config_item *item, const char *page, size_t count)
{
	u32 speed;
	int err = kstrtou32(page, 10, &speed);

	if (err || (speed && speed < MIN_LINK_SPEED))
		return err ?: -ERANGE;
	WRITE_ONCE(to_card(item)->sim.link_speed, speed);
	return count;
}

#define CARD_SHOW(name, conversion, value)				\
static ssize_t card_##name##_show(struct config_item *item, char *page)	\
{									\
	struct card_item *card = to_card(item);				\
	ssize_t length;							\
									\
	lock_card(card);						\
	length = sysfs_emit(page, conversion "\n", value);		\
	unlock_card(card);						\
	return length;							\
}

CARD_SHOW(live, "%d", !!card->link)
CARD_SHOW(clock, "%s", card->sim.real_clock ? "real" : "instant")
CARD_SHOW(link_speed, "%u", card->sim.link_speed)
CARD_SHOW(elapsed_ns, "%llu", card->sim.now)

static ssize_t set_knob(struct card_item *card, u32 *knob, u32 most, const char *page, size_t count)
{
	u32 value;
	int err = kstrtou32(page, 0, &value);

	if (err || value > most)
		return err ?: -ERANGE;
	lock_card(card);
	*knob = value;
	unlock_card(card);
	return count;
}

#define KNOB_STORE(name, most)								\
static ssize_t card_##name##_store(struct config_item *item, const char *page,		\
				   size_t count)					\
{											\
	return set_knob(to_card(item), &to_card(item)->sim.name, most, page, count);	\
}

KNOB_STORE(jumper_open, 1)
KNOB_STORE(loopback_plug, 1)
KNOB_STORE(broken_lines, RD_LOOPBACK_LINES)
KNOB_STORE(garbled_reads, U32_MAX)
KNOB_STORE(garbled_writes, U32_MAX)

CARD_SHOW(jumper_open, "%u", card->sim.jumper_open)
CARD_SHOW(loopback_plug, "%u", card->sim.loopback_plug)
CARD_SHOW(broken_lines, "%u", card->sim.broken_lines)
CARD_SHOW(garbled_reads, "%u", card->sim.garbled_reads)
CARD_SHOW(garbled_writes, "%u", card->sim.garbled_writes)

CONFIGFS_ATTR(card_, jumper_open);
CONFIGFS_ATTR(card_, loopback_plug);
CONFIGFS_ATTR(card_, broken_lines);
CONFIGFS_ATTR(card_, garbled_reads);
CONFIGFS_ATTR(card_, garbled_writes);
CONFIGFS_ATTR(card_, live);
CONFIGFS_ATTR(card_, clock);
CONFIGFS_ATTR(card_, link_speed);
CONFIGFS_ATTR_RO(card_, elapsed_ns);

static struct configfs_attribute *card_attrs[] = {
	&card_attr_live,
	&card_attr_clock,
	&card_attr_link_speed,
	&card_attr_elapsed_ns,
	&card_attr_jumper_open,
	&card_attr_loopback_plug,
	&card_attr_broken_lines,
	&card_attr_garbled_reads,
	&card_attr_garbled_writes,
	NULL
};

static void release_card(struct config_item *item)
{
	struct card_item *card = to_card(item);
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		sim_medium_remove(&card->sim.drives[unit]);
	mutex_destroy(&card->sim.lock);
	mutex_destroy(&card->power_lock);
	kfree(card);
}

static struct configfs_item_operations card_item_ops = {
	.release = release_card,
};

static const struct config_item_type card_type = {
	.ct_item_ops = &card_item_ops,
	.ct_attrs = card_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_group *make_card(struct config_group *root, const char *name)
{
	static const char *const unit_names[RD_CARD_UNITS] = { "0", "1", "2", "3" };
	struct card_item *card = kzalloc(sizeof(*card), GFP_KERNEL);
	unsigned int i;

	if (!card)
		return ERR_PTR(-ENOMEM);
	mutex_init(&card->power_lock);
	mutex_init(&card->sim.lock);
	config_group_init_type_name(&card->group, name, &card_type);
	for (i = 0; i < RD_CARD_UNITS; i++) {
		struct unit_item *unit = &card->units[i];

		unit->card = card;
		unit->drive = &card->sim.drives[i];
		config_group_init_type_name(&unit->group, unit_names[i], &sim_unit_type);
		configfs_add_default_group(&unit->group, &card->group);
	}
	return &card->group;
}

static void drop_card(struct config_group *root, struct config_item *item)
{
	struct card_item *card = to_card(item);

	if (card->link)
		power_off(card);
	configfs_remove_default_groups(&card->group);
	config_item_put(item);
}

static struct configfs_group_operations root_group_ops = {
	.make_group = make_card,
	.drop_item = drop_card,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_group_ops,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem subsystem;

static int __init retrodisk_sim_init(void)
{
	config_group_init_type_name(&subsystem.su_group, "retrodisk-sim", &root_type);
	mutex_init(&subsystem.su_mutex);
	return configfs_register_subsystem(&subsystem);
}

static void __exit retrodisk_sim_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
}

module_init(retrodisk_sim_init);
module_exit(retrodisk_sim_exit);

MODULE_DESCRIPTION("Simulated interface card and drives for retrodisk");
MODULE_LICENSE("GPL");
