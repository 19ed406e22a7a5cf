# SPDX-License-Identifier: GPL-2.0
"""What the tests of convert share."""
import hashlib
import re
import struct
import types

import disks
from harness import Case


def mfm_util_file(data):
    """The header of a .tr or .emu, and the cells of an .emu's tracks."""
    is_emu, first = data[11] == 2, struct.unpack_from("<I", data, 12)[0]
    at = 20 if is_emu else 16
    _, cylinders, heads, rate = struct.unpack_from("<4I", data, at)
    at, texts = at + 16, []
    for _ in range(2):
        length = struct.unpack_from("<I", data, at)[0]
        texts.append(data[at + 4:at + 3 + length])
        at += 4 + length
    words, tracks = struct.unpack_from("<I", data, 16)[0] // 4, {}
    for index in range(cylinders * heads * is_emu):
        _, cylinder, head, *cells = struct.unpack_from(f"<{3 + words}I", data,
                                                       first + index * 4 * (3 + words))
        tracks[cylinder, head] = disks.bits(struct.pack(f">{words}I", *cells))
    return types.SimpleNamespace(rate=rate, words=words, tracks=tracks, texts=texts,
                                 start_ns=struct.unpack_from("<I", data, at)[0])


def with_notes(data, command_line, note, start_ns):
    """Of a .tr or .emu that disks.py has made."""
    at = 36 if data[11] == 2 else 32
    notes = b"".join(struct.pack("<I", len(text) + 1) + text + b"\0"
                     for text in (command_line, note)) + struct.pack("<I", start_ns)
    first = struct.unpack_from("<I", data, 12)[0] + len(notes) - 14
    return data[:12] + struct.pack("<I", first) + data[16:at] + notes + data[at + 14:]


def flux_file(reads, hz=10000000):
    """A .tr of (place, track) pairs whose cells have that rate."""
    parts = [disks.mfm_util_header(1, 12, *disks.extent(dict(reads)), 200000000), bytes(4)]
    for place, track in sorted(reads, key=lambda read: read[0]):
        times = [one.end() * 200000000 // hz for one in re.finditer("1", track)]
        data = b"".join(disks.tr_interval(b - a) for a, b in zip([0] + times, times))
        parts.append(struct.pack("<3I", *place, len(data)) + data + bytes(4))
    return b"".join(parts) + struct.pack("<iiII", -1, -1, 0, 0)


def turned(track, by):
    return track[by:] + track[:by]


def hashes(contents):
    return {place: hashlib.sha256(data).hexdigest() for place, data in contents.items()}


class ConvertCase(Case):
    def convert(self, path, name, *arguments, status=0):
        """Leaves the messages in self.said, and the sectors that they list in self.listed."""
        done = self.run_tool("convert", path, self.folder / name, *arguments, status=status)
        self.said, self.status = done.stderr, done.returncode
        self.listed = [tuple(map(int, place)) for place in re.findall(
            r"cylinder (\d+) head (\d+) sector (\d+) (?:is lost|has other bytes)", self.said)]
        return self.folder / name

    def good(self, path, *arguments, statuses=("ok", "corrected")):
        lines = self.run_tool("sectors", path, *arguments, status=None).stdout.splitlines()
        return {tuple(map(int, row[:3])): row[5]
                for row in (line.split("\t") for line in lines[1:]) if row[4] in statuses}
