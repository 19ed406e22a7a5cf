/* SPDX-License-Identifier: GPL-2.0 */
/* Messages, memory and whole reads and writes. */
#ifndef RETRODISK_SUPPORT_H
#define RETRODISK_SUPPORT_H

#include <retrodisk/capture.h>

/* With \xNN for each byte that is no printable UTF-8, so that no text commands a terminal. */
#define PLAIN_TEXT_BYTES(length)	(4 * (length) + 1)
const char *plain_text(char *to, const char *text);

/* Prints a line on standard error, after @subject unless that is NULL. Returns -1. */
__printf(2, 3) int fail_on(const char *subject, const char *format, ...);
#define remark_on(...)	((void)fail_on(__VA_ARGS__))
#define fail(...)	fail_on(NULL, __VA_ARGS__)
#define remark(...)	remark_on(NULL, __VA_ARGS__)

/* These end the program when memory runs out. */
void *must_have(void *allocation);
void *allocate(size_t bytes);
void capture_reserve(struct rd_capture *capture, size_t bytes);
void capture_add_interval(struct rd_capture *capture, u64 ticks);

/* Of at least one byte. */
bool is_zeros(const u8 *bytes, u32 size);

/* These set errno and return -1, also when the file ends too soon. */
int read_at(int fd, void *buffer, size_t bytes, u64 offset);
int write_at(int fd, const void *buffer, size_t bytes, u64 offset);

/* A file being written. Without a name, it is a temporary one. */
struct target {
	int fd;
	const char *name;
};

int target_write(const struct target *target, const void *buffer, size_t bytes, u64 offset);
int scratch_file(void);
int scratch_failure(void);

#endif
