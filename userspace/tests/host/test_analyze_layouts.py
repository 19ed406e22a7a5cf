# SPDX-License-Identifier: GPL-2.0
"""`analyze` and `decode` on layouts that are more than another check or another sync."""
import dataclasses
import random

import controllers
import disks
import layouts
import wear
from controllers import ID_INSIDE, OTHER_CRC, track_number
from harness import Case, long

PRIAM = layouts.Layout(cylinders=4)
NO_IDS = dataclasses.replace(PRIAM, make_id=None, pitch=544 * 8, sectors=36, preamble=27 * 8)


def other(layout=PRIAM, **changes):
    return dataclasses.replace(layout, **changes)


def packed(*items):
    """Each item is a byte of the ID, or a function of the cylinder, head and sector."""
    return lambda *place: bytes([0xf9] + [item(*place) & 255 if callable(item) else item
                                          for item in items])


class LayoutCase(Case):
    def medium(self, layout):
        return layout.write(self.folder / "a.medium")

    def assert_solves(self, path, image, *arguments):
        """Returns the keys of the format."""
        found = self.folder / "found.format"
        report = self.report("analyze", path, "-o", found, *arguments)
        self.assert_same(self.decoded(path, "--format", found), image)
        return report["format"]

    def solved(self, layout):
        return self.assert_solves(self.medium(layout), layout.image())

    def assert_gives_up(self, words, path):
        self.assertRegex(self.run_tool("analyze", path, status=2).stderr,
                         "cannot work its format out: .*" + words)


class Nrz(LayoutCase):
    def test_no_ids_and_fewer_sectors_than_fit(self):
        keys = self.solved(other(NO_IDS, data_check=OTHER_CRC, start=700 * 8, sectors=30))
        self.assertEqual((keys["id"], keys["sectors"], keys["lead"] + keys["data-preamble"]),
                         (None, 30, 727))

    def test_reflected_checks(self):
        check = layouts.reflected(disks.crc(16, 0x8005, 0, skipped=1))
        keys = self.solved(other(id_check=check, data_check=check))
        self.assertEqual({keys["id-check"], keys["data-check"]},
                         {"bits 16, polynomial 8005, seed 0, from 1, reflected"})

    def test_a_track_number(self):
        keys = self.solved(other(make_id=lambda c, h, s: b"\xf9" + track_number(c, h, s, 3)))
        self.assertEqual((keys["track"], keys["heads"], keys["cylinder"]), ("2.4 2.3-0", 3, None))

    def test_scattered_and_inverted_bits(self):
        self.solved(other(make_id=packed(lambda c, h, s: ~s,
                                         lambda c, h, s: (c & 1) << 6 | (~h & 2) << 2 | c >> 1,
                                         lambda c, h, s: (h & 1) << 7)))

    def test_odd_and_large_sectors(self):
        for size in 536, 1900:
            with self.subTest(size):
                layout = other(cylinders=2, size=size, pitch=(size + 50) * 8,
                               sectors=20100 // (size + 50))
                self.assertEqual(self.solved(layout)["sector-size"], size)

    def test_ids_inside_the_data(self):
        for place, size in ("before-data", 512), ("behind-data", 536):
            with self.subTest(place):
                path = self.medium(controllers.nrz_with_ids_inside(place, size))
                keys = self.assert_solves(path, disks.image(4, 3, range(34), size))
                self.assertEqual((keys["id-place"], keys["id-check"]), (place, None))

    def test_data_that_follows_its_id_at_once(self):
        for gap in 0, 72:
            with self.subTest(gap):
                keys = self.solved(other(cylinders=2, id_check=OTHER_CRC, data_check=OTHER_CRC,
                                         gap=lambda *_: (None, gap)))
                self.assertEqual((keys["id-postamble"] + keys["data-preamble"], keys["data-gate"]),
                                 (gap // 8, 0))

    def test_the_gate_rises_just_in_time(self):
        keys = self.solved(other(data_check=OTHER_CRC, data_sync=0x19, start=100 * 8))
        self.assertEqual([keys["first-gate"], keys["data-gate"]], [123 * 8 - 78, 104 + 3 - 78])
        self.assertEqual(keys["lead"] + keys["id-preamble"], 123)

    def test_switches_that_are_set_for_another_disk(self):
        layout = other(NO_IDS, data_check=OTHER_CRC, cylinders=2)
        for pitch in 560, 2 * 544:
            with self.subTest(pitch):
                data = bytearray(self.medium(layout).read_bytes())
                data[24:28] = pitch.to_bytes(4, "little")
                self.assert_solves(self.file("b.medium", data), layout.image())

    def test_sectors_that_are_filled_with_one_byte_each(self):
        self.solved(other(NO_IDS, data_check=OTHER_CRC,
                          content=lambda c, h, s, size: bytes([c * 50 + h * 7 + s]) * size))

    def test_few_contents_whose_checks_end_alike(self):
        fields = (OTHER_CRC(b"\x19" + disks.content(0, 0, n)) for n in range(99))
        contents = [field[1:-2] for field in fields if not field[-1] & 3][:6]
        self.solved(other(data_check=OTHER_CRC, data_sync=0x19,
                          content=lambda c, h, s, size: contents[s % 6]))

    def test_sectors_that_are_all_alike_have_the_check_of_their_ids(self):
        check = disks.crc(16, 0x8bb7, 0x1234, skipped=1)
        for fill, size in (b"\xe5", 512), (b"\0", 536):
            with self.subTest(size):
                self.solved(other(cylinders=2, id_check=check, data_check=check, data_sync=0x19,
                                  size=size, pitch=590 * 8, sectors=34,
                                  content=lambda *_: fill * size))

    def test_zeros_with_a_check_of_zeros_have_no_size(self):
        check = disks.crc(16, 0x8bb7, 0, skipped=1)
        self.assert_gives_up("only 1 different", self.medium(other(
            cylinders=2, id_check=check, data_check=check, content=lambda *_: bytes(512))))

    def test_the_gate_was_held_far_past_the_splices(self):
        noise = random.Random(0).randbytes
        self.solved(other(cylinders=2, size=300, data_check=lambda field: (
            OTHER_CRC(field) + bytes(1) + noise(150))))

    def test_ids_with_no_crc_are_not_passed_over(self):
        self.assert_gives_up("seems to be an ID", self.medium(other(
            cylinders=2, id_check=lambda field: field + bytes([sum(field) & 255]),
            data_check=OTHER_CRC)))

    def test_ids_inside_the_data_are_not_taken_for_data(self):
        self.assert_gives_up("seem to hold IDs", self.medium(other(
            NO_IDS, size=515, preamble=20 * 8, content=lambda c, h, s, size: bytes(
                [c, h, int(str(s), 16)]) + disks.content(c, h, s))))

    @long
    def test_100_drawn_layouts(self):
        for seed in range(100):
            with self.subTest(seed):
                self.solved(layouts.drawn(seed, 2))


class BuiltIn(LayoutCase):
    """Each of these disks passes the checks of a built-in format, which is not its own."""

    def assert_is_not_misread(self, layout, words):
        done = self.run_tool("decode", self.medium(layout), "-o", self.folder / "plain",
                             status=None)
        self.assertTrue(done.returncode)
        self.assertRegex(done.stderr, words)
        self.assertEqual(self.solved(layout)["name"], "found")

    def test_the_head_where_priam_has_the_cylinder(self):
        self.assert_is_not_misread(
            other(make_id=packed(lambda c, h, s: h, lambda c, h, s: c, lambda c, h, s: s, 2)),
            "packed otherwise")

    def test_the_head_where_priam_has_the_sector(self):
        self.assert_is_not_misread(
            other(make_id=packed(0, lambda c, h, s: c, lambda c, h, s: h, lambda c, h, s: s)),
            "packed otherwise")

    def test_no_track_is_moved_by_ids_that_are_packed_otherwise(self):
        layout = other(make_id=lambda c, h, s: b"\xf9" + track_number(c, h, s, 3) + b"\2",
                       cylinders=2)
        self.assertNotIn("placed by their IDs",
                         self.run_tool("sectors", self.medium(layout), status=1).stderr)
        self.assert_is_not_misread(layout, "packed otherwise")

    def test_no_track_is_moved_by_its_sector_numbers(self):
        layout = other(make_id=packed(lambda c, h, s: s + 1, 0, lambda c, h, s: c * 3 + h, 2),
                       sectors=33, size=256)
        data = bytearray(self.medium(layout).read_bytes())
        data[12:16] = (561).to_bytes(4, "little")
        done = self.run_tool("sectors", self.file("b.medium", data), status=2)
        self.assertNotIn("placed by their IDs", done.stderr)

    def test_shorter_sectors(self):
        self.assert_is_not_misread(other(size=500), "no known format")

    def test_interleaved_data_where_a_format_with_no_ids_has_it(self):
        layout = other(NO_IDS, preamble=11 * 8, gap=lambda *_: (0, 80), id_check=OTHER_CRC,
                       make_id=lambda c, h, s: bytes([0xf9, c, h, s * 5 % 36]),
                       content=lambda c, h, s, size: disks.content(c, h, s * 5 % 36))
        self.refused("no known format", "decode", self.medium(layout), "-o", self.folder / "plain")
        self.assert_solves(self.medium(layout), disks.image(4, 3, range(36)))

    def test_fewer_sectors_with_no_ids(self):
        self.assertEqual(self.solved(other(NO_IDS, sectors=32))["sectors"], 32)

    def test_its_own_format_at_another_pitch_keeps_its_flags(self):
        self.assertEqual(self.solved(PRIAM)["name"], "priam-soft-512")
        keys = self.solved(other(pitch=566 * 8))
        self.assertEqual([keys[key] for key in ("name", "pitch", "bad")], ["found", 566, "4.7"])


class Flux(LayoutCase):
    def test_a_reflected_check_and_a_track_number(self):
        check = layouts.reflected(disks.crc(32, 0x04c11db7, 0xffffffff, invert=True))
        tracks = disks.disk(4, 3, check=check,
                            make_id=lambda c, h, s, *_: b"\xa1\xfe" + track_number(c, h, s, 3))
        keys = self.assert_solves(self.file("a.emu", disks.emu(tracks)),
                                  disks.image(4, 3, range(1, 18)))
        self.assertRegex(keys["data-check"], "reflected")

    def test_odd_and_large_sectors(self):
        for size, count in (536, 16), (4096, 2):
            with self.subTest(size):
                tracks = disks.disk(4, 2, controllers.mfm_of_any_size, size=size, count=count)
                self.assert_solves(self.file("a.emu", disks.emu(tracks)),
                                   disks.image(4, 2, range(count), size))

    def test_ids_inside_the_data(self):
        for place in "before-data", "behind-data":
            with self.subTest(place):
                tracks = disks.disk(4, 2, controllers.mfm_with_ids_inside, place=place)
                keys = self.assert_solves(self.file("a.emu", disks.emu(tracks)),
                                          disks.image(4, 2, range(18)))
                self.assertEqual(keys["id-place"], place)

    def test_no_ids(self):
        tracks = disks.disk(2, 2, controllers.mfm_with_ids_inside, place=None)
        self.assert_gives_up("no sector marks", self.file("a.emu", disks.emu(tracks)))


class Reading(LayoutCase):
    def test_an_id_inside_the_data_counts_only_if_the_check_passes(self):
        tracks = disks.disk(2, 2, controllers.mfm_with_ids_inside, place="before-data")
        tracks[1, 0] = controllers.mfm_with_ids_inside(1, 0, "before-data", misnamed={5: 6})
        rows = self.sectors(self.file("a.emu", disks.emu(tracks)), "--format",
                            self.file("own.format", ID_INSIDE.encode()), status=1)
        self.assertEqual([row[:3] + row[4:5] for row in rows if row[4:7:2] != ["ok", "-"]],
                         [["1", "0", "5", "missing"]])

    def test_worn_sectors_with_a_reflected_check_and_their_ids_inside(self):
        tracks = disks.disk(2, 1, controllers.mfm_with_ids_inside, place="before-data")
        arguments = (self.file("a.tr", wear.tr(tracks, jitter=14)), "--format",
                     self.file("own.format", ID_INSIDE.encode()))
        self.assertGreater(sum(row[4] == "corrected" for row in
                               self.sectors(*arguments, status=None)), 8)
        right, wrong = wear.right_and_wrong(self.decoded(*arguments, status=None),
                                            disks.image(2, 1, range(18)))
        self.assertEqual((right > 30, wrong), (True, 0))

    def test_a_splice_that_passes_the_check(self):
        """Its one set bit lies 11 bytes before the sync, and the data has a check for it."""
        def content(cylinder, head, sector, size):
            data = disks.content(cylinder, head, sector)
            false = OTHER_CRC(b"\1" + bytes(10) + b"\1" + data[:-11])
            return data[:-11] + false[-2:] + data[-9:]

        layout = other(cylinders=2, data_sync=1, data_check=OTHER_CRC, content=content)
        found = self.folder / "found.format"
        self.solved(layout)
        spliced = other(layout, id_check=lambda field: disks.crc16(field) + b"\0\0\1",
                        gap=lambda *_: (None, 80))
        self.assert_same(self.decoded(self.medium(spliced), "--format", found), layout.image())
