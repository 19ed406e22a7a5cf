/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM retrodisk

#if !defined(RETRODISK_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define RETRODISK_TRACE_H

#include <linux/tracepoint.h>
#include <retrodisk/format.h>
#include <retrodisk/log.h>

/* An event names its drive as "port/unit". */
#define RD_TRACE_NAME_BYTES	32
#define rd_trace_name(text)	\
	snprintf(text, RD_TRACE_NAME_BYTES, "%s/%u", log->port, log->unit)

TRACE_EVENT(retrodisk_command,
	    TP_PROTO(const struct rd_log *log, u8 command),
	    TP_ARGS(log, command),
	    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
			     __field(u8, command)),
	    TP_fast_assign(rd_trace_name(__entry->name);
			   __entry->command = command;),
	    TP_printk("%s command=%#04x", __entry->name, __entry->command));

DECLARE_EVENT_CLASS(retrodisk_motion,
		    TP_PROTO(const struct rd_log *log, u32 cylinder, int err),
		    TP_ARGS(log, cylinder, err),
		    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
				     __field(u32, cylinder)
				     __field(int, err)),
		    TP_fast_assign(rd_trace_name(__entry->name);
				   __entry->cylinder = cylinder;
				   __entry->err = err;),
		    TP_printk("%s cylinder=%u err=%d", __entry->name,
			      __entry->cylinder, __entry->err));

DEFINE_EVENT(retrodisk_motion, retrodisk_seek,
	     TP_PROTO(const struct rd_log *log, u32 cylinder, int err),
	     TP_ARGS(log, cylinder, err));

DEFINE_EVENT(retrodisk_motion, retrodisk_recalibrate,
	     TP_PROTO(const struct rd_log *log, u32 cylinder, int err),
	     TP_ARGS(log, cylinder, err));

TRACE_EVENT(retrodisk_track,
	    TP_PROTO(const struct rd_log *log, const struct rd_track *track,
		     const struct rd_id_counts *counts),
	    TP_ARGS(log, track, counts),
	    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
			     __field(u32, cylinder)
			     __field(u32, head)
			     __field(u32, ids)
			     __field(u32, foreign_ids)),
	    TP_fast_assign(rd_trace_name(__entry->name);
			   __entry->cylinder = track->cylinder;
			   __entry->head = track->head;
			   __entry->ids = counts->here;
			   __entry->foreign_ids = counts->other_head + counts->other_cylinder;),
	    TP_printk("%s cylinder=%u head=%u ids=%u foreign_ids=%u",
		      __entry->name, __entry->cylinder, __entry->head,
		      __entry->ids, __entry->foreign_ids));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH retrodisk
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
