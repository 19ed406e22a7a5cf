# SPDX-License-Identifier: GPL-2.0
"""Captures that begin at any angle become whole revolutions from index."""
import random
import unittest.mock

import disks
import floppy_files as files
from conversions import ConvertCase, hashes, mfm_util_file, turned
from harness import long
from overlaps import Pass, angle_of, capture_file, cells_of, nrz_capture_file, scp_reads, tr_reads
from overlaps import two_schedules

SECTORS = range(1, 18)
# The angles of the first ID of disks.mfm_track(), and from one ID to the next.
FIRST_ID, PITCH = 29 / 10416, 572 / 10416
CELL_NS = 1e9 / 60 / disks.MFM_CELLS


def track_of(content, numbers, size):
    """Its sector n holds content(n, size)."""
    held = {number: content(number, size) for number in numbers}
    with unittest.mock.patch("disks.content", lambda c, h, number, size: held[number]):
        return disks.mfm_track(0, 0, numbers, size)


def unknown_track(seed, runs, count):
    """Of no format: any of the runs of cells may follow any other."""
    cells = "".join(random.Random(seed).choices(["1".rjust(run, "0") for run in runs], k=count))
    return cells[:cells.index("1", count) + 1]


def middle_of(sector):
    return FIRST_ID + (sector - 0.5) * PITCH


def flaw(angle):
    return [(angle, angle + 0.004)]


class JoinCase(ConvertCase):
    def captured(self, passes, **details):
        """A cylinder for each."""
        return self.file("a.capture", capture_file(
            [((cylinder, 0), one) for cylinder, one in enumerate(passes)], **details))

    def reads(self, *passes):
        out = self.convert(self.captured(passes), "a.tr", status=None)
        self.assertIn(self.status, (0, 1), self.said)
        return list(tr_reads(out.read_bytes()).values())

    def assert_revolution(self, intervals, one, cell_ns=CELL_NS):
        angle = angle_of(cells_of(intervals, cell_ns / one.speed), one.cells)
        self.assertIsNotNone(angle, f"from {one.start} at {one.speed}")
        self.assertLessEqual(abs(angle), 8)

    def assert_joined(self, *passes):
        for reads, one in zip(self.reads(*passes), passes, strict=True):
            self.assert_revolution(reads[0], one)

    def assert_keeps(self, source, contents, kinds):
        self.assertEqual(self.good(source), hashes(contents))
        for kind in kinds:
            with self.subTest(kind):
                self.assertEqual(self.good(self.convert(source, "a." + kind)), hashes(contents))


class Period(JoinCase):
    def test_a_format_that_nobody_knows(self):
        track = unknown_track(1, (2, 3, 4), disks.MFM_CELLS)
        passes = [Pass(track, 0.3), Pass(track, 0.95), Pass(track, 0.001, speed=0.965),
                  Pass(track, 0.6, speed=1.035, jitter=4)]
        self.assert_joined(*passes)
        self.assertEqual(self.status, 0)

    def test_sectors_that_differ_only_in_their_ids(self):
        for fill in b"\0", b"\xe5":
            track = track_of(lambda number, size: fill * size, range(32), 256)
            self.assert_joined(Pass(track, 0.41, speed=0.97), Pass(track, 0.72, speed=1.03))

    def test_damage_in_either_pass(self):
        track = track_of(lambda number, size: b"\x6c" * size, range(32), 256)
        passes = [Pass(track, 0.2, jitter=3, noise=flaw(at)) for at in (0.2, 0.26, 1.23, 1.315)]
        for reads in self.reads(*passes):
            self.assertIn(True, [angle_of(cells_of(read, CELL_NS), track) in range(-8, 9)
                                 for read in reads])

    def test_two_indexes_tell_the_period_of_a_long_gap(self):
        self.assert_joined(Pass(turned(disks.mfm_track(0, 0, range(1, 9)), -50000), 0.93))

    def test_passes_that_agree_give_one_read(self):
        self.assertEqual(len(self.reads(Pass(disks.mfm_track(0, 0), 0.5))[0]), 1)

    @long
    def test_drawn_captures(self):
        pick = random.Random(0)
        contents = (lambda n, size: bytes(size), lambda n, size: disks.content(0, 0, 0, size),
                    lambda n, size: disks.content(0, 0, n // 2, size))
        for content in contents:
            for layout in (range(52), 128), (SECTORS, 512), (range(9), 1024):
                track = track_of(content, *layout)
                self.assert_joined(*(Pass(track, pick.random(), speed=pick.uniform(0.97, 1.03),
                                          jitter=pick.uniform(0, 5)) for _ in range(4)))


class NoMatch(JoinCase):
    def assert_kept_apart(self, one):
        """Every read has a silence longer than any gap, and the reads have all the flux."""
        reads = self.reads(one)[0]
        self.assertGreaterEqual(min(map(max, reads)), 150000)
        whole = "".join(cells_of(read, CELL_NS / one.speed) for read in reads[:2]) * 2
        times = one.transitions(CELL_NS)
        self.assertIn(cells_of([b - a for a, b in zip(times, times[1:])], CELL_NS / one.speed),
                      whole)

    def test_an_overlap_of_one_byte_repeated(self):
        self.assert_kept_apart(Pass(disks.mfm_track(0, 0, range(1, 9)), 0.6))

    def test_too_short_with_no_index(self):
        self.assert_kept_apart(Pass(disks.mfm_track(0, 0), 0.001, 0.99))

    def test_like_sectors_give_no_id_the_data_of_another(self):
        """The capture begins in sector 9 and ends in 8, where both hold the same."""
        def content(number, size):
            return disks.content(0, 0, number // 2, size - 8) + bytes([number] * 8)

        track = track_of(content, range(32), 256)
        start = (16 + 316 * 9 + 50) / 10416
        right = hashes({(0, 0, number): content(number, 256) for number in range(32)})
        for one in Pass(track, start, 0.99), Pass(track, start, noise=[(start + 0.99, 1.9)]):
            source = self.captured([one])
            for kind in "tr", "emu", "medium":
                found = self.good(self.convert(source, "a." + kind))
                self.assertLessEqual(found.items(), right.items())
                self.assertGreaterEqual(len(found), 30)

    def test_noise_and_blank_tracks(self):
        noise = Pass(disks.mfm_track(1, 0), 0.5, noise=[(0, 2)])
        reads = self.reads(Pass(disks.mfm_track(0, 0), 0.5), noise, Pass("0" * 100, 0.5))
        self.assertGreaterEqual(sum(map(len, reads[1])), len(noise.transitions(CELL_NS)))
        self.assertEqual((reads[2], self.status), ([[]], 0))


class HardDisk(JoinCase):
    KINDS = "tr", "emu", "medium"

    def contents(self, cylinders):
        return {(c, 0, n): disks.content(c, 0, n) for c in cylinders for n in SECTORS}

    def test_either_pass_may_have_the_only_good_copy(self):
        start = middle_of(5) - PITCH * 0.52
        both = flaw(middle_of(5)) + flaw(1 + middle_of(6))
        others = flaw(middle_of(6)) + flaw(1 + middle_of(5))
        source = self.captured([Pass(disks.mfm_track(0, 0), start, noise=both),
                                Pass(disks.mfm_track(1, 0), start, noise=others)])
        self.assert_keeps(source, self.contents(range(2)), self.KINDS)

    def test_a_sector_across_the_index(self):
        tracks = [turned(disks.mfm_track(cylinder, 0), 5000) for cylinder in range(3)]
        source = self.captured([Pass(tracks[0], 0.4), Pass(tracks[1], 0.95, noise=flaw(0.998)),
                                Pass(tracks[2], 0.95, noise=flaw(1.998))])
        self.assert_keeps(source, self.contents(range(3)), self.KINDS)
        # Other programs do not join the ends of a read.
        reads = tr_reads((self.folder / "a.tr").read_bytes())[0, 0]
        across = disks.mfm_track(0, 0)[256:256 + 572 * 16]
        self.assertIn(True, [across in cells_of(read, CELL_NS) for read in reads])

    def test_several_captures_of_some_cylinders(self):
        passes = [((c, 0), Pass(disks.mfm_track(c, 0), start, noise=flaw(middle_of(bad))))
                  for c in (2, 3) for start, bad in ((0.1, 9), (0.5, 14))]
        source = self.file("a.capture", capture_file(passes, extent=(6, 2)))
        self.assert_keeps(source, self.contents((2, 3)), self.KINDS)

    def test_a_medium_keeps_like_passes_only_of_a_damaged_track(self):
        for spoiled, revolutions in ((), 1), ([9], 2):
            source = self.captured([Pass(disks.mfm_track(0, 0, spoiled=spoiled), 0.1)])
            self.assertEqual(self.convert(source, "a.medium").read_bytes()[4096 + 2], revolutions)

    def test_an_emu_starts_at_index(self):
        track = disks.mfm_track(0, 0)
        out = mfm_util_file(self.convert(self.captured([Pass(track, 0.37)]), "a.emu").read_bytes())
        self.assertIn(out.tracks[0, 0].find(track[100:-100]), range(92, 109))

    def test_a_capture_of_several_revolutions(self):
        noise = flaw(middle_of(9)) + flaw(1 + middle_of(9)) + flaw(3 + middle_of(9))
        for has_index in True, False:
            source = self.captured([Pass(disks.mfm_track(0, 0), 0.2, 3.5, noise=noise,
                                         has_index=has_index)])
            self.assert_keeps(source, self.contents([0]), self.KINDS)

    def test_an_overlap_that_only_an_id_confirms(self):
        self.assert_joined(Pass(disks.mfm_track(0, 0), FIRST_ID + 3 * PITCH - 0.01, 1.03))


class Floppy(JoinCase):
    KINDS = "scp", "hfe", "medium"

    def assert_sectors_kept(self, tracks, passes, rpm):
        contents = {(one.cylinder, 0, one.number): one.data for track in tracks for one in track}
        self.assert_keeps(self.captured(passes, rpm=rpm), contents, self.KINDS)

    def test_a_format_that_nobody_knows(self):
        track = unknown_track(2, (1, 2, 3), 50000)
        one = Pass(track, 0.3, speed=1.02, jitter=60)
        out = self.convert(self.captured([one], rpm=300), "a.scp")
        revolutions = scp_reads(out.read_bytes())[0, 0]
        self.assertGreaterEqual(len(revolutions), 2)
        for intervals in revolutions:
            self.assert_revolution(intervals, one, 2e8 / len(track))

    def test_sector_holes_in_a_format_that_nobody_knows(self):
        one = Pass(unknown_track(3, (1, 2), 50000), 0.99, holes=10)
        source = self.captured([one], rpm=300)
        self.assertEqual(self.convert(source, "a.medium").read_bytes()[28], 10)
        intervals = scp_reads(self.convert(source, "a.scp").read_bytes())[0, 0][0]
        self.assertIn("10 sector holes are not kept", self.said)
        self.assert_revolution(intervals, one, 2e8 / len(one.cells))

    def assert_long_sectors_kept(self, size, make):
        tracks = [files.sectors(cylinder, 0, [1], size) for cylinder in range(3)]
        cells = list(map(make, tracks))
        # The second lies across the index too. Only the middle of the third's overlap is good.
        self.assert_sectors_kept(tracks, [
            Pass(cells[0], 0.3, speed=0.98, jitter=30), Pass(turned(cells[1], 30000), 0.1),
            Pass(cells[2], 0.3, noise=flaw(0.31) + flaw(1.41))], 360)

    def test_fm_sectors_of_4096_bytes(self):
        self.assert_long_sectors_kept(4096, files.fm_track)

    @long
    def test_mfm_sectors_of_8192_bytes(self):
        self.assert_long_sectors_kept(8192, lambda track: files.mfm_track(track, 10416))

    @long
    def test_a_long_sector_with_a_flaw_in_one_pass(self):
        tracks = [files.sectors(cylinder, 0, [1], 4096) for cylinder in range(4)]
        self.assert_sectors_kept(tracks, [
            Pass(files.mfm_track(track), 0.3, noise=flaw(angle))
            for track, angle in zip(tracks, (0.32, 0.4, 1.32, 1.4))], 300)

    def test_with_no_match_every_sector_is_kept_in_its_place(self):
        tracks = [files.sectors(cylinder, 0, range(1, 6)) for cylinder in range(2)]
        self.assert_sectors_kept(tracks, [Pass(files.mfm_track(track), 0.7) for track in tracks],
                                 300)
        first = scp_reads((self.folder / "a.scp").read_bytes())[0, 0][0]
        self.assertIn(cells_of(first, 2000).find(files.mfm_track(tracks[0])[100:60000]),
                      range(92, 109))


class Nrz(JoinCase):
    def test_a_later_read_has_what_the_first_lacks(self):
        source = self.file("a.capture", nrz_capture_file(two_schedules(2)))
        contents = {(c, 0, n): disks.content(c, 0, n) for c in range(2) for n in range(35)}
        self.assert_keeps(source, contents, ["medium"])
        self.assertEqual(self.said, "")
        self.assertEqual(self.decoded(self.convert(source, "a.nrz"), "--heads", 1),
                         disks.image(2, 1, range(35)))

    def test_a_medium_has_every_read_of_an_unknown_format(self):
        pick = random.Random(0)
        tracks = [pick.randbytes(20160) for _ in range(2)]
        source = self.file("a.capture", nrz_capture_file(
            [((0, 0), disks.bits(track), pick.random()) for track in tracks]))
        self.assertIn(b"".join(tracks), self.convert(source, "a.medium").read_bytes())
