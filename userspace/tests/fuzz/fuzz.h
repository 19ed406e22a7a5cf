/* SPDX-License-Identifier: GPL-2.0 */
/* libFuzzer's targets. One program has them all, and $TARGET chooses. */
#ifndef RETRODISK_FUZZ_H
#define RETRODISK_FUZZ_H

#include <retrodisk/format.h>

struct fuzz_target {
	const char *name;
	void (*run)(const struct fuzz_target *target, const u8 *data, size_t size);
	/* For a kind of file: what every input starts with, and how its name ends. */
	const char *signature;
	const char *ending;
	const char *model;	/* that is named for an input of even length; or NULL */
};

int fuzz_start(int *argc, char ***argv) __asm__("LLVMFuzzerInitialize");
int fuzz_one_input(const u8 *data, size_t size) __asm__("LLVMFuzzerTestOneInput");

/* Returns the path, which holds until the next call. */
const char *fuzz_file(const char *ending, const void *data, size_t size);

void fuzz_media(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_sigrok(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_rescue(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_format_file(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_format_struct(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_defect_list(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_defect_table(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_flux(const struct fuzz_target *target, const u8 *data, size_t size);
void fuzz_greaseweazle(const struct fuzz_target *target, const u8 *data, size_t size);

#endif
