# SPDX-License-Identifier: GPL-2.0
"""`analyze` on disks whose formats it does not know."""
import hashlib

import controllers
import disks
from harness import Case, long


class Analyze(Case):
    def worked_out(self, path, *arguments):
        found = self.folder / "found.format"
        found.unlink(missing_ok=True)
        self.run_tool("analyze", path, "-o", found, *arguments)
        return found

    def assert_gives_up(self, words, path, *arguments):
        found = self.folder / "none.format"
        self.assertRegex(self.run_tool("analyze", path, "-o", found, *arguments, status=2).stderr,
                         "cannot work its format out: .*" + words)
        self.assertFalse(found.exists())

    def invented(self, seed):
        """Whether the image is right. If it is not, that must have been said."""
        controller = controllers.Invented(seed)
        tracks, found, image = controller.disk(6), self.folder / "found", self.folder / "image"
        if controller.nrz:
            disk = self.file("disk.nrz", disks.nrz(tracks)), "--model", "diskos-3350"
        elif seed % 20:
            disk = self.file("disk.emu", disks.emu(tracks)),
        else:
            disk = self.file("disk.tr", controllers.jittered(tracks, seed)),
        found.unlink(missing_ok=True)
        image.unlink(missing_ok=True)
        if (self.run_tool("analyze", *disk, "-o", found, status=None).returncode
                or self.run_tool("decode", *disk, "--format", found, "-o", image,
                                 status=None).returncode):
            return False
        self.assertTrue(image.read_bytes() == controller.image(6), f"seed {seed} is wrong")
        return True

    def test_a_few_random_formats(self):
        self.assertEqual([seed for seed in range(200, 206) if not self.invented(seed)], [])

    @long
    def test_200_random_formats(self):
        failed = [seed for seed in range(200) if not self.invented(seed)]
        print(f"# {200 - len(failed)} of 200 random formats; not {failed}")
        self.assertLessEqual(len(failed), 10)

    @long
    def test_a_real_track_without_the_catalogue(self):
        for name in "mfm_RQDX3", "mfm_WD1003V-MM2_int", "rll_WD1003V-SR1", "rll_OMTI8247":
            with self.subTest(name):
                capture = self.capture(f"st506-real/hdd_{name}.sr")
                found = self.worked_out(capture, "--no-catalogue")
                self.assertIn("The sample has one cylinder", found.read_text())
                self.assert_table(self.sectors(capture, "--format", found),
                                  f"st506-real/hdd_{name}.tsv")

    @long
    def test_a_xebec_disk_without_the_catalogue(self):
        capture = self.capture("st506-disks/xebec-1323.emu.xz")
        found = self.worked_out(capture, "--no-catalogue")
        self.assertIn("polynomial 00a00805, seed 0", found.read_text())
        self.assertEqual(hashlib.sha256(self.decoded(capture, "--format", found)).digest(),
                         hashlib.sha256(self.unpacked("st506-disks/xebec-1323.img.xz")).digest())

    def test_a_known_format_is_named(self):
        report = self.report("analyze", self.file("a.emu", disks.emu(disks.disk(2, 2))))
        self.assertEqual((report["built_in"], report["format"]["name"]), (True, "wd1003"))

    def test_the_checks_are_found_by_algebra(self):
        tracks = disks.disk(5, 2, check=disks.crc(48, 0x9e3779b97f4b, 0, skipped=2, invert=True))
        report = self.report("analyze", self.file("a.emu", disks.emu(tracks)))
        self.assertFalse(report["built_in"])
        self.assertEqual(report["format"]["data-check"],
                         "bits 48, polynomial 9e3779b97f4b, seed 0, invert ffffffffffff, from 2")
        self.assertRegex(" ".join(report["open"]), "only 3 bits of the cylinder")

    def test_sectors_1_to_32_keep_their_order(self):
        tracks = disks.disk(4, 2, sectors=range(1, 33), size=256, gap=10)
        path = self.file("a.emu", disks.emu(tracks))
        self.assert_same(self.decoded(path, "--format", self.worked_out(path, "--no-catalogue")),
                         disks.image(4, 2, range(1, 33), 256))

    def test_high_cylinder_bits_that_flip_the_mark(self):
        places = 0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 513, 771
        path = self.file("a.emu", disks.emu(disks.disk(places, 2)))
        rows = self.sectors(path, "--format", self.worked_out(path, "--no-catalogue"),
                            "--cylinder", 771, "--head", 1)
        self.assertEqual([row[5] for row in rows],
                         [hashlib.sha256(disks.content(771, 1, s)).hexdigest()
                          for s in range(1, 18)])

    def test_block_numbers(self):
        for shape in (8, 2, [40]), (2, 2), (1, 4):
            with self.subTest(shape):
                tracks, blocks = controllers.adaptec_disk(*shape)
                path = self.file("a.emu", disks.emu(tracks))
                image = self.decoded(path, "--format", self.worked_out(path, "--no-catalogue"),
                                     status=None)
                self.assert_same(image[:len(blocks)], blocks)

    def test_a_trailer_on_a_disk_that_is_mostly_zeros(self):
        tracks = disks.disk(8, 2, check=lambda data: disks.bzip2_crc(data[:2] + bytes(515)))
        tracks[1, 0] = disks.mfm_track(1, 0, check=lambda data: disks.bzip2_crc(data + bytes(3)))
        path = self.file("a.emu", disks.emu(tracks))
        self.assert_same(self.decoded(path, "--format", self.worked_out(path))[34 * 512:51 * 512],
                         b"".join(disks.content(1, 0, s) for s in range(1, 18)))

    def test_numberings_that_it_cannot_tell(self):
        for words, make_id in (
                ("goes with the cylinder", lambda c, h, s, *_: bytes([0xa1, 0xfe, c + 1, h, s])),
                ("plainly", lambda c, h, s, *_: bytes([0xa1, 0xfe, c, h, int(str(s), 16)]))):
            with self.subTest(words):
                tracks = disks.disk(6, 2, make_id=make_id, check=disks.bzip2_crc)
                self.assert_gives_up(words, self.file("a.emu", disks.emu(tracks)))

    def test_a_skip_defect_record_is_no_id(self):
        path = self.file("a.nrz", disks.nrz(disks.disk(3, 3, disks.priam_track)))
        found = self.worked_out(path, "--no-catalogue")
        self.assertNotIn("vary for no reason", found.read_text())
        self.assertIn("read-only = yes", found.read_text())
        self.assert_same(self.decoded(path, "--format", found), disks.image(3, 3, range(35)))

    def test_damage_does_not_mislead(self):
        tracks = disks.disk(6, 2, check=disks.bzip2_crc, spoiled=(2, 7, 11), lost_ids=(5,))
        tracks[0, 0] = disks.mfm_track(0, 0, check=disks.bzip2_crc)
        tracks[1, 1] = disks.noise_track(1)
        report = self.report("analyze", self.file("a.emu", disks.emu(tracks)))
        self.assertEqual(report["format"]["data-check"],
                         "bits 32, polynomial 04c11db7, seed ffffffff")
        self.assertEqual(report["format"]["sectors"], 17)

    def test_noise_is_no_format(self):
        tracks = {(c, 0): disks.noise_track(c) for c in range(3)}
        self.assert_gives_up("no IDs", self.file("a.emu", disks.emu(tracks)))

    @long
    def test_a_sum_is_no_crc(self):
        tracks = disks.disk(3, 2, check=lambda data: data + sum(data).to_bytes(4, "big"))
        self.assert_gives_up("no CRC ends the fields", self.file("a.emu", disks.emu(tracks)))

    def test_sectors_that_are_all_alike_prove_nothing(self):
        tracks = disks.disk(3, 2, check=lambda data: disks.bzip2_crc(data[:2] + b"\xe5" * 512))
        self.assert_gives_up("only 1 different", self.file("a.emu", disks.emu(tracks)))

    def test_it_overwrites_nothing_that_it_reads(self):
        path = self.file("a.emu", disks.emu(disks.disk(2, 2)))
        before = path.read_bytes()
        self.run_tool("analyze", path, "-o", path, status=2)
        self.assertEqual(path.read_bytes(), before)
