/* SPDX-License-Identifier: GPL-2.0 */
/* What a board provides to be a port. */
#ifndef RETRODISK_PORT_OPS_H
#define RETRODISK_PORT_OPS_H

#include <linux/delay.h>
#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <retrodisk/port.h>

#define RD_PORT_PROBLEM_BYTES	160
/* The message for -ECOMM. */
#define RD_GARBLED_TEXT	"the link cable garbles transfers; check it, shorten it or slow it down"

/**
 * struct rd_port_ops - the operations of a port
 * @caps: bits of enum rd_port_caps
 * @gone_text: the message for -ENOLINK
 * @open: make ready for &rd_port.cable, before the first drive. A port refuses the
 *	cables that it lacks. On failure it says why in &rd_port.problem.
 * @close: after the last drive, or as an open port is unregistered
 * @self_test: fill @text as rd_port_self_test() says; only for a port that opens
 *	for RD_CABLE_LOOPBACK
 * @now: the port's time in nanoseconds; optional, and by default the host's
 * @wait: let that time pass; needed with @now
 * @connect: check how a drive is wired up; part of rd_port_claim()
 * @select: see rd_port_select(), and likewise for those below
 * @deselect: for the ST-506 and Shugart cables
 * @set_spindle: for the SMD cable
 * @set_lines: a port ignores the lines that it lacks
 * @get_lines: a line that the port lacks is clear
 * @step: for the ST-506 and Shugart cables
 * @find_track_0: with RD_PORT_COUNTS_STEPS
 * @read_register: for the PRIAM cable
 * @write_register: for the PRIAM cable
 * @start_capture: with RD_PORT_EARLY_CAPTURE. The next @capture continues that
 *	capture, and the next @select stops it.
 * @capture: for every cable
 * @check_writable: a port that only reads refuses here
 * @write: called only after @check_writable has passed
 *
 * All may sleep. All but @now and @wait run one at a time. A port does none of
 * the drive's own waiting, such as for its motor or for its heads to settle.
 */
struct rd_port_ops {
	u32 caps;
	const char *gone_text;
	int (*open)(struct rd_port *port);
	void (*close)(struct rd_port *port);
	int (*self_test)(struct rd_port *port, char *text, size_t size);
	u64 (*now)(struct rd_port *port);
	void (*wait)(struct rd_port *port, u64 ns);
	int (*connect)(struct rd_unit *unit);
	int (*select)(struct rd_unit *unit);
	int (*deselect)(struct rd_unit *unit, u32 *last_lines);
	int (*set_spindle)(struct rd_unit *unit, bool on);
	int (*set_lines)(struct rd_unit *unit, u32 mask, u32 lines, u32 hold_ns);
	int (*get_lines)(struct rd_unit *unit, u32 *lines);
	int (*step)(struct rd_unit *unit, const struct rd_steps *steps);
	int (*find_track_0)(struct rd_unit *unit, u32 period_us);
	int (*read_register)(struct rd_unit *unit, u8 address, u8 *value);
	int (*write_register)(struct rd_unit *unit, u8 address, u8 value);
	int (*start_capture)(struct rd_unit *unit, const struct rd_channel *channel,
			     u32 duration_us);
	int (*capture)(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
		       struct rd_capture *capture);
	int (*check_writable)(struct rd_unit *unit, u32 bit_rate);
	int (*write)(struct rd_unit *unit, const struct rd_channel *channel,
		     const struct rd_write *writes, u32 count, u32 revolution_us);
};

/**
 * enum rd_port_state - whether the board still is as the port has set it
 * @RD_PORT_VALID: it is
 * @RD_PORT_INVALID: the board may have lost its power
 * @RD_PORT_INTERRUPTED: an operation failed halfway, perhaps between the edges of a strobe
 */
enum rd_port_state {
	RD_PORT_VALID,
	RD_PORT_INVALID,
	RD_PORT_INTERRUPTED,
};

/**
 * struct rd_port - a registered port
 * @name: the name of its folder in configfs
 * @context: the provider's own data
 * @cable: the kind of cable that it is open for, or RD_CABLE_OFF
 * @state: a provider that restores its board sets this to RD_PORT_VALID
 * @spinning: a bit for each unit that needs a motor line which all of them share
 * @link_errors: the provider counts its garbled transfers here
 * @problem: why &rd_port_ops.open failed
 */
struct rd_port {
	const char *name;
	void *context;
	enum rd_cable cable;
	enum rd_port_state state;
	unsigned long spinning;
	unsigned long link_errors;
	char problem[RD_PORT_PROBLEM_BYTES];

	/* private: the port layer's own */
	struct kref kref;
	struct list_head node;
	bool in_use;			/* since rd_port_get() */
	u32 caps;
	char gone_text[48];		/* a copy, since the provider's module may be unloaded */
	struct rw_semaphore ops_lock;	/* held to use or clear @ops */
	const struct rd_port_ops *ops;
	struct mutex lock;		/* the cable */
	unsigned long claimed;		/* a bit for each select line, or SMD address */
	const struct rd_unit *capturing;
};

/**
 * rd_host_sleep() - let time pass by the host's clock
 * @ns: the least time; a calibrated delay loop alone can fall short of it
 *
 * Context: Sleeps.
 */
static inline void rd_host_sleep(u64 ns)
{
	u64 end = ktime_get_ns() + ns;
	s64 left;

	for (left = ns; left > 0; left = end - ktime_get_ns())
		fsleep(DIV_ROUND_UP_ULL(left, NSEC_PER_USEC));
}

struct rd_port *rd_port_register(const char *name, const struct rd_port_ops *ops, void *context);
void rd_port_unregister(struct rd_port *port);

#endif
