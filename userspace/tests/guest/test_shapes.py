# SPDX-License-Identifier: GPL-2.0
"""The block device has each sector where the tool's image has it."""
import hashlib
import itertools
import lzma

import controllers
import disks
import shape_examples
from harness import GuestCase, long, sysfs
from shapes import Disk, wd


class Shapes(GuestCase):
    def assert_in_place(self, device, good):
        """Of the blocks that have only good sectors."""
        size = len(next(iter(good.values())))
        image = b"".join(good.get(at, bytes(size)) for at in range(0, max(good) + size, size))
        blocks = [block for block in range(len(image) // 512)
                  if all((block * 512 + at) // size * size in good for at in range(0, 512, 128))]
        for _, run in itertools.groupby(enumerate(blocks), lambda pair: pair[1] - pair[0]):
            first, *rest = (block for _, block in run)
            self.assertEqual(self.failing_blocks(
                device, image[first * 512:(first + 1 + len(rest)) * 512], first), [])

    def check(self, examples):
        for name, example in examples:
            with self.subTest(name):
                device = self.attach("auto", self.file(example.name, example.data),
                                     *example.options)
                self.assert_in_place(device, example.good)
                self.detach(device)

    def kinds(self):
        return (shape_examples.lost_ids(), shape_examples.stray_tracks(), shape_examples.remnants(),
                shape_examples.alternates(), shape_examples.floppy_numbers(),
                shape_examples.listed_floppies())

    def test_the_first_example_of_each_kind(self):
        self.check(map(next, self.kinds()))

    @long
    def test_the_other_examples(self):
        for examples in self.kinds():
            self.check(itertools.islice(examples, 1, None))

    def test_a_drive_tells_its_doubt(self):
        disk = Disk(wd(range(1, 19), gap=8), 3, 1)
        disk.scratch(17, None, True)
        device = self.attach("auto", self.file("a", disk.file()))
        self.assertIn("count of sectors is in doubt", self.remarks)
        self.assertEqual(sysfs(device, "geometry_in_doubt").read_text(), "1\n")
        self.assertEqual({row[4] for row in self.sectors(device, status=1)}, {"ok"})
        self.refused("are for a file", "sectors", device, "--sectors", 18)

    def test_writes_to_moved_tracks(self):
        for make, takes in (controllers.dtc_track, True), (controllers.shugart_1610_track, False):
            tracks = disks.disk(3, 2, make)
            tracks[0, 1], tracks[2, 0] = make(0, 1, alternate=(2, 0)), make(2, 0, owner=(0, 1))
            device = self.attach("auto", self.file("a", disks.emu(tracks)), "--rw")
            image = bytearray(disks.image(2, 2, range(17)))
            self.assert_holds(device, image)
            self.assertEqual(self.write(device, 20, b"x" * 512), takes)
            if takes:
                image[20 * 512:21 * 512] = b"x" * 512
            self.assert_holds(device, image)

    @long
    def test_the_cases(self):
        for name, lost in (("index-in-last-id.tr", 12), ("scratch-over-last-id.emu", 16),
                           ("dtc-alternate.emu", 0), ("lost-step.emu", 0), ("hole-in-file.emu", 17),
                           ("two-cylinders-in.emu", 0), ("older-format-behind.emu", 0),
                           ("omti-256.emu", 0), ("ec1841.emu", 0)):
            with self.subTest(name):
                right = self.case(f"hard-disk/{name.split('.')[0]}.img.xz").read_bytes()
                device = self.attach("auto", self.case(f"hard-disk/{name}.xz"))
                self.assertLessEqual(len(self.failing_blocks(device, lzma.decompress(right))), lost)
                self.detach(device)
        for name, options, start in (
                ("scp-header-one-side.scp", (), "3b83b9890988b901"),
                ("cylinders-from-1.imd", (), "76265f531de3cb14"),
                ("ibm-bad-cylinder-empty.imd", (), "cac492af83c9c80e"),
                ("ibm-bad-cylinder-empty.imd", ("--format", "ibm-3740"), "cac492af83c9c80e"),
                ("mfm250-360rpm.scp", (), "8211f0260f923080"),
                ("signature-imdu.imd", (), "119a0e7724f7ec5b"),
                ("flippy-reversed.scp", (), "784648dcc13b4fc3")):
            with self.subTest(name, options=options):
                device = self.attach("auto", self.case(f"floppy/{name}.xz"), *options)
                image = self.blocks(device, 0, int(sysfs(device, "size").read_text()))
                image = image[:sum(int(row[3]) for row in self.sectors(device))]
                self.assertEqual(hashlib.sha256(image).hexdigest()[:16], start)
                self.detach(device)
        device = self.attach("auto", self.case("floppy/id-past-last-cylinder.scp.xz"))
        self.assertIn(["10", "512", "ok", hashlib.sha256(b"\xf6" * 512).hexdigest()],
                      [row[2:6] for row in self.sectors(device, "--cylinder", 78, status=1)])
