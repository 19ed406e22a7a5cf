/* SPDX-License-Identifier: GPL-2.0 */
/* Flux streams to captures, and cells to flux streams, in pieces of any size. */
#ifndef RETRODISK_GREASEWEAZLE_FLUX_H
#define RETRODISK_GREASEWEAZLE_FLUX_H

#include <retrodisk/port.h>

#include "protocol.h"

/* The most that one transition takes. */
#define GW_FLUX_MAX_CODE_BYTES	(GW_FLUX_OPERATION_BYTES + 1)

/* Times are in the adapter's ticks, from the end of the capture's last byte. */
struct gw_decoder {
	struct rd_capture *capture;
	u32 divisor;		/* of the adapter's clock, to give the capture's */
	u32 now;
	u32 index;
	bool index_due;
	bool saw_index;		/* even if the capture was full */
	u8 code[GW_FLUX_OPERATION_BYTES];
	u32 code_bytes;
	bool ended;
	bool malformed;
};

struct gw_encoder {
	const struct rd_write *write;
	u32 cell_hz;
	u32 cell_ticks;		/* rounded down... */
	u32 cell_fraction;	/* ...by this many parts in @cell_hz */
	u32 precompensation_ticks;
	u32 cell;		/* the next */
	u32 now;		/* when that cell is due... */
	u32 fraction;		/* ...and the parts left over */
	u32 last_transition;
	bool ended;
};

void gw_decoder_init(struct gw_decoder *decoder, struct rd_capture *capture, u32 sample_hz);
void gw_decode(struct gw_decoder *decoder, const u8 *stream, size_t count);

void gw_encoder_init(struct gw_encoder *encoder, const struct rd_channel *channel,
		     const struct rd_write *write, u32 sample_hz);
size_t gw_encode(struct gw_encoder *encoder, u8 *stream, size_t size);

#endif
