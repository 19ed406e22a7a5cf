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
	bool member_failed;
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

static struct media_record record_of(const char *name)
{
	const char *ending = name + strlen(name) - ENDING_BYTES;

	return (struct media_record) {
		.cylinder = (ending[0] - '0') * 10 + ending[1] - '0',
		.head = ending[3] - '0',
		.open_ended = true,
	};
}

/* The @bytes in gatherer->stream. */
static int add_stream(struct gatherer *gatherer, const char *name, size_t bytes)
{
	struct media_record record = record_of(name);
	struct media *media = gatherer->media;

	gatherer->first = gatherer->first ?: must_have(strdup(name));
	if (record.cylinder >= RD_MAX_FLOPPY_CYLINDERS) {
		media_remark_loss(media, "%s is past the limit of %u cylinders, and is left out",
				  name, RD_MAX_FLOPPY_CYLINDERS);
		return 0;
	}
	if (!are_siblings(name, gatherer->first) || gatherer->seen[record.cylinder][record.head])
		return fail_on(media->path,
			       "it has the streams of more than one disk, as %s and %s; name one stream, unpacked",
			       gatherer->first, name);
	if (bytes > MEDIA_MAX_TRACK_BYTES)
		media_remark_limit(media, &record);
	record.offset = gatherer->size;
	record.bytes = min_t(size_t, bytes, MEDIA_MAX_TRACK_BYTES);
	gatherer->seen[record.cylinder][record.head] = true;
	gatherer->size += record.bytes;
	if (gatherer->size > MEDIA_MAX_UNPACKED_BYTES)
		return fail_on(media->path, "its streams are over the limit of %llu GiB",
			       MEDIA_MAX_UNPACKED_BYTES >> 30);
	return target_write(&gatherer->target, gatherer->stream, record.bytes, record.offset) ?:
	       floppy_add_record(media, &record);
}

/*
 * A member that fails the zip's check is left empty, since it may repeat flux from
 * elsewhere. One that the end of the file has cut keeps what it has.
 */
static int gather_member(struct gatherer *gatherer, struct archive *archive, u64 opened_at,
			 const char *name)
{
	struct media *media = gatherer->media;
	size_t bytes;

	gatherer->member_failed = false;
	bytes = media_read_member(archive, gatherer->stream, MEDIA_MAX_TRACK_BYTES + 1,
				  &gatherer->member_failed);
	if (gatherer->member_failed && !media_member_is_cut(media, archive, opened_at))
		bytes = 0;
	return add_stream(gatherer, name, bytes);
}

static bool is_new_stream(const struct gatherer *gatherer, const char *name)
{
	struct media_record record;

	if (!name || !media_names_stream(name))
		return false;
	record = record_of(name);
	return record.cylinder < RD_MAX_FLOPPY_CYLINDERS &&
	       !gatherer->seen[record.cylinder][record.head] &&
	       (!gatherer->first || are_siblings(name, gatherer->first));
}

/* libarchive stops at damage, but each member can be read from its own header on. */
static int gather_behind_damage(struct gatherer *gatherer)
{
	int result = 0;
	u64 at;

	for (at = 0; !result && media_search(gatherer->media, MEDIA_ZIP_SIGNATURE, &at); at++) {
		struct archive *archive = media_open_zip_at(gatherer->media, at);
		const char *name = archive ? media_next_member(archive) : NULL;

		if (is_new_stream(gatherer, name))
			result = gather_member(gatherer, archive, at, name);
		archive_read_free(archive);
	}
	return result;
}

static int gather_zip(struct gatherer *gatherer)
{
	struct media *media = gatherer->media;
	struct archive *archive = media_open_zip(media);
	int result = archive ? 0 : -1;
	const char *name;

	while (!result && !gatherer->member_failed && (name = media_next_member(archive)))
		if (media_names_stream(name))
			result = gather_member(gatherer, archive, 0, name);
	if (!result && (gatherer->member_failed || archive_errno(archive) || media->incomplete)) {
		if (!media->incomplete)
			media_remark_loss(media, "damaged (%s); copy it again if you can",
					  archive_error_string(archive) ?: "cannot unpack it");
		result = gather_behind_damage(gatherer);
	}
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
