// SPDX-License-Identifier: GPL-2.0
/* A track as it is on the disk, before any defect mapping. */
#include "internal.h"

/* Outside the disk's own format, there is no telling what ought to be there. */
#define BLIND_READS	3
/* The third has slow steps. */
#define SEEK_TRIES	3

static int read_as_usual(struct rd_volume *volume, struct rd_track *track)
{
	u32 i, index = rd_track_index(track, &volume->geometry);
	struct rd_effort effort = {};

	for (i = 0; i < rd_geometry_sectors(&volume->geometry, index); i++) {
		const struct rd_spot spot = rd_geometry_spot(&volume->geometry, index, i);

		rd_volume_settle(volume, track, spot.number, spot.size, &effort);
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

	rd_format_gate(format, 0, &gate);
	memset(&gate.sector, 0, sizeof(gate.sector));
	rd_reader_init(&volume->reader, format);
	err = rd_volume_capture(volume, rd_geometry_aim(&volume->geometry, track), track->head, 0,
				&gate);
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

/* Valid until the lock is dropped. */
const struct rd_track *rd_volume_inspect(struct rd_volume *volume,
					 const struct retrodisk_track *request)
{
	const struct rd_format *format = volume->format;
	bool record_only = request->flags & RETRODISK_TRACK_RECORD_ONLY;
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_drive *drive = volume->drive;
	struct rd_track *track = &volume->spare_track;
	int err = rd_volume_vouch(volume);

	if (err)
		return ERR_PTR(err);
	if (request->format[0])
		format = rd_volume_find_format(volume, request->format);
	if (!format || !rd_model_holds(&drive->model, format) ||
	    (record_only && !format->skip_record))
		return ERR_PTR(-EMEDIUMTYPE);
	if (request->cylinder >= drive->model.cylinders ||
	    request->head >= rd_drive_max_heads(drive))
		return ERR_PTR(-EINVAL);

	if (format == volume->format && !record_only && request->head < geometry->heads &&
	    (!volume->removable || request->cylinder < geometry->cylinders)) {
		track = rd_volume_track(volume,
					request->cylinder * geometry->heads + request->head);
		err = read_as_usual(volume, track);
	} else {
		rd_track_init(track, request->cylinder, request->head);
		err = read_blind(volume, track, format, record_only);
	}
	return err ? ERR_PTR(err) : track;
}

static int sample_raw(struct rd_volume *volume, struct retrodisk_capture *request)
{
	const struct rd_format *format = &volume->offered;
	struct rd_gate_schedule gate;

	if (request->cylinder >= volume->drive->model.cylinders ||
	    request->head >= rd_drive_max_heads(volume->drive))
		return -EINVAL;
	request->position = request->cylinder;
	rd_format_gate(format, format->sector_size, &gate);
	return rd_volume_capture(volume, request->cylinder, request->head, RD_MAX_HARD_SECTOR_BYTES,
				 &gate);
}

/*
 * Leaves one capture in volume->capture, and fills in what @request says of the
 * track. It is decoded here only to see that the heads were on their cylinder.
 */
int rd_volume_sample(struct rd_volume *volume, struct retrodisk_capture *request)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = &volume->spare_track;
	int try, err = rd_volume_vouch(volume);

	if (err)
		return err;
	if (request->flags & RETRODISK_CAPTURE_RAW)
		return sample_raw(volume, request);
	if (!volume->format)
		return -EMEDIUMTYPE;
	if (request->cylinder >= geometry->cylinders || request->head >= geometry->heads)
		return -EINVAL;
	rd_track_init(track, request->cylinder, request->head);
	request->position = rd_geometry_aim(geometry, track);
	request->id_cylinder = track->id_cylinder;
	request->id_head = track->id_head;
	for (try = 0, err = -EAGAIN; try < SEEK_TRIES && err == -EAGAIN; try++)
		err = rd_volume_read_once(volume, track);
	return err == -EAGAIN ? -EIO : err;
}
