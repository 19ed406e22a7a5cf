# SPDX-License-Identifier: GPL-2.0
"""Files that earlier versions stored. They are never made again: add new ones beside them."""
import tarfile

import disks
from harness import STORED, Case, numbered_blocks


class Stored(Case):
    def test_media_and_their_defect_tables(self):
        for name, blocks, defects in (("st506-1", 102, [(1, 1, 2876, "grown")]),
                                      ("priam-1", 210, [(1, 1, 2836, "grown")])):
            with self.subTest(name):
                medium = STORED / f"{name}.medium.xz"
                self.assert_same(self.decoded(medium), numbered_blocks(blocks))
                self.assertEqual(self.defects(medium), defects)

    def test_a_floppys_medium(self):
        self.assert_same(self.decoded(STORED / "floppy-2.medium.xz"), numbered_blocks(320))

    def test_a_format_file(self):
        disk = self.file("a.emu", disks.emu(disks.disk(2, 2, check=disks.bzip2_crc)))
        self.assert_same(self.decoded(disk, "--format", STORED / "wd-1.format"),
                         disks.image(2, 2, range(1, 18)))

    def test_built_in_formats_as_they_were_printed(self):
        """These have changed since, and the files mean what they are today."""
        with tarfile.open(STORED / "formats-1.tar.xz") as archive:
            for member in archive:
                path = self.file(member.name, archive.extractfile(member).read())
                today = self.run_tool("formats", path.stem).stdout
                self.assertNotEqual(today, path.read_text())
                self.assertEqual(self.run_tool("formats", path).stdout, today)

    def test_a_medium_with_the_former_seed_of_omti(self):
        self.assert_same(self.decoded(STORED / "omti-256-1.medium.xz", "--format", "omti-256"),
                         numbered_blocks(32))

    def test_captures_of_a_whole_surface(self):
        for name, size in ("priam-2", 70), ("st506-2", 34):
            with self.subTest(name):
                self.assert_same(self.decoded(STORED / f"{name}.capture.xz"), numbered_blocks(size))

    def test_a_rescue_and_its_capture(self):
        """Sector 3 of both its tracks is lacking."""
        with tarfile.open(STORED / "rescue-1.tar.xz") as archive:
            for member in archive:
                self.file(member.name, archive.extractfile(member).read())
        rows = self.sectors(self.folder / "disk.img.capture", status=1)
        self.assertEqual([row[2] for row in rows if row[4] != "ok"], ["3", "3"])
        disk = self.file("a.emu", disks.emu(disks.disk(1, 2, spoiled=(5,))))
        self.run_tool("image", disk, self.folder / "disk.img")
        self.assert_same((self.folder / "disk.img").read_bytes(), disks.image(1, 2, range(1, 18)))
