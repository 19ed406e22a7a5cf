# SPDX-License-Identifier: GPL-2.0
"""Converts drawn disks between every pair of types, and judges by the contents that were drawn."""
import random

import controllers
import disks
import floppy_files as files
from conversions import ConvertCase, flux_file, hashes, turned
from harness import long


class Disk:
    """
    It has `reads`, a list for each track, of (cells, the numbers of its good sectors). A file that
    holds one revolution gets the first. `contents` has the bytes of every sector.
    """

    def __init__(self, pick):
        self.pick = pick
        self.cylinders, self.heads = pick.randint(2, 3), pick.randint(1, 2)
        self.choose_format()
        self.places = [(c, h) for c in range(self.cylinders) for h in range(self.heads)]
        self.contents, self.reads = {}, {}
        harmed = pick.choice(self.places)
        for place in self.places:
            count = pick.randint(1, 3) if place == harmed else 1
            self.reads[place] = self.track(place, count, place == harmed)

    def order(self, *spares):
        step = self.pick.choice([1, 1, 2, 3])
        return sorted([*self.numbers, *spares], key=lambda number: (number % step, number))

    def some(self, order, harmed):
        return self.pick.sample(order, self.pick.randint(0, 2) * harmed)

    def good(self, reads):
        return {(*place, number) for place in self.places
                for _, numbers in self.reads[place][:reads] for number in numbers}

    def regular(self):
        return [(*place, number) for place in self.places for number in self.numbers]

    def first_reads(self):
        return {place: reads[0][0] for place, reads in self.reads.items()}

    def file(self, kind):
        """The bytes, the sectors that are good in them, and the options to read them with."""
        if kind != "img":
            return *self.capture(kind), ()
        return (b"".join(self.contents[place] for place in self.regular()), set(self.regular()),
                ("--format", self.format, "--heads", self.heads, "--sectors", len(self.numbers),
                 "--first-sector", self.numbers[0]))


class St506(Disk):
    kinds = "medium", "emu", "tr", "img"

    def choose_format(self):
        first = self.pick.randrange(2)
        self.numbers = range(first, first + 17)
        self.format, self.check, self.hz = self.pick.choice([
            ("wd1003", disks.ecc32, 10000000), ("wd1010", disks.crc16, 10000000),
            ("tandy-8-inch", disks.crc16, 8680000)])

    def track(self, place, count, harmed):
        order = self.order(*[30] * (harmed and self.pick.random() < 0.3))
        by = self.pick.choice([0, self.pick.randrange(160000)]) * (self.hz == 10000000)
        self.contents.update({(*place, number): disks.content(*place, number) for number in order})
        reads = []
        for _ in range(count):
            harm = {key: self.some(order, harmed) for key in ("lost_ids", "lost_marks", "spoiled")}
            cells = disks.mfm_track(*place, order, check=self.check, **harm)
            reads.append((turned(cells, by), set(order).difference(*harm.values())))
        return reads

    def file(self, kind):
        return None if kind == "img" and self.hz != 10000000 else super().file(kind)

    def capture(self, kind):
        if kind == "tr":
            return flux_file([(place, cells) for place in self.places
                              for cells, _ in self.reads[place]], self.hz), self.good(None)
        data = (disks.emu if kind == "emu" else disks.native)(self.first_reads())
        return data.replace((10000000).to_bytes(4, "little"),
                            self.hz.to_bytes(4, "little")), self.good(1)


class Rll(St506):
    def choose_format(self):
        self.numbers, self.hz, self.heads = range(1, 27), 15000000, 1

    def track(self, place, count, harmed):
        self.contents.update({(*place, n): disks.content(*place, n) for n in self.numbers})
        whole, reads = controllers.wd_rll_track(*place), []
        syncs = [at for at in range(len(whole)) if whole.startswith("1000000010010000", at)]
        for _ in range(count):
            cells, spoiled = whole, self.some(self.numbers, harmed)
            for number in spoiled:
                at = syncs[2 * number - 1] + 2000
                cells = cells[:at] + "100" * 100 + cells[at + 300:]
            reads.append((cells, set(self.numbers) - set(spoiled)))
        return reads

    def file(self, kind):
        return super().file(kind) if kind == "tr" else None


class Priam(Disk):
    kinds = "medium", "nrz", "img"

    def choose_format(self):
        self.size, count = self.pick.choice([(256, 66), (512, 35), (1024, 18)])
        self.numbers, self.format = range(count), f"priam-soft-{self.size}"

    def track(self, place, count, harmed):
        self.contents.update({(*place, n): disks.content(*place, n, self.size)
                              for n in self.numbers})
        lost = self.some(self.numbers, harmed)
        return [(disks.priam_track(*place, self.size, lost_ids=lost,
                                   data_shifts=[self.pick.randrange(8) for _ in range(3)]),
                 set(self.numbers) - set(lost))]

    def file(self, kind):
        return None if kind == "medium" else super().file(kind)

    def capture(self, kind):
        return disks.nrz(self.first_reads()), self.good(1)


class Floppy(Disk):
    kinds = "medium", "scp", "hfe", "imd", "img"

    def choose_format(self):
        first = self.pick.randrange(2)
        self.size, count, self.format = self.pick.choice([(512, 8, "pc-360"), (512, 9, "pc-360"),
                                                          (256, 16, "ecma-mfm")])
        self.numbers, self.listed = range(first, first + count), {}

    def track(self, place, count, harmed):
        spare = harmed and len(self.numbers) == 8 and self.pick.random() < 0.5
        order, reads = self.order(*[30] * spare), []
        for _ in range(count):
            sectors, spoiled = files.sectors(*place, order, self.size), self.some(order, harmed)
            for sector in sectors:
                sector.bad = sector.number in spoiled
                self.contents[(*place, sector.number)] = sector.data
            self.listed.setdefault(place, sectors)
            reads.append((files.mfm_track(sectors), set(order) - set(spoiled)))
        return reads

    def file(self, kind):
        return None if kind == "medium" else super().file(kind)

    def capture(self, kind):
        if kind != "scp":
            return (files.imd(self.listed) if kind == "imd" else files.hfe(self.first_reads()),
                    self.good(1))
        turns = max(map(len, self.reads.values()))
        return files.scp({place: [turn for cells, _ in (reads * turns)[:turns]
                                  for turn in files.flux(cells)]
                          for place, reads in self.reads.items()}), self.good(None)


class Pairs(ConvertCase):
    def kept(self, disk, path, kind):
        if kind != "img":
            right = hashes(disk.contents)
            found = self.good(path)
            self.assertLessEqual(found.items(), right.items())
            return set(found)
        data, size = path.read_bytes(), len(disk.contents[disk.regular()[0]])
        return {place for index, place in enumerate(disk.regular())
                if data[index * size:][:size] == disk.contents[place]}

    def try_pair(self, disk, source, good, options, kind):
        out = self.convert(source, f"out.{kind}", *options, status=None)
        self.assertIn(self.status, (0, 1), self.said)
        lost = good - self.kept(disk, out, kind)
        if kind != "img":
            self.assertEqual((self.status, set(self.listed)), (bool(lost), lost), self.said)
        elif lost:
            self.assertEqual(self.status, 1)
        # These two have no room for some.
        if kind not in ("hfe", "img"):
            self.assertEqual(lost, set())
        return out, good - lost

    def try_draw(self, seed):
        """A type of file that the test cannot make is made by the tool from another."""
        disk = (St506, Floppy, Priam, Rll, Floppy, St506)[seed % 6](random.Random(seed))
        made = {}
        for kind in sorted(disk.kinds, key=lambda kind: kind == "medium" or kind == "emu"):
            drawn = disk.file(kind)
            if drawn:
                source, good, options = self.file(f"in.{kind}", drawn[0]), *drawn[1:]
            elif kind in made:
                source, good, options = self.file(f"in.{kind}", made[kind][0]), made[kind][1], ()
            else:
                continue
            for other in disk.kinds:
                with self.subTest(seed=seed, source=kind, to=other):
                    out, kept = self.try_pair(disk, source, good, options, other)
                    if other != "img":
                        made.setdefault(other, (out.read_bytes(), kept))

    def test_a_few_draws(self):
        for seed in range(4):
            self.try_draw(seed)

    @long
    def test_many_draws(self):
        for seed in range(4, 28):
            self.try_draw(seed)
