// SPDX-License-Identifier: GPL-2.0
/* Turns any file into the simulator's medium, since the kernel parses no other file. */
#include <stdlib.h>

#include "slot.h"

/* Longer than from any ID to its data. */
#define SEAM_SILENCE_US		160
#define FLOPPY_SEAM_SILENCE_US	3200
/* A capture that is this share of a revolution too long is squeezed, which the PLL can follow. */
#define SQUEEZE_SHARE		50
/* A track of cells that is written to off their rate becomes flux. */
#define LEAST_FLUX_SLOT		(128 << 10)
#define SLOT_ROUNDING		4096
#define EIGHT_INCH_TRACK_BYTES	10416

static void add_splice(struct slot *slot, const struct rd_field *field, u32 at, u32 data_bytes)
{
	u32 bytes = rd_field_bytes(field, data_bytes) + field->postamble_bytes;

	if (slot->splice_count < ARRAY_SIZE(slot->splices))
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
		if (rd_format_has_ids(format))
			add_splice(slot, &format->id, sighting.id_at, 0);
		if (sighting.data)
			add_splice(slot, &format->data, sighting.data_at, sighting.size);
	}
}

/* Adds silence, or cuts the end off, to make @capture last @revolutions. */
static void fit(struct rd_capture *capture, u32 revolutions)
{
	u64 ticks = revolutions * media_revolution_ns(capture) * capture->clock_hz / 1000000000;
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

static void add_silence(struct rd_capture *capture)
{
	u64 ticks = (u64)(capture->rpm ? FLOPPY_SEAM_SILENCE_US : SEAM_SILENCE_US) *
		    capture->clock_hz / 1000000;
	u32 bytes = rd_capture_bytes(capture);

	if (capture->signal == RD_SIGNAL_FLUX) {
		capture_add_interval(capture, ticks);
		return;
	}
	capture_reserve(capture, bytes + ticks / 8);
	memset(capture->data + bytes, 0, ticks / 8);
	capture->length = (bytes + ticks / 8) * 8;
}

/*
 * The revolutions that @capture is to last, at most @most. Ends that may not
 * belong together are kept apart, or an ID could get another sector's data.
 */
static u32 make_loop(struct rd_capture *capture, bool closed, u32 most)
{
	u32 revolutions = closed ? media_revolutions(capture) : 0;
	u64 ns, turn = media_revolution_ns(capture);

	if (revolutions && revolutions <= most)
		return revolutions;
	add_silence(capture);
	ns = rd_capture_ticks(capture) * 1000000000 / capture->clock_hz;
	revolutions = max_t(u64, (ns + turn - turn / SQUEEZE_SHARE) / turn, 1);
	if (revolutions > most) {
		fit(capture, most);
		add_silence(capture);
		return most;
	}
	if (ns < revolutions * turn)
		fit(capture, revolutions);
	return revolutions;
}

/* Captures of the same track follow one another as revolutions, as many as fit. */
static void append(struct slot *slot, struct rd_capture *capture, bool closed, u32 room)
{
	u32 bytes = rd_capture_bytes(&slot->data), length = slot->data.length;
	u32 revolutions, left = RETRODISK_MEDIUM_MAX_TURNS - slot->revolutions;

	if (!left)
		return;
	revolutions = capture->signal == RD_SIGNAL_NRZ ? 1 : make_loop(capture, closed, left);
	if (bytes + rd_capture_bytes(capture) > room)
		return;
	capture_reserve(&slot->data, bytes + rd_capture_bytes(capture));
	memcpy(slot->data.data + bytes, capture->data, rd_capture_bytes(capture));
	slot->data.signal = capture->signal;
	slot->data.clock_hz = capture->clock_hz;
	slot->data.length = length + capture->length;
	slot->revolutions += revolutions;
}

static bool may_overlap(const struct media *media)
{
	return media->signal == RD_SIGNAL_FLUX && (media->lone_track || media->unaligned);
}

/* Whole revolutions, with a mark at each index and nowhere else. A blank track has one mark. */
int floppy_read_revolutions(const struct media *media, const struct findings *findings,
			    const struct media_record *record, struct rd_capture *capture)
{
	const struct rd_format *format = floppy_main_format(findings);
	bool closed = !record->open_ended;

	if (media_read(media, record, capture))
		return -1;
	if (media_cut_to_indexes(capture, RD_MAX_MARKS))
		return 0;
	if (format && !closed && may_overlap(media))
		closed = media_cut_to_revolutions(capture, format);
	media_mark_revolutions(capture, capture->length ?
			       make_loop(capture, closed, RETRODISK_MEDIUM_MAX_TURNS) : 0);
	return 0;
}

static int fill_slot(struct slot *slot, struct decoder *decoder, u32 cylinder, u32 head, u32 room)
{
	u32 i, count;
	const struct media_record *records = media_find(decoder->media, cylinder, head, &count);
	const struct rd_format *format = decoder->media->floppy ?
					 floppy_main_format(decoder->findings) : decoder->format;
	struct rd_capture *capture = &decoder->capture;

	slot->data.length = 0;
	slot->revolutions = 0;
	slot->splice_count = 0;
	for (i = 0; i < count; i++) {
		bool closed = !records[i].open_ended;

		rd_track_init(&decoder->track, cylinder, head);
		if (media_read(decoder->media, &records[i], capture))
			return -1;
		if (decoder->media->unaligned && capture->signal == RD_SIGNAL_NRZ)
			media_turn_to_index(capture);
		decoder_merge(decoder, closed);
		if (!capture->length)
			continue;
		if (format && capture->signal == RD_SIGNAL_NRZ)
			find_splices(slot, decoder);
		if (capture->rpm)
			closed |= media_cut_to_indexes(capture, RETRODISK_MEDIUM_MAX_TURNS);
		if (format && !closed && may_overlap(decoder->media))
			closed = media_cut_to_revolutions(capture, format);
		append(slot, capture, closed, room);
	}
	return 0;
}

/* Room for the longest track, with its padding. Most of it stays a hole in the file. */
static u32 slot_bytes_for(const struct media *media)
{
	u64 longest = 0, track = 0;
	u32 i;

	if (media->signal == RD_SIGNAL_NRZ)
		return SLOT_FOR_WRITING;
	for (i = 0; i < media->record_count; i++) {
		const struct media_record *record = &media->records[i];
		u64 bytes;

		if (i && (record->cylinder != record[-1].cylinder ||
			  record->head != record[-1].head))
			track = 0;
		bytes = media->lone_track ? media->lone_track->length : record->bytes;
		/* A floppy's long intervals may take two bytes here, and one in its file. */
		track += media->floppy ? SLOT_FOR_FLOPPY + 2 * bytes : SLOT_FOR_WRITING + bytes;
		longest = max(longest, track);
	}
	longest = DIV_ROUND_UP(longest, SLOT_ROUNDING) * SLOT_ROUNDING;
	return min_t(u64, max_t(u64, longest, media->floppy ? SLOT_FOR_FLOPPY : LEAST_FLUX_SLOT),
		     RETRODISK_MEDIUM_MAX_SLOT);
}

/*
 * A disk that was captured with double steps loses the tracks between its own
 * if it goes into a drive with wide heads. Returns the file's cylinders for each
 * of the medium's.
 */
static u32 shape_floppy(struct retrodisk_medium *header, const struct media *media,
			const struct findings *findings, const struct rd_model *model)
{
	const struct rd_format *format = floppy_main_format(findings);
	u32 step = format ? findings->atlas.step : 1;
	bool wide = floppy_is_wide(media, findings);

	if (step > 1 && !(model && model->floppy->tpi == 48)) {
		step = 1;
		wide = false;
	}
	header->cylinders = htole32(DIV_ROUND_UP(media->cylinders, step));
	/* Only an 8-inch jacket shows that a disk has one side. */
	if (!format || rd_format_density(format) != EIGHT_INCH_TRACK_BYTES)
		header->heads = htole32(RD_FLOPPY_SIDES);
	medium_set_floppy(header, media->rpm, media->holes ?: format ? format->holes : 0,
			  wide ? 48 : media->tpi);
	if (model && !model->generic)
		medium_set_model(header, model);
	return step;
}

int media_to_native(const struct target *target, const struct media *media,
		    const struct findings *findings, const struct rd_model *model)
{
	struct retrodisk_medium header = medium_header(media->cylinders, media->heads,
						       slot_bytes_for(media));
	u32 track, step = 1, room = le32toh(header.slot_bytes) - SLOT_OVERHEAD;
	struct decoder *decoder;
	struct slot *slot;
	int result;

	if (media->floppy) {
		step = shape_floppy(&header, media, findings, model);
	} else if (model && !model->generic) {
		header.heads = htole32(model->heads);
		medium_set_model(&header, model);
	}
	if (media->signal == RD_SIGNAL_NRZ)
		medium_set_spindle(&header, findings->sector_pitch, media->track_bytes, media->rpm);
	result = medium_write_header(target, &header, NULL);

	decoder = decoder_new(media, findings);
	decoder->hasty = true;
	if (media->floppy)
		decoder_use(decoder, NULL);
	slot = allocate(sizeof(*slot));
	for (track = 0; track < le32toh(header.cylinders) * media->heads && !result; track++) {
		u32 cylinder = track / media->heads, head = track % media->heads;

		result = fill_slot(slot, decoder, cylinder * step, head, room);
		if (!result && slot->revolutions)
			result = medium_write_slot(target, &header, cylinder, head, slot);
	}
	free(slot->data.data);
	free(slot);
	decoder_free(decoder);
	return result;
}
