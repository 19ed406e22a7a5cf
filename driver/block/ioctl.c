// SPDX-License-Identifier: GPL-2.0
/* RETRODISK_READ_TRACK: what became of each sector, which a read cannot tell. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "disk.h"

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

static int read_track(struct rd_disk *disk, struct retrodisk_track __user *user)
{
	struct retrodisk_track request;
	struct rd_track *track;
	int err = -ENODEV;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.flags || request.reserved)
		return -EINVAL;
	track = kvmalloc(sizeof(*track), GFP_KERNEL);
	if (!track)
		return -ENOMEM;

	down_read(&disk->volume_lock);
	if (disk->volume)
		err = rd_volume_read_track(disk->volume, request.cylinder, request.head, track);
	up_read(&disk->volume_lock);

	if (!err)
		err = copy_track_out(user, &request, track);
	kvfree(track);
	return err;
}

int rd_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int command,
		  unsigned long argument)
{
	if (command != RETRODISK_READ_TRACK)
		return -ENOTTY;
	/* Access to one partition is no licence to read the others. */
	if (bdev_is_partition(bdev))
		return -EPERM;
	if (!(mode & BLK_OPEN_READ))
		return -EBADF;
	return read_track(bdev->bd_disk->private_data, (void __user *)argument);
}
