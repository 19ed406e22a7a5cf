# SPDX-License-Identifier: GPL-2.0
"""A conversion keeps everything, or says what it drops."""
import lzma
import subprocess

import controllers
import disks
import floppies
import floppy_files as files
import wear
from conversions import ConvertCase, flux_file, mfm_util_file, turned, with_notes
from harness import long

SECTORS = range(1, 18)
TRACK = disks.image(1, 1, SECTORS)


class ToEmu(ConvertCase):
    def emu(self, data, *arguments):
        self.out = self.convert(self.file("in", data), "out.emu", *arguments)
        return mfm_util_file(self.out.read_bytes())

    def test_the_cases(self):
        for name, count, rate in ("good-on-retry.tr", 136, 10000000), ("sa1400.emu", 192, 8680000):
            source = self.case(f"hard-disk/{name}.xz")
            self.assertEqual(self.emu(source.read_bytes()).rate, rate)
            self.assertEqual(self.good(self.out), self.good(source))
            self.assertEqual(len(self.good(self.out)), count)

    def test_an_emu_comes_back_as_it_was(self):
        for name in "sa1400", "xerox-labels":
            data = lzma.decompress(self.case(f"hard-disk/{name}.emu.xz").read_bytes())
            self.assertEqual(self.emu(data), mfm_util_file(data))
            back = self.emu(self.convert(self.out, "a.tr").read_bytes())
            self.assertEqual((back.rate, back.words), (mfm_util_file(data).rate,
                                                       mfm_util_file(data).words))

    def test_flux_gets_the_rate_of_its_format(self):
        for track, hz, words, count in (
                (disks.mfm_track(0, 0, check=disks.crc16), 8680000, 5209, 17),
                (controllers.wd_rll_track(0, 0), 15000000, 7813, 26)):
            emu = self.emu(flux_file([((0, 0), track)], hz))
            self.assertEqual((emu.rate, emu.words), (hz, words))
            self.assert_same(self.decoded(self.out), disks.image(1, 1, range(1, count + 1)))

    def test_long_tracks_make_all_longer(self):
        tracks = disks.disk(1, 2)
        tracks[0, 0] = disks.mfm(b"\x4e" * 770) + tracks[0, 0][:9800 * 16]
        self.assertIn(self.emu(disks.tr(tracks)).words, range(5240, 5280))
        self.assert_same(self.decoded(self.out), disks.image(1, 2, SECTORS))

    def test_the_notes_are_kept(self):
        texts = [b"--format WD_1006 --sectors 17,1", "Grandpa's disk, née 1984".encode()]
        path = self.file("in", with_notes(disks.tr(disks.disk(1, 1)), *texts, 123456))
        for name in "a.emu", "b.emu", "c.tr", "d.tr":
            path = self.convert(path, name)
            header = mfm_util_file(path.read_bytes())
            self.assertEqual((header.texts, header.start_ns), (texts, 123456))
        self.convert(path, "e.medium")
        self.assertIn("note is not kept: Grandpa's", self.said)

    def test_the_best_read_is_taken_whole(self):
        best = disks.mfm_track(0, 0, gap=20)
        emu = self.emu(disks.tr({(0, 0): disks.mfm_track(0, 0, spoiled=[4])},
                                [((0, 0), best), ((0, 0), disks.mfm_track(0, 0, lost_ids=[9]))]))
        self.assertIn(best[:-16], emu.tracks[0, 0])

    def test_each_read_lends_what_the_best_lacks(self):
        """The reads start at other angles, and one has slipped."""
        slipped = disks.mfm_track(0, 0, lost_ids=[1, 2, 3], spoiled=[9, 17])
        reads = [disks.mfm_track(0, 0, lost_ids=[1, 8], spoiled=[17], lost_marks=[5]),
                 "10" * 90 + slipped[:9000] + slipped[9500:],
                 turned(disks.mfm_track(0, 0, spoiled=[2, 5, 8, 11, 12]), 100)]
        source = self.file("a.tr", flux_file([((0, 0), read) for read in reads]))
        for path in source, self.convert(source, "a.medium"):
            self.emu(path.read_bytes())
            self.assert_same(self.decoded(self.out), TRACK)

    def test_rll_reads_lend_too(self):
        track = controllers.wd_rll_track(0, 0)
        self.emu(flux_file([((0, 0), track[:at] + "100" * 50 + track[at + 150:])
                            for at in (3000, 60000)], 15000000))
        self.assert_same(self.decoded(self.out), disks.image(1, 1, range(1, 27)))

    def test_a_sector_across_the_ends(self):
        """The cuts are in a preamble, an ID, the gap behind it, and data."""
        for by in 300, 500, 700, 3000:
            for extra in -2000, 0, 800:
                track = (disks.mfm_track(0, 0) + disks.mfm(b"\x4e" * 50))[:disks.MFM_CELLS + extra]
                with self.subTest(by=by, extra=extra):
                    self.emu(disks.tr({(0, 0): turned(track, by)}))
                    self.assert_same(self.decoded(self.out), TRACK)

    def test_a_sector_across_the_ends_of_a_later_read(self):
        self.emu(flux_file([((0, 0), turned(disks.mfm_track(0, 0, **harm), 3000))
                            for harm in ({"lost_ids": [1]}, {"spoiled": [6, 7]})]))
        self.assert_same(self.decoded(self.out), TRACK)

    @long
    def test_what_only_recovery_reads_of_a_worn_disk(self):
        source = self.capture("st506-noisy/jitter8-shift30.tr.xz")
        self.assertEqual(self.good(self.convert(source, "a.emu")), self.good(source))

    def test_what_only_recovery_reads(self):
        source = self.file("a.tr", wear.tr(disks.disk(2, 1), reads=2, jitter=12, shift=8))
        self.assertGreater(len(self.good(source, statuses=["corrected"])), 5)
        self.assertEqual(self.good(self.convert(source, "a.emu"), statuses=["ok"]),
                         self.good(source))


class ToOthers(ConvertCase):
    def test_an_nrz_from_several_reads(self):
        reads = [disks.priam_track(0, 0, lost_ids=lost) for lost in ([0, 7], [20, 34])]
        medium = self.convert(self.file("a.nrz", disks.pack(reads[0])), "a.medium", "--model",
                              "priam", "--heads", 1)
        data = medium.read_bytes()[:4096] + b"\3\0\2\0" + b"".join(
            number.to_bytes(4, "little") for number in (8333333, 2 * disks.NRZ_BITS, 0))
        data = data[:20] + (65536).to_bytes(4, "little") + data[24:]
        out = self.convert(self.file("b.medium", data + disks.pack("".join(reads))), "b.nrz")
        self.assert_same(self.decoded(out, "--heads", 1), disks.image(1, 1, range(35)))

    def test_an_imd_has_what_only_recovery_reads(self):
        source = self.file("in", floppies.medium(floppies.pc(2), jitter=0.14))
        self.assertTrue(self.good(source, statuses=["corrected"]))
        self.assertEqual(self.good(self.convert(source, "a.imd")), self.good(source))

    def test_a_medium_has_the_late_read_that_matters(self):
        reads = [disks.mfm_track(0, 0, spoiled=[3])] * 20 + [disks.mfm_track(0, 0, spoiled=[4])]
        source = self.file("in", disks.tr({(0, 0): reads[0]}, [((0, 0), read) for read in reads]))
        self.assert_same(self.decoded(self.convert(source, "a.medium")), TRACK)


class Losses(ConvertCase):
    def test_a_spare_is_lost_to_an_image(self):
        tracks = disks.disk(4, 2)
        tracks[2, 1] = disks.mfm_track(2, 1, [*SECTORS, 30], gap=8)
        source = self.file("in", disks.emu(tracks))
        out = self.convert(source, "a.img", status=1)
        self.assertEqual(self.listed, [(2, 1, 30)])
        self.assert_same(out.read_bytes(), disks.image(4, 2, SECTORS))
        self.assert_same(self.decoded(source), out.read_bytes())
        self.assertIn((2, 1, 30), self.good(self.convert(source, "a.tr")))

    def test_sectors_that_no_geometry_lists(self):
        """One has another track's ID, and one the ID of a sector with other bytes."""
        disk = files.disk(3, 1, numbers=range(1, 9))
        disk[1, 0].append(files.Sector(33, 0, 77, b"x" * 512))
        disk[2, 0].append(files.Sector(2, 0, 5, b"y" * 512))
        source = self.file("in", files.imd(disk))
        for name in "a.imd", "a.img":
            self.assertTrue(self.convert(source, name, status=1).stat().st_size)
            self.assertEqual(self.listed, [(1, 0, 77), (2, 0, 5)])
        for name in "a.scp", "a.hfe", "a.medium":
            self.convert(source, name)

    def test_a_side_that_the_image_leaves_out(self):
        disk = {**files.disk(9, 1), (0, 1): files.sectors(0, 1)}
        self.convert(self.file("in", files.imd(disk)), "a.img", status=1)
        self.assertEqual(self.listed, [(0, 1, number) for number in range(1, 10)])

    def test_a_track_at_another_rate(self):
        tracks = disks.disk(3, 1)
        data = controllers.jittered(tracks, 0, sigma=0)[:-16]
        other = controllers.jittered({(3, 0): disks.mfm_track(3, 0, check=disks.crc16)}, 0, 23, 0)
        source = self.file("in", other[:50] + data[50:] + other[50:])
        self.convert(source, "a.emu", status=1)
        self.assertEqual(self.listed, [(3, 0, number) for number in SECTORS])
        self.convert(source, "a.tr")

    def test_an_output_that_cannot_be_read_back(self):
        tracks = {**disks.disk(4, 1), (0, 0): disks.mfm_track(0, 0, [*SECTORS, 30], gap=8)}
        source = self.file("in", disks.emu(tracks))
        for kind, status in ("tr", 0), ("img", 1):
            done = subprocess.run(["retrodisk", "convert", source, "-", "--to", kind],
                                  capture_output=True)
            self.assertEqual(done.returncode, status)
            self.assertEqual(done.stdout, self.convert(source, f"a.{kind}",
                                                       status=status).read_bytes())
        self.refused("No space left", "convert", source, "/dev/full", "--to", "tr")

    def test_no_known_format(self):
        tracks = {(0, 0): disks.noise_track(1)}
        for make, name, status in ((disks.tr, "a.emu", 1), (disks.tr, "a.tr", 0),
                                   (disks.tr, "a.medium", 0), (disks.emu, "b.emu", 0),
                                   (disks.emu, "b.tr", 0)):
            self.assertTrue(self.convert(self.file("in", make(tracks)), name,
                                         status=status).stat().st_size)
            self.assertIn("cannot be checked", self.said)

    def test_a_format_that_reads_only_the_ids(self):
        tracks = disks.disk(1, 1, check=disks.crc(32, 0x12345679, 7))
        self.convert(self.file("in", disks.tr(tracks)), "a.emu", status=1)
        self.assertIn("cannot be checked", self.said)

    def test_a_source_that_is_cut_short(self):
        data = disks.emu(disks.disk(3, 1))
        for name in "a.tr", "a.img":
            self.convert(self.file("in", data[:len(data) * 2 // 3 + 100]), name, status=1)
            self.assertIn("cut short", self.said)


class Endings(ConvertCase):
    def test_other_formats_are_refused(self):
        source = self.file("in", disks.emu(disks.disk(1, 1)))
        for ending in "chd", "TD0", "dmk", "vhd", "d88", "ipf", "qcow2", "img.bz2":
            self.refused("can be written", "convert", source, self.folder / f"a.{ending}")
        self.assertEqual(list(self.folder.iterdir()), [source])
        self.assertEqual(self.convert(source, "a.chd", "--to", "img").read_bytes(), TRACK)

    def test_raw_images(self):
        source = self.file("in", disks.emu(disks.disk(1, 1)))
        for name in "a.ima", "a.DSK":
            self.assertEqual(self.convert(source, name).read_bytes(), TRACK)


class Comments(ConvertCase):
    def test_an_imd_keeps_one_and_other_files_say_that_they_do_not(self):
        tracks = files.disk(2, 1)
        for name, data in (
                ("a.td0", files.teledisk(tracks, comment=b"Payroll\0disk 2\0")),
                ("a.imd", files.imd(tracks).replace(b"\x1a", b"Payroll\r\ndisk 2\x1a", 1))):
            self.run_tool("convert", self.file(name, data), self.folder / "b.imd")
            self.assertIn(b"\r\nPayroll\r\ndisk 2\r\n\x1a", (self.folder / "b.imd").read_bytes())
            self.assertIn("its note is not kept: Payroll",
                          self.run_tool("convert", self.folder / name, self.folder / "c").stderr)
