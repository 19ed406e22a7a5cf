# SPDX-License-Identifier: GPL-2.0
"""Ways in which old drives fail. Each file is read both offline and through a drive."""
import disks
from harness import GuestCase

SECTORS = range(1, 18)


class FieldReports(GuestCase):
    def assert_reads(self, model, path, expected, failing=()):
        device = self.attach(model, path)
        self.assertEqual(self.failing_blocks(device, expected), list(failing))
        expected = bytearray(expected)
        for block in failing:
            expected[block * 512:block * 512 + 512] = bytes(512)
        self.assert_same(self.decoded(path, status=1 if failing else 0), expected)
        return device

    def priam_file(self, **details):
        return self.file("a.nrz", disks.nrz(disks.disk(3, 3, disks.priam_track, **details)))

    def test_p1_the_gate_is_never_held_across_a_splice(self):
        for size, sectors in (128, 114), (256, 66), (512, 35), (1024, 18):
            device = self.attach("diskos-3350", self.priam_file(size=size))
            expected = disks.image(2, 3, range(sectors), size)
            self.assertEqual(self.failing_blocks(device, expected), [])
            info = self.info(device)
            self.assertEqual(info["format"], f"priam-soft-{size}")
            self.assertEqual((info["simulator"]["violations"], info["counters"]["retries"]), (0, 0))

    def test_p2_data_out_of_line_and_a_wandering_sync(self):
        for pitch, sectors, details in (
                (560, 35, {"data_shifts": (3, -3, 0)}),
                (560, 35, {"id_shifts": (-60, 0, -31), "data_shifts": (3,)}),
                (576, 34, {"id_shifts": (-60, 0, 60, 0), "data_shifts": (3, 60, 0)})):
            with self.subTest(**details):
                self.assert_reads("diskos-3350", self.priam_file(pitch=pitch, **details),
                                  disks.image(3, 3, range(sectors)))

    def test_p2_data_that_runs_past_the_next_mark(self):
        # Only the first gate of a capture cannot know of it, and so rises too early.
        device = self.assert_reads("diskos-3350", self.priam_file(data_shifts=(60, 0, 31)),
                                   disks.image(3, 3, range(35)))
        info = self.info(device)
        self.run_tool("detach", device)
        self.assertLessEqual(info["simulator"]["violations"], info["counters"]["captures"])

    def test_p3_a_slow_spin_up(self):
        for seconds in 30, 110:
            device = self.attach("diskos-3350", self.priam_file(),
                                 "--sim-set", f"spin_up_ms={seconds}000")
            self.assertEqual(self.remarks, "")
            self.assertGreater(self.info(device)["simulator"]["elapsed_ns"], seconds * 1e9)
            self.assertEqual(self.blocks(device, 40), disks.content(0, 1, 5))

    def test_p5_noise_at_first(self):
        track = self.file("one.emu", disks.emu(disks.disk(1, 1)))
        self.assertEqual(self.info(self.attach("auto", track, "--sim-set",
                                               "noisy_captures=1"))["format"], "wd1003")

        device = self.attach("diskos-3350", self.priam_file(), "--sim-set", "noisy_captures=1")
        noise = self.simulated(device) / "noisy_captures"
        noise.write_text("1")
        self.assertEqual(self.blocks(device, 2 * 105), disks.content(2, 0, 0))
        self.assertEqual(self.info(device)["counters"]["retries"], 1)

        # Even a read that ran out of tries leaves nothing behind.
        noise.write_text("11")
        self.assertIsNone(self.blocks(device, 2 * 105 + 70))
        self.assertEqual(self.blocks(device, 2 * 105 + 70), disks.content(2, 2, 0))

    def test_s1_a_seek_lands_short(self):
        path = self.file("a.emu", disks.emu(disks.disk([0, 99, 100], 1)))
        device = self.attach("micropolis-1323", path, "--heads", 1)
        drive = self.simulated(device)
        self.blocks(device, 2 * 17)

        (drive / "seek_slips").write_text("999")
        self.assertIsNone(self.blocks(device, 100 * 17))
        self.assertEqual((drive / "cylinder").read_text(), "99\n")

        before = self.info(device)["counters"]
        (drive / "seek_slips").write_text("2")  # One goes to the recalibration.
        self.assertEqual(self.blocks(device, 100 * 17), disks.content(100, 0, 1))
        after = self.info(device)["counters"]
        self.assertEqual(after["seek_errors"] - before["seek_errors"], 1)
        self.assertEqual(after["recalibrations"] - before["recalibrations"], 2)

    def test_s1_on_a_priam_drive_and_during_detection(self):
        device = self.attach("diskos-3350", self.priam_file())
        (self.simulated(device) / "seek_slips").write_text("1")
        self.assertEqual(self.blocks(device, 2 * 105), disks.content(2, 0, 0))
        self.assertEqual(self.info(device)["counters"]["seek_errors"], 1)

        path = self.file("a.emu", disks.emu(disks.disk([299, 300], 1)))
        device = self.attach("micropolis-1323", path, "--sim-set", "seek_slips=1")
        self.assertEqual(self.blocks(device, 300 * 17), disks.content(300, 0, 1))

    def test_s5_mirrored_heads(self):
        tracks = disks.disk(2, 4)
        device = self.attach("micropolis-1323", self.file("a.emu", disks.emu(tracks)),
                             "--model", "micropolis-1325")
        self.assertEqual(self.info(device)["heads"], 4)
        self.assertIn("only 4 of the 8 heads", self.remarks)

        tracks.update({(c, h + 4): track for (c, h), track in tracks.items()})
        self.assert_reads("auto", self.file("b.emu", disks.emu(tracks)), disks.image(2, 4, SECTORS))

    def test_s10_a_sector_across_the_index(self):
        # In the first ID, in a gap 2, and at each cell of a byte of data.
        turns = [31 * 16, 42 * 16, *range(3000, 3016), 16 * (16 + 572 * 16 + 300)]
        tracks = {(c, 0): disks.mfm_track(c, 0) for c in range(len(turns))}
        tracks = {place: track[turn:] + track[:turn]
                  for (place, track), turn in zip(tracks.items(), turns)}
        for name, data in ("a.emu", disks.emu(tracks)), ("a.tr", disks.tr(tracks)):
            with self.subTest(name):
                device = self.assert_reads("auto", self.file(name, data),
                                           disks.image(len(turns), 1, SECTORS))
                self.assertEqual(self.info(device)["counters"]["retries"], 0)

    def test_s10_on_the_only_track(self):
        track = disks.mfm_track(0, 0)
        for turn in range(16 * (16 + 572 * 16 + 300), 16 * (16 + 572 * 16 + 300) + 4):
            path = self.file("a.sr", disks.sigrok(track[turn:] + track[:turn]))
            self.assert_reads("auto", path, disks.image(1, 1, SECTORS))

    def test_s10_a_capture_that_is_a_sector_short(self):
        # It ends behind ID 10 and begins before the data of 11, on a spindle that is slow.
        track = disks.mfm_track(0, 0)
        end, start = (16 + 572 * 9 + 25) * 16, (16 + 572 * 10 + 25) * 16
        path = self.file("a.sr", disks.sigrok(track[start:] + track[:end], slowness=1.02))
        self.assert_reads("auto", path, disks.image(1, 1, SECTORS), [9, 10])

        path = self.file("b.sr", disks.sigrok(track[start:] + track * 3 + track[:end],
                                              slowness=1.014))
        self.assert_reads("auto", path, disks.image(1, 1, SECTORS))

    def test_a_last_head_with_nothing_is_remarked_on(self):
        blank = disks.mfm(bytes(10416))
        self.attach("auto", self.file("a.emu", disks.emu({**disks.disk(2, 2), (0, 1): blank,
                                                          (1, 1): blank})))
        self.assertIn("only 1 of the 2 heads", self.remarks)

    def test_s12_a_lost_data_mark_and_a_lost_id(self):
        tracks = {**disks.disk(2, 1), (1, 0): disks.mfm_track(1, 0, lost_marks=[3], lost_ids=[4])}
        path = self.file("a.emu", disks.emu(tracks))
        device = self.assert_reads("auto", path, disks.image(2, 1, SECTORS), [17 + 2, 17 + 3])
        self.assertEqual([row[4:] for row in self.sectors(device, status=1)[19:21]],
                         [["bad", "-", "no-data"], ["missing", "-", "-"]])

    def test_s12_with_silence_between(self):
        track = disks.mfm_track(0, 0)
        start, end = (16 + 572 * 2 + 25) * 16, (16 + 572 * 3 + 25) * 16
        path = self.file("a.tr", disks.tr({(0, 0): track[:start] + "0" * (end - start)
                                           + track[end:]}))
        self.assert_reads("auto", path, disks.image(1, 1, SECTORS), [2, 3])

    def test_s13_noise_and_then_a_clean_track(self):
        tracks = {**disks.disk(2, 2), (0, 0): disks.noise_track(1), (1, 0): disks.noise_track(2)}
        self.assert_reads("auto", self.file("a.tr", disks.tr(tracks)), disks.image(2, 2, SECTORS),
                          [*range(17), *range(34, 51)])
