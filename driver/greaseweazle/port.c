// SPDX-License-Identifier: GPL-2.0
/*
 * A floppy drive's cable, by way of the adapter's commands.
 *
 * The firmware's watchdog, and a USB reset, silently deselect the drive and
 * stop the motors. Only this driver selects one, so a drive that the firmware
 * still has selected proves that neither has happened.
 */
#include <linux/bitops.h>

#include "adapter.h"

/* The first with delays around a write, and an index mask. */
#define OLDEST_MAJOR		1
#define OLDEST_MINOR		6
#define MIN_SAMPLE_HZ		8000000
#define MAX_SAMPLE_HZ		500000000

#define PC_UNITS		2
/* On a drive that is modified for flippy disks, the firmware turns round at track 0. */
#define REVERSAL_MS		20
#define FLIPPY_STEPS		11
#define CAPTURE_TRIES		3
#define WRITE_TRIES		4

/* Turns a command's result into the port's. */
static int explain(struct gw_adapter *adapter, struct rd_drive *drive, int result)
{
	switch (result) {
	case GW_ACK_NO_INDEX:
		return -ENOMEDIUM;
	case GW_ACK_NO_TRACK_0:
		return -ENODATA;
	case GW_ACK_PROTECTED:
		return -EROFS;
	case GW_ACK_OVERFLOW:
	case GW_ACK_UNDERFLOW:
		return rd_drive_report(drive, -EAGAIN,
				       "USB does not keep up with the flux; give the Greaseweazle a port of its own");
	case GW_ACK_NO_UNIT:
		adapter->selected = GW_NO_UNIT;
		adapter->motors = 0;
		rd_drive_distrust_position(drive);
		return rd_drive_report(drive, -EAGAIN,
				       "the Greaseweazle's watchdog has stopped the drive");
	case -EPROTO:
		return rd_drive_report(drive, -EAGAIN,
				       "the Greaseweazle sent garbage while the driver waited for %s",
				       adapter->awaited);
	case -ETIMEDOUT:
		return rd_drive_report(drive, -ETIMEDOUT,
				       "the Greaseweazle fell silent while the driver waited for %s",
				       adapter->awaited);
	}
	if (result > 0)
		return rd_drive_report(drive, -EIO, "the Greaseweazle refuses %s, with code %d",
				       adapter->awaited, result);
	return result;
}

static int accept_firmware(struct gw_adapter *adapter, struct rd_drive *drive)
{
	struct gw_firmware_info info;
	int err = gw_get_firmware(adapter, &info);
	u32 sample_hz;

	if (err == -ENOLINK)
		return err;
	if (err)
		return rd_drive_report(drive, -ENODEV, "%s %s; is it a Greaseweazle?",
				       drive->card->name,
				       err == -ETIMEDOUT ? "does not answer" : "answers nonsense");
	if (!info.is_main)
		return rd_drive_report(drive, -ENODEV,
				       "the Greaseweazle is in its bootloader; remove the update jumper, or run 'gw update'");
	if (info.major < OLDEST_MAJOR || (info.major == OLDEST_MAJOR && info.minor < OLDEST_MINOR))
		return rd_drive_report(drive, -ENODEV,
				       "the Greaseweazle's firmware %u.%u is older than %u.%u; run 'gw update'",
				       info.major, info.minor, OLDEST_MAJOR, OLDEST_MINOR);
	sample_hz = le32_to_cpu(info.sample_hz);
	if (sample_hz < MIN_SAMPLE_HZ || sample_hz > MAX_SAMPLE_HZ)
		return rd_drive_report(drive, -ENODEV, "the Greaseweazle claims a clock of %u Hz",
				       sample_hz);

	err = gw_reset(adapter) ?: gw_set_delays(adapter, RD_MAX_STEP_US, 0);
	if (!err)
		adapter->sample_hz = sample_hz;
	return explain(adapter, drive, err);
}

static int check_change_line(struct gw_adapter *adapter, struct rd_drive *drive)
{
	bool changed;
	int err = gw_get_pin(adapter, GW_PIN_CHANGED, &changed);

	if (err == GW_ACK_BAD_PIN)
		return rd_drive_report(drive, -EINVAL,
				       "this Greaseweazle cannot read DISK CHANGE on pin 34");
	return explain(adapter, drive, err);
}

static int gw_port_connect(void *context, struct rd_drive *drive)
{
	enum gw_bus bus = drive->settings.cable == RD_FLOPPY_CABLE_PC ? GW_BUS_PC : GW_BUS_SHUGART;
	struct gw_adapter *adapter = context;
	int err = 0;

	if (drive->settings.side_select != RD_SIDE_BY_LINE)
		return rd_drive_report(drive, -EINVAL,
				       "a Greaseweazle selects a side only by the SIDE SELECT line");
	if (bus == GW_BUS_PC && drive->unit >= PC_UNITS)
		return rd_drive_report(drive, -EINVAL, "a PC cable has only the units 0 and 1");
	if (adapter->bus != GW_BUS_NONE && adapter->bus != bus)
		return rd_drive_report(drive, -EINVAL,
				       "the Greaseweazle's other drive has the other kind of cable");

	if (!adapter->sample_hz)
		err = accept_firmware(adapter, drive);
	if (!err && drive->settings.change_line)
		err = check_change_line(adapter, drive);
	if (err)
		return err;
	adapter->bus = bus;
	return explain(adapter, drive, gw_set_bus(adapter, bus));
}

/* GW_ACK_NO_UNIT if the drive has not been selected ever since gw_port_select(). */
static int check_selected(struct gw_adapter *adapter)
{
	struct gw_drive_info info;

	return gw_get_selected_drive(adapter, &info);
}

static int switch_on(struct gw_adapter *adapter, unsigned int unit)
{
	int err;

	adapter->selected = GW_NO_UNIT;
	err = gw_set_bus(adapter, adapter->bus) ?: gw_select(adapter, unit) ?:
	      gw_set_motor(adapter, unit, true);
	if (err)
		return err;
	adapter->selected = unit;
	__set_bit(unit, &adapter->motors);
	return 0;
}

static bool is_at(const struct gw_drive_info *info, u32 cylinder)
{
	return (le32_to_cpu(info->flags) & GW_DRIVE_CYLINDER_KNOWN) &&
	       le32_to_cpu(info->cylinder) == cylinder;
}

static int gw_port_select(void *context, struct rd_drive *drive, bool *started)
{
	struct gw_adapter *adapter = context;
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	if (err == GW_ACK_NO_UNIT) {
		if (adapter->selected != GW_NO_UNIT)
			rd_drive_distrust_position(drive);
		adapter->selected = GW_NO_UNIT;
		adapter->motors = 0;
	} else if (err) {
		return explain(adapter, drive, err);
	}

	*started = adapter->selected != drive->unit || adapter->interrupted;
	if (adapter->selected != drive->unit) {
		err = switch_on(adapter, drive->unit) ?: gw_get_selected_drive(adapter, &info);
		if (err)
			return explain(adapter, drive, err);
	}
	adapter->interrupted = false;
	/* Recalibrating one drive makes the firmware forget where the others are. */
	if (!is_at(&info, drive->cylinder))
		rd_drive_distrust_position(drive);
	return 0;
}

static int gw_port_rest(void *context, struct rd_drive *drive)
{
	struct gw_adapter *adapter = context;
	int err = 0;

	__clear_bit(drive->unit, &adapter->motors);
	/* A Shugart bus has one motor line for all. */
	if (adapter->bus == GW_BUS_PC || !adapter->motors)
		err = gw_set_motor(adapter, drive->unit, false);
	if (adapter->selected == drive->unit) {
		adapter->selected = GW_NO_UNIT;
		err = err ?: gw_deselect(adapter);
	}
	return explain(adapter, drive, err);
}

static int gw_port_select_side(void *context, struct rd_drive *drive, u32 head, bool low_current)
{
	struct gw_adapter *adapter = context;

	return explain(adapter, drive, gw_set_head(adapter, head) ?:
		       gw_set_pin(adapter, GW_PIN_LOW_CURRENT, low_current));
}

static int add_line(struct gw_adapter *adapter, enum gw_pin pin, u32 line, u32 *lines)
{
	bool asserted;
	int err = gw_get_pin(adapter, pin, &asserted);

	if (!err && asserted)
		*lines |= line;
	return err;
}

static int gw_port_get_lines(void *context, struct rd_drive *drive, u32 *lines)
{
	struct gw_adapter *adapter = context;
	int err;

	*lines = 0;
	err = add_line(adapter, GW_PIN_TRACK_0, RD_IN_SHUGART_TRACK_0, lines) ?:
	      add_line(adapter, GW_PIN_PROTECTED, RD_IN_SHUGART_PROTECTED, lines);
	/* Otherwise pin 34 may be READY or DISK CHANGE, which mean nearly the opposite. */
	if (!err && drive->settings.change_line)
		err = add_line(adapter, GW_PIN_CHANGED, RD_IN_SHUGART_CHANGED, lines);
	return explain(adapter, drive, err ?: check_selected(adapter));
}

static u32 steps_ms(u32 steps, u32 period_us)
{
	return DIV_ROUND_UP(steps * period_us, USEC_PER_MSEC);
}

static int gw_port_move(void *context, struct rd_drive *drive, u32 cylinder, u32 period_us)
{
	u32 steps = abs((int)cylinder - (int)drive->cylinder);
	struct gw_adapter *adapter = context;
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	if (!err && !is_at(&info, drive->cylinder))
		err = -EAGAIN;
	err = err ?: gw_set_delays(adapter, period_us, 0) ?:
	      gw_seek(adapter, cylinder, steps_ms(steps, period_us));
	if (err)
		rd_drive_distrust_position(drive);
	return explain(adapter, drive, err);
}

/*
 * The firmware looks for TRACK 0 only if it has no count of the steps, and only
 * a change of bus takes that away. It turns every drive off as well.
 */
static int forget_cylinders(struct gw_adapter *adapter, unsigned int unit)
{
	adapter->selected = GW_NO_UNIT;
	adapter->motors = 0;
	adapter->interrupted = true;
	return gw_set_bus(adapter, GW_BUS_NONE) ?: switch_on(adapter, unit);
}

static int gw_port_find_track_0(void *context, struct rd_drive *drive, u32 period_us)
{
	u32 work_ms = steps_ms(GW_MAX_STEPS_TO_TRACK_0 + FLIPPY_STEPS, period_us) + 2 * REVERSAL_MS;
	struct gw_adapter *adapter = context;
	struct gw_drive_info info;
	int err = gw_get_selected_drive(adapter, &info);

	if (!err && (le32_to_cpu(info.flags) & GW_DRIVE_CYLINDER_KNOWN))
		err = forget_cylinders(adapter, drive->unit);
	return explain(adapter, drive, err ?: gw_set_delays(adapter, period_us, REVERSAL_MS) ?:
		       gw_seek(adapter, 0, work_ms));
}

static bool was_cut_short(int result)
{
	return result == GW_ACK_OVERFLOW || result == GW_ACK_UNDERFLOW || result == -EPROTO ||
	       result == -ETIMEDOUT;
}

static int gw_port_capture(void *context, struct rd_drive *drive, u32 duration_us,
			   struct rd_capture *capture)
{
	struct gw_adapter *adapter = context;
	int err, tries = CAPTURE_TRIES;

	do {
		err = gw_read_flux(adapter, duration_us, capture);
	} while (was_cut_short(err) && --tries);
	/* A drive that was turned off would pass for an empty one. */
	return explain(adapter, drive, err ?: check_selected(adapter));
}

/* A write that did not end may have been waiting for a disk that was taken out. */
static int check_disk(struct gw_adapter *adapter, const struct rd_drive *drive, u32 revolution_us)
{
	bool changed = false;
	int err = gw_await_index(adapter, revolution_us);

	if (!err && drive->settings.change_line)
		err = gw_get_pin(adapter, GW_PIN_CHANGED, &changed);
	return err ?: changed ? GW_ACK_NO_INDEX : 0;
}

static int gw_port_write(void *context, struct rd_drive *drive, const struct rd_channel *channel,
			 const struct rd_write *writes, u32 count, u32 revolution_us)
{
	struct gw_adapter *adapter = context;
	int err, tries = WRITE_TRIES;

	if (count != 1 || writes->trigger != RD_TRIGGER_INDEX)
		return rd_drive_report(drive, -EOPNOTSUPP,
				       "a Greaseweazle writes only whole tracks");

	/* Half a write has destroyed the track, and the caller's copy is the only one. */
	err = check_selected(adapter);
	while (!err) {
		err = gw_write_flux(adapter, channel, writes, revolution_us);
		if (!was_cut_short(err))
			break;
		if (!--tries)
			return rd_drive_report(drive, -EAGAIN,
					       "%d writes in a row were cut short on the way to the Greaseweazle",
					       WRITE_TRIES);
		err = err == GW_ACK_UNDERFLOW ? 0 : check_disk(adapter, drive, revolution_us);
	}
	if (err && err != GW_ACK_NO_INDEX)
		return explain(adapter, drive, err);
	return explain(adapter, drive, check_selected(adapter) ?: err);
}

const struct rd_port_ops gw_port_ops = {
	.whole_tracks = true,
	.connect = gw_port_connect,
	.select = gw_port_select,
	.rest = gw_port_rest,
	.select_side = gw_port_select_side,
	.get_lines = gw_port_get_lines,
	.move = gw_port_move,
	.find_track_0 = gw_port_find_track_0,
	.capture = gw_port_capture,
	.write = gw_port_write,
};
