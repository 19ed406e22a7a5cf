# SPDX-License-Identifier: GPL-2.0
"""Drives whose disks are not quite in a format that we know, and `rescan`."""
import dataclasses
import errno
import fcntl
import struct
import subprocess
import sys

import disks
import layouts
from harness import GuestCase, long, sysfs

PRIAM = layouts.Layout(cylinders=3)
ISBC_CHECK = disks.crc(32, 0x00a00805, 0, 1, True)
ISBC = layouts.Layout("diskos-3450", 3, 582 * 8, sectors=23, preamble=18 * 8,
                      make_id=lambda c, h, s: bytes([0x19, 0x20 | c >> 8, c & 255, s, h]),
                      id_check=ISBC_CHECK, gap=lambda *_: (68, 27 * 8), data_sync=0x19,
                      data_check=ISBC_CHECK)
READ_RAW, RESCAN = 0xC468B90A, 0x4018B90B


class NrzCase(GuestCase):
    def drive(self, layout, *arguments, blind=True):
        path = self.folder / f"{len(list(self.folder.iterdir()))}.medium"
        return self.attach("auto", layout.write(path), *arguments, blind=blind)


class Reading(NrzCase):
    def test_the_splice_that_was_measured_on_an_isbc_215(self):
        """Any other gate would be tried on a retry."""
        device = self.drive(ISBC)
        losses = (self.simulated(device) / "lock_losses").read_text()
        with self.spending(device) as spent:
            self.assert_holds(device, ISBC.image())
        self.assertEqual((spent["retries"], (self.simulated(device) / "lock_losses").read_text()),
                         (0, losses))
        self.assertIn("id-postamble = 11", self.run_tool("formats", "isbc-215-priam").stdout)

    def test_a_file_with_the_earlier_isbc_215_still_means_it(self):
        text = self.run_tool("formats", "isbc-215-priam").stdout
        text = text.replace("id-postamble = 11", "id-postamble = 5").replace(
            "data-preamble = 16", "data-preamble = 22")
        device = self.drive(ISBC, "--format", self.file("a.format", text.encode()))
        self.assert_holds(device, ISBC.image())

    def test_switches_that_leave_less_room_than_the_format(self):
        layout = dataclasses.replace(ISBC, pitch=576 * 8)
        self.assert_holds(self.drive(layout), layout.image())

    def test_a_whole_disk_with_late_splices_needs_no_retries(self):
        for splice, gap in (25, 104), (50, 138):
            device = self.drive(dataclasses.replace(PRIAM, gap=lambda *_: (splice, gap)))
            with self.spending(device) as spent:
                self.assert_holds(device, PRIAM.image())
            self.assertEqual((self.info(device)["format"], spent["retries"]), ("priam-soft-512", 0))

    def test_single_sectors_that_were_written_early_or_late(self):
        def gap(cylinder, head, sector):
            late = {3: -16, 9: 9, 17: 24, 30: 48}.get(sector + head, 0)
            return 16 + late, 104 + late

        self.assert_holds(self.drive(dataclasses.replace(PRIAM, gap=gap)), PRIAM.image())

    def test_detection_finds_the_clock_edge_and_the_polarity(self):
        for edge, inverted in (1, 0), (0, 1), (1, 1):
            device = self.drive(PRIAM, f"--sim-set=clock_edge={edge}",
                                f"--sim-set=inverted_data={inverted}")
            self.assertEqual(
                [sysfs(device, name).read_text() for name in ("clock_edge", "polarity")],
                [["rising\n", "falling\n"][edge], ["normal\n", "inverted\n"][inverted]])
            self.assertEqual(("falling edge" in self.remarks, "swapped" in self.remarks),
                             (edge, inverted))
            self.assert_holds(device, PRIAM.image())

    def test_sectors_with_no_ids_count_from_the_first_mark(self):
        for first in 14, 90:
            layout = dataclasses.replace(PRIAM, start=first * 8, skip_record=first > 36,
                                         make_id=None, pitch=544 * 8, sectors=36, preamble=27 * 8)
            device = self.drive(layout, f"--sim-set=first_mark={first}")
            self.assert_same(self.blocks(device, 0, 3 * 36), layout.image()[:3 * 36 * 512])

    def test_on_smd_the_lead_says_where_a_sector_starts(self):
        """A file that gives none was written for the 36 bytes of PRIAM."""
        text = self.run_tool("formats", "smd-512").stdout.replace("[smd-512]", "")
        for start, lead in (0, "lead = 0"), (70, "lead = 70"), (36, ""):
            layout = dataclasses.replace(
                PRIAM, model="diskos-3350-smd", start=start * 8, skip_record=False, preamble=160,
                make_id=lambda *place: b"\x19" + layouts.priam_id(*place)[1:], data_sync=0x19,
                gap=lambda *_: (8, 104), postamble=8)
            own = self.file("own.format", text.replace("lead = 36", lead).encode())
            self.assert_holds(self.drive(layout, "--format", own), layout.image())


class Rescan(NrzCase):
    def test_from_none_to_a_format_and_back_with_the_spindle_turning(self):
        device = self.drive(dataclasses.replace(PRIAM, model="diskos-3350-smd"), "--format", "none")
        began = self.info(device)["simulator"]["elapsed_ns"]
        self.assertEqual(self.report("rescan", device), {
            "device": device, "format": "priam-soft-512", "bytes": len(PRIAM.image())})
        self.assert_holds(device, PRIAM.image())
        self.assertEqual(self.report("rescan", device, "--format", "none")["bytes"], 0)
        self.assertLess(self.info(device)["simulator"]["elapsed_ns"] - began, 10e9)

    def test_the_page_cache_and_the_partitions_follow(self):
        table = bytes(446) + struct.pack("<4xB3xII", 6, 2, 20).ljust(64, b"\0") + b"\x55\xaa"
        image = table + disks.image(4, 2, range(1, 18))[512:]
        device = self.attach("auto", self.file("a.img", image), "--format", "wd1003", "--model",
                             "st506", "--cylinders", 4, "--heads", 2)
        inverted = self.file("inverted.format", b"like = wd1003\ndata-inverted = yes\n")
        partition = sysfs(device, device[5:] + "p1")
        for arguments, data in ((("--format", inverted), bytes(255 - byte for byte in image)),
                                ((), image)):
            self.run_tool("rescan", device, *arguments)
            with open(device, "rb") as file:
                self.assert_same(file.read(), data)
            self.assertEqual(partition.exists(), data == image)

    def test_a_format_that_does_not_match_changes_nothing(self):
        own = self.file("own.format", b"like = wd1003\ndescription = Mine\n")
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk(4, 2))),
                             "--format", own)
        other = self.file("other.format", b"like = xebec-256\ndescription = Not it\n")
        for words, name in ("is wd1003, not other", other), ("cannot hold", "priam-soft-512"):
            self.refused(words, "rescan", device, "--format", name)
            self.assertEqual(self.info(device)["format"], "own")
            self.assert_holds(device, disks.image(4, 2, range(1, 18)))
        with open(device, "rb"):
            self.refused("in use", "rescan", device)
        self.refused("not a retrodisk drive", "rescan", own)

    def test_moving_the_switches_brings_the_blocks(self):
        device = self.drive(PRIAM, "--sim-set=sector_pitch=304")
        self.assertIn("needs 560", self.run_tool("rescan", device).stderr)
        self.sim(device, sector_pitch=560)
        self.run_tool("rescan", device)
        self.assert_holds(device, PRIAM.image())

    def test_a_writable_disk_keeps_its_defect_table(self):
        device = self.small("st506", "wd1003", format_with=("--defects",
                                                            self.defect_list([(1, 1, 900)])))
        data = self.fill(device)
        self.run_tool("rescan", device, "--format", "none")
        self.run_tool("rescan", device)
        self.assert_holds(device, data)
        self.assertTrue(self.write(device, 0, data[:512]))

    def test_a_floppy(self):
        device = self.formatted("rfd480", "pc-360", "--cylinders", 4)
        data = self.fill(device)
        device = self.reattach(device, "--format", "none")
        self.assertEqual(self.info(device)["bytes"], 0)
        self.run_tool("rescan", device)
        self.assert_holds(device, data)

    def test_the_ioctls_check_their_arguments(self):
        with open(self.drive(PRIAM, "--format", "none"), "rb") as file:
            for sampling, length, flags, cylinder, head in (
                    (4, 99, 0, 0, 0), (0, 0, 0, 0, 0), (0, 3 * 20160 + 1, 0, 0, 0),
                    (0, 99, 4, 0, 0), (0, 99, 0, 561, 0), (0, 99, 0, 0, 3), (0, 99, 0, 0, 0)):
                request = struct.pack("<30xH4I", sampling, length, flags, cylinder, head)
                with self.assertRaises(OSError) as caught:
                    fcntl.ioctl(file, READ_RAW, bytearray(request.ljust(0x468, b"\0")))
                self.assertEqual(caught.exception.errno, errno.EOVERFLOW if (
                    sampling, length, flags, cylinder, head) == (0, 99, 0, 0, 0) else errno.EINVAL)
            for name in b"x" * 24, b"nonsense".ljust(24, b"\0"):
                with self.assertRaises(OSError) as caught:
                    fcntl.ioctl(file, RESCAN, name)
                self.assertEqual(caught.exception.errno, errno.EINVAL)


@long
class FirstContact(GuestCase):
    def assert_reads(self, name):
        """Once it has been analyzed, or the format named, it must read to its last block."""
        subprocess.run([sys.executable, self.case("priam/make_media.py"), self.folder, name],
                       check=True)
        device = self.attach("auto", self.folder / f"{name}.medium", blind=True)
        self.run_tool("analyze", device, "-o", self.folder / "own.format")
        self.run_tool("rescan", device, "--format", self.folder / "own.format")
        image = (self.folder / f"{name}.img").read_bytes()
        self.assertEqual(self.info(device)["bytes"], len(image))
        self.assert_holds(device, image)

    def test_isbc_measured_splice(self):
        self.assert_reads("isbc-measured-splice")

    def test_isbc_pitch_576(self):
        self.assert_reads("isbc-pitch-576")

    def test_other_id_packing(self):
        self.assert_reads("other-id-packing")

    def test_late_splice(self):
        self.assert_reads("late-splice")

    def test_reflected_crc(self):
        self.assert_reads("reflected-crc")

    def test_no_ids_other_crc(self):
        self.assert_reads("no-ids-other-crc")

    def test_smd_from_the_mark(self):
        self.assert_reads("smd-from-the-mark")
