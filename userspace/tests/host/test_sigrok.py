# SPDX-License-Identifier: GPL-2.0
"""Sigrok sessions with several probes. A signal is a byte for each sample, 0 or 1."""
import random
import struct

import disks
import floppies
from conversions import mfm_util_file
from harness import Case

TRACK, OTHER_TRACK = disks.mfm_track(0, 0), disks.mfm_track(0, 0, sectors=range(1, 4))
IMAGE = disks.image(1, 1, range(1, 18))
# At 40 MHz for a hard disk, and 2 MHz for a floppy.
SAMPLES_A_CELL = 4
TURN = len(TRACK) * SAMPLES_A_CELL


def flux(cells):
    return cells.encode().replace(b"0", b"\0\0\0\0").replace(b"1", b"\1\0\0\0")


def inverted(signal):
    return signal.translate(b"\1\0" + bytes(254))


def pulses(*starts, width=400):
    signal = bytearray(max(starts) + width + 1)
    for start in starts:
        signal[start:start + width] = b"\1" * width
    return bytes(signal)


def noise(count):
    return random.Random(0).randbytes(count).translate(b"\1" * 40 + bytes(216))


class Sessions(Case):
    def session(self, signals, names=None, probes=8, megahertz=40):
        """A short signal keeps its last level, and a probe with no signal is low."""
        unit, count = (probes + 7) // 8, max(map(len, signals.values()))
        samples = bytearray(unit * count)
        for lane in range(unit):
            samples[lane::unit] = sum(
                int.from_bytes(signal.ljust(count, signal[-1:]), "big") << probe % 8
                for probe, signal in signals.items() if probe // 8 == lane).to_bytes(count, "big")
        metadata = (f"[device 1]\ncapturefile=logic-1\ntotal probes={probes}\n"
                    f"samplerate={megahertz} MHz\nunitsize={unit}\n")
        metadata += "".join(f"probe{probe + 1}={name}\n" for probe, name in (names or {}).items())
        # The chunks part in the middle of a sample.
        return self.file("a.sr", disks.zipped({"metadata": metadata, "logic-1-1": samples[:70001],
                                               "logic-1-2": samples[70001:]}))

    def converted(self, path, name, *arguments):
        self.run_tool("convert", path, self.folder / name, *arguments)
        return self.folder / name


class Data(Sessions):
    def test_a_real_track_on_the_third_probe(self):
        self.assert_table(self.sectors(self.case("floppy/third-probe.sr")), "floppy/fdd_fm.tsv")

    def test_it_is_found_among_other_signals(self):
        crosstalk = flux(TRACK[:20000])
        path = self.session({0: b"\1\1\0\0" * (TURN // 4), 1: b"\1", 2: noise(TURN), 3: crosstalk,
                             4: pulses(*range(0, 90000, 80), width=20), 18: inverted(flux(TRACK))},
                            probes=20)
        self.assert_same(self.decoded(path), IMAGE)

    def test_flux_of_no_known_format_is_told_from_a_clock_and_noise(self):
        unknown = flux(disks.mfm(random.Random(1).randbytes(2000)))
        alone = self.converted(self.session({0: unknown}), "alone.tr").read_bytes()
        path = self.session({0: b"\1\0\0\1\0" * 20000, 1: noise(len(unknown)), 5: unknown})
        self.assert_same(self.converted(path, "among.tr").read_bytes(), alone)

    def test_the_leading_edge_is_timed_in_either_polarity(self):
        generator = random.Random(2)
        signal = b"".join((b"\1" * generator.randint(1, 7)).ljust(4 * len(zeros) + 4, b"\0")
                          for zeros in TRACK.split("1"))
        for each in signal, inverted(signal):
            self.assert_same(self.decoded(self.session({0: each})), IMAGE)

    def test_a_probe_is_chosen_by_name_or_number(self):
        path = self.session({1: flux(TRACK), 9: flux(OTHER_TRACK)}, {0: "1", 9: "Read B"}, 16)
        self.assertIn("probe 9 (Read B) may be the read data too",
                      self.run_tool("sectors", path).stderr)
        for word in "Read B", "read b", "9":
            rows = self.sectors(path, "--data-probe", word, status=None)
            self.assertEqual([row[2] for row in rows if row[4] == "ok"], ["1", "2", "3"])
        self.refused(r"no pulses on probe 0 \(1\)", "sectors", path, "--data-probe", "1")

    def test_every_command_names_a_probe_that_is_not_there(self):
        path, out = self.session({2: flux(TRACK[:9000])}, {2: "RDATA"}, 3), self.folder / "out"
        for command in (["sectors", path], ["decode", path, "-o", out], ["analyze", path],
                        ["convert", path, out], ["defects", path], ["image", path, out],
                        ["attach", "--sim", "auto", "--media", path]):
            for option, word in ("--data-probe", "3"), ("--index-probe", "INDEX"):
                with self.subTest(command[0], option=option):
                    self.refused(rf"no probe '{word}'; it has 0, 1, 2 \(RDATA\)", *command,
                                 option, word)
        self.assertIn("--data-probe", self.run_tool("sim", "insert", "--help").stdout)

    def test_only_a_session_has_probes(self):
        self.refused("only a sigrok session", "sectors", "--data-probe", 0,
                     self.file("a.emu", disks.emu({(0, 0): TRACK})))
        self.refused("only a sigrok session", "attach", "--sim", "sa810", "--index-probe", 0)
        self.refused("no pulses on any probe", "sectors", self.session({0: b"\1" * 80000}))


class Index(Sessions):
    # The capture starts inside a data field, which a single revolution from there cuts in two.
    DATA = flux(TRACK[-15000:] + TRACK + TRACK[:30000])
    FIRST = 15000 * SAMPLES_A_CELL

    def index_in_an_emu(self, path, *arguments):
        """In bytes from the start of its track."""
        emu = self.converted(path, "a.emu", *arguments)
        self.assert_same(self.decoded(emu), IMAGE)
        return round(mfm_util_file(emu.read_bytes()).tracks[0, 0].index(TRACK[320:2000]) / 16) - 20

    def test_it_is_found_among_other_pulses(self):
        index = pulses(self.FIRST, self.FIRST + 900, self.FIRST + TURN)
        path = self.session({0: pulses(100), 1: pulses(100, 120100, 240100), 2: self.DATA,
                             3: pulses(100, 100 + TURN * 3 // 4 + 50000), 10: inverted(index)},
                            probes=11)
        self.assertEqual(self.index_in_an_emu(path), 0)
        self.assertEqual(self.index_in_an_emu(path, "--index-probe", 10), 0)
        self.assertGreater(self.index_in_an_emu(path, "--index-probe", "none"), 900)

    def test_pulses_that_the_ids_contradict_are_no_index(self):
        path = self.session({0: self.DATA, 1: pulses(self.FIRST, self.FIRST + TURN * 9 // 10)})
        self.assert_same(self.converted(path, "a.emu").read_bytes(),
                         self.converted(path, "b.emu", "--index-probe", "none").read_bytes())

    def test_a_named_probe_must_be_an_index(self):
        path = self.session({0: self.DATA, 1: pulses(100, 120100, 240100)})
        for probe, words in (0, "is the read data"), (1, "once a revolution"), (2, "no pulses"):
            self.refused(words, "sectors", path, "--index-probe", probe)

    def test_it_gives_a_floppy_its_speed(self):
        track = floppies.track(floppies.sectors(0, 0, range(1, 10)), cells=98000)
        turn = len(track) * SAMPLES_A_CELL
        path = self.session({3: flux(track[-500:] + track + track[:500]),
                             4: inverted(pulses(2000, 2000 + turn))}, megahertz=2)
        scp = self.converted(path, "a.scp").read_bytes()
        ticks, = struct.unpack_from("<I", scp, struct.unpack_from("<I", scp, 16)[0] + 4)
        self.assertAlmostEqual(ticks / 40e6, turn / 2e6, delta=20e-6)

    def test_it_shows_a_floppys_sector_holes(self):
        track = floppies.track(floppies.sectors(0, 0, range(1, 10)))
        pitch = len(track) * SAMPLES_A_CELL // 10
        holes = pulses(*range(100, 20 * pitch, pitch), *(100 + pitch * n // 2 for n in (3, 23)))
        done = self.run_tool("convert", self.session({0: holes, 1: flux(track * 2)}, megahertz=2),
                             self.folder / "a.scp")
        self.assertIn("its 10 sector holes", done.stderr)
