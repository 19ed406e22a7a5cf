# SPDX-License-Identifier: GPL-2.0
"""How many sectors come back from a worn signal, and that none is wrong."""
import disks
import floppies
import wear
from harness import Case, long

SECTORS = range(1, 18)


class Recovery(Case):
    def assert_recovers(self, path, truth, least, size=512):
        right, wrong = wear.right_and_wrong(self.decoded(path, status=None), truth, size)
        self.assertGreaterEqual(right, least)
        self.assertEqual(wrong, 0)

    @long
    def test_the_noisy_captures(self):
        truth = self.capture("st506-noisy/truth.img").read_bytes()
        for name, least in wear.NOISY.items():
            with self.subTest(name):
                self.assert_recovers(self.capture(f"st506-noisy/{name}.tr.xz"), truth, least)

    @long
    def test_other_harms_and_speeds(self):
        for harm in ({"jitter": 13, "speed": 1.02}, {"jitter": 10, "shift": 20, "speed": 0.985},
                     {"jitter": 8, "shift": -20}):
            with self.subTest(**harm):
                path = self.file("a.tr", wear.tr(disks.disk(2, 1), **harm))
                self.assertGreater(sum(row[4] == "corrected" for row in
                                       self.sectors(path, status=None)), 8)
                self.assert_recovers(path, disks.image(2, 1, SECTORS), 31)

    def test_reads_are_combined(self):
        tracks, truth = disks.disk(2, 1), disks.image(2, 1, SECTORS)
        once = self.decoded(self.file("a.tr", wear.tr(tracks, jitter=19)), "--format", "wd1003",
                            status=1)
        self.assertLess(wear.right_and_wrong(once, truth)[0], 6)
        self.assert_recovers(self.file("b.tr", wear.tr(tracks, reads=3, jitter=19)), truth, 28)

    def test_a_floppy(self):
        path = self.file("a", floppies.medium(floppies.pc(3), jitter=0.125))
        self.assertGreater(sum(row[4] == "corrected" for row in self.sectors(path, status=None)), 9)
        self.assert_recovers(path, disks.image(3, 2, range(1, 10)), 36)

    @long
    def test_a_short_trial(self):
        for name, least in ("wd1003", 0.5), ("xebec-256", 0.3):
            counts = wear.trial("trial", name, 3000, 1)
            damaged, recovered, wrong, _ = map(sum, zip(*counts.values()))
            self.assertGreater(recovered, least * damaged)
            self.assertEqual(wrong, 0)

    def test_a_burst_is_corrected_only_on_request_and_marked(self):
        path = self.file("a.emu", disks.emu(disks.disk(2, 1, spoiled=[3])))
        self.assertEqual(self.sectors(path, status=1)[2][4], "bad")
        self.assertEqual(self.sectors(path, "--ecc-span", 2)[2][4::2], ["corrected", "burst"])
        done = self.run_tool("decode", path, "-o", self.folder / "out", "--ecc-span", 2)
        self.assertIn("sector 3 was corrected blindly", done.stderr)
        self.assert_same((self.folder / "out").read_bytes(), disks.image(2, 1, SECTORS))

    def test_s9_damage_with_the_syndrome_of_a_short_burst(self):
        truth = disks.image(2, 1, range(32), 256)
        clean = disks.disk(2, 1, disks.xebec_track)
        damaged = {**clean, (1, 0): disks.xebec_track(1, 0, harm=disks.LIKE_A_BURST)}
        path = self.file("a.tr", disks.tr(damaged))
        self.assertEqual(wear.right_and_wrong(self.decoded(path, status=1), truth, 256), (63, 0))
        self.assertEqual(self.sectors(path, "--ecc-span", 3)[32][4::2], ["corrected", "burst"])
        self.assert_same(self.decoded(self.file("b.tr", disks.tr(damaged, [((1, 0), clean[1, 0])])),
                                      "--ecc-span", 3), truth)
