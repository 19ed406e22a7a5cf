// SPDX-License-Identifier: GPL-2.0
/* The list of a capture's probes. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes.h"

static void remark_absent(const struct media *media, const struct probes *probes, const char *word)
{
	char labels[MAX_PROBES * (sizeof(probes->list->label) + 2)] = "", *end = labels;
	u32 i;

	for (i = 0; i < probes->count; i++)
		end += sprintf(end, "%s%s", i ? ", " : "", probes->list[i].label);
	remark("%s has no probe '%s'; it has %s", media->path, word, labels);
}

/**
 * probes_find() - look up the probe that the user named
 * @media: the file, for the message
 * @probes: its probes
 * @word: a name in either case, or else a number from 0
 *
 * Return: the probe, or NULL if there is none such.
 */
struct probe *probes_find(const struct media *media, struct probes *probes, const char *word)
{
	unsigned long number;
	char *end;
	u32 i;

	for (i = 0; i < probes->count; i++)
		if (*word && !strcasecmp(word, probes->list[i].name))
			return &probes->list[i];
	number = strtoul(word, &end, 10);
	if (isdigit((u8)*word) && !*end && number < probes->count)
		return &probes->list[number];
	remark_absent(media, probes, word);
	return NULL;
}

void probes_free(struct probes *probes)
{
	u32 i;

	for (i = 0; i < probes->count; i++)
		free(probes->list[i].edges);
}
