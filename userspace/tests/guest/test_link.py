# SPDX-License-Identifier: GPL-2.0
"""The link to the card: garbled transfers, the write jumper, the self-test and speed."""
import fcntl
import pathlib
import random
import struct

from harness import TIME_REVOLUTION, GuestCase

ONES = b"\xff" * 512
CARDS = pathlib.Path("/sys/kernel/config/retrodisk")
SIM_CARDS = pathlib.Path("/sys/kernel/config/retrodisk-sim")
DRIVES = (("st506", "wd1003"), ("priam", "priam-soft-512"))


class Link(GuestCase):
    def assert_disk_not_blamed(self, device):
        counters = self.counters(device)
        self.assertEqual([counters[name] for name in ("retries", "rewrites", "reassignments")],
                         [0, 0, 0])
        self.assertEqual(self.defects(device), [])

    def test_a_garbled_read_is_repeated(self):
        for model, name in DRIVES:
            device = self.small(model, name)
            data = self.fill(device)
            device = self.reattach(device)
            self.sim(device, garbled_reads=3)
            self.assert_holds(device, data)
            self.assertEqual(self.counters(device)["link_errors"], 3)
            self.assert_disk_not_blamed(device)

    def test_a_cable_that_garbles_every_read_is_named(self):
        device = self.small("priam", "priam-soft-512")
        device = self.reattach(device, "--rw")
        self.sim(device, garbled_reads=1000)
        self.assertIsNone(self.blocks(device, 700))
        self.assertFalse(self.write(device, 800, ONES))
        self.assertIn("link cable", self.info(device)["last_message"])
        self.sim(device, garbled_reads=0)
        self.assertEqual(self.blocks(device, 700), bytes(512))
        self.assert_disk_not_blamed(device)

    def test_a_garbled_write_never_reaches_the_disk(self):
        for model, name in DRIVES + (("diskos-3350-smd", "smd-512"),):
            device = self.small(model, name)
            self.sim(device, garbled_writes=1)
            self.assertFalse(self.write(device, 100, ONES))
            self.assertIn("link cable", self.info(device)["last_message"])
            self.assertEqual(self.counters(device)["link_errors"], 1)
            self.assertEqual(self.blocks(device, 100), bytes(512))
            self.assertTrue(self.write(device, 100, ONES))
            self.assert_disk_not_blamed(device)
            self.detach(device)

    def test_nothing_is_written_faster_than_the_card_can(self):
        device = self.attach("priam", None, "--rw", "--cylinders", 30, "--heads", 2, "--rpm", 3600)
        self.refused("cannot write 9676800 bits", "format", device, "--format", "priam-soft-512",
                     "--yes")

    def test_the_speed_is_measured_over_a_slow_link(self):
        device = self.small("st506", "wd1003", format_with=["--no-defect-map"])
        self.sim(device, link_speed=500000)
        with open(device, "rb") as disk:
            for _ in range(20):
                ns, = struct.unpack("I", fcntl.ioctl(disk, TIME_REVOLUTION, bytes(4)))
                self.assertAlmostEqual(ns, 60e9 / 3600, delta=5000)

    def test_nothing_is_written_without_the_jumper(self):
        device = self.small("st506", "wd1003")
        self.sim(device, jumper_open=1)
        self.assertFalse(self.write(device, 100, ONES))
        self.assertIn("write jumper", self.info(device)["last_message"])
        self.refused("write jumper", "format", device, "--yes")
        self.assertEqual(self.blocks(device, 100), bytes(512))
        self.sim(device, jumper_open=0)
        self.assertTrue(self.write(device, 100, ONES))

    def test_at_3_mb_a_second_a_track_takes_under_1_6_revolutions(self):
        cylinders, cylinder_blocks = 24, 8 * 17
        data = random.Random(1).randbytes((1 + cylinders) * cylinder_blocks * 512)
        device = self.attach("micropolis-1325", self.file("a.img", data), "--format", "wd1003",
                             "--cylinders", 1 + cylinders, "--sim-set", "link_speed=3000000")
        clock = self.simulated(device).parent / "elapsed_ns"
        start = int(clock.read_text())
        self.assertEqual(self.failing_blocks(device, data[cylinder_blocks * 512:],
                                             cylinder_blocks), [])
        turns = (int(clock.read_text()) - start) / (60e9 / 3600) / (cylinders * 8)
        self.assertTrue(1 <= turns <= 1.6, turns)

    def test_the_heads_move_on_during_the_read_out(self):
        data = random.Random(1).randbytes(12 * 2 * 17 * 512)
        took = []
        for percent in 0, 100:
            device = self.attach("st506", self.file("a.img", data), "--format", "wd1003",
                                 "--cylinders", 12, "--heads", 2, "--sim-set", "link_speed=1000000")
            self.sim(device, slow_seek_percent=percent)
            self.blocks(device, 0)
            start = self.info(device)["simulator"]["elapsed_ns"]
            self.assert_holds(device, data)
            took.append(self.info(device)["simulator"]["elapsed_ns"] - start)
            self.detach(device)
        # Eleven seeks of 6 ms more would show.
        self.assertLess(took[1] - took[0], 20e6)


class SelfTest(GuestCase):
    def card(self, **settings):
        folder = SIM_CARDS / "bench"
        folder.mkdir()
        self.addCleanup(folder.rmdir)
        for name, value in {**settings, "live": 1}.items():
            (folder / name).write_text(str(value))
        return folder.name

    def failures(self, card):
        rows = self.report("check", "--card", card, status=1)
        return [(row["test"], row["detail"]) for row in rows if row["result"] != "pass"]

    def test_a_sound_card_passes(self):
        rows = self.report("check", "--card", self.card(loopback_plug=1))
        self.assertEqual([(row["test"], row["result"]) for row in rows],
                         [("identity", "pass"), ("buffer", "pass"), ("lines", "pass")])
        self.assertFalse((CARDS / "bench").exists())

    def test_each_bad_line_is_named(self):
        self.assertEqual(self.failures(self.card(loopback_plug=1, broken_lines=1 << 26 | 1 << 3)),
                         [("lines", "line 3 is never asserted"),
                          ("lines", "line 26 is never asserted")])

    def test_a_missing_plug_and_a_bad_cable_are_named(self):
        self.assertRegex(str(self.failures(self.card(garbled_reads=1))),
                         "buffer.*link cable.*lines.*loopback plug")

    def test_it_needs_a_card_with_no_drive(self):
        device = self.attach("diskos-3350")
        self.refused("has a drive attached", "check", "--card", self.info(device)["card"])
        self.assertIn("ready", self.info(device)["status"])
        self.refused("no card named nothing", "check", "--card", "nothing")
