// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <unistd.h>

#include "report.h"

#define BAR	"########################################"
#define WIDTH	((int)sizeof(BAR) - 1)

void show_progress(const char *doing, u32 done, u32 total)
{
	static u32 shown = UINT_MAX;
	u32 percent = (u64)done * 100 / total;

	if (percent == shown || !isatty(STDERR_FILENO))
		return;
	shown = percent;
	fprintf(stderr, "\r%-24s [%-*.*s] %3u%%", doing, WIDTH, (int)percent * WIDTH / 100, BAR,
		percent);
}

/* The caller must limit how often it calls this. */
void show_progress_with(const char *doing, u32 done, u32 total, const char *details)
{
	int percent = (u64)done * 100 / total;

	if (isatty(STDERR_FILENO))
		fprintf(stderr, "\r%s [%-*.*s] %3d%%  %s\033[K", doing, WIDTH / 2,
			percent * WIDTH / 200, BAR, percent, details);
}

/* Wipes the bar, so that a message can take its line. */
void end_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}
