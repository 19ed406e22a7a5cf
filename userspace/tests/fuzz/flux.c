// SPDX-License-Identifier: GPL-2.0
/* The decoder and its recovery, as the kernel runs them on what a drive gives. */
#include "../../decode/decoder.h"
#include "fuzz.h"

struct header {
	char format[RETRODISK_NAME_BYTES];
	__le32 clock_hz;
	__le16 rpm;
	u8 ecc_span;
	u8 mark_count;
	__le16 marks[4];	/* the top bit is index */
} __packed;

#define INDEX	0x8000

static void describe(struct rd_capture *capture, const struct header *header,
		     const struct rd_format *format)
{
	u32 i, position = 0;

	capture->clock_hz = le32toh(header->clock_hz) ?: 1;
	if (format->rpm)
		capture->rpm = clamp((u32)le16toh(header->rpm), RD_MIN_FLOPPY_RPM,
				     RD_MAX_FLOPPY_RPM);
	if (format->encoding == RD_ENCODING_NRZ) {
		capture->signal = RD_SIGNAL_NRZ;
		capture->length *= 8;
		capture->revolution_bits = RD_MIN_TRACK_BYTES * 8;
	}
	capture->mark_count = header->mark_count % (ARRAY_SIZE(header->marks) + 1);
	for (i = 0; i < capture->mark_count; i++) {
		u16 mark = le16toh(header->marks[i]);

		position = min(position + (mark & ~INDEX), capture->length);
		capture->marks[i] = (struct rd_mark) { position, mark & INDEX };
	}
}

static void decode(const struct rd_format *format, const struct rd_capture *capture, u32 ecc_span)
{
	struct rd_geometry geometry = { 1, 1 };
	static struct rd_recovery recovery;
	static struct rd_reader reader;
	static struct rd_track track;
	struct rd_cells cells = {};
	struct rd_id_counts counts;
	u32 i;

	rd_format_usual_geometry(format, RD_ST506_TRACK_BYTES, &geometry);
	rd_reader_init(&reader, format);
	rd_track_init(&track, 0, 0);
	cells_reserve(&cells, capture);
	memset(&recovery, 0, sizeof(recovery));
	recovery.ecc_span = ecc_span;
	counts = rd_track_read(&track, &geometry, &reader, capture, &cells);
	rd_track_recover(&track, &geometry, &reader, capture, &cells, &recovery, &counts);
	for (i = 0; i < track.count; i++)
		assert(track.sectors[i].offset + track.sectors[i].size <= track.data_bytes);
	free(cells.data);
}

void fuzz_flux(const struct fuzz_target *target, const u8 *data, size_t size)
{
	struct rd_capture capture = {};
	const struct rd_format *format;
	struct header header;

	if (size <= sizeof(header))
		return;
	memcpy(&header, data, sizeof(header));
	header.format[sizeof(header.format) - 1] = '\0';
	format = rd_format_find(header.format);
	if (!format || rd_format_is_scan(format))
		return;
	capture.length = size - sizeof(header);
	capture.size = capture.length;
	capture.data = memcpy(allocate(capture.size), data + sizeof(header), capture.size);
	describe(&capture, &header, format);
	decode(format, &capture, header.ecc_span % (RD_MAX_ECC_SPAN + 1));
	free(capture.data);
}
