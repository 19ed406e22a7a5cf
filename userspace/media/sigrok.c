// SPDX-License-Identifier: GPL-2.0
/*
 * A sigrok session: a zip of "metadata" and chunks of samples. It holds one
 * track, with the read data on its first channel.
 */
#include <archive.h>
#include <stdio.h>
#include <stdlib.h>

#include "media.h"

#define MAX_METADATA_BYTES	65536
#define MAX_CHUNKS		1024
#define MAX_SAMPLE_BYTES	BIT(30)
#define MAX_UNIT_BYTES		8
#define MIN_SAMPLE_HZ		20000000
#define MIN_FLOPPY_SAMPLE_HZ	2000000
/* A hard disk has several times as many, and a floppy at most half. */
#define FLOPPY_PULSES_A_SECOND	1000000

struct session {
	char stem[64];		/* of the chunks' names */
	unsigned int unit_bytes;
	unsigned int chunk;	/* the next to take, from 1 */
	u64 bytes;
	u64 last_edge;
	bool level;
};

static const char *value_of(const char *metadata, const char *key)
{
	const char *line;

	for (line = metadata; line; line = strchr(line, '\n')) {
		line += strspn(line, "\r\n \t");
		if (!strncmp(line, key, strlen(key))) {
			const char *rest = line + strlen(key);

			rest += strspn(rest, " \t");
			if (*rest == '=')
				return rest + 1 + strspn(rest + 1, " \t");
		}
	}
	return "";
}

static double parse_hertz(const char *text)
{
	char *unit;
	double value = strtod(text, &unit);

	switch (unit[strspn(unit, " ")]) {
	case 'k':
		return value * 1e3;
	case 'M':
		return value * 1e6;
	case 'G':
		return value * 1e9;
	}
	return value;
}

static int read_metadata(struct media *media, struct session *session)
{
	struct archive *archive = media_open_zip(media);
	char metadata[MAX_METADATA_BYTES] = "";
	const char *name;
	double hertz;

	if (!archive)
		return -1;
	while ((name = media_next_member(archive)) && strcmp(name, "metadata"))
		;
	if (name)
		archive_read_data(archive, metadata, sizeof(metadata) - 1);
	archive_read_free(archive);

	hertz = parse_hertz(value_of(metadata, "samplerate"));
	session->unit_bytes = strtoul(value_of(metadata, "unitsize"), NULL, 10);
	if (sscanf(value_of(metadata, "capturefile"), "%63s", session->stem) != 1 ||
	    !session->unit_bytes || session->unit_bytes > MAX_UNIT_BYTES ||
	    !(hertz >= 1 && hertz <= 4e9))
		return fail("%s is not a whole sigrok session of logic samples; save it again",
			    media->path);
	media->clock_hz = hertz + 0.5;
	return 0;
}

static void take_samples(struct session *session, const u8 *bytes, size_t count,
			 struct rd_capture *capture)
{
	unsigned int unit = session->unit_bytes;
	size_t i;

	for (i = (unit - session->bytes % unit) % unit; i < count; i += unit) {
		bool level = bytes[i] & 1;

		if (level && !session->level) {
			u64 sample = (session->bytes + i) / unit;

			capture_add_interval(capture, sample - session->last_edge);
			session->last_edge = sample;
		}
		session->level = level;
	}
	session->bytes += count;
}

static bool is_next_chunk(const struct session *session, const char *name)
{
	char wanted[sizeof(session->stem) + 16];

	snprintf(wanted, sizeof(wanted), "%s-%u", session->stem, session->chunk);
	return !strcmp(name, wanted) || (session->chunk == 1 && !strcmp(name, session->stem));
}

static int take_chunk(struct media *media, struct session *session, struct archive *archive)
{
	u8 block[65536];
	ssize_t got;

	while ((got = archive_read_data(archive, block, sizeof(block))) > 0) {
		take_samples(session, block, got, media->lone_track);
		if (media->lone_track->length > MEDIA_MAX_TRACK_BYTES ||
		    session->bytes > MAX_SAMPLE_BYTES || session->chunk > MAX_CHUNKS)
			return fail("%s is too long for one track; save a few revolutions only",
				    media->path);
	}
	if (got < 0) {
		media->damaged = true;
		remark_on(media->path,
			  "cut short or damaged, and its end is missing; copy it again if you can");
	}
	session->chunk++;
	return 0;
}

/* Chunks come in order, unless the zip was made again; then it takes more passes. */
static int read_samples(struct media *media, struct session *session)
{
	unsigned int before;
	int result = 0;

	session->chunk = 1;
	do {
		struct archive *archive = media_open_zip(media);
		const char *name;

		if (!archive)
			return -1;
		before = session->chunk;
		while (!result && !media->damaged && (name = media_next_member(archive)))
			if (is_next_chunk(session, name))
				result = take_chunk(media, session, archive);
		archive_read_free(archive);
	} while (!result && session->chunk != before);
	return result;
}

/* If the capture is a revolution, the time after its last pulse belongs to its first. */
static void close_first_interval(const struct session *session, struct rd_capture *capture)
{
	u64 ticks = capture->data[0] + session->bytes / session->unit_bytes - session->last_edge;

	if (ticks <= RD_FLUX_SILENCE_TICKS)
		capture->data[0] = ticks;
}

/* By its commonest intervals, since a hard disk's track may have long silences too. */
static bool is_floppy(const struct rd_capture *capture)
{
	u32 i, balance = 0, long_ticks = capture->clock_hz / FLOPPY_PULSES_A_SECOND;

	for (i = 1; i < capture->length; i++)
		if (capture->data[i] != RD_FLUX_SILENCE)
			balance += capture->data[i - 1] == RD_FLUX_SILENCE ||
				   capture->data[i] > long_ticks ? 1 : -1;
	return (int)balance > 0;
}

static int open_sigrok(struct media *media)
{
	struct media_record record = {};
	struct session session = { .level = true };
	const struct rd_format *format;
	struct rd_id id;

	media->signal = RD_SIGNAL_FLUX;
	media->lone_track = allocate(sizeof(*media->lone_track));
	if (read_metadata(media, &session) || read_samples(media, &session))
		return -1;
	if (!session.bytes)
		return fail("%s is cut short before its samples; copy it again", media->path);
	if (!media->lone_track->length)
		return fail("%s has no pulses on its first channel, which must be the read data",
			    media->path);

	media->lone_track->clock_hz = media->clock_hz;
	media->floppy = is_floppy(media->lone_track);
	if (media->clock_hz < (media->floppy ? MIN_FLOPPY_SAMPLE_HZ : MIN_SAMPLE_HZ))
		return fail_on(media->path,
			       "sampled at %g MHz, too slowly; use 100 MHz or more for a hard disk, and 10 for a floppy",
			       media->clock_hz / 1e6);
	if (media->floppy) {
		media->rpm = media_guess_rpm(media->lone_track);
		media->lone_track->rpm = media->rpm;
	}
	close_first_interval(&session, media->lone_track);
	format = media_first_id(media, media->lone_track, &id);
	record.open_ended = !format || !media_is_one_revolution(media->lone_track, format);
	if (format) {
		record.cylinder = id.items[RD_ID_CYLINDER];
		record.head = id.items[RD_ID_HEAD];
	}
	/* IDs may say anything, and a floppy's often do. */
	if (record.cylinder >= (media->floppy ? RD_MAX_FLOPPY_CYLINDERS : RD_MAX_CYLINDERS))
		record.cylinder = 0;
	if (record.head >= (media->floppy ? RD_FLOPPY_SIDES : RD_MAX_HEADS))
		record.head = 0;
	media->cylinders = record.cylinder + 1;
	media->heads = record.head + 1;
	return media_add_record(media, &record);
}

static int read_sigrok(const struct media *media, const struct media_record *record,
		       struct rd_capture *capture)
{
	capture->length = media->lone_track->length;
	capture_reserve(capture, capture->length);
	memcpy(capture->data, media->lone_track->data, capture->length);
	return 0;
}

/* Any other zip has been unpacked or claimed by now. */
static bool claims_sigrok(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, MEDIA_ZIP_SIGNATURE);
}

const struct media_type media_sigrok = { claims_sigrok, open_sigrok, read_sigrok };
