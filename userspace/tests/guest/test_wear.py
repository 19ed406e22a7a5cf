# SPDX-License-Identifier: GPL-2.0
"""The wear budget of Documentation/drives.md, and what it takes to be called a defect."""
import concurrent.futures
import os
import subprocess
import time

import disks
import floppies
from harness import GuestCase, sysfs

ONES = b"\xff" * 512
ENDLESS = 100000
# Model, format, sectors a track, and the captures for a hard error.
DRIVES = ("st506", "wd1003", 17, 7), ("priam", "priam-soft-512", 35, 11)


class Reading(GuestCase):
    def assert_spent(self, spent, **expected):
        self.assertEqual({key: spent[key] for key in expected}, expected)

    def test_a_failed_read_ends_at_its_first_bad_block(self):
        for model, name, _, captures in DRIVES:
            device = self.small(model, name)
            self.reattach_noisily(device)
            with self.spending(device) as spent:
                self.assertIsNone(self.blocks(device, 80, 512))
            self.assert_spent(spent, captures=captures, recalibrations=0)

    def test_a_failed_read_through_the_page_cache(self):
        """Read-ahead fails first, and then each block of the page may come by itself."""
        for model, name, _, _ in DRIVES:
            device = self.small(model, name)
            self.reattach_noisily(device)
            with open(device, "rb", 0) as disk, self.spending(device) as spent:
                self.assertRaises(OSError, os.pread, disk.fileno(), 256 * 1024, 80 * 512)
            self.assertLessEqual(spent["captures"], 20)
            self.assertEqual(spent["recalibrations"], 0)

    def reattach_noisily(self, device):
        """Empties the driver's cache."""
        self.assertEqual(self.reattach(device), device)
        self.sim(device, noisy_captures=ENDLESS)

    def test_read_ahead_gets_one_try(self):
        device = self.small("st506", "wd1003")
        self.reattach_noisily(device)
        with open(device, "rb", 0) as disk, self.spending(device) as spent:
            os.posix_fadvise(disk.fileno(), 80 * 512, 64 * 1024, os.POSIX_FADV_WILLNEED)
            while sysfs(device, "inflight").read_text().split() != ["0", "0"]:
                time.sleep(0.01)
        self.assert_spent(spent, captures=1, retries=0)

    def test_the_next_track_is_read_ahead_once(self):
        """Even if the heads never get there."""
        device = self.reattach(self.small("priam", "priam-soft-512"))
        self.blocks(device, 10 * 70 + 35)
        self.sim(device, seek_faults=ENDLESS)
        with self.spending(device) as spent:
            for block in range(10 * 70 + 36, 10 * 70 + 50):
                self.assertEqual(self.blocks(device, block), bytes(512))
        self.assert_spent(spent, seeks=1)

    def test_a_bad_sector_far_in_moves_the_heads_by_one_cylinder(self):
        tracks = {**disks.disk([0, 899, 901], 1), (900, 0): disks.mfm_track(900, 0, spoiled=[3])}
        for model in ("micropolis-1323",), ("st506", "--cylinders", 902):
            device = self.attach(model[0], self.file("a.emu", disks.emu(tracks)), *model[1:])
            self.blocks(device, 899 * 17)
            with self.spending(device) as spent:
                self.assertIsNone(self.blocks(device, 900 * 17 + 2))
            self.assert_spent(spent, captures=7, seeks=3, recalibrations=0)
            with self.spending(device) as spent:
                self.assertIsNone(self.blocks(device, 900 * 17 + 2))
            self.assert_spent(spent, captures=1, seeks=0)

    def test_a_track_has_its_retries_again_once_it_has_given_a_sector(self):
        device = self.small("st506", "wd1003")
        self.run_tool("sim", "defect", device, 5, 0, 3000)
        self.reattach_noisily(device)
        self.assertIsNone(self.blocks(device, 5 * 34))
        self.sim(device, noisy_captures=0)
        with self.spending(device) as spent:
            self.assertIsNone(self.blocks(device, 5 * 34 + 5))
        self.assert_spent(spent, captures=7)

    def test_a_blank_track_is_no_sign_of_a_wrong_position(self):
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk([0, 1, 38, 39], 1))))
        with self.spending(device) as spent:
            for cylinder in 30, 20, 10:
                self.assertIsNone(self.blocks(device, cylinder * 17))
        self.assert_spent(spent, recalibrations=0)

    def test_the_partition_scan_counts_as_one_read(self):
        for model, name, _, captures in DRIVES:
            device = self.small(model, name)
            device = self.reattach(device, "--rw")
            usual = self.counters(device)
            self.run_tool("sim", "defect", device, 0, 0, 0, "--length", 20000)
            self.run_tool("detach", device)
            counters = self.counters(self.attach("auto", self.medium))
            self.assertEqual((counters["retries"], counters["recalibrations"]),
                             (captures - 1, usual["recalibrations"]))

    def test_a_bad_sector_fails_no_other_readers_request(self):
        """With requests that the scheduler merges."""
        tracks = {**disks.disk(8, 1), (2, 0): disks.mfm_track(2, 0, spoiled=[3])}
        device = self.attach("auto", self.file("a.emu", disks.emu(tracks)))
        report = subprocess.run(
            ["fio", "--name=a", f"--filename={device}", "--readonly", "--rw=read", "--bs=512",
             "--offset=16k", "--size=32k", "--direct=1", "--ioengine=libaio", "--iodepth=64",
             "--iodepth_batch=64", "--continue_on_error=read", "--thread"],
            capture_output=True, text=True).stdout
        self.assertRegex(report, r"errors *: total=1,")
        self.assertGreater(int(sysfs(device, "stat").read_text().split()[1]), 0)


class Reassigning(GuestCase):
    def assert_no_defects(self, device):
        """In the driver, and on the disk after the next change of its table."""
        self.assertEqual(sysfs(device, "geometry/spares_used").read_text(), "0\n")
        self.run_tool("sim", "defect", device, 9, 0, 300)
        self.fill(device)
        self.detach(device)
        self.assertEqual([row[:2] for row in self.defects(self.medium)], [(9, 0)])

    def test_noise_makes_no_defect(self):
        for model, name, _, _ in DRIVES:
            device = self.small(model, name)
            self.sim(device, noisy_captures=ENDLESS)
            with self.spending(device) as spent:
                self.assertFalse(self.write(device, 40, ONES))
            self.assertEqual(spent["captures"], 5)
            self.assertIn("no sector is moved", self.info(device)["last_message"])
            self.sim(device, noisy_captures=0)
            self.assertTrue(self.write(device, 40, ONES))
            self.assert_no_defects(device)

    def test_nor_does_noise_that_ends_at_any_moment(self):
        device = self.small("st506", "wd1003")
        for captures in range(1, 12):
            (self.simulated(device) / "noisy_captures").write_text(str(captures))
            self.write(device, 40 + captures, ONES)
        self.sim(device, noisy_captures=0)
        self.assert_no_defects(device)

    def test_nor_does_a_track_on_which_other_sectors_fail_each_time(self):
        device = self.small("st506", "wd1003")
        for sector in range(17):
            (self.simulated(device) / "add_flaw").write_text(f"4 0 {sector * 572 + 300} 2 45")
        for turn in range(30):
            self.write(device, 4 * 34, bytes([turn]) * 17 * 512)
        self.assertEqual(self.counters(device)["reassignments"], 0)

    def test_nor_does_a_drive_that_reads_but_cannot_write(self):
        device = self.small("st506", "wd1003")
        self.sim(device, write_dropouts=ENDLESS)
        with self.spending(device) as spent:
            self.assertFalse(self.write(device, 40, ONES))
        self.assertLessEqual(spent["writes"], 5 * (1 + 16))
        self.sim(device, write_dropouts=0)
        self.assertEqual(sysfs(device, "geometry/spares_used").read_text(), "0\n")
        self.assertTrue(self.write(device, 40, ONES))
        self.assert_no_defects(device)

    def test_a_defect_under_passing_noise_still_gets_a_spare(self):
        device = self.small("st506", "wd1003")
        self.run_tool("sim", "defect", device, 1, 0, 300)
        self.sim(device, noisy_captures=3)
        self.assertTrue(self.write(device, 34, ONES))
        self.assertEqual(self.counters(device)["reassignments"], 1)

    def test_a_write_ends_after_two_failed_tracks(self):
        device = self.small("st506", "wd1003")
        self.sim(device, noisy_captures=ENDLESS)
        with self.spending(device) as spent:
            self.assertFalse(self.write(device, 0, ONES * 512))
        self.assertEqual(spent["captures"], 10)

    def test_one_write_takes_at_most_16_spares(self):
        device = self.small("st506", "wd1003")
        for track in range(18):
            (self.simulated(device) / "add_flaw").write_text(f"{track // 2} {track % 2} 300 2 100")
        self.assertFalse(self.write(device, 0, ONES * 18 * 17))
        self.assertEqual(self.counters(device)["reassignments"], 16)
        self.assertIn("has tried 16 spares", self.info(device)["last_message"])
        self.assertTrue(self.write(device, 0, ONES * 18 * 17))

    def test_noise_in_a_format_makes_no_defect(self):
        device = self.small("st506", "wd1003")
        for captures in 2, 4, 9, 40:
            self.sim(device, noisy_captures=0)
            self.run_tool("format", device, "--yes", "--no-defect-map")
            self.sim(device, noisy_captures=captures)
            done = self.run_tool("format", device, "--yes", status=None)
            self.sim(device, noisy_captures=0)
            if done.returncode:
                self.assertIn("nor does the track before or after", done.stderr)
                self.run_tool("format", device, "--yes")
            self.assertEqual(self.defects(device), [], captures)

    def test_a_format_still_maps_a_dead_track(self):
        device = self.small("st506", "wd1003")
        for place in (5, 0), (5, 1), (self.info(device)["user_cylinders"], 0):
            self.run_tool("sim", "defect", device, *place, 0, "--length", 10416)
        self.run_tool("format", device, "--yes")
        self.assertEqual(len(self.defects(device)), 3 * 17)
        self.assert_holds(device, self.fill(device))


class Attributes(GuestCase):
    def test_reading_them_moves_nothing(self):
        device = self.attach("auto", self.file("a", floppies.medium(floppies.pc(3))))
        spinning, deadline = self.simulated(device) / "spinning", time.monotonic() + 60
        while spinning.read_text() == "1\n":
            self.assertLess(time.monotonic(), deadline, "the motor is kept running")
            sysfs(device, "status").read_text()
            time.sleep(0.2)
        for pattern in "status", "last_message", "format", "geometry/*", "counters/*":
            for path in sysfs(device, ".").glob(pattern):
                path.read_text()
                self.assertEqual(spinning.read_text(), "0\n", path)
        self.assertIn("ready", sysfs(device, "status").read_text())

    def test_the_constant_ones_do_not_wait_for_the_drive(self):
        device = self.attach("auto", self.file("m", disks.native(disks.disk(40, 1))), "--heads", 1,
                             "--sim-set", "clock=real", "--sim-set", "spin_up_ms=1")
        stuck = self.simulated(device) / "stuck_busy"
        paths = [path for path in sysfs(device, "geometry").iterdir() if path.name != "spares_used"]
        paths += [sysfs(device, name) for name in ("model", "format", "card", "unit")]
        stuck.write_text("1")
        with concurrent.futures.ThreadPoolExecutor() as pool:
            waiting = pool.submit(self.blocks, device, 30 * 17)
            while sysfs(device, "inflight").read_text().split() == ["0", "0"]:
                time.sleep(0.01)
            time.sleep(0.1)
            for path in paths:
                path.read_text()
            # Had one of them waited, the read would have run out of time.
            stuck.write_text("0")
            self.assertEqual(waiting.result(), disks.content(30, 0, 1))

    def test_the_physical_block_size_follows_the_format(self):
        def sizes():
            return [int(sysfs(device, f"queue/{name}_size").read_text())
                    for name in ("logical_block", "physical_block", "minimum_io")]

        device = self.small("priam", "priam-soft-1024")
        self.assertEqual(sizes(), [512, 1024, 1024])
        device = self.reattach(device, "--rw")
        self.assertEqual(sizes(), [512, 1024, 1024])
        self.sim(device, sector_pitch=304)
        self.run_tool("format", device, "--format", "priam-soft-256", "--yes")
        self.assertEqual(sizes(), [512, 512, 512])

        device = self.formatted("sa860", "ibm-mfm-1024", "--cylinders", 2)
        self.assertEqual(sizes(), [512, 1024, 1024])
        self.run_tool("sim", "eject", device)
        os.close(os.open(device, os.O_RDONLY | os.O_NONBLOCK))
        self.assertEqual(sizes(), [512, 512, 512])
