# SPDX-License-Identifier: GPL-2.0
"""Floppy files, made from the formats' descriptions with none of the tool's code.

A disk maps (cylinder, head) to a list of sectors, to a string of cells, or to revolutions,
each a list of intervals in nanoseconds.
"""
import binascii
import bisect
import dataclasses
import itertools
import random
import re
import struct


@dataclasses.dataclass
class Sector:
    cylinder: int
    head: int
    number: int
    data: bytes
    deleted: bool = False
    bad: bool = False
    absent: bool = False    # It has an ID, and no data field.
    flags: int = 0          # More of TeleDisk's.

    @property
    def code(self):
        return len(self.data).bit_length() - 8


def sectors(cylinder, head, numbers=range(1, 10), size=512):
    return [Sector(cylinder, head, number,
                   random.Random(f"{cylinder} {head} {number}").randbytes(size))
            for number in numbers]


def disk(cylinders=3, heads=2, **layout):
    return {(cylinder, head): sectors(cylinder, head, **layout)
            for cylinder in range(cylinders) for head in range(heads)}


def image(tracks):
    return b"".join(sector.data for place in sorted(tracks)
                    for sector in sorted(tracks[place], key=lambda sector: sector.number))


def each(make, tracks, **options):
    return {place: make(track, **options) for place, track in tracks.items()}


# Cells

def bits(data):
    return "".join(f"{byte:08b}" for byte in data)


def fm(data, clocks=0xFF):
    return "".join(map("".join, zip(f"{clocks:08b}" * len(data), bits(data))))


def mfm(data, before="0"):
    data = bits(data)
    return "".join(("1" if pair == ("0", "0") else "0") + pair[1]
                   for pair in zip(before + data, data))


def checked(field, bad=False):
    return field + struct.pack(">H", binascii.crc_hqx(field, 0xFFFF) ^ bad)


def fields(sector, sync=b""):
    mark = b"\xf8" if sector.deleted else b"\xfb"
    return (checked(sync + bytes([0xFE, sector.cylinder, sector.head, sector.number, sector.code])),
            checked(sync + mark + sector.data, sector.bad))


def mfm_track(track, length=6250):
    cells = mfm(b"\x4e" * 40)
    for sector in track:
        for field, gap in zip(fields(sector, b"\xa1" * 3), (22, 40)):
            cells += mfm(bytes(12)) + "0100010010001001" * 3 + mfm(field[3:] + b"\x4e" * gap, "1")
    return cells + mfm(b"\x4e" * (length - len(cells) // 16))


def fm_field(field):
    return fm(bytes(6)) + fm(field[:1], 0xC7) + fm(field[1:])


def fm_track(track, length=5208):
    cells = fm(b"\xff" * 20)
    for sector in track:
        for field, gap in zip(fields(sector), (11, 20)):
            cells += fm_field(field) + fm(b"\xff" * gap)
    return cells + fm(b"\xff" * (length - len(cells) // 16))


def doubled(cells):
    return "0" + "0".join(cells)


def rx02_track(track):
    """Exactly four ones between zeros are written as zeros, with two clocks left out."""
    cells = doubled(fm(b"\xff" * 20))
    for sector in track:
        body = checked(b"\xfd" + sector.data)[1:] + b"\xff"
        data = list(mfm(body))
        for run in re.finditer("(?<=0)1111(?=0)", bits(body)):
            data[2 * run.start():2 * run.end() + 1] = "100010001"
        header = checked(bytes([0xFE, sector.cylinder, 0, sector.number, 0]))
        cells += (doubled(fm_field(header) + fm(b"\xff" * 11) + fm_field(b"\xfd"))
                  + "0" + "".join(data) + "0" + doubled(fm(b"\xff" * 20)))
    return cells + doubled(fm(b"\xff" * (5208 - len(cells) // 32)))


def turned(cells, by=35000):
    """So that a sector lies across the index. The track then ends in three empty cells."""
    by = cells.index("0001", by) + 3
    return cells[by:] + cells[:by]


def flux(cells, revolutions=1, rpm=300):
    """The last interval of each revolution ends at the index, and in no transition."""
    cell = 60e9 / rpm / len(cells)
    *runs, tail = cells.split("1")
    return [[(len(run) + 1) * cell for run in runs] + [len(tail) * cell]] * revolutions


def cut_at(revolutions, times):
    """The same flux, with an index pulse at each of `times`, and none between."""
    intervals = joined(revolutions)
    ends = list(itertools.accumulate(intervals))
    places = [bisect.bisect(ends, time) for time in times]
    return [intervals[start:end] + [0] for start, end in zip(places, places[1:])]


def carried(revolutions):
    """Each revolution's intervals, with the time behind the last one carried into the next."""
    tail = 0
    for *intervals, end in revolutions:
        yield [intervals[0] + tail] + intervals[1:] if intervals else []
        tail = end if intervals else tail + end


def joined(revolutions):
    return list(itertools.chain(*carried(revolutions)))


# Containers

def scp(tracks, width=16, resolution=0, flags=1, side=0, by_cylinder=False, entries=168,
        checksum=True, footer=b""):
    tick, limit = 25 * (resolution + 1), 1 << width
    start = (0x80 if flags & 0x40 else 16) + 4 * entries
    table, body = [0] * entries, b""
    for (cylinder, head), revolutions in tracks.items():
        number = cylinder if by_cylinder else 2 * cylinder + head
        table[number] = start + len(body)
        header, data = b"TRK" + bytes([number]), b""
        for whole, intervals in zip(revolutions, carried(revolutions)):
            cells = [round(interval / tick) for interval in intervals]
            if max(cells, default=0) >= limit:
                cells = [cell for ticks in cells
                         for cell in [0] * (ticks // limit) + [ticks % limit or 1]]
            header += struct.pack("<3I", round(sum(whole) / 25), len(cells),
                                  4 + 12 * len(revolutions) + len(data))
            data += struct.pack(f">{len(cells)}{'B' if width == 8 else 'H'}", *cells)
        body += header + data
    body = struct.pack(f"<{entries}I", *table).rjust(start - 16, b"\0") + body + footer
    return struct.pack("<3s9BI", b"SCP", 0x19, 0x80, len(revolutions), 0, number, flags, width % 16,
                       side, resolution, sum(body) if checksum else 0) + body


def scp_revolutions(data):
    """The durations in nanoseconds, by track number."""
    return {number: [25 * struct.unpack_from("<I", data, at + 4 + 12 * turn)[0]
                     for turn in range(data[5])]
            for number, at in enumerate(struct.unpack_from("<168I", data, 16)) if at}


def block(kind, body):
    return struct.pack("<BBH", 13, kind, len(body)) + body


def stream(revolutions, clock=24027428.57, info="sck={0}, ick={1}", result=0, odd=False):
    """KryoFlux. With `odd`, it has the long forms of intervals, and padding."""
    out = block(4, f"name=Test, {info}\0".format(clock, clock / 8).encode())
    position = 0
    for intervals in carried(revolutions):
        data = bytearray()
        for count, interval in enumerate(intervals):
            ticks = round(interval * clock / 1e9)
            data += b"\x0b" * (ticks >> 16)
            if ticks >= 0x800 or (odd and count % 7 == 0):
                data += struct.pack(">BH", 12, ticks & 0xFFFF)
            else:
                data += bytes([ticks]) if 13 < ticks < 256 else struct.pack(">H", ticks)
            if odd and count % 100 == 0:
                data += b"\x08\x09\x0d\x0a\x0d\x0d"
        out += block(1, struct.pack("<2I", position, 0)) + data
        out += block(2, struct.pack("<3I", position, 0, 0))
        position += len(data)
    return (out + block(2, struct.pack("<3I", position, 0, 0))
            + block(3, struct.pack("<2I", position, result)) + b"\x0d" * 7)


def streams(tracks, prefix="track", **options):
    return {f"{prefix}{cylinder:02}.{head}.raw": stream(revolutions, **options)
            for (cylinder, head), revolutions in tracks.items()}


def packed(cells):
    cells += "0" * (-len(cells) % 8)
    return int(cells[::-1], 2).to_bytes(len(cells) // 8, "little")


def opcodes(cells):
    """HFE version 3, with a rate that hunts, and five cells behind every 4,000."""
    out = bits(b"\xf1")
    for count, at in enumerate(range(0, len(cells), 4005)):
        out += bits([0xF0, 0xF2, (69, 75)[count % 2]]) + cells[at:at + 4000]
        if cells[at + 4000:at + 4005]:
            out += bits(b"\xf3\x03") + "101" + cells[at + 4000:at + 4005]
    return out


def hfe(tracks, rate=250, rpm=300, signature=b"HXCPICFE"):
    cylinders, heads = (1 + max(place[axis] for place in tracks) for axis in (0, 1))
    table = body = b""
    for cylinder in range(cylinders):
        sides = [packed(tracks.get((cylinder, head), "0")) for head in (0, 1)]
        length = max(map(len, sides))
        table += struct.pack("<2H", 2 + len(body) // 512, 2 * length)
        body += b"".join(side[at:at + 256].ljust(256, b"\0")
                         for at in range(0, length, 256) for side in sides)
    header = struct.pack("<8s4B2H2BH", signature, 0, cylinders, heads, 0, rate, rpm, 7, 1, 1)
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + body


def imd_track(place, track, mode=5):
    cylinders, heads = ([getattr(sector, key) for sector in track] for key in ("cylinder", "head"))
    maps = [bytes(ids) if set(ids) - {own} else b"" for ids, own in zip((cylinders, heads), place)]
    codes = {sector.code for sector in track} or {0}
    out = bytes([mode, place[0], place[1] | 0x80 * bool(maps[0]) | 0x40 * bool(maps[1]), len(track),
                 0xFF if len(codes) > 1 else min(codes), *(sector.number for sector in track)])
    out += b"".join(maps)
    if len(codes) > 1:
        out += b"".join(struct.pack("<H", len(sector.data)) for sector in track)
    for sector in track:
        same = len(set(sector.data)) == 1
        out += b"\0" if sector.absent else (bytes([1 + same + 2 * sector.deleted + 4 * sector.bad])
                                            + sector.data[:1 if same else None])
    return out


def imd(tracks, mode=5):
    return b"IMD 1.18: 01/01/1985 00:00:00\r\n\x1a" + b"".join(
        imd_track(place, track, mode) for place, track in tracks.items())


def teledisk_check(data):
    check = 0
    for byte in data:
        check ^= byte << 8
        for _ in range(8):
            check = (check << 1 ^ (0xA097 if check & 0x8000 else 0)) & 0xFFFF
    return check


def teledisk_data(sector):
    data = sector.data
    if data == data[:2] * (len(data) // 2):
        return struct.pack("<BH", 1, len(data) // 2) + data[:2]
    if sector.number % 2:
        return b"\0" + data
    pieces = (data[at:at + 64] for at in range(0, len(data), 64))
    return b"\2" + b"".join(b"\2\x10" + piece[:4] if piece == piece[:4] * 16 else b"\0\x40" + piece
                            for piece in pieces)


def teledisk(tracks, rate=0, fm_tracks=(), compress=False, version=21, volume=0, comment=b"a\0"):
    out = b""
    if comment:
        out = struct.pack("<H6B", len(comment), 85, 0, 1, 0, 0, 0) + comment
        out = struct.pack("<H", teledisk_check(out)) + out
    for (cylinder, head), track in tracks.items():
        header = bytes([len(track), cylinder, head | 0x80 * ((cylinder, head) in fm_tracks)])
        out += header + bytes([teledisk_check(header) & 0xFF])
        for sector in track:
            flags = sector.flags | 2 * sector.bad | 4 * sector.deleted | 0x20 * sector.absent
            out += bytes([sector.cylinder, sector.head, sector.number, sector.code, flags,
                          teledisk_check(sector.data) & 0xFF])
            if not flags & 0x30:
                out += struct.pack("<H", len(teledisk_data(sector))) + teledisk_data(sector)
    header = (b"td" if compress else b"TD") + bytes([volume, 0, version, rate, 1,
                                                     0x80 * bool(comment), 0, 2])
    out += b"\xff"
    return header + struct.pack("<H", teledisk_check(header)) + (lzhuf(out) if compress else out)


class Huffman:
    """Nodes are [weight, symbol or index of the first child, is a leaf], by weight."""

    def __init__(self):
        self.build([[1, symbol, True] for symbol in range(314)])

    def build(self, leaves):
        self.nodes, self.above = leaves, {}
        for child in range(0, 626, 2):
            weight = leaves[child][0] + leaves[child + 1][0]
            leaves.insert(bisect.bisect([node[0] for node in leaves], weight),
                          [weight, child, False])
        for at in range(627):
            self.note(at)

    def note(self, at):
        self.above[tuple(self.nodes[at][1:])] = at

    def code(self, symbol):
        at, out = self.above[symbol, True], ""
        while at != 626:
            at, out = self.above[at & ~1, False], str(at & 1) + out
        if self.nodes[626][0] == 0x8000:
            self.build([[(weight + 1) // 2, what, True]
                        for weight, what, leaf in self.nodes if leaf])
        at, nodes = self.above[symbol, True], self.nodes
        while at != 626:
            nodes[at][0] += 1
            last = at
            while nodes[last + 1][0] < nodes[at][0]:
                last += 1
            nodes[at], nodes[last] = nodes[last], nodes[at]
            self.note(at)
            self.note(last)
            at = self.above[last & ~1, False]
        nodes[626][0] += 1
        return out


def lzhuf(data):
    prefixes, code = [], 0
    for length, count in enumerate((1, 3, 8, 12, 24, 16), 3):
        prefixes += [f"{code + step:0{length}b}" for step in range(count)]
        code = (code + count) * 2
    tree, out, at = Huffman(), [], 60
    data = b" " * 60 + data
    while at < len(data):
        source, length = data.rfind(data[at:at + 3], max(at - 4000, 0), at + 2), 0
        while source >= 0 and length < min(60, len(data) - at) and (
                data[source + length] == data[at + length]):
            length += 1
        if length < 3:
            out.append(tree.code(data[at]))
        else:
            high, low = divmod(at - source - 1, 64)
            out.append(tree.code(253 + length) + prefixes[high] + f"{low:06b}")
        at += length if length >= 3 else 1
    out = "".join(out)
    out += "0" * (-len(out) % 8)
    return int(out, 2).to_bytes(len(out) // 8, "big")


def fat_image(cylinders, heads, count, size=512):
    data = bytearray(random.Random(count).randbytes(cylinders * heads * count * size))
    struct.pack_into("<H", data, 11, size)
    struct.pack_into("<H", data, 19, cylinders * heads * count)
    struct.pack_into("<2H", data, 24, count, heads)
    return bytes(data)
