# SPDX-License-Identifier: GPL-2.0
"""Defect mapping on our own disks, and the ways of other controllers."""
import random
import struct
import subprocess

import disks
from harness import PRIAM_DEFECTS, XEBEC_DEFECTS, GuestCase, long

ONES = b"\xff" * 512


class Mapping(GuestCase):
    @long
    def test_a_3350_with_40_defects_passes_badblocks(self):
        generator = random.Random(3)
        # Some on the tracks of the table and the spares, and some on boundaries.
        defects = {(560, 2, 100), (557, 0, 100), (557, 0, 700), (5, 1, 596), (6, 0, 19635)}
        while len(defects) < 40:
            defects.add((generator.randrange(561), generator.randrange(3),
                         generator.randrange(36, 20160)))
        self.medium = self.folder / "m"
        self.run_tool("sim", "create", self.medium, "--model", "diskos-3350",
                      "--defects", self.defect_list(defects))
        device = self.attach("auto", self.medium, "--rw")
        self.run_tool("format", device, "--format", "priam-soft-512", "--yes")

        found = subprocess.run(["badblocks", "-w", device], check=True, capture_output=True)
        self.assertEqual(found.stdout, b"")
        self.assertEqual(self.counters(device)["reassignments"], 0)
        self.assertEqual(self.defects(device), [(*place, "factory") for place in sorted(defects)])

    @long
    def test_a_reformat_keeps_the_factory_lists(self):
        for name, defects, new in (("st506-disks/xebec-1323.emu.xz", XEBEC_DEFECTS, "wd1003"),
                                   ("priam/diskos-3350-soft512.nrz.xz", PRIAM_DEFECTS, "smd-512")):
            expected = [(*place, "factory") for place in defects]
            self.medium = self.folder / new
            self.run_tool("convert", self.capture(name), self.medium)
            device = self.attach("auto", self.medium, "--rw")
            self.assertEqual(self.defects(device), expected)
            for _ in range(2):
                self.run_tool("format", device, "--format", new, "--yes")
                device = self.reattach(device, "--rw")
                self.assertEqual(self.defects(device), expected)
            self.assertGreaterEqual(self.info(device)["spares_used"], len(defects) - 1)
            self.detach(device)
            self.assertEqual(self.defects(self.medium), expected)
            self.medium.unlink()

    def test_a_typed_defect_maps_the_sector_in_its_slot(self):
        device = self.small("st506", "wd1003", format_with=[
            "--interleave", 3, "--defects", self.defect_list([(4, 1, 16 + 3 * 572 + 300)])])
        rows = self.report("defects", device)
        self.assertEqual([(row["source"], row["sectors"]) for row in rows], [("label", [2])])
        self.assertEqual([row[:3] for row in self.sectors(device) if row[6] == "reassigned"],
                         [["4", "1", "2"]])

    def test_a_plain_format_prints_the_list_that_it_erases(self):
        device = self.small("st506", "wd1003", format_with=["--defects",
                                                            self.defect_list([(4, 1, 2000)])])
        self.run_tool("sim", "defect", device, 4, 1, 2000)
        done = self.run_tool("format", device, "--yes", "--no-defect-map", status=1)
        self.assertRegex(done.stderr, "4\t1\t2000\t0\tlabel(.|\n)*1 sectors hold no data")
        self.assertEqual(self.info(self.reattach(device))["spares"], 0)

    def test_certifying_finds_weak_spots(self):
        device = self.small("st506", "wd1003")
        for cylinder in range(10):
            self.run_tool("sim", "defect", device, cylinder, 0, 3000, "--weak", 45)
        quick = self.report("format", device, "--yes")["spares_used"]
        thorough = self.report("format", device, "--yes", "--certify")["spares_used"]
        self.assertTrue(quick < 6 < thorough <= 10, (quick, thorough))

    def test_a_failed_write_is_reassigned_for_good(self):
        for model, name, per_track in (("st506", "wd1003", 17), ("st506", "xebec-256", 16),
                                       ("priam", "priam-soft-512", 35),
                                       ("priam", "priam-hard-1024", 38)):
            with self.subTest(name):
                device = self.small(model, name)
                # In a data field, in an ID, and in the first spare.
                spares_at = self.info(device)["user_cylinders"]
                for place in (2, 1, 3000), (3, 0, 62 if model == "priam" else 30 + 14 * (
                        name == "xebec-256")), (spares_at, 0, 200):
                    self.run_tool("sim", "defect", device, *place)
                data = self.fill(device)
                self.assertEqual(self.counters(device)["reassignments"], 2)
                device = self.reattach(device, "--rw")
                self.assert_holds(device, data)
                self.assertEqual([(row[0], row[1], row[3]) for row in self.defects(device)],
                                 [(2, 1, "grown"), (3, 0, "grown"), (spares_at, 0, "grown")])

                self.assertTrue(self.write(device, 6 * per_track, ONES * 2))
                data[6 * per_track * 512:6 * per_track * 512 + 1024] = ONES * 2
                self.detach(device)
                self.assert_same(self.decoded(self.medium), data)

    def test_running_out_of_spares(self):
        device = self.small("st506", "wd1003", format_with=["--spares", 2])
        for cylinder in 1, 2, 3:
            self.run_tool("sim", "defect", device, cylinder, 0, 300)
        self.assertEqual([self.write(device, cylinder * 34, ONES * 3) for cylinder in (1, 2, 3)],
                         [True, True, False])
        self.assertIn("all 2 spare sectors are used up", self.info(device)["last_message"])
        self.assertEqual(self.failing_blocks(device, ONES * 3, 3 * 34), [3 * 34])
        self.refused("need 3 spare sectors", "format", device, "--yes", "--spares", 2)

    def test_the_table_outlives_all_copies_but_one(self):
        device = self.small("st506", "wd1003")
        self.run_tool("sim", "defect", device, 1, 0, 300)
        data = self.fill(device)
        for place in (29, 1), (29, 0), (28, 1):
            self.run_tool("sim", "defect", device, *place, 0, "--length", 10416)
        device = self.reattach(device, "--rw")
        self.assert_holds(device, data)
        self.assertFalse(self.write(device, 0, ONES))
        self.assertIn("two copies", self.info(device)["last_message"])
        self.assert_holds(self.reattach(device), data)


class StoredTables(GuestCase):
    """Made from Documentation/stored.md, so that a later release must still read them."""

    def disk(self, version):
        body = struct.pack("<IH24s9H", 5, 1, b"xebec-256", 12, 1, 32, 1, 7, 32, 3, 1, 1)
        body += struct.pack("<HBBHH", 1, 0, 0, 500, 0) + struct.pack("<IH", 33, 2)
        body = struct.pack("<HH", 16 + len(body), version) + body
        check = int.from_bytes(disks.bzip2_crc(body)[-4:], "big") ^ 0xffffffff
        table = (b"RDDEFECT" + struct.pack("<I", check) + body).ljust(256, b"\0")
        tracks = disks.disk(12, 1, disks.xebec_track)
        tracks[10, 0] = disks.xebec_track(10, 0, first=table)
        return self.file("m", disks.native(tracks))

    def test_version_1(self):
        expected = bytearray(disks.image(7, 1, range(32), 256))
        expected[33 * 256:34 * 256] = disks.content(7, 0, 2, 256)
        device = self.attach("auto", self.disk(1))
        self.assertEqual(self.info(device)["bytes"], len(expected))
        self.assert_holds(device, expected)
        self.assert_same(self.decoded(self.disk(1)), expected)
        self.assertEqual(self.defects(device), [(1, 0, 500, "factory")])

    def test_a_later_version_is_refused(self):
        self.assert_no_blocks("later retrodisk", "auto", self.disk(2))
        self.refused("later retrodisk", "attach", "--sim", "auto", "--media", self.disk(2),
                     "--format", "wd1003")
        self.refused("later retrodisk", "sectors", self.disk(2))


class OtherControllers(GuestCase):
    def foreign(self, tracks):
        self.medium = self.file("m", disks.native(tracks))
        return self.attach("auto", self.medium, "--rw")

    def test_s7_bad_flags_and_spare_ids(self):
        device = self.foreign(disks.disk(3, 1, sectors=[*range(1, 17), 254, 255], gap=8,
                                         flagged=[5]))
        self.assertEqual(self.info(device)["bytes"], 3 * 16 * 512)
        self.assertEqual(self.failing_blocks(device, disks.image(3, 1, range(1, 17))), [4, 20, 36])
        self.assertEqual(self.counters(device)["retries"], 0)
        before = self.medium.read_bytes()
        self.assertFalse(self.write(device, 4, ONES))
        self.assertEqual(self.medium.read_bytes(), before)

    def test_s8_alternate_tracks(self):
        tracks = disks.disk(8, 1, disks.xebec_track)
        for cylinder, alternate in (1, (7, 0)), (2, (2, 0)), (3, (900, 0)), (4, (1, 0)):
            tracks[cylinder, 0] = disks.xebec_track(cylinder, 0, alternate=alternate)
        tracks[7, 0] = disks.xebec_track(7, 0, flags=4)
        expected = bytearray(disks.image(8, 1, range(32), 256))
        expected[8192:2 * 8192] = expected[7 * 8192:]
        lost = [*range(2 * 16, 5 * 16), *range(7 * 16, 8 * 16)]

        device = self.foreign(tracks)
        self.assertEqual(self.failing_blocks(device, bytes(expected)), lost)
        self.assertEqual([self.write(device, block, ONES) for block in (16, 32, 48, 64, 112)],
                         [True, False, False, False, False])
        expected[8192:8192 + 512] = ONES
        self.assertEqual(self.failing_blocks(self.reattach(device), bytes(expected)), lost)

        # An image keeps the alternate's bytes in its own place too.
        expected[2 * 8192:5 * 8192] = bytes(3 * 8192)
        expected[7 * 8192:7 * 8192 + 512] = ONES
        self.assert_same(self.decoded(self.medium, status=1), expected)

    def test_nothing_of_ours_is_written_to_a_failing_disk(self):
        device = self.foreign(disks.disk(6, 1))
        self.run_tool("sim", "defect", device, 1, 0, 300)
        before = self.medium.read_bytes()
        self.assertFalse(self.write(device, 17, ONES))
        self.assertIn("no spares", self.info(device)["last_message"])
        after = self.medium.read_bytes()
        self.assertEqual([after[at:at + 32768] == before[at:at + 32768]
                          for at in range(4096, len(after), 32768)], [True, False] + [True] * 4)

    def test_ids_with_bits_that_we_would_not_write(self):
        device = self.foreign(disks.disk(20, 1, disks.xebec_track, head_bits=0x80))
        data = self.fill(device)
        self.assertLessEqual(self.counters(device)["rewrites"], 1)
        self.assert_holds(self.reattach(device), data)
