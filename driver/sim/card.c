// SPDX-License-Identifier: GPL-2.0
/* The simulated card as a link: its clock, its registers and its step generator. */
#include <linux/crc32.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "sim.h"

#define ADDRESS_MASK	0x7f
#define GARBLED_BIT	0x10

static struct sim_drive *selected_drive(struct sim_card *card)
{
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		if (card->drives[unit].selected)
			return &card->drives[unit];
	return NULL;
}

/* A drive receives no line unless the card is set for its kind of cable. */
static u32 lines_for(const struct sim_card *card, const struct sim_drive *drive)
{
	return drive->model->pins->cable == card->registers[RD_REG_CABLE] ? card->lines : 0;
}

static void drive_cable(struct sim_card *card, u64 now)
{
	struct sim_drive *drive;

	for (drive = card->drives; drive < card->drives + RD_CARD_UNITS; drive++)
		if (drive->plugged)
			sim_drive_set_lines(drive, now, lines_for(card, drive));
}

static void update_drives(struct sim_card *card)
{
	struct sim_drive *drive;

	for (drive = card->drives; drive < card->drives + RD_CARD_UNITS; drive++)
		if (drive->plugged)
			sim_drive_update(drive, card->now, lines_for(card, drive));
}

static u32 read_cable(struct sim_card *card)
{
	struct sim_drive *drive = selected_drive(card);

	if (card->registers[RD_REG_CABLE] == RD_CABLE_LOOPBACK && card->loopback_plug)
		return card->lines & RD_LOOPBACK_LINES & ~card->broken_lines;
	if (drive)
		return drive->model->pins->read_lines(drive, card->now);
	return card->registers[RD_REG_CABLE] == RD_CABLE_PRIAM ? RD_IN_PRIAM_BUS : 0;
}

static void advance_steps(struct sim_card *card)
{
	u32 width = sim_register16(card, RD_REG_STEP_WIDTH_US) * NSEC_PER_USEC;
	u32 period = sim_register16(card, RD_REG_STEP_PERIOD_US) * NSEC_PER_USEC;
	u32 rest = max(period, width) - width;

	while ((card->status & RD_STATUS_STEPPING) && card->next_step_edge <= card->now) {
		if (!card->step_edges_left) {
			card->status &= ~RD_STATUS_STEPPING;
			break;
		}
		card->step_edges_left--;
		card->lines ^= SIM_LINE_STEP;
		drive_cable(card, card->next_step_edge);
		card->next_step_edge += (card->lines & SIM_LINE_STEP) ? width : rest;
	}
}

/* Brings the drives, and any steps, write or capture in progress, up to the present time. */
void sim_card_catch_up(struct sim_card *card)
{
	if (card->real_clock)
		card->now = ktime_get_ns() - card->epoch;
	update_drives(card);
	advance_steps(card);
	if ((card->status & RD_STATUS_WRITING) && card->now >= card->write_ends) {
		card->status &= ~RD_STATUS_WRITING;
		if (card->write_abandoned)
			card->status |= RD_STATUS_ABANDONED;
	}
	sim_capture_advance(card);
}

static void execute(struct sim_card *card, enum rd_command command)
{
	bool armed = card->registers[RD_REG_ARM] == RD_ARM_KEY;

	card->registers[RD_REG_ARM] = 0;
	switch (command) {
	case RD_COMMAND_STOP:
		card->status &= ~(RD_STATUS_STEPPING | RD_STATUS_CAPTURING | RD_STATUS_WRITING);
		card->lines &= ~SIM_LINE_STEP;
		drive_cable(card, card->now);
		break;
	case RD_COMMAND_STEP:
		if (card->status & RD_STATUS_STEPPING)
			break;
		card->status |= RD_STATUS_STEPPING;
		card->step_edges_left = 2 * sim_register16(card, RD_REG_STEP_COUNT);
		card->next_step_edge = card->now;
		break;
	case RD_COMMAND_CAPTURE:
		sim_capture_start(card, selected_drive(card));
		break;
	case RD_COMMAND_LOAD:
		card->status &= ~RD_STATUS_CAPTURING;
		card->capture.fill = 0;
		card->capture.drained = 0;
		break;
	case RD_COMMAND_WRITE:
		if (armed && !(card->status & RD_STATUS_WRITING))
			sim_write_list_start(card, selected_drive(card));
		break;
	}
}

static void write_register(struct sim_card *card, unsigned int reg, u8 value)
{
	if (reg >= sizeof(card->registers) || (reg == RD_REG_CABLE && !card->unlocked))
		return;
	card->registers[reg] = value;
	if (reg == RD_REG_COMMAND) {
		execute(card, value);
	} else if (reg == RD_REG_CABLE) {
		execute(card, RD_COMMAND_STOP);
	} else if (reg == RD_REG_OUT + 3) {
		card->lines &= SIM_LINE_STEP;
		card->lines |= get_unaligned_le32(card->registers + RD_REG_OUT) & ~SIM_LINE_STEP;
		drive_cable(card, card->now);
	}
}

/*
 * Fills @latched with the readable registers. A drive checks the timing of each read of its
 * lines, so IN is sampled only if the host's transfer covers it.
 */
static void latch(struct sim_card *card, u8 *latched, bool with_lines)
{
	put_unaligned_le32(RD_CARD_MAGIC, latched + RD_REG_MAGIC);
	latched[RD_REG_VERSION] = RD_CARD_VERSION;
	put_unaligned_le32(NSEC_PER_SEC / SIM_TICK_NS, latched + RD_REG_TICK_HZ);
	if (with_lines)
		put_unaligned_le32(read_cable(card), latched + RD_REG_IN);
	put_unaligned_le16(card->status | (card->jumper_open ? 0 : RD_STATUS_JUMPER),
			   latched + RD_REG_STATUS);
	put_unaligned_le16(card->capture.mark_count, latched + RD_REG_MARK_COUNT);
	put_unaligned_le32(card->capture.fill, latched + RD_REG_FILL);
	put_unaligned_le32(card->check, latched + RD_REG_CHECK);
}

static bool is_port(u8 reg)
{
	return reg == RD_REG_DATA_PORT || reg == RD_REG_MARK_PORT;
}

static u8 next_address(u8 reg)
{
	return is_port(reg) ? reg : (reg + 1) & ADDRESS_MASK;
}

static void read_bytes(struct sim_card *card, u8 reg, u8 *bytes, size_t count)
{
	bool with_lines = reg > RD_REG_MARK_PORT ||
			  (reg < RD_REG_IN + 4 && reg + count > RD_REG_IN);
	u8 latched[ADDRESS_MASK + 1] = {};

	latch(card, latched, with_lines);
	for (; count && !is_port(reg); count--, reg = next_address(reg))
		*bytes++ = latched[reg];
	if (reg == RD_REG_DATA_PORT)
		sim_capture_read_data(&card->capture, bytes, count);
	else
		sim_capture_read_marks(&card->capture, bytes, count);
}

/* Also adds the bytes to the CRC in CHECK. */
static void write_bytes(struct sim_card *card, u8 reg, const u8 *bytes, size_t count)
{
	card->check = crc32_le(card->check, bytes, count);
	for (; count && reg != RD_REG_DATA_PORT; count--, reg = next_address(reg))
		write_register(card, reg, *bytes++);
	sim_capture_load(&card->capture, bytes, count);
}

static u64 sim_now(void *context)
{
	struct sim_card *card = context;
	u64 now;

	mutex_lock(&card->lock);
	now = card->real_clock ? ktime_get_ns() - card->epoch : card->now;
	mutex_unlock(&card->lock);
	return now;
}

static void sim_wait(void *context, u64 ns)
{
	struct sim_card *card = context;

	if (card->real_clock) {
		rd_link_sleep(ns);
		return;
	}
	mutex_lock(&card->lock);
	card->now += ns;
	mutex_unlock(&card->lock);
	/* The driver expects a wait to sleep, so let other tasks run. */
	cond_resched();
}

/* Lets the time of a transfer pass. Its address takes as long as a byte of data. */
static void charge_link(struct sim_card *card, size_t count)
{
	u32 speed = READ_ONCE(card->link_speed);

	if (speed)
		sim_wait(card, div_u64((u64)(count + 1) * NSEC_PER_SEC, speed));
}

static int sim_read(void *context, u8 reg, void *buffer, size_t count)
{
	struct sim_card *card = context;
	u8 *bytes = buffer;

	reg &= ADDRESS_MASK;
	mutex_lock(&card->lock);
	sim_card_catch_up(card);
	read_bytes(card, reg, bytes, count);
	card->check = crc32_le(crc32_le(~0, &reg, 1), bytes, count);
	card->unlocked &= reg == RD_REG_CHECK;
	if (reg == RD_REG_DATA_PORT && count && sim_take_fault(&card->garbled_reads))
		bytes[count / 2] ^= GARBLED_BIT;
	mutex_unlock(&card->lock);
	charge_link(card, count);
	return 0;
}

static int sim_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct sim_card *card = context;
	const u8 *bytes = buffer;

	reg &= ADDRESS_MASK;
	charge_link(card, count);
	mutex_lock(&card->lock);
	sim_card_catch_up(card);
	card->check = crc32_le(~0, &reg, 1);
	if (reg == RD_REG_DATA_PORT && count && sim_take_fault(&card->garbled_writes)) {
		u8 last = bytes[count - 1] ^ GARBLED_BIT;

		write_bytes(card, reg, bytes, count - 1);
		write_bytes(card, reg, &last, 1);
	} else {
		write_bytes(card, reg, bytes, count);
	}
	if (reg != RD_REG_CHECK)
		card->unlocked = reg == RD_REG_MAGIC && count == 4 &&
				 get_unaligned_le32(bytes) == RD_CARD_MAGIC;
	mutex_unlock(&card->lock);
	return 0;
}

const struct rd_link_ops sim_link_ops = {
	.read = sim_read,
	.write = sim_write,
	.now = sim_now,
	.wait = sim_wait,
};

/* Resets the card and installs each drive that has a model. The log calls the card @name. */
int sim_card_power_on(struct sim_card *card, const char *name)
{
	unsigned int unit;
	int err = 0;

	memset_startat(card, 0, now);
	card->epoch = ktime_get_ns();
	card->capture.buffer = kvmalloc(RD_CARD_BUFFER_BYTES, GFP_KERNEL);
	if (!card->capture.buffer)
		return -ENOMEM;

	for (unit = 0; unit < RD_CARD_UNITS && !err; unit++)
		if (card->drives[unit].model)
			err = sim_drive_install(&card->drives[unit], name, unit);
	if (err)
		sim_card_power_off(card);
	else
		update_drives(card);
	return err;
}

/* The drives' counters stay readable, and their media stay in. */
void sim_card_power_off(struct sim_card *card)
{
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		sim_drive_uninstall(&card->drives[unit]);
	kvfree(card->capture.buffer);
	card->capture.buffer = NULL;
	card->status = 0;
}
