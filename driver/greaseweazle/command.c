// SPDX-License-Identifier: GPL-2.0
/* The adapter's commands, and getting back in step with it. */
#include <linux/math64.h>
#include <linux/string.h>

#include "adapter.h"
#include "flux.h"

#define TRIES			2

#define SELECT_US		10
/* The firmware's watchdog turns the motors off if this host dies. */
#define WATCHDOG_MS		10000
#define SIDE_TO_WRITE_US	100
#define TUNNEL_ERASE_US		1000
/* A bounce of the index would end a write. Hard sectors' holes are 2.6 ms apart at least. */
#define INDEX_MASK_US		1000
/*
 * With no disk, the firmware keeps a write armed for two seconds, and would put
 * it on the next disk. So a write gets two revolutions, and only this much more.
 */
#define WRITE_GRACE_MS		300

struct command {
	enum gw_code code;
	const char *awaited;
	const void *arguments;
	size_t argument_bytes;
	void *answer;
	size_t answer_bytes;
	u32 work_ms;
};

#define ARGUMENT(object)	.arguments = &(object), .argument_bytes = sizeof(object)

static int exchange(struct gw_adapter *adapter, const struct command *command)
{
	unsigned long deadline = gw_deadline(command->work_ms);
	struct gw_line *line = &adapter->line;
	u8 packet[2 + sizeof(struct gw_delays)], reply[2];
	int err;

	packet[0] = command->code;
	packet[1] = 2 + command->argument_bytes;
	if (command->arguments)
		memcpy(packet + 2, command->arguments, command->argument_bytes);

	adapter->awaited = command->awaited;
	adapter->in_step = false;
	err = gw_line_send(line, packet, packet[1], deadline);
	if (!err)
		err = gw_line_receive(line, reply, sizeof(reply), deadline);
	if (err)
		return err;
	if (reply[0] != command->code || reply[1] >= GW_ACKS)
		return -EPROTO;
	/* A refusal has no data. */
	err = gw_line_receive(line, command->answer, reply[1] ? 0 : command->answer_bytes,
			      deadline);
	if (err)
		return err;
	adapter->in_step = true;
	return reply[1];
}

static int get_in_step(struct gw_adapter *adapter)
{
	int err;

	if (adapter->in_step && gw_line_is_idle(&adapter->line))
		return 0;
	err = gw_line_clear(&adapter->line);
	adapter->in_step = !err;
	if (err)
		adapter->awaited = "the line to fall quiet";
	return err;
}

static int send_command(struct gw_adapter *adapter, const struct command *command)
{
	int err = get_in_step(adapter);

	if (err)
		return err;
	return exchange(adapter, command);
}

/* This tries again, so it is for commands that do no harm if they are carried out twice. */
static int run(struct gw_adapter *adapter, const struct command *command)
{
	int err, tries = TRIES;

	do {
		err = send_command(adapter, command);
		/* If more bytes follow, the answer was garbage that happened to fit. */
		if (err >= 0 && !gw_line_is_idle(&adapter->line))
			err = -EPROTO;
	} while ((err == -EPROTO || err == -ETIMEDOUT) && --tries);
	return err;
}

int gw_get_firmware(struct gw_adapter *adapter, struct gw_firmware_info *info)
{
	const u8 page = GW_INFO_FIRMWARE;

	return run(adapter, &(struct command) {
		GW_GET_INFO, "its firmware version", ARGUMENT(page),
		.answer = info, .answer_bytes = sizeof(*info)
	});
}

int gw_get_selected_drive(struct gw_adapter *adapter, struct gw_drive_info *info)
{
	const u8 page = GW_INFO_SELECTED_DRIVE;

	return run(adapter, &(struct command) {
		GW_GET_INFO, "the drive's state", ARGUMENT(page),
		.answer = info, .answer_bytes = sizeof(*info)
	});
}

int gw_reset(struct gw_adapter *adapter)
{
	return run(adapter, &(struct command) { GW_RESET, "a reset" });
}

int gw_set_bus(struct gw_adapter *adapter, enum gw_bus bus)
{
	const u8 type = bus;

	return run(adapter, &(struct command) { GW_SET_BUS, "a change of bus", ARGUMENT(type) });
}

int gw_set_delays(struct gw_adapter *adapter, u32 step_period_us, u32 settle_ms)
{
	const u32 period = clamp_t(u32, step_period_us, 2 * GW_STEP_PULSE_US, U16_MAX);
	const struct gw_delays delays = {
		.index = GW_PARAMS_DELAYS,
		.select_us = cpu_to_le16(SELECT_US),
		.step_us = cpu_to_le16(period - GW_STEP_PULSE_US),
		.settle_ms = cpu_to_le16(settle_ms),
		.watchdog_ms = cpu_to_le16(WATCHDOG_MS),
		.before_write_us = cpu_to_le16(SIDE_TO_WRITE_US),
		.after_write_us = cpu_to_le16(TUNNEL_ERASE_US),
		.index_mask_us = cpu_to_le16(INDEX_MASK_US),
	};

	return run(adapter, &(struct command) {
		GW_SET_PARAMS, "a change of its delays", ARGUMENT(delays)
	});
}

int gw_select(struct gw_adapter *adapter, u8 unit)
{
	return run(adapter, &(struct command) { GW_SELECT, "drive select", ARGUMENT(unit) });
}

int gw_deselect(struct gw_adapter *adapter)
{
	return run(adapter, &(struct command) { GW_DESELECT, "the end of drive select" });
}

int gw_set_motor(struct gw_adapter *adapter, u8 unit, bool on)
{
	const u8 arguments[] = { unit, on };

	return run(adapter, &(struct command) { GW_MOTOR, "the motor line", ARGUMENT(arguments) });
}

int gw_set_head(struct gw_adapter *adapter, u8 head)
{
	return run(adapter, &(struct command) { GW_HEAD, "a change of side", ARGUMENT(head) });
}

int gw_set_pin(struct gw_adapter *adapter, enum gw_pin pin, bool asserted)
{
	const u8 arguments[] = { pin, !asserted };

	return run(adapter, &(struct command) { GW_SET_PIN, "an output pin", ARGUMENT(arguments) });
}

int gw_get_pin(struct gw_adapter *adapter, enum gw_pin pin, bool *asserted)
{
	const u8 number = pin;
	u8 level = 1;
	int err = run(adapter, &(struct command) {
		GW_GET_PIN, "an input pin", ARGUMENT(number), .answer = &level, .answer_bytes = 1
	});

	*asserted = !level;
	return err;
}

/* The firmware counts the steps. If it has no count yet, it finds track 0 first. */
int gw_seek(struct gw_adapter *adapter, u16 cylinder, u32 work_ms)
{
	const __le16 target = cpu_to_le16(cylinder);

	return run(adapter, &(struct command) {
		GW_SEEK, "a seek", ARGUMENT(target), .work_ms = work_ms
	});
}

/* This asks only once: after gw_line_clear(), a stream that was cut short counts as good. */
static int get_flux_status(struct gw_adapter *adapter)
{
	if (!gw_line_is_idle(&adapter->line))
		return -EPROTO;
	return exchange(adapter, &(struct command) { GW_GET_FLUX_STATUS, "the flux status" });
}

/* The adapter is out of step from here until get_flux_status(). */
static int start_stream(struct gw_adapter *adapter, const struct command *command)
{
	int err = send_command(adapter, command);

	if (!err)
		adapter->in_step = false;
	return err;
}

static int read_flux(struct gw_adapter *adapter, u32 duration_us, struct gw_decoder *decoder)
{
	/* The count is never 0, which would mean no limit. */
	const u32 ticks = mul_u64_u32_div(duration_us, adapter->sample_hz, USEC_PER_SEC) + 1;
	const struct gw_read_limits limits = { cpu_to_le32(ticks) };
	unsigned long deadline;
	u32 total = 0;
	int err;

	err = start_stream(adapter, &(struct command) {
		GW_READ_FLUX, "a read to end", ARGUMENT(limits)
	});
	if (err)
		return err;

	deadline = gw_deadline(duration_us / USEC_PER_MSEC);
	while (!decoder->ended) {
		int count = gw_line_receive_some(&adapter->line, adapter->piece,
						 sizeof(adapter->piece), deadline);

		if (count < 0)
			return count;
		total += count;
		if (total > GW_MAX_STREAM_BYTES)
			return -EPROTO;
		gw_decode(decoder, adapter->piece, count);
	}
	/* An overflow ends the stream anywhere, so the status counts before the stream's form. */
	err = get_flux_status(adapter);
	return !err && decoder->malformed ? -EPROTO : err;
}

int gw_read_flux(struct gw_adapter *adapter, u32 duration_us, struct rd_capture *capture)
{
	struct gw_decoder decoder;

	gw_decoder_init(&decoder, capture, adapter->sample_hz);
	return read_flux(adapter, duration_us, &decoder);
}

/* Returns GW_ACK_NO_INDEX if no index comes in a little over a revolution. */
int gw_await_index(struct gw_adapter *adapter, u32 revolution_us)
{
	struct gw_decoder decoder;
	int err;

	gw_decoder_init(&decoder, &adapter->discard, adapter->sample_hz);
	err = read_flux(adapter, revolution_us + revolution_us / 8, &decoder);
	if (decoder.saw_index)
		return 0;
	if (err)
		return err;
	return GW_ACK_NO_INDEX;
}

static int send_flux(struct gw_adapter *adapter, struct gw_encoder *encoder, u32 limit_ms)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(limit_ms);
	struct gw_line *line = &adapter->line;
	u8 done;

	while (!encoder->ended) {
		size_t count = gw_encode(encoder, adapter->piece, sizeof(adapter->piece));
		int err = gw_line_send(line, adapter->piece, count, deadline);

		if (err)
			return err;
	}
	return gw_line_receive(line, &done, sizeof(done), deadline);
}

int gw_write_flux(struct gw_adapter *adapter, const struct rd_channel *channel,
		  const struct rd_write *write, u32 revolution_us)
{
	const struct gw_write_limits limits = { true, write->ends_at_index };
	u32 limit_ms = 2 * revolution_us / USEC_PER_MSEC + WRITE_GRACE_MS;
	struct gw_encoder encoder;
	int err;

	gw_encoder_init(&encoder, channel, write, adapter->sample_hz);
	err = start_stream(adapter, &(struct command) {
		GW_WRITE_FLUX, "a write to end", ARGUMENT(limits)
	});
	if (!err)
		err = send_flux(adapter, &encoder, limit_ms);
	if (!err)
		err = get_flux_status(adapter);
	/* The write may still be armed. */
	if (err < 0)
		get_in_step(adapter);
	return err;
}
