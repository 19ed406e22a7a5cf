# SPDX-License-Identifier: GPL-2.0
"""No sector moves in an image, unless the status says that one may have."""
import collections
import hashlib
import lzma
import os
import subprocess

import controllers
import disks
import floppy_files
import shape_examples
import shapes
from harness import Case, long
from shapes import OMTI, PC, WD, Disk, wd


class ShapeCase(Case):
    def decode(self, path, *options, status=0):
        done = self.run_tool("decode", path, "-o", self.folder / "out.img", *options, status=status)
        self.remarks = done.stderr
        return (self.folder / "out.img").read_bytes()

    def assert_in_place(self, image, good):
        self.assertEqual([at for at, data in sorted(good.items())
                          if image[at:at + len(data)] != data], [])


class Examples(ShapeCase):
    def check(self, examples):
        for name, example in examples:
            with self.subTest(name):
                self.assert_in_place(self.decode(self.file(example.name, example.data),
                                                 *example.options, status=example.status),
                                     example.good)
                self.assertIn(example.remark, self.remarks)

    def test_one_id_lost_on_every_track(self):
        self.check(shape_examples.lost_ids())

    def test_tracks_that_are_not_where_their_ids_say(self):
        self.check(shape_examples.stray_tracks())

    def test_remnants_of_an_older_format(self):
        self.check(shape_examples.remnants())

    def test_alternate_tracks(self):
        self.check(shape_examples.alternates())

    @long
    def test_how_floppies_number_their_cylinders(self):
        self.check(shape_examples.floppy_numbers())

    def test_floppies_with_no_gaps_to_go_by(self):
        self.check(shape_examples.listed_floppies())

    def test_a_short_layout_with_clean_gaps_is_whole(self):
        for layout in wd(range(1, 17)), wd(range(1, 4)), shapes.floppy(range(1, 9), gap=80):
            self.assert_same(self.decode(self.file("a", Disk(layout, 3, 2).file())),
                             layout.image(3, 2))
            self.assertEqual(self.remarks, "")

    def test_a_track_that_is_padded_with_silence_is_whole(self):
        for count in range(24, 32):
            tracks = disks.disk(2, 1, sectors=range(count), size=256)
            short = {place: cells[:(16 + count * 316) * 16] for place, cells in tracks.items()}
            self.assert_same(self.decode(self.file("a", disks.emu(short))),
                             disks.image(2, 1, range(count), 256))

    def test_noise_behind_the_formats_own_count_is_doubt(self):
        disk = Disk(wd(range(1, 19), gap=8), 3, 2)
        disk.scratch(17, None, True)
        path = self.file("a", disk.file())
        self.assertEqual(len(self.decode(path, status=1)), 6 * 17 * 512)
        self.assertIn("count of sectors is in doubt", self.remarks)
        self.sectors(path, status=1)
        self.run_tool("image", path, self.folder / "image", status=1)
        self.assert_in_place(self.decode(path, "--sectors", 18, status=1), disk.good_sectors())
        self.decode(path, "--sectors", 17)

    def test_a_remnant_behind_a_floppys_cylinders(self):
        tracks = {**floppy_files.disk(42, 1, numbers=[1, 2], size=256),
                  **floppy_files.disk(35, 1, numbers=[1])}
        path = self.file("a.imd", floppy_files.imd(dict(sorted(tracks.items()))))
        self.assert_same(self.decode(path, status=1), floppy_files.image(tracks)[:35 * 512])
        self.assert_same(self.decode(path, "--format", "ibm-scan"), floppy_files.image(tracks))

    def test_a_lost_step_keeps_a_floppys_last_cylinder_out(self):
        tracks = {(c, 0): floppy_files.sectors(c - (c > 9), 0, [1, 2]) for c in range(40)}
        self.assertEqual(len(self.decode(self.file("a.imd", floppy_files.imd(tracks)), status=1)),
                         40 * 1024)
        self.assertIn("cylinder 39 head 0 sector 1 is missing", self.remarks)

    def test_sectors_next_to_the_geometry_on_unsampled_tracks(self):
        disk = Disk(wd(range(1, 17)), 50, 1)
        for cylinder in 1, 2:
            disk.rows[cylinder][0][0] = WD.track(cylinder, 0)
        path = self.file("a", disk.file())
        self.decode(path, status=1)
        self.assertIn("2 tracks have one more sector", self.remarks)
        self.decode(path, "--sectors", 16)

    def test_omti_in_every_size(self):
        """Each with the seed that mfm_util lists for it, and with the one that we once wrote."""
        for size, count, seed in ((256, 32, 0xe2277da8), (1024, 9, 0x409e10aa),
                                  (256, 32, 0xd4d7ca20)):
            tracks = disks.disk(2, 2, controllers.sized_omti_track, size=size, count=count,
                                seed=seed)
            self.assert_same(self.decode(self.file("a", disks.emu(tracks))),
                             disks.image(2, 2, range(count), size))

    def test_dtc_zeros_behind_a_bad_flag_are_no_pointer(self):
        tracks = disks.disk(3, 2, controllers.dtc_track)
        tracks[1, 1] = controllers.dtc_track(1, 1, alternate=(0, 0))
        rows = self.sectors(self.file("a", disks.emu(tracks)), "--cylinder", 1, "--head", 1,
                            status=None)
        self.assertEqual({row[6] for row in rows}, {"bad-flag"})


class Header(ShapeCase):
    def test_it_settles_which_id_the_data_belongs_to(self):
        lagging = {place: disks.pack(controllers.ec_1841_track(*place))
                   for place in disks.disk(2, 2, lambda c, h: None)}
        image = disks.image(2, 2, range(17))
        for line in "--format EC1841", "--format TI_2223220 --xebec_skew":
            self.assert_same(self.decode(self.file("a", shapes.emu(lagging, line))), image)
            self.assertEqual(self.remarks, "")
        self.assertNotEqual(self.decode(self.file("a", shapes.emu(lagging, "--format TI_2223220"))),
                            image)
        self.decode(self.file("a", shapes.emu(lagging)), status=1)
        self.assertIn("ambiguous", self.remarks)

    def test_its_count_holds_where_the_format_agrees(self):
        disk = Disk(wd(range(1, 17)), 3, 2)
        self.assertEqual(len(self.decode(self.file("a", disk.file("--sectors 17,1")), status=1)),
                         6 * 17 * 512)

    def test_a_wrong_one_changes_nothing(self):
        for line in ("--sectors 16,1", "--sectors 18,0", "--sectors 26,1 --heads 8 --cylinders 2",
                     "--format EC1841 --sector_length 256 --sectors 32,0"):
            self.assert_same(self.decode(self.file("a", Disk(WD, 3, 2).file(line))), WD.image(3, 2))
            self.assertIn("but the tracks have 17 from 1", self.remarks)

    def test_a_head_that_it_names_may_have_died(self):
        disk = Disk(WD, 3, 2)
        for row in disk.rows:
            row[1] = disk.blank()[0]
        self.decode(self.file("a", disk.file("--format WD_1006 --heads 2")), status=1)
        self.assertIn("only 1 of the 2 heads", self.remarks)


class Options(ShapeCase):
    def test_a_hard_disk(self):
        path = self.file("a", Disk(OMTI, 4, 2).file())
        for options, expected, status in (
                (("--cylinders", 3, "--heads", 1), disks.image(3, 1, range(17)), 0),
                (("--sectors", 16), disks.image(4, 2, range(16)), 0),
                (("--first-sector", 1), disks.image(4, 2, range(1, 17)), 0),
                (("--cylinders", 5), OMTI.image(4, 2) + bytes(2 * 17 * 512), 1)):
            with self.subTest(options):
                self.assert_same(self.decode(path, *options, status=status), expected)
                rows = self.sectors(path, *options, status=status)
                self.assertEqual(sum("extra" not in row[6] for row in rows) * 512, len(expected))
        self.run_tool("convert", path, self.folder / "b.img", "--cylinders", 3, status=None)
        self.assert_same((self.folder / "b.img").read_bytes(), OMTI.image(3, 2))
        self.refused("no track can have 160 sectors of 512", "sectors", path, "--sectors", 160)

    def test_a_floppy(self):
        path = self.file("a", Disk(PC, 4, 2).file())
        self.assert_same(self.decode(path, "--cylinders", 3, "--heads", 1, "--first-sector", 2,
                                     "--sectors", 7), disks.image(3, 1, range(2, 9)))
        self.assert_same(self.decode(path, "--cylinders", 5, status=1),
                         PC.image(4, 2) + bytes(18 * 512))
        self.refused("at most 86 cylinders", "sectors", path, "--cylinders", 87)

    def test_the_older_format_can_be_had(self):
        disk = Disk(WD, 4, 1)
        disk.add_remnant(shapes.XEBEC, 6)
        image = self.decode(self.file("a", disk.file()), "--format", "xebec-256", status=1)
        self.assert_same(image[4 * 8192:], shapes.XEBEC.image(10, 1)[4 * 8192:])


class Cases(ShapeCase):
    def test_hard_disks(self):
        for name, size, least, status in (
                ("index-in-last-id.tr", 512, 192, 1), ("scratch-over-last-id.emu", 512, 324, 1),
                ("dtc-alternate.emu", 512, 187, 0), ("lost-step.emu", 512, 408, 1),
                ("two-cylinders-in.emu", 512, 204, 0), ("older-format-behind.emu", 512, 204, 0),
                ("omti-256.emu", 256, 1536, 0), ("ec1841.emu", 512, 102, 0)):
            with self.subTest(name):
                right = lzma.decompress(
                    self.case(f"hard-disk/{name.split('.')[0]}.img.xz").read_bytes())
                image = self.decode(self.case(f"hard-disk/{name}.xz"), status=status)
                self.assertGreaterEqual(sum(image[at:at + size] == right[at:at + size]
                                            for at in range(0, len(right), size)), least)

    def test_floppies(self):
        for name, options, start in (
                ("cylinders-from-1", (), "76265f531de3cb14"),
                ("ibm-bad-cylinder-empty", (), "cac492af83c9c80e"),
                ("ibm-bad-cylinder-empty", ("--format", "ibm-3740"), "cac492af83c9c80e")):
            image = self.decode(self.case(f"floppy/{name}.imd.xz"), *options)
            self.assertEqual(hashlib.sha256(image).hexdigest()[:16], start)
        self.assertIn(["10", "512", "ok", hashlib.sha256(b"\xf6" * 512).hexdigest()],
                      [row[2:6] for row in self.sectors(
                          self.case("floppy/id-past-last-cylinder.scp.xz"), status=1)])


class Property(Case):
    def draw(self, seeds):
        """A status of 1 would always do, so most draws must also have every sector in place."""
        outcomes = collections.Counter()
        for seed in seeds:
            name, data, good, harms = shapes.draw(seed)
            done = subprocess.run(["retrodisk", "decode", self.file(name, data), "-o", "-", "-j1"],
                                  capture_output=True, timeout=600)
            in_place = all(done.stdout[at:at + len(sector)] == sector
                           for at, sector in good.items())
            outcomes[in_place, done.returncode] += 1
            with self.subTest(seed=seed, harms=harms):
                self.assertIn(done.returncode, (0, 1, 2) if harms else (0,), done.stderr)
                self.assertTrue(in_place or done.returncode, "sectors moved in silence")
        print(f"# (all in place, status): {dict(outcomes)}")
        self.assertGreaterEqual(outcomes[True, 0] + outcomes[True, 1], 0.95 * len(seeds))

    def test_a_few_draws(self):
        self.draw(range(30))

    def test_draws_that_once_failed(self):
        self.draw([822, 974, 1532, 2308, 3949, 8659])

    @long
    def test_many_draws(self):
        self.draw(range(30, 30 + int(os.environ.get("DRAWS", 500))))
