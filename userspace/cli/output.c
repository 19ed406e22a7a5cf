// SPDX-License-Identifier: GPL-2.0
/* Opens what the tool writes, and refuses an output that would destroy something. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../rescue/rescue.h"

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

static int refuse_to_clobber(const char *path)
{
	return fail("%s exists, and --no-clobber keeps it; name another file to write", path);
}

bool is_standard_output(const char *path)
{
	return !strcmp(path, "-") || !strcmp(path, "/dev/stdout");
}

static bool is_stream(const char *path)
{
	char real[PATH_MAX];

	return media_names_stream(path) || (realpath(path, real) && media_names_stream(real));
}

static int check(const char *path, enum output_kind kind, const struct protected_files *keep,
		 const struct rescue *rescue)
{
	bool standard = is_standard_output(path);
	const char *input;
	struct stat status;

	if (standard ? fstat(STDOUT_FILENO, &status) : stat(path, &status)) {
		/* It may be a link that leads nowhere. */
		if (keep->no_clobber && !standard && !lstat(path, &status))
			return refuse_to_clobber(path);
		return 0;
	}
	if (S_ISBLK(status.st_mode) && kind != OUTPUT_RAW_IMAGE)
		return fail_on(NULL,
			       "%s is a block device, and only a raw image may be written to one; name a file",
			       standard ? "standard output" : path);
	if (!S_ISBLK(status.st_mode) && !S_ISREG(status.st_mode))
		return 0;
	input = input_kind(&status, keep);
	if (input)
		return fail("%s is %s; name another file to write", path, input);
	if (standard)
		return check_no_rescue_owns("/dev/stdout", rescue);
	if (keep->disk && is_stream(path))
		return fail("%s is a KryoFlux stream, and so a capture; name another file to write",
			    path);
	if (check_no_rescue_owns(path, rescue))
		return -1;
	return keep->no_clobber ? refuse_to_clobber(path) : 0;
}

/**
 * output_check() - refuse an output that would destroy something
 * @path: a file, a link to one, or "-" for standard output
 * @kind: what is to be written
 * @keep: the files that the command must not write over
 *
 * That is an input, a file of a rescue, and with --no-clobber any file. It is
 * also a block device, unless a raw image is to be written. Opening an output
 * checks this; a command with work to do before that checks it first.
 *
 * Return: 0 or -1.
 */
int output_check(const char *path, enum output_kind kind, const struct protected_files *keep)
{
	return check(path, kind, keep, NULL);
}

/* Checks as output_check() does, but lets @rescue write its own files. */
int output_check_for_rescue(const char *path, const struct rescue *rescue)
{
	return check(path, OUTPUT_FILE, &rescue->options->keep, rescue);
}

/*
 * Opens a file that is read and changed as the work goes on. The caller has checked its name.
 * @flags are more flags for open().
 */
int output_open_in_place(struct target *target, int flags)
{
	target->fd = open(target->name, O_RDWR | O_CREAT | flags, 0666);
	if (target->fd >= 0)
		return 0;
	return errno == EEXIST ? refuse_to_clobber(target->name) :
				 fail("cannot write %s: %m", target->name);
}

/* Without @keep, the caller has checked @path. Call output_close() even on failure. */
int output_open(struct output *output, const char *path, enum output_kind kind,
		const struct protected_files *keep)
{
	struct stat status;

	*output = (struct output) { { -1, path }, .no_clobber = keep && keep->no_clobber };
	if (keep && output_check(path, kind, keep))
		return -1;
	if (!strcmp(path, "-")) {
		output->target.fd = dup(STDOUT_FILENO);
		return 0;
	}
	if (stat(path, &status))
		return open_draft(output);
	if (S_ISREG(status.st_mode) && !is_standard_output(path))
		return access(path, W_OK) ? write_failure(output) : open_draft(output);
	output->target.fd = open(path, O_WRONLY);
	return output->target.fd < 0 ? write_failure(output) : 0;
}

/* NFS lacks RENAME_NOREPLACE, and exFAT through FUSE lacks links too. Sets errno. */
static int rename_to_new(const char *from, const char *to)
{
	int fd;

	if (!renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE))
		return 0;
	if (errno != EEXIST && !link(from, to))
		return unlink(from);
	fd = errno == EEXIST ? -1 : open(to, O_WRONLY | O_CREAT | O_EXCL, 0666);
	if (fd < 0)
		return -1;
	close(fd);
	return rename(from, to);
}

static int name_draft(const struct output *output)
{
	if (!(output->no_clobber ? rename_to_new : rename)(output->draft, output->final))
		return 0;
	return output->no_clobber && errno == EEXIST ? refuse_to_clobber(output->target.name) :
						       write_failure(output);
}

/* Keeps the file if @result is 0. Returns @result, or -1 if keeping the file fails. */
int output_close(struct output *output, int result)
{
	bool opened = output->target.fd >= 0;

	if (opened && close(output->target.fd) && !result)
		result = write_failure(output);
	if (output->draft && !result)
		result = name_draft(output);
	if (output->draft && opened && result)
		unlink(output->draft);
	free(output->draft);
	free(output->final);
	return result;
}
