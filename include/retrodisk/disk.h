/* SPDX-License-Identifier: GPL-2.0 */
/* A volume's block device. */
#ifndef RETRODISK_DISK_H
#define RETRODISK_DISK_H

#include <linux/device/class.h>
#include <retrodisk/volume.h>

struct rd_disk;

/* The module registers this class, through which the drives are told of a system sleep. */
extern struct class rd_drive_class;

struct rd_disk *rd_disk_add(struct rd_volume *volume);
const char *rd_disk_name(const struct rd_disk *disk);
bool rd_disk_is_open(struct rd_disk *disk);
void rd_disk_remove(struct rd_disk *disk);

#endif
