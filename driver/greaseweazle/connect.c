// SPDX-License-Identifier: GPL-2.0
/* Takes the adapter into use, checks that it suits each drive, and explains its errors. */
#include <linux/file.h>
#include <linux/fs.h>
#include <retrodisk/port_ops.h>

#include "adapter.h"
#include "boards.h"

/* This is the first firmware with delays around a write, and with an index mask. */
#define OLDEST_MAJOR		1
#define OLDEST_MINOR		6
#define MIN_SAMPLE_HZ		8000000
#define MAX_SAMPLE_HZ		500000000
/* Any drive can follow this, until its first seek sets its own period. */
#define FIRST_STEP_PERIOD_US	60000
/* Only later firmware selects a fourth drive on a Shugart bus. */
#define SHUGART_UNITS_OF_1_6	3

/* Turns a command's result into the port's. */
int gw_explain(struct rd_unit *unit, int result)
{
	struct gw_adapter *adapter = unit->port->context;

	switch (result) {
	case GW_ACK_NO_INDEX:
		return -ENOMEDIUM;
	case GW_ACK_NO_TRACK_0:
		return -ENODATA;
	case GW_ACK_PROTECTED:
		return -EROFS;
	case GW_ACK_OVERFLOW:
	case GW_ACK_UNDERFLOW:
		return rd_report(unit->log, -EAGAIN,
				 "USB does not keep up with the flux; give the Greaseweazle a port of its own");
	case GW_ACK_NO_UNIT:
		adapter->selected = GW_NO_UNIT;
		adapter->motors = 0;
		unit->position_known = false;
		return rd_report(unit->log, -EAGAIN,
				 "the Greaseweazle's watchdog has stopped the drive");
	case GW_ACK_BAD_UNIT:
		return rd_report(unit->log, -EINVAL,
				 "the Greaseweazle %s has no unit %u on this kind of cable",
				 gw_board_of(&adapter->firmware)->name, unit->number);
	case -EPROTO:
		return rd_report(unit->log, -EAGAIN,
				 "the Greaseweazle sent garbage while the driver waited for %s",
				 adapter->awaited);
	case -ETIMEDOUT:
		return rd_report(unit->log, -ETIMEDOUT,
				 "the Greaseweazle fell silent while the driver waited for %s",
				 adapter->awaited);
	}
	if (result > 0)
		return rd_report(unit->log, -EIO, "the Greaseweazle refuses %s, with code %d",
				 adapter->awaited, result);
	return result;
}

static struct file *hold_open(struct tty_struct *tty)
{
	struct tty_file_private *opener;
	struct file *file = NULL;

	spin_lock(&tty->files_lock);
	list_for_each_entry(opener, &tty->tty_files, list) {
		file = get_file_active(&opener->file);
		if (file)
			break;
	}
	spin_unlock(&tty->files_lock);
	return file;
}

int gw_port_open(struct rd_port *port)
{
	struct gw_adapter *adapter = port->context;
	struct tty_struct *tty = adapter->line.tty;

	if (port->cable != RD_CABLE_SHUGART) {
		snprintf(port->problem, sizeof(port->problem),
			 "%s is a floppy adapter, and no card", port->name);
		return -EINVAL;
	}
	adapter->file = hold_open(tty);
	if (!adapter->file)
		return -ENOLINK;
	down_read(&tty->termios_rwsem);
	adapter->old_termios = tty->termios;
	up_read(&tty->termios_rwsem);

	adapter->in_step = false;
	adapter->sample_hz = 0;
	adapter->told_of_pin_2 = false;
	adapter->bus = GW_BUS_NONE;
	adapter->selected = GW_NO_UNIT;
	adapter->motors = 0;
	return 0;
}

void gw_port_close(struct rd_port *port)
{
	struct gw_adapter *adapter = port->context;

	/* The adapter's next user counts on the firmware's own delays. */
	if (adapter->sample_hz)
		gw_reset(adapter);
	if (!READ_ONCE(adapter->line.gone))
		tty_set_termios(adapter->line.tty, &adapter->old_termios);
	/* The last close unregisters this port, but fput() puts that off. */
	fput(adapter->file);
}

static int accept_firmware(struct gw_adapter *adapter, struct rd_unit *unit)
{
	struct gw_firmware_info info;
	int err = gw_get_firmware(adapter, &info);
	u32 sample_hz;

	if (err == -ENOLINK)
		return err;
	if (err)
		return rd_report(unit->log, -ENODEV, "%s %s; is it a Greaseweazle?",
				 unit->port->name,
				 err == -ETIMEDOUT ? "does not answer" : "answers nonsense");
	if (!info.is_main)
		return rd_report(unit->log, -ENODEV,
				 "the Greaseweazle is in its bootloader; remove the update jumper, or run 'gw update'");
	if (info.major < OLDEST_MAJOR || (info.major == OLDEST_MAJOR && info.minor < OLDEST_MINOR))
		return rd_report(unit->log, -ENODEV,
				 "the Greaseweazle's firmware %u.%u is older than %u.%u; run 'gw update'",
				 info.major, info.minor, OLDEST_MAJOR, OLDEST_MINOR);
	sample_hz = le32_to_cpu(info.sample_hz);
	if (sample_hz < MIN_SAMPLE_HZ || sample_hz > MAX_SAMPLE_HZ)
		return rd_report(unit->log, -ENODEV, "the Greaseweazle claims a clock of %u Hz",
				 sample_hz);

	adapter->firmware = info;
	err = gw_reset(adapter);
	if (!err)
		err = gw_set_delays(adapter, FIRST_STEP_PERIOD_US, 0);
	if (!err)
		adapter->sample_hz = sample_hz;
	return gw_explain(unit, err);
}

static int check_unit(const struct gw_firmware_info *info, const struct rd_unit *unit)
{
	const struct gw_board *board = gw_board_of(info);
	unsigned int units = unit->pc_cable ? board->pc_units : board->shugart_units;

	if (info->major == 1 && info->minor == 6 && units > SHUGART_UNITS_OF_1_6)
		units = SHUGART_UNITS_OF_1_6;
	if (unit->number < units)
		return 0;
	if (board->pc_units == 1)
		return rd_report(unit->log, -EINVAL,
				 "the Greaseweazle %s has only the unit 0, on a PC cable",
				 board->name);
	if (unit->pc_cable)
		return rd_report(unit->log, -EINVAL,
				 "the Greaseweazle %s has only the units 0 and 1 on a PC cable",
				 board->name);
	return rd_report(unit->log, -EINVAL,
			 "the Greaseweazle %s with firmware %u.%u has only the units 0 to %u on a Shugart cable",
			 board->name, info->major, info->minor, units - 1);
}

int gw_port_connect(struct rd_unit *unit)
{
	enum gw_bus bus = unit->pc_cable ? GW_BUS_PC : GW_BUS_SHUGART;
	struct gw_adapter *adapter = unit->port->context;
	bool changed;
	int err = 0;

	if (unit->side_select != RD_SIDE_BY_LINE)
		return rd_report(unit->log, -EINVAL,
				 "a Greaseweazle selects a side only by the SIDE SELECT line");
	if (adapter->bus != GW_BUS_NONE && adapter->bus != bus)
		return rd_report(unit->log, -EINVAL,
				 "the Greaseweazle's other drive has the other kind of cable");

	if (!adapter->sample_hz)
		err = accept_firmware(adapter, unit);
	if (!err)
		err = check_unit(&adapter->firmware, unit);
	if (err)
		return err;
	if (unit->change_line)
		err = gw_get_pin(adapter, GW_PIN_CHANGED, &changed);
	if (err == GW_ACK_BAD_PIN)
		return rd_report(unit->log, -EINVAL,
				 "this Greaseweazle cannot read DISK CHANGE on pin 34");
	if (!err) {
		adapter->bus = bus;
		err = gw_set_bus(adapter, bus);
	}
	return gw_explain(unit, err);
}
