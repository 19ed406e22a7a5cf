"""Ways in which floppies are odd, or fail. Each is read both offline and through a drive."""
import errno
import os

import floppies
from floppies import EIGHT_INCH, fm_sector, image, pc, sectors, track
from harness import GuestCase

NINE = range(1, 10)


def pc_image(cylinders):
    return image(*(sectors(c, h, NINE) for c in range(cylinders) for h in range(2)))


class Reading(GuestCase):
    def assert_reads(self, tracks, expected, *arguments, failing=(), model="auto", **details):
        self.medium = self.file("disk", floppies.medium(tracks, **details))
        device = self.attach(model, self.medium, *arguments)
        self.assertEqual(self.failing_blocks(device, expected + bytes(-len(expected) % 512)),
                         list(failing))
        decoded = self.decoded(self.medium, status=None)
        self.assertEqual(len(decoded), len(expected))
        self.assertEqual([at // 512 for at in range(0, len(expected), 512)
                          if decoded[at:at + 512] != expected[at:at + 512]], list(failing))
        return device


class FieldReports(Reading):
    def test_f1_fm_first_and_side_1_numbered_on_as_side_0(self):
        disk = {(c, h): sectors(c, h, range(1 + 10 * h, 11 + 10 * h), head=0)
                for c in range(4) for h in range(2)}
        tracks = {place: track(disk[place]) for place in disk}
        disk[0, 0] = sectors(0, 0, range(1, 17), 128)
        tracks[0, 0] = track(disk[0, 0], fm_sector)
        device = self.assert_reads(tracks, image(*disk.values()), "--rw")
        self.assertEqual(self.remarks, "")
        self.assertTrue(self.write(device, 3, b"x" * 1024))
        self.assertEqual(self.decoded(self.medium)[1536:2560], b"x" * 1024)

    def test_f1_side_1_says_head_0(self):
        self.assert_reads(pc(4, head=0), pc_image(4))

    def test_f2_forty_tracks_in_an_eighty_track_drive(self):
        device = self.assert_reads(pc(5), pc_image(5), "--rw", model="rfd960", tpi=48)
        self.assertRegex(self.remarks, "double-stepped\n.*read-only")
        with self.assertRaises(OSError) as caught:
            os.open(device, os.O_WRONLY)
        self.assertEqual(caught.exception.errno, errno.EROFS)
        self.detach(device)

        device = self.attach("rfd960", self.medium, "--rw", "--force")
        self.assertTrue(self.write(device, 3 * 18, b"x" * 512))
        self.assertEqual(self.decoded(self.medium)[3 * 18 * 512:][:512], b"x" * 512)
        self.refused("twice as wide", "format", self.attach("rfd960", None, "--rw"), "--yes",
                     "--format", "pc-360")

    def test_f2_captured_with_single_steps(self):
        self.assert_reads({(2 * c, h): cells for (c, h), cells in pc(5).items()}, pc_image(5))

    def with_another_5(self, first, **changes):
        own, other = sectors(1, 0, NINE), sectors(1, 0, [5], data=bytes(512), **changes)
        return {**pc(4), (1, 0): track(other + own if first else own + other)}

    def test_f3_a_good_and_a_bad_sector_5(self):
        for first in True, False:
            device = self.assert_reads(self.with_another_5(first, bad=True), pc_image(4))
            self.assertEqual(self.sectors(device)[22][4::2], ["ok", "duplicate"])

    def test_f3_two_good_sectors_5_that_differ(self):
        path = self.file("disk", floppies.medium(self.with_another_5(False)))
        device = self.attach("auto", path, "--rw")
        self.assertEqual(self.failing_blocks(device, pc_image(4)), [22])
        self.assertIn("conflict", self.info(device)["last_message"])
        self.assertFalse(self.write(device, 22, bytes(512)))
        for source in path, device:
            self.assertEqual(self.sectors(source)[22][6], "duplicate,conflict")
        self.assertIn("conflict", self.run_tool("decode", path, "-o", self.folder / "out").stderr)
        self.assert_same((self.folder / "out").read_bytes(), pc_image(4))

    def test_f4_revolutions_are_merged(self):
        tracks = {(c, h): [track(sectors(c, h, NINE, **{lost: {"has_id": False}}))
                           for lost in ("n3", "n5")] for c in range(6) for h in range(2)}
        self.assert_reads(tracks, pc_image(6))

    def test_f5_a_slow_stepper_that_needs_the_motor(self):
        for us in 12000, 35000:
            device = self.assert_reads(pc(12), pc_image(12), "--cylinders", 12,
                                       "--sim-set", f"min_step_us={us}",
                                       "--sim-set", "stepper_needs_motor=1", model="rfd480")
            self.assertIn("slow", self.remarks)
            self.detach(device)

    def test_f6_a_bouncing_index(self):
        device = self.formatted("rfd480", "pc-360", "--cylinders", 3,
                                "--sim-set", "index_bounce_us=30")
        self.assert_holds(device, self.fill(device))
        self.assertEqual(self.report("check", device)[0]["measured"], 300)

    def test_f7_the_side_changes_after_each_write(self):
        device = self.formatted("rfd480", "pc-360", "--cylinders", 3)
        data = self.fill(device)
        self.assertEqual(self.counters(device)["rewrites"], 0)
        self.assert_holds(self.reattach(device), data)

    def test_f8_a_stray_mark_in_gap_2(self):
        self.assert_reads(pc(3, stray_mark=True), pc_image(3))
        disk = {(c, 0): sectors(c, 0, range(1, 17), 128, stray_mark=True) for c in range(3)}
        self.assert_reads({place: track(disk[place], fm_sector) for place in disk},
                          image(*disk.values()))

    def test_f9_rx02(self):
        disk = {(c, 0): sectors(c, 0, range(1, 27), 256) for c in range(3)}
        tracks = {place: track(disk[place], floppies.rx02_sector, EIGHT_INCH) for place in disk}
        device = self.assert_reads(tracks, image(*disk.values()), "--rw", rpm=360, heads=1)
        self.assertEqual(self.info(device)["format"], "dec-rx02")
        self.assertIn("format can only be read", self.remarks)


class Scanning(Reading):
    def test_mixed_sizes_and_densities_on_a_track(self):
        disk = {(c, 0): sectors(c, 0, range(3), 1024) + sectors(c, 0, [3], 512)
                + sectors(c, 0, [4, 5], 256) for c in range(5)}
        tracks = {place: "".join(map(floppies.mfm_sector, own[:4]))
                  + track(own[4:], fm_sector, 38000) for place, own in disk.items()}
        device = self.assert_reads(tracks, image(*disk.values()), "--rw")
        self.assertTrue(self.write(device, 6, b"x" * 1024))
        self.assertEqual(self.decoded(self.medium)[3072:4096], b"x" * 1024)

    def test_the_heads_stay_near_the_cylinders_that_were_asked_for(self):
        device = self.attach("sa810", None, "--cylinders", 2)
        # Cylinders 2 and 4 would show double steps. Each blank track is read twice.
        self.assertEqual(self.counters(device)["captures"], 1 + 2 * len((2, 4, 0, 1)))

    def test_a_sector_of_4096_bytes(self):
        disk = {(c, 0): sectors(c, 0, [1], 4096) for c in range(7)}
        self.assert_reads({place: track(disk[place]) for place in disk}, image(*disk.values()))

    def test_absent_sectors_and_tracks_keep_their_places(self):
        disk = {(c, 0): sectors(c, 0, range(1, 11)) for c in range(6)}
        tracks = {place: track(disk[place]) for place in disk if place != (3, 0)}
        tracks[0, 0], tracks[5, 0] = track(disk[0, 0][1:]), track(disk[5, 0][:-1])
        self.assert_reads(tracks, image(*disk.values()), failing=[0, *range(30, 40), 59])

    def test_an_odd_track_moves_nothing_on_a_known_disk(self):
        odd = sectors(3, 0, range(1, 17), 128)
        device = self.assert_reads({**pc(8), (3, 0): track(odd, fm_sector)}, pc_image(8),
                                   failing=range(54, 63))
        rows = self.sectors(device, "--cylinder", 3, "--head", 0, status=1)
        self.assertEqual([row[4::2] for row in rows[9:]], [["ok", "extra"]] * 16)
        self.assertIn(image(odd), self.decoded(self.medium, "--format", "ibm-scan"))

    def test_a_cylinder_that_was_skipped_or_captured_twice(self):
        good = pc(6)
        for filler in (lambda head: track([])), (lambda head: good[3, head]):
            tracks = {(c + (c > 3), h): cells for (c, h), cells in good.items()}
            self.assert_reads({**tracks, (4, 0): filler(0), (4, 1): filler(1)}, pc_image(6))

    def test_another_cylinder_is_never_served(self):
        tracks = pc(8)
        self.assert_reads({**tracks, (6, 1): tracks[2, 1]}, pc_image(8), failing=range(117, 126))

    def test_jitter_and_a_wobbling_spindle(self):
        self.assert_reads(pc(3), pc_image(3), jitter=0.08, wobble=0.04)

    def test_a_wrong_format_is_named(self):
        path = self.file("disk", floppies.medium(pc(3)))
        self.refused("pc-360, not ecma", "attach", "--sim", "auto", "--media", path,
                     "--format", "ecma")
        self.refused("pc-360, not ecma", "sectors", path, "--format", "ecma")
        self.refused("another size or density", "attach", "--sim", "sa860", "--media", path)
        self.refused("another kind of drive", "attach", "--sim", "st506", "--media", path)

    def test_a_disk_with_twice_the_tracks_of_the_drive(self):
        disk = {(c, 0): sectors(2 * c, 0, NINE) for c in range(6)}
        path = self.file("disk", floppies.medium({place: track(disk[place]) for place in disk},
                                                 heads=1, tpi=48))
        self.refused("twice the tracks", "sectors", path)
        self.assert_no_blocks("twice the tracks", "rfd480", path)
        device = self.attach("rfd480", path, "--rw", "--format", "ibm-scan")
        self.assertIn("read-only", self.remarks)
        self.assert_holds(device, image(*disk.values()))
