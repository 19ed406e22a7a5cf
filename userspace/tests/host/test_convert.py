# SPDX-License-Identifier: GPL-2.0
import struct

import disks
from harness import Case


class Convert(Case):
    def chain(self, path, *names):
        for name in names:
            self.run_tool("convert", path, self.folder / name)
            path = self.folder / name
        return path.read_bytes()

    def test_every_way_round_for_st506(self):
        source = self.file("a.tr", disks.tr(disks.disk(3, 2)))
        self.assert_same(self.chain(source, "b.medium", "c.emu", "d.TR", "e", "f.tr", "g.emu",
                                    "h.img"), disks.image(3, 2, range(1, 18)))

    def test_nrz_comes_back_bit_for_bit(self):
        data = disks.nrz(disks.disk(3, 3, disks.priam_track, data_shifts=(3, 0)))
        self.assert_same(self.chain(self.file("a.nrz", data), "b.medium", "c.nrz"), data)

    def test_a_raw_image_becomes_the_documented_tracks(self):
        for model, name, sectors, size, out, expected in (
                ("micropolis-1323", "wd1003", range(1, 18), 512, "b.tr",
                 lambda: disks.tr(disks.disk(2, 4))),
                ("micropolis-1323", "xebec-256", range(32), 256, "b.tr",
                 lambda: disks.tr(disks.disk(2, 4, disks.xebec_track))),
                ("diskos-3350", "priam-hard-256", range(69), 256, "b.nrz",
                 lambda: disks.nrz(disks.disk(2, 3, disks.hard_sector_track, size=256)))):
            with self.subTest(name):
                heads = 3 if out == "b.nrz" else 4
                source = self.file("a.img", disks.image(2, heads, sectors, size))
                self.run_tool("convert", source, self.folder / out, "--model", model,
                              "--format", name)
                got = (self.folder / out).read_bytes()
                self.assertEqual(self.without_checks(got) if out == "b.tr" else got, expected())

    def without_checks(self, data):
        """Verifies the checks of a .tr, and zeroes them as the test's own writer leaves them."""
        at = struct.unpack_from("<I", data, 12)[0]
        parts = [data[:at]]
        while at < len(data):
            parts.append(data[at:at + 16 + struct.unpack_from("<I", data, at + 8)[0]])
            at += len(parts[-1])
        for part in parts:
            self.assertEqual(disks.ecc32(part[:-4])[-4:], part[-4:][::-1])
        return b"".join(part[:-4] + bytes(4) for part in parts)

    def test_refusals_leave_nothing_behind(self):
        source = self.file("a.emu", disks.emu(disks.disk(1, 1)))
        self.refused("cannot hold", "convert", source, self.folder / "b.nrz")
        self.refused("can be written", "convert", source, self.folder / "b.emu.xz")
        self.refused("the capture itself", "convert", source, source)
        self.assertEqual(list(self.folder.iterdir()), [source])
