# SPDX-License-Identifier: GPL-2.0
"""The block device and the kernel's other interfaces."""
import concurrent.futures
import errno
import fcntl
import os
import pathlib
import random
import signal
import struct
import subprocess
import time

import disks
import floppies
from harness import GuestCase, sysfs

CONFIG = pathlib.Path("/sys/kernel/config")
HDIO_GETGEO = 0x0301
READ_TRACK = 0xc048b901


class SmallDisk(GuestCase):
    image = disks.image(4, 2, range(1, 18))

    def read_only(self, *arguments):
        return self.attach("auto", self.file("a.medium", disks.native(disks.disk(4, 2))),
                           *arguments)

    def assert_errno(self, code, function, *arguments):
        with self.assertRaises(OSError) as caught:
            function(*arguments)
        self.assertEqual(caught.exception.errno, code)


class Device(SmallDisk):
    def test_geometry_is_detected(self):
        order = [sector for start in range(4) for sector in range(start, 32, 4)]
        tracks = disks.disk([0, 300], 3, sectors=order, size=256, make_id=disks.seagate_id,
                            check=disks.crc16)
        device = self.attach("micropolis-1323", self.file("a.emu", disks.emu(tracks)))
        folder = sysfs(device, ".")
        self.assertEqual({path.name: int(path.read_text()) for path in folder.glob("geometry/*")},
                         {"cylinders": 1024, "heads": 3, "sectors": 32, "first_sector": 0,
                          "sector_size": 256, "interleave": 8, "sector_pitch": 0,
                          "drive_cylinders": 1024, "drive_heads": 4, "user_cylinders": 1024,
                          "track_bytes": 10416, "rpm": 3600, "spares": 0, "spares_used": 0,
                          "selectable_heads": 4})
        self.assertEqual((folder / "format").read_text(), "seagate-256\n")
        self.assertEqual(self.blocks(device, 300 * 48 + 1),
                         disks.content(300, 0, 2, 256) + disks.content(300, 0, 3, 256))
        with open(device, "rb") as disk:
            geometry = fcntl.ioctl(disk, HDIO_GETGEO, bytes(16))
        self.assertEqual(struct.unpack_from("BBH", geometry), (3, 16, 1024))

    def test_a_last_partial_block_is_padded(self):
        tracks = disks.disk(1, 3, disks.priam_track, size=128)
        device = self.attach("diskos-3350", self.file("a.nrz", disks.nrz(tracks)), "--cylinders", 1)
        self.assert_same(pathlib.Path(device).read_bytes(),
                         disks.image(1, 3, range(114), 128) + bytes(256))

    def test_a_raw_image_on_each_interface(self):
        for model, name in ("diskos-6650", "priam-soft-1024"), ("micropolis-1324a", "seagate-256"):
            device = self.attach(model, self.file("a.img", self.image), "--format", name)
            self.assertEqual(self.failing_blocks(device, self.image + bytes(512)), [136])

    def test_it_is_read_only(self):
        device = self.read_only()
        fd = os.open(device, os.O_RDWR)
        self.addCleanup(os.close, fd)
        self.assert_errno(errno.EPERM, os.write, fd, bytes(512))

    def test_a_bad_sector_spares_its_neighbours_in_the_page_cache(self):
        tracks = {**disks.disk(4, 2), (2, 0): disks.mfm_track(2, 0, spoiled=[2])}
        fd = os.open(self.attach("auto", self.file("a.emu", disks.emu(tracks))), os.O_RDONLY)
        self.addCleanup(os.close, fd)
        for at in range(0, len(self.image), 4096):
            if at == 69 * 512 // 4096 * 4096:
                self.assert_errno(errno.EIO, os.pread, fd, 4096, at)
            else:
                self.assertEqual(os.pread(fd, 4096, at), self.image[at:at + 4096])

    def test_so_it_does_in_the_page_cache_after_a_format_with_larger_sectors(self):
        device = self.small("priam", "priam-soft-512")
        self.sim(device, sector_pitch=1072)
        self.run_tool("format", device, "--format", "priam-soft-1024", "--yes")
        self.run_tool("sim", "defect", device, 2, 0, 3000)
        lost = 0
        with open(device, "rb", 0) as disk:
            for at in range(0, 256 * 1024, 4096):
                try:
                    os.pread(disk.fileno(), 4096, at)
                except OSError:
                    lost += 1
        self.assertEqual(lost, 1)

    def test_a_flagged_sector_fails_with_no_retries(self):
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk(1, 1, flagged=[12]))))
        self.assertEqual(self.failing_blocks(device, self.image[:17 * 512]), [11])
        self.assertEqual(self.info(device)["counters"]["retries"], 0)

    def test_the_cache_reads_ahead_and_reads_once(self):
        device = self.read_only()
        self.blocks(device, 68)
        before = self.info(device)["counters"]
        self.blocks(device, 69)
        self.blocks(device, 68)
        after = self.info(device)["counters"]
        self.assertEqual(after["captures"] - before["captures"], 1)
        self.assertEqual(after["tracks_read_ahead"] - before["tracks_read_ahead"], 1)
        self.assertEqual(self.blocks(device, 85), disks.content(2, 1, 1))
        self.assertEqual(self.info(device)["counters"]["captures"], after["captures"])

    def test_sectors_of_a_device_equal_those_of_its_file(self):
        self.assertEqual(self.sectors(self.read_only()), self.sectors(self.folder / "a.medium"))

    def test_the_ioctl_checks_its_argument(self):
        with open(self.read_only(), "rb") as disk:
            for code, fields in ((errno.EINVAL, (4, 0, 0, 0, 0, 0)),
                                 (errno.EINVAL, (0, 16, 0, 0, 0, 0)),
                                 (errno.EINVAL, (0, 0, 2, 0, 0, 0)),
                                 (errno.EFAULT, (0, 0, 0, 0, 99, 99999)),
                                 (errno.EOVERFLOW, (0, 0, 0, 0, 16, 99999))):
                argument = bytearray(struct.pack("6I48x", *fields))
                self.assert_errno(code, fcntl.ioctl, disk, READ_TRACK, argument)
        self.assertEqual(struct.unpack_from("6I", argument)[4:], (17, 17 * 512))

    def test_tracepoints(self):
        tracing = pathlib.Path("/sys/kernel/tracing")
        (tracing / "events/retrodisk/enable").write_text("1")
        self.addCleanup((tracing / "events/retrodisk/enable").write_text, "0")
        self.blocks(self.read_only(), 3 * 34)
        self.attach("diskos-3350")
        trace = (tracing / "trace").read_text()
        self.assertIn("retrodisk_seek: sim0/0 cylinder=3 err=0", trace)
        self.assertIn("retrodisk_track: sim0/0 cylinder=3 head=0 ids=", trace)
        self.assertIn("retrodisk_command: sim1/0 command=0x10", trace)

    def test_list_and_detach(self):
        self.assertEqual(self.report("list"), [])
        devices = [self.read_only(), self.read_only()]
        self.assertEqual([row["device"] for row in self.report("list")], devices)
        with open(devices[0], "rb"):
            self.refused("in use", "detach", devices[0])
        self.assert_errno(errno.EBUSY, os.rmdir, CONFIG / "retrodisk/sim0/0")
        self.run_tool("detach", devices[0])
        self.run_tool("detach", "st5061")
        self.assertEqual(self.report("list"), [])
        self.assertEqual(list(CONFIG.glob("retrodisk*/*")), [])

    def test_a_slow_link_costs_drive_time(self):
        fast, slow = (self.info(self.read_only("--sim-set", f"link_speed={speed}"))
                      ["simulator"]["elapsed_ns"] for speed in (0, 500000))
        self.assertGreater(slow - fast, 6 * 60000 / 500000 * 1e9)

    def test_the_real_clock(self):
        began = time.monotonic_ns()
        device = self.read_only("--sim-set", "clock=real", "--sim-set", "spin_up_ms=500",
                                "--heads", 2)
        self.assertEqual(self.failing_blocks(device, self.image), [])
        elapsed = self.info(device)["simulator"]["elapsed_ns"]
        self.assertTrue(5e8 < elapsed <= time.monotonic_ns() - began)

    def test_a_pulled_link_gives_errors(self):
        device = self.read_only()
        (self.simulated(device).parent / "live").write_text("0")
        self.assertIsNone(self.blocks(device, 100))

    def test_a_medium_that_failed_once_is_not_taken_for_blank(self):
        holder = self.formatted("st506", "wd1003", "--cylinders", 50, "--heads", 2)
        subprocess.run(["mkfs.fat", "-I", holder], check=True, capture_output=True)
        with self.mounted(holder, "rw") as folder, open(folder / "medium", "wb", 0) as medium:
            medium.write(disks.native(disks.disk(8, 1)))
            os.fsync(medium.fileno())
            device = self.attach("auto", medium.name)
            try:
                # Out of the page cache, and out of the holder's cache of tracks.
                os.posix_fadvise(medium.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                self.assertIsNotNone(self.blocks(holder, 40 * 17, 34 * 17))
                self.sim(holder, noisy_captures=10000)
                self.assertIsNone(self.blocks(device, 3 * 17))
                self.sim(holder, noisy_captures=0)
                retries = self.counters(device)["retries"]
                self.assertEqual(self.blocks(device, 3 * 17), disks.content(3, 0, 1))
                self.assertEqual(self.counters(device)["retries"], retries)
            finally:
                self.detach(device)

    def test_two_drives_on_a_cable_made_by_hand(self):
        sim, card = CONFIG / "retrodisk-sim/bench", CONFIG / "retrodisk/bench"
        self.assert_errno(errno.ENODEV, card.mkdir)
        sim.mkdir()
        self.addCleanup(sim.rmdir)
        for unit, heads in ("1", 1), ("3", 2):
            (sim / unit / "model").write_text("micropolis-1323\n")
            (sim / unit / "media").write_text(str(self.file(unit, disks.native(
                disks.disk(20, heads)))))
        (sim / "live").write_text("1")
        card.mkdir()
        self.assert_errno(errno.EINVAL, (card / "16").mkdir)
        (card / "4").mkdir()
        (card / "4/model").write_text("micropolis-1323\n")
        self.assert_errno(errno.EINVAL, (card / "4/live").write_text, "1")
        self.assertIn("the units 0 to 3", (card / "4/message").read_text())
        (card / "4").rmdir()
        devices = {}
        for unit, heads in ("1", 1), ("3", 2):
            (card / unit).mkdir()
            self.assert_errno(errno.ERANGE, (card / unit / "heads").write_text, "17")
            (card / unit / "model").write_text("micropolis-1323\n")
            (card / unit / "live").write_text("1")
            self.assert_errno(errno.EBUSY, (card / unit / "heads").write_text, "1")
            devices[heads] = "/dev/" + (card / unit / "device").read_text().strip()
            self.addCleanup(self.detach, devices[heads])

        def read_all(heads):
            for track in random.Random(heads).sample(range(20 * heads), 20 * heads):
                self.assertEqual(self.blocks(devices[heads], track * 17),
                                 disks.content(track // heads, track % heads, 1))

        with concurrent.futures.ThreadPoolExecutor() as pool:
            list(pool.map(read_all, devices))


class BadInput(SmallDisk):
    def not_attached(self, words, *arguments):
        self.refused(words, "attach", "--sim", *arguments)
        self.assertEqual(list(CONFIG.glob("retrodisk*/*")), [])

    def priam(self, **details):
        return self.file("a.nrz", disks.nrz(disks.disk(2, 3, disks.priam_track, **details)))

    def test_an_unformatted_disk_attaches(self):
        for model in "diskos-15450", "micropolis-1325":
            device = self.attach(model)
            self.assertIn("no known format", self.remarks)
            info = self.info(device)
            self.assertEqual((info["format"], info["bytes"]), ("none", 0))
            self.assertIn("ready", info["status"])
            self.refused("no known format", "sectors", device)

    def test_a_blank_disk_with_a_format_gives_errors(self):
        device = self.attach("diskos-3350", None, "--format", "priam-soft-256")
        self.assertEqual(self.info(device)["bytes"], 28435968)
        self.assertIsNone(self.blocks(device, 0))

    def test_a_drive_that_never_comes_ready(self):
        self.not_attached("never came ready.*UNLOCK", "diskos-3350", "--sim-set", "never_ready=1")
        self.not_attached("never came ready.*stuck", "micropolis-1325",
                          "--sim-set", "never_ready=1")
        self.not_attached("never came ready", "diskos-3350", "--sim-set", "spin_up_ms=600000")

    def test_a_wrong_model(self):
        wd = self.file("a.emu", disks.emu(disks.disk(1, 5)))
        self.not_attached("says that it is a diskos-6650", "diskos-6650", "--model", "diskos-3350")
        self.not_attached("no drive answers", "diskos-3350", "--model", "micropolis-1323")
        self.not_attached("more than a micropolis-1323", "micropolis-1323", "--media", wd)
        self.not_attached("another kind of drive", "diskos-3350", "--media", wd)
        self.not_attached("fewer heads", "micropolis-1323", "--heads", 5)
        self.not_attached("cannot hold", "diskos-3350", "--format", "wd1003")
        self.not_attached("is wd1003, not", "auto", "--media", wd, "--format", "seagate-256")
        self.not_attached("no attribute 'colour'", "diskos-3350", "--sim-set", "colour=red")

    def test_sector_switches(self):
        for pitch in 304, 1072, 1120:
            words = f"switches give sectors of {pitch} bytes.*needs 560"
            switches = "--sim-set", f"sector_pitch={pitch}"
            self.assert_no_blocks(words, "diskos-3350", self.priam(), *switches)
            self.not_attached(words, "diskos-3350", "--media", self.priam(), *switches,
                              "--format", "priam-soft-512")
        device = self.attach("diskos-3350", self.priam(pitch=576), "--sim-set", "old_firmware=1")
        self.assertEqual(self.failing_blocks(device, disks.image(2, 3, range(34))), [])

    def test_a_cut_file_attaches_with_a_remark(self):
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk(4, 2))[:50000]))
        self.assertIn("cut short", self.remarks)
        self.assertEqual(self.failing_blocks(device, self.image), list(range(34 + 7, 136)))

    def test_the_kernel_refuses_a_foreign_medium(self):
        sim = CONFIG / "retrodisk-sim/bench"
        sim.mkdir()
        self.addCleanup(sim.rmdir)
        os.mkfifo(self.folder / "fifo")
        for path in (self.file("a", bytes(9999)), self.folder / "fifo", self.folder,
                     self.file("b", disks.native(disks.disk(1, 1), version=2))):
            self.assert_errno(errno.EMEDIUMTYPE, (sim / "0/media").write_text, str(path))


class Signals(GuestCase):
    def interrupted_attach(self, counter, least, *arguments):
        """Sends one signal, once the simulator's counter has passed `least`. Returns the error."""
        counter = CONFIG / "retrodisk-sim/sim0" / counter
        with subprocess.Popen(["retrodisk", "attach", "--sim-set", "clock=real", "--sim",
                               *map(str, arguments)], stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, text=True) as attach:
            while not (CONFIG / "retrodisk/sim0/0").exists() or int(counter.read_text()) <= least:
                self.assertIsNone(attach.poll(), "it has ended with no signal")
                time.sleep(0.02)
            attach.send_signal(signal.SIGINT)
            device, error = attach.communicate()
        self.detach(device.strip())
        self.assertEqual(list(CONFIG.glob("retrodisk*/*")), [])
        return error

    def test_a_signal_ends_a_spin_up(self):
        for model in "micropolis-1323", "diskos-3350":
            self.assertRegex(self.interrupted_attach("elapsed_ns", 1e9, model, "--sim-set",
                                                     "spin_up_ms=40000"),
                             "interrupted while waiting for (READY|Sequence Up)")

    def test_a_signal_ends_the_scan_of_a_floppy(self):
        medium = self.file("a", floppies.medium(floppies.pc(40)))
        self.assertIn("interrupted while detecting", self.interrupted_attach(
            "0/cylinder", 1, "auto", "--media", medium, "--format", "ibm-scan"))
