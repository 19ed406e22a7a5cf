# SPDX-License-Identifier: GPL-2.0
"""Files that are cut short, or damaged in the middle: all that is sound is kept, with status 1."""
import functools
import gzip
import hashlib
import lzma
import random
import re
import struct

import disks
import floppies
import floppy_files as files
from disks import zipped
from harness import Case, long

FLOPPY = files.disk(3, 2)
CELLS = files.each(files.mfm_track, FLOPPY)
FLUX = files.each(files.flux, CELLS)
HARD = disks.disk(3, 2)
PLACES = sorted(FLOPPY)
FLOPPY_SECTORS = {(*place, sector.number): sector.data
                  for place, track in FLOPPY.items() for sector in track}
HARD_SECTORS = {(*place, number): disks.content(*place, number)
                for place in PLACES for number in range(1, 18)}


def patched(data, at, patch):
    return data[:at] + patch + data[at + len(patch):]


def checked_tr(tracks):
    def checked(data):
        return data + disks.ecc32(data)[-4:][::-1]

    out = checked(disks.mfm_util_header(1, 12, *disks.extent(tracks), 200000000))
    for place, track in tracks.items():
        data = bytes(disks.intervals(track, 20))
        out += checked(struct.pack("<3I", *place, len(data)) + data)
    return out + checked(struct.pack("<iiI", -1, -1, 0))


def capture_log(tracks):
    out = b"RDCAPLOG" + struct.pack("<9I20x", 1, 0, 200000000, *disks.extent(tracks), 3600, 0, 0, 0)
    for place, track in tracks.items():
        data = bytes(disks.intervals(track, 20))
        out += b"TRAK" + struct.pack("<2HI2H", *place, len(data), 0, 0) + data
    return out


def found(pattern, data):
    return [match.start() for match in re.finditer(pattern, data, re.DOTALL)]


@functools.lru_cache
def samples():
    """By name: the file, where each track's record starts, and its sectors."""
    emu, tr, log = disks.emu(HARD), checked_tr(HARD), capture_log(HARD)
    imd, td0, scp = files.imd(FLOPPY), files.teledisk(FLOPPY), files.scp(FLUX)
    streams = zipped(files.streams(FLUX))
    return {
        "a.emu": (emu, found(b"\x78\x56\x34\x12[\0-\2]", emu), HARD_SECTORS),
        "a.tr": (tr, found(b"[\0-\2]\0\0\0[\0\1]\0\0\0[^\0].[\0\1]\0[^\0]", tr)[-6:],
                 HARD_SECTORS),
        "a.capture": (log, found(b"TRAK", log), HARD_SECTORS),
        "a.imd": (imd, found(b"\5..\x09\2\1\2\3", imd), FLOPPY_SECTORS),
        "a.td0": (td0, found(b"\x09(..).\\1\1\2\0", td0), FLOPPY_SECTORS),
        "a.scp": (scp, found(b"TRK", scp), FLOPPY_SECTORS),
        "a.zip": (streams, found(b"PK\3\4", streams), FLOPPY_SECTORS),
    }


class DamageCase(Case):
    def good(self, name, data, sectors, remark="cut short|damaged", status=1):
        """The places of its good sectors, each of which must be right."""
        done = self.run_tool("sectors", self.file(name, data), status=status)
        self.assertRegex(done.stderr, remark)
        rows = [line.split("\t") for line in done.stdout.splitlines()[1:]]
        good = {tuple(map(int, row[:3])): row[5] for row in rows if row[4] == "ok"}
        for place, check in good.items():
            self.assertEqual(check, hashlib.sha256(sectors[place]).hexdigest(), place)
        return set(good)

    def assert_keeps(self, name, data, sectors, tracks, **expected):
        good = self.good(name, data, sectors, **expected)
        self.assertEqual({place[:2] for place in set(sectors) - good} & set(tracks), set())
        return good


class Cuts(DamageCase):
    def test_each_command_exits_with_1(self):
        path = self.file("a.imd", files.imd(files.disk(3, 1))[:-4625])
        self.assertIn("at cylinder 1 head 0", self.run_tool("sectors", path, status=1).stderr)
        self.assert_same(self.decoded(path, status=1), files.image(files.disk(2, 1)))
        self.run_tool("image", path, self.folder / "a.img", status=1)

    def test_the_shared_files(self):
        done = self.run_tool("sectors", self.case("floppy/cut.scp.xz"), status=1)
        self.assertIn("cut short or damaged at cylinder 0 head 1", done.stderr)
        self.assertEqual(done.stdout.count("\tok\t"), 18)
        path = self.file("a.imd", self.capture("floppy/DRDOS1.IMD").read_bytes()[:700])
        self.assertTrue(self.capture("floppy/DRDOS1_IMD.img").read_bytes()
                        .startswith(self.decoded(path, status=1)[:512]))

    def test_at_and_near_a_record(self):
        for name, (data, starts, sectors) in samples().items():
            for more in 0, 1, 3, 13, 3000:
                # Nothing in these two says how many tracks there were.
                if not more and name in ("a.imd", "a.capture"):
                    continue
                with self.subTest(name, more=more):
                    self.assert_keeps(name, data[:starts[4] + more], sectors, PLACES[:4])

    def test_the_track_in_which_it_ends_keeps_its_first_sectors(self):
        medium = floppies.medium(CELLS)
        for name, (data, starts, sectors) in {
            **samples(), "a.medium": (medium, [4096 + 5 * (320 << 10)], FLOPPY_SECTORS),
        }.items():
            with self.subTest(name):
                good = self.good(name, data[:(starts[-1] + len(data)) // 2], sectors)
                self.assertIn((2, 1, 2), good)

    def test_with_every_sector_there(self):
        for name, less in ("a.tr", 16), ("a.tr", 1), ("a.emu", 1), ("a.td0", 1), ("a.zip", 1):
            data, _, sectors = samples()[name]
            with self.subTest(name, less=less):
                self.assert_keeps(name, data[:-less], sectors, PLACES)

    def test_a_medium_between_its_tracks(self):
        data, slot = floppies.medium(CELLS), 4096 + 4 * (320 << 10)
        for end in slot - 50000, slot, slot + 5:
            self.assert_keeps("in", data[:end], FLOPPY_SECTORS, PLACES[:4])

    def test_a_session_between_its_chunks(self):
        data = disks.sigrok(HARD[0, 0], chunks=4)
        starts = found(b"PK\3\4", data)
        self.assertIn((0, 0, 9), self.good("a.sr", data[:starts[-1]], HARD_SECTORS))
        self.assertIn((0, 0, 9), self.good("a.sr", gzip.compress(data, 0)[:starts[-1]],
                                           HARD_SECTORS))
        data = disks.sigrok(HARD[0, 0], chunks=4, order=lambda chunks: (0, 1, 3))
        self.assertIn((0, 0, 7), self.good("a.sr", data, HARD_SECTORS))

    def test_inside_its_packing(self):
        packers = {"xz": lambda data: lzma.compress(data, preset=0),
                   "gz": lambda data: gzip.compress(data, 1),
                   "zip": lambda data: zipped({"a": data})}
        for name in "a.imd", "a.td0", "a.emu":
            data, _, sectors = samples()[name]
            for ending, pack in packers.items():
                with self.subTest(name, packing=ending):
                    packed = pack(data)
                    self.assert_keeps("in", packed[:len(packed) * 4 // 5], sectors, PLACES[:4])
                    self.assert_keeps("in", packed[:-3], sectors, PLACES)

    def test_damaged_packing_of_a_file_with_weak_checks_is_refused(self):
        for name in "a.imd", "a.td0":
            data = samples()[name][0]
            for packed in gzip.compress(data), lzma.compress(data), zipped({"a": data}):
                self.refused("not whole|is empty", "sectors",
                             self.file("in", patched(packed, 9000, b"wrong")))

    @long
    def test_at_any_byte(self):
        generator = random.Random(1)
        others = {"a.hfe": files.hfe(CELLS), "b.td0": files.teledisk(FLOPPY, compress=True),
                  "a.medium": floppies.medium(CELLS), "a.imd.gz": gzip.compress(files.imd(FLOPPY))}
        for name, (data, starts, sectors) in {
            **samples(), **{name: (data, [], FLOPPY_SECTORS) for name, data in others.items()},
        }.items():
            for end in generator.sample(range(len(data) // 5, len(data) - 600), 15):
                with self.subTest(name, end=end):
                    self.assert_keeps(name, data[:end], sectors,
                                      PLACES[:sum(start <= end for start in starts[1:])])


class Holes(DamageCase):
    def test_the_shared_file(self):
        got = self.decoded(self.case("hard-disk/hole-in-file.emu.xz"), status=1)
        image = lzma.decompress(self.case("hard-disk/hole-in-file.img.xz").read_bytes())
        self.assert_same(got, patched(image, 3 * 17 * 512, bytes(17 * 512)))

    def test_a_damaged_header_costs_only_its_own_track(self):
        for name, (data, starts, sectors) in samples().items():
            for track in 0, 2, 5:
                if name == "a.zip" and not track:
                    continue
                with self.subTest(name, track=track):
                    self.assert_keeps(name, patched(data, starts[track] + (name == "a.tr"),
                                                    b"\xff"),
                                      sectors, set(PLACES) - {PLACES[track]})

    @long
    def test_a_hole_of_zeros_or_ones(self):
        for name, (data, starts, sectors) in samples().items():
            for fill in b"\0", b"\xff":
                with self.subTest(name, fill=fill):
                    start, end = starts[1] + 900, starts[3] + 900
                    self.assert_keeps(name, patched(data, start, fill * (end - start)), sectors,
                                      [PLACES[0], *PLACES[4:]])

    def test_bytes_lost_or_gained(self):
        for name, (data, starts, sectors) in samples().items():
            at = starts[2] + 1500
            for harmed in data[:at] + data[at + 77:], data[:at] + b"x" * 77 + data[at:]:
                with self.subTest(name, size=len(harmed)):
                    self.assert_keeps(name, harmed, sectors, set(PLACES) - {PLACES[2]})

    def test_an_id_never_gets_the_data_behind_a_loss(self):
        data, starts, sectors = samples()["a.emu"]
        ids = found(disks.SYNC, HARD[1, 0])[::2]
        start, end = (starts[2] + 12 + (ids[turn] + 200) // 32 * 4 for turn in (0, 2))
        self.assertEqual((ids[2] - ids[0]) % 32, 0)
        self.assert_keeps("in", data[:start] + data[end:], sectors, set(PLACES) - {PLACES[2]})

    def test_an_scp_whose_table_is_damaged(self):
        data = samples()["a.scp"][0]
        for at, patch in (16 + 4 * 4, bytes(8)), (16 + 4 * 2, b"\xff\xff\1\0"), (16, bytes(512)):
            self.assert_keeps("in", patched(data, at, patch), FLOPPY_SECTORS, PLACES,
                              remark="found by their headers")

    def test_an_imd_on_the_disk_is_not_taken_for_its_tracks(self):
        disk = files.disk(3, 2)
        inner = files.imd({place: [files.Sector(*place, number, bytes(512))
                                   for number in range(1, 10)] for place in PLACES})
        disk[0, 1][4].data = inner.ljust(512, b"\0")
        data = files.imd(disk)
        self.assert_keeps("in", patched(data, samples()["a.imd"][1][1] + 14, b"\x77"),
                          FLOPPY_SECTORS, set(PLACES) - {(0, 1)})

    @long
    def test_at_any_byte(self):
        """Each harm is long enough to meet a sector's type, since an .imd cannot tell others."""
        generator = random.Random(1)
        for name, (data, starts, sectors) in samples().items():
            for _ in range(20):
                at = generator.randrange(starts[1], starts[4] - 2000)
                size = generator.randrange(520, 2000)
                size += not size % 513
                fill = generator.choice([b"", b"\xff" * size, generator.randbytes(size)])
                touched = [sum(start <= end for start in starts) - 1 for end in (at, at + size)]
                with self.subTest(name, at=at, size=size, fill=fill[:2]):
                    self.assert_keeps(name, data[:at] + fill + data[at + size:], sectors,
                                      PLACES[:touched[0] - 1] + PLACES[touched[1] + 1:],
                                      remark="^", status=None)
