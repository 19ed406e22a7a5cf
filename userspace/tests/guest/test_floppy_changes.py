"""Disks that come and go."""
import errno
import os
import time

import floppies
from harness import GuestCase, long


class Changes(GuestCase):
    def two_disks(self, **changes):
        """They differ only in what the changes say, on the cylinder "where"."""
        where = changes.pop("where", 0)
        other = {place: track for place, track in floppies.pc(6, **changes).items()
                 if place[0] == where}
        return (self.file("a", floppies.medium(floppies.pc(6))),
                self.file("b", floppies.medium({**floppies.pc(6), **other})))

    def assert_cannot_open(self, device, code, flags=os.O_RDONLY):
        with self.assertRaises(OSError) as caught:
            os.close(os.open(device, flags))
        self.assertEqual(caught.exception.errno, code)

    def hold(self, device):
        fd = os.open(device, os.O_RDWR)
        self.addCleanup(lambda: fd in self.held and os.close(fd))
        self.held = {fd}
        return fd

    def let_go(self, fd):
        self.held.clear()
        os.close(fd)

    def test_an_empty_drive(self):
        for model, name in ("sa860", "ibm-3740"), ("rfd480", "ecma"):
            device = self.formatted(model, name, "--cylinders", 2)
            self.run_tool("sim", "eject", device)
            self.assert_cannot_open(device, errno.ENOMEDIUM)
            os.close(os.open(device, os.O_RDONLY | os.O_NONBLOCK))
            self.assertEqual(self.info(device)["bytes"], 0)
            self.refused("no disk in the drive", "sectors", device)
            self.run_tool("sim", "insert", device, self.medium)
            self.assertEqual(self.info(device)["format"], name)

    def test_a_drive_that_is_empty_from_the_start(self):
        device = self.attach("rfd480", None, "--sim-set", "eject=1")
        self.assertIn("no disk", self.remarks)
        self.run_tool("sim", "insert", device, self.file("a", floppies.medium(floppies.pc(3))))
        self.assertEqual(self.blocks(device, 0), floppies.content(0, 0, 1))

    def test_the_format_is_detected_again(self):
        device = self.formatted("rfd480", "ecma", "--cylinders", 3)
        self.run_tool("sim", "insert", device, self.file("a", floppies.medium(floppies.pc(3))),
                      "--rw")
        self.assert_holds(device, self.decoded(self.folder / "a"))
        self.assertEqual(self.info(device)["format"], "pc-360")

    def test_a_blank_disk_gives_way(self):
        device = self.attach("rfd480", None, "--rw")
        self.run_tool("sim", "insert", device, self.file("a", floppies.medium(floppies.pc(3))),
                      "--rw")
        self.assertEqual(self.info(device)["format"], "pc-360")

    def test_nothing_cached_outlasts_its_disk(self):
        first, second = self.two_disks(n4={"data": bytes(512)})
        device = self.attach("auto", first, "--rw")
        self.assert_holds(device, self.decoded(first))
        self.run_tool("sim", "insert", device, second, "--rw")
        self.assert_holds(device, self.decoded(second))

    def test_not_even_if_the_key_tracks_agree(self):
        first, second = self.two_disks(where=5, n4={"data": bytes(512)})
        device = self.attach("auto", first, "--rw")
        self.assert_holds(device, self.decoded(first))
        self.run_tool("sim", "insert", device, second, "--rw")
        self.assert_holds(device, self.decoded(second))

    @long
    def test_unlocking_the_door_does_not_hide_a_change(self):
        first, second = (self.file(tag.hex(), floppies.medium({
            (c, 0): floppies.track(floppies.sectors(c, 0, range(1, 27), 128, data=tag * 128),
                                   floppies.fm_sector, floppies.EIGHT_INCH)
            for c in range(3)}, heads=1, rpm=360)) for tag in (b"a", b"b"))
        device = self.attach("sa810", first, "--rw", "--change-line")
        fd = self.hold(device)
        time.sleep(3.5)
        self.run_tool("sim", "insert", device, second, "--rw")
        self.let_go(fd)
        time.sleep(3.5)
        self.assertEqual(self.blocks(device, 0), b"b" * 512)

    def test_a_blank_disk_with_a_format_given_gives_way(self):
        device = self.attach("rfd480", None, "--rw", "--format", "pc-360")
        self.run_tool("sim", "insert", device, self.file("a", floppies.medium({
            (c, 0): floppies.track(floppies.sectors(c, 0, range(1, 17), 256)) for c in range(4)})),
            "--rw")
        self.assertRaises(OSError, os.open, device, os.O_RDONLY)
        self.assertIn("not pc-360", self.info(device)["last_message"])

    def test_the_same_disk_after_a_pause_is_no_change(self):
        first, _ = self.two_disks()
        device = self.attach("auto", first, "--rw")
        fd = self.hold(device)
        time.sleep(3.5)
        os.pwrite(fd, b"x" * 512, 0)
        os.fsync(fd)
        self.assertEqual(self.decoded(first)[:512], b"x" * 512)

    def assert_second_disk_is_safe(self, device, second, swap):
        before, fd = second.read_bytes(), self.hold(device)
        os.pwrite(fd, b"x" * 9 * 512, 4 * 18 * 512)
        swap()
        self.assertRaises(OSError, os.fsync, fd)
        self.assert_cannot_open(device, errno.ENOMEDIUM)
        self.assertIn("unmount or close", self.info(device)["last_message"])
        self.assertRaises(OSError, os.pread, fd, 512, 0)
        self.let_go(fd)
        self.assertEqual(second.read_bytes(), before)
        # In the instant clock's time, the new disk may still be on its way in.
        for _ in range(4):
            self.info(device)
        self.assert_holds(device, self.decoded(second))

    def test_a_swap_with_pages_still_to_write(self):
        for where, arguments in (0, ()), (2, ()), (4, ()), (5, ("--change-line",)):
            with self.subTest(where=where):
                first, second = self.two_disks(where=where, n4={"data": bytes(512)})
                device = self.attach("auto", first, "--rw", *arguments)
                self.assert_holds(device, self.decoded(first))
                self.assert_second_disk_is_safe(
                    device, second, lambda: self.run_tool("sim", "insert", device, second, "--rw"))
                self.detach(device)

    @long
    def test_a_swap_for_a_twin_in_the_middle_of_a_write(self):
        for cells in 1, 20000, 9 * 8496:
            with self.subTest(cells=cells):
                first, second = self.two_disks()
                device = self.attach("auto", first, "--rw")
                self.sim(device, swap_cells=cells)
                self.run_tool("sim", "insert", device, second, "--rw")
                self.assert_second_disk_is_safe(device, second, lambda: None)
                self.detach(device)

    def test_a_format_writes_a_track_again_that_does_not_read_back(self):
        device = self.formatted("sa860", "ibm-3740", "--cylinders", 2)
        before = self.counters(device)["writes"]
        self.run_tool("format", device, "--yes")
        usual = self.counters(device)["writes"] - before
        self.run_tool("sim", "defect", device, 1, 0, 2100)
        self.run_tool("format", device, "--yes", status=1)
        self.assertEqual(self.counters(device)["writes"] - before, 2 * usual + 9)

    def test_write_protection(self):
        first, _ = self.two_disks()
        device = self.attach("auto", first, "--rw", "--sim-set", "write_protect=1")
        self.assertIn("write protected", self.remarks)
        self.assert_cannot_open(device, errno.EROFS, os.O_WRONLY)
        self.refused("write protected", "format", device, "--yes")
        self.sim(device, write_protect=0)
        self.assertTrue(self.write(device, 0, bytes(512)))

    def test_the_door_is_locked_while_the_disk_is_open(self):
        device = self.formatted("sa860", "ibm-3740", "--cylinders", 2, "--sim-set", "in_use_line=1")
        spinning, fd = self.simulated(device) / "spinning", self.hold(device)
        time.sleep(3.5)
        self.assertEqual(spinning.read_text(), "0\n")
        self.refused("door is locked", "sim", "eject", device)
        self.let_go(fd)
        time.sleep(3.5)
        self.run_tool("sim", "eject", device)
