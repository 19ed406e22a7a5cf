// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "cli.h"

#define BAR	"########################################"
#define WIDTH	((int)sizeof(BAR) - 1)

void show_progress(const char *doing, u32 done, u32 total)
{
	static u32 shown = ANY;
	u32 percent = (u64)done * 100 / total;

	if (percent == shown || !isatty(STDERR_FILENO))
		return;
	shown = percent;
	fprintf(stderr, "\r%-24s [%-*.*s] %3u%%", doing, WIDTH, (int)percent * WIDTH / 100, BAR,
		percent);
}

/* Wipes the bar, so that a message can take its line. */
void end_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}
