// SPDX-License-Identifier: GPL-2.0
/* The simulated card as a link: its clock, its registers and its step generator. */
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "sim.h"

static struct sim_drive *selected_drive(struct sim_card *card)
{
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		if (card->drives[unit].selected)
			return &card->drives[unit];
	return NULL;
}

/* A drive hears nothing unless the card is set for its kind of cable. */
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

static void follow_power(struct sim_card *card)
{
	struct sim_drive *drive;

	for (drive = card->drives; drive < card->drives + RD_CARD_UNITS; drive++)
		if (drive->plugged)
			sim_drive_follow_power(drive, card->now, lines_for(card, drive));
}

static u32 read_cable(struct sim_card *card)
{
	struct sim_drive *drive = selected_drive(card);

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

void sim_card_catch_up(struct sim_card *card)
{
	if (card->real_clock)
		card->now = ktime_get_ns() - card->epoch;
	follow_power(card);
	advance_steps(card);
	if (card->now >= card->write_ends)
		card->status &= ~RD_STATUS_WRITING;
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
		card->loaded = 0;
		break;
	case RD_COMMAND_WRITE:
		if (armed && !(card->status & RD_STATUS_WRITING))
			sim_write_start(card, selected_drive(card));
		break;
	}
}

static void write_register(struct sim_card *card, unsigned int reg, u8 value)
{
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

/* Reading a group's first byte latches all of it. */
static u8 read_register(struct sim_card *card, unsigned int reg)
{
	u8 *at = card->registers + reg;

	switch (reg) {
	case RD_REG_MAGIC:
		put_unaligned_le32(RD_CARD_MAGIC, at);
		break;
	case RD_REG_VERSION:
		*at = RD_CARD_VERSION;
		break;
	case RD_REG_TICK_HZ:
		put_unaligned_le32(NSEC_PER_SEC / SIM_TICK_NS, at);
		break;
	case RD_REG_IN:
		put_unaligned_le32(read_cable(card), at);
		break;
	case RD_REG_STATUS:
		put_unaligned_le16(card->status, at);
		put_unaligned_le16(card->capture.mark_count, card->registers + RD_REG_MARK_COUNT);
		put_unaligned_le32(card->capture.fill, card->registers + RD_REG_FILL);
		break;
	}
	return *at;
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
	/* The driver believes that it has slept. */
	cond_resched();
}

/* The address costs as much as a byte. */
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
	int err = 0;
	size_t i;

	mutex_lock(&card->lock);
	sim_card_catch_up(card);
	if (reg == RD_REG_DATA_PORT)
		sim_capture_read_data(&card->capture, bytes, count);
	else if (reg == RD_REG_MARK_PORT)
		sim_capture_read_marks(&card->capture, bytes, count);
	else if (reg + count <= sizeof(card->registers))
		for (i = 0; i < count; i++)
			bytes[i] = read_register(card, reg + i);
	else
		err = -EINVAL;
	mutex_unlock(&card->lock);
	charge_link(card, count);
	return err;
}

static int sim_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct sim_card *card = context;
	const u8 *bytes = buffer;
	int err = 0;
	size_t i;

	charge_link(card, count);
	mutex_lock(&card->lock);
	sim_card_catch_up(card);
	if (reg == RD_REG_DATA_PORT && count <= RD_CARD_BUFFER_BYTES - card->loaded) {
		memcpy(card->capture.buffer + card->loaded, bytes, count);
		card->loaded += count;
	} else if (reg + count <= sizeof(card->registers)) {
		for (i = 0; i < count; i++)
			write_register(card, reg + i, bytes[i]);
	} else {
		err = -EINVAL;
	}
	mutex_unlock(&card->lock);
	return err;
}

const struct rd_link_ops sim_link_ops = {
	.read = sim_read,
	.write = sim_write,
	.now = sim_now,
	.wait = sim_wait,
};

int sim_card_power_on(struct sim_card *card, const char *name)
{
	unsigned int unit;
	int err = 0;

	card->now = 0;
	card->epoch = ktime_get_ns();
	card->status = 0;
	card->lines = 0;
	card->loaded = 0;
	card->write_ends = 0;
	memset(card->registers, 0, sizeof(card->registers));
	memset(&card->capture, 0, sizeof(card->capture));
	card->capture.buffer = kvmalloc(RD_CARD_BUFFER_BYTES, GFP_KERNEL);
	if (!card->capture.buffer)
		return -ENOMEM;

	for (unit = 0; unit < RD_CARD_UNITS && !err; unit++)
		if (card->drives[unit].model)
			err = sim_drive_install(&card->drives[unit], name, unit);
	if (err)
		sim_card_power_off(card);
	else
		follow_power(card);
	return err;
}

/* The counters stay readable. */
void sim_card_power_off(struct sim_card *card)
{
	unsigned int unit;

	for (unit = 0; unit < RD_CARD_UNITS; unit++)
		sim_drive_uninstall(&card->drives[unit]);
	kvfree(card->capture.buffer);
	card->capture.buffer = NULL;
	card->status = 0;
}
