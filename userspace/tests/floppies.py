"""Makes floppies from IBM's published layouts, sharing no code with the driver.

A track is a string of '0' and '1' in the cells of MFM, so FM has two for each of its own.
"""
import dataclasses
import io
import random
import struct

from disks import SYNC, bits, content, crc16, mfm

MINI, EIGHT_INCH = 100000, 166656
TICKS = 40


@dataclasses.dataclass
class Sector:
    cylinder: int
    head: int
    number: int
    size: int
    data: bytes
    mark: int = 0xfb
    bad: bool = False
    has_id: bool = True
    stray_mark: bool = False


def sectors(cylinder, head, numbers, size=512, /, **changes):
    """Changes are by number, as n5={"bad": True}, or else for all."""
    common = {key: value for key, value in changes.items() if not key[1:].isdigit()}
    return [dataclasses.replace(Sector(cylinder, head, n, size, content(cylinder, head, n, size)),
                                **common, **changes.get(f"n{n}", {})) for n in numbers]


def fm(data, clocks=0xff):
    return "".join("0" + clock + "0" + bit for byte in data
                   for clock, bit in zip(bits([clocks]), bits([byte])))


def _fields(sector, sync):
    header = bytes([0xfe, sector.cylinder, sector.head, sector.number,
                    sector.size.bit_length() - 8])
    data = bytearray(crc16(sync + bytes([sector.mark]) + sector.data))
    data[40] ^= sector.bad
    return crc16(sync + header), bytes(data)


def _fm_field(field, gap):
    return fm(bytes(6)) + fm(field[:1], 0xc7) + fm(field[1:] + b"\xff" * gap)


def _mfm_field(field, gap):
    cells = mfm(bytes(12) + field + b"\x4e" * gap)
    return cells[:12 * 16] + 3 * SYNC + cells[15 * 16:]


def fm_sector(sector, gap=20):
    header, data = _fields(sector, b"")
    first = _fm_field(header, 11) if sector.has_id else fm(b"\xff" * 24)
    if sector.stray_mark:
        first = first[:-5 * 32] + fm(b"\0") + fm(b"\xfb", 0xc7) + first[-3 * 32:]
    return first + _fm_field(data, gap)


def mfm_sector(sector, gap=30):
    header, data = _fields(sector, b"\xa1" * 3)
    first = _mfm_field(header, 22) if sector.has_id else mfm(b"\x4e" * 44)
    if sector.stray_mark:
        first = first[:-18 * 16] + _mfm_field(b"\xa1\xa1\xa1\xfb", 2)
    return first + _mfm_field(data, gap)


def rx02_sector(sector, gap=27):
    """DEC writes four ones between zeros as zeros that lack two clocks."""
    body = crc16(b"\xfd" + sector.data)[1:]
    cells, pattern = mfm(body + b"\xff"), bits(body + b"\xff")
    at = pattern.find("011110")
    while at >= 0:
        cells = cells[:2 * at + 1] + "01000100010" + cells[2 * at + 12:]
        at = pattern.find("011110", at + 1)
    header = crc16(bytes([0xfe, sector.cylinder, 0, sector.number, 0]))
    return (_fm_field(header, 11) + fm(bytes(6)) + fm(b"\xfd", 0xc7) + "0" + cells[:-1]
            + fm(b"\xff" * gap))


def track(of_sectors, make=mfm_sector, cells=MINI, **details):
    filler = mfm(b"\x4e") if make is mfm_sector else fm(b"\xff")
    string = filler * 20 + "".join(make(sector, **details) for sector in of_sectors)
    assert len(string) <= cells
    return string + filler * ((cells - len(string)) // len(filler))


def pc(cylinders, heads=2, **changes):
    """Nine sectors of 512 bytes."""
    return {(c, h): track(sectors(c, h, range(1, 10), **changes))
            for c in range(cylinders) for h in range(heads)}


def image(*tracks):
    return b"".join(sector.data for of_track in tracks
                    for sector in sorted(of_track, key=lambda sector: sector.number))


def _flux(string, jitter, wobble):
    """A loop: the zeros at its end go to its first interval."""
    *runs, tail = string.split("1")
    intervals = [(len(zeros) + 1) * TICKS for zeros in runs]
    intervals[0] += len(tail) * TICKS
    if jitter or wobble:
        generator, shift = random.Random(len(runs)), 0
        for i, ticks in enumerate(intervals):
            last, shift = shift, generator.gauss(0, jitter * TICKS)
            speed = 1 + wobble * (abs(i % 4000 - 2000) / 1000 - 1)
            intervals[i] = max(1, round(ticks * speed + shift - last))
    return b"".join(b"\xff" * ((ticks - 1) // 254) + bytes([(ticks - 1) % 254 + 1])
                    for ticks in intervals)


def medium(tracks, rpm=300, tpi=0, heads=2, jitter=0, wobble=0):
    """As Documentation/stored.md gives it. A list of tracks is one revolution after another."""
    slot, out = 320 << 10, io.BytesIO()
    out.write(b"RDMEDIUM" + struct.pack("<5I2BHI", 2, max(c for c, _ in tracks) + 1, heads, slot,
                                        0, 0, tpi, 0, rpm).ljust(4088, b"\0"))
    for (cylinder, head), turns in tracks.items():
        turns = [turns] if isinstance(turns, str) else turns
        flux = _flux("".join(turns), jitter, wobble)
        out.seek(4096 + (cylinder * heads + head) * slot)
        out.write(struct.pack("<HHIII", 1, len(turns), len(turns[0]) * TICKS * rpm // 60,
                              len(flux), 0) + flux)
    return out.getvalue()
