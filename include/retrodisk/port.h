/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A port is the host's end of a drive cable, whatever board provides it. This
 * is the side that the drive layer uses; port_ops.h has the provider's.
 *
 * Any call that reaches the cable may fail with one of these errors. All but
 * -EAGAIN always come with a message in the unit's log:
 *
 * -ENOLINK	the port has been unplugged
 * -ECOMM	transfers to the board are garbled
 * -ETIME	the board did not finish in time
 * -ETIMEDOUT	the board does not answer
 * -EIO		the board refuses the request
 * -EAGAIN	the request failed, and another try may work
 */
#ifndef RETRODISK_PORT_H
#define RETRODISK_PORT_H

#include <retrodisk/cable.h>
#include <retrodisk/capture.h>
#include <retrodisk/log.h>

struct rd_port;

/**
 * enum rd_port_caps - how a port differs from a plain cable
 * @RD_PORT_WHOLE_TRACKS: it takes only one write at a time, from index to index
 * @RD_PORT_COUNTS_STEPS: it keeps a count of each drive's cylinder, and so has to
 *	find track 0 by itself. It never steps beyond that track.
 * @RD_PORT_PC_CABLE: it has the select and motor lines of a PC's twisted cable
 * @RD_PORT_EARLY_CAPTURE: it can capture while the host does something else
 */
enum rd_port_caps {
	RD_PORT_WHOLE_TRACKS	= BIT(0),
	RD_PORT_COUNTS_STEPS	= BIT(1),
	RD_PORT_PC_CABLE	= BIT(2),
	RD_PORT_EARLY_CAPTURE	= BIT(3),
};

/**
 * struct rd_unit - one drive, as its port sees it
 * @port: the port that the drive is on
 * @log: where the port explains its errors
 * @number: the drive's address on the cable, from 0
 * @cable: the kind of cable
 * @select_ns: from drive select to any other line
 * @side_select: how a floppy drive selects its side
 * @pc_cable: the floppy cable has a twist
 * @change_line: the floppy drive's DISK CHANGE is wired up
 * @lock_door: the floppy drive's door is to be locked
 * @door_locked: the port sets this to @lock_door once it has told the drive
 * @motor_started: rd_port_select() sets this if the floppy drive has been deselected
 *	or stopped since the last call, and else clears it
 * @position_known: the heads are where the drive layer has sent them. The port
 *	clears this if it may have lost a step or a command.
 */
struct rd_unit {
	struct rd_port *port;
	struct rd_log *log;
	unsigned int number;
	enum rd_cable cable;
	u32 select_ns;
	enum rd_side_select side_select;
	bool pc_cable;
	bool change_line;
	bool lock_door;
	bool door_locked;
	bool motor_started;
	bool position_known;
};

/**
 * struct rd_steps - a train of step pulses
 * @count: how many; positive is inward, and negative outward
 * @width_us: the width of a pulse
 * @period_us: from one pulse to the next
 * @started: the port sets this when it begins the steps of a struct rd_channel
 */
struct rd_steps {
	int count;
	u16 width_us;
	u32 period_us;
	bool started;
};

/**
 * struct rd_channel - how the drive's data lines are to be read or written
 * @signal: flux or NRZ
 * @cell_hz: the rate of the cells, or of NRZ bits
 * @precompensation_ns: how far a write shifts a transition against peak shift
 * @recovery: cells from the end of a write until the drive reads again
 * @lock: NRZ bits after each rise of READ GATE that are not yet data
 * @gate: when READ GATE is high, for NRZ
 * @steps_after: NULL, or steps that the port may give once a capture has ended,
 *	so that the heads move while a slow link still brings the data
 */
struct rd_channel {
	enum rd_signal signal;
	u32 cell_hz;
	u32 precompensation_ns;
	u16 recovery;
	u16 lock;
	const struct rd_gate_schedule *gate;
	struct rd_steps *steps_after;
};

/**
 * rd_unit_select_lines() - tell which DRIVE SELECT lines a drive takes
 * @unit: the drive
 *
 * Return: A bit for each line. A drive that selects its side by them takes two.
 */
static inline u32 rd_unit_select_lines(const struct rd_unit *unit)
{
	return (unit->side_select == RD_SIDE_BY_DRIVE_SELECT ? 3 : 1) << unit->number;
}

/* registry.c */
struct rd_port *rd_port_get(const char *name);
void rd_port_put(struct rd_port *port);

/* port.c */
int rd_port_self_test(struct rd_port *port, char *text, size_t size);
u32 rd_port_caps(const struct rd_unit *unit);
unsigned long rd_port_link_errors(const struct rd_unit *unit);
u64 rd_port_now(const struct rd_unit *unit);
void rd_port_wait(const struct rd_unit *unit, u64 ns);
int rd_port_claim(struct rd_unit *unit);
void rd_port_release(struct rd_unit *unit);
void rd_port_lock(const struct rd_unit *unit);
void rd_port_unlock(const struct rd_unit *unit);
void rd_port_invalidate(const struct rd_unit *unit);
int rd_port_select(struct rd_unit *unit);
int rd_port_deselect(struct rd_unit *unit, u32 *last_lines);
int rd_port_set_spindle(struct rd_unit *unit, bool on);
int rd_port_set_lines(struct rd_unit *unit, u32 mask, u32 lines, u32 hold_ns);
int rd_port_get_lines(struct rd_unit *unit, u32 *lines);
int rd_port_step(struct rd_unit *unit, const struct rd_steps *steps);
int rd_port_find_track_0(struct rd_unit *unit, u32 period_us);
int rd_port_read_register(struct rd_unit *unit, u8 address, u8 *value);
int rd_port_write_register(struct rd_unit *unit, u8 address, u8 value);
int rd_port_start_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us);
bool rd_port_is_capturing(const struct rd_unit *unit);
int rd_port_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
		    struct rd_capture *capture);
int rd_port_check_writable(struct rd_unit *unit, u32 bit_rate);
int rd_port_write(struct rd_unit *unit, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us);

#endif
