// SPDX-License-Identifier: GPL-2.0
/*
 * retrodisk-sim/<name>/ is a simulated card, with a folder for each unit.
 * Writing 1 to its "live" powers it on and offers it as the link <name>.
 */
#include <linux/configfs.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "sim.h"

#define MAX_SPIN_UP_MS	600000
/* Slower, and a single transfer would take minutes. */
#define MIN_LINK_SPEED	10000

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
};

static struct unit_item *to_unit(struct config_item *item)
{
	return container_of(to_config_group(item), struct unit_item, group);
}

static struct card_item *to_card(struct config_item *item)
{
	return container_of(to_config_group(item), struct card_item, group);
}

static void lock_card(struct card_item *card)
{
	mutex_lock(&card->power_lock);
	mutex_lock(&card->sim.lock);
	if (card->link)
		sim_card_catch_up(&card->sim);
}

static void unlock_card(struct card_item *card)
{
	mutex_unlock(&card->sim.lock);
	mutex_unlock(&card->power_lock);
}

#define UNIT_SHOW(name, conversion, value)				\
static ssize_t unit_##name##_show(struct config_item *item, char *page)	\
{									\
	struct card_item *card = to_unit(item)->card;			\
	const struct sim_drive *drive = to_unit(item)->drive;		\
	ssize_t length;							\
									\
	lock_card(card);						\
	length = sysfs_emit(page, conversion "\n", value);		\
	unlock_card(card);						\
	return length;							\
}

static ssize_t store_knob(struct config_item *item, u32 *knob, u32 least, u32 most,
			  const char *page, size_t count)
{
	u32 value;
	int err = kstrtou32(page, 10, &value);

	if (err || (value && value < least) || value > most)
		return err ?: -ERANGE;
	lock_card(to_unit(item)->card);
	*knob = value;
	unlock_card(to_unit(item)->card);
	return count;
}

/* 0 is always in range. */
#define KNOB_STORE(name, least, most)							\
static ssize_t unit_##name##_store(struct config_item *item, const char *page,		\
				   size_t count)					\
{											\
	return store_knob(item, &to_unit(item)->drive->knobs.name, least, most, page,	\
			  count);							\
}

KNOB_STORE(spin_up_ms, 1, MAX_SPIN_UP_MS)
KNOB_STORE(sector_pitch, RD_MEDIUM_MIN_PITCH, RD_MEDIUM_MAX_PITCH)
KNOB_STORE(never_ready, 1, 1)
KNOB_STORE(old_firmware, 1, 1)
KNOB_STORE(noisy_captures, 1, U32_MAX)
KNOB_STORE(seek_slips, 1, U32_MAX)

UNIT_SHOW(spin_up_ms, "%u", drive->knobs.spin_up_ms)
UNIT_SHOW(sector_pitch, "%u", drive->knobs.sector_pitch)
UNIT_SHOW(never_ready, "%u", drive->knobs.never_ready)
UNIT_SHOW(old_firmware, "%u", drive->knobs.old_firmware)
UNIT_SHOW(noisy_captures, "%u", drive->knobs.noisy_captures)
UNIT_SHOW(seek_slips, "%u", drive->knobs.seek_slips)
UNIT_SHOW(model, "%s", drive->model ? drive->model->name : "")
UNIT_SHOW(cylinder, "%u", drive->cylinder)
UNIT_SHOW(seeks, "%lu", drive->seeks)
UNIT_SHOW(revolutions, "%llu", drive->cylinders ? sim_revolutions(drive, card->sim.now) : 0)
UNIT_SHOW(violations, "%lu", drive->violations)
UNIT_SHOW(last_violation, "%s", drive->last_violation ?: "")

static ssize_t unit_model_store(struct config_item *item, const char *page, size_t count)
{
	const struct sim_model *model = sim_model_find(page);
	struct unit_item *unit = to_unit(item);
	int err = 0;

	if (!model)
		return -EINVAL;
	lock_card(unit->card);
	if (unit->card->link)
		err = -EBUSY;
	else
		unit->drive->model = model;
	unlock_card(unit->card);
	return err ?: count;
}

static ssize_t unit_media_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_item *unit = to_unit(item);
	struct file *file;
	char *path;
	int err;

	path = kstrndup(page, strcspn(page, "\n"), GFP_KERNEL);
	if (!path)
		return -ENOMEM;
	/* Without O_NONBLOCK, a FIFO would hang here before it could be refused. */
	file = filp_open(path, O_RDONLY | O_LARGEFILE | O_NONBLOCK, 0);
	kfree(path);
	if (IS_ERR(file))
		return PTR_ERR(file);

	lock_card(unit->card);
	err = unit->card->link ? -EBUSY : sim_medium_insert(unit->drive, file);
	unlock_card(unit->card);
	fput(file);
	return err ?: count;
}

CONFIGFS_ATTR(unit_, model);
CONFIGFS_ATTR_WO(unit_, media);
CONFIGFS_ATTR(unit_, spin_up_ms);
CONFIGFS_ATTR(unit_, sector_pitch);
CONFIGFS_ATTR(unit_, never_ready);
CONFIGFS_ATTR(unit_, old_firmware);
CONFIGFS_ATTR(unit_, noisy_captures);
CONFIGFS_ATTR(unit_, seek_slips);
CONFIGFS_ATTR_RO(unit_, cylinder);
CONFIGFS_ATTR_RO(unit_, seeks);
CONFIGFS_ATTR_RO(unit_, revolutions);
CONFIGFS_ATTR_RO(unit_, violations);
CONFIGFS_ATTR_RO(unit_, last_violation);

static struct configfs_attribute *unit_attrs[] = {
	&unit_attr_model,
	&unit_attr_media,
	&unit_attr_spin_up_ms,
	&unit_attr_sector_pitch,
	&unit_attr_never_ready,
	&unit_attr_old_firmware,
	&unit_attr_noisy_captures,
	&unit_attr_seek_slips,
	&unit_attr_cylinder,
	&unit_attr_seeks,
	&unit_attr_revolutions,
	&unit_attr_violations,
	&unit_attr_last_violation,
	NULL
};

static const struct config_item_type unit_type = {
	.ct_attrs = unit_attrs,
	.ct_owner = THIS_MODULE,
};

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

CONFIGFS_ATTR(card_, live);
CONFIGFS_ATTR(card_, clock);
CONFIGFS_ATTR(card_, link_speed);
CONFIGFS_ATTR_RO(card_, elapsed_ns);

static struct configfs_attribute *card_attrs[] = {
	&card_attr_live,
	&card_attr_clock,
	&card_attr_link_speed,
	&card_attr_elapsed_ns,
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
		config_group_init_type_name(&unit->group, unit_names[i], &unit_type);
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
