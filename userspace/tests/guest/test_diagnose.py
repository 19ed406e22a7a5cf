# SPDX-License-Identifier: GPL-2.0
"""diagnose names each fault of a rig, and finds none in a sound one."""
import json
import os
import subprocess
import sys
import zipfile

import disks
import floppies
from harness import long
from test_unkind_drives import RigCase

PRIAM, SMD, ST506, FLOPPY = "diskos-3350", "diskos-3350-smd", "micropolis-1323", "rfd480"
FORMATS = {PRIAM: "priam-soft-512", SMD: "smd-512", ST506: "wd1003"}


class DiagnoseCase(RigCase):
    def formatted_medium(self, model):
        """Every head has data."""
        medium = self.folder / f"{model}.medium"
        if medium.exists():
            return medium
        if model == FLOPPY:
            return self.file(medium.name, floppies.medium(floppies.pc(10)))
        heads, sectors = (4, 17) if model == ST506 else (3, 35)
        self.run_tool("convert", self.file("image", disks.image(9, heads, range(sectors))), medium,
                      "--model", model, "--format", FORMATS[model], "--cylinders", 9,
                      "--heads", heads)
        return medium

    def diagnose(self, model, medium, *arguments, **knobs):
        """Gives the findings, once it has seen that nothing was written or stopped."""
        done = self.run_tool("diagnose", "--sim", model, *(["--media", medium] if medium else []),
                             *arguments, *self.settings(**knobs), "--json", status=None)
        self.assertIn(done.returncode, (0, 1), done.stderr)
        report = json.loads(done.stdout)
        device, faults = report["device"], [row for row in report["findings"] if row["cause"]]
        if device:
            self.addCleanup(self.detach, device)
            self.assertIn("stays attached with no format", done.stderr)
            self.assertEqual(self.counters(device)["writes"], 0)
            self.assertLessEqual(self.counters(device)["seeks"], 6)
            self.assertEqual((self.simulated(device) / "spinning").read_text(), "1\n")
            self.detach(device)
        self.assertEqual((done.returncode, report["faults"]), (bool(faults), len(faults)))
        return report["findings"]

    def assert_named(self, model, cause, words, *arguments, blank=False, **knobs):
        with self.subTest(model=model, blank=blank, **knobs):
            medium = None if blank else self.formatted_medium(model)
            faults = [row for row in self.diagnose(model, medium, *arguments, **knobs)
                      if row["result"] == "FAULT"]
            self.assertEqual([row["cause"] for row in faults], cause.split(), faults)
            self.assertRegex(faults[0]["finding"], words)

    def assert_sound(self, model, medium, *arguments, **knobs):
        findings = self.diagnose(model, medium, *arguments, **knobs)
        self.assertEqual([row for row in findings if row["result"] not in ("good", "note")], [])
        self.assertLessEqual({"card", "select", "status", "index", "data", "seek"},
                             {row["check"] for row in findings})
        return " ".join(row["finding"] for row in findings)


class Faults(DiagnoseCase):
    def test_of_a_priam_rig(self):
        self.assert_named(PRIAM, "swapped-pair", "inverted", inverted_data=1)
        self.assert_named(PRIAM, "clock-edge", "falling edge", clock_edge=1)
        self.assert_named(PRIAM, "dead-head", "head 1 gives only noise", dead_heads=2)
        self.assert_named(PRIAM, "no-index", "no index", no_index=1)
        self.assert_named(PRIAM, "no-marks", "no sector mark", no_marks=1)
        self.assert_named(PRIAM, "no-clock", "no read clock", no_clock=1)
        self.assert_named(PRIAM, "sector-switches", "of 600 bytes, but the disk's have 560",
                          sector_pitch=600)
        self.assert_named(PRIAM, "no-drive", "no drive answers", unpowered=1)
        self.assert_named(PRIAM, "not-ready", "never came ready", never_ready=1)
        self.assert_named(PRIAM, "seek", "cylinder 16", seek_faults=9)

    def test_one_of_each_other_cable(self):
        self.assert_named(SMD, "wrong-unit", "as unit 11", select_jumper=12)
        self.assert_named(ST506, "dead-head", "head 3 gives only noise", dead_heads=8)
        self.assert_named(FLOPPY, "speed", "330 rpm, and should at 300", rpm=330)

    @long
    def test_more_of_priam_and_smd_rigs(self):
        for model in PRIAM, SMD:
            self.assert_named(model, "clock-edge swapped-pair", "falling", blank=True,
                              clock_edge=1, inverted_data=1)
            self.assert_named(model, "no-data", "any signal", no_data=1)
            self.assert_named(model, "no-data", "but noise", dead_heads=7)
            self.assert_named(model, "dead-head", "head 0", blank=True, dead_heads=1)
            self.assert_named(model, "absent-head", "head 2", absent_heads=4)
            self.assert_named(model, "sector-switches", "have 560", sector_pitch=1072)
            self.assert_named(model, "sector-switches swapped-pair", "have 560", sector_pitch=544,
                              inverted_data=1)
        for knob, cause in (("no_index", "no-index"), ("no_marks", "no-marks"),
                            ("no_clock", "no-clock"), ("unpowered", "no-drive"),
                            ("never_ready", "not-ready"), ("seek_faults", "seek")):
            self.assert_named(SMD, cause, ".", **{knob: 1})
        self.assert_named(PRIAM, "wrong-model", "is a diskos-3350", "--model", "diskos-6650")
        self.assert_named(PRIAM, "track-length", "20160 bytes", "--model", "priam", "--cylinders",
                          9, "--heads", 3, "--track-bytes", 18000)
        self.assert_named("diskos-6650-smd", "cylinder-bit-10", "W16", blank=True, no_bit_10=1)

    @long
    def test_more_of_st506_and_floppy_rigs(self):
        self.assert_named(ST506, "no-index", "no index", no_index=1)
        self.assert_named(ST506, "no-data", "any signal", no_data=1)
        self.assert_named(ST506, "absent-head", "head 3", absent_heads=8)
        self.assert_named(ST506, "wrong-unit", "as unit 2", select_jumper=3)
        self.assert_named(ST506, "not-ready", "rubber stop", never_ready=1)
        self.assert_named(ST506, "no-track-0", "TRACK 0", no_track_0=1)
        self.assert_named(ST506, "seek", "TRACK 0 is on", min_step_us=3000)
        self.assert_named(ST506, "drive-fault", "will not clear", absent_heads=1)
        self.assert_named(FLOPPY, "dead-head", "head 0", dead_heads=1)
        self.assert_named(FLOPPY, "no-disk", "no disk", no_index=1)
        self.assert_named(FLOPPY, "no-track-0", "unit 0", select_jumper=2)
        self.assert_named(FLOPPY, "seek", "TRACK 0 is on", min_step_us=12000)

    def test_a_disk_with_no_record_of_its_maker(self):
        tracks = {place: "0" * 288 + track[288:]
                  for place, track in disks.disk(1, 3, disks.priam_track).items()}
        findings = self.diagnose(SMD, self.file("a.nrz", disks.nrz(tracks)), clock_edge=1,
                                 inverted_data=1)
        self.assertEqual([row["cause"] for row in findings if row["cause"]],
                         ["clock-edge", "swapped-pair"])

    def test_an_attached_drive_is_judged_as_it_is_now(self):
        device = self.attach(PRIAM, self.formatted_medium(PRIAM))
        self.assertIn("No fault was found", self.run_tool("diagnose", device).stdout)
        self.sim(device, no_marks=1)
        done = self.run_tool("diagnose", device, status=1)
        self.assertRegex(done.stdout, r"(?s)marks +FAULT +no sector mark comes\n +Check the sector"
                                      r".*data +not tried.*1 fault was found")
        self.assertEqual(done.stderr, "")
        self.sim(device, no_marks=0, garbled_reads=999)
        self.assertRegex(self.run_tool("diagnose", device, status=1).stdout,
                         r"\Acard +FAULT +the link cable garbles")
        self.sim(device, garbled_reads=0)
        self.assertEqual(self.blocks(device, 0), disks.content(0, 0, 0))


class Sound(DiagnoseCase):
    def test_blank_disks(self):
        for model in PRIAM, SMD, ST506, FLOPPY:
            with self.subTest(model):
                self.assert_sound(model, None)

    def test_known_formats_in_unkind_drives(self):
        for model in PRIAM, SMD, ST506, FLOPPY:
            with self.subTest(model):
                self.assertIn("from heads 0, 1", self.assert_sound(
                    model, self.formatted_medium(model), bad_first_capture=1, ready_drops=1))

    def test_a_generic_drive_lacks_or_repeats_its_higher_heads(self):
        medium = self.file("a.emu", disks.emu(disks.disk(3, 3)))
        for absent in 0, 0xfff8:
            self.assertIn("from heads 0, 1, 2 the number of heads is not known",
                          self.assert_sound("st506", medium, "--heads", 16, absent_heads=absent))

    @long
    def test_other_controllers_disks(self):
        models = {"isbc-pitch-576": "diskos-3450", "no-ids-other-crc": PRIAM,
                  "smd-from-the-mark": SMD}
        subprocess.run([sys.executable, self.case("priam/make_media.py"), self.folder, *models],
                       check=True, stdout=subprocess.DEVNULL)
        for name, model in models.items():
            with self.subTest(name):
                self.assertIn("in step", self.assert_sound(model, self.folder / f"{name}.medium"))


class Packing(DiagnoseCase):
    def test_the_file_has_the_report_and_tracks_that_decode(self):
        for model in PRIAM, ST506:
            device = self.attach(model, self.formatted_medium(model))
            self.sim(device, dead_heads=2)
            done = self.run_tool("diagnose", device, "-o", self.folder / "bug.zip", status=1)
            self.assertIn("hold some of the disk's data", done.stderr)
            with zipfile.ZipFile(self.folder / "bug.zip") as packed:
                self.assertIn(done.stdout, packed.read("report.txt").decode())
                self.assertEqual(json.loads(packed.read("report.json"))["faults"], 1)
                self.assertIn(os.uname().release, packed.read("versions.txt").decode())
                self.assertIn(f"{os.path.basename(device)}: {model}",
                              packed.read("kernel.log").decode())
                tracks = self.file("tracks.capture", packed.read("tracks.capture"))
            good = [row[:2] for row in self.sectors(tracks, status=None) if row[4] == "ok"]
            self.assertEqual(good.count(["0", "2"]), 35 if model == PRIAM else 17)

    def test_a_drive_that_will_not_attach_gives_no_tracks(self):
        done = self.run_tool("diagnose", "--sim", ST506, *self.settings(never_ready=1), "-o",
                             self.folder / "bug.zip", status=1)
        self.assertEqual(done.stderr, "")
        with zipfile.ZipFile(self.folder / "bug.zip") as packed:
            self.assertNotIn("tracks.capture", packed.namelist())
            self.assertIn("never came ready", packed.read("report.txt").decode())

    def test_nothing_is_written_over(self):
        medium, other = self.formatted_medium(ST506), self.file("other", b"kept")
        before, command = medium.read_bytes(), ("diagnose", "--sim", ST506, "--media", medium)
        self.refused("name another file", *command, "-o", medium)
        self.refused("--no-clobber keeps it", *command, "-o", other, "--no-clobber")
        self.refused("needs a file", *command, "-o", "-")
        self.assertEqual(self.report("list"), [])
        device = self.attach(ST506, medium, "--rw")
        self.refused("is a block device", "diagnose", device, "-o", device)
        self.refused("takes none of attach's options", "diagnose", device, "--unit", 1)
        self.refused("name a DEVICE", "diagnose")
        self.assertEqual((medium.read_bytes(), other.read_bytes()), (before, b"kept"))
