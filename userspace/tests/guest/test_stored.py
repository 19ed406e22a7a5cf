# SPDX-License-Identifier: GPL-2.0
"""The driver opens the media that earlier versions stored."""
import lzma

from harness import STORED, GuestCase, numbered_blocks


class Stored(GuestCase):
    def test_media_and_their_defect_tables(self):
        for name, blocks, spares in ("st506-1", 102, 1), ("priam-1", 210, 1), ("floppy-2", 320, 0):
            with self.subTest(name):
                medium = lzma.decompress((STORED / f"{name}.medium.xz").read_bytes())
                device = self.attach("auto", self.file(name, medium))
                self.assert_holds(device, numbered_blocks(blocks))
                self.assertEqual(self.info(device)["spares_used"], spares)

    def test_a_medium_with_the_former_seed_of_omti_takes_writes(self):
        medium = lzma.decompress((STORED / "omti-256-1.medium.xz").read_bytes())
        device = self.attach("auto", self.file("a", medium), "--rw", "--format", "omti-256")
        self.assertTrue(self.write(device, 0, b"x" * 512))
        self.assert_holds(device, b"x" * 512 + numbered_blocks(32)[512:])
