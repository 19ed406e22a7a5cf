/* SPDX-License-Identifier: GPL-2.0 */
/* The driver as user space sees it: its modules, its attributes and its block devices. */
#ifndef RETRODISK_CLI_KERNEL_H
#define RETRODISK_CLI_KERNEL_H

#include <json.h>
#include <limits.h>
#include <retrodisk/model.h>

#define CARDS		"/sys/kernel/config/retrodisk"
#define SIM_CARDS	"/sys/kernel/config/retrodisk-sim"
#define ATTRIBUTE_BYTES	2048

/* kernel.c: attributes in sysfs and configfs. The first two set errno, and print nothing. */
int read_attribute(const char *folder, const char *name, char *value);
int write_attribute(const char *folder, const char *name, const char *value);
int configure(const char *folder, const char *name, const char *value);
int configure_number(const char *folder, const char *name, u32 number);
void add_attribute(json_object *object, const char *folder, const char *name);
void remark_lines(char *message);
void survive_signals(void);
void catch_interruptions(void);
bool was_interrupted(void);

/* modules.c */
int need_module(const char *module);

/* device.c */
struct device {
	char name[NAME_MAX + 1];
	char path[PATH_MAX];
	char folder[PATH_MAX];		/* in sysfs */
	char card[ATTRIBUTE_BYTES];
	char unit[ATTRIBUTE_BYTES];
};

bool names_device(const char *path);
int device_find(struct device *device, const char *path);
u32 device_number(const struct device *device, const char *name);
void device_model(const struct device *device, struct rd_model *model);
void device_refresh(const struct device *device);
int device_open(const struct device *device, int flags);
int device_failure(const struct device *device, const char *doing);
bool device_simulated(const struct device *device, char *unit_folder);

#endif
