# SPDX-License-Identifier: GPL-2.0
"""The four copies of the defect table, when they are damaged or disagree."""
import os
import struct

from harness import GuestCase

ONES = b"\xff" * 512
# Cylinder and head, in the order in which they are written.
COPIES = (29, 1), (29, 0), (28, 1), (28, 0)


class Copies(GuestCase):
    def setUp(self):
        """Leaves a detached disk with a sector on a spare, and its tracks at two earlier times."""
        super().setUp()
        device = self.small("st506", "wd1003", format_with=["--no-defect-map"])
        self.with_no_table = self.tracks()
        self.run_tool("format", device, "--format", "wd1003", "--yes")
        self.with_no_spare = self.tracks()
        self.run_tool("sim", "defect", device, 1, 0, 300)
        self.data = bytearray(ONES * 3 * 34)
        self.assertTrue(self.write(device, 0, self.data))
        self.assertEqual(self.counters(device)["reassignments"], 1)
        self.detach(device)

    def slot(self, medium, copy):
        size, = struct.unpack("<I", os.pread(medium.fileno(), 4, 20))
        return size, 4096 + (copy[0] * 2 + copy[1]) * size

    def tracks(self):
        with self.medium.open("rb") as medium:
            return {copy: os.pread(medium.fileno(), *self.slot(medium, copy)) for copy in COPIES}

    def put_back(self, tracks, copies):
        with self.medium.open("r+b") as medium:
            for copy in copies:
                os.pwrite(medium.fileno(), tracks[copy], self.slot(medium, copy)[1])

    def test_the_newest_counts_wherever_it_is(self):
        newest = self.tracks()
        for copy in COPIES:
            self.put_back(self.with_no_spare, COPIES)
            self.put_back(newest, [copy])
            device = self.attach("auto", self.medium)
            self.assert_holds(device, self.data)
            self.detach(device)

    def assert_a_write_renews_the_others(self, others):
        self.put_back(others, COPIES[1:])
        device = self.attach("auto", self.medium, "--rw")
        self.assertTrue(self.write(device, 0, ONES))
        self.detach(device)
        self.put_back(self.with_no_table, COPIES[:1])
        self.assert_holds(self.attach("auto", self.medium), self.data)

    def test_older_ones_are_renewed_before_a_write(self):
        self.assert_a_write_renews_the_others(self.with_no_spare)

    def test_lost_ones_are_renewed_before_the_sound_one(self):
        self.assert_a_write_renews_the_others(self.with_no_table)

    def test_the_only_one_that_the_disk_will_hold_is_not_written(self):
        device = self.attach("auto", self.medium, "--rw")
        for copy in COPIES[1:]:
            self.run_tool("sim", "defect", device, *copy, 0, "--length", 10416)
        before = self.tracks()[COPIES[0]]
        self.assertFalse(self.write(self.reattach(device, "--rw"), 0, ONES))
        self.assertTrue(self.tracks()[COPIES[0]] == before)
