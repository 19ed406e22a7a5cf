// SPDX-License-Identifier: GPL-2.0
/* Unpacks xz, gzip and zip into a temporary file, so that readers can seek. */
#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "media.h"

#define MAX_LAYERS		3
#define MAX_UNPACKED_GIB	8
#define BLOCK_BYTES		65536

static struct archive *start_reading(const struct media *media, struct archive *archive)
{
	if (lseek(media->fd, 0, SEEK_SET) == 0 &&
	    archive_read_open_fd(archive, media->fd, BLOCK_BYTES) == ARCHIVE_OK)
		return archive;
	remark("%s is cut short or damaged (%s); copy it again", media->path,
	       archive_error_string(archive) ?: "cannot unpack it");
	archive_read_free(archive);
	return NULL;
}

struct archive *media_open_zip(const struct media *media)
{
	struct archive *archive = must_have(archive_read_new());

	archive_read_support_format_zip(archive);
	return start_reading(media, archive);
}

static struct archive *open_xz(const struct media *media)
{
	struct archive *archive = must_have(archive_read_new());

	archive_read_support_filter_xz(archive);
	archive_read_support_format_raw(archive);
	archive_read_support_format_empty(archive);
	return start_reading(media, archive);
}

/* A name that is not in the locale's character set is only a warning. */
const char *media_next_member(struct archive *archive)
{
	struct archive_entry *entry;

	for (;;) {
		int status = archive_read_next_header(archive, &entry);
		const char *name;

		if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
			return NULL;
		name = archive_entry_pathname(entry) ?: "";
		if (archive_entry_filetype(entry) == AE_IFREG && strncmp(name, "__MACOSX/", 9))
			return name;
	}
}

/* Gives the next bytes, or -1 and a reason. */
typedef ssize_t (*unpacker)(void *stream, void *block, const char **reason);

static ssize_t from_archive(void *stream, void *block, const char **reason)
{
	ssize_t got = archive_read_data(stream, block, BLOCK_BYTES);

	*reason = archive_error_string(stream);
	return got;
}

/* Through zlib, because libarchive does not verify a gzip file's check. */
static ssize_t from_gzip(void *stream, void *block, const char **reason)
{
	int status, got = gzread(stream, block, BLOCK_BYTES);

	gzerror(stream, &status);
	*reason = status == Z_BUF_ERROR ? "unexpected end" : "bad data or a wrong check";
	return got > 0 || status == Z_OK ? got : -1;
}

/* Replaces the media's file by what @unpack gives, as far as it gets. */
static int spool(struct media *media, unpacker unpack, void *stream)
{
	int fd = scratch_file(), result = 0;
	const char *reason = NULL;
	u8 block[BLOCK_BYTES];
	ssize_t got = 0;
	u64 size = 0;

	if (fd < 0)
		return -1;
	while (!result && (got = unpack(stream, block, &reason)) > 0) {
		if (size > (u64)MAX_UNPACKED_GIB << 30)
			result = fail("%s unpacks to over %d GiB, which no capture does",
				      media->path, MAX_UNPACKED_GIB);
		else if (write_at(fd, block, got, size))
			result = scratch_failure();
		size += got;
	}
	if (!result && got < 0) {
		media->damaged = true;
		remark("%s is cut short or damaged: unpacking stopped after %llu bytes (%s)",
		       media->path, size, reason ?: "no reason given");
	}
	close(media->fd);
	media->fd = fd;
	media->size = size;
	media->packed = true;
	return result;
}

static int spool_member(struct media *media, struct archive *archive)
{
	const char *name = archive ? media_next_member(archive) : NULL;
	int result = -1;

	if (name && archive_format(archive) != ARCHIVE_FORMAT_RAW) {
		free(media->member);
		media->member = must_have(strdup(name));
	}
	if (name)
		result = spool(media, from_archive, archive);
	else if (archive)
		remark("%s is empty or damaged; copy it again", media->path);
	archive_read_free(archive);
	return result;
}

static int spool_gzip(struct media *media)
{
	void *stream;
	int result;

	lseek(media->fd, 0, SEEK_SET);
	stream = must_have(gzdopen(dup(media->fd), "rb"));
	result = spool(media, from_gzip, stream);
	gzclose(stream);
	return result;
}

/* 1 if the zip is a wrapper around one file, 0 if it is a sigrok session or KryoFlux streams. */
static int is_wrapper(const struct media *media)
{
	struct archive *archive = media_open_zip(media);
	unsigned int files = 0;
	bool session = false;
	const char *name;

	if (!archive)
		return -1;
	while (!session && (name = media_next_member(archive))) {
		session = !strcmp(name, "metadata") || media_names_stream(name);
		files++;
	}
	archive_read_free(archive);
	if (session || files == 1)
		return !session;
	if (!files)
		return fail("%s is an empty or damaged zip file; copy it again", media->path);
	return fail("%s holds %u files; unpack it, and name the one to read", media->path, files);
}

int media_unpack(struct media *media)
{
	unsigned int layer;

	for (layer = 0; layer <= MAX_LAYERS; layer++) {
		u8 magic[6];
		int result;

		if (read_at(media->fd, magic, sizeof(magic), 0))
			return 0;
		if (media_starts_with(magic, sizeof(magic), MEDIA_ZIP_SIGNATURE)) {
			result = is_wrapper(media);
			if (result <= 0)
				return result;
			result = spool_member(media, media_open_zip(media));
		} else if (!memcmp(magic, "\3757zXZ", 6)) {
			result = spool_member(media, open_xz(media));
		} else if (!memcmp(magic, "\37\213\10", 3)) {
			result = spool_gzip(media);
		} else {
			return 0;
		}
		if (result)
			return result;
	}
	return fail("%s is packed over %d times; unpack it first", media->path, MAX_LAYERS);
}
