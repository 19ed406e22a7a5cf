# SPDX-License-Identifier: GPL-2.0
"""`capture`, on drives that are attached with no format."""
import dataclasses
import fcntl
import itertools
import os
import pty
import random
import signal
import struct
import subprocess
import time

import disks
import layouts
import wear
from harness import GuestCase, long

PRIAM = layouts.Layout(cylinders=3)
HEADER_BYTES, RECORD_BYTES = 96, 56


def records(path):
    """The cylinder, head, gate schedule, marks and end of each, as Documentation/stored.md says."""
    data, at = path.read_bytes(), HEADER_BYTES
    nrz = data[12] == 2
    while at < len(data):
        _, cylinder, head, length, _, marks, *gate = struct.unpack_from("<4sHHIHH16H", data, at)
        places = struct.unpack_from(f"<{marks}I", data, at + RECORD_BYTES)
        at += RECORD_BYTES + 4 * marks + (-(-length // 8) if nrz else length)
        yield cylinder, head, gate, places, at


def tracks_of(path):
    return [record[:2] for record in records(path)]


class CaptureCase(GuestCase):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "disk.capture"

    def blind(self, media, *settings, model="auto"):
        return self.attach(model, media, "--format", "none",
                           *(f"--sim-set={setting}" for setting in settings), blind=True)

    def nrz(self, layout=PRIAM, *settings, others=None):
        path = self.folder / f"{random.random()}.medium"
        return self.blind(layout.write(path, others), *settings)

    def flux(self, cylinders=4, *settings, **details):
        return self.blind(self.file(f"{random.random()}.emu",
                                    disks.emu(disks.disk(cylinders, 2, **details))), *settings)

    def assert_saves(self, device, image, *arguments):
        self.out.unlink(missing_ok=True)
        self.run_tool("capture", device, self.out)
        self.assert_same(self.decoded(self.out, *arguments), image)


class Flux(CaptureCase):
    def test_nothing_is_read_until_the_capture_and_then_each_track_once(self):
        device = self.flux()
        self.assertEqual((self.counters(device)["captures"], self.info(device)["bytes"],
                          self.remarks), (0, 0, ""))
        with self.spending(device) as spent:
            report = self.report("capture", device, self.out)
        self.assertEqual((report["saved"], report["unsettled"], spent["seeks"]), (8, 0, 3))
        self.assertEqual(tracks_of(self.out), [(c, h) for c in range(4) for h in range(2)])
        self.assert_same(self.decoded(self.out), disks.image(4, 2, range(1, 18)))

    def test_ranges_add_up_and_revolutions_are_made_up(self):
        device = self.flux(6)
        self.run_tool("capture", device, self.out, "--cylinder", "1-2,5", "--head", 1)
        self.assertEqual(tracks_of(self.out), [(1, 1), (2, 1), (5, 1)])
        self.decoded(self.out, status=1)
        self.run_tool("capture", device, self.out, "--revolutions", 3)
        self.assertEqual(sorted(tracks_of(self.out)),
                         [(c, h) for c in range(6) for h in range(2) for _ in range(3)])
        self.assert_same(self.decoded(self.out), disks.image(6, 2, range(1, 18)))

    def test_a_capture_of_noise_is_taken_again(self):
        device = self.flux()
        self.sim(device, noisy_captures=2)
        self.assert_saves(device, disks.image(4, 2, range(1, 18)))

    def test_long_sectors_of_one_byte_are_whole_wherever_the_capture_starts(self):
        device = self.flux(6, sectors=range(2), size=4096, make_id=disks.seagate_id,
                           check=lambda field: disks.crc16(field[:2] + b"\xe5" * 4096))
        own = self.file("own.format", b"like = seagate-256\nsectors = 2\nsector-size = 4096\n"
                                      b"pitch = 4160\n")
        self.assert_saves(device, b"\xe5" * 4096 * 24, "--format", own)

    def test_a_dead_head_costs_little_and_is_named(self):
        device = self.flux(12, "dead_heads=2")
        report = self.report("capture", device, self.out)
        self.assertEqual(report["unsettled_tracks"], [{"cyl": c, "head": 1} for c in range(12)])
        self.assertLess(len(tracks_of(self.out)), 24 + 5)

    def test_a_tr_and_an_scp_by_their_endings(self):
        self.run_tool("capture", self.flux(), self.folder / "a.tr")
        self.assertEqual((self.folder / "a.tr").read_bytes()[:4], b"\xeeMFM")
        self.assert_same(self.decoded(self.folder / "a.tr"), disks.image(4, 2, range(1, 18)))
        device = self.formatted("rfd480", "pc-360", "--cylinders", 4)
        data = self.fill(device)
        device = self.reattach(device, "--format", "none", "--cylinders", 4)
        self.run_tool("capture", device, self.folder / "a.scp", "--cylinder", "0-3")
        self.assertEqual((self.folder / "a.scp").read_bytes()[:3], b"SCP")
        self.assert_same(self.decoded(self.folder / "a.scp"), data)

    def test_a_terminal_gets_progress(self):
        near, far = pty.openpty()
        self.addCleanup(os.close, near)
        subprocess.run(["retrodisk", "capture", self.flux(), self.out], stderr=far, check=True,
                       stdout=subprocess.DEVNULL)
        os.close(far)
        self.assertRegex(os.read(near, 4096), rb"capturing \[.*cylinder 0 head 0, \d+:\d\d left")


class Resuming(CaptureCase):
    def test_a_power_cut_anywhere(self):
        for device, image in ((self.flux(2), disks.image(2, 2, range(1, 18))),
                              (self.nrz(), PRIAM.image())):
            self.assert_saves(device, image)
            whole, ends = self.out.read_bytes(), [record[4] for record in records(self.out)]
            for kept, zeros in ((0, 0), (50, 0), (HEADER_BYTES, 999), (ends[2] + 20, 0),
                                (ends[2] + 4000, ends[3] - ends[2] - 4000), (ends[-1] - 1, 0)):
                with self.subTest(kept=kept, zeros=zeros):
                    self.out.write_bytes(whole[:kept] + bytes(zeros))
                    self.run_tool("capture", device, self.out)
                    self.assert_same(self.decoded(self.out), image)
                    saved = max([0] + [end for end in ends if end <= kept])
                    self.assertEqual(self.out.read_bytes()[:saved], whole[:saved])

    def test_a_hole_costs_one_track_and_puts_no_data_behind_another_id(self):
        device, image = self.flux(2), disks.image(2, 2, range(1, 18))
        self.assert_saves(device, image)
        data, end = bytearray(self.out.read_bytes()), list(records(self.out))[0][4]
        data[end + 9000:end + 13000] = bytes(4000)
        self.out.write_bytes(data)
        self.assertIn("cylinder 0 head 1 is damaged",
                      self.run_tool("sectors", self.out, status=1).stderr)
        self.run_tool("capture", device, self.out)
        self.assertEqual(tracks_of(self.out), [(0, 0), (0, 1), (1, 0), (1, 1), (0, 1)])
        self.assert_same(self.decoded(self.out), image)

    def test_a_signal_and_a_drive_that_dies(self):
        device = self.flux(12, "clock=real", "spin_up_ms=1")
        process = subprocess.Popen(["retrodisk", "capture", device, self.out], text=True,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        while self.counters(device)["captures"] < 4:
            time.sleep(.01)
        process.send_signal(signal.SIGINT)
        self.assertRegex(process.communicate()[1], "interrupted\n.*same command goes on")
        self.assertEqual(process.returncode, 2)
        self.sim(device, ready_lost=1)
        before = self.out.read_bytes()
        self.assertIn("no longer ready",
                      self.run_tool("capture", device, self.out, status=2).stderr)
        self.assertEqual(self.out.read_bytes(), before)
        self.sim(device, ready_lost=0)
        self.run_tool("capture", device, self.out)
        self.assertEqual(tracks_of(self.out), [(c, h) for c in range(12) for h in range(2)])

    def test_another_disk_or_drive_is_refused(self):
        other = dataclasses.replace(
            PRIAM, content=lambda c, h, s, size: disks.content(c, h, s + 99))
        for device, second in ((self.flux(), self.flux(4, sectors=range(31, 48))),
                               (self.nrz(), self.nrz(other))):
            self.out.unlink(missing_ok=True)
            self.run_tool("capture", device, self.out, "--cylinder", 0)
            before = self.out.read_bytes()
            self.refused("another disk", "capture", second, self.out)
            self.assertEqual(self.out.read_bytes(), before)
        self.refused("it is of a diskos-3350.*this drive is a st506",
                     "capture", self.flux(), self.out)

    def test_refusals(self):
        device, kept = self.flux(), self.file("kept", b"precious")
        self.file("old.tr", b"precious")
        for words, *arguments in (
                ("exists, and is no capture", kept),
                ("no capture was begun", self.folder / "old.tr"),
                ("holds only floppies", self.folder / "a.scp"),
                ("ends in .tr, .scp or .capture", self.folder / "a.img"),
                ("regular file", "-"), ("regular file", device),
                ("--cylinder 4 is beyond the drive, whose last is 3",
                 self.out, "--cylinder", "2-4"),
                ("numbers and ranges", self.out, "--head", "1-"),
                ("numbers and ranges", self.out, "--cylinder", "3-1")):
            self.refused(words, "capture", device, *arguments)
        self.assertEqual((kept.read_bytes(), self.out.exists()), (b"precious", False))
        self.run_tool("capture", device, self.out)
        self.refused("no-clobber", "capture", device, self.out, "--no-clobber")
        self.refused("capture of a rescue, or of a disk", "decode", self.folder / "old.tr",
                     "-o", self.out)
        with open(self.out) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            self.refused("another command", "capture", device, self.out)


class Nrz(CaptureCase):
    def test_the_file_has_the_drive_and_every_command_takes_it(self):
        device = self.nrz()
        self.assert_saves(device, PRIAM.image())
        header = self.out.read_bytes()[:HEADER_BYTES]
        self.assertEqual((*struct.unpack_from("<I24xI4xI", header, 8), header[64:].rstrip(b"\0")),
                         (2, 560, 1, b"diskos-3350"))
        _, _, gate, marks, _ = list(records(self.out))[-1]
        self.assertTrue(16 < gate[9] + gate[10] - 56 <= 104 - 75, gate)
        self.assertGreaterEqual(len(marks), 1 + 35)
        self.assertEqual(len(self.sectors(self.out)), 9 * 35)
        self.assertEqual(self.report("analyze", self.out)["format"]["name"], "priam-soft-512")
        self.assertEqual(self.defects(self.out), [])
        self.run_tool("convert", self.out, self.folder / "a.nrz")
        self.assert_same(self.decoded(self.folder / "a.nrz"), PRIAM.image())
        self.assert_holds(self.attach("auto", self.out), PRIAM.image())

    def test_once_the_schedule_is_found_the_gate_meets_no_splice(self):
        device = self.nrz(dataclasses.replace(PRIAM, cylinders=6))
        losses = self.simulated(device) / "lock_losses"
        self.run_tool("capture", device, self.folder / "one.capture", "--cylinder", 0, "--head", 0)
        search = int(losses.read_text())
        self.run_tool("capture", device, self.out)
        self.assertLess(int(losses.read_text()), 2.2 * search)

    def test_the_clock_edge_the_polarity_and_the_first_mark(self):
        for settings in (["clock_edge=1"], ["inverted_data=1", "bad_first_capture=1"],
                         ["clock_edge=1", "inverted_data=1"], ["first_mark=10"],
                         ["first_mark=300"]):
            with self.subTest(settings):
                self.assert_saves(self.nrz(PRIAM, *settings), PRIAM.image())

    def test_a_first_sector_right_behind_index(self):
        for model, preamble in itertools.product(("diskos-3350", "diskos-3450", "diskos-3350-smd"),
                                                 (10, 14, 17)):
            with self.subTest(model=model, preamble=preamble):
                self.assert_has_every_field(layouts.Layout(
                    model, 1, 571 * 8, 0, layouts.DRIVES[model][1] // 571, skip_record=False,
                    preamble=preamble * 8))

    def assert_has_every_field(self, layout):
        device = self.nrz(layout)
        self.out.unlink(missing_ok=True)
        self.run_tool("capture", device, self.out)
        self.detach(device, True)
        saved = disks.bits(self.out.read_bytes())
        for sector in 0, 1, layout.sectors - 1:
            data = bytes([layout.data_sync]) + layout.content(0, 2, sector, layout.size)
            self.assertTrue(disks.bits(layout.data_check(data)) in saved, sector)
            if layout.make_id:
                field = layout.id_check(layout.make_id(0, 2, sector))
                self.assertTrue(disks.bits(field) in saved, sector)

    def test_layouts_with_no_room_to_spare(self):
        for reason, seed, start, pitch, preamble, sectors in (
                ("checks behind zeros pass for syncs", 5017, 392, 2208, 112, 72),
                ("a sync of ones right behind its splice", 5026, 10192, 10608, 96, 13),
                ("a short preamble behind the skip-defect record", 5093, 288, 1472, 88, 107),
                ("that record is where a last sector would be", 5097, 1216, 2624, 128, 61),
                ("and unused places lie before that one", 7170, 1888, 4688, 120, 32),
                ("that record is where a first sector would be", 5138, 1688, 1712, 168, 93),
                ("the usual rise is too late for the sync", 5150, 0, 4608, 112, 35)):
            with self.subTest(reason):
                self.assert_has_every_field(dataclasses.replace(
                    layouts.drawn(seed, 2), start=start, pitch=pitch, preamble=preamble,
                    sectors=sectors, skip_record=start > 0))

    def test_a_sync_of_ones_is_not_taken_for_inverted_zeros(self):
        """The drive locks just as the sync comes, for the second rise that is tried."""
        layout = layouts.Layout("diskos-3350-smd", 2, 526 * 8, 0, 38, skip_record=False,
                                preamble=11 * 8, make_id=None, data_sync=0xf0, postamble=0)
        self.run_tool("capture", self.nrz(layout), self.out)
        self.assertIn(disks.bits(b"\xf0" + disks.content(1, 2, 37)),
                      disks.bits(self.out.read_bytes()))

    def test_sectors_that_were_rewritten_with_their_splices_elsewhere(self):
        """The first tracks were never rewritten, and have no splice at all."""
        def gap(cylinder, head, sector):
            late = {3: 9, 11: 30, 20: -12}.get(sector + head, 0)
            return 16 + late, 104 + late

        fresh = dataclasses.replace(PRIAM, gap=lambda *_: (None, 104), postamble=None)
        used = dataclasses.replace(PRIAM, gap=gap)
        self.assert_saves(self.nrz(used, others={(0, 0): fresh, (0, 1): fresh}), PRIAM.image())
        self.assertGreater(len({tuple(record[2]) for record in records(self.out)}), 3)

    def test_zeros_in_the_first_sectors_are_not_taken_for_gaps(self):
        def content(cylinder, head, sector, size):
            used = cylinder == 2 and sector % 9 == 1
            return disks.content(cylinder, head, sector, size) if used else (
                bytes(20) + b"\xe5" * (size - 20))

        layout = dataclasses.replace(PRIAM, make_id=None, pitch=544 * 8, sectors=36,
                                     preamble=27 * 8, content=content)
        self.assert_saves(self.nrz(layout), layout.image())

    def test_a_first_track_in_another_layout_and_blank_ones(self):
        other = dataclasses.replace(PRIAM, preamble=12 * 8, gap=lambda *_: (70, 180))
        device = self.nrz(others={(0, 0): None, (0, 1): other, (2, 1): None})
        self.run_tool("capture", device, self.out)
        rows = self.sectors(self.out, status=1)
        self.assertEqual({tuple(row[:2]) for row in rows if row[4] != "ok"},
                         {("0", "0"), ("2", "1")})

    def test_a_third_field_is_saved_too(self):
        def label(field):
            return disks.crc16(field) + bytes(14) + b"\xa5LABEL%c" % field[3]

        class Labelled(layouts.Layout):
            def track(self, cylinder, head):
                bits, splices = super().track(cylinder, head)
                return bits, sorted(splices + [(36 + 23 + 9 + 600 * s) * 8 for s in range(33)])

        self.run_tool("capture", self.nrz(Labelled(cylinders=2, pitch=600 * 8, sectors=33,
                                                   id_check=label)), self.out)
        saved = disks.bits(self.out.read_bytes())
        for field in b"\xa5LABEL\x20", disks.content(1, 2, 32):
            self.assertIn(disks.bits(field), saved)

    def test_data_that_no_rise_can_lock_on_is_not_lost_in_silence(self):
        device = self.nrz(dataclasses.replace(PRIAM, cylinders=1, gap=lambda *_: (16, 48)))
        self.assertEqual(self.report("capture", device, self.out, status=1)["unsettled"], 3)

    def test_a_dead_head_is_named_and_costs_little(self):
        layout = dataclasses.replace(PRIAM, cylinders=20)
        device = self.nrz(layout, "dead_heads=2")
        report = self.report("capture", device, self.out, status=1)
        self.assertEqual(report["unsettled_tracks"], [{"cyl": c, "head": 1} for c in range(20)])
        self.assertEqual(tracks_of(self.out).count((19, 1)), 2)
        self.assertEqual({row[1] for row in self.sectors(self.out, status=1) if row[4] != "ok"},
                         {"1"})

    def test_wrong_switches_are_named_with_the_right_ones(self):
        """Some settings have marks on many of the sectors, or several sectors behind a mark."""
        no_ids = dataclasses.replace(PRIAM, make_id=None)
        for layout, pitch in ((no_ids, 1120), (no_ids, 561), (no_ids, 559),
                              *((PRIAM, pitch) for pitch in (1680, 280, 304, 559, 561, 562))):
            device = self.nrz(layout, f"sector_pitch={pitch}")
            self.out.unlink(missing_ok=True)
            with self.subTest(pitch):
                self.assertRegex(self.run_tool("capture", device, self.out, status=2).stderr,
                                 f"sectors are 560 bytes apart.*switches give {pitch}")
        self.sim(device, sector_pitch=560)
        self.run_tool("rescan", device, "--format", "none")
        self.assert_saves(device, PRIAM.image())

    def test_no_marks(self):
        device = self.blind(None, "no_marks=1", model="diskos-3350-smd")
        self.assertIn("no sector marks", self.remarks)
        self.refused("no sector marks.*diagnose", "capture", device, self.out)

    @long
    def test_revolutions_a_track(self):
        for device, limit in ((self.nrz(dataclasses.replace(PRIAM, cylinders=60)), 2.5),
                              (self.blind(self.file("a.emu", disks.emu(disks.disk(20, 4)))), 1.3)):
            self.out.unlink(missing_ok=True)
            self.assertLessEqual(wear.capture_revolutions(self, device, self.out), limit)


class FirstImage(CaptureCase):
    def test_the_steps_of_the_manual(self):
        """A track that the capture lacks comes from the drive afterwards."""
        layout = dataclasses.replace(PRIAM, data_check=disks.crc(32, 0x04c11db7, 0),
                                     pitch=570 * 8, cylinders=4)
        own, image = self.folder / "disk.format", self.folder / "rescue.img"
        device = self.report("diagnose", "--sim", "auto", "--media",
                             layout.write(self.folder / "a.medium"))["device"]
        self.addCleanup(self.detach, device, True)
        self.run_tool("capture", device, self.out, "--cylinder", "0-2")
        self.run_tool("capture", device, self.out, "--head", "0-1")
        self.run_tool("analyze", self.out, "-o", own)
        self.decoded(self.out, "--format", own, status=1)
        self.run_tool("rescan", device, "--format", own)
        self.run_tool("image", self.out, image, "--format", own, status=1)
        with self.spending(device) as spent:
            self.run_tool("image", device, image, "--capture")
        self.assert_same(image.read_bytes(), layout.image())
        self.assertLess(spent["captures"], 12)


class Unknown(CaptureCase):
    def is_solved(self, seed):
        """If it is not, that must have been said, and no byte may be wrong."""
        layout, found = layouts.drawn(seed), self.folder / "own.format"
        device, image = self.nrz(layout), self.folder / "out.img"
        for path in self.out, found, image:
            path.unlink(missing_ok=True)
        captured = self.run_tool("capture", device, self.out, status=None)
        self.detach(device, True)
        analyzed = self.run_tool("analyze", self.out, "-o", found, status=None)
        if analyzed.returncode:
            self.assertIn("cannot work its format out", analyzed.stderr)
            return False
        decoded = self.run_tool("decode", self.out, "--format", found, "-o", image, status=None)
        got = image.read_bytes() if image.exists() else b""
        self.assertEqual(wear.right_and_wrong(got, layout.image(), layout.size)[1], 0,
                         f"seed {seed}")
        if not decoded.returncode:
            self.assertTrue(got[:len(layout.image())] == layout.image(), f"seed {seed}")
        return not captured.returncode and not decoded.returncode

    def test_a_few_drawn_layouts(self):
        self.assertEqual([seed for seed in range(4) if not self.is_solved(seed)], [])

    @long
    def test_more_drawn_layouts(self):
        """The figure is of LAYOUTS=100."""
        count = int(os.environ.get("LAYOUTS", 12))
        first = int(os.environ.get("FIRST_LAYOUT", 100))
        failed = [seed for seed in range(first, first + count) if not self.is_solved(seed)]
        print(f"# {count - len(failed)} of {count} drawn layouts; not {failed}")
        self.assertLessEqual(len(failed), count // 20)
