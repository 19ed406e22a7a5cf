# SPDX-License-Identifier: GPL-2.0
"""PRIAM and SMD disks as unknown controllers may leave them. No code is the driver's."""
import dataclasses
import random
import struct
from typing import Callable, Optional

import disks

SLOT_BYTES = 32768
DRIVES = {  # heads, bytes a track, rpm, bit clocks that the drive takes to lock
    "diskos-3350": (3, 20160, 3100, 75),
    "diskos-15450": (7, 20160, 3100, 75),
    "diskos-3450": (5, 13440, 3600, 59),
    "diskos-3350-smd": (3, 20160, 3100, 72),
    "diskos-15450-smd": (7, 20160, 3100, 72),
}


def mirrored(data):
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)


def reflected(check):
    """The same check, as a controller computes it that takes each byte's lowest bit first."""
    return lambda field: mirrored(check(mirrored(field)))


def priam_id(cylinder, head, sector):
    return bytes([0xf9, head << 4 | cylinder >> 8, cylinder & 255, sector, 2])


@dataclasses.dataclass(frozen=True)
class Layout:
    """The defaults are PRIAM's own soft sectors. Places and lengths are in bits."""
    model: str = "diskos-3350"
    cylinders: int = 8
    pitch: int = 560 * 8
    start: int = 36 * 8
    sectors: int = 35
    size: int = 512
    skip_record: bool = True
    preamble: int = 23 * 8
    make_id: Optional[Callable] = priam_id
    id_check: Callable = disks.crc16
    # From the end of the ID to the splice and to the data, for a cylinder, head and sector.
    gap: Callable = lambda c, h, s: (16, 104)
    data_sync: int = 0xfd
    data_check: Callable = disks.crc16
    postamble: Optional[int] = 16
    content: Callable = disks.content

    @property
    def heads(self):
        return DRIVES[self.model][0]

    def track(self, cylinder, head):
        """Its bits, and its splices. A splice of None is one that is not there."""
        length = DRIVES[self.model][1] * 8
        bits, splices = 0, []

        def put(at, field):
            nonlocal bits
            bits |= int.from_bytes(field, "big") << length - at - 8 * len(field)
            return at + 8 * len(field)

        if self.skip_record:
            put(23 * 8, b"\xfb" + bytes(6) + b"\xff\xff")
        for sector in range(self.sectors):
            at = self.start + sector * self.pitch + self.preamble
            if self.make_id:
                at = put(at, self.id_check(self.make_id(cylinder, head, sector)))
                splice, gap = self.gap(cylinder, head, sector)
                splices += [] if splice is None else [at + splice]
                at += gap
            at = put(at, self.data_check(bytes([self.data_sync])
                                         + self.content(cylinder, head, sector, self.size)))
            splices += [] if self.postamble is None else [at + self.postamble]
        return bits.to_bytes(length // 8, "big"), [at for at in splices if at < length]

    def write(self, path, others=None):
        """A medium, as Documentation/stored.md gives it. Other layouts go by cylinder and head."""
        _, track_bytes, rpm, _ = DRIVES[self.model]
        with open(path, "wb") as out:
            out.write(b"RDMEDIUM" + struct.pack("<8I", 1, self.cylinders, self.heads, SLOT_BYTES,
                                                self.pitch // 8, track_bytes, rpm, 0)
                      + self.model.encode())
            for index in range(self.cylinders * self.heads):
                place = divmod(index, self.heads)
                layout = (others or {}).get(place, self)
                if layout:
                    bits, splices = layout.track(*place)
                    out.seek(4096 + index * SLOT_BYTES)
                    cells = track_bytes * 8
                    out.write(struct.pack(f"<HHIII{len(splices)}I", 3, 1, cells * rpm // 60, cells,
                                          len(splices), *splices) + bits)
        return path

    def image(self):
        return b"".join(self.content(c, h, s, self.size) for c in range(self.cylinders)
                        for h in range(self.heads) for s in range(self.sectors))


def draw_check(draw):
    width = draw.choice([16, 16, 32])
    usual = {16: [0x1021, 0x8005], 32: [0x00a00805, 0x04c11db7, 0x140a0445]}[width]
    check = disks.crc(width, draw.choice(usual + [draw.getrandbits(width) | 1]),
                      draw.choice([0, (1 << width) - 1, draw.getrandbits(width)]),
                      draw.randrange(2), draw.random() < .25)
    return reflected(check) if draw.random() < .25 else check


def draw_id(draw, sync):
    first, constant = draw.randrange(2), draw.randrange(256)
    packing = draw.choice([
        lambda c, h: [h << 4 | c >> 8, c & 255], lambda c, h: [c >> 8 << 4 | h, c & 255],
        lambda c, h: [c & 255, c >> 8 | h << 5], lambda c, h: [c >> 8, c & 255, h],
        lambda c, h: [h, c & 255, c >> 8], lambda c, h: [c >> 5, (c & 31) << 3 | h],
        lambda c, h: [~c & 255, 0xc0 | c >> 8, ~h & 15]])
    place, more = draw.randrange(3), draw.randrange(2)

    def make_id(cylinder, head, sector):
        items = packing(cylinder, head) + [constant] * more
        items.insert(min(place * 2, len(items)), sector + first)
        return bytes([sync] + items)
    return make_id


def draw_content(draw):
    """Most sectors of a real disk are still as its formatter filled them."""
    fill, share = draw.choice([b"\0", b"\xe5", b"\x6d\xb6"]), draw.choice([1, 1, .5, .2])

    def content(cylinder, head, sector, size):
        data = disks.content(cylinder, head, sector, size)
        return data if data[0] < 256 * share else (fill * size)[:size]
    return content


def drawn(seed, cylinders=6):
    """A layout that the drive can read, if only just."""
    draw = random.Random(seed)
    model = draw.choice(list(DRIVES))
    _, track_bytes, _, lock = DRIVES[model]
    syncs = [draw.choice([0x01, 0x19, 0xf9, 0xfd, 0xfe, 0xa1, draw.randrange(1, 256)])
             for _ in range(2)]
    id_check = draw_check(draw)
    data_check = draw.choice([id_check, draw_check(draw)])
    make_id = draw_id(draw, syncs[0]) if draw.random() < .85 else None
    size = draw.choice([128, 256, 256, 512, 512, 512, 512, 536, 1024, 1024, 1280])
    splice = draw.randrange(4, 80)
    gap = splice + lock + draw.choice([4, 8, draw.randrange(4, 120)])
    preamble, postamble = draw.randrange(14, 36) * 8, draw.randrange(1, 5) * 8
    used = preamble + 8 * len(data_check(bytes(1 + size))) + postamble
    used += 8 * len(id_check(make_id(0, 0, 0))) + gap if make_id else 0
    pitch = max(-(-used // 8) + draw.randrange(40), 160) * 8
    start = 8 * draw.choice([0, 0, 36, draw.randrange(60)] if "smd" in model else
                            [36, 36, draw.randrange(10, 100), draw.randrange(100, 150)])
    return Layout(model, cylinders, pitch, start, (track_bytes * 8 - start) // pitch, size,
                  start >= 36 * 8, preamble, make_id, id_check, lambda c, h, s: (splice, gap),
                  syncs[1], data_check, postamble, draw_content(draw))
