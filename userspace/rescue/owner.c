// SPDX-License-Identifier: GPL-2.0
/* Keeps other commands, and other rescues, from writing over the files of a rescue. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rescue.h"

static bool is_signed(const char *path, const char *signature)
{
	struct stat status;
	u8 start[16];
	ssize_t bytes;
	int fd;

	if (stat(path, &status) || !S_ISREG(status.st_mode))
		return false;
	fd = open(path, O_RDONLY);
	if (fd < 0)
		return false;
	bytes = read(fd, start, sizeof(start));
	close(fd);
	return bytes > 0 && media_starts_with(start, bytes, signature);
}

static int check_name(const char *path, const char *own_state)
{
	static const char *const extensions[] = { RESCUE_EXTENSIONS, CAPTURE_EXTENSION };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(extensions); i++) {
		int stem = (int)strlen(path) - (int)strlen(extensions[i]);
		char state[PATH_MAX];

		if (stem < 0 || strcmp(path + stem, extensions[i]))
			continue;
		path_of(state, "%.*s.state", stem, path);
		if (is_signed(state, STATE_SIGNATURE) &&
		    !(own_state && names_same_file(state, own_state)))
			return fail("%s is %s of a rescue, whose state is %s; name another file",
				    path, *extensions[i] ? "a file" : "the image", state);
	}
	return 0;
}

/**
 * check_no_rescue_owns() - refuse to replace a rescue's image, or a file that belongs with it
 * @path: a file that exists, or a link to one
 * @own: the rescue that is to write it, or NULL
 *
 * Return: 0 or -1.
 */
int check_no_rescue_owns(const char *path, const struct rescue *own)
{
	const char *own_state = own ? own->state_path : NULL;
	char real[PATH_MAX];

	if (check_name(path, own_state) || (realpath(path, real) && check_name(real, own_state)))
		return -1;
	/* The user may have given a rescue's capture any name. */
	if (is_signed(path, CAPTURE_LOG_SIGNATURE) && !(own && !strcmp(path, own->log_path)))
		return fail_on(path,
			       "it is the capture of a rescue, or of a disk's surface; name another file to write");
	return 0;
}
