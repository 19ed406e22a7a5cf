// SPDX-License-Identifier: GPL-2.0
/* Tells whether a file is one that the command reads, by whatever name. */
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "../containers/media.h"
#include "kernel.h"
#include "output.h"

/* A terminal or a pipe can be read and written at once, and loses nothing. */
static bool is_same_file(const struct stat *a, const struct stat *b)
{
	if (S_ISBLK(a->st_mode) && S_ISBLK(b->st_mode))
		return a->st_rdev == b->st_rdev;
	return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* If the two names are the same, the file need not exist yet. */
bool names_same_file(const char *path, const char *other)
{
	struct stat a, b;

	return !strcmp(path, other) ||
	       (!stat(path, &a) && !stat(other, &b) && is_same_file(&a, &b));
}

static bool is_at(const struct stat *file, const char *path)
{
	struct stat status;

	if (!path)
		return false;
	if (!strcmp(path, "-") && !fstat(STDIN_FILENO, &status) && is_same_file(file, &status))
		return true;
	return !stat(path, &status) && is_same_file(file, &status);
}

/* In sysfs, a partition's folder is inside its disk's. */
static bool is_on_drive(const struct stat *file, const char *drive)
{
	char path[PATH_MAX];
	struct device device;

	if (!S_ISBLK(file->st_mode) || !names_device(drive) || device_find(&device, drive))
		return false;
	path_of(path, "/sys/dev/block/%u:%u/../../%s", major(file->st_rdev), minor(file->st_rdev),
		device.name);
	return is_at(file, device.path) || !access(path, F_OK);
}

/* @disk may be a folder of KryoFlux streams, or one stream that stands for those beside it. */
static bool is_stream_of(const struct stat *file, const char *disk)
{
	char copy[PATH_MAX], path[PATH_MAX];
	struct dirent **entries = NULL;
	const char *folder = disk;
	bool found = false;
	int i, count;

	path_of(copy, "%s", disk);
	if (media_names_stream(disk))
		folder = dirname(copy);
	count = scandir(folder, &entries, NULL, alphasort);
	for (i = 0; i < count; i++) {
		found |= media_names_stream(entries[i]->d_name) &&
			 is_at(file, path_of(path, "%s/%s", folder, entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	return found;
}

/* Says which input @file is, in words for a message. Returns NULL if it is no input. */
const char *input_kind(const struct stat *file, const struct protected_files *keep)
{
	const char *disk = keep->disk;

	if (is_at(file, disk))
		return S_ISBLK(file->st_mode) ? "the drive itself" : "the capture itself";
	if (disk && is_on_drive(file, disk))
		return "on the drive itself";
	if (disk && is_stream_of(file, disk))
		return "a KryoFlux stream of the capture itself";
	if (is_at(file, keep->format_file))
		return "the format file itself";
	if (is_at(file, keep->defect_list))
		return "the list of defects itself";
	return NULL;
}

static const char *input_kind_of_fd(int fd, const struct protected_files *keep)
{
	struct stat status;

	return fstat(fd, &status) ? NULL : input_kind(&status, keep);
}

/* Fails if the shell has redirected standard output or standard error onto an input. */
int check_redirections(const struct protected_files *keep)
{
	const char *stream = "error", *kind = input_kind_of_fd(STDERR_FILENO, keep);

	if (kind) {
		/* The message must not go there either. */
		close(STDERR_FILENO);
		dup2(open("/dev/tty", O_WRONLY), STDERR_FILENO);
	} else {
		stream = "output";
		kind = input_kind_of_fd(STDOUT_FILENO, keep);
	}
	return kind ? fail("standard %s is %s; redirect it to another file", stream, kind) : 0;
}
