// SPDX-License-Identifier: GPL-2.0
/* Sweeps over the disk: once for all that comes easily, and then to and fro for the rest. */
#include "rescue.h"

#define USUAL_PASSES		4
#define READS_PER_RETRY_PASS		4
/* After so many tracks with no ID, a head is retried only on one cylinder in a stride. */
#define BLANKS_OF_DEAD_HEAD	8
#define DEAD_HEAD_STRIDE	16
/* After so many tracks in a row that it could not reach, a drive must show that it still works. */
#define FAILURES_OF_DOUBT	3
#define SYNC_SECONDS		10

struct sweep {
	struct rescue *rescue;
	u32 pass;
	u32 done;
	u32 total;
	u32 blanks[RD_MAX_HEADS];
	u32 failures;
	u32 failed_cylinder;
	u32 good_track;
	struct progress progress;
	double synced;
	u64 bytes_before;
};

static void show(struct sweep *sweep)
{
	const struct rescue *rescue = sweep->rescue;
	double spent = seconds_now() - sweep->progress.began;
	char doing[16], details[64];

	snprintf(doing, sizeof(doing), "pass %u", sweep->pass);
	snprintf(details, sizeof(details), "%.0f kB/s, %u errors",
		 (rescue->bytes_gained - sweep->bytes_before) / spent / 1000, rescue->unreadable);
	show_progress_timed(&sweep->progress, doing, sweep->done, sweep->total, details);
}

static int check_alive(struct sweep *sweep)
{
	u32 failures = sweep->failures;

	sweep->failures = 0;
	if (sweep->good_track != ANY) {
		begin_track(sweep->rescue, sweep->good_track);
		if (read_track(sweep->rescue) == OUTCOME_READ)
			return 0;
	}
	return fail("the drive has failed on %u tracks in a row", failures);
}

/* The first pass leaves a cylinder at its first seek error. */
static int sweep_track(struct sweep *sweep, u32 track)
{
	struct rescue *rescue = sweep->rescue;
	u32 cylinder = track / rescue->geometry->heads, head = track % rescue->geometry->heads;
	enum need need = track_need(rescue, track, sweep->pass);
	u32 reads = sweep->pass == 1 || rescue->source.device_fd < 0 ? 1 : READS_PER_RETRY_PASS;
	enum outcome outcome;

	if (need == NEED_NONE)
		return 0;
	sweep->done++;
	if ((sweep->pass == 1 && cylinder == sweep->failed_cylinder) ||
	    (need == NEED_IDS && sweep->blanks[head] >= BLANKS_OF_DEAD_HEAD &&
	     (cylinder + sweep->pass) % DEAD_HEAD_STRIDE))
		return 0;

	outcome = rescue_track(rescue, track, sweep->pass, reads);
	if (outcome == OUTCOME_STOP)
		return -1;
	sweep->blanks[head] = outcome != OUTCOME_READ ? sweep->blanks[head] + 1 : 0;
	sweep->failures = outcome == OUTCOME_UNREACHED ? sweep->failures + 1 : 0;
	sweep->failed_cylinder = sweep->failures ? cylinder : ANY;
	if (outcome == OUTCOME_READ)
		sweep->good_track = track;
	if (sweep->failures == FAILURES_OF_DOUBT && check_alive(sweep))
		return -1;
	show(sweep);
	if (seconds_now() < sweep->synced + SYNC_SECONDS)
		return 0;
	sweep->synced = seconds_now();
	return files_sync(rescue);
}

static u32 find_good_track(const struct rescue *rescue)
{
	u32 track;

	for (track = 0; track < rescue->tracks; track++)
		if (entry_is_good(&rescue->entries[rescue->firsts[track]]))
			return track;
	return ANY;
}

/* Heads that come from the other side stop a little elsewhere, which may be what it takes. */
static int run_pass(struct rescue *rescue, u32 pass)
{
	const u32 tracks = max(rescue->tracks, rescue->source.table ?
			       rescue->geometry->cylinders * rescue->geometry->heads : 0);
	struct sweep sweep = {
		rescue, pass, .failed_cylinder = ANY, .good_track = find_good_track(rescue),
		.progress.began = seconds_now(), .synced = seconds_now(),
		.bytes_before = rescue->bytes_gained,
	};
	u32 i;

	for (i = 0; i < tracks; i++)
		sweep.total += track_need(rescue, i, pass) != NEED_NONE;
	for (i = 0; i < tracks; i++) {
		if (was_interrupted()) {
			end_progress();
			return fail("interrupted");
		}
		if (sweep_track(&sweep, pass % 2 ? i : tracks - 1 - i))
			return -1;
	}
	return 0;
}

static u32 passes_done(const struct rescue *rescue)
{
	u32 i, done = 0;

	for (i = 0; i < entry_count(rescue); i++)
		if (!entry_is_settled(&rescue->entries[i]))
			done = max_t(u32, done, rescue->entries[i].pass);
	return done;
}

/* A capture is of no use without the defect table, and the drive may not last until the end. */
static int log_table(struct rescue *rescue)
{
	const struct rd_table *table = rescue->source.table;
	unsigned int copy;

	if (!table || rescue->log.target.fd < 0 || rescue->log.end)
		return 0;
	for (copy = 0; copy < RD_TABLE_COPIES; copy++)
		if (rescue_track(rescue, rd_table_track(table, copy), 1, 1) == OUTCOME_STOP)
			return -1;
	return 0;
}

/* What is untried goes first. A rescue that has had all its passes gets as many retries again. */
int run_passes(struct rescue *rescue)
{
	u32 passes = rescue->options->passes ?: rescue->source.device_fd < 0 ? 1 : USUAL_PASSES;
	u32 i, pass;
	u32 done = passes_done(rescue), last = done < passes ? passes : done + max(passes, 2U) - 1;
	int result;

	catch_interruptions();
	for (i = 0; i < entry_count(rescue); i++)
		rescue->unreadable += rescue->entries[i].pass &&
				      !entry_is_good(&rescue->entries[i]);
	result = log_table(rescue);
	for (pass = 1; pass <= last && !result; pass = max(pass, done) + 1) {
		u32 moves = rescue->move_count;

		result = run_pass(rescue, pass);
		/* An alternate may lie behind the track that names it. */
		if (!result && rescue->move_count > moves)
			result = run_pass(rescue, pass);
	}
	end_progress();
	return result;
}
