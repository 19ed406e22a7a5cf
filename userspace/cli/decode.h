/* SPDX-License-Identifier: GPL-2.0 */
/* Writes the raw image of a source. */
#ifndef RETRODISK_CLI_DECODE_H
#define RETRODISK_CLI_DECODE_H

#include "output.h"
#include "source.h"

/**
 * struct decode_request - where and how to write an image
 * @path: the image's name
 * @keep: the files that the image must not replace
 * @draft: if it is not NULL, this open file takes the image in place of @path
 * @jobs: the number of threads, or 0 for the default
 * @json: the summary is printed as JSON
 * @also: is given each track too, unless it is NULL
 * @context: is passed to @also
 */
struct decode_request {
	const char *path;
	const struct protected_files *keep;
	const struct target *draft;
	u32 jobs;
	bool json;
	track_handler also;
	void *context;
};

int decode_into(const struct source *source, const struct decode_request *request);
u32 count_left_out(const struct rd_geometry *geometry, const struct rd_track *track);
void remark_left_out(const char *image, u64 count, bool floppy);

#endif
