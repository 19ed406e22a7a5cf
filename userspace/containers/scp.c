// SPDX-License-Identifier: GPL-2.0
/* Reads SuperCard Pro's .scp: flux, in revolutions. */
#include <stdlib.h>

#include "floppy_file.h"
#include "scp.h"

/* From here on, the types are tapes and hard disks. */
#define FIRST_OTHER_TYPE	0xe0
/* No whole revolution is shorter than another by this share. */
#define WOBBLE_SHARE		32
#define LONGEST_TURN_TICKS	(SCP_CLOCK_HZ / RD_MIN_FLOPPY_RPM * 60)
/* Pairs of tracks whose IDs are compared, and by how many one numbering must lead. */
#define PAIRS_COMPARED		6
#define DECIDING_LEAD		2

struct track_reader {
	const struct media *media;
	const struct media_record *record;
	struct scp_header header;
	struct scp_track track;
	u32 bytes_left;		/* of the record */
	u64 carry;
	u64 ticks;
};

/* Returns 1 if the track ends within it, 0 or -1. */
static int add_revolution(struct track_reader *reader, const struct scp_revolution *turn,
			  struct rd_capture *capture)
{
	const struct media_record *record = reader->record;
	u64 present = scp_bytes_present(&reader->header, turn, record->offset, reader->media->size);
	u32 at, bytes = min_t(u64, present, reader->bytes_left);
	u32 width = scp_cell_bytes(&reader->header);
	u8 *cells = allocate(bytes);
	int result = media_read_bytes(reader->media, cells, bytes,
				      record->offset + le32toh(turn->offset));

	for (at = 0; at < bytes && !media_capture_is_full(capture, record); at += width) {
		u32 cell = width == 1 ? cells[at] : get_unaligned_be16(cells + at);

		reader->carry += cell ?: BIT(8 * width);
		if (!cell)
			continue;
		capture_add_interval(capture, reader->carry);
		reader->ticks += reader->carry;
		reader->carry = 0;
	}
	free(cells);
	reader->bytes_left -= bytes;
	return result ?: at / width < le32toh(turn->cells);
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
		int result;

		if (turn > first)
			flux_add_index(capture);
		result = add_revolution(reader, turn, capture);
		if (result)
			return min(result, 0);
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
	struct track_reader reader = { media, record, .bytes_left = record->bytes };

	if (read_at(media->fd, &reader.header, sizeof(reader.header), 0) ||
	    !reader.header.revolutions ||
	    read_at(media->fd, &reader.track, scp_track_bytes(reader.header.revolutions),
		    record->offset))
		return fail("%s changed while it was being read", media->path);
	return add_revolutions(&reader, capture);
}

/* Some files of one side number its tracks without leaving room for the other's. */
static bool may_number_cylinders(const struct scp_header *header, const struct scp_place *places)
{
	bool sides[RD_FLOPPY_SIDES] = {};
	u32 i;

	for (i = 0; i < SCP_TRACKS; i++) {
		bool present = places[i].listed_at || places[i].at;

		if (present && i >= RD_MAX_FLOPPY_CYLINDERS)
			return false;
		sides[i % RD_FLOPPY_SIDES] |= present;
	}
	return header->only_side && sides[0] && sides[1];
}

/* Whether they are two tracks, and not one that was read from two positions. */
static bool differ(const struct track_ids *a, const struct track_ids *b)
{
	u32 i, in_a = 0, in_b = 0, in_both = 0;

	for (i = 0; i < RD_SECTOR_NUMBERS; i++) {
		if (a->checks[i] && b->checks[i] && a->checks[i] != b->checks[i])
			return true;
		in_a += !!a->checks[i];
		in_b += !!b->checks[i];
		in_both += a->checks[i] && b->checks[i];
	}
	return a->head != b->head || (in_a > 1 && in_b > 1 && !in_both);
}

/* Adds 1 to @lead if two neighbours are the sides of a cylinder, or -1 if they are cylinders. */
static int weigh_pair(const struct media *media, const struct media_record *pair, int *lead)
{
	struct track_ids ids[RD_FLOPPY_SIDES] = {};
	bool reversed[RD_FLOPPY_SIDES] = {};
	struct rd_capture capture = {};
	int i, result = 0;

	for (i = 0; i < RD_FLOPPY_SIDES && !result; i++) {
		result = media_read(media, &pair[i], &capture);
		if (result || floppy_sample_ids(&ids[i], &capture, ids[0].format))
			continue;
		flux_reverse(&capture);
		reversed[i] = floppy_sample_ids(&ids[i], &capture, ids[0].format);
	}
	free(capture.data);
	if (!ids[0].format || !ids[1].format)
		return result;
	if (reversed[0] != reversed[1] || ids[0].head != ids[1].head ||
	    (ids[0].cylinder == ids[1].cylinder && differ(&ids[0], &ids[1])))
		++*lead;
	else if (ids[0].cylinder != ids[1].cylinder)
		--*lead;
	return result;
}

/* Of records that are numbered for two sides. Returns 1 if their IDs bear that out, 0 or -1. */
static int has_two_sides(const struct media *media)
{
	u32 i, next = 0, stride = media->record_count / PAIRS_COMPARED;
	const struct media_record *records = media->records;
	int lead = 0;

	for (i = 0; i + 1 < media->record_count && abs(lead) < DECIDING_LEAD; i++) {
		if (i < next || records[i].cylinder != records[i + 1].cylinder)
			continue;
		if (weigh_pair(media, &records[i], &lead))
			return -1;
		next = i + stride;
	}
	return lead > 0;
}

/* With @only_side, which counts from 1, a track's number is its cylinder. */
static struct media_record record_of(const struct scp_place *places, u32 number, u32 only_side)
{
	u32 bytes = min_t(u64, places[number].bytes, MEDIA_MAX_TRACK_BYTES);

	return (struct media_record) {
		.cylinder = only_side ? number : number / RD_FLOPPY_SIDES,
		.head = only_side ? only_side - 1 : number % RD_FLOPPY_SIDES,
		.offset = places[number].at,
		.bytes = bytes,
		.open_ended = true,
	};
}

/* In place of any that it has. */
static int set_records(struct media *media, const struct scp_place *places, u32 only_side)
{
	u32 number;

	media->record_count = 0;
	media->cylinders = 0;
	media->heads = 0;
	for (number = 0; number < SCP_TRACKS; number++) {
		const struct media_record record = record_of(places, number, only_side);

		if (record.bytes && floppy_add_record(media, &record))
			return -1;
	}
	return 0;
}

static void remark_on_tracks(struct media *media, const struct scp_place *places, u32 only_side)
{
	struct floppy_damage damage = {};
	u32 number;

	for (number = 0; number < SCP_TRACKS; number++) {
		const struct media_record record = record_of(places, number, only_side);
		const struct scp_place *place = &places[number];

		if ((place->listed_at || place->at) && !place->whole)
			floppy_note_damage(&damage, &record);
		else if (place->bytes > record.bytes)
			media_remark_limit(media, &record);
	}
	floppy_remark_damage(media, &damage);
}

static int add_tracks(struct media *media, const struct scp_header *header)
{
	struct scp_place places[SCP_TRACKS] = {};
	u32 only_side = 0;

	if (scp_find_tracks(media, header, places) || set_records(media, places, 0) ||
	    floppy_measure(media))
		return -1;
	if (may_number_cylinders(header, places)) {
		int two_sides = has_two_sides(media);

		only_side = two_sides ? 0 : header->only_side;
		if (two_sides < 0 || set_records(media, places, only_side))
			return -1;
		if (two_sides)
			remark_on(media->path,
				  "its header says one side, but its IDs show two; both are read");
	}
	remark_on_tracks(media, places, only_side);
	return floppy_find_reversed(media);
}

static int open_scp(struct media *media)
{
	struct scp_header header;

	if (read_at(media->fd, &header, sizeof(header), 0) || !header.revolutions)
		return fail("%s is cut short or damaged in its header; copy it again", media->path);
	if (header.cell_bits && header.cell_bits != 8 && header.cell_bits != 16)
		return fail_on(media->path,
			       "its intervals have %u bits, and only 8 and 16 are known",
			       header.cell_bits);
	if ((header.flags & SCP_EXTENDED) && header.disk_type >= FIRST_OTHER_TYPE)
		return fail_on(media->path,
			       "this is a tape or a hard disk, and only a floppy's .scp can be read");
	media->clock_hz = SCP_CLOCK_HZ / (header.resolution + 1);
	return add_tracks(media, &header);
}

/* Three letters alone could start a raw image, but no text names a side. */
static bool claims_scp(const struct media *media, const u8 *start, size_t bytes)
{
	const size_t side_at = offsetof(struct scp_header, only_side);

	return media_starts_with(start, bytes, SCP_SIGNATURE) &&
	       (bytes <= side_at || start[side_at] <= RD_FLOPPY_SIDES);
}

const struct media_type media_scp = { claims_scp, open_scp, read_scp };
