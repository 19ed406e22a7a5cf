# SPDX-License-Identifier: GPL-2.0
"""Captures that begin at any angle and overlap themselves, and readers of what they become.

Angles and lengths are in revolutions.
"""
import bisect
import dataclasses
import itertools
import random
import struct

import disks

TICK_NS = 10


@dataclasses.dataclass
class Pass:
    """One capture of a track's cells. Each of `noise` is a (from, to), counted from index."""
    cells: str
    start: float
    length: float = 1.12
    speed: float = 1
    jitter: float = 0
    noise: tuple = ()
    has_index: bool = True
    holes: int = 0

    def transitions(self, cell_ns):
        pick, count = random.Random(self.start), len(self.cells)
        ones = list(itertools.accumulate(disks.intervals(self.cells, 1)))
        first, end = self.start * count, (self.start + self.length * self.speed) * count
        places = [turn * count + one for turn in range(int(end / count) + 1) for one in ones]
        for low, high in self.noise:
            noise = [low * count]
            while noise[-1] < high * count:
                noise.append(noise[-1] + pick.uniform(1.5, 5))
            places[bisect.bisect(places, noise[0]):bisect.bisect(places, noise[-1])] = noise[1:-1]
        places = places[bisect.bisect(places, first):bisect.bisect(places, end)]
        times = [(place - first) * cell_ns / self.speed for place in places]
        return [time + pick.gauss(0, self.jitter) for time in times] if self.jitter else times

    def record(self, place, rpm, floppy):
        times = self.transitions(60e9 / rpm / len(self.cells))
        ticks = [round(time / TICK_NS) for time in times]
        parts = [flux_bytes(max(b - a, 1)) for a, b in zip([0] + ticks, ticks)]
        positions = [0, *itertools.accumulate(map(len, parts))]
        angles = [0] * self.has_index + [(hole + 0.5) / self.holes for hole in range(self.holes)]
        pulses = [(turn + at - self.start) / self.speed for turn in range(17) for at in angles]
        marks = [1 << 31 | positions[bisect.bisect(times, pulse * 60e9 / rpm)]
                 for pulse in pulses if 0 < pulse < self.length]
        data = b"".join(parts) or b"\xff" * int(self.length * 60e9 / rpm / TICK_NS / 254)
        return (b"TRAK" + struct.pack(f"<2HI2H{len(marks)}I", *place, len(data), rpm * floppy,
                                      len(marks), *marks) + data)


def flux_bytes(ticks):
    return b"\xff" * ((ticks - 1) // 254) + bytes([(ticks - 1) % 254 + 1])


def capture_file(passes, rpm=3600, extent=None):
    """Of (place, Pass) pairs. At 300 or 360 rpm it is a floppy's."""
    floppy = rpm < 1000
    header = struct.pack("<9I20x", 1, 0, 1000000000 // TICK_NS,
                         *(extent or disks.extent(dict(passes))), rpm, 0, 0, floppy)
    return b"RDCAPLOG" + header + b"".join(one.record(place, rpm, floppy) for place, one in passes)


def tr_reads(data):
    """The intervals in nanoseconds of each read, by place."""
    at, reads = struct.unpack_from("<I", data, 12)[0], {}
    while (header := struct.unpack_from("<2iI", data, at))[0] >= 0:
        stream, intervals = iter(data[at + 12:at + 12 + header[2]]), []
        for ticks in stream:
            if ticks >= 254:
                ticks = int.from_bytes(bytes(itertools.islice(stream, ticks - 252)), "little")
            intervals.append(5 * ticks)
        reads.setdefault(header[:2], []).append(intervals)
        at += 16 + header[2]
    return reads


def scp_reads(data):
    """The same of each revolution."""
    reads = {}
    for number, at in enumerate(struct.unpack_from("<168I", data, 16)):
        for turn in range(data[5] if at else 0):
            _, count, offset = struct.unpack_from("<3I", data, at + 4 + 12 * turn)
            reads.setdefault(divmod(number, 2), []).append(
                [25 * (ticks or 65536) for ticks in struct.unpack_from(f">{count}H", data,
                                                                       at + offset)])
    return reads


def cells_of(intervals, cell_ns):
    return "".join("1".rjust(round(interval / cell_ns), "0") for interval in intervals)


def angle_of(cells, track):
    """How many cells from the index of `track` its revolution `cells` starts; None if it is not."""
    at = (track[-64:] + track * 2).find(cells) if len(cells) == len(track) else -1
    return None if at < 0 else at - 64


def nrz_capture_file(reads, pitch=560):
    """Of (place, bits from index, angle) triples, from a drive with sector marks."""
    out = b"RDCAPLOG" + struct.pack(
        "<9I20x", 1, 2, 8333333, *disks.extent([place for place, _, _ in reads]), 3100,
        disks.NRZ_BITS, pitch, 0)
    for place, track, angle in reads:
        first, length = int(angle * len(track)), len(track) * 17 // 16
        pulses = [0, *range(36 * 8, len(track) - pitch * 8 + 1, pitch * 8)]
        marks = [at - first | (not pulse) << 31 for turn in range(3) for pulse in pulses
                 if first <= (at := turn * len(track) + pulse) < first + length]
        out += b"TRAK" + struct.pack(f"<2HI2H{len(marks)}I", *place, length, 0, len(marks), *marks)
        out += disks.pack((track * 3)[first:first + length])
    return out


def two_schedules(cylinders):
    """Two reads of each track for nrz_capture_file(). Each lacks sectors that the other has."""
    return [((cylinder, 0), disks.priam_track(cylinder, 0, lost_ids=lost), angle)
            for cylinder in range(cylinders) for lost, angle in (((3, 20), 0.3), ((0, 9), 0.71))]
