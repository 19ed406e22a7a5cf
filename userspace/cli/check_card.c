// SPDX-License-Identifier: GPL-2.0
/* "check --card": has the driver test a card with no drive, and shows its report. */
#include <errno.h>
#include <unistd.h>

#include "commands.h"
#include "kernel.h"
#include "link.h"
#include "report.h"

/* Returns whether all passed. */
static bool print_results(char *text, bool json)
{
	json_object *rows = json_object_new_array();
	char *line, *rest;
	bool passed = true;

	for (line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
		const char *test = strsep(&line, " "), *result = strsep(&line, " ");
		json_object *row = json_object_new_object();

		add_text(row, "test", test);
		add_text(row, "result", result);
		add_text(row, "detail", line);
		json_object_array_add(rows, row);
		passed &= result && !strcmp(result, "pass");
	}
	print_table(rows, json);
	return passed;
}

int check_card(const struct link_choice *link, bool json)
{
	char name[PATH_MAX], folder[PATH_MAX], text[ATTRIBUTE_BYTES];
	int result;

	survive_signals();
	if (link_take_card(name, link))
		return EXIT_FAILED;
	path_of(folder, CARDS "/%s", name);
	result = write_attribute(folder, "self_test", "1");
	if (!result)
		result = read_attribute(folder, "self_test", text);
	if (result && errno == EBUSY)
		remark("%s has a drive attached; detach it first", name);
	else if (result)
		remark("cannot test %s: %m", name);
	if (!rmdir(folder))
		link_forget(name);
	if (result)
		return EXIT_FAILED;
	return print_results(text, json) ? EXIT_GOOD : EXIT_UNREADABLE;
}
