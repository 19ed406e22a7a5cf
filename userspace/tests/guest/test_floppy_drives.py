"""The floppy drives, their options, and formatting and writing in them."""
import time

import floppies
from harness import GuestCase, long

# From the manuals' tables: the bytes of a formatted disk, in each density.
CAPACITIES = {
    "sa810": {"ibm-3740": 256256, "ibm-mfm-256": 512512, "intel-m2fm": 512512},
    "sa860": {"ibm-3740": 512512, "ibm-mfm-256": 1025024},
    "rfd480": {"ecma-fm": 163840, "ecma-mfm": 327680, "remex-m2fm": 327680},
    "rfd960": {"ecma-fm": 327680, "ecma-mfm": 655360, "remex-m2fm": 655360},
}


class Capacities(GuestCase):
    def format_write_and_read(self, model):
        for name, capacity in CAPACITIES[model].items():
            with self.subTest(name):
                device = self.formatted(model, name)
                self.assertEqual(self.info(device)["bytes"], -(-capacity // 512) * 512)
                data = self.fill(device, capacity)
                self.assertEqual(self.counters(device)["rewrites"], 0)
                device = self.reattach(device)
                self.assertEqual(self.info(device)["format"], name)
                self.assert_holds(device, data)
                self.detach(device)

    @long
    def test_sa810(self):
        self.format_write_and_read("sa810")

    @long
    def test_sa860(self):
        self.format_write_and_read("sa860")

    @long
    def test_rfd480(self):
        self.format_write_and_read("rfd480")

    @long
    def test_rfd960(self):
        self.format_write_and_read("rfd960")


class Formats(GuestCase):
    @long
    def test_every_format_holds_data(self):
        drives = {"pc-1200": "floppy-5.25-hd", "pc-1440": "floppy-3.5"}
        for entry in self.report("formats"):
            name = entry["name"]
            if not entry["floppy"] or name in ("ibm-scan", "dec-rx02"):
                continue
            with self.subTest(name):
                model = drives.get(name, "floppy-8" if "8-inch" in entry["description"]
                                   else "floppy-5.25")
                device = self.formatted(model, name, "--cylinders", 4)
                data = self.fill(device, len(self.decoded(self.medium)))
                device = self.reattach(device)
                self.assert_holds(device, data)
                info = self.info(device)
                self.assertEqual((info["sectors"], info["sector_size"]),
                                 (entry["sectors"], entry["sector_size"]))
                self.detach(device)
                self.assertTrue(data.startswith(self.decoded(self.medium)))

    def test_the_first_track_is_fm(self):
        for model, name, count in ("rfd480", "ecma", 16), ("sa860", "ibm-system34", 26):
            device = self.reattach(self.formatted(model, name, "--cylinders", 3), "--cylinders", 3)
            self.assertEqual(self.info(device)["format"], name)
            self.assertEqual([row[3] for row in self.sectors(device)],
                             ["128"] * count + ["256"] * 5 * count)

    def test_interleave_and_the_fill_byte(self):
        device = self.formatted("sa810", "ibm-3740", "--cylinders", 4,
                                format_with=("--interleave", 5))
        device = self.reattach(device)
        self.assertEqual(self.info(device)["interleave"], 5)
        self.assertEqual(self.blocks(device, 0, 26), b"\xe5" * 26 * 512)

    def test_hard_sectors_need_holes(self):
        device = self.formatted("sa810", "ibm-3740", "--cylinders", 2)
        self.refused("32 sector holes", "format", device, "--format", "shugart-hard-32", "--yes")

    def test_what_a_drive_cannot_do_is_refused(self):
        device = self.formatted("rfd480", "ecma", "--cylinders", 2)
        for words, *arguments in (("cannot hold", "--format", "ibm-3740"),
                                  ("cannot hold", "--format", "wd1003"),
                                  ("for reading", "--format", "ibm-scan"),
                                  ("no spares", "--spares", 4)):
            self.refused(words, "format", device, "--yes", *arguments)
        self.refused("80 cylinders", "format", self.attach("rfd480", None, "--rw"), "--yes",
                     "--format", "pc-720")
        self.refused("cannot step that fast", "attach", "--sim", "rfd480", "--step-us", 3000)
        self.refused("no sides", "attach", "--sim", "sa810", "--side-select", "direction")
        self.refused("no floppy drive", "attach", "--sim", "micropolis-1323", "--motor-ms", 5)

    def test_a_one_sided_disk_in_a_two_sided_drive(self):
        self.medium = self.folder / "one-sided"
        self.run_tool("sim", "create", self.medium, "--model", "sa810")
        device = self.attach("sa860", self.medium, "--rw", "--cylinders", 2)
        self.run_tool("format", device, "--format", "ibm-3740", "--yes")
        self.assertEqual(self.info(device)["heads"], 1)


class Options(GuestCase):
    def exercise(self, model, *arguments, **knobs):
        settings = [f"--sim-set={key}={value}" for key, value in knobs.items()]
        name = "ibm-mfm-256" if model.startswith("sa") else "ecma-mfm"
        device = self.formatted(model, name, "--cylinders", 6, *arguments, *settings)
        data = self.fill(device)
        self.detach(device)
        device = self.attach(model, self.medium, "--cylinders", 6, *arguments, *settings)
        self.assert_holds(device, data)
        return device

    def test_side_selection(self):
        for how in "direction", "drive-select":
            with self.subTest(how):
                device = self.exercise("sa860", "--side-select", how)
                self.assertEqual(self.info(device)["heads"], 2)

    def test_a_side_line_that_goes_unheard_is_no_second_side(self):
        self.medium = self.file("m", floppies.medium(floppies.pc(4)))
        device = self.attach("auto", self.medium, "--sim-set", "side_jumper=1")
        self.assertEqual(self.info(device)["heads"], 1)
        self.assertIn("side 1 repeats side 0", self.remarks)

    @long
    def test_motor_jumpers(self):
        for model in "sa860", "rfd480":
            for jumper in 1, 2, 3:
                with self.subTest(model, jumper=jumper):
                    self.detach(self.exercise(model, motor_jumper=jumper, stepper_needs_motor=1))

    def test_boards_and_their_lines(self):
        self.exercise("sa860", mlc_0=1, two_sided_line=1, motor_off_delay=1)
        self.exercise("sa860", slow_seek_percent=300)
        self.exercise("rfd960", ready_line=1)
        self.exercise("rfd960", ready_line=2)

    def test_buffered_seeks(self):
        self.exercise("sa860", "--step-us", 20)
        device = self.attach("sa860", self.medium, "--step-us", 20, "--sim-set", "mlc_0=1")
        self.assertEqual(self.info(device)["simulator"]["last_violation"],
                         "steps too close together")
        self.run_tool("detach", device)

    def test_write_current_and_precompensation(self):
        self.formatted("sa810", "ibm-mfm-256", "--precomp", 43, "--sim-set=rwc_from=40",
                       "--sim-set=precomp_from=43")
        device = self.formatted("sa810", "ibm-3740", "--cylinders", 4, "--sim-set=precomp_from=77")
        self.run_tool("format", device, "--format", "ibm-mfm-256", "--yes")
        self.assertEqual(self.info(device)["simulator"]["last_violation"], "wrong precompensation")
        self.run_tool("detach", device)

    def test_a_spindle_off_speed(self):
        for rpm in 285, 312:
            self.exercise("rfd480", rpm=rpm)

    def test_a_generic_drive_has_its_speed_measured(self):
        path = self.file("m", floppies.medium(floppies.pc(3)))
        device = self.attach("floppy-5.25", path, "--sim-set", "rpm=360")
        self.assert_holds(device, self.decoded(path))
        self.assertEqual(self.report("check", device)[0]["measured"], 360)

    def test_check_agrees_with_the_manuals(self):
        for model in "sa810", "rfd960":
            rows = self.report("check", self.attach(model))
            self.assertGreaterEqual([row["result"] for row in rows].count("pass"), 3)

    def test_an_idle_motor_stops_and_starts_again(self):
        for model in "sa860", "rfd480":
            device = self.exercise(model)
            spinning = self.simulated(device) / "spinning"
            self.assertEqual(spinning.read_text(), "1\n")
            time.sleep(3.5)
            self.assertEqual(spinning.read_text(), "0\n")
            self.assertIsNotNone(self.blocks(device, 0))
            self.assertEqual(spinning.read_text(), "1\n")

    def test_two_drives_on_a_cable(self):
        first = self.formatted("sa860", "ibm-mfm-256", "--cylinders", 3)
        second = self.formatted("sa860", "ibm-3740", "--cylinders", 3, "--cable-of", first)
        data = [self.fill(first), self.fill(second)]
        for block in range(0, 39, 13):
            for device, own in zip((first, second), data):
                self.assertTrue(self.write(device, block, own[-512:]))
                own[block * 512:block * 512 + 512] = own[-512:]
        self.assert_holds(first, data[0])
        self.assert_holds(second, data[1])


class Recovery(GuestCase):
    def test_twenty_reads_with_a_step_between(self):
        device = self.formatted("rfd480", "pc-360", "--cylinders", 8)
        self.run_tool("sim", "defect", device, 6, 0, 400, "--length", 8)
        device = self.reattach(device, "--cylinders", 8, "--change-line")
        before = self.counters(device)
        self.assertIsNone(self.blocks(device, 6 * 18))
        after = self.counters(device)
        self.assertEqual([after[key] - before[key] for key in ("captures", "seeks")], [20, 3])
        self.assertEqual(after["recalibrations"], before["recalibrations"])

    def test_writes_are_tried_as_often_as_the_manual_says(self):
        for model, name, tries in ("rfd480", "pc-360", 4), ("sa860", "ibm-mfm-512", 10):
            device = self.formatted(model, name, "--cylinders", 3)
            self.run_tool("sim", "defect", device, 0, 0, 400, "--length", 8)
            before = self.counters(device)["writes"]
            self.assertFalse(self.write(device, 0, b"x" * 1024))
            info = self.info(device)
            self.assertEqual(info["counters"]["writes"] - before, tries)
            self.assertIn("the disk is at fault", info["last_message"])
            self.assertEqual(self.blocks(device, 1), b"x" * 512)

    def test_a_write_keeps_marks_and_neighbours(self):
        tracks = floppies.pc(3, n2={"mark": 0xf8})
        self.medium = self.file("m", floppies.medium(tracks))
        expected = bytearray(self.decoded(self.medium))
        device = self.attach("auto", self.medium, "--rw")
        self.assertTrue(self.write(device, 1, b"x" * 1024))
        expected[512:1536] = b"x" * 1024
        self.assert_same(self.decoded(self.medium), expected)
        self.assertEqual([row[6] for row in self.sectors(self.medium)[:3]], ["-", "deleted", "-"])

    def test_a_sector_that_overlaps_the_next_is_not_written(self):
        whole = floppies.sectors(0, 0, range(1, 10))
        crowded = floppies.mfm_sector(whole[0])[:300 * 16] + floppies.track(whole[1:], cells=95200)
        path = self.file("m", floppies.medium({**floppies.pc(3), (0, 0): crowded}))
        device = self.attach("auto", path, "--rw")
        self.assertFalse(self.write(device, 0, bytes(512)))
        self.assertEqual(self.counters(device)["writes"], 0)
        self.assertEqual(self.blocks(device, 1), whole[1].data)

    def test_a_track_that_is_denser_than_we_write(self):
        for numbers, size, gap in (range(1, 12), 512, 2), (range(1, 6), 1024, 20):
            path = self.file(str(size), floppies.medium({
                (c, 0): floppies.track(floppies.sectors(c, 0, numbers, size), gap=gap, cells=103500)
                for c in range(3)}, heads=1))
            before, device = path.read_bytes(), self.attach("auto", path, "--rw")
            self.assertFalse(self.write(device, 2, bytes(size)))
            self.assertEqual(path.read_bytes(), before)
