/* SPDX-License-Identifier: GPL-2.0 */
/* Parses a command line by a table of options. A mistake ends the program, and so does --help. */
#ifndef RETRODISK_CLI_OPTIONS_H
#define RETRODISK_CLI_OPTIONS_H

#include "../support/support.h"

#define MAX_WORDS	16

struct command_line;

struct word_list {
	const char *words[MAX_WORDS];
	unsigned int count;
};

struct command {
	const char *name;
	const char *operands;		/* a word each; the last may end in "...", or be in [] */
	const char *summary;
	int (*run)(struct command_line *line);
};

struct command_line {
	const struct command *command;
	int argc;
	char **argv;			/* starts with the last word of the command's name */

	/* The parser sets the rest. */
	struct word_list operands;
	const char *program;		/* the name that starts a message */
	const char *next_word;		/* the word after the option being parsed, or NULL */
};

/**
 * struct command_option - one row of a command's table of options
 * @name: the long name; a row without one ends the table
 * @argument: the name of its argument in the help, or NULL if it takes none
 * @help: its text in the help
 * @letter: the short name, or 0
 * @optional: the argument may be left out
 * @flag: is set to true if the option is given
 * @text: receives the argument
 * @list: collects the arguments of an option that may be repeated
 * @number: receives the argument as a decimal number
 * @least: the lowest value of @number
 * @most: the highest value of @number
 * @parse: takes an argument of any other kind
 * @value: is passed to @parse
 *
 * Each pointer from @flag on may be NULL. The order of the rows is the order in
 * which the candidates for an ambiguous abbreviation are listed.
 */
struct command_option {
	const char *name;
	const char *argument;
	const char *help;
	char letter;
	bool optional;
	bool *flag;
	const char **text;
	struct word_list *list;
	u32 *number;
	u32 least;
	u32 most;
	void (*parse)(const struct command_line *line, const char *argument, void *value);
	void *value;
};

/* These are for the end of a row. */
#define NUMBER_IN(to, low, high)	.number = (to), .least = (low), .most = (high)
#define PARSED_BY(function, to)		.parse = (function), .value = (to)

#define JSON_OPTION(json)	{ "json", NULL, "Print JSON", .flag = (json) }

/* parse_command_line() is parse_options() followed by check_operands(). */
void parse_command_line(struct command_line *line, const struct command_option *table);
void parse_options(struct command_line *line, const struct command_option *table);
void check_operands(const struct command_line *line);
__printf(2, 3) void usage_error(const struct command_line *line, const char *format, ...);
int parse_number(const char *what, const char *text, u32 least, u32 most, u32 *number);

#endif
