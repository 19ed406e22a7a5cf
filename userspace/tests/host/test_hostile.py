# SPDX-License-Identifier: GPL-2.0
"""Files that are made to do harm, or that come as people really have them."""
import codecs
import gzip
import json
import lzma
import os
import struct
import subprocess
import xml.etree.ElementTree as xml
import zlib

import disks
from harness import Case, long

TRACKS = disks.disk(1, 2)
IMAGE = disks.image(1, 2, range(1, 18))


class Limits(Case):
    @long
    def test_a_small_file_that_unpacks_without_end(self):
        bomb = gzip.compress(gzip.compress(bytes(1 << 24)) * 140)
        self.refused("unpacks to over 2048 MiB", "sectors", self.file("a.gz", bomb))

    def test_packing_without_end(self):
        data = disks.emu(TRACKS)
        for _ in range(5):
            data = lzma.compress(data, preset=0)
        self.refused("packed over 3 times", "sectors", self.file("a.xz", data))

    def test_an_xz_file_that_asks_for_gigabytes(self):
        data = bytearray(lzma.compress(disks.emu(TRACKS)))
        self.assertEqual(data[12:16], b"\2\0\x21\1")
        data[16] = 37
        data[20:24] = struct.pack("<I", zlib.crc32(data[12:20]))
        self.refused("too much memory", "sectors", self.file("a.xz", data))

    def test_several_xz_streams_are_one_file(self):
        data = disks.emu(TRACKS)
        self.assert_same(self.decoded(self.file("a.xz", lzma.compress(data[:999])
                                                + lzma.compress(data[999:]))), IMAGE)

    def test_text_without_end(self):
        self.refused("far too long", "formats", "/dev/zero")


class Text(Case):
    def test_a_name_cannot_command_the_terminal(self):
        name = os.fsdecode("é".encode() + b"\x1b[2J\xc2\x9b\xff\n.emu")
        self.refused(r"é\\x1b\[2J\\xc2\\x9b\\xff\\x0a\.emu is empty\n\Z", "sectors",
                     self.file(name, b""))

    def test_json_and_svg_keep_it_as_text(self):
        own = self.file("own", b'[<b>&"]\nlike = wd1003')
        self.run_tool("image", self.file(os.fsdecode(b'"\xe9\x1b.emu'), disks.emu(TRACKS)),
                      self.folder / "a.img", "--format", own)
        report = json.loads((self.folder / "a.img.json").read_bytes())
        self.assertEqual(os.path.basename(report["source"]), r'"\xe9\x1b.emu')
        self.assertEqual(report["summary"]["format"], '<b>&"')
        self.assertIn('<b>&": cylinder 0',
                      "".join(xml.parse(self.folder / "a.img.svg").getroot().itertext()))


class AsPeopleHaveThem(Case):
    def test_names(self):
        priam = disks.nrz(disks.disk(2, 3, disks.priam_track))
        for name in "DISK.NRZ", "Disque dur é.Nrz", "-.nrz":
            self.assert_same(self.decoded(self.file(name, priam)), disks.image(2, 3, range(35)))
        self.run_tool("convert", self.file("no ending", disks.emu(TRACKS)), self.folder / "Ü B.TR")
        self.assertEqual((self.folder / "Ü B.TR").read_bytes()[:4], b"\xeeMFM")
        self.assert_same(self.decoded(self.folder / "Ü B.TR"), IMAGE)

    def test_a_read_only_folder(self):
        """Root loses its right to write there too."""
        def run(*arguments):
            prefix = [] if os.geteuid() else ["setpriv", "--bounding-set=-dac_override"]
            return subprocess.run([*prefix, "retrodisk", *arguments], capture_output=True,
                                  text=True, cwd=self.folder)

        self.file("a.emu.xz", lzma.compress(disks.emu(TRACKS))).chmod(0o444)
        self.folder.chmod(0o555)
        self.addCleanup(self.folder.chmod, 0o755)
        self.assertEqual(run("sectors", "a.emu.xz").stdout.count("\tok\t"), 34)
        for command in ("decode", "a.emu.xz", "-o"), ("image", "a.emu.xz"), ("convert", "a.emu.xz"):
            done = run(*command, "out")
            self.assertEqual(done.returncode, 2)
            self.assertRegex(done.stderr, "cannot write out.*: Permission denied")

    def test_text_in_each_encoding(self):
        text = "# Größe\r\nlike = wd1003\r\nsectors = 16\r\n"
        for data in (text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("utf-16-le"),
                     codecs.BOM_UTF16_BE + text.encode("utf-16-be"), text.encode("cp1252")):
            self.assertRegex(self.run_tool("formats", self.file("A.TXT", data)).stdout,
                             r"\nsectors += 16\n")
