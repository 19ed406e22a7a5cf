// SPDX-License-Identifier: GPL-2.0
/* Writes .emu, .tr and .nrz files. */
#include <stdlib.h>

#include "../containers/mfm_util.h"
#include "best_track.h"
#include "convert.h"

#define NEWEST_MINOR		2
#define TR_HZ			200000000
#define WORD_CELLS		32
#define ST506_CELL_HZ		(2 * RD_ST506_BIT_RATE)
#define ST506_RPM		3600
/* Any slower rate is that of an 8-inch drive. */
#define LEAST_ST506_CELL_HZ	9000000
#define SA1000_RPM		3125
/* A Xerox 8010's tracks are made long enough for a Quantum Q2000, which turns more slowly. */
#define XEROX_CELL_HZ		8500000
#define XEROX_TRACK_WORDS	5425
/* The most that mfm_util takes. */
#define MOST_TRACK_WORDS	16000
#define MOST_TRACK_INTERVALS	131072
#define TRACK_WORDS_OPTION	"--track_words "

struct exporter {
	const struct target *target;
	const struct media *media;
	u64 at;
	struct rd_capture in;
	struct rd_capture revolution;	/* of @in */
	struct rd_capture out;	/* only a growing string of bytes */
	struct rd_crc check;
	/* For the files that hold one revolution. */
	struct track_reads reads;
	struct rd_cells cells;
	u32 cell_hz;
	u32 track_cells;
	u32 needed_cells;	/* by the longest track so far */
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

static void put_text(struct exporter *exporter, const char *text)
{
	put_word(exporter, strlen(text) + 1);
	put_bytes(exporter, text, strlen(text) + 1);
}

static int put_header(struct exporter *exporter, u8 type)
{
	const struct media *media = exporter->media;

	put_bytes(exporter, SIGNATURE, sizeof(SIGNATURE));
	put_word(exporter, type << 24 | NEWEST_MAJOR << 16 | NEWEST_MINOR << 8);
	put_word(exporter, 0);
	if (type == TYPE_EMU)
		put_word(exporter, exporter->track_cells / 8);
	put_word(exporter, TRACK_HEADER_BYTES);
	put_word(exporter, media->cylinders);
	put_word(exporter, media->heads);
	put_word(exporter, type == TYPE_EMU ? exporter->cell_hz : TR_HZ);
	put_text(exporter, media->command_line ?: "");
	put_text(exporter, media->note ?: "");
	put_word(exporter, media->start_ns);

	set_word(exporter, sizeof(SIGNATURE) + 4,
		 exporter->out.length + (type == TYPE_TR ? CHECK_BYTES : 0));
	return type == TYPE_TR ? flush_with_check(exporter) : flush(exporter);
}

/* Whether the file has the track once, and just as it is to be written. */
static bool is_ready_made(const struct exporter *exporter, const struct media_record *record,
			  u32 count)
{
	const struct media *media = exporter->media;

	return count == 1 && (media->type == &media_emu || media->type == &media_nrz) &&
	       record->bytes * 8 == exporter->track_cells;
}

/* Into exporter->cells. */
static int make_revolution(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 count, needed;
	const struct media_record *record = media_find(exporter->media, cylinder, head, &count);

	if (is_ready_made(exporter, record, count)) {
		if (media_read(exporter->media, record, &exporter->in))
			return -1;
		recover_cells(&exporter->cells, &exporter->in, &exporter->reads.recording);
		return 0;
	}
	if (track_reads_gather(&exporter->reads, cylinder, head))
		return -1;
	needed = best_track(&exporter->reads, &exporter->cells, exporter->track_cells);
	exporter->needed_cells = max(exporter->needed_cells, needed);
	return 0;
}

static int put_emu_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 at;

	if (make_revolution(exporter, cylinder, head))
		return -1;
	put_word(exporter, EMU_TRACK_MARK);
	put_word(exporter, cylinder);
	put_word(exporter, head);
	for (at = 0; at < exporter->track_cells; at += WORD_CELLS)
		put_word(exporter, rd_cells_peek(&exporter->cells, at) >> WORD_CELLS);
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

/* One read of the track at @place. It starts with a silence of @now ticks. */
static int put_read(struct exporter *exporter, const struct media_record *place,
		    const struct rd_capture *in, u64 now)
{
	u64 last = 0;
	u32 i;

	put_word(exporter, place->cylinder);
	put_word(exporter, place->head);
	put_word(exporter, 0);
	for (i = 0; i < in->length; i++) {
		bool flux = in->signal == RD_SIGNAL_FLUX;

		now += flux ? rd_flux_ticks(in->data[i]) : 1;
		if (flux ? in->data[i] != RD_FLUX_SILENCE : in->data[i / 8] & (0x80 >> (i % 8)))
			put_transition(exporter, now, &last);
	}
	set_word(exporter, 8, exporter->out.length - TRACK_HEADER_BYTES);
	return flush_with_check(exporter);
}

/*
 * Writes a capture that began at any angle as it is. A silence keeps a reader from joining its
 * ends. One that is too long for mfm_util goes in parts, which overlap by more than a sector.
 */
static int put_unjoined(struct exporter *exporter, const struct media_record *record)
{
	struct rd_capture part = exporter->in;
	u32 at = 0;

	do {
		part.data = exporter->in.data + at;
		part.length = min_t(u32, exporter->in.length - at, MOST_TRACK_INTERVALS);
		if (put_read(exporter, record, &part, media_seam_ticks(&part)))
			return -1;
		at += MOST_TRACK_INTERVALS / 4 * 3;
	} while (part.data + part.length < exporter->in.data + exporter->in.length);
	return 0;
}

/* Whether a known format finds too few good sectors in it, without joining its ends. */
static bool lacks_sectors(struct exporter *exporter, const struct rd_capture *revolution)
{
	struct decoder *decoder = exporter->reads.decoder;
	struct rd_sector_read read;
	u32 good = 0;

	if (!decoder->format)
		return false;
	recover_cells(&decoder->cells, revolution, decoder->format);
	rd_reader_start(&decoder->reader, &decoder->cells);
	while (rd_reader_next(&decoder->reader, &read))
		good += read.data_good;
	return good && good < decoder->detected->geometry.sectors;
}

/*
 * Each revolution is a read of its own, from index. Other programs do not join its ends, so
 * they get a sector across the index from the capture itself, as if from a retry.
 */
static int put_joined(struct exporter *exporter, const struct media_record *record,
		      const struct join *join)
{
	struct rd_capture *revolution = &exporter->revolution;
	bool lacks = false;
	u32 i;

	for (i = 0; i < join->count; i++) {
		join_one(revolution, &exporter->in, &join->cuts[(join->best + i) % join->count]);
		if (revolution->length > MOST_TRACK_INTERVALS)
			return put_unjoined(exporter, record);
		if (put_read(exporter, record, revolution, 0))
			return -1;
		if (!i || lacks)
			lacks = lacks_sectors(exporter, revolution);
	}
	return lacks ? put_unjoined(exporter, record) : 0;
}

static int put_record(struct exporter *exporter, const struct media_record *record)
{
	const struct media *media = exporter->media;
	struct join join;

	if (media_read(media, record, &exporter->in))
		return -1;
	if (join_record(&join, media, exporter->reads.decoder->detected, record, &exporter->in)) {
		join_drop_repeats(&join);
		return put_joined(exporter, record, &join);
	}
	if (may_overlap(media, record))
		return put_unjoined(exporter, record);
	return put_read(exporter, record, &exporter->in, 0);
}

/* Every capture of the track is kept. One that the file lacks has no transitions. */
static int put_tr_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	u32 i, count;
	const struct media_record *records = media_find(exporter->media, cylinder, head, &count);
	const struct media_record place = { cylinder, head };

	if (!count) {
		exporter->in.length = 0;
		return put_read(exporter, &place, &exporter->in, 0);
	}
	for (i = 0; i < count; i++)
		if (put_record(exporter, &records[i]))
			return -1;
	return 0;
}

static int put_nrz_track(struct exporter *exporter, u32 cylinder, u32 head)
{
	if (make_revolution(exporter, cylinder, head))
		return -1;
	put_bytes(exporter, exporter->cells.data, exporter->track_cells / 8);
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

/* Ready-made cells keep their rate, which may be a little off the format's. */
static int choose_rate(struct exporter *exporter, const struct rd_format *format)
{
	const struct media *media = exporter->media;

	exporter->cell_hz = format ? rd_format_cell_hz(format, 0) : ST506_CELL_HZ;
	if (!media->record_count)
		return 0;
	if (media_read(media, media->records, &exporter->in))
		return -1;
	if (exporter->in.signal == RD_SIGNAL_CELLS)
		exporter->cell_hz = exporter->in.clock_hz;
	return 0;
}

/* The source's own, or else a revolution of the usual drive for that rate. */
static u32 usual_track_words(const struct media *media, u32 cell_hz)
{
	const char *option = strstr(media->command_line ?: "", TRACK_WORDS_OPTION);
	u32 told = option ? strtoul(option + strlen(TRACK_WORDS_OPTION), NULL, 10) : 0;
	u32 rpm = cell_hz < LEAST_ST506_CELL_HZ ? SA1000_RPM : ST506_RPM;
	u32 usual = min_t(u64, cell_hz * 60ULL / rpm / WORD_CELLS + 1, MOST_TRACK_WORDS);

	if (media->type == &media_emu && !media->records->open_ended && media->records->bytes)
		return media->records->bytes / 4;
	if (told >= usual && told <= MOST_TRACK_WORDS)
		return told;
	return cell_hz == XEROX_CELL_HZ ? XEROX_TRACK_WORDS : usual;
}

static int choose_recording(struct exporter *exporter, const struct rd_format *format)
{
	const struct media *media = exporter->media;
	struct rd_format *recording = &exporter->reads.recording;

	if (media->signal == RD_SIGNAL_NRZ) {
		recording->encoding = RD_ENCODING_NRZ;
		exporter->track_cells = media->track_bytes * 8;
	} else {
		if (choose_rate(exporter, format))
			return -1;
		recording->encoding = format ? format->encoding : RD_ENCODING_MFM;
		recording->bit_rate = exporter->cell_hz / 2;
		exporter->track_cells = usual_track_words(media, exporter->cell_hz) * WORD_CELLS;
	}
	exporter->reads.usual_cells = exporter->track_cells;
	return 0;
}

static int put_file(struct exporter *exporter, u8 type, track_exporter put_track)
{
	const struct media *media = exporter->media;
	u32 track;

	exporter->at = 0;
	if (type && put_header(exporter, type))
		return -1;
	for (track = 0; track < media->cylinders * media->heads; track++)
		if (put_track(exporter, track / media->heads, track % media->heads))
			return -1;
	return type ? put_end(exporter, type) : 0;
}

/* A @type of 0 is a file with neither header nor end. */
static int export(const struct target *target, const struct media *media,
		  const struct detection *detected, u8 type, track_exporter put_track)
{
	const struct rd_crc_spec tr_check = { TR_POLYNOMIAL, TR_SEED, 0, 8 * CHECK_BYTES };
	struct exporter *exporter;
	int result;

	if (media->floppy)
		return fail_on(media->path, "that kind of file cannot hold a floppy");
	if (media->signal == RD_SIGNAL_NRZ ? type : !type)
		return fail_on(media->path,
			       "this is from %s drive, which that kind of file cannot hold; go by way of a raw image",
			       type ? "a PRIAM" : "an ST-506");
	exporter = allocate(sizeof(*exporter));
	exporter->target = target;
	exporter->media = media;
	exporter->reads.decoder = decoder_new(media, detected);
	rd_crc_init(&exporter->check, &tr_check);

	result = choose_recording(exporter, detected->format) ?:
		 put_file(exporter, type, put_track);
	/* A disk that was written on a slow spindle has longer tracks, and all must be as long. */
	if (!result && type == TYPE_EMU && exporter->needed_cells > exporter->track_cells) {
		exporter->track_cells = DIV_ROUND_UP(exporter->needed_cells, WORD_CELLS) *
					WORD_CELLS;
		result = put_file(exporter, type, put_track);
	}

	decoder_free(exporter->reads.decoder);
	track_reads_release(&exporter->reads);
	free(exporter->in.data);
	free(exporter->revolution.data);
	free(exporter->out.data);
	free(exporter->cells.data);
	free(exporter);
	return result;
}

int media_to_emu(const struct target *target, const struct media *media,
		 const struct detection *detected)
{
	return export(target, media, detected, TYPE_EMU, put_emu_track);
}

int media_to_tr(const struct target *target, const struct media *media,
		const struct detection *detected)
{
	return export(target, media, detected, TYPE_TR, put_tr_track);
}

int media_to_nrz(const struct target *target, const struct media *media,
		 const struct detection *detected)
{
	return export(target, media, detected, 0, put_nrz_track);
}
