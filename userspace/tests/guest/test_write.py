# SPDX-License-Identifier: GPL-2.0
"""Writing, and what a drive can do to hinder it."""
import os
import random
import subprocess

import disks
from harness import GuestCase, long

ONES = b"\xff" * 512


class Writing(GuestCase):
    def test_random_writes_change_nothing_else(self):
        generator = random.Random(2)
        for model, name in (("priam", "priam-soft-128"), ("priam", "priam-soft-1024"),
                            ("priam", "priam-hard-1024"), ("st506", "micropolis-256")):
            device = self.small(model, name)
            data = self.fill(device)
            for _ in range(60):
                count = generator.choice([1, 1, 2, 3, 40])
                first = generator.randrange(len(data) // 512 - count)
                data[first * 512:(first + count) * 512] = new = generator.randbytes(count * 512)
                self.assertTrue(self.write(device, first, new))
            self.assert_holds(self.reattach(device), data)

    def test_only_the_data_field_is_rewritten(self):
        tracks = disks.disk(2, 3, disks.priam_track, data_shifts=(5,))
        self.medium = self.folder / "m"
        self.run_tool("convert", self.file("a.nrz", disks.nrz(tracks)), self.medium)
        device = self.attach("auto", self.medium, "--rw")
        self.assertTrue(self.write(device, 35 + 7, ONES))
        self.detach(device)
        self.run_tool("convert", self.medium, self.folder / "b.nrz")

        expected = bytearray(disks.nrz(tracks))
        at = 20160 + 36 + 7 * 560 + 32
        expected[at:at + 528] = bytes(11) + disks.crc16(b"\xfd" + ONES) + bytes(2)
        self.assert_same((self.folder / "b.nrz").read_bytes(), expected)

    def test_a_real_track_takes_a_write(self):
        capture = self.capture("st506-real/hdd_mfm_WD1003V-MM2_int.sr")
        before, data = capture.read_bytes(), bytearray(self.decoded(capture))
        device = self.attach("auto", capture, "--rw")
        self.assertIn("writes last only until detach", self.remarks)
        data[4 * 512:6 * 512] = ONES * 2
        self.assertTrue(self.write(device, 4, ONES * 2))
        self.assertEqual(capture.read_bytes(), before)

        self.medium = self.folder / "m"
        self.run_tool("convert", capture, self.medium)
        device = self.attach("auto", self.medium, "--rw")
        self.assertTrue(self.write(device, 4, ONES * 2))
        self.assert_holds(self.reattach(device), data)

    def test_a_sector_across_the_index_takes_a_write(self):
        track = disks.mfm_track(0, 0)
        for make in disks.emu, disks.tr:
            self.medium = self.folder / make.__name__
            self.run_tool("convert", self.file("a", make({(0, 0): track[3000:] + track[:3000]})),
                          self.medium)
            device = self.attach("auto", self.medium, "--rw")
            self.assertTrue(self.write(device, 0, ONES))
            self.assert_holds(self.reattach(device), ONES + disks.image(1, 1, range(2, 18)))

    @long
    def test_a_whole_disk_takes_under_3_5_revolutions_a_track(self):
        for model, name, interleave, flags in (
                ("diskos-3350", "priam-soft-512", 1, "bs=64k oflag=direct"),
                ("diskos-3350-smd", "priam-hard-512", 1, "bs=1M conv=fsync"),
                ("micropolis-1323", "wd1003", 3, "bs=4k conv=fsync")):
            device = self.attach(model, None, "--rw")
            self.run_tool("format", device, "--format", name, "--interleave", interleave, "--yes")
            before = self.info(device)
            subprocess.run(f"dd if=/dev/urandom of={device} {flags} iflag=count_bytes,fullblock "
                           f"count={before['bytes']} status=none".split(), check=True)
            after = self.info(device)
            turns = after["simulator"]["revolutions"] - before["simulator"]["revolutions"]
            self.assertTrue(2 <= turns / (before["user_cylinders"] * before["heads"]) <= 3.5, turns)
            self.detach(device)

    def test_fsync_means_that_it_is_on_the_disk(self):
        device = self.small("st506", "wd1003")
        with open(device, "r+b", buffering=0) as disk:
            disk.write(ONES)
            os.fsync(disk.fileno())
            self.sim(device, unpowered=1)
            disk.write(ONES)
            self.assertRaises(OSError, os.fsync, disk.fileno())
        self.assert_holds(self.reattach(device), ONES + bytes(512))

    def test_the_padding_of_a_last_block_cannot_be_written(self):
        device = self.attach("priam", None, "--rw", "--cylinders", 3, "--heads", 1)
        self.run_tool("format", device, "--format", "priam-soft-128", "--yes", "--no-defect-map")
        self.assertFalse(self.write(device, 85, ONES))
        self.assertTrue(self.write(device, 85, ONES[:256] + bytes(256)))

    def test_half_of_an_unreadable_sector_is_not_written(self):
        device = self.small("priam", "priam-soft-1024")
        self.run_tool("sim", "defect", device, 3, 0, 500)
        device = self.reattach(device, "--rw")
        self.assertFalse(self.write(device, 3 * 72, ONES))
        self.assertTrue(self.write(device, 3 * 72, ONES * 2))

    def test_a_seek_error_writes_nothing_on_the_wrong_cylinder(self):
        for model, name, track in ("st506", "wd1003", 17), ("priam", "priam-soft-512", 35):
            device = self.small(model, name)
            data = self.fill(device)
            self.assertTrue(self.write(device, 0, data[:512]))
            self.sim(device, seek_slips=1)
            data[20 * track * 512:21 * track * 512] = ONES * track
            self.assertTrue(self.write(device, 20 * track, ONES * track))
            counters = self.counters(device)
            self.assertEqual((counters["seek_errors"], counters["reassignments"]), (1, 0))
            self.assert_holds(self.reattach(device), data)

    def test_a_write_that_misses_its_id_is_made_again(self):
        """The old data then reads back with a good check."""
        device = self.small("st506", "wd1003", format_with=["--no-defect-map"])
        self.run_tool("sim", "defect", device, 1, 0, 32, "--weak", 30)
        for fill in range(1, 30):
            if self.write(device, 34, bytes([fill]) * 512):
                self.assertEqual(self.blocks(device, 34), bytes([fill]) * 512)
        self.assertGreater(self.counters(device)["rewrites"], 0)

    def test_gaps_too_short_for_our_writes(self):
        def tight(cylinder, head):
            track = disks.mfm_track(cylinder, head, gap=0)
            return track.replace("10" * 80 + disks.SYNC, disks.SYNC).ljust(disks.MFM_CELLS, "0")

        path = self.file("a.emu", disks.emu(disks.disk(2, 1, tight)))
        self.refused("too close to rewrite", "attach", "--sim", "auto", "--media", path, "--rw")
        self.assert_holds(self.attach("auto", path), disks.image(2, 1, range(1, 18)))


class Faults(GuestCase):
    def drives(self):
        yield self.small("st506", "wd1003")
        yield self.small("priam", "priam-soft-512")
        self.medium = self.folder / "smd"
        self.run_tool("convert", self.file("a.nrz", disks.nrz(disks.disk(4, 3, disks.priam_track))),
                      self.medium)
        yield self.attach("diskos-3350-smd", self.medium, "--rw")

    def test_a_write_fault_is_cleared_and_costs_no_spare(self):
        for device in self.drives():
            self.sim(device, write_faults=2)
            self.assertTrue(self.write(device, 40, ONES))
            self.assertEqual(self.counters(device)["faults"], 2)
            self.sim(device, write_faults=999)
            self.assertFalse(self.write(device, 41, ONES))
            self.assertEqual(self.blocks(device, 40), ONES)
            self.assertEqual(self.counters(device)["reassignments"], 0)

    def test_write_protection_is_by_head(self):
        device = self.small("priam", "priam-soft-512")
        self.sim(device, write_protect=0b10)
        self.assertTrue(self.write(device, 0, ONES))
        self.assertFalse(self.write(device, 35, ONES))
        self.assertIn("head 1 is write protected", self.info(device)["last_message"])
        self.assertEqual(self.blocks(device, 35), bytes(512))
        self.assertEqual(self.counters(device)["reassignments"], 0)

    def test_a_drive_that_stops_answering_and_comes_back(self):
        for device in self.drives():
            for block, (knob, words) in enumerate((("stuck_busy", "in vain"),
                                                   ("ready_lost", "no longer ready|failed"))):
                self.sim(device, **{knob: 1})
                self.assertFalse(self.write(device, block, ONES))
                self.assertRegex(self.info(device)["last_message"], words)
                self.sim(device, **{knob: 0})
                self.assertTrue(self.write(device, block, ONES))
            self.assertEqual(self.counters(device)["reassignments"], 0)

    def test_seek_faults_are_got_past(self):
        for device in list(self.drives())[1:]:
            self.blocks(device, 0)
            self.sim(device, seek_faults=2)
            self.assertTrue(self.write(device, 3 * 105, ONES))
            self.assertEqual(self.counters(device)["faults"], 2)

    def test_weak_bits_are_read_again_and_a_hard_error_six_times(self):
        device = self.small("st506", "wd1003")
        data = self.fill(device)
        for cylinder in range(3, 9):
            self.run_tool("sim", "defect", device, cylinder, 0, 3000, "--weak", 40)
        self.run_tool("sim", "defect", device, 10, 0, 3000)
        device = self.reattach(device)
        self.assert_holds(device, data[:10 * 34 * 512])
        before = self.counters(device)
        self.assertGreater(before["retries"], 0)

        self.assertIsNone(self.blocks(device, 10 * 34 + 5))
        after = self.counters(device)
        self.assertEqual([after[key] - before[key] for key in ("retries", "recalibrations")],
                         [6, 0])
        self.assertEqual(self.failing_blocks(device, bytes(data)), [10 * 34 + 5])
