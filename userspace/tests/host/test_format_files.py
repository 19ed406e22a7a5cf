# SPDX-License-Identifier: GPL-2.0
"""Format files, as people type them."""
import re

import disks
from harness import Case, long

OWN = """\
# WD's ID, and the check of bzip2.
version = 1
sectors = 17
sector-size = 512
first-sector = 1
id = a1 fe 00 20 00
cylinder = 1.1-0 2
head = 3.3-0
sector = 4
id-check = bits 16, polynomial 1021, seed ffff
data = a1 f8
data-check = bits 32, polynomial 04c11db7, seed ffffffff
"""


class FormatFiles(Case):
    def setUp(self):
        super().setUp()
        self.disk = self.file("a.emu", disks.emu(disks.disk(2, 2, check=disks.bzip2_crc)))

    def assert_reads(self, text):
        self.assert_same(self.decoded(self.disk, "--format", self.file("own.format", text)),
                         disks.image(2, 2, range(1, 18)))
        (self.folder / "out.img").unlink()

    def test_a_short_file_reads_a_disk(self):
        self.run_tool("sectors", self.disk, status=1)
        self.assert_reads(OWN.encode())

    def test_like_takes_a_built_in_format(self):
        self.assert_reads(b"like = wd1003\ndata-check = bits 32 polynomial 4c11db7 seed ffffffff")

    def test_however_it_was_typed_and_saved(self):
        windows = OWN.replace("\n", "\r\n")
        for text in (windows.encode("utf-8-sig"), windows.encode("utf-16"), OWN.upper().encode(),
                     OWN.replace("\n", "\r").encode(), OWN.replace(" = ", "\t=").encode(),
                     OWN.replace("\n", "  ; why\n  ").encode(), OWN.replace(" = ", ": ").encode(),
                     OWN.replace("-s", "_S").replace("-c", " c").encode(),
                     OWN.replace("seed ", "seed 0x").encode(), OWN.replace("WD", "Größe").encode()):
            with self.subTest(text[:40]):
                self.assert_reads(text)

    def test_as_a_word_processor_or_a_spreadsheet_left_it(self):
        clean = self.run_tool("formats", self.file("own.format", OWN.encode())).stdout
        for text in (re.sub("= (.*)", '= "\\1"', OWN), re.sub("= (.*)", "= \u201c\\1\u201d", OWN),
                     re.sub("(.*,.*)", '"\\1"', OWN) + ",,\n", OWN.replace("-", "\u2013"),
                     OWN.replace("17", "\uff11\uff17"), f"```ini\n// mine\n{OWN}```\n",
                     OWN + "encoding = MFM.", OWN.replace("ffff\n", "ffff; seed 0 failed\n")):
            with self.subTest(text):
                self.assertEqual(
                    self.run_tool("formats", self.file("own.format", text.encode())).stdout, clean)

    def test_a_mistake_is_named_with_its_line(self):
        for old, new, words in (
                ("version = 1", "version = 2", ":2: version: only 1 is known"),
                ("sectors = 17", "sektors = 17", ":3: 'sektors' is no key"),
                ("sectors = 17", "sectors 17", ":3: .*not of the form"),
                ("= 17", "= many", ":3: sectors: 'many' is no whole number"),
                ("= 17", "= -1", ":3: sectors: '-1' is no whole number"),
                ("= 17", "= 300", ":3: sectors: 300 is more than"),
                ("= 17", "= 19", ":3: sectors: so many do not fit"),
                ("= 17", "=", ":3: sectors: its value is missing"),
                ("= 512", "= 127", ":4: sector-size: it must be"),
                ("= 512", "= 4097", ":4: sector-size: it must be"),
                ("first-sector = 1", "sectors = 1", ":5: sectors: line 3 has set it"),
                ("first-sector = 1", "like = wd1003", ":5: like: it must come before"),
                ("a1 fe", "a2 fe", ":6: id: in mfm it starts with a1"),
                ("a1 fe", "a1 xx", ":6: id: 'xx' is no hexadecimal"),
                ("3.3-0", "3.0-3", ":8: head: '3.0-3' is not like"),
                ("3.3-0", "7", ":8: head: it lies outside the ID"),
                ("sector = 4", "sector = 3", ":9: sector: one of its bits has another meaning"),
                ("sector = 4", "sector = 4.3-0", ":9: sector: .*too few bits"),
                ("1021", "11021", ":10: id-check: .*top term"),
                ("1021", "1020", ":10: id-check: the polynomial must be odd"),
                ("1021, seed", "1021; seed", ":10: id-check: ';' starts a comment"),
                ("1.1-0 2", "1.1-0;2", ":7: cylinder: ';' starts a comment"),
                ("# WD's", "WD's", ":1: .*put # before a title"),
                ("bits 32", "width 32", ":12: data-check: 'width' is none of"),
                ("seed ffffffff", "seed ffffffff; reflected", ":12: data-check: ';' starts a"),
                ("head = 3.3-0", "track = 3.3-0", r":3: heads \(which it does not set\)"),
                ("head = 3.3-0", "track = 3.3-0\nheads = 3", ":8: track: it stands in place"),
                ("head = 3.3-0", "head = 3.3-0\nheads = 3", ":9: heads: it is for a floppy, or"),
                ("sector = 4", "sector = 4\nid-place = before-data", ":11: id-check: .*of its own"),
                ("id-check = bits 16, polynomial 1021, seed ffff",
                 "id-place = behind-data\ndata-lags = yes", ":10: id-place: .*no data-lags"),
                ("data = a1 f8", "", r":3: data \(which it does not set\)"),
                ("data = a1 f8", "data = a1 f8\n[two]", ":12: a second format"),
                ("version = 1", "[wd1003]", ":2: name: a built-in format that differs"),
                (OWN, "like = priam-soft-512\nsectors = 1\nfirst-sector = 255", ":3: first-sector"),
                (OWN, "# nothing", ":1: it describes no format")):
            with self.subTest(new):
                path = self.file("bad.format", OWN.replace(old, new).encode())
                self.refused("bad.format" + words, "sectors", self.disk, "--format", path)

    def test_the_later_keys_are_printed_as_they_were_read(self):
        lines = ["heads = 3", "id = 00 00 00", "id-place = behind-data", "track = 1 0",
                 "data-check = bits 16, polynomial 8005, seed 0, reflected", "sector-size = 536",
                 "first-gate = 300"]
        text = "like = priam-hard-512\npitch = 600\nsectors = 33\nsector = 2\n" + "\n".join(lines)
        printed = self.run_tool("formats", self.file("own.format", text.encode())).stdout
        self.assertEqual([line for line in lines if line not in printed.splitlines()], [])
        self.assertEqual(self.run_tool("formats", self.file("b", printed.encode())).stdout, printed)

    def test_an_absent_file_and_one_that_is_no_text(self):
        self.refused("absent.format: No such file", "formats", self.folder / "absent.format")
        self.refused("a.emu", "formats", self.disk)

    @long
    def test_each_built_in_format_is_a_valid_file(self):
        for name in (row["name"] for row in self.report("formats") if row["name"] != "ibm-scan"):
            with self.subTest(name):
                text = self.run_tool("formats", name).stdout.replace(f"[{name}]", "[copy]")
                self.assertEqual(self.run_tool("formats", self.file("f", text.encode())).stdout,
                                 text)
