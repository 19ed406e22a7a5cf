/* SPDX-License-Identifier: GPL-2.0 */
/* Messages, memory and whole reads and writes. */
#ifndef RETRODISK_SUPPORT_H
#define RETRODISK_SUPPORT_H

#include <retrodisk/capture.h>

/*
 * plain_text() puts \xNN for each byte that is not printable UTF-8, so that no text can
 * command a terminal.
 */
#define PLAIN_TEXT_BYTES(length)	(4 * (length) + 1)
const char *plain_text(char *to, const char *text);

/* Prints a line on standard error, after @subject unless that is NULL. Returns -1. */
__printf(2, 3) int fail_on(const char *subject, const char *format, ...);
#define remark_on(...)	((void)fail_on(__VA_ARGS__))
#define fail(...)	fail_on(NULL, __VA_ARGS__)
#define remark(...)	remark_on(NULL, __VA_ARGS__)
/* These hold messages back, and then print or drop them. No other thread may be running. */
void hold_remarks(void);
void release_remarks(bool print);

/* Prints into @path, which has PATH_MAX bytes, and returns it. */
__printf(2, 3) const char *path_of(char *path, const char *format, ...);

/* These end the program when memory runs out. */
void *must_have(void *allocation);
void *allocate(size_t bytes);
void capture_reserve(struct rd_capture *capture, size_t bytes);
void capture_copy(struct rd_capture *to, const struct rd_capture *from);
void capture_add_any_interval(struct rd_capture *capture, u64 ticks);

static inline void capture_add_interval(struct rd_capture *capture, u64 ticks)
{
	if (ticks && ticks <= RD_FLUX_SILENCE_TICKS && capture->length < capture->size)
		capture->data[capture->length++] = ticks;
	else
		capture_add_any_interval(capture, ticks);
}

/* @size must be at least 1. */
bool is_zeros(const u8 *bytes, u32 size);

/* These set errno and return -1, also when the file ends too soon. */
int read_at(int fd, void *buffer, size_t bytes, u64 offset);
int write_at(int fd, const void *buffer, size_t bytes, u64 offset);

/* A file that is being written. If it has no name, it is a temporary file. */
struct target {
	int fd;
	const char *name;
};

int target_write(const struct target *target, const void *buffer, size_t bytes, u64 offset);
int scratch_file(void);
int scratch_failure(void);

#endif
