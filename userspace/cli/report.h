/* SPDX-License-Identifier: GPL-2.0 */
/* Reports and progress bars. */
#ifndef RETRODISK_CLI_REPORT_H
#define RETRODISK_CLI_REPORT_H

#include <json.h>
#include <stdio.h>

#include "../support/support.h"

/* report.c: a report is built as JSON, and is printed as JSON or as text. */
void add_text(struct json_object *object, const char *key, const char *text);
void add_number(struct json_object *object, const char *key, u64 number);
void print_list(FILE *stream, struct json_object *list);
void print_json(struct json_object *report);
void print_table(struct json_object *rows, bool json);
void print_record(struct json_object *record, bool json);

/* sectors.c: all reports use these words for a sector's status, flags and hash. */
#define HASH_TEXT_BYTES	65

struct sha256_ctx;

extern const char *const status_names[];

struct json_object *flag_names(u16 flags);
const char *hash_text(struct sha256_ctx *context, char *text);

/* progress.c: these print nothing unless standard error is a terminal. */
struct progress {
	double began;	/* the caller sets this to seconds_now() */
	double shown;
};

double seconds_now(void);
void show_progress(const char *doing, u32 done, u32 total);
void show_progress_timed(struct progress *progress, const char *doing, u32 done, u32 total,
			 const char *details);
void end_progress(void);

#endif
