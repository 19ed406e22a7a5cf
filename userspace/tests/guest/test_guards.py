# SPDX-License-Identifier: GPL-2.0
"""What the kernel refuses, whatever the tool would have let through."""
import ctypes
import errno
import fcntl
import pathlib
import random
import struct
import subprocess

from harness import FORMAT_BEGIN, GuestCase

CONFIG = pathlib.Path("/sys/kernel/config")
DRY_RUN = 4
# As numbers, since they must never change.
IOCTLS = (0xc048b901, 0x4030b902, 0x8010b903, 0xc008b904, 0x8004b905,
          0xc128b906, 0xc440b907, 0x81a0b908, 0x41a0b909)


class Guards(GuestCase):
    def without(self, capabilities, *arguments):
        return subprocess.run(["setpriv", "--bounding-set", capabilities, "retrodisk",
                               *map(str, arguments)], capture_output=True, text=True)

    def test_raw_access_and_formatting_need_a_capability(self):
        device = self.small("st506", "wd1003")
        neither = "-sys_rawio,-sys_admin"
        for command in ("image", device, self.folder / "image"), ("format", device, "--yes"):
            self.assertIn("need root", self.without(neither, *command).stderr)
            for one in neither.split(","):
                self.assertEqual(self.without(one, *command).returncode, 0)
        self.assertIn("need root",
                      self.without(neither, "analyze", device, "--no-catalogue").stderr)
        self.assertEqual(self.without(neither, "sectors", device).returncode, 0)

    def test_a_partition_gives_no_access_to_the_disk(self):
        device = self.small("st506", "wd1003")
        self.write(device, 0, struct.pack("<446x4xB3xII48xH", 0x83, 34, 68, 0xaa55))
        with open(self.reattach(device) + "p1", "rb", 0) as partition:
            for command in IOCTLS:
                self.assertRaises(PermissionError, fcntl.ioctl, partition, command, bytearray(2000))

    def test_no_format_begins_while_another_has_the_disk_open(self):
        device = self.small("st506", "wd1003")
        with open(device, "r+b", 0) as disk, open(device, "rb", 0):
            self.assertRaisesRegex(OSError, "busy", fcntl.ioctl, disk, FORMAT_BEGIN,
                                   struct.pack("24s4IQ", b"wd1003", 0, 1, 0, 0, 0))

    def test_no_attribute_takes_nonsense(self):
        device = self.attach("micropolis-1323")
        unit = CONFIG / "retrodisk" / self.info(device)["card"] / "1"
        unit.mkdir()
        self.addCleanup(unit.rmdir)
        simulated = self.simulated(device).parent
        paths = [path for folder in (unit, unit.parent, simulated, simulated / "1")
                 for path in folder.iterdir() if path.is_file() and path.stat().st_mode & 0o200]
        self.assertGreater(len(paths), 60)
        for path in paths:
            for text in "-1", "4294967296", "x" * 4000, "\n", "9 9 9 9 999":
                with self.subTest(path.name, text=text[:20]), self.assertRaises(OSError):
                    path.write_text(text)

    def test_a_landing_zone_beyond_the_stop(self):
        self.refused("no landing zone so far", "attach", "--sim", "st506", "--cylinders", 306,
                     "--heads", 2, "--park", 3060)

    def test_a_defect_beyond_the_track(self):
        device = self.small("st506", "wd1003")
        with open(device, "r+b", 0) as disk:
            def begin(byte, length):
                defect = ctypes.create_string_buffer(struct.pack("HBBHH", 1, 0, 1, byte, length))
                fcntl.ioctl(disk, FORMAT_BEGIN, struct.pack("24s4IQ", b"wd1003", DRY_RUN, 1, 0, 1,
                                                            ctypes.addressof(defect)))

            begin(10415, 0)
            for place in (10416, 0), (0, 10417):
                self.assertRaisesRegex(OSError, "Invalid", begin, *place)

    def test_random_ioctls_change_nothing(self):
        """Small numbers get past more checks than large ones."""
        device = self.small("st506", "wd1003")
        data, pick, answers = self.fill(device), random.Random(1), set()
        with open(device, "rb", 0) as disk:
            for command in IOCTLS * 60:
                words = [pick.choice([0, 0, 0, 0, 1, 2, 9, 70000, 2 ** 32 - 1]) for _ in range(300)]
                try:
                    fcntl.ioctl(disk, command, bytearray(struct.pack("300I", *words)))
                    answers.add(0)
                except OSError as error:
                    answers.add(error.errno)
        self.assertEqual(answers - {errno.EOVERFLOW, errno.EFAULT, errno.EMEDIUMTYPE},
                         {0, errno.EINVAL, errno.EBADF})
        self.assert_holds(self.reattach(device), data)
