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
