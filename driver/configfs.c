// SPDX-License-Identifier: GPL-2.0
/*
 * Builds each drive's stack of layers, as a probe function would.
 *
 * retrodisk/<port>/ is a port, and retrodisk/<port>/<unit>/ a drive on its
 * cable. Writing 1 to a drive's "live" starts it and adds its block device.
 */
#include <linux/configfs.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <retrodisk/disk.h>
#include <retrodisk/port.h>
#include <retrodisk/recovery.h>

#define NAME_BYTES	32

struct port_item {
	struct config_group group;
	struct rd_port *port;
	struct mutex lock;	/* the report */
	char report[2048];	/* of the last self-test */
};

struct drive_item {
	struct config_item item;
	struct rd_port *port;

	struct mutex lock;	/* all below */
	const struct rd_model *model;
	struct rd_drive_settings settings;
	struct rd_volume_options options;
	struct rd_format own_format;	/* what options.choice.format may point to */
	char message[RD_MESSAGE_BYTES];	/* of the last attach or detach */

	/* These are in use while the drive is live. */
	struct rd_log log;
	struct rd_drive *drive;
	struct rd_volume *volume;
	struct rd_disk *disk;
};

static struct configfs_subsystem subsystem;

static struct drive_item *to_drive_item(struct config_item *item)
{
	return container_of(item, struct drive_item, item);
}

static struct port_item *to_port_item(struct config_item *item)
{
	return container_of(to_config_group(item), struct port_item, group);
}

static int create_volume(struct drive_item *slot)
{
	slot->drive = rd_drive_create(slot->port, &slot->log, slot->model, &slot->settings);
	if (IS_ERR(slot->drive))
		return PTR_ERR(slot->drive);
	slot->volume = rd_volume_create(slot->drive, &slot->log, &slot->options);
	return PTR_ERR_OR_ZERO(slot->volume);
}

/* After a failure a hard disk keeps spinning, since a worn one may not start twice. */
static int attach(struct drive_item *slot)
{
	struct rd_description description;
	struct rd_disk *disk;
	unsigned int noio;
	int err;

	if (!slot->model) {
		strscpy(slot->message, "set the model first", sizeof(slot->message));
		return -EINVAL;
	}
	rd_log_clear(&slot->log);
	/* The port's other drives need the cable to write pages back. */
	noio = memalloc_noio_save();
	err = create_volume(slot);
	memalloc_noio_restore(noio);
	strscpy(slot->message, slot->log.message, sizeof(slot->message));
	if (err)
		goto destroy_drive;

	rd_volume_describe(slot->volume, &description);
	disk = rd_disk_add(slot->volume);
	if (IS_ERR(disk)) {
		err = PTR_ERR(disk);
		rd_volume_destroy(slot->volume);
		goto destroy_drive;
	}
	slot->disk = disk;
	pr_info("%s: %s on %s/%u, format %s\n", rd_disk_name(disk), description.model,
		description.card, description.unit, description.format);
	return 0;

destroy_drive:
	if (!IS_ERR(slot->drive))
		rd_drive_destroy(slot->drive);
	return err;
}

/* A drive that will not spin down is let go all the same, with a message. */
static int detach(struct drive_item *slot)
{
	if (rd_disk_is_open(slot->disk)) {
		strscpy(slot->message, "the disk is in use; unmount or close it first",
			sizeof(slot->message));
		return -EBUSY;
	}
	rd_disk_remove(slot->disk);
	slot->disk = NULL;
	rd_volume_destroy(slot->volume);

	rd_log_clear(&slot->log);
	rd_drive_stop(slot->drive, true);
	strscpy(slot->message, slot->log.message, sizeof(slot->message));
	rd_drive_destroy(slot->drive);
	return 0;
}

/* While a drive is live, its item depends on itself, and rmdir fails. */
static ssize_t drive_live_store(struct config_item *item, const char *page, size_t count)
{
	struct drive_item *slot = to_drive_item(item);
	bool live, was_live, is_live;
	int err;

	err = kstrtobool(page, &live);
	if (!err)
		err = configfs_depend_item_unlocked(&subsystem, item);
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
	if (err)
		return err;
	return count;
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

static const char *format_name(const struct rd_volume_options *options)
{
	if (options->choice.format)
		return options->choice.format->name;
	return options->choice.none ? RETRODISK_NO_FORMAT : "auto";
}

DRIVE_SHOW(live, "%d", !!slot->disk)
DRIVE_SHOW(device, "%s", slot->disk ? rd_disk_name(slot->disk) : "")
DRIVE_SHOW(message, "%s", slot->message)
DRIVE_SHOW(model, "%s", slot->model ? slot->model->name : "")
DRIVE_SHOW(format, "%s", format_name(&slot->options))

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
	if (err)
		return err;
	return count;
}

/* 0 is always in range. */
static ssize_t change_number(struct drive_item *slot, u32 *setting, u32 least, u32 most,
			     const char *page, size_t count)
{
	u32 value;
	int err = kstrtou32(page, 10, &value);

	if (err)
		return err;
	if ((value && value < least) || value > most)
		return -ERANGE;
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
	struct rd_volume_choice choice = { .none = sysfs_streq(page, RETRODISK_NO_FORMAT) };
	char name[NAME_BYTES];

	strscpy(name, page, sizeof(name));
	choice.format = rd_format_find(strim(name));
	if (!choice.format && !choice.none && !sysfs_streq(page, "auto"))
		return -EINVAL;
	return change(slot, &slot->options.choice, &choice, sizeof(choice), count);
}

static int take_format(struct drive_item *slot, const struct rd_format *format)
{
	struct rd_format_error error = rd_format_validate_user(format);

	if (slot->disk)
		return -EBUSY;
	if (error.text) {
		snprintf(slot->message, sizeof(slot->message), "the format's %s: %s", error.key,
			 error.text);
		return -EINVAL;
	}
	slot->own_format = *format;
	slot->options.choice.format = &slot->own_format;
	slot->options.choice.none = false;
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
	if (err)
		return err;
	return count;
}

#define NUMBER_ATTR(name, field, least, most)						\
static u32 *name##_of(struct config_item *item)						\
{											\
	return &(*to_drive_item(item)).field;						\
}											\
static ssize_t drive_##name##_show(struct config_item *item, char *page)		\
{											\
	return sysfs_emit(page, "%u\n", READ_ONCE(*name##_of(item)));			\
}											\
static ssize_t drive_##name##_store(struct config_item *item, const char *page,		\
				    size_t count)					\
{											\
	return change_number(to_drive_item(item), name##_of(item), least, most, page, count); \
}											\
CONFIGFS_ATTR(drive_, name)

NUMBER_ATTR(cylinders, settings.cylinders, 0, RD_MAX_CYLINDERS);
NUMBER_ATTR(heads, settings.heads, 0, RD_MAX_HEADS);
NUMBER_ATTR(track_bytes, settings.track_bytes, RD_MIN_TRACK_BYTES, RD_MAX_TRACK_BYTES);
NUMBER_ATTR(rpm, settings.rpm, RD_MIN_FLOPPY_RPM, RD_MAX_RPM);
NUMBER_ATTR(step_us, settings.step_us, RD_MIN_STEP_US, RD_MAX_STEP_US);
NUMBER_ATTR(precomp_cylinder, settings.precompensation_cylinder, 0, RD_NEVER);
NUMBER_ATTR(rwc_cylinder, settings.low_current_cylinder, 0, RD_NEVER);
NUMBER_ATTR(park_cylinder, settings.park_cylinder, 0, RD_NEVER);
NUMBER_ATTR(probe_cylinder, options.probe_cylinder, 0, RD_MAX_CYLINDERS - 1);
NUMBER_ATTR(settle_ms, settings.settle_ms, 0, RD_MAX_SETTLE_MS);
NUMBER_ATTR(motor_ms, settings.motor_ms, 0, RD_MAX_MOTOR_MS);
NUMBER_ATTR(side_select, settings.side_select, 0, RD_SIDE_BY_DRIVE_SELECT);
NUMBER_ATTR(cable, settings.cable, 0, RD_FLOPPY_CABLE_PC);
NUMBER_ATTR(change_line, settings.change_line, 0, 1);
NUMBER_ATTR(force, options.force, 0, 1);
NUMBER_ATTR(ecc_span, options.ecc_span, 0, RD_MAX_ECC_SPAN);
NUMBER_ATTR(writable, options.writable, 0, 1);

CONFIGFS_ATTR(drive_, model);
CONFIGFS_ATTR(drive_, format);
CONFIGFS_ATTR_WO(drive_, own_format);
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
	unsigned int unit;

	/* Each unit has just one name, so a sign or a leading zero is refused. */
	if (kstrtouint(name, 10, &unit) || unit >= RD_SMD_UNITS ||
	    strlen(name) != (unit < 10 ? 1 : 2))
		return ERR_PTR(-EINVAL);
	slot = kzalloc(sizeof(*slot), GFP_KERNEL);
	if (!slot)
		return ERR_PTR(-ENOMEM);
	slot->port = to_port_item(&group->cg_item)->port;
	slot->log.port = config_item_name(&group->cg_item);
	slot->log.unit = unit;
	slot->settings = (struct rd_drive_settings)RD_DRIVE_DEFAULTS;
	mutex_init(&slot->lock);
	config_item_init_type_name(&slot->item, name, &drive_type);
	return &slot->item;
}

static ssize_t port_self_test_store(struct config_item *item, const char *page, size_t count)
{
	struct port_item *folder = to_port_item(item);
	int err;

	if (!sysfs_streq(page, "1"))
		return -EINVAL;
	mutex_lock(&folder->lock);
	err = rd_port_self_test(folder->port, folder->report, sizeof(folder->report));
	mutex_unlock(&folder->lock);
	if (err)
		return err;
	return count;
}

static ssize_t port_self_test_show(struct config_item *item, char *page)
{
	struct port_item *folder = to_port_item(item);
	ssize_t length = mutex_lock_interruptible(&folder->lock);

	if (!length) {
		length = sysfs_emit(page, "%s", folder->report);
		mutex_unlock(&folder->lock);
	}
	return length;
}

CONFIGFS_ATTR(port_, self_test);

static struct configfs_attribute *port_attrs[] = {
	&port_attr_self_test,
	NULL
};

static void release_port(struct config_item *item)
{
	struct port_item *folder = to_port_item(item);

	rd_port_put(folder->port);
	mutex_destroy(&folder->lock);
	kfree(folder);
}

static struct configfs_item_operations port_item_ops = {
	.release = release_port,
};

static struct configfs_group_operations port_group_ops = {
	.make_item = make_drive,
};

static const struct config_item_type port_type = {
	.ct_item_ops = &port_item_ops,
	.ct_group_ops = &port_group_ops,
	.ct_attrs = port_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_group *make_port(struct config_group *group, const char *name)
{
	struct rd_port *port = rd_port_get(name);
	struct port_item *folder;

	if (IS_ERR(port))
		return ERR_CAST(port);
	folder = kzalloc(sizeof(*folder), GFP_KERNEL);
	if (!folder) {
		rd_port_put(port);
		return ERR_PTR(-ENOMEM);
	}
	folder->port = port;
	mutex_init(&folder->lock);
	config_group_init_type_name(&folder->group, name, &port_type);
	return &folder->group;
}

static struct configfs_group_operations root_group_ops = {
	.make_group = make_port,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_group_ops,
	.ct_owner = THIS_MODULE,
};

static int __init retrodisk_init(void)
{
	int err = class_register(&rd_drive_class);

	if (err)
		return err;
	config_group_init_type_name(&subsystem.su_group, "retrodisk", &root_type);
	mutex_init(&subsystem.su_mutex);
	err = configfs_register_subsystem(&subsystem);
	if (err)
		class_unregister(&rd_drive_class);
	return err;
}

static void __exit retrodisk_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
	class_unregister(&rd_drive_class);
}

module_init(retrodisk_init);
module_exit(retrodisk_exit);

MODULE_DESCRIPTION("Block driver for disk drives of the early 1980s");
MODULE_LICENSE("GPL");
