# SPDX-License-Identifier: GPL-2.0
"""The figures that need the driver."""
import pathlib
import re

import wear
from harness import GuestCase, sysfs


def free_bytes():
    """With the pages that each CPU keeps at hand."""
    zones = pathlib.Path("/proc/zoneinfo").read_text()
    return 4096 * sum(map(int, re.findall(r"(?:pages free|count:) +(\d+)", zones)))


class Figures(GuestCase):
    def test_drive_time(self):
        for model, name, interleave in (
                ("diskos-15450", "priam-soft-512", 1), ("diskos-15450", "priam-soft-1024", 3),
                ("micropolis-1325", "wd1003", 1), ("micropolis-1325", "wd1003", 3),
                ("sa860", "ibm-3740", 6), ("sa860", "ibm-mfm-1024", 1)):
            device = self.reattach(self.formatted(model, name,
                                                  format_with=("--interleave", interleave)))
            ratio = wear.drive_time_ratio(self, device)
            print(f"{model}, {name}, interleave {interleave}: {ratio:.3f} times the limit")
            self.assertLess(ratio, 1.15)
            self.detach(device)
            self.medium.unlink()

    def test_blind_capture(self):
        out = self.folder / "disk.capture"
        for model, name, limit in (
                ("diskos-3350", "priam-soft-512", 2.5), ("diskos-3350-smd", "smd-512", 2.5),
                ("diskos-3450", "isbc-215-priam", 2.5), ("diskos-3350", "priam-hard-1024", 2.5),
                ("micropolis-1323", "wd1003", 1.3), ("sa810", "ibm-3740", 1.3),
                ("rfd480", "pc-360", 1.3)):
            device = self.attach(model, self.folder / "medium", "--rw", "--format", name)
            self.run_tool("format", device, "--format", name, "--yes")
            self.fill(device, int(sysfs(device, "size").read_text()) // 2 * 1024)
            self.detach(device)
            device = self.attach(model, self.folder / "medium", "--format", "none", blind=True)
            revolutions = wear.capture_revolutions(self, device, out)
            print(f"{model}, {name}: a blind capture takes {revolutions:.2f} revolutions a track")
            self.assertLessEqual(revolutions, limit)
            self.detach(device, True)
            out.unlink()
            (self.folder / "medium").unlink()

    def test_memory(self):
        for model, more in (("diskos-15450", ()), ("micropolis-1325", ()), ("sa860", ()),
                            ("floppy-3.5", ("--cylinders", 86))):
            device = self.attach(model, None, "--rw", *more)
            live = pathlib.Path("/sys/kernel/config/retrodisk", self.info(device)["card"], "0/live")
            before = free_bytes()
            live.write_text("0")
            held = (free_bytes() - before) / 2 ** 20
            live.write_text("1")
            print(f"{model}: {held:.1f} MiB")
            self.assertTrue(1 < held < 8)
