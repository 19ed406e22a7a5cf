// SPDX-License-Identifier: GPL-2.0
/* Shares a port among its drives, and passes their calls on to its provider. */
#include <linux/ktime.h>
#include <retrodisk/port_ops.h>

/* These errors mean the same from every operation, so a provider does not report them. */
static int explain(struct rd_unit *unit, int err)
{
	struct rd_port *port = unit->port;

	if (err == -ETIME)
		return rd_report(unit->log, err, "the card did not finish what it was doing");
	if (err != -ECOMM && err != -ENOLINK)
		return err;
	port->state = RD_PORT_INTERRUPTED;
	unit->position_known = false;
	return rd_report(unit->log, err, "%s", err == -ECOMM ? RD_GARBLED_TEXT : port->gone_text);
}

/* Calls an operation of the unit's port, unless the port has been unregistered. */
#define call_port(unit, op, ...) ({					\
	struct rd_unit *__unit = (unit);				\
	struct rd_port *__port = __unit->port;				\
	int __err = -ENOLINK;						\
									\
	lockdep_assert_held(&__port->lock);				\
	down_read(&__port->ops_lock);					\
	if (__port->ops)						\
		__err = (*__port->ops).op(__unit, ##__VA_ARGS__);	\
	up_read(&__port->ops_lock);					\
	explain(__unit, __err);						\
})

/* On failure, port->problem says why. */
static int open_port(struct rd_port *port, enum rd_cable cable)
{
	int err = -ENOLINK;

	down_read(&port->ops_lock);
	port->cable = cable;
	port->state = RD_PORT_VALID;
	strscpy(port->problem, port->gone_text, sizeof(port->problem));
	if (port->ops)
		err = port->ops->open(port);
	if (err)
		port->cable = RD_CABLE_OFF;
	up_read(&port->ops_lock);
	return err;
}

static void close_port(struct rd_port *port)
{
	down_read(&port->ops_lock);
	if (port->ops)
		port->ops->close(port);
	port->cable = RD_CABLE_OFF;
	up_read(&port->ops_lock);
}

/**
 * rd_port_self_test() - test a board that has no drive
 * @port: the port
 * @text: gets a line for each test: its name, "pass" or "FAIL", and a detail
 * @size: the size of @text
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0 even if a test fails; -EBUSY if the port has a drive, -ENOLINK or -ENOMEM.
 */
int rd_port_self_test(struct rd_port *port, char *text, size_t size)
{
	int err = 0;

	mutex_lock(&port->lock);
	if (port->claimed) {
		err = -EBUSY;
	} else if (open_port(port, RD_CABLE_LOOPBACK)) {
		scnprintf(text, size, "identity FAIL %s\n", port->problem);
	} else {
		down_read(&port->ops_lock);
		err = port->ops ? port->ops->self_test(port, text, size) : -ENOLINK;
		up_read(&port->ops_lock);
		close_port(port);
	}
	mutex_unlock(&port->lock);
	return err;
}

/**
 * rd_port_caps() - tell what a drive's port can do
 * @unit: the drive
 *
 * Return: Bits of enum rd_port_caps.
 */
u32 rd_port_caps(const struct rd_unit *unit)
{
	return unit->port->caps;
}

/**
 * rd_port_link_errors() - count the garbled transfers between the host and a drive's port
 * @unit: the drive
 *
 * Return: The count since rd_port_get(), for all the port's drives together.
 */
unsigned long rd_port_link_errors(const struct rd_unit *unit)
{
	return READ_ONCE(unit->port->link_errors);
}

/**
 * rd_port_now() - read a port's clock
 * @unit: a drive on the port
 *
 * All of the driver's time comes from here, which lets the simulator skip it.
 *
 * Context: Sleeps. The port's lock may be held or not.
 * Return: The time in nanoseconds.
 */
u64 rd_port_now(const struct rd_unit *unit)
{
	struct rd_port *port = unit->port;
	u64 now;

	down_read(&port->ops_lock);
	now = port->ops && port->ops->now ? port->ops->now(port) : ktime_get_ns();
	up_read(&port->ops_lock);
	return now;
}

/**
 * rd_port_wait() - let time pass by a port's clock
 * @unit: a drive on the port
 * @ns: the least time
 *
 * Context: Sleeps. The port's lock may be held or not.
 */
void rd_port_wait(const struct rd_unit *unit, u64 ns)
{
	struct rd_port *port = unit->port;

	down_read(&port->ops_lock);
	if (port->ops && port->ops->wait)
		port->ops->wait(port, ns);
	else
		rd_host_sleep(ns);
	up_read(&port->ops_lock);
}

static int claim_locked(struct rd_unit *unit)
{
	struct rd_port *port = unit->port;
	int err;

	if (!port->claimed) {
		err = open_port(port, unit->cable);
		if (err)
			return rd_report(unit->log, err, "%s", port->problem);
	}
	if (port->cable != unit->cable)
		return -EXDEV;
	if (port->claimed & rd_unit_select_lines(unit))
		return -EADDRINUSE;
	err = call_port(unit, connect);
	if (!err)
		port->claimed |= rd_unit_select_lines(unit);
	if (!port->claimed)
		close_port(port);
	return err;
}

/**
 * rd_port_claim() - add a drive to its port
 * @unit: the drive. The first one opens the port, and decides the kind of cable.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0; -EXDEV if the port has another kind of cable; -EADDRINUSE if another drive
 * has that select line; or another error with a message, if the board cannot be used.
 */
int rd_port_claim(struct rd_unit *unit)
{
	int err;

	rd_port_lock(unit);
	err = claim_locked(unit);
	rd_port_unlock(unit);
	return err;
}

/**
 * rd_port_release() - take a drive off its port
 * @unit: the drive. The last one closes the port. That releases all lines, except those
 *	that keep a spindle turning which rd_port_set_spindle() has not stopped.
 *
 * Context: Sleeps. Takes the port's lock.
 */
void rd_port_release(struct rd_unit *unit)
{
	struct rd_port *port = unit->port;

	rd_port_lock(unit);
	port->claimed &= ~(unsigned long)rd_unit_select_lines(unit);
	__clear_bit(unit->number, &port->spinning);
	if (port->capturing == unit)
		port->capturing = NULL;
	if (!port->claimed)
		close_port(port);
	rd_port_unlock(unit);
}

/**
 * rd_port_lock() - take the cable for one drive
 * @unit: the drive
 *
 * The functions that follow rd_port_unlock() need this lock. Another drive may have
 * had the cable meanwhile, so rd_port_select() comes first.
 *
 * Context: Sleeps.
 */
void rd_port_lock(const struct rd_unit *unit)
{
	mutex_lock(&unit->port->lock);
}

/**
 * rd_port_unlock() - leave the cable to the other drives
 * @unit: the drive, which stays selected until another one is
 */
void rd_port_unlock(const struct rd_unit *unit)
{
	mutex_unlock(&unit->port->lock);
}

/**
 * rd_port_invalidate() - note that the board may have lost its power
 * @unit: a drive on the port
 *
 * The next rd_port_select() sets the board up again.
 *
 * Context: The port's lock is held.
 */
void rd_port_invalidate(const struct rd_unit *unit)
{
	if (unit->port->state == RD_PORT_VALID)
		unit->port->state = RD_PORT_INVALID;
}

/**
 * rd_port_select() - select a drive, and run a floppy drive's motor
 * @unit: the drive
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_select(struct rd_unit *unit)
{
	unit->port->capturing = NULL;
	return call_port(unit, select);
}

/**
 * rd_port_deselect() - deselect a drive, and stop its motor unless another drive shares the line
 * @unit: the drive
 * @last_lines: gets the input lines as they were just before, if deselecting may
 *	have cleared DISK CHANGE; and else 0
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_deselect(struct rd_unit *unit, u32 *last_lines)
{
	*last_lines = 0;
	return call_port(unit, deselect, last_lines);
}

/**
 * rd_port_set_spindle() - ask for a drive's spindle to turn, or to stop
 * @unit: an SMD drive
 * @on: whether it is to turn. The drives share Pick and Hold, so they stop with the last.
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_set_spindle(struct rd_unit *unit, bool on)
{
	return call_port(unit, set_spindle, on);
}

/**
 * rd_port_set_lines() - set output lines of the cable
 * @unit: the selected drive
 * @mask: the lines to change, as RD_OUT_*
 * @lines: those of them that are to be asserted
 * @hold_ns: how long they have stood on the cable when the call returns
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_set_lines(struct rd_unit *unit, u32 mask, u32 lines, u32 hold_ns)
{
	return call_port(unit, set_lines, mask, lines, hold_ns);
}

/**
 * rd_port_get_lines() - read the input lines of the cable
 * @unit: the selected drive
 * @lines: gets those that were asserted at some time after the call began, as RD_IN_*
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_get_lines(struct rd_unit *unit, u32 *lines)
{
	*lines = 0;
	return call_port(unit, get_lines, lines);
}

/**
 * rd_port_step() - set DIRECTION and give step pulses
 * @unit: the selected drive
 * @steps: the pulses. The call returns one period after the last.
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_step(struct rd_unit *unit, const struct rd_steps *steps)
{
	return call_port(unit, step, steps);
}

/**
 * rd_port_find_track_0() - have a port with RD_PORT_COUNTS_STEPS step out to track 0
 * @unit: the selected drive. It may be deselected for a moment, as rd_port_select() then tells.
 * @period_us: from one step to the next
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, -ENODATA if TRACK 0 never came, or an error of the port.
 */
int rd_port_find_track_0(struct rd_unit *unit, u32 period_us)
{
	return call_port(unit, find_track_0, period_us);
}

/**
 * rd_port_read_register() - read a register of a PRIAM drive
 * @unit: the selected drive
 * @address: the register
 * @value: gets its value, or 0xff if no drive answers
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_read_register(struct rd_unit *unit, u8 address, u8 *value)
{
	*value = 0;
	return call_port(unit, read_register, address, value);
}

/**
 * rd_port_write_register() - write a register of a PRIAM drive
 * @unit: the selected drive
 * @address: the register
 * @value: its new value
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_write_register(struct rd_unit *unit, u8 address, u8 value)
{
	return call_port(unit, write_register, address, value);
}

/**
 * rd_port_start_capture() - have a port with RD_PORT_EARLY_CAPTURE capture by itself
 * @unit: the selected drive
 * @channel: how to read
 * @duration_us: for how long
 *
 * While rd_port_is_capturing(), rd_port_capture() with the same arguments collects the data.
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_start_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us)
{
	int err = call_port(unit, start_capture, channel, duration_us);

	unit->port->capturing = err ? NULL : unit;
	return err;
}

/**
 * rd_port_is_capturing() - tell whether a drive's early capture is still to be had
 * @unit: the drive
 *
 * Context: The port's lock is held.
 * Return: true if no drive has been selected since rd_port_start_capture().
 */
bool rd_port_is_capturing(const struct rd_unit *unit)
{
	return unit->port->capturing == unit;
}

/**
 * rd_port_capture() - capture the read line and the marks, from wherever the disk is
 * @unit: the selected drive, with its head selected
 * @channel: how to read
 * @duration_us: for how long
 * @capture: gets the data. It is shorter if it or the board's buffer fills up, but has no hole.
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, or an error of the port.
 */
int rd_port_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
		    struct rd_capture *capture)
{
	unit->port->capturing = NULL;
	return call_port(unit, capture, channel, duration_us, capture);
}

/**
 * rd_port_check_writable() - ask whether a port can write to a drive
 * @unit: the drive
 * @bit_rate: the drive's data rate, or 0 if the format decides it
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0, -EROFS with a message that says why not, or an error of the port.
 */
int rd_port_check_writable(struct rd_unit *unit, u32 bit_rate)
{
	return call_port(unit, check_writable, bit_rate);
}

/**
 * rd_port_write() - write fields of the track under the head
 * @unit: the selected drive, with its head selected
 * @channel: how to write
 * @writes: the fields, in the order in which their triggers will pass
 * @count: how many
 * @revolution_us: the time of a revolution, which bounds each write
 *
 * The port gives up on a fault, or on a trigger that does not come. Only reading
 * back shows which writes took.
 *
 * Context: Sleeps. The port's lock is held.
 * Return: 0; -EROFS or -ENOMEDIUM if the port itself finds the floppy protected or gone;
 * -EAGAIN if it knows that it gave up, other than for want of an ID; or an error of the port.
 */
int rd_port_write(struct rd_unit *unit, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us)
{
	return call_port(unit, write, channel, writes, count, revolution_us);
}
