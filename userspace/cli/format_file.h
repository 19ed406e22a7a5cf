/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the format that the user names, and hands it to the driver. */
#ifndef RETRODISK_CLI_FORMAT_FILE_H
#define RETRODISK_CLI_FORMAT_FILE_H

#include <retrodisk/format.h>

struct source;

void name_after_file(struct rd_format *format, const char *path);
void fill_in_pitch(struct rd_format *format);
const struct rd_format *format_from(const char *word);
const char *format_file_named(const char *word);
int configure_format(const char *drive, const struct rd_format *format);
int offer_format(const struct source *source, const struct rd_format *format);

#endif
