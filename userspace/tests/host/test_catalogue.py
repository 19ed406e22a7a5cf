# SPDX-License-Identifier: GPL-2.0
"""The built-in formats of hard disks, found with no options."""
import re

import controllers
import disks
from harness import TESTS, Case


class Catalogue(Case):
    def decode(self, tracks, name, *arguments, status=0):
        self.path = self.file("disk.emu", disks.emu(tracks))
        image = self.folder / f"{name}.img"
        image.unlink(missing_ok=True)
        self.assertEqual(self.report("decode", self.path, "-o", image, *arguments,
                                     status=status)["format"], name)
        return image.read_bytes()

    def test_every_real_capture(self):
        for name, format in (("mfm_OMTI8240", "omti-512"), ("mfm_RQDX3", "dec-rqdx3"),
                             ("mfm_ST21M", "seagate-st11"), ("rll_ACB2370A", "adaptec-2370"),
                             ("rll_OMTI8247", "omti-rll"), ("rll_ST21R", "seagate-rll"),
                             ("rll_WD1003V-SR1", "wd1003-rll")):
            with self.subTest(name):
                capture = self.capture(f"st506-real/hdd_{name}.sr")
                self.assert_table(self.sectors(capture), f"st506-real/hdd_{name}.tsv")
                self.assertEqual(self.report("analyze", capture)["format"]["name"], format)

    def test_intel_on_a_diskos_3450(self):
        self.assert_same(self.decoded(self.capture("priam/diskos-3450-isbc215.nrz.xz")),
                         self.unpacked("priam/diskos-3450-isbc215.img.xz"))

    def test_alternate_tracks(self):
        for name, make in ("omti-512", controllers.omti_track), ("isbc-215",
                                                                 controllers.intel_track):
            with self.subTest(name):
                tracks = disks.disk(6, 2, make)
                tracks[1, 1] = make(1, 1, alternate=(5, 0))
                tracks[5, 0] = make(5, 0, owner=(1, 1))
                self.assert_same(self.decode(tracks, name)[:5 * 2 * 17 * 512],
                                 disks.image(5, 2, range(17)))

    def test_a_bad_flag_of_omti(self):
        self.decode(disks.disk(2, 2, controllers.omti_track, flagged=(4,)), "omti-512")
        self.assertEqual([row[2] for row in self.sectors(self.path) if row[6] == "bad-flag"],
                         ["4"] * 4)

    def test_the_st11_keeps_a_cylinder_and_swaps_ids(self):
        tracks = disks.disk(7, 2, controllers.st11_track)
        tracks[2, 1] = controllers.st11_track(2, 1, alternate=(5, 0))
        tracks[6, 0] = controllers.st11_track(6, 0, owner=(1, 1))
        self.assert_same(self.decode(tracks, "seagate-st11", status=None)[:5 * 2 * 17 * 512],
                         disks.image(5, 2, range(17)))

    def test_blocks_slip_past_flaws(self):
        tracks, blocks = controllers.adaptec_disk(8, 2, flaws=[3, 40, 41, *range(100, 125)])
        self.assert_same(self.decode(tracks, "adaptec-512", status=None)[:len(blocks)], blocks)

    def test_lagging_data(self):
        self.assert_same(self.decode(disks.disk(3, 2, controllers.lagging_track), "xebec-c0-256"),
                         disks.image(3, 2, range(32), 256))

    def test_a_lost_id_gives_no_sector_its_neighbours_data(self):
        tracks = disks.disk(3, 2, controllers.lagging_track)
        tracks[1, 0] = controllers.lagging_track(1, 0, lost_ids=(22,))
        expected = bytearray(disks.image(3, 2, range(32), 256))
        for sector in 11, 22:
            expected[(64 + sector) * 256:(65 + sector) * 256] = bytes(256)
        self.assert_same(self.decode(tracks, "xebec-c0-256", status=1), expected)

    def test_no_format_stands_in_that_pairs_ids_and_data_otherwise(self):
        tracks = disks.disk(3, 2, disks.xebec_track)
        own = self.file("own", b"like = xebec-256\ndata = 01 00 c8\ndata-lags = yes")
        tracks.update({place: controllers.lagging_track(*place, mark=0xc8) for place in tracks
                       if place != (1, 0)})
        rows = self.sectors(self.file("a.emu", disks.emu(tracks)), "--format", own, status=1)
        self.assertEqual({tuple(row[:2]) for row in rows if row[4] != "ok"}, {("1", "0")})

    def test_lagging_data_is_corrected(self):
        tracks = disks.disk(2, 2, controllers.lagging_track, spoiled=(7,))
        self.assert_same(self.decode(tracks, "xebec-c0-256", "--ecc-span", 2),
                         disks.image(2, 2, range(32), 256))

    def test_rll_from_jittered_flux(self):
        tracks = disks.disk(3, 2, controllers.wd_rll_track)
        path = self.file("a.tr", controllers.jittered(tracks, 1, ticks=40 / 3, sigma=1))
        self.assert_same(self.decoded(path), disks.image(3, 2, range(1, 27)))

    def test_stray_bits_among_zeros_are_no_format(self):
        track = disks.mfm((bytes(1200) + b"\1") * 8).ljust(disks.MFM_CELLS, "0")
        self.refused("no .*format found", "sectors",
                     self.file("a.emu", disks.emu({(0, 0): track})))

    def test_s11_the_last_cylinder_has_another_format(self):
        tracks = disks.disk(6, 2, sectors=range(17))
        tracks.update(disks.disk([5], 2, controllers.omti_track))
        self.assert_same(self.decode(tracks, "wd1003"), disks.image(6, 2, range(17)))
        self.assertIn("cylinder 5 head 1 is in another format, omti-512",
                      self.run_tool("decode", self.path, "-o", "/dev/null").stderr)
        self.assertEqual({row[0] for row in self.sectors(self.path) if "foreign" in row[6]}, {"5"})

    def test_s11_zeros_fit_several_checks(self):
        tracks = disks.disk(2, 2, sectors=range(17), check=lambda data: data[:2] + bytes(520))
        done = self.run_tool("sectors", self.file("a.emu", disks.emu(tracks)))
        self.assertRegex(done.stderr, r"ambiguous: \S+ was chosen, and \S+ reads as much")

    def test_a_file_that_stops_early(self):
        tracks = disks.disk(2, 3, disks.priam_track)
        path = self.file("a.nrz", disks.nrz(tracks)[:4 * 20160])
        image = self.decoded(path, "--model", "diskos-3350", status=None)
        self.assert_same(image[:4 * 35 * 512], disks.image(2, 3, range(35))[:4 * 35 * 512])

    def test_the_catalogue_page_has_every_entry(self):
        page = (TESTS.parents[1] / "Documentation/formats.md").read_text()
        self.assertEqual({row["name"] for row in self.report("formats") if not row["floppy"]}
                         - set(re.findall(r"`([\w-]+)`", page)), set())
