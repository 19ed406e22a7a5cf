// SPDX-License-Identifier: GPL-2.0
/*
 * trial FORMAT SECTORS SEED [ECC_SPAN]
 *
 * Damages tracks of random data until SECTORS have failed a plain read, and
 * prints for each kind of damage: those, the ones that recovery got back, the ones
 * reported good though wrong, and how many of these were corrections.
 */
#include <math.h>
#include <retrodisk/recovery.h>
#include <stdio.h>
#include <stdlib.h>

#define TRACK_BYTES	10416
#define TICK_NS		5
#define CELL_NS		100
#define MOST_FLUX	(16 * TRACK_BYTES)
#define FLAW_CELLS	48

/* The last three have a flaw in each sector, or in half the IDs. Noise is read twice. */
enum damage { JITTER, HEAVY_JITTER, PEAK_SHIFT, DROPOUT, NOISE, NOISY_IDS, KINDS };

struct trial {
	unsigned short random[3];
	struct rd_geometry geometry;
	struct rd_writer writer;
	struct rd_reader reader;
	struct rd_recovery recovery;
	struct rd_track source;
	struct rd_track track;
	struct rd_cells written;
	struct rd_cells cells;
	struct rd_capture capture;
	u32 flaws[RD_MAX_SECTORS];
	unsigned long damaged[KINDS], recovered[KINDS], wrong[KINDS], wrongly_corrected[KINDS];
};

static double between(struct trial *trial, double low, double high)
{
	return low + (high - low) * erand48(trial->random);
}

static double gaussian(struct trial *trial)
{
	double radius = sqrt(-2 * log(1 - between(trial, 0, 1)));

	return radius * cos(between(trial, 0, 2 * M_PI));
}

static void write_track(struct trial *trial, enum damage kind)
{
	const struct rd_format *format = trial->writer.format;
	const struct rd_field *id = &format->id;
	u32 i, id_end = id->preamble_bytes + !!id->mark_cells * 4 + id->mark_gap_bytes +
			id->header_bytes;

	rd_track_init(&trial->source, 0, 0);
	for (i = 0; i < format->sectors; i++) {
		double byte = kind != NOISY_IDS ? between(trial, 64, format->sector_size) :
			      between(trial, 0, 1) < 0.5 ? between(trial, id_end - 3, id_end) : 0;

		rd_track_add(&trial->source, format->first_sector + i, format->sector_size);
		trial->flaws[i] = 16 * (format->lead_bytes + i * format->pitch_bytes + byte);
	}
	for (i = 0; i < trial->source.data_bytes; i++)
		trial->source.data[i] = between(trial, 0, 256);
	rd_writer_track(&trial->writer, &trial->written, &trial->source, TRACK_BYTES);
}

static u32 next_transition(const struct rd_cells *cells, u32 at)
{
	while (++at < cells->count && !(rd_cells_peek(cells, at) >> 63))
		;
	return at;
}

/* A transition moves toward the longer of the runs beside it. */
static void read_flux(struct trial *trial, enum damage kind)
{
	const double jitter = kind == JITTER ? between(trial, 12, 15) :
			      kind == HEAVY_JITTER ? between(trial, 15, 18) : between(trial, 6, 10);
	const double shift = kind == PEAK_SHIFT ? between(trial, 25, 36) : between(trial, 0, 10);
	const u32 flaw_cells = between(trial, 2, FLAW_CELLS);
	const struct rd_cells *cells = &trial->written;
	struct rd_capture *capture = &trial->capture;
	u32 before = 0, at = next_transition(cells, 0), after, flaw = 0;
	long last = 0;

	for (capture->length = 0; at < cells->count; before = at, at = after) {
		double ns = at * CELL_NS + jitter * gaussian(trial);
		long ticks;

		after = next_transition(cells, at);
		ns += shift * ((after - at > at - before) - (after - at < at - before));
		if (flaw + 1 < trial->source.count && at >= trial->flaws[flaw + 1])
			flaw++;
		if (kind >= DROPOUT && at - trial->flaws[flaw] < flaw_cells) {
			if (kind == DROPOUT)
				continue;
			ns += between(trial, -CELL_NS, CELL_NS);
		}
		for (ticks = max(lround(ns / TICK_NS) - last, 1L), last += ticks;
		     ticks > RD_FLUX_SILENCE_TICKS; ticks -= RD_FLUX_SILENCE_TICKS)
			capture->data[capture->length++] = RD_FLUX_SILENCE;
		capture->data[capture->length++] = ticks;
	}
}

static void try_track(struct trial *trial, enum damage kind)
{
	const struct rd_track *source = &trial->source;
	struct rd_track *track = &trial->track;
	u32 i, reads;

	write_track(trial, kind);
	rd_track_init(track, 0, 0);
	for (reads = 0; reads < (kind == NOISE ? 2 : 1); reads++) {
		struct rd_id_counts counts;

		read_flux(trial, kind);
		counts = rd_track_read(track, &trial->geometry, &trial->reader, &trial->capture,
				       &trial->cells);
		rd_track_recover(track, &trial->geometry, &trial->reader, &trial->capture,
				 &trial->cells, &trial->recovery, &counts);
	}
	for (i = 0; i < source->count; i++) {
		const struct retrodisk_sector *meant = &source->sectors[i];
		const struct retrodisk_sector *got = rd_track_find(track, meant->number,
								   meant->size);
		bool good = got && got->status >= RETRODISK_CORRECTED;
		bool right = good && !memcmp(track->data + got->offset,
					     source->data + meant->offset, meant->size);

		trial->damaged[kind] += !right || got->status != RETRODISK_OK;
		trial->recovered[kind] += right && got->status != RETRODISK_OK;
		trial->wrong[kind] += good && !right;
		trial->wrongly_corrected[kind] += good && !right && got->status != RETRODISK_OK;
	}
}

int main(int argc, char **argv)
{
	static const char *const names[] = {
		"jitter", "heavy-jitter", "peak-shift", "dropout", "noise", "noisy-ids"
	};
	static u8 written[4 * TRACK_BYTES], cells[4 * TRACK_BYTES], flux[MOST_FLUX];
	const struct rd_format *format = argc > 3 ? rd_format_find(argv[1]) : NULL;
	static struct trial trial;
	enum damage kind;

	if (!format || !rd_format_suits(format, RD_SIGNAL_FLUX)) {
		fputs("usage: trial ST506-FORMAT SECTORS SEED [ECC_SPAN]\n", stderr);
		return 2;
	}
	trial.random[2] = atoi(argv[3]);
	trial.recovery.ecc_span = argc > 4 ? atoi(argv[4]) : 0;
	trial.written = (struct rd_cells) { .data = written, .size = sizeof(written) };
	trial.cells = (struct rd_cells) { .data = cells, .size = sizeof(cells) };
	trial.capture.data = flux;
	trial.capture.clock_hz = 1000000000 / TICK_NS;
	trial.geometry = (struct rd_geometry) { 1, 1 };
	rd_format_usual_geometry(format, TRACK_BYTES, &trial.geometry);
	rd_writer_init(&trial.writer, format);
	rd_reader_init(&trial.reader, format);

	for (kind = 0; kind < KINDS; kind++) {
		while (trial.damaged[kind] * KINDS < strtoul(argv[2], NULL, 10))
			try_track(&trial, kind);
		printf("%s %lu %lu %lu %lu\n", names[kind], trial.damaged[kind],
		       trial.recovered[kind], trial.wrong[kind], trial.wrongly_corrected[kind]);
	}
	return 0;
}
