// SPDX-License-Identifier: GPL-2.0
/* Writes the simulator's medium, since the kernel parses no other file. */
#include <retrodisk/medium.h>
#include <stdlib.h>
#include <unistd.h>

#include "decoder.h"

#define MAX_SPLICES		(2 * RD_MAX_SECTORS)
#define FACTORY_PITCH		560

/* A slot in the making. */
struct slot {
	struct rd_capture data;
	u32 revolutions;
	u32 splice_count;
	__le32 splices[MAX_SPLICES];
};

/* The file is sparse, so the largest slot costs nothing. */
static int start_medium(struct retrodisk_medium *header, u32 cylinders, u32 heads, u32 pitch,
			u32 slot_bytes)
{
	int fd = scratch_file();

	*header = (struct retrodisk_medium) {
		.version = htole32(RETRODISK_MEDIUM_VERSION),
		.cylinders = htole32(cylinders),
		.heads = htole32(heads),
		.slot_bytes = htole32(slot_bytes),
		.sector_pitch = htole32(pitch),
	};
	memcpy(header->magic, RETRODISK_MEDIUM_MAGIC, sizeof(header->magic));
	if (fd >= 0 && write_at(fd, header, sizeof(*header), 0)) {
		scratch_failure();
		close(fd);
		return -1;
	}
	return fd;
}

static int write_slot(int fd, const struct retrodisk_medium *header, u32 cylinder, u32 head,
		      const struct slot *slot)
{
	static const u16 codings[] = {
		[RD_SIGNAL_FLUX] = RETRODISK_CODING_FLUX,
		[RD_SIGNAL_CELLS] = RETRODISK_CODING_CELLS,
		[RD_SIGNAL_NRZ] = RETRODISK_CODING_NRZ,
	};
	const struct retrodisk_medium_track track = {
		.coding = htole16(codings[slot->data.signal]),
		.revolutions = htole16(slot->revolutions),
		.clock_hz = htole32(slot->data.clock_hz),
		.length = htole32(slot->data.length),
		.splice_count = htole32(slot->splice_count),
	};
	size_t splice_bytes = slot->splice_count * sizeof(*slot->splices);
	u64 at = rd_medium_slot_at(header, cylinder, head);

	if (write_at(fd, &track, sizeof(track), at) ||
	    write_at(fd, slot->splices, splice_bytes, at + sizeof(track)) ||
	    write_at(fd, slot->data.data, rd_capture_bytes(&slot->data),
		     at + sizeof(track) + splice_bytes))
		return scratch_failure();
	return 0;
}

static void add_splice(struct slot *slot, const struct rd_field *field, u32 at, u32 data_bytes)
{
	u32 bytes = rd_field_bytes(field, data_bytes) + field->postamble_bytes;

	if (slot->splice_count < MAX_SPLICES)
		slot->splices[slot->splice_count++] = htole32(at + bytes * 8);
}

/*
 * No file says where the write splices are. Assume the worst: that every data
 * field was rewritten, which leaves one behind each field's postamble.
 */
static void find_splices(struct slot *slot, struct decoder *decoder)
{
	const struct rd_format *format = decoder->findings->format;
	struct rd_sighting sighting;

	rd_reader_start(&decoder->reader, &decoder->cells);
	while (rd_reader_next(&decoder->reader, &sighting)) {
		add_splice(slot, &format->id, sighting.id_at, 0);
		if (sighting.data)
			add_splice(slot, &format->data, sighting.data_at, sighting.size);
	}
}

/* Adds silence, or cuts the end off, to make @capture last @revolutions. */
static void fit(struct rd_capture *capture, u32 revolutions)
{
	u64 ticks = revolutions * MEDIA_REVOLUTION_NS * capture->clock_hz / 1000000000;
	u64 now = 0;
	u32 i;

	if (capture->signal == RD_SIGNAL_CELLS) {
		u32 bytes = rd_capture_bytes(capture), wanted = min_t(u64, ticks / 8,
								      MEDIA_MAX_TRACK_BYTES);

		capture_reserve(capture, wanted);
		memset(capture->data + min(bytes, wanted), 0, wanted - min(bytes, wanted));
		capture->length = wanted * 8;
		return;
	}
	for (i = 0; i < capture->length && now < ticks; i++)
		now += rd_flux_ticks(capture->data[i]);
	capture->length = i;
	if (now < ticks)
		capture_add_interval(capture, ticks - now);
}

/* Captures of the same track follow one another as revolutions, as many as fit. */
static void append(struct slot *slot, struct rd_capture *capture, u32 room)
{
	u32 bytes = rd_capture_bytes(&slot->data), length = slot->data.length;
	u32 left = RETRODISK_MEDIUM_MAX_TURNS - slot->revolutions;
	u32 revolutions = capture->signal == RD_SIGNAL_NRZ ? 1 : media_revolutions(capture);

	if (!revolutions || revolutions > left) {
		u64 ns = capture_ticks(capture) * 1000000000 / capture->clock_hz;

		revolutions = min_t(u64, ns / MEDIA_REVOLUTION_NS + 1, left);
		fit(capture, revolutions);
	}
	if (!revolutions || bytes + rd_capture_bytes(capture) > room)
		return;
	capture_reserve(&slot->data, bytes + rd_capture_bytes(capture));
	memcpy(slot->data.data + bytes, capture->data, rd_capture_bytes(capture));
	slot->data.signal = capture->signal;
	slot->data.clock_hz = capture->clock_hz;
	slot->data.length = length + capture->length;
	slot->revolutions += revolutions;
}

static int fill_slot(struct slot *slot, struct decoder *decoder, u32 cylinder, u32 head, u32 room)
{
	u32 i, count;
	const struct media_record *records = media_find(decoder->media, cylinder, head, &count);

	slot->data.length = 0;
	slot->revolutions = 0;
	slot->splice_count = 0;
	for (i = 0; i < count; i++) {
		rd_track_init(&decoder->track, cylinder, head);
		if (decoder_take(decoder, &records[i]))
			return -1;
		if (!decoder->capture.length)
			continue;
		if (decoder->capture.signal == RD_SIGNAL_NRZ && decoder->findings->format)
			find_splices(slot, decoder);
		append(slot, &decoder->capture, room);
	}
	return 0;
}

int media_to_native(const struct media *media, const struct findings *findings)
{
	const u32 overhead = sizeof(struct retrodisk_medium_track) + MAX_SPLICES * sizeof(__le32);
	u32 pitch = media->signal == RD_SIGNAL_NRZ ? findings->sector_pitch ?: FACTORY_PITCH : 0;
	u32 track, slot_bytes = media->signal == RD_SIGNAL_FLUX ? 2 << 20 : 512 << 10;
	struct retrodisk_medium header;
	struct decoder *decoder;
	struct slot *slot;
	int fd, result = 0;

	if (media->type == &media_native)
		return dup(media->fd);
	fd = start_medium(&header, media->cylinders, media->heads, pitch, slot_bytes);
	if (fd < 0)
		return -1;

	decoder = decoder_new(media, findings);
	slot = allocate(sizeof(*slot));
	for (track = 0; track < media->cylinders * media->heads && !result; track++) {
		u32 cylinder = track / media->heads, head = track % media->heads;

		result = fill_slot(slot, decoder, cylinder, head, slot_bytes - overhead);
		if (!result && slot->revolutions)
			result = write_slot(fd, &header, cylinder, head, slot);
	}
	free(slot->data.data);
	free(slot);
	decoder_free(decoder);
	if (result)
		close(fd);
	return result ?: fd;
}

/* A PRIAM disk as shipped: on each track a skip-defect record, here with no defects. */
int media_factory_fresh(const struct rd_model *model, const struct rd_format *format)
{
	const u16 no_defects[RETRODISK_SKIP_DEFECTS] = {};
	u8 bits[64] = {};
	struct rd_cells cells = { .data = bits, .size = sizeof(bits) };
	struct slot slot = { .revolutions = 1 };
	struct retrodisk_medium header;
	u32 track;
	int fd;

	fd = start_medium(&header, model->cylinders, model->heads,
			  format ? format->pitch_bytes : FACTORY_PITCH, 128);
	rd_skip_record_write(&cells, no_defects);
	slot.data.signal = RD_SIGNAL_NRZ;
	slot.data.clock_hz = model->bit_rate;
	slot.data.data = bits;
	slot.data.length = cells.count;
	for (track = 0; fd >= 0 && track < model->cylinders * model->heads; track++) {
		if (write_slot(fd, &header, track / model->heads, track % model->heads, &slot)) {
			close(fd);
			return -1;
		}
	}
	return fd;
}
