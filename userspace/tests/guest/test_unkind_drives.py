# SPDX-License-Identifier: GPL-2.0
"""Drives that do what the manuals allow and the usual drive does not, and SMD's addresses."""
import pathlib

import disks
from harness import GuestCase

CARDS = pathlib.Path("/sys/kernel/config/retrodisk")
SIM_CARDS = pathlib.Path("/sys/kernel/config/retrodisk-sim")
HARD_DISKS = (("micropolis-1323", "wd1003"), ("diskos-3350", "priam-soft-512"),
              ("diskos-3350-smd", "smd-512"))
SMALL = ("--cylinders", 4, "--heads", 2)


class RigCase(GuestCase):
    def medium_of(self, model, name):
        """Gives a small medium in that format, and what it holds."""
        data = disks.image(4, 2, range(17 if name == "wd1003" else 35))
        medium = self.folder / f"{model}.medium"
        self.run_tool("convert", self.file("image", data), medium, "--model", model,
                      "--format", name, *SMALL)
        return medium, data

    def detach(self, device, blind=True):
        """Detection tries other gates when a track does not read at once."""
        super().detach(device, blind=True)

    def settings(self, **knobs):
        return [word for name, value in knobs.items() for word in ("--sim-set", f"{name}={value}")]


class Unkind(RigCase):
    def reads_with(self, drives, *arguments, **knobs):
        for model, name in drives:
            with self.subTest(model):
                medium, data = self.medium_of(model, name)
                device = self.attach(model, medium, *arguments, *self.settings(**knobs))
                self.assertEqual(self.info(device)["format"], name)
                self.assert_holds(device, data)
                self.detach(device)

    def test_a_bad_first_capture(self):
        self.reads_with(HARD_DISKS, bad_first_capture=1)

    def test_a_long_recalibration_without_ready(self):
        self.reads_with(HARD_DISKS, ready_drops=1, recalibrate_ms=8000, seek_slips=1)

    def test_heads_that_are_absent_and_fault(self):
        self.reads_with(HARD_DISKS, absent_heads=0xfffc)

    def test_the_heads_of_a_generic_drive_are_counted_past_its_faults(self):
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk(6, 3))),
                             *self.settings(absent_heads=0xfff8))
        self.assertEqual(self.info(device)["heads"], 3)
        self.assertGreater(self.counters(device)["faults"], 0)
        self.assert_holds(device, disks.image(6, 3, range(1, 18)))

    def test_a_format_with_no_index_blames_the_line_and_not_the_disk(self):
        device = self.attach("st506", None, "--rw", "--cylinders", 30, "--heads", 2,
                             *self.settings(no_index=1))
        self.refused("abandoned a write: check the INDEX", "format", device, "--format", "wd1003",
                     "--yes")


class Smd(RigCase):
    def test_all_sixteen_addresses(self):
        medium, data = self.medium_of("diskos-3350-smd", "smd-512")
        last = self.attach("diskos-3350-smd", medium, "--unit", 15)
        other = self.attach("diskos-3350-smd", None, "--cable-of", last, "--unit", 7)
        self.assertEqual([self.info(device)["unit"] for device in (last, other)], [15, 7])
        self.refused("unit 7 of .* is attached already", "attach", "--sim", "diskos-3350-smd",
                     "--cable-of", last, "--unit", 7)
        self.assert_holds(last, data)
        for name in "16", "07", "+7", "-1":
            with self.assertRaises(OSError):
                (CARDS / self.info(last)["card"] / name).mkdir()

    def test_a_failed_attach_leaves_the_spindle_turning(self):
        medium, data = self.medium_of("diskos-3350-smd", "smd-512")
        card = SIM_CARDS / "by-hand"
        card.mkdir()
        self.addCleanup(card.rmdir)
        for name, value in ("0/model", "diskos-3350-smd"), ("0/media", medium), ("live", 1):
            (card / name).write_text(str(value))
        attach = "attach", "--gpio", card.name, "--model", "diskos-3350-smd", "--format"
        self.refused("cannot attach", *attach, "priam-hard-1024")
        self.assertEqual((card / "0/spinning").read_text(), "1\n")

        before = int((card / "elapsed_ns").read_text())
        device = self.run_tool(*attach, "smd-512").stdout.strip()
        self.assertLess(int((card / "elapsed_ns").read_text()) - before, 10e9)
        self.assert_holds(device, data)
        self.detach(device)
        self.assertEqual((card / "0/spinning").read_text(), "0\n")
