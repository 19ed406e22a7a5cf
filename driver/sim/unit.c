// SPDX-License-Identifier: GPL-2.0
/* A simulated drive's folder in configfs. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "configfs.h"

/* Calls @set with the card locked. Returns @count, or the error of @set. */
ssize_t sim_store_locked(struct sim_item *item, int (*set)(struct sim_item *, const char *),
			 const char *page, size_t count)
{
	int err;

	lock_card(item->card);
	err = set(item, page);
	unlock_card(item->card);
	if (err)
		return err;
	return count;
}

/* Parses a number up to @max, and stores it with the card locked. Returns @count or an error. */
ssize_t sim_store_knob(struct config_item *item, u32 *knob, u32 max, const char *page,
		       size_t count)
{
	u32 value;
	int err = kstrtou32(page, 0, &value);

	if (err)
		return err;
	if (value > max)
		return -ERANGE;
	lock_card(to_sim_item(item)->card);
	*knob = value;
	unlock_card(to_sim_item(item)->card);
	return count;
}

#define SIM_KNOB(name, max) SIM_NUMBER(item->drive->knobs, name, max)
#include "knobs.h"
#undef SIM_KNOB

static int set_model(struct sim_item *unit, const char *page)
{
	const struct sim_model *model = sim_model_find(page);

	if (!model)
		return -EINVAL;
	if (unit->drive->plugged)
		return -EBUSY;
	unit->drive->model = model;
	return 0;
}

/* Changes the medium of a drive that is plugged in. A NULL @file leaves the drive empty. */
static int swap_disk(struct sim_item *unit, struct file *file)
{
	struct sim_card *card = &unit->card->sim;
	struct sim_drive *drive = unit->drive;
	int err;

	if (!drive->model->pins->removable || drive->door_locked)
		return -EBUSY;
	if (file && drive->knobs.swap_cells) {
		if (drive->next_medium)
			fput(drive->next_medium);
		drive->next_medium = get_file(file);
		return 0;
	}
	err = sim_floppy_swap(drive, card->now, file);
	/* The instant clock advances only when the driver waits, so add the time of the swap. */
	if (!card->real_clock)
		card->now += 2 * SIM_SWAP_NS;
	return err;
}

static int set_eject(struct sim_item *unit, const char *page)
{
	if (!sysfs_streq(page, "1"))
		return -EINVAL;
	if (unit->drive->plugged)
		return swap_disk(unit, NULL);
	sim_medium_remove(unit->drive);
	return 0;
}

static ssize_t insert(struct sim_item *unit, int access, const char *page, size_t count)
{
	struct file *file;
	char *path;
	int err;

	path = kstrndup(page, strcspn(page, "\n"), GFP_KERNEL);
	if (!path)
		return -ENOMEM;
	/* Without O_NONBLOCK, a FIFO would hang here before it could be refused. */
	file = filp_open(path, access | O_LARGEFILE | O_NONBLOCK, 0);
	kfree(path);
	if (IS_ERR(file))
		return PTR_ERR(file);

	lock_card(unit->card);
	err = unit->drive->plugged ? swap_disk(unit, file) : sim_medium_insert(unit->drive, file);
	unlock_card(unit->card);
	fput(file);
	if (err)
		return err;
	return count;
}

static ssize_t media_store(struct config_item *item, const char *page, size_t count)
{
	return insert(to_sim_item(item), O_RDONLY, page, count);
}

static ssize_t writable_media_store(struct config_item *item, const char *page, size_t count)
{
	return insert(to_sim_item(item), O_RDWR, page, count);
}

/* A drive can be plugged only into a live card. Unplugging resets all the unit's settings. */
static int set_plugged(struct sim_item *unit, const char *page)
{
	struct sim_drive *drive = unit->drive;
	struct card_item *card = unit->card;
	bool plugged;
	int err = kstrtobool(page, &plugged);

	if (err)
		return err;
	if (!plugged) {
		sim_drive_uninstall(drive);
		sim_medium_remove(drive);
		memset(&drive->knobs, 0, sizeof(drive->knobs));
		drive->model = NULL;
	} else if (!card->link || !drive->model) {
		err = -ENODEV;
	} else if (!drive->plugged) {
		err = sim_drive_install(drive, config_item_name(&card->item.group.cg_item),
					drive - card->sim.drives);
	}
	return err;
}

/* The setting of the sector switches is saved in the medium, since nothing else is stored. */
static int set_sector_pitch(struct sim_item *unit, const char *page)
{
	struct sim_drive *drive = unit->drive;
	u32 pitch;
	int err = kstrtou32(page, 10, &pitch);

	if (err)
		return err;
	if (!rd_medium_pitch_valid(pitch))
		return -ERANGE;
	drive->knobs.sector_pitch = pitch;
	if (!pitch || !drive->header.sector_pitch)
		return 0;
	drive->header.sector_pitch = cpu_to_le32(pitch);
	return sim_medium_save_header(drive);
}

static int set_holes(struct sim_item *unit, const char *page)
{
	u8 holes;
	int err = kstrtou8(page, 10, &holes);

	if (err)
		return err;
	if (holes > RD_MEDIUM_MAX_HOLES)
		return -ERANGE;
	return sim_floppy_set_holes(unit->drive, holes);
}

static int set_add_flaw(struct sim_item *unit, const char *page)
{
	struct sim_drive *drive = unit->drive;
	u32 cylinder, head, byte, length, percent, flaws = le32_to_cpu(drive->header.flaw_count);

	if (sscanf(page, "%u %u %u %u %u", &cylinder, &head, &byte, &length, &percent) != 5)
		return -EINVAL;
	if (cylinder >= RD_MAX_CYLINDERS || head >= RD_MAX_HEADS || byte >= RD_MAX_TRACK_BYTES ||
	    !length || length > RD_MAX_TRACK_BYTES || !percent || percent > 100)
		return -ERANGE;
	if (flaws >= RETRODISK_MEDIUM_MAX_FLAWS)
		return -ENOSPC;
	drive->flaws[flaws] = (struct retrodisk_medium_flaw) {
		cpu_to_le16(cylinder), head, percent, cpu_to_le16(byte), cpu_to_le16(length)
	};
	drive->header.flaw_count = cpu_to_le32(flaws + 1);
	return sim_medium_save_header(drive);
}

SIM_STORE(model)
SIM_STORE(plugged)
SIM_STORE(eject)
SIM_STORE(sector_pitch)
SIM_STORE(holes)
SIM_STORE(add_flaw)

SIM_SHOW(model, "%s", drive->model ? drive->model->name : "")
SIM_SHOW(plugged, "%d", drive->plugged)
SIM_SHOW(sector_pitch, "%u", drive->model && sim_is_nrz(drive) ? sim_sector_switches(drive) : 0)
SIM_SHOW(holes, "%u", sim_floppy_holes(drive))
SIM_SHOW(door_locked, "%d", drive->plugged && drive->door_locked)
SIM_SHOW(cylinder, "%u", drive->cylinder)
SIM_SHOW(spinning, "%d", sim_is_spinning(drive, card->sim.now))
SIM_SHOW(seeks, "%lu", drive->seeks)
SIM_SHOW(revolutions, "%llu", drive->revolution_ns ? sim_revolutions(drive, card->sim.now) : 0)
SIM_SHOW(violations, "%lu", drive->violations)
SIM_SHOW(lock_losses, "%lu", drive->lock_losses)
SIM_SHOW(last_violation, "%s", drive->last_violation ?: "")
SIM_SHOW(flaw_count, "%u", le32_to_cpu(drive->header.flaw_count))

static struct configfs_attribute *unit_attrs[] = {
	SIM_ATTR_RW(model),
	SIM_ATTR_RW(plugged),
	SIM_ATTR_WO(media),
	SIM_ATTR_WO(writable_media),
	SIM_ATTR_WO(eject),
	SIM_ATTR_RW(sector_pitch),
	SIM_ATTR_RW(holes),
	SIM_ATTR_WO(add_flaw),
#define SIM_KNOB(name, ...) SIM_ATTR_RW(name),
#include "knobs.h"
#undef SIM_KNOB
	SIM_ATTR_RO(door_locked),
	SIM_ATTR_RO(cylinder),
	SIM_ATTR_RO(spinning),
	SIM_ATTR_RO(seeks),
	SIM_ATTR_RO(revolutions),
	SIM_ATTR_RO(violations),
	SIM_ATTR_RO(lock_losses),
	SIM_ATTR_RO(last_violation),
	SIM_ATTR_RO(flaw_count),
	NULL
};

const struct config_item_type sim_unit_type = {
	.ct_attrs = unit_attrs,
	.ct_owner = THIS_MODULE,
};
