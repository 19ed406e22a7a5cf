# SPDX-License-Identifier: GPL-2.0
"""Odd drives, several drives, stopping them and checking them."""
import concurrent.futures
import pathlib
import subprocess

import disks
from harness import GuestCase, long

SECTORS = range(1, 18)
ONES = b"\xff" * 512


class OddDrives(GuestCase):
    def emu(self, tracks):
        return self.file("a.emu", disks.emu(tracks))

    def test_s2_a_head_that_reads_the_next_cylinder(self):
        tracks = disks.disk(8, 3)
        tracks.update({(c, 2): disks.mfm_track(c + 1, 2) for c in range(8)})
        device = self.attach("auto", self.emu(tracks), "--rw")
        self.assertIn("head 2 reads cylinder n+1", self.remarks)
        expected = bytearray(disks.image(8, 3, SECTORS))
        self.assertEqual(self.failing_blocks(device, bytes(expected)), list(range(34, 51)))
        self.assertEqual(self.counters(device)["recalibrations"], 1)
        self.assertFalse(self.write(device, 51 + 34, ONES))

        expected[34 * 512:51 * 512] = bytes(17 * 512)
        self.assert_same(self.decoded(self.emu(tracks), status=1), expected)

    def test_s3_a_drive_that_drops_fast_steps(self):
        device = self.attach("auto", self.emu(disks.disk(40, 1)), "--sim-set", "min_step_us=3000",
                             "--sim-set", "track_0_delay_us=12000")
        self.assertIn("loses fast steps", self.remarks)
        errors = self.counters(device)["seek_errors"]
        for cylinder in 33, 0, 25, 7:
            self.assertEqual(self.blocks(device, cylinder * 17), disks.content(cylinder, 0, 1))
        self.assertEqual(self.counters(device)["seek_errors"], errors)

    def test_s3_a_given_step_rate_needs_no_errors(self):
        device = self.attach("auto", self.emu(disks.disk(40, 1)), "--sim-set", "min_step_us=3000",
                             "--step-us", 3000)
        self.assertEqual(self.counters(device)["seek_errors"], 0)
        self.refused("forbids", "attach", "--sim", "micropolis-1323", "--step-us", 500)

    def test_s4_stepping_past_the_end(self):
        for wraps in 0, 1:
            device = self.attach("auto", self.emu(disks.disk(20, 1)), "--cylinders", 30,
                                 "--sim-set", f"wraps_at_end={wraps}")
            self.assertEqual(self.remarks, "")
            self.assertIsNone(self.blocks(device, 25 * 17))
            errors = self.counters(device)["seek_errors"]
            self.assertEqual(self.blocks(device, 9 * 17), disks.content(9, 0, 1))
            self.assertEqual(self.counters(device)["seek_errors"], errors)

    def test_s4_with_a_blank_last_cylinder(self):
        """No ID tells that the heads stopped short, and a counted seek back would hit the stop."""
        tracks = {**disks.disk(19, 1), (19, 0): "10" * (disks.MFM_CELLS // 2)}
        device = self.attach("auto", self.emu(tracks), "--cylinders", 30)
        self.assertIsNone(self.blocks(device, 28 * 17))
        self.assertEqual(self.blocks(device, 5 * 17), disks.content(5, 0, 1))
        self.assertEqual(self.counters(device)["seek_errors"], 0)

    def test_s6_heads_with_the_ids_of_others(self):
        tracks = {(c, h): disks.mfm_track(c, h, id_head=h % 2) for c in range(3) for h in range(4)}
        self.medium = self.file("m", disks.native(tracks))
        device = self.attach("auto", self.medium, "--rw")
        self.assertIn("head 3 has the IDs of head 1", self.remarks)
        expected = bytearray(disks.image(3, 4, SECTORS))
        expected[40 * 512:41 * 512] = ONES
        self.assertTrue(self.write(device, 40, ONES))
        self.assert_holds(self.reattach(device), expected)
        self.assert_same(self.decoded(self.medium), expected)

    def test_s14_decayed_head_stops(self):
        self.refused("never came ready: if it spins and then stops.*rubber", "attach",
                     "--sim", "micropolis-1325", "--sim-set", "never_ready=1")

    def test_precompensation_and_write_current(self):
        needs = "--sim-set", "precomp_from=10", "--sim-set", "rwc_from=12"
        device = self.small("st506", "wd1003", *needs, "--precomp", 10, "--rwc", 12)
        self.assert_holds(device, self.fill(device))
        for given, words in (("--precomp", 10), "write current"), (("--rwc", 12), "precomp"):
            device = self.reattach(device, "--rw", *needs, *given)
            self.write(device, 15 * 34, ONES)
            self.assertIn(words, self.info(device)["simulator"]["last_violation"])
            self.run_tool("detach", device)

    def test_another_priam_drive_by_its_geometry(self):
        self.refused("drive ID 0x02 is no known model", "attach", "--sim", "diskos-3350",
                     "--sim-set", "drive_id=2")
        device = self.small("priam", "priam-soft-512", "--track-bytes", 13440, "--rpm", 3600)
        self.assertEqual(self.info(device)["sectors"], 23)
        data = self.fill(device)
        self.assert_holds(self.reattach(device), data)

    def test_an_smd_drive_without_cylinder_bit_10(self):
        self.refused("ignores cylinder bit 10", "attach", "--sim", "diskos-6650-smd",
                     "--sim-set", "no_bit_10=1")


class Cables(GuestCase):
    def four(self, model, name):
        devices = [self.small(model, name)]
        devices += [self.small(model, name, "--cable-of", devices[0]) for _ in range(3)]
        self.assertEqual([(self.info(device)["card"], self.info(device)["unit"])
                          for device in devices], [("sim0", unit) for unit in range(4)])
        return devices

    @long
    def test_fio_on_four_drives_at_once(self):
        for model, name in ("priam", "priam-soft-256"), ("st506", "wd1003"):
            devices = self.four(model, name)
            self.refused("has its 4 drives", "attach", "--sim", "diskos-3350",
                         "--cable-of", devices[0])
            subprocess.run(["fio", "--rw=randrw", "--rwmixread=30", "--bsrange=512-16k",
                            "--direct=1", "--ioengine=libaio", "--iodepth=4", "--verify=crc32c",
                            "--verify_fatal=1", "--verify_state_save=0", "--thread",
                            *(f"--{key}={device}" for device in devices
                              for key in ("name", "filename"))], check=True, capture_output=True)
            for device in devices:
                self.assertGreater(self.counters(device)["writes"], 60 + 10)
                self.detach(device)

    def test_a_seeking_drive_leaves_the_cable_to_others(self):
        medium = self.file("m", disks.native(disks.disk(40, 1)))
        real = "--sim-set", "spin_up_ms=1", "--heads", 1
        slow = self.attach("auto", medium, "--sim-set", "clock=real", *real)
        quick = self.attach("auto", medium, "--cable-of", slow, *real)
        self.blocks(slow, 0)
        self.sim(slow, stuck_busy=1)
        with concurrent.futures.ThreadPoolExecutor() as pool:
            waiting = pool.submit(self.blocks, slow, 30 * 17)
            self.assertEqual(self.blocks(quick, 35 * 17), disks.content(35, 0, 1))
            # It waits for 3 s of the simulator's time, which this ends.
            (self.simulated(quick).parent / "0/stuck_busy").write_text("0")
            self.assertEqual(waiting.result(), disks.content(30, 0, 1))

    def test_a_cable_takes_one_interface(self):
        self.refused("cannot share a cable", "attach", "--sim", "diskos-3350-smd",
                     "--cable-of", self.attach("diskos-3350"))


class Stopping(GuestCase):
    def stop(self, device):
        """Detaches the driver alone, and returns the simulated drive's folder."""
        info = self.info(device)
        place = pathlib.Path(info["card"], str(info["unit"]))
        live = pathlib.Path("/sys/kernel/config/retrodisk", place, "live")
        live.write_text("0")
        self.assertEqual(live.with_name("message").read_text(), "\n")
        self.addCleanup(live.write_text, "1")
        return pathlib.Path("/sys/kernel/config/retrodisk-sim", place)

    def test_p4_a_priam_drive_spins_down_with_no_false_error(self):
        self.assertEqual((self.stop(self.attach("diskos-3350")) / "spinning").read_text(), "0\n")

    def test_smd_drives_spin_until_the_last_is_detached(self):
        first = self.attach("diskos-3350-smd")
        second = self.attach("diskos-6650-smd", None, "--cable-of", first)
        unit = self.stop(second)
        self.assertEqual((unit / "spinning").read_text(), "1\n")
        self.stop(first)
        self.assertEqual((unit / "spinning").read_text(), "0\n")

    def test_a_stepper_drive_is_parked(self):
        for arguments, cylinder in ((), "29\n"), (("--park", 25), "25\n"):
            device = self.attach("st506", None, "--cylinders", 30, "--heads", 1, *arguments)
            self.assertEqual((self.stop(device) / "cylinder").read_text(), cylinder)


class Checking(GuestCase):
    def results(self, device, *arguments, status=0):
        return {row["test"]: row for row in self.report("check", device, *arguments, status=status)}

    @long
    def test_sound_drives_pass(self):
        for model, rpm, third in (("diskos-3350", 3100, 45), ("diskos-15450-smd", 3100, 40),
                                  ("micropolis-1325", 3600, 31)):
            results = self.results(self.attach(model))
            self.assertEqual({row["result"] for row in results.values()}, {"pass"})
            self.assertAlmostEqual(results["speed"]["measured"], rpm, delta=1)
            self.assertAlmostEqual(results["third-stroke seek"]["measured"], third, delta=1)

    def test_slow_and_failing_seeks_fail(self):
        device = self.attach("micropolis-1323")
        self.sim(device, slow_seek_percent=20, seek_slips=3)
        self.assertEqual([test for test, row in self.results(device, status=1).items()
                          if row["result"] == "pass"], ["speed"])

    def test_the_heads_are_tried_and_the_data_stays(self):
        device = self.small("priam", "priam-soft-512")
        data = self.fill(device)
        results = self.results(device, "--write")
        self.assertEqual(results["heads that read and write"]["measured"], 2)
        self.sim(device, write_protect=1)
        self.assertEqual(self.results(device, "--write", status=1)
                         ["heads that read and write"]["measured"], 1)
        self.assert_holds(self.reattach(device), data)
