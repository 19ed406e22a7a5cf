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
	const struct rd_volume *volume = volume_of(dev);			\
										\
	return sysfs_emit(page, conversion "\n", value);			\
}										\
static DEVICE_ATTR_RO(name)

VOLUME_ATTR(model, "%s", volume->drive->model->name);
VOLUME_ATTR(format, "%s", volume->format ? volume->format->name : "none");
VOLUME_ATTR(card, "%s", volume->drive->card->name);
VOLUME_ATTR(unit, "%u", volume->drive->unit);

static ssize_t status_show(struct device *dev, struct device_attribute *attr, char *page)
{
	unsigned int bit;
	int length = 0;
	u32 status;
	int err;

	err = rd_volume_drive_status(volume_of(dev), &status);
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
	NULL
};

VOLUME_ATTR(cylinders, "%u", volume->geometry.cylinders);
VOLUME_ATTR(heads, "%u", volume->geometry.heads);
VOLUME_ATTR(sectors, "%u", volume->geometry.sectors);
VOLUME_ATTR(first_sector, "%u", volume->geometry.first_sector);
VOLUME_ATTR(sector_size, "%u", volume->geometry.sector_size);
VOLUME_ATTR(interleave, "%u", volume->geometry.interleave);
VOLUME_ATTR(sector_pitch, "%u", volume->drive->sector_pitch);

static struct attribute *geometry_attrs[] = {
	&dev_attr_cylinders.attr,
	&dev_attr_heads.attr,
	&dev_attr_sectors.attr,
	&dev_attr_first_sector.attr,
	&dev_attr_sector_size.attr,
	&dev_attr_interleave.attr,
	&dev_attr_sector_pitch.attr,
	NULL
};

VOLUME_ATTR(captures, "%lu", READ_ONCE(volume->drive->captures));
VOLUME_ATTR(seeks, "%lu", READ_ONCE(volume->drive->seeks));
VOLUME_ATTR(recalibrations, "%lu", READ_ONCE(volume->drive->recalibrations));
VOLUME_ATTR(seek_errors, "%lu", READ_ONCE(volume->counters.seek_errors));
VOLUME_ATTR(retries, "%lu", READ_ONCE(volume->counters.retries));
VOLUME_ATTR(failed_blocks, "%lu", READ_ONCE(volume->counters.failed_blocks));
VOLUME_ATTR(tracks_read_ahead, "%lu", READ_ONCE(volume->counters.tracks_read_ahead));

static struct attribute *counter_attrs[] = {
	&dev_attr_captures.attr,
	&dev_attr_seeks.attr,
	&dev_attr_recalibrations.attr,
	&dev_attr_seek_errors.attr,
	&dev_attr_retries.attr,
	&dev_attr_failed_blocks.attr,
	&dev_attr_tracks_read_ahead.attr,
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
