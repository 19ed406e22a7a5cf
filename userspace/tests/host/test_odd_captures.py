# SPDX-License-Identifier: GPL-2.0
"""Floppy captures that are long, mislabelled, at an odd speed or backwards."""
import hashlib
import os
import struct

import disks
import floppy_files as files
from disks import zipped
from harness import Case, long

DISK = files.disk(2, 2)
CELLS = files.each(files.mfm_track, DISK)


def flux_files(cells, rpm=300):
    flux = files.each(files.flux, cells, rpm=rpm)
    return {"a.scp": files.scp(flux), "a.hfe": files.hfe(cells, rpm=rpm),
            "a.zip": zipped(files.streams(files.each(files.flux, cells, revolutions=2, rpm=rpm)))}


def repeated_scp(revolutions, last=None):
    """One track. Each revolution is stored, as a capture's are; the last may be another."""
    def parts(turn):
        data = files.scp({(0, 0): turn}, checksum=False)
        return data[:0x2B4], data[0x2B4:0x2BC], data[0x2C0:]

    track = files.sectors(0, 0, range(1, 19))
    whole = files.flux(files.mfm_track(track, 12500))
    track[4].bad = bool(last)
    turns = [parts(files.flux(files.mfm_track(track, 12500)))] * (revolutions - 1) + [parts(whole)]
    start, at, entries = turns[0][0], 4 + 12 * revolutions, b""
    for _, entry, cells in turns:
        entries += entry + struct.pack("<I", at)
        at += len(cells)
    return b"".join([start[:5], bytes([revolutions]), start[6:], entries,
                     *(turn[2] for turn in turns)])


class CaptureCase(Case):
    def assert_reads(self, name, data, disk, remark=r"\A\Z"):
        """Also as the medium that attach would make of it."""
        path = self.file(name, data)
        done = self.run_tool("decode", path, "-o", self.folder / "out.img")
        self.assertRegex(done.stderr, remark)
        self.assert_same((self.folder / "out.img").read_bytes(), files.image(disk))
        self.run_tool("convert", path, self.folder / "medium")
        self.assert_same(self.decoded(self.folder / "medium"), files.image(disk))


class SharedFiles(Case):
    def test_their_images(self):
        for name, check in {
            "scp-header-one-side.scp": "3b83b9890988b901", "mfm250-360rpm.scp": "8211f0260f923080",
            "flippy-reversed.scp": "784648dcc13b4fc3", "signature-imdu.imd": "119a0e7724f7ec5b",
        }.items():
            with self.subTest(name):
                image = self.decoded(self.case(f"floppy/{name}.xz"))
                self.assertEqual(hashlib.sha256(image).hexdigest()[:16], check)


class Sides(CaptureCase):
    def test_a_header_that_says_one_side_of_two(self):
        numbers = range(1, 10), range(10, 19)
        same_heads = {(cylinder, head): files.sectors(cylinder, 0, numbers[head])
                      for cylinder, head in DISK}
        for side, disk in (1, DISK), (2, DISK), (1, files.disk(1, 2)), (1, same_heads):
            flux = files.each(files.flux, files.each(files.mfm_track, disk))
            self.assert_reads("in", files.scp(flux, side=side), disk, "IDs show two")

    def test_one_side_with_double_steps_stays_one(self):
        disk = files.disk(4, 1)
        flux = {(position, 0): files.flux(files.mfm_track(disk[position // 2, 0]))
                for position in range(8)}
        self.assert_reads("in", files.scp(flux, side=1, by_cylinder=True), disk)


class Speeds(CaptureCase):
    def test_double_density_at_360_rpm(self):
        """Written at 300 rpm, which fills a longer track, and at 360."""
        for make, length, count, size in (
                (files.mfm_track, 6250, 9, 512), (files.mfm_track, 5208, 8, 512),
                (files.fm_track, 3125, 16, 128), (files.fm_track, 2604, 14, 128)):
            disk = files.disk(2, 1, numbers=range(1, count + 1), size=size)
            for name, data in flux_files(files.each(make, disk, length=length), 360).items():
                with self.subTest(name, length=length):
                    self.assert_reads(name, data, disk)

    def test_short_tracks_in_a_slower_drive_and_in_other_files(self):
        disk = files.disk(2, 1, numbers=range(1, 9))
        cells = files.each(files.turned, files.each(files.mfm_track, disk, length=5208))
        flux = files.each(files.flux, cells, rpm=60e9 / 2400 / 16 / 5208)
        self.assert_reads("in", files.scp(flux), disk)
        for name in "a.scp", "a.hfe", "a.imd":
            self.run_tool("convert", self.folder / "in", self.folder / name, "--model", "rfd480")
            self.assertEqual([row[4] for row in self.sectors(self.folder / name)], ["ok"] * 16)
        self.assertEqual((self.folder / "a.imd").read_bytes().split(b"\x1a")[1][0], 5)


class Flippies(CaptureCase):
    @long
    def test_either_side_or_both(self):
        for heads, remark in ((0,), "side 0"), ((1,), "side 1"), ((0, 1), "(?s)side 0.*side 1"):
            cells = {place: files.turned(track[::-1]) if place[1] in heads else track
                     for place, track in CELLS.items()}
            for name, data in flux_files(cells).items():
                with self.subTest(name, heads=heads):
                    self.assert_reads(name, data, DISK, remark + " runs backwards")

    def test_fm_and_a_header_that_says_one_side(self):
        disk = files.disk(2, 2, numbers=range(1, 17), size=128)
        cells = {place: files.fm_track(track, 3125)[::1 - 2 * place[1]]
                 for place, track in disk.items()}
        self.assert_reads("in", files.scp(files.each(files.flux, cells), side=1), disk,
                          "(?s)IDs show two.*side 1 runs backwards")

    def test_a_session(self):
        cells = files.fm_track(files.sectors(5, 0, range(1, 27), 128))[::-1]
        path = self.file("a.sr", disks.sigrok(cells, 100, slowness=20))
        self.assertEqual([(row[0], row[4]) for row in self.sectors(path)], [("5", "ok")] * 26)


class Signatures(CaptureCase):
    def test_an_imd_with_another_first_line(self):
        tracks = files.imd(DISK).split(b"\x1a", 1)[1]
        for name, line in (("in", b"IMDU\r\n"), ("in", b"IMDV 1.18"), ("in", b"IMD"),
                           ("A.IMD", b"My own comment\r\n")):
            self.assert_reads(name, line + b"\x1a" + tracks, DISK)

    def test_a_raw_image_that_starts_alike(self):
        data = b"IMDOS 2.05\x1a".ljust(4608)
        self.assert_same(self.decoded(self.file("in", data), "--format", "pc-180"), data)


class Limits(CaptureCase):
    DISK = files.disk(1, 1, numbers=range(1, 19))

    @long
    def test_120_revolutions(self):
        self.assert_reads("in", repeated_scp(120), self.DISK)
        self.assertIn("limit of 16 revolutions",
                      self.run_tool("convert", self.folder / "in", self.folder / "medium").stderr)

    @long
    def test_a_sector_that_is_good_only_in_revolution_255(self):
        rows = self.sectors(self.file("in", repeated_scp(255, last=True)))
        self.assertEqual([row[4::2] for row in rows], [["ok", "-"]] * 18)

    @long
    def test_a_long_stream(self):
        turn = bytes(round(ns * 0.024027) for ns in
                     files.joined(files.flux(files.mfm_track(self.DISK[0, 0], 12500))))
        data = b"".join(files.block(2, struct.pack("<3I", count * len(turn), 0, 0)) + turn
                        for count in range(260))
        data += files.block(3, struct.pack("<2I", 260 * len(turn), 0))
        self.assertGreater(len(data), 16 << 20)
        self.assert_reads("t00.0.raw", data, self.DISK, r"\A[^\n]*limit of 256 index[^\n]*\n\Z")

    def test_the_limit_is_named(self):
        start = disks.mfm_util_header(1, 12, 2, 1, 200000000) + bytes(4)
        first = disks.tr(disks.disk(1, 1))[len(start):-16]
        path = self.file("in", start + first + struct.pack("<3I", 1, 0, 129 << 20))
        os.truncate(path, path.stat().st_size + (129 << 20) + 4)
        self.assertIn("cylinder 1 head 0 is over the limit of 128 MiB",
                      self.run_tool("sectors", path, status=1).stderr)
