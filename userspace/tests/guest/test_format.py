# SPDX-License-Identifier: GPL-2.0
"""Low-level formatting."""
import os
import pty
import random
import signal
import subprocess

import disks
from harness import GuestCase, long

MODELS = {
    "diskos-3350": "priam-soft-512", "diskos-6650": "priam-hard-1024",
    "diskos-15450": "priam-smart-1024", "diskos-3350-smd": "priam-soft-128",
    "diskos-3450": "isbc-215-priam", "diskos-7050": "priam-soft-512",
    "diskos-6650-smd": "priam-hard-256", "diskos-15450-smd": "smd-512",
    "micropolis-1323": "xebec-256", "micropolis-1323a": "seagate-256",
    "micropolis-1324": "micropolis-256", "micropolis-1324a": "wd1010", "micropolis-1325": "wd1003",
}
# With few heads and no flags set, and no table to name them, these are the same.
ALIKE = dict.fromkeys(("isbc-214", "tektronix-6130", "dg-mv2000"), "wd1003") | {
    "mightyframe": "wd1010"}


@long
class WholeDrives(GuestCase):
    def test_each_model_holds_a_file_system(self):
        data = random.Random(1).randbytes(1 << 20)
        for model, name in MODELS.items():
            with self.subTest(model):
                self.medium = self.folder / model
                device = self.attach(model, self.medium, "--rw")
                self.run_tool("format", device, "--format", name, "--yes")
                last = self.info(device)["bytes"] // 512 - 1
                subprocess.run(["mkfs.fat", "-I", device, str(last // 2 - 1)], check=True,
                               capture_output=True)
                with self.mounted(device, "rw") as folder:
                    (folder / "data").write_bytes(data)
                self.assertTrue(self.write(device, last, data[:512]))

                device = self.reattach(device)
                self.assertEqual([self.info(device)[key] for key in ("model", "format")],
                                 [model, name])
                with self.mounted(device) as folder:
                    self.assert_same((folder / "data").read_bytes(), data)
                self.assertEqual(self.blocks(device, last), data[:512])
                self.detach(device)
                self.medium.unlink()

    def plain_capacity(self, model, name):
        """From the geometry found on the next attach, and in blocks."""
        self.medium = self.folder / "plain"
        device = self.attach(model, self.medium, "--rw")
        self.run_tool("format", device, "--format", name, "--yes", "--no-defect-map")
        device = self.reattach(device)
        info = self.info(device)
        self.detach(device)
        self.medium.unlink()
        capacity = info["cylinders"] * info["heads"] * info["sectors"] * info["sector_size"]
        self.assertEqual((info["format"], info["bytes"]), (name, -(-capacity // 512) * 512))
        return capacity

    def test_the_capacities_of_tables_25_and_26(self):
        self.assertEqual([self.plain_capacity("diskos-3350", f"priam-{kind}-{size}")
                          for kind in ("soft", "hard") for size in (128, 256, 512, 1024)],
                         [24558336, 28435968, 30159360, 31021056,
                          26928000, 29728512, 31021056, 32744448])

    def test_the_capacities_of_the_micropolis_manual(self):
        # In tenths of a megabyte. Its table for 33 sectors is cut off after the 1324.
        for model, name, tenths in (
                ("1323", "seagate-256", 336), ("1323a", "seagate-256", 419),
                ("1324", "seagate-256", 503), ("1324a", "seagate-256", 587),
                ("1325", "seagate-256", 671), ("1323", "micropolis-256", 346),
                ("1323a", "micropolis-256", 433), ("1324", "micropolis-256", 519),
                ("1325", "micropolis-256", 692)):
            self.assertEqual(round(self.plain_capacity(f"micropolis-{model}", name) / 1e5), tenths)


class Formatting(GuestCase):
    def test_a_format_of_each_encoding_holds_data(self):
        self.write_and_read({entry["encoding"]: entry for entry in self.writable()}.values())

    @long
    def test_every_format_holds_data_with_and_without_a_map(self):
        self.write_and_read(self.writable())

    def writable(self):
        return [e for e in self.report("formats") if e["writable"] and not e["floppy"]]

    def write_and_read(self, entries):
        for entry in entries:
            for plain in False, True:
                with self.subTest(entry["name"], plain=plain):
                    device = self.formatted(
                        "priam" if entry["encoding"] == "nrz" else "st506", entry["name"],
                        "--cylinders", 8, "--heads", 2,
                        format_with=["--no-defect-map"] if plain else ["--spares", 8])
                    data = self.fill(device)
                    self.assertEqual(self.counters(device)["rewrites"], 0)
                    device = self.reattach(device)
                    self.assert_holds(device, data)
                    self.assertEqual(self.info(device)["format"],
                                     ALIKE.get(entry["name"], entry["name"]) if plain
                                     else entry["name"])
                    self.detach(device)
                    self.assert_same(self.decoded(self.medium), data)

    def test_interleave(self):
        device = self.small("st506", "wd1003", format_with=["--interleave", 3, "--no-defect-map"])
        self.assertEqual(self.info(self.reattach(device))["interleave"], 3)

    @long
    def test_skip_records_outlast_formats_and_writes(self):
        self.medium = self.folder / "m"
        for model in "diskos-3350", "diskos-3350-smd":
            self.medium.unlink(missing_ok=True)
            self.run_tool("sim", "create", self.medium, "--model", model,
                          "--defects", self.defect_list([(0, 1, 20100)]))
            self.run_tool("convert", self.medium, self.folder / "before.nrz")
            device = self.attach(model, self.medium, "--rw")
            self.run_tool("format", device, "--format", "priam-hard-1024", "--yes")
            self.assertTrue(self.write(device, 0, b"\xff" * (1 << 20)))
            self.detach(device)
            self.run_tool("convert", self.medium, self.folder / "after.nrz")
            before, after = ((self.folder / name).read_bytes() for name in ("before.nrz",
                                                                            "after.nrz"))
            self.assertEqual({before[at:at + 36] == after[at:at + 36]
                              for at in range(0, 1683 * 20160, 20160)}, {True})

    def test_refusals_change_nothing(self):
        device = self.small("priam", "priam-soft-512")
        data = self.fill(device)
        for words, arguments in (
                ("add --yes", []),
                ("cannot hold", ["--yes", "--format", "wd1003"]),
                ("switches give sectors of 560 bytes.*needs 304",
                 ["--yes", "--format", "priam-soft-256"]),
                ("interleave must be", ["--yes", "--interleave", 35]),
                (":1: head 9", ["--yes", "--defects", self.defect_list([(1, 9, 1)])])):
            self.refused(words, "format", device, *arguments)
        self.refused("need 2 spare sectors", "format", device, "--yes", "--spares", 1,
                     "--defects", self.defect_list([(1, 1, 900), (2, 1, 900)]))
        with open(device, "rb"):
            self.refused("in use", "format", device, "--yes")
        self.sim(device, write_protect=2)
        self.refused("head 1 is write protected", "format", device, "--yes")
        device = self.reattach(device)
        self.refused("attach it with --rw", "format", device, "--yes")
        self.assert_holds(device, data)

    def test_moving_the_switches_allows_another_format(self):
        device = self.small("priam", "priam-soft-512")
        self.sim(device, sector_pitch=288)
        self.run_tool("format", device, "--format", "priam-hard-256", "--yes")
        self.assertEqual(self.info(self.reattach(device))["format"], "priam-hard-256")

    def test_a_terminal_gets_a_question_and_a_progress_bar(self):
        device = self.small("st506", "wd1003")
        near, far = pty.openpty()
        self.addCleanup(os.close, near)
        os.write(near, b"yes\n")
        subprocess.run(["retrodisk", "format", device], stdin=far, stderr=far, check=True,
                       stdout=subprocess.DEVNULL)
        os.close(far)
        self.assertRegex(os.read(near, 65536), rb"Type yes.*\[#+ +\]  50%")

    def test_an_interrupted_format_keeps_the_defect_list(self):
        self.medium = self.folder / "m"
        self.run_tool("sim", "create", self.medium, "--model", "micropolis-1323",
                      "--defects", self.defect_list([(500, 2, 4000)]))
        device = self.attach("auto", self.medium, "--rw")
        command = ["retrodisk", "format", device, "--format", "wd1003", "--yes"]
        with subprocess.Popen(command) as run:
            while self.counters(device)["writes"] < 200:
                self.assertIsNone(run.poll())
            run.send_signal(signal.SIGINT)
        self.assertEqual(self.info(device)["bytes"], 0)

        # Cylinders 0 and 1023 have lost their copies by now.
        device = self.reattach(device)
        self.assertIn("formatting was not finished", self.remarks)
        self.assertEqual(self.info(device)["bytes"], 0)
        self.assertEqual(self.defects(device), [(500, 2, 4000, "factory")])

    @long
    def test_too_many_cylinders_are_found_out_early(self):
        for wraps in 0, 1:
            self.medium = self.file(str(wraps), disks.native(disks.disk(30, 2)))
            device = self.attach("auto", self.medium, "--rw", "--cylinders", 60,
                                 "--sim-set", f"wraps_at_end={wraps}")
            self.refused("fewer than 60 cylinders|TRACK 0 is on", "format", device, "--yes")
            self.assertEqual(self.blocks(self.reattach(device), 0), disks.content(0, 0, 1))
