# SPDX-License-Identifier: GPL-2.0
"""
The tests' base class. Run as `harness.py FOLDER [PATTERN]`, it prints a line a test.
With $LENGTH set to "short" or "long", it runs only those tests.
"""
import contextlib
import errno
import json
import lzma
import mmap
import os
import pathlib
import random
import subprocess
import sys
import tempfile
import time
import traceback
import unittest

TESTS = pathlib.Path(__file__).resolve().parent
STORED = TESTS / "stored"
CAPTURES = TESTS.parents[2] / "shared" / "captures"
FORMAT_BEGIN, FORMAT_NEXT, TIME_REVOLUTION = 0x4030B902, 0x8010B903, 0x8004B905
# As the captures' README gives them.
PRIAM_DEFECTS = [(100, 1, 5000), (300, 2, 1400), (300, 2, 15000), (560, 0, 20000)]
XEBEC_DEFECTS = [(17, 0, 2900), (33, 3, 5200), (34, 3, 5201), (512, 2, 700), (700, 0, 9000),
                 (1001, 3, 7777)]


def numbered_blocks(count):
    """What the stored media hold."""
    return b"".join((b"block %d\n" % number).ljust(512, b".") for number in range(count))


def long(test):
    """Leaves a test, or a class of them, to "make test-all"."""
    test.length = "long"
    return test


def sysfs(device, name):
    """Far quicker in a guest than starting the tool."""
    return pathlib.Path("/sys/block", os.path.basename(device), name)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def capture(self, name):
        if not CAPTURES.is_dir() and os.environ.get("CI") != "true":
            self.skipTest("../shared is absent")
        self.assertTrue((CAPTURES / name).is_file(), f"../shared lacks captures/{name}")
        return CAPTURES / name

    def case(self, name):
        cases = CAPTURES.with_name("cases")
        if not cases.is_dir() and os.environ.get("CI") != "true":
            self.skipTest("../shared is absent")
        self.assertTrue((cases / name).is_file(), f"../shared lacks cases/{name}")
        return cases / name

    def unpacked(self, name):
        return lzma.decompress(self.capture(name).read_bytes())

    def file(self, name, data):
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def run_tool(self, *arguments, status=0):
        done = subprocess.run(["retrodisk", *map(str, arguments)], capture_output=True,
                              errors="replace", timeout=1200, stdin=subprocess.DEVNULL)
        self.assertIn(done.returncode, (0, 1, 2) if status is None else (status,), done.stderr)
        return done

    def report(self, *arguments, status=0):
        return json.loads(self.run_tool(*arguments, "--json", status=status).stdout)

    def refused(self, words, *arguments):
        done = self.run_tool(*arguments, status=2)
        self.assertRegex(done.stderr, words)
        self.assertEqual(done.stdout, "")

    def sectors(self, *arguments, status=0):
        lines = self.run_tool("sectors", *arguments, status=status).stdout.splitlines()
        self.assertEqual(lines[0], "cyl\thead\tsector\tsize\tstatus\tsha256\tflags")
        return [line.split("\t") for line in lines[1:]]

    def assert_table(self, rows, name):
        table = self.capture(name).read_text().splitlines()[1:]
        self.assertEqual(["\t".join(row[:4] + row[5:6]) for row in rows if row[4] == "ok"], table)

    def defects(self, *arguments):
        return [(row["cyl"], row["head"], row["byte"], row["source"])
                for row in self.report("defects", *arguments)]

    def defect_list(self, defects):
        return self.file("list.txt", "".join("%d %d %d\n" % row for row in defects).encode())

    def decoded(self, path, *arguments, status=0):
        self.run_tool("decode", path, "-o", self.folder / "out.img", *arguments, status=status)
        return (self.folder / "out.img").read_bytes()

    def assert_same(self, got, expected):
        self.assertEqual(len(got), len(expected))
        if got != expected:
            block = next(at for at in range(0, len(got), 512)
                         if got[at:at + 512] != expected[at:at + 512]) // 512
            self.fail(f"block {block} differs")


class GuestCase(Case):
    def attach(self, model, media=None, *arguments, blind=False):
        """
        At the end of the test, the drive must have seen no violation. If it is read blind,
        READ GATE may have met data or a splice.
        """
        done = self.run_tool("attach", "--sim", model, *(["--media", media] if media else []),
                             *arguments)
        self.assertRegex(done.stdout, r"\A/dev/(priam|st506|shugart)\d+\n\Z")
        self.remarks = done.stderr
        device = done.stdout.strip()
        self.addCleanup(self.detach, device, blind)
        return device

    def assert_no_blocks(self, words, model, media, *arguments):
        """The disk attaches all the same, with the reason."""
        device = self.attach(model, media, *arguments, blind=True)
        self.assertRegex(self.remarks, words)
        self.assertEqual([sysfs(device, name).read_text() for name in ("size", "format")],
                         ["0\n", "none\n"])
        self.detach(device, True)

    def small(self, model, name, *arguments, format_with=()):
        return self.formatted(model, name, "--cylinders", 30, "--heads", 2, *arguments,
                              format_with=format_with)

    def formatted(self, model, name, *arguments, format_with=()):
        """A writable disk, in self.medium."""
        self.medium = self.folder / f"{len(list(self.folder.iterdir()))}.medium"
        device = self.attach(model, self.medium, "--rw", *arguments)
        self.run_tool("format", device, "--format", name, "--yes", *format_with)
        return device

    def reattach(self, device, *arguments):
        self.detach(device)
        return self.attach("auto", self.medium, *arguments)

    def sim(self, device, **settings):
        self.run_tool("sim", "set", device, *(f"{key}={value}" for key, value in settings.items()))

    def counters(self, device):
        return {path.name: int(path.read_text()) for path in sysfs(device, "counters").iterdir()}

    @contextlib.contextmanager
    def spending(self, device):
        """Gives a dictionary, which afterwards has what each counter has gained."""
        spent, before = {}, self.counters(device)
        yield spent
        spent.update({key: value - before[key] for key, value in self.counters(device).items()})

    def write(self, device, first, data):
        """Past the page cache. False on an I/O error."""
        fd = os.open(device, os.O_WRONLY | os.O_DIRECT)
        try:
            with mmap.mmap(-1, len(data)) as buffer:
                buffer[:] = data
                return os.pwrite(fd, buffer, first * 512) == len(data)
        except OSError as error:
            self.assertEqual(error.errno, errno.EIO)
            return False
        finally:
            os.close(fd)

    def fill(self, device, capacity=None):
        """Past the capacity, a last block has zeros."""
        size = int(sysfs(device, "size").read_text()) * 512
        data = bytearray(random.Random(0).randbytes(capacity or size).ljust(size, b"\0"))
        self.assertTrue(self.write(device, 0, data))
        return data

    def assert_holds(self, device, data):
        self.assertEqual(self.failing_blocks(device, bytes(data)), [])

    def detach(self, device, blind=False):
        if os.path.exists(device):
            count, last = ((self.simulated(device) / name).read_text()
                           for name in ("violations", "last_violation"))
            allowed = int((self.simulated(device) / "lock_losses").read_text()) if blind else 0
            self.run_tool("detach", device)
            self.assertEqual(int(count), allowed, last)

    def info(self, device):
        return self.report("info", device)

    def simulated(self, device):
        return pathlib.Path("/sys/kernel/config/retrodisk-sim",
                            *(sysfs(device, name).read_text().strip() for name in ("card", "unit")))

    def blocks(self, device, first, count=1):
        """Past the page cache; None on an I/O error."""
        fd = os.open(device, os.O_RDONLY | os.O_DIRECT)
        try:
            with mmap.mmap(-1, count * 512) as buffer:
                return buffer[:os.preadv(fd, [buffer], first * 512)]
        except OSError as error:
            self.assertEqual(error.errno, errno.EIO)
            return None
        finally:
            os.close(fd)

    def failing_blocks(self, device, expected, first=0):
        """The blocks that give errors. All others must equal `expected`."""
        count = len(expected) // 512
        got = self.blocks(device, first, count) if count <= 1024 else None
        if got is not None:
            self.assert_same(got, expected)
            return []
        if count == 1:
            return [first]
        # In few steps, since each read of a bad block goes through all the retries.
        step = 1024 if count > 1024 else 32 if count > 32 else 1
        return [block for at in range(0, count, step) for block in
                self.failing_blocks(device, expected[at * 512:(at + step) * 512], first + at)]

    @contextlib.contextmanager
    def mounted(self, device, mode="ro"):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["mount", "-o", mode, device, folder], check=True)
            try:
                yield pathlib.Path(folder)
            finally:
                subprocess.run(["umount", folder], check=True)


class Lines(unittest.TestResult):
    def startTest(self, test):
        self.start = time.monotonic()

    def addSuccess(self, test):
        print("ok", test.id(), f"({time.monotonic() - self.start:.1f} s)", flush=True)

    def addSkip(self, test, reason):
        print("skip", test.id(), "-", reason, flush=True)

    def addFailure(self, test, error):
        print("not ok", " ".join(test.id().split()))
        frames = [frame for frame in traceback.extract_tb(error[2]) if str(TESTS) in frame.filename]
        text = traceback.format_list(frames) + traceback.format_exception_only(error[1])
        for line in "".join(text).splitlines():
            print("#", line[:300], flush=True)

    addError = addFailure

    def addSubTest(self, test, subtest, error):
        if error:
            self.addFailure(subtest, error)


def each_test(suite):
    for part in suite:
        yield from each_test(part) if isinstance(part, unittest.TestSuite) else [part]


def has_wanted_length(test):
    method = getattr(test, test.id().rpartition(".")[2], None)
    length = getattr(method, "length", getattr(test, "length", "short"))
    return (os.environ.get("LENGTH") or length) == length


def is_ours(test):
    """Guests that run side by side share their tests through the folder $CLAIMS."""
    claims = os.environ.get("CLAIMS", "")
    try:
        if os.path.isdir(claims):
            os.mkdir(os.path.join(claims, test.id()))
    except FileExistsError:
        return False
    return True


class Share(unittest.TestSuite):
    def __iter__(self):
        return filter(is_ours, super().__iter__())


if __name__ == "__main__":
    os.environ["PATH"] = f"{TESTS / sys.argv[1] / 'bin'}:{os.environ['PATH']}"
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*" for pattern in sys.argv[2:]] or None
    tests = list(filter(has_wanted_length, each_test(loader.discover(str(TESTS / sys.argv[1])))))
    Share(tests).run(Lines())
    sys.exit(0 if tests else "no test was found")
