# SPDX-License-Identifier: GPL-2.0
"""Each kind of file, whole and broken."""
import gzip
import lzma
import os
import random

import disks
from disks import zipped
from harness import Case, long

WD = disks.disk(2, 2)
WD_IMAGE = disks.image(2, 2, range(1, 18))
PRIAM = disks.disk(2, 3, disks.priam_track)
PRIAM_IMAGE = disks.image(2, 3, range(35))


def samples():
    return {
        "a.emu": (disks.emu(WD), WD_IMAGE),
        "a.tr": (disks.tr(WD), WD_IMAGE),
        "a.medium": (disks.native(WD), WD_IMAGE),
        "a.sr": (disks.sigrok(WD[0, 0]), WD_IMAGE[:17 * 512]),
        "a.nrz": (disks.nrz(PRIAM), PRIAM_IMAGE),
    }


class WholeFiles(Case):
    def test_each_kind_packed_each_way_under_any_name(self):
        packers = bytes, lzma.compress, gzip.compress, lambda data: zipped({"inner": data})
        for name, (data, expected) in samples().items():
            for packer in packers:
                with self.subTest(name, packer=packer):
                    self.assert_same(self.decoded(self.file("dïsk 1", packer(data))), expected)

    def test_a_track_that_the_factory_flagged_is_suspect(self):
        tracks = disks.disk(2, 3, disks.priam_track)
        tracks[1, 2] = disks.priam_track(1, 2, defects=(0xffff, 700, 0))
        self.assertEqual(sorted(self.defects(self.file("a.nrz", disks.nrz(tracks)))),
                         [(1, 2, 0, "suspect"), (1, 2, 700, "factory")])

    def test_priam_in_all_four_sizes(self):
        for size, sectors in (128, 114), (256, 66), (512, 35), (1024, 18):
            path = self.file("a.nrz", disks.nrz(disks.disk(2, 7, disks.priam_track, size=size)))
            self.assert_same(self.decoded(path), disks.image(2, 7, range(sectors), size))

    def test_wd_in_other_sizes_and_with_a_crc(self):
        for size, sectors in (128, range(50)), (256, range(32)), (1024, range(1, 10)):
            for check in disks.ecc32, disks.crc16:
                tracks = disks.disk(2, 1, sectors=sectors, size=size, check=check)
                self.assert_same(self.decoded(self.file("a.emu", disks.emu(tracks))),
                                 disks.image(2, 1, sectors, size))

    def test_hard_sectors_go_by_position(self):
        for size, sectors in (128, 125), (256, 69), (512, 36), (1024, 19):
            path = self.file("a.nrz", disks.nrz(disks.disk(2, 3, disks.hard_sector_track,
                                                           size=size)))
            self.assert_same(self.decoded(path, "--model", "diskos-3350"),
                             disks.image(2, 3, range(sectors), size))

    def test_a_lone_track_that_lost_an_end_sector_says_so(self):
        for lost in 1, 17:
            path = self.file("a.sr", disks.sigrok(disks.mfm_track(0, 0, lost_ids=[lost])))
            self.assertEqual([row[2] for row in self.sectors(path, status=1) if row[4] != "ok"],
                             [str(lost)])

    def test_seagate_and_wd1010_differ_past_cylinder_255(self):
        for name, make_id in ("seagate-256", disks.seagate_id), ("wd1010", disks.wd_id):
            tracks = disks.disk([0, 256, 767], 1, sectors=range(32), size=256, make_id=make_id,
                                check=disks.crc16)
            summary = self.report("decode", self.file("a.emu", disks.emu(tracks)),
                                  "-o", "/dev/null", status=1)
            self.assertEqual((summary["format"], summary["ok"]), (name, 96))

    def test_sigrok_with_wide_samples_and_shuffled_chunks(self):
        path = self.file("a.sr", disks.sigrok(disks.mfm_track(700, 3), 50, 2, 12, reversed))
        self.assertEqual([row[:3] + row[4:5] for row in self.sectors(path)],
                         [["700", "3", str(sector), "ok"] for sector in range(1, 18)])

    def test_a_model_places_a_lone_track(self):
        path = self.file("a.sr", disks.sigrok(WD[1, 1]))
        placed = self.decoded(path, "--model", "micropolis-1323", status=1)
        self.assert_same(placed, bytes(5 * 8704) + WD_IMAGE[3 * 8704:] + bytes(2 * 8704))

    def test_retries_in_a_tr_are_merged(self):
        tracks = {(0, 0): disks.mfm_track(0, 0, spoiled=[3])}
        path = self.file("a.tr", disks.tr(tracks, [((0, 0), disks.mfm_track(0, 0, lost_ids=[5]))]))
        self.assert_same(self.decoded(path), WD_IMAGE[:17 * 512])

    def test_a_raw_image_is_known_by_its_size_or_its_options(self):
        path = self.file("a.img", PRIAM_IMAGE)
        self.refused("give its model and format", "sectors", path)
        self.assert_same(self.decoded(path, "--model", "diskos-3350",
                                      "--format", "priam-soft-512"), PRIAM_IMAGE)
        os.truncate(path, 561 * 3 * 35 * 512)
        self.assert_same(self.decoded(path), path.read_bytes())

    def test_spares_are_listed_but_are_not_in_the_image(self):
        path = self.file("a.emu", disks.emu(disks.disk(1, 1, sectors=[*range(1, 18), 255])))
        self.assertEqual(self.sectors(path)[-1][2::4], ["255", "extra"])
        self.assert_same(self.decoded(path), WD_IMAGE[:17 * 512])
        self.assertIn("1 good sectors are outside",
                      self.run_tool("decode", path, "-o", "/dev/null").stderr)

    def test_a_track_in_the_wrong_place_is_not_served(self):
        path = self.file("a.emu", disks.emu({**WD, (1, 0): WD[0, 0]}))
        self.assertEqual({row[4] for row in self.sectors(path, "--cylinder", 1, "--head", 0,
                                                         status=1)}, {"missing"})


class BrokenFiles(Case):
    def test_a_cut_file_gives_what_it_has(self):
        for name, (data, expected) in samples().items():
            if name == "a.sr":
                continue
            with self.subTest(name):
                path = self.file(name, data[:len(data) * 7 // 10])
                self.assertIn("cut short", self.run_tool("sectors", path, status=1).stderr)
                self.assert_same(self.decoded(path, status=1)[:17408], expected[:17408])

    def test_a_file_cut_at_its_start_is_refused(self):
        for name, (data, _) in samples().items():
            for length in 3, 10, 30, 52:
                with self.subTest(name, length=length):
                    self.refused("cut short|damaged|no geometry|give its model", "sectors",
                                 self.file(name, data[:length]))

    def test_a_cut_archive(self):
        data = lzma.compress(disks.tr(disks.disk(8, 2)))
        path = self.file("a.tr.xz", data[:len(data) * 3 // 4])
        self.assertIn("unpacking stopped", self.run_tool("sectors", path, status=1).stderr)

        data = gzip.compress(disks.image(8, 3, range(35)))
        self.refused("not whole", "sectors", self.file("a.img.gz", data[:-9000]),
                     "--model", "diskos-3350", "--format", "priam-soft-512")

    def test_a_gzip_file_with_a_wrong_check(self):
        data = bytearray(gzip.compress(PRIAM_IMAGE))
        data[5000] ^= 1
        self.refused("not whole", "sectors", self.file("a.img.gz", data),
                     "--model", "diskos-3350", "--format", "priam-soft-512")

    def test_foreign_files(self):
        self.refused("is no .nrz, .tr", "sectors", self.file("a.txt", b"hello\n" * 999))
        self.refused("does not start as a .emu", "sectors", self.file("A.EMU", bytes(8704)))
        self.refused("is empty", "sectors", self.file("a.tr", b""))
        self.refused("holds 2 files", "sectors", self.file("a.zip", zipped(dict(a="1", b="2"))))
        self.refused("No such file", "sectors", self.folder / "absent")
        self.refused("not a regular file", "sectors", self.folder)
        self.refused("later version", "sectors", self.file("a", disks.native(WD, version=3)))

    def test_a_wrong_model_or_format(self):
        priam, wd = self.file("a.nrz", disks.nrz(PRIAM)), self.file("a.emu", disks.emu(WD))
        self.refused("show 3 heads", "sectors", priam, "--model", "diskos-15450")
        self.refused("another kind of drive", "sectors", priam, "--model", "micropolis-1323")
        self.refused("another kind of drive", "sectors", wd, "--model", "diskos-3350")
        self.refused("is wd1003, not wd1010", "sectors", wd, "--format", "wd1010")
        self.refused("is priam-soft-512, not", "sectors", priam, "--format", "priam-soft-256")

    @long
    def test_random_damage_never_crashes_or_lies(self):
        generator = random.Random(1)
        for name, (data, expected) in samples().items():
            true = {expected[at:at + 512] for at in range(0, len(expected), 512)} | {bytes(512)}
            for attempt in range(25):
                damaged = bytearray(data)
                for _ in range(generator.choice([1, 4, 30])):
                    damaged[generator.randrange(generator.choice([64, len(data)]))] ^= (
                        1 << generator.randrange(8))
                with self.subTest(name, attempt=attempt):
                    self.file("out.img", b"")
                    self.run_tool("decode", self.file(name, damaged), "-o",
                                  self.folder / "out.img", status=None)
                    got = (self.folder / "out.img").read_bytes()
                    self.assertLessEqual({got[at:at + 512] for at in range(0, len(got), 512)},
                                         true)


class Output(Case):
    def test_the_capture_is_never_the_output(self):
        path = self.file("a.emu", disks.emu(WD))
        os.link(path, self.folder / "twin")
        self.refused("the capture itself", "decode", path, "-o", self.folder / "twin")
        self.assertEqual(path.read_bytes(), disks.emu(WD))

    def test_a_failure_keeps_the_old_image(self):
        old = self.file("old.img", b"precious")
        self.refused("is empty", "decode", self.file("a.emu", b""), "-o", old)
        self.assertEqual(old.read_bytes(), b"precious")

    def test_a_full_disk_is_named(self):
        self.refused("No space", "decode", self.file("a.emu", disks.emu(WD)), "-o", "/dev/full")
