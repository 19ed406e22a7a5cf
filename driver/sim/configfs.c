// SPDX-License-Identifier: GPL-2.0
/*
 * retrodisk-sim/<name>/ is a simulated card, with a folder for each unit.
 * Writing 1 to its "live" powers it on and offers it as the link <name>.
 */
#include <linux/module.h>
#include <linux/reboot.h>
#include <linux/slab.h>

#include "configfs.h"

/* On a slower link, a single transfer would take minutes. */
#define MIN_LINK_SPEED	10000

static int power_on(struct card_item *card)
{
	const char *name = config_item_name(&card->item.group.cg_item);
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

/* A driver that is using the card sees the same as if its cable were pulled. */
static void power_off(struct card_item *card)
{
	rd_link_unregister(card->link);
	card->link = NULL;
	sim_card_power_off(&card->sim);
}

/* The card is powered on and off while it has no link, so sim.lock is not needed. */
static ssize_t live_store(struct config_item *item, const char *page, size_t count)
{
	struct card_item *card = to_sim_item(item)->card;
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
	if (err)
		return err;
	return count;
}

static int set_clock(struct sim_item *item, const char *page)
{
	static const char *const clocks[] = { "instant", "real" };
	int choice = sysfs_match_string(clocks, page);

	if (choice < 0)
		return choice;
	if (item->card->link)
		return -EBUSY;
	item->card->sim.real_clock = choice;
	return 0;
}

static int set_link_speed(struct sim_item *item, const char *page)
{
	u32 speed;
	int err = kstrtou32(page, 10, &speed);

	if (err)
		return err;
	if (speed && speed < MIN_LINK_SPEED)
		return -ERANGE;
	WRITE_ONCE(item->card->sim.link_speed, speed);
	return 0;
}

SIM_STORE(clock)
SIM_STORE(link_speed)

SIM_SHOW(live, "%d", !!card->link)
SIM_SHOW(clock, "%s", card->sim.real_clock ? "real" : "instant")
SIM_SHOW(link_speed, "%u", card->sim.link_speed)
SIM_SHOW(elapsed_ns, "%llu", card->sim.now)

SIM_NUMBER(item->card->sim, jumper_open, 1)
SIM_NUMBER(item->card->sim, loopback_plug, 1)
SIM_NUMBER(item->card->sim, broken_lines, RD_LOOPBACK_LINES)
SIM_NUMBER(item->card->sim, garbled_reads, U32_MAX)
SIM_NUMBER(item->card->sim, garbled_writes, U32_MAX)

static struct configfs_attribute *card_attrs[] = {
	SIM_ATTR_RW(live),
	SIM_ATTR_RW(clock),
	SIM_ATTR_RW(link_speed),
	SIM_ATTR_RO(elapsed_ns),
	SIM_ATTR_RW(jumper_open),
	SIM_ATTR_RW(loopback_plug),
	SIM_ATTR_RW(broken_lines),
	SIM_ATTR_RW(garbled_reads),
	SIM_ATTR_RW(garbled_writes),
	NULL
};

static void release_card(struct config_item *item)
{
	struct card_item *card = to_sim_item(item)->card;
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		sim_medium_remove(&card->sim.drives[unit]);
	mutex_destroy(&card->sim.lock);
	mutex_destroy(&card->power_lock);
	kvfree(card);
}

static struct configfs_item_operations card_item_ops = {
	.release = release_card,
};

static const struct config_item_type card_type = {
	.ct_item_ops = &card_item_ops,
	.ct_attrs = card_attrs,
	.ct_owner = THIS_MODULE,
};

/* Nobody can read configfs after a shutdown, so log the state that each drive is left in. */
static int report_at_shutdown(struct notifier_block *block, unsigned long action, void *unused)
{
	struct card_item *card = container_of(block, struct card_item, shutdown);
	unsigned int unit;

	lock_card(card);
	for (unit = 0; unit < RD_CARD_UNITS; unit++) {
		const struct sim_drive *drive = &card->sim.drives[unit];

		if (drive->plugged)
			pr_warn("%s/%u: left on cylinder %u, %s\n", drive->card_name, unit,
				drive->cylinder,
				sim_is_spinning(drive, card->sim.now) ? "spinning" : "stopped");
	}
	unlock_card(card);
	return NOTIFY_DONE;
}

static struct config_group *make_card(struct config_group *root, const char *name)
{
	struct card_item *card = kvzalloc(sizeof(*card), GFP_KERNEL);
	unsigned int i;

	if (!card)
		return ERR_PTR(-ENOMEM);
	mutex_init(&card->power_lock);
	mutex_init(&card->sim.lock);
	card->item.card = card;
	config_group_init_type_name(&card->item.group, name, &card_type);
	for (i = 0; i < RD_CARD_UNITS; i++) {
		struct sim_item *unit = &card->units[i];
		char number[4];

		snprintf(number, sizeof(number), "%u", i);
		unit->card = card;
		unit->drive = &card->sim.drives[i];
		config_group_init_type_name(&unit->group, number, &sim_unit_type);
		configfs_add_default_group(&unit->group, &card->item.group);
	}
	/* The report must come after the driver has parked the drives. */
	card->shutdown.priority = INT_MIN;
	card->shutdown.notifier_call = report_at_shutdown;
	register_reboot_notifier(&card->shutdown);
	return &card->item.group;
}

static void drop_card(struct config_group *root, struct config_item *item)
{
	struct card_item *card = to_sim_item(item)->card;

	unregister_reboot_notifier(&card->shutdown);
	if (card->link)
		power_off(card);
	configfs_remove_default_groups(&card->item.group);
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
