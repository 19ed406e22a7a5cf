# SPDX-License-Identifier: GPL-2.0
"""Each kind of floppy file: read, written, and broken."""
import gzip
import hashlib
import lzma
import random
import struct

import disks
import floppy_files as files
from disks import zipped
from harness import Case, long

DISK = files.disk(2, 2)
IMAGE = files.image(DISK)
CELLS = files.each(files.mfm_track, DISK)
FLUX = files.each(files.flux, CELLS)
TURNED = files.each(files.turned, CELLS)
EIGHT_INCH = files.disk(2, 1, numbers=range(1, 27), size=128)
RX02 = files.disk(2, 1, numbers=range(1, 27), size=256)


def samples():
    return {"a.scp": files.scp(FLUX), "a.hfe": files.hfe(CELLS), "a.imd": files.imd(DISK),
            "a.td0": files.teledisk(DISK), "b.td0": files.teledisk(DISK, compress=True),
            "a.zip": zipped(files.streams(FLUX))}


def odd_disk():
    """Its track (1, 0) has a sector of each kind, interleaved."""
    disk = files.disk(3, 1, numbers=[1, 4, 7, 2, 5, 8, 3, 6, 9])
    track = disk[1, 0]
    track[0].deleted = track[1].bad = track[2].absent = track[3].deleted = track[3].bad = True
    track[4].data = b"\xe5" * 512
    track[5].data = b"abcd" * 64 + b" " * 128 + bytes(range(128))
    return disk


def patched(data, at, patch):
    return data[:at] + patch + data[at + len(patch):]


class FloppyCase(Case):
    def assert_reads(self, data, expected=IMAGE, remark="", name="in", status=0):
        done = self.run_tool("decode", self.file(name, data), "-o", self.folder / "out.img",
                             status=status)
        self.assert_same((self.folder / "out.img").read_bytes(), expected)
        self.assertRegex(done.stderr, remark or r"\A\Z")

    def good(self, path, remark="^"):
        """The checks of its good sectors, by their places."""
        done = self.run_tool("sectors", path, status=None)
        self.assertRegex(done.stderr, remark)
        rows = [line.split("\t") for line in done.stdout.splitlines()[1:]]
        return {tuple(map(int, row[:3])): row[5] for row in rows if row[4] == "ok"}

    def checks(self, disk):
        return {(*place, sector.number): hashlib.sha256(sector.data).hexdigest()
                for place, track in disk.items() for sector in track
                if not sector.bad and not sector.absent}

    def converted(self, path, name, *arguments, remark="", status=0):
        done = self.run_tool("convert", path, self.folder / name, *arguments, status=status)
        self.assertRegex(done.stderr, remark or r"\A\Z")
        return self.folder / name

    def spindle(self, data, *arguments, remark=""):
        """The holes and the rpm that the simulator would get."""
        medium = self.converted(self.file("in", data), "medium", *arguments, remark=remark)
        return struct.unpack_from("<B3xI", medium.read_bytes(), 28)

    def assert_odd(self, path):
        self.assertEqual(self.good(path), self.checks(odd_disk()))
        rows = self.sectors(path, "--cylinder", 1, status=1)
        self.assertEqual({int(row[2]): (row[4], row[6])
                          for row in rows if row[4::2] != ["ok", "-"]},
                         {1: ("ok", "deleted"), 2: ("bad", "deleted"), 4: ("bad", "-"),
                          7: ("bad", "no-data")})


class Captures(FloppyCase):
    def test_images(self):
        for image, names in {
            "DRDOS1_IMD.img": ["DRDOS1.IMD", "DRDOS1.scp.xz"],
            "sector_test_360k.img": ["sector_test_360k.hfe", "sector_test_360k.imd",
                                     "sector_test_360k.td0", "sector_test_kryoflux_360k.zip"],
            "cpm22-1.dsk": ["cpm22-1.dsk"],
        }.items():
            for name in names:
                with self.subTest(name):
                    self.assert_same(self.decoded(self.capture("floppy/" + name)),
                                     self.capture("floppy/" + image).read_bytes())

    def test_tables(self):
        for name, table in ("sa800-fm.scp.xz", "sa800-fm.tsv"), ("fdd_fm.sr", "fdd_fm.tsv"):
            self.assert_table(self.sectors(self.capture("floppy/" + name)), "floppy/" + table)

    def test_a_capture_with_no_index_is_written_whole(self):
        for name in "a.scp", "a.hfe", "a.imd":
            self.assert_table(self.sectors(self.converted(self.capture("floppy/fdd_fm.sr"), name)),
                              "floppy/fdd_fm.tsv")

    @long
    def test_mixed_densities(self):
        sizes = [row[3] for row in self.sectors(self.capture("floppy/GAMES.IMD"))]
        self.assertEqual(sizes, ["128"] * 52 + ["256"] * 76 * 52)

    def test_absent_and_deleted_sectors(self):
        rows = self.sectors(self.capture("floppy/005.IMD"), status=1)
        self.assertEqual((len(rows), sum(row[4] != "ok" for row in rows),
                          sum("deleted" in row[6] for row in rows)), (2002, 12, 8))


class Scp(FloppyCase):
    def test_variants(self):
        for options in ({"width": 8}, {"width": 8, "resolution": 3}, {"resolution": 1},
                        {"entries": 166}, {"flags": 0x41}, {"checksum": False}, {"flags": 0},
                        {"flags": 0x21, "footer": bytes(44) + b"FPCS"}):
            with self.subTest(options):
                self.assert_reads(files.scp(FLUX, **options))

    def test_one_side_in_both_numberings(self):
        for head, by_cylinder in (0, False), (0, True), (1, False), (1, True):
            side = {place: track for place, track in FLUX.items() if place[1] == head}
            path = self.file("in", files.scp(side, side=head + 1, by_cylinder=by_cylinder))
            self.assertEqual(self.good(path), self.checks({place: DISK[place] for place in side}))

    def test_one_revolution_is_a_loop(self):
        self.assert_reads(files.scp(files.each(files.flux, TURNED)))

    def test_a_fast_drive_and_a_long_silence(self):
        quiet = {place: cells[:-4000] + "0" * 3999 + "1" for place, cells in CELLS.items()}
        data = files.scp(files.each(files.flux, quiet, revolutions=2, rpm=360))
        self.assert_reads(data)
        out = self.converted(self.file("in", data), "a.scp").read_bytes()
        self.assertAlmostEqual(files.scp_revolutions(out)[0][0], 60e9 / 360, delta=2e5)
        self.assertEqual(out[8], 0x85)

    def test_odd_indexes(self):
        for flags, times in ((0, [130e6, 200e6, 400e6]), (1, [60e6, 200e6, 400e6, 520e6]),
                             (1, [0, 3e4, 200e6, 200.03e6, 400e6, 400.03e6])):
            with self.subTest(times):
                tracks = files.each(files.flux, CELLS, revolutions=3)
                self.assert_reads(files.scp(files.each(files.cut_at, tracks, times=times),
                                            flags=flags))

    def test_sector_holes(self):
        times = sorted(60e9 / 360 / 32 * hole for hole in [*range(3, 70), 31.5, 63.5])
        tracks = files.each(files.flux, files.each(files.fm_track, EIGHT_INCH), revolutions=3,
                            rpm=360)
        data = files.scp(files.each(files.cut_at, tracks, times=times))
        self.assert_reads(data, files.image(EIGHT_INCH))
        self.assertEqual(self.spindle(data), (32, 360))

    def test_rx02(self):
        data = files.scp(files.each(files.flux, files.each(files.rx02_track, RX02), rpm=360))
        self.assert_reads(data, files.image(RX02))
        self.assert_same(self.decoded(self.converted(self.folder / "in", "a.hfe")),
                         files.image(RX02))
        self.refused("is in RX02", "convert", self.folder / "in", self.folder / "a.imd")

    def test_damage(self):
        data = files.scp(FLUX)
        self.assert_reads(patched(data, 12, b"\1\2\3\4"), remark="checksum is wrong", status=1)
        self.assert_reads(patched(data, 0x2B8, b"\xff" * 4), remark="1 tracks are not whole",
                          status=1)
        self.assertEqual(len(self.good(self.file("in", patched(data, 0x2B3, b"\1")), "not whole")),
                         27)
        for words, at, patch in (("damaged in its header", 5, b"\0"), ("have 12 bits", 9, b"\x0c"),
                                 ("tape or a hard disk", 4, b"\xf0\1\0\3\x41")):
            self.refused(words, "sectors", self.file("in", patched(data, at, patch)))


class KryoFlux(FloppyCase):
    def test_a_zip_a_folder_and_a_stream(self):
        members = files.streams(files.each(files.flux, TURNED, revolutions=2), "Disk 1_")
        self.assert_reads(zipped({"notes.txt": b"a", "__MACOSX/d/._Disk 1_00.0.raw": b"a",
                                  **{"d/" + name.upper(): data for name, data in members.items()}}))
        (self.folder / "d").mkdir()
        for name, data in members.items():
            path = self.file("d/" + name, data)
        self.assert_same(self.decoded(self.folder / "d"), IMAGE)
        self.file("d/other05.0.raw", data)
        self.assert_same(self.decoded(path), IMAGE)
        self.refused("more than one disk", "sectors", self.folder / "d")
        self.refused("is a KryoFlux stream", "convert", path, self.folder / "d/Disk 1_00.0.raw")
        self.refused("name it like track00.0.raw", "sectors", self.file("in", data))

    def test_codes_and_clocks(self):
        quiet = {place: cells[:-4000] + "0" * 3999 + "1" for place, cells in CELLS.items()}
        for options in ({"odd": True, "info": ""}, {"clock": 72e6, "info": "sck={0}"},
                        {"clock": 2e6, "info": "ick={1}"}):
            with self.subTest(options):
                self.assert_reads(zipped(files.streams(files.each(files.flux, quiet), **options)))
                out = self.converted(self.folder / "in", "a.scp").read_bytes()
                self.assertAlmostEqual(files.scp_revolutions(out)[0][0], 200e6, delta=1e6)

    def test_flux_behind_a_loss_is_not_used(self):
        whole = files.stream(FLUX[0, 0] * 2)
        cut = len(whole) * 3 // 4
        self.assertEqual(len(self.good(self.file("t00.0.raw", whole[:cut] + whole[cut + 9:]),
                                       "not whole")), 9)
        self.assertEqual(self.good(self.file("t00.0.raw", whole[:900] + whole[909:]), "not whole"),
                         {})
        self.good(self.file("t00.0.raw", files.stream(FLUX[0, 0], result=1)), "not whole")


class Hfe(FloppyCase):
    def test_the_header_may_be_wrong(self):
        for rate, rpm in (250, 300), (0, 0), (500, 360), (300, 65535):
            self.assert_reads(files.hfe(TURNED, rate, rpm))

    def test_fm_at_either_rate(self):
        cells = files.each(files.fm_track, EIGHT_INCH)
        for data in files.hfe(cells), files.hfe(files.each(files.doubled, cells), 500):
            self.assert_reads(data, files.image(EIGHT_INCH))
            self.assertEqual(self.spindle(data), (0, 360))

    def test_opcodes(self):
        tracks = files.each(files.opcodes, CELLS)
        self.assert_reads(files.hfe(tracks, signature=b"HXCHFEV3"))
        tracks[0, 0] = patched(tracks[0, 0], 6000, "11110100" * 2)
        good = self.good(self.file("in", files.hfe(tracks, signature=b"HXCHFEV3")))
        self.assertEqual(set(self.checks(DISK)) - set(good), {(0, 0, 1)})

    def test_damage(self):
        data = files.hfe(CELLS)
        for words, at, patch in (("its header", 10, b"\3"), ("its header", 9, b"\0"),
                                 ("revision 7", 8, b"\7"), ("list of tracks", 18, b"\xff\xff")):
            self.refused(words, "sectors", self.file("in", patched(data, at, patch)))
        self.assert_reads(patched(data, 9, b"\xff"), remark="255 cylinders", status=1)


class SectorFiles(FloppyCase):
    def test_imd_modes(self):
        for mode, count, size, rpm in ((0, 26, 128, 360), (1, 16, 128, 300), (2, 10, 256, 300),
                                       (3, 15, 512, 360), (3, 18, 512, 300), (3, 21, 512, 300),
                                       (4, 9, 512, 300), (5, 5, 1024, 300)):
            with self.subTest(mode, count=count):
                disk = files.disk(2, 1, numbers=range(1, count + 1), size=size)
                self.assert_reads(files.imd(disk, mode), files.image(disk))
                self.assertEqual(self.spindle(files.imd(disk, mode)), (0, rpm))
                out = self.converted(self.folder / "in", "a.imd").read_bytes()
                self.assertEqual(out[out.index(b"\x1a") + 1], mode + (mode % 3 == 1))

    def test_each_kind_of_sector(self):
        for data in (files.imd(odd_disk()) + b"\x1a" * 99, files.teledisk(odd_disk(), comment=b""),
                     files.teledisk(odd_disk(), compress=True)):
            self.assert_odd(self.file("in", data))

    def test_imd_maps_and_empty_tracks(self):
        disk = {(0, 0): files.sectors(200, 7, [1, 2], 128) + files.sectors(200, 7, [3], 1024),
                (1, 0): []}
        self.assert_reads(files.imd(disk), files.image(disk))
        out = self.converted(self.folder / "in", "a.imd", remark="several sizes").read_bytes()
        self.assertEqual(out[out.index(b"\x1a") + 1:], files.imd_track((0, 0), disk[0, 0]))

    def test_duplicates(self):
        disk = files.disk(1, 1, numbers=range(1, 9))
        disk[0, 0].append(files.Sector(0, 0, 5, bytes(512), flags=1))
        for data in files.imd(disk), files.teledisk(disk):
            self.assertIn("conflict", self.sectors(self.file("in", data))[4][6])
        self.converted(self.folder / "in", "a.imd", status=1,
                       remark="(?s)a sector twice.*5 is lost")

    def test_tracks_that_are_too_full(self):
        for count in 11, 14:
            disk = files.disk(2, 1, numbers=range(1, count + 1))
            self.assert_reads(files.imd(disk), files.image(disk))
            for name in "a.medium", "a.scp":
                self.assert_same(self.decoded(self.converted(self.folder / "in", name)),
                                 files.image(disk))
        disk = files.disk(1, 1, numbers=range(1, 6), size=8192)
        self.assertEqual(len(self.good(self.file("in", files.imd(disk)), "2 sectors are left")), 3)

    def test_an_imd_that_lost_a_byte(self):
        data = files.imd(DISK)
        for at in len(data) * 3 // 8, len(data) // 2 - 50:
            good = self.good(self.file("in", data[:at] + data[at + 1:]), "damaged")
            self.assertEqual(good, self.checks({place: DISK[place] for place in DISK
                                                if place != (0, 1)}))

    def test_teledisk_rates(self):
        disk = {(0, 0): EIGHT_INCH[0, 0], (1, 0): RX02[1, 0]}
        for data, expected, name in (
                (files.teledisk(EIGHT_INCH, rate=0x82), EIGHT_INCH, "ibm-3740"),
                (files.teledisk(disk, rate=2, fm_tracks=[(0, 0)]), disk, "ibm-system34"),
                (files.teledisk(DISK, rate=1), DISK, "pc-360")):
            self.assert_reads(data, files.image(expected))
            self.assertEqual(self.report("decode", self.folder / "in", "-o", "/dev/null")["format"],
                             name)

    def test_teledisk_long_enough_to_halve_its_weights(self):
        disk = files.disk(6, 2)
        self.assert_reads(files.teledisk(disk, compress=True), files.image(disk))

    def test_teledisk_sectors_with_no_data_or_id(self):
        disk = files.disk(1, 1)
        disk[0, 0][2].flags, disk[0, 0][4].flags = 0x10, 0x40
        good = self.good(self.file("in", files.teledisk(disk)), "(?s)no ID.*never copied")
        self.assertEqual([place[2] for place in good], [1, 2, 4, 6, 7, 8, 9])

    def test_teledisk_checks(self):
        data = files.teledisk(DISK)
        good = self.good(self.file("in", patched(data, 100, b"x")), "1 sectors fail")
        self.assertEqual(set(self.checks(DISK)) - set(good), {(0, 0, 1)})
        self.assert_reads(patched(data, 22, b"b"), remark="comment fails")
        for words, broken in (("first track", patched(data[:4000], 25, b"\1")),
                              ("does not start as a .td0", patched(data, 5, b"\2")),
                              ("LZW", files.teledisk({}, compress=True, version=11)),
                              ("volume 2", files.teledisk({}, volume=1)),
                              ("holds no sectors", files.teledisk({}))):
            self.refused(words, "sectors", self.file("A.TD0", broken))


class RawImages(FloppyCase):
    def shape(self, data, *arguments):
        """Of the medium, which is quicker than decoding every track."""
        medium = self.converted(self.file("in", data), "medium", *arguments,
                                remark="" if "--format" in arguments else "is taken for")
        rows = self.sectors(medium, "--cylinder", 0)
        return (struct.unpack_from("<I", medium.read_bytes(), 12)[0],
                [int(row[3]) for row in rows if row[2] == "1"], int(rows[-1][2]))

    def test_by_size(self):
        for size, arguments, shape in (
                (163840, [], (40, [512], 8)), (368640, [], (40, [512, 512], 9)),
                (256512, [], (77, [128], 26)), (512512, [], (77, [128, 128], 26)),
                (512512, ["--model", "sa810"], (77, [256], 26)),
                (327680, ["--heads", 1], (80, [256], 16)), (325632, [], (40, [128, 256], 16)),
                (163840, ["--format", "ecma-fm"], (40, [128, 128], 16))):
            with self.subTest(size, arguments=arguments):
                self.assertEqual(self.shape(bytes(size), *arguments), shape)

    def test_a_signature_by_chance(self):
        for start in b"SCP 1700 V1.0", b"TD":
            data = start.ljust(4608)
            self.assert_same(self.decoded(self.file("in", data), "--format", "pc-180"), data)

    def test_by_boot_sector(self):
        for count, size, rpm in (10, 512, 300), (8, 1024, 360), (18, 512, 300), (21, 512, 300):
            data = files.fat_image(2, 2, count, size)
            self.assert_reads(data, data, remark="by its boot sector")
            self.assertEqual(self.spindle(data, remark="by its boot sector"), (0, rpm))
        self.assertEqual(self.shape(files.fat_image(80, 1, 9)), (80, [512], 9))

    @long
    def test_every_format_may_stop_early(self):
        for row in self.report("formats"):
            name = row["name"]
            if not row["floppy"] or name in ("ibm-scan", "dec-rx02"):
                continue
            with self.subTest(name):
                data = random.Random(name).randbytes(24576 + 256 * (name == "ibm-system34"))
                self.assert_same(self.decoded(self.file("in", data), "--format", name,
                                              status=None)[:len(data)], data)
        self.assertEqual(self.spindle(bytes(8192), "--format", "shugart-hard-32"), (32, 360))

    def test_refusals(self):
        for words, size, *arguments in (
                (".scp, .hfe, .imd, .td0 or KryoFlux", 1024),
                ("give its format", 1474560, "--model", "rfd480"),
                ("too large for pc-360", 737280, "--format", "pc-360"),
                ("whole number of sectors", 1000, "--format", "pc-360"),
                ("dec-rx02 can only be read from a capture", 512512, "--format", "dec-rx02"),
                ("cannot hold", 256256, "--format", "ibm-3740", "--model", "rfd480")):
            self.refused(words, "sectors", self.file("in", bytes(size)), *arguments)


class Writing(FloppyCase):
    def test_round_trips_keep_every_mark_and_the_order(self):
        data = files.imd(odd_disk())
        path = self.file("in", data)
        for name in "a.SCP", "a.hfe", "a.medium", "b.scp":
            path = self.converted(path, name)
            self.assert_odd(path)
        out = self.converted(path, "out", "--to", "imd").read_bytes()
        self.assertEqual(out[out.index(b"\x1a"):], data[data.index(b"\x1a"):])

    def test_mixed_densities(self):
        data = files.imd(EIGHT_INCH, 0) + files.imd_track((2, 0), files.sectors(2, 0), 3)
        path = self.file("in", data)
        for name in "a.hfe", "a.scp", "a.imd":
            path = self.converted(path, name)
        self.assertEqual(path.read_bytes().split(b"\x1a", 1)[1], data.split(b"\x1a", 1)[1])
        self.assertEqual(struct.unpack_from("<2H", (self.folder / "a.hfe").read_bytes(), 12),
                         (500, 360))

    def test_revolutions(self):
        def spoiled(*numbers):
            track = files.sectors(0, 0)
            for number in numbers:
                track[number - 1].bad = True
            return files.flux(files.mfm_track(track))

        path = self.file("in", files.scp({(0, 0): spoiled(1, 2) + spoiled(3) + spoiled(4, 5)}))
        out = self.converted(path, "a.scp").read_bytes()
        self.assertEqual((out[5], out[8], struct.unpack_from("<I", out, 12)[0]),
                         (3, 0x81, sum(out[16:])))
        self.assert_reads(out, IMAGE[:4608], name="again")
        self.assert_same(self.decoded(self.converted(path, "a.imd")), IMAGE[:4608])
        good = self.good(self.converted(path, "a.hfe", remark="sector 3 is lost", status=1))
        self.assertEqual([place[2] for place in good], [1, 2, 4, 5, 6, 7, 8, 9])

    def test_a_sector_across_the_index_of_the_shorter_side(self):
        tracks = {place: files.turned(files.mfm_track(track, 6250 + 9 * place[1]))
                  for place, track in DISK.items()}
        path = self.file("in", files.scp({place: files.flux(cells, rpm=3e7 / len(cells))
                                          for place, cells in tracks.items()}))
        for name in "a.hfe", "a.scp":
            self.assert_same(self.decoded(self.converted(path, name)), IMAGE)

    def test_an_imd_has_no_double_steps(self):
        disk = files.disk(3, 1)
        path = self.file("in", files.imd({(2 * place[0], 0): disk[place] for place in disk}))
        self.assertEqual(self.converted(path, "a.imd").read_bytes().split(b"\x1a", 1)[1],
                         files.imd(disk).split(b"\x1a", 1)[1])

    def test_refusals(self):
        hard = self.file("a.emu", disks.emu(disks.disk(1, 1)))
        for name in "a.scp", "a.hfe", "a.imd":
            self.refused("is a hard disk", "convert", hard, self.folder / name)
        self.refused("is in M2FM", "convert", self.file("in", bytes(6656)), self.folder / "a.imd",
                     "--format", "intel-m2fm")
        self.refused("can be written", "convert", hard, self.folder / "a.td0")
        blank = self.file("in", files.hfe({(0, 0): "10" * 50000}))
        self.refused("only an .scp", "convert", blank, self.folder / "a.imd")
        mixed = self.file("in", files.imd(DISK) + files.imd_track((2, 0), files.sectors(2, 0), 3))
        self.refused("another density", "convert", mixed, self.folder / "a.hfe")
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"a.emu", "in"})


class AnyKind(FloppyCase):
    @classmethod
    def setUpClass(cls):
        cls.samples = samples()

    def test_packed_under_any_name(self):
        packers = [lambda data: lzma.compress(data, preset=0), lambda data: gzip.compress(data, 1),
                   lambda data: zipped({"INNER": data})]
        for (name, data), packer in zip(self.samples.items(), packers * 2):
            with self.subTest(name):
                self.assert_reads(packer(data))

    def test_a_cut_file_gives_what_it_has(self):
        for name, data in self.samples.items():
            with self.subTest(name):
                good = self.good(self.file(name, data[:len(data) * 7 // 10]), "cut short")
                self.assertGreaterEqual(len(good), 18)
                self.assertLess(good.items(), self.checks(DISK).items())
                for length in 7, 11, 17, 30:
                    self.refused("cut short|damaged", "sectors", self.file(name, data[:length]))

    @long
    def test_random_damage_never_crashes_or_lies(self):
        generator = random.Random(1)
        inputs = {**self.samples, "t00.0.raw": files.stream(FLUX[0, 0]),
                  "b.hfe": files.hfe(files.each(files.opcodes, CELLS), signature=b"HXCHFEV3")}
        for name, data in inputs.items():
            for attempt in range(8):
                damaged = bytearray(data[:generator.choice([None, generator.randrange(len(data))])])
                for _ in range(generator.choice([1, 4, 30])):
                    reach = min(generator.choice([64, 800, len(data)]), len(damaged))
                    damaged[generator.randrange(reach)] ^= 1 << generator.randrange(8)
                with self.subTest(name, attempt=attempt):
                    path = self.file(name, damaged)
                    good = self.good(path)
                    # Nothing guards an .imd's bytes, or a .td0's sector numbers.
                    if name.endswith("td0"):
                        self.assertLessEqual(set(good.values()), set(self.checks(DISK).values()))
                    elif name != "a.imd":
                        self.assertLessEqual(good.items(), self.checks(DISK).items())
                    self.run_tool("convert", path, self.folder / "out", "--to",
                                  ("scp", "hfe", "imd", "medium")[attempt % 4], status=None)
