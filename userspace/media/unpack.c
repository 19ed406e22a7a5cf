// SPDX-License-Identifier: GPL-2.0
/* Unpacks xz, gzip and zip into a temporary file, so that readers can seek. */
#include <archive.h>
#include <archive_entry.h>
#include <lzma.h>
#include <stdlib.h>
#include <unistd.h>
#include <uapi/retrodisk_medium.h>
#include <zlib.h>

#include "media.h"

#define MAX_LAYERS		3
#define BLOCK_BYTES		65536
/* The flux of a large drive that was just formatted packs to almost nothing. */
#define ANY_MAY_UNPACK_TO	(2ULL << 30)
#define MAX_UNPACKED_BYTES	(8ULL << 30)
#define MAX_RATIO		1000
/* "xz -9" takes 65. */
#define MAX_XZ_MIB		300

struct archive *media_open_zip(const struct media *media)
{
	struct archive *archive = must_have(archive_read_new());

	archive_read_support_format_zip(archive);
	if (lseek(media->fd, 0, SEEK_SET) == 0 &&
	    archive_read_open_fd(archive, media->fd, BLOCK_BYTES) == ARCHIVE_OK)
		return archive;
	remark("%s is cut short or damaged (%s); copy it again", media->path,
	       archive_error_string(archive) ?: "cannot unpack it");
	archive_read_free(archive);
	return NULL;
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

struct xz {
	lzma_stream stream;
	lzma_ret status;
	int fd;
	u8 input[BLOCK_BYTES];
};

/* Through liblzma, because libarchive gives a file all the memory that it asks for. */
static ssize_t from_xz(void *stream, void *block, const char **reason)
{
	struct xz *xz = stream;
	lzma_stream *lzma = &xz->stream;

	lzma->next_out = block;
	lzma->avail_out = BLOCK_BYTES;
	while (xz->status == LZMA_OK && lzma->avail_out) {
		if (!lzma->avail_in) {
			lzma->next_in = xz->input;
			lzma->avail_in = max(read(xz->fd, xz->input, sizeof(xz->input)), 0);
		}
		xz->status = lzma_code(lzma, lzma->avail_in ? LZMA_RUN : LZMA_FINISH);
	}
	*reason = xz->status == LZMA_MEMLIMIT_ERROR ? "it needs too much memory; use xz -d" :
		  xz->status == LZMA_BUF_ERROR ? "unexpected end" : "bad data or a wrong check";
	if (lzma->avail_out == BLOCK_BYTES && xz->status != LZMA_STREAM_END)
		return -1;
	return BLOCK_BYTES - lzma->avail_out;
}

/* A medium may be nearly all holes. */
static u64 most_unpacked(const struct media *media, const u8 *start, size_t bytes)
{
	if (media_starts_with(start, bytes, RETRODISK_MEDIUM_MAGIC))
		return MAX_UNPACKED_BYTES;
	return clamp(media->packed_size * MAX_RATIO, ANY_MAY_UNPACK_TO, MAX_UNPACKED_BYTES);
}

/* Replaces the media's file by what @unpack gives, as far as it gets. Zeros take no room. */
static int spool(struct media *media, unpacker unpack, void *stream)
{
	int fd = scratch_file(), result = 0;
	const char *reason = NULL;
	u8 block[BLOCK_BYTES];
	u64 size = 0, most = 0;
	ssize_t got = 0;

	if (fd < 0)
		return -1;
	media->packed_size = media->packed_size ?: media->size;
	while (!result && (got = unpack(stream, block, &reason)) > 0) {
		most = most ?: most_unpacked(media, block, got);
		if (size > most)
			result = fail("%s unpacks to over %llu MiB, which no such capture does",
				      media->path, most >> 20);
		else if (!is_zeros(block, got) && write_at(fd, block, got, size))
			result = scratch_failure();
		size += got;
	}
	if (!result && ftruncate(fd, size))
		result = scratch_failure();
	if (!result && got < 0) {
		media->damaged = true;
		remark("%s is cut short or damaged: unpacking stopped after %llu bytes (%s)",
		       media->path, size, reason ?: "no reason given");
	}
	close(media->fd);
	media->fd = fd;
	media->size = size;
	return result;
}

static int spool_zip(struct media *media)
{
	struct archive *archive = media_open_zip(media);
	const char *name = archive ? media_next_member(archive) : NULL;
	int result = -1;

	if (name) {
		free(media->member);
		media->member = must_have(strdup(name));
		result = spool(media, from_archive, archive);
	} else if (archive) {
		remark("%s is empty or damaged; copy it again", media->path);
	}
	archive_read_free(archive);
	return result;
}

static int spool_xz(struct media *media)
{
	struct xz *xz = allocate(sizeof(*xz));
	int result;

	lseek(media->fd, 0, SEEK_SET);
	xz->fd = media->fd;
	xz->status = lzma_stream_decoder(&xz->stream, MAX_XZ_MIB << 20, LZMA_CONCATENATED);
	result = spool(media, from_xz, xz);
	lzma_end(&xz->stream);
	free(xz);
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
			result = spool_zip(media);
		} else if (!memcmp(magic, "\3757zXZ", 6)) {
			result = spool_xz(media);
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
