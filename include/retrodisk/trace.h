/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM retrodisk

#if !defined(RETRODISK_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define RETRODISK_TRACE_H

#include <linux/tracepoint.h>
#include <retrodisk/card.h>
#include <retrodisk/drive.h>
#include <retrodisk/format.h>

/* "card/unit" */
#define RD_TRACE_NAME_BYTES	32
#define rd_trace_name(text)	\
	snprintf(text, RD_TRACE_NAME_BYTES, "%s/%u", drive->card->name, drive->unit)

TRACE_EVENT(retrodisk_command,
	    TP_PROTO(const struct rd_drive *drive, u8 command),
	    TP_ARGS(drive, command),
	    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
			     __field(u8, command)),
	    TP_fast_assign(rd_trace_name(__entry->name);
			   __entry->command = command;),
	    TP_printk("%s command=%#04x", __entry->name, __entry->command));

DECLARE_EVENT_CLASS(retrodisk_motion,
		    TP_PROTO(const struct rd_drive *drive, u32 cylinder, int err),
		    TP_ARGS(drive, cylinder, err),
		    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
				     __field(u32, cylinder)
				     __field(int, err)),
		    TP_fast_assign(rd_trace_name(__entry->name);
				   __entry->cylinder = cylinder;
				   __entry->err = err;),
		    TP_printk("%s cylinder=%u err=%d", __entry->name,
			      __entry->cylinder, __entry->err));

DEFINE_EVENT(retrodisk_motion, retrodisk_seek,
	     TP_PROTO(const struct rd_drive *drive, u32 cylinder, int err),
	     TP_ARGS(drive, cylinder, err));

DEFINE_EVENT(retrodisk_motion, retrodisk_recalibrate,
	     TP_PROTO(const struct rd_drive *drive, u32 cylinder, int err),
	     TP_ARGS(drive, cylinder, err));

TRACE_EVENT(retrodisk_track,
	    TP_PROTO(const struct rd_drive *drive, const struct rd_track *track,
		     const struct rd_bearing *bearing),
	    TP_ARGS(drive, track, bearing),
	    TP_STRUCT__entry(__array(char, name, RD_TRACE_NAME_BYTES)
			     __field(u32, cylinder)
			     __field(u32, head)
			     __field(u32, ids)
			     __field(u32, foreign_ids)),
	    TP_fast_assign(rd_trace_name(__entry->name);
			   __entry->cylinder = track->cylinder;
			   __entry->head = track->head;
			   __entry->ids = bearing->here;
			   __entry->foreign_ids = bearing->other_head + bearing->other_cylinder;),
	    TP_printk("%s cylinder=%u head=%u ids=%u foreign_ids=%u",
		      __entry->name, __entry->cylinder, __entry->head,
		      __entry->ids, __entry->foreign_ids));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH retrodisk
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
