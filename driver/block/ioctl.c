// SPDX-License-Identifier: GPL-2.0
/*
 * What reads and writes cannot do. User memory is touched only without the
 * disk's lock, since it may be a mapping of this very disk.
 */
#include <linux/capability.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "internal.h"

#define FORMAT_FLAGS	(RETRODISK_FORMAT_PLAIN | RETRODISK_FORMAT_CERTIFY | \
			 RETRODISK_FORMAT_DRY_RUN)
#define RAW_FLAGS	(RETRODISK_RAW_NEXT_HEAD | RETRODISK_RAW_NEXT_CYLINDER)

/* One ioctl has an argument, and may have a buffer for what that argument points to. */
struct call {
	union {
		struct retrodisk_track track;
		struct retrodisk_capture capture;
		struct retrodisk_raw raw;
		struct retrodisk_rescan rescan;
		struct retrodisk_format format_request;
		struct retrodisk_progress progress;
		struct retrodisk_seek seek;
		struct retrodisk_layout layout;
		struct rd_format format;
		u32 ns;
	} argument;
	void *buffer;
};

static bool is_terminated(const char *name)
{
	return memchr(name, '\0', RETRODISK_NAME_BYTES);
}

/* The table is in the order of the numbers. The size in a known command can be trusted. */
static bool is_known(unsigned int command)
{
	static const unsigned int commands[] = {
		RETRODISK_READ_TRACK, RETRODISK_FORMAT_BEGIN, RETRODISK_FORMAT_NEXT,
		RETRODISK_TIME_SEEK, RETRODISK_TIME_REVOLUTION, RETRODISK_GET_LAYOUT,
		RETRODISK_CAPTURE, RETRODISK_GET_FORMAT, RETRODISK_OFFER_FORMAT,
		RETRODISK_READ_RAW, RETRODISK_RESCAN,
	};
	unsigned int index = _IOC_NR(command) - 1;

	return index < ARRAY_SIZE(commands) && commands[index] == command;
}

static bool is_format_command(unsigned int command)
{
	return command == RETRODISK_FORMAT_BEGIN || command == RETRODISK_FORMAT_NEXT;
}

static bool changes_blocks(unsigned int command)
{
	return is_format_command(command) || command == RETRODISK_RESCAN;
}

static int check_permission(struct block_device *bdev, blk_mode_t mode, unsigned int command)
{
	bool formats = is_format_command(command);
	bool raw = changes_blocks(command) || command == RETRODISK_CAPTURE ||
		   command == RETRODISK_READ_RAW || command == RETRODISK_OFFER_FORMAT;

	/* Access to one partition is no licence for the others. */
	if (bdev_is_partition(bdev))
		return -EPERM;
	if (!(mode & BLK_OPEN_READ))
		return -EBADF;
	if (!is_known(command))
		return -ENOTTY;
	if (raw && !capable(CAP_SYS_RAWIO) && !capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (formats && bdev_read_only(bdev))
		return -EROFS;
	return formats && !(mode & BLK_OPEN_WRITE) ? -EBADF : 0;
}

/* Before the blocks change, nobody else may have them, and what was written must be out. */
static int release_blocks(struct rd_disk *disk)
{
	if (disk_openers(disk->gendisk) > 1)
		return -EBUSY;
	return sync_blockdev(disk->gendisk->part0);
}

static int prepare_format(struct rd_disk *disk, struct call *call)
{
	const struct retrodisk_format *request = &call->argument.format_request;
	void *defects;
	int err;

	if ((request->flags & ~FORMAT_FLAGS) || !is_terminated(request->format) ||
	    request->spares > RETRODISK_MAX_SPARES || request->defect_count > RETRODISK_MAX_DEFECTS)
		return -EINVAL;
	err = release_blocks(disk);
	if (err)
		return err;
	defects = memdup_user(u64_to_user_ptr(request->defects),
			      request->defect_count * sizeof(struct retrodisk_defect));
	if (IS_ERR(defects))
		return PTR_ERR(defects);
	call->buffer = defects;
	return 0;
}

/* Copies the argument in, checks it, and provides the buffer. */
static int copy_in(struct rd_disk *disk, unsigned int command, struct call *call, void __user *user)
{
	const struct retrodisk_track *track = &call->argument.track;
	size_t bytes = (_IOC_DIR(command) & _IOC_WRITE) ? _IOC_SIZE(command) : 0;

	if (command == RETRODISK_CAPTURE)
		bytes = offsetof(struct retrodisk_capture, position);
	if (command == RETRODISK_READ_RAW)
		bytes = offsetof(struct retrodisk_raw, capture.position);
	if (copy_from_user(&call->argument, user, bytes))
		return -EFAULT;

	switch (command) {
	case RETRODISK_READ_TRACK:
		if ((track->flags & ~RETRODISK_TRACK_RECORD_ONLY) || track->reserved ||
		    !is_terminated(track->format))
			return -EINVAL;
		bytes = sizeof(struct rd_track);
		break;
	case RETRODISK_CAPTURE:
		if (call->argument.capture.flags & ~RETRODISK_CAPTURE_RAW)
			return -EINVAL;
		bytes = RETRODISK_CAPTURE_BYTES;
		break;
	case RETRODISK_READ_RAW:
		if ((call->argument.raw.flags & ~RAW_FLAGS) || call->argument.raw.capture.flags)
			return -EINVAL;
		bytes = RETRODISK_CAPTURE_BYTES;
		break;
	case RETRODISK_RESCAN:
		return is_terminated(call->argument.rescan.format) ? release_blocks(disk) : -EINVAL;
	case RETRODISK_FORMAT_BEGIN:
		return prepare_format(disk, call);
	default:
		return 0;
	}
	call->buffer = kvmalloc(bytes, GFP_KERNEL);
	return call->buffer ? 0 : -ENOMEM;
}

static int call_volume(struct rd_volume *volume, unsigned int command, struct call *call)
{
	/* Any message is then about this call. */
	rd_log_clear(rd_volume_log(volume));

	switch (command) {
	case RETRODISK_READ_TRACK:
		return rd_volume_inspect(volume, &call->argument.track, call->buffer);
	case RETRODISK_CAPTURE:
		return rd_volume_sample(volume, &call->argument.capture, call->buffer);
	case RETRODISK_READ_RAW:
		return rd_volume_read_raw(volume, &call->argument.raw, call->buffer);
	case RETRODISK_RESCAN:
		return rd_volume_rescan(volume, call->argument.rescan.format);
	case RETRODISK_GET_FORMAT:
		return rd_volume_get_format(volume, &call->argument.format);
	case RETRODISK_OFFER_FORMAT:
		return rd_volume_offer_format(volume, &call->argument.format);
	case RETRODISK_FORMAT_BEGIN:
		return rd_volume_format_begin(volume, &call->argument.format_request, call->buffer);
	case RETRODISK_FORMAT_NEXT:
		return rd_volume_format_next(volume, &call->argument.progress);
	case RETRODISK_TIME_SEEK:
		return rd_volume_time_seek(volume, &call->argument.seek);
	case RETRODISK_TIME_REVOLUTION:
		return rd_volume_time_revolution(volume, &call->argument.ns);
	case RETRODISK_GET_LAYOUT:
		return rd_volume_get_layout(volume, &call->argument.layout);
	}
	return -ENOTTY;
}

static int run(struct rd_disk *disk, unsigned int command, struct call *call)
{
	int ret = rd_disk_lock_killable(disk);
	sector_t blocks;

	if (ret)
		return ret;
	ret = call_volume(disk->volume, command, call);
	if (changes_blocks(command))
		rd_disk_describe(disk);
	blocks = disk->description.blocks;
	rd_disk_unlock(disk);
	if (!changes_blocks(command))
		return ret;

	/* The page cache goes whenever the blocks come or go, or may have become others. */
	rd_disk_update_limits(disk);
	if (command == RETRODISK_RESCAN)
		set_disk_ro(disk->gendisk, rd_disk_description(disk).read_only);
	if (command == RETRODISK_RESCAN || blocks != get_capacity(disk->gendisk)) {
		invalidate_bdev(disk->gendisk->part0);
		set_capacity_and_notify(disk->gendisk, blocks);
	}
	return ret;
}

/* The counts are copied out even if the user's buffers are too small, so that they can be grown. */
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

/* @data_bytes is the length of a capture's data. */
static int copy_out(unsigned int command, struct call *call, void __user *user, u32 data_bytes)
{
	size_t bytes = (_IOC_DIR(command) & _IOC_READ) ? _IOC_SIZE(command) : 0;
	u64 data = command == RETRODISK_READ_RAW ? call->argument.raw.capture.data :
						   call->argument.capture.data;

	if (command == RETRODISK_READ_TRACK)
		return copy_track_out(user, &call->argument.track, call->buffer);
	if ((command == RETRODISK_CAPTURE || command == RETRODISK_READ_RAW) &&
	    copy_to_user(u64_to_user_ptr(data), call->buffer, data_bytes))
		return -EFAULT;
	return copy_to_user(user, &call->argument, bytes) ? -EFAULT : 0;
}

int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument)
{
	struct rd_disk *disk = bdev->bd_disk->private_data;
	void __user *user = (void __user *)argument;
	struct call *call;
	int ret;

	if (_IOC_TYPE(command) != RETRODISK_IOCTL)
		return -ENOTTY;
	ret = check_permission(bdev, mode, command);
	if (ret)
		return ret;
	call = kzalloc(sizeof(*call), GFP_KERNEL);
	if (!call)
		return -ENOMEM;
	ret = copy_in(disk, command, call, user);
	if (!ret)
		ret = run(disk, command, call);
	if (ret >= 0)
		ret = copy_out(command, call, user, ret);
	kvfree(call->buffer);
	kfree(call);
	return ret;
}
