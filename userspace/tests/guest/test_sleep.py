# SPDX-License-Identifier: GPL-2.0
"""A system sleep, as far as suspending the devices and waking them again."""
import os
import pathlib

import floppies
from harness import GuestCase, sysfs

POWER = pathlib.Path("/sys/power")
DELAY = pathlib.Path("/sys/module/suspend/parameters/pm_test_delay")


class Sleep(GuestCase):
    def setUp(self):
        super().setUp()
        if " / 9p " in pathlib.Path("/proc/mounts").read_text():
            self.skipTest("a root over 9p does not outlast a suspend")

    def sleep(self):
        DELAY.write_text("0")
        (POWER / "pm_test").write_text("devices")
        (POWER / "state").write_text("freeze")

    def state(self, device):
        return [int((self.simulated(device) / name).read_text())
                for name in ("cylinder", "spinning")]

    def test_hard_disks_are_parked_and_start_again_when_they_are_needed(self):
        stepper = self.small("st506", "wd1003", "--park", 28)
        priam = self.small("priam", "priam-soft-512")
        smd = self.attach("diskos-3350-smd", self.file("a.img", bytes(range(256)) * 2048),
                          "--format", "priam-soft-512")
        for device in stepper, priam:
            self.assertTrue(self.write(device, 200, b"x" * 512))
        for _ in range(2):
            self.sleep()
            for device in stepper, priam, smd:
                sysfs(device, "status").read_text()
            self.assertEqual(self.state(stepper)[0], 28)
            self.assertEqual([self.state(device)[1] for device in (priam, smd)], [0, 0])
        for device in stepper, priam:
            with self.spending(device) as spent:
                self.assertTrue(self.write(device, 400, b"y" * 512))
            self.assertEqual((spent["recalibrations"], spent["seek_errors"]), (1, 0))
        self.assertEqual(self.blocks(smd, 1000), bytes(range(256)) * 2)

    def test_a_drive_that_has_been_without_power(self):
        device = self.small("st506", "wd1003")
        self.sleep()
        self.sim(device, unpowered=1)
        self.sim(device, unpowered=0)
        with self.spending(device) as spent:
            self.assertTrue(self.write(device, 400, b"y" * 512))
        self.assertEqual((spent["seek_errors"], spent["rewrites"]), (0, 0))

    def test_a_parked_drive_is_not_started_to_be_detached(self):
        device = self.attach("diskos-3350")
        self.sleep()
        self.assertEqual(self.run_tool("detach", device).stderr, "")

    def test_a_floppy_stops_and_has_to_prove_itself(self):
        """Even with DISK CHANGE wired up, since a drive with no power latches nothing."""
        medium = self.file("a", floppies.medium(floppies.pc(6)))
        device = self.attach("auto", medium, "--change-line")
        fd = os.open(device, os.O_RDONLY)
        self.addCleanup(os.close, fd)
        self.assertEqual(self.blocks(device, 0), floppies.content(0, 0, 1))
        self.sleep()
        self.assertEqual(self.state(device)[1], 0)
        with self.spending(device) as spent:
            self.assertEqual(self.blocks(device, 0), floppies.content(0, 0, 1))
        self.assertEqual(spent["recalibrations"], 1)

        self.sleep()
        with open(medium, "r+b") as same_file:
            same_file.write(floppies.medium(floppies.pc(6, n4={"data": bytes(512)})))
        self.assertRaises(OSError, os.pread, fd, 512, 0)
