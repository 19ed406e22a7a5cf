# SPDX-License-Identifier: GPL-2.0
"""Offline decoding of disks that other people's controllers and tools wrote."""
import hashlib

import controllers
import disks
from harness import PRIAM_DEFECTS, XEBEC_DEFECTS, Case


class Captures(Case):
    def test_wd1003(self):
        for name in "hdd_mfm_WD1003V-MM2", "hdd_mfm_WD1003V-MM2_int":
            rows = self.sectors(self.capture(f"st506-real/{name}.sr"))
            self.assert_table(rows, f"st506-real/{name}.tsv")

    def test_interleave_of_a_real_track(self):
        capture = self.capture("st506-real/hdd_mfm_WD1003V-MM2_int.sr")
        self.assertEqual(self.report("decode", capture, "-o", "/dev/null")["interleave"], 2)

    def test_ams1100m4_with_its_bad_flag_and_bad_sector(self):
        rows = self.sectors(self.capture("st506-real/hdd_mfm_AMS1100M4.sr"))
        self.assert_table(rows, "st506-real/hdd_mfm_AMS1100M4.tsv")
        self.assertEqual(rows[0][6], "bad-flag")
        # The table lacks it. All the others hold the same bytes.
        self.assertEqual(rows[8], ["622", "1", "9", "512", "corrected", rows[0][5], "-"])

    def test_emu_disk(self):
        capture = self.capture("st506-disks/wd1010-fat16.emu.xz")
        expected = self.unpacked("st506-disks/wd1010-fat16.img.xz")
        for jobs in 1, 3:
            self.assert_same(self.decoded(capture, "--jobs", jobs), expected)

    def test_priam_disk_and_its_factory_defects(self):
        capture = self.capture("priam/diskos-3350-soft512.nrz.xz")
        expected = bytearray(self.unpacked("priam/diskos-3350-soft512.img.xz"))
        for block in 10543, 31572, 31596:
            expected[block * 512:block * 512 + 512] = bytes(512)
        self.assert_same(self.decoded(capture, status=1), expected)

        rows = self.report("sectors", capture, status=1)
        self.assertEqual([i for i, row in enumerate(rows) if row["status"] != "ok"],
                         [10543, 31572, 31596])
        self.assertEqual({(row["cyl"], row["head"], byte)
                          for row in rows for byte in row["track_defects"]},
                         set(PRIAM_DEFECTS))

    def test_xebec_disk_and_its_factory_map(self):
        capture = self.capture("st506-disks/xebec-1323.emu.xz")
        self.assert_same(self.decoded(capture), self.unpacked("st506-disks/xebec-1323.img.xz"))
        self.assertEqual([row[:3] for row in self.defects(capture)], XEBEC_DEFECTS)

    def test_skip_defect_records(self):
        self.assertEqual(self.defects(self.capture("priam/diskos-3350-soft512.nrz.xz")),
                         [(*place, "factory") for place in PRIAM_DEFECTS])

    def test_noisy_flux_gives_no_wrong_sector(self):
        truth = self.capture("st506-noisy/truth.img").read_bytes()
        rows = self.sectors(self.capture("st506-noisy/jitter12-shift8.tr.xz"), status=1)
        good = [(i, row[5]) for i, row in enumerate(rows) if row[4] == "ok"]
        self.assertEqual(len(rows), 680)
        self.assertGreater(len(good), 200)
        self.assertEqual(good, [(i, hashlib.sha256(truth[i * 512:][:512]).hexdigest())
                                for i, _ in good])

    def test_another_controller_is_not_misread(self):
        tracks = controllers.Invented(2).disk(2)
        self.refused("no .*format", "sectors", self.file("a.emu", disks.emu(tracks)))
