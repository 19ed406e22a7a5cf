// SPDX-License-Identifier: GPL-2.0
/* Changes the format of a volume whose drive keeps turning. */
#include <linux/slab.h>

#include "internal.h"

/* This is what a failed change goes back to. */
struct earlier {
	struct rd_volume_options options;
	struct rd_format own_format;
	char message[RD_MESSAGE_BYTES];
};

static int name_format(struct rd_volume *volume, const char *name)
{
	struct rd_volume_options *options = &volume->options;
	const struct rd_format *format = NULL;

	options->choice.none = !strcmp(name, RETRODISK_NO_FORMAT);
	if (*name && !options->choice.none) {
		format = rd_volume_find_format(volume, name);
		if (!format)
			return rd_report(volume->log, -EINVAL, "no format is named %s", name);
	}
	if (format == &volume->offered) {
		volume->own_format = volume->offered;
		format = &volume->own_format;
	}
	options->choice.format = format;
	return rd_volume_check_named(volume);
}

static int detect_anew(struct rd_volume *volume)
{
	int err;

	rd_volume_format_end(volume);
	rd_volume_reset_codecs(volume);
	rd_volume_forget_format(volume);
	err = volume->ops->detect(volume);
	if (err)
		rd_volume_forget_format(volume);
	return err;
}

/**
 * rd_volume_rescan() - detect the disk's format again, or take the one that is named
 * @volume: the volume, whose blocks may then be others
 * @name: a built-in format, the offered one, RETRODISK_NO_FORMAT, or empty to detect it
 *
 * The drive reads its sector switches again first, since moving them may be the remedy.
 *
 * Context: Sleeps. A signal ends the detection.
 * Return: 0, -ENOMEM, or another error with a message. After an error the volume has its
 * earlier format, if that can still be found.
 */
int rd_volume_rescan(struct rd_volume *volume, const char *name)
{
	struct earlier *earlier = kmalloc(sizeof(*earlier), GFP_KERNEL);
	bool detected = false, had_format = volume->format;
	int err;

	if (!earlier)
		return -ENOMEM;
	earlier->options = volume->options;
	earlier->own_format = volume->own_format;
	/* Detection cannot find a user's format by itself. */
	if (volume->format == &volume->own_format)
		earlier->options.choice.format = volume->format;

	err = name_format(volume, name);
	if (!err && rd_model_signal(volume->model) == RD_SIGNAL_NRZ)
		err = rd_drive_reread_switches(volume->drive);
	if (!err) {
		detected = true;
		err = detect_anew(volume);
	}
	if (err) {
		volume->options = earlier->options;
		volume->own_format = earlier->own_format;
	}
	if (err && detected && had_format) {
		strscpy(earlier->message, volume->log->message, RD_MESSAGE_BYTES);
		detect_anew(volume);
		strscpy(volume->log->message, earlier->message, RD_MESSAGE_BYTES);
	}
	kfree(earlier);
	return err;
}
