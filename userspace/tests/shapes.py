# SPDX-License-Identifier: GPL-2.0
"""Draws disks, and harms them in the ways that could move a sector in an image."""
import array
import dataclasses
import functools
import random
import re
import struct

import controllers
import disks
import floppies


def emu(tracks, command_line=""):
    """From packed cells. A track of None is left out."""
    text = command_line.encode() + b"\0"
    body = (struct.pack("<6I", disks.MFM_CELLS // 8, 12, *disks.extent(tracks), 10000000, len(text))
            + text + struct.pack("<IBI", 1, 0, 0))
    parts = [b"\xeeMFM\r\n\x1a\0" + struct.pack("<II", 0x02020200, 16 + len(body)) + body]
    for place, track in sorted(tracks.items()):
        words = array.array("I", track or b"")
        words.byteswap()
        parts += [struct.pack("<3I", 0x12345678, *place), words.tobytes()] if track else []
    return b"".join(parts) + struct.pack("<Iii", 0x12345678, -1, -1)


def nrz(tracks, command_line=""):
    return b"".join(track for _, track in sorted(tracks.items()) if track)


REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def hfe(tracks, command_line=""):
    cylinders, heads = disks.extent(tracks)
    length = max(len(track or b"") for track in tracks.values())
    blocks = -(-length // 256)
    table = b"".join(struct.pack("<2H", 2 + c * blocks, 2 * length) for c in range(cylinders))
    parts = [struct.pack("<8s4B2H2BH", b"HXCPICFE", 0, cylinders, heads, 0, 250, 300, 7, 1,
                         1).ljust(512, b"\xff"), table.ljust(512, b"\xff")]
    for cylinder in range(cylinders):
        sides = [(tracks.get((cylinder, head)) or b"").translate(REVERSED) for head in (0, 1)]
        parts += [side[at:at + 256].ljust(256, b"\0")
                  for at in range(0, length, 256) for side in sides]
    return b"".join(parts)


@dataclasses.dataclass(frozen=True)
class Layout:
    make: object        # Gives the cells of a cylinder and head.
    order: tuple        # The sectors' numbers, from index.
    size: int
    id_cells: str       # Matches once in each ID, near its start.
    file: object = emu

    @functools.cache
    def track(self, cylinder, head):
        return disks.pack(self.make(cylinder, head))

    @functools.cached_property
    def starts(self):
        """The byte of the packed cells at which each slot begins, and where the last ends."""
        starts = [found.start() // 8 for found in re.finditer(self.id_cells, self.make(0, 0))]
        assert len(starts) == len(self.order)
        return starts + [2 * starts[-1] - starts[-2]]

    def image(self, cylinders, heads):
        return disks.image(cylinders, heads, sorted(self.order), self.size)


def interleaved(numbers, step):
    return tuple(sorted(numbers, key=lambda number: (number - numbers[0]) * step % len(numbers)))


def wd(numbers, size=512, step=1, **details):
    order = interleaved(numbers, step)
    return Layout(functools.partial(disks.mfm_track, sectors=order, size=size, **details), order,
                  size, disks.SYNC + disks.mfm(b"\xfe", 1))


def floppy(numbers, size=512, step=1, gap=30):
    order = interleaved(numbers, step)
    return Layout(lambda c, h: floppies.track(floppies.sectors(c, h, order, size), gap=gap), order,
                  size, disks.SYNC + disks.mfm(b"\xfe", 1), hfe)


WD = wd(range(1, 18))
OMTI = Layout(controllers.omti_track, tuple(range(17)), 512, WD.id_cells)
XEBEC = Layout(disks.xebec_track, tuple(range(32)), 256, disks.mfm(b"\1\0\0\xc2")[2:])
HARD_DISKS = (
    WD, OMTI, XEBEC, wd(range(17)), wd(range(1, 18), step=3), wd(range(17), step=5),
    wd(range(1, 17)), wd(range(1, 19), gap=8), wd(range(1, 10), 1024),
    wd(range(32), 256, check=disks.crc16), wd(range(17), check=disks.crc16, gap=35),
    wd(range(32), 256, 3, make_id=disks.seagate_id, check=disks.crc16),
    Layout(controllers.intel_track, tuple(range(17)), 512, disks.SYNC + disks.mfm(b"\x19", 1)))
PRIAM = Layout(disks.priam_track, tuple(range(35)), 512, "(?<=0{180})11111001", nrz)
PC = floppy(range(1, 10), gap=80)
FLOPPIES = (PC, floppy(range(1, 9), gap=80), floppy(range(1, 11)), floppy(range(1, 17), 256),
            floppy(range(10), step=3), floppy(range(18), 256, gap=16), floppy(range(1, 6), 1024))


@functools.cache
def noise():
    return disks.pack(disks.noise_track(1))


class Disk:
    """A file in the making. Each of its tracks is [cells, the disk's place or None]."""

    def __init__(self, layout, cylinders, heads):
        self.layout, self.cylinders, self.heads = layout, cylinders, heads
        self.rows = [[[layout.track(c, h), (c, h)] for h in range(heads)] for c in range(cylinders)]
        self.lost = set()

    def blank(self, fill=b"\0"):
        return [[fill * len(self.layout.track(0, 0)), None] for _ in range(self.heads)]

    def scratch(self, slot, length, is_noise=False, spared=()):
        """From a slot's ID on, for so many bytes of the packed cells, or else to its end."""
        start, end = self.layout.starts[slot:slot + 2]
        end = start + length if length else end - 48
        for track in (track for row in self.rows for track in row if track[1] not in spared):
            filler = noise()[:end - start] if is_noise else bytes(end - start)
            track[0] = track[0][:start] + filler + track[0][end:]
            self.lost.add((*track[1], self.layout.order[slot]))

    def lose_step(self, cylinder):
        self.rows.insert(cylinder, [list(track) for track in self.rows[cylinder]])

    def add_remnant(self, older, cylinders):
        first = len(self.rows)
        self.rows += [[[older.track(first + c, h), None] for h in range(self.heads)]
                      for c in range(cylinders)]

    def file(self, command_line=""):
        return self.layout.file({(c, h): track[0] for c, row in enumerate(self.rows)
                                 for h, track in enumerate(row)}, command_line)

    def good_sectors(self, cylinders=None):
        """Their offsets in the image and their bytes, of the file's first cylinders."""
        numbers, size = sorted(self.layout.order), self.layout.size
        places = {place for row in self.rows[:cylinders] for _, place in row if place}
        return {((c * self.heads + h) * len(numbers) + i) * size: content(c, h, number, size)
                for c, h in places for i, number in enumerate(numbers)
                if (c, h, number) not in self.lost}


content = functools.cache(disks.content)


def draw(seed):
    """Returns a file's name and bytes, its good sectors by their offsets, and its harms."""
    pick = random.Random(seed)
    kind = pick.choices([HARD_DISKS, [PRIAM], FLOPPIES], [7, 1, 2])[0]
    layout = pick.choice(kind)
    heads = 3 if layout is PRIAM else pick.choice([1, 2] if kind is FLOPPIES else [1, 2, 2, 3])
    disk = Disk(layout, pick.choice([4, 5, 6, 7] * 5 + [40] * (heads == 1)), heads)
    harms = {name for name in ("scratch", "step", "start", "hole", "remnant", "cut")
             if pick.random() < 0.3}

    if "scratch" in harms:
        share = pick.choice([0, 0, 0.1, 0.5])
        disk.scratch(pick.choice([0, len(layout.order) - 1, pick.randrange(len(layout.order))]),
                     pick.choice([8, 100, None]), layout is PRIAM or pick.random() < 0.5,
                     {track[1] for row in disk.rows for track in row if pick.random() < share})
    if "remnant" in harms and layout is not PRIAM:
        older = pick.choice([other for other in kind if other.size != layout.size])
        disk.add_remnant(older, pick.randint(0, 8))
        cylinder, head = pick.randrange(1, disk.cylinders), pick.randrange(heads)
        if pick.random() < 0.5:
            disk.rows[cylinder][head] = [older.track(cylinder, head), None]
    if "hole" in harms:
        disk.rows[pick.randrange(disk.cylinders)][pick.randrange(heads)] = pick.choice(
            [[None, None], disk.blank()[0]])
    if "step" in harms:
        for _ in range(pick.randint(1, 3)):
            disk.lose_step(pick.randrange(disk.cylinders))
    if "start" in harms:
        count = pick.randint(1, 2)
        disk.rows = pick.choice([disk.rows[count:],
                                 [disk.blank() for _ in range(count)] + disk.rows])

    name, data = f"disk.{layout.file.__name__}", disk.file()
    if "cut" not in harms:
        return name, data, disk.good_sectors(), harms
    share = pick.uniform(0.5, 1)
    whole_cylinders = max(int(len(disk.rows) * share) - 1, 0)
    return name, data[:int(len(data) * share)], disk.good_sectors(whole_cylinders), harms
