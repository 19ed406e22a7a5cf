// SPDX-License-Identifier: GPL-2.0
/* The coding of flux streams. What rounding leaves over is carried, so no time is lost. */
#include <linux/math64.h>
#include <linux/time64.h>

#include "flux.h"

/* At this clock, the longest interval of any floppy format still fits a byte. */
#define MAX_CAPTURE_HZ		25000000
#define MAX_TWO_BYTE_TICKS \
	(GW_FLUX_TWO_BYTES + (GW_FLUX_ESCAPE - GW_FLUX_TWO_BYTES) * GW_FLUX_RADIX - 1)

void gw_decoder_init(struct gw_decoder *decoder, struct rd_capture *capture, u32 sample_hz)
{
	*decoder = (struct gw_decoder) {
		.capture = capture,
		.divisor = DIV_ROUND_UP(sample_hz, MAX_CAPTURE_HZ),
	};
	capture->signal = RD_SIGNAL_FLUX;
	capture->clock_hz = sample_hz / decoder->divisor;
	capture->length = 0;
	capture->mark_count = 0;
}

static bool is_full(const struct rd_capture *capture)
{
	return capture->length == capture->size;
}

static void mark_index(struct gw_decoder *decoder)
{
	struct rd_capture *capture = decoder->capture;

	if (decoder->index_due && !is_full(capture) && capture->mark_count < RD_MAX_MARKS)
		capture->marks[capture->mark_count++] = (struct rd_mark) {
			.position = capture->length,
			.index = true,
		};
	decoder->index_due = false;
}

static void store(struct gw_decoder *decoder, u8 flux)
{
	u32 ticks = rd_flux_ticks(flux) * decoder->divisor;

	/* An index is announced early, ahead of transitions that came before it. */
	if (decoder->index < ticks)
		mark_index(decoder);
	else
		decoder->index -= ticks;
	decoder->now -= ticks;
	decoder->capture->data[decoder->capture->length++] = flux;
}

static void pass_time(struct gw_decoder *decoder, u32 ticks)
{
	decoder->now += ticks;
	while (decoder->now >= RD_FLUX_SILENCE * decoder->divisor && !is_full(decoder->capture))
		store(decoder, RD_FLUX_SILENCE);
}

static void take_transition(struct gw_decoder *decoder, u32 ticks)
{
	pass_time(decoder, ticks);
	if (decoder->now >= decoder->divisor && !is_full(decoder->capture))
		store(decoder, decoder->now / decoder->divisor);
}

static void take_operation(struct gw_decoder *decoder, u8 operation, const u8 *digits)
{
	u32 i, ticks = 0;

	for (i = 0; i < GW_FLUX_NUMBER_BYTES; i++)
		ticks |= digits[i] >> 1 << (i * GW_FLUX_NUMBER_BITS);

	switch (operation) {
	case GW_FLUX_INDEX:
		mark_index(decoder);
		decoder->index = decoder->now + ticks;
		decoder->index_due = true;
		decoder->saw_index = true;
		break;
	case GW_FLUX_SPACE:
		pass_time(decoder, ticks);
		break;
	default:
		decoder->malformed = true;
	}
}

static void take_byte(struct gw_decoder *decoder, u8 byte)
{
	const u8 *code = decoder->code;

	decoder->code[decoder->code_bytes++] = byte;
	if (code[0] < GW_FLUX_TWO_BYTES)
		take_transition(decoder, byte);
	else if (code[0] < GW_FLUX_ESCAPE && decoder->code_bytes == 2)
		take_transition(decoder, GW_FLUX_TWO_BYTES +
				(code[0] - GW_FLUX_TWO_BYTES) * GW_FLUX_RADIX + byte - 1);
	else if (decoder->code_bytes == GW_FLUX_OPERATION_BYTES)
		take_operation(decoder, code[1], code + 2);
	else
		return;
	decoder->code_bytes = 0;
}

/* Reads on to the stream's end even if the capture is full. */
void gw_decode(struct gw_decoder *decoder, const u8 *stream, size_t count)
{
	for (; count && !decoder->ended; count--, stream++) {
		if (*stream != GW_FLUX_END) {
			take_byte(decoder, *stream);
			continue;
		}
		mark_index(decoder);
		decoder->ended = true;
	}
	if (decoder->ended && (count || decoder->code_bytes))
		decoder->malformed = true;
}

void gw_encoder_init(struct gw_encoder *encoder, const struct rd_channel *channel,
		     const struct rd_write *write, u32 sample_hz)
{
	u32 shift = DIV_ROUND_CLOSEST_ULL((u64)channel->precompensation_ns * sample_hz,
					  NSEC_PER_SEC);

	*encoder = (struct gw_encoder) {
		.write = write,
		.cell_hz = channel->cell_hz,
		.cell_ticks = sample_hz / channel->cell_hz,
		.cell_fraction = sample_hz % channel->cell_hz,
	};
	/* Any more could change the order of two transitions. */
	encoder->precompensation_ticks = min(shift, encoder->cell_ticks / 4);
	/* A transition comes at the end of its cell. */
	encoder->now = div_u64_rem((u64)(write->delay + 1) * sample_hz, channel->cell_hz,
				   &encoder->fraction);
}

/* A number from before the first cell has wrapped, and so is out of range too. */
static bool is_set(const struct rd_write *write, u32 cell)
{
	return cell / 8 < write->cell_bytes && (write->cells[cell / 8] & (0x80 >> (cell % 8)));
}

/* A close neighbour pushes a transition away, so it is written towards that neighbour. */
static u32 transition_time(const struct gw_encoder *encoder)
{
	int towards = is_set(encoder->write, encoder->cell + 2) -
		      is_set(encoder->write, encoder->cell - 2);

	return encoder->now + towards * encoder->precompensation_ticks;
}

static u8 *put_interval(u8 *out, u32 ticks)
{
	u32 i;

	if (ticks > MAX_TWO_BYTE_TICKS) {
		*out++ = GW_FLUX_ESCAPE;
		*out++ = GW_FLUX_SPACE;
		ticks -= GW_FLUX_TWO_BYTES - 1;
		for (i = 0; i < GW_FLUX_NUMBER_BYTES; i++)
			*out++ = ticks >> (i * GW_FLUX_NUMBER_BITS) << 1 | 1;
		*out++ = GW_FLUX_TWO_BYTES - 1;
	} else if (ticks >= GW_FLUX_TWO_BYTES) {
		*out++ = GW_FLUX_TWO_BYTES + (ticks - GW_FLUX_TWO_BYTES) / GW_FLUX_RADIX;
		*out++ = 1 + (ticks - GW_FLUX_TWO_BYTES) % GW_FLUX_RADIX;
	} else {
		*out++ = ticks;
	}
	return out;
}

static void pass_cell(struct gw_encoder *encoder)
{
	encoder->cell++;
	encoder->now += encoder->cell_ticks;
	encoder->fraction += encoder->cell_fraction;
	if (encoder->fraction >= encoder->cell_hz) {
		encoder->fraction -= encoder->cell_hz;
		encoder->now++;
	}
}

/* Returns the length of the next piece. @size is at least GW_FLUX_MAX_CODE_BYTES. */
size_t gw_encode(struct gw_encoder *encoder, u8 *stream, size_t size)
{
	u8 *out = stream;

	while (!encoder->ended && stream + size - out >= GW_FLUX_MAX_CODE_BYTES) {
		if (encoder->cell == encoder->write->cell_bytes * 8) {
			*out++ = GW_FLUX_END;
			encoder->ended = true;
		} else if (is_set(encoder->write, encoder->cell)) {
			u32 time = transition_time(encoder);

			out = put_interval(out, time - encoder->last_transition);
			encoder->last_transition = time;
		}
		pass_cell(encoder);
	}
	return out - stream;
}
