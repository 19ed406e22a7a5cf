# SPDX-License-Identifier: GPL-2.0
"""`image` of a drive, and recovery on the block device."""
import json
import os
import pty
import signal
import subprocess
import time

import disks
import floppies
import wear
from harness import GuestCase, long

SECTORS = range(1, 18)
# So that a test can act while the heads are at some cylinder.
REAL_TIME = "--sim-set", "clock=real", "--sim-set", "spin_up_ms=100"


class Rescuing(GuestCase):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "disk.img"

    def beside(self, extension):
        return self.folder / ("disk.img" + extension)

    def image(self, device, *arguments, status=0):
        return self.report("image", device, self.out, *arguments, status=status)

    def plain(self, cylinders, *arguments):
        self.truth = disks.image(cylinders, 2, SECTORS)
        self.medium = self.folder / "medium"
        self.run_tool("convert", self.file("raw.img", self.truth), self.medium, "--model", "st506",
                      "--format", "wd1003", "--heads", 2, "--cylinders", cylinders)
        return self.attach("auto", self.medium, "--rw", *arguments)

    def start(self, device, until, leeway=50):
        """Returns once the simulated heads have come to that cylinder."""
        cylinder = self.simulated(device) / "cylinder"
        process = subprocess.Popen(["retrodisk", "image", device, self.out, "--capture"],
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        self.addCleanup(process.stderr.close)
        while int(cylinder.read_text()) not in range(until, until + leeway):
            self.assertIsNone(process.poll())
            time.sleep(0.005)
        return process


class Imaging(Rescuing):
    @long
    def test_the_first_pass_reads_each_track_once_and_in_order(self):
        device = self.small("diskos-3350", "priam-soft-512", format_with=(
            "--defects", self.defect_list([(3, 1, 5000), (9, 0, 700)])))
        data = self.fill(device)
        self.run_tool("sim", "defect", device, 5, 0, 3000, "--length", 40)
        before = self.counters(device)
        summary = self.image(device, "--passes", 1, status=1)
        spent = {key: value - before[key] for key, value in self.counters(device).items()}
        cylinders = len(data) // (2 * 35 * 512)
        self.assertEqual((summary["captures"], spent["retries"], spent["recalibrations"]),
                         (2 * cylinders + 1, 0, 0))
        # To the defect table, to cylinder 0, and on to the spares.
        self.assertLessEqual(spent["seeks"], cylinders + 3)
        self.assertEqual(wear.right_and_wrong(self.out.read_bytes(), data),
                         (len(data) // 512 - 1, 0))

    def test_later_passes_get_a_weak_sector(self):
        device = self.plain(4)
        for cylinder in range(4):
            self.run_tool("sim", "defect", device, cylinder, 1, 3200, "--length", 60, "--weak", 70)
        summary = self.image(device, "--passes", 9)
        self.assertGreater(summary["retried"], 0)
        self.assert_same(self.out.read_bytes(), self.truth)

    @long
    def test_a_capture_decodes_and_attaches_without_the_drive(self):
        for model, name in (("diskos-3350", "priam-soft-512"), ("diskos-3350", "priam-hard-512"),
                            ("st506", "wd1003"), ("rfd480", "ecma")):
            with self.subTest(name):
                device = self.formatted(model, name, "--cylinders", 12, "--heads", 2)
                data, log = self.fill(device), self.folder / name
                self.image(device, "--overwrite", "--capture", log)
                self.detach(device)
                self.assert_same(self.out.read_bytes(), data)
                self.assert_same(self.decoded(log)[:len(data)], data)
                self.assert_holds(self.attach("auto", log), data)

    @long
    def test_it_goes_on_after_a_signal_or_a_crash(self):
        device = self.plain(120, *REAL_TIME)
        for number, until, status in (signal.SIGINT, 10, 2), (signal.SIGKILL, 50, -9):
            process = self.start(device, until)
            process.send_signal(number)
            self.assertEqual(process.wait(), status)
        had = wear.right_and_wrong(self.out.read_bytes(), self.truth)[0]
        with self.beside(".capture").open("ab") as log:
            log.write(b"TRAK torn")
        # The tracks that identify the disk, and the one that was being read.
        self.assertLessEqual(self.image(device, "--capture")["captures"], 240 - had // 17 + 5 + 1)
        self.assert_same(self.out.read_bytes(), self.truth)
        self.assert_same(self.decoded(self.beside(".capture")), self.truth)

    def test_a_full_disk_under_the_capture(self):
        device, small = self.plain(10), self.folder / "small"
        small.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=500k", "none", small], check=True)
        self.addCleanup(subprocess.run, ["umount", small], check=True)
        self.assertGreater(self.image(device, "--capture", small / "log", status=2)["ok"], 100)
        subprocess.run(["mount", "-o", "remount,size=9m", small], check=True)
        self.image(device, "--capture", small / "log")
        self.assert_same(self.out.read_bytes(), self.truth)

    def test_cylinders_that_cannot_be_reached_keep_none_from_the_rest(self):
        tracks = disks.disk(14, 2)
        tracks.update({(c, h): tracks[1, h] for c in range(3, 7) for h in range(2)})
        tracks[9, 0] = tracks[1, 0]
        summary = self.image(self.attach("auto", self.file("a.emu", disks.emu(tracks))), status=1)
        self.assertEqual((summary["ok"], summary["untried"]), (19 * 17, 0))

    @long
    def test_a_capture_has_the_defect_table_first_and_only_one_disk(self):
        device = self.small("st506", "wd1003", *REAL_TIME)
        process = self.start(device, 5, 15)
        process.terminate()
        process.wait()
        self.assertEqual(len(self.decoded(self.beside(".capture"), status=1)),
                         self.info(device)["bytes"])
        self.image(device, "--overwrite")
        self.refused("no capture of this rescue", "image", device, self.out, "--capture")

    def test_the_progress_bar(self):
        master, terminal = pty.openpty()
        subprocess.run(["retrodisk", "image", self.plain(3), self.out], check=True, stderr=terminal,
                       stdout=subprocess.DEVNULL)
        self.assertRegex(os.read(master, 9999),
                         rb"pass 1 \[#* +\] +\d+%  \d+ kB/s, 0 errors, \d+:\d\d left")
        os.close(master)
        os.close(terminal)

    def test_a_floppy_with_double_steps(self):
        path = self.file("a", floppies.medium(floppies.pc(5), tpi=48))
        self.image(self.attach("rfd960", path, "--cylinders", 5), "--capture")
        truth = disks.image(5, 2, range(1, 10))
        self.assert_same(self.out.read_bytes(), truth)
        self.assert_same(self.decoded(self.beside(".capture"), status=None)[:len(truth)], truth)

    def test_ddrescue_runs_on_the_device_with_our_map(self):
        device = self.plain(4)
        self.run_tool("sim", "defect", device, 2, 0, 3200, "--length", 60)
        theirs = self.folder / "theirs"
        subprocess.run(["ddrescue", "-q", "-d", device, theirs, self.folder / "map"], check=True)
        self.image(device, status=1)
        self.assert_same(theirs.read_bytes(), self.out.read_bytes())
        subprocess.run(["ddrescuelog", "-p", self.folder / "map", self.beside(".map")], check=True)
        before = self.counters(device)["failed_blocks"]
        subprocess.run(["ddrescue", "-q", "-d", "-r1", device, self.out, self.beside(".map")],
                       check=True)
        self.assertEqual(self.counters(device)["failed_blocks"], before + 1)


class FieldReports(Rescuing):
    def test_p6_a_destroyed_id(self):
        tracks = {**disks.disk(2, 3, disks.priam_track),
                  (1, 1): disks.priam_track(1, 1, lost_ids=[0, 7, 8, 34])}
        truth, lost = disks.image(2, 3, range(35)), [140, 147, 148, 174]
        device = self.attach("auto", self.file("a.nrz", disks.nrz(tracks)))
        self.assertEqual(self.failing_blocks(device, truth), lost)
        self.image(device, "--guess", status=1)
        self.assertEqual(wear.right_and_wrong(self.out.read_bytes(), truth), (206, 0))
        self.assert_same(self.beside(".guess").read_bytes(), truth)
        self.assertEqual({(row["status"], row["guess"]) for row in
                          json.loads(self.beside(".json").read_text())["sectors"]},
                         {("missing", "by-position")})

    def test_p7_a_head_that_gives_only_noise(self):
        noise = disks.noise_track(1)
        for dead in range(2):
            tracks = {**disks.disk(40, 2), **{(c, dead): noise for c in range(40)}}
            device = self.attach("auto", self.file("a.emu", disks.emu(tracks)))
            self.assertIn(f"head {dead} gives only noise", self.remarks)
            summary = self.image(device, "--overwrite", status=1)
            self.assertLess(summary["captures"], 80 * 1.5)
            self.assertEqual(wear.right_and_wrong(self.out.read_bytes(),
                                                  disks.image(40, 2, SECTORS)), (40 * 17, 0))

    def test_s9_a_clean_read_goes_before_a_correction(self):
        truth = disks.image(2, 1, range(32), 256)
        clean = disks.disk(2, 1, disks.xebec_track)
        damaged = {**clean, (1, 0): disks.xebec_track(1, 0, harm=disks.LIKE_A_BURST)}
        path = self.file("a.tr", disks.tr(damaged))
        self.assertEqual(self.failing_blocks(self.attach("auto", path), truth), [16])
        device = self.attach("auto", path, "--ecc-span", 3)
        self.assertIsNotNone(self.blocks(device, 16))
        self.assertIn("corrected blindly", self.info(device)["last_message"])
        self.assertEqual(self.image(device, "--ecc-span", 3)["burst"], 1)

        path = self.file("b.tr", disks.tr(damaged, [((1, 0), damaged[1, 0])] * 2
                                          + [((1, 0), clean[1, 0])]))
        device = self.attach("auto", path, "--ecc-span", 3)
        self.assert_holds(device, truth)
        self.assertEqual(self.image(device, "--ecc-span", 3)["burst"], 0)
        self.assert_same(self.out.read_bytes(), truth)

    @long
    def test_s15_the_drive_dies_at_cylinder_300(self):
        device = self.plain(400, *REAL_TIME)
        ready_lost = self.simulated(device) / "ready_lost"
        process = self.start(device, 300)
        ready_lost.write_text("1")
        before = self.info(device)["simulator"]
        self.assertEqual(process.wait(), 2)
        self.assertRegex(process.stderr.read(), "(?s)no longer ready.*all that was read is kept")
        self.assertLess(self.info(device)["simulator"]["elapsed_ns"] - before["elapsed_ns"], 5e9)
        self.assert_same(self.out.read_bytes()[:300 * 34 * 512], self.truth[:300 * 34 * 512])
        self.assertEqual(self.beside(".map").read_text().split()[-1], "?")
        # It may have died just as a capture began, which the simulator counts as a violation.
        self.run_tool("detach", device)
        self.image(self.attach("auto", self.medium))
        self.assert_same(self.out.read_bytes(), self.truth)


class Device(Rescuing):
    def test_the_block_device_recovers_too(self):
        path = self.file("a.tr", wear.tr(disks.disk(2, 1), jitter=8, shift=27))
        device = self.attach("auto", path)
        self.assertLessEqual(len(self.failing_blocks(device, disks.image(2, 1, SECTORS))), 1)
        self.assertGreater(self.counters(device)["corrections"], 30)

    def test_the_next_head_is_captured_during_the_decoding(self):
        device = self.plain(20)
        before = self.counters(device)["early_captures"]
        self.assert_holds(device, self.truth)
        self.assertGreaterEqual(self.counters(device)["early_captures"] - before, 15)

    @long
    def test_dd_keeps_up_with_the_spindle(self):
        for model, name, cylinders, interleave in (
                ("diskos-15450", "priam-soft-1024", 12, 1),
                ("diskos-15450", "priam-soft-256", 12, 7),
                ("micropolis-1325", "wd1003", 12, 1), ("micropolis-1325", "xebec-256", 12, 5),
                ("sa860", "ibm-mfm-1024", 77, 1), ("sa860", "ibm-3740", 77, 6)):
            with self.subTest(name):
                device = self.formatted(model, name, "--cylinders", cylinders, format_with=(
                    "--interleave", interleave, "--no-defect-map"))
                device = self.reattach(device, "--cylinders", cylinders)
                self.assertLess(wear.drive_time_ratio(self, device), 1.15)
                self.detach(device)
