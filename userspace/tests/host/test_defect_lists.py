# SPDX-License-Identifier: GPL-2.0
"""Lists typed from a label, and the lists that factories left on the disk."""
import struct

import disks
from harness import Case

DEFECTS = [(8, 0, 2900), (33, 2, 5200), (100, 1, 70)]
PLAIN = "8 0 2900\n33 2 5200\n100 1 70\n"


class TypedLists(Case):
    def create(self, data, model="diskos-3350"):
        (self.folder / "m").unlink(missing_ok=True)
        return ("sim", "create", self.folder / "m", "--model", model,
                "--defects", self.file("list", data))

    def assert_means(self, data, model="diskos-3350"):
        self.run_tool(*self.create(data, model))
        self.assertEqual([row[:3] for row in self.defects(self.folder / "m")], DEFECTS)

    def test_separators_padding_and_line_ends(self):
        for text in (*(PLAIN.replace(" ", gap) for gap in (",", ";", "\t", " , ", "/", "-", " | ",
                                                           "\xa0", ":", '","')),
                     *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ";\n", ".\n", "\n\n")),
                     "0008 00 02900\n  033   2  5200 \n100 1 00070\x1a", PLAIN + PLAIN):
            with self.subTest(text):
                self.assert_means(text.encode())

    def test_headings_and_comments(self):
        for text in ("cyl head byte\n" + PLAIN,
                     "PRIAM DISKOS 3350, S/N 1234-5\n\nCYL.  HD.  BYTES FROM INDEX\n----\n" + PLAIN,
                     "# typed 1 2 3\n" + PLAIN.replace("\n", " # sure\n"),
                     "Head,Cylinder,BFI\n0,8,2900\n2,33,5200\n1,100,70\n",
                     "No Cyl Hd Byte Len\n1 8 0 2900 1\n2 33 2 5200 2\n3 100 1 70 1\n",
                     "C8 H0 B2900\nhead=2 cyl=33 byte=5200\ncylinder 100, head 1, byte 70\n"):
            with self.subTest(text):
                self.assert_means(text.encode())

    def test_a_title_with_numbers_is_not_dropped_in_silence(self):
        result = self.run_tool(*self.create(("about 9 0 5\n" + PLAIN).encode()))
        self.assertIn(":1: taken as a title", result.stderr)

    def test_encodings(self):
        for encoding in "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252":
            with self.subTest(encoding):
                self.assert_means(("Défauts\r\n" + PLAIN).encode(encoding))

    def test_what_defects_prints_reads_back(self):
        self.assert_means(PLAIN.encode(), "micropolis-1323")
        self.assert_means(self.run_tool("defects", self.folder / "m").stdout.encode())

    def test_a_mistake_names_its_line(self):
        for text, words in (("8 0\n", ":1: there are 2 numbers"),
                            (PLAIN + "8 0 2,900\n", ":4: there are 4 numbers"),
                            ("1O 2 300\n", ":1: 'O' is no number"),
                            ("8 0 2900 unsure\n", ":1: 'unsure' is no number"),
                            ("\r\n8 0 2.900\n", ":2: '.900' is no number"),
                            ("cyl head byte\nabout 8 0 5\n" + PLAIN, ":2: 'about' is no number"),
                            ("8 0 -5\n", ":1: '-5' is no number"),
                            ("0 8 2900\n", ":1: head 8 is beyond"),
                            ("561 0 1\n", ":1: cylinder 561 is beyond"),
                            ("1 0 99999999999999999999\n", ":1: byte .* is beyond"),
                            ("cyl head byte\n", "lists no defect"),
                            ("1 1 1\n1 1 2\n1 1 3\n1 1 4\n", "record holds only 3 defects")):
            with self.subTest(text):
                self.refused(words, *self.create(text.encode()))
                self.assertFalse((self.folder / "m").exists())

    def test_create_overwrites_nothing(self):
        self.refused("exists already", "sim", "create", self.file("a", b"x"),
                     "--model", "diskos-3350")


class FactoryLists(Case):
    def micropolis(self, *copies):
        """Each copy is a list of (cylinder, byte), or None for an unreadable one."""
        tracks = {}
        for cylinder, defects in zip((0, 1015, 1023), copies):
            groups = b"".join(struct.pack(">HHx", *defect) for defect in defects or ())
            tracks[cylinder, 0] = disks.noise_track(1) if defects is None else disks.xebec_track(
                cylinder, 0, first=(b"\3\x11\x57\0\0\0" + groups).ljust(256, b"\xff"))
        return [row[:3] for row in self.defects(self.file("a.emu", disks.emu(tracks)))]

    def test_the_best_of_three_micropolis_copies(self):
        right, wrong = [(17, 2900)], [(18, 1)]
        for copies in (None, None, right), (wrong, right, right), (right, right, wrong):
            self.assertEqual(self.micropolis(*copies), [(17, 0, 2900)])

    def test_a_full_micropolis_map_has_no_terminator(self):
        full = [(cylinder, 100) for cylinder in range(1, 51)]
        self.assertEqual(len(self.micropolis(full, full, full)), 50)

    def test_somebodys_data_is_no_map(self):
        tracks = disks.disk([0, 1015, 1023], 1, disks.xebec_track)
        self.assertEqual(self.defects(self.file("a.emu", disks.emu(tracks))), [])

    def test_a_damaged_skip_record_makes_its_track_suspect(self):
        data = bytearray(disks.nrz(disks.disk(2, 3, disks.priam_track)))
        data[4 * 20160 + 25] ^= 1
        self.assertEqual(self.defects(self.file("a.nrz", data)), [(1, 1, 0, "suspect")])
