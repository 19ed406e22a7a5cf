// SPDX-License-Identifier: GPL-2.0
/* Formats, as text and as the kernel takes them. One that passes must be fit for use. */
#include "../../cli/format_file.h"
#include "../../decode/decoder.h"
#include "../../language/language.h"
#include "fuzz.h"

static void write_and_read(const struct rd_format *format, struct rd_geometry *geometry,
			   u32 track_bytes)
{
	static struct rd_reader reader;
	static struct rd_track track;
	struct rd_capture capture = {
		.signal = format->encoding == RD_ENCODING_NRZ ? RD_SIGNAL_NRZ : RD_SIGNAL_CELLS,
		.clock_hz = rd_format_cell_hz(format, format->rpm),
		.revolution_bits = track_bytes * 8,
		.rpm = format->rpm,
		.mark_count = 1,
		.marks = { { .index = true } },
	};
	struct rd_cells cells = {};
	u32 i;

	rd_track_init(&track, 0, 0);
	for (i = 0; i < min(geometry->sectors, 2U); i++)
		rd_track_add(&track, geometry->first_sector + i, geometry->sector_size);
	media_lay_out(&capture, format, &track, track_bytes);
	rd_track_init(&track, 0, 0);
	rd_reader_init(&reader, format);
	cells_reserve(&cells, &capture);
	rd_track_read(&track, geometry, &reader, &capture, &cells);
	free(cells.data);
	free(capture.data);
}

static void use(const struct rd_format *format)
{
	u32 track_bytes = format->rpm ? rd_format_track_bytes(format) : RD_ST506_TRACK_BYTES;
	struct rd_geometry geometry = { 1, 1 };

	rd_format_usual_geometry(format, track_bytes, &geometry);
	if (rd_format_is_writable(format) && !rd_format_is_scan(format))
		write_and_read(format, &geometry, track_bytes);
}

/* What is printed reads back as the same. */
void fuzz_format_file(const struct fuzz_target *target, const u8 *data, size_t size)
{
	const struct rd_format *again, *parsed = format_from(fuzz_file(".format", data, size));
	struct rd_format format;
	char *text;
	FILE *stream;

	if (!parsed)
		return;
	format = *parsed;
	use(&format);
	stream = open_memstream(&text, &size);
	print_format(stream, &format);
	fclose(stream);
	again = format_from(fuzz_file(".format", text, size));
	free(text);
	assert(again && again->pitch_bytes == format.pitch_bytes &&
	       !memcmp(&again->data.check, &format.data.check, sizeof(format.data.check)) &&
	       !memcmp(&again->id.check, &format.id.check, sizeof(format.id.check)));
}

/* A built-in format's number, then places in it (two bytes), each with a byte to put there. */
void fuzz_format_struct(const struct fuzz_target *target, const u8 *data, size_t size)
{
	struct rd_format format;

	if (!size)
		return;
	format = rd_formats[*data++ % rd_format_count];
	strscpy_pad(format.name, "user-format", sizeof(format.name));
	for (; size > 3; data += 3, size -= 3)
		((u8 *)&format)[get_unaligned_le16(data) % sizeof(format)] = data[2];
	if (!rd_format_validate_user(&format).text)
		use(&format);
}
