// SPDX-License-Identifier: GPL-2.0
/* Hands the tty that --greaseweazle names to the driver's line discipline. */
#include <errno.h>
#include <fcntl.h>
#include <linux/tty.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "kernel.h"
#include "link.h"

#define PARAMETERS	"/sys/module/retrodisk_greaseweazle/parameters"
#define OPEN_FLAGS	(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)

/* Returns -1, with no message, if the module is not loaded. */
static int our_discipline(void)
{
	char value[ATTRIBUTE_BYTES];

	return read_attribute(PARAMETERS, "ldisc", value) ? -1 : atoi(value);
}

static bool has_our_discipline(int fd)
{
	int discipline;

	return !ioctl(fd, TIOCGETD, &discipline) && discipline == our_discipline();
}

/*
 * Gives the kernel's name for the tty, whatever its path was. Only a pseudo-terminal is not in
 * sysfs.
 */
static void name_tty(char *name, dev_t device)
{
	char link[PATH_MAX], target[PATH_MAX];

	if (realpath(path_of(link, "/sys/dev/char/%u:%u", major(device), minor(device)), target))
		path_of(name, "%s", basename(target));
	else
		path_of(name, "pts%u", minor(device));
}

static int set_discipline(int fd, const char *path, const char *name)
{
	int discipline = our_discipline();
	char folder[PATH_MAX];

	if (has_our_discipline(fd))
		return 0;
	/* A card of this name is left from before the adapter was plugged in again. */
	if (rmdir(path_of(folder, CARDS "/%s", name)) && errno != ENOENT)
		return fail("%s was unplugged while a drive was attached; detach that first", path);
	if (!ioctl(fd, TIOCSETD, &discipline))
		return 0;
	if (errno == EBUSY)
		return fail("%s is busy; another program has it open", path);
	if (errno == EPERM)
		return fail("taking %s needs CAP_SYS_ADMIN", path);
	return fail("cannot take %s: %m", path);
}

/*
 * Gives the link's @name, of PATH_MAX bytes. The tty stays open until this
 * program ends, by when the driver holds it if a drive was attached.
 */
int greaseweazle_offer(char *name, const char *path)
{
	struct stat status;
	int fd;

	if (stat(path, &status))
		return fail("cannot open %s: %m", path);
	if (!S_ISCHR(status.st_mode))
		return fail("%s is not a tty", path);
	fd = open(path, OPEN_FLAGS);
	if (fd < 0)
		return fail("cannot open %s: %m", path);

	name_tty(name, status.st_rdev);
	if (!isatty(fd) && !has_our_discipline(fd))
		remark("%s is not a tty", path);
	else if (!set_discipline(fd, path, name))
		return 0;
	close(fd);
	return -1;
}

/*
 * Only a pseudo-terminal needs this. Any other tty gets its own discipline back at the last
 * close.
 */
void greaseweazle_forget(const char *name)
{
	const int discipline = N_TTY;
	char path[PATH_MAX];
	int fd;

	if (strncmp(name, "pts", strlen("pts")))
		return;
	fd = open(path_of(path, "/dev/pts/%s", name + strlen("pts")), OPEN_FLAGS);
	if (fd < 0)
		return;
	if (has_our_discipline(fd))
		ioctl(fd, TIOCSETD, &discipline);
	close(fd);
}
