// SPDX-License-Identifier: GPL-2.0
/*
 * A floppy drive's cable, by way of the adapter's commands.
 *
 * The firmware's watchdog, and a USB reset, silently deselect the drive and
 * stop the motors. Only this driver selects one, so a drive that the firmware
 * still has selected proves that neither has happened.
 */
#include <linux/bitops.h>
#include <retrodisk/port_ops.h>

#include "adapter.h"
#include "boards.h"

/* On a drive that is modified for flippy disks, the firmware turns round at track 0. */
#define REVERSAL_MS		20
#define FLIPPY_STEPS		11
#define CAPTURE_TRIES		3
#define WRITE_TRIES		4

/* Returns GW_ACK_NO_UNIT if the drive has been deselected since gw_port_select(). */
static int check_selected(struct gw_adapter *adapter)
{
	struct gw_drive_info info;

	return gw_get_selected_drive(adapter, &info);
}

static int switch_on(struct gw_adapter *adapter, unsigned int number)
{
	int err;

	adapter->selected = GW_NO_UNIT;
	err = gw_set_bus(adapter, adapter->bus);
	if (!err)
		err = gw_select(adapter, number);
	if (!err)
		err = gw_set_motor(adapter, number, true);
	if (err)
		return err;
	adapter->selected = number;
	__set_bit(number, &adapter->motors);
	return 0;
}

static bool is_at(const struct gw_drive_info *info, u32 cylinder)
{
	return (le32_to_cpu(info->flags) & GW_DRIVE_CYLINDER_KNOWN) &&
	       le32_to_cpu(info->cylinder) == cylinder;
}

static int gw_port_select(struct rd_unit *unit)
{
	struct gw_adapter *adapter = unit->port->context;
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	if (err == GW_ACK_NO_UNIT) {
		if (adapter->selected != GW_NO_UNIT)
			unit->position_known = false;
		adapter->selected = GW_NO_UNIT;
		adapter->motors = 0;
	} else if (err) {
		return gw_explain(unit, err);
	}

	unit->motor_started = adapter->selected != unit->number || adapter->interrupted;
	if (adapter->selected != unit->number) {
		err = switch_on(adapter, unit->number);
		if (!err)
			err = gw_get_selected_drive(adapter, &info);
		if (err)
			return gw_explain(unit, err);
	}
	adapter->interrupted = false;
	/* Recalibrating one drive makes the firmware forget where the others are. */
	if (!is_at(&info, adapter->cylinders[unit->number]))
		unit->position_known = false;
	return 0;
}

static int gw_port_deselect(struct rd_unit *unit, u32 *last_lines)
{
	struct gw_adapter *adapter = unit->port->context;
	int err = 0;

	__clear_bit(unit->number, &adapter->motors);
	/* A Shugart bus has one motor line for all. */
	if (adapter->bus == GW_BUS_PC || !adapter->motors)
		err = gw_set_motor(adapter, unit->number, false);
	if (adapter->selected == unit->number) {
		adapter->selected = GW_NO_UNIT;
		if (!err)
			err = gw_deselect(adapter);
	}
	return gw_explain(unit, err);
}

static int gw_port_set_lines(struct rd_unit *unit, u32 mask, u32 lines, u32 hold_ns)
{
	struct gw_adapter *adapter = unit->port->context;
	bool low_current = lines & RD_OUT_SHUGART_LOW_CURRENT;
	int err = 0;

	if (mask & RD_OUT_SHUGART_SIDE)
		err = gw_set_head(adapter, !!(lines & RD_OUT_SHUGART_SIDE));
	if (!err && (mask & RD_OUT_SHUGART_LOW_CURRENT)) {
		/* The Slim boards have no pin 2, so the drive sees it high. */
		err = gw_set_pin(adapter, GW_PIN_LOW_CURRENT, low_current);
		adapter->lacks_low_current = low_current && err == GW_ACK_BAD_PIN;
		if (err == GW_ACK_BAD_PIN)
			err = 0;
	}
	rd_host_sleep(hold_ns);
	return gw_explain(unit, err);
}

static int add_line(struct gw_adapter *adapter, enum gw_pin pin, u32 line, u32 *lines)
{
	bool asserted;
	int err = gw_get_pin(adapter, pin, &asserted);

	if (!err && asserted)
		*lines |= line;
	return err;
}

static int gw_port_get_lines(struct rd_unit *unit, u32 *lines)
{
	struct gw_adapter *adapter = unit->port->context;
	int err = add_line(adapter, GW_PIN_TRACK_0, RD_IN_SHUGART_TRACK_0, lines);

	if (!err)
		err = add_line(adapter, GW_PIN_PROTECTED, RD_IN_SHUGART_PROTECTED, lines);
	/* Unless the user has said, pin 34 may be READY, which means nearly the opposite. */
	if (!err && unit->change_line)
		err = add_line(adapter, GW_PIN_CHANGED, RD_IN_SHUGART_CHANGED, lines);
	if (!err)
		err = check_selected(adapter);
	return gw_explain(unit, err);
}

static u32 steps_ms(u32 steps, u32 period_us)
{
	return DIV_ROUND_UP(steps * period_us, USEC_PER_MSEC);
}

/* The firmware takes a cylinder and not a count, so its own count must agree with ours. */
static int gw_port_step(struct rd_unit *unit, const struct rd_steps *steps)
{
	struct gw_adapter *adapter = unit->port->context;
	u32 *cylinder = &adapter->cylinders[unit->number];
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	if (!err && !is_at(&info, *cylinder))
		err = -EAGAIN;
	*cylinder += steps->count;
	if (!err)
		err = gw_set_delays(adapter, steps->period_us, 0);
	if (!err)
		err = gw_seek(adapter, *cylinder, steps_ms(abs(steps->count), steps->period_us));
	if (err)
		unit->position_known = false;
	return gw_explain(unit, err);
}

/*
 * The firmware looks for TRACK 0 only if it has no count of the steps, and only
 * a change of bus takes that away. That change turns every drive off as well.
 */
static int gw_port_find_track_0(struct rd_unit *unit, u32 period_us)
{
	u32 work_ms = steps_ms(GW_MAX_STEPS_TO_TRACK_0 + FLIPPY_STEPS, period_us) + 2 * REVERSAL_MS;
	struct gw_adapter *adapter = unit->port->context;
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	adapter->cylinders[unit->number] = 0;
	if (!err && (le32_to_cpu(info.flags) & GW_DRIVE_CYLINDER_KNOWN)) {
		adapter->selected = GW_NO_UNIT;
		adapter->motors = 0;
		adapter->interrupted = true;
		err = gw_set_bus(adapter, GW_BUS_NONE);
		if (!err)
			err = switch_on(adapter, unit->number);
	}
	if (!err)
		err = gw_set_delays(adapter, period_us, REVERSAL_MS);
	if (!err)
		err = gw_seek(adapter, 0, work_ms);
	return gw_explain(unit, err);
}

static bool was_cut_short(int result)
{
	return result == GW_ACK_OVERFLOW || result == GW_ACK_UNDERFLOW || result == -EPROTO ||
	       result == -ETIMEDOUT;
}

static int gw_port_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
			   struct rd_capture *capture)
{
	struct gw_adapter *adapter = unit->port->context;
	int err, tries = CAPTURE_TRIES;

	do {
		err = gw_read_flux(adapter, duration_us, capture);
	} while (was_cut_short(err) && --tries);
	/* A drive that was turned off would pass for an empty one. */
	if (!err)
		err = check_selected(adapter);
	return gw_explain(unit, err);
}

/* The adapter has no write jumper. */
static int gw_port_check_writable(struct rd_unit *unit, u32 bit_rate)
{
	return 0;
}

/* A write that did not end may have been waiting for a disk that was taken out. */
static int check_disk(struct gw_adapter *adapter, const struct rd_unit *unit, u32 revolution_us)
{
	bool changed = false;
	int err = gw_await_index(adapter, revolution_us);

	if (!err && unit->change_line)
		err = gw_get_pin(adapter, GW_PIN_CHANGED, &changed);
	return !err && changed ? GW_ACK_NO_INDEX : err;
}

static int gw_port_write(struct rd_unit *unit, const struct rd_channel *channel,
			 const struct rd_write *writes, u32 count, u32 revolution_us)
{
	struct gw_adapter *adapter = unit->port->context;
	int err, selected, tries = WRITE_TRIES;

	if (count != 1 || writes->trigger != RD_TRIGGER_INDEX)
		return rd_report(unit->log, -EOPNOTSUPP, "a Greaseweazle writes only whole tracks");
	if (adapter->lacks_low_current && !adapter->told_of_pin_2) {
		rd_report(unit->log, 0,
			  "the Greaseweazle %s has no pin 2, so it cannot lower the write current or the density",
			  gw_board_of(&adapter->firmware)->name);
		adapter->told_of_pin_2 = true;
	}

	/* Half a write has destroyed the track, and the caller's copy is the only one. */
	err = check_selected(adapter);
	while (!err) {
		err = gw_write_flux(adapter, channel, writes, revolution_us);
		if (!was_cut_short(err))
			break;
		if (!--tries)
			return rd_report(unit->log, -EAGAIN,
					 "%d writes in a row were cut short on the way to the Greaseweazle",
					 WRITE_TRIES);
		err = err == GW_ACK_UNDERFLOW ? 0 : check_disk(adapter, unit, revolution_us);
	}
	/* A drive that was turned off gives no index, and takes no write. */
	selected = !err || err == GW_ACK_NO_INDEX ? check_selected(adapter) : 0;
	if (selected)
		err = selected;
	return gw_explain(unit, err);
}

const struct rd_port_ops gw_port_ops = {
	.caps = RD_PORT_WHOLE_TRACKS | RD_PORT_COUNTS_STEPS | RD_PORT_PC_CABLE,
	.gone_text = "the adapter has been unplugged",
	.open = gw_port_open,
	.close = gw_port_close,
	.connect = gw_port_connect,
	.select = gw_port_select,
	.deselect = gw_port_deselect,
	.set_lines = gw_port_set_lines,
	.get_lines = gw_port_get_lines,
	.step = gw_port_step,
	.find_track_0 = gw_port_find_track_0,
	.capture = gw_port_capture,
	.check_writable = gw_port_check_writable,
	.write = gw_port_write,
};
