// SPDX-License-Identifier: GPL-2.0
/*
 * retrodisk/<link>/ is a card, and retrodisk/<link>/<unit>/ a drive on its
 * cable. Writing 1 to a drive's "live" starts it and adds its block device.
 */
#include <linux/configfs.h>
#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <retrodisk/card.h>

#include "disk.h"

#define NAME_BYTES	32

struct card_item {
	struct config_group group;
	struct rd_card card;
	char report[2048];	/* of the last self-test; under card.lock */
};

struct drive_item {
	struct config_item item;
	struct rd_card *card;
	unsigned int unit;

	struct mutex lock;	/* all below */
	const struct rd_model *model;
	struct rd_drive_settings settings;
	struct rd_volume_options options;
	struct rd_format own_format;	/* what options.format may point to */
	struct rd_drive drive;
	struct rd_disk *disk;	/* while live */
	char message[RD_MESSAGE_BYTES];
};

static struct configfs_subsystem subsystem;

static struct drive_item *to_drive_item(struct config_item *item)
{
	return container_of(item, struct drive_item, item);
}

static struct card_item *to_card_item(struct config_item *item)
{
	return container_of(to_config_group(item), struct card_item, group);
}

/* After a failure a hard disk keeps spinning: a worn one may not start twice. */
static int attach(struct drive_item *slot)
{
	struct rd_drive *drive = &slot->drive;
	struct rd_volume *volume;
	struct rd_disk *disk;
	unsigned int noio;
	int err;

	if (!slot->model) {
		strscpy(slot->message, "set the model first", sizeof(slot->message));
		return -EINVAL;
	}
	memset(drive, 0, sizeof(*drive));
	drive->card = slot->card;
	drive->unit = slot->unit;
	drive->model = *slot->model;
	drive->settings = slot->settings;
	drive->interruptible = true;
	/* The card's other drives need the cable to write pages back. */
	noio = memalloc_noio_save();
	err = rd_drive_start(drive);
	volume = err ? ERR_PTR(err) : rd_volume_create(drive, &slot->options);
	memalloc_noio_restore(noio);
	drive->interruptible = false;
	strscpy(slot->message, drive->message, sizeof(slot->message));
	if (err)
		return err;

	disk = IS_ERR(volume) ? ERR_CAST(volume) : rd_disk_add(volume);
	if (IS_ERR(disk)) {
		if (!IS_ERR(volume))
			rd_volume_destroy(volume);
		if (drive->model.floppy)
			rd_drive_stop(drive, false);
		rd_drive_release(drive);
		return PTR_ERR(disk);
	}
	slot->disk = disk;
	pr_info("%s: %s on %s/%u, format %s\n", disk->gendisk->disk_name, drive->model.name,
		slot->card->name, slot->unit, volume->format ? volume->format->name : "none");
	return 0;
}

/* A drive that will not spin down is let go all the same, with a message. */
static int detach(struct drive_item *slot)
{
	struct rd_volume *volume = slot->disk->volume;

	if (rd_disk_is_open(slot->disk)) {
		strscpy(slot->message, "the disk is in use; unmount or close it first",
			sizeof(slot->message));
		return -EBUSY;
	}
	rd_disk_remove(slot->disk);
	slot->disk = NULL;
	rd_volume_destroy(volume);

	slot->drive.message[0] = '\0';
	slot->drive.interruptible = true;
	rd_drive_stop(&slot->drive, true);
	strscpy(slot->message, slot->drive.message, sizeof(slot->message));
	rd_drive_release(&slot->drive);
	return 0;
}

/* While a drive is live, its item depends on itself, and rmdir fails. */
static ssize_t drive_live_store(struct config_item *item, const char *page, size_t count)
{
	struct drive_item *slot = to_drive_item(item);
	bool live, was_live, is_live;
	int err;

	err = kstrtobool(page, &live) ?: configfs_depend_item_unlocked(&subsystem, item);
	if (err)
		return err;
	if (mutex_lock_interruptible(&slot->lock)) {
		configfs_undepend_item_unlocked(item);
		return -ERESTARTSYS;
	}

	was_live = slot->disk;
	if (live != was_live)
		err = live ? attach(slot) : detach(slot);
	is_live = slot->disk;
	mutex_unlock(&slot->lock);

	if (was_live)
		configfs_undepend_item_unlocked(item);
	if (!is_live)
		configfs_undepend_item_unlocked(item);
	return err ?: count;
}

#define DRIVE_SHOW(name, conversion, value)					\
static ssize_t drive_##name##_show(struct config_item *item, char *page)	\
{										\
	struct drive_item *slot = to_drive_item(item);				\
	ssize_t length = mutex_lock_interruptible(&slot->lock);			\
										\
	if (!length) {								\
		length = sysfs_emit(page, conversion "\n", value);		\
		mutex_unlock(&slot->lock);					\
	}									\
	return length;								\
}

DRIVE_SHOW(live, "%d", !!slot->disk)
DRIVE_SHOW(device, "%s", slot->disk ? slot->disk->gendisk->disk_name : "")
DRIVE_SHOW(message, "%s", slot->message)
DRIVE_SHOW(model, "%s", slot->model ? slot->model->name : "")
DRIVE_SHOW(format, "%s", slot->options.format ? slot->options.format->name : "auto")
DRIVE_SHOW(cylinders, "%u", slot->settings.cylinders)
DRIVE_SHOW(heads, "%u", slot->settings.heads)
DRIVE_SHOW(track_bytes, "%u", slot->settings.track_bytes)
DRIVE_SHOW(rpm, "%u", slot->settings.rpm)
DRIVE_SHOW(step_us, "%u", slot->settings.step_us)
DRIVE_SHOW(precomp_cylinder, "%u", slot->settings.precompensation_cylinder)
DRIVE_SHOW(rwc_cylinder, "%u", slot->settings.low_current_cylinder)
DRIVE_SHOW(park_cylinder, "%u", slot->settings.park_cylinder)
DRIVE_SHOW(probe_cylinder, "%u", slot->options.probe_cylinder)
DRIVE_SHOW(settle_ms, "%u", slot->settings.settle_ms)
DRIVE_SHOW(motor_ms, "%u", slot->settings.motor_ms)
DRIVE_SHOW(side_select, "%u", slot->settings.side_select)
DRIVE_SHOW(cable, "%u", slot->settings.cable)
DRIVE_SHOW(change_line, "%u", slot->settings.change_line)
DRIVE_SHOW(force, "%u", slot->options.force)
DRIVE_SHOW(ecc_span, "%u", slot->options.ecc_span)
DRIVE_SHOW(writable, "%u", slot->options.writable)

/* Sets one of @slot's settings, which a live drive refuses. */
static ssize_t change(struct drive_item *slot, void *setting, const void *value, size_t size,
		      size_t count)
{
	int err = mutex_lock_interruptible(&slot->lock);

	if (err)
		return err;
	if (slot->disk)
		err = -EBUSY;
	else
		memcpy(setting, value, size);
	mutex_unlock(&slot->lock);
	return err ?: count;
}

/* 0 is always in range. */
static ssize_t change_number(struct drive_item *slot, u32 *setting, u32 least, u32 most,
			     const char *page, size_t count)
{
	u32 value;
	int err = kstrtou32(page, 10, &value);

	if (err || (value && value < least) || value > most)
		return err ?: -ERANGE;
	return change(slot, setting, &value, sizeof(value), count);
}

static ssize_t drive_model_store(struct config_item *item, const char *page, size_t count)
{
	struct drive_item *slot = to_drive_item(item);
	const struct rd_model *model;
	char name[NAME_BYTES];

	strscpy(name, page, sizeof(name));
	model = rd_model_find(strim(name));
	return model ? change(slot, &slot->model, &model, sizeof(model), count) : -EINVAL;
}

static ssize_t drive_format_store(struct config_item *item, const char *page, size_t count)
{
	struct drive_item *slot = to_drive_item(item);
	const struct rd_format *format;
	char name[NAME_BYTES];

	strscpy(name, page, sizeof(name));
	format = rd_format_find(strim(name));
	if (!format && !sysfs_streq(page, "auto"))
		return -EINVAL;
	return change(slot, &slot->options.format, &format, sizeof(format), count);
}

static int take_format(struct drive_item *slot, const struct rd_format *format)
{
	struct rd_objection objection = rd_format_vet_stranger(format);

	if (slot->disk)
		return -EBUSY;
	if (objection.text) {
		snprintf(slot->message, sizeof(slot->message), "the format's %s: %s", objection.key,
			 objection.text);
		return -EINVAL;
	}
	slot->own_format = *format;
	slot->options.format = &slot->own_format;
	return 0;
}

/* In hexadecimal, since a binary attribute cannot tell its writer of a failure. */
static ssize_t drive_own_format_store(struct config_item *item, const char *page, size_t count)
{
	struct drive_item *slot = to_drive_item(item);
	struct rd_format format;
	int err;

	if (strcspn(page, "\n") != 2 * sizeof(format) ||
	    hex2bin((u8 *)&format, page, sizeof(format)))
		return -EINVAL;
	err = mutex_lock_interruptible(&slot->lock);
	if (err)
		return err;
	err = take_format(slot, &format);
	mutex_unlock(&slot->lock);
	return err ?: count;
}

#define NUMBER_STORE(name, value, least, most)						\
static ssize_t drive_##name##_store(struct config_item *item, const char *page,		\
				    size_t count)					\
{											\
	struct drive_item *slot = to_drive_item(item);					\
											\
	return change_number(slot, &(value), least, most, page, count);		\
}

NUMBER_STORE(cylinders, slot->settings.cylinders, 0, RD_MAX_CYLINDERS)
NUMBER_STORE(heads, slot->settings.heads, 0, RD_MAX_HEADS)
NUMBER_STORE(track_bytes, slot->settings.track_bytes, RD_MIN_TRACK_BYTES, RD_MAX_TRACK_BYTES)
NUMBER_STORE(rpm, slot->settings.rpm, RD_MIN_FLOPPY_RPM, RD_MAX_RPM)
NUMBER_STORE(step_us, slot->settings.step_us, RD_MIN_STEP_US, RD_MAX_STEP_US)
NUMBER_STORE(precomp_cylinder, slot->settings.precompensation_cylinder, 0, RD_NEVER)
NUMBER_STORE(rwc_cylinder, slot->settings.low_current_cylinder, 0, RD_NEVER)
NUMBER_STORE(park_cylinder, slot->settings.park_cylinder, 0, RD_NEVER)
NUMBER_STORE(probe_cylinder, slot->options.probe_cylinder, 0, RD_MAX_CYLINDERS - 1)
NUMBER_STORE(settle_ms, slot->settings.settle_ms, 0, RD_MAX_SETTLE_MS)
NUMBER_STORE(motor_ms, slot->settings.motor_ms, 0, RD_MAX_MOTOR_MS)
NUMBER_STORE(side_select, slot->settings.side_select, 0, RD_SIDE_BY_DRIVE_SELECT)
NUMBER_STORE(cable, slot->settings.cable, 0, RD_FLOPPY_CABLE_PC)
NUMBER_STORE(change_line, slot->settings.change_line, 0, 1)
NUMBER_STORE(force, slot->options.force, 0, 1)
NUMBER_STORE(ecc_span, slot->options.ecc_span, 0, RD_MAX_ECC_SPAN)
NUMBER_STORE(writable, slot->options.writable, 0, 1)

CONFIGFS_ATTR(drive_, model);
CONFIGFS_ATTR(drive_, format);
CONFIGFS_ATTR_WO(drive_, own_format);
CONFIGFS_ATTR(drive_, cylinders);
CONFIGFS_ATTR(drive_, heads);
CONFIGFS_ATTR(drive_, track_bytes);
CONFIGFS_ATTR(drive_, rpm);
CONFIGFS_ATTR(drive_, step_us);
CONFIGFS_ATTR(drive_, precomp_cylinder);
CONFIGFS_ATTR(drive_, rwc_cylinder);
CONFIGFS_ATTR(drive_, park_cylinder);
CONFIGFS_ATTR(drive_, probe_cylinder);
CONFIGFS_ATTR(drive_, settle_ms);
CONFIGFS_ATTR(drive_, motor_ms);
CONFIGFS_ATTR(drive_, side_select);
CONFIGFS_ATTR(drive_, cable);
CONFIGFS_ATTR(drive_, change_line);
CONFIGFS_ATTR(drive_, force);
CONFIGFS_ATTR(drive_, ecc_span);
CONFIGFS_ATTR(drive_, writable);
CONFIGFS_ATTR(drive_, live);
CONFIGFS_ATTR_RO(drive_, device);
CONFIGFS_ATTR_RO(drive_, message);

static struct configfs_attribute *drive_attrs[] = {
	&drive_attr_model,
	&drive_attr_format,
	&drive_attr_own_format,
	&drive_attr_cylinders,
	&drive_attr_heads,
	&drive_attr_track_bytes,
	&drive_attr_rpm,
	&drive_attr_step_us,
	&drive_attr_precomp_cylinder,
	&drive_attr_rwc_cylinder,
	&drive_attr_park_cylinder,
	&drive_attr_probe_cylinder,
	&drive_attr_settle_ms,
	&drive_attr_motor_ms,
	&drive_attr_side_select,
	&drive_attr_cable,
	&drive_attr_change_line,
	&drive_attr_force,
	&drive_attr_ecc_span,
	&drive_attr_writable,
	&drive_attr_live,
	&drive_attr_device,
	&drive_attr_message,
	NULL
};

static void release_drive(struct config_item *item)
{
	struct drive_item *slot = to_drive_item(item);

	mutex_destroy(&slot->lock);
	kfree(slot);
}

static struct configfs_item_operations drive_item_ops = {
	.release = release_drive,
};

static const struct config_item_type drive_type = {
	.ct_item_ops = &drive_item_ops,
	.ct_attrs = drive_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_item *make_drive(struct config_group *group, const char *name)
{
	struct drive_item *slot;

	if (!isdigit(name[0]) || name[0] - '0' >= RD_CARD_UNITS || name[1])
		return ERR_PTR(-EINVAL);
	slot = kzalloc(sizeof(*slot), GFP_KERNEL);
	if (!slot)
		return ERR_PTR(-ENOMEM);
	slot->card = &to_card_item(&group->cg_item)->card;
	slot->unit = name[0] - '0';
	slot->settings = (struct rd_drive_settings)RD_DRIVE_DEFAULTS;
	mutex_init(&slot->lock);
	config_item_init_type_name(&slot->item, name, &drive_type);
	return &slot->item;
}

static ssize_t card_self_test_store(struct config_item *item, const char *page, size_t count)
{
	struct card_item *card = to_card_item(item);

	if (!sysfs_streq(page, "1"))
		return -EINVAL;
	return rd_card_self_test(&card->card, card->report, sizeof(card->report)) ?: count;
}

static ssize_t card_self_test_show(struct config_item *item, char *page)
{
	struct card_item *card = to_card_item(item);
	ssize_t length = mutex_lock_interruptible(&card->card.lock);

	if (!length) {
		length = sysfs_emit(page, "%s", card->report);
		mutex_unlock(&card->card.lock);
	}
	return length;
}

CONFIGFS_ATTR(card_, self_test);

static struct configfs_attribute *card_attrs[] = {
	&card_attr_self_test,
	NULL
};

static void release_card(struct config_item *item)
{
	struct card_item *card = to_card_item(item);

	rd_card_close(&card->card);
	kfree(card);
}

static struct configfs_item_operations card_item_ops = {
	.release = release_card,
};

static struct configfs_group_operations card_group_ops = {
	.make_item = make_drive,
};

static const struct config_item_type card_type = {
	.ct_item_ops = &card_item_ops,
	.ct_group_ops = &card_group_ops,
	.ct_attrs = card_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_group *make_card(struct config_group *group, const char *name)
{
	struct card_item *card = kzalloc(sizeof(*card), GFP_KERNEL);
	int err;

	if (!card)
		return ERR_PTR(-ENOMEM);
	err = rd_card_open(&card->card, name);
	if (err) {
		kfree(card);
		return ERR_PTR(err);
	}
	config_group_init_type_name(&card->group, name, &card_type);
	return &card->group;
}

static struct configfs_group_operations root_group_ops = {
	.make_group = make_card,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_group_ops,
	.ct_owner = THIS_MODULE,
};

static int __init retrodisk_init(void)
{
	config_group_init_type_name(&subsystem.su_group, "retrodisk", &root_type);
	mutex_init(&subsystem.su_mutex);
	return configfs_register_subsystem(&subsystem);
}

static void __exit retrodisk_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
}

module_init(retrodisk_init);
module_exit(retrodisk_exit);

MODULE_DESCRIPTION("Block driver for disk drives of the early 1980s");
MODULE_LICENSE("GPL");
