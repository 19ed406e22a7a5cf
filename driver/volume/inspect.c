// SPDX-License-Identifier: GPL-2.0
/* Shows the disk and the drive as they are, before any defect mapping. */
#include "internal.h"

/* Outside the disk's own format, there is no telling what ought to be there. */
#define BLIND_READS	3
/* The third try has slow steps. */
#define SEEK_TRIES	3

static int read_as_usual(struct rd_volume *volume, struct rd_track *track)
{
	u32 i, index = rd_track_index(track, &volume->geometry);
	struct rd_retry_state retry = {};

	for (i = 0; i < rd_geometry_sectors(&volume->geometry, index); i++) {
		const struct rd_location loc = rd_geometry_locate(&volume->geometry, index, i);

		rd_volume_retry_sector(volume, track, loc.number, loc.size, &retry);
	}
	/* A track that was never captured is not one with no sectors. */
	if (track->reads || volume->geometry.quirks[track->head].cylinder_offset)
		return 0;
	return -EIO;
}

static int read_skip_record(struct rd_volume *volume, struct rd_track *track,
			    const struct rd_format *format)
{
	struct rd_gate_schedule gate;
	int err;

	rd_format_gate(format, 0, &volume->info->gate_timing, 0, &gate);
	memset(&gate.sector, 0, sizeof(gate.sector));
	rd_reader_init(&volume->reader, format);
	err = rd_volume_capture(volume, rd_geometry_map_track(&volume->geometry, track),
				track->head, 0, &gate);
	if (!err)
		rd_track_merge(track, &volume->reader, &volume->capture, &volume->cells);
	return err;
}

static bool satisfied(const struct rd_track *track, bool record_only)
{
	u32 i;

	if (record_only)
		return track->skip_record.status == RETRODISK_OK;
	for (i = 0; i < track->count; i++)
		if (track->sectors[i].status != RETRODISK_OK)
			return false;
	return track->count;
}

static int read_blind(struct rd_volume *volume, struct rd_track *track,
		      const struct rd_format *format, bool record_only)
{
	unsigned int reads;
	int err = 0;

	for (reads = 0; reads < BLIND_READS && !err && !satisfied(track, record_only); reads++) {
		err = record_only ? read_skip_record(volume, track, format) :
				    rd_volume_merge(volume, track, format);
		if (err == -EAGAIN || err == -ERANGE)
			err = 0;
	}
	return err;
}

/**
 * rd_volume_inspect() - read a track, with all its sectors and their state
 * @volume: the volume
 * @request: the track, and the format to read it in
 * @copy: gets the track
 *
 * Context: Sleeps.
 * Return: 0 even if sectors are bad; -EMEDIUMTYPE if the format is unknown or does not
 * suit; -EINVAL if there is no such track; or the drive's error.
 */
int rd_volume_inspect(struct rd_volume *volume, const struct retrodisk_track *request,
		      struct rd_track *copy)
{
	const struct rd_format *format = volume->format;
	bool record_only = request->flags & RETRODISK_TRACK_RECORD_ONLY;
	const struct rd_geometry *geometry = &volume->geometry;
	u32 index = request->cylinder * geometry->heads + request->head;
	struct rd_track *track = &volume->scratch_track;
	int err = rd_volume_revalidate(volume);

	if (err)
		return err;
	if (request->format[0])
		format = rd_volume_find_format(volume, request->format);
	if (!format || !rd_model_holds(volume->model, format) ||
	    (record_only && !format->skip_record))
		return -EMEDIUMTYPE;
	/* A floppy's IDs may count beyond the drive's cylinders. */
	if (request->cylinder >= max(volume->model->cylinders, geometry->cylinders) ||
	    request->head >= rd_drive_max_heads(volume->info))
		return -EINVAL;

	if (format == volume->format && !record_only && request->head < geometry->heads &&
	    (request->cylinder < geometry->cylinders || rd_geometry_sectors(geometry, index))) {
		track = rd_volume_track(volume, index);
		err = read_as_usual(volume, track);
	} else {
		rd_track_init(track, request->cylinder, request->head);
		err = read_blind(volume, track, format, record_only);
	}
	*copy = *track;
	return err;
}

static bool drive_has(const struct rd_volume *volume, const struct retrodisk_capture *request)
{
	return request->cylinder < volume->model->cylinders &&
	       request->head < rd_drive_max_heads(volume->info);
}

static int sample_raw(struct rd_volume *volume, struct retrodisk_capture *request)
{
	const struct rd_format *format = &volume->offered;
	struct rd_gate_schedule gate;

	if (!drive_has(volume, request))
		return -EINVAL;
	request->position = request->cylinder;
	rd_format_gate(format, format->sector_size, &volume->info->gate_timing, 0, &gate);
	return rd_volume_capture(volume, request->cylinder, request->head, RD_MAX_HARD_SECTOR_BYTES,
				 &gate);
}

/* The capture is decoded only to see that the heads were on their cylinder. */
static int sample_track(struct rd_volume *volume, struct retrodisk_capture *request)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = &volume->scratch_track;
	int try, err = -EAGAIN;

	if (!volume->format)
		return -EMEDIUMTYPE;
	if (request->cylinder >= geometry->cylinders || request->head >= geometry->heads)
		return -EINVAL;
	rd_track_init(track, request->cylinder, request->head);
	request->position = rd_geometry_map_track(geometry, track);
	request->id_cylinder = track->id_cylinder;
	request->id_head = track->id_head;
	for (try = 0; try < SEEK_TRIES && err == -EAGAIN; try++)
		err = rd_volume_read_once(volume, track);
	return err == -EAGAIN ? -EIO : err;
}

static_assert(RETRODISK_CAPTURE_MARKS == RD_MAX_MARKS);
static_assert((int)RETRODISK_SIGNAL_FLUX == RD_SIGNAL_FLUX);
static_assert((int)RETRODISK_SIGNAL_NRZ == RD_SIGNAL_NRZ);

static int hand_over(const struct rd_capture *capture, struct retrodisk_capture *request, u8 *data)
{
	u32 i;

	if (rd_capture_bytes(capture) > request->data_bytes)
		return -EOVERFLOW;
	request->signal = capture->signal;
	request->clock_hz = capture->clock_hz;
	request->length = capture->length;
	request->revolution_bits = capture->revolution_bits;
	request->rpm = capture->rpm;
	request->mark_count = capture->mark_count;
	for (i = 0; i < capture->mark_count; i++)
		request->marks[i] = rd_mark_pack(&capture->marks[i]);
	memcpy(data, capture->data, rd_capture_bytes(capture));
	return rd_capture_bytes(capture);
}

/**
 * rd_volume_sample() - capture a track, for user space to decode
 * @volume: the volume
 * @request: the track; the rest is filled in
 * @data: gets the capture's data; it has room for RETRODISK_CAPTURE_BYTES
 *
 * Context: Sleeps.
 * Return: The bytes in @data; -EMEDIUMTYPE if the disk has no format; -EINVAL if there is
 * no such track; -EOVERFLOW if @request has too little room; or the drive's error.
 */
int rd_volume_sample(struct rd_volume *volume, struct retrodisk_capture *request, u8 *data)
{
	int err = rd_volume_revalidate(volume);

	if (!err)
		err = request->flags & RETRODISK_CAPTURE_RAW ? sample_raw(volume, request) :
							       sample_track(volume, request);
	if (err)
		return err;
	return hand_over(&volume->capture, request, data);
}

/**
 * rd_volume_read_raw() - capture any track of the drive, in the way that user space asks
 * @volume: the volume, which needs no format
 * @request: the track and how to read it; the rest is filled in
 * @data: gets the capture's data; it has room for RETRODISK_CAPTURE_BYTES
 *
 * Context: Sleeps.
 * Return: The bytes in @data; -EINVAL if there is no such track or the time is out of range;
 * -EOVERFLOW if @request has too little room; or the drive's error.
 */
int rd_volume_read_raw(struct rd_volume *volume, struct retrodisk_raw *request, u8 *data)
{
	struct retrodisk_capture *track = &request->capture;
	const struct rd_access access = {
		.cylinder = track->cylinder,
		.head = track->head,
		.gate = &request->gate,
		.next_is_inward = (request->flags & RETRODISK_RAW_NEXT_CYLINDER) &&
				  track->cylinder + 1 < volume->model->cylinders,
		.next_head_follows = (request->flags & RETRODISK_RAW_NEXT_HEAD) &&
				     track->head + 1 < rd_drive_max_heads(volume->info),
		.has_no_ids = true,
	};
	int try, err = -EAGAIN;

	if (!drive_has(volume, track) || request->gate.sampling >= RD_SAMPLINGS ||
	    !request->bytes ||
	    request->bytes > RETRODISK_RAW_REVOLUTIONS * volume->model->track_bytes)
		return -EINVAL;
	for (try = 0; try < SEEK_TRIES && err == -EAGAIN; try++) {
		err = rd_volume_revalidate(volume);
		if (!err)
			err = rd_drive_read_part(volume->drive, &access, request->bytes,
						 &volume->capture);
	}
	if (err)
		return err == -EAGAIN ? -EIO : err;
	rd_drive_end_seek(volume->drive, RD_SEEK_UNVERIFIED);
	track->position = track->cylinder;
	return hand_over(&volume->capture, track, data);
}

/**
 * rd_volume_get_layout() - tell which sectors a floppy's track gives to the block device
 * @volume: the volume
 * @request: the track; the rest is filled in
 *
 * Return: 0, or -EINVAL on a hard disk and beyond the geometry.
 */
int rd_volume_get_layout(const struct rd_volume *volume, struct retrodisk_layout *request)
{
	const struct rd_layout *layout = rd_layout_of(&volume->geometry, request->cylinder,
						      request->head);

	if (!layout)
		return -EINVAL;
	request->offset = layout->offset;
	request->count = layout->count;
	memcpy_and_pad(request->sectors, sizeof(request->sectors), layout->sectors,
		       layout->count * sizeof(*layout->sectors), 0);
	strscpy_pad(request->format, layout->format->name, sizeof(request->format));
	return 0;
}

/**
 * rd_volume_get_format() - tell the disk's format
 * @volume: the volume
 * @format: gets a copy
 *
 * Return: 0, or -EMEDIUMTYPE if the disk has none.
 */
int rd_volume_get_format(const struct rd_volume *volume, struct rd_format *format)
{
	if (!volume->format)
		return -EMEDIUMTYPE;
	*format = *volume->format;
	return 0;
}

/**
 * rd_volume_get_status() - tell the drive's state, and move nothing
 * @volume: the volume
 * @status: gets bits of enum rd_drive_status
 *
 * Context: Sleeps.
 * Return: 0, or the drive's error.
 */
int rd_volume_get_status(struct rd_volume *volume, u32 *status)
{
	return rd_drive_get_status(volume->drive, status);
}

/**
 * rd_volume_time_seek() - move the heads, and measure how long that takes
 * @volume: the volume
 * @request: the drive's cylinder; its time is filled in
 *
 * Context: Sleeps.
 * Return: 0, -EINVAL if there is no such cylinder, or the drive's error.
 */
int rd_volume_time_seek(struct rd_volume *volume, struct retrodisk_seek *request)
{
	if (request->cylinder >= volume->model->cylinders)
		return -EINVAL;
	return rd_drive_seek(volume->drive, request->cylinder, &request->took_us);
}

/**
 * rd_volume_time_revolution() - measure a revolution
 * @volume: the volume
 * @ns: gets its time
 *
 * Context: Sleeps.
 * Return: 0, -ENOMEM, or the drive's error.
 */
int rd_volume_time_revolution(struct rd_volume *volume, u32 *ns)
{
	return rd_drive_time_revolution(volume->drive, ns);
}
