// SPDX-License-Identifier: GPL-2.0
/* "rescan": changes the format of an attached drive, which keeps turning. */
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "commands.h"
#include "format_file.h"
#include "report.h"
#include "shared_options.h"
#include "source.h"

static int change_format(const struct source *source, const struct disk_options *disk)
{
	const struct rd_format *format = disk->hints.format;
	struct retrodisk_rescan request = {};
	char message[ATTRIBUTE_BYTES];
	int result = 0;

	if (format && offer_format(source, format))
		return -1;
	if (format || disk->no_format)
		strscpy_pad(request.format, format ? format->name : RETRODISK_NO_FORMAT,
			    sizeof(request.format));
	if (ioctl(source->device_fd, RETRODISK_RESCAN, &request)) {
		result = device_failure(&source->device, "rescan");
	} else {
		read_attribute(source->device.folder, "last_message", message);
		remark_lines(message);
	}
	/* The partitions were those of the earlier blocks. A floppy has none, and refuses. */
	if (!result || !device_number(&source->device, "size"))
		ioctl(source->device_fd, BLKRRPART);
	return result;
}

static void print_result(const struct device *device, bool json)
{
	json_object *record = json_object_new_object();

	add_text(record, "device", device->path);
	add_attribute(record, device->folder, "format");
	add_number(record, "bytes", device_number(device, "size") * 512ULL);
	print_record(record, json);
}

int run_rescan(struct command_line *line)
{
	struct disk_options disk = DISK_DEFAULTS;
	struct protected_files keep = {};
	struct source source;
	bool json = false;
	const struct command_option table[] = {
		DRIVE_FORMAT_OPTION(&disk),
		JSON_OPTION(&json),
		{}
	};
	int result;

	if (parse_disk_command(line, table, &disk, &keep) ||
	    device_find(&source.device, keep.disk) ||
	    source_open_as_it_is(&source, keep.disk, &(struct media_hints) {}, O_RDONLY))
		return EXIT_FAILED;
	result = change_format(&source, &disk);
	source_close(&source);
	if (result)
		return EXIT_FAILED;
	print_result(&source.device, json);
	return EXIT_GOOD;
}
