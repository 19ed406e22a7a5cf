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
#define MAX_RATIO		1000
/* "xz -9" takes 65. */
#define MAX_XZ_MIB		300
/* libarchive gives nothing of a request that meets the end of a cut file. */
#define MEMBER_PIECE_BYTES	512
/* It lies in a zip's last bytes, before a comment of up to 64 KiB. */
#define ZIP_END_SIGNATURE	"PK\5\6"
#define ZIP_END_BYTES		22
#define ZIP_END_REACH		(ZIP_END_BYTES + 0xffff)
/* It may follow a member's data, and is not taken until it is whole. */
#define ZIP_DESCRIPTOR_BYTES	24
#define GZIP_LENGTH_SLACK	65536

struct archive *media_open_zip(const struct media *media)
{
	struct archive *archive = must_have(archive_read_new());

	if (media->bad_zip_directory)
		archive_read_support_format_zip_streamable(archive);
	else
		archive_read_support_format_zip(archive);
	if (lseek(media->fd, 0, SEEK_SET) == 0 &&
	    archive_read_open_fd(archive, media->fd, BLOCK_BYTES) == ARCHIVE_OK)
		return archive;
	remark("%s is cut short or damaged (%s); copy it again", media->path,
	       archive_error_string(archive) ?: "cannot unpack it");
	archive_read_free(archive);
	return NULL;
}

/* From the member whose header is at @offset, without the zip's directory. NULL if none is. */
struct archive *media_open_zip_at(const struct media *media, u64 offset)
{
	struct archive *archive = must_have(archive_read_new());

	archive_read_support_format_zip_streamable(archive);
	if (lseek(media->fd, offset, SEEK_SET) == offset &&
	    archive_read_open_fd(archive, media->fd, BLOCK_BYTES) == ARCHIVE_OK)
		return archive;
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

/* Reads on until @size bytes, the member's end or damage, which sets @failed. */
size_t media_read_member(struct archive *archive, void *buffer, size_t size, bool *failed)
{
	size_t done = 0;

	while (done < size && !*failed) {
		ssize_t got = archive_read_data(archive, (u8 *)buffer + done,
						min_t(size_t, size - done, MEMBER_PIECE_BYTES));

		*failed = got < 0;
		if (got <= 0)
			break;
		done += got;
	}
	return done;
}

/* Whether a member failed only because the file ends, so that what it gave is right. */
bool media_member_is_cut(const struct media *media, struct archive *archive, u64 opened_at)
{
	return media->cut_zip &&
	       opened_at + archive_filter_bytes(archive, -1) + ZIP_DESCRIPTOR_BYTES >= media->size;
}

/* Why unpacking stopped. */
struct failure {
	const char *reason;
	bool cut;	/* the input ended, and all before that was in order */
};

/* Gives the next bytes, or -1 and a failure. */
typedef ssize_t (*unpacker)(void *stream, void *block, struct failure *failure);

struct zip {
	const struct media *media;
	struct archive *archive;
	bool failed;
};

static ssize_t from_zip(void *stream, void *block, struct failure *failure)
{
	struct zip *zip = stream;
	size_t got = media_read_member(zip->archive, block, BLOCK_BYTES, &zip->failed);

	if (got || !zip->failed)
		return got;
	failure->reason = archive_error_string(zip->archive);
	failure->cut = media_member_is_cut(zip->media, zip->archive, 0);
	return -1;
}

struct gzip {
	const struct media *media;
	void *file;
};

/* Damage can hide the end of the data too, but the file then still ends with about its length. */
static bool has_gzip_end(const struct gzip *gzip)
{
	__le32 length;

	return !read_at(gzip->media->fd, &length, sizeof(length),
			gzip->media->size - sizeof(length)) && length &&
	       llabs((s64)le32toh(length) - (u32)gztell(gzip->file)) < GZIP_LENGTH_SLACK;
}

/* Through zlib, because libarchive does not verify a gzip file's check. */
static ssize_t from_gzip(void *stream, void *block, struct failure *failure)
{
	struct gzip *gzip = stream;
	int status, got = gzread(gzip->file, block, BLOCK_BYTES);

	gzerror(gzip->file, &status);
	if (got > 0 || status == Z_OK)
		return got;
	failure->cut = status == Z_BUF_ERROR && !has_gzip_end(gzip);
	return -1;
}

struct xz {
	lzma_stream stream;
	lzma_ret status;
	int fd;
	u8 input[BLOCK_BYTES];
};

/* Through liblzma, because libarchive gives a file all the memory that it asks for. */
static ssize_t from_xz(void *stream, void *block, struct failure *failure)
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
	if (xz->status == LZMA_MEMLIMIT_ERROR)
		failure->reason = "it needs too much memory; use xz -d";
	failure->cut = xz->status == LZMA_BUF_ERROR;
	if (lzma->avail_out == BLOCK_BYTES && xz->status != LZMA_STREAM_END)
		return -1;
	return BLOCK_BYTES - lzma->avail_out;
}

/* A medium may be nearly all holes. */
static u64 most_unpacked(const struct media *media, const u8 *start, size_t bytes)
{
	if (media_starts_with(start, bytes, RETRODISK_MEDIUM_MAGIC))
		return MEDIA_MAX_UNPACKED_BYTES;
	return clamp(media->packed_size * MAX_RATIO, ANY_MAY_UNPACK_TO, MEDIA_MAX_UNPACKED_BYTES);
}

/* Replaces the media's file by what @unpack gives, as far as it gets. Zeros take no room. */
static int spool(struct media *media, unpacker unpack, void *stream)
{
	int fd = scratch_file(), result = 0;
	struct failure failure = {};
	u8 block[BLOCK_BYTES];
	u64 size = 0, most = 0;
	ssize_t got = 0;

	if (fd < 0)
		return -1;
	media->packed_size = media->packed_size ?: media->size;
	while (!result && (got = unpack(stream, block, &failure)) > 0) {
		most = most ?: most_unpacked(media, block, got);
		if (size > most)
			result = fail_on(media->path,
					 "it unpacks to over %llu MiB, the limit for its size; unpack it first",
					 most >> 20);
		else if (!is_zeros(block, got) && write_at(fd, block, got, size))
			result = scratch_failure();
		size += got;
	}
	if (!result && ftruncate(fd, size))
		result = scratch_failure();
	if (!result && got < 0) {
		media->damaged = true;
		media->corrupt |= !failure.cut;
		media_remark_loss(media,
				  "cut short or damaged: unpacking stopped after %llu bytes (%s)",
				  size, failure.cut ? "unexpected end" :
				  failure.reason ?: "bad data or a wrong check");
	}
	close(media->fd);
	media->fd = fd;
	media->size = size;
	media->cut_zip = false;
	media->bad_zip_directory = false;
	return result;
}

static int spool_zip(struct media *media)
{
	struct archive *archive = media_open_zip(media);
	const char *name = archive ? media_next_member(archive) : NULL;
	int result = -1;

	if (name) {
		struct zip zip = { media, archive };

		free(media->member);
		media->member = must_have(strdup(name));
		result = spool(media, from_zip, &zip);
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
	struct gzip gzip = { media };
	int result;

	lseek(media->fd, 0, SEEK_SET);
	gzip.file = must_have(gzdopen(dup(media->fd), "rb"));
	result = spool(media, from_gzip, &gzip);
	gzclose(gzip.file);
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

static bool lacks_zip_end(const struct media *media)
{
	u64 at = media->size - min_t(u64, media->size, ZIP_END_REACH);

	return !media_search(media, ZIP_END_SIGNATURE, &at) || at + ZIP_END_BYTES > media->size;
}

/* The directory is at the end. Without it, the members are read one after another. */
static int check_zip_directory(struct media *media)
{
	struct archive *archive;

	media->cut_zip = lacks_zip_end(media);
	if (media->cut_zip) {
		media_remark_loss(media,
				  "cut short: the zip ends at byte %llu, before its directory does",
				  media->size);
		return 0;
	}
	archive = media_open_zip(media);
	if (!archive)
		return -1;
	media->bad_zip_directory = !media_next_member(archive) && archive_errno(archive);
	archive_read_free(archive);
	if (media->bad_zip_directory)
		media_remark_loss(media, "damaged: the zip's directory does not match its members");
	return 0;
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
			result = check_zip_directory(media) ?: is_wrapper(media);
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
