// SPDX-License-Identifier: GPL-2.0
/* Builds a floppy's captures, and learns from them how the disk turns. */
#include <retrodisk/medium.h>
#include <stdlib.h>

#include "floppy_file.h"

#define TRACKS_MEASURED		8
#define US_A_MINUTE		60000000

int floppy_add_record(struct media *media, const struct media_record *record)
{
	media->floppy = true;
	media->signal = RD_SIGNAL_FLUX;
	media->cylinders = max(media->cylinders, record->cylinder + 1);
	media->heads = max(media->heads, record->head + 1);
	return media_add_record(media, record);
}

void floppy_note_damage(struct floppy_damage *damage, const struct media_record *record)
{
	if (!damage->tracks++)
		damage->first = *record;
}

void floppy_remark_damage(struct media *media, const struct floppy_damage *damage)
{
	if (damage->tracks)
		media_remark_loss(media,
				  "cut short or damaged at cylinder %u head %u: %u tracks are not whole; copy it again if you can",
				  damage->first.cylinder, damage->first.head, damage->tracks);
}

/* Of marks that have been tidied; 0 if the disk is soft-sectored. */
static u32 count_holes(const struct rd_capture *capture)
{
	const struct rd_mark *marks = capture->marks;
	u32 i, holes, pitch_us = 0;

	for (i = 1; i < capture->mark_count; i++)
		if (!marks[i].index && !marks[i - 1].index)
			pitch_us = max(pitch_us, marks[i].time_us - marks[i - 1].time_us);
	holes = pitch_us ? DIV_ROUND_CLOSEST(US_A_MINUTE / capture->rpm, pitch_us) : 0;
	return holes <= RD_MEDIUM_MAX_HOLES ? holes : 0;
}

static bool has_marks(const struct rd_capture *capture)
{
	return capture->mark_count;
}

static bool has_speed(const struct rd_capture *capture)
{
	return capture->rpm;
}

/* Reads the first few tracks until one suits. If none does, @capture has the last of them. */
static int read_until(struct media *media, bool (*suits)(const struct rd_capture *capture),
		      struct rd_capture *capture)
{
	int result = 0;
	u32 i;

	for (i = 0; i < min_t(u32, media->record_count, TRACKS_MEASURED); i++) {
		result = media_read(media, &media->records[i], capture);
		if (result || suits(capture))
			break;
	}
	return result;
}

/* For a file that tells the speed but not the holes. */
int floppy_count_holes(struct media *media)
{
	struct rd_capture capture = {};
	int result = read_until(media, has_marks, &capture);

	if (!result && capture.mark_count)
		media->holes = count_holes(&capture);
	free(capture.data);
	return result;
}

/* Sets the speed, unless the file has told it, and the holes. Headers are too often wrong. */
int floppy_measure(struct media *media)
{
	struct rd_capture capture = {};
	int result = read_until(media, has_speed, &capture);

	if (!result && media->record_count) {
		capture.rpm = capture.rpm ?: media_guess_rpm(&capture);
		media->rpm = capture.rpm > 330 ? 360 : 300;
		media->holes = count_holes(&capture);
	}
	free(capture.data);
	return result;
}

/* Behind the intervals so far. */
void flux_add_index(struct rd_capture *capture)
{
	if (capture->mark_count < RD_MAX_MARKS)
		capture->marks[capture->mark_count++] = (struct rd_mark) { capture->length, true };
}

/* The time behind the last transition belongs to the first interval, since a track is a loop. */
void flux_close_loop(struct rd_capture *capture, u64 trailing_ticks)
{
	u32 i, first = 0, silences = trailing_ticks / RD_FLUX_SILENCE_TICKS;
	u32 ticks = trailing_ticks % RD_FLUX_SILENCE_TICKS;

	capture_reserve(capture, capture->length + silences + 1);
	memset(capture->data + capture->length, RD_FLUX_SILENCE, silences);
	capture->length += silences;
	while (first < capture->length && capture->data[first] == RD_FLUX_SILENCE)
		first++;
	if (first == capture->length)
		return;
	ticks += capture->data[first];
	if (ticks <= RD_FLUX_SILENCE_TICKS) {
		capture->data[first] = ticks;
		return;
	}
	capture->data[first] = ticks - RD_FLUX_SILENCE_TICKS;
	memmove(capture->data + 1, capture->data, capture->length++);
	capture->data[0] = RD_FLUX_SILENCE;
	for (i = 0; i < capture->mark_count; i++)
		capture->marks[i].position += !!capture->marks[i].position;
}

static void reverse_bytes(u8 *bytes, u32 count)
{
	u32 i;

	for (i = 0; i < count / 2; i++) {
		u8 byte = bytes[i];

		bytes[i] = bytes[count - 1 - i];
		bytes[count - 1 - i] = byte;
	}
}

/* As the disk would give it if it turned the other way. The marks' times are not set. */
void flux_reverse(struct rd_capture *capture)
{
	u32 i, start, end = capture->length, count = capture->mark_count;
	struct rd_mark marks[RD_MAX_MARKS];
	u8 *data = capture->data;

	/* Silence at the end belongs to the first interval, so it stays beside that. */
	while (end && data[end - 1] == RD_FLUX_SILENCE)
		end--;
	reverse_bytes(data, end);
	/* An interval's silence must come before its transition again. */
	for (start = 0; end && start < capture->length; start = i) {
		for (i = start + 1; i < capture->length && data[i] == RD_FLUX_SILENCE; i++)
			;
		reverse_bytes(data + start, i - start);
	}
	memcpy(marks, capture->marks, count * sizeof(*marks));
	for (i = 0; i < count; i++)
		capture->marks[count - 1 - i] = (struct rd_mark) {
			capture->length - marks[i].position, marks[i].index
		};
}
