# SPDX-License-Identifier: GPL-2.0
"""Damage and oddities that must not move the rest of a floppy unannounced."""
import floppies
from floppies import EIGHT_INCH, fm_sector, image, pc, rx02_sector, sectors, track
from harness import Case

NINE = range(1, 10)


class Layouts(Case):
    def decode(self, tracks, **details):
        path = self.file("disk", floppies.medium(tracks, **details))
        done = self.run_tool("decode", path, "-o", self.folder / "out", status=None)
        self.remarks = done.stderr
        return (self.folder / "out").read_bytes()

    def test_a_protected_track_of_a_pc_disk_wherever_it_lies(self):
        for cylinder in 1, 3, 5:
            self.assert_same(
                self.decode({**pc(6), (cylinder, 0): track(sectors(cylinder, 0, range(1, 11)))}),
                image(*(sectors(c, h, NINE) for c in range(6) for h in range(2))))

    def test_a_side_with_ids_and_no_good_data_keeps_its_place(self):
        got = self.decode({**pc(3), **{(c, 1): track(sectors(c, 1, NINE, bad=True))
                                       for c in range(3)}})
        self.assert_same(got[18 * 512:27 * 512], image(sectors(1, 0, NINE)))

    def test_a_side_that_is_left_out_is_remarked_on(self):
        self.decode({place: cells for place, cells in pc(12).items()
                     if not place[1] or not place[0]})
        self.assertIn("side 1 has only a few tracks", self.remarks)

    def test_a_boot_track_that_may_have_lost_a_sector_is_remarked_on(self):
        rest = {(c, 0): track(sectors(c, 0, range(18), 256), gap=20) for c in range(1, 5)}
        for count in 9, 10:
            boot = track(sectors(0, 0, range(count), 256), fm_sector, gap=12)
            self.decode({**rest, (0, 0): boot}, heads=1)
            self.assertEqual("like no other" in self.remarks, count == 9)

    def test_an_rx02_track_with_no_good_data(self):
        def spoiled(sector):
            cells = rx02_sector(sector)
            return cells[:1500] + floppies.mfm(bytes(4)) + cells[1564:]

        disk = [sectors(c, 0, range(1, 27), 256) for c in range(3)]
        got = self.decode({(c, 0): track(disk[c], spoiled if c == 1 else rx02_sector, EIGHT_INCH)
                           for c in range(3)}, heads=1, rpm=360)
        self.assert_same(got[2 * 26 * 256:], image(disk[2]))

    def test_two_skipped_cylinders_are_no_double_steps(self):
        disk = [sectors(c, 0, NINE) for c in range(6)]
        self.assert_same(self.decode({(position, 0): track(own) for position, own
                                      in zip([0, 2, 4, 5, 6, 7], disk)}, heads=1), image(*disk))
