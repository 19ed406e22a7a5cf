# SPDX-License-Identifier: GPL-2.0
"""The block device, on disks whose sectors have an odd size or their IDs inside the data."""
import controllers
import disks
import layouts
from harness import GuestCase


class OddLayouts(GuestCase):
    def assert_serves(self, path, image):
        found = self.folder / "found.format"
        self.run_tool("analyze", path, "-o", found)
        device = self.attach("auto", path, "--format", found, blind=True)
        self.assert_holds(device, image[:len(image) // 512 * 512])
        self.detach(device, True)
        return found

    def test_large_nrz_sectors_right_behind_their_ids(self):
        layout = layouts.Layout(cylinders=2, size=1900, pitch=1950 * 8, sectors=10,
                                gap=lambda *_: (None, 72))
        self.assert_serves(layout.write(self.folder / "a.medium"), layout.image())

    def test_nrz_sectors_of_536_bytes_with_their_ids_behind(self):
        layout = controllers.nrz_with_ids_inside("behind-data", 536)
        self.assert_serves(layout.write(self.folder / "a.medium"),
                           disks.image(4, 3, range(34), 536))

    def test_flux_sectors_of_4096_bytes_are_only_read(self):
        tracks = disks.disk(4, 2, controllers.mfm_of_any_size, size=4096, count=2)
        path = self.file("a.medium", disks.native(tracks))
        found = self.assert_serves(path, disks.image(4, 2, range(2), 4096))
        found.write_text(found.read_text().replace("read-only = yes", ""))
        self.refused("can only be read", "attach", "--sim", "auto", "--media", path, "--format",
                     found, "--rw")
