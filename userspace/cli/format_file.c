// SPDX-License-Identifier: GPL-2.0
/* Finds the built-in format or the file that --format names, and hands it to the driver. */
#include <ctype.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "../language/language.h"
#include "format_file.h"
#include "source.h"
#include "text.h"

/* Names @format after the part of @path before its first dot, as far as a name allows. */
void name_after_file(struct rd_format *format, const char *path)
{
	const char *stem = basename(path);
	size_t i, length = min(strcspn(stem, "."), sizeof(format->name) - 1);

	memset(format->name, 0, sizeof(format->name));
	for (i = 0; i < length; i++)
		format->name[i] = isalnum((u8)stem[i]) ? stem[i] : '-';
	if (!length)
		strscpy_pad(format->name, "own", sizeof(format->name));
}

/* Gaps matter only for writing, so a short file may leave them out. */
void fill_in_pitch(struct rd_format *format)
{
	u32 least = rd_format_sector_bytes(format, format->sector_size), bytes = 0;

	if (format->rpm)
		bytes = rd_format_track_bytes(format);
	else if (format->encoding != RD_ENCODING_NRZ)
		bytes = RD_ST506_TRACK_BYTES;
	/* A fast spindle must not run the last sector into the first. */
	bytes -= min(bytes, bytes / 32 + format->lead_bytes);
	format->pitch_bytes = max(least, bytes / (format->sectors ?: 1));
}

static const struct rd_format *take(const char *path, struct parsed *parsed)
{
	static struct rd_format format;
	struct rd_format_error error;
	const struct key *key;
	unsigned int line;

	format = parsed->format;
	if (!format.name[0])
		name_after_file(&format, path);
	if (built_in_twin(&format))
		return built_in_twin(&format);
	/* SMD once had PRIAM's lead whatever a file said, so a file that says nothing keeps it. */
	if (format.encoding == RD_ENCODING_NRZ && rd_format_has_ids(&format) &&
	    format.lead_bytes == format_defaults.lead_bytes &&
	    !parsed->lines[key_named("lead") - keys]) {
		format.lead_bytes = RD_PRIAM_LEAD_BYTES;
		format.read_only = true;
	}
	if (!format.pitch_bytes)
		fill_in_pitch(&format);
	error = rd_format_validate_user(&format);
	if (!error.text)
		return &format;
	key = key_named(error.key);
	line = key ? parsed->lines[key - keys] : 0;
	remark("%s:%u: %s%s: %s", path, line ?: parsed->first_line, error.key,
	       key && !line ? " (which it does not set)" : "", error.text);
	return NULL;
}

static const struct rd_format *load(const char *path)
{
	struct parser parser = { .find = rd_format_find };
	char *text = read_text(path, "format file");
	const struct rd_format *format = NULL;

	if (!text)
		return NULL;
	if (parse_formats(&parser, text))
		remark("%s:%u: %s", path, parser.line, parser.error);
	else if (!parser.count)
		remark("%s:1: it describes no format; 'retrodisk formats wd1003' shows an example",
		       path);
	else if (parser.count > 1)
		remark("%s:%u: a second format begins here; a file holds one", path,
		       parser.formats[1].first_line);
	else
		format = take(path, parser.formats);
	free(parser.formats);
	free(text);
	return format;
}

/*
 * A built-in name wins over a file of that name. Returns NULL, with a message, if @word is
 * neither.
 */
const struct rd_format *format_from(const char *word)
{
	if (rd_format_find(word))
		return rd_format_find(word);
	if (strpbrk(word, "/.") || !access(word, F_OK))
		return load(word);
	remark("unknown format '%s'; 'retrodisk formats' lists them, and a format file will do too",
	       word);
	return NULL;
}

/* Returns @word if it names a format file, or NULL if it is a built-in format, "auto" or NULL. */
const char *format_file_named(const char *word)
{
	return word && strcmp(word, "auto") && !rd_format_find(word) ? word : NULL;
}

/* @format may be NULL. */
int configure_format(const char *drive, const struct rd_format *format)
{
	char hex[2 * sizeof(*format) + 1], message[ATTRIBUTE_BYTES];
	size_t i;

	if (!format || rd_format_is_built_in(format))
		return configure(drive, "format", format ? format->name : "auto");
	for (i = 0; i < sizeof(*format); i++)
		sprintf(hex + 2 * i, "%02x", ((const u8 *)format)[i]);
	if (!write_attribute(drive, "own_format", hex))
		return 0;
	read_attribute(drive, "message", message);
	return fail("the driver refuses the format: %s", *message ? message : "update it");
}

int offer_format(const struct source *source, const struct rd_format *format)
{
	if (!rd_format_is_built_in(format) &&
	    ioctl(source->device_fd, RETRODISK_OFFER_FORMAT, format))
		return device_failure(&source->device, "give the driver the format");
	return 0;
}
