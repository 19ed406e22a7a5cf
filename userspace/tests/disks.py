# SPDX-License-Identifier: GPL-2.0
"""Makes test disks from the documented layouts, sharing no code with the driver.

A track is a string of '0' and '1': cells for MFM, data bits for NRZ.
"""
import binascii
import hashlib
import io
import random
import struct
import zipfile

MFM_CELLS = 10416 * 16
NRZ_BITS = 20160 * 8
SYNC = "0100010010001001"
# A multiple of Xebec's polynomial goes unseen, and leaves the syndrome of the three bits.
LIKE_A_BURST = 0x100a00805 << 400 ^ 0b101 << 900


def content(cylinder, head, sector, size=512):
    return hashlib.shake_128(b"%d %d %d" % (cylinder, head, sector)).digest(size)


def image(cylinders, heads, sectors, size=512):
    return b"".join(content(c, h, s, size)
                    for c in range(cylinders) for h in range(heads) for s in sectors)


def bits(data):
    return format(int.from_bytes(data, "big"), "0%db" % (8 * len(data))) if data else ""


def pack(string):
    string += "0" * (-len(string) % 8)
    return int(string, 2).to_bytes(len(string) // 8, "big")


def crc16(data):
    return data + binascii.crc_hqx(data, 0xffff).to_bytes(2, "big")


def crc(width, polynomial, seed, skipped=0, invert=False):
    """A function that appends the check to a field, whose first bytes may be left out."""
    mask = (1 << width) - 1

    def of_byte(value):
        value <<= width - 8
        for _ in range(8):
            value = (value << 1 ^ (polynomial if value >> width - 1 else 0)) & mask
        return value

    def appended(data):
        value = seed
        for byte in data[skipped:]:
            value = (value << 8 & mask) ^ table[value >> width - 8 ^ byte]
        return data + (value ^ invert * mask).to_bytes(width // 8, "big")

    table = [of_byte(byte) for byte in range(256)]
    return appended


ecc32 = crc(32, 0x140a0445, 0xffffffff)
xebec_ecc = crc(32, 0x00a00805, 0)
bzip2_crc = crc(32, 0x04c11db7, 0xffffffff)


def mfm(data, previous=0):
    count = 8 * len(data)
    ones = int.from_bytes(data, "big")
    clocks = ~(ones | ones >> 1 | previous << count - 1) & (1 << count) - 1
    cells = int(format(ones, "b"), 4) | int(format(clocks, "b"), 4) << 1
    return format(cells, "0%db" % (2 * count))


def mfm_field(field, gap, lost=False):
    """With its preamble and postamble. A lost one has an A1 with all its clocks."""
    cells = mfm(bytes(13) + field + bytes(3) + b"\x4e" * gap)
    return cells if lost else cells[:13 * 16] + SYNC + cells[14 * 16:]


def wd_id(cylinder, head, sector, size, bad):
    mark = (0xfe, 0xff, 0xfc, 0xfd)[cylinder >> 8]
    size_bits = {256: 0x00, 512: 0x20, 1024: 0x40, 128: 0x60}[size]
    return bytes([0xa1, mark, cylinder & 255, bad << 7 | size_bits | head, sector])


def seagate_id(cylinder, head, sector, size, bad):
    return bytes([0xa1, 0xfe, cylinder & 255, bad << 7 | cylinder >> 8 << 5 | head, sector])


def mfm_track(cylinder, head, sectors=range(1, 18), size=512, make_id=wd_id, check=ecc32,
              lost_ids=(), lost_marks=(), spoiled=(), flagged=(), id_head=None, gap=15):
    track = mfm(b"\x4e" * 16)
    for sector in sectors:
        header = crc16(make_id(cylinder, head if id_head is None else id_head, sector, size,
                               sector in flagged))
        data = bytearray(check(b"\xa1\xf8" + content(cylinder, head, sector, size)))
        data[40] ^= sector in spoiled
        track += mfm_field(header, 0, sector in lost_ids)
        track += mfm_field(bytes(data), gap, sector in lost_marks)
    return track + mfm(b"\x4e" * ((MFM_CELLS - len(track)) // 16))


def xebec_track(cylinder, head, flags=0, alternate=None, head_bits=0, first=None, harm=0):
    """With an alternate, its data fields hold that place. The last two are for sector 0."""
    track = mfm(bytes(20))
    for sector in range(32):
        header = bytes([0, 0, 0xc2, cylinder >> 8, cylinder & 255, head | head_bits, sector,
                        0x80 | (sector == 31) << 4 | flags | bool(alternate), 0])
        data = first if first and not sector else content(cylinder, head, sector, 256)
        data = struct.pack(">HB", *alternate) if alternate else data
        track += mfm(bytes(8)) + ("0010010" * 10)[:64]
        field = xebec_ecc(b"\0\xc9" + data)
        field = (int.from_bytes(field, "big") ^ (0 if sector else harm)).to_bytes(len(field), "big")
        track += mfm(bytes(10) + b"\1" + xebec_ecc(header) + bytes(17) + b"\1"
                     + field.ljust(268, b"\0"))
    return track + mfm(bytes((MFM_CELLS - len(track)) // 16))


def noise_track(seed):
    generator = random.Random(seed)
    return "".join("0" * generator.randrange(6) + "1" for _ in range(MFM_CELLS // 3))[:MFM_CELLS]


def priam_track(cylinder, head, size=512, pitch=None, id_shifts=(0,), data_shifts=(0,),
                defects=(0, 0, 0), lost_ids=()):
    """The shifts, in bits, go round the sectors. Junk stands where the splices are."""
    pitch = pitch or size + 48
    track = bytearray(b"0" * NRZ_BITS)

    def put(at, string):
        track[at:at + len(string)] = string.encode()

    put(23 * 8, bits(b"\xfb" + struct.pack(">4H", *defects, ~sum(defects) & 0xffff)))
    for sector in range((20160 - 36) // pitch):
        at = (36 + sector * pitch + 23) * 8 + id_shifts[sector % len(id_shifts)]
        put(at, bits(crc16(bytes([0xf9, head << 4 | cylinder >> 8, cylinder & 255, sector,
                                  size.bit_length() - 8]))))
        if sector in lost_ids:
            put(at + 16, "1100101001110001" * 2)
        put(at + 9 * 8 - 4, "1011")
        put(at + 20 * 8 + data_shifts[sector % len(data_shifts)],
            bits(crc16(b"\xfd" + content(cylinder, head, sector, size))))
    return track.decode()


def hard_sector_track(cylinder, head, size=512):
    fields = (bytes(27) + crc16(b"\xfd" + content(cylinder, head, sector, size)) + bytes(2)
              for sector in range((20160 - 36) // (size + 32)))
    return bits((bytes(23) + b"\xfb" + bytes(6) + b"\xff\xff" + bytes(4)
                 + b"".join(fields)).ljust(20160, b"\0"))


def disk(cylinders, heads, make=mfm_track, **details):
    """Cylinders is a count or a list."""
    cylinders = range(cylinders) if isinstance(cylinders, int) else cylinders
    return {(c, h): make(c, h, **details) for c in cylinders for h in range(heads)}


def extent(tracks):
    return max(c for c, _ in tracks) + 1, max(h for _, h in tracks) + 1


def nrz(tracks):
    return b"".join(pack(tracks[place]) for place in sorted(tracks))


def mfm_util_header(kind, *words):
    body = struct.pack("<%dI" % len(words), *words) + struct.pack("<IBIBI", 1, 0, 1, 0, 0)
    size = 16 + len(body) + (4 if kind == 1 else 0)
    return b"\xeeMFM\r\n\x1a\0" + struct.pack("<II", kind << 24 | 0x20200, size) + body


def emu(tracks):
    parts = [mfm_util_header(2, MFM_CELLS // 8, 12, *extent(tracks), 10000000)]
    for (cylinder, head), track in sorted(tracks.items()):
        words = struct.unpack(">%dI" % (MFM_CELLS // 32), pack(track.ljust(MFM_CELLS, "0")))
        parts.append(struct.pack("<3I%dI" % len(words), 0x12345678, cylinder, head, *words))
    return b"".join(parts) + struct.pack("<Iii", 0x12345678, -1, -1)


def intervals(track, ticks):
    return [(len(zeros) + 1) * ticks for zeros in track.split("1")[:-1]]


def tr_interval(ticks):
    if ticks < 254:
        return bytes([ticks])
    if ticks < 65536:
        return b"\xfe" + ticks.to_bytes(2, "little")
    return b"\xff" + ticks.to_bytes(3, "little")


def tr(tracks, retries=()):
    """Retries are more (place, track) pairs. The file's own checks are left zero."""
    parts = [mfm_util_header(1, 12, *extent(tracks), 200000000), bytes(4)]
    for place, track in sorted([*tracks.items(), *retries], key=lambda pair: pair[0]):
        data = b"".join(map(tr_interval, intervals(track, 20)))
        parts.append(struct.pack("<3I", *place, len(data)) + data + bytes(4))
    return b"".join(parts) + struct.pack("<iiII", -1, -1, 0, 0)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def sigrok(track, megahertz=100, unit=1, chunks=1, order=iter, slowness=1):
    """The other channels are high."""
    low, high = b"\xfe" + b"\xff" * (unit - 1), b"\xff" * unit
    per_cell = megahertz // 10
    samples = track.encode().replace(b"0", low * per_cell).replace(
        b"1", low * (per_cell - 2) + high * 2)
    step = len(samples) // unit // chunks * unit + unit
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "[device 1]\ncapturefile=logic-1\n"
                         f"samplerate={megahertz / slowness} MHz\nunitsize={unit}\n")
        for chunk in order(range(chunks)):
            archive.writestr(f"logic-1-{chunk + 1}", samples[chunk * step:][:step])
    return out.getvalue()


def native(tracks, version=1):
    """An ST-506 medium of cells, as Documentation/stored.md gives it."""
    cylinders, heads = extent(tracks)
    out = io.BytesIO()
    out.write(b"RDMEDIUM" + struct.pack("<5I", version, cylinders, heads, 32768, 0))
    for (cylinder, head), track in tracks.items():
        out.seek(4096 + (cylinder * heads + head) * 32768)
        out.write(struct.pack("<HHIII", 2, 1, 10000000, len(track), 0) + pack(track))
    return out.getvalue()
