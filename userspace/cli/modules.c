// SPDX-License-Identifier: GPL-2.0
/* Loads the modules that a command needs, and says what is wrong if it cannot. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "../support/support.h"
#include "kernel.h"

#define CONFIGFS	"/sys/kernel/config"
#define MODPROBE	"LC_ALL=C PATH=$PATH:/usr/sbin:/sbin modprobe"

static int explain(const char *module, char *output)
{
	struct utsname kernel;

	uname(&kernel);
	if (strstr(output, "not found in directory"))
		return fail_on(module,
			       "this module is not installed for Linux %s; install that kernel's headers, and then retrodisk-dkms or 'make install'",
			       kernel.release);
	if (strstr(output, "Key was rejected") || strstr(output, "Required key not available"))
		return fail_on(module,
			       "the kernel takes only signed modules, as it does with Secure Boot; enrol DKMS's key with 'mokutil --import /var/lib/dkms/mok.pub', and restart");
	if (strstr(output, "Exec format error") || strstr(output, "Invalid module format"))
		return fail("the module %s was built for another kernel than %s; install it again",
			    module, kernel.release);
	output[strcspn(output, "\n")] = '\0';
	return fail("cannot load the module %s: %s", module, output);
}

static bool is_loaded(const char *module)
{
	char folder[PATH_MAX], *at;

	path_of(folder, "/sys/module/%s", module);
	for (at = folder; (at = strchr(at, '-'));)
		*at = '_';
	return !access(folder, F_OK);
}

static int load(const char *module)
{
	char command[PATH_MAX], output[512];
	FILE *modprobe = popen(path_of(command, MODPROBE " %s 2>&1", module), "r");

	if (!modprobe)
		return fail("cannot run modprobe: %m");
	output[fread(output, 1, sizeof(output) - 1, modprobe)] = '\0';
	return pclose(modprobe) ? explain(module, output) : 0;
}

/* @module is one of ours. Afterwards, drives can be attached and detached. */
int need_module(const char *module)
{
	if (geteuid() && access(CARDS, W_OK))
		return fail("only root may attach and detach drives, or test a card");
	if (!is_loaded(module) && load(module))
		return -1;
	if (access(CARDS, F_OK) && mount("configfs", CONFIGFS, "configfs", 0, NULL))
		return fail("cannot mount configfs on " CONFIGFS ": %m");
	return 0;
}
