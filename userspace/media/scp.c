// SPDX-License-Identifier: GPL-2.0
/* Reads SuperCard Pro's .scp: flux, in revolutions. */
#include <stdlib.h>

#include "floppy_file.h"
#include "scp.h"

#define EXTENDED_TABLE_AT	0x80
/* From here on, the types are tapes and hard disks. */
#define FIRST_OTHER_TYPE	0xe0
/* No whole revolution is shorter than another by this share. */
#define WOBBLE_SHARE		32
#define LONGEST_TURN_TICKS	(SCP_CLOCK_HZ / RD_MIN_FLOPPY_RPM * 60)

struct track_reader {
	const struct media *media;
	struct scp_header header;
	struct scp_track track;
	u64 offset;
	u64 carry;
	u64 ticks;
};

static u32 cell_bytes(const struct scp_header *header)
{
	return header->cell_bits == 8 ? 1 : 2;
}

/* As many of them as the file has. */
static u32 revolution_bytes(const struct track_reader *reader, const struct scp_revolution *turn)
{
	u64 at = min(reader->offset + le32toh(turn->offset), reader->media->size);
	u32 width = cell_bytes(&reader->header);
	u64 cells = min_t(u64, le32toh(turn->cells), (reader->media->size - at) / width);

	return min_t(u64, cells * width, MEDIA_MAX_TRACK_BYTES);
}

static bool is_whole(const struct track_reader *reader, const struct scp_revolution *turn)
{
	return revolution_bytes(reader, turn) / cell_bytes(&reader->header) == le32toh(turn->cells);
}

static int load_track(struct track_reader *reader, u64 offset)
{
	reader->offset = offset;
	return read_at(reader->media->fd, &reader->track,
		       scp_track_bytes(reader->header.revolutions), offset);
}

static int add_revolution(struct track_reader *reader, const struct scp_revolution *turn,
			  struct rd_capture *capture)
{
	u32 at, bytes = revolution_bytes(reader, turn), width = cell_bytes(&reader->header);
	u8 *cells = allocate(bytes);
	int result = media_read_bytes(reader->media, cells, bytes,
				      reader->offset + le32toh(turn->offset));

	for (at = 0; at < bytes && !result && !flux_is_full(capture); at += width) {
		u32 cell = width == 1 ? cells[at] : get_unaligned_be16(cells + at);

		reader->carry += cell ?: BIT(8 * width);
		if (!cell)
			continue;
		capture_add_interval(capture, reader->carry);
		reader->ticks += reader->carry;
		reader->carry = 0;
	}
	free(cells);
	return result;
}

/* A capture may start and end between indexes, whatever its flags say. */
static bool is_partial(const struct track_reader *reader, const struct scp_revolution *turn)
{
	u64 ticks = le32toh(turn->ticks);
	u32 i;

	for (i = 0; i < reader->header.revolutions; i++)
		if (le32toh(reader->track.revolutions[i].ticks) > ticks + ticks / WOBBLE_SHARE)
			return true;
	return false;
}

static int add_revolutions(struct track_reader *reader, struct rd_capture *capture)
{
	const struct scp_revolution *first = reader->track.revolutions, *turn;
	const struct scp_revolution *last = first + reader->header.revolutions - 1;
	u64 ticks = 0;

	/* Some writers fill the list with empty ones. */
	while (last > first && !last->cells)
		last--;
	if (last > first && (!(reader->header.flags & SCP_INDEX_CUED) || is_partial(reader, first)))
		capture->mark_count = 0;
	for (turn = first; turn <= last; turn++) {
		if (turn > first)
			flux_add_index(capture);
		if (add_revolution(reader, turn, capture))
			return -1;
		if (!is_whole(reader, turn) || flux_is_full(capture))
			return 0;
		ticks += le32toh(turn->ticks);
	}
	ticks /= reader->header.resolution + 1;
	if (ticks > reader->ticks && ticks - reader->ticks < LONGEST_TURN_TICKS)
		flux_close_loop(capture, ticks - reader->ticks);
	if (!is_partial(reader, last))
		flux_add_index(capture);
	return 0;
}

static int read_scp(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	struct track_reader reader = { media };

	if (read_at(media->fd, &reader.header, sizeof(reader.header), 0) ||
	    !reader.header.revolutions || load_track(&reader, record->offset))
		return fail("%s changed while it was being read", media->path);
	return add_revolutions(&reader, capture);
}

/* Older tables are shorter, and end where the first track starts. */
static void read_table(const struct media *media, const struct scp_header *header, u32 *offsets)
{
	u64 at = header->flags & SCP_EXTENDED ? EXTENDED_TABLE_AT : sizeof(*header);
	u64 end = media->size;
	u32 i;

	for (i = 0; i < SCP_TRACKS && at + sizeof(*offsets) <= end; i++, at += sizeof(*offsets)) {
		__le32 offset;

		if (read_at(media->fd, &offset, sizeof(offset), at))
			return;
		offsets[i] = le32toh(offset);
		if (offsets[i] > at)
			end = min_t(u64, end, offsets[i]);
	}
}

/* Some files of one side number its tracks without leaving room for the other's. */
static bool numbers_cylinders(const struct scp_header *header, const u32 *offsets)
{
	bool sides[RD_FLOPPY_SIDES] = {};
	u32 i;

	for (i = 0; i < SCP_TRACKS; i++) {
		if (offsets[i] && i >= RD_MAX_FLOPPY_CYLINDERS)
			return false;
		sides[i % RD_FLOPPY_SIDES] |= !!offsets[i];
	}
	return header->only_side && sides[0] && sides[1];
}

/* Sets record->bytes. False if any of the track is lost. */
static bool size_up_track(struct track_reader *reader, u32 number, struct media_record *record)
{
	const struct scp_track *track = &reader->track;
	u32 i;

	if (load_track(reader, record->offset) || track->number != number ||
	    memcmp(track->signature, SCP_TRACK_SIGNATURE, sizeof(track->signature)))
		return false;
	for (i = 0; i < reader->header.revolutions; i++) {
		record->bytes += revolution_bytes(reader, &track->revolutions[i]);
		if (!is_whole(reader, &track->revolutions[i]) ||
		    record->bytes > MEDIA_MAX_TRACK_BYTES)
			return false;
	}
	return true;
}

/* Returns the number of tracks that are not whole, or -1. */
static int add_tracks(struct media *media, struct track_reader *reader)
{
	u32 number, offsets[SCP_TRACKS] = {};
	bool by_cylinder;
	int damaged = 0;

	read_table(media, &reader->header, offsets);
	by_cylinder = numbers_cylinders(&reader->header, offsets);
	for (number = 0; number < SCP_TRACKS; number++) {
		struct media_record record = {
			.cylinder = by_cylinder ? number : number / RD_FLOPPY_SIDES,
			.head = by_cylinder ? reader->header.only_side - 1 :
					      number % RD_FLOPPY_SIDES,
			.offset = offsets[number],
			.open_ended = true,
		};

		if (!record.offset)
			continue;
		damaged += !size_up_track(reader, number, &record);
		if (record.bytes && floppy_add_record(media, &record))
			return -1;
	}
	return damaged;
}

/* A wrong one is no reason to refuse the file, since each sector has its own check. */
static int check_sum(const struct media *media, const struct scp_header *header)
{
	u8 block[65536];
	u32 sum = 0;
	u64 at;

	if (!header->checksum)
		return 0;
	for (at = sizeof(*header); at < media->size; at += sizeof(block)) {
		size_t bytes = min_t(u64, sizeof(block), media->size - at);

		if (media_read_bytes(media, block, bytes, at))
			return -1;
		sum += scp_sum(block, bytes);
	}
	if (sum != le32toh(header->checksum))
		remark_on(media->path,
			  "its checksum is wrong, so it may be damaged; sectors that pass their own checks are sound");
	return 0;
}

static int open_scp(struct media *media)
{
	struct track_reader reader = { media };
	const struct scp_header *header = &reader.header;
	int damaged;

	if (read_at(media->fd, &reader.header, sizeof(*header), 0) || !header->revolutions)
		return fail("%s is cut short or damaged in its header; copy it again", media->path);
	if (header->cell_bits && header->cell_bits != 8 && header->cell_bits != 16)
		return fail_on(media->path,
			       "its intervals have %u bits, and only 8 and 16 are known",
			       header->cell_bits);
	if ((header->flags & SCP_EXTENDED) && header->disk_type >= FIRST_OTHER_TYPE)
		return fail_on(media->path,
			       "this is a tape or a hard disk, and only a floppy's .scp can be read");
	media->clock_hz = SCP_CLOCK_HZ / (header->resolution + 1);
	damaged = add_tracks(media, &reader);
	if (damaged < 0)
		return -1;
	floppy_remark_damage(media, damaged);
	return (damaged ? 0 : check_sum(media, header)) ?: floppy_measure(media);
}

/* Three letters alone could start a raw image, but no text names a side. */
static bool claims_scp(const struct media *media, const u8 *start, size_t bytes)
{
	const size_t side_at = offsetof(struct scp_header, only_side);

	return media_starts_with(start, bytes, SCP_SIGNATURE) &&
	       (bytes <= side_at || start[side_at] <= RD_FLOPPY_SIDES);
}

const struct media_type media_scp = { claims_scp, open_scp, read_scp };
