// SPDX-License-Identifier: GPL-2.0
/* What the command line in a .tr or .emu says of the disk. It holds the options of mfm_util. */
#include <stdio.h>
#include <stdlib.h>

#include "survey.h"

/* Those whose data lies behind the next ID, without --xebec_skew. */
static const char *const lagging_formats[] = { "EC1841", "Xebec_104527_C0_256B" };

/* What follows the option @name, or NULL if the line lacks it. */
static const char *value_of(const char *line, const char *name)
{
	const size_t length = strlen(name);

	for (line = strstr(line, name); line; line = strstr(line + length, name))
		if (strchr(" =", line[length]))
			return line + length + strspn(line + length, " =");
	return NULL;
}

/* The number at @index in the option's list; 0 if it is absent or above @most. */
static u64 number_of(const char *line, const char *name, u32 index, u64 most)
{
	const char *at = value_of(line, name);
	u64 number;

	for (; at && index; index--) {
		at += strcspn(at, ", ");
		at = *at == ',' ? at + 1 : NULL;
	}
	number = at ? strtoull(at, NULL, 0) : 0;
	return number <= most ? number : 0;
}

/* All zeros for any other kind of file. */
struct rd_hint media_hint(const struct media *media)
{
	const char *line = media->command_line ?: "", *format = value_of(line, "--format");
	struct rd_hint hint = {
		.cylinders = number_of(line, "--cylinders", 0, RD_MAX_CYLINDERS),
		.heads = number_of(line, "--heads", 0, RD_MAX_HEADS),
		.sectors = number_of(line, "--sectors", 0, RD_MAX_SECTORS),
		.first_sector = number_of(line, "--sectors", 1, RD_SECTOR_NUMBERS - 1),
		.sector_size = number_of(line, "--sector_length", 0, RD_MAX_SECTOR_BYTES),
		.data_polynomial = number_of(line, "--data_crc", 1, ~0ULL),
		.names_format = format,
		.data_lags = value_of(line, "--xebec_skew"),
	};
	unsigned int i;

	for (i = 0; format && i < ARRAY_SIZE(lagging_formats); i++)
		hint.data_lags |= !strncasecmp(format, lagging_formats[i],
					       strlen(lagging_formats[i]));
	return hint;
}
