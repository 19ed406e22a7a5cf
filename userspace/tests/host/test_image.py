# SPDX-License-Identifier: GPL-2.0
"""`image` of a file: what it writes beside the image, and that it loses nothing."""
import hashlib
import json
import resource
import struct
import subprocess
import xml.etree.ElementTree

import disks
import wear
from harness import Case

SECTORS = range(1, 18)
SOUND = disks.disk(3, 2)
TRUTH = disks.image(3, 2, SECTORS)
# Blocks 36 and 41.
HURT = {**SOUND, (1, 0): disks.mfm_track(1, 0, spoiled=[3], lost_ids=[8])}
SVG = "{http://www.w3.org/2000/svg}"


class Image(Case):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "disk.img"
        self.sound, self.hurt = (self.file(name, disks.emu(tracks))
                                 for name, tracks in (("a.emu", SOUND), ("b.emu", HURT)))

    def beside(self, extension):
        return self.folder / ("disk.img" + extension)

    def image(self, source, *arguments, status=0):
        return self.report("image", source, self.out, *arguments, status=status)

    def test_the_map_and_the_report(self):
        summary = self.image(self.hurt, status=1)
        self.assertEqual([summary[key] for key in ("ok", "bad", "missing", "untried")],
                         [100, 1, 1, 0])
        self.assert_same(self.out.read_bytes(), self.decoded(self.hurt, status=1))
        listed = subprocess.run(["ddrescuelog", "-b512", "-l-", self.beside(".map")], check=True,
                                capture_output=True, text=True).stdout
        self.assertEqual(listed.split(), ["36", "41"])
        report = json.loads(self.beside(".json").read_text())
        self.assertEqual(report["files"]["image"]["sha256"],
                         hashlib.sha256(self.out.read_bytes()).hexdigest())
        self.assertEqual([(row["offset"], row["cyl"], row["sector"], row["status"])
                          for row in report["sectors"]],
                         [(36 * 512, 1, 3, "bad"), (41 * 512, 1, 8, "missing")])

    def test_the_pictures(self):
        lines = self.run_tool("image", self.hurt, self.out, status=1).stdout.splitlines()
        self.assertEqual(lines[-3].split(),
                         ["0", "." * 16 + "X" * 16 + "." * 16, ".X....X........."])
        root = xml.etree.ElementTree.parse(self.beside(".svg"))
        self.assertEqual([len(root.findall(f".//*[@id='head-{head}']//*[@class='bad']/{SVG}path"))
                          for head in range(2)], [2, 0])

    def test_guesses_stay_out_of_the_image(self):
        self.assertEqual(self.image(self.hurt, "--guess", status=1)["guessed"], 2)
        self.assertEqual(wear.right_and_wrong(self.out.read_bytes(), TRUTH), (100, 0))
        expected = bytearray(TRUTH)
        expected[36 * 512 + 38] ^= 1
        self.assert_same(self.beside(".guess").read_bytes(), expected)
        self.assertEqual([row["guess"] for row in
                          json.loads(self.beside(".json").read_text())["sectors"]],
                         ["failed-check", "by-position"])

    def test_another_capture_adds_and_takes_nothing_away(self):
        self.image(self.hurt, status=1)
        other = {**SOUND, (2, 1): disks.noise_track(1)}
        self.assertEqual(self.image(self.file("c.emu", disks.emu(other)))["retried"], 2)
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_a_moved_track_whose_alternate_comes_first(self):
        tracks = {**disks.disk(3, 1, disks.xebec_track), (0, 0): disks.xebec_track(0, 0, flags=4),
                  (2, 0): disks.xebec_track(2, 0, alternate=(0, 0))}
        path = self.file("c.emu", disks.emu(tracks))
        self.image(path)
        self.assert_same(self.out.read_bytes(), self.decoded(path))

    def test_nothing_is_overwritten_unasked(self):
        self.out.write_bytes(b"precious")
        self.refused("give --overwrite", "image", self.sound, self.out)
        self.assertEqual(self.out.read_bytes(), b"precious")
        self.refused("capture itself", "image", self.sound, self.sound, "--overwrite")
        self.refused("regular file", "image", self.sound, "/dev/null")
        self.image(self.sound, "--overwrite")
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_another_disk_is_refused(self):
        self.image(self.sound)
        for name, data in ("c.emu", disks.emu(disks.disk(2, 2))), ("c.img", bytes(len(TRUTH))):
            self.refused("another disk", "image", self.file(name, data), self.out,
                         "--model", "st506", "--format", "wd1003", "--heads", 2)
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_a_changed_image_is_refused_unless_the_power_was_cut(self):
        self.image(self.sound)
        self.out.write_bytes(bytes(512) + TRUTH[512:])
        self.refused("changed at byte 0", "image", self.sound, self.out)
        with self.beside(".state").open("r+b") as state:
            state.seek(12)
            state.write(struct.pack("<I", 1))
        self.image(self.sound)
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_an_edit_is_refused_even_after_a_crash(self):
        self.image(self.sound)
        self.out.write_bytes(b"edited" + TRUTH[6:])
        state = self.beside(".state").read_bytes()
        self.beside(".state").write_bytes(state[:12] + b"\1" + state[13:])
        self.refused("changed at byte 0", "image", self.sound, self.out)

    def test_a_worn_disk_is_not_mixed_with_another(self):
        worn = wear.tr(disks.disk(3, 1), jitter=16)
        self.assertEqual(self.image(self.file("a.tr", worn), status=1)["ok"], 0)
        self.refused("another disk", "image", self.file("c.img", bytes(3 * 17 * 512)), self.out,
                     "--model", "st506", "--format", "wd1003", "--heads", 1)

    def test_a_disk_that_differs_only_where_sectors_are_lacking(self):
        tracks = {**disks.disk(5, 2), (1, 1): disks.mfm_track(1, 1, spoiled=[3])}
        self.image(self.file("c.emu", disks.emu(tracks)), status=1)
        before, other = self.out.read_bytes(), bytearray(disks.image(5, 2, SECTORS))
        other[3 * 17 * 512] ^= 1
        self.assertIn("head 1 differs", self.run_tool(
            "image", self.file("c.img", other), self.out, "--model", "st506", "--format", "wd1003",
            "--heads", 2, status=2).stderr)
        self.assert_same(self.out.read_bytes(), before)

    def test_the_report_of_an_image_that_was_moved_stays(self):
        self.image(self.sound)
        self.out.unlink()
        self.refused("map: it exists", "image", self.sound, self.out)

    def test_a_map_that_claims_zeros_is_not_believed(self):
        self.image(self.hurt, status=1)
        self.beside(".map").write_text(f"0 + 1\n0 {len(TRUTH)} +\n")
        self.assertEqual(self.image(self.hurt, status=1)["ok"], 100)

    def test_what_is_doubtful_or_left_out_is_remarked_on(self):
        tracks = {**HURT, (2, 0): disks.mfm_track(2, 0, [*SECTORS, 40])}
        done = self.run_tool("image", self.file("c.emu", disks.emu(tracks)), self.out,
                             "--ecc-span", 1, status=1)
        self.assertRegex(done.stderr, "(?s)1 good sectors are outside.*1 sectors were corrected")
        self.assertIn("0x00000200  /", self.beside(".map").read_text())

    def test_a_full_disk(self):
        done = subprocess.run(["retrodisk", "image", self.sound, self.out], capture_output=True,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE,
                                                                    (20000, 20000)))
        self.assertEqual(done.returncode, 2)
        self.assertIn(b"cannot write", done.stderr)
        self.image(self.sound)
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_what_ddrescue_has_added_is_kept(self):
        self.image(self.hurt, status=1)
        subprocess.run(["ddrescue", "-q", "-r1", self.file("truth", TRUTH), self.out,
                        self.beside(".map")], check=True)
        self.assertEqual(self.image(self.hurt)["ok"], 102)
        self.assert_same(self.out.read_bytes(), TRUTH)

    def test_damaged_files_beside_it(self):
        self.image(self.hurt, status=1)
        state, kept = self.beside(".state").read_bytes(), self.out.read_bytes()
        for words, data in (("no rescue state", b"x"), ("cut short", state[:99]),
                            ("later retrodisk", state[:8] + b"\2" + state[9:]),
                            ("damaged", state[:64] + b"\7" + state[65:])):
            self.beside(".state").write_bytes(data)
            self.refused(words, "image", self.hurt, self.out)
        self.beside(".state").write_bytes(state)
        self.beside(".map").write_text("0 ? 1\n0 x +\n")
        self.refused("map:2:", "image", self.hurt, self.out)
        self.assertEqual(self.out.read_bytes(), kept)
