// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "cli.h"

/* @path has PATH_MAX bytes. */
const char *path_of(char *path, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(path, PATH_MAX, format, args);
	va_end(args);
	return path;
}

static int finish(int fd, ssize_t result)
{
	int cause = errno;

	close(fd);
	errno = cause;
	return result < 0 ? -1 : 0;
}

/* @value has ATTRIBUTE_BYTES, and is empty on failure. */
int read_attribute(const char *folder, const char *name, char *value)
{
	char path[PATH_MAX];
	int fd = open(path_of(path, "%s/%s", folder, name), O_RDONLY);
	ssize_t length;

	value[0] = '\0';
	if (fd < 0)
		return -1;
	length = read(fd, value, ATTRIBUTE_BYTES - 1);
	value[max_t(ssize_t, length, 0)] = '\0';
	value[strcspn(value, "\n")] = '\0';
	return finish(fd, length);
}

int write_attribute(const char *folder, const char *name, const char *value)
{
	char path[PATH_MAX];
	int fd = open(path_of(path, "%s/%s", folder, name), O_WRONLY);

	if (fd < 0)
		return -1;
	return finish(fd, *value ? write(fd, value, strlen(value)) : write(fd, "\n", 1));
}
