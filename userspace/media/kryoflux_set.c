// SPDX-License-Identifier: GPL-2.0
/* Finds the KryoFlux streams of one disk, a file a track, and gathers them into one file. */
#include <archive.h>
#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "floppy_file.h"

/* How a stream's name ends: its cylinder and head. */
#define ENDING		"00.0.raw"
#define ENDING_BYTES	(sizeof(ENDING) - 1)

struct gatherer {
	struct media *media;
	struct target target;
	u64 size;
	char *first;		/* the name of one of the streams */
	u8 *stream;		/* with room for one byte too many */
	bool seen[RD_MAX_FLOPPY_CYLINDERS][RD_FLOPPY_SIDES];
};

bool media_names_stream(const char *name)
{
	const char *ending;

	if (strlen(name) < ENDING_BYTES)
		return false;
	ending = name + strlen(name) - ENDING_BYTES;
	return isdigit((u8)ending[0]) && isdigit((u8)ending[1]) && ending[2] == '.' &&
	       (ending[3] == '0' || ending[3] == '1') && !strcasecmp(ending + 4, ".raw") &&
	       !strstr(name, "/._") && strncmp(name, "._", 2);
}

bool kryoflux_is_in_zip(const struct media *media)
{
	struct archive *archive = media_open_zip(media);
	const char *name = NULL;

	while (archive && (name = media_next_member(archive)) && !media_names_stream(name))
		;
	archive_read_free(archive);
	return name;
}

static bool are_siblings(const char *name, const char *other)
{
	return strlen(name) == strlen(other) &&
	       !strncasecmp(name, other, strlen(name) - ENDING_BYTES);
}

/* The @bytes in gatherer->stream. */
static int add_stream(struct gatherer *gatherer, const char *name, size_t bytes)
{
	const char *ending = name + strlen(name) - ENDING_BYTES;
	const struct media_record record = {
		.cylinder = (ending[0] - '0') * 10 + ending[1] - '0',
		.head = ending[3] - '0',
		.offset = gatherer->size,
		.bytes = bytes,
		.open_ended = true,
	};
	struct media *media = gatherer->media;

	gatherer->first = gatherer->first ?: must_have(strdup(name));
	if (record.cylinder >= RD_MAX_FLOPPY_CYLINDERS) {
		remark_on(media->path, "no drive has the cylinder of %s, which is left out", name);
		return 0;
	}
	if (!are_siblings(name, gatherer->first) || gatherer->seen[record.cylinder][record.head])
		return fail_on(media->path,
			       "it has the streams of more than one disk, as %s and %s; name one stream, unpacked",
			       gatherer->first, name);
	if (bytes > MEDIA_MAX_TRACK_BYTES)
		return fail_on(media->path, "%s is over %u MiB, which no stream is", name,
			       MEDIA_MAX_TRACK_BYTES >> 20);
	gatherer->seen[record.cylinder][record.head] = true;
	gatherer->size += bytes;
	return target_write(&gatherer->target, gatherer->stream, bytes, record.offset) ?:
	       floppy_add_record(media, &record);
}

/* A member that fails the zip's check is left out. */
static int gather_zip(struct gatherer *gatherer)
{
	struct archive *archive = media_open_zip(gatherer->media);
	int result = archive ? 0 : -1;
	const char *name;

	while (!result && (name = media_next_member(archive))) {
		ssize_t bytes;

		if (!media_names_stream(name))
			continue;
		bytes = archive_read_data(archive, gatherer->stream, MEDIA_MAX_TRACK_BYTES + 1);
		result = add_stream(gatherer, name, max_t(ssize_t, bytes, 0));
	}
	if (!result && archive_errno(archive))
		remark_on(gatherer->media->path,
			  "cut short or damaged (%s); copy it again if you can",
			  archive_error_string(archive) ?: "cannot unpack it");
	archive_read_free(archive);
	return result;
}

static int gather_file(struct gatherer *gatherer, const char *path, const char *name)
{
	int result, fd = open(path, O_RDONLY | O_NONBLOCK);
	struct stat status;

	if (fd < 0)
		return fail("cannot open %s: %m", path);
	if (fstat(fd, &status) || !S_ISREG(status.st_mode)) {
		result = fail("%s is not a regular file", path);
	} else {
		size_t bytes = min_t(u64, status.st_size, MEDIA_MAX_TRACK_BYTES + 1);

		if (read_at(fd, gatherer->stream, bytes, 0))
			result = fail("cannot read %s: %m", path);
		else
			result = add_stream(gatherer, name, bytes);
	}
	close(fd);
	return result;
}

/* With @sibling, only the streams that are named like it. */
static int gather_folder(struct gatherer *gatherer, const char *folder, const char *sibling)
{
	char *path = allocate(strlen(folder) + sizeof("/") + NAME_MAX);
	struct dirent **entries = NULL;
	int i, count = scandir(folder, &entries, NULL, alphasort);
	int result = count < 0 ? fail("cannot open %s: %m", folder) : 0;

	for (i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;

		sprintf(path, "%s/%s", folder, name);
		if (!result && media_names_stream(name) &&
		    (!sibling || are_siblings(name, sibling)))
			result = gather_file(gatherer, path, name);
		free(entries[i]);
	}
	free(entries);
	free(path);
	if (!result && !gatherer->first)
		return fail("%s is not a regular file, nor a folder of KryoFlux streams", folder);
	return result;
}

static int gather_siblings(struct gatherer *gatherer)
{
	const char *path = gatherer->media->path, *slash = strrchr(path, '/');
	char *copy = must_have(strdup(path));
	int result = gather_folder(gatherer, dirname(copy), slash ? slash + 1 : path);

	free(copy);
	return result;
}

/* Replaces the media's file by the streams, and adds a record for each. */
int kryoflux_gather(struct media *media, enum kryoflux_source source)
{
	struct gatherer gatherer = { media, { scratch_file() } };
	int result;

	if (gatherer.target.fd < 0)
		return -1;
	gatherer.stream = allocate(MEDIA_MAX_TRACK_BYTES + 1);
	if (source == KRYOFLUX_ZIP)
		result = gather_zip(&gatherer);
	else if (source == KRYOFLUX_FOLDER)
		result = gather_folder(&gatherer, media->path, NULL);
	else
		result = gather_siblings(&gatherer);
	close(media->fd);
	media->fd = gatherer.target.fd;
	media->size = gatherer.size;
	free(gatherer.stream);
	free(gatherer.first);
	return result;
}
