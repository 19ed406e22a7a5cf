// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

/* Whether writing @path would destroy nothing. */
bool is_vacant(const char *path)
{
	struct stat status;

	if (stat(path, &status))
		return errno == ENOENT;
	return S_ISREG(status.st_mode) && !status.st_size;
}

static int write_failure(const struct output *output)
{
	return fail("cannot write %s: %m", output->target.name);
}

static int open_draft(struct output *output)
{
	const char *path = output->target.name;
	mode_t mask = umask(0);

	umask(mask);
	output->final = realpath(path, NULL) ?: must_have(strdup(path));
	output->draft = allocate(strlen(output->final) + sizeof(".XXXXXX"));
	sprintf(output->draft, "%s.XXXXXX", output->final);
	output->target.fd = mkstemp(output->draft);
	if (output->target.fd < 0)
		return write_failure(output);
	fchmod(output->target.fd, 0666 & ~mask);
	return 0;
}

/* @path is never the file @input, which may be NULL. Call output_close() even on failure. */
int output_open(struct output *output, const char *path, const char *input)
{
	struct stat in, out;

	*output = (struct output) { .target = { -1, path } };
	if (!strcmp(path, "-")) {
		output->target.fd = dup(STDOUT_FILENO);
		return 0;
	}
	if (stat(path, &out))
		return open_draft(output);
	if (input && !stat(input, &in) && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
		return fail("%s is the capture itself; name another file to write", path);
	if (input && media_names_stream(path))
		return fail("%s is a KryoFlux stream, and so a capture; name another file to write",
			    path);
	if (S_ISREG(out.st_mode) && strcmp(path, "/dev/stdout"))
		return access(path, W_OK) ? write_failure(output) : open_draft(output);
	output->target.fd = open(path, O_WRONLY);
	return output->target.fd < 0 ? write_failure(output) : 0;
}

/* Keeps the file if @result is 0. Returns it, or -1. */
int output_close(struct output *output, int result)
{
	bool opened = output->target.fd >= 0;

	if (opened && close(output->target.fd) && !result)
		result = write_failure(output);
	if (output->draft && !result && rename(output->draft, output->final))
		result = write_failure(output);
	if (output->draft && opened && result)
		unlink(output->draft);
	free(output->draft);
	free(output->final);
	return result;
}
