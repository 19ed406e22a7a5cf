# SPDX-License-Identifier: GPL-2.0
"""Everything at once, for $MINUTES; and with too little memory."""
import collections
import concurrent.futures
import contextlib
import errno
import itertools
import mmap
import os
import pathlib
import random
import signal
import subprocess
import threading
import time

from harness import GuestCase

SECONDS = 60 * float(os.environ.get("MINUTES") or 0.25)
ROUND_SECONDS = 15
FEW_SPARES = "--spares", 8
DEBUG = pathlib.Path("/sys/kernel/debug")
CONFIG = pathlib.Path("/sys/kernel/config")
# All that a race may give.
REFUSALS = (errno.EIO, errno.ENOENT, errno.ENXIO, errno.ENODEV, errno.ENOMEDIUM, errno.ENOSPC,
            errno.EROFS, errno.EPERM)


def tool(*arguments, signal_after=None, with_signal=signal.SIGINT):
    """Whether it did its job. It may refuse, but not crash or hang."""
    with subprocess.Popen(["retrodisk", *map(str, arguments)], stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            process.wait(signal_after or 300)
        except subprocess.TimeoutExpired:
            assert signal_after, f"{arguments} hangs"
            process.send_signal(with_signal)
            process.wait(300)
        assert process.returncode in (0, 1, 2, -with_signal), (arguments, process.returncode)
        return process.returncode == 0


class Disk:
    """Block 0 has its name. `blocks` has the others that must hold what was last written."""

    def __init__(self, medium, count):
        self.medium, self.count, self.blocks = medium, count, {}
        self.label = medium.name.encode().ljust(512)


class Drive:
    def __init__(self, device, name, disks):
        self.device, self.format, self.disks = device, name, disks
        self.formats = 0    # Odd while one may be under way.

    def attach(self):
        return tool("attach", "--sim", "auto", "--media", random.choice(self.disks).medium, "--rw")

    def detach(self):
        return tool("detach", self.device)


class StressCase(GuestCase):
    def drive(self, model, name, *arguments, disks=1):
        made = []
        for _ in range(disks):
            device = self.formatted(model, name, *arguments,
                                    format_with=() if disks > 1 else FEW_SPARES)
            made.append(Disk(self.medium, self.info(device)["bytes"] // 512))
            self.assertTrue(self.write(device, 0, made[-1].label))
            self.detach(device)
        return Drive(device, name, made)

    def drives(self):
        small = "--cylinders", 6, "--heads", 2
        return [self.drive("st506", "wd1003", *small),
                self.drive("priam", "priam-soft-512", *small),
                self.drive("floppy-5.25", "ecma-mfm", "--cylinders", 3, disks=2)]

    def assert_nothing_is_left(self):
        self.assertEqual([*CONFIG.glob("retrodisk*/*"), *self.report("list")], [])
        leaks = DEBUG / "kmemleak"
        if leaks.exists():
            # It reports only what is five seconds old, and has not changed since the last scan.
            for pause in 0, 6:
                time.sleep(pause)
                leaks.write_text("scan")
            self.assertEqual(leaks.read_text(), "")


class Races(StressCase):
    def transfer(self, drive, fd, disk, buffer):
        number, formats = random.randrange(1, disk.count), drive.formats
        if random.randrange(2):
            disk.blocks.pop(number, None)
            buffer[:] = data = disk.label[:16] + random.randbytes(496)
            if os.pwrite(fd, buffer, number * 512) == 512 and formats % 2 == 0:
                disk.blocks[number] = formats, data
                self.done["writes"] += 1
            return
        number = random.choice([number, *disk.blocks])
        if os.preadv(fd, [buffer], number * 512) == 512:
            when, data = disk.blocks.get(number, (None, None))
            if when == drive.formats:
                self.assertEqual(buffer[:], data, f"block {number} of {disk.medium}")
                self.done["reads"] += 1

    def use(self, drive):
        try:
            with open(os.open(drive.device, os.O_RDWR | os.O_DIRECT), "rb", 0) as file, \
                    mmap.mmap(-1, 512) as buffer:
                disk = drive.disks[0]
                if len(drive.disks) > 1:
                    # An opener that outlasts a detach finds a device with no blocks.
                    if not os.preadv(file.fileno(), [buffer], 0):
                        return
                    labels = {disk.label: disk for disk in drive.disks}
                    self.assertIn(buffer[:], labels)
                    disk = labels[buffer[:]]
                for _ in range(random.randrange(1, 12)):
                    self.transfer(drive, file.fileno(), disk, buffer)
        except OSError as error:
            self.assertIn(error.errno, REFUSALS)

    def plug(self, drive):
        if os.path.exists(drive.device):
            time.sleep(random.uniform(0, ROUND_SECONDS))
            self.done["detaches"] += drive.detach()
        else:
            self.done["attaches"] += drive.attach()

    def alter(self, drive):
        time.sleep(random.uniform(0, 4))
        if len(drive.disks) > 1:
            # In one step it would take no time, and could come between a check and its write.
            tool("sim", "eject", drive.device)
            self.done["swaps"] += tool("sim", "insert", drive.device,
                                       random.choice(drive.disks).medium, "--rw")
            return
        drive.formats += 1
        self.done["formats"] += tool("format", drive.device, "--format", drive.format, "--yes",
                                     *FEW_SPARES,
                                     signal_after=random.choice([None, None, None, 0.5]))
        drive.formats += 1

    def pry(self, drives):
        tool(random.choice(["sectors", "info", "defects", "analyze"]), random.choice(drives).device,
             signal_after=random.uniform(0.01, 1), with_signal=signal.SIGKILL)
        time.sleep(random.random())

    def unload(self, _):
        """It succeeds only while nothing is attached."""
        for name in "sim", "greaseweazle", "":
            subprocess.run(["rmmod", f"retrodisk_{name}".rstrip("_")], capture_output=True)
        self.done["unloads"] += not os.path.exists("/sys/module/retrodisk")
        for name in "retrodisk.ko", "retrodisk-sim.ko":
            subprocess.run(["insmod", pathlib.Path(os.environ["MODULE_FOLDER"], name)],
                           capture_output=True)
        time.sleep(random.uniform(0, 2))

    def race(self, jobs, seconds):
        ended = threading.Event()

        def repeat(job, subject):
            while not ended.wait(random.uniform(0, 0.3)):
                job(subject)

        with concurrent.futures.ThreadPoolExecutor(len(jobs)) as pool:
            futures = [pool.submit(repeat, *job) for job in jobs]
            concurrent.futures.wait(futures, seconds, concurrent.futures.FIRST_EXCEPTION)
            ended.set()
        for future in futures:
            future.result()

    def assert_media_hold_what_was_written(self, drive):
        for disk in drive.disks:
            kept = {number: data for number, (when, data) in disk.blocks.items()
                    if when == drive.formats}
            image = self.decoded(disk.medium, status=None) if kept else b""
            self.assertEqual([number for number in kept
                              if image[number * 512:][:512] != kept[number]], [], drive.device)
            for other in set(drive.disks) - {disk}:
                self.assertNotIn(other.label[:16], image)

    def test_all_at_once(self):
        subprocess.run(["rmmod", "retrodisk_gpio", "retrodisk_parport", "retrodisk_spi"],
                       capture_output=True)
        drives, self.done = self.drives(), collections.Counter()
        end = time.monotonic() + SECONDS
        while time.monotonic() < end or len(+self.done) < 7:
            self.assertLess(time.monotonic(), end + 1200, self.done)
            # In a slow guest, unloading would win nearly every race with an attach.
            for drive in drives:
                self.done["attaches"] += drive.attach()
            self.race([*itertools.product((self.use, self.plug, self.alter), drives),
                       (self.pry, drives), (self.unload, None)], ROUND_SECONDS)
            self.race([*itertools.product((self.use, Drive.detach), drives), (self.unload, None)],
                      2)
            for drive in drives:
                drive.detach()
                self.assert_media_hold_what_was_written(drive)
            self.unload(None)
        print("#", dict(self.done))
        self.assert_nothing_is_left()


class Scarcity(StressCase):
    """Each allocation fails in its turn. Large ones can then come only from vmalloc."""

    def setUp(self):
        super().setUp()
        if not (DEBUG / "failslab").exists():
            self.skipTest("this kernel cannot fail allocations")
        for kind in "failslab", "fail_page_alloc":
            (DEBUG / kind / "verbose").write_text("0")
            (DEBUG / kind / "ignore-gfp-wait").write_text("0")
        large = {"task-filter": 1, "min-order": 4, "probability": 100, "times": -1}
        for name, value in large.items():
            (DEBUG / "fail_page_alloc" / name).write_text(str(value))

    def each_failure(self, action):
        """Yields whether it succeeded, until it does so with no failure."""
        stride = 1 if SECONDS > 60 else 23
        mark = pathlib.Path("/proc/thread-self/make-it-fail")
        with open("/proc/thread-self/fail-nth", "r+b", 0) as countdown:
            for turn in itertools.count(1, stride):
                mark.write_text("1")
                os.pwrite(countdown.fileno(), b"%d" % turn, 0)
                succeeded = False
                with contextlib.suppress(OSError):
                    action()
                    succeeded = True
                unused = int(os.pread(countdown.fileno(), 16, 0))
                os.pwrite(countdown.fileno(), b"0", 0)
                mark.write_text("0")
                yield succeeded
                if unused:
                    return self.assertTrue(succeeded)

    def test_attaching(self):
        for drive in self.drives():
            self.assertTrue(drive.attach())
            live = CONFIG / "retrodisk/sim0/0/live"
            live.write_text("0")
            outcomes = set()
            for succeeded in self.each_failure(lambda: live.write_text("1")):
                outcomes.add(succeeded)
                self.assertIn(self.blocks(drive.device, 0) if succeeded else None,
                              [None, b"", *(disk.label for disk in drive.disks)])
                live.write_text("0")
            live.write_text("1")
            self.assertIn(self.blocks(drive.device, 0), [disk.label for disk in drive.disks])
            self.assertTrue(drive.detach())
            self.assertEqual(outcomes, {False, True})
        self.assert_nothing_is_left()
