// SPDX-License-Identifier: GPL-2.0
/* Writes .emu, .tr and .nrz files. */
#include <stdlib.h>

#include "decoder.h"
#include "mfm_util.h"

#define NEWEST_MINOR		2
#define CELL_HZ			10000000
#define TR_HZ			200000000
/* The usual length, which is a revolution rounded up to whole words. */
#define EMU_TRACK_WORDS		5209
/* MFM zeros, since the emulator needs transitions on a blank track too. */
#define BLANK_CELLS		0xaaaaaaaa

struct exporter {
	const struct target *target;
	const struct media *media;
	u64 at;
	struct rd_capture in;
	struct rd_capture out;	/* only a growing string of bytes */
	struct rd_cells cells;
	struct rd_crc check;
};

typedef int (*track_exporter)(struct exporter *exporter, u32 cylinder, u32 head);

static void put_bytes(struct exporter *exporter, const void *bytes, size_t count)
{
	capture_reserve(&exporter->out, exporter->out.length + count);
	memcpy(exporter->out.data + exporter->out.length, bytes, count);
	exporter->out.length += count;
}

static void put_number(struct exporter *exporter, u32 number, size_t bytes)
{
	number = htole32(number);
	put_bytes(exporter, &number, bytes);
}

static void put_word(struct exporter *exporter, u32 word)
{
	put_number(exporter, word, sizeof(word));
}

static void set_word(struct exporter *exporter, u32 at, u32 word)
{
	word = htole32(word);
	memcpy(exporter->out.data + at, &word, sizeof(word));
}

static int flush(struct exporter *exporter)
{
	u32 bytes = exporter->out.length;

	exporter->out.length = 0;
	exporter->at += bytes;
	return target_write(exporter->target, exporter->out.data, bytes, exporter->at - bytes);
}

static int flush_with_check(struct exporter *exporter)
{
	put_word(exporter, rd_crc_of(&exporter->check, exporter->out.data, exporter->out.length));
	return flush(exporter);
}

static int put_header(struct exporter *exporter, u8 type)
{
	unsigned int text;

	put_bytes(exporter, SIGNATURE, sizeof(SIGNATURE));
	put_word(exporter, type << 24 | NEWEST_MAJOR << 16 | NEWEST_MINOR << 8);
	put_word(exporter, 0);
	if (type == TYPE_EMU)
		put_word(exporter, EMU_TRACK_WORDS * 4);
	put_word(exporter, TRACK_HEADER_BYTES);
	put_word(exporter, exporter->media->cylinders);
	put_word(exporter, exporter->media->heads);
	put_word(exporter, type == TYPE_EMU ? CELL_HZ : TR_HZ);
	/* An empty command line and note, and then the start time. */
	for (text = 0; text < 2; text++) {
		put_word(exporter, 1);
		put_number(exporter, 0, 1);
	}
	put_word(exporter, 0);

	set_word(exporter, sizeof(SIGNATURE) + 4,
		 exporter->out.length + (type == TYPE_TR ? CHECK_BYTES : 0));
	return type == TYPE_TR ? flush_with_check(exporter) : flush(exporter);
}

/* Leaves exporter->in empty if the file lacks the track. */
static int read_first(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 count;
	const struct media_record *record = media_find(exporter->media, cylinder, head, &count);

	exporter->in.length = 0;
	return record ? media_read(exporter->media, record, &exporter->in) : 0;
}

static int put_emu_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	const struct rd_format mfm = { .encoding = RD_ENCODING_MFM, .bit_rate = CELL_HZ / 2 };
	struct rd_cells *cells = &exporter->cells;
	u32 at;

	if (read_first(exporter, cylinder, head))
		return -1;
	cells->count = 0;
	if (exporter->in.length)
		recover_cells(cells, &exporter->in, &mfm);

	put_word(exporter, EMU_TRACK_MARK);
	put_word(exporter, cylinder);
	put_word(exporter, head);
	for (at = 0; at < EMU_TRACK_WORDS * 32; at += 32) {
		u32 word = at < cells->count ? rd_cells_peek(cells, at) >> 32 : 0;

		if (at + 32 > cells->count)
			word |= BLANK_CELLS & (~0U >> (at < cells->count ? cells->count - at : 0));
		put_word(exporter, word);
	}
	return flush(exporter);
}

/* @now is in the ticks of the capture. Rounding errors do not add up. */
static void put_transition(struct exporter *exporter, u64 now, u64 *last)
{
	u64 at = DIV_ROUND_CLOSEST(now * TR_HZ, exporter->in.clock_hz);
	u32 ticks = min_t(u64, at - *last, BIT(24) - 1);

	if (ticks >= BIT(16))
		put_number(exporter, TR_TRIPLE_FOLLOWS | ticks << 8, 4);
	else if (ticks >= TR_WORD_FOLLOWS)
		put_number(exporter, TR_WORD_FOLLOWS | ticks << 8, 3);
	else
		put_number(exporter, ticks, 1);
	*last = at;
}

static void put_intervals(struct exporter *exporter)
{
	const struct rd_capture *in = &exporter->in;
	u64 now = 0, last = 0;
	u32 i;

	for (i = 0; i < in->length; i++) {
		bool flux = in->signal == RD_SIGNAL_FLUX;

		now += flux ? rd_flux_ticks(in->data[i]) : 1;
		if (flux ? in->data[i] != RD_FLUX_SILENCE : in->data[i / 8] & (0x80 >> (i % 8)))
			put_transition(exporter, now, &last);
	}
}

/* Every capture of the track is kept. One that the file lacks has no transitions. */
static int put_tr_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 i, count;
	const struct media_record *records = media_find(exporter->media, cylinder, head, &count);

	for (i = 0; i < max(count, 1U); i++) {
		exporter->in.length = 0;
		if (count && media_read(exporter->media, &records[i], &exporter->in))
			return -1;
		put_word(exporter, cylinder);
		put_word(exporter, head);
		put_word(exporter, 0);
		put_intervals(exporter);
		set_word(exporter, 8, exporter->out.length - TRACK_HEADER_BYTES);
		if (flush_with_check(exporter))
			return -1;
	}
	return 0;
}

static int put_nrz_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 bytes, track_bytes = exporter->media->track_bytes;

	if (read_first(exporter, cylinder, head))
		return -1;
	if (exporter->in.length && exporter->media->unaligned)
		media_turn_to_index(&exporter->in);
	bytes = min(DIV_ROUND_UP(exporter->in.length, 8), track_bytes);
	capture_reserve(&exporter->out, track_bytes);
	memset(exporter->out.data, 0, track_bytes);
	if (bytes)
		memcpy(exporter->out.data, exporter->in.data, bytes);
	exporter->out.length = track_bytes;
	return flush(exporter);
}

static int put_end(struct exporter *exporter, u8 type)
{
	if (type == TYPE_EMU)
		put_word(exporter, EMU_TRACK_MARK);
	put_word(exporter, END_OF_TRACKS);
	put_word(exporter, END_OF_TRACKS);
	if (type == TYPE_EMU)
		return flush(exporter);
	put_word(exporter, 0);
	return flush_with_check(exporter);
}

/* A @type of 0 is a file with neither header nor end. */
static int export(const struct target *target, const struct media *media, u8 type,
		  track_exporter put_track)
{
	const struct rd_crc_spec tr_check = { 0x140a0445, 0xffffffff, 0, 32 };
	struct exporter *exporter;
	int result;
	u32 track;

	if (media->floppy)
		return fail_on(media->path, "that kind of file cannot hold a floppy");
	if (media->signal == RD_SIGNAL_NRZ ? type : !type)
		return fail_on(media->path,
			       "this is from %s drive, which that kind of file cannot hold; go by way of a raw image",
			       type ? "a PRIAM" : "an ST-506");
	if (media->unaligned && type == TYPE_EMU)
		return fail_on(media->path,
			       "its tracks do not start at index; write a .tr instead");
	exporter = allocate(sizeof(*exporter));
	exporter->target = target;
	exporter->media = media;
	rd_crc_init(&exporter->check, &tr_check);

	result = type ? put_header(exporter, type) : 0;
	for (track = 0; track < media->cylinders * media->heads && !result; track++)
		result = put_track(exporter, track / media->heads, track % media->heads);
	if (!result && type)
		result = put_end(exporter, type);

	free(exporter->in.data);
	free(exporter->out.data);
	free(exporter->cells.data);
	free(exporter);
	return result;
}

int media_to_emu(const struct target *target, const struct media *media)
{
	return export(target, media, TYPE_EMU, put_emu_track);
}

int media_to_tr(const struct target *target, const struct media *media)
{
	return export(target, media, TYPE_TR, put_tr_track);
}

int media_to_nrz(const struct target *target, const struct media *media)
{
	return export(target, media, 0, put_nrz_track);
}
