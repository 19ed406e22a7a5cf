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

int rd_volume_check_named(struct rd_volume *volume)
{
	const struct rd_format *named = volume->options.choice.format;

	if (!named || rd_model_holds(volume->model, named))
		return 0;
	return rd_report(volume->log, -EINVAL, "a %s cannot hold the format %s",
			 volume->model->name, named->name);
}

/*
 * The message of @err has said why the disk cannot be used. That is an error only if the user
 * has named a format. Otherwise the disk may still be captured, so the volume stays.
 */
int rd_volume_reject_disk(struct rd_volume *volume, int err)
{
	if (volume->options.choice.format)
		return err;
	rd_volume_forget_format(volume);
	rd_remark(volume->log, "until then the device has no blocks");
	return 0;
}

int rd_volume_wrong_format(struct rd_volume *volume, const struct rd_format *found)
{
	return rd_report(volume->log, -EMEDIUMTYPE,
			 "the disk's format is %s, not %s; attach it without a format",
			 found->name, volume->options.choice.format->name);
}

int rd_volume_wrong_switches(struct rd_volume *volume, const struct rd_format *format)
{
	return rd_report(volume->log, -EINVAL,
			 "the drive's switches give sectors of %u bytes, and %s needs %u (on SMD, %u a track); set them so and try again; an SMD drive reads them only at power-on",
			 volume->info->sector_pitch, format->name, format->pitch_bytes,
			 volume->model->track_bytes / format->pitch_bytes);
}

/* Detection has got past whatever went wrong along the way, so those messages go. */
void rd_volume_begin_remarks(struct rd_volume *volume)
{
	const u16 sampling = volume->info->gate_timing.sampling;

	rd_log_clear(volume->log);
	if (volume->info->slow_steps)
		rd_remark(volume->log, "the drive loses fast steps, and gets slow ones");
	if (sampling & RD_SAMPLING_FALLING_EDGE)
		rd_remark(volume->log, "the data reads only at the falling edge of the clock");
	if (sampling & RD_SAMPLING_INVERTED)
		rd_remark(volume->log,
			  "the data arrives inverted, which is made up for; its pair of wires may be swapped");
}

void rd_volume_remark_on_format(struct rd_volume *volume, bool saw_sectors)
{
	if (!volume->format)
		rd_remark(volume->log,
			  "no known format found: the disk is blank, or another kind of controller wrote it; 'retrodisk capture' saves it as it is");
	else if (!saw_sectors)
		rd_remark(volume->log, "no %s sector found; assuming its usual layout",
			  volume->format->name);
}
