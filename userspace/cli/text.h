/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a small text file, however its editor saved it. */
#ifndef RETRODISK_CLI_TEXT_H
#define RETRODISK_CLI_TEXT_H

char *read_text(const char *path, const char *kind);

#endif
