/* SPDX-License-Identifier: GPL-2.0 */
/* Opens the files that the tool writes, and keeps it from writing over those that it reads. */
#ifndef RETRODISK_CLI_OUTPUT_H
#define RETRODISK_CLI_OUTPUT_H

#include "../support/support.h"

/* The files that a command must not write over. Each path may be NULL. */
struct protected_files {
	const char *disk;		/* the file or drive that the command reads */
	const char *format_file;
	const char *defect_list;
	bool no_clobber;		/* every file that exists is protected too */
};

/* inputs.c */
struct stat;

bool names_same_file(const char *path, const char *other);
const char *input_kind(const struct stat *file, const struct protected_files *keep);
int check_redirections(const struct protected_files *keep);

/* output.c: an output is written as a draft, which replaces an earlier file once it is whole. */
struct output {
	struct target target;
	char *final;
	char *draft;
	bool no_clobber;
};

enum output_kind {
	OUTPUT_FILE,
	OUTPUT_RAW_IMAGE,	/* the only kind that may go to a block device */
};

struct rescue;

bool is_vacant(const char *path);
bool is_standard_output(const char *path);
int output_check(const char *path, enum output_kind kind, const struct protected_files *keep);
int output_check_for_rescue(const char *path, const struct rescue *rescue);
int output_open(struct output *output, const char *path, enum output_kind kind,
		const struct protected_files *keep);
int output_open_in_place(struct target *target, int flags);
int output_close(struct output *output, int result);

#endif
