# SPDX-License-Identifier: GPL-2.0
"""Tracks of more controllers, real and invented, made as those of disks.py are."""
import random
import re
import struct

import disks
import layouts
from disks import content, crc

SEAGATE_ECC = crc(32, 0x41044185, 0)
INTEL_ECC = crc(32, 0x00a00805, 0, skipped=2, invert=True)
DTC_ECC = crc(24, 0x024409, 0, skipped=2)
SHUGART_ECC = crc(32, 0x10183031, 0xffffffff)
ND_CRC = crc(16, 0x8005, 0)
OMTI_ID_ECC, OMTI_DATA_ECC = (crc(32, 0x0104c981, seed) for seed in (0x2605fb9c, 0xd4d7ca20))


def mfm_fields(pairs, gap=8):
    """Each pair is an ID and a data field, with their checks."""
    track = disks.mfm(b"\x4e" * 16) + "".join(
        disks.mfm_field(header, 0) + disks.mfm_field(data, gap) for header, data in pairs)
    assert len(track) <= disks.MFM_CELLS
    return track + disks.mfm(b"\x4e" * ((disks.MFM_CELLS - len(track)) // 16))


def payload(cylinder, head, sector, owner, alternate):
    if alternate:
        return struct.pack(">HB", *alternate).ljust(512, b"\0")
    return content(*(owner or (cylinder, head)), sector)


def omti_track(cylinder, head, alternate=None, owner=None, flagged=()):
    """A moved track names its alternate, and an alternate holds its owner's data."""
    flags = bool(alternate) << 6 | bool(owner) << 5
    return mfm_fields(
        (OMTI_ID_ECC(struct.pack(">HHBB", 0xa1fe, cylinder, (s in flagged) << 7 | flags | head, s)),
         OMTI_DATA_ECC(b"\xa1\xf8" + payload(cylinder, head, s, owner, alternate)))
        for s in range(17))


def intel_track(cylinder, head, alternate=None, owner=None):
    flags = bool(alternate) << 15 | bool(owner) << 14 | 2 << 12
    return mfm_fields(
        (INTEL_ECC(struct.pack(">HHBB", 0xa119, flags | cylinder, s, head)),
         INTEL_ECC(b"\xa1\xd9" + payload(cylinder, head, s, owner, alternate)))
        for s in range(17))


def sized_omti_track(cylinder, head, size, count, seed):
    check = crc(32, 0x0104c981, seed)
    return mfm_fields((OMTI_ID_ECC(struct.pack(">HHBB", 0xa1fe, cylinder, head, s)),
                       check(b"\xa1\xf8" + content(cylinder, head, s, size))) for s in range(count))


def isbc_214_track(cylinder, head, alternate=None, owner=None):
    flags = bool(alternate) << 7 | bool(owner) << 6
    return mfm_fields((disks.crc16(disks.wd_id(cylinder, head, flags | s, 512, False)),
                       disks.ecc32(b"\xa1\xf8" + payload(cylinder, head, s, owner, alternate)))
                      for s in range(17))


def dtc_track(cylinder, head, alternate=None, owner=None):
    """A moved track is flagged bad, and has short data fields. Its alternate has no flag."""
    def data(sector):
        if alternate:
            return DTC_ECC(b"\xa1\xf8" + struct.pack(">HB", *alternate)).ljust(517, b"\x6c")
        return DTC_ECC(b"\xa1\xf8" + content(*(owner or (cylinder, head)), sector))

    return mfm_fields((DTC_ECC(bytes([0xa1, 0xfe, cylinder, bool(alternate) << 7 | head, s])),
                       data(s)) for s in range(17))


def shugart_1610_track(cylinder, head, alternate=None, owner=None):
    """A moved track and its alternate swap their IDs, and the first is flagged bad as well."""
    place = alternate or owner or (cylinder, head)
    flags = 0x88 if alternate else 0x08 if owner else 0
    return mfm_fields(
        (disks.crc16(bytes([0xa1, 0xfe, place[0], flags | place[1], s])),
         SHUGART_ECC(b"\xa1\xf8" + (bytes(512) if alternate else content(*place, s))))
        for s in range(17))


def bit_sync_fields(pairs, gap):
    track = disks.mfm(b"".join(bytes(22) + b"\1" + header + bytes(17) + b"\1" + data + bytes(gap)
                               for header, data in pairs))
    return track + disks.mfm(bytes((disks.MFM_CELLS - len(track)) // 16))


def nd_100_track(cylinder, head, alternate=None, owner=None):
    """Both tracks have the same flag, and the moved one is filled with the other's place."""
    def data(sector):
        if alternate:
            return struct.pack(">H", alternate[0] << 5 | alternate[1]) * 512
        return content(*(owner or (cylinder, head)), sector, 1024)

    flag = bool(alternate or owner) << 4
    return bit_sync_fields(((ND_CRC(struct.pack(">BBH", 0, flag | head, cylinder << 5 | s)),
                             ND_CRC(data(s))) for s in range(9)), 40)


def ec_1841_track(cylinder, head):
    """Each sector's data lies behind the next ID."""
    return bit_sync_fields(
        ((disks.xebec_ecc(bytes([0, 0, 0xc2, 0, cylinder, head, s, 0x80 | (s == 16) << 4, 0])),
          disks.xebec_ecc(bytes(2) + content(cylinder, head, (s - 1) % 17))) for s in range(17)),
        28)


def st11_track(cylinder, head, alternate=None, owner=None):
    """The drive's cylinder 1 is the IDs' 0. A moved track and its alternate swap their IDs."""
    place = alternate or owner or (max(cylinder - 1, 0), head)
    flags = bool(alternate) << 2 | bool(owner) << 3
    return mfm_fields(
        (SEAGATE_ECC(bytes([0xa1, 0xfe, place[0] >> 8 << 6 | place[1], place[0] & 255, s, flags])),
         SEAGATE_ECC(b"\xa1\xf8" + (content(*place, s) if cylinder and not alternate
                                    else bytes(512))))
        for s in range(17))


def adaptec_disk(cylinders, heads, flaws=()):
    """The flaws are places, counted over the disk. Returns the tracks and the blocks' data."""
    tracks, blocks = {}, []
    for index in range(cylinders * heads):
        pairs = []
        for place in range(index * 17, index * 17 + 17):
            number, data = 0xffffff, bytes(512)
            if place not in flaws:
                number, data = len(blocks), content(0, 0, len(blocks))
                blocks.append(data)
            pairs.append((SEAGATE_ECC(b"\xa1\xfe" + number.to_bytes(3, "big") + b"\0"),
                          SEAGATE_ECC(b"\xa1\xf8" + data)))
        tracks[divmod(index, heads)] = mfm_fields(pairs)
    return tracks, b"".join(blocks)


def lagging_track(cylinder, head, lost_ids=(), spoiled=(), mark=0):
    """Xebec's fields with an interleave of 3, and each sector's data behind the next ID."""
    order = [slot * 11 % 32 for slot in range(32)]
    track = disks.mfm(bytes(20))
    for slot, sector in enumerate(order):
        header = bytearray(disks.xebec_ecc(bytes([0, 0, 0xc2, 0, cylinder, head, sector,
                                                  0x80 | (slot == 31) << 4, 0])))
        header[5:8] = b"\xff\x55\xff" if sector in lost_ids else header[5:8]
        data = bytearray(disks.xebec_ecc(bytes([0, mark])
                                         + content(cylinder, head, order[slot - 1], 256)))
        data[40] ^= order[slot - 1] in spoiled
        track += disks.mfm(bytes(22) + b"\1" + header + bytes(17) + b"\1" + data + bytes(6))
    return track + disks.mfm(bytes((disks.MFM_CELLS - len(track)) // 16))


WD_RLL = {"11": "1000", "10": "0100", "011": "001000", "000": "100100", "010": "000100",
          "0010": "00100100", "0011": "00001000"}


def wd_rll_track(cylinder, head):
    """Cells at 15 MHz. The sync is a byte of f0 whose cells break the code."""
    check = crc(56, 0x140a0445000101, (1 << 56) - 1)

    def field(data):
        words = re.findall("|".join(WD_RLL), disks.bits(data[1:] + bytes(3)))
        return "100" * 64 + "1000000010010000" + "".join(WD_RLL[word] for word in words)

    return "".join(field(disks.crc16(disks.wd_id(cylinder, head, s, 512, False)))
                   + field(check(b"\xa1\xf8" + content(cylinder, head, s)))
                   for s in range(1, 27)).ljust(250000, "0")[:-5] + "10010"


def jittered(tracks, seed, ticks=20, sigma=1.2):
    """A .tr file whose cells have so many ticks of 5 ns."""
    generator = random.Random(seed)
    errors = [generator.gauss(0, sigma) for _ in range(1009)]
    parts = [disks.mfm_util_header(1, 12, *disks.extent(tracks), 200000000), bytes(4)]
    for place, track in sorted(tracks.items()):
        times = [round(one.end() * ticks + errors[i % 1009])
                 for i, one in enumerate(re.finditer("1", track))]
        data = b"".join(disks.tr_interval(b - a) for a, b in zip([0] + times, times))
        parts.append(struct.pack("<3I", *place, len(data)) + data + bytes(4))
    return b"".join(parts) + struct.pack("<iiII", -1, -1, 0, 0)


OTHER_CRC = crc(16, 0x8bb7, 0xffff)
REFLECTED_ECC = layouts.reflected(crc(32, 0x04c11db7, 0xffffffff))
ID_INSIDE = """\
sectors = 18
sector-size = 512
id = 00 00 00
id-place = before-data
cylinder = 0
head = 1
sector = 2
data = a1 f8
data-check = bits 32, polynomial 04c11db7, seed ffffffff, reflected
"""


def track_number(cylinder, head, sector, heads):
    return struct.pack(">HB", cylinder * heads + head, sector)


def with_id(place, name, data):
    return {"before-data": name + data, "behind-data": data + name, None: data}[place]


def mfm_of_any_size(cylinder, head, size, count):
    return mfm_fields((disks.crc16(bytes([0xa1, 0xfe, cylinder, head, s])),
                       SEAGATE_ECC(b"\xa1\xf8" + content(cylinder, head, s, size)))
                      for s in range(count))


def mfm_with_ids_inside(cylinder, head, place, misnamed=None):
    """The interleave is 5. A misnamed sector's number has changed since its check was written."""
    track = disks.mfm(b"\x4e" * 16)
    for sector in (slot * 11 % 18 for slot in range(18)):
        field = bytearray(REFLECTED_ECC(b"\xa1\xf8" + with_id(
            place, bytes([cylinder, head, sector]), content(cylinder, head, sector))))
        field[4] = (misnamed or {}).get(sector, field[4])
        track += disks.mfm_field(bytes(field), 20)
    return track + disks.mfm(b"\x4e" * ((disks.MFM_CELLS - len(track)) // 16))


def nrz_with_ids_inside(place, size):
    """It has 4 cylinders of 34 sectors, with an interleave. The ID has two constant bytes."""
    def data(cylinder, head, slot, _):
        sector = slot * 3 % 34
        return with_id(place, bytes([0, cylinder, head, sector, 0x5a]),
                       content(cylinder, head, sector, size))

    return layouts.Layout(cylinders=4, make_id=None, pitch=580 * 8, sectors=34, content=data,
                          data_check=OTHER_CRC)


class Invented:
    """A controller with a random check, sync and ID. Even seeds give MFM, odd ones NRZ."""

    def __init__(self, seed, heads=None):
        self.random = pick = random.Random(seed)
        self.nrz = seed % 2
        self.heads = heads or (3 if self.nrz else pick.randint(2, 4))
        self.size = pick.choice([128, 256, 512, 1024])
        self.first = pick.randrange(2)
        self.items = pick.choice([["high", "low", "head", "sector"], ["both", "low", "sector"]])
        self.items += ["constant"] * pick.randrange(2)
        pick.shuffle(self.items)
        self.constant = pick.randrange(256)
        marks = [bytes([mark]) for mark in pick.sample(range(1, 256), 2)]
        self.id_mark, self.data_mark = marks if self.nrz else (b"\xa1" + mark for mark in marks)
        self.id_check, self.data_check = self.check(), self.check()
        self.pitch = self.size + pick.randint(60, 80)
        count = ((20160 if self.nrz else 10416) - 60) // self.pitch
        interleave = pick.choice([1, 1, 2, 3])
        self.order = sorted(range(count), key=lambda s: (s * interleave % count, s))

    def check(self):
        width = self.random.choice([16, 32])
        return crc(width, self.random.getrandbits(width) | 1, self.random.getrandbits(width),
                   self.random.randint(0, len(self.id_mark)))

    def fields(self, cylinder, head):
        for sector in self.order:
            values = {"high": cylinder >> 8, "low": cylinder & 255, "head": head,
                      "sector": sector + self.first, "both": head << 4 | cylinder >> 8,
                      "constant": self.constant}
            yield (self.id_check(self.id_mark + bytes(values[item] for item in self.items)),
                   self.data_check(self.data_mark + content(cylinder, head, sector, self.size)))

    def nrz_sector(self, header, data):
        """A splice leaves junk behind the ID, and the data off the ID's byte boundaries."""
        splice = format(self.random.getrandbits(4), "04b") + "0" * self.random.randrange(8)
        return (disks.bits(bytes(20) + header + bytes(2)) + splice
                + disks.bits(bytes(11) + data)).ljust(8 * self.pitch, "0")

    def track(self, cylinder, head):
        pairs = list(self.fields(cylinder, head))
        if not self.nrz:
            return mfm_fields(pairs, self.pitch - 32 - sum(map(len, pairs[0])))
        return ("0" * 8 * 36 + "".join(self.nrz_sector(*pair) for pair in pairs)).ljust(
            disks.NRZ_BITS, "0")

    def disk(self, cylinders):
        return disks.disk(cylinders, self.heads, self.track)

    def image(self, cylinders):
        return disks.image(cylinders, self.heads, range(len(self.order)), self.size)
