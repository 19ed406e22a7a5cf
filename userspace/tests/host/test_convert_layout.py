# SPDX-License-Identifier: GPL-2.0
"""Making a disk for an emulator from a raw image."""
import disks
import floppy_files as files
from conversions import ConvertCase, mfm_util_file

WD1003 = "--format", "wd1003", "--heads", 2
PRIAM_HARD = "--format", "priam-hard-512", "--heads", 1
IMAGE = disks.image(2, 2, range(1, 18))


class HardDisks(ConvertCase):
    def tracks(self, data, *arguments):
        emu = mfm_util_file(self.convert(self.file("in", data), "a.emu", *arguments).read_bytes())
        return {place: track[:disks.MFM_CELLS] for place, track in emu.tracks.items()}

    def test_the_case_of_sectors_from_0(self):
        expected = self.sectors(self.case("hard-disk/sectors-from-0.emu.xz"))
        for more in (("--heads", 2), ("--cylinders", 6),
                     ("--heads", 2, "--model", "st506", "--cylinders", 6, "--sectors", 17)):
            out = self.convert(self.case("hard-disk/sectors-from-0.img.xz"), "a.emu", "--format",
                               "wd1010", "--first-sector", 0, *more)
            self.assertEqual(self.sectors(out), expected)

    def test_interleave_and_skew(self):
        order = [1, 7, 13, 2, 8, 14, 3, 9, 15, 4, 10, 16, 5, 11, 17, 6, 12]
        skews = {(0, 0): 0, (0, 1): 2, (1, 0): 5, (1, 1): 7}
        self.assertTrue(self.tracks(IMAGE, *WD1003, "--interleave", 3, "--skew", "2,5") == {
            place: disks.mfm_track(*place, order[17 - skew:] + order[:17 - skew])
            for place, skew in skews.items()})

    def test_other_sectors(self):
        for numbers in range(16), range(5, 23):
            tracks = self.tracks(disks.image(2, 2, numbers), *WD1003, "--sectors", len(numbers),
                                 "--first-sector", numbers[0])
            self.assertTrue(tracks == disks.disk(2, 2, sectors=numbers))

    def test_the_bad_flag(self):
        tracks = self.tracks(IMAGE, *WD1003, "--mark-bad", "0,1,3:0,1,17", "--mark-bad", "1/0/1")
        self.assertIn("get the bad flag of wd1003", self.said)
        self.assertTrue(tracks == {**disks.disk(2, 2),
                                   (0, 1): disks.mfm_track(0, 1, flagged=[3, 17]),
                                   (1, 0): disks.mfm_track(1, 0, flagged=[1])})

    def test_a_spoiled_check(self):
        for arguments, name, count in ((("--format", "att-3b2", "--heads", 1), "a.emu", 18),
                                       (PRIAM_HARD, "a.medium", 36)):
            out = self.convert(self.file("in", disks.image(2, 1, range(count))), name, *arguments,
                               "--mark-bad", "1,0,4")
            self.assertIn("spoiled data check", self.said)
            self.assertEqual([row[:3] for row in self.sectors(out, status=1) if row[4] != "ok"],
                             [["1", "0", "4"]])

    def test_refusals(self):
        source = self.file("in", IMAGE)
        for words, name, *arguments in (
                ("no room for 19 sectors", "a.emu", *WD1003, "--sectors", 19),
                ("up to 63", "a.emu", "--format", "isbc-214", "--heads", 2, "--first-sector", 50),
                ("less than the 17", "a.emu", *WD1003, "--interleave", 17),
                ("less than the 17", "a.emu", *WD1003, "--skew", "0,17"),
                ("--skew takes", "a.emu", *WD1003, "--skew", "1,"),
                ("--mark-bad takes", "a.emu", *WD1003, "--mark-bad", "1,1"),
                ("no cylinder 1 head 1 sector 0", "a.emu", *WD1003, "--mark-bad", "1,1,0"),
                ("no cylinder 2 head 0 sector 1", "a.emu", *WD1003, "--mark-bad", "2,0,1"),
                ("too many sectors", "a.emu", *WD1003, "--cylinders", 1),
                ("--heads", "a.emu", "--format", "wd1003"),
                ("has no tracks", "a.img", *WD1003, "--interleave", 2),
                ("has no IDs", "a.nrz", *PRIAM_HARD, "--interleave", 2),
                ("has no IDs", "a.nrz", *PRIAM_HARD, "--first-sector", 1),
                ("no room for 37", "a.nrz", *PRIAM_HARD, "--sectors", 37)):
            with self.subTest(arguments):
                self.refused(words, "convert", source, self.folder / name, *arguments)
        source.write_bytes(disks.emu(disks.disk(1, 1)))
        self.refused("for a raw image", "convert", source, self.folder / "a.tr", "--skew", 1)
        self.assertEqual(list(self.folder.iterdir()), [source])


class Floppies(ConvertCase):
    def test_every_option(self):
        order = [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]
        disk = {(c, h): files.sectors(c, h, order[10 - h - 3 * c:] + order[:10 - h - 3 * c])
                for c in range(3) for h in range(2)}
        disk[2, 1][0].bad = True
        out = self.convert(self.file("in", files.image(disk)), "a.imd", "--format", "pc-360",
                           "--sectors", 10, "--first-sector", 0, "--cylinders", 3, "--interleave",
                           2, "--skew", "1,3", "--mark-bad", f"2,1,{disk[2, 1][0].number}")
        self.assertTrue(out.read_bytes().split(b"\x1a", 1)[1]
                        == files.imd(disk).split(b"\x1a", 1)[1])

    def test_too_many_sectors(self):
        for name, count in ("pc-360", 12), ("shugart-hard-32", 33):
            self.refused("no room", "convert", self.file("in", bytes(8192)), self.folder / "a.hfe",
                         "--format", name, "--sectors", count)


class Guesses(ConvertCase):
    def test_the_format_that_was_taken_is_named(self):
        for data, words in (
                (bytes(163840), "size, .* pc-160 with 40 cylinders, 1 heads and 8 sectors of 512"),
                (files.fat_image(3, 2, 10), "boot sector, .* 3 cylinders, 2 heads and 10 sectors"),
                (bytes(1024 * 4 * 17 * 512), "size, .* wd1003 with 1024 cylinders, 4 heads")):
            done = self.run_tool("sectors", self.file("in", data), "--cylinder", 0)
            self.assertRegex(done.stderr, f"by its {words}.*first sector 1")
        self.convert(self.file("in", bytes(4096)), "a.imd", "--format", "pc-160")
        self.assertEqual(self.said, "")

    def test_a_guess_agrees_with_the_options(self):
        source = self.file("in", bytes(163840))
        self.assertIn("ecma-fm", self.run_tool("sectors", source, "--sectors", 16, "--heads", 2,
                                               "--cylinder", 0).stderr)
        self.refused("known disk", "sectors", source, "--sectors", 5)
