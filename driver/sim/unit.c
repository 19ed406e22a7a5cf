// SPDX-License-Identifier: GPL-2.0
/* A simulated drive's folder in configfs. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "configfs.h"

#define MAX_SPIN_UP_MS	600000
#define MAX_DELAY_US	100000
#define MAX_BOUNCE_US	900

static struct unit_item *to_unit(struct config_item *item)
{
	return container_of(to_config_group(item), struct unit_item, group);
}

struct knob {
	size_t offset;
	u32 most;
};

static u32 *knob_of(struct config_item *item, const struct knob *knob)
{
	return (u32 *)((u8 *)&to_unit(item)->drive->knobs + knob->offset);
}

static ssize_t show_knob(struct config_item *item, const struct knob *knob, char *page)
{
	return sysfs_emit(page, "%u\n", READ_ONCE(*knob_of(item, knob)));
}

static ssize_t store_knob(struct config_item *item, const struct knob *knob, const char *page,
			  size_t count)
{
	u32 value;
	int err = kstrtou32(page, 0, &value);

	if (err || value > knob->most)
		return err ?: -ERANGE;
	lock_card(to_unit(item)->card);
	*knob_of(item, knob) = value;
	unlock_card(to_unit(item)->card);
	return count;
}

#define KNOB(name, most)							\
static const struct knob name##_knob = { offsetof(struct sim_knobs, name), most }; \
static ssize_t name##_show(struct config_item *item, char *page)		\
{										\
	return show_knob(item, &name##_knob, page);				\
}										\
static ssize_t name##_store(struct config_item *item, const char *page, size_t count) \
{										\
	return store_knob(item, &name##_knob, page, count);			\
}										\
static struct configfs_attribute unit_attr_##name = {				\
	#name, THIS_MODULE, 0644, name##_show, name##_store			\
}

KNOB(spin_up_ms, MAX_SPIN_UP_MS);
KNOB(old_firmware, 1);
KNOB(drive_id, U8_MAX);
KNOB(write_protect, U8_MAX);
KNOB(no_bit_10, 1);
KNOB(min_step_us, MAX_DELAY_US);
KNOB(track_0_delay_us, MAX_DELAY_US);
KNOB(wraps_at_end, 1);
KNOB(precomp_from, RD_MAX_CYLINDERS);
KNOB(rwc_from, RD_MAX_CYLINDERS);
KNOB(slow_seek_percent, 1000);
KNOB(never_ready, 1);
KNOB(ready_lost, 1);
KNOB(stuck_busy, 1);
KNOB(unpowered, 1);
KNOB(noisy_captures, U32_MAX);
KNOB(seek_slips, U32_MAX);
KNOB(seek_faults, U32_MAX);
KNOB(write_faults, U32_MAX);
KNOB(power_cut_cells, U32_MAX);
KNOB(rpm, RD_MAX_FLOPPY_RPM);
KNOB(motor_jumper, SIM_MOTOR_BY_BOTH);
KNOB(side_jumper, SIM_SIDE_BY_SELECT);
KNOB(motor_off_delay, 1);
KNOB(stepper_needs_motor, 1);
KNOB(ready_line, SIM_READY_ALWAYS);
KNOB(change_line, 1);
KNOB(two_sided_line, 1);
KNOB(in_use_line, 1);
KNOB(mlc_0, 1);
KNOB(index_bounce_us, MAX_BOUNCE_US);
KNOB(swap_cells, U32_MAX);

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

UNIT_SHOW(model, "%s", drive->model ? drive->model->name : "")
UNIT_SHOW(sector_pitch, "%u", drive->model && sim_gives_nrz(drive) ? sim_switches(drive) : 0)
UNIT_SHOW(holes, "%u", rd_medium_is_floppy(&drive->header) ? drive->header.floppy.holes : 0)
UNIT_SHOW(plugged, "%d", drive->plugged)
UNIT_SHOW(cylinder, "%u", drive->cylinder)
UNIT_SHOW(spinning, "%d", drive->powered && card->sim.now >= drive->up_at)
UNIT_SHOW(door_locked, "%d", drive->plugged && drive->model->floppy && drive->floppy.door_latched)
UNIT_SHOW(seeks, "%lu", drive->seeks)
UNIT_SHOW(revolutions, "%llu", drive->revolution_ns ? sim_revolutions(drive, card->sim.now) : 0)
UNIT_SHOW(violations, "%lu", drive->violations)
UNIT_SHOW(last_violation, "%s", drive->last_violation ?: "")
UNIT_SHOW(flaw_count, "%u", le32_to_cpu(drive->header.flaw_count))

static ssize_t unit_model_store(struct config_item *item, const char *page, size_t count)
{
	const struct sim_model *model = sim_model_find(page);
	struct unit_item *unit = to_unit(item);
	int err = 0;

	if (!model)
		return -EINVAL;
	lock_card(unit->card);
	if (unit->drive->plugged)
		err = -EBUSY;
	else
		unit->drive->model = model;
	unlock_card(unit->card);
	return err ?: count;
}

/* Only a floppy comes out of a drive that is plugged in. @file may be NULL. */
static int swap_disk(struct unit_item *unit, struct file *file)
{
	struct sim_card *card = &unit->card->sim;
	struct sim_drive *drive = unit->drive;
	int err;

	if (!drive->model->floppy || drive->floppy.door_latched)
		return -EBUSY;
	if (file && drive->knobs.swap_cells) {
		if (drive->next_medium)
			fput(drive->next_medium);
		drive->next_medium = get_file(file);
		return 0;
	}
	err = sim_floppy_swap(drive, card->now, file);
	/* The instant clock stands still unless somebody takes time. */
	if (!card->real_clock)
		card->now += 2 * SIM_SWAP_NS;
	return err;
}

static ssize_t unit_eject_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_item *unit = to_unit(item);
	int err = 0;

	if (!sysfs_streq(page, "1"))
		return -EINVAL;
	lock_card(unit->card);
	if (unit->drive->plugged)
		err = swap_disk(unit, NULL);
	else
		sim_medium_remove(unit->drive);
	unlock_card(unit->card);
	return err ?: count;
}

static ssize_t insert(struct unit_item *unit, int access, const char *page, size_t count)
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
	return err ?: count;
}

static ssize_t unit_media_store(struct config_item *item, const char *page, size_t count)
{
	return insert(to_unit(item), O_RDONLY, page, count);
}

static ssize_t unit_writable_media_store(struct config_item *item, const char *page, size_t count)
{
	return insert(to_unit(item), O_RDWR, page, count);
}

/* For a card that is live. Unplugging leaves the unit as new. */
static ssize_t unit_plugged_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_item *unit = to_unit(item);
	struct sim_drive *drive = unit->drive;
	struct card_item *card = unit->card;
	bool plugged;
	int err = kstrtobool(page, &plugged);

	if (err)
		return err;
	lock_card(card);
	if (!plugged) {
		sim_drive_uninstall(drive);
		sim_medium_remove(drive);
		memset(&drive->knobs, 0, sizeof(drive->knobs));
		drive->model = NULL;
	} else if (!card->link || !drive->model) {
		err = -ENODEV;
	} else if (!drive->plugged) {
		err = sim_drive_install(drive, config_item_name(&card->group.cg_item),
					drive - card->sim.drives);
	}
	unlock_card(card);
	return err ?: count;
}

/* The switches go with the medium, which has no other place to keep them. */
static ssize_t unit_sector_pitch_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_item *unit = to_unit(item);
	struct sim_drive *drive = unit->drive;
	u32 pitch;
	int err = kstrtou32(page, 10, &pitch);

	if (err || !rd_medium_pitch_valid(pitch))
		return err ?: -ERANGE;
	lock_card(unit->card);
	drive->knobs.sector_pitch = pitch;
	if (pitch && drive->header.sector_pitch) {
		drive->header.sector_pitch = cpu_to_le32(pitch);
		err = sim_medium_save_header(drive);
	}
	unlock_card(unit->card);
	return err ?: count;
}

static ssize_t unit_holes_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_item *unit = to_unit(item);
	struct sim_drive *drive = unit->drive;
	u8 holes;
	int err = kstrtou8(page, 10, &holes);

	if (err || holes > RD_MEDIUM_MAX_HOLES)
		return err ?: -ERANGE;
	lock_card(unit->card);
	err = -ENOMEDIUM;
	if (rd_medium_is_floppy(&drive->header)) {
		drive->header.floppy.holes = holes;
		err = sim_medium_save_header(drive);
	}
	unlock_card(unit->card);
	return err ?: count;
}

static ssize_t unit_add_flaw_store(struct config_item *item, const char *page, size_t count)
{
	u32 cylinder, head, byte, length, percent, flaws;
	struct unit_item *unit = to_unit(item);
	struct sim_drive *drive = unit->drive;
	int err = -ENOSPC;

	if (sscanf(page, "%u %u %u %u %u", &cylinder, &head, &byte, &length, &percent) != 5)
		return -EINVAL;
	if (cylinder >= RD_MAX_CYLINDERS || head >= RD_MAX_HEADS || byte >= RD_MAX_TRACK_BYTES ||
	    !length || length > RD_MAX_TRACK_BYTES || !percent || percent > 100)
		return -ERANGE;

	lock_card(unit->card);
	flaws = le32_to_cpu(drive->header.flaw_count);
	if (flaws < RETRODISK_MEDIUM_MAX_FLAWS) {
		drive->flaws[flaws] = (struct retrodisk_medium_flaw) {
			cpu_to_le16(cylinder), head, percent, cpu_to_le16(byte), cpu_to_le16(length)
		};
		drive->header.flaw_count = cpu_to_le32(flaws + 1);
		err = sim_medium_save_header(drive);
	}
	unlock_card(unit->card);
	return err ?: count;
}

CONFIGFS_ATTR(unit_, model);
CONFIGFS_ATTR(unit_, plugged);
CONFIGFS_ATTR(unit_, sector_pitch);
CONFIGFS_ATTR(unit_, holes);
CONFIGFS_ATTR_WO(unit_, media);
CONFIGFS_ATTR_WO(unit_, writable_media);
CONFIGFS_ATTR_WO(unit_, eject);
CONFIGFS_ATTR_WO(unit_, add_flaw);
CONFIGFS_ATTR_RO(unit_, cylinder);
CONFIGFS_ATTR_RO(unit_, spinning);
CONFIGFS_ATTR_RO(unit_, door_locked);
CONFIGFS_ATTR_RO(unit_, seeks);
CONFIGFS_ATTR_RO(unit_, revolutions);
CONFIGFS_ATTR_RO(unit_, violations);
CONFIGFS_ATTR_RO(unit_, last_violation);
CONFIGFS_ATTR_RO(unit_, flaw_count);

static struct configfs_attribute *unit_attrs[] = {
	&unit_attr_model,
	&unit_attr_plugged,
	&unit_attr_media,
	&unit_attr_writable_media,
	&unit_attr_eject,
	&unit_attr_sector_pitch,
	&unit_attr_holes,
	&unit_attr_add_flaw,
	&unit_attr_spin_up_ms,
	&unit_attr_old_firmware,
	&unit_attr_drive_id,
	&unit_attr_write_protect,
	&unit_attr_no_bit_10,
	&unit_attr_min_step_us,
	&unit_attr_track_0_delay_us,
	&unit_attr_wraps_at_end,
	&unit_attr_precomp_from,
	&unit_attr_rwc_from,
	&unit_attr_slow_seek_percent,
	&unit_attr_never_ready,
	&unit_attr_ready_lost,
	&unit_attr_stuck_busy,
	&unit_attr_unpowered,
	&unit_attr_noisy_captures,
	&unit_attr_seek_slips,
	&unit_attr_seek_faults,
	&unit_attr_write_faults,
	&unit_attr_power_cut_cells,
	&unit_attr_rpm,
	&unit_attr_motor_jumper,
	&unit_attr_side_jumper,
	&unit_attr_motor_off_delay,
	&unit_attr_stepper_needs_motor,
	&unit_attr_ready_line,
	&unit_attr_change_line,
	&unit_attr_two_sided_line,
	&unit_attr_in_use_line,
	&unit_attr_mlc_0,
	&unit_attr_index_bounce_us,
	&unit_attr_swap_cells,
	&unit_attr_door_locked,
	&unit_attr_cylinder,
	&unit_attr_spinning,
	&unit_attr_seeks,
	&unit_attr_revolutions,
	&unit_attr_violations,
	&unit_attr_last_violation,
	&unit_attr_flaw_count,
	NULL
};

const struct config_item_type sim_unit_type = {
	.ct_attrs = unit_attrs,
	.ct_owner = THIS_MODULE,
};
