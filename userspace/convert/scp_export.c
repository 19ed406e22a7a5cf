// SPDX-License-Identifier: GPL-2.0
/* Writes .scp, with every revolution of every track. */
#include <stdlib.h>

#include "../containers/floppy_file.h"
#include "../containers/scp.h"
#include "convert.h"

#define VERSION			0x24
#define OTHER_DISK		0x80
/* Few programs join a revolution's ends, and a sector may lie across them. */
#define LEAST_REVOLUTIONS	2
#define CELL_LIMIT		0x10000
#define MOST_48_TPI_CYLINDERS	43

struct scp_writer {
	const struct target *target;
	const struct media *media;
	const struct detection *detected;
	struct scp_header header;
	__le32 table[SCP_TRACKS];
	u64 at;
	u32 sum;
	/* The track in hand. */
	struct rd_capture capture;
	struct scp_track track;
	u32 revolutions;
	__be16 *cells;
	u32 cell_count;
	u64 quiet;	/* ticks since the last transition */
};

typedef int (*records_handler)(struct scp_writer *writer, const struct media_record *records,
			       u32 count);

static int put(struct scp_writer *writer, const void *bytes, size_t count)
{
	writer->sum += scp_sum(bytes, count);
	writer->at += count;
	if (writer->at > ~0U)
		return fail_on(writer->media->path, "this is more flux than an .scp can hold");
	return target_write(writer->target, bytes, count, writer->at - count);
}

static void add_transition(struct scp_writer *writer)
{
	for (; writer->quiet > CELL_LIMIT; writer->quiet -= CELL_LIMIT)
		writer->cells[writer->cell_count++] = 0;
	/* A cell of 0 would be no transition. */
	writer->cells[writer->cell_count++] = htobe16(clamp(writer->quiet, 1, CELL_LIMIT - 1));
	writer->quiet = 0;
}

/* The one that ends at the capture's mark @end. Rounding errors do not add up. */
static void add_revolution(struct scp_writer *writer, const struct rd_mark *end)
{
	const struct rd_capture *capture = &writer->capture;
	struct scp_revolution *turn = &writer->track.revolutions[writer->revolutions++];
	u32 i, first = writer->cell_count, most = first + end->position - end[-1].position;
	u64 ticks = 0, now = 0;

	/* No revolution lasts a second. */
	most += 2 * SCP_CLOCK_HZ / CELL_LIMIT;
	writer->cells = must_have(reallocarray(writer->cells, most, sizeof(*writer->cells)));
	for (i = end[-1].position; i < end->position && now < SCP_CLOCK_HZ; i++) {
		u64 before = now;

		ticks += rd_flux_ticks(capture->data[i]);
		now = min_t(u64, DIV_ROUND_CLOSEST(ticks * SCP_CLOCK_HZ, capture->clock_hz),
			    SCP_CLOCK_HZ);
		writer->quiet = min_t(u64, writer->quiet + now - before, SCP_CLOCK_HZ);
		if (capture->data[i] != RD_FLUX_SILENCE)
			add_transition(writer);
	}
	turn->ticks = htole32(now);
	turn->cells = htole32(writer->cell_count - first);
	turn->offset = htole32(scp_track_bytes(writer->header.revolutions) +
			       first * sizeof(*writer->cells));
}

/* All tracks must have as many revolutions, so one with fewer repeats its own. */
static int put_track(struct scp_writer *writer, const struct media_record *records, u32 count)
{
	u32 i, mark, number = records->cylinder * RD_FLOPPY_SIDES + records->head;
	const u32 wanted = writer->header.revolutions;

	writer->revolutions = 0;
	writer->cell_count = 0;
	writer->quiet = 0;
	for (i = 0; writer->revolutions < wanted; i++) {
		if (i == count && !writer->revolutions)
			return 0;
		if ((count > 1 || !i) &&
		    floppy_read_revolutions(writer->media, writer->detected, &records[i % count],
					    &writer->capture))
			return -1;
		for (mark = 1; mark < writer->capture.mark_count && writer->revolutions < wanted;
		     mark++)
			add_revolution(writer, &writer->capture.marks[mark]);
	}
	if (!writer->cell_count)
		return 0;
	if (number >= SCP_TRACKS)
		return fail_on(writer->media->path, "it has cylinder %u, and an .scp ends at %u",
			       records->cylinder, SCP_TRACKS / RD_FLOPPY_SIDES - 1);

	memcpy(writer->track.signature, SCP_TRACK_SIGNATURE, sizeof(writer->track.signature));
	writer->track.number = number;
	writer->table[number] = htole32(writer->at);
	writer->header.first_track = min_t(u32, writer->header.first_track, number);
	writer->header.last_track = number;
	return put(writer, &writer->track, scp_track_bytes(wanted)) ?:
	       put(writer, writer->cells, writer->cell_count * sizeof(*writer->cells));
}

static int count_revolutions(struct scp_writer *writer, const struct media_record *records,
			     u32 count)
{
	u32 i, revolutions = 0;

	for (i = 0; i < count; i++) {
		if (floppy_read_revolutions(writer->media, writer->detected, &records[i],
					    &writer->capture))
			return -1;
		revolutions += writer->capture.mark_count - 1;
	}
	writer->header.revolutions = clamp(revolutions, writer->header.revolutions,
					   SCP_MAX_REVOLUTIONS);
	return 0;
}

static int handle_tracks(struct scp_writer *writer, records_handler handle)
{
	const struct media *media = writer->media;
	u32 i, count;

	for (i = 0; i < media->record_count; i += count) {
		const struct media_record *first = &media->records[i];

		media_find(media, first->cylinder, first->head, &count);
		if (handle(writer, first, count))
			return -1;
	}
	return 0;
}

static int put_file(struct scp_writer *writer)
{
	struct scp_header *header = &writer->header;

	writer->at = sizeof(*header) + sizeof(writer->table);
	if (handle_tracks(writer, count_revolutions) || handle_tracks(writer, put_track))
		return -1;
	header->first_track = min(header->first_track, header->last_track);
	writer->at = sizeof(*header);
	if (put(writer, writer->table, sizeof(writer->table)))
		return -1;
	header->checksum = htole32(writer->sum);
	return target_write(writer->target, header, sizeof(*header), 0);
}

int media_to_scp(const struct target *target, const struct media *media,
		 const struct detection *detected)
{
	struct scp_writer writer = { target, media, detected, {
		.version = VERSION,
		.disk_type = OTHER_DISK,
		.revolutions = LEAST_REVOLUTIONS,
		.first_track = SCP_TRACKS,
		.flags = SCP_INDEX_CUED | SCP_OTHER_CREATOR,
		.only_side = media->heads == 1,
	} };
	int result;

	memcpy(writer.header.signature, SCP_SIGNATURE, sizeof(writer.header.signature));
	if (media->rpm > 330)
		writer.header.flags |= SCP_360_RPM;
	if (media->cylinders > (media->rpm > 330 ? EIGHT_INCH_CYLINDERS : MOST_48_TPI_CYLINDERS))
		writer.header.flags |= SCP_96_TPI;
	result = put_file(&writer);
	free(writer.capture.data);
	free(writer.cells);
	return result;
}
