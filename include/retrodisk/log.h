/* SPDX-License-Identifier: GPL-2.0 */
/* Messages about one drive. Every layer may add to them. */
#ifndef RETRODISK_LOG_H
#define RETRODISK_LOG_H

#include <retrodisk/portable.h>

#define RD_MESSAGE_BYTES	1024

/**
 * struct rd_log - where the messages about a drive go
 * @port: the name of the drive's port
 * @unit: the drive's number on that port
 * @message: the last report, and the remarks since; the tool shows it to the user
 *
 * Calls on a drive run one at a time, so its log needs no lock.
 */
struct rd_log {
	const char *port;
	unsigned int unit;
	char message[RD_MESSAGE_BYTES];
};

__printf(3, 4) int rd_report(struct rd_log *log, int err, const char *format, ...);
__printf(2, 3) void rd_remark(struct rd_log *log, const char *format, ...);

/**
 * rd_log_clear() - forget the message
 * @log: the drive's log
 */
static inline void rd_log_clear(struct rd_log *log)
{
	log->message[0] = '\0';
}

#endif
