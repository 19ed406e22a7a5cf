// SPDX-License-Identifier: GPL-2.0
/* Reads KryoFlux streams: flux, with blocks between that say where the indexes were. */
#include <stdlib.h>

#include "floppy_file.h"

#define USUAL_CLOCK_HZ		24027429
#define LEAST_CLOCK_HZ		1e6
#define MOST_CLOCK_HZ		1e9
/* The index clock is this much slower. */
#define INDEX_CLOCK_DIVISOR	8
#define MOST_INFO_BYTES		1024

/* Any higher one is an interval. */
enum code {
	CODE_LAST_TWO_BYTES = 7,	/* up to here, it is an interval's high byte */
	CODE_SKIP_1,
	CODE_SKIP_2,
	CODE_SKIP_3,
	CODE_CARRY,
	CODE_THREE_BYTES,
	CODE_BLOCK,			/* its type and its length follow */
};

#define BLOCK_HEADER_BYTES	4

/* The first three start with a position, which counts the bytes outside blocks. */
enum block {
	BLOCK_PROGRESS = 1,
	BLOCK_INDEX,
	BLOCK_STREAM_END,
	BLOCK_INFO,
	BLOCK_FILE_END = 13,
};

#define RESULT_OVERRUN		1

struct stream {
	u8 *bytes;
	u32 count;
	/* What its blocks say. */
	u32 sound;		/* the position up to which nothing was lost */
	bool whole;
	u32 clock_hz;
	bool too_many_indexes;
	u32 index_count;
	u32 indexes[RD_MAX_MARKS];
};

/* Of the code at @at; 0 if the stream ends there, or within it. */
static u32 code_bytes(const struct stream *stream, u32 at)
{
	const u8 *code = stream->bytes + at;
	u32 bytes = 1, left = stream->count - at;

	if (!left)
		return 0;
	if (*code <= CODE_LAST_TWO_BYTES || *code == CODE_SKIP_2)
		bytes = 2;
	else if (*code == CODE_SKIP_3 || *code == CODE_THREE_BYTES)
		bytes = 3;
	else if (*code == CODE_BLOCK && (left < BLOCK_HEADER_BYTES || code[1] == BLOCK_FILE_END))
		bytes = 0;
	else if (*code == CODE_BLOCK)
		bytes = BLOCK_HEADER_BYTES + get_unaligned_le16(code + 2);
	return bytes <= left ? bytes : 0;
}

static double value_of(const char *info, const char *key)
{
	const char *at = strstr(info, key);

	return at ? strtod(at + strlen(key), NULL) : 0;
}

static void take_info(struct stream *stream, const u8 *text, u32 bytes)
{
	char info[MOST_INFO_BYTES + 1] = "";
	double hertz;

	memcpy(info, text, min_t(u32, bytes, MOST_INFO_BYTES));
	hertz = value_of(info, "sck=") ?: value_of(info, "ick=") * INDEX_CLOCK_DIVISOR;
	if (hertz >= LEAST_CLOCK_HZ && hertz <= MOST_CLOCK_HZ)
		stream->clock_hz = hertz + 0.5;
}

/* False if bytes were lost before @position. */
static bool take_block(struct stream *stream, u8 type, const u8 *body, u32 bytes, u32 position)
{
	if (type == BLOCK_INFO)
		take_info(stream, body, bytes);
	if (bytes < sizeof(__le32))
		return true;
	if (type == BLOCK_INDEX && stream->index_count < RD_MAX_MARKS)
		stream->indexes[stream->index_count++] = get_unaligned_le32(body);
	else if (type == BLOCK_INDEX)
		stream->too_many_indexes = true;
	if (type != BLOCK_PROGRESS && type != BLOCK_STREAM_END)
		return true;
	if (get_unaligned_le32(body) != position)
		return false;
	stream->sound = position;
	stream->whole = type == BLOCK_STREAM_END &&
			(bytes < 2 * sizeof(__le32) ||
			 get_unaligned_le32(body + sizeof(__le32)) != RESULT_OVERRUN);
	return true;
}

/*
 * They go first, since an index is reported some time after it came. Flux behind
 * a loss is not used: it could put another sector's data behind an ID.
 */
static void take_blocks(struct stream *stream)
{
	u32 at, bytes, position = 0;

	for (at = 0; (bytes = code_bytes(stream, at)); at += bytes) {
		const u8 *code = stream->bytes + at;

		if (*code != CODE_BLOCK)
			position += bytes;
		else if (!take_block(stream, code[1], code + BLOCK_HEADER_BYTES,
				     bytes - BLOCK_HEADER_BYTES, position))
			return;
	}
	stream->sound = position;
}

static void take_flux(const struct stream *stream, const struct media_record *record,
		      struct rd_capture *capture)
{
	u32 at, bytes, position = 0, index = 0;
	u64 carry = 0;

	for (at = 0; !media_capture_is_full(capture, record); at += bytes) {
		const u8 *code = stream->bytes + at;

		for (; index < stream->index_count && stream->indexes[index] <= position; index++)
			flux_add_index(capture);
		bytes = code_bytes(stream, at);
		if (!bytes || position >= stream->sound)
			return;
		if (*code == CODE_BLOCK)
			continue;
		position += bytes;
		if (*code == CODE_CARRY)
			carry += BIT(16);
		if (*code >= CODE_SKIP_1 && *code <= CODE_CARRY)
			continue;
		capture_add_interval(capture, carry + (bytes == 1 ? *code :
						       get_unaligned_be16(code + bytes - 2)));
		carry = 0;
	}
}

/* stream->bytes is to be freed in any case. */
static int load_stream(struct stream *stream, const struct media *media,
		       const struct media_record *record)
{
	*stream = (struct stream) { allocate(record->bytes), record->bytes };
	if (media_read_bytes(media, stream->bytes, stream->count, record->offset))
		return -1;
	take_blocks(stream);
	return 0;
}

static int read_kryoflux(const struct media *media, const struct media_record *record,
			 struct rd_capture *capture)
{
	struct stream stream;
	int result = load_stream(&stream, media, record);

	capture->mark_count = 0;
	capture->clock_hz = stream.clock_hz ?: USUAL_CLOCK_HZ;
	if (!result)
		take_flux(&stream, record, capture);
	free(stream.bytes);
	return result;
}

static int check_streams(struct media *media)
{
	struct floppy_damage damage = {};
	bool too_many_indexes = false;
	int result = 0;
	u32 i;

	for (i = 0; i < media->record_count && !result; i++) {
		struct stream stream;

		result = load_stream(&stream, media, &media->records[i]);
		if (!stream.whole && media->records[i].bytes < MEDIA_MAX_TRACK_BYTES)
			floppy_note_damage(&damage, &media->records[i]);
		too_many_indexes |= stream.too_many_indexes;
		free(stream.bytes);
	}
	floppy_remark_damage(media, &damage);
	if (too_many_indexes)
		remark_on(media->path,
			  "a stream is over the limit of %u index pulses; the flux behind them is decoded, but not used for recovery or conversion",
			  RD_MAX_MARKS);
	return result;
}

static bool is_zip(const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, MEDIA_ZIP_SIGNATURE);
}

static int open_kryoflux(struct media *media)
{
	enum kryoflux_source source = KRYOFLUX_FOLDER;
	u8 start[4] = {};

	if (!media->folder) {
		read_at(media->fd, start, sizeof(start), 0);
		source = is_zip(start, sizeof(start)) ? KRYOFLUX_ZIP : KRYOFLUX_STREAM;
	}
	if (source == KRYOFLUX_STREAM && (media->packed_size || !media_names_stream(media->path)))
		return fail_on(media->path,
			       "only its name places a KryoFlux stream; name it like track00.0.raw, unpacked");
	return kryoflux_gather(media, source) ?: check_streams(media) ?: floppy_measure(media) ?:
	       floppy_find_reversed(media);
}

/* A stream has no signature, but most start with the block that names their maker. */
static bool claims_kryoflux(const struct media *media, const u8 *start, size_t bytes)
{
	if (is_zip(start, bytes))
		return kryoflux_is_in_zip(media);
	return media_names_stream(media->path) ||
	       (bytes > BLOCK_HEADER_BYTES && start[0] == CODE_BLOCK && start[1] == BLOCK_INFO &&
		(memmem(start, bytes, "name=", 5) || memmem(start, bytes, "host_date=", 10)));
}

const struct media_type media_kryoflux = { claims_kryoflux, open_kryoflux, read_kryoflux };
