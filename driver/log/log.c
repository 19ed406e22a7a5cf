// SPDX-License-Identifier: GPL-2.0
/* A drive's messages, and the driver's tracepoints. */
#include <linux/export.h>
#include <linux/printk.h>
#include <retrodisk/log.h>

#define CREATE_TRACE_POINTS
#include <retrodisk/trace.h>

/**
 * rd_report() - replace a drive's message, and print it to the kernel's log
 * @log: the drive's log
 * @err: the error that the message explains, or 0
 * @format: as for printk(), with no newline
 * @...: the arguments of @format
 *
 * Return: @err.
 */
int rd_report(struct rd_log *log, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(log->message, sizeof(log->message), format, args);
	va_end(args);
	pr_notice_ratelimited("%s/%u: %s\n", log->port, log->unit, log->message);
	return err;
}
EXPORT_SYMBOL_GPL(rd_report);

/**
 * rd_remark() - add a line to a drive's message, and print it to the kernel's log
 * @log: the drive's log
 * @format: as for printk(), with no newline
 * @...: the arguments of @format
 */
void rd_remark(struct rd_log *log, const char *format, ...)
{
	size_t length = strlen(log->message);
	va_list args;

	if (length)
		length += scnprintf(log->message + length, sizeof(log->message) - length, "\n");
	va_start(args, format);
	vscnprintf(log->message + length, sizeof(log->message) - length, format, args);
	va_end(args);
	pr_notice("%s/%u: %s\n", log->port, log->unit, log->message + length);
}
