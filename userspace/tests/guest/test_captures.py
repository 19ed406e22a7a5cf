# SPDX-License-Identifier: GPL-2.0
"""Disks that others wrote, through the whole stack."""
import hashlib
import pathlib

from harness import GuestCase, long

HASHES = {
    "COUNT.TXT": "0c3ea516d09c58d2eee76fefef520a3fbae66f70bced17971cc41dc444ce221d",
    "NOISE.BIN": "3918d00774856a342a95454e1415026967b0337bb39619e2ace71b9c3f453092",
}


class Captures(GuestCase):
    def assert_files(self, device):
        with self.mounted(device) as folder:
            for name, expected in HASHES.items():
                self.assertEqual(hashlib.sha256((folder / name).read_bytes()).hexdigest(),
                                 expected)

    def test_wd1010_disk_mounts_and_equals_its_image(self):
        device = self.attach("micropolis-1323", self.capture("st506-disks/wd1010-fat16.emu.xz"))
        self.assertEqual(device, "/dev/st5060")
        self.assert_files("/dev/st5060p1")
        self.assert_same(pathlib.Path(device).read_bytes(),
                         self.unpacked("st506-disks/wd1010-fat16.img.xz"))
        self.assertEqual(self.info(device)["counters"]["retries"], 0)

    @long
    def test_intel_disk_on_a_diskos_3450_mounts(self):
        device = self.attach("diskos-3450", self.capture("priam/diskos-3450-isbc215.nrz.xz"))
        self.assert_files(device)
        self.assert_holds(device, self.unpacked("priam/diskos-3450-isbc215.img.xz")[:1 << 21])

    def test_priam_disk_mounts_and_fails_in_three_blocks(self):
        device = self.attach("diskos-3350", self.capture("priam/diskos-3350-soft512.nrz.xz"))
        self.assertEqual(device, "/dev/priam0")
        self.assert_files(device)
        self.assertEqual(
            self.failing_blocks(device, self.unpacked("priam/diskos-3350-soft512.img.xz")),
            [10543, 31572, 31596])
        rows = self.report("sectors", device, "--cylinder", 300, "--head", 2, status=1)
        self.assertEqual(rows[0]["track_defects"], [1400, 15000])

    def test_real_tracks_replay(self):
        for name in "hdd_mfm_WD1003V-MM2", "hdd_mfm_WD1003V-MM2_int":
            table = self.capture(f"st506-real/{name}.tsv").read_text().splitlines()[1:]
            for model in "auto", "micropolis-1325":
                device = self.attach(model, self.capture(f"st506-real/{name}.sr"))
                self.assertEqual([hashlib.sha256(self.blocks(device, block)).hexdigest()
                                  for block in range(17)], [row.split()[4] for row in table])

    def test_a_real_track_far_from_cylinder_0(self):
        device = self.attach("micropolis-1323", self.capture("st506-real/hdd_mfm_AMS1100M4.sr"))
        self.assert_table(self.sectors(device, "--cylinder", 622, "--head", 1),
                          "st506-real/hdd_mfm_AMS1100M4.tsv")
        first = (622 * 4 + 1) * 17
        self.assertEqual([i + 1 for i in range(17) if self.blocks(device, first + i) is None], [1])
        # Sector 9 needs correction, and holds the same as all the others.
        self.assertEqual(self.blocks(device, first + 8), self.blocks(device, first + 7))
