/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands. Each parses its own options, and returns an exit status.
 * Throughout the tool, a function that returns -1 has told the user why, unless
 * its comment says otherwise.
 */
#ifndef RETRODISK_CLI_COMMANDS_H
#define RETRODISK_CLI_COMMANDS_H

#include <stdbool.h>

enum exit_status {
	EXIT_GOOD = 0,
	EXIT_UNREADABLE = 1,
	EXIT_FAILED = 2,
};

struct command_line;

int run_attach(struct command_line *line);
int run_detach(struct command_line *line);
int run_rescan(struct command_line *line);
int run_list(struct command_line *line);
int run_info(struct command_line *line);
int run_models(struct command_line *line);
int run_formats(struct command_line *line);
int run_format(struct command_line *line);
int run_defects(struct command_line *line);
int run_diagnose(struct command_line *line);
int run_check(struct command_line *line);
int run_capture(struct command_line *line);
int run_sectors(struct command_line *line);
int run_decode(struct command_line *line);
int run_image(struct command_line *line);
int run_analyze(struct command_line *line);
int run_convert(struct command_line *line);
int run_sim_create(struct command_line *line);
int run_sim_defect(struct command_line *line);
int run_sim_insert(struct command_line *line);
int run_sim_eject(struct command_line *line);
int run_sim_set(struct command_line *line);
int run_sim_show(struct command_line *line);

/* convert.c: whether the ending of @path is that of a kind of file, other than our capture file. */
bool names_other_kind(const char *path);

/* Runs the command that @argv names. The arguments are those of main(). */
int run_command(int argc, char **argv);

#endif
