// SPDX-License-Identifier: GPL-2.0
/* The state file: a header, and an entry for each sector. It is written after the image. */
#include <assert.h>
#include <unistd.h>
#include <zlib.h>

#include "rescue.h"

#define VERSION		1
#define LEAST_SECTOR_BYTES 128

struct header {
	char signature[8];
	__le32 version;
	__le32 running;
	__le64 id;
	/* From here on, what tells one layout from another. */
	char format[RETRODISK_NAME_BYTES];
	__le32 tracks;
	__le32 heads;
	__le32 entries;
	__le32 layout_crc;
};

static_assert(sizeof(struct header) == 64 && sizeof(struct entry) == 12, "the layout is stored");

u32 sector_crc(const u8 *bytes, u32 size)
{
	return crc32(0, bytes, size);
}

/* As if nothing had been read. */
void state_prepare(struct rescue *rescue)
{
	u32 track;

	getentropy(&rescue->id, sizeof(rescue->id));
	rescue->tracks = rescue->source.end_track;
	rescue->firsts = allocate((rescue->tracks + 1) * sizeof(*rescue->firsts));
	for (track = 0; track < rescue->tracks; track++)
		rescue->firsts[track + 1] = rescue->firsts[track] +
					    rd_geometry_sectors(rescue->geometry, track);
	rescue->entries = allocate((entry_count(rescue) + 1) * sizeof(*rescue->entries));
}

static struct header header_of(const struct rescue *rescue, bool running)
{
	struct header header = {
		.signature = STATE_SIGNATURE,
		.version = htole32(VERSION),
		.running = htole32(running),
		.id = htole64(rescue->id),
		.tracks = htole32(rescue->tracks),
		.heads = htole32(rescue->geometry->heads),
		.entries = htole32(entry_count(rescue)),
	};
	u32 crc = 0;
	struct rd_location loc;

	memcpy(header.format, rescue->source.detected.format->name, sizeof(header.format));
	for (loc = first_location(rescue); loc.size; next_location(rescue, &loc)) {
		const __le16 slot[] = { htole16(loc.number), htole16(loc.size) };

		crc = crc32(crc, (const u8 *)slot, sizeof(slot));
	}
	header.layout_crc = htole32(crc);
	return header;
}

int state_mark(struct rescue *rescue, bool running)
{
	const struct header header = header_of(rescue, running);

	return target_write(&rescue->state, &header, sizeof(header), 0);
}

int state_save(struct rescue *rescue, u32 first, u32 count)
{
	return target_write(&rescue->state, rescue->entries + first, count * sizeof(struct entry),
			    sizeof(struct header) + (u64)first * sizeof(struct entry));
}

static int check_header(const struct rescue *rescue, const struct header *header)
{
	const struct header own = header_of(rescue, false);
	const size_t from = offsetof(struct header, format);

	if (memcmp(header->signature, STATE_SIGNATURE, sizeof(header->signature)))
		return fail_on(rescue->state.name, "this is no rescue state; name another image");
	if (le32toh(header->version) > VERSION)
		return fail_on(rescue->state.name,
			       "a later retrodisk wrote this; update retrodisk");
	if (memcmp((const u8 *)header + from, (const u8 *)&own + from, sizeof(own) - from))
		return fail_on(rescue->image.name,
			       "this is the image of another disk, or of another format or geometry; name another image");
	return 0;
}

/* Either end may be in a page that was never written. A correction may have been replaced. */
static bool may_be_torn(const struct entry *entry, const u8 *bytes, u32 size)
{
	return entry->status == RETRODISK_CORRECTED || is_zeros(bytes, LEAST_SECTOR_BYTES) ||
	       is_zeros(bytes + size - LEAST_SECTOR_BYTES, LEAST_SECTOR_BYTES);
}

/* After a power cut, an entry may have reached the disk without its sector. */
static int check_image(struct rescue *rescue, bool cut_short)
{
	u8 bytes[RD_MAX_SECTOR_BYTES];
	u32 lost = 0;
	struct rd_location loc;

	for (loc = first_location(rescue); loc.size; next_location(rescue, &loc)) {
		struct entry *entry = entry_at(rescue, &loc);

		if (!entry_is_good(entry))
			continue;
		if (read_at(rescue->image.fd, bytes, loc.size, loc.start))
			memset(bytes, 0, loc.size);
		if (sector_crc(bytes, loc.size) == le32toh(entry->crc))
			continue;
		if (!cut_short || !may_be_torn(entry, bytes, loc.size))
			return fail_on(rescue->image.name,
				       "it has been changed at byte %llu since it was read; name another image",
				       loc.start);
		*entry = (struct entry) {};
		lost++;
	}
	if (lost)
		remark_on(rescue->image.name, "%u sectors did not reach it, and are read again",
			  lost);
	return 0;
}

/* Changes no file. */
int state_load(struct rescue *rescue)
{
	struct header header = {};
	u32 i;

	read_at(rescue->state.fd, &header, sizeof(header), 0);
	if (check_header(rescue, &header))
		return -1;
	if (read_at(rescue->state.fd, rescue->entries, entry_count(rescue) * sizeof(struct entry),
		    sizeof(header)))
		return fail_on(rescue->state.name, "it is cut short; name another image");
	for (i = 0; i < entry_count(rescue); i++)
		if (rescue->entries[i].status > RETRODISK_OK ||
		    rescue->entries[i].guess > GUESS_BY_POSITION)
			return fail_on(rescue->state.name, "it is damaged; name another image");
	rescue->id = le64toh(header.id);
	return mapfile_adopt(rescue) ?: check_image(rescue, header.running);
}
