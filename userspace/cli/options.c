// SPDX-License-Identifier: GPL-2.0
/* Parses a command line with argp, by the command's table of options. */
#include <argp.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>

#include "commands.h"
#include "options.h"

/* To argp, an option with no letter is this key plus its place in the table. */
#define FIRST_LONG_KEY	256

struct parse {
	struct command_line *line;
	const struct command_option *table;
};

/* Reports a mistake as argp reports those that it finds itself, and ends the program. */
void usage_error(const struct command_line *line, const char *format, ...)
{
	static const struct argp no_options;
	va_list args;

	fprintf(stderr, "%s: ", line->program);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	argp_help(&no_options, stderr, ARGP_HELP_SEE, (char *)line->program);
	exit(EXIT_FAILED);
}

/* @what names the number in the message. Returns 0 or -1. */
int parse_number(const char *what, const char *text, u32 least, u32 most, u32 *number)
{
	unsigned long value;
	char *end;

	errno = 0;
	value = strtoul(text, &end, 10);
	if (errno || end == text || *end || strchr(text, '-') || value < least || value > most)
		return fail("%s takes a number from %u to %u, not '%s'", what, least, most, text);
	*number = value;
	return 0;
}

static void add_word(const struct command_line *line, struct word_list *list, const char *word)
{
	if (list->count == MAX_WORDS)
		usage_error(line, "'%s' is one too many", word);
	else
		list->words[list->count++] = word;
}

static void take_option(const struct command_line *line, const struct command_option *option,
			const char *argument)
{
	char name[32];

	snprintf(name, sizeof(name), "--%s", option->name);
	if (option->flag)
		*option->flag = true;
	if (option->text)
		*option->text = argument;
	if (option->list)
		add_word(line, option->list, argument);
	if (option->number &&
	    parse_number(name, argument, option->least, option->most, option->number))
		exit(EXIT_FAILED);
	if (option->parse)
		option->parse(line, argument, option->value);
}

static int key_of(const struct command_option *table, unsigned int index)
{
	return table[index].letter ?: FIRST_LONG_KEY + index;
}

static error_t parse_key(int key, char *argument, struct argp_state *state)
{
	const struct parse *parse = state->input;
	struct command_line *line = parse->line;
	unsigned int i;

	line->program = state->name;
	if (key == ARGP_KEY_ARG) {
		add_word(line, &line->operands, argument);
		return 0;
	}
	for (i = 0; parse->table[i].name; i++) {
		if (key != key_of(parse->table, i))
			continue;
		line->next_word = state->argv[state->next];
		take_option(line, &parse->table[i], argument);
		return 0;
	}
	return ARGP_ERR_UNKNOWN;
}

/* The caller frees the result. A table with no rows gives NULL, or glibc's --help would leak. */
static struct argp_option *to_argp(const struct command_option *table)
{
	struct argp_option *options;
	unsigned int i, count = 0;

	while (table[count].name)
		count++;
	if (!count)
		return NULL;
	options = allocate((count + 1) * sizeof(*options));
	for (i = 0; i < count; i++)
		options[i] = (struct argp_option) {
			.name = table[i].name,
			.key = key_of(table, i),
			.arg = table[i].argument,
			.flags = table[i].optional ? OPTION_ARG_OPTIONAL : 0,
			.doc = table[i].help,
		};
	return options;
}

/* Stores each option where its row of @table says, and collects the operands in @line. */
void parse_options(struct command_line *line, const struct command_option *table)
{
	const struct command *command = line->command;
	struct argp_option *options = to_argp(table);
	const struct argp argp = {
		.options = options,
		.parser = parse_key,
		.args_doc = *command->operands ? command->operands : NULL,
		.doc = command->summary,
	};
	struct parse parse = { line, table };
	static char name[32];

	snprintf(name, sizeof(name), "retrodisk %s", command->name);
	line->argv[0] = name;
	argp_err_exit_status = EXIT_FAILED;
	argp_parse(&argp, line->argc, line->argv, 0, NULL, &parse);
	free(options);
}

/* Refuses more or fewer operands than the command takes. */
void check_operands(const struct command_line *line)
{
	const char *all = line->command->operands, *wanted = all;
	unsigned int i;

	for (i = 0; i < line->operands.count; i++) {
		if (!*wanted && !strstr(all, "..."))
			usage_error(line, "unexpected argument '%s'", line->operands.words[i]);
		wanted += strcspn(wanted, " ");
		wanted += strspn(wanted, " ");
	}
	if (*wanted && *wanted != '[')
		usage_error(line, "%s is missing", wanted);
}

void parse_command_line(struct command_line *line, const struct command_option *table)
{
	parse_options(line, table);
	check_operands(line);
}
