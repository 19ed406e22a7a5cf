// SPDX-License-Identifier: GPL-2.0
/*
 * What reads and writes cannot do. User memory is touched only without the
 * volume's lock, since it may be a mapping of this very disk.
 */
#include <linux/capability.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "disk.h"

#define FORMAT_FLAGS	(RETRODISK_FORMAT_PLAIN | RETRODISK_FORMAT_CERTIFY | \
			 RETRODISK_FORMAT_DRY_RUN)

static bool is_terminated(const char *name)
{
	return memchr(name, '\0', RETRODISK_NAME_BYTES);
}

/* The message is then about this call, if it fails. */
static struct rd_volume *start_call(struct rd_disk *disk)
{
	struct rd_volume *volume = rd_disk_lock_volume(disk);

	if (!IS_ERR(volume))
		volume->drive->message[0] = '\0';
	return volume;
}

static int copy_track_out(struct retrodisk_track __user *user, struct retrodisk_track *reply,
			  const struct rd_track *track)
{
	bool fits = track->count <= reply->sector_count && track->data_bytes <= reply->data_bytes;

	reply->sector_count = track->count;
	reply->data_bytes = track->data_bytes;
	reply->skip_record = track->skip_record;
	if (copy_to_user(user, reply, sizeof(*reply)))
		return -EFAULT;
	if (!fits)
		return -EOVERFLOW;
	if (copy_to_user(u64_to_user_ptr(reply->sectors), track->sectors,
			 array_size(track->count, sizeof(*track->sectors))) ||
	    copy_to_user(u64_to_user_ptr(reply->data), track->data, track->data_bytes))
		return -EFAULT;
	return 0;
}

static int inspect(struct rd_disk *disk, const struct retrodisk_track *request,
		   struct rd_track *copy)
{
	struct rd_volume *volume = start_call(disk);
	const struct rd_track *track;

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	track = rd_volume_inspect(volume, request);
	if (!IS_ERR(track))
		*copy = *track;
	rd_disk_unlock_volume(disk);
	return PTR_ERR_OR_ZERO(track);
}

static int read_track(struct rd_disk *disk, struct retrodisk_track __user *user)
{
	struct retrodisk_track request;
	struct rd_track *track;
	int err;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if ((request.flags & ~RETRODISK_TRACK_RECORD_ONLY) || request.reserved ||
	    !is_terminated(request.format))
		return -EINVAL;
	track = kvmalloc(sizeof(*track), GFP_KERNEL);
	if (!track)
		return -ENOMEM;
	err = inspect(disk, &request, track) ?: copy_track_out(user, &request, track);
	kvfree(track);
	return err;
}

static_assert(RETRODISK_CAPTURE_MARKS == RD_MAX_MARKS);
static_assert((int)RETRODISK_SIGNAL_FLUX == RD_SIGNAL_FLUX);
static_assert((int)RETRODISK_SIGNAL_NRZ == RD_SIGNAL_NRZ);

/* Returns how many bytes it has put in @data. */
static int describe(struct retrodisk_capture *reply, u8 *data, const struct rd_capture *capture)
{
	u32 i;

	if (rd_capture_bytes(capture) > reply->data_bytes)
		return -EOVERFLOW;
	reply->signal = capture->signal;
	reply->clock_hz = capture->clock_hz;
	reply->length = capture->length;
	reply->revolution_bits = capture->revolution_bits;
	reply->rpm = capture->rpm;
	reply->mark_count = capture->mark_count;
	for (i = 0; i < capture->mark_count; i++)
		reply->marks[i] = rd_mark_pack(&capture->marks[i]);
	memcpy(data, capture->data, rd_capture_bytes(capture));
	return rd_capture_bytes(capture);
}

static int sample(struct rd_disk *disk, struct retrodisk_capture *request, u8 *data)
{
	struct rd_volume *volume = start_call(disk);
	int result;

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	result = rd_volume_sample(volume, request) ?: describe(request, data, &volume->capture);
	rd_disk_unlock_volume(disk);
	return result;
}

static int capture_track(struct rd_disk *disk, struct retrodisk_capture __user *user)
{
	struct retrodisk_capture *request;
	int result = -EINVAL;
	u8 *data;

	request = kvmalloc(sizeof(*request) + RETRODISK_CAPTURE_BYTES, GFP_KERNEL);
	if (!request)
		return -ENOMEM;
	data = (u8 *)(request + 1);
	memset(request, 0, sizeof(*request));
	if (copy_from_user(request, user, offsetof(struct retrodisk_capture, position)))
		result = -EFAULT;
	else if (!(request->flags & ~RETRODISK_CAPTURE_RAW))
		result = sample(disk, request, data);
	if (result >= 0 && (copy_to_user(user, request, sizeof(*request)) ||
			    copy_to_user(u64_to_user_ptr(request->data), data, result)))
		result = -EFAULT;
	kvfree(request);
	return min(result, 0);
}

/* The page cache goes whenever the blocks come or go. */
static void end_format_call(struct rd_disk *disk, const struct rd_volume *volume)
{
	sector_t blocks = rd_volume_blocks(volume);

	rd_disk_unlock_volume(disk);
	if (blocks == get_capacity(disk->gendisk))
		return;
	invalidate_bdev(disk->gendisk->part0);
	set_capacity_and_notify(disk->gendisk, blocks);
}

static int format_begin(struct rd_disk *disk, const struct retrodisk_format __user *user)
{
	struct retrodisk_defect *defects;
	struct retrodisk_format request;
	struct rd_volume *volume;
	int err;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if ((request.flags & ~FORMAT_FLAGS) || !is_terminated(request.format) ||
	    request.spares > RETRODISK_MAX_SPARES || request.defect_count > RETRODISK_MAX_DEFECTS)
		return -EINVAL;
	if (disk_openers(disk->gendisk) > 1)
		return -EBUSY;
	err = sync_blockdev(disk->gendisk->part0);
	if (err)
		return err;
	defects = memdup_user(u64_to_user_ptr(request.defects),
			      request.defect_count * sizeof(*defects));
	if (IS_ERR(defects))
		return PTR_ERR(defects);

	volume = start_call(disk);
	err = PTR_ERR_OR_ZERO(volume);
	if (!err) {
		err = rd_volume_format_begin(volume, &request, defects);
		end_format_call(disk, volume);
	}
	kfree(defects);
	return err;
}

static int format_next(struct rd_disk *disk, struct retrodisk_progress __user *user)
{
	struct rd_volume *volume = start_call(disk);
	struct retrodisk_progress progress;
	int err;

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	err = rd_volume_format_next(volume, &progress);
	end_format_call(disk, volume);
	if (err)
		return err;
	return copy_to_user(user, &progress, sizeof(progress)) ? -EFAULT : 0;
}

static int time_seek(struct rd_disk *disk, struct retrodisk_seek __user *user)
{
	struct rd_volume *volume;
	u32 cylinder, took_us = 0;
	int err = -EINVAL;

	if (get_user(cylinder, &user->cylinder))
		return -EFAULT;
	volume = start_call(disk);
	if (IS_ERR(volume))
		return PTR_ERR(volume);
	if (cylinder < volume->drive->model.cylinders)
		err = rd_drive_seek(volume->drive, cylinder, &took_us);
	rd_disk_unlock_volume(disk);
	return err ?: put_user(took_us, &user->took_us);
}

static int time_revolution(struct rd_disk *disk, u32 __user *user)
{
	struct rd_volume *volume = start_call(disk);
	u32 ns = 0;
	int err;

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	err = rd_drive_time_revolution(volume->drive, &ns);
	rd_disk_unlock_volume(disk);
	return err ?: put_user(ns, user);
}

static int get_layout(struct rd_disk *disk, struct retrodisk_layout __user *user)
{
	struct retrodisk_layout reply = {};
	const struct rd_layout *layout;
	struct rd_volume *volume;

	if (get_user(reply.cylinder, &user->cylinder) || get_user(reply.head, &user->head))
		return -EFAULT;
	volume = start_call(disk);
	if (IS_ERR(volume))
		return PTR_ERR(volume);
	layout = rd_layout_of(&volume->geometry, reply.cylinder, reply.head);
	if (layout) {
		reply.offset = layout->offset;
		reply.count = layout->count;
		memcpy(reply.sectors, layout->sectors, layout->count * sizeof(*reply.sectors));
		strscpy(reply.format, layout->format->name, sizeof(reply.format));
	}
	rd_disk_unlock_volume(disk);
	if (!layout)
		return -EINVAL;
	return copy_to_user(user, &reply, sizeof(reply)) ? -EFAULT : 0;
}

static int get_format(struct rd_disk *disk, struct rd_format __user *user)
{
	struct rd_volume *volume = start_call(disk);
	struct rd_format format = {};

	if (IS_ERR(volume))
		return PTR_ERR(volume);
	if (volume->format)
		format = *volume->format;
	rd_disk_unlock_volume(disk);
	if (!format.version)
		return -EMEDIUMTYPE;
	return copy_to_user(user, &format, sizeof(format)) ? -EFAULT : 0;
}

static int offer_format(struct rd_disk *disk, const struct rd_format __user *user)
{
	struct rd_volume *volume;
	struct rd_format format;
	int err;

	if (copy_from_user(&format, user, sizeof(format)))
		return -EFAULT;
	volume = start_call(disk);
	if (IS_ERR(volume))
		return PTR_ERR(volume);
	err = rd_volume_offer(volume, &format);
	rd_disk_unlock_volume(disk);
	return err;
}

static int may_go_raw(void)
{
	return capable(CAP_SYS_RAWIO) || capable(CAP_SYS_ADMIN) ? 0 : -EPERM;
}

static int may_format(struct block_device *bdev, blk_mode_t mode)
{
	int err = may_go_raw();

	if (err)
		return err;
	if (bdev_read_only(bdev))
		return -EROFS;
	return (mode & BLK_OPEN_WRITE) ? 0 : -EBADF;
}

int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument)
{
	struct rd_disk *disk = bdev->bd_disk->private_data;
	void __user *user = (void __user *)argument;

	if (_IOC_TYPE(command) != RETRODISK_IOCTL)
		return -ENOTTY;
	/* Access to one partition is no licence for the others. */
	if (bdev_is_partition(bdev))
		return -EPERM;
	if (!(mode & BLK_OPEN_READ))
		return -EBADF;

	switch (command) {
	case RETRODISK_READ_TRACK:
		return read_track(disk, user);
	case RETRODISK_CAPTURE:
		return may_go_raw() ?: capture_track(disk, user);
	case RETRODISK_GET_FORMAT:
		return get_format(disk, user);
	case RETRODISK_OFFER_FORMAT:
		return may_go_raw() ?: offer_format(disk, user);
	case RETRODISK_FORMAT_BEGIN:
		return may_format(bdev, mode) ?: format_begin(disk, user);
	case RETRODISK_FORMAT_NEXT:
		return may_format(bdev, mode) ?: format_next(disk, user);
	case RETRODISK_TIME_SEEK:
		return time_seek(disk, user);
	case RETRODISK_TIME_REVOLUTION:
		return time_revolution(disk, user);
	case RETRODISK_GET_LAYOUT:
		return get_layout(disk, user);
	}
	return -ENOTTY;
}
