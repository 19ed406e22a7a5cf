// SPDX-License-Identifier: GPL-2.0
/* A disk's attributes in /sys/block. Documentation/interfaces.md lists them. */
#include <linux/sysfs.h>

#include "internal.h"

/* This takes the bare mutex, so that reading an attribute keeps no motor running. */
#define VOLUME_ATTR(name, conversion, value)					\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr,	\
			   char *page)						\
{										\
	struct rd_disk *disk = dev_to_disk(dev)->private_data;			\
	ssize_t length = mutex_lock_killable(&disk->lock);			\
										\
	if (!length) {								\
		length = sysfs_emit(page, conversion "\n", value);		\
		mutex_unlock(&disk->lock);					\
	}									\
	return length;								\
}										\
static DEVICE_ATTR_RO(name)

#define DESCRIPTION_ATTR(name, conversion, value)				\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr,	\
			   char *page)						\
{										\
	struct rd_disk *disk = dev_to_disk(dev)->private_data;			\
	const struct rd_description description = rd_disk_description(disk);	\
										\
	return sysfs_emit(page, conversion "\n", value);			\
}										\
static DEVICE_ATTR_RO(name)

#define COUNTER_ATTR(name, field) VOLUME_ATTR(name, "%lu", rd_volume_counters(disk->volume).field)

DESCRIPTION_ATTR(model, "%s", description.model);
DESCRIPTION_ATTR(format, "%s", description.format);
DESCRIPTION_ATTR(geometry_in_doubt, "%u", description.geometry_in_doubt);
DESCRIPTION_ATTR(card, "%s", description.card);
DESCRIPTION_ATTR(unit, "%u", description.unit);
DESCRIPTION_ATTR(drive_id, "%u", description.drive_id);
DESCRIPTION_ATTR(clock_edge, "%s", description.clock_edge);
DESCRIPTION_ATTR(polarity, "%s", description.polarity);
VOLUME_ATTR(last_message, "%s", rd_volume_log(disk->volume)->message);

static ssize_t status_show(struct device *dev, struct device_attribute *attr, char *page)
{
	/* These are in the order of enum rd_drive_status. */
	static const char *const names[] = {
		"ready", "seek-complete", "seek-fault", "cylinder-zero", "busy",
		"fault", "write-protect", "command-reject", "absent",
	};
	struct rd_disk *disk = dev_to_disk(dev)->private_data;
	int err, length = 0;
	u32 bit, status;

	if (mutex_lock_killable(&disk->lock))
		return -EINTR;
	err = rd_volume_get_status(disk->volume, &status);
	mutex_unlock(&disk->lock);
	if (err)
		return err;
	for (bit = 0; bit < ARRAY_SIZE(names); bit++)
		if (status & BIT(bit))
			length += sysfs_emit_at(page, length, "%s%s", length ? " " : "",
						names[bit]);
	return length + sysfs_emit_at(page, length, "\n");
}
static DEVICE_ATTR_RO(status);

static struct attribute *drive_attrs[] = {
	&dev_attr_model.attr,
	&dev_attr_format.attr,
	&dev_attr_geometry_in_doubt.attr,
	&dev_attr_card.attr,
	&dev_attr_unit.attr,
	&dev_attr_drive_id.attr,
	&dev_attr_clock_edge.attr,
	&dev_attr_polarity.attr,
	&dev_attr_status.attr,
	&dev_attr_last_message.attr,
	NULL
};

DESCRIPTION_ATTR(cylinders, "%u", description.cylinders);
DESCRIPTION_ATTR(heads, "%u", description.heads);
DESCRIPTION_ATTR(sectors, "%u", description.sectors);
DESCRIPTION_ATTR(first_sector, "%u", description.first_sector);
DESCRIPTION_ATTR(sector_size, "%u", description.sector_size);
DESCRIPTION_ATTR(interleave, "%u", description.interleave);
DESCRIPTION_ATTR(sector_pitch, "%u", description.sector_pitch);
DESCRIPTION_ATTR(track_bytes, "%u", description.track_bytes);
DESCRIPTION_ATTR(rpm, "%u", description.rpm);
DESCRIPTION_ATTR(drive_cylinders, "%u", description.drive_cylinders);
DESCRIPTION_ATTR(drive_heads, "%u", description.drive_heads);
DESCRIPTION_ATTR(selectable_heads, "%u", description.selectable_heads);
DESCRIPTION_ATTR(user_cylinders, "%u", description.user_cylinders);
DESCRIPTION_ATTR(spares, "%u", description.spares);
COUNTER_ATTR(spares_used, spares_used);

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
	&dev_attr_selectable_heads.attr,
	&dev_attr_user_cylinders.attr,
	&dev_attr_spares.attr,
	&dev_attr_spares_used.attr,
	NULL
};

COUNTER_ATTR(captures, drive.captures);
COUNTER_ATTR(seeks, drive.seeks);
COUNTER_ATTR(recalibrations, drive.recalibrations);
COUNTER_ATTR(seek_errors, seek_errors);
COUNTER_ATTR(retries, retries);
COUNTER_ATTR(failed_blocks, failed_blocks);
COUNTER_ATTR(tracks_read_ahead, tracks_read_ahead);
COUNTER_ATTR(writes, drive.writes);
COUNTER_ATTR(early_captures, drive.early_captures);
COUNTER_ATTR(corrections, corrections);
COUNTER_ATTR(rewrites, rewrites);
COUNTER_ATTR(reassignments, reassignments);
COUNTER_ATTR(faults, drive.faults);
COUNTER_ATTR(link_errors, link_errors);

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
