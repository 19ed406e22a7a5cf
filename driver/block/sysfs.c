// SPDX-License-Identifier: GPL-2.0
/* A disk's attributes in /sys/block. Documentation/interfaces.md lists them. */
#include <linux/sysfs.h>
#include <retrodisk/card.h>

#include "disk.h"

static struct rd_volume *volume_of(struct device *dev)
{
	struct rd_disk *disk = dev_to_disk(dev)->private_data;

	return disk->volume;
}

#define VOLUME_ATTR(name, conversion, value)					\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr,	\
			   char *page)						\
{										\
	struct rd_volume *volume = volume_of(dev);				\
	ssize_t length = mutex_lock_killable(&volume->lock);			\
										\
	if (!length) {								\
		length = sysfs_emit(page, conversion "\n", value);		\
		mutex_unlock(&volume->lock);					\
	}									\
	return length;								\
}										\
static DEVICE_ATTR_RO(name)

VOLUME_ATTR(model, "%s", volume->drive->model.name);
VOLUME_ATTR(format, "%s", volume->format ? volume->format->name : "none");
VOLUME_ATTR(card, "%s", volume->drive->card->name);
VOLUME_ATTR(unit, "%u", volume->drive->unit);
VOLUME_ATTR(last_message, "%s", volume->drive->message);

static ssize_t status_show(struct device *dev, struct device_attribute *attr, char *page)
{
	struct rd_volume *volume = volume_of(dev);
	unsigned int bit;
	int length = 0;
	u32 status;
	int err;

	if (mutex_lock_killable(&volume->lock))
		return -EINTR;
	err = rd_drive_get_status(volume->drive, &status);
	rd_disk_unlock_drive(dev_to_disk(dev)->private_data);
	if (err)
		return err;
	for (bit = 0; rd_drive_status_name(bit); bit++)
		if (status & BIT(bit))
			length += sysfs_emit_at(page, length, "%s%s", length ? " " : "",
						rd_drive_status_name(bit));
	return length + sysfs_emit_at(page, length, "\n");
}
static DEVICE_ATTR_RO(status);

static struct attribute *drive_attrs[] = {
	&dev_attr_model.attr,
	&dev_attr_format.attr,
	&dev_attr_card.attr,
	&dev_attr_unit.attr,
	&dev_attr_status.attr,
	&dev_attr_last_message.attr,
	NULL
};

VOLUME_ATTR(cylinders, "%u", volume->geometry.cylinders);
VOLUME_ATTR(heads, "%u", volume->geometry.heads);
VOLUME_ATTR(sectors, "%u", volume->geometry.sectors);
VOLUME_ATTR(first_sector, "%u", volume->geometry.first_sector);
VOLUME_ATTR(sector_size, "%u", volume->geometry.sector_size);
VOLUME_ATTR(interleave, "%u", volume->geometry.interleave);
VOLUME_ATTR(sector_pitch, "%u", volume->drive->sector_pitch);
VOLUME_ATTR(track_bytes, "%u", volume->drive->model.track_bytes);
VOLUME_ATTR(rpm, "%u", volume->drive->model.rpm);
VOLUME_ATTR(drive_cylinders, "%u", volume->drive->model.cylinders);
VOLUME_ATTR(drive_heads, "%u", volume->drive->model.heads ?: volume->geometry.heads);
VOLUME_ATTR(user_cylinders, "%u", rd_volume_user_cylinders(volume));
VOLUME_ATTR(spares, "%u", volume->table ? volume->table->spares : 0);
VOLUME_ATTR(spares_used, "%u", volume->table ? volume->table->spares_used : 0);

static struct attribute *geometry_attrs[] = {
	&dev_attr_cylinders.attr,
	&dev_attr_heads.attr,
	&dev_attr_sectors.attr,
	&dev_attr_first_sector.attr,
	&dev_attr_sector_size.attr,
	&dev_attr_interleave.attr,
	&dev_attr_sector_pitch.attr,
	&dev_attr_track_bytes.attr,
	&dev_attr_rpm.attr,
	&dev_attr_drive_cylinders.attr,
	&dev_attr_drive_heads.attr,
	&dev_attr_user_cylinders.attr,
	&dev_attr_spares.attr,
	&dev_attr_spares_used.attr,
	NULL
};

VOLUME_ATTR(captures, "%lu", volume->drive->captures);
VOLUME_ATTR(seeks, "%lu", volume->drive->seeks);
VOLUME_ATTR(recalibrations, "%lu", volume->drive->recalibrations);
VOLUME_ATTR(seek_errors, "%lu", volume->counters.seek_errors);
VOLUME_ATTR(retries, "%lu", volume->counters.retries);
VOLUME_ATTR(failed_blocks, "%lu", volume->counters.failed_blocks);
VOLUME_ATTR(tracks_read_ahead, "%lu", volume->counters.tracks_read_ahead);
VOLUME_ATTR(writes, "%lu", volume->drive->writes);
VOLUME_ATTR(early_captures, "%lu", volume->drive->early_captures);
VOLUME_ATTR(corrections, "%lu", volume->counters.corrections);
VOLUME_ATTR(rewrites, "%lu", volume->counters.rewrites);
VOLUME_ATTR(reassignments, "%lu", volume->counters.reassignments);
VOLUME_ATTR(faults, "%lu", volume->drive->faults);
VOLUME_ATTR(link_errors, "%lu", READ_ONCE(volume->drive->card->link_errors));

static struct attribute *counter_attrs[] = {
	&dev_attr_captures.attr,
	&dev_attr_seeks.attr,
	&dev_attr_recalibrations.attr,
	&dev_attr_seek_errors.attr,
	&dev_attr_retries.attr,
	&dev_attr_failed_blocks.attr,
	&dev_attr_tracks_read_ahead.attr,
	&dev_attr_writes.attr,
	&dev_attr_early_captures.attr,
	&dev_attr_corrections.attr,
	&dev_attr_rewrites.attr,
	&dev_attr_reassignments.attr,
	&dev_attr_faults.attr,
	&dev_attr_link_errors.attr,
	NULL
};

static const struct attribute_group drive_group = {
	.attrs = drive_attrs,
};

static const struct attribute_group geometry_group = {
	.name = "geometry",
	.attrs = geometry_attrs,
};

static const struct attribute_group counter_group = {
	.name = "counters",
	.attrs = counter_attrs,
};

const struct attribute_group *rd_disk_groups[] = {
	&drive_group,
	&geometry_group,
	&counter_group,
	NULL
};
