# SPDX-License-Identifier: GPL-2.0
"""Floppy drives on the Greaseweazle emulator."""
import array
import binascii
import errno
import fcntl
import itertools
import os
import pathlib
import random
import re
import struct
import subprocess
import termios
import threading
import time

import greaseweazle as gw
from harness import GuestCase, long, sysfs

CYLINDERS, SECTORS = 4, 9
TRACK_BYTES = SECTORS * 512
DISK_BYTES = 2 * CYLINDERS * TRACK_BYTES
REVOLUTION, CELL = gw.SAMPLE_HZ // 5, gw.SAMPLE_HZ // 500000
READ_TRACK, SECTOR_OK = 0xc048b901, 3
SYNC = "0100010010001001" * 3
MODULE = pathlib.Path("/sys/module/retrodisk_greaseweazle")
# By the bit before, and the byte.
MFM = gw.Table(lambda key: "".join("01" if key >> bit & 1 else "00" if key >> bit & 2 else "10"
                                   for bit in range(7, -1, -1)))


def mfm(data, before=0):
    return "".join(MFM[(last & 1) << 8 | byte] for last, byte in zip(bytes([before]) + data, data))


def crc(field):
    return binascii.crc_hqx(b"\xa1\xa1\xa1" + field, 0xffff)


def field_cells(field, gap, spoil=False):
    tail = (crc(field) ^ spoil).to_bytes(2, "big") + b"\x4e" * gap
    return mfm(bytes(12)) + SYNC + mfm(field + tail, before=1)


def record(disk, data, spoiled=None, extra=None):
    """
    As a PC does. `spoiled` is a block whose check is wrong, and `extra` the ID
    of one more sector, of 128 bytes, at the end of track 2.
    """
    for track in range(len(data) // TRACK_BYTES):
        cells = mfm(b"\x4e" * 146)
        for sector in range(SECTORS):
            block = track * SECTORS + sector
            cells += field_cells(bytes([0xfe, track // 2, track % 2, sector + 1, 2]), 22)
            cells += field_cells(b"\xfb" + data[block * 512:][:512], 80, block == spoiled)
        if extra and track == 2:
            cells += field_cells(bytes([0xfe, *extra, 0]), 22) + field_cells(b"\xfb" * 129, 0)
        cells = (cells + mfm(b"\x4e" * 300))[:REVOLUTION // CELL - 1]
        disk.put(track, REVOLUTION, list(itertools.compress(range(CELL, REVOLUTION, CELL),
                                                            map("1".__eq__, cells))))


def contents(path, tracks=range(2 * CYLINDERS)):
    """The good sectors in the file, read without the driver."""
    disk, sectors, runs = gw.Disk(path), {}, gw.Table(lambda ticks: "1".zfill(round(ticks / CELL)))
    for track in tracks:
        cells = "".join(map(runs.__getitem__, gw.differences(disk.get(track, REVOLUTION))))
        for sync in re.finditer(SYNC, cells):
            field = int(cells[sync.end() + 1::2][:515 * 8].ljust(515 * 8, "0"), 2).to_bytes(515)
            if field[0] == 0xfe and not crc(field[:7]):
                place = field[1:4]
            elif field[0] == 0xfb and not crc(field):
                sectors[place] = field[1:513]
    return b"".join(sectors[place] for place in sorted(sectors))


def noise(seed, count=DISK_BYTES):
    return random.Random(seed).randbytes(count)


class Adapter(GuestCase):
    made = {}

    def disk(self, seed=0, spoiled=None, **options):
        """It holds noise(seed)."""
        path = self.folder / f"{seed}.scp"
        if (seed, spoiled) not in self.made:
            record(gw.Disk(path), noise(seed), spoiled)
            self.made[seed, spoiled] = path.read_bytes()
        path.write_bytes(self.made[seed, spoiled])
        return gw.Disk(path, **options)

    def plug(self, *drives, **options):
        """At the end of the test, the driver must have made no mistake, and have let go."""
        self.adapter = adapter = gw.Greaseweazle(*drives, **options)
        self.addCleanup(lambda: self.assertEqual(adapter.mistakes, []))
        self.addCleanup(adapter.unplug)
        self.addCleanup(self.assert_free)
        return adapter

    def assert_free(self):
        self.assertEqual((MODULE / "refcnt").read_text(), "0\n")
        if self.adapter.thread.is_alive():
            self.assertFalse(self.adapter.line.is_open())

    def arguments(self, *more, path=None):
        return ("attach", "--greaseweazle", path or self.adapter.path, "--model", "floppy-5.25",
                "--cylinders", CYLINDERS, "--motor-ms", 1, "--settle-ms", 1, *more)

    def attach(self, *more, path=None):
        device = self.run_tool(*self.arguments(*more, path=path)).stdout.strip()
        self.addCleanup(self.detach, device)
        return device

    def detach(self, device):
        if os.path.exists(device):
            self.run_tool("detach", device)

    def usual(self, *more, **options):
        self.drive = gw.Drive(self.disk(), cylinders=CYLINDERS, **options)
        self.plug(self.drive)
        return self.attach(*more)

    def message(self, device):
        return sysfs(device, "last_message").read_text()

    def read_afresh(self, device):
        """Cylinder 1, by another format's name, for which nothing is cached."""
        sectors, data = array.array("B", bytes(12 * SECTORS)), array.array("B", bytes(TRACK_BYTES))
        request = struct.pack("6I2Q8x24s", 1, 0, 0, 0, SECTORS, TRACK_BYTES,
                              sectors.buffer_info()[0], data.buffer_info()[0], b"pc-720")
        with open(device, "rb") as disk:
            fcntl.ioctl(disk, READ_TRACK, bytearray(request))
        self.assertEqual([sector[2] for sector in struct.iter_unpack("4HI", sectors)],
                         [SECTOR_OK] * SECTORS)

    def assert_open_fails(self, number, device, flags=os.O_RDONLY):
        with self.assertRaises(OSError) as caught:
            os.close(os.open(device, flags))
        self.assertEqual(caught.exception.errno, number)


class Disks(Adapter):
    def test_a_fat_disk_keeps_a_file_for_the_next_attach(self):
        image, disk = self.file("fat.img", bytes(DISK_BYTES)), gw.Disk(self.folder / "fat.scp")
        subprocess.run(["mkfs.fat", "-a", "-s1", "-r16", "-g2/9", image], check=True,
                       capture_output=True)
        record(disk, image.read_bytes())
        self.plug(gw.Drive(disk, cylinders=CYLINDERS))
        device = self.attach("--rw")
        with self.mounted(device, "rw") as root:
            (root / "noise.bin").write_bytes(noise(1, 12000))
        self.detach(device)
        self.assert_free()
        self.assertIn(noise(1, 12000), contents(disk.path))

        self.adapter.drives[0].insert(gw.Disk(disk.path))
        with self.mounted(self.attach()) as root:
            self.assertEqual((root / "noise.bin").read_bytes(), noise(1, 12000))

    def test_a_blank_disk_is_formatted(self):
        disk = gw.Disk(self.folder / "blank.scp")
        self.plug(gw.Drive(disk, cylinders=CYLINDERS))
        self.run_tool("format", self.attach("--rw"), "--format", "pc-360", "--yes")
        self.assert_same(contents(disk.path), b"\xf6" * DISK_BYTES)

    def test_a_track_with_an_unreadable_sector_is_not_written(self):
        disk = self.disk(spoiled=22)
        before = disk.path.read_bytes()
        self.plug(gw.Drive(disk, cylinders=CYLINDERS))
        device = self.attach("--rw")
        self.assertFalse(self.write(device, 20, bytes(512)))
        self.assertIn("cannot be read", self.message(device))
        self.assertEqual(self.adapter.counts["write"], 0)
        self.assertTrue(disk.path.read_bytes() == before)

    def test_a_track_with_a_sector_of_another_is_not_written(self):
        disk = gw.Disk(self.folder / "odd.scp")
        record(disk, noise(0), extra=(40, 0, 10))
        self.plug(gw.Drive(disk, cylinders=CYLINDERS))
        device = self.attach("--rw")
        self.assertFalse(self.write(device, 20, bytes(512)))
        self.assertIn("IDs of another track", self.message(device))
        self.assertEqual(self.adapter.counts["write"], 0)

    def test_a_track_that_shows_no_id_is_not_written(self):
        """The heads may be anywhere, though all that the write needs is in the cache."""
        device = self.usual("--rw")
        self.assert_holds(device, noise(0))
        self.drive.disk.put(4, REVOLUTION, list(range(CELL, REVOLUTION - CELL, 2 * CELL)))
        self.drive.cache.clear()
        self.assertFalse(self.write(device, 4 * SECTORS, bytes(512)))
        self.assertIn("no ID shows", self.message(device))
        self.assertEqual(self.adapter.counts["write"], 0)

    def test_a_protected_disk_is_not_written(self):
        self.plug(gw.Drive(self.disk(protected=True), cylinders=CYLINDERS))
        device = self.attach("--rw")
        self.assert_open_fails(errno.EROFS, device, os.O_WRONLY)
        self.assert_holds(device, noise(0))

    def test_an_empty_drive_has_no_medium_until_it_gets_a_disk(self):
        drive = gw.Drive(cylinders=CYLINDERS)
        self.plug(drive)
        device = self.attach()
        self.assert_open_fails(errno.ENOMEDIUM, device)
        drive.insert(self.disk())
        self.assert_holds(device, noise(0))

    def test_disk_change_shows_a_swap(self):
        device = self.usual("--change-line")
        self.assert_holds(device, noise(0))
        self.drive.insert(self.disk(1))
        self.assert_holds(device, noise(1))

    @long
    def test_a_swap_is_noticed_with_ready_on_pin_34(self):
        device, other = self.usual(pin_34="ready"), self.disk(1)
        self.assert_holds(device, noise(0))
        self.drive.insert(None)
        time.sleep(1.1)
        self.drive.insert(other)
        self.assert_holds(device, noise(1))

    def test_an_armed_write_does_not_reach_the_next_disk(self):
        device, other = self.usual("--rw"), self.disk(1)
        before = other.path.read_bytes()

        def swap():
            while self.drive.disk and self.adapter.thread.is_alive():
                time.sleep(0.01)
            time.sleep(1.5)
            self.drive.insert(other)

        hand = threading.Thread(target=swap, daemon=True)
        hand.start()
        self.adapter.inject("eject-write")
        self.assertFalse(self.write(device, 20, bytes(512)))
        hand.join(10)
        self.assert_holds(device, noise(1))
        self.assertTrue(other.path.read_bytes() == before)

    @long
    def test_two_drives_share_either_cable(self):
        for bus, cable in (gw.PC, "pc"), (gw.SHUGART, "shugart"):
            self.plug(*(gw.Drive(self.disk(unit), bus, unit, cylinders=CYLINDERS, flippy=unit)
                        for unit in (0, 1)))
            link = self.folder / cable
            link.symlink_to(self.adapter.path)
            first = self.attach("--bus", cable)
            second = self.attach("--bus", cable, "--unit", 1, path=link)
            self.read_afresh(first)
            self.assert_holds(second, noise(1))
            self.assert_holds(first, noise(0))
            self.detach(first)
            self.read_afresh(second)
            self.detach(second)
            self.assertEqual((self.adapter.low_pins, self.adapter.delays),
                             (set(), gw.FACTORY_DELAYS))


class Faults(Adapter):
    def test_a_read_outlasts_each_fault(self):
        device = self.usual()
        for fault in "overflow", "garbage", "cut-read", "endless-read", "watchdog-read":
            with self.subTest(fault):
                self.adapter.inject(fault, 4 if fault == "overflow" else 1)
                self.read_afresh(device)
                self.assertEqual(self.adapter.faults[fault], 0)

    def test_a_write_that_is_cut_short_is_made_again_at_once(self):
        device, data = self.usual("--rw"), bytearray(noise(0))
        for block, (fault, times) in enumerate([("underflow", 2), ("cut-write", 1)], 20):
            self.adapter.inject(fault, times)
            data[block * 512:(block + 1) * 512] = new = noise(block, 512)
            self.assertTrue(self.write(device, block, new), fault)
            self.assertEqual(self.adapter.faults[fault], 0)
            self.assertEqual(self.counters(device)["rewrites"], 0)
        self.assert_same(contents(self.drive.disk.path), data)

    def test_flux_that_outlives_a_clear_does_not_swallow_the_next_command(self):
        # The flux of zeros reads as commands of three packets, so two of the 32 are left over.
        device, new = self.usual("--rw"), bytes(TRACK_BYTES)
        self.adapter.inject("cut-write")
        self.assertTrue(self.write(device, 0, new))
        self.assertEqual((self.adapter.counts["write"], self.counters(device)["rewrites"]), (2, 0))
        self.assert_same(contents(self.drive.disk.path, [0]), new)

    def test_a_write_outlasts_a_bouncing_index(self):
        device = self.usual("--rw")
        for self.drive.bounce_us in 30, 600:
            new = noise(self.drive.bounce_us, TRACK_BYTES)
            self.assertTrue(self.write(device, 0, new))
            self.assert_same(contents(self.drive.disk.path, [0]), new)

    def test_nothing_is_trusted_after_the_watchdog(self):
        device = self.usual("--rw", "--motor-ms", 300, spin_up_ms=290)
        self.read_afresh(device)
        before = self.counters(device)
        self.adapter.expire_watchdog()
        self.drive.cylinder = 3
        self.read_afresh(device)
        after = self.counters(device)
        self.assertEqual(after["recalibrations"], before["recalibrations"] + 1)
        self.assertEqual(after["seek_errors"], 0)

        self.adapter.inject("watchdog-write")
        self.assertTrue(self.write(device, 0, noise(1, TRACK_BYTES)))
        self.assert_same(contents(self.drive.disk.path, [0]), noise(1, TRACK_BYTES))

    def test_silence_is_named_and_outlived(self):
        device = self.usual()
        self.adapter.silent = True
        self.assert_open_fails(errno.ETIMEDOUT, device)
        self.assertRegex(self.message(device), "silent while the driver waited for the drive's")
        self.adapter.silent = False
        self.assert_holds(device, noise(0))

    def test_unplugging_fails_requests_and_allows_detach(self):
        for fault in "unplug-read", "unplug-write":
            device = self.usual("--rw")
            self.adapter.inject(fault)
            self.assertFalse(self.write(device, 20, bytes(512)))
            self.assertIn("unplugged", self.message(device))
            self.adapter.unplug()
            self.assert_free()
            # It gets the name of the one that is gone.
            self.plug()
            self.refused("detach that first", *self.arguments("--unit", 1))
            self.detach(device)


class Attaching(Adapter):
    def test_half_a_stream_is_cleared_from_the_line(self):
        self.plug(gw.Drive(self.disk(), cylinders=CYLINDERS))
        fd = os.open(self.adapter.path, os.O_RDWR | os.O_NOCTTY)
        os.write(fd, bytes([8, 4, 1, 1]))
        os.read(fd, 1)
        os.write(fd, b"\x90" * 100)
        os.close(fd)
        self.assert_holds(self.attach(), noise(0))

    def test_an_unfit_adapter_is_named_and_left_as_it_was(self):
        for words, options, more in (
                ("in its bootloader", {"bootloader": True}, []),
                ("firmware 1.5 is older", {"firmware": (1, 5)}, []),
                ("cannot read DISK CHANGE", {"board": "F1"}, ["--change-line"]),
                ("only the units 0 and 1", {}, ["--unit", 2]),
                ("only by the SIDE SELECT", {}, ["--side-select", "direction"]),
                ("TRACK 0 never came", {}, []),
                ("does not answer", {}, [])):
            self.plug(**options).silent = "answer" in words
            baud = self.adapter.line.get_baud()
            self.refused(words, *self.arguments(*more))
            self.assert_free()
            self.assertEqual(self.adapter.line.get_baud(), baud)

    def test_diagnose_tells_the_adapter_from_the_drive(self):
        for causes, drives, silent in (([], [gw.Drive(self.disk(), cylinders=CYLINDERS)], False),
                                       (["no-track-0"], [], False), (["card"], [], True)):
            self.plug(*drives).silent = silent
            report = self.report("diagnose", *self.arguments()[1:], status=len(causes))
            self.assertEqual([row["cause"] for row in report["findings"] if row["cause"]], causes)
            self.assertEqual("from heads 0, 1" in str(report), not causes)
            self.assert_free()

    def test_a_board_without_pin_2_reads_and_writes(self):
        drive, new = gw.Drive(self.disk(), cylinders=CYLINDERS), noise(1, TRACK_BYTES)
        self.plug(drive, board="F7 Slim")
        device = self.attach("--rw", "--rwc", 1)
        self.assertTrue(self.write(device, 0, new))
        self.assert_same(contents(drive.disk.path, [0]), new)
        self.assertNotIn("pin 2", self.message(device))
        self.assertTrue(self.write(device, 2 * SECTORS, new))
        self.assertIn("F7 Slim has no pin 2", self.message(device))

    def test_a_unit_that_the_board_lacks_is_named(self):
        for board, firmware, bus, unit, words in (
                ("V4", (1, 6), "shugart", 3, "V4 with firmware 1.6 has only the units 0 to 2"),
                ("F7 v1", (1, 7), "shugart", 3, "F7 v1 with .* has only the units 0 to 2"),
                ("F1", (1, 6), "pc", 1, "F1 has only the unit 0"),
                ("F7 Slim", (1, 6), "shugart", 0, "F7 Slim has only the unit 0, on a PC cable"),
                ("V4 Slim", (1, 6), "pc", 1, "V4 Slim has only the unit 0")):
            with self.subTest(board):
                self.plug(board=board, firmware=firmware)
                self.refused(words, *self.arguments("--bus", bus, "--unit", unit))

    def test_the_last_unit_of_a_firmware_attaches(self):
        for firmware, unit in ((1, 6), 2), ((1, 7), 3):
            self.plug(gw.Drive(None, gw.SHUGART, unit, cylinders=CYLINDERS), firmware=firmware)
            self.detach(self.attach("--bus", "shugart", "--unit", unit))
            self.assertGreater(self.adapter.counts["seek"], 0)

    def test_an_unfit_path_is_named(self):
        self.plug()
        self.refused("is not a tty", *self.arguments(path="/dev/null"))
        self.refused("is not a tty", *self.arguments(path=self.file("plain", b"")))
        self.refused("No such file", *self.arguments(path=self.folder / "absent"))
        fd = os.open(self.adapter.path, os.O_RDWR | os.O_NOCTTY)
        self.addCleanup(os.close, fd)
        self.refused("is busy", *self.arguments())
        self.assertEqual(fcntl.ioctl(fd, termios.TIOCGETD, bytes(4)), struct.pack("i", 0))
