// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <time.h>
#include <unistd.h>

#include "report.h"

#define BAR	"########################################"
#define WIDTH	((int)sizeof(BAR) - 1)
#define SECONDS_A_LINE	0.25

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

double seconds_now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

/* Adds the time that is left to @details. @done is at least 1, and may have passed @total. */
void show_progress_timed(struct progress *progress, const char *doing, u32 done, u32 total,
			 const char *details)
{
	const double now = seconds_now();
	u32 left, percent;

	if (now < progress->shown + SECONDS_A_LINE || !isatty(STDERR_FILENO))
		return;
	progress->shown = now;
	total = max(total, done);
	percent = (u64)done * 100 / total;
	left = (now - progress->began) * (total - done) / done;
	fprintf(stderr, "\r%s [%-*.*s] %3u%%  %s, %u:%02u left\033[K", doing, WIDTH / 2,
		(int)percent * WIDTH / 200, BAR, percent, details, left / 60, left % 60);
}

/* Wipes the bar, so that a message can take its line. */
void end_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}
