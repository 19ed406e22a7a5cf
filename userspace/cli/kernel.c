// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernel.h"
#include "report.h"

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
	if (length > 0)
		value[length - (value[length - 1] == '\n')] = '\0';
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

int configure(const char *folder, const char *name, const char *value)
{
	if (write_attribute(folder, name, value))
		return fail("cannot set %s to '%s': %m", name, value);
	return 0;
}

int configure_number(const char *folder, const char *name, u32 number)
{
	char value[16];

	snprintf(value, sizeof(value), "%u", number);
	return configure(folder, name, value);
}

/* Adds the attribute under the last part of its name. It is null if it is empty or unreadable. */
void add_attribute(json_object *object, const char *folder, const char *name)
{
	char value[ATTRIBUTE_BYTES];

	read_attribute(folder, name, value);
	if (*value && !value[strspn(value, "0123456789")])
		add_number(object, basename(name), strtoull(value, NULL, 10));
	else
		add_text(object, basename(name), *value ? value : NULL);
}

/* Shows a message of the driver, which has a line for each remark. It cuts @message up. */
void remark_lines(char *message)
{
	char *line, *rest;

	for (line = strtok_r(message, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		remark("%s", line);
}

static atomic_bool interrupted;

static void note_signal(int number)
{
	interrupted = true;
}

static void catch_signals(int flags)
{
	const struct sigaction action = { .sa_handler = note_signal, .sa_flags = flags };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

/* After this call, a signal only ends the driver's wait, so the folders are still removed. */
void survive_signals(void)
{
	catch_signals(0);
}

/* After this call, a signal disturbs nothing, and the work ends when was_interrupted() says so. */
void catch_interruptions(void)
{
	catch_signals(SA_RESTART);
}

bool was_interrupted(void)
{
	return interrupted;
}
