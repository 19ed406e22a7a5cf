# SPDX-License-Identifier: GPL-2.0
"""Only a raw image may be written to a block device."""
import subprocess

import disks
from harness import GuestCase

REFUSAL = "is a block device, and only a raw image"
IMAGE = disks.image(1, 1, range(1, 18))


class BlockDevices(GuestCase):
    def setUp(self):
        super().setUp()
        self.source = self.file("a.emu", disks.emu(disks.disk(1, 1)))
        self.medium = self.file("a.medium", disks.native(disks.disk(4, 2)))
        self.device = self.attach("auto", self.medium, "--rw")
        self.before = self.medium.read_bytes()

    def link(self, name):
        (self.folder / name).symlink_to(self.device)
        return self.folder / name

    def assert_untouched(self):
        self.detach(self.device)
        self.assert_same(self.medium.read_bytes(), self.before)

    def test_other_kinds_of_file_are_refused(self):
        for words, *command in (
                (REFUSAL, "convert", self.source, self.device),
                (REFUSAL, "convert", self.source, self.link("b.tr")),
                (REFUSAL, "convert", self.source, self.link("b.img"), "--to", "emu"),
                (REFUSAL, "analyze", self.source, "-o", self.device),
                ("exists already", "sim", "create", self.device, "--model", "sa810"),
                ("not a regular file", "attach", "--sim", "sa810", "--rw", "--media",
                 self.link("b.medium"))):
            with self.subTest(command):
                self.assertIn(words, self.run_tool(*command, status=2).stderr)
        with open(self.device, "wb") as disk:
            done = subprocess.run(["retrodisk", "convert", self.source, "-"], stdout=disk,
                                  stderr=subprocess.PIPE, text=True)
        self.assertEqual(done.returncode, 2)
        self.assertIn(REFUSAL, done.stderr)
        self.assert_untouched()

    def test_no_file_of_a_rescue_goes_to_one(self):
        drive, image = self.attach("auto", self.source), self.folder / "b.img"
        for ending in ".state", ".map", ".json", ".svg", ".guess", ".capture":
            with self.subTest(ending):
                link = self.link(image.name + ending)
                try:
                    self.refused(REFUSAL, "image", drive, image, "--overwrite", "--capture")
                    self.assertEqual(list(self.folder.glob("b.img*")), [link])
                finally:
                    for path in self.folder.glob("b.img*"):
                        path.unlink()
        self.assert_untouched()

    def test_a_drive_is_not_written_with_its_own_image(self):
        self.refused("the drive itself", "decode", self.device, "-o", self.link("b.img"))
        self.refused("--no-clobber keeps it", "decode", self.source, "-o", self.device,
                     "--no-clobber")
        self.assert_untouched()

    def test_a_raw_image_is_written(self):
        for command in (("decode", self.source, "-o", self.device),
                        ("convert", self.source, self.device, "--to", "img")):
            self.assertTrue(self.write(self.device, 0, bytes(len(IMAGE))))
            self.run_tool(*command)
            self.assert_holds(self.device, IMAGE)
