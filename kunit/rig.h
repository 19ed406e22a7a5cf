/* SPDX-License-Identifier: GPL-2.0 */
/* What the suites share. All of it is freed when the test ends. */
#ifndef RETRODISK_KUNIT_RIG_H
#define RETRODISK_KUNIT_RIG_H

#include <kunit/test.h>
#include <retrodisk/format.h>

#include "../driver/card/card.h"
#include "../driver/drive/internal.h"
#include "../driver/sim/sim.h"

/* A simulated drive at unit 0, and the driver's card and drive for it. */
struct rig {
	struct sim_card sim;
	struct sim_drive *unit;
	struct rd_link_ops ops;
	struct rd_link *link;
	struct rd_card *card;
	struct rd_port *port;
	struct rd_log log;
	struct rd_drive drive;
	struct rd_capture *capture;
};

struct rd_cells *new_cells(struct kunit *test);
struct rd_capture *new_capture(struct kunit *test);
/* Every byte of a sector is its number. */
struct rd_track *new_track(struct kunit *test, const struct rd_format *format, u32 cylinder,
			   u32 head);
struct rd_cells *lay_out(struct kunit *test, const struct rd_format *format,
			 const struct rd_track *track);
struct rd_track *decode(struct kunit *test, const struct rd_format *format,
			const struct rd_capture *capture, u32 cylinder, u32 head);
struct rd_capture *as_capture(struct kunit *test, const struct rd_format *format,
			      const struct rd_cells *cells);
u32 good_sectors(const struct rd_track *track);

/* Set knobs and insert a medium between these two. */
struct rig *rig_new(struct kunit *test, const char *model);
void rig_power_on(struct kunit *test, struct rig *rig);
/* This is the second half of rig_power_on(), for a link of the test's own. */
void rig_plug_in(struct kunit *test, struct rig *rig, const struct rd_link_ops *ops, void *context);
/* Both, and then rd_drive_start(). */
struct rig *rig_started(struct kunit *test, const char *model);
/* Track 0 in priam-soft-512, with a splice behind each ID. */
void rig_insert_priam_track(struct kunit *test, struct rig *rig);
int rig_read(struct rig *rig, u32 cylinder, u32 head, const struct rd_gate_schedule *gate);
/* Straight to the simulator, without the card layer's waits. */
void rig_put(struct rig *rig, u8 reg, size_t bytes, u32 value);
u32 rig_get(struct rig *rig, u8 reg, size_t bytes);
void rig_wait(struct rig *rig, u64 ns);

#endif
