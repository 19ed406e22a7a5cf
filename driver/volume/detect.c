// SPDX-License-Identifier: GPL-2.0
/* What detection tells the user, on any kind of disk. */
#include <linux/sched/signal.h>

#include "internal.h"

int rd_volume_check_signal(struct rd_volume *volume)
{
	if (!signal_pending(current))
		return 0;
	return rd_report(volume->log, -ERESTARTSYS, "interrupted while detecting the format");
}

int rd_volume_wrong_format(struct rd_volume *volume, const struct rd_format *found)
{
	return rd_report(volume->log, -EMEDIUMTYPE,
			 "the disk's format is %s, not %s; attach it without a format",
			 found->name, volume->options.format->name);
}

int rd_volume_wrong_switches(struct rd_volume *volume, const struct rd_format *format)
{
	return rd_report(volume->log, -EINVAL,
			 "the drive's switches give sectors of %u bytes, and %s needs %u (on SMD, %u a track); set them so, cycle its power and try again",
			 volume->info->sector_pitch, format->name, format->pitch_bytes,
			 volume->model->track_bytes / format->pitch_bytes);
}

/* Detection has got past whatever went wrong along the way, so those messages go. */
void rd_volume_begin_remarks(struct rd_volume *volume)
{
	rd_log_clear(volume->log);
	if (volume->info->slow_steps)
		rd_remark(volume->log, "the drive loses fast steps, and gets slow ones");
}

void rd_volume_remark_on_format(struct rd_volume *volume, bool saw_sectors)
{
	if (!volume->format)
		rd_remark(volume->log,
			  "no known format found: the disk is blank, or another kind of controller wrote it");
	else if (!saw_sectors)
		rd_remark(volume->log, "no %s sector found; assuming its usual layout",
			  volume->format->name);
}
