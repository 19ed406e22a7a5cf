# SPDX-License-Identifier: GPL-2.0
"""Lists typed from a label, and the lists that factories left on the disk."""
import itertools
import struct

import disks
from harness import Case, long

DEFECTS = [(8, 0, 2900), (33, 2, 5200), (100, 1, 70)]
PLAIN = "8 0 2900\n33 2 5200\n100 1 70\n"


def rows(pattern):
    """DEFECTS, each on a line like `pattern`."""
    return "".join(pattern.format(n=number, c=cylinder, h=head, b=byte) + "\n"
                   for number, (cylinder, head, byte) in enumerate(DEFECTS, 1))


class TypedLists(Case):
    def create(self, data, model="diskos-3350"):
        (self.folder / "m").unlink(missing_ok=True)
        return ("sim", "create", self.folder / "m", "--model", model,
                "--defects", self.file("list", data))

    def assert_means(self, data, model="diskos-3350"):
        self.run_tool(*self.create(data, model))
        self.assertEqual([row[:3] for row in self.defects(self.folder / "m")], DEFECTS)

    def assert_all_mean(self, *texts):
        for text in texts:
            with self.subTest(text):
                self.assert_means(text.encode(), "micropolis-1323")

    def assert_all_refused(self, *cases):
        for text, words in cases:
            with self.subTest(text):
                self.refused(words, *self.create(text.encode()))
                self.assertFalse((self.folder / "m").exists())

    def test_the_shared_cases(self):
        for name, defects in (("bcai.txt", [(1, 3, 77), (2, 1, 4410)]),
                              ("note-column.csv", [(12, 1, 4410)])):
            self.run_tool(*self.create(self.case("typed/" + name).read_bytes(), "micropolis-1323"))
            self.assertEqual([row[:3] for row in self.defects(self.folder / "m")], defects)
        self.refused(":2: '#REF!'", *self.create(self.case("typed/error-cell.csv").read_bytes()))

    def test_the_heading_gives_the_order(self):
        self.assert_all_mean(
            *(heading + "\n" + rows("{h} {c} {b}") for heading in (
                "HD CYL BCAI", "HEAD CYLINDER BYTE COUNT AFTER INDEX", "Head No. Cyl No. Byte Pos",
                "Hd # Cyl # Offset", "Surface Track Position", "# head cyl byte",
                "// columns: head, cylinder, byte", "Defect list (head, cylinder, byte)",
                "HD CYL BYTES\nNO. NO. FROM INDEX", "Kopf Zylinder Byte",
                "hd cyl bfi # as printed", "Hd,Cyl,Byte",
                "By cylinder, head and byte\nDrive 4711\nHD CYL BFI",
                "HD CYL BCAI serial 4711")),
            "ByteOffset;head_no;Cyl (0-560)\n" + rows("{b};{h};{c}"),
            "Position,Track,Hd,Cyl,BFI,Head notes\n" + rows("{n},9,{h},{c},{b},7"),
            "#hd,cyl,byte\n" + rows("{h},{c},{b}"), "Hd/Cyl,Byte\n" + rows("{h}/{c},{b}"),
            "cyl head byte\n8 0 2900\nhead cyl byte\n2 33 5200\n1 100 70\n",
            "# sorted by head, cylinder and byte\n" + PLAIN)

    def test_extra_columns(self):
        self.assert_all_mean(
            "Id,Cyl,Note,Head,,Sector,Byte,Test 1\n" + rows('{n},{c},"a, 1",{h},,4,{b},#N/A'),
            "note,cyl,head,byte\n" + rows("see #3 or cyl 5 head 1,{c},{h},{b}"),
            "#,cyl,head,byte\n" + rows("{n},{c},{h},{b}"),
            "cyl,head,byte\n" + rows("{c},{h},{b},checked"),
            "cyl,note,head,byte\n" + rows('{c},"two\nlines, ""5"" inches",{h},{b}'),
            "cyl\tlen\thead\tbyte\n" + rows("{c}\t\t{h}\t{b}"),
            "cyl\thead\tbyte\n" + rows("{c}\t\t{h}\t{b}"),
            "| Cyl | Hd | Byte |\n|---|:-:|--|\n" + rows("| {c} | {h} | {b} |"),
            "Serial Cyl Sector Hd Byte Remarks\n" + rows("77 {c} 4 {h} {b} seen 3 times"),
            "Date tested Cyl Hd Byte\n" + rows("1984-03-12 {c} {h} {b}"),
            "Note Cyl Hd Byte\nvery faint 8 0 2900\n33 2 5200\nok 100 1 70\n",
            "# Cyl Hd Byte\n" + rows("{n}. {c} {h} {b}"),
            rows("{c},{h},{b},checked"), rows("new;{c};x;{h};{b}"), rows("{c} {h} {b} looks fine"),
            rows('{c},{h},{b},"'), rows("hard {c} {h} 1984-03-12 {b}"),
            rows("Defect {n}: hd {h} cyl {c} byte {b} (faint)"))

    def test_a_length_in_bits(self):
        for text in ("cyl,head,byte,Length (bits)\n8,0,2900,33\n", "C8 H0 B2900 len 33 bits",
                     "CYL HD BFI BIT LENGTH\n8 0 2900 33\n",
                     "Length (bytes) Cyl Hd BFI\n5 8 0 2900",
                     "CYL HD BFI LENGTH\n(BITS)\n8 0 2900 33\n"):
            with self.subTest(text):
                self.assertEqual(self.flaws(text), self.flaws("cyl hd byte len\n8 0 2900 5"))
        self.assertNotEqual(self.flaws("cyl hd byte len\n8 0 2900 33"), self.flaws(text))

    def flaws(self, text):
        self.run_tool(*self.create(text.encode(), "micropolis-1323"))
        return (self.folder / "m").read_bytes()

    def test_numbers_as_spreadsheets_save_them(self):
        self.assert_all_mean(
            rows("{c}.0,{h}.0,{b}.0"), rows('{c},{h},"{b:,}"'), rows("{c};{h};{b:,}"),
            rows("{c};{h};{b:,}").replace(",", "\u202f"), rows("{c},00;{h},00;{b},00"),
            rows('"{c} {h} {b}",,'), "sep=;\n;;\n" + rows(";{c};{h};{b};") + ";;\n",
            PLAIN.translate({code: code + 0xfee0 for code in b"0123456789"}),
            "cyl,head,byte\n" + rows("({c},'{h}',{b} bytes)"), rows("C{c}H{h}B{b}"),
            rows("{c}\u2013{h}\u2013{b}\u200b"))

    def test_titles_and_ends(self):
        self.assert_all_mean(*(title + "\n" + PLAIN + "End of list\n" for title in (
            "Micropolis 1325 S/N 12345", "Tested 1984-03-12", "Bad track table", "ST-225",
            "1325 defect list\nShipped March 3, 1984\nCylinders: 561\ncyl hd byte",
            "Drive,4711,,\nDetails,,Values\ncyl,hd,byte\n-,-,bytes", "#####\n##8 1 77\n```text",
            "XT-1140 S/N 123456", "#TODO, check 3\n#NOTE!\n; mine")))

    def test_a_title_with_numbers_is_not_dropped_in_silence(self):
        for text, words in (("Model 3350 1984\n" + PLAIN, ":1: taken as a title"),
                            ("Uno Dos Tres\n" + PLAIN, ":1: .*the columns as: cylinder head"),
                            ("no,cyl,hd,byte\n#1,9,0,5\n2,8,0,7\n", ":2: taken as a comment")):
            self.assertRegex(self.run_tool(*self.create(text.encode())).stderr, words)

    def test_a_spoiled_row_is_never_a_title_or_a_comment(self):
        for value in ("#REF!", "#N/A", "#DIV/0!", "#NV", "#WERT!", "###", "n/a", "NaN", "?", "l2",
                      "about 12", "smudged", "Err:502"):
            for gap, heading, column in itertools.product(", ", ("", "cyl head byte\n"), range(3)):
                cells = ["12", "1", "4410"]
                cells[column] = value
                text = (heading + "{}\n" + PLAIN).replace(" ", gap).format(gap.join(cells))
                self.assert_all_refused((text, f"list:{1 + bool(heading)}: "))

    def test_what_could_be_misread_is_refused(self):
        self.assert_all_refused(
            ("8 0 2900\nillegible\n9 0 5\n", ":2: 'illegible' is no number"),
            ("cyl,hd,byte\n#REF!,#REF!,#REF!\n", ":2: '#REF!' .*spreadsheet's error"),
            ("cyl,hd,byte,len\n8,,2,5\n", ":2: the head is missing"),
            ("cyl\thd\tbyte\tbits\n8\t\t2\t5\n", ":2: the head is missing"),
            ("Id Cyl Hd Byte\n1 8 0 2900\n2 1 300\n", ":3: it has other columns than line 2"),
            ("cyl,hd,byte\n8,0,2,900\n", ":2: 900 is in column 4"),
            ("cyl,hd,byte,note\n8,0,2,900,ok\n", ":2: '2,900' may be one number"),
            ("8;2,900\n", ":1: '2,900' may be one number"), ('8,"2,900"\n', ":1: there are 2"),
            ("8,0,2.9E+03\n", ":1: .*may be rounded"),
            ("1 8 0 2900\n", ":1: there are 4 numbers.*name the columns"),
            ("HD CYL SECTOR\n0 1 5\n", ":1: the heading has no column for the byte"),
            ("Cyl,Hd,Bits from index\n1,0,5\n", ":1: the heading has no column for the byte"),
            ("HD ZZ QQ\n0 1 5\n", ":1: the heading has no column for the cylinder"),
            ("Cyl,Hd,Byte (hex)\n1,0,500\n", ":1: .*not decimal"),
            ("HD CYL BFI HD CYL BFI\n0 1 5 1 2 7\n", ":1: the heading names a column twice"),
            ("C8 H0 B29 C9 H0 B5\n", ":1: it has the cylinder twice"),
            ("hd 0 cyl 1 xyz 77\nhd 0 cyl 2 xyz 77\n", ":1: the byte is missing"),
            ("cyl ?, head ?, byte 77\n" + PLAIN, ":1: "),
            ("cyl | hd | byte\n8 | 0 | 5\n#### | 1 | 7\n", ":3: '####' is no number"),
            ("Cyl Id Hd BFI\n8 1 1 n/a\n", ":2: 'n/a' is no number"),
            ("Cyl Hd Byte Note\n8 0 2 900 faint\n", ":2: there are 4 numbers, not 3"),
            ("qq 0 zz 1 xx 77\nqq 0 zz 2 xx 77\n", ":1: 'qq' is no number"),
            (PLAIN + "9c 0h 5b\n", ":4: "), ("C8H0B29OO\n", ":1: "),
            ("Cyl,Hd,Sector,Offset\n8,0,1,290\n", ":1: the position after a sector"),
            ("cyl 8 head 0 byte 2,900\n", ":1: 900 has no label"),
            ("0,1,5\nhd,cyl,byte\n", ":1: a row stands above the heading in line 2"),
            ("note,cyl,hd,byte\na,8,0,5\nTotal,8,0,5\n", ":3: a row of totals"),
            ('8,0,5,"a\n9,0,5,b"\n', ":1: a quote is not closed"),
            ('cyl,hd,byte,note\n8,0,5,"a\nb"\n9,x,5\n', ":4: 'x' is no number"),
            ("PK\3\4", "save it as plain text or CSV"), (PLAIN + "9 0 5\0", "line 4 has a NUL"),
            (PLAIN * 40000, "limit of 1 MiB"))

    @long
    def test_separators_padding_and_line_ends(self):
        for text in (*(PLAIN.replace(" ", gap) for gap in (",", ";", "\t", " , ", "/", "-", " | ",
                                                           "\xa0", ":", '","')),
                     *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ";\n", ".\n", "\n\n")),
                     "0008 00 02900\n  033   2  5200 \n100 1 00070\x1a", PLAIN + PLAIN):
            with self.subTest(text):
                self.assert_means(text.encode())

    @long
    def test_headings_and_comments(self):
        for text in ("cyl head byte\n" + PLAIN,
                     "PRIAM DISKOS 3350, S/N 1234-5\n\nCYL.  HD.  BYTES FROM INDEX\n----\n" + PLAIN,
                     "# typed 1 2 3\n" + PLAIN.replace("\n", " # sure\n"),
                     "Head,Cylinder,BFI\n0,8,2900\n2,33,5200\n1,100,70\n",
                     "No Cyl Hd Byte Len\n1 8 0 2900 1\n2 33 2 5200 2\n3 100 1 70 1\n",
                     "C8 H0 B2900\nhead=2 cyl=33 byte=5200\ncylinder 100, head 1, byte 70\n"):
            with self.subTest(text):
                self.assert_means(text.encode())

    def test_encodings(self):
        for encoding in "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252":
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
