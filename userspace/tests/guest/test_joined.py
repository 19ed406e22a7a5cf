# SPDX-License-Identifier: GPL-2.0
"""Captures that begin at any angle, in the simulator."""
import disks
import floppy_files as files
from harness import GuestCase
from overlaps import Pass, capture_file, nrz_capture_file, two_schedules


class Joined(GuestCase):
    def assert_reads_at_once(self, data, truth):
        device = self.attach("auto", self.file("a.capture", data))
        self.assert_holds(device, truth)
        self.assertEqual(self.info(device)["counters"]["retries"], 0)

    def test_a_hard_disk_with_a_flaw_in_the_first_pass(self):
        passes = [((cylinder, 0), Pass(disks.mfm_track(cylinder, 0), start, speed=0.97,
                                       noise=[(start + 0.03, start + 0.034)]))
                  for cylinder, start in enumerate((0.22, 0.99))]
        device = self.attach("auto", self.file("a.capture", capture_file(passes)))
        self.assert_holds(device, disks.image(2, 1, range(1, 18)))

    def test_a_floppy_with_sectors_longer_than_the_overlap(self):
        disk = files.disk(2, 1, numbers=[1], size=4096)
        passes = [(place, Pass(files.mfm_track(track), 0.3)) for place, track in disk.items()]
        self.assert_reads_at_once(capture_file(passes, rpm=300), files.image(disk))

    def test_nrz_that_was_read_with_two_schedules(self):
        self.assert_reads_at_once(nrz_capture_file(two_schedules(2)), disks.image(2, 1, range(35)))
