# SPDX-License-Identifier: GPL-2.0
"""The driver and its links, through the Verilated gateware, to the simulator's drives."""
import fcntl
import hashlib
import os
import pathlib
import random
import struct
import tempfile
import time

from harness import FORMAT_BEGIN, FORMAT_NEXT, TESTS, TIME_REVOLUTION, GuestCase, long, sysfs

GPIO = ("--gpio", "bench:0,1,2,3,4,5,6,7,8,9,10")
LINKS = {"GPIO": GPIO, "EPP": ("--parport", 0), "bidirectional": ("--parport", 1),
         "SPI": ("--spi", "spi0.0")}
# The gateware runs far slower than a drive, so the disks are tiny.
TINY = ("--cylinders", 2, "--heads", 1)
PLAIN = 1


class BenchCase(GuestCase):
    def setUp(self):
        # The bench is on the host, and cannot see the guest's own /run.
        folder = tempfile.TemporaryDirectory(dir=TESTS.parents[1] / "build")
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        for command in "stuck 0 0", "unplugged 0", "loopback 0", "jumper 1":
            self.bench(command)

    def bench(self, command="status"):
        path = pathlib.Path("/sys/kernel/debug/bench")
        path.write_text(command)
        status = dict(line.split("=") for line in path.read_text().splitlines())
        self.assertEqual(status["error"], "0", command)
        return {key: int(value) if value.isdigit() else value for key, value in status.items()}

    def plug_blank(self, model, *arguments):
        medium = self.folder / f"{len(list(self.folder.iterdir()))}.medium"
        self.run_tool("sim", "create", medium, "--model", model, *arguments)
        if model == "st506":
            # The bench stores flux, which needs larger slots than cells do.
            with medium.open("r+b") as header:
                os.pwrite(header.fileno(), struct.pack("<I", 256 << 10), 20)
        self.bench(f"drive {model} {medium}")

    def plug_formatted(self, model, name, data):
        medium = self.folder / f"{len(list(self.folder.iterdir()))}.medium"
        self.run_tool("convert", self.file("image", data), medium, "--model", model,
                      "--format", name, *TINY)
        self.bench(f"drive {model} {medium}")

    def connect(self, link, model, *arguments):
        device = self.run_tool("attach", *link, "--model", model, *arguments).stdout.strip()
        self.addCleanup(self.detach, device)
        return device

    def detach(self, device):
        if os.path.exists(device):
            self.run_tool("detach", device)
            status = self.bench()
            self.assertEqual(status["violations"], 0, status["last_violation"])
            self.assertEqual(status["bus_fights"], 0)


class Cables(BenchCase):
    def format(self, device, name):
        """Not by the tool, which first reads the skip-defect records of the whole drive."""
        with open(device, "r+b", buffering=0) as disk:
            fcntl.ioctl(disk, FORMAT_BEGIN, struct.pack("24s4IQ", name.encode(), PLAIN, 1, 0, 0, 0))
            for _ in range(2):
                progress = struct.unpack("4I", fcntl.ioctl(disk, FORMAT_NEXT, bytes(16)))
        self.assertEqual(progress[:3], (2, 2, 0))

    def seek_format_write_and_read(self, model, name):
        device = self.connect(GPIO, model, "--rw", *TINY)
        self.format(device, name)
        data = bytearray(self.blocks(device, 0, self.info(device)["bytes"] // 512))
        self.assertEqual(set(data), {0xe5 if model == "sa810" else 0})
        seeks = self.bench()["seeks"]
        for block in len(data) // 512 - 2, 3:
            new = random.Random(block).randbytes(512)
            self.assertTrue(self.write(device, block, new))
            data[block * 512:(block + 1) * 512] = new
        self.assertGreater(self.bench()["seeks"], seeks)
        counters = self.counters(device)
        self.assertEqual([counters[key] for key in ("rewrites", "retries", "link_errors")], [0] * 3)

        # The driver's cache goes with the device.
        self.detach(device)
        self.assertEqual(self.bench()["outputs"], 0)
        self.assert_holds(self.connect(LINKS["SPI"], model, *TINY), data)

    @long
    def test_priam(self):
        self.plug_blank("diskos-3350", "--format", "priam-soft-512")
        self.seek_format_write_and_read("diskos-3350", "priam-soft-512")

    @long
    def test_smd(self):
        self.plug_blank("diskos-3350-smd", "--format", "smd-512")
        self.seek_format_write_and_read("diskos-3350-smd", "smd-512")

    def test_st506(self):
        self.plug_blank("st506", *TINY)
        self.seek_format_write_and_read("st506", "wd1003")

    @long
    def test_sa810_with_a_bouncing_index(self):
        self.plug_blank("sa810")
        self.bench("index_bounce_us 30")
        self.seek_format_write_and_read("sa810", "ibm-mfm-256")

    @long
    def test_the_falling_edge_and_a_swapped_pair(self):
        data = random.Random(0).randbytes(2 * 35 * 512)
        self.plug_formatted("priam", "priam-soft-512", data)
        self.bench("sampling 1 1")
        device = self.connect(LINKS["SPI"], "priam", *TINY, "--format", "priam-soft-512")
        self.assertEqual([sysfs(device, name).read_text() for name in ("clock_edge", "polarity")],
                         ["falling\n", "inverted\n"])
        self.assert_holds(device, data)
        # The samplings that were tried in vain have made the drive lose its lock.
        self.run_tool("detach", device)

    @long
    def test_a_blind_capture(self):
        data, out = random.Random(0).randbytes(2 * 35 * 512), self.folder / "disk.capture"
        self.plug_formatted("priam", "priam-soft-512", data)
        device = self.connect(LINKS["SPI"], "priam", *TINY, "--format", "none")
        self.run_tool("capture", device, out)
        self.assert_same(self.decoded(out), data)
        # The search makes the drive lose its lock, which counts as a violation.
        self.run_tool("detach", device)

    def test_a_real_track(self):
        name = "st506-real/hdd_mfm_WD1003V-MM2"
        table = self.capture(f"{name}.tsv").read_text().splitlines()[1:]
        self.run_tool("convert", self.capture(f"{name}.sr"), self.folder / "m.medium")
        self.bench(f"drive st506 {self.folder / 'm.medium'}")
        device = self.connect(GPIO, "st506", "--cylinders", 1, "--heads", 1)
        self.assertEqual([hashlib.sha256(self.blocks(device, block)).hexdigest()
                          for block in range(17)], [row.split()[4] for row in table])


class Links(BenchCase):
    def write_and_pull(self, link):
        data = bytearray(random.Random(0).randbytes(2 * 35 * 512))
        self.plug_formatted("priam", "priam-soft-512", data)
        device = self.connect(link, "priam", "--rw", *TINY)
        self.assert_holds(device, data)
        data[:35 * 512] = reversed(data[:35 * 512])
        self.assertTrue(self.write(device, 0, data[:35 * 512]))
        self.assertEqual(self.counters(device)["rewrites"], 0)

        gates = self.bench("unplugs_in_write 1")["write_gates"]
        self.assertFalse(self.write(device, 35, data[35 * 512:]))
        time.sleep(0.06)
        status = self.bench()
        self.assertGreater(status["write_gates"], gates)
        self.assertEqual((status["write_gate"], status["busy"]), (0, 0))
        self.detach(device)

        self.bench("unplugged 0")
        self.assert_holds(self.connect(link, "priam", *TINY), data)

    @long
    def test_gpio(self):
        self.write_and_pull(GPIO)

    def test_gpio_whose_writes_are_posted(self):
        self.plug_blank("diskos-3350")
        posted = pathlib.Path("/sys/module/retrodisk_bench/parameters/posted_gpio")
        self.addCleanup(posted.write_text, "0")
        posted.write_text("1")
        faults = self.bench()["set_up_faults"]
        # No drive has this unit, which tries the link both ways and spares the bench a track.
        self.refused("no drive answers", "attach", *GPIO, "--model", "priam", "--unit", 3)
        status = self.bench()
        self.assertEqual((status["set_up_faults"], status["bus_fights"]), (faults, 0))

    @long
    def test_epp(self):
        self.write_and_pull(LINKS["EPP"])

    @long
    def test_bidirectional(self):
        self.write_and_pull(LINKS["bidirectional"])

    @long
    def test_spi(self):
        self.write_and_pull(LINKS["SPI"])

    def test_a_card_that_lost_its_power_is_set_up_again(self):
        data = random.Random(0).randbytes(2 * 17 * 512)
        self.plug_formatted("st506", "wd1003", data)
        device = self.connect(LINKS["SPI"], "st506", *TINY)
        self.bench("power_cycle")
        with open(device, "rb") as disk:
            self.assertRaises(OSError, fcntl.ioctl, disk, TIME_REVOLUTION, bytes(4))
            ns, = struct.unpack("I", fcntl.ioctl(disk, TIME_REVOLUTION, bytes(4)))
        self.assertAlmostEqual(ns, 60e9 / 3600, delta=5000)

    def test_an_absent_card_is_named(self):
        self.bench("unplugged 1")
        for name, link in LINKS.items():
            with self.subTest(name):
                self.refused("no card answers", "attach", *link, "--model", "priam")

    def test_a_stuck_data_line_is_named(self):
        for name in "GPIO", "EPP", "bidirectional":
            for command, line in ("stuck 8 0", 3), ("stuck 0 64", 6):
                with self.subTest(f"{name}, {command}"):
                    self.bench(command)
                    self.refused(f"D{line} .* stuck", "attach", *LINKS[name], "--model", "priam")

    def test_the_self_test_needs_its_plug(self):
        self.run_tool("check", "--card", *LINKS["SPI"], status=1)
        self.bench("loopback 1")
        self.run_tool("check", "--card", *LINKS["SPI"])
